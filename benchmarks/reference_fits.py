"""The product's curves, fitted independently with scipy's general tools, as an analyst would fit them.

Only constants come from the product, so that both solve the same problem. Each function returns the curve, as a
function of terms, and its sum of squared errors.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, least_squares, minimize, minimize_scalar, nnls

from drp_pipeline.fitting.decay_search import MAX_DECAY_YEARS, MIN_DECAY_YEARS, USUAL_BOUNDS, DecayBounds
from drp_pipeline.fitting.spline import FREEDOM_COST, MAX_FREEDOM, MAX_KNOTS, MIN_KNOT_GAP, PENALTY_POWERS

Curve = Callable[[np.ndarray], np.ndarray]

_LOG_BOUNDS = (np.log(MIN_DECAY_YEARS), np.log(MAX_DECAY_YEARS))


def _design(terms: np.ndarray, decays: np.ndarray) -> np.ndarray:
    """Columns for the long rate, the short rate and each hump."""
    x = np.maximum(np.asarray(terms, dtype=float), 1e-12)[:, None] / decays
    slopes = -np.expm1(-x) / x
    return np.column_stack([1 - slopes[:, 0], slopes[:, 0], slopes - np.exp(-x)])


def _linear(design: np.ndarray, yields: np.ndarray) -> tuple[np.ndarray, float]:
    """Least squares with the first two coefficients non-negative. Each other is a difference of two that are."""
    count = design.shape[1]
    found, _ = nnls(np.hstack([design, -design[:, 2:]]), yields, maxiter=1000)
    coefficients = found[:count] - np.concatenate([[0, 0], found[count:]])
    residuals = yields - design @ coefficients
    return coefficients, float(residuals @ residuals)


def _one_decay(terms: np.ndarray, yields: np.ndarray, dummies: np.ndarray, starts: int) -> tuple[Curve, float]:
    def fit(log_decay: float) -> tuple[np.ndarray, float]:
        return _linear(np.hstack([_design(terms, np.exp([log_decay])), dummies]), yields)

    edges = np.linspace(*_LOG_BOUNDS, starts + 1)
    runs = [
        minimize_scalar(lambda at: fit(at)[1], bounds=edges[i : i + 2], method="bounded", options={"xatol": 1e-6})
        for i in range(starts)
    ]
    best = min([*_LOG_BOUNDS, *(run.x for run in runs)], key=lambda at: fit(at)[1])
    coefficients, sse = fit(best)
    return lambda at: _design(at, np.exp([best])) @ coefficients[:3], sse


def nelson_siegel(terms: np.ndarray, yields: np.ndarray, starts: int = 6) -> tuple[Curve, float]:
    """Brent's search of the decay term in each of several brackets."""
    return _one_decay(terms, yields, np.empty((len(terms), 0)), starts)


def nelson_siegel_by_group(
    terms: np.ndarray, yields: np.ndarray, groups: np.ndarray, base: str, starts: int = 6
) -> tuple[Curve, float]:
    """The same with a dummy for each group but the base, whose curve is returned."""
    groups = np.asarray(groups, dtype=str)
    return _one_decay(terms, yields, groups[:, None] == np.unique(groups[groups != base]), starts)


def svensson(
    terms: np.ndarray, yields: np.ndarray, starts: int = 30, bounds: DecayBounds = USUAL_BOUNDS
) -> tuple[Curve, float]:
    """SLSQP over the two decay terms from seeded random starts, each keeping to its own order of them."""
    limits, gap, random = np.log([bounds.first, bounds.second]), np.log(bounds.ratio), np.random.default_rng(0)

    def error(log_decays: np.ndarray) -> float:
        return _linear(_design(terms, np.exp(log_decays)), yields)[1]

    ends = []
    for _ in range(starts):
        point = random.uniform(*limits.T)
        while abs(point[1] - point[0]) < gap:
            point = random.uniform(*limits.T)
        sign = np.array([-1.0, 1.0]) * np.sign(point[1] - point[0])
        run = minimize(
            error,
            point,
            method="SLSQP",
            bounds=limits,
            constraints={"type": "ineq", "fun": lambda at, s=sign: s @ at - gap, "jac": lambda at, s=sign: s},
            options={"ftol": 1e-10},
        )
        if sign @ run.x >= gap - 1e-9:
            ends.append(run.x)
    decays = np.exp(min(ends, key=error))
    coefficients, sse = _linear(_design(terms, decays), yields)
    return lambda at: _design(at, decays) @ coefficients, sse


