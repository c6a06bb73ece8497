"""Read published curves for a method, keeping a record of the rows that it used."""

from dataclasses import dataclass, field

import numpy as np

from drp_pipeline.columns import Columns
from drp_pipeline.errors import Unavailable
from drp_pipeline.ingest.period import RBA
from drp_pipeline.market.compounding import annualise, to_semi_annual
from drp_pipeline.market.curves import DailyCurve
from drp_pipeline.market.ratings import letter_grade
from drp_pipeline.premiums.market import Market
from drp_pipeline.sample.selection import Samples


@dataclass
class Published:
    """What a published-curve method is given. ``used`` and ``notes`` fill as it reads."""

    market: Market
    samples: Samples
    used: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    @property
    def rows(self) -> Columns:
        return self.market.published

    @property
    def providers(self) -> list[str]:
        """Every provider of daily curves."""
        return sorted(set(self.rows["provider"]) - {RBA})

    def series(self, provider: str, rating: str) -> np.ndarray:
        """The rows of a provider's curve for a rating, or else for its band."""
        own = self.rows["provider"] == provider
        exact = np.flatnonzero(own & (self.rows["rating"] == rating))
        return exact if len(exact) else np.flatnonzero(own & (self.rows["rating"] == letter_grade(rating)))

    def daily(self, provider: str, rating: str, tenor_years: float, days: np.ndarray | None = None) -> np.ndarray:
        """A curve's annualised yield on each day, linear between its tenors and never extrapolated."""
        days = self.market.days if days is None else days
        rows = self.series(provider, rating)
        quoted = to_semi_annual(self.rows["yield_pct"][rows], self.rows["compounding"][rows])
        curve = DailyCurve(self.rows["date"][rows], self.rows["tenor_years"][rows], quoted)
        found = curve.at(days, np.full(len(days), float(tenor_years)))
        if not self.market.enough_days(found.values):
            raise Unavailable(
                f"{provider} has no {tenor_years:g}-year {rating} yield on enough of the period's days. "
                "Add it to the published curves file."
            )
        if self.rows["rating"][rows[0]] != rating:
            self.notes.append(f"For the {letter_grade(rating)} band as a whole.")
        self.used.update(rows[found.lower[found.weight < 1]].tolist(), rows[found.upper[found.weight > 0]].tolist())
        if ((found.weight > 0) & (found.weight < 1)).any():
            self.notes.append(f"The {tenor_years:g}-year {rating} yield is interpolated.")
        return annualise(found.values)

    def mean(self, daily: np.ndarray) -> float:
        """The mean over the days that every curve involved has."""
        if not self.market.enough_days(daily):
            raise Unavailable("The curves that it needs share too few of the period's days.")
        if missing := int(np.isnan(daily).sum()):
            self.notes.append(f"Averaged over {len(daily) - missing} of {len(daily)} days.")
        return float(np.nanmean(daily))

    def premium(self, daily_yields: np.ndarray, term_years: float) -> float:
        return self.mean(daily_yields - self.market.need_risk_free(term_years))
