"""Cut the inputs down to exactly what one period depends on, so that its hashes change only when its figures can."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from data_contracts.inputs import RATING_COLUMNS
from drp_pipeline.errors import InputError, PeriodError, SettingsError
from drp_pipeline.findings import Finding
from drp_pipeline.ingest import hashes
from drp_pipeline.ingest.cache import InputFile
from drp_pipeline.ingest.inputs import Inputs, InputTable
from drp_pipeline.ingest.sources import BOND_YIELDS, Choice, choose, days_passed_over
from drp_pipeline.market.periods import Period, month_key, nominated_key, shift_month
from drp_pipeline.settings import Settings

RBA = "RBA"


@dataclass(frozen=True)
class PeriodInputs:
    """One period's days, settings and input rows.

    ``span_days`` adds to ``days`` the trading days out to the month ends of table F3 either side. ``holes`` are
    the period's business days that have no government yields.
    """

    period: Period
    days: np.ndarray
    span_days: np.ndarray
    holes: np.ndarray
    settings: Settings
    tables: dict[str, InputTable]
    findings: list[Finding]
    files: dict[str, dict[str, object]]
    signature: str
    simulated: bool

    def check(self) -> None:
        """Raise if a table breaks its contract."""
        if broken := [message for table in self.tables.values() for message in table.breaches]:
            raise InputError("\n\n".join(broken))

    @cached_property
    def digests(self) -> dict[str, str]:
        rows = {name: table.rows for name, table in self.tables.items()}
        return hashes.digests(rows, self.days, self.settings.for_period(self.period.monthly))


def cut(inputs: Inputs, period: Period) -> PeriodInputs:
    """Raises ``PeriodError`` if government yields do not cover the period."""
    settings = inputs.settings
    _check_forced_bonds(inputs)
    choice = choose(inputs, period)
    days = choice.window.days
    first, last = days[0].item(), days[-1].item()
    published = _published(inputs, days)
    served = _with_month_ends(inputs, choice.served, days, published)
    span_days = np.unique(np.concatenate(list(served.values())))
    span = span_days[0].item(), span_days[-1].item()
    curves = inputs.table("government_curves", *span)
    in_use = pd.Series(False, curves.rows.index)
    for source, own in served.items():
        in_use |= (curves.rows["source"] == source) & curves.rows["date"].isin(own)
    changes = inputs.rating_changes
    tables = [
        inputs.bonds,
        inputs.table("yields", first, last),
        changes.where(changes.rows["date"] <= days[-1]),
        inputs.table("government_yields", *span).on(served.get(BOND_YIELDS, days[:0])),
        curves.where(in_use),
        inputs.table("swaps", *span).on(span_days),
        published,
        inputs.table("margin_survey", last=last if settings.qtc.reestimate else date.min),
    ]
    files = _files(inputs, tables)
    hole = "No government yields on this business day, so it is not counted as a trading day."
    findings = [
        *(Finding("hole", "warning", hole, date=day.item()) for day in choice.window.holes),
        *_market_shut(inputs, choice),
        *(item for file in files for item in file.findings if item.date is None or first <= item.date <= last),
        *(finding for table in tables for finding in table.findings),
        *_ratings_from_later(inputs, days[-1]),
        *_ratings_of_unknown_bonds(inputs, days[-1]),
    ]
    return PeriodInputs(
        period,
        days,
        span_days,
        choice.window.holes,
        settings,
        {table.name: table for table in tables},
        findings,
        {file.name: inputs.describe(file) for file in files},
        inputs.signature,
        inputs.simulated,
    )


def _files(inputs: Inputs, tables: list[InputTable]) -> list[InputFile]:
    """Every file with rows among those used, whether or not another file's rows replaced them."""
    spans = {
        table.name: (table.rows["date"].min().date(), table.rows["date"].max().date())
        if "date" in table.rows
        else (date.min, date.max)
        for table in tables
        if len(table)
    }
    used = {file.name for name, span in spans.items() for file in inputs.files_with(name, *span)}
    return [file for file in inputs.files if file.name in used]


