"""The RBA's Gaussian kernel and two ways of mending its bias at the long end (ACCC 2014).

Each works on spreads to swap where every bond has one, and otherwise on premiums over government bonds.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators.fit import Context, Fit, column, everyone, remembered
from drp_pipeline.estimators.least_squares import labelled, read_at, wls
from drp_pipeline.fitting.reweighting import predictions, ratio, weighted_mean

RBA_TENORS = (3.0, 5.0, 7.0, 10.0)
_SIGMAS_YEARS = (0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0)
# Below these, a slope rests on bonds of all but one term.
MIN_TENOR_GAP_YEARS = 0.05
MIN_TERM_VARIANCE = 1e-6


def gaussian_kernel(distance_years: np.ndarray, sigma_years: float) -> np.ndarray:
    """The normal density with standard deviation σ."""
    return np.exp(-0.5 * (distance_years / sigma_years) ** 2) / (sigma_years * np.sqrt(2 * np.pi))


@dataclass(frozen=True)
class _Spreads:
    """The bonds as a kernel sees them. ``offset`` turns a spread at the benchmark term into a premium."""

    terms: np.ndarray
    values: np.ndarray
    amounts: np.ndarray
    basis: str
    offset: float
    notes: tuple[str, ...]

    def weights(self, tenors: np.ndarray | float, sigma_years: float) -> np.ndarray:
        """wᵢ = K(Tᵢ − T; σ) Fᵢ / Σ K(Tⱼ − T; σ) Fⱼ, where F is the amount issued, with a row for each tenor."""
        exponent = -0.5 * ((self.terms - np.asarray(tenors)[..., None]) / sigma_years) ** 2
        # The same ratios as the density's, without underflow when every bond is far away.
        weights = self.amounts * np.exp(exponent - exponent.max(axis=-1, keepdims=True))
        return weights / weights.sum(axis=-1, keepdims=True)

    def variance(self, kernel: np.ndarray) -> np.ndarray:
        return (kernel * (self.terms - (kernel @ self.terms)[..., None]) ** 2).sum(axis=-1)

    def lines(self, tenors: np.ndarray, kernels: np.ndarray) -> np.ndarray:
        """At each tenor, the value of the line fitted with that tenor's row of weights."""
        design, points = (np.column_stack([np.ones(len(at)), at]) for at in (self.terms, tenors))
        found = predictions(design, self.values, kernels, points)
        return np.where(self.variance(kernels) > MIN_TERM_VARIANCE, found, np.nan)

    def premium(self, spread: Fit) -> Fit:
        """Turn a fit of the spread into one of the premium."""
        recount = spread.recount
        return replace(
            spread,
            drp_pct=spread.drp_pct + self.offset,
            rows=np.arange(len(self.terms)),
            notes=self.notes,
            recount=(lambda counts: recount(counts) + self.offset) if recount else None,
        )


@remembered
def on_spreads_to_swap(bonds: pd.DataFrame, context: Context) -> bool:
    return not np.isnan(context.swap_pct - context.risk_free_pct + bonds["swap_spread_pct"].to_numpy().sum())


def _spreads(bonds: pd.DataFrame, context: Context, basis: str | None = None) -> _Spreads:
    notes = []
    if basis is None:
        basis = "swap_spread_pct" if on_spreads_to_swap(bonds, context) else "drp_pct"
        if basis == "drp_pct" and not np.isnan(context.swap_pct):
            notes.append("On premiums, since swaps do not reach every bond.")
    base = {"yield_pct": 0.0, "swap_spread_pct": context.swap_pct}
    offset = base[basis] - context.risk_free_pct if basis in base else 0.0
    amounts = column(bonds, context, "amount_issued_aud")
    if not (amounts > 0).all():
        amounts = np.ones(len(bonds))
        notes.append("Not weighted by amount, since some bonds have none.")
    terms, values = column(bonds, context, "term_years"), column(bonds, context, basis)
    return _Spreads(terms, values, amounts, basis, offset, tuple(notes))


def rba_kernel(bonds: pd.DataFrame, context: Context) -> Fit:
    """S(T) = Σ wᵢ Sᵢ (ACCC 2014). Long bonds are scarce, so the effective tenor Σ wᵢ Tᵢ usually falls short of T."""
    spreads, sigma = _spreads(bonds, context), context.settings.kernel.sigma_years
    weights = spreads.weights(context.term_years, sigma)
    diagnostics = {"effective_tenor_years": weights @ spreads.terms, "over_swap": float(spreads.basis != "drp_pct")}
    for tenor, own in zip(RBA_TENORS, spreads.weights(np.array(RBA_TENORS), sigma), strict=True):
        diagnostics[f"spread_pct {tenor:g}"] = own @ spreads.values
        diagnostics[f"effective_tenor_years {tenor:g}"] = own @ spreads.terms
    spread = partial(weighted_mean, spreads.values, weights)
    curves = {context.rating: lambda terms: {spreads.basis: spreads.weights(terms, sigma) @ spreads.values}}
    fit = Fit(float(spread()), diagnostics=diagnostics, weights=weights, recount=spread, curves=curves)
    return spreads.premium(fit)


