"""What passes between the assets, and how one function becomes an asset of both sets of periods."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dagster as dg

from assets import metadata
from data_contracts import PERIOD_TABLES
from drp_pipeline.errors import PeriodError
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.pipeline import raw_tables
from drp_pipeline.study import Study

RAW, STORED = "raw_tables", "stored_results"


@dataclass(frozen=True)
class Periods:
    """An asset's output for any period, made or loaded when it is asked for, so that a backfill's memory is bounded."""

    get: Callable[[str], Any]


@dataclass(frozen=True)
class Refusal:
    """Stands in for every stage of a period that the inputs do not cover, so that the rest of a range goes on."""

    reason: str


def each_period(stage: Callable[..., Any], *inputs: Periods) -> Periods:
    def get(key: str) -> Any:
        values = [one.get(key) for one in inputs]
        return next((value for value in values if isinstance(value, Refusal)), None) or stage(*values)

    return Periods(get)


def read_periods(study: Study, check: bool) -> Periods:
    """With ``check``, a broken contract raises, for a run that leaves the asset checks out."""
    inputs = Inputs.read(study)

    def get(key: str) -> Any:
        try:
            raw = raw_tables(inputs, key)
        except PeriodError as error:
            return Refusal(str(error))
        if check:
            raw.check()
        return raw

    return Periods(get)


PeriodAsset = Callable[[str, dg.PartitionsDefinition], dg.AssetsDefinition]
BODIES: dict[str, Callable[..., Any]] = {}


def period_asset(table: str | None = None, **options: Any) -> Callable[[Callable[..., Any]], PeriodAsset]:
    """``dg.asset``, given a set of periods. Its arguments name its inputs, among the assets of that set."""
    options = {"kinds": {"pandas"}, "metadata": table and metadata.schema(PERIOD_TABLES[table]), **options}

    def decorate(body: Callable[..., Any]) -> PeriodAsset:
        BODIES[body.__name__] = body
        return lambda kind, partitions: dg.asset(
            key_prefix=kind,
            group_name=kind,
            partitions_def=partitions,
            backfill_policy=dg.BackfillPolicy.single_run(),
            **options,
        )(body)

    return decorate
