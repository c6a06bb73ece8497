"""How much of the gap between two cases each differing setting makes.

The first case's settings become the second's one at a time, and everything is worked out again after each, so the
steps add up exactly.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from drp_pipeline.errors import DrpError
from drp_pipeline.settings.overlay import KeyPath, dotted
from drp_pipeline.settings.scenarios import Choices
from drp_pipeline.store.changes import spelt

ORDER_MATTERS = (
    "The order of the steps matters: each is measured with the earlier ones already made, so another order would "
    "share the same total out differently."
)
TOTAL = "total"
COLUMNS = ("step", "change", "drp_pct", "change_bp", "yield_pct", "yield_change_bp", "change_aud", "status", "note")
# A case's figures, by method or approach: drp_pct, yield_pct, status and, if it is known, debt_aud.
Figures = Callable[[Choices], pd.DataFrame]


@dataclass(frozen=True)
class Step:
    """``name`` holds the keys that it changes, and ``figures`` are those after it."""

    name: str
    change: str
    figures: pd.DataFrame


def describe(before: Choices, after: Choices, path: KeyPath) -> str:
    old, new = (one.value_at(path) for one in (before, after))
    if path[-2:-1] in (("exclude",), ("include",)) and (old is None) != (new is None):
        forced = "left out" if path[-2] == "exclude" else "forced in"
        return f"{forced}: {new}" if old is None else f"no longer {forced}"
    return " to ".join(
        one if isinstance(one, str) else f"{one:.12g}" if isinstance(one, float) else spelt(one) for one in (old, new)
    )


def _next_step(
    at: Choices, last: Choices, pending: dict[KeyPath, Any], figures: Figures
) -> tuple[list[KeyPath], Choices]:
    """The first edit that can stand alone; else the fewest that can together, as weights and their count must."""
    paths = list(pending)
    pairs = [[paths[0], other] for other in paths[1:]]
    for group in [*([path] for path in paths), *pairs, *(paths[:count] for count in range(3, len(paths)))]:
        if len(group) < len(paths):
            with suppress(DrpError):
                figures(reached := at.edited({path: pending[path] for path in group}))
                return group, reached
    return paths, last


def steps_between(first: Choices, last: Choices, figures: Figures) -> list[Step]:
    """The first case, and then each step to the last."""
    steps, at, pending = [Step(first.name, "", figures(first))], first, first.edits_to(last)
    while pending:
        group, reached = _next_step(at, last, pending, figures)
        moved = [path for path in group if at.value_at(path) != reached.value_at(path)]
        # A default that is only written out is no step.
        if moved or not figures(reached).equals(steps[-1].figures):
            change = "; ".join(describe(at, reached, path) for path in moved or group)
            steps.append(Step(", ".join(map(dotted, moved or group)), change, figures(reached)))
        at, pending = reached, {path: value for path, value in pending.items() if path not in group}
    return steps


def bridge(steps: list[Step], name: str) -> pd.DataFrame:
    """One method's or approach's way from the first case to the last, and then the total.

    ``change_aud`` is the change in a year's interest on the debt balance. Where a step leaves no figure, the next
    includes it. Every change is empty if either case has no figure.
    """
    wanted = ["drp_pct", "yield_pct", "debt_aud", "status"]
    rows = pd.concat([step.figures.reindex(index=[name], columns=wanted) for step in steps], ignore_index=True)
    levels = rows[["drp_pct", "yield_pct"]].astype(float)
    levels["cost_aud"] = levels["yield_pct"] / 100 * rows["debt_aud"].astype(float)
    gap = levels.iloc[-1] - levels.iloc[0]
    changes = levels.ffill().diff()
    changes.loc[:, gap.isna()] = np.nan
    changes.loc[len(steps)] = gap
    lacking = levels["yield_pct"].isna() & levels["drp_pct"].isna()
    notes = np.where(lacking, "No figure here, so the next step includes this one.", "")
    ends = [step.name for step, lacks in zip((steps[0], steps[-1]), lacking.iloc[[0, -1]], strict=True) if lacks]
    table = pd.concat([rows, rows.tail(1)], ignore_index=True).assign(
        step=[*(step.name for step in steps), TOTAL],
        change=[*(step.change for step in steps), ""],
        change_bp=100 * changes["drp_pct"],
        yield_change_bp=100 * changes["yield_pct"],
        change_aud=changes["cost_aud"],
        note=[*[""] * len(steps), "One case has no figure, so there is no gap to share out."] if ends else [*notes, ""],
    )
    table["status"] = table["status"].fillna("unavailable")
    return table[list(COLUMNS)]
