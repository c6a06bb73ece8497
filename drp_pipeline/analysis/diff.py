"""Why each estimate moved between two periods.

The first period's sample is turned into the second's one step at a time, and the method is run after each step, so
the parts add up exactly. As with any such split, another order of steps would share out their interaction otherwise.
"""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from drp_pipeline.analysis.snapshot import TOLERANCE_PCT, Snapshot
from drp_pipeline.errors import DrpError
from drp_pipeline.estimators.catalogue import Method
from drp_pipeline.estimators.fit import Context
from drp_pipeline.estimators.uncertainty import estimate_or_nan
from drp_pipeline.sample.selection import PREMIUMS, Sample, select

STEPS = ("settings", "leaving", "ageing", "market", "reratings", "entering")
Route = list[tuple[pd.DataFrame, Context]]


def _rerated_across(inside: Sample, outside: Sample) -> pd.Series:
    """Which of one sample's bonds the other leaves out on their rating alone."""
    verdicts = outside.verdicts
    on_rating = verdicts["failed"].isin(["rating", "unrated"]) & ~verdicts["included"]
    return inside.bonds["bond_id"].isin(verdicts.loc[on_rating, "bond_id"])


def _slope(bonds: pd.DataFrame, measure: str) -> float:
    """A measure's rise for each year of term, within ratings, over the bonds that have it."""
    bonds = bonds.dropna(subset=measure)
    terms = bonds["term_years"] - bonds.groupby("rating", dropna=False)["term_years"].transform("mean")
    return float(terms @ bonds[measure] / (terms @ terms)) if terms @ terms > 1e-9 else 0.0


def _path(first: Snapshot, second: Snapshot, rules: str) -> Route:
    """The bonds and the context after each step."""
    before, after = select(first.candidates, rules, second.settings), second.sample(rules)
    old, new = replace(first.context, settings=second.settings), second.context
    stays = before.bonds["bond_id"].isin(after.bonds["bond_id"]) | _rerated_across(before, after)
    kept, later = before.bonds[stays].set_index("bond_id"), after.bonds.set_index("bond_id")

    # Ageing: each bond slides along the first period's curve to its new term.
    aged = kept.assign(term_years=second.bonds.set_index("bond_id")["term_years"].reindex(kept.index))
    aged[PREMIUMS] += np.outer(
        aged["term_years"] - kept["term_years"], [_slope(before.bonds, measure) for measure in PREMIUMS]
    )

    # Market: bonds take their new yields, but a re-rated bond moves only as much as the others do on average.
    steady = later["rating"].cat.codes.reindex(aged.index) == aged["rating"].cat.codes
    repriced, rerated = later.loc[aged.index[steady]], aged[~steady]
    rerated[PREMIUMS] += (repriced[PREMIUMS] - aged.loc[steady, PREMIUMS]).mean() if steady.any() else 0.0
    moved = pd.concat([repriced, rerated]).sort_index()

    stayed = after.bonds["bond_id"].isin(before.bonds["bond_id"]) | _rerated_across(after, before)
    steps = [(kept, old), (aged, old), (moved, new), (later[stayed.to_numpy()], new), (later, new)]
    return [(before.bonds, old), *((bonds.reset_index(), context) for bonds, context in steps)]


def _label(period: Snapshot, other: Snapshot) -> str:
    return f"version {period.manifest.version}" if period.key == other.key else period.key


def _only_settings_differ(first: Snapshot, second: Snapshot) -> bool:
    """Whether two versions of a period were made by one release from the same files."""
    files = [{name: record["sha256"] for name, record in one.manifest.files.items()} for one in (first, second)]
    rows = [
        {name: one.manifest.digests[name] for name in one.manifest.digests.keys() - {"settings"}}
        for one in (first, second)
    ]
    same = first.key == second.key and first.manifest.release == second.manifest.release
    return same and (files[0] == files[1] or rows[0] == rows[1])


def _all_in(step: str, change: float) -> list[float]:
    return [change if one == step else 0.0 for one in STEPS]


def _by_steps(method: Method, path: Route, start: float, end: float) -> tuple[list[float], list[str]]:
    levels, notes = [start], []
    for step, (bonds, context) in zip(STEPS[:-1], path, strict=False):
        level = estimate_or_nan(method.estimator, bonds, context)
        if np.isnan(level):
            notes.append(f"It cannot be estimated after the {step} step, so the next step includes that one.")
        levels.append(levels[-1] if np.isnan(level) else level)
    return np.diff([*levels, end]).tolist(), notes


def diff(first: Snapshot, second: Snapshot) -> pd.DataFrame:
    """Each method's change in premium, and its parts. A published curve's change is all put down to the market."""
    marks = [(one.settings.benchmark.rating, one.settings.benchmark.term_years) for one in (first, second)]
    if marks[0] != marks[1] and first.key != second.key:
        raise DrpError(
            f"{first.key} is for {marks[0][0]} at {marks[0][1]:g} years and {second.key} for {marks[1][0]} at "
            f"{marks[1][1]:g}, so they cannot be compared. Run both with the same drp.toml."
        )
    rows, path, by_settings = [], cache(partial(_path, first, second)), _only_settings_differ(first, second)
    corrected = {*first.corrected, *second.corrected}
    releases_differ = first.manifest.release != second.manifest.release
    for name, method in (
        second.methods | {name: one for name, one in first.methods.items() if name not in second.methods}
    ).items():
        ends = [one.estimates.get(name, {"drp_pct": None}) for one in (first, second)]
        start, end = (np.nan if row["drp_pct"] is None else row["drp_pct"] for row in ends)
        if np.isnan(start) and np.isnan(end):
            continue
        notes = [
            f"{row.get('status', 'absent').capitalize()} in {label}."
            for label, row in zip((_label(first, second), _label(second, first)), ends, strict=True)
            if row.get("status") != "ok"
        ]
        parts = [np.nan] * len(STEPS)
        if np.isnan(start + end):
            pass
        elif by_settings:
            parts = _all_in("settings", end - start)
        elif marks[0] != marks[1]:
            notes.append("Both the benchmark and the inputs differ, so the change is not split.")
        elif name in corrected or (releases_differ and first.key == second.key and abs(end - start) > TOLERANCE_PCT):
            notes.append("The change may hold a correction between releases of drp-pipeline, so it is not split.")
        elif method.rules is None:
            parts = _all_in("market", end - start)
        else:
            parts, skipped = _by_steps(method, path(method.rules), start, end)
            notes += skipped
        rows.append((name, start, end, end - start, *parts, " ".join(notes)))
    columns = ["method", "from_pct", "to_pct", "change_pct", *(f"{step}_pct" for step in STEPS), "note"]
    return pd.DataFrame(rows, columns=columns)