def rba_kernel_extended(bonds: pd.DataFrame, context: Context) -> Fit:
    """S(T) + (S(10) − S(7)) / (E(10) − E(7)) × (T − E(T)), where E is the effective tenor (Incenta 2016, 4.1.5)."""
    return _extended(_spreads(bonds, context), context)


def kernel_through_yields(bonds: pd.DataFrame, context: Context) -> Fit:
    """The extended kernel with yields for S, less the risk-free rate, as in the ERA's three curves."""
    context.need_risk_free()
    return _extended(_spreads(bonds, context, "yield_pct"), context)


def _extended(spreads: _Spreads, context: Context) -> Fit:
    sigma, target = context.settings.kernel.sigma_years, context.term_years
    at_target, at_7, at_10 = spreads.weights(np.array([target, 7.0, 10.0]), sigma)
    spread, tenor = partial(weighted_mean, spreads.values), partial(weighted_mean, spreads.terms)

    def slope(counts: np.ndarray | None = None) -> np.ndarray:
        rise, gap = spread(at_10, counts) - spread(at_7, counts), tenor(at_10, counts) - tenor(at_7, counts)
        return ratio(rise, gap, MIN_TENOR_GAP_YEARS)

    def extended(term: np.ndarray | float, counts: np.ndarray | None = None) -> np.ndarray:
        kernel = spreads.weights(term, sigma)
        return spread(kernel, counts) + slope(counts) * (term - tenor(kernel, counts))

    if np.isnan(slope()):
        raise Unavailable("The 7- and 10-year points have the same effective tenor, so there is no slope between them.")
    fit = Fit(
        float(extended(target)),
        coefficients={"kernel": float(spread(at_target)) + spreads.offset, "slope": float(slope())},
        diagnostics={"effective_tenor_years": float(tenor(at_target))},
        weights=at_target + (at_10 - at_7) * (target - tenor(at_target)) / (tenor(at_10) - tenor(at_7)),
        recount=partial(extended, target),
        curves={context.rating: lambda terms: {spreads.basis: extended(terms)}},
    )
    return spreads.premium(fit)


def _cross_validated_sigma(spreads: _Spreads) -> float:
    """The σ that best predicts each bond from the others."""
    errors = {}
    for sigma in _SIGMAS_YEARS:
        kernels = spreads.weights(spreads.terms, sigma) * (1 - np.eye(len(spreads.terms)))
        totals = kernels.sum(axis=1, keepdims=True)
        if totals.all() and not np.isnan(predicted := spreads.lines(spreads.terms, kernels / totals)).any():
            errors[sigma] = np.average((predicted - spreads.values) ** 2, weights=spreads.amounts)
    if not errors:
        raise Unavailable("Too few distinct terms to choose σ by cross-validation.")
    return min(errors, key=errors.__getitem__)


def local_linear(bonds: pd.DataFrame, context: Context) -> Fit:
    """The α that minimises Σ wᵢ (Sᵢ − α − β (Tᵢ − T))², which is unbiased on a straight curve (ACCC 2014)."""
    spreads, chosen, target = _spreads(bonds, context), context.settings.kernel, context.term_years
    sigma = _cross_validated_sigma(spreads) if chosen.cross_validate else chosen.sigma_years
    kernel = spreads.weights(target, sigma)
    if not spreads.variance(kernel) > MIN_TERM_VARIANCE:
        raise Unavailable("The fit is singular: the kernel's weight is all on bonds of one term.")
    design = {"intercept": np.ones(len(bonds)), "slope": spreads.terms - target}
    model = wls(*labelled(spreads.basis, spreads.values, design, bonds.index), kernel)
    curves = {context.rating: lambda terms: {spreads.basis: spreads.lines(terms, spreads.weights(terms, sigma))}}
    fit = Fit(np.nan, coefficients={"slope": model.params["slope"]}, diagnostics={"sigma_years": sigma}, model=model)
    fit = read_at(replace(fit, curves=curves), np.array([1.0, 0.0]), everyone(bonds))
    # Another sample might choose another σ, which only refitting shows.
    return spreads.premium(replace(fit, recount=None) if chosen.cross_validate else fit)
