"""Nelson and Siegel's (1987) curve and Svensson's (1994), fitted to yields by least squares (Lally 2013, section 3.2).

    yield(t) = b0 + b1 × slope(t / tau1) + b2 × hump(t / tau1) + b3 × hump(t / tau2)
    slope(x) = (1 − exp(−x)) / x        hump(x) = slope(x) − exp(−x)

Nelson-Siegel has no b3 or tau2. The long rate b0 and the short rate b0 + b1 may not be negative. Each decay term lies
from ``MIN_DECAY_YEARS`` to ``MAX_DECAY_YEARS``, and the longer is at least ``MIN_DECAY_RATIO`` times the shorter.

With the decay terms fixed the rest is linear and is solved exactly, so only they are searched for, over their whole
range. There are no starting values and no random numbers. The coefficients are often poorly determined even where the
curve is not: read the curve, and only over the terms that the bonds cover.
"""

from dataclasses import dataclass

import numpy as np

from drp_pipeline.errors import Unavailable
from drp_pipeline.fitting.decay_errors import DecayErrors
from drp_pipeline.fitting.decay_search import best_decay, best_decay_pair
from drp_pipeline.fitting.loadings import slope_and_hump
from drp_pipeline.fitting.non_negative import solve
from drp_pipeline.fitting.observations import in_order, need_distinct_terms, run_starts

# One more than the curve has parameters, so that it cannot simply pass through every point.
MIN_TERMS_NELSON_SIEGEL = 5
MIN_TERMS_SVENSSON = 7

_NAMES = ("b0", "b1", "b2", "b3", "tau1", "tau2")


@dataclass(frozen=True)
class YieldCurve:
    """A fitted curve: its parameters, named as in the formula, and its sum of squared errors."""

    parameters: dict[str, float]
    sse: float

    def at(self, terms: np.ndarray) -> np.ndarray:
        """The yield at each term."""
        terms, known = np.asarray(terms, dtype=float), self.parameters
        slope, hump = slope_and_hump(terms, known["tau1"])
        yields = known["b0"] + known["b1"] * slope + known["b2"] * hump
        return yields + known["b3"] * slope_and_hump(terms, known["tau2"])[1] if "tau2" in known else yields


def fit_nelson_siegel(terms: np.ndarray, yields: np.ndarray) -> YieldCurve:
    """The Nelson-Siegel curve with the least squared error."""
    terms, yields = in_order(terms, yields)
    need_distinct_terms(terms, MIN_TERMS_NELSON_SIEGEL, "a Nelson-Siegel curve")
    decay = best_decay(DecayErrors(terms, yields, np.zeros(len(terms), dtype=int)).nelson_siegel)
    return _curve(terms, yields, (decay,), {})


def fit_svensson(terms: np.ndarray, yields: np.ndarray) -> YieldCurve:
    """The Svensson curve with the least squared error."""
    terms, yields = in_order(terms, yields)
    need_distinct_terms(terms, MIN_TERMS_SVENSSON, "a Svensson curve")
    decays = best_decay_pair(DecayErrors(terms, yields, np.zeros(len(terms), dtype=int)).svensson)
    return _curve(terms, yields, decays, {})


def fit_nelson_siegel_by_group(terms: np.ndarray, yields: np.ndarray, groups: np.ndarray, base: str) -> YieldCurve:
    """One Nelson-Siegel curve for the ``base`` group, shifted up or down by a constant for each other group.

    Each shift is in ``parameters`` under its group's name. The floors on the two rates apply to the base curve.
    """
    names, codes = np.unique(np.asarray(groups, dtype=str), return_inverse=True)
    if base not in names:
        raise Unavailable(f"The sample has no {base} bonds.")
    others = [name for name in names.tolist() if name != base]
    if clashes := [name for name in others if name in _NAMES]:
        raise Unavailable(f"A group cannot be called {clashes[0]}, which names a parameter of the curve.")
    numbers = np.array([[base, *others].index(name) for name in names.tolist()])
    terms, codes, yields = in_order(terms, numbers[codes], yields)
    codes = codes.astype(int)
    # A group with one term fixes its own shift and says nothing of the shape; any other spends one term on its shift.
    terms_in_group = np.bincount(codes[run_starts(terms, codes)])
    need_distinct_terms(terms[terms_in_group[codes] > 1], MIN_TERMS_NELSON_SIEGEL, "a shape shared between groups")
    if terms_in_group.sum() < (needed := MIN_TERMS_NELSON_SIEGEL + len(others)):
        raise Unavailable(
            f"Too few distinct terms: {len(names)} groups need {needed} between them, and have {terms_in_group.sum()}."
        )
    decay = best_decay(DecayErrors(terms, yields, codes).nelson_siegel)
    return _curve(terms, yields, (decay,), {name: codes == code for code, name in enumerate(others, start=1)})


def _curve(
    terms: np.ndarray, yields: np.ndarray, decays: tuple[float, ...], shifts: dict[str, np.ndarray]
) -> YieldCurve:
    slopes, humps = slope_and_hump(terms, np.array(decays)[:, None])
    shapes = np.vstack([1 - slopes[0], slopes[0], *humps, *shifts.values()])
    coefficients = solve(shapes, yields)
    long, short, *rest = coefficients.tolist()
    parameters = {
        "b0": long,
        "b1": short - long,
        **dict(zip(("b2", "b3"), rest[: len(decays)], strict=False)),
        **dict(zip(("tau1", "tau2"), decays, strict=False)),
        **dict(zip(shifts, rest[len(decays) :], strict=True)),
    }
    return YieldCurve(parameters, float(np.sum((yields - coefficients @ shapes) ** 2)))
