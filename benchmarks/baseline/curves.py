"""Kernels, and curves fitted with scipy."""

import numpy as np
import pandas as pd

from benchmarks import reference_fits
from benchmarks.baseline.estimate import Estimate, curve_terms, jackknifed
from benchmarks.baseline.rates import TERM, Rates
from benchmarks.baseline.samples import RATINGS
from drp_pipeline.fitting.decay_search import SHORTEST_DECAY_YEARS, DecayBounds

_SIGMA_YEARS = 1.5
_ERA_BOUNDS = DecayBounds((SHORTEST_DECAY_YEARS, 2.5), (2.5, 5.5), 1.05)
_BENCHMARK = RATINGS[0]


def kernels(bonds: pd.DataFrame, rates: Rates) -> dict[str, Estimate]:
    """Each works on spreads to swap, and is then restated over government bonds."""
    terms, spreads, amounts = bonds[["term_years", "swap_spread_pct", "amount_issued_aud"]].to_numpy().T
    offset, grid = rates.swap - rates.risk_free, curve_terms(terms)

    def kernel(tenor: float) -> np.ndarray:
        weights = amounts * np.exp(-((terms - tenor) ** 2) / (2 * _SIGMA_YEARS**2))
        return weights / weights.sum()

    at_7, at_10 = kernel(7), kernel(TERM)

    def point(weights: np.ndarray, keep: np.ndarray) -> tuple[float, float]:
        """The spread and the effective tenor."""
        share = weights[keep] / weights[keep].sum()
        return share @ spreads[keep], share @ terms[keep]

    def extended(keep: np.ndarray) -> float:
        (spread_7, tenor_7), (spread_10, tenor_10) = point(at_7, keep), point(at_10, keep)
        return spread_10 + (spread_10 - spread_7) / (tenor_10 - tenor_7) * (TERM - tenor_10) + offset

    def line(weights: np.ndarray, keep: np.ndarray, tenor: float) -> float:
        return np.polyfit(terms[keep] - tenor, spreads[keep], 1, w=np.sqrt(weights[keep]))[1]

    centre, gap = at_10 @ terms, (at_10 - at_7) @ terms
    plain = jackknifed(lambda keep: point(at_10, keep)[0] + offset, bonds, at_10)
    carried = jackknifed(extended, bonds, at_10 + (at_10 - at_7) * (TERM - centre) / gap)
    lever = (terms - centre) * (TERM - centre) / (at_10 @ (terms - centre) ** 2)
    local = jackknifed(lambda keep: line(at_10, keep, TERM) + offset, bonds, at_10 * (1 + lever))

    for tenor in (3, 5, 7, 10):
        plain.diagnostics[f"spread_pct {tenor}"] = kernel(tenor) @ spreads
        plain.diagnostics[f"effective_tenor_years {tenor}"] = kernel(tenor) @ terms
    weights, everyone = np.array([kernel(tenor) for tenor in grid]), np.ones(len(terms), dtype=bool)
    slope = (at_10 - at_7) @ spreads / gap
    lines = np.array([line(own, everyone, tenor) for own, tenor in zip(weights, grid, strict=True)])
    plain.curves[_BENCHMARK] = "swap_spread_pct", weights @ spreads
    carried.curves[_BENCHMARK] = "swap_spread_pct", weights @ spreads + slope * (grid - weights @ terms)
    local.curves[_BENCHMARK] = "swap_spread_pct", lines
    return {"rba_kernel": plain, "rba_kernel_extended": carried, "local_linear": local}


def _read(fit: tuple[reference_fits.Curve, float], bonds: pd.DataFrame, quantity: str, less: float) -> Estimate:
    curve, sse = fit
    return Estimate(
        curve(np.array([float(TERM)]))[0] - less,
        len(bonds),
        diagnostics={"rmse_pct": np.sqrt(sse / len(bonds))},
        curves={_BENCHMARK: (quantity, curve(curve_terms(bonds.term_years.to_numpy())))},
    )


def svensson(bonds: pd.DataFrame, rates: Rates) -> Estimate:
    fit = reference_fits.svensson(bonds.term_years.to_numpy(), bonds.yield_pct.to_numpy())
    return _read(fit, bonds, "yield_pct", rates.risk_free)


def era_revised(bonds: pd.DataFrame, rates: Rates) -> Estimate:
    terms, yields, amounts = bonds[["term_years", "yield_pct", "amount_issued_aud"]].to_numpy().T
    (tenor_7, at_7), (tenor_10, at_10) = (
        np.average([terms, yields], 1, amounts * np.exp(-((terms - tenor) ** 2) / (2 * _SIGMA_YEARS**2)))
        for tenor in (7, 10)
    )
    fits = reference_fits.nelson_siegel(terms, yields), reference_fits.svensson(terms, yields, bounds=_ERA_BOUNDS)
    parts = [at_10 + (at_10 - at_7) / (tenor_10 - tenor_7) * (TERM - tenor_10)]
    parts += [curve(np.array([float(TERM)]))[0] for curve, _ in fits]
    return Estimate(
        np.mean(parts) - rates.risk_free, len(bonds), diagnostics={"rmse_pct": np.sqrt(fits[1][1] / len(bonds))}
    )


def fitted_curves(samples: dict[str, pd.DataFrame], rates: Rates) -> dict[str, Estimate]:
    """Every fitted curve but Svensson's."""
    rba, lally, bval = samples["rba"], samples["lally"], samples["bval"]
    terms, yields, premiums = rba[["term_years", "yield_pct", "drp_pct"]].to_numpy().T
    by_rating = reference_fits.nelson_siegel_by_group(
        lally.term_years.to_numpy(), lally.yield_pct.to_numpy(), lally.step.map(RATINGS).to_numpy(), _BENCHMARK
    )
    par = reference_fits.discount_curve(
        bval.term_years.to_numpy(), bval.coupon_pct.to_numpy(), np.full(len(bval), 2.0), bval.yield_pct.to_numpy()
    )
    return {
        "nelson_siegel": _read(reference_fits.nelson_siegel(terms, yields), rba, "yield_pct", rates.risk_free),
        "nelson_siegel_by_rating": _read(by_rating, lally, "yield_pct", rates.risk_free),
        "smoothing_spline": _read(reference_fits.smoothing_spline(terms, premiums), rba, "drp_pct", 0),
        "par_curve": _read(par, bval, "yield_pct", rates.risk_free),
    }
