"""Finding the decay terms with the least error: a grid over all that are allowed, then a polish of every dip in it.

The search runs on the base-2 logarithms of the decay terms. The polish is Newton's method on central differences,
within a reach that shrinks when a step fails. All dips are polished together, one batch of errors to a step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from drp_pipeline.errors import Unavailable

# A hump peaks at 1.79 times its decay term, so these put the peak between 0.9 and 29 years.
MIN_DECAY_YEARS = 0.5
MAX_DECAY_YEARS = 16.0
# Svensson's two humps become one shape as their decay terms meet. Either may be the longer, by this factor or more.
MIN_DECAY_RATIO = 2.0

# A lower bound is taken as this. Below it, on bonds of two years or more, the slope and the hump differ only by
# rounding, which would then choose the fit.
SHORTEST_DECAY_YEARS = 0.2

_STENCIL = np.array([-1.0, 0.0, 1.0])
# The spacing of the differences. Two decay terms can lie in a narrow curved valley, which needs a fine one.
_LINE_WIDTH, _PAIR_WIDTH = 1e-3, 3e-5
_MAX_DIPS = 12
_MAX_STEPS = 120
# The polish ends when a step promises less than this share of the error.
_TOLERANCE = 1e-10

Point = tuple[float, ...]
# Given a point, the errors on the stencil around it, and a reach: the next point, and the fall that it promises.
Stepper = Callable[[Point, list, float], tuple[Point, float]]


@dataclass(frozen=True)
class DecayBounds:
    """In years, for the first decay term and for Svensson's second; and the least ratio between the two."""

    first: tuple[float, float] = (MIN_DECAY_YEARS, MAX_DECAY_YEARS)
    second: tuple[float, float] = (MIN_DECAY_YEARS, MAX_DECAY_YEARS)
    ratio: float = MIN_DECAY_RATIO


USUAL_BOUNDS = DecayBounds()


@dataclass(frozen=True)
class Search:
    """The best decay terms, and each row of them on the grid with its error."""

    best: tuple[float, ...]
    tried: np.ndarray
    errors: np.ndarray


def _logs(years: tuple[float, float]) -> tuple[float, float]:
    return math.log2(max(years[0], SHORTEST_DECAY_YEARS)), math.log2(max(years[1], SHORTEST_DECAY_YEARS))


@dataclass
class _Descent:
    trial: Point
    reach: float
    point: Point = ()
    error: float = math.inf
    around: list | None = None
    promised: float = 0.0


def best_decay(errors: Callable[[np.ndarray], np.ndarray], bounds: DecayBounds, points: int = 41) -> Search:
    """The decay term that minimises ``errors``, which takes an array of them of any shape."""
    grid = np.linspace(*_logs(bounds.first), points)
    found = errors(np.exp2(grid))
    padded = np.concatenate([[np.inf], found, [np.inf]])
    dips = np.flatnonzero((found <= padded[:-2]) & (found <= padded[2:]))
    starts = grid[dips[np.argsort(found[dips], kind="stable")[:_MAX_DIPS]], None]
    step = partial(_step_on_line, _logs(bounds.first))
    (best,) = _polish(starts, lambda at: errors(np.exp2(at + _LINE_WIDTH * _STENCIL)), step, grid[1] - grid[0])
    return Search((2**best,), np.exp2(grid)[:, None], found)


def best_decay_pair(
    errors: Callable[[np.ndarray, np.ndarray], np.ndarray], bounds: DecayBounds, points: int = 41
) -> Search:
    """The two decay terms that minimise ``errors``, which pairs every first term with every second."""
    ranges, gap = (_logs(bounds.first), _logs(bounds.second)), math.log2(bounds.ratio)
    grids = [np.linspace(*own, points) for own in ranges]
    pairs, decays = np.stack(np.meshgrid(*grids, indexing="ij"), axis=-1), np.exp2(grids[0])
    allowed = np.abs(pairs[..., 0] - pairs[..., 1]) >= gap - 1e-9
    if not allowed.any():
        raise Unavailable(f"No two decay terms within their bounds differ by a factor of {bounds.ratio:g}. Widen them.")
    padded = np.full((points + 2, points + 2), np.inf)
    found = padded[1:-1, 1:-1]
    np.copyto(found, errors(decays, decays if ranges[0] == ranges[1] else np.exp2(grids[1])), where=allowed)
    lowest = np.minimum(np.minimum(padded[:-2], padded[2:]), padded[1:-1])
    lowest = np.minimum(np.minimum(lowest[:, :-2], lowest[:, 2:]), lowest[:, 1:-1])
    dips = (found <= lowest) & np.isfinite(found)
    starts = pairs[dips][np.argsort(found[dips], kind="stable")[:_MAX_DIPS]]

    def around(at: np.ndarray) -> np.ndarray:
        return errors(np.exp2(at[:, :1] + _PAIR_WIDTH * _STENCIL), np.exp2(at[:, 1:] + _PAIR_WIDTH * _STENCIL))

    reach = 2 * max(grid[1] - grid[0] for grid in grids)
    first, second = _polish(starts, around, partial(_step_in_region, ranges, gap), reach)
    return Search((2**first, 2**second), np.exp2(pairs[allowed]), found[allowed])


