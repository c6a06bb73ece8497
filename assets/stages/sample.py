"""The bonds that each method may use."""

import dagster as dg

from assets.periods import Periods, each_period, period_asset
from drp_pipeline.sample.selection import select_samples


@period_asset("sample")
def sample(risk_free: Periods, bond_averages: Periods) -> dg.Output[Periods]:
    """Each rule set's bonds, and a reason for every bond left out."""
    return each_period(select_samples, risk_free, bond_averages)
