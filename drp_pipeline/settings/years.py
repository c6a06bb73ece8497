"""How drp.toml writes a regulatory year, a window that recurs, a typed rate and a balance."""

import re
from calendar import monthrange
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from drp_pipeline.settings.section import Section

# Not the calendar module's, which follow the machine's language.
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
EVERY_YEAR = "all"
MIN_WINDOW_DAYS, MAX_WINDOW_DAYS = 10, 250
_LABEL = re.compile(r"([12][0-9]{3})(?:[-–/]([0-9]{2}|[0-9]{4}))?")
_COMMON_YEAR = 2001
_WINDOW_FORMS = 'Write { start = "April", end = "March" } or { days = 40, end = "31 May" }'


def parse_year(written: Any) -> int:
    """The calendar year in which a regulatory year starts.

    >>> parse_year("2025-26"), parse_year("1999/2000"), parse_year(2025)
    (2025, 1999, 2025)
    """
    if not (match := _LABEL.fullmatch(str(written).strip())):
        raise ValueError(f"{written} is not a regulatory year. Write 2025-26, or 2025")
    year = int(match[1])
    if match[2] and not str(year + 1).endswith(match[2]):
        raise ValueError(f"{written} is not two years in a row. Write {spanning(year)}")
    return year


def spanning(year: int) -> str:
    return f"{year}-{(year + 1) % 100:02}"


def _month(name: str) -> str:
    for month in MONTHS:
        if len(name.strip()) >= 3 and month.casefold().startswith(name.strip().casefold()):
            return month
    raise ValueError(f'{name!r} is not a month. Write its name, such as "July"')


@dataclass(frozen=True)
class DayOfYear:
    """With no ``day``, the whole month."""

    month: int
    day: int | None

    @classmethod
    def parse(cls, written: Any) -> "DayOfYear":
        match = isinstance(written, str) and re.fullmatch(r"(?:([0-9]{1,2})[ -]*)?([A-Za-z]+)", written.strip())
        if not match:
            raise ValueError(f'{written} is not a day that recurs. Write "May" or "31 May", with no year')
        month, day = MONTHS.index(_month(match[2])) + 1, int(match[1]) if match[1] else None
        if day is not None and not 1 <= day <= monthrange(_COMMON_YEAR, month)[1]:
            raise ValueError(f'{written} does not come every year. For its last day, write "{MONTHS[month - 1]}"')
        return cls(month, day)

    def __str__(self) -> str:
        return f"{self.day or ''} {MONTHS[self.month - 1]}".strip()

    def first(self) -> tuple[int, int]:
        return self.month, self.day or 1

    def last(self, year: int = _COMMON_YEAR) -> tuple[int, int]:
        return self.month, self.day or monthrange(year, self.month)[1]


def _window(written: Any) -> dict[str, str | int]:
    if not isinstance(written, dict) or set(written) not in ({"start", "end"}, {"days", "end"}):
        raise ValueError(f"it needs an end, and either a start or a number of trading days. {_WINDOW_FORMS}")
    end = DayOfYear.parse(written["end"])
    if "days" in written:
        if type(days := written["days"]) is not int or not MIN_WINDOW_DAYS <= days <= MAX_WINDOW_DAYS:
            raise ValueError(f"days must be a whole number from {MIN_WINDOW_DAYS} to {MAX_WINDOW_DAYS}")
        return {"days": days, "end": str(end)}
    start = DayOfYear.parse(written["start"])
    first, last = (
        sum(monthrange(_COMMON_YEAR, past)[1] for past in range(1, month)) + day
        for month, day in (start.first(), end.last())
    )
    if (last - first) % 365 < 11:
        raise ValueError("it must run from ten business days to twelve months. Move its start or its end")
    return {"start": str(start), "end": str(end)}


def _per_cent(value: float) -> float:
    if 0 < value < 0.15:
        raise ValueError(f"rates are per cent. For {100 * value:g}%, write {100 * value:g}")
    if not 0 < value <= 25:
        raise ValueError("it is no rate in per cent. Write 5.36 for 5.36%, or for 536 basis points")
    return value


def _balance_year(written: Any) -> int | str:
    return EVERY_YEAR if written == EVERY_YEAR else parse_year(written)


def _by_year(written: Any) -> Any:
    return written if isinstance(written, dict) else {EVERY_YEAR: written}


def _dollars(written: Any) -> float:
    if type(written) not in (int, float) or not 0 <= written < 1e13:
        raise ValueError("a balance is a number of dollars, and is never negative. Write it as 450_000_000")
    return float(written)


Year = Annotated[int, BeforeValidator(parse_year)]
Month = Annotated[str, AfterValidator(_month)]
Window = Annotated[dict[str, str | int], BeforeValidator(_window)]
Balances = Annotated[
    dict[Annotated[int | str, PlainValidator(_balance_year)], Annotated[float, BeforeValidator(_dollars)]],
    BeforeValidator(_by_year),
]
_Rate = Annotated[float, AfterValidator(_per_cent)]
_BaseRate = Annotated[float, Field(ge=-1, le=25)]


class GivenRates(Section):
    """A year's rates as the user gives them. A number alone is ``rate_pct``."""

    rate_pct: _Rate | None = Field(None, description="The year's cost of debt at the benchmark term.")
    drp_pct: _Rate | None = Field(None, description="Its premium over the base.")
    risk_free_pct: _BaseRate | None = Field(None, description="The base rate at the benchmark term.")
    regulatory_risk_free_pct: _BaseRate | None = Field(None, description="The base rate at the regulatory term.")
    hedged_risk_free_pct: _BaseRate | None = Field(None, description="The base rate at `hedged_term_years`.")
    includes_costs: bool = Field(False, description="Whether the rate or premium includes debt-raising costs.")
    source: str = Field("", description="Where the figures come from.")

    @model_validator(mode="before")
    @classmethod
    def _number_alone(cls, written: Any) -> Any:
        if isinstance(written, str):
            raise ValueError("write the rate as a number, with no quotation marks or % sign")
        return {"rate_pct": written} if type(written) in (int, float) else written

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if all(value is None for name, value in self if name.endswith("_pct")):
            raise ValueError("it gives no rate. Add rate_pct, or drp_pct")
        if self.rate_pct is not None and self.drp_pct is not None and self.risk_free_pct is not None:
            total = self.risk_free_pct + self.drp_pct
            if abs(total - self.rate_pct) > 1e-9:
                raise ValueError(f"risk_free_pct and drp_pct add up to {total:g}, not to rate_pct. Give only two")
        return self


class FixedRates(GivenRates):
    @model_validator(mode="after")
    def _sourced(self) -> Self:
        if not self.source.strip():
            raise ValueError('a typed rate needs its source. Write { rate_pct = 5.36, source = "2018 decision" }')
        return self
