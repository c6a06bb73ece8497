"""The one asset that changes what is stored."""

from collections.abc import Iterator

import dagster as dg

from assets import metadata
from assets.io_manager import discard_work
from assets.periods import Periods, Refusal, each_period, period_asset
from assets.resources import StudyFolder, plain_failures
from drp_pipeline.pipeline import PeriodResult, collect
from drp_pipeline.publish import publish

FORCE_TAG = "drp/force"


@period_asset("estimates", kinds={"parquet", "duckdb"})
def stored_results(
    context: dg.AssetExecutionContext,
    study: StudyFolder,
    raw_tables: Periods,
    risk_free: Periods,
    daily_yields: Periods,
    bond_averages: Periods,
    sample: Periods,
    estimates: Periods,
) -> None:
    """Commits each period's tables to output/parquet, then updates the allowances and output/drp.duckdb."""
    periods = each_period(collect, raw_tables, risk_free, daily_yields, bond_averages, sample, estimates)
    shown = {}

    def results() -> Iterator[PeriodResult]:
        for key in context.partition_keys:
            result = periods.get(key)
            if isinstance(result, Refusal):
                shown[key] = {"not_stored": result.reason}
            else:
                shown[key] = metadata.table_summary("estimates", result.tables["estimates"], result.manifest.simulated)
                yield result

    with plain_failures():
        outcome = publish(study.open(), results(), context.run.tags.get(FORCE_TAG) == "true")
        discard_work(study.open(), context.run)
    if not (outcome.stored or outcome.finalised):
        raise dg.Failure("\n".join(entry["not_stored"] for entry in shown.values()), allow_retries=False)
    for key, summary in shown.items():
        kept = {"not_stored": f"{key} is finalised, and was left as it is."}
        context.add_asset_metadata(kept if key in outcome.finalised else summary, partition_key=key)
    if outcome.warning:
        context.log.warning(outcome.warning)
        context.add_asset_metadata({"warning": outcome.warning})
