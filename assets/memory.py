"""Keep stages' outputs in memory when one process runs every step, which spares writing and reading them as files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from drp_pipeline.ingest.period import PeriodInputs

# A period's stages take about 340 bytes for each input row, so this is about 1 GB.
MAX_ROWS = 3_000_000


@dataclass
class Memory:
    """The outputs of a run's first periods, by period and stage. Periods beyond ``MAX_ROWS`` go through files."""

    periods: dict[str, dict[str, Any]] = field(default_factory=dict)
    rows: int = 0

    def __len__(self) -> int:
        return sum(map(len, list(self.periods.values())))

    def keep(self, key: str, stage: str, output: Any) -> bool:
        """Gives False if there is no room for the period."""
        if isinstance(output, PeriodInputs):
            self.rows += sum(map(len, output.tables.values()))
            if self.rows <= MAX_ROWS:
                self.periods[key] = {}
        if key in self.periods:
            self.periods[key][stage] = output
        return key in self.periods


_BY_RUN_FOLDER: dict[Path, Memory] = {}


@contextmanager
def in_memory(run_folder: Path) -> Iterator[Memory]:
    """For the run that uses this folder. Steps in other processes do not see it, and use files."""
    try:
        yield _BY_RUN_FOLDER.setdefault(run_folder, Memory())
    finally:
        del _BY_RUN_FOLDER[run_folder]


def keep(folder: Path, key: str, output: Any) -> bool:
    """Gives False if the output must be written to its stage's folder instead."""
    memory = _BY_RUN_FOLDER.get(folder.parent)
    return memory is not None and memory.keep(key, folder.name, output)


def recall(folder: Path, key: str) -> Any:
    """None if the output was not kept."""
    return _BY_RUN_FOLDER.get(folder.parent, Memory()).periods.get(key, {}).get(folder.name)
