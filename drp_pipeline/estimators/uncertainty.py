"""95% intervals that allow for one issuer's bonds moving together, and each bond's influence.

An estimate that is a function of sums gets a jackknife over issuers in every run. The rest need refitting hundreds
of times, so their seeded bootstrap over issuers waits until it is asked for.
"""

from dataclasses import dataclass, replace

import numpy as np

from drp_pipeline.columns import Columns, codes
from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators.fit import NAN, Context, Estimator, Fit

DEFERRED = "deferred"
_MIN_ISSUERS = 3
# A bootstrap in which more fits than this fail describes only its luckier samples.
_MAX_FAILED_SHARE = 0.1


@dataclass(frozen=True)
class Uncertainty:
    """``how`` names the interval's method, or says why there is none. ``changes`` follows ``rows``."""

    how: str
    lower_pct: float = NAN
    upper_pct: float = NAN
    rows: np.ndarray | None = None
    changes: np.ndarray | None = None


def _attempt(estimator: Estimator, bonds: Columns, context: Context) -> Fit:
    try:
        return estimator(bonds, context) if len(bonds) else Fit(NAN)
    except Unavailable:
        return Fit(NAN)


def estimate_or_nan(estimator: Estimator, bonds: Columns, context: Context) -> float:
    return _attempt(estimator, bonds, context).drp_pct


def from_sums(fit: Fit, bonds: Columns) -> Uncertainty:
    """Leave out each bond, and each issuer, by subtracting from the totals.

    The variance is (G − 1)/G × Σ (θ₋g − θ)² over the G issuers. A few issuers can carry most of an estimate at a
    long term, so Student's t takes the effective number of issuers, (Σ a)² / Σ a² with a = (an issuer's weight)².
    """
    from scipy.special import stdtrit

    if fit.sums is None or fit.weights is None:
        return Uncertainty(DEFERRED)
    rows, sums = fit.deciding or (fit.rows, fit.sums)
    changes = sums.combine(sums.parts.sum(axis=0) - sums.parts) - fit.drp_pct
    issuer, issuers = codes(bonds["issuer"][fit.rows])
    count = len(issuers)
    if count < _MIN_ISSUERS:
        return Uncertainty(f"none: under {_MIN_ISSUERS} issuers", rows=rows, changes=changes)
    order = np.argsort(issuer, kind="stable")
    by_issuer = np.add.reduceat(fit.sums.parts[order], np.searchsorted(issuer[order], np.arange(count)))
    without = fit.sums.combine(by_issuer.sum(axis=0) - by_issuer) - fit.drp_pct
    if np.isnan(without).any():
        return Uncertainty("none: the estimate rests on one issuer", rows=rows, changes=changes)
    shares = np.bincount(issuer, fit.weights) ** 2
    effective = shares.sum() ** 2 / (shares @ shares)
    freedom = np.clip(effective, 2, count - 1)
    half = float(stdtrit(freedom, 0.975) * np.sqrt((count - 1) / count * (without @ without)))
    return Uncertainty("issuer jackknife", fit.drp_pct - half, fit.drp_pct + half, rows, changes)


Fitted = dict[str, tuple[Estimator, Fit]]


def _refit(fitted: Fitted, bonds: Columns, context: Context, samples: list[np.ndarray], figure: str) -> np.ndarray:
    """A row for each sample and a column for each method. Composites reuse their parts' fits to the same sample."""
    values = np.empty((len(samples), len(fitted)))
    for at, rows in enumerate(samples):
        sample = bonds.take(rows)
        values[at] = [getattr(_attempt(estimator, sample, context), figure) for estimator, _ in fitted.values()]
    return values


def bootstrap(fitted: Fitted, bonds: Columns, context: Context) -> dict[str, Uncertainty]:
    """Percentile intervals from refitting on issuers drawn with replacement."""
    chosen, (issuer, issuers) = context.settings.uncertainty, codes(bonds["issuer"])
    if len(issuers) < _MIN_ISSUERS:
        return dict.fromkeys(fitted, Uncertainty(f"none: under {_MIN_ISSUERS} issuers"))
    members = [np.flatnonzero(issuer == number) for number in range(len(issuers))]
    draws = np.random.default_rng(chosen.seed).integers(len(issuers), size=(chosen.resamples, len(issuers)))
    samples = [np.concatenate([members[one] for one in draw]) for draw in draws]
    # An interval of rounded figures would often be a single point.
    drawn = _refit(fitted, bonds, context, samples, "unrounded_pct")
    return {
        name: Uncertainty("none: too many resamples cannot be estimated")
        if np.isnan(values).mean() > _MAX_FAILED_SHARE
        else Uncertainty("issuer bootstrap", *np.nanquantile(values, [0.025, 0.975]).tolist())
        for name, values in zip(fitted, drawn.T, strict=True)
    }


def by_refitting(fitted: Fitted, bonds: Columns, context: Context) -> dict[str, Uncertainty]:
    """The bootstrap's intervals, with each bond's influence from refitting without it."""
    everyone, intervals = np.arange(len(bonds)), bootstrap(fitted, bonds, context)
    left_out = _refit(fitted, bonds, context, [np.delete(everyone, row) for row in everyone], "drp_pct")
    return {
        name: replace(intervals[name], rows=everyone, changes=values - fit.drp_pct)
        for (name, (_, fit)), values in zip(fitted.items(), left_out.T, strict=True)
    }
