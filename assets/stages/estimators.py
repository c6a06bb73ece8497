"""Each family of methods, and then all of them."""

from functools import partial

import dagster as dg

from assets.periods import Periods, each_period, period_asset
from assets.stages.ingest import input_files
from drp_pipeline.estimators.results import bond_results, published_results, side_by_side


@period_asset("estimates", deps=[input_files["published_curves"], input_files["margin_survey"]])
def published_estimates(risk_free: Periods, sample: Periods) -> dg.Output[Periods]:
    """Methods that read published curves."""
    return each_period(published_results, risk_free, sample)


@period_asset("estimates")
def average_estimates(risk_free: Periods, sample: Periods, published_estimates: Periods) -> dg.Output[Periods]:
    """The ERA's averages and IPART's median."""
    return each_period(partial(bond_results, "average"), risk_free, sample, published_estimates)


@period_asset("estimates", kinds={"statsmodels"})
def regression_estimates(risk_free: Periods, sample: Periods) -> dg.Output[Periods]:
    """The QCA's regressions, with their pooling tests and influence."""
    return each_period(partial(bond_results, "regression"), risk_free, sample)


@period_asset("estimates")
def curve_estimates(risk_free: Periods, sample: Periods) -> dg.Output[Periods]:
    """Kernels, Nelson-Siegel, Svensson, the spline, the par curve and their averages."""
    return each_period(partial(bond_results, "curve"), risk_free, sample)


@period_asset("estimates")
def estimates(
    risk_free: Periods,
    average_estimates: Periods,
    regression_estimates: Periods,
    curve_estimates: Periods,
    published_estimates: Periods,
) -> dg.Output[Periods]:
    """Every method, side by side."""
    families = average_estimates, regression_estimates, curve_estimates, published_estimates
    return each_period(side_by_side, risk_free, *families)
