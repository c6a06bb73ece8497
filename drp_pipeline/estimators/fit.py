"""What an estimator is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps

import numpy as np

from drp_pipeline.columns import Columns
from drp_pipeline.errors import Unavailable
from drp_pipeline.premiums.market import beyond_curve
from drp_pipeline.settings import Settings

NAN = float("nan")


@dataclass(frozen=True, eq=False)
class Context:
    """All that a bond estimator knows besides its bonds: the settings, and rates at the benchmark term."""

    settings: Settings
    risk_free_pct: float = NAN
    swap_pct: float = NAN
    published_drps_pct: tuple[float, ...] = ()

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
class Sums:
    """An estimate as a function of totals over bonds, so that leaving bonds out is a subtraction and not a refit.

    ``parts`` has a row for each bond. ``combine`` turns each row of a stack of totals into an estimate, or NaN.
    """

    parts: np.ndarray
    combine: Callable[[np.ndarray], np.ndarray]


# From terms to columns of the curves table. ``swap_spread_pct`` may stand in for ``drp_pct``.
Curve = Callable[[np.ndarray], dict[str, np.ndarray]]


@dataclass(frozen=True)
class Fit:
    """One method's result. Any of ``warnings`` makes it unreliable.

    ``rows`` indexes the bonds used, and ``weights`` and ``sums`` follow its order. Left as None, ``yield_pct`` is the
    premium plus the risk-free rate, ``swap_spread_pct`` that less the swap rate, and ``term_years`` the benchmark's.
    A method that chooses among others gives the wider rows and sums on which its choice rests as ``deciding``.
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
    sums: Sums | None = None
    deciding: tuple[np.ndarray, Sums] | None = None
    curves: dict[str, Curve] = field(default_factory=dict)

    @property
    def unrounded_pct(self) -> float:
        """The premium before any rounding that the method does."""
        return self.diagnostics.get("unrounded_pct", self.drp_pct)


Estimator = Callable[[Columns, Context], Fit]


def remembered(estimator: Estimator) -> Estimator:
    """Fit once for each sample, however many composite methods ask."""

    @wraps(estimator)
    def once(bonds: Columns, context: Context) -> Fit:
        if (estimator, context) not in bonds.memo:
            bonds.memo[estimator, context] = estimator(bonds, context)
        return bonds.memo[estimator, context]

    return once


def everyone(bonds: Columns) -> np.ndarray:
    return np.arange(len(bonds))


def ratio(top: np.ndarray, bottom: np.ndarray, smallest: float = 1e-12) -> np.ndarray:
    """NaN, not a warning or a huge number, where the divisor has all but vanished."""
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, np.nan), where=bottom > smallest)


def reach(terms: np.ndarray, target_years: float) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A warning if a line or curve is read at over twice its longest bond's term; a note if merely beyond it."""
    longest = terms.max()
    if target_years > 2 * longest:
        return (f"Read at {target_years:g} years, over twice the longest bond's {longest:.1f}.",), ()
    return (), (f"Extrapolated from a longest bond of {longest:.1f} years.",) if target_years > longest else ()
