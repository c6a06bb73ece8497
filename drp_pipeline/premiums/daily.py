"""Each quote's annualised yield and premium, or the reason that it is set aside."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data_contracts.inputs import BONDS
from data_contracts.outputs import DAILY_YIELDS
from drp_pipeline.columns import Columns, codes, positions, texts
from drp_pipeline.findings import Finding
from drp_pipeline.ingest.period import PeriodInputs
from drp_pipeline.market.compounding import annualise, years_between
from drp_pipeline.premiums.conversion import aud_yields
from drp_pipeline.premiums.market import Market
from drp_pipeline.premiums.spikes import common_move, departures, stale_repeats

# A quote that stands still while the government yield moves less than this is not called stale.
_STALE_MARKET_MOVE_PCT = 0.02
# A yield under the first figure, and under the government's by the second, was written as a fraction.
_FRACTION_PCT, _FRACTION_GAP_PCT = 0.2, 0.5
# No sound corporate bond yields this much less than the government's.
_ABSURD_PREMIUM_PCT = -2.0


@dataclass(frozen=True)
class DailyYields:
    """The ``daily_yields`` table, with a ``bond`` column that indexes the bonds table (-1 if unknown)."""

    rows: Columns
    findings: list[Finding]

    @property
    def tables(self) -> dict[str, Columns]:
        return {"daily_yields": self.rows}


class _Screen:
    """Sets quotes aside, each for the first check that it fails."""

    def __init__(self, quotes: Columns) -> None:
        self.quotes = quotes
        self.check = texts("", len(quotes))
        self.usable = np.ones(len(quotes), dtype=bool)
        self.findings: list[Finding] = []

    def set_aside(self, check: str, failed: np.ndarray, message: Callable[[int], str], by: str | None = None) -> None:
        """Record one finding for each quote, or with ``by`` one for each value of that column."""
        rows = np.flatnonzero(failed & self.usable)
        self.check[rows], self.usable[rows] = check, False
        counts = np.ones(len(rows), dtype=int)
        if by and len(rows):
            _, first, counts = np.unique(codes(self.quotes[by][rows])[0], return_index=True, return_counts=True)
            rows = rows[first]
        for at, count in zip(rows.tolist(), counts, strict=True):
            more = f" This is the first of {count} such quotes." if count > 1 else ""
            file, row, bond_id, day = (self.quotes[name][at] for name in ("file", "row", "bond_id", "date"))
            self.findings.append(Finding(check, "set_aside", message(at) + more, file, int(row), bond_id, day.item()))


def daily_yields(raw: PeriodInputs, market: Market) -> DailyYields:
    """Convert, annualise and screen the period's quotes. No quote from outside the period is looked at."""
    quotes, bonds = raw.tables["yields"].full, raw.tables["bonds"].full
    if not len(quotes):
        return DailyYields(Columns.from_rows(DAILY_YIELDS, []).assign(bond=np.zeros(0, dtype=np.intp)), [])
    bond = positions(quotes["bond_id"], bonds["bond_id"])
    source, sources = codes(quotes["source"])
    source = np.argsort(np.argsort(np.array(sources, dtype=object)))[source]
    order = np.lexsort((source, quotes["date"], bond))
    quotes, bond, series = quotes.take(order), bond[order], (bond * len(sources) + source)[order]
    # An unknown bond's -1 points at this blank row.
    bonds = Columns.concat([bonds.select(BONDS.names), Columns.from_rows(BONDS, [{}])])
    days, maturities = quotes["date"], bonds["maturity_date"][bond]

    converted = aud_yields(quotes, bonds, bond, market.swaps)
    problem = converted.pop("problem")
    quoted, periods = converted["quoted_yield_pct"], converted["compounding"]
    with np.errstate(over="ignore", invalid="ignore"):
        annual = annualise(quoted, periods)
        adjustment = annual - annualise(quoted - quotes["option_adjustment_bp"] / 100, periods)
    government = market.government.traced(days, np.where(bond < 0, days, maturities))
    rows = quotes.select(("date", "bond_id", "source", "quality_score", "file", "row")).assign(
        **converted,
        **government,
        bond=bond,
        yield_pct=annual,
        drp_pct=annual - government["cgs_pct"],
        swap_pct=annualise(market.swaps.rate(days, years_between(days, maturities))),
        option_adjustment_pct=adjustment,
    )

    screen = _Screen(rows)
    screen.set_aside("unknown_bond", bond < 0, lambda at: "The bond is in no bonds file. Add its terms.", "bond_id")
    screen.set_aside(
        "after_maturity", days >= maturities, lambda at: f"The bond matured on {maturities[at]}.", "bond_id"
    )
    screen.set_aside(
        "not_trading_day", ~np.isin(days, market.days), lambda at: "There are no government yields that day.", "date"
    )
    indexed = (bonds["coupon_type"] == "indexed")[bond]
    screen.set_aside("indexed", indexed, lambda at: "An indexed bond's yield is real, not nominal.", "bond_id")
    screen.set_aside("no_yield", np.isnan(quoted), lambda at: f"No AUD yield: {problem[at]}.", "bond_id")
    _screen_values(screen, market, series, bonds["issuer"][bond])

    findings = screen.findings + _caveats(rows, screen.usable, bonds, market)
    weights = _weights(bond, days, screen.usable)
    return DailyYields(rows.assign(weight=weights, set_aside=screen.check), findings)


