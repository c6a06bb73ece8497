"""Bonds' regular coupon dates, and the time between dates under each day count. Every array has a row for each bond."""

from dataclasses import dataclass

import numpy as np


def _split(dates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Months since January 1970, and the day of the month."""
    months = dates.astype("datetime64[M]")
    return months.astype(int), (dates - months).astype(int) + 1


def _first_day(months: np.ndarray) -> np.ndarray:
    return months.astype("datetime64[M]").astype("datetime64[D]")


def is_month_end(dates: np.ndarray) -> np.ndarray:
    """Whether each date is the last of its month."""
    return _split(dates + 1)[1] == 1


@dataclass(frozen=True)
class Cycle:
    """Dates every ``step`` months from ``month``, numbered from 0, on ``day`` or the last day of a shorter month."""

    month: np.ndarray
    day: np.ndarray
    step: np.ndarray

    @classmethod
    def of(cls, maturities: np.ndarray, first_coupons: np.ndarray, frequencies: np.ndarray) -> "Cycle":
        """Count back from maturity, keeping to month ends if the bond matures on one.

        A known first coupon date that is off that cycle overrules it, and may leave an odd last period.
        """
        step = 12 // frequencies
        first_coupons = np.where(np.isnat(first_coupons), maturities, first_coupons)
        month, day = _split(maturities)
        first_month, first_day = _split(first_coupons)
        day = np.where(is_month_end(maturities) & is_month_end(first_coupons), 31, day)
        on_cycle = cls(month, day, step).date((first_month - month) // step) == first_coupons
        return cls(np.where(on_cycle, month, first_month), np.where(on_cycle, day, first_day), step)

    def __getitem__(self, rows: np.ndarray) -> "Cycle":
        return Cycle(self.month[rows], self.day[rows], self.step[rows])

    def date(self, number: np.ndarray) -> np.ndarray:
        """The date with that number."""
        months = self.month + number * self.step
        return np.minimum(_first_day(months) + (self.day - 1), _first_day(months + 1) - 1)

    def locate(self, dates: np.ndarray, day_counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The number of the last cycle date on or before each date, and the share of a period gone since then."""
        number = (_split(dates)[0] - self.month) // self.step
        number -= self.date(number) > dates
        start = self.date(number)
        gone = (dates - start) / (self.date(number + 1) - start)
        if (thirty := np.isin(day_counts, ("30/360", "30e/360"))).any():
            gone[thirty] = self[thirty]._days_360(start[thirty], dates[thirty], day_counts[thirty])
            gone[thirty] /= 30 * self.step[thirty]
        return number, gone

    def years(self, start: np.ndarray, end: np.ndarray, day_counts: np.ndarray) -> np.ndarray:
        """The years of interest earned from ``start`` to ``end``. Act/act is ICMA's: actual days over the period's."""
        years = (end - start).astype(int) / np.where(day_counts == "act/360", 360, 365)
        if (thirty := np.isin(day_counts, ("30/360", "30e/360"))).any():
            years[thirty] = self[thirty]._days_360(start[thirty], end[thirty], day_counts[thirty]) / 360
        if (actual := day_counts == "act/act").any():
            cycle = self[actual]
            (first, before), (last, after) = (cycle.locate(day[actual], day_counts[actual]) for day in (start, end))
            years[actual] = (last - first + after - before) * cycle.step / 12
        return years

    def _days_360(self, start: np.ndarray, end: np.ndarray, day_counts: np.ndarray) -> np.ndarray:
        """Days in months of 30.

        30e/360 takes any 31st as the 30th. The US rule does so at the end only if the start is a 30th or 31st, and for
        a bond that pays at month ends it takes a start on the last of February as the 30th.
        """
        (start_month, start_day), (end_month, end_day) = _split(start), _split(end)
        european = day_counts == "30e/360"
        february = ~european & (self.day >= 30) & (start_month % 12 == 1) & is_month_end(start)
        start_day = np.where(february, 30, np.minimum(start_day, 30))
        end_day = np.where(european | (start_day == 30), np.minimum(end_day, 30), end_day)
        end_day = np.where(february & (end_month % 12 == 1) & is_month_end(end), 30, end_day)
        return 30 * (end_month - start_month) + end_day - start_day
