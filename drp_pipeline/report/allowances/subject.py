"""What the allowances' report and workbook are about."""

from dataclasses import dataclass
from functools import cached_property

from drp_pipeline.allowance.approaches import Rule, trailing_years
from drp_pipeline.allowance.table import Row
from drp_pipeline.allowance.workings import Workings
from drp_pipeline.settings import Settings
from drp_pipeline.settings.allowances import Allowances

SIMULATED = "Simulated or constructed data"
APPROACHES = {
    "on_the_day": "On the day",
    "trailing_average": "Trailing average",
    "trailing_transition": "Transition to a trailing average",
    "hybrid": "Hybrid",
    "trailing_midpoint": "Midpoint of two averages",
    "trailing_weighted": "Average weighted by debt raised",
    "efficient_firm": "Efficient firm",
}
ORIGINS = {
    "f3": "Table F3",
    "period": "Estimated",
    "typed": "Typed in",
    "finalised": "Finalised",
    "path": "Your path",
    "held": "Held",
}


@dataclass(frozen=True)
class Subject:
    """``cautions`` are what a reader must know before relying on the figures."""

    settings: Settings
    workings: Workings
    finalised: dict[int, Workings]
    cautions: list[str]
    # Where the method is ``rba_published``: the same yearly rates, worked out from table F3's rows.
    traced: "Subject | None" = None

    @property
    def terms(self) -> Allowances:
        return self.settings.allowances

    @property
    def rule(self) -> Rule:
        assert self.workings.first_year
        return Rule(self.terms, trailing_years(self.settings), self.workings.first_year)

    @cached_property
    def allowances(self) -> list[Row]:
        return self.workings.rows("allowances")

    @cached_property
    def approaches(self) -> list[str]:
        """The first leads the report: the one that drp.toml puts first, or else the trailing average."""
        present = [row["approach"] for row in self.allowances]
        chosen = self.terms.approaches != Allowances.model_fields["approaches"].default
        order = [*([] if chosen else ["trailing_average"]), *self.terms.approaches, *present]
        return [name for name in dict.fromkeys(order) if name in present]

    @property
    def base_name(self) -> str:
        return "risk-free rate" if self.terms.base == "government" else "swap rate"

    @property
    def benchmark(self) -> str:
        return f"{self.settings.benchmark.rating} debt of {self.settings.benchmark.term_years:g} years"
