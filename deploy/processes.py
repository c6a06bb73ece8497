"""Start, wait for and stop the servers that the deployment trials use. POSIX, and the standard library only."""

import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

LOOPBACK = "127.0.0.1"
REPOSITORY = Path(__file__).resolve().parent.parent

Command = Sequence[str | Path]


class TrialError(SystemExit):
    """Ends a trial with its message and a non-zero status, once its servers are stopped."""


def unwind_on_termination() -> None:
    """Make ``kill`` or a closed terminal stop the servers, as Ctrl+C does."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)


def plain_environment() -> dict[str, str]:
    """This environment, less whatever would point a trial at someone's own study, servers or code."""
    theirs = ("DRP_", "DAGSTER_", "CELERY_", "PYTHONPATH", "VIRTUAL_ENV")
    return {name: value for name, value in os.environ.items() if not name.startswith(theirs)}


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def run(command: Command, timeout: float = 1800, **options: Any) -> str:
    """A command's standard output. It must succeed."""
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=timeout, **options)
    if done.returncode:
        raise TrialError(f"{' '.join(map(str, command))} failed:\n{(done.stdout + done.stderr)[-4000:]}")
    return str(done.stdout)


def living() -> dict[int, int]:
    """Each live process's parent."""
    rows = [line.split() for line in run(["ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "stat="]).splitlines()]
    return {int(pid): int(parent) for pid, parent, state in rows if not state.startswith("Z")}


@dataclass
class Server:
    name: str
    process: subprocess.Popen[bytes]
    log: Path

    def output(self) -> str:
        return self.log.read_text(encoding="utf-8", errors="replace")

    def wait_until(self, ready: Callable[[], object], seconds: float = 300) -> None:
        deadline = time.monotonic() + seconds
        while not ready():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise TrialError(f"{self.name} did not become ready:\n{self.output()[-4000:]}")
            time.sleep(0.5)

    def family(self) -> set[int]:
        """Its live processes: those in its session, and their descendants."""
        parents, found = living(), set()
        for pid in parents:
            with suppress(OSError):
                if os.getsid(pid) == self.process.pid:
                    found.add(pid)
        while children := {pid for pid, parent in parents.items() if parent in found} - found:
            found |= children
        return found

    def stop(self, how: signal.Signals = signal.SIGTERM, seconds: float = 60) -> set[int]:
        """Signal the first process alone. Gives those of its family that did not then end, and had to be killed."""
        left, deadline = self.family(), time.monotonic() + seconds
        self.process.send_signal(how)
        while (left := (left & set(living())) | self.family()) and time.monotonic() < deadline:
            time.sleep(0.25)
        for pid in left:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.process.wait()
        return left


@contextmanager
def serving(
    name: str, command: Command, logs: Path, stop_with: signal.Signals = signal.SIGTERM, **options: Any
) -> Iterator[Server]:
    log = logs / f"{name}.log"
    with log.open("wb") as sink:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=sink, stderr=sink, start_new_session=True, **options
        )
    server = Server(name, process, log)
    try:
        yield server
    finally:
        server.stop(stop_with)
