"""The kinds of value that several sections of drp.toml take."""

import re
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from data_contracts.inputs import RATINGS
from drp_pipeline.errors import PeriodError
from drp_pipeline.market.periods import Period, nominated_key


def _rating(text: str) -> str:
    rating = re.sub("[−–—‐‑]", "-", text).replace(" ", "").upper()
    if rating not in RATINGS:
        raise ValueError(f"{text!r} is not a rating on S&P's scale, such as BBB+, BBB or A-")
    return rating


def _period_key(value: Any) -> Any:
    if isinstance(value, dict):
        if set(value) != {"start", "end"} or not all(isinstance(day, date) for day in value.values()):
            raise ValueError('write a month, "2016-05", or { start = 2016-05-04, end = 2016-05-31 }')
        value = nominated_key(value["start"], value["end"])
    try:
        return Period.parse(str(value)).key
    except PeriodError as error:
        raise ValueError(str(error)) from None


Rating = Annotated[str, AfterValidator(_rating)]
PeriodKey = Annotated[str, BeforeValidator(_period_key)]
Years = Annotated[float, Field(gt=0, le=50)]
Positive = Annotated[float, Field(gt=0)]
Weight = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
