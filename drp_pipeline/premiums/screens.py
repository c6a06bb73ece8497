"""The checks that set a quote aside. Each quote goes for the first that it fails."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from drp_pipeline.findings import Finding
from drp_pipeline.premiums.spikes import common_move, departures, repeats
from drp_pipeline.settings.model import Quality
from drp_pipeline.tables import as_days

# A quote that stands still while the government yield moves less than this is not called stale.
_STALE_MARKET_MOVE_PCT = 0.02
# A yield under the first figure, and under the government's by the second, was written as a fraction.
FRACTION_PCT, FRACTION_GAP_PCT = 0.2, 0.5
# No sound corporate bond yields this much less than the government's.
ABSURD_PREMIUM_PCT = -2.0
# What a finding may tell of its quote.
_TOLD = ("file", "row", "bond_id", "date", "issuer", "maturity_date", "problem", "quote", "quoted_yield_pct", "drp_pct")


class Screen:
    """``checks`` names what set each quote aside, and is empty where it is ``usable``.

    ``measured`` holds the figures by which quotes were judged stale or spiked, for the asset checks.
    """

    def __init__(self, quotes: pd.DataFrame) -> None:
        self.quotes, self._columns = quotes, {name: quotes[name].array for name in _TOLD}
        self.checks = np.full(len(quotes), "", dtype=object)
        self.usable = np.ones(len(quotes), dtype=bool)
        self.findings: list[Finding] = []
        self.measured: dict[str, np.ndarray] = {}

    def set_aside(self, check: str, failed: Any, message: str | Callable[[Any], str], by: str | None = None) -> None:
        """Record one finding for each quote, or with ``by`` one for each value of that column."""
        failed = np.asarray(failed) & self.usable
        if not failed.any():
            return
        self.checks[failed], self.usable[failed] = check, False
        rows = np.flatnonzero(failed)
        _, first, counts = np.unique(
            np.asarray(self._columns[by][rows]) if by else rows, return_index=True, return_counts=True
        )
        for at, count in zip(rows[first], counts, strict=True):
            row = SimpleNamespace(at=at, **{name: column[at] for name, column in self._columns.items()})
            text = message if isinstance(message, str) else message(row)
            more = f" This is the first of {count} such quotes." if count > 1 else ""
            self.findings.append(Finding.about(row, check, "set_aside", text + more))


def screen_quotes(quotes: pd.DataFrame, days: np.ndarray, limits: Quality) -> Screen:
    screen = Screen(quotes)
    aside, quoted, premium = screen.set_aside, quotes["quoted_yield_pct"], quotes["drp_pct"]
    aside("unknown_bond", quotes["issuer"].isna(), "The bond is in no bonds file. Add its terms.", "bond_id")
    matured = quotes["date"] >= quotes["maturity_date"]
    aside("after_maturity", matured, lambda row: f"The bond matured on {row.maturity_date:%Y-%m-%d}.", "bond_id")
    aside("not_trading_day", ~quotes["date"].isin(days), "There are no government yields that day.", "date")
    aside("indexed", quotes["coupon_type"] == "indexed", "An indexed bond's yield is real, not nominal.", "bond_id")
    aside("no_yield", quoted.isna(), lambda row: f"No AUD yield: {row.problem}.", "bond_id")
    aside(
        "absurd",
        ~quoted.between(limits.min_yield_pct, limits.max_yield_pct),
        lambda row: (
            f"{row.issuer}: a yield of {row.quoted_yield_pct:,.2f}% is outside {limits.min_yield_pct:g} to "
            f"{limits.max_yield_pct:g}%. The bond may be in default, or the quote in basis points."
        ),
    )
    aside(
        "units",
        (quotes["quote_kind"] == "yield_pct") & (quoted.abs() < FRACTION_PCT) & (premium < -FRACTION_GAP_PCT),
        lambda row: (
            f"A yield of {row.quoted_yield_pct:g}%, far under the government's, looks like a fraction or a placeholder."
        ),
    )
    aside(
        "absurd",
        premium < ABSURD_PREMIUM_PCT,
        lambda row: (
            f"{row.issuer}: a yield of {row.quoted_yield_pct:.2f}% is {-row.drp_pct:.2f} points under the government's."
        ),
    )
    aside("beyond_curve", premium.isna(), "The bond matures beyond the ends of the government curve.", "bond_id")
    _screen_series(screen, limits)
    return screen


def _screen_series(screen: Screen, limits: Quality) -> None:
    """Judge each quote by the others of its bond and source."""
    quotes = screen.quotes
    series, days = quotes.groupby(["bond_id", "source"], dropna=False).ngroup().to_numpy(), as_days(quotes["date"])
    figure, government, premium = (quotes[name].to_numpy() for name in ("quote", "cgs_pct", "drp_pct"))
    # A floater's margin can truly stand still for weeks.
    live, runs = screen.usable & (quotes["quote_kind"] != "margin_bp").to_numpy(), np.zeros(len(quotes), dtype=int)
    runs[live] = repeats(series[live], days[live], figure[live], government[live], _STALE_MARKET_MOVE_PCT)
    screen.set_aside(
        "stale",
        runs >= limits.stale_days,
        lambda row: f"{row.quote:g} repeats unchanged while government yields move.",
        "bond_id",
    )
    live, away = screen.usable.copy(), np.zeros(len(quotes))
    own = departures(series[live], days[live], premium[live])
    away[live] = np.where(np.abs(own - common_move(days[live], own)) > limits.spike_pct, own, 0)
    screen.measured = {"repeats": runs, "jump_pct": away}
    screen.set_aside(
        "spike",
        np.abs(away) > limits.spike_pct,
        lambda row: f"The premium of {row.drp_pct:.2f} is {away[row.at]:+.2f} points from the days around it.",
    )
