"""End processes in a way that works on every system."""

from collections.abc import Iterable
from contextlib import suppress

import psutil


def descendants(pid: int) -> list[psutil.Process]:
    try:
        return list(psutil.Process(pid).children(recursive=True))
    except psutil.Error:
        return []


def is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def kill(processes: Iterable[psutil.Process]) -> None:
    """A run can be killed at any moment and lose nothing. psutil spares a newer process that has taken over an id."""
    for process in processes:
        with suppress(psutil.Error):
            # Python's own helper frees the others' semaphores, and then ends.
            if "multiprocessing.resource_tracker" not in " ".join(process.cmdline()):
                process.kill()
