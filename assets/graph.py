"""The whole graph for one study."""

import warnings

import dagster as dg

from assets.automation import catch_up, monthly_schedule, notify_failure
from assets.checks import period_checks
from assets.io_manager import PeriodIOManager
from assets.jobs import executor, jobs
from assets.partitions import MONTHLY, NOMINATED, monthly_periods, nominated_periods
from assets.products import allowances, report
from assets.resources import StudyFolder
from assets.stages import PeriodAssets, input_files
from drp_pipeline.errors import SettingsError
from drp_pipeline.settings import Settings
from drp_pipeline.study import Study


def build_definitions(study: Study, executor_name: str = "in_process") -> dg.Definitions:
    # Single-run backfills are still marked beta, which every process would otherwise say for every asset.
    warnings.filterwarnings("ignore", category=dg.BetaWarning)
    try:
        settings = study.settings()
    except SettingsError:
        settings = Settings()  # The UI still opens, and any run fails with the message.
    sets = [
        PeriodAssets(MONTHLY, monthly_periods(settings.periods.first_month)),
        PeriodAssets(NOMINATED, nominated_periods),
    ]
    folder = StudyFolder(path=str(study.root))
    return dg.Definitions(
        assets=[*input_files, *(asset for periods in sets for asset in periods.all()), allowances, report],
        asset_checks=[check for periods in sets for check in period_checks(periods.kind)],
        jobs=jobs,
        schedules=[monthly_schedule(settings.schedule)],
        sensors=[catch_up, notify_failure],
        resources={"study": folder, "io_manager": PeriodIOManager(study=folder)},
        executor=executor(executor_name),
    )
