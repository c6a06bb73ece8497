"""A period under trial settings, in the form that a stored one takes."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.estimators.catalogue import methods
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.ingest.period import PeriodInputs
from drp_pipeline.pipeline import Premiums, PremiumStages, bond_premiums, compute_period
from drp_pipeline.settings import Settings
from drp_pipeline.store.publish import arrow_tables

# Does some work once for each name, for as long as the study's files stay as they are.
Once = Callable[[tuple[str, ...], Callable[[], Premiums]], Premiums]


def trial_snapshot(inputs: Inputs, key: str, premiums: PremiumStages = bond_premiums) -> Snapshot:
    """Work a period out in memory, under the settings that the inputs carry. Nothing is stored."""
    result = compute_period(inputs, key, premiums)
    return Snapshot(result.manifest, arrow_tables(result))


def with_only(names: Collection[str], settings: Settings) -> Settings:
    """Skip every other method. No method's figure depends on which others are run."""
    skip = [*settings.methods.skip, *(name for name in methods(settings) if name not in names)]
    return settings.model_copy(update={"methods": settings.methods.model_copy(update={"skip": skip})})


def shared_premiums(once: Once, raw: PeriodInputs) -> Premiums:
    """Trials that differ only in their methods, or in the bonds that they force in or out, share their premiums."""
    later: dict[str, Any] = {"methods": {"skip"}, "sample": {"exclude"}, "rules": {"__all__": {"include", "exclude"}}}
    settings = raw.settings.model_dump_json(exclude=later)
    rows = [digest for name, digest in raw.digests.items() if name != "settings"]
    market, daily, averages = once(("premiums", raw.period.key, settings, *rows), partial(bond_premiums, raw))
    return replace(market, settings=raw.settings), daily, averages