def _screen_values(screen: _Screen, market: Market, series: np.ndarray, issuers: np.ndarray) -> None:
    rows, limits = screen.quotes, market.settings.quality
    days, quoted, premium = rows["date"], rows["quoted_yield_pct"], rows["drp_pct"]
    screen.set_aside(
        "absurd",
        (quoted < limits.min_yield_pct) | (quoted > limits.max_yield_pct),
        lambda at: (
            f"{issuers[at]}: a yield of {quoted[at]:,.2f}% is outside {limits.min_yield_pct:g} to "
            f"{limits.max_yield_pct:g}%. The bond may be in default, or the quote in basis points."
        ),
    )
    screen.set_aside(
        "units",
        (rows["quote_kind"] == "yield_pct") & (np.abs(quoted) < _FRACTION_PCT) & (premium < -_FRACTION_GAP_PCT),
        lambda at: f"A yield of {quoted[at]:g}%, far under the government's, looks like a fraction or a placeholder.",
    )
    screen.set_aside(
        "absurd",
        premium < _ABSURD_PREMIUM_PCT,
        lambda at: f"{issuers[at]}: a yield of {quoted[at]:.2f}% is {-premium[at]:.2f} points under the government's.",
    )
    screen.set_aside(
        "beyond_curve",
        np.isnan(premium),
        lambda at: "The bond matures beyond the ends of the government curve.",
        "bond_id",
    )
    # A floater's margin can truly stand still for weeks.
    live = np.flatnonzero(screen.usable & (rows["quote_kind"] != "margin_bp"))
    stale = np.zeros(len(rows), dtype=bool)
    stale[live] = stale_repeats(
        series[live], days[live], rows["quote"][live], rows["cgs_pct"][live], limits.stale_days, _STALE_MARKET_MOVE_PCT
    )
    screen.set_aside(
        "stale", stale, lambda at: f"{rows['quote'][at]:g} repeats unchanged while government yields move.", "bond_id"
    )
    live = np.flatnonzero(screen.usable)
    own = departures(series[live], days[live], premium[live])
    away = np.zeros(len(rows))
    away[live] = np.where(np.abs(own - common_move(days[live], own)) > limits.spike_pct, own, 0)
    screen.set_aside(
        "spike",
        np.abs(away) > limits.spike_pct,
        lambda at: f"The premium of {premium[at]:.2f} is {away[at]:+.2f} points from the days around it.",
    )


def _weights(bond: np.ndarray, days: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Days weigh equally in a bond's average, and sources equally within a day. Rows come sorted by bond and day."""
    weights = np.zeros(len(bond))
    if usable.any():
        bond, days = bond[usable], days[usable]
        begins = np.r_[True, (np.diff(bond) != 0) | (days[1:] != days[:-1])]
        bond_day = np.cumsum(begins) - 1
        weights[usable] = 1 / (np.bincount(bond_day)[bond_day] * np.bincount(bond[begins])[bond])
    return weights


def _caveats(rows: Columns, usable: np.ndarray, bonds: Columns, market: Market) -> list[Finding]:
    findings = []
    for currency in sorted(set(bonds["currency"][rows["bond"][usable & (rows["conversion"] == "cross_currency")]])):
        basis = market.swaps.has_basis(currency)
        message = f"{currency} yields are converted approximately: spread to {currency} swap, plus AUD swap, " + (
            "plus basis." if basis else "with no basis, since the swaps give no basis_bp."
        )
        findings.append(Finding("approximation", "info" if basis else "warning", message))
    empty = market.days[~np.isin(market.days, rows["date"])]
    if len(empty):
        message = f"No corporate bond is quoted on {len(empty)} of the {len(market.days)} days, the first being this."
        findings.append(Finding("hole", "warning", message, date=empty[0].item()))
    return findings
