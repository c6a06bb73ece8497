"""Store computed periods, then bring the allowances and the DuckDB file into line with them."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from data_contracts import PERIOD_TABLES
from drp_pipeline.allowance.stored import stored_allowances
from drp_pipeline.atomic import write_durably, written_aside
from drp_pipeline.freshness import remember_inputs
from drp_pipeline.pipeline import PeriodResult
from drp_pipeline.store.database import update_database
from drp_pipeline.store.reading import table_path
from drp_pipeline.store.writing import parquet_bytes, writing
from drp_pipeline.study import Study
from drp_pipeline.tables import to_arrow


@dataclass
class Published:
    stored: list[str] = field(default_factory=list)
    finalised: list[str] = field(default_factory=list)
    warning: str | None = None


def arrow_tables(result: PeriodResult) -> dict[str, pa.Table]:
    return {name: to_arrow(rows, PERIOD_TABLES[name], result.manifest.period) for name, rows in result.tables.items()}


def publish(study: Study, results: Iterable[PeriodResult] = (), force: bool = False) -> Published:
    """Each result replaces its own period and no other. A finalised period is kept unless ``force`` is set."""
    outcome = Published()
    with writing(study) as writer:
        for result in results:
            stored = writer.commit(result.manifest, arrow_tables(result), force)
            (outcome.stored if stored else outcome.finalised).append(result.manifest.period)
        outcome.warning = derive(study)
    if outcome.stored:
        remember_inputs(study)
    return outcome


def derive(study: Study) -> str | None:
    """Remake what draws on every period. The caller is the study's writer."""
    allowances = stored_allowances(study)
    keys = set(allowances["period"].to_pylist())
    for key in keys:
        content = parquet_bytes(allowances.filter(pc.equal(allowances["period"], key)))
        path = table_path(study, "allowances", key)
        if not path.exists() or path.read_bytes() != content:
            with written_aside(path) as aside:
                write_durably(aside, content)
    for folder in (study.output / "parquet" / "allowances").glob("period=*"):
        if folder.name.removeprefix("period=") not in keys:
            shutil.rmtree(folder, ignore_errors=True)
    return update_database(study, {"allowances": allowances})
