"""The European Central Bank's outlier screen, as the ACCC (2014) describes it."""

from collections.abc import Sequence

import numpy as np


def outliers(terms: np.ndarray, yields: np.ndarray, brackets_years: Sequence[float], deviations: float) -> np.ndarray:
    """Drop yields over so many sample standard deviations from their maturity bracket's mean, and repeat."""
    dropped = np.zeros(len(terms), dtype=bool)
    bracket = np.searchsorted(np.sort(brackets_years), terms)
    for number in np.unique(bracket):
        rows = np.flatnonzero(bracket == number)
        while len(rows) > 2:
            far = np.abs(yields[rows] - yields[rows].mean()) > deviations * yields[rows].std(ddof=1) + 1e-12
            if not far.any():
                break
            dropped[rows[far]] = True
            rows = rows[~far]
    return dropped
