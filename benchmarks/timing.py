"""Time a function or a command, and set a ratio beside its target.

Ratios are of CPU time (user and system, child processes included), which other work on the machine moves far less
than it moves the time on the clock.
"""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import TypeVar

T = TypeVar("T")

# A child's peak memory starts from its parent's, so each command is launched by a small process of its own.
_LAUNCHER = """
import json, resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
wall, used = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
print(json.dumps([used.ru_utime + used.ru_stime, wall, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)]))
sys.exit(status)
"""


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float = 0.0
    wall_seconds: float = 0.0
    peak_bytes: float = 0.0

    def __add__(self, other: "Cost") -> "Cost":
        peak = max(self.peak_bytes, other.peak_bytes)
        return Cost(self.cpu_seconds + other.cpu_seconds, self.wall_seconds + other.wall_seconds, peak)

    def __mul__(self, times: float) -> "Cost":
        return Cost(self.cpu_seconds * times, self.wall_seconds * times, self.peak_bytes)

    def __truediv__(self, other: "Cost") -> float:
        return self.cpu_seconds / other.cpu_seconds

    def __str__(self) -> str:
        return f"{self.cpu_seconds:.2f} s CPU, {self.wall_seconds:.2f} s wall"


def typical(costs: Iterable[Cost]) -> Cost:
    """The median of each measure."""
    return Cost(*map(median, zip(*(vars(cost).values() for cost in costs), strict=True)))


def time_call(function: Callable[..., T], *arguments: object) -> tuple[T, Cost]:
    cpu, wall = time.process_time(), time.perf_counter()
    result = function(*arguments)
    return result, Cost(time.process_time() - cpu, time.perf_counter() - wall)


def in_turns(*sides: Callable[[], Cost], rounds: int) -> list[Cost]:
    """Each side's median. Every other round is run backwards, so that a drift in the machine's speed favours none."""
    costs: list[list[Cost]] = [[] for _ in sides]
    for number in range(rounds):
        for side, own in list(zip(sides, costs, strict=True))[:: -1 if number % 2 else 1]:
            own.append(side())
    return [typical(own) for own in costs]


def time_command(command: Sequence[str | Path], env: Mapping[str, str] | None = None) -> Cost:
    """Run a command to its end, discarding what it prints. One that fails stops the benchmark."""
    launched = [sys.executable, "-S", "-c", _LAUNCHER, *command]
    done = subprocess.run(launched, capture_output=True, encoding="utf-8", check=False, env=env)
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return Cost(*json.loads(done.stdout))


@dataclass(frozen=True)
class Verdict:
    """One line of the benchmark's output. ``met`` is None for a figure that has no target."""

    text: str
    met: bool | None = None

    def __str__(self) -> str:
        return f"  {'' if self.met is None else 'met' if self.met else 'MISSED':6}  {self.text}"


def at_least(what: str, ratio: float, target: float) -> Verdict:
    return Verdict(f"{what}: {ratio:.1f} times as fast (target: at least {target:g})", ratio >= target)


def at_most(what: str, ratio: float, target: float) -> Verdict:
    return Verdict(f"{what}: {ratio:.2f} times as long (target: at most {target:g})", ratio <= target)
