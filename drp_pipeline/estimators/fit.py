"""What an estimator is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd

from drp_pipeline.errors import Unavailable
from drp_pipeline.premiums.market import beyond_curve
from drp_pipeline.settings import Settings

NAN = float("nan")

# From terms to columns of the curves table. ``swap_spread_pct`` may stand in for ``drp_pct``.
Curve = Callable[[np.ndarray], dict[str, np.ndarray]]
# From a matrix, each of whose rows counts each bond once or not at all, to the estimate for each row.
Recount = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Context:
    """All that a bond estimator knows besides its bonds: the settings, and rates at the benchmark term."""

    settings: Settings
    risk_free_pct: float = NAN
    swap_pct: float = NAN
    published_drps_pct: tuple[float, ...] = ()
    latest: dict[Any, tuple[pd.DataFrame, "Fit"]] = field(default_factory=dict, init=False, repr=False)

    @property
    def term_years(self) -> float:
        return self.settings.benchmark.term_years

    @property
    def rating(self) -> str:
        return self.settings.benchmark.rating

    def need_risk_free(self) -> float:
        if np.isnan(self.risk_free_pct):
            raise Unavailable(beyond_curve(self.term_years))
        return self.risk_free_pct


@dataclass(frozen=True)
class Fit:
    """One method's result. Any of ``warnings`` makes it unreliable.

    ``rows`` gives the positions of the bonds used, and ``weights`` and ``recount`` follow its order. Left as None,
    ``yield_pct`` is the premium plus the risk-free rate, ``swap_spread_pct`` that less the swap rate, and
    ``term_years`` the benchmark's. ``model`` is a regression's statsmodels result. ``influence`` gives, by position,
    what leaving out each bond would change, where that is not simply found by ``recount``.
    """

    drp_pct: float
    rows: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    yield_pct: float | None = None
    swap_spread_pct: float | None = None
    term_years: float | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    coefficients: dict[str, float] = field(default_factory=dict)
    t_stats: dict[str, float] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    weights: np.ndarray | None = None
    model: Any = None
    recount: Recount | None = None
    influence: Callable[[], pd.Series] | None = None
    curves: dict[str, Curve] = field(default_factory=dict)

    @property
    def unrounded_pct(self) -> float:
        """The premium before any rounding that the method does."""
        return self.diagnostics.get("unrounded_pct", self.drp_pct)


Estimator = Callable[[pd.DataFrame, Context], Fit]


def remembered(estimator: Estimator) -> Estimator:
    """Fit once for each sample, however many composite methods ask."""

    @wraps(estimator)
    def once(bonds: pd.DataFrame, context: Context) -> Fit:
        if estimator not in context.latest or context.latest[estimator][0] is not bonds:
            context.latest[estimator] = bonds, estimator(bonds, context)
        return context.latest[estimator][1]

    return once


def everyone(bonds: pd.DataFrame) -> np.ndarray:
    return np.arange(len(bonds))


def reach(terms: pd.Series, target_years: float) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A warning if a line or curve is read at over twice its longest bond's term; a note if merely beyond it."""
    longest = terms.max()
    if target_years > 2 * longest:
        return (f"Read at {target_years:g} years, over twice the longest bond's {longest:.1f}.",), ()
    return (), (f"Extrapolated from a longest bond of {longest:.1f} years.",) if target_years > longest else ()
