"""Cut the inputs down to exactly what one period depends on, so that its digest changes only when its figures can."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from data_contracts.inputs import RATING_COLUMNS
from drp_pipeline import __version__
from drp_pipeline.columns import Columns, codes, positions
from drp_pipeline.errors import InputError, PeriodError, SettingsError
from drp_pipeline.findings import Finding
from drp_pipeline.ingest.cache import InputFile
from drp_pipeline.ingest.inputs import Inputs, InputTable
from drp_pipeline.ingest.sources import BOND_YIELDS, Choice, choose, days_passed_over
from drp_pipeline.market.periods import Period, month_key, nominated_key, shift_month
from drp_pipeline.settings import Settings

RBA = "RBA"


@dataclass(frozen=True)
class PeriodInputs:
    """One period's days, settings and input rows.

    ``span_days`` adds to ``days`` the trading days out to the month ends of table F3 either side.
    """

    period: Period
    days: np.ndarray
    span_days: np.ndarray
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
        """A hash for each table and one for the settings, whatever the files are called and their rows' order.

        Bonds with no quote in the period move no figure, so they and their ratings are left out.
        """
        quoted = np.array(list(set(self.tables["yields"].rows["bond_id"])), dtype=object)
        found = {
            "settings": _hash(json.dumps(self.settings.for_period(self.period.monthly), sort_keys=True).encode()),
            "trading_days": _hash(self.days.tobytes()),
            "version": _hash(__version__.encode()),
        }
        for name, table in self.tables.items():
            rows = table.rows
            if name in ("bonds", "rating_changes"):
                rows = rows.take(np.flatnonzero(positions(rows["bond_id"], quoted) >= 0))
            found[name] = _table_hash(rows)
        return found


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def _table_hash(rows: Columns) -> str:
    names = sorted(set(rows.arrays) - {"file", "row", "published"}) if len(rows) else []
    digest, numbers = hashlib.sha256(repr(names).encode()), []
    for name in names:
        values = rows[name]
        if values.dtype == object:
            numbered, distinct = codes(values)
            digest.update(json.dumps(sorted(distinct)).encode())
            values = np.argsort(np.argsort(np.array(distinct, dtype=object)))[numbered]
        values = values.astype(float)
        numbers.append(np.where(np.isnan(values), np.inf, np.round(values, 10) + 0.0))
    if numbers:
        varying = [values for values in numbers if values.min() < values.max()] or numbers
        digest.update(np.stack(numbers)[:, np.lexsort(varying)].astype("<f8").tobytes())
    return digest.hexdigest()[:24]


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
    in_use = np.zeros(len(curves), dtype=bool)
    for source, own in served.items():
        in_use |= (curves.rows["source"] == source) & np.isin(curves.rows["date"], own)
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
        table.name: (table.rows["date"].min().item(), table.rows["date"].max().item())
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
            if bond_id not in inputs.bonds.rows["bond_id"]:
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
    keep = np.where(monthly, rows["date"] >= np.datetime64(before), np.isin(rows["date"], days))
    if frozen:
        aaa = (rows["rating"] == "AAA") & ~monthly & (rows["date"] <= days[-1])
        for provider in set(rows["provider"][aaa]):
            for tenor in (7, 10):
                own = aaa & (rows["provider"] == provider)
                final = np.unique(rows["date"][own & (rows["tenor_years"] >= tenor)])[-len(days) :]
                keep |= own & np.isin(rows["date"], final)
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
    changes, bonds = inputs.rating_changes.rows, inputs.bonds.full
    findings = []
    for at, agency, first in inputs.suspect_ratings:
        if changes["date"][first] > day:
            message = (
                f"{RATING_COLUMNS[agency]} is {bonds[RATING_COLUMNS[agency]][at]}, which the bond's latest change also "
                f"gives. It is used here as the rating before {changes['date'][first]}: if it is today's rating, add "
                "the earlier one to the rating changes."
            )
            origin = bonds["file"][at], int(bonds["row"][at]), bonds["bond_id"][at]
            findings.append(Finding("rating_may_be_later", "warning", message, *origin))
    return findings


def _ratings_of_unknown_bonds(inputs: Inputs, day: np.datetime64) -> list[Finding]:
    """A misspelt id here would leave a downgraded bond with its old rating."""
    changes = inputs.rating_changes.rows
    unknown = (changes["date"] <= day) & (positions(changes["bond_id"], inputs.bonds.rows["bond_id"]) < 0)
    latest = {changes["bond_id"][at]: at for at in np.flatnonzero(unknown).tolist()}
    message = "This rating change is for a bond that is in no bonds file, so it is not applied. Check the id."
    return [
        Finding("unknown_bond", "warning", message, changes["file"][at], int(changes["row"][at]), bond_id)
        for bond_id, at in latest.items()
    ]
