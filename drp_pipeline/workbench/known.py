"""What has been read or worked out for a study. Each is kept until an input, drp.toml or the store changes."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from drp_pipeline.allowance.workings import Workings
from drp_pipeline.analysis.other_settings import inputs_under
from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.analysis.trial import shared_premiums, trial_snapshot, with_only
from drp_pipeline.audit.status import RecordState, record_states
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.settings.scenarios import Choices
from drp_pipeline.store.years import work_out
from drp_pipeline.study import Study
from drp_pipeline.workbench import trial

_Result = TypeVar("_Result")


@st.cache_resource(max_entries=48, show_spinner=False)
def _kept(key: tuple[Any, ...], _work: Callable[[], Any]) -> Any:
    return _work()


def store_signature(study: Study) -> list[tuple[str, int, int]]:
    """Every commit replaces a manifest."""
    found = [(path, path.stat()) for path in sorted(study.manifests.rglob("*.json"))]
    return [(str(path), stat.st_mtime_ns, stat.st_ino) for path, stat in found]


def remembered(study: Study, name: tuple[Any, ...], work: Callable[[], _Result]) -> _Result:
    """The result of some work, which ``name`` must tell apart from all other. Tabs share it, so do not change it."""
    return _kept((name, str(study.root), study.signature(), hash(tuple(store_signature(study)))), work)


def opened(study: Study) -> Study:
    """Raises if a command would refuse the study, as for a link that leads out of it."""
    return remembered(study, ("opened",), lambda: Study.open(study.root))


def inputs(study: Study) -> Inputs:
    return remembered(study, ("inputs",), lambda: Inputs.read(opened(study)))


def states(study: Study) -> dict[str, RecordState]:
    """Every stored period and year."""
    return remembered(study, ("states",), lambda: record_states(study))


def stored(study: Study, key: str) -> Snapshot:
    return remembered(study, ("stored", key), lambda: Snapshot.load(study, key))


def worked_out(study: Study, key: str, case: Choices, only: tuple[str, ...] = ()) -> Snapshot:
    """A period from today's inputs, under a case's settings: by every method, or by ``only`` some."""

    def work() -> Snapshot:
        inputs = inputs_under(study, with_only(only, case.settings) if only else case.settings)
        return trial_snapshot(inputs, key, partial(shared_premiums, partial(remembered, study)))

    return remembered(study, ("period", key, trial.identity(case), only), work)


def workings(study: Study, case: Choices) -> Workings:
    """The allowances under a case's rule, from today's inputs and the stored periods. Finalised years stay locked."""
    name = ("allowances", trial.identity(case))
    return remembered(study, name, lambda: work_out(study, inputs_under(study, case.settings)))