def _polish(starts: np.ndarray, around: Callable[[np.ndarray], np.ndarray], step: Stepper, reach: float) -> Point:
    descents = [_Descent(tuple(start), float(reach)) for start in starts.tolist()]
    moving = descents
    for _ in range(_MAX_STEPS):
        stencils = around(np.array([descent.trial for descent in moving]))
        centres = stencils.reshape(len(moving), -1)[:, stencils[0].size // 2]
        for descent, stencil, error in zip(moving, stencils.tolist(), centres.tolist(), strict=True):
            if descent.point:
                length, fall = math.dist(descent.point, descent.trial), descent.error - error
                descent.reach = max(descent.reach, 2 * length) if fall > descent.promised / 4 else length / 4
            if error < descent.error or not descent.point:
                descent.point, descent.error, descent.around = descent.trial, error, stencil
            descent.trial, descent.promised = step(descent.point, descent.around or [], descent.reach)
        moving = [each for each in moving if each.promised > _TOLERANCE * abs(each.error) and each.reach > 1e-6]
        if not moving:
            break
    return min(descents, key=lambda descent: descent.error).point


def _differences(below: float, centre: float, above: float, width: float) -> tuple[float, float]:
    return (above - below) / (2 * width), (above - 2 * centre + below) / width**2


def _least_on_interval(slope: float, curvature: float, low: float, high: float) -> tuple[float, float]:
    """Where slope × s + curvature × s² / 2 is least for s from ``low`` to ``high``, and its value there."""
    if curvature > 0:
        where = min(max(-slope / curvature, low), high)
    else:
        where = low if slope + curvature * (low + high) / 2 > 0 else high
    return where, where * (slope + curvature * where / 2)


def _step_on_line(bounds: Point, point: Point, around: list, reach: float) -> tuple[Point, float]:
    (at,), (low, high) = point, bounds
    slope, curvature = _differences(around[0], around[1], around[2], _LINE_WIDTH)
    move, change = _least_on_interval(slope, curvature, max(low - at, -reach), min(high - at, reach))
    return (min(max(at + move, low), high),), -change


def _step_in_region(
    bounds: tuple[Point, ...], gap: float, point: Point, around: list, reach: float
) -> tuple[Point, float]:
    """With x the shorter decay term and y the longer, the bounds make a rectangle cut by the line y − x = gap.

    That line, the left and the top are drawn in to within ``reach``. A quadratic is least inside, or on a side.
    """
    if point[0] > point[1]:
        swapped, fall = _step_in_region(bounds[::-1], gap, point[::-1], list(zip(*around, strict=True)), reach)
        return swapped[::-1], fall
    (x_low, x_high), (y_low, y_high) = bounds
    x, y = point
    gx, hxx = _differences(around[0][1], around[1][1], around[2][1], _PAIR_WIDTH)
    gy, hyy = _differences(around[1][0], around[1][1], around[1][2], _PAIR_WIDTH)
    hxy = (around[2][2] - around[2][0] - around[0][2] + around[0][0]) / (2 * _PAIR_WIDTH) ** 2
    left, up, closer = min(x - x_low, reach), min(y_high - y, reach), min(max(y - x - gap, 0), reach)
    right, down = x_high - x, y - y_low
    options = []
    if hxx > 0 and (determinant := hxx * hyy - hxy * hxy) > 0:
        dx, dy = (hxy * gy - hyy * gx) / determinant, (hxy * gx - hxx * gy) / determinant
        if -left <= dx <= right and -down <= dy <= up and dx - dy <= closer:
            options.append((dx, dy))
    if not options:
        for dx in (-left, right):
            if (low := max(dx - closer, -down)) <= up:
                options.append((dx, _least_on_interval(gy + hxy * dx, hyy, low, up)[0]))
        for dy in (up, -down):
            if (high := min(dy + closer, right)) >= -left:
                options.append((_least_on_interval(gx + hxy * dy, hxx, -left, high)[0], dy))
        if (low := max(-left, closer - down)) <= (high := min(up + closer, right)):
            both, _ = _least_on_interval(gx + gy - (hxy + hyy) * closer, hxx + 2 * hxy + hyy, low, high)
            options.append((both, both - closer))
    change, dx, dy = min((u * (gx + hxx * u / 2 + hxy * v) + v * (gy + hyy * v / 2), u, v) for u, v in options)
    return (min(max(x + dx, x_low), x_high), min(max(y + dy, y_low), y_high)), -change
