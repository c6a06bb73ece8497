"""What an estimator is given, and what it gives back. Its bonds are numbered from 0, so a label is a position."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from drp_pipeline.errors import Unavailable
from drp_pipeline.premiums.market import beyond_curve
from drp_pipeline.settings import Settings

NAN = float("nan")
_REMEMBERED_SAMPLES = 32

# From terms to columns of the curves table. ``swap_spread_pct`` may stand in for ``drp_pct``.
Curve = Callable[[np.ndarray], dict[str, np.ndarray]]
# Many refits at once. Each row of its argument says how often each bond counts, and gives one premium.
Recount = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Context:
    """All that a bond estimator knows besides its bonds: the settings, and rates at the benchmark term."""

    settings: Settings
    risk_free_pct: float = NAN
    swap_pct: float = NAN
    published_drps_pct: tuple[float, ...] = ()
    rates_pct: Mapping[float, tuple[float, float]] = field(default_factory=dict)  # risk-free and swap, by term
    rate_notes: Mapping[float, str] = field(default_factory=dict)  # why a risk-free rate is missing or doubted
    latest: dict[Any, deque[tuple[pd.DataFrame, Any]]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, settings: Settings, risk_free: pd.DataFrame, published_points: pd.DataFrame | None = None) -> "Context":
        """From a period's tables of those names."""
        rates = {row.term_years: (row.rate_pct, row.swap_pct) for row in risk_free.itertuples()}
        notes = {row.term_years: row.note for row in risk_free.itertuples() if pd.notna(row.note) and row.note}
        rows = () if published_points is None else published_points.itertuples()
        points = tuple(row.drp_pct for row in rows if row.rating == settings.benchmark.rating)
        return cls(settings, *rates[settings.benchmark.term_years], points, rates, notes)

    def at_term(self, term_years: float) -> "Context":
        """For the same benchmark at another term."""
        benchmark = self.settings.benchmark.model_copy(update={"term_years": term_years})
        return Context(
            self.settings.model_copy(update={"benchmark": benchmark}), *self.rates_pct.get(term_years, (NAN, NAN))
        )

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
    """One method's result. An estimator need give only ``drp_pct`` and ``rows``, the positions of the bonds used."""

    drp_pct: float
    rows: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    yield_pct: float | None = None  # if not the premium plus the risk-free rate
    swap_spread_pct: float | None = None  # if not that yield less the swap rate
    term_years: float | None = None  # if not the benchmark's
    read_at: tuple[float, ...] = ()  # the terms at which it reads a curve, if not just the benchmark's
    warnings: tuple[str, ...] = ()  # any of these makes the figure unreliable
    notes: tuple[str, ...] = ()
    coefficients: dict[str, float] = field(default_factory=dict)
    t_stats: dict[str, float] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    weights: np.ndarray | None = None  # for each of ``rows``, where the figure is a weighted sum
    model: Any = None  # a regression's statsmodels result
    standard_errors: dict[str, float] = field(default_factory=dict)
    recount: Recount | None = None  # with any choice that the method made held as it is
    rechoose: Recount | None = None  # with that choice made again
    forecast: Recount | None = None  # a quick guess at refitting, for a method that has no closed form
    candidates: np.ndarray | None = None  # the bonds that can move it, if more than ``rows``
    marginal: Callable[[], np.ndarray] | None = None  # the weights of a method that is no weighted sum
    indirect: Callable[[], pd.Series] | None = None  # by position, further weight that bonds have by adjusting others
    rivals: Callable[[], tuple[float, float]] | None = None  # the range of premiums from nearly as good fits
    curves: dict[str, Curve] = field(default_factory=dict)  # by rating
    observed_share: float = 1.0  # of the period's days

    def bearings(self) -> np.ndarray:
        """Each bond's weight in the figure. Where the method does not say, they are taken as equal."""
        if self.marginal:
            return self.marginal()
        return np.full(len(self.rows), 1 / len(self.rows)) if self.weights is None else self.weights

    @property
    def quick_refit(self) -> Recount | None:
        """The nearest thing to refitting the whole method that can be done for many samples at once."""
        return self.forecast or self.rechoose or self.recount

    @property
    def considered(self) -> np.ndarray:
        """The bonds that can move the figure."""
        return self.rows if self.candidates is None else self.candidates

    @property
    def unrounded_pct(self) -> float:
        """The premium before any rounding that the method does."""
        return self.diagnostics.get("unrounded_pct", self.drp_pct)


Estimator = Callable[[pd.DataFrame, Context], Fit]
Found = TypeVar("Found")


def attempt(estimator: Estimator, bonds: pd.DataFrame, context: Context) -> Fit:
    """The fit, or one whose premium is NaN if the bonds cannot give any."""
    try:
        return estimator(bonds, context) if len(bonds) else Fit(NAN)
    except Unavailable:
        return Fit(NAN)


def remembered(estimator: Callable[[pd.DataFrame, Context], Found]) -> Callable[[pd.DataFrame, Context], Found]:
    """Work it out once for each sample, however many methods are built on it."""

    @wraps(estimator)
    def once(bonds: pd.DataFrame, context: Context) -> Found:
        latest = context.latest.setdefault(estimator, deque(maxlen=_REMEMBERED_SAMPLES))
        # The workbench's tabs share a context, so another thread may add to it at any moment.
        for earlier, found in tuple(latest):
            if earlier is bonds:
                return found
        latest.append((bonds, found := estimator(bonds, context)))
        return found

    return once


def everyone(bonds: pd.DataFrame) -> np.ndarray:
    """The ``rows`` of a method that uses every bond."""
    return np.arange(len(bonds))


@remembered
def issuer_numbers(bonds: pd.DataFrame, context: Context) -> pd.Series:
    """A number for each issuer. A bond that names none is its own."""
    numbers = pd.factorize(bonds["issuer"])[0]
    return pd.Series(np.where(numbers < 0, len(bonds) + everyone(bonds), numbers), bonds.index)


def bond_names(bonds: pd.DataFrame) -> pd.Series:
    """Each bond's id. In a notebook it may have none, and goes by its row."""
    return bonds["bond_id"].astype("str").fillna(pd.Series([f"row {row}" for row in bonds.index], bonds.index))


def issuer_name(own: pd.DataFrame) -> str:
    """Of one issuer's bonds."""
    return own["issuer"].iloc[0] if own["issuer"].notna().all() else f"the issuer of {bond_names(own).iloc[0]}"
