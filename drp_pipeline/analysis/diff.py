"""Why each estimate moved between two periods.

The first period's sample is turned into the second's one step at a time, and the method is run after each step, so
the parts add up exactly. As with any such split, another order of steps would share out their interaction otherwise.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.columns import Columns, positions
from drp_pipeline.errors import DrpError
from drp_pipeline.estimators.fit import Context
from drp_pipeline.estimators.uncertainty import estimate_or_nan
from drp_pipeline.sample.selection import Sample, select

STEPS = ("settings", "leaving", "ageing", "market", "reratings", "entering")
_MEASURES = ("drp_pct", "yield_pct", "swap_spread_pct")


def _rerated_across(inside: Sample, outside: Sample) -> np.ndarray:
    """Which of one sample's bonds the other leaves out on their rating alone."""
    verdicts = outside.verdicts
    on_rating = np.array([failed in ("rating", "unrated") for failed in verdicts["failed"]], dtype=bool)
    return positions(inside.bonds["bond_id"], verdicts["bond_id"][on_rating & ~verdicts["included"]]) >= 0


def _slope(bonds: Columns, measure: str) -> float:
    """A measure's rise for each year of term, within ratings."""
    terms = bonds["term_years"].copy()
    for rating in np.unique(bonds["rating"]):
        terms[bonds["rating"] == rating] -= terms[bonds["rating"] == rating].mean()
    return float(terms @ bonds[measure] / (terms @ terms)) if terms @ terms > 1e-9 else 0.0


def _path(first: Snapshot, second: Snapshot, rules: str) -> list[tuple[Columns, Context]]:
    """The bonds and the context after each step."""
    settings = second.settings
    before = select(first.bonds, rules, settings.rules[rules], settings.benchmark.rating)
    after, old, new = second.sample(rules), replace(first.context, settings=settings), second.context
    stays = positions(before.bonds["bond_id"], after.bonds["bond_id"]) >= 0
    kept = before.bonds.take(np.flatnonzero(stays | _rerated_across(before, after)))

    # Ageing: each bond slides along the first period's curve to its new term.
    terms = second.bonds["term_years"][positions(kept["bond_id"], second.bonds["bond_id"])]
    slid = {name: kept[name] + _slope(before.bonds, name) * (terms - kept["term_years"]) for name in _MEASURES}
    aged = kept.assign(term_years=terms, **slid)

    # Market: bonds take their new yields, but a re-rated bond moves only as much as the others do on average.
    later = positions(aged["bond_id"], after.bonds["bond_id"])
    steady = later >= 0
    steady[steady] = after.bonds["rating"][later[steady]] == aged["rating"][steady]
    repriced, rerated = after.bonds.take(later[steady]), aged.take(np.flatnonzero(~steady))
    moves = {name: (repriced[name] - aged[name][steady]).mean() if steady.any() else 0.0 for name in _MEASURES}
    moved = Columns.concat([repriced, rerated.assign(**{name: rerated[name] + moves[name] for name in _MEASURES})])
    moved = moved.take(np.argsort(moved["bond_id"], kind="stable"))

    stayed = positions(after.bonds["bond_id"], before.bonds["bond_id"]) >= 0
    regraded = after.bonds.take(np.flatnonzero(stayed | _rerated_across(after, before)))
    return [(before.bonds, old), (kept, old), (aged, old), (moved, new), (regraded, new), (after.bonds, new)]


def diff(first: Snapshot, second: Snapshot) -> pd.DataFrame:
    """Each method's change in premium, and its parts. A published curve's change is all put down to the market."""
    marks = [(one.settings.benchmark.rating, one.settings.benchmark.term_years) for one in (first, second)]
    if marks[0] != marks[1]:
        raise DrpError(
            f"{first.key} is for {marks[0][0]} at {marks[0][1]:g} years and {second.key} for {marks[1][0]} at "
            f"{marks[1][1]:g}, so they cannot be compared. Run both with the same drp.toml."
        )
    rows, paths = [], {}
    for name, method in second.methods.items():
        ends = [one.estimates.get(name, {"drp_pct": None}) for one in (first, second)]
        start, end = (np.nan if row["drp_pct"] is None else row["drp_pct"] for row in ends)
        if np.isnan(start) and np.isnan(end):
            continue
        notes = [
            f"{row.get('status', 'absent').capitalize()} in {one.key}."
            for one, row in zip((first, second), ends, strict=True)
            if row.get("status") != "ok"
        ]
        if np.isnan(start + end):
            parts = [np.nan] * len(STEPS)
        elif method.rules is None:
            parts = [end - start if step == "market" else 0.0 for step in STEPS]
        else:
            if method.rules not in paths:
                paths[method.rules] = _path(first, second, method.rules)
            levels = [start]
            for step, (bonds, context) in zip(STEPS[:-1], paths[method.rules], strict=False):
                level = estimate_or_nan(method.estimator, bonds, context)
                if np.isnan(level):
                    notes.append(f"It cannot be estimated after the {step} step, so the next step includes that one.")
                levels.append(levels[-1] if np.isnan(level) else level)
            parts = np.diff([*levels, end]).tolist()
        rows.append((name, start, end, end - start, *parts, " ".join(notes)))
    columns = ["method", "from_pct", "to_pct", "change_pct", *(f"{step}_pct" for step in STEPS), "note"]
    return pd.DataFrame(rows, columns=columns)
