"""One period's government, swap and published curves, and its risk-free rates."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from data_contracts.outputs import RISK_FREE
from drp_pipeline.columns import Columns, codes
from drp_pipeline.errors import Unavailable
from drp_pipeline.findings import Finding
from drp_pipeline.ingest.period import RBA, PeriodInputs
from drp_pipeline.market.compounding import add_years, annualise
from drp_pipeline.market.government import GovernmentCurve, government_points
from drp_pipeline.market.swaps import SwapCurves
from drp_pipeline.premiums.spikes import departures
from drp_pipeline.settings import Settings


@dataclass(frozen=True)
class Market:
    """What every method measures a premium against."""

    days: np.ndarray
    span_days: np.ndarray
    settings: Settings
    government: GovernmentCurve
    swaps: SwapCurves
    published: Columns
    survey: Columns
    findings: list[Finding]
    simulated: bool
    _daily_risk_free: dict[float, np.ndarray] = field(default_factory=dict, init=False, repr=False, compare=False)

    def daily_risk_free(self, term_years: float) -> np.ndarray:
        """Each day's annualised government yield at the day plus so many calendar years."""
        if term_years not in self._daily_risk_free:
            self._daily_risk_free[term_years] = annualise(self.government.at_term(self.days, term_years))
        return self._daily_risk_free[term_years].copy()

    def risk_free(self, term_years: float) -> float:
        """Their mean, or NaN if the curve falls short on any day."""
        return float(self.daily_risk_free(term_years).mean())

    def risk_free_curve(self, terms: np.ndarray) -> np.ndarray:
        days = np.tile(self.days, len(terms))
        quoted = self.government.quoted(days, add_years(days, np.repeat(terms, len(self.days))))
        return annualise(quoted).reshape(len(terms), -1).mean(axis=1)

    def swap_curve(self, terms: np.ndarray) -> np.ndarray:
        """The mean annualised AUD swap rate at each term.

        If swaps lack some days, their mean gap to government yields is added to the risk-free rate, so that a move
        in rates on those days is not taken for a spread.
        """
        days, tenors = np.tile(self.days, len(terms)), np.repeat(terms, len(self.days))
        rates = annualise(self.swaps.rate(days, tenors)).reshape(len(terms), -1)
        means = rates.mean(axis=1)
        for at in np.flatnonzero(np.isnan(means) & ~np.isnan(rates).all(axis=1)):
            daily = self.daily_risk_free(terms[at])
            if self.enough_days(rates[at]):
                means[at] = daily.mean() + (rates[at] - daily)[~np.isnan(rates[at])].mean()
        return means

    def swap(self, term_years: float) -> float:
        return float(self.swap_curve(np.array([term_years]))[0])

    def enough_days(self, daily: np.ndarray) -> bool:
        return int((~np.isnan(daily)).sum()) >= self.min_days

    @property
    def min_days(self) -> int:
        return max(1, int(np.ceil(self.settings.periods.min_quote_share * len(self.days) - 1e-9)))

    def need_risk_free(self, term_years: float) -> np.ndarray:
        daily = self.daily_risk_free(term_years)
        if np.isnan(daily).any():
            raise Unavailable(beyond_curve(term_years))
        return daily

    @cached_property
    def tables(self) -> dict[str, Columns]:
        rows, daily = [], []
        bounded = GovernmentCurve(self.government.points) if self.settings.market.extrapolate else self.government
        for term in self.settings.risk_free_terms:
            maturities = add_years(self.days, term)
            traced = self.government.traced(self.days, maturities)
            rate = traced["cgs_pct"].mean()
            note = beyond_curve(term) if np.isnan(rate) else ""
            if not note and np.isnan(bounded.quoted(self.days, maturities)).any():
                note = "Extrapolated beyond the government curve."
            rows.append(
                {
                    "period_start": self.days[0],
                    "period_end": self.days[-1],
                    "term_years": term,
                    "rate_pct": rate,
                    "n_days": 0 if np.isnan(rate) else len(self.days),
                    "source": self.government.sources(self.days),
                    "swap_pct": self.swap(term),
                    "note": note,
                    "simulated": self.simulated,
                }
            )
            terms = np.full(len(self.days), term)
            daily.append(Columns({"term_years": terms, "date": self.days, "maturity_date": maturities, **traced}))
        return {"risk_free": Columns.from_rows(RISK_FREE, rows), "daily_risk_free": Columns.concat(daily)}


def beyond_curve(term_years: float) -> str:
    return (
        f"Government yields do not reach {term_years:g} years on every day. Check data_quality, add RBA table F16, "
        "or set extrapolate = true under [market] in drp.toml."
    )


def _without_spikes(rows: Columns, value: str, series: tuple[str, ...], limit: float, found: list[Finding]) -> Columns:
    if not len(rows):
        return rows
    number = np.zeros(len(rows), dtype=np.int64)
    for name in series:
        numbered, distinct = codes(rows[name])
        number = number * len(distinct) + numbered
    away = departures(number, rows["date"], rows[value])
    if "provider" in rows:
        away[rows["provider"] == RBA] = 0  # F3 is monthly, and can truly move this far.
    # F16 has had a zero in place of a blank, which is no large jump when rates are low.
    spiked = np.abs(away) > np.where(rows[value] == 0, limit / 10, limit)
    for at in np.flatnonzero(spiked):
        message = f"{value} of {rows[value][at]:g} is {away[at]:+.2f} points from the days around it."
        found.append(
            Finding(
                "spike", "set_aside", message, rows["file"][at], int(rows["row"][at]), None, rows["date"][at].item()
            )
        )
    return rows.take(np.flatnonzero(~spiked)) if spiked.any() else rows


def build_market(raw: PeriodInputs) -> Market:
    """Build the period's curves, setting aside any point that spikes."""
    settings, findings = raw.settings, list[Finding]()

    def clean(name: str, value: str, *series: str) -> Columns:
        return _without_spikes(raw.tables[name].full, value, series, settings.quality.spike_pct, findings)

    points = government_points(
        clean("government_yields", "yield_pct", "maturity_date"),
        clean("government_curves", "yield_pct", "source", "tenor_years"),
    )
    return Market(
        raw.days,
        raw.span_days,
        settings,
        GovernmentCurve(points, settings.market.extrapolate),
        SwapCurves(clean("swaps", "rate_pct", "currency", "tenor_years"), settings.market.extrapolate),
        clean("published_curves", "yield_pct", "provider", "rating", "tenor_years"),
        raw.tables["margin_survey"].full,
        findings,
        raw.simulated,
    )
