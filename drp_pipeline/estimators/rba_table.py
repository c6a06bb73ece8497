"""The RBA's table F3, carried to its target tenor and spread over the period's days (Incenta 2016, section 4.1.5)."""

import numpy as np

from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators.fit import Fit
from drp_pipeline.estimators.providers import Published
from drp_pipeline.ingest.period import RBA
from drp_pipeline.market.compounding import annualise
from drp_pipeline.market.ratings import letter_grade
from drp_pipeline.market.trading_days import business_days

_FIGURES = ("tenor_years", "yield_pct", "effective_tenor_years", "swap_spread_bp")


def extend_to_target(
    yield_pct: float, effective_years: float, target_years: float, spreads_pct: np.ndarray, tenors_years: np.ndarray
) -> float:
    """y + (s₂ − s₁) / (E₂ − E₁) × (T − E), from two points' spreads and effective tenors."""
    slope = (spreads_pct[1] - spreads_pct[0]) / (tenors_years[1] - tenors_years[0])
    return float(yield_pct + slope * (target_years - effective_years))


def _paired_day(source: Published, dated: np.datetime64) -> np.datetime64:
    """The day whose government yields go with a row of F3. It is flagged unless it is the row's last business day."""
    market, month = source.market, dated.astype("datetime64[M]")
    days = market.span_days[(market.span_days >= month) & (market.span_days <= dated)]
    missing = business_days(days[-1] + 1, dated, market.settings.periods.holidays) if len(days) else days
    if not len(days) or len(missing) > market.settings.periods.max_missing_days:
        raise Unavailable(f"It needs government yields up to the end of {month}. Add them to inputs/.")
    if len(missing):
        source.warnings.append(
            f"Table F3's yield for {missing[-1]} is set against the government's for {days[-1]}, so any move in rates "
            f"between them is taken for a spread. Add government yields for {missing[-1]}."
        )
    return days[-1]


def _month_end_spread(
    source: Published, series: dict[str, np.ndarray], month: np.datetime64
) -> tuple[np.datetime64, float, str]:
    """A month's last trading day, its extended spread to government (semi-annual), and the slope's basis."""
    market = source.market
    target = market.settings.benchmark.term_years
    own = np.flatnonzero(series["date"].astype("datetime64[M]") == month)
    own = own[np.argsort(series["tenor_years"][own])]
    if not len(own):
        raise Unavailable(f"Table F3 has no row for the end of {month}. Add a later F3 once the RBA publishes it.")
    tenors, yields, effective, swap_bp = (series[name][own] for name in _FIGURES)
    if len(set(series["date"][own])) > 1:
        raise Unavailable(f"Provider RBA has several dates in {month}. Give a curve of your own another provider name.")
    if target not in tenors or len(own) < 2:
        raise Unavailable(f"Table F3 has no {target:g}-year point and a neighbour for {month}.")
    at = int(np.searchsorted(tenors, target))
    pair = [at, at + 1] if at + 1 < len(own) else [at - 1, at]
    if not effective[pair[1]] > effective[pair[0]]:
        raise Unavailable(f"Table F3's effective tenors for {month} are missing or do not rise, so give no slope.")
    day = _paired_day(source, series["date"][own[0]])
    government = market.government.at_term(np.repeat(day, 3), np.append(tenors[pair], target))
    candidates = {
        "F3's spreads to swap": swap_bp[pair] / 100,
        "spreads to your swap rates": yields[pair] - market.swaps.rate(np.repeat(day, 2), tenors[pair]),
        "spreads to government bonds": yields[pair] - government[:2],
    }
    usable = [basis for basis, spreads in candidates.items() if not np.isnan(spreads).any()]
    if not usable or np.isnan(government[2]):
        raise Unavailable(f"Government yields do not reach {target:g} years on {day}.")
    source.used.update(series["at"][own[pair]].tolist())
    extended = extend_to_target(yields[at], effective[at], target, candidates[usable[0]], effective[pair])
    return day, extended - government[2], usable[0]


def rba_premium(source: Published, rating: str) -> Fit:
    """F3's premium for the rating's band."""
    return source.once(_band_premium, letter_grade(rating))


def _band_premium(source: Published, band: str) -> Fit:
    """Interpolate the month ends' spreads by trading days, add each day's government yield, annualise and average."""
    market, target = source.market, source.market.settings.benchmark.term_years
    if RBA not in source.providers:
        raise Unavailable("No RBA table F3 covers the period. Add it to inputs/ (`drp fetch` gets it).")
    series = source.series(RBA, band)
    if not len(series["at"]):
        raise Unavailable(f"Table F3 has no {band} curve; it covers the A and BBB bands.")
    risk_free = market.need_risk_free(target)
    first, last = market.days[[0, -1]].astype("datetime64[M]")
    later_that_month = (market.span_days > market.days[0]) & (market.span_days.astype("datetime64[M]") == first)
    months = np.arange(first - 1 if later_that_month.any() else first, last + 1)
    anchors, spreads, bases = zip(*(_month_end_spread(source, series, month) for month in months), strict=True)
    counted = np.searchsorted(market.span_days, market.days), np.searchsorted(market.span_days, np.array(anchors))
    daily = annualise(np.interp(*counted, spreads) + market.government.at_term(market.days, target))
    return Fit(
        float((daily - risk_free).mean()),
        notes=(f"For the {band} band as a whole. Extended along {' and '.join(dict.fromkeys(bases))}.",),
        coefficients={f"spread {day}": spread for day, spread in zip(anchors, spreads, strict=True)},
    )


def rba_published(source: Published) -> Fit:
    return rba_premium(source, source.market.settings.benchmark.rating)
