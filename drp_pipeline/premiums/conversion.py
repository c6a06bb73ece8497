"""Turn each quote, whether a yield, a price or a margin, into a fixed-rate yield in Australian dollars."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from drp_pipeline.market.compounding import SEMI_ANNUAL, to_semi_annual
from drp_pipeline.market.swaps import HOME_CURRENCY, SwapCurves
from drp_pipeline.tables import as_days

_QUOTE_COLUMNS = ["yield_pct", "clean_price", "dirty_price", "margin_bp"]
# New values for some quotes' columns.
Converted = dict[str, Any]


def floating_to_fixed(margin_bp: pd.Series | float, swap_pct: np.ndarray | float) -> pd.Series | float:
    """A floating-rate bond's fixed equivalent: its margin plus the swap rate of its term (Lally 2013, section 6.3)."""
    return margin_bp / 100 + swap_pct


def _chosen(quotes: pd.DataFrame) -> pd.DataFrame:
    """Each row's first usable figure, and its column. A floater's price gives no yield without its future coupons."""
    figures = quotes[_QUOTE_COLUMNS].to_numpy(copy=True)
    figures[quotes["coupon_type"] == "floating", 1:3] = np.nan
    first = np.isnan(figures).argmin(axis=1)
    quote = figures[np.arange(len(quotes)), first]
    kind = pd.array(_QUOTE_COLUMNS, "str").take(np.where(np.isnan(quote), -1, first), allow_fill=True)
    return quotes.assign(quote_kind=kind, quote=quote)


def _from_prices(quotes: pd.DataFrame) -> Converted:
    from drp_pipeline.market.pricing import yields_from_prices

    yields = yields_from_prices(
        trade_dates=as_days(quotes["date"]),
        maturity_dates=as_days(quotes["maturity_date"]),
        prices=quotes["quote"].to_numpy(),
        dirty=(quotes["quote_kind"] == "dirty_price").to_numpy(),
        coupons_pct=quotes["coupon_pct"].to_numpy(),
        frequencies=quotes["coupon_frequency"].to_numpy(float),
        currencies=quotes["currency"].to_numpy(na_value=""),
        day_counts=quotes["day_count"].to_numpy(na_value=""),
        settlement_days=quotes["settlement_days"].to_numpy(float),
        ex_interest_days=quotes["ex_interest_days"].to_numpy(float),
        issue_dates=as_days(quotes["issue_date"]),
        first_coupon_dates=as_days(quotes["first_coupon_date"]),
    )
    problem = "the price gives no yield: it must be positive, and the bond needs its coupon_pct"
    return Converted(conversion="price", quoted_yield_pct=yields, problem=problem)


def _from_margins(quotes: pd.DataFrame, swaps: SwapCurves) -> Converted:
    yields = floating_to_fixed(quotes["quote"], swaps.rate(as_days(quotes["date"]), quotes["tenor_years"].to_numpy()))
    problem = "a margin needs that day's AUD swap rate at the bond's term; add a swaps file that reaches it"
    return Converted(conversion="margin", quoted_yield_pct=yields, compounding=SEMI_ANNUAL, problem=problem)


def _across_currencies(quotes: pd.DataFrame, swaps: SwapCurves, currency: str) -> Converted:
    days, tenors = as_days(quotes["date"]), quotes["tenor_years"].to_numpy()
    yields = to_semi_annual(quotes["quoted_yield_pct"].to_numpy(), quotes["compounding"].to_numpy())
    margins = quotes["quote"] / 100
    spread = np.where(quotes["quote_kind"] == "margin_bp", margins, yields - swaps.rate(days, tenors, currency))
    yields = spread + swaps.basis(days, tenors, currency) + swaps.rate(days, tenors)
    problem = f"a {currency} bond needs hedged_yield_pct, or {currency} and AUD swap rates at its term"
    return Converted(conversion="cross_currency", quoted_yield_pct=yields, compounding=SEMI_ANNUAL, problem=problem)


def _hedged(quotes: pd.DataFrame) -> Converted:
    yields = quotes["hedged_yield_pct"]
    return Converted(
        quote_kind="hedged_yield_pct",
        quote=yields,
        conversion="hedged",
        quoted_yield_pct=yields,
        compounding=SEMI_ANNUAL,
    )


def aud_yields(quotes: pd.DataFrame, swaps: SwapCurves) -> pd.DataFrame:
    """Quotes beside their bonds' terms, with ``quoted_yield_pct`` in AUD. ``problem`` says why one is blank."""
    quotes = _chosen(quotes)
    kind, fixed = quotes["quote_kind"], (quotes["coupon_type"] != "floating") & (quotes["coupon_frequency"] > 0)
    coupons_a_year = quotes["coupon_frequency"].where(fixed, SEMI_ANNUAL)
    quotes = quotes.assign(
        conversion="",
        quoted_yield_pct=quotes["quote"].where(kind == "yield_pct"),
        compounding=quotes["compounding"].where(kind == "yield_pct").fillna(coupons_a_year).astype(float),
        problem="the row has no yield, no margin, and no price of a fixed-rate bond",
    )

    def convert(rows: pd.Series, conversion: Callable[..., Converted], *arguments: Any) -> None:
        if rows.any():
            for column, values in conversion(quotes[rows], *arguments).items():
                quotes.loc[rows, column] = values

    convert(kind.isin(["clean_price", "dirty_price"]), _from_prices)
    convert(kind == "margin_bp", _from_margins, swaps)
    foreign = quotes["currency"].notna() & (quotes["currency"] != HOME_CURRENCY)
    hedged = foreign & quotes["hedged_yield_pct"].notna()
    for currency in quotes.loc[foreign & ~hedged, "currency"].unique():
        convert((quotes["currency"] == currency) & ~hedged & kind.notna(), _across_currencies, swaps, currency)
    convert(hedged, _hedged)
    return quotes
