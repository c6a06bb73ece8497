"""What the buyer of a fixed-rate bond receives, and when, per 100 of face value."""

from dataclasses import dataclass

import numpy as np

from drp_pipeline.market.coupon_dates import Cycle


@dataclass(frozen=True)
class CashFlows:
    """Many bonds' payments, end to end. Each bond has at least one, and its last holds the principal."""

    bond: np.ndarray  # for each payment, whose it is
    amounts: np.ndarray
    periods: np.ndarray  # for each payment, the coupon periods from settlement
    starts: np.ndarray  # for each bond, where its payments begin
    ends: np.ndarray  # for each bond, where its last payment is
    accrued: np.ndarray  # for each bond; negative when it is ex interest

    def total(self, payments: np.ndarray) -> np.ndarray:
        """Sum a value of each payment, bond by bond."""
        return np.add.reduceat(payments, self.starts)


def cash_flows(
    *,
    settlements: np.ndarray,
    maturities: np.ndarray,
    coupons_pct: np.ndarray,
    frequencies: np.ndarray,
    day_counts: np.ndarray,
    ex_interest_days: np.ndarray,
    issues: np.ndarray,
    first_coupons: np.ndarray,
) -> CashFlows:
    """The payments after settlement, which must fall before maturity and not before issue.

    A regular coupon is coupon / frequency. An odd first or last one, and each one under act/365 or act/360, is the
    interest for its days. With an issue date but no first coupon date, the first coupon is the next on the cycle.
    """
    cycle = Cycle.of(maturities, first_coupons, frequencies)
    current, gone = cycle.locate(settlements, day_counts)
    final, overhang = cycle.locate(maturities, day_counts)
    odd_last = cycle.date(final) < maturities
    last = final + odd_last

    # The period now running: from the last cycle date, or from issue if the first coupon is still to come.
    following, start = current + 1, cycle.date(current)
    awaited = (first_coupons > settlements) & ~np.isnat(issues)
    following[awaited] = cycle[awaited].locate(first_coupons[awaited], day_counts[awaited])[0]
    odd_first = (awaited & ((issues != start) | (following > current + 1))) | (issues > start)
    start = np.where(odd_first, issues, start)
    end = np.minimum(cycle.date(following), maturities)

    counts = last - following + 1
    bond, ends = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - 1
    starts = ends - counts + 1
    numbers = np.arange(len(bond)) + (following - starts)[bond]
    periods = numbers - (current + gone)[bond]
    periods[ends] = final + overhang - current - gone

    amounts = (coupons_pct / frequencies)[bond]
    by_days = np.isin(day_counts, ("act/365", "act/360"))[bond]
    by_days[starts[odd_first]] = by_days[ends[odd_last]] = True
    if len(odd := np.flatnonzero(by_days)):
        whose = bond[odd]
        since = np.where(odd == starts[whose], start[whose], cycle[whose].date(numbers[odd] - 1))
        until = np.minimum(cycle[whose].date(numbers[odd]), maturities[whose])
        amounts[odd] = coupons_pct[whose] * cycle[whose].years(since, until, day_counts[whose])

    # Ex interest, the seller keeps the coming coupon and owes the buyer the part of it not yet earned.
    ex_interest = (end - settlements).astype(int) <= ex_interest_days
    accrued = coupons_pct * cycle.years(start, settlements, day_counts) - ex_interest * amounts[starts]
    amounts[starts[ex_interest]] = 0
    amounts[ends] += 100
    return CashFlows(bond, amounts, periods, starts, ends, accrued)
