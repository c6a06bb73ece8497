"""Which years there are, and the averaging period of each, given how far the data runs."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pyarrow.compute as pc

from data_contracts.allowances import NO_PERIOD
from drp_pipeline.errors import PeriodError, Unavailable
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.ingest.period import RBA
from drp_pipeline.ingest.sources import period_ending
from drp_pipeline.market.periods import Period, month_key, nominated_key
from drp_pipeline.market.trading_days import business_days
from drp_pipeline.settings import Settings
from drp_pipeline.settings.allowances import F3, Allowances
from drp_pipeline.settings.years import DayOfYear

# The catalogue knows these too, but importing it would slow `drp show`. A test holds the two together.
ON_VENDORS_CURVES = ("fair_value", "extrapolated_a", "extrapolated_aaa", "paired_bonds", "aer_2010", "qtc")
ON_F3 = (F3, "rba_published")
ON_ANY_CURVE = ("curve_blend",)


@dataclass(frozen=True)
class Span:
    """The first and last day that every input behind the method covers."""

    first: date
    last: date


@dataclass(frozen=True)
class YearWindow:
    """A year's averaging period. It is ``reached`` if the data is there at its start, and ``over`` if at its end."""

    key: str
    reached: bool = True
    over: bool = True


def days_in(first: date, last: date, settings: Settings) -> list[date]:
    """The calendar's business days."""
    if first > last:
        return []
    return list(business_days(np.datetime64(first), np.datetime64(last), settings.periods.holidays).tolist())


def month_of(day: date) -> Period:
    return Period.parse(month_key(day))


def needs_government(terms: Allowances) -> bool:
    """Whether there can be no yearly rate without government yields."""
    return terms.method != F3 or terms.f3_average != "month_ends" or terms.f3_extend == "government"


def _curve_days(inputs: Inputs) -> list[date]:
    method, until = inputs.settings.allowances.method, inputs.settings.published.provider_until
    ends, days = {provider.casefold(): day for provider, day in until.items()}, []
    for part in inputs.parts("published_curves"):
        for provider in pc.unique(part["provider"]).to_pylist():
            if method in ON_ANY_CURVE or (provider == RBA) == (method in ON_F3):
                own = pc.unique(part["date"].filter(pc.equal(part["provider"], provider))).to_pylist()
                own = [day for day in own if day <= ends.get(provider.casefold(), date.max)]
                if provider == RBA and own:  # A month end stands for its month, or begins the next one's interpolation.
                    interpolated = method != F3 or inputs.settings.allowances.f3_average == "daily"
                    own = [month_of(min(own)).end if interpolated else month_of(min(own)).start, month_of(max(own)).end]
                days += own
    return days


def cut_short(inputs: Inputs) -> list[str]:
    """A warning if the years stop because the one provider in the inputs is no longer to be used."""
    if inputs.settings.allowances.method not in (*ON_F3, *ON_VENDORS_CURVES, *ON_ANY_CURVE):
        return []
    last = max(_curve_days(inputs))
    return [
        f"{name}'s curves are not used after {day}, so the years stop there. Add other providers' curves."
        for name, day in inputs.settings.published.provider_until.items()
        if name.casefold() in inputs.providers
        and last <= month_of(day).end < max(_file_days(inputs, "published_curves"))
    ]


def _file_days(inputs: Inputs, *tables: str) -> list[date]:
    spans = [file.spans.get(table) for file in inputs.files for table in tables]
    return [date.fromisoformat(day) for span in spans if span for day in span]


