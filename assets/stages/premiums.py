"""From quotes to each bond's premium."""

import dagster as dg

from assets.periods import Periods, each_period, period_asset
from drp_pipeline.premiums import averages, daily, market


@period_asset("risk_free")
def risk_free(raw_tables: Periods) -> dg.Output[Periods]:
    """Government, swap and published curves, and risk-free rates."""
    return each_period(market.build_market, raw_tables)


@period_asset("daily_yields")
def daily_yields(raw_tables: Periods, risk_free: Periods) -> dg.Output[Periods]:
    """Each quote as an annualised AUD yield, with its government and swap rates. Suspect quotes are set aside."""
    return each_period(daily.daily_yields, raw_tables, risk_free)


@period_asset("bond_averages")
def bond_averages(raw_tables: Periods, risk_free: Periods, daily_yields: Periods) -> dg.Output[Periods]:
    """Each bond's mean yield and premium, with its ratings at the period's end."""
    return each_period(averages.bond_averages, raw_tables, risk_free, daily_yields)
