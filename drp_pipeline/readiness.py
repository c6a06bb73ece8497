"""Whether a month's data is in yet, and which recent months are waiting to be run."""

from datetime import datetime, timedelta

from drp_pipeline.errors import PeriodError
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.ingest.sources import choose
from drp_pipeline.market.periods import Period, month_key, month_range, shift_month
from drp_pipeline.settings import Settings

CATCH_UP_MONTHS = 12
# A study whose bond quotes ended longer ago than this is not waiting for more.
_QUOTES_LAPSE = timedelta(days=370)


def not_ready(inputs: Inputs, key: str) -> str | None:
    """Why a month should wait: government yields do not cover it, or the study's bond quotes stop short of its end."""
    try:
        last_day = choose(inputs, Period.parse(key)).window.days[-1].item()
    except PeriodError as error:
        return str(error)
    spans = [span for file in inputs.files if (span := file.spans.get("yields"))]
    latest = max((span[1] for span in spans), default="")
    if (last_day - _QUOTES_LAPSE).isoformat() <= latest < last_day.isoformat():
        return f"{key}: bond quotes stop on {latest}, before the last trading day, {last_day}. Add the rest to inputs/."
    return None


def months_due(settings: Settings, sydney_now: datetime) -> list[str]:
    """The last twelve months whose scheduled run is an hour or more in the past."""
    now = sydney_now - timedelta(hours=1)
    passed = (now.day, now.hour) >= (settings.schedule.day, settings.schedule.hour)
    latest = shift_month(month_key(now.date()), -1 if passed else -2)
    months = month_range(shift_month(latest, 1 - CATCH_UP_MONTHS), latest)
    return [key for key in months if key >= settings.periods.first_month]
