"""Ratings as an ordered categorical, AAA first. A rating's code is its notch: each step down adds one."""

import numpy as np
import pandas as pd

from data_contracts.inputs import RATING_COLUMNS, RATINGS

UNRATED = -1
_NOTCHES = {rating: notch for notch, rating in enumerate(RATINGS)}
RATING = pd.CategoricalDtype(RATINGS, ordered=True)


def notch(rating: str) -> int:
    return _NOTCHES[rating]


def as_ratings(texts: pd.Series) -> pd.Series:
    """Anything that is not on the scale, such as NR, is blank."""
    return pd.Series(pd.Categorical.from_codes(RATING.categories.get_indexer(texts), dtype=RATING), texts.index)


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


def ratings_in_force(bonds: pd.DataFrame, changes: pd.DataFrame, day: np.datetime64) -> pd.DataFrame:
    """The bonds with each agency's rating as it stood on a day: its last change by then, else the bond's own column."""
    latest = changes[changes["date"] <= day].sort_values("date").drop_duplicates(["bond_id", "agency"], keep="last")
    changed = {
        RATING_COLUMNS[agency]: own.set_index("bond_id")["rating"].reindex(bonds["bond_id"]).set_axis(bonds.index)
        for agency, own in latest.groupby("agency")
    }
    return bonds.assign(**{column: ratings.fillna(bonds[column]) for column, ratings in changed.items()})
