"""One month from start to finish, as tables laid out like the product's."""

import numpy as np
import pandas as pd

from benchmarks.baseline import averages, curves
from benchmarks.baseline.estimate import CURVE_TERMS, Estimate
from benchmarks.baseline.files import Files
from benchmarks.baseline.published import published_methods
from benchmarks.baseline.quotes import bond_averages, daily_premiums
from benchmarks.baseline.rates import TERM, Rates, annualise
from benchmarks.baseline.regressions import qca_regressions
from benchmarks.baseline.samples import select_samples

_DAILY = ["bond_id", "date", "set_aside", "yield_pct", "cgs_pct", "drp_pct"]
_AVERAGES = ["term_years", "n_days", "yield_pct", "cgs_pct", "drp_pct", "swap_spread_pct", "option_adjustment_pct"]


def _estimates(
    files: Files, rates: Rates, bonds: pd.DataFrame, samples: dict[str, pd.DataFrame], svensson: bool
) -> dict[str, Estimate]:
    found = published_methods(rates, bonds, samples["qca"], files.aer_bond)
    found |= averages.era_averages(samples["era"], rates, [found["rba_published"].drp_pct, found["fair_value"].drp_pct])
    found |= qca_regressions(samples["qca"]) | curves.kernels(samples["rba"], rates)
    found |= curves.fitted_curves(samples, rates) | {"lally_average": averages.lally_average(samples["lally"])}
    mean = (found["lally_average"].drp_pct + found["nelson_siegel_by_rating"].drp_pct) / 2
    found["lally_combined"] = Estimate(np.floor(mean / 0.25 + 0.5) * 0.25, len(samples["lally"]))
    if svensson:
        found["svensson"] = curves.svensson(samples["rba"], rates)
        found["era_revised"] = curves.era_revised(samples["era_revised"], rates)
    return found


def _curves(estimates: dict[str, Estimate], rates: Rates) -> pd.DataFrame:
    government = annualise(rates.government_at(rates.days, CURVE_TERMS)).mean(axis=0)
    base = {"yield_pct": 0 * CURVE_TERMS, "drp_pct": government}
    base["swap_spread_pct"] = rates.daily_swap(CURVE_TERMS).mean(axis=0)
    rows = [
        (method, rating, term, value + added, value + added - risk_free)
        for method, estimate in estimates.items()
        for rating, (quantity, values) in estimate.curves.items()
        for term, value, added, risk_free in zip(CURVE_TERMS, values, base[quantity], government, strict=False)
    ]
    return pd.DataFrame(rows, columns=["method", "rating", "term_years", "yield_pct", "drp_pct"])


def _row(method: str, estimate: Estimate, rates: Rates) -> dict[str, object]:
    total = estimate.drp_pct + rates.risk_free
    usual = {"term_years": TERM, "yield_pct": total, "swap_spread_pct": total - rates.swap}
    return {"method": method, "drp_pct": estimate.drp_pct, "n_bonds": estimate.n_bonds, **usual, **estimate.figures}


def run_month(files: Files, key: str, svensson: bool = True) -> dict[str, pd.DataFrame]:
    rates = Rates(files, key)
    daily = daily_premiums(files, rates)
    bonds = bond_averages(files, rates, daily)
    samples = select_samples(bonds)
    estimates = _estimates(files, rates, bonds, samples, svensson)
    changes = {method: one.influence for method, one in estimates.items() if one.influence is not None}
    return {
        "risk_free": pd.DataFrame(
            [(term, rates.daily_risk_free[term].mean(), rates.daily_swap(term).mean()) for term in (5.0, 10.0)],
            columns=["term_years", "rate_pct", "swap_pct"],
        ),
        "daily_yields": daily[_DAILY],
        "bond_averages": bonds[_AVERAGES].reset_index(),
        "sample": pd.concat({name: own[[]] for name, own in samples.items()}, names=["rules"]).reset_index(),
        "estimates": pd.DataFrame([_row(method, one, rates) for method, one in estimates.items()]),
        "coefficients": pd.DataFrame(
            [
                (method, name, value, *one.statistics[name])
                for method, one in estimates.items()
                for name, value in one.coefficients.items()
            ],
            columns=["method", "name", "value", "t_stat", "std_error", "clustered_std_error"],
        ),
        "diagnostics": pd.DataFrame(
            [
                (method, name, float(value))
                for method, one in estimates.items()
                for name, value in one.diagnostics.items()
            ],
            columns=["method", "name", "value"],
        ),
        "influence": pd.concat(changes, names=["method"]).rename("change_pct").reset_index(),
        "curves": _curves(estimates, rates),
    }
