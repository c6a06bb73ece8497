"""The spreadsheet functions that formulas may use, all of which Excel 2016 and LibreOffice have, worked in numpy.

Every value has two dimensions: the first runs down the rows that share a formula, and the second along a range.
NaN stands for a cell that holds no number, which an aggregate skips as a spreadsheet's does.
"""

import warnings
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from drp_pipeline.market.compounding import add_years

# Day 0 of a spreadsheet's dates, for any date since March 1900.
_EPOCH = np.datetime64("1899-12-30")


def serial(days: np.ndarray) -> np.ndarray:
    """Dates as a spreadsheet's day numbers, with NaN for none."""
    return (days - _EPOCH) / np.timedelta64(1, "D")


def _aggregate(combine: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    def apply(*ranges: np.ndarray) -> np.ndarray:
        rows = max(len(own) for own in ranges)
        joined = np.hstack([np.broadcast_to(own, (rows, own.shape[1])) for own in ranges])
        # Both branches of an IF are worked out, so an empty range can turn up in the one that is not taken.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return combine(joined, axis=1, keepdims=True)

    return apply


def _edate(days: np.ndarray, months: np.ndarray) -> np.ndarray:
    return serial(add_years(_EPOCH + days.astype(int), months / 12))


def _fdist(statistic: np.ndarray, top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    from scipy.special import fdtrc

    return fdtrc(top, bottom, statistic)


_sum = _aggregate(np.nansum)

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "IF": lambda test, yes, no: np.where(test != 0, yes, no),
    "AND": lambda *tests: reduce(np.multiply, [test != 0 for test in tests]).astype(float),
    "OR": lambda *tests: reduce(np.logical_or, [test != 0 for test in tests]).astype(float),
    "ISNUMBER": lambda values: np.isfinite(values).astype(float),
    "ABS": np.abs,
    "EXP": np.exp,
    "SQRT": np.sqrt,
    "ROUND": lambda values, places: np.round(values, int(places.item())),
    "SUM": _sum,
    "SUMPRODUCT": lambda *ranges: _sum(reduce(np.multiply, ranges)),
    "COUNT": lambda values: _sum(np.isfinite(values).astype(float)),
    "AVERAGE": _aggregate(np.nanmean),
    "MEDIAN": _aggregate(np.nanmedian),
    "MIN": _aggregate(np.nanmin),
    "MAX": _aggregate(np.nanmax),
    "EDATE": _edate,
    "FDIST": _fdist,
}
