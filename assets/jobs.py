"""The jobs, and how their steps are executed."""

import os

import dagster as dg

from assets.partitions import MONTHLY, NOMINATED
from assets.stages import NAMES
from drp_pipeline.errors import DrpError

JOBS = {MONTHLY: "monthly_estimates", NOMINATED: "nominated_estimates"}
SCHEDULED_JOB, ALLOWANCES_JOB, DOWNLOAD_JOB = "monthly_with_report", "allowances_with_report", "download_tables"
PRODUCTS = [dg.AssetKey("allowances"), dg.AssetKey("allowance_report")]
WITHOUT_DOWNLOADS = [*(dg.AssetKey([MONTHLY, name]) for name in NAMES), *PRODUCTS, dg.AssetKey("report")]

jobs = [
    *(
        dg.define_asset_job(name, dg.AssetSelection.groups(kind), description=f"Estimate and store {kind} periods.")
        for kind, name in JOBS.items()
    ),
    dg.define_asset_job(
        SCHEDULED_JOB,
        dg.AssetSelection.groups("downloads", MONTHLY, "reports"),
        description="Download the RBA's tables if fetch is on, estimate and store one month, and write the reports.",
    ),
    dg.define_asset_job(ALLOWANCES_JOB, PRODUCTS, description="Store the allowances, and write their report."),
    dg.define_asset_job(DOWNLOAD_JOB, dg.AssetSelection.groups("downloads"), description="Download the RBA's tables."),
]


def executor(name: str) -> dg.ExecutorDefinition:
    """One process is quickest on one machine, since each extra process must import the libraries again."""
    if name == "in_process":
        return dg.in_process_executor
    if name == "multiprocess":
        return dg.multiprocess_executor.configured({"start_method": {"spawn": {}}})
    if name != "celery":
        raise DrpError(f"The executor is {name!r}. Choose in_process, multiprocess or celery.")
    try:
        from dagster_celery import celery_executor
    except ImportError:
        raise DrpError("Celery needs the team extra: pip install '.[team]'. See docs/deployment.md.") from None
    if "DRP_CELERY_BROKER" not in os.environ:
        raise DrpError("Set DRP_CELERY_BROKER to the address of Redis, such as redis://127.0.0.1:6379/0.")
    return celery_executor.configured({"broker": {"env": "DRP_CELERY_BROKER"}, "backend": {"env": "DRP_CELERY_BROKER"}})
