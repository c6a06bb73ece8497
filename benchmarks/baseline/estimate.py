"""One method's figures, with its influence and jackknife interval found by leaving bonds out."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.baseline.rates import TERM

# An estimate from the bonds that a mask keeps, or NaN if they cannot give one.
Refit = Callable[[np.ndarray], float]
CURVE_TERMS = np.r_[np.arange(1, 15, 0.5), np.arange(15, 31)]


@dataclass
class Estimate:
    """``figures`` are columns of the estimates table. ``curves`` gives a quantity at each term, for each rating."""

    drp_pct: float
    n_bonds: int = 0
    figures: dict[str, float] = field(default_factory=dict)
    coefficients: dict[str, float] = field(default_factory=dict)
    statistics: dict[str, tuple[float, ...]] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    influence: pd.Series | None = None
    curves: dict[str, tuple[str, np.ndarray]] = field(default_factory=dict)


def curve_terms(terms: np.ndarray) -> np.ndarray:
    """Out to the longer of the benchmark term and the longest bond."""
    return CURVE_TERMS[: np.searchsorted(CURVE_TERMS, max(terms.max(), TERM)) + 1]


def influence(refit: Refit, bonds: pd.DataFrame, estimate: float) -> pd.Series:
    rows = np.arange(len(bonds))
    return pd.Series([refit(rows != row) for row in rows], bonds.index) - estimate


def interval(refit: Refit, bonds: pd.DataFrame, estimate: float, weights: np.ndarray) -> dict[str, float]:
    """A jackknife over issuers, with Student's t on their effective number, which the bonds' weights give."""
    issuer, issuers = pd.factorize(bonds.issuer)
    count = len(issuers)
    if count < 3:
        return {}
    changes = np.array([refit(issuer != number) for number in range(count)]) - estimate
    shares = np.bincount(issuer, weights) ** 2
    freedom = np.clip(shares.sum() ** 2 / (shares**2).sum(), 2, count - 1)
    half = stats.t.ppf(0.975, freedom) * np.sqrt((count - 1) / count * (changes**2).sum())
    return {"lower_pct": estimate - half, "upper_pct": estimate + half}


def jackknifed(refit: Refit, bonds: pd.DataFrame, weights: np.ndarray) -> Estimate:
    drp = refit(np.ones(len(bonds), dtype=bool))
    return Estimate(drp, len(bonds), interval(refit, bonds, drp, weights), influence=influence(refit, bonds, drp))
