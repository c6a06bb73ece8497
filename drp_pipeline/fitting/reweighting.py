"""Means and least squares under many sets of weights at once. A weight of zero leaves an observation out."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

# A direction in which the data varies by under this share of the largest is taken not to vary at all.
_FLAT = 1e-12
# Below this condition number every direction varies, and a plain inverse is as good and quicker.
_WELL_CONDITIONED = 1e5
# Sets of weights at a time, which bounds the memory that a large sample takes.
_BATCH = 256


def ratio(top: Any, bottom: Any, smallest: float = 1e-12) -> np.ndarray:
    """NaN, not a warning or a huge number, where the divisor has all but vanished."""
    return top / np.where(bottom > smallest, bottom, np.nan)


def weighted_mean(values: Any, weights: Any, counts: np.ndarray | None = None) -> np.ndarray:
    """Σ c w x / Σ c w, for each row of weights w or of counts c. With no counts, each observation counts once."""
    values, weights = np.asarray(values, dtype=float), np.asarray(weights, dtype=float)
    counts = np.ones(len(values)) if counts is None else counts
    return ratio((weights * values) @ counts.T, weights @ counts.T, 0.0)


def predictions(design: np.ndarray, values: np.ndarray, weights: np.ndarray, at: np.ndarray) -> np.ndarray:
    """x (X'WX)⁻¹ X'Wy for each row of weights W, at points x that broadcast against those rows.

    It is what refitting would give, and NaN where the observations that have weight do not determine it.
    """
    basis, scale = np.linalg.qr(design)
    width = basis.shape[1]
    products = weights @ (basis[:, :, None] * basis[:, None, :]).reshape(-1, width * width)
    products, moments = products.reshape(-1, width, width), weights @ (basis * values[:, None])
    point = at @ np.linalg.inv(scale)
    with suppress(np.linalg.LinAlgError):
        inverses = np.linalg.inv(products)
        if np.abs(inverses).max() * products.max() < _WELL_CONDITIONED:
            return np.vecdot(point, np.matvec(inverses, moments))
    spreads, directions = np.linalg.eigh(products)
    point, moments = np.vecmat(point, directions), np.vecmat(moments, directions)
    flat = spreads <= _FLAT * spreads[:, -1:]
    found = (point * moments / np.where(flat, np.inf, spreads)).sum(axis=-1)
    return np.where((flat & (np.abs(point) > 1e-6)).any(axis=-1), np.nan, found)


def renumbered(groups: np.ndarray) -> np.ndarray:
    """Groups' numbers from 0, with no gaps."""
    return (np.bincount(groups) > 0).cumsum()[groups] - 1


def leaving_out(groups: np.ndarray, estimate: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """An estimate without each group in turn. Groups are numbered from 0, and ``estimate`` takes rows of counts."""
    numbers = np.arange(groups.max() + 1)
    batches = (numbers[start : start + _BATCH, None] for start in range(0, len(numbers), _BATCH))
    return np.concatenate([estimate((groups != batch).astype(float)) for batch in batches])
