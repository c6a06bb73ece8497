"""Linear least squares in which a curve's long and short rates may not be negative, solved exactly and in batches."""

import numpy as np

# Each bond adds this multiple of the squared coefficients to the squared error. It is at the level of rounding, and
# only stops a shape that the bonds cannot tell from the others from taking an infinite coefficient.
RIDGE = 1e-22


def floor_cost(
    long: np.ndarray, short: np.ndarray, var_long: np.ndarray, var_short: np.ndarray, covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rise in squared error from keeping both rates at or above zero, and whether each is then held at zero.

    The arguments are the unconstrained rates r and their block V of (X'X)⁻¹. By duality the rise is the greatest
    −2 m'r − m'V m over multipliers m ≥ 0, and with two rates every case can be tried: neither, either or both held.
    """
    long_only = np.minimum(long, 0) ** 2 / var_long
    short_only = np.minimum(short, 0) ** 2 / var_short
    determinant = np.maximum(var_long * var_short - covariance**2, 1e-16 * var_long * var_short)
    push_long = covariance * short - var_short * long
    push_short = covariance * long - var_long * short
    both = (push_long > 0) & (push_short > 0)
    cost = np.where(both, long**2 / var_long + push_short**2 / (var_long * determinant), 0)
    cost = np.maximum(cost, np.maximum(long_only, short_only))
    return cost, both | (long_only > short_only), both | (short_only > long_only)


def solve(shapes: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Coefficients (…, k) for ``shapes`` (…, k, n) and ``target`` (…, n). The first two may not be negative."""
    *batch, count, size = shapes.shape
    stacked = np.zeros((*batch, count + 1, size + count))
    stacked[..., :count, :size] = shapes
    stacked[..., count, :size] = target
    stacked[..., :count, size:] = np.sqrt(RIDGE * size) * np.eye(count)
    triangle = _triangle(stacked)
    inverse = np.linalg.inv(triangle[..., :count, :count])
    free = np.matvec(inverse, triangle[..., :count, count])
    if (free[..., :2] >= 0).all():
        return free
    spread = inverse[..., :2, :] @ inverse[..., :2, :].mT
    _, *held = floor_cost(free[..., 0], free[..., 1], spread[..., 0, 0], spread[..., 1, 1], spread[..., 0, 1])
    # Solve again without the shapes that are held at zero: the ridge alone then sets their coefficients.
    for rate in (0, 1):
        stacked[..., rate, :size] *= ~held[rate][..., None]
    triangle = _triangle(stacked)
    bounded = np.linalg.solve(triangle[..., :count, :count], triangle[..., :count, count:])[..., 0]
    for rate in (0, 1):
        bounded[..., rate] = np.where(held[rate], 0, np.maximum(bounded[..., rate], 0))
    return bounded


def _triangle(rows: np.ndarray) -> np.ndarray:
    """R of the QR decomposition, which solves least squares without squaring its conditioning."""
    return np.asarray(np.linalg.qr(rows.mT, mode="r"))
