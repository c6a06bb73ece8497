"""What an estimator is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar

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
    latest: dict[Any, tuple[pd.DataFrame, Any]] = field(default_factory=dict, init=False, repr=False)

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
    what leaving out each bond would change, where that is not simply found by ``recount``. A method that is no
    weighted sum gives its ``marginal`` weights, and ``rivals``: the range of premiums from nearly as good fits.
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
    standard_errors: dict[str, float] = field(default_factory=dict)
    recount: Recount | None = None
    influence: Callable[[], pd.Series] | None = None
    marginal: Callable[[], np.ndarray] | None = None
    rivals: Callable[[], tuple[float, float]] | None = None
    curves: dict[str, Curve] = field(default_factory=dict)

    def bearings(self) -> np.ndarray:
        """Each bond's weight in the figure. Where the method does not say, they are taken as equal."""
        if self.marginal:
            return self.marginal()
        return np.full(len(self.rows), 1 / len(self.rows)) if self.weights is None else self.weights

    @property
    def unrounded_pct(self) -> float:
        """The premium before any rounding that the method does."""
        return self.diagnostics.get("unrounded_pct", self.drp_pct)


Estimator = Callable[[pd.DataFrame, Context], Fit]


Found = TypeVar("Found")


def remembered(estimator: Callable[[pd.DataFrame, Context], Found]) -> Callable[[pd.DataFrame, Context], Found]:
    """Work it out once for each sample, however many methods ask."""

    @wraps(estimator)
    def once(bonds: pd.DataFrame, context: Context) -> Found:
        if estimator not in context.latest or context.latest[estimator][0] is not bonds:
            context.latest[estimator] = bonds, estimator(bonds, context)
        return context.latest[estimator][1]

    return once


@remembered
def _fetched(bonds: pd.DataFrame, context: Context) -> dict[str, np.ndarray]:
    return {}


def column(bonds: pd.DataFrame, context: Context, name: str) -> np.ndarray:
    """A column as an array, with ratings as notches. It is fetched once, for what every method goes through."""
    fetched = _fetched(bonds, context)
    if name not in fetched:
        fetched[name] = bonds[name].array.codes if name == "rating" else bonds[name].to_numpy()
    return fetched[name]


def everyone(bonds: pd.DataFrame) -> np.ndarray:
    return np.arange(len(bonds))
