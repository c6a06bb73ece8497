"""Run periods through the Dagster assets, on the study's instance."""

import logging
import shutil
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import dagster as dg
from rich.console import Console
from rich.progress import Progress

from assets.automation import failure_messages
from assets.graph import PERIOD_ASSETS, build_definitions
from assets.io_manager import WORK_TAG, work_root
from assets.jobs import JOBS
from assets.memory import Memory, in_memory
from assets.partitions import MONTHLY, NOMINATED, monthly_periods, nominated_periods, range_tags, unbroken_ranges
from assets.periods import STORED
from assets.stages.store import FORCE_TAG
from drp_pipeline.cli.instance import history_error, open_instance, plain_history_errors
from drp_pipeline.cli.output import say
from drp_pipeline.errors import DrpError, PeriodError
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.ingest.sources import choose
from drp_pipeline.market.periods import Period
from drp_pipeline.store.reading import read_manifests
from drp_pipeline.store.writing import exclusively
from drp_pipeline.study import Study

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_OWN_WORK = "cli"


@dataclass
class Outcome:
    stored: list[str] = field(default_factory=list)
    finalised: list[str] = field(default_factory=list)
    refused: dict[str, str] = field(default_factory=dict)


def _triage(study: Study, keys: list[str], force: bool, outcome: Outcome) -> dict[str, list[str]]:
    """Leave out what cannot or must not be stored, so that the UI shows as done only what is."""
    manifests, inputs = read_manifests(study), Inputs.read(study)
    first_month = inputs.settings.periods.first_month
    months, runnable = monthly_periods(first_month).get_partition_keys(), {MONTHLY: list[str](), NOMINATED: []}
    for key in dict.fromkeys(keys):
        period = Period.parse(key)
        if key in manifests and manifests[key].finalised and not force:
            outcome.finalised.append(key)
            continue
        try:
            choose(inputs, period)
            if period.monthly and key < first_month:
                raise PeriodError(f"{key}: it is before {first_month}. Lower first_month under [periods] in drp.toml.")
            if period.monthly and key not in months:
                raise PeriodError(f"{key}: the month has not ended in Sydney. Use `drp run --end DATE` instead.")
        except PeriodError as error:
            outcome.refused[key] = str(error)
        else:
            runnable[MONTHLY if period.monthly else NOMINATED].append(key)
    return runnable


@contextmanager
def _progress(work: Path, memory: Memory, periods: int) -> Iterator[None]:
    """A bar that counts the outputs which the stages have handed on."""
    console, done = Console(stderr=True), threading.Event()
    if periods == 1 or not console.is_terminal:
        yield
        return
    with Progress(console=console, transient=True) as bar:
        task = bar.add_task(f"{periods} periods", total=periods * (len(PERIOD_ASSETS) + 1))

        def watch() -> None:
            furthest = 0
            while not done.wait(0.5):
                furthest = max(furthest, len(memory) + sum(1 for _ in work.glob("*/*")))
                bar.update(task, completed=furthest)

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            done.set()


def _execute(
    study: Study, instance: dg.DagsterInstance, job: str, tags: dict[str, str], executor: str
) -> list[dg.DagsterEvent]:
    definitions = build_definitions(study, executor)
    if executor == "in_process":
        run = definitions.resolve_job_def(job).execute_in_process
        return list(run(run_config=_QUIET, instance=instance, tags=tags, raise_on_error=False).all_events)
    arguments = {"folder": str(study.root), "name": job, "executor": executor}
    rebuilt = dg.build_reconstructable_job("drp_pipeline.definitions", "job_for", reconstructable_kwargs=arguments)
    with dg.execute_job(rebuilt, instance, run_config=_QUIET, tags=tags) as result:
        return list(result.all_events)


def _read_events(events: list[dg.DagsterEvent], outcome: Outcome) -> None:
    if not any(event.is_job_success for event in events):
        if messages := failure_messages(events):
            raise DrpError("\n\n".join(messages))
        errors = [event.step_failure_data.error for event in events if event.is_step_failure]
        detail = "\n".join(error.to_string() for error in errors if error) or str(events[-1].message)
        if "disk is full" in detail or "disk I/O error" in detail:
            raise history_error("the disk is full")
        raise DrpError(f"The run failed unexpectedly. Every stored period is whole. Please report this:\n{detail}")
    warnings_seen = set()
    for event in events:
        if event.is_step_materialization and (made := event.step_materialization_data.materialization):
            if made.asset_key.path[-1] != STORED:
                continue
            if "warning" in made.metadata:
                warnings_seen.add(str(made.metadata["warning"].value))
            if "not_stored" in made.metadata:
                outcome.refused[str(made.partition)] = str(made.metadata["not_stored"].value)
            else:
                outcome.stored.append(str(made.partition))
    for warning in warnings_seen:
        say(f"Warning: {warning}")


def _clear_killed_runs(study: Study, instance: dg.DagsterInstance) -> None:
    """No other command is running in this study, so whatever one left unfinished was killed."""
    unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED]
    for run in instance.get_runs(dg.RunsFilter(statuses=unfinished, tags={"drp/study": study.root.name})):
        if not run.parent_run_id:
            instance.report_run_failed(run, "The command that launched this run was stopped.")
    for folder in work_root(study).glob(f"{_OWN_WORK}*"):
        shutil.rmtree(folder, ignore_errors=True)


def run_periods(study: Study, keys: list[str], force: bool = False, executor: str = "in_process") -> Outcome:
    """Store every period that can be, with one Dagster run for each unbroken range."""
    logging.getLogger("dagster").setLevel(logging.CRITICAL)
    outcome = Outcome()
    read_manifests(study)
    with exclusively(study.output / "locks" / "run.lock", lambda: say("Waiting for another run in this study to end.")):
        runnable = _triage(study, keys, force, outcome)
        if not any(runnable.values()):
            return outcome
        with plain_history_errors(), open_instance(study) as instance:
            _clear_killed_runs(study, instance)
            instance.add_dynamic_partitions(str(nominated_periods.name), runnable[NOMINATED])
            every_key = {
                MONTHLY: monthly_periods(study.settings().periods.first_month).get_partition_keys(),
                NOMINATED: instance.get_dynamic_partitions(str(nominated_periods.name)),
            }
            for kind, job in JOBS.items():
                for stretch in unbroken_ranges(runnable[kind], every_key[kind]):
                    work = work_root(study) / f"{_OWN_WORK}{uuid.uuid4().hex[:10]}"
                    tags = {WORK_TAG: work.name, "drp/study": study.root.name, **range_tags(stretch)}
                    try:
                        with in_memory(work) as memory, _progress(work, memory, len(stretch)):
                            events = _execute(
                                study, instance, job, tags | ({FORCE_TAG: "true"} if force else {}), executor
                            )
                    finally:
                        shutil.rmtree(work, ignore_errors=True)
                    _read_events(events, outcome)
    return outcome
