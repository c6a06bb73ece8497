"""The keys of ``[allowances]``."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

from drp_pipeline.market.periods import Period
from drp_pipeline.settings.section import Section
from drp_pipeline.settings.types import PeriodKey, Weight
from drp_pipeline.settings.years import (
    EVERY_YEAR,
    MONTHS,
    Balances,
    FixedRates,
    GivenRates,
    Month,
    Window,
    Year,
    parse_year,
    spanning,
)

Approach = Literal[
    "on_the_day",
    "trailing_average",
    "trailing_transition",
    "hybrid",
    "trailing_midpoint",
    "trailing_weighted",
    "efficient_firm",
]
# The method that reads table F3 itself, and so needs no stored period.
F3 = "f3"
_BY_YEAR = ("years", "fixed", "forecast", "debt_aud", "asset_base_aud")
# A balance this many times the last one is in other units.
_UNITS_APART = 100


def _not_a_rate(written: Any) -> Any:
    if type(written) is float or (isinstance(written, dict) and any(str(key).endswith("_pct") for key in written)):
        raise ValueError("this table holds averaging periods. Put a year's rate under [allowances.fixed]")
    return written


def _long_enough(key: str) -> str:
    period = Period.parse(key)
    if not period.monthly and not 11 <= (period.end - period.start).days <= 365:
        raise ValueError(f"the period {key} must run from ten business days to twelve months. Check its dates")
    return key


def _share(value: float) -> float:
    if not 0 < value <= 1:
        raise ValueError("gearing is a share above 0 and up to 1. For 60%, write 0.6")
    return value


_YearsPeriod = Annotated[PeriodKey, BeforeValidator(_not_a_rate), AfterValidator(_long_enough)]
_Term = Annotated[int, Field(ge=1, le=30)]
_Step = Annotated[float, Field(gt=0, le=0.5)]


class Allowances(Section):
    method: str = Field("rba_published", description="The estimates that give each year's rate, or `f3` for table F3.")
    modelled_on: str | None = Field(
        None, examples=["the regulator"], description="Whose rule this follows; reports then call it a starting point."
    )
    window: Window | None = Field(
        None,
        examples=[{"start": "April", "end": "March"}],
        description='The averaging period before every year; also as `{ days = 40, end = "31 May" }`.',
    )
    years: dict[Year, _YearsPeriod] = Field({}, description="A year's own averaging period, which overrides `window`.")
    year_starts: Month | None = Field(
        None, examples=["July"], description="A year's first month: July, given a `window` or a year written 2025-26."
    )
    first_year: Year | None = Field(
        None, examples=[2025], description="The first year allowed for: a reset, and the start of a transition."
    )
    approaches: list[Approach] = Field(
        ["on_the_day", "trailing_average", "trailing_transition", "hybrid"], description="Which to work out."
    )
    base: Literal["government", "swap"] = Field("government", description="What the premium is measured over.")
    regulatory_term_years: _Term = Field(5, description="Years between resets, and the risk-free term.")
    trailing_years: _Term | None = Field(
        None, examples=[10], description="Years in a trailing average; else the benchmark's term."
    )
    short_trailing_years: _Term | None = Field(
        None, examples=[4], description="Years in `trailing_midpoint`'s shorter average; else the regulatory term."
    )
    hedged_term_years: _Term = Field(3, description="The term to which `efficient_firm` swaps its base rate.")
    update: Literal["yearly", "held"] = Field("yearly", description="Update averages yearly, or hold until a reset.")
    weights: list[Weight] | None = Field(
        None, examples=[[1] * 10], description="A weight for each trailing year, oldest first."
    )
    debt_raising_cost_pct: float = Field(0.0, ge=0, le=2, description="Added to every approach.")
    swap_cost_pct: float = Field(0.0, ge=0, le=2, description="Added to `on_the_day`, `hybrid` and `efficient_firm`.")
    round_years_to_pct: _Step | None = Field(None, examples=[0.01], description="Round each year's rate to this step.")
    round_to_pct: _Step | None = Field(None, examples=[0.01], description="Round each allowance to this step.")
    f3_average: Literal["month_ends", "month_end_spreads", "daily"] = Field(
        "month_ends", description="Average F3's month ends, or add their mean or interpolated spread to daily rates."
    )
    f3_month_ends: Annotated[int, Field(ge=1, le=12)] | None = Field(
        None, examples=[2], description="Take only the window's last so many month ends."
    )
    f3_bands: dict[Literal["A", "BBB"], Weight] | None = Field(
        None, examples=[{"BBB": 2, "A": 1}], description="Weights on F3's bands; else the benchmark's band alone."
    )
    f3_extend: Literal["no", "yields", "government", "swap", "swap_else_government"] = Field(
        "no",
        description="The slope to extend along: of `yields`, or spreads: `government`, `swap`, `swap_else_government`.",
    )
    f3_annualise: bool = Field(True, description="Turn F3's semi-annual yields into annual ones.")
    fixed: dict[Year, FixedRates] = Field(
        {}, description="Years that a decision fixed, each with `rate_pct` or `drp_pct`, and `source`."
    )
    forecast_years: int = Field(0, ge=0, le=30, description="Years to forecast beyond the last one observed.")
    forecast: dict[Year, GivenRates] = Field({}, description="Your rates for years to come; else the last is held.")
    debt_aud: Balances = Field({}, description="The debt balance in dollars: one number, or one for each year.")
    asset_base_aud: Balances = Field({}, description="The same for the asset base, to be multiplied by `gearing`.")
    gearing: Annotated[float, AfterValidator(_share)] | None = Field(
        None, examples=[0.6], description="Debt as a share of the asset base."
    )

    @property
    def in_use(self) -> bool:
        """Whether drp.toml gives any regulatory year."""
        return bool(self.window or self.years or self.fixed)

    @property
    def base_terms(self) -> dict[str, int]:
        """The base rates that the approaches need besides the benchmark's, with the term of each."""
        terms = (
            {"regulatory_risk_free_pct": self.regulatory_term_years}
            if {"on_the_day", "hybrid"} & set(self.approaches)
            else {}
        )
        return terms | ({"hedged_risk_free_pct": self.hedged_term_years} if "efficient_firm" in self.approaches else {})

    @property
    def risk_free_terms(self) -> list[float]:
        """The terms at which each period must store a risk-free rate, besides the benchmark's."""
        if self.method == F3 or not (self.years or self.window or "efficient_firm" in self.approaches):
            return []
        return sorted(map(float, {self.regulatory_term_years, *self.base_terms.values()}))

    @property
    def first_month(self) -> int:
        return MONTHS.index(self.year_starts or "January") + 1

    def label(self, year: int) -> str:
        """A year as it is shown: 2025-26, or 2025 where years are calendar years or merely numbered."""
        return str(year) if self.first_month == 1 else spanning(year)

    @model_validator(mode="wrap")
    @classmethod
    def _consistent(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        """Check the keys against each other, and point each fault at its own line."""
        terms = validate(given)
        if not isinstance(given, dict):
            return terms
        written = [(table, key) for table in _BY_YEAR if isinstance(given.get(table), dict) for key in given[table]]
        labelled = any(len(str(key)) > 4 for key in (given.get("first_year") or "", *(key for _, key in written)))
        if not terms.year_starts and (labelled or terms.window):
            terms = validate({**given, "year_starts": "July"})
        spelt: dict[tuple[str, int | str], Any] = {}
        faults: list[tuple[tuple[Any, ...], str]] = []
        for table, key in written:
            if (first := spelt.setdefault((table, key if key == EVERY_YEAR else parse_year(key)), key)) != key:
                faults.append(((table, key), f"it is the same year as {first}. Keep one"))
        if labelled and terms.first_month == 1:
            faults.append((("year_starts",), "a year that starts in January is written 2025, never 2025-26"))
        for place, fault in (*terms._faults(), *terms._balance_faults()):
            faults.append(((place[0], spelt[place]) if place in spelt else place, fault))
        if faults:
            details = [
                InitErrorDetails(type=PydanticCustomError("conflict", "{why}", {"why": why}), loc=place, input={})
                for place, why in faults
            ]
            raise ValidationError.from_exception_data(cls.__name__, details)
        return terms

    def _faults(self) -> Iterator[tuple[Any, str]]:
        count = self.trailing_years or 10
        if self.weights is not None and (len(self.weights) != count or not sum(self.weights)):
            yield ("weights",), f"weights needs {count} numbers, one for each of trailing_years, not all zero"
        if self.f3_bands is not None and not sum(self.f3_bands.values()):
            yield ("f3_bands",), "no band has a weight. Write { BBB = 1 }"
        if "trailing_weighted" in self.approaches and not {*self.debt_aud, *self.asset_base_aud} - {EVERY_YEAR}:
            yield ("approaches",), "trailing_weighted needs each year's balance. Add them under [allowances.debt_aud]"
        for year in self.fixed.keys() & self.forecast.keys():
            yield ("forecast", year), "it is under [allowances.fixed] too. Keep one"
        for year, key in self.years.items() if self.year_starts else ():
            if not date(year - 2, self.first_month, 1) <= Period.parse(key).end < date(year + 1, self.first_month, 1):
                when = f"{self.label(year)} starts in {self.year_starts} {year}"
                yield ("years", year), f"{when}, so {key} cannot be its averaging period. Check the year and the dates"

    def _balance_faults(self) -> Iterator[tuple[Any, str]]:
        if self.asset_base_aud and self.gearing is None:
            yield ("asset_base_aud",), "an asset base needs its gearing. Add gearing = 0.6, or your own"
        given = [(year, table) for table in ("debt_aud", "asset_base_aud") for year in getattr(self, table)]
        if len(given) > 1 and (every := [table for year, table in given if year == EVERY_YEAR]):
            yield (every[0],), "one balance for every year leaves no room for others. Give one number, or each year's"
            return
        debt = self.debt
        for (before, _), (year, table) in pairwise(sorted(given)):
            if year == before:
                yield (table, year), "the year has both a debt balance and an asset base. Keep one"
            elif year > before + 1:
                yield (table, year), f"there is no balance for {self.label(before + 1)}, before it. Add that year"
            elif 0 < _UNITS_APART * min(debt[year], debt[before]) <= max(debt[year], debt[before]):
                yield (table, year), "it is out of all proportion to the year before. Write every balance in dollars"

    @property
    def debt(self) -> dict[int | str, float]:
        return {year: base * (self.gearing or 0) for year, base in self.asset_base_aud.items()} | self.debt_aud

    def debt_in(self, year: int) -> float | None:
        return self.debt.get(year, self.debt.get(EVERY_YEAR))
