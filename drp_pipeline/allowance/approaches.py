"""The four approaches, each as weights on regulatory years' rates."""

from collections.abc import Mapping
from dataclasses import dataclass

from drp_pipeline.errors import Unavailable
from drp_pipeline.settings.allowances import Allowances


@dataclass(frozen=True)
class YearRates:
    """One year's averaging period: the premium, and risk-free rates at the benchmark and the regulatory term."""

    drp_pct: float
    risk_free_pct: float
    regulatory_risk_free_pct: float | None = None
    unreliable: bool = False


@dataclass(frozen=True)
class Allowance:
    risk_free_pct: float
    drp_pct: float
    swap_cost_pct: float
    debt_raising_cost_pct: float
    drp_weights: dict[int, float]
    reset_year: int | None

    @property
    def rate_pct(self) -> float:
        return self.risk_free_pct + self.drp_pct + self.swap_cost_pct + self.debt_raising_cost_pct


def trailing_weights(year: int, terms: Allowances) -> dict[int, float]:
    """The last ten years, this one included: equal, or as the user weights them."""
    weights = terms.weights or [1.0] * terms.trailing_years
    return {
        year - terms.trailing_years + 1 + age: weight / sum(weights) for age, weight in enumerate(weights) if weight
    }


def transition_weights(year: int, first_year: int, terms: Allowances) -> dict[int, float]:
    """In year t of the first ten, (11 − t)/10 on the first year and 1/10 on each later one; then trailing."""
    count, elapsed = terms.trailing_years, year - first_year
    if elapsed >= count:
        return trailing_weights(year, terms)
    return {first_year: (count - elapsed) / count} | dict.fromkeys(range(first_year + 1, year + 1), 1 / count)


def allowance(
    approach: str, year: int, first_year: int, rates: Mapping[int, YearRates], terms: Allowances
) -> Allowance:
    """One year's allowance. Raises ``Unavailable``, naming them, if any years that it needs are missing."""
    reset = year - (year - first_year) % terms.regulatory_term_years
    as_at = year if terms.update == "yearly" else reset
    weights = {
        "on_the_day": {reset: 1.0},
        "trailing_average": trailing_weights(as_at, terms),
        "trailing_transition": transition_weights(as_at, first_year, terms),
        "hybrid": trailing_weights(as_at, terms),
    }[approach]
    swapped = approach in ("on_the_day", "hybrid")
    if missing := sorted({*weights, *([reset] if swapped else [])} - set(rates)):
        raise Unavailable(f"No {terms.method} estimate for {', '.join(map(str, missing))}.")
    risk_free = (
        rates[reset].regulatory_risk_free_pct
        if swapped
        else sum(weight * rates[past].risk_free_pct for past, weight in weights.items())
    )
    if risk_free is None:
        raise Unavailable(f"No {terms.regulatory_term_years}-year risk-free rate for {reset}.")
    return Allowance(
        risk_free,
        sum(weight * rates[past].drp_pct for past, weight in weights.items()),
        terms.swap_cost_pct if swapped else 0.0,
        terms.debt_raising_cost_pct,
        weights,
        reset if swapped else None,
    )
