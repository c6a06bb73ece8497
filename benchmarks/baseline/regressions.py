"""The QCA's regressions of premium on term, in statsmodels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from benchmarks.baseline.estimate import Estimate, curve_terms, influence, jackknifed
from benchmarks.baseline.rates import TERM
from benchmarks.baseline.samples import RATINGS

CENTRED, UPPER, ALL = (-1, 0, 1), (-2, -1, 0), (-2, -1, 0, 1)


class Regression:
    """Premium on term for some ratings, with a shift and perhaps a slope for each but the benchmark's."""

    def __init__(self, sample: pd.DataFrame, steps: Sequence[int], dummies: bool = False, slopes: bool = False) -> None:
        self.bonds = sample[sample.step.isin(steps)]
        self.step, self.terms, self.premiums = self.bonds[["step", "term_years", "drp_pct"]].to_numpy().T
        self.steps, self.others = steps, [step for step in steps if step and dummies]
        columns = {"intercept": np.ones(len(self.terms)), "term": self.terms}
        columns |= {RATINGS[step]: self.step == step for step in self.others}
        columns |= {f"{RATINGS[step]} x term": (self.step == step) * self.terms for step in self.others if slopes}
        self.names, self.design = list(columns), np.column_stack(list(columns.values()))
        self.everyone = np.ones(len(self.terms), dtype=bool)
        self.whole = self.fit(self.everyone)

    def fit(self, keep: np.ndarray) -> Any:
        return OLS(self.premiums[keep], self.design[keep], hasconst=True).fit()

    def at_term(self, keep: np.ndarray) -> float:
        return self.fit(keep).params[:2] @ [1, TERM]

    def plus_premium(self, keep: np.ndarray) -> float:
        fit = self.fit(keep)
        return fit.params @ [1, TERM] + fit.resid[self.step[keep] == 0].mean()

    def pooling(self, fit: Any, keep: np.ndarray) -> dict[str, float]:
        """Incenta's two conditions, for a line through three ratings."""
        step = self.step[keep]
        better, centre, worse = (fit.resid[step == own].mean() for own in self.steps)
        mean_rating = step.mean() - self.steps[0] + 1
        return {
            "mean_rating": mean_rating,
            "step_up_pct": centre - better,
            "step_down_pct": worse - centre,
            "no_bias": abs(mean_rating - 2) <= 0.25,
            "symmetry": abs((worse - centre) - (centre - better)) <= 0.25,
        }

    def estimate(self, premium: bool = False) -> Estimate:
        projection, params = self.whole.model.pinv_wexog, dict(zip(self.names, self.whole.params, strict=True))
        weights, shift = [1, TERM] @ projection[:2], 0.0
        if premium:
            own = self.step == 0
            weights = weights + own / own.sum() - self.design[own].mean(axis=0) @ projection
            shift = self.whole.resid[own].mean()
        found = jackknifed(self.plus_premium if premium else self.at_term, self.bonds, weights)
        clustered = self.whole.get_robustcov_results("cluster", groups=pd.factorize(self.bonds.issuer)[0]).bse
        statistics = zip(self.whole.tvalues, self.whole.bse, clustered, strict=True)
        found.coefficients, found.statistics = params, dict(zip(self.names, statistics, strict=True))
        found.diagnostics = {"adj_r_squared": self.whole.rsquared_adj, "mean_term_years": self.terms.mean()}
        if len(self.steps) == 3 and not self.others:
            found.diagnostics |= self.pooling(self.whole, self.everyone)
        for rating in (RATINGS[step] for step in (0, *self.others)):
            level, slope = (
                params["intercept"] + params.get(rating, 0),
                params["term"] + params.get(f"{rating} x term", 0),
            )
            found.curves[rating] = "drp_pct", level + shift + slope * curve_terms(self.terms)
        return found


def qca_regressions(sample: pd.DataFrame) -> dict[str, Estimate]:
    pooled, single = Regression(sample, CENTRED), Regression(sample, [0])
    centred, parallel = Regression(sample, CENTRED, dummies=True), Regression(sample, ALL, dummies=True)
    free = Regression(sample, ALL, dummies=True, slopes=True)
    found = {
        "qca_pooled": pooled.estimate(),
        "qca_pooled_plus_premium": Regression(sample, UPPER).estimate(premium=True),
        "qca_single_rating": single.estimate(),
        "qca_dummy_centred": centred.estimate(),
        "qca_dummy_upper": Regression(sample, UPPER, dummies=True).estimate(),
        "qca_dummy_all": parallel.estimate(),
        "qca_interaction": free.estimate(),
    }
    statistic, p_value, _ = free.whole.compare_f_test(parallel.whole)
    found["qca_interaction"].diagnostics |= {"f_parallel": statistic, "p_parallel": p_value}
    own = pooled.step == 0

    def recommend(keep: np.ndarray) -> tuple[str, float]:
        fit = pooled.fit(keep)
        tests = pooled.pooling(fit, keep)
        if tests["no_bias"] and tests["symmetry"]:
            return "qca_pooled", fit.params @ [1, TERM]
        if keep[own].sum() >= 20:
            return "qca_single_rating", single.at_term(keep[own])
        return "qca_dummy_centred", centred.at_term(keep)

    name, drp = recommend(pooled.everyone)
    changes = influence(lambda keep: recommend(keep)[1], pooled.bonds, drp)
    return found | {"qca_recommended": replace(found[name], influence=changes)}
