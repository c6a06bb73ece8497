"""Curves fitted through bonds' yields, and the methods that average them (Lally 2013, ACCC 2014)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np
import pandas as pd

from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators.fit import Context, Curve, Estimator, Fit, everyone, reach, remembered
from drp_pipeline.estimators.kernels import rba_kernel_extended
from drp_pipeline.fitting.nelson_siegel import fit_nelson_siegel, fit_nelson_siegel_by_group, fit_svensson
from drp_pipeline.fitting.par import fit_discount_curve
from drp_pipeline.fitting.reweighting import leaving_out, weighted_mean
from drp_pipeline.fitting.spline import fit_smoothing_spline
from drp_pipeline.words import counted

# A flexible curve read this far outside the range of its own bonds' premiums has run away.
_RUNAWAY_PCT = 1.0
# Nor can one be trusted at a term with hardly any bonds near it.
_NEAR_YEARS, _MIN_NEAR_BONDS = 3, 3


class _Fitted(Protocol):
    @property
    def parameters(self) -> dict[str, float]: ...

    @property
    def sse(self) -> float: ...

    def at(self, terms: np.ndarray) -> np.ndarray: ...


def _read(
    bonds: pd.DataFrame, rows: np.ndarray, context: Context, fitted: _Fitted, less: float, curves: dict[str, Curve]
) -> Fit:
    drp = float(fitted.at(np.array([context.term_years]))[0]) - less
    terms, premiums = bonds["term_years"].to_numpy()[rows], bonds["drp_pct"].to_numpy()[rows]
    warnings, notes = reach(terms, context.term_years)
    if not np.isfinite(drp):
        raise Unavailable("The fitted curve has no value at the benchmark term.")
    if (near := int((np.abs(terms - context.term_years) <= _NEAR_YEARS).sum())) < _MIN_NEAR_BONDS:
        warnings += (f"Only {near} bond(s) are within {_NEAR_YEARS} years of the benchmark term.",)
    low, high = premiums.min(), premiums.max()
    if not low - _RUNAWAY_PCT <= drp <= high + _RUNAWAY_PCT:
        warnings += (f"The curve has run far outside the bonds' premiums, which span {low:.2f} to {high:.2f}.",)
    return Fit(
        drp,
        rows,
        warnings=warnings,
        notes=notes,
        coefficients=fitted.parameters,
        diagnostics={"rmse_pct": float(np.sqrt(fitted.sse / len(rows)))},
        curves=curves,
    )


def _yield_curve(fitted: _Fitted, shift: float = 0.0) -> Curve:
    return lambda terms: {"yield_pct": fitted.at(terms) + shift}


def _through_yields(bonds: pd.DataFrame, context: Context, fit: Callable[[np.ndarray, np.ndarray], _Fitted]) -> Fit:
    risk_free = context.need_risk_free()
    fitted = fit(bonds["term_years"], bonds["yield_pct"])
    return _read(bonds, everyone(bonds), context, fitted, risk_free, {context.rating: _yield_curve(fitted)})


@remembered
def nelson_siegel(bonds: pd.DataFrame, context: Context) -> Fit:
    """Nelson and Siegel's curve through annualised yields, less the risk-free rate."""
    return _through_yields(bonds, context, fit_nelson_siegel)


@remembered
def svensson(bonds: pd.DataFrame, context: Context) -> Fit:
    """The same with Svensson's second hump."""
    return _through_yields(bonds, context, fit_svensson)


@remembered
def nelson_siegel_by_rating(bonds: pd.DataFrame, context: Context) -> Fit:
    """One Nelson-Siegel shape with a level for each rating, read at the benchmark's."""
    risk_free, rows = context.need_risk_free(), np.flatnonzero(bonds["rating"].notna())
    terms, yields, ratings = (bonds[name].to_numpy()[rows] for name in ("term_years", "yield_pct", "rating"))
    if context.rating not in ratings:
        raise Unavailable(f"The sample has no {context.rating} bonds.")
    fitted = fit_nelson_siegel_by_group(terms, yields, ratings, context.rating)
    curves = {rating: _yield_curve(fitted, fitted.parameters.get(rating, 0.0)) for rating in sorted(set(ratings))}
    return _read(bonds, rows, context, fitted, risk_free, curves)


@remembered
def smoothing_spline(bonds: pd.DataFrame, context: Context) -> Fit:
    """A cubic smoothing spline through the bonds' premiums, its smoothness chosen by cross-validation."""
    fitted = fit_smoothing_spline(bonds["term_years"], bonds["drp_pct"])
    curves: dict[str, Curve] = {context.rating: lambda terms: {"drp_pct": fitted.at(terms)}}
    return _read(bonds, everyone(bonds), context, fitted, 0.0, curves)


