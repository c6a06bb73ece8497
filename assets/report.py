"""The report asset. It is not partitioned, so that a backfill makes at most one."""

import dagster as dg

from assets.partitions import MONTHLY, NOMINATED
from assets.resources import StudyFolder, plain_failures
from assets.stages import STORED
from drp_pipeline.errors import StoreError
from drp_pipeline.store.reading import stored_keys


class ReportConfig(dg.Config):
    period: str = ""


@dg.asset(
    deps=[dg.AssetKey([kind, STORED]) for kind in (MONTHLY, NOMINATED)],
    group_name="reports",
    kinds={"excel"},
    description="The HTML report and workbook of the period configured, else the run's, else the latest stored.",
)
def report(context: dg.AssetExecutionContext, config: ReportConfig, study: StudyFolder) -> dg.MaterializeResult:
    from drp_pipeline.report.build import write_report

    with plain_failures():
        folder = study.open()
        key = config.period or context.run.tags.get("dagster/partition") or next(reversed(stored_keys(folder)), None)
        if key is None:
            raise StoreError("No period is stored yet.")
        page, workbook = write_report(folder, key)
    paths = {"report": dg.MetadataValue.path(str(page)), "workbook": dg.MetadataValue.path(str(workbook))}
    return dg.MaterializeResult(metadata={"period": key, **paths})
