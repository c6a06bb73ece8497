"""The approaches, each as weights on regulatory years' rates (Lally 2013, ACCC 2014)."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from drp_pipeline.allowance.rates import HEDGED, PREMIUM, RATE, REGULATORY
from drp_pipeline.errors import Unavailable
from drp_pipeline.settings import Settings
from drp_pipeline.settings.allowances import Allowances

SWAPPED = ("on_the_day", "hybrid", "efficient_firm")
Weights = dict[int, float]


def trailing_years(settings: Settings) -> int:
    """Debt rolls over once in its term, so that is how far back its average reaches (Lally 2013, section 2.2)."""
    terms = settings.allowances
    return terms.trailing_years or len(terms.weights or ()) or math.ceil(settings.benchmark.term_years)


def equal_weights(year: int, count: int) -> Weights:
    return dict.fromkeys(range(year - count + 1, year + 1), 1 / count)


def _mixed(*shares: tuple[float, Mapping[int, float]]) -> Weights:
    total = Counter[int]()
    for share, weights in shares:
        total.update({year: share * weight for year, weight in weights.items()})
    return {year: total[year] for year in sorted(total) if total[year]}


@dataclass(frozen=True)
class Rule:
    """``[allowances]``, with what it leaves unset settled."""

    terms: Allowances
    trailing_years: int
    first_year: int

    @property
    def short_years(self) -> int:
        return self.terms.short_trailing_years or self.terms.regulatory_term_years

    def reset(self, year: int) -> int:
        return year - (year - self.first_year) % self.terms.regulatory_term_years

    def depends_on_first_year(self, approach: str) -> bool:
        resets = approach in ("on_the_day", "hybrid") or self.terms.update == "held"
        transition = approach == "trailing_transition" and self.trailing_years > 1
        return transition or (resets and self.terms.regulatory_term_years > 1)

    def trailing(self, year: int) -> Weights:
        """The last ten years, this one included: equal, or as the user weights them."""
        given = self.terms.weights or [1.0] * self.trailing_years
        return {year - len(given) + 1 + age: weight / sum(given) for age, weight in enumerate(given) if weight}

    def transition(self, year: int, start: int) -> Weights:
        """In year t of the first ten, (11 − t)/10 on the first year and 1/10 on each later one; then trailing."""
        count, elapsed = self.trailing_years, year - start
        if elapsed >= count:
            return self.trailing(year)
        return {start: (count - elapsed) / count} | dict.fromkeys(range(start + 1, year + 1), 1 / count)

    def by_debt_raised(self, year: int) -> Weights:
        """The first balance is already a trailing average, and each rise on it runs its own transition.

        A fall repays the same share of every tranche, so no year's weight can be negative.
        """
        debt = {past: balance for past, balance in self.terms.debt.items() if isinstance(past, int)}
        if not debt.get(year):
            raise Unavailable(f"No debt balance for {self.terms.label(year)}. Give one under [allowances.debt_aud].")
        opening = min(debt)
        tranches = {opening: debt[opening]}
        for past in range(opening + 1, year + 1):
            if debt[past] >= debt[past - 1]:
                tranches[past] = debt[past] - debt[past - 1]
            else:
                tranches = {start: amount * debt[past] / debt[past - 1] for start, amount in tranches.items()}
        return _mixed(
            *(
                (amount / debt[year], self.trailing(year) if start == opening else self.transition(year, start))
                for start, amount in tranches.items()
            )
        )

    def weights(self, approach: str, year: int) -> dict[str, Weights]:
        """For each part of a year's rates that the allowance takes, the weight on each year."""
        reset = self.reset(year)
        as_at = year if self.terms.update == "yearly" else reset
        match approach:
            case "on_the_day":
                return {REGULATORY: {reset: 1.0}, PREMIUM: {reset: 1.0}}
            case "hybrid":
                return {REGULATORY: {reset: 1.0}, PREMIUM: self.trailing(as_at)}
            case "efficient_firm":
                return {HEDGED: equal_weights(as_at, self.terms.hedged_term_years), PREMIUM: self.trailing(as_at)}
            case "trailing_average":
                return {RATE: self.trailing(as_at)}
            case "trailing_transition":
                return {RATE: self.transition(as_at, self.first_year)}
            case "trailing_midpoint":
                return {RATE: _mixed((0.5, self.trailing(as_at)), (0.5, equal_weights(as_at, self.short_years)))}
            case "trailing_weighted":
                return {RATE: self.by_debt_raised(as_at)}
        raise ValueError(approach)
