"""Each quote's annualised yield and premium, or the reason that it is set aside."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_contracts.outputs import DAILY_YIELDS
from drp_pipeline.findings import Finding
from drp_pipeline.ingest.period import PeriodInputs
from drp_pipeline.market.compounding import annualise, years_between
from drp_pipeline.premiums.conversion import aud_yields
from drp_pipeline.premiums.market import Market
from drp_pipeline.premiums.screens import screen_quotes
from drp_pipeline.tables import as_days, empty

_TERMS = [
    *("bond_id", "issuer", "maturity_date", "currency", "coupon_type", "coupon_pct", "coupon_frequency"),
    *("issue_date", "day_count", "settlement_days", "ex_interest_days", "first_coupon_date"),
]


@dataclass(frozen=True)
class DailyYields:
    """``rows`` is the ``daily_yields`` table, with ``maturity_date`` and what the screens measured."""

    rows: pd.DataFrame
    findings: list[Finding]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"daily_yields": self.rows}


def daily_yields(raw: PeriodInputs, market: Market) -> DailyYields:
    """Convert, annualise and screen the period's quotes. No quote from outside the period is looked at."""
    if not len(raw.tables["yields"]):
        return DailyYields(empty(DAILY_YIELDS), [])
    quotes = raw.tables["yields"].full.sort_values(["bond_id", "date", "source"], na_position="first")
    quotes = quotes.merge(raw.tables["bonds"].full[_TERMS], on="bond_id", how="left", validate="many_to_one")
    quotes["tenor_years"] = years_between(quotes["date"], quotes["maturity_date"])
    quotes = _premiums(aud_yields(quotes, market.swaps), market)
    screen = screen_quotes(quotes, market.days, market.settings.quality)
    quotes = quotes.assign(set_aside=screen.checks, weight=_weights(quotes, screen.usable))
    rows = quotes[[*DAILY_YIELDS.names[1:], "maturity_date"]].assign(**screen.measured)
    return DailyYields(rows, screen.findings + _caveats(quotes, market))


def _premiums(quotes: pd.DataFrame, market: Market) -> pd.DataFrame:
    """A quote's premium is its annualised yield less that day's annualised government yield at its maturity."""
    days, quoted, periods = as_days(quotes["date"]), quotes["quoted_yield_pct"], quotes["compounding"]
    government = market.government.traced(days, as_days(quotes["maturity_date"].fillna(quotes["date"])))
    annual = annualise(quoted, periods)
    found = {
        **government,
        "yield_pct": annual,
        "drp_pct": annual - government["cgs_pct"],
        "swap_pct": annualise(market.swaps.rate(days, quotes["tenor_years"].to_numpy())),
        "option_adjustment_pct": annual - annualise(quoted - quotes["option_adjustment_bp"] / 100, periods),
    }
    return pd.concat([quotes.drop(columns="yield_pct"), pd.DataFrame(found)], axis=1)


def _weights(quotes: pd.DataFrame, usable: np.ndarray) -> np.ndarray:
    """Days weigh equally in a bond's average, and sources equally within a day. Rows come sorted by bond and day."""
    bond, days, weights = (
        pd.factorize(quotes["bond_id"])[0][usable],
        as_days(quotes["date"])[usable],
        np.zeros(len(quotes)),
    )
    begins = np.r_[True, (bond[1:] != bond[:-1]) | (days[1:] != days[:-1])][: len(bond)]
    bond_day = np.cumsum(begins) - 1
    weights[usable] = 1 / (np.bincount(bond_day)[bond_day] * np.bincount(bond[begins])[bond])
    return weights


def _caveats(quotes: pd.DataFrame, market: Market) -> list[Finding]:
    findings = []
    for currency in sorted(
        quotes["currency"][(quotes["weight"] > 0) & (quotes["conversion"] == "cross_currency")].unique()
    ):
        basis = market.swaps.has_basis(currency)
        message = f"{currency} yields are converted approximately: spread to {currency} swap, plus AUD swap, " + (
            "plus basis." if basis else "with no basis, since the swaps give no basis_bp."
        )
        findings.append(Finding("approximation", "info" if basis else "warning", message))
    bare = np.setdiff1d(market.days, as_days(quotes["date"]))
    if len(bare):
        message = f"No corporate bond is quoted on {len(bare)} of the {len(market.days)} days, the first being this."
        findings.append(Finding("hole", "warning", message, date=bare[0].item()))
    return findings
