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
from assets.stages import estimators, ingest, premiums, sample, store
from drp_pipeline.errors import SettingsError
from drp_pipeline.settings import Settings
from drp_pipeline.study import Study

PERIOD_ASSETS = (
    ingest.raw_tables,
    *(premiums.risk_free, premiums.daily_yields, premiums.bond_averages),
    sample.sample,
    *(estimators.published_estimates, estimators.average_estimates, estimators.regression_estimates),
    *(estimators.curve_estimates, estimators.estimates),
    store.stored_results,
)


def build_definitions(study: Study, executor_name: str = "in_process") -> dg.Definitions:
    # Single-run backfills are still marked beta, which every process would otherwise say for every asset.
    warnings.filterwarnings("ignore", category=dg.BetaWarning)
    try:
        settings = study.settings()
    except SettingsError:
        settings = Settings()  # The UI still opens, and any run fails with the message.
    sets = {MONTHLY: monthly_periods(settings.periods.first_month), NOMINATED: nominated_periods}
    stages = [asset(kind, partitions) for kind, partitions in sets.items() for asset in PERIOD_ASSETS]
    folder = StudyFolder(path=str(study.root))
    return dg.Definitions(
        assets=[*ingest.input_files.values(), *stages, allowances, report],
        asset_checks=[check for kind in sets for check in period_checks(kind)],
        jobs=jobs,
        schedules=[monthly_schedule(settings.schedule)],
        sensors=[catch_up, notify_failure],
        resources={"study": folder, "io_manager": PeriodIOManager(study=folder)},
        executor=executor(executor_name),
    )
