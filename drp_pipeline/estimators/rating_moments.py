"""The QCA's regressions as functions of a few totals for each rating, for leaving bonds out without refitting.

Every formula here is the textbook closed form of its namesake in ``regressions``. Ratings are notches from the
benchmark, -2 to 1. Terms are measured from the benchmark term, so each line's intercept is its estimate.
"""

from collections.abc import Sequence

import numpy as np

from drp_pipeline.estimators.fit import ratio
from drp_pipeline.settings.model import Qca

STEPS = (-2, -1, 0, 1)
# Totals reached by subtraction keep about this much rounding error.
_ROUNDING = 1e-7


def moment_parts(steps: np.ndarray, distance: np.ndarray, premiums: np.ndarray) -> np.ndarray:
    """For each bond, 1, x, y, x² and xy under its own rating, and zero under the others."""
    moments = np.column_stack([np.ones(len(steps)), distance, premiums, distance**2, distance * premiums])
    return ((steps[:, None] == np.array(STEPS))[:, :, None] * moments[:, None, :]).reshape(len(steps), -1)


def _of(totals: np.ndarray, steps: Sequence[int]) -> np.ndarray:
    return totals.reshape(len(totals), len(STEPS), 5)[:, steps[0] - STEPS[0] : steps[-1] - STEPS[0] + 1]


def _line(totals: np.ndarray, steps: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    n, x, y, xx, xy = _of(totals, steps).sum(axis=1).T
    slope = ratio(n * xy - x * y, n * xx - x * x, _ROUNDING * len(steps))
    return ratio(y - slope * x, n, 0.5), slope


def _mean_residual(totals: np.ndarray, step: int, line: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    n, x, y, _, _ = _of(totals, [step])[:, 0].T
    return ratio(y - line[1] * x, n, 0.5) - line[0]


def pooled(totals: np.ndarray, steps: Sequence[int]) -> np.ndarray:
    return _line(totals, steps)[0]


def pooled_plus_premium(totals: np.ndarray) -> np.ndarray:
    line = _line(totals, (-2, -1, 0))
    return line[0] + _mean_residual(totals, 0, line)


def dummy(totals: np.ndarray, steps: Sequence[int]) -> np.ndarray:
    """Parallel lines share the slope within ratings, and each passes through its own rating's means."""
    n, x, y, xx, xy = np.moveaxis(_of(totals, steps), 2, 0)
    count = np.maximum(n, 1)
    slope = ratio((xy - x * y / count).sum(axis=1), (xx - x * x / count).sum(axis=1), _ROUNDING)
    return _mean_residual(totals, 0, (np.zeros(len(totals)), slope))


def recommended(totals: np.ndarray, limits: Qca) -> np.ndarray:
    line = _line(totals, (-1, 0, 1))
    above, own, below = _of(totals, (-1, 0, 1))[:, :, 0].T
    unbiased = np.abs(ratio(below - above, above + own + below)) <= limits.max_rating_bias + 1e-12
    better, centre, worse = (_mean_residual(totals, step, line) for step in (-1, 0, 1))
    symmetric = np.abs((worse - centre) - (centre - better)) <= limits.max_asymmetry_pct
    alone = np.where(own >= limits.min_single_rating_bonds - 0.5, pooled(totals, [0]), dummy(totals, (-1, 0, 1)))
    return np.where(unbiased & symmetric, line[0], alone)
