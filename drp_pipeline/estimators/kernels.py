"""The RBA's Gaussian kernel and two ways of mending its bias at the long end (ACCC 2014).

Each works on spreads to swap where every bond has one, and otherwise on premiums over government bonds.
"""

from dataclasses import dataclass

import numpy as np

from drp_pipeline.columns import Columns
from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators.averages import mean_sums
from drp_pipeline.estimators.fit import Context, Fit, Sums, ratio, reach, remembered

RBA_TENORS = (3.0, 5.0, 7.0, 10.0)
_SIGMAS_YEARS = (0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0)
# Below these, a slope rests on bonds of all but one term.
MIN_TENOR_GAP_YEARS = 0.05
MIN_TERM_VARIANCE = 1e-6
MIN_EFFECTIVE_BONDS = 3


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
        """wᵢ = K(Tᵢ − T; σ) Fᵢ / Σ K(Tⱼ − T; σ) Fⱼ, with a row for each tenor."""
        exponent = -0.5 * ((self.terms - np.asarray(tenors)[..., None]) / sigma_years) ** 2
        # The same ratios as the density's, without underflow when every bond is far away.
        weights = self.amounts * np.exp(exponent - exponent.max(axis=-1, keepdims=True))
        return weights / weights.sum(axis=-1, keepdims=True)

    def fit(self, context: Context, spread: float, kernel: np.ndarray, **found: object) -> Fit:
        warnings, notes = reach(self.terms, context.term_years)
        effective = 1 / (kernel @ kernel)
        if effective < MIN_EFFECTIVE_BONDS:
            warnings += (f"The kernel's weight rests on the equivalent of only {effective:.1f} bonds.",)
        return Fit(
            spread + self.offset,
            np.arange(len(self.terms)),
            warnings=warnings,
            notes=self.notes + notes,
            **found,  # type: ignore[arg-type]
        )


def _spreads(bonds: Columns, context: Context) -> _Spreads:
    notes = []
    offset = context.swap_pct - context.risk_free_pct
    over_swap = not np.isnan(offset) and not np.isnan(bonds["swap_spread_pct"]).any()
    if not over_swap and not np.isnan(context.swap_pct):
        notes.append("On premiums, since swaps do not reach every bond.")
    amounts = bonds["amount_issued_aud"]
    if not (amounts > 0).all():
        amounts = np.ones(len(bonds))
        notes.append("Not weighted by amount, since some bonds have none.")
    basis = "swap_spread_pct" if over_swap else "drp_pct"
    return _Spreads(bonds["term_years"], bonds[basis], amounts, basis, offset if over_swap else 0.0, tuple(notes))


def rba_kernel(bonds: Columns, context: Context) -> Fit:
    """S(T) = Σ wᵢ Sᵢ. Long bonds are scarce, so the effective tenor Σ wᵢ Tᵢ usually falls short of T."""
    spreads, sigma = _spreads(bonds, context), context.settings.kernel.sigma_years
    weights, standard = spreads.weights(context.term_years, sigma), spreads.weights(np.array(RBA_TENORS), sigma)
    diagnostics = {"effective_tenor_years": weights @ spreads.terms, "over_swap": spreads.basis != "drp_pct"}
    for tenor, own in zip(RBA_TENORS, standard, strict=True):
        diagnostics |= {
            f"spread_pct {tenor:g}": own @ spreads.values,
            f"effective_tenor_years {tenor:g}": own @ spreads.terms,
        }
    return spreads.fit(
        context,
        weights @ spreads.values,
        weights,
        diagnostics=diagnostics,
        weights=weights,
        sums=mean_sums(spreads.values + spreads.offset, weights),
        curves={context.rating: lambda terms: {spreads.basis: spreads.weights(terms, sigma) @ spreads.values}},
    )


