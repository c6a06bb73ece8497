"""Checking a fit's inputs, and putting them in one order so that the result cannot depend on the order of the rows."""

import numpy as np

from drp_pipeline.errors import Unavailable

# No bond runs longer, and no rate is larger. The limits keep every sum and exponential finite.
MAX_TERM_YEARS = 1_000.0
MAX_RATE_PCT = 1e6


def in_order(terms: np.ndarray, *rates: np.ndarray) -> list[np.ndarray]:
    """The columns as floats, sorted by term and then by each of the others."""
    columns = [np.asarray(column, dtype=float) for column in (terms, *rates)]
    if any(column.ndim != 1 or len(column) != len(columns[0]) for column in columns):
        raise Unavailable("The curve needs one term and one rate for each bond.")
    if not ((columns[0] >= 0) & (columns[0] <= MAX_TERM_YEARS)).all():
        raise Unavailable(f"A bond's term is missing, negative or over {MAX_TERM_YEARS:,.0f} years.")
    if not all((np.abs(column) <= MAX_RATE_PCT).all() for column in columns[1:]):
        raise Unavailable("A bond's rate is missing or impossibly large.")
    order = np.lexsort(columns[::-1])
    return [column[order] for column in columns]


def need_distinct_terms(terms: np.ndarray, needed: int, curve: str) -> int:
    """Count the sorted terms, taking those under half a day apart as one, and refuse too few."""
    found = int(np.count_nonzero(np.diff(terms) > 0.5 / 365.25)) + bool(len(terms))
    if found < needed:
        raise Unavailable(f"Too few distinct terms: {curve} needs {needed}, and the sample has {found}.")
    return found


def run_starts(*columns: np.ndarray) -> np.ndarray:
    """The first row of each run of rows that are equal in every column."""
    changed = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.flatnonzero(np.concatenate([[True], changed]))
