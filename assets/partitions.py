"""The two sets of averaging periods."""

from collections.abc import Sequence
from itertools import groupby

import dagster as dg

from drp_pipeline.market.periods import Period

MONTHLY, NOMINATED = "monthly", "nominated"
TIMEZONE = "Australia/Sydney"
nominated_periods = dg.DynamicPartitionsDefinition(name="nominated_periods")


def monthly_periods(first_month: str) -> dg.TimeWindowPartitionsDefinition:
    return dg.MonthlyPartitionsDefinition(start_date=first_month, fmt="%Y-%m", timezone=TIMEZONE)


def kind_of(key: str) -> str:
    return MONTHLY if Period.parse(key).monthly else NOMINATED


def unbroken_ranges(keys: Sequence[str], every_key: Sequence[str]) -> list[list[str]]:
    """Split keys into stretches that are consecutive in a partition set, since a run takes one range."""
    wanted = set(keys)
    return [list(stretch) for inside, stretch in groupby(every_key, wanted.__contains__) if inside]


def range_tags(keys: Sequence[str]) -> dict[str, str]:
    if len(keys) == 1:
        return {"dagster/partition": keys[0]}
    return {"dagster/asset_partition_range_start": keys[0], "dagster/asset_partition_range_end": keys[-1]}
