"""Why an allowance differs from the year before's."""

from dataclasses import dataclass

from drp_pipeline.allowance.rates import RATE
from drp_pipeline.allowance.table import part_name
from drp_pipeline.allowance.workings import Workings
from drp_pipeline.settings.allowances import Allowances

_NOTHING = 1e-12
_SHOWN_PCT = 0.0005


@dataclass(frozen=True)
class Shift:
    """A yearly rate whose weight has changed. A year that came in had none before; one that dropped out has none."""

    part: str
    year: int
    value_pct: float
    weight_before: float
    weight: float

    @property
    def effect_pct(self) -> float:
        return (self.weight - self.weight_before) * self.value_pct


@dataclass(frozen=True)
class Movement:
    """The shifts' effects and the three other parts add up to ``change_pct``."""

    change_pct: float
    shifts: list[Shift]
    revisions_pct: float
    costs_pct: float
    rounding_pct: float


def movement(workings: Workings, year: int, approach: str) -> Movement | None:
    """None unless both years have a rate. Revisions arise only where one of the two is finalised."""
    rows = {row["year"]: row for row in workings.rows("allowances") if row["approach"] == approach}
    if rows.get(year, {}).get("change_pct") is None:
        return None
    before, after = (
        {
            (row["part"], row["from_year"]): (row["weight"], row["value_pct"])
            for row in workings.rows("allowance_weights", own)
            if row["approach"] == approach
        }
        for own in (year - 1, year)
    )
    shifts, revisions = [], 0.0
    for key in sorted({*before, *after}):
        value = (after.get(key) or before[key])[1]
        (old_weight, old_value), (weight, _) = before.get(key, (0.0, value)), after.get(key, (0.0, value))
        revisions += old_weight * (value - old_value)
        if abs(weight - old_weight) > _NOTHING:
            shifts.append(Shift(*key, value, old_weight, weight))

    def rise(*columns: str) -> float:
        return float(sum(rows[year][column] - rows[year - 1][column] for column in columns))

    return Movement(
        rise("rate_pct"), shifts, revisions, rise("swap_cost_pct", "debt_raising_cost_pct"), rise("rounding_pct")
    )


def reasons(moved: Movement, terms: Allowances) -> list[str]:
    """The movement in sentences: for each part, the years that came in and those that dropped out."""

    def named(shift: Shift) -> str:
        return f"{terms.label(shift.year)} ({shift.value_pct:.2f}%)"

    def effect(pct: float) -> str:
        return f"{'adds' if pct >= 0 else 'takes off'} {abs(100 * pct):.1f} basis points"

    sentences = []
    for part in dict.fromkeys(shift.part for shift in moved.shifts):
        own = [shift for shift in moved.shifts if shift.part == part]
        groups = {
            "came in": [one for one in own if not one.weight_before],
            "dropped out": [one for one in own if not one.weight],
            "counts for more": [one for one in own if one.weight > one.weight_before > 0],
            "counts for less": [one for one in own if one.weight_before > one.weight > 0],
        }
        clauses = [
            f"{' and '.join(map(named, group))} {verb if len(group) == 1 else verb.replace('counts', 'count')}"
            if len(group) < 3
            else f"{len(group)} years {verb.replace('counts', 'count')}"
            for verb, group in groups.items()
            if group
        ]
        said = clauses[0] if len(clauses) == 1 else f"{', '.join(clauses[:-1])} and {clauses[-1]}"
        opening = "In the average, " if part == RATE else f"In the {part_name(part, terms)}, "
        sentences.append(f"{opening}{said}, which {effect(sum(one.effect_pct for one in own))}.")
    others = {
        "The revision of earlier years' rates": moved.revisions_pct,
        "A change in costs": moved.costs_pct,
        "Rounding": moved.rounding_pct,
    }
    sentences += [f"{what} {effect(pct)}." for what, pct in others.items() if abs(pct) >= _SHOWN_PCT]
    return sentences or ["It rests on the same years' rates as the year before."]
