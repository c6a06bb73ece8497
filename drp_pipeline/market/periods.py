"""Averaging periods and their keys."""

import calendar
import re
from dataclasses import dataclass
from datetime import date

from drp_pipeline.errors import PeriodError


@dataclass(frozen=True)
class Period:
    """A month (key ``2016-05``) or nominated dates (key ``2016-05-04_2016-05-31``).

    ``start`` and ``end`` are calendar bounds. A month's trading days are its last few, and may begin before ``start``.
    """

    key: str
    start: date
    end: date
    monthly: bool

    @classmethod
    def parse(cls, key: str) -> "Period":
        try:
            if match := re.fullmatch(r"([12][0-9]{3})-([0-9]{1,2})", key):
                year, month = int(match[1]), int(match[2])
                start = date(year, month, 1)
                return cls(month_key(start), start, start.replace(day=calendar.monthrange(year, month)[1]), True)
            if match := re.fullmatch(r"([12][0-9]{3}-[0-9]{2}-[0-9]{2})_([12][0-9]{3}-[0-9]{2}-[0-9]{2})", key):
                start, end = date.fromisoformat(match[1]), date.fromisoformat(match[2])
                if start > end:
                    raise PeriodError(f"The period {key} ends before it starts. Put the earlier date first.")
                return cls(key, start, end, False)
        except ValueError:
            pass
        raise PeriodError(f"{key!r} is not a period. Write a month, 2016-05, or two dates, 2016-05-04_2016-05-31.")


def month_key(day: date) -> str:
    return f"{day.year:04}-{day.month:02}"


def nominated_key(start: date, end: date) -> str:
    return f"{start.isoformat()}_{end.isoformat()}"


def shift_month(key: str, months: int) -> str:
    start = Period.parse(key).start
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    return month_key(date(year, month + 1, 1))


def month_range(first: str, last: str) -> list[str]:
    """Every month from ``first`` to ``last``, both included."""
    start, stop = Period.parse(first), Period.parse(last)
    if not (start.monthly and stop.monthly) or start.start > stop.start:
        raise PeriodError(f"{first} to {last} is not a range of months. Write the earlier first: 2005-01 2016-05.")
    count = (stop.start.year - start.start.year) * 12 + stop.start.month - start.start.month
    return [shift_month(first, months) for months in range(count + 1)]


def chronological(key: str) -> tuple[date, date]:
    """A sort key that orders periods by their end."""
    period = Period.parse(key)
    return period.end, period.start
