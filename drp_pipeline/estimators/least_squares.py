"""Ordinary least squares on small designs, with none of a formula library's overhead."""

from dataclasses import dataclass

import numpy as np

from drp_pipeline.errors import Unavailable


@dataclass(frozen=True)
class LeastSquares:
    """``projection`` is (X'X)⁻¹X', so any prediction is a weighted sum of the observations."""

    coefficients: np.ndarray
    t_stats: np.ndarray
    residuals: np.ndarray
    projection: np.ndarray
    sse: float
    spare: int
    adj_r_squared: float


def least_squares(design: np.ndarray, values: np.ndarray) -> LeastSquares:
    """Fit a design whose first column is the intercept."""
    count, width = design.shape
    if count <= width:
        raise Unavailable(f"Too few bonds: {count}, for {width} coefficients.")
    if np.isnan(design).any() or np.isnan(values).any():
        raise ValueError("A regression was given a missing value.")
    left, scales, right = np.linalg.svd(design, full_matrices=False)
    if scales[-1] < 1e-9 * scales[0]:
        raise Unavailable("The fit is singular: the bonds' terms do not vary enough to give a slope.")
    projection = (right.T / scales) @ left.T
    coefficients = projection @ values
    residuals = values - design @ coefficients
    sse, total = float(residuals @ residuals), float(values.var() * count)
    variance = sse / (count - width)
    errors = np.sqrt(variance * (projection**2).sum(axis=1))
    t_stats = np.divide(coefficients, errors, out=np.full(width, np.nan), where=errors > 1e-12)
    adjusted = 1 - variance / (total / (count - 1)) if total > 1e-20 else np.nan
    return LeastSquares(coefficients, t_stats, residuals, projection, sse, count - width, adjusted)
