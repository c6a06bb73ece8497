"""What is wrong with a file, gathered so that one message and one pasted block cover it all."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from drp_pipeline.errors import InputError

_MOST_SHOWN = 40


@dataclass(frozen=True)
class Problem:
    """One thing to mend. ``lines`` would mend it in drp.toml, under ``heading``."""

    file: str
    row: int | None
    text: str
    remedy: str
    heading: str = ""
    lines: tuple[str, ...] = ()


@dataclass(frozen=True)
class Fault:
    """A text that could not be read, and the bonds on whose rows it stands. It stops only a period that uses them.

    ``days`` gives each row's date, if the cell speaks for one day. ``period`` is set for a table of averages.
    A number that is only out of range is ``by_contract``: it stays in the table, whose checks stop a run that uses it.
    """

    problem: Problem
    column: str
    complaint: str
    rows: list[int]
    bond_ids: list[str | None]
    days: list[str] | None = None
    period: str | None = None
    by_contract: bool = False

    @property
    def lasting(self) -> bool:
        """Whether a dated cell speaks for later days too, as a rating does."""
        return "rating" in self.column or self.column == "agency"

    @classmethod
    def of(cls, stored: dict[str, Any]) -> "Fault":
        """The fault that ``asdict`` and JSON made this of."""
        problem = Problem(**stored["problem"])
        return replace(cls(**stored), problem=replace(problem, lines=tuple(problem.lines)))


class Refusal(InputError):
    """A problem past which a sheet cannot be read. A ``spare`` one is forgiven if another sheet has the quotes."""

    def __init__(self, problem: Problem, spare: bool = False) -> None:
        super().__init__(describe([problem]))
        self.problem, self.spare = problem, spare


def describe(problems: Iterable[Problem]) -> str:
    """Every problem, each remedy once, and last the lines for drp.toml."""
    by_remedy: dict[str, list[str]] = {}
    blocks: dict[str, dict[str, str]] = {}
    for problem in dict.fromkeys(problems):
        place = problem.file if problem.row is None else f"{problem.file}, row {problem.row}"
        by_remedy.setdefault(problem.remedy, []).append(f"{place}: {problem.text}")
        for line in problem.lines:
            key = line.rpartition('" = ')[0] if line.startswith("labels.") else line.partition(" = ")[0]
            blocks.setdefault(problem.heading, {}).setdefault(key, line)
    parts = []
    for remedy, texts in by_remedy.items():
        more = [f"… and {len(texts) - _MOST_SHOWN:,} more."] if len(texts) > _MOST_SHOWN else []
        ending = remedy.removesuffix(":") + "." if len(by_remedy) > 1 and remedy.endswith(":") else remedy
        parts.append("\n".join([*texts[:_MOST_SHOWN], *more, ending]))
    if blocks and len(by_remedy) > 1:
        parts.append("Check each of these lines, and paste them into drp.toml:")
    parts += ["\n".join([heading, *lines.values()]) for heading, lines in blocks.items()]
    return "\n\n".join(parts)
