"""95% intervals that allow for one issuer's bonds moving together, and each bond's influence.

An estimate that is a function of sums gets a jackknife over issuers in every run. The rest need refitting hundreds
of times, so their seeded bootstrap over issuers waits until it is asked for.
"""

from dataclasses import dataclass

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


def estimate_or_nan(estimator: Estimator, bonds: Columns, context: Context) -> float:
    try:
        return estimator(bonds, context).drp_pct if len(bonds) else NAN
    except Unavailable:
        return NAN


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


class Resamples:
    """One sample's bootstrap and leave-one-out samples. They are shared, so composites reuse their parts' fits."""

    def __init__(self, bonds: Columns, context: Context) -> None:
        self.bonds, self.context = bonds, context
        issuer, issuers = codes(bonds["issuer"])
        self._members = [np.flatnonzero(issuer == number) for number in range(len(issuers))]

    def uncertainty(self, estimators: dict[str, tuple[Estimator, Fit]]) -> dict[str, Uncertainty]:
        """Refit each estimator without each bond, and on issuers drawn with replacement (a percentile interval)."""
        chosen, everyone = self.context.settings.uncertainty, np.arange(len(self.bonds))
        count = len(self._members)
        draws = np.random.default_rng(chosen.seed).integers(count, size=(chosen.resamples, count))
        resampled = [np.concatenate([self._members[issuer] for issuer in draw]) for draw in draws]
        left_out = self._refit(estimators, [np.delete(everyone, row) for row in everyone])
        drawn = self._refit(estimators, resampled if count >= _MIN_ISSUERS else [])
        found = {}
        for at, (name, (_, fit)) in enumerate(estimators.items()):
            changes, values = left_out[:, at] - fit.drp_pct, drawn[:, at]
            if count < _MIN_ISSUERS:
                how, bounds = f"none: under {_MIN_ISSUERS} issuers", [NAN, NAN]
            elif np.isnan(values).mean() > _MAX_FAILED_SHARE:
                how, bounds = "none: too many resamples cannot be estimated", [NAN, NAN]
            else:
                how, bounds = "issuer bootstrap", np.nanquantile(values, [0.025, 0.975]).tolist()
            found[name] = Uncertainty(how, bounds[0], bounds[1], everyone, changes)
        return found

    def _refit(self, estimators: dict[str, tuple[Estimator, Fit]], samples: list[np.ndarray]) -> np.ndarray:
        values = np.empty((len(samples), len(estimators)))
        for at, rows in enumerate(samples):
            bonds = self.bonds.take(rows)
            values[at] = [estimate_or_nan(estimator, bonds, self.context) for estimator, _ in estimators.values()]
        return values
