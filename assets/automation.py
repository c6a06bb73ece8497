"""The monthly schedule, the sensor that catches up, and the notice of a failed run."""

import json
from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg

from assets.jobs import JOBS, SCHEDULED_JOB, jobs
from assets.partitions import MONTHLY, NOMINATED, TIMEZONE, nominated_periods, range_tags, unbroken_ranges
from assets.resources import StudyFolder
from drp_pipeline.errors import DrpError
from drp_pipeline.freshness import UNCOVERED, stale_periods
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.ingest.period import RBA
from drp_pipeline.market.periods import Period, month_key, month_range, shift_month
from drp_pipeline.publish import publish
from drp_pipeline.readiness import months_due, not_ready
from drp_pipeline.settings.schedule import Schedule
from drp_pipeline.store.database import is_behind
from drp_pipeline.store.reading import find_manifest, read_manifests, read_table
from drp_pipeline.study import Study

_UNATTENDED_TAGS = ("dagster/schedule_name", "dagster/sensor_name")
_ACTIVE = [dg.DagsterRunStatus.QUEUED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
# A run that has shown no sign of ending for this long was probably killed, and is not waited for.
_ACTIVE_SECONDS = 3600


def sydney_now() -> datetime:
    return datetime.now(ZoneInfo(TIMEZONE))


def _fetch(study: Study) -> str:
    """Download the RBA's tables if drp.toml asks for it. Gives what went wrong."""
    settings = study.settings()
    if not settings.schedule.fetch:
        return ""
    from drp_pipeline.fetch import fetch_tables

    return "".join(f" {result.message}" for result in fetch_tables(study.inputs, settings.fetch) if not result.ok)


def monthly_schedule(timing: Schedule) -> dg.ScheduleDefinition:
    @dg.schedule(
        name="monthly_schedule",
        cron_schedule=f"0 {timing.hour} {timing.day} * *",
        execution_timezone=TIMEZONE,
        job_name=SCHEDULED_JOB,
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Runs last month and writes its report, once the RBA has had time to publish the month's end.",
    )
    def tick(context: dg.ScheduleEvaluationContext, study: StudyFolder) -> dg.RunRequest | dg.SkipReason:
        key = shift_month(month_key(context.scheduled_execution_time.astimezone(ZoneInfo(TIMEZONE)).date()), -1)
        try:
            folder = study.open()
            if (stored := find_manifest(folder, key)) and stored.finalised:
                return dg.SkipReason(f"{key} is finalised.")
            trouble = _fetch(folder)
            if reason := not_ready(Inputs.read(folder), key):
                return dg.SkipReason(f"{reason}{trouble} The catch_up sensor will run it when the data is in.")
        except DrpError as error:
            # The run fails with the same message, where it is seen and can be sent to the webhook.
            context.log.warning(str(error))
        return dg.RunRequest(run_key=key, partition_key=key)

    return tick


def _requests(context: dg.SensorEvaluationContext, study: Study, due: list[str]) -> Iterator[dg.RunRequest]:
    inputs, manifests = Inputs.read(study), read_manifests(study)
    stale = stale_periods(study, [manifest for manifest in manifests.values() if not manifest.finalised])
    late = [key for key in due if key not in manifests and not not_ready(inputs, key)]
    keys = [key for key, why in stale.items() if why != UNCOVERED] + late
    months = [key for key in keys if Period.parse(key).monthly and key >= inputs.settings.periods.first_month]

    def request(job: str, stretch: list[str]) -> dg.RunRequest:
        run_key = f"{stretch[0]} {stretch[-1]} {inputs.signature}"
        if len(stretch) == 1:
            return dg.RunRequest(run_key, job_name=job, partition_key=stretch[0])
        return dg.RunRequest(run_key, job_name=job, tags=range_tags(stretch))

    # A month that has a report, or would have had one from the schedule, gets a new one.
    for key in [key for key in months if key == due[-1] or study.report_folder(key).exists()] if due else []:
        months.remove(key)
        yield request(SCHEDULED_JOB, [key])
    for stretch in unbroken_ranges(months, month_range(min(months), max(months))) if months else []:
        yield request(JOBS[MONTHLY], stretch)
    if nominated := [key for key in keys if not Period.parse(key).monthly]:
        context.instance.add_dynamic_partitions(str(nominated_periods.name), nominated)
        for stretch in unbroken_ranges(nominated, context.instance.get_dynamic_partitions(str(nominated_periods.name))):
            yield request(JOBS[NOMINATED], stretch)


@dg.sensor(
    jobs=jobs,
    minimum_interval_seconds=300,
    default_status=dg.DefaultSensorStatus.RUNNING,
    description="Runs stale periods again, finalised ones aside, and any recent month whose data came late.",
)
def catch_up(context: dg.SensorEvaluationContext, study: StudyFolder) -> dg.SensorResult | dg.SkipReason:
    now, before = sydney_now(), json.loads(context.cursor or "{}")
    try:
        folder = study.open()
        due, today = months_due(folder.settings(), now), now.date().isoformat()
        trouble = _fetch(folder) if due and before.get("day") != today and _awaited(folder, due[-1]) else ""
        signature = folder.signature()
        context.update_cursor(json.dumps({"day": today, "signature": signature}))
        if signature != before.get("signature"):
            return dg.SkipReason(f"Waiting one more tick, in case files are still being copied in.{trouble}")
        running = context.instance.get_run_records(dg.RunsFilter(statuses=_ACTIVE))
        if any(now.timestamp() - record.update_timestamp.timestamp() < _ACTIVE_SECONDS for record in running):
            return dg.SkipReason("A run is under way.")
        requests = list(_requests(context, folder, due))
        if not requests and is_behind(folder):
            trouble += f" {publish(folder).warning or 'output/drp.duckdb was behind, and has been brought up to date.'}"
    except DrpError as error:
        return dg.SkipReason(str(error))
    return dg.SensorResult(run_requests=requests) if requests else dg.SkipReason(f"Nothing is stale or late.{trouble}")


def _awaited(study: Study, key: str) -> bool:
    """Whether the latest month is not stored, or is stored but still lacks table F3."""
    manifest = find_manifest(study, key)
    if manifest is None or manifest.finalised:
        return manifest is None
    return RBA not in read_table(study, "published_points", [key])["provider"].to_pylist()


def failure_messages(events: list[dg.DagsterEvent]) -> list[str]:
    """What a user can mend, from a failed run's events. Empty if the failure was not of that kind."""
    messages = []
    for event in events:
        if event.event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION:
            check = event.asset_check_evaluation_data
            if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR:
                messages.append(check.description or check.check_name)
        elif event.is_step_failure and (failure := event.step_failure_data.user_failure_data):
            messages.append(failure.description or "")
    return list(dict.fromkeys(messages))


@dg.run_failure_sensor(
    default_status=dg.DefaultSensorStatus.RUNNING,
    description="Posts to webhook_url, if drp.toml sets one, when a run that nobody launched fails.",
)
def notify_failure(context: dg.RunFailureSensorContext, study: StudyFolder) -> None:
    run, folder = context.dagster_run, study.open()
    if not any(tag in run.tags for tag in _UNATTENDED_TAGS) or not (url := folder.settings().schedule.webhook_url):
        return
    import requests

    events = [entry.dagster_event for entry in context.instance.all_logs(run.run_id) if entry.dagster_event]
    period = run.tags.get("dagster/partition") or run.tags.get("dagster/asset_partition_range_start", "")
    reason = "\n".join(failure_messages(events)) or context.failure_event.message
    text = f"drp-pipeline: the run of {period} in {folder.root.name} failed.\n{reason}"
    requests.post(url, json={"text": text, "period": period, "run_id": run.run_id}, timeout=20).raise_for_status()