def par_curve(bonds: pd.DataFrame, context: Context) -> Fit:
    """The par yield of a discount curve fitted to the prices that the bonds' mean yields imply.

    Bonds with different coupons have different yields on one discount curve; this removes that effect.
    """
    risk_free, floating = context.need_risk_free(), bonds["coupon_type"] == "floating"
    # A floater swapped to fixed is a par bond.
    coupons = bonds["coupon_pct"].mask(floating, bonds["yield_pct"])
    if coupons.hasnans:
        lacking = bonds["bond_id"][coupons.isna()]
        raise Unavailable(f"There is no coupon_pct for {counted(len(lacking), 'bond')}, such as {lacking.iloc[0]}.")
    frequencies = bonds["coupon_frequency"].fillna(2).mask(floating, 1)
    fitted = fit_discount_curve(bonds["term_years"], coupons, frequencies, bonds["yield_pct"])

    def curve(terms: np.ndarray) -> dict[str, np.ndarray]:
        return {"yield_pct": fitted.at(terms), "zero_pct": fitted.zero(terms), "forward_pct": fitted.forward(terms)}

    return _read(bonds, everyone(bonds), context, fitted, risk_free, {context.rating: curve})


def _mean_of(bonds: pd.DataFrame, context: Context, parts: dict[str, Estimator]) -> Fit:
    fits = {}
    for name, estimator in parts.items():
        try:
            fits[name] = estimator(bonds, context)
        except Unavailable as error:
            raise Unavailable(f"It needs {name}. {error}") from None
    return Fit(
        float(np.mean([fit.drp_pct for fit in fits.values()])),
        np.unique(np.concatenate([fit.rows for fit in fits.values()])),
        warnings=tuple(dict.fromkeys(warning for fit in fits.values() for warning in fit.warnings)),
        notes=tuple(dict.fromkeys(note for fit in fits.values() for note in fit.notes)),
        coefficients={name: fit.drp_pct for name, fit in fits.items()},
    )


def era_revised(bonds: pd.DataFrame, context: Context) -> Fit:
    """The mean of the extended kernel, Nelson-Siegel and Svensson."""
    parts = {"rba_kernel_extended": rba_kernel_extended, "nelson_siegel": nelson_siegel, "svensson": svensson}
    return _mean_of(bonds, context, parts)


@remembered
def lally_average(bonds: pd.DataFrame, context: Context) -> Fit:
    """The mean premium of bonds at 7 to 13 years, or at 5 to 15 if those are few (Lally 2013, sections 3.2 and 4)."""
    chosen, target = context.settings.lally, context.term_years
    terms, premiums = bonds["term_years"].to_numpy(), bonds["drp_pct"].to_numpy()
    narrow, wide = (
        np.abs(terms - target) <= width for width in (chosen.half_width_years, chosen.wide_half_width_years)
    )
    width = chosen.half_width_years if narrow.sum() >= chosen.min_bonds else chosen.wide_half_width_years
    rows, span = (
        np.flatnonzero(np.abs(terms - target) <= width),
        f"{max(target - width, 0):g} to {target + width:g} years",
    )
    if not len(rows):
        raise Unavailable(f"No bond has {span} to run.")

    def mean(counts: np.ndarray) -> np.ndarray:
        enough = counts @ narrow >= chosen.min_bonds
        return np.where(enough, weighted_mean(premiums, narrow, counts), weighted_mean(premiums, wide, counts))

    drp = float(mean(np.ones(len(bonds))))
    return Fit(
        drp,
        rows,
        warnings=(f"Only {counted(len(rows), 'bond')} at {span}.",) if len(rows) < chosen.min_bonds else (),
        notes=(f"Bonds at {span}, averaging {terms[rows].mean():.1f}.",),
        diagnostics={"mean_term_years": terms[rows].mean()},
        weights=np.full(len(rows), 1 / len(rows)),
        recount=partial(weighted_mean, premiums[rows], np.ones(len(rows))),
        influence=lambda: pd.Series(leaving_out(everyone(bonds), mean) - drp)[narrow | wide],
    )


def lally_combined(bonds: pd.DataFrame, context: Context) -> Fit:
    """The mean of ``lally_average`` and a fitted curve, rounded to 0.25, a half going up."""
    chosen = context.settings.lally
    curves = (nelson_siegel_by_rating, nelson_siegel, svensson, smoothing_spline)
    curve = next(estimator for estimator in curves if estimator.__name__ == chosen.curve)
    fit = _mean_of(bonds, context, {"lally_average": lally_average, chosen.curve: curve})
    rounded = float(np.floor(fit.drp_pct / chosen.rounding_pct + 0.5) * chosen.rounding_pct)
    return replace(fit, drp_pct=rounded, diagnostics={"unrounded_pct": fit.drp_pct})
