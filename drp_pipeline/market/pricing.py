"""A fixed-rate bond's yield to maturity from its price, and its price from its yield, for many quotes at once.

With m coupons a year and v = 1 / (1 + yield / (100 m)), the dirty price per 100 of face value is

    Σ payment × v^(coupon periods from settlement to the payment).

For a regular bond that is the formula of the RBA and the AOFM,  v^(f/d) × (g × (x + v + … + vⁿ) + 100 vⁿ):  g is the
coupon, f the days to the next one, d the days in its period, n the periods after it, and x is 0 ex interest, else 1.
The clean price is the dirty price less accrued interest.

Once a single payment is left, the Australian and US markets quote simple interest: payment / (1 + yield × years / 100).
The yield here is then that quoted one, as a vendor would show it. ``bond_conventions`` has each market's rules.
Options are ignored, so a callable bond gets its yield to maturity and not to call.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drp_pipeline.market.bond_conventions import Convention, markets
from drp_pipeline.market.cash_flows import CashFlows, cash_flows

DEFAULT_FREQUENCY = 2

_DAY_COUNTS = ("act/act", "30/360", "30e/360", "act/365", "act/360")
_BATCH = 5_000  # quotes at a time, which bounds the memory that their payments take
_MAX_STEPS = 60


@dataclass(frozen=True)
class _Batch:
    rows: np.ndarray
    flows: CashFlows
    frequencies: np.ndarray
    simple_years: np.ndarray  # the years to the one payment left where the yield is simple interest; else NaN


def yields_from_prices(
    *,
    trade_dates: np.ndarray,
    maturity_dates: np.ndarray,
    prices: np.ndarray,
    dirty: np.ndarray,
    coupons_pct: np.ndarray,
    frequencies: np.ndarray,
    currencies: np.ndarray,
    day_counts: np.ndarray | None = None,
    settlement_days: np.ndarray | None = None,
    ex_interest_days: np.ndarray | None = None,
    issue_dates: np.ndarray | None = None,
    first_coupon_dates: np.ndarray | None = None,
) -> np.ndarray:
    """Yields in per cent, compounded at each bond's frequency, or twice a year if that is unknown or 0.

    An unknown is NaT, NaN or "", and takes the convention of the bond's currency. A trade before issue settles on the
    issue date. The yield is NaN if the price is not positive, settlement is not before maturity, the coupon is unknown,
    or the terms cannot all be true: a frequency that does not divide 12, a coupon with a frequency of 0, or a first
    coupon date outside the bond's life.
    """
    prices, dirty = np.asarray(prices, dtype=float), np.asarray(dirty, dtype=bool)
    yields = np.full(len(prices), np.nan)
    dates = (trade_dates, maturity_dates, issue_dates, first_coupon_dates)
    numbers = (coupons_pct, frequencies, settlement_days, ex_interest_days)
    with np.errstate(all="ignore"):
        for batch in _batches(np.isfinite(prices) & (prices > 0), dates, numbers, currencies, day_counts):
            flows = batch.flows
            paid = prices[batch.rows] + np.where(dirty[batch.rows], 0, flows.accrued)
            simple = (flows.amounts[flows.ends] / paid - 1) / batch.simple_years
            compound = batch.frequencies * np.expm1(_rate_per_period(flows, paid))
            found = 100 * np.where(np.isnan(batch.simple_years), compound, simple)
            yields[batch.rows] = np.where(np.isfinite(found) & (paid > 0), found, np.nan)
    return yields


def prices_from_yields(
    *,
    trade_dates: np.ndarray,
    maturity_dates: np.ndarray,
    yields_pct: np.ndarray,
    dirty: np.ndarray,
    coupons_pct: np.ndarray,
    frequencies: np.ndarray,
    currencies: np.ndarray,
    day_counts: np.ndarray | None = None,
    settlement_days: np.ndarray | None = None,
    ex_interest_days: np.ndarray | None = None,
    issue_dates: np.ndarray | None = None,
    first_coupon_dates: np.ndarray | None = None,
) -> np.ndarray:
    """Prices per 100 of face value, with accrued interest where ``dirty``: the inverse of ``yields_from_prices``."""
    yields, dirty = np.asarray(yields_pct, dtype=float) / 100, np.asarray(dirty, dtype=bool)
    prices = np.full(len(yields), np.nan)
    dates = (trade_dates, maturity_dates, issue_dates, first_coupon_dates)
    numbers = (coupons_pct, frequencies, settlement_days, ex_interest_days)
    with np.errstate(all="ignore"):
        for batch in _batches(np.isfinite(yields), dates, numbers, currencies, day_counts):
            flows = batch.flows
            rates = np.log1p(yields[batch.rows] / batch.frequencies)
            compound = flows.total(flows.amounts * np.exp(-rates[flows.bond] * flows.periods))
            simple = flows.amounts[flows.ends] / (1 + yields[batch.rows] * batch.simple_years)
            paid = np.where(np.isnan(batch.simple_years), compound, simple)
            paid[~(np.isfinite(paid) & (paid > 0))] = np.nan
            prices[batch.rows] = paid - np.where(dirty[batch.rows], 0, flows.accrued)
    return prices


def _rate_per_period(flows: CashFlows, paid: np.ndarray) -> np.ndarray:
    """The continuous rate that discounts the payments to the price.

    The logarithm of the price is convex in that rate and nearly straight, so Newton's method converges from any start.
    """
    rates, moving = np.zeros(len(paid)), np.ones(len(paid), dtype=bool)
    for _ in range(_MAX_STEPS):
        values = flows.amounts * np.exp(-rates[flows.bond] * flows.periods)
        price = flows.total(values)
        step = np.log(price / paid) * price / flows.total(values * flows.periods)
        rates += np.where(moving, step, 0)
        moving &= np.abs(step) > 1e-9
        if not moving.any():
            break
    return np.where(moving, np.nan, rates)


def _column(values: np.ndarray | None, size: int, kind: str, unknown: object) -> np.ndarray:
    column = np.full(size, unknown, dtype=kind) if values is None else np.asarray(values, dtype=kind)
    if column.shape != (size,):
        raise ValueError(f"Every array needs one value for each of the {size} quotes.")
    return column


def _batches(
    quoted: np.ndarray,
    dates: tuple[np.ndarray | None, ...],
    numbers: tuple[np.ndarray | None, ...],
    currencies: np.ndarray,
    day_counts: np.ndarray | None,
) -> Iterator[_Batch]:
    """The cash flows of the quotes that have any, market by market, with the market's rules for what is unknown."""
    size = len(quoted)
    trades, maturities, issues, first_coupons = (_column(each, size, "datetime64[D]", "NaT") for each in dates)
    coupons, frequencies, lags, ex_days = (_column(each, size, "float", np.nan) for each in numbers)
    currencies, day_counts = (_column(each, size, "U8", "") for each in (currencies, day_counts))

    no_coupons = frequencies == 0
    coupons = np.where(no_coupons & np.isnan(coupons), 0, coupons)
    frequencies = np.where(no_coupons | np.isnan(frequencies), DEFAULT_FREQUENCY, frequencies)
    usable = quoted & ~np.isnat(trades) & np.isfinite(coupons) & (coupons >= 0) & ~(no_coupons & (coupons > 0))
    usable &= np.isin(frequencies, (1, 2, 3, 4, 6, 12)) & np.isin(day_counts, ("", *_DAY_COUNTS))
    usable &= ~((first_coupons > maturities) | (first_coupons <= issues) | (lags < 0) | (ex_days < 0))

    for convention, members in markets(currencies, day_counts):
        chosen = np.flatnonzero(usable & members)
        if not len(chosen):
            continue
        lag = np.where(np.isnan(lags[chosen]), convention.lags(trades[chosen]), lags[chosen]).astype(int)
        settled = np.fmax(convention.settle(trades[chosen], lag), issues[chosen])
        live = settled < maturities[chosen]
        chosen, settled = chosen[live], settled[live]
        for first in range(0, len(chosen), _BATCH):
            rows, settlements = chosen[first : first + _BATCH], settled[first : first + _BATCH]
            flows = cash_flows(
                settlements=settlements,
                maturities=maturities[rows],
                coupons_pct=coupons[rows],
                frequencies=frequencies[rows].astype(int),
                day_counts=np.where(day_counts[rows] == "", convention.day_count, day_counts[rows]),
                ex_interest_days=np.where(np.isnan(ex_days[rows]), convention.ex_interest_days, ex_days[rows]),
                issues=issues[rows],
                first_coupons=first_coupons[rows],
            )
            years = _simple_years(convention, flows, settlements, maturities[rows], coupons[rows], frequencies[rows])
            yield _Batch(rows, flows, frequencies[rows], years)


def _simple_years(
    convention: Convention,
    flows: CashFlows,
    settlements: np.ndarray,
    maturities: np.ndarray,
    coupons: np.ndarray,
    frequencies: np.ndarray,
) -> np.ndarray:
    """The final period opens when the last coupon but one is paid, or goes ex interest."""
    later, years = flows.ends - flows.starts, np.full(len(settlements), np.nan)
    final = (later == 0) | ((later == 1) & (flows.amounts[flows.starts] == 0) & (coupons > 0))
    if convention.final_period == "simple":
        years[final] = (flows.periods[flows.ends] / frequencies)[final]
    elif convention.final_period == "simple_365" and final.any():
        repaid = convention.settle(maturities[final] - 1, np.ones(final.sum(), dtype=int))
        years[final] = (repaid - settlements[final]).astype(int) / 365
    return years
