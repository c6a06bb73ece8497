"""Run `drp backfill` on a disk that fills up."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks.faults_check import ABSENT, Markets, other, require
from benchmarks.faults_kills import Stage, Watch
from benchmarks.faults_runs import backfill, finish


@dataclass(frozen=True)
class _Case:
    """``free`` kilobytes at the start. Another program takes whatever is left when the run reaches ``taken_at``."""

    free: int
    new_study: bool = False
    taken_at: Stage | None = None

    def __str__(self) -> str:
        return f"filled while {self.taken_at}" if self.taken_at else f"{self.free} kB free"


_CASES = [
    *(_Case(free, new_study=True) for free in (0, 2000)),
    *(_Case(free) for free in (0, 300, 3400, 6000)),
    *(_Case(16_000, taken_at=stage) for stage in (Stage.storing, Stage.database)),
]
_SMALLEST_FILE_LIMIT = 8 * 1024  # The run's own messages go to a file.


@contextmanager
def _small_disk(folder: Path) -> Iterator[bool]:
    """Mount a tmpfs on the folder. Gives False where the system does not allow that."""
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=96m", "tmpfs", str(folder)]
    mounted = bool(shutil.which("mount")) and subprocess.run(command, capture_output=True).returncode == 0
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", str(folder)], check=True)


def _take_the_rest(filler: Path) -> None:
    with suppress(OSError), filler.open("ab", buffering=0) as file:
        while file.write(bytes(1 << 20)):
            pass


def full_disk(markets: Markets, folder: Path) -> Iterator[str]:
    with _small_disk(folder) as mounted:
        yield "On a tmpfs, filled up." if mounted else "A tmpfs cannot be mounted, so a limit on file size stands in."
        study, filler, version, failures = markets.study(folder / "study", "A"), folder / "filler", "A", 0
        cases = [case for case in _CASES if mounted or not case.taken_at]
        for case in cases:
            old, version = ABSENT if case.new_study else version, other(version)
            markets.switch(study, version)
            if case.new_study:
                shutil.rmtree(study.output, ignore_errors=True)
            filler.write_bytes(bytes(shutil.disk_usage(folder).free - case.free * 1024 if mounted else 0))
            limit = None if mounted else max(case.free * 1024, _SMALLEST_FILE_LIMIT)
            watch = Watch(study, markets.keys)
            with backfill(markets, study, file_size_limit=limit) as run:
                if case.taken_at and case.taken_at in watch.follow(run):
                    _take_the_rest(filler)
                status, message = run.wait(), run.stderr.strip()
            clear = status == 1 and "free space" in message and len(message.splitlines()) == 1
            require("Traceback" not in message and (clear or status == 0), f"{case}, status {status}:\n{message}")
            found = markets.check_whole(study, old, version)
            if status == 0:
                markets.check_finished(study, version)
            failures += status
            filler.unlink()
            finish(markets, study, version)
            said = message.partition(". Every")[0].replace(str(study.root), "…") if status else "it had room"
            yield f"{case}, {old} to {version} left {' '.join(found)}: {said}"
        require(failures, "No run ran out of space")
        yield f"{failures} of {len(cases)} runs ran out of space. Nothing was lost, and each next run succeeded."
