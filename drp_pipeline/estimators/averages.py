"""Averages of the bonds' premiums: the ERA's bond-yield approach (ERA 2010), and IPART's median."""

from dataclasses import replace

import numpy as np

from drp_pipeline.columns import Columns
from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators.fit import Context, Fit, Sums, everyone, ratio, remembered

_AVERAGED = ("drp_pct", "yield_pct", "swap_spread_pct", "term_years")


def mean_sums(values: np.ndarray, weights: np.ndarray) -> Sums:
    return Sums(np.column_stack([weights * values, weights]), lambda totals: ratio(totals[:, 0], totals[:, 1]))


def _weighted(bonds: Columns, weights: np.ndarray) -> Fit:
    """Σ wᵢ xᵢ with wᵢ = Kᵢ / K (paragraph 51), of premiums, yields and terms alike."""
    weights = weights / weights.sum()
    drp, average_yield, spread, term = (float(weights @ bonds[name]) for name in _AVERAGED)
    sums = mean_sums(bonds["drp_pct"], weights)
    return Fit(drp, everyone(bonds), average_yield, spread, term, weights=weights, sums=sums)


def _amounts(bonds: Columns) -> np.ndarray:
    amounts = bonds["amount_issued_aud"]
    if lacking := int((~(amounts > 0)).sum()):
        first = bonds["bond_id"][~(amounts > 0)][0]
        raise Unavailable(f"{lacking} bond(s), such as {first}, have no amount_issued_aud. Add it to the bonds file.")
    return amounts


@remembered
def era_simple(bonds: Columns, context: Context) -> Fit:
    return _weighted(bonds, np.ones(len(bonds)))


@remembered
def era_term_weighted(bonds: Columns, context: Context) -> Fit:
    return _weighted(bonds, bonds["term_years"])


@remembered
def era_amount_weighted(bonds: Columns, context: Context) -> Fit:
    return _weighted(bonds, _amounts(bonds))


def era_joint_weighted(bonds: Columns, context: Context) -> Fit:
    return _weighted(bonds, bonds["term_years"] * _amounts(bonds))


def _median_weights(values: np.ndarray) -> np.ndarray:
    order, weights = np.argsort(values, kind="stable"), np.zeros(len(values))
    np.add.at(weights, order[[(len(values) - 1) // 2, len(values) // 2]], 0.5)
    return weights


@remembered
def era_median(bonds: Columns, context: Context) -> Fit:
    drp, median_yield, spread, term = np.median([bonds[name] for name in _AVERAGED], axis=1).tolist()
    return Fit(drp, everyone(bonds), median_yield, spread, term, weights=_median_weights(bonds["drp_pct"]))


def era_highest(bonds: Columns, context: Context) -> Fit:
    """The highest of the ERA's four averages (paragraph 57)."""
    methods = (era_simple, era_term_weighted, era_amount_weighted, era_median)
    fits = {method.__name__: method(bonds, context) for method in methods}
    name = max(fits, key=lambda name: fits[name].drp_pct)
    parts = {name: fit.drp_pct for name, fit in fits.items()}
    return replace(fits[name], notes=(f"The highest is {name}.",), coefficients=parts, sums=None)


def ipart_median(bonds: Columns, context: Context) -> Fit:
    """The median of the bonds' premiums together with each published curve's (ERA 2010, section 5)."""
    chosen, rows = context.settings.ipart, everyone(bonds)
    published = np.array(context.published_drps_pct)
    if chosen.term_years is not None:
        rows = np.flatnonzero(np.abs(bonds["term_years"] - chosen.term_years) <= chosen.half_width_years)
        if not len(rows):
            raise Unavailable(f"No bond is within {chosen.half_width_years:g} years of {chosen.term_years:g} years.")
        if abs(context.term_years - chosen.term_years) > chosen.half_width_years:
            published = published[:0]
    premiums = np.r_[bonds["drp_pct"][rows], published]
    yields = np.r_[bonds["yield_pct"][rows], published + context.risk_free_pct]
    spreads = np.r_[bonds["swap_spread_pct"][rows], published + context.risk_free_pct - context.swap_pct]
    terms = np.r_[bonds["term_years"][rows], np.full(len(published), context.term_years)]
    drp, median_yield, spread, term = np.median([premiums, yields, spreads, terms], axis=1).tolist()
    notes = (f"Includes {len(published)} published curve point(s).",) if len(published) else ()
    return Fit(drp, rows, median_yield, spread, term, notes=notes, weights=_median_weights(premiums)[: len(rows)])
