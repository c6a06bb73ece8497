"""Keep stages' outputs in memory when one process runs every step, which spares writing and reading them as files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psutil

# Outputs go through files once the process has grown to the first size, or the machine has only the second left.
_MAX_BYTES, _SPARE_BYTES = 2_200_000_000, 1_000_000_000

# A run's outputs, by stage and period.
Memory = dict[tuple[str, str], Any]
_BY_RUN_FOLDER: dict[Path, Memory] = {}


@contextmanager
def in_memory(run_folder: Path) -> Iterator[Memory]:
    """For the run that uses this folder. Steps in other processes do not see it, and use files."""
    try:
        yield _BY_RUN_FOLDER.setdefault(run_folder, {})
    finally:
        del _BY_RUN_FOLDER[run_folder]


def has_room() -> bool:
    return bool(psutil.Process().memory_info().rss < _MAX_BYTES and psutil.virtual_memory().available > _SPARE_BYTES)


def keep(folder: Path, key: str, output: Any) -> bool:
    """Gives False if the output must be written to its stage's folder instead."""
    if folder.parent not in _BY_RUN_FOLDER or not has_room():
        return False
    _BY_RUN_FOLDER[folder.parent][folder.name, key] = output
    return True


def recall(folder: Path, key: str) -> Any:
    """None if the output was not kept."""
    return _BY_RUN_FOLDER.get(folder.parent, {}).get((folder.name, key))
