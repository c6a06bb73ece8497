"""A period under trial settings, in the form that a stored one takes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.ingest.period import PeriodInputs
from drp_pipeline.pipeline import Premiums, PremiumStages, bond_premiums, compute_period
from drp_pipeline.store.publish import arrow_tables

# Does some work once for each name, for as long as the study's files stay as they are.
Once = Callable[[tuple[str, ...], Callable[[], Premiums]], Premiums]


def trial_snapshot(inputs: Inputs, key: str, premiums: PremiumStages = bond_premiums) -> Snapshot:
    """Work a period out in memory, under the settings that the inputs carry. Nothing is stored."""
    result = compute_period(inputs, key, premiums)
    return Snapshot(result.manifest, arrow_tables(result))


def shared_premiums(once: Once, raw: PeriodInputs) -> Premiums:
    """Trials that differ only in the bonds that they force in or out have the same premiums, so share them."""
    unforced = raw.settings.model_dump_json(
        exclude={"sample": {"exclude"}, "rules": {"__all__": {"include", "exclude"}}}
    )
    rows = [digest for name, digest in raw.digests.items() if name != "settings"]
    market, daily, averages = once(("premiums", raw.period.key, unforced, *rows), partial(bond_premiums, raw))
    return replace(market, settings=raw.settings), daily, averages