@remembered
def rba_kernel_extended(bonds: Columns, context: Context) -> Fit:
    """S(T) + (S(10) − S(7)) / (E(10) − E(7)) × (T − E(T)), where E is the effective tenor."""
    spreads, sigma, target = _spreads(bonds, context), context.settings.kernel.sigma_years, context.term_years
    at_target, at_7, at_10 = kernels = spreads.weights(np.array([target, 7.0, 10.0]), sigma)
    gap = (at_10 - at_7) @ spreads.terms
    if gap < MIN_TENOR_GAP_YEARS:
        raise Unavailable("The 7- and 10-year points have the same effective tenor, so there is no slope between them.")
    slope = (at_10 - at_7) @ spreads.values / gap
    weights = at_target + (at_10 - at_7) * (target - at_target @ spreads.terms) / gap

    def combine(totals: np.ndarray) -> np.ndarray:
        tenor, spread = ratio(totals[:, 3:6], totals[:, :3]).T, ratio(totals[:, 6:], totals[:, :3]).T
        own_slope = ratio(spread[2] - spread[1], tenor[2] - tenor[1], MIN_TENOR_GAP_YEARS)
        return spread[0] + own_slope * (target - tenor[0]) + spreads.offset

    def curve(terms: np.ndarray) -> dict[str, np.ndarray]:
        own = spreads.weights(terms, sigma)
        return {spreads.basis: own @ spreads.values + slope * (terms - own @ spreads.terms)}

    return spreads.fit(
        context,
        weights @ spreads.values,
        at_target,
        coefficients={"kernel": at_target @ spreads.values + spreads.offset, "slope": slope},
        diagnostics={"effective_tenor_years": at_target @ spreads.terms},
        weights=weights,
        sums=Sums(np.vstack([kernels, kernels * spreads.terms, kernels * spreads.values]).T, combine),
        curves={context.rating: curve},
    )


def _linear_weights(terms: np.ndarray, tenors: np.ndarray | float, kernel: np.ndarray) -> np.ndarray:
    """Each bond's weight in the value at a tenor of the kernel-weighted least-squares line."""
    mean = (kernel @ terms)[..., None]
    variance = (kernel * (terms - mean) ** 2).sum(axis=-1, keepdims=True)
    return kernel * (1 + (terms - mean) * ratio(np.asarray(tenors)[..., None] - mean, variance, MIN_TERM_VARIANCE))


def _cross_validated_sigma(spreads: _Spreads) -> float:
    """The σ that best predicts each bond from the others."""
    errors = {}
    for sigma in _SIGMAS_YEARS:
        kernel = spreads.weights(spreads.terms, sigma) * (1 - np.eye(len(spreads.terms)))
        kernel = ratio(kernel, kernel.sum(axis=1, keepdims=True), 0.0)
        predicted = _linear_weights(spreads.terms, spreads.terms, kernel) @ spreads.values
        if not np.isnan(predicted).any():
            errors[sigma] = np.average((predicted - spreads.values) ** 2, weights=spreads.amounts)
    if not errors:
        raise Unavailable("Too few distinct terms to choose σ by cross-validation.")
    return min(errors, key=errors.__getitem__)


def local_linear(bonds: Columns, context: Context) -> Fit:
    """A straight line fitted with the kernel's weights and read at T, which is unbiased on a straight curve."""
    spreads, chosen, target = _spreads(bonds, context), context.settings.kernel, context.term_years
    sigma = _cross_validated_sigma(spreads) if chosen.cross_validate else chosen.sigma_years
    kernel = spreads.weights(target, sigma)
    weights = _linear_weights(spreads.terms, target, kernel)
    if np.isnan(weights).any():
        raise Unavailable("The fit is singular: the kernel's weight is all on bonds of one term.")
    centre = kernel @ spreads.terms
    x, y = spreads.terms - centre, spreads.values

    def combine(totals: np.ndarray) -> np.ndarray:
        mean_x, mean_y, mean_xx, mean_xy = ratio(totals[:, 1:], totals[:, :1]).T
        slope = ratio(mean_xy - mean_x * mean_y, mean_xx - mean_x**2, MIN_TERM_VARIANCE)
        return mean_y + slope * (target - centre - mean_x) + spreads.offset

    def curve(terms: np.ndarray) -> dict[str, np.ndarray]:
        return {spreads.basis: _linear_weights(spreads.terms, terms, spreads.weights(terms, sigma)) @ y}

    parts = kernel[:, None] * np.column_stack([np.ones(len(x)), x, y, x * x, x * y])
    return spreads.fit(
        context,
        weights @ y,
        kernel,
        coefficients={"slope": (kernel * x) @ y / ((kernel * x) @ x)},
        diagnostics={"sigma_years": sigma},
        weights=weights,
        sums=None if chosen.cross_validate else Sums(parts, combine),
        curves={context.rating: curve},
    )
