"""The keys of ``[allowances]``."""

from typing import Literal, Self

from pydantic import Field, model_validator

from drp_pipeline.market.periods import Period
from drp_pipeline.settings.section import Section
from drp_pipeline.settings.types import PeriodKey, Weight

Approach = Literal["on_the_day", "trailing_average", "trailing_transition", "hybrid"]


class Allowances(Section):
    method: str = Field("rba_published", description="The estimates that allowances are built on.")
    years: dict[int, PeriodKey] = Field({}, description="Each regulatory year's averaging period.")
    first_year: int | None = Field(
        None, examples=[2025], description="The first year allowed for; earlier ones are only history."
    )
    approaches: list[Approach] = Field(
        ["on_the_day", "trailing_average", "trailing_transition", "hybrid"], description="Which to work out."
    )
    regulatory_term_years: int = Field(5, ge=1, le=30, description="Years between resets, and the risk-free term.")
    trailing_years: int = Field(10, ge=1, le=30, description="Years in a trailing average.")
    update: Literal["yearly", "held"] = Field("yearly", description="Update averages yearly, or hold until a reset.")
    weights: list[Weight] | None = Field(
        None, examples=[[1] * 10], description="A weight for each trailing year, oldest first."
    )
    debt_raising_cost_pct: float = Field(0.0, ge=0, le=2, description="Added to every approach.")
    swap_cost_pct: float = Field(0.0, ge=0, le=2, description="Added to `on_the_day` and `hybrid`.")

    @property
    def risk_free_terms(self) -> list[float]:
        """The terms at which each period must store a risk-free rate, besides the benchmark's."""
        return [float(self.regulatory_term_years)] if self.years else []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.weights is not None and (len(self.weights) != self.trailing_years or not sum(self.weights)):
            raise ValueError(f"weights needs {self.trailing_years} numbers, one for each trailing year, not all zero")
        for year, key in self.years.items():
            period = Period.parse(key)
            if not period.monthly and not 11 <= (period.end - period.start).days <= 365:
                raise ValueError(f"the period for {year}, {key}, must run from ten business days to twelve months")
        return self
