"""The least squared error of a Nelson-Siegel or Svensson curve at given decay terms, for many decay terms at once.

Once the decay terms are fixed the curve is linear in its coefficients, so its error is what is left of the yields
after projecting them on each shape in turn (Gram-Schmidt). Every shape is a vector of its values at the bonds' terms,
followed by its values at an infinite term and at zero. Those two ends carry no weight but go through the same
arithmetic, which gives the fitted long and short rates and their variances: all that the constraints need.
"""

from typing import NamedTuple

import numpy as np

from drp_pipeline.fitting.loadings import slope_and_hump
from drp_pipeline.fitting.non_negative import RIDGE, floor_cost
from drp_pipeline.fitting.observations import run_starts


class _Projection(NamedTuple):
    units: np.ndarray  # (…, 2, n + 2): the slope and the hump, made orthonormal
    left: np.ndarray  # (…, n + 2): the residuals, then minus the fitted long and short rates
    sse: np.ndarray  # (…)
    spread: np.ndarray  # (…, 2, 2): the long and short rates' block of (X'X)⁻¹


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.vecdot(first[..., :-2], second[..., :-2])[..., None]


class DecayErrors:
    """The errors for one sample, sorted by term. ``groups`` numbers each bond's level from 0, the constrained one."""

    def __init__(self, terms: np.ndarray, yields: np.ndarray, groups: np.ndarray) -> None:
        # Bonds of one term and group count as their mean, weighted by their number.
        starts = run_starts(terms, groups)
        counts = np.diff(starts, append=len(terms))
        means = np.add.reduceat(yields, starts) / counts
        self._scatter = float(np.sum((yields - np.repeat(means, counts)) ** 2))
        self._ridge = RIDGE * len(terms)
        self._terms = np.concatenate([terms[starts], [1e100, 0.0]])
        self._weights = np.sqrt(np.concatenate([counts, [1, 1]]))
        members = np.concatenate([groups[starts], [0, 0]]) == np.arange(groups.max() + 1)[:, None]
        self._levels = members * self._weights / np.sqrt(np.bincount(groups))[:, None]
        self._yields = self._less_levels(np.concatenate([means, [0, 0]]) * self._weights)

    def nelson_siegel(self, decays: np.ndarray) -> np.ndarray:
        """The error at each decay term."""
        _, left, sse, spread = self._project(*self._shapes(decays))
        cost, _, _ = floor_cost(-left[..., -2], -left[..., -1], spread[..., 0, 0], spread[..., 1, 1], spread[..., 0, 1])
        return sse + cost

    def svensson(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The errors (…, i, j) at every pairing of first decay terms (…, i) with second ones (…, j)."""
        slopes, humps = self._shapes(first)
        units, left, sse, spread = self._project(slopes, humps)
        extra = humps if second is first else self._shapes(second)[1]
        across = extra[..., :-2].mT
        along_slope, along_hump = units[..., 0, :-2] @ across, units[..., 1, :-2] @ across
        # What is new in the second hump: its squared length, its coefficient, and its values at the two ends.
        if first.ndim == 1:
            # Over a whole grid the length is found by subtraction, which is quick but loses digits.
            whole = _dot(extra, extra).mT
            length = np.maximum(whole - along_slope**2 - along_hump**2, 1e-14 * whole) + self._ridge
            coefficient = left[..., :-2] @ across / length
        else:
            new = extra[..., None, :, :-2] - np.stack([along_slope, along_hump], axis=-1) @ units[..., :-2]
            length = np.vecdot(new, new) + self._ridge
            coefficient = np.matvec(new, left[..., :-2]) / length
        long, short = (
            extra[..., None, :, end] - along_slope * units[..., 0, end, None] - along_hump * units[..., 1, end, None]
            for end in (-2, -1)
        )
        cost, _, _ = floor_cost(
            coefficient * long - left[..., -2, None],
            coefficient * short - left[..., -1, None],
            spread[..., 0, 0, None] + long * long / length,
            spread[..., 1, 1, None] + short * short / length,
            spread[..., 0, 1, None] + long * short / length,
        )
        return sse[..., None] - coefficient**2 * length + cost

    def _less_levels(self, vectors: np.ndarray) -> np.ndarray:
        rows = vectors.reshape(-1, vectors.shape[-1])
        return vectors - np.dot(rows[:, :-2] @ self._levels[:, :-2].T, self._levels).reshape(vectors.shape)

    def _shapes(self, decays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slopes, humps = slope_and_hump(self._terms, decays[..., None])
        return self._less_levels(slopes * self._weights), self._less_levels(humps * self._weights)

    def _project(self, slopes: np.ndarray, humps: np.ndarray) -> _Projection:
        slopes = slopes / np.sqrt(_dot(slopes, slopes) + self._ridge)
        humps = humps - _dot(humps, slopes) * slopes
        humps /= np.sqrt(_dot(humps, humps) + self._ridge)
        left = self._yields - _dot(slopes, self._yields) * slopes
        left -= _dot(humps, left) * humps
        units = np.stack([slopes, humps], axis=-2)
        spread = units[..., -2:].mT @ units[..., -2:] + self._levels[0, -1] ** 2
        return _Projection(units, left, self._scatter + _dot(left, self._yields)[..., 0], spread)