def _check_forced_bonds(inputs: Inputs) -> None:
    for name, rules in inputs.settings.rules.items():
        for bond_id in (*rules.include, *rules.exclude):
            if bond_id not in inputs.bonds.rows["bond_id"].array:
                raise SettingsError(f"drp.toml: [rules.{name}] names the bond {bond_id!r}, which is in no bonds file.")
            if bond_id in rules.include and bond_id in rules.exclude:
                raise SettingsError(f"drp.toml: [rules.{name}] forces {bond_id!r} both in and out. Keep one.")


def _market_shut(inputs: Inputs, choice: Choice) -> list[Finding]:
    days = choice.window.days
    shut = {
        day for source in choice.served for day in days_passed_over(inputs, source, days[0].item(), days[-1].item())
    }
    message = "Government yields for a weekend, or F17's curve for a Sydney holiday: not counted as a trading day."
    return [Finding("market_shut", "set_aside", message, date=day.item()) for day in sorted(shut - set(days))]


def _published(inputs: Inputs, days: np.ndarray) -> InputTable:
    """Providers' curves on the period's days, F3 at the month ends either side, and the AAA curve's last days."""
    first, last = days[0].item(), days[-1].item()
    frozen = inputs.settings.published.freeze_aaa
    before = Period.parse(shift_month(month_key(first), -1)).start
    table = inputs.table("published_curves", date.min if frozen else before, Period.parse(month_key(last)).end)
    rows = table.rows
    monthly = rows["provider"] == RBA
    keep = (rows["date"] >= pd.Timestamp(before)).where(monthly, rows["date"].isin(days))
    if frozen:
        for _, own in rows[(rows["rating"] == "AAA") & ~monthly & (rows["date"] <= days[-1])].groupby("provider"):
            for tenor in (7, 10):
                final = own.loc[own["tenor_years"] >= tenor, "date"].drop_duplicates().nlargest(len(days))
                keep[own.index] |= own["date"].isin(final)
    return table.where(keep)


def _with_month_ends(
    inputs: Inputs, served: dict[str, np.ndarray], days: np.ndarray, published: InputTable
) -> dict[str, np.ndarray]:
    """Add the trading days back to the last month end and on to the next, between which F3 is interpolated."""
    if not (published.rows["provider"] == RBA).any():
        return served
    first, last = days[0].item(), days[-1].item()
    served = dict(served)
    # Each stretch overlaps the period by a day, so that it always has a trading day.
    for start, end in ((first.replace(day=1) - timedelta(days=7), first), (last, Period.parse(month_key(last)).end)):
        with suppress(PeriodError):
            for source, own in choose(inputs, Period.parse(nominated_key(start, end))).served.items():
                served[source] = np.union1d(served.get(source, days[:0]), np.setdiff1d(own, days))
    return served


def _ratings_from_later(inputs: Inputs, day: np.datetime64) -> list[Finding]:
    """Warn where a bonds file seems to hold today's rating, which a period before the first change would use."""
    suspects = inputs.suspect_ratings
    return [
        Finding.about(
            one,
            "rating_may_be_later",
            "warning",
            f"{RATING_COLUMNS[one.agency]} is {one.rating}, which the bond's latest change also gives. It is used here "
            f"as the rating before {one.first_change:%Y-%m-%d}: if it is today's rating, add the earlier one to the "
            "rating changes.",
        )
        for one in suspects[suspects["first_change"] > day].itertuples()
    ]


def _ratings_of_unknown_bonds(inputs: Inputs, day: np.datetime64) -> list[Finding]:
    """A misspelt id here would leave a downgraded bond with its old rating."""
    changes = inputs.rating_changes.rows
    unknown = changes[(changes["date"] <= day) & ~changes["bond_id"].isin(inputs.bonds.rows["bond_id"])]
    message = "This rating change is for a bond that is in no bonds file, so it is not applied. Check the id."
    return [
        Finding("unknown_bond", "warning", message, one.file, one.row, one.bond_id)
        for one in unknown.drop_duplicates("bond_id", keep="last").itertuples()
    ]
