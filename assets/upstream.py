"""Gather what a step needs for one period."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from assets.io_manager import PeriodFiles
from drp_pipeline.errors import PeriodError
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.pipeline import RAW, raw_tables
from drp_pipeline.study import Study


@dataclass(frozen=True)
class Refusal:
    """Stands in for every stage of a period that the inputs do not cover, so that the rest of a range goes on."""

    reason: str


@dataclass
class Upstream:
    """Outputs from this run. If some assets were not selected, it starts again from the input files."""

    study: Study
    files: dict[str, PeriodFiles]

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs.read(self.study)

    def known(self, key: str, check: bool = True) -> dict[str, Any] | Refusal:
        found = {name: files.get(key) for name, files in self.files.items()}
        if found and all(value is not None for value in found.values()):
            return next((value for value in found.values() if isinstance(value, Refusal)), found)
        try:
            raw = raw_tables(self.inputs, key)
        except PeriodError as error:
            return Refusal(str(error))
        if check:
            raw.check()
        return {RAW: raw}
