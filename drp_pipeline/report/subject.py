"""What the report and the workbook are about: one stored period, and what the rest of the store says around it."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from drp_pipeline.allowance.stored import stored_allowances
from drp_pipeline.analysis.intervals import load_with_intervals
from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.errors import DrpError
from drp_pipeline.market.periods import Period
from drp_pipeline.store.freshness import stale_periods
from drp_pipeline.store.manifest import Manifest
from drp_pipeline.store.reading import read_manifests, read_table
from drp_pipeline.study import Study

SIMULATED = "Simulated or constructed data"


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


@dataclass(frozen=True)
class Subject:
    """``stale`` says what has changed for each stale period, and is None if that could not be checked.

    ``allowances`` is None if they could not be worked out.
    """

    snapshot: Snapshot
    history: pd.DataFrame
    allowances: pd.DataFrame | None
    stale: dict[str, str] | None

    @classmethod
    def load(cls, study: Study, key: str) -> "Subject":
        snapshot = load_with_intervals(study, key)
        manifests = read_manifests(study)
        earlier = [own for own, manifest in manifests.items() if _comparable(manifest, snapshot.manifest)]
        history = read_table(study, "estimates", earlier).to_pandas(date_as_object=False)
        try:
            allowances = stored_allowances(study).to_pandas()
        except DrpError:
            allowances = None
        try:
            # An allowance can draw on any stored period.
            drawn_on = earlier if allowances is None or allowances.empty else list(manifests)
            stale = stale_periods(study, [manifests[own] for own in drawn_on])
        except DrpError:
            stale = None
        return cls(snapshot, history, allowances, stale)

    @property
    def days(self) -> list[date]:
        """The period's trading days."""
        return sorted(set(self.snapshot.tables["daily_risk_free"]["date"].to_pylist()))

    @property
    def benchmark(self) -> str:
        benchmark = self.snapshot.settings.benchmark
        return f"{benchmark.rating}, {benchmark.term_years:g} years"

    @property
    def span(self) -> str:
        days = self.days
        if len(days) == 1:
            return f"One trading day, {long_date(days[0])}"
        return f"{len(days)} trading days, {long_date(days[0])} to {long_date(days[-1])}"

    @property
    def standing(self) -> str:
        manifest = self.snapshot.manifest
        if not manifest.finalised:
            return "Not finalised"
        return f"Finalised: {manifest.finalised_note}" if manifest.finalised_note else "Finalised"

    @property
    def staleness(self) -> str:
        """Empty if the period still matches the study's inputs and settings."""
        key = self.snapshot.key
        if self.stale is None:
            return (
                "Freshness could not be checked: the study's inputs or settings have changed and cannot now be read. "
                "`drp check` says why. The figures here are the stored ones."
            )
        if key not in self.stale:
            return ""
        remedy = "It is finalised, so it is kept." if self.snapshot.manifest.finalised else "Run it again to update it."
        return f"This period is stale: {self.stale[key]} since it was stored. {remedy}"


def _comparable(other: Manifest, own: Manifest) -> bool:
    """Whether a period belongs in another's history: no later, and for the same benchmark and kind of data."""
    same = all(other.settings["benchmark"][key] == own.settings["benchmark"][key] for key in ("rating", "term_years"))
    return same and other.simulated == own.simulated and Period.parse(other.period).end <= Period.parse(own.period).end
