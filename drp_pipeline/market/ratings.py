"""Ratings as notches: 0 is AAA, and each step down the scale adds one."""

import numpy as np

from data_contracts.inputs import RATING_COLUMNS, RATINGS
from drp_pipeline.columns import Columns, codes, positions

UNRATED = -1
_NOTCHES = {rating: notch for notch, rating in enumerate(RATINGS)}
_LABELS = np.array([*RATINGS, ""], dtype=object)


def notch(rating: str) -> int:
    return _NOTCHES[rating]


def notches(ratings: np.ndarray) -> np.ndarray:
    numbered, distinct = codes(ratings)
    return np.array([_NOTCHES.get(rating, UNRATED) for rating in distinct], dtype=int)[numbered]


def labels(notched: np.ndarray) -> np.ndarray:
    return _LABELS[notched]


def letter_grade(rating: str) -> str:
    """BBB for BBB+, BBB and BBB-."""
    return rating.rstrip("+-")


def band(rating: str) -> tuple[int, int]:
    """The best and worst notch with this rating's letter grade."""
    members = [index for other, index in _NOTCHES.items() if letter_grade(other) == letter_grade(rating)]
    return members[0], members[-1]


def allocate(sp: np.ndarray, moodys: np.ndarray, fitch: np.ndarray) -> np.ndarray:
    """One notch from up to three agencies' (Incenta 2016, section 3.2).

    Of three ratings, the one that two share; otherwise the mean, a half going to the lower rating, which also
    gives the lower of two that are a notch apart.
    """
    stacked = np.stack([sp, moodys, fitch])
    rated = stacked != UNRATED
    count = rated.sum(axis=0)
    mean = np.floor((stacked * rated).sum(axis=0) / np.maximum(count, 1) + 0.5).astype(int)
    shared = (count == 3) & ((sp == moodys) | (sp == fitch) | (moodys == fitch))
    return np.where(count == 0, UNRATED, np.where(shared, np.sort(stacked, axis=0)[1], mean))


def ratings_in_force(bonds: Columns, changes: Columns, day: np.datetime64) -> Columns:
    """The bonds with each agency's rating as it stood on a day: its last change by then, else the bond's own column."""
    changes = changes.take(np.flatnonzero(changes["date"] <= day))
    changes = changes.take(np.argsort(changes["date"], kind="stable")[::-1])
    bond = positions(changes["bond_id"], bonds["bond_id"])
    updated = {}
    for agency, column in RATING_COLUMNS.items():
        rows = np.flatnonzero((changes["agency"] == agency) & (bond >= 0))
        changed, latest = np.unique(bond[rows], return_index=True)
        updated[column] = bonds[column].copy()
        updated[column][changed] = changes["rating"][rows[latest]]
    return bonds.assign(**updated)
