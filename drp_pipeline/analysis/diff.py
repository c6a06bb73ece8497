"""Why each estimate moved between two periods.

The first period's sample is turned into the second's one step at a time, and the method is run after each step, so
the parts add up exactly. As with any such split, another order of steps would share out their interaction otherwise.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.errors import DrpError
from drp_pipeline.estimators.fit import Context
from drp_pipeline.estimators.uncertainty import estimate_or_nan
from drp_pipeline.sample.selection import PREMIUMS, Sample, select

STEPS = ("settings", "leaving", "ageing", "market", "reratings", "entering")


def _rerated_across(inside: Sample, outside: Sample) -> pd.Series:
    """Which of one sample's bonds the other leaves out on their rating alone."""
    verdicts = outside.verdicts
    on_rating = verdicts["failed"].isin(["rating", "unrated"]) & ~verdicts["included"]
    return inside.bonds["bond_id"].isin(verdicts.loc[on_rating, "bond_id"])


def _slopes(bonds: pd.DataFrame) -> pd.Series:
    """Each measure's rise for each year of term, within ratings."""
    terms = bonds["term_years"] - bonds.groupby("rating", dropna=False)["term_years"].transform("mean")
    return terms @ bonds[PREMIUMS] / (terms @ terms) if terms @ terms > 1e-9 else pd.Series(0.0, PREMIUMS)


def _path(first: Snapshot, second: Snapshot, rules: str) -> list[tuple[pd.DataFrame, Context]]:
    """The bonds and the context after each step."""
    before, after = select(first.candidates, rules, second.settings), second.sample(rules)
    old, new = replace(first.context, settings=second.settings), second.context
    stays = before.bonds["bond_id"].isin(after.bonds["bond_id"]) | _rerated_across(before, after)
    kept, later = before.bonds[stays].set_index("bond_id"), after.bonds.set_index("bond_id")

    # Ageing: each bond slides along the first period's curve to its new term.
    aged = kept.assign(term_years=second.bonds.set_index("bond_id")["term_years"].reindex(kept.index))
    aged[PREMIUMS] += np.outer(aged["term_years"] - kept["term_years"], _slopes(before.bonds))

    # Market: bonds take their new yields, but a re-rated bond moves only as much as the others do on average.
    steady = later["rating"].cat.codes.reindex(aged.index) == aged["rating"].cat.codes
    repriced, rerated = later.loc[aged.index[steady]], aged[~steady]
    rerated[PREMIUMS] += (repriced[PREMIUMS] - aged.loc[steady, PREMIUMS]).mean() if steady.any() else 0.0
    moved = pd.concat([repriced, rerated]).sort_index()

    stayed = after.bonds["bond_id"].isin(before.bonds["bond_id"]) | _rerated_across(after, before)
    steps = [(kept, old), (aged, old), (moved, new), (later[stayed.to_numpy()], new), (later, new)]
    return [(before.bonds, old), *((bonds.reset_index(), context) for bonds, context in steps)]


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
