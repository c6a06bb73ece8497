"""Turn each quote, whether a yield, a price or a margin, into a fixed-rate yield in Australian dollars."""

import numpy as np

from drp_pipeline.columns import Columns, among, texts
from drp_pipeline.market.compounding import SEMI_ANNUAL, to_semi_annual, years_between
from drp_pipeline.market.swaps import HOME_CURRENCY, SwapCurves

_QUOTE_COLUMNS = ("yield_pct", "clean_price", "dirty_price", "margin_bp")


def floating_to_fixed(margin_bp: np.ndarray | float, swap_pct: np.ndarray | float) -> np.ndarray | float:
    """A floating-rate bond's fixed equivalent: its margin plus the swap rate of its term (Lally 2013, section 6.3)."""
    return margin_bp / 100 + swap_pct


def _from_prices(quotes: Columns, bonds: Columns, prices: np.ndarray, dirty: np.ndarray) -> np.ndarray:
    from drp_pipeline.market.pricing import yields_from_prices

    return yields_from_prices(
        trade_dates=quotes["date"],
        maturity_dates=bonds["maturity_date"],
        prices=prices,
        dirty=dirty,
        coupons_pct=bonds["coupon_pct"],
        frequencies=bonds["coupon_frequency"],
        currencies=bonds["currency"],
        day_counts=bonds["day_count"],
        settlement_days=bonds["settlement_days"],
        ex_interest_days=bonds["ex_interest_days"],
        issue_dates=bonds["issue_date"],
        first_coupon_dates=bonds["first_coupon_date"],
    )


def aud_yields(quotes: Columns, bonds: Columns, bond: np.ndarray, swaps: SwapCurves) -> dict[str, np.ndarray]:
    """Convert quotes, where ``bond`` is each one's row of ``bonds``. ``problem`` says why a yield is NaN."""
    count, days = len(quotes), quotes["date"]
    tenors = years_between(days, bonds["maturity_date"][bond])
    floating = (bonds["coupon_type"] == "floating")[bond]
    kind, quote, conversion, problem = texts("", count), np.full(count, np.nan), texts("", count), texts("", count)
    chosen = {}
    for name in _QUOTE_COLUMNS:
        # A floater's price gives no yield without its future coupons.
        chosen[name] = np.isnan(quote) & ~np.isnan(quotes[name]) & ~(floating & name.endswith("price"))
        kind[chosen[name]], quote[chosen[name]] = name, quotes[name][chosen[name]]
    problem[np.isnan(quote)] = "the row has no yield, no margin, and no price of a fixed-rate bond"

    frequency = bonds["coupon_frequency"][bond]
    periods = np.where(~floating & (frequency > 0), frequency, SEMI_ANNUAL)
    periods = np.where(chosen["yield_pct"] & ~np.isnan(quotes["compounding"]), quotes["compounding"], periods)
    yields = np.where(chosen["yield_pct"], quote, np.nan)

    priced = np.flatnonzero(chosen["clean_price"] | chosen["dirty_price"])
    if len(priced):
        dirty = chosen["dirty_price"][priced]
        yields[priced] = _from_prices(quotes.take(priced), bonds.take(bond[priced]), quote[priced], dirty)
        conversion[priced] = "price"
        problem[priced] = "the price gives no yield: it must be positive, and the bond needs its coupon_pct"

    margins = np.flatnonzero(chosen["margin_bp"])
    yields[margins] = floating_to_fixed(quote[margins], swaps.rate(days[margins], tenors[margins]))
    conversion[margins], periods[margins] = "margin", SEMI_ANNUAL
    problem[margins] = "a margin needs that day's AUD swap rate at the bond's term; add a swaps file that reaches it"

    foreign = ~among(bonds["currency"], ("", HOME_CURRENCY))[bond]
    hedged = foreign & ~np.isnan(quotes["hedged_yield_pct"])
    for currency in set(bonds["currency"][bond[foreign & ~hedged]]):
        rows = np.flatnonzero((bonds["currency"] == currency)[bond] & ~hedged & ~np.isnan(quote))
        own_swap = swaps.rate(days[rows], tenors[rows], currency)
        spread = np.where(
            chosen["margin_bp"][rows], quote[rows] / 100, to_semi_annual(yields[rows], periods[rows]) - own_swap
        )
        yields[rows] = spread + swaps.basis(days[rows], tenors[rows], currency) + swaps.rate(days[rows], tenors[rows])
        conversion[rows], periods[rows] = "cross_currency", SEMI_ANNUAL
        problem[rows] = f"a {currency} bond needs hedged_yield_pct, or {currency} and AUD swap rates at its term"
    yields[hedged] = quote[hedged] = quotes["hedged_yield_pct"][hedged]
    kind[hedged], conversion[hedged], periods[hedged] = "hedged_yield_pct", "hedged", SEMI_ANNUAL
    return {
        "quote_kind": kind,
        "quote": quote,
        "conversion": conversion,
        "quoted_yield_pct": yields,
        "compounding": periods,
        "problem": problem,
    }