def discount_curve(
    terms: np.ndarray, coupons_pct: np.ndarray, frequencies: np.ndarray, yields_pct: np.ndarray, starts: int = 6
) -> tuple[Curve, float]:
    """Nonlinear least squares on all four parameters from several decay terms. The curve is the par yield."""
    owners, dates, payments = [], [], []
    for bond, (term, coupon, frequency) in enumerate(zip(terms, coupons_pct, frequencies, strict=True)):
        due = term - np.arange(max(np.ceil(term * frequency - 1e-7), 1)) / (frequency or 1)
        owners += [bond] * len(due)
        dates += list(due)
        payments += [(coupon / frequency if frequency else 0) + 100 * (time == term) for time in due]
    owner, times, flows = np.array(owners), np.array(dates), np.array(payments)
    values = flows / (1 + yields_pct[owner] / 100) ** times
    prices = np.bincount(owner, values)
    durations = np.bincount(owner, values * times) / prices

    def discount(guess: np.ndarray, at: np.ndarray) -> np.ndarray:
        return np.exp(-(_design(at, np.exp(guess[3:])) @ guess[:3]) * at / 100)

    def errors(guess: np.ndarray) -> np.ndarray:
        return 100 * np.log(np.bincount(owner, flows * discount(guess, times)) / prices) / durations

    level = max(float(np.mean(yields_pct)), 0.1)
    bounds = ([0, 0, -np.inf, _LOG_BOUNDS[0]], [np.inf, np.inf, np.inf, _LOG_BOUNDS[1]])
    runs = [
        least_squares(errors, [level, level, 0.1, start], bounds=bounds, x_scale="jac", ftol=1e-12, xtol=1e-12)
        for start in np.linspace(_LOG_BOUNDS[0] + 0.01, _LOG_BOUNDS[1] - 0.01, starts)
    ]
    best = min(runs, key=lambda run: run.cost)

    def par_yield(term: float) -> float:
        due = np.arange(term, 1e-9, -0.5)
        factors = discount(best.x, due)
        half = brentq(
            lambda h: h * factors[:-1].sum() + ((1 + h) ** (2 * due[-1]) - 1) * factors[-1] + factors[0] - 1, -0.9, 9
        )
        return 100 * ((1 + half) ** 2 - 1)

    return lambda at: np.array([par_yield(term) for term in at]), 2 * float(best.cost)


def smoothing_spline(terms: np.ndarray, values: np.ndarray) -> tuple[Curve, float]:
    """Penalised least squares on scipy's natural cubic splines, with a search for the cross-validated penalty."""
    distinct = np.unique(terms)
    span = distinct[-1] - distinct[0]
    spaced = [distinct[0]]
    for term in distinct:
        if min(term - spaced[-1], distinct[-1] - term) >= MIN_KNOT_GAP * span:
            spaced.append(term)
    spaced.append(distinct[-1])
    knots = np.array(spaced)[np.rint(np.linspace(0, len(spaced) - 1, min(len(spaced), MAX_KNOTS))).astype(int)]
    basis = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")
    design = basis(terms)
    # Two Gauss points in each interval integrate the squared second derivative exactly.
    middles, halves = (knots[1:] + knots[:-1]) / 2, np.diff(knots) / 2
    bends = np.vstack([basis(middles + side * halves / 3**0.5, 2) * halves[:, None] ** 0.5 for side in (-1, 1)])
    rows = len(set(zip(terms, values, strict=True)))
    orthogonal, triangle = np.linalg.qr(design)

    def fit(power: float) -> tuple[np.ndarray, float, float]:
        q, r = np.linalg.qr(np.vstack([bends * np.sqrt(len(terms) * span**3 * 10**power), triangle]))
        heights = np.linalg.solve(r, q[len(bends) :].T @ (orthogonal.T @ values))
        return heights, float(np.sum((values - design @ heights) ** 2)), float(np.sum(q[len(bends) :] ** 2))

    def score(power: float) -> float:
        _, sse, freedom = fit(power)
        return sse / (rows - FREEDOM_COST * freedom) ** 2

    lowest, highest = PENALTY_POWERS
    most = min(max(len(distinct) / 3, 3), MAX_FREEDOM)
    if fit(lowest)[2] > most:
        lowest = brentq(lambda power: fit(power)[2] - most, lowest, highest, xtol=1e-8)
    grid = np.linspace(lowest, highest, 40)
    near = int(np.argmin([score(power) for power in grid]))
    bracket = (grid[max(near - 1, 0)], grid[min(near + 1, len(grid) - 1)])
    heights, sse, _ = fit(minimize_scalar(score, bounds=bracket, method="bounded", options={"xatol": 1e-7}).x)
    spline = CubicSpline(knots, heights, bc_type="natural")

    def curve(at: np.ndarray) -> np.ndarray:
        inside = np.clip(at, knots[0], knots[-1])
        return spline(inside) + spline(inside, 1) * (at - inside)

    return curve, sse
