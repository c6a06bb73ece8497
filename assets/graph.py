"""The whole graph for one study."""

import warnings

import dagster as dg

from assets.alerts import notify_failure, watch_study
from assets.automation import catch_up, monthly_schedule
from assets.checks import period_checks
from assets.io_manager import PeriodIOManager
from assets.jobs import executor, jobs
from assets.partitions import MONTHLY, NOMINATED, monthly_periods, nominated_periods
from assets.products import allowance_report, allowances, report
from assets.resources import StudyFolder
from assets.stages import PERIOD_ASSETS, ingest
from drp_pipeline.errors import SettingsError
from drp_pipeline.settings import Settings
from drp_pipeline.study import Study


def build_definitions(study: Study, executor_name: str = "in_process") -> dg.Definitions:
    # Single-run backfills and partitioned checks are marked as new, which every process would say for every asset.
    warnings.filterwarnings("ignore", category=dg.PreviewWarning)
    warnings.filterwarnings("ignore", category=dg.BetaWarning)
    try:
        settings = study.settings()
    except SettingsError:
        settings = Settings()  # The UI still opens, and any run fails with the message.
    sets = {MONTHLY: monthly_periods(settings.periods.first_month), NOMINATED: nominated_periods}
    stages = [asset(kind, partitions) for kind, partitions in sets.items() for asset in PERIOD_ASSETS]
    folder = StudyFolder(path=str(study.root))
    return dg.Definitions(
        assets=[ingest.rba_tables, *ingest.input_files.values(), *stages, allowances, allowance_report, report],
        asset_checks=[check for kind, partitions in sets.items() for check in period_checks(kind, partitions)],
        jobs=jobs,
        schedules=[monthly_schedule(settings.schedule)],
        sensors=[sensor(settings.schedule) for sensor in (catch_up, watch_study, notify_failure)],
        resources={"study": folder, "io_manager": PeriodIOManager(study=folder)},
        executor=executor(executor_name),
    )