def data_span(inputs: Inputs) -> Span:
    """Raises ``Unavailable``, naming it, if an input that the method needs is absent."""
    terms = inputs.settings.allowances
    if terms.method in ON_F3:
        needs = {"RBA table F3": (_curve_days(inputs), "`drp fetch` gets it")}
    elif terms.method in (*ON_VENDORS_CURVES, *ON_ANY_CURVE):
        needs = {"providers' curves": (_curve_days(inputs), "templates/published_curves.csv shows a layout")}
    else:
        needs = {"bond yields": (_file_days(inputs, "yields"), "templates/yields.csv shows a layout")}
    if needs_government(terms):
        government = _file_days(inputs, "government_yields", "government_curves")
        needs["government yields"] = government, "`drp fetch` gets them"
    if absent := [f"{what} ({how})" for what, (days, how) in needs.items() if not days]:
        raise Unavailable(f"The allowances need {' and '.join(absent)}. Add the files to inputs/.")
    return Span(max(min(days) for days, _ in needs.values()), min(max(days) for days, _ in needs.values()))


def _window_end(year: int, terms: Allowances) -> date:
    """The last time that the window ends before the year starts."""
    assert terms.window
    end = DayOfYear.parse(terms.window["end"])
    year -= end.month >= terms.first_month
    return date(year, *end.last(year))


def recurring(year: int, inputs: Inputs) -> str:
    """The key of a year's window. Trading days are those with government yields; failing those, the calendar's."""
    terms = inputs.settings.allowances
    assert terms.window
    end = _window_end(year, terms)
    if "start" in terms.window:
        first = DayOfYear.parse(terms.window["start"]).first()
        return nominated_key(date(end.year - (first > (end.month, end.day)), *first), end)
    count = int(terms.window["days"])
    with suppress(PeriodError):
        return period_ending(inputs, end, count).key
    return nominated_key(days_in(end - timedelta(days=2 * count), end, inputs.settings)[-count], end)


def month_ends(key: str, settings: Settings) -> list[str]:
    """The months whose last business day falls in a period."""
    period = Period.parse(key)
    closes = {month_key(day): day for day in days_in(period.start, month_of(period.end).end, settings)}
    return [month for month, day in closes.items() if day <= period.end][-(settings.allowances.f3_month_ends or 0) :]


def _against(key: str, span: Span, settings: Settings) -> YearWindow:
    period, terms = Period.parse(key), settings.allowances
    first, last = period.start, period.end
    if terms.method == F3 and terms.f3_average == "month_ends" and (months := month_ends(key, settings)):
        first, last = Period.parse(months[0]).start, Period.parse(months[-1]).end
    early = first < span.first and days_in(first, min(last, span.first - timedelta(days=1)), settings)
    late = last > span.last and (first > span.last or days_in(span.last + timedelta(days=1), last, settings))
    return YearWindow(key, reached=not early and first <= span.last, over=not late)


def year_windows(inputs: Inputs, span: Span | None, stored: list[str]) -> dict[int, YearWindow]:
    """The years named, those whose recurring window the data has reached, and those to be forecast."""
    settings, terms = inputs.settings, inputs.settings.allowances

    def window(year: int) -> YearWindow:
        key = terms.years.get(year) or (recurring(year, inputs) if terms.window else NO_PERIOD)
        if key in stored and terms.method != F3:
            return YearWindow(key)
        return _against(key, span, settings) if span and key != NO_PERIOD else YearWindow(key, reached=False)

    candidates = range(span.first.year, span.last.year + 3) if terms.window and span else ()
    found = {year: own for year in candidates if (own := window(year)).reached}
    found |= {year: window(year) for year in terms.years}
    if known := [*terms.fixed, *(year for year, own in found.items() if own.over)]:
        for year in range(min(known), max([max(known) + terms.forecast_years, *terms.forecast]) + 1):
            if year not in found and year > max(known):
                found[year] = replace(window(year), over=False)
            elif year not in found and terms.window:
                found[year] = window(year)
    return dict(sorted(found.items()))


def observed_so_far(window: YearWindow, span: Span | None, settings: Settings) -> tuple[float, str]:
    """The share of a window's business days that the data covers, and that in words."""
    if not (span and window.reached):
        return 0.0, ""
    period = Period.parse(window.key)
    days = days_in(period.start, period.end, settings)
    seen = sum(day <= span.last for day in days)
    return seen / len(days), f"It is observed to {span.last}: {seen} of its window's {len(days)} business days."
