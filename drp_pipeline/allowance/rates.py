"""Each regulatory year's own rates: as observed, as typed in, as finalised, or as forecast."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from data_contracts.allowances import NO_PERIOD
from drp_pipeline.settings.allowances import Allowances
from drp_pipeline.settings.years import GivenRates

RATE, BASE, PREMIUM = "rate_pct", "risk_free_pct", "drp_pct"
REGULATORY, HEDGED = "regulatory_risk_free_pct", "hedged_risk_free_pct"
PARTS = (RATE, BASE, PREMIUM, REGULATORY, HEDGED)
SETTLED = ("ok", "unreliable")
# A half must round up even when arithmetic has left it a hair short.
ROUNDING_NUDGE = 1e-9
F17_NOTE = "Its government yields are from table F17, which the RBA warns against relying on for regulatory purposes."


@dataclass(frozen=True)
class YearRates:
    """One row of ``yearly_rates``."""

    period: str = NO_PERIOD
    origin: str = "period"
    rate_pct: float | None = None
    risk_free_pct: float | None = None
    drp_pct: float | None = None
    regulatory_risk_free_pct: float | None = None
    hedged_risk_free_pct: float | None = None
    recomputed_pct: float | None = None
    recomputed_drp_pct: float | None = None
    observed_share: float | None = None
    status: str = "ok"
    source: str = ""
    note: str = ""
    simulated: bool = False

    def part(self, name: str) -> float | None:
        value: float | None = getattr(self, name)
        return value


def rounded(rate_pct: float, step_pct: float | None) -> float:
    """To the nearest step, a half going up.

    >>> rounded(4.865, 0.01), rounded(4.868, None)
    (4.87, 4.868)
    """
    return round(math.floor(rate_pct / step_pct + 0.5 + ROUNDING_NUDGE) * step_pct, 10) if step_pct else rate_pct


def _as_rounded(rates: YearRates, step_pct: float | None) -> YearRates:
    """The premium takes up the rounding, so that the parts still add up."""
    if not step_pct or rates.rate_pct is None:
        return rates
    rate = rounded(rates.rate_pct, step_pct)
    return replace(rates, rate_pct=rate, drp_pct=None if rates.risk_free_pct is None else rate - rates.risk_free_pct)


def given_parts(given: GivenRates, terms: Allowances) -> dict[str, float]:
    """The figures that the user gave, less any debt-raising costs in them, since every approach adds those."""
    costs = terms.debt_raising_cost_pct if given.includes_costs else 0.0
    parts = {name: getattr(given, name) for name in PARTS}
    parts = {name: value - costs * (name in (RATE, PREMIUM)) for name, value in parts.items() if value is not None}
    if RATE in parts and PREMIUM in parts:
        parts[BASE] = parts[RATE] - parts[PREMIUM]
    return parts


def _overlaid(under: YearRates, given: Mapping[str, float]) -> YearRates:
    """Some given figures in place of a year's own. Of the rate and the premium, one follows from the other."""
    base = given.get(BASE, under.risk_free_pct)
    rate, premium = given.get(RATE), given.get(PREMIUM, None if RATE in given else under.drp_pct)
    if base is not None and rate is not None:
        premium = rate - base
    elif base is not None and premium is not None:
        rate = base + premium
    elif rate is None and PREMIUM not in given:
        rate = under.rate_pct
        premium = premium if rate is None or base is None else rate - base
    return replace(
        under,
        rate_pct=rate,
        risk_free_pct=base,
        drp_pct=premium,
        regulatory_risk_free_pct=given.get(REGULATORY, under.regulatory_risk_free_pct),
        hedged_risk_free_pct=given.get(HEDGED, under.hedged_risk_free_pct),
    )


def _beside(rates: YearRates, observed: YearRates) -> YearRates:
    return replace(rates, recomputed_pct=observed.rate_pct, recomputed_drp_pct=observed.drp_pct)


def _typed(observed: YearRates, given: GivenRates, terms: Allowances) -> YearRates:
    parts = given_parts(given, terms)
    # A window that is not over gives nothing to complete a decision's figures with, or to set beside them.
    under = observed if observed.status != "forecast" else YearRates(observed.period, simulated=observed.simulated)
    rates = replace(_beside(_overlaid(under, parts), under), origin="typed", source=given.source)
    if RATE not in parts and PREMIUM not in parts:
        return replace(rates, status=observed.status, note=observed.note)
    return replace(
        rates, status="ok", note="Typed in, less debt-raising costs." if given.includes_costs else "Typed in."
    )


def _forecast(observed: YearRates, last: YearRates | None, year: int, terms: Allowances) -> YearRates:
    """The user's path; else the part of the window observed so far; else the last rates, held."""
    rates = observed
    if observed.rate_pct is None and last is not None:
        note = f"{observed.note} Held at {terms.label(year - 1)}'s rate.".strip()
        rates = replace(observed, **{name: getattr(last, name) for name in PARTS})
        rates = replace(rates, origin="held", note=note, simulated=observed.simulated or last.simulated)
    if given := terms.forecast.get(year):
        rates = _beside(_overlaid(rates, given_parts(given, terms)), observed)
        rates = replace(rates, origin="path", source=given.source, note=f"{observed.note} From your path.".strip())
    if all(rates.part(name) is None for name in PARTS):
        note = f"{observed.note} There is no rate for {terms.label(year - 1)} to hold.".strip()
        return replace(observed, status="unavailable", note=note)
    return rates


def yearly_rates(
    observed: Mapping[int, YearRates], finalised: Mapping[int, YearRates], terms: Allowances
) -> dict[int, YearRates]:
    """Every year's rates. In ``observed``, a year still to come has the status ``forecast``."""
    rates: dict[int, YearRates] = {}
    for year in sorted({*observed, *finalised, *terms.fixed}):
        seen = _as_rounded(observed.get(year, YearRates(status="unavailable")), terms.round_years_to_pct)
        if year in terms.fixed:
            rates[year] = _typed(seen, terms.fixed[year], terms)
        elif seen.status == "forecast":
            rates[year] = _forecast(seen, rates.get(year - 1), year, terms)
        else:
            rates[year] = seen
        if year in finalised:
            rates[year] = replace(_beside(finalised[year], rates[year]), origin="finalised")
    return rates
