"""Swap curves, linear in tenor, for each currency."""

import numpy as np

from drp_pipeline.columns import Columns
from drp_pipeline.market.compounding import to_semi_annual
from drp_pipeline.market.curves import DailyCurve

HOME_CURRENCY = "AUD"


class SwapCurves:
    """Semi-annual swap rates, and the basis for swapping each currency into AUD, both in per cent."""

    def __init__(self, swaps: Columns, extrapolate: bool = False) -> None:
        rates = to_semi_annual(swaps["rate_pct"], swaps["compounding"])
        self._rates, self._basis = {}, {}
        for currency in set(swaps["currency"]):
            rows = swaps["currency"] == currency
            self._rates[currency] = DailyCurve(
                swaps["date"][rows], swaps["tenor_years"][rows], rates[rows], extrapolate
            )
            rows &= ~np.isnan(swaps["basis_bp"])
            if rows.any():
                basis = swaps["basis_bp"][rows] / 100
                self._basis[currency] = DailyCurve(swaps["date"][rows], swaps["tenor_years"][rows], basis, extrapolate)

    def rate(self, days: np.ndarray, tenors: np.ndarray | float, currency: str = HOME_CURRENCY) -> np.ndarray:
        """NaN where there is no such curve, or it does not reach."""
        if currency not in self._rates:
            return np.full(len(days), np.nan)
        return self._rates[currency].at(days, np.broadcast_to(tenors, days.shape)).values

    def has_basis(self, currency: str) -> bool:
        return currency in self._basis

    def basis(self, days: np.ndarray, tenors: np.ndarray, currency: str) -> np.ndarray:
        """Zero for a currency that has no basis at all; callers say so."""
        return self._basis[currency].at(days, tenors).values if self.has_basis(currency) else np.zeros(len(days))
