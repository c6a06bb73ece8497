"""Hand each stage's output to the next, in memory or as one file for each period in the run's own folder.

Nothing here is a result: only the last asset changes what is stored, so two runs' tables never mix.
"""

import pickle
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dagster as dg

from assets import memory
from assets.resources import StudyFolder, plain_failures
from drp_pipeline.study import Study

# Lets a caller name the run's folder, to watch its progress.
WORK_TAG = "drp/work"
_ABANDONED_SECONDS = 2 * 24 * 3600


def work_root(study: Study) -> Path:
    return study.cache / "work"


def work_folder(study: Study, run: dg.DagsterRun) -> Path:
    named = run.tags.get(WORK_TAG, "")
    return work_root(study) / (named if named.isalnum() and not run.parent_run_id else run.run_id[:13])


def discard_work(study: Study, run: dg.DagsterRun) -> None:
    """Remove this run's folder, and any that a failed run left days ago."""
    own = work_folder(study, run)
    for folder in work_root(study).glob("*"):
        with suppress(OSError):
            if folder == own or time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


@dataclass(frozen=True)
class PeriodStream:
    """An asset's output, made one period at a time as it is stored, so that a backfill's memory is bounded."""

    periods: Iterable[tuple[str, Any]]


@dataclass(frozen=True)
class PeriodFiles:
    """An upstream asset's output, read one period at a time."""

    folder: Path

    def get(self, key: str) -> Any:
        """None if that asset was not part of this run."""
        if (kept := memory.recall(self.folder, key)) is not None:
            return kept
        try:
            with (self.folder / key).open("rb") as file:
                return pickle.load(file)
        except FileNotFoundError:
            return None


class PeriodIOManager(dg.ConfigurableIOManager):
    study: StudyFolder

    def _folder(self, context: dg.InputContext | dg.OutputContext) -> Path:
        return work_folder(self.study.open(), context.step_context.dagster_run) / context.asset_key.path[-1]

    def handle_output(self, context: dg.OutputContext, obj: PeriodStream) -> None:
        with plain_failures():
            folder = self._folder(context)
            folder.mkdir(parents=True, exist_ok=True)
            for key, value in obj.periods:
                if not memory.keep(folder, key, value):
                    with (folder / key).open("wb") as file:
                        pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)

    def load_input(self, context: dg.InputContext) -> PeriodFiles:
        with plain_failures():
            return PeriodFiles(self._folder(context))
