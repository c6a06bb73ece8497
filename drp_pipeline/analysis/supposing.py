"""A study's inputs under settings other than those in its drp.toml."""

from dataclasses import dataclass
from pathlib import Path

from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.settings import Settings
from drp_pipeline.study import Study


@dataclass(frozen=True)
class _Supposed(Study):
    supposed: Settings
    only: frozenset[str] | None

    def settings(self) -> Settings:
        return self.supposed

    def input_files(self) -> dict[str, Path]:
        return {name: path for name, path in super().input_files().items() if self.only is None or name in self.only}


def inputs_under(study: Study, settings: Settings, cached: bool = True, only: frozenset[str] | None = None) -> Inputs:
    """Read the study's files, or ``only`` those named, as these settings say."""
    return Inputs.read(_Supposed(study.root, settings, only), cached)
