"""The Reserve Bank's tables F2, F3, F16 and F17, in their old and new layouts. A series is known by its id."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from drp_pipeline.readers.formats.grid import Cells, Grid
from drp_pipeline.readers.layouts.body import data_rows
from drp_pipeline.readers.problems import Refusal
from drp_pipeline.readers.sheet import PassedOver, Sheet, listed, shown
from drp_pipeline.readers.values import units
from drp_pipeline.readers.values.dates import is_date, read_dates
from drp_pipeline.readers.values.headers import compact
from drp_pipeline.readers.values.numbers import read_numbers
from drp_pipeline.readers.values.tickers import is_security

_ID_LABELS = re.compile(r"(?i)(?:series[ _]?id|mnemonic):?")
_PUBLISHED_LABELS = ("publicationdate", "publishdate", "lastupdated")
_TITLE = re.compile(r"F(?:2|3|16|17) +(?:CAPITAL MARKET|AGGREGATE MEASURES|INDICATIVE MID|ZERO-COUPON)", re.IGNORECASE)
_F2 = re.compile(r"FCMYGBAG(\d+)D")
_F3 = re.compile(r"FNF([YTSC])(A|BBB)(\d+)M")
_F16 = re.compile(r"FCMI?Y[A-Z]{3,5}\d\d\w*")
_F17_YIELD = re.compile(r"FZCY(\d+)D")
_F17_DISCOUNT = re.compile(r"FZCD(\d+)D")
_NOT_NOMINAL_BOND = re.compile(r"(?i)index|inflation|^FCMIY|^TI ?\d|treasury note")
_MATURITY = re.compile(r"\d{1,2}[- ][A-Za-z]{3,9}[- ](?:\d{4}|\d\d)\b")
_F3_COLUMNS = {"T": "effective_tenor_years", "S": "swap_spread_bp", "C": "cgs_spread_bp"}


@dataclass(frozen=True)
class Table:
    """A sheet's observations. ``series`` gives each id's column, and ``about`` each labelled row's position."""

    sheet: Sheet
    body: Grid
    series: dict[str, int]
    about: dict[str, int]
    days: np.ndarray
    published: date | None

    def matching(self, pattern: re.Pattern[str]) -> list[re.Match[str]]:
        return [match for name in self.series if (match := pattern.fullmatch(name))]

    def label(self, name: str, row: str) -> str:
        return self.sheet.grid.head[self.about[row]][self.series[name]] if row in self.about else ""

    def values(self, name: str, signs: dict[str, float] = units.PERCENT) -> np.ndarray:
        return read_numbers(self.sheet, self.body.columns[self.series[name]].named(name), signs).values

    def add(self, table: str, parts: list[dict[str, Any]], **constants: str) -> None:
        """Stack series, each a dict of columns or single values, on the days that have a yield."""
        names = dict.fromkeys(name for part in parts for name in part)
        columns = {
            name: np.concatenate([np.broadcast_to(part.get(name, np.nan), len(self.days)) for part in parts])
            for name in names
        }
        columns |= {"date": np.tile(self.days, len(parts)), "row": np.tile(self.body.rows, len(parts))}
        seen = ~np.isnan(columns["yield_pct"])
        columns = {name: values[seen] for name, values in columns.items()}
        if np.isnat(columns["date"]).any():
            row = int(columns["row"][np.isnat(columns["date"])].min())
            raise self.sheet.error(row, "this row has values but no date.", "Download the table again.")
        if seen.any() and not 0.002 < np.median(np.abs(columns["yield_pct"])) < 40:
            raise self.sheet.error(None, "its yields are not per cent, as the RBA's are.", "Download the table again.")
        self.sheet.add(table, columns["row"], {**columns, **constants}, self.published)
        if unread := [name for name in self.series if name not in self.sheet.columns]:
            self.sheet.notes.append(f"Series not read (indexed, State or other): {listed(unread)}.")


def _find_series_ids(sheet: Sheet) -> tuple[int, int] | None:
    """The position and column of the cell that says "Series ID" or "Mnemonic"."""
    head = sheet.grid.head[:30]
    for position, row in enumerate(head):
        for column, cell in enumerate(row):
            if _ID_LABELS.fullmatch(cell) and sum(map(bool, row)) > 1:
                return position, column
    ours = (_F2, _F3, _F16, _F17_YIELD)
    if any(pattern.fullmatch(cell) for row in head for cell in row for pattern in ours) or (
        any(map(_TITLE.match, head[0])) and sum(is_date(row[0]) and any(row[1:]) for row in head) > 1
    ):
        problem = 'this is part of an RBA table, but it has no row labelled "Series ID".'
        raise sheet.error(None, problem, "Download it again, and keep its first column and the rows above the data.")
    return None


def read_rba_table(sheet: Sheet) -> bool:
    if (corner := _find_series_ids(sheet)) is None:
        return False
    position, column = corner
    ids = [cell.upper() if number != column else "" for number, cell in enumerate(sheet.grid.head[position])]
    readers = ((_F2, _read_f2), (_F3, _read_f3), (_F16, _read_f16), (_F17_YIELD, _read_f17), (_F17_DISCOUNT, _read_f17))
    known = [name for name in ids if not name.startswith("FCMYGB") or _F2.fullmatch(name)]
    read = next((read for pattern, read in readers if any(map(pattern.fullmatch, known))), None)
    if read is None:
        if any(is_security(cell) for row in sheet.grid.head for cell in row):
            return False  # vendors have mnemonics and series ids too
        if any(name.startswith("FZCF") for name in ids):
            raise PassedOver("RBA table F17's forward rates; its zero-coupon yields are what is used")
        title = next(cell for cell in sheet.grid.head[0] if cell)
        raise PassedOver(f"a statistical table, {shown(title)}, that is not daily F2, F3, F16 or F17")

    body = data_rows(sheet, 0, position + 1, [column])
    about = {compact(row[column]): number for number, row in enumerate(sheet.grid.head[:position])}
    stamps = [
        (cell, sheet.grid.rows[about[label]])
        for label in _PUBLISHED_LABELS
        if label in about
        for number, cell in enumerate(sheet.grid.head[about[label]])
        if ids[number].startswith("F") and cell
    ]
    # Publication dates are read with the observations, which settle their order if Excel has rewritten them.
    stamp_cells = Cells.of([cell for cell, _ in stamps], np.array([row for _, row in stamps], int))
    dates = Cells.stack([body.columns[column], stamp_cells]).named("dates")
    days = read_dates(sheet, dates, month_ends=read is _read_f3)
    if sheet.rejected:
        raise Refusal(sheet.rejected[0].problem)
    stamped = days[len(body) :][~np.isnat(days[len(body) :])]
    published = stamped.max().astype("datetime64[D]").item() if len(stamped) else None
    sheet.notes.append(f"Published {published}." if published else "It gives no publication date.")
    series: dict[str, int] = {}
    for number, name in enumerate(ids):
        if name:  # a nominal and an indexed bond of one month can share an id
            series[name if name not in series else f"{name}_{number + 1}"] = number
        elif number != column and not body.columns[number].blank.all():
            sheet.find(
                "warning", "series_not_read", f"Column {number + 1} has values but no series id, and is not read."
            )
    read(Table(sheet, body, series, about, days[: len(body)], published))
    return True


def _read_f2(table: Table) -> None:
    table.sheet.taken_as = "RBA table F2"
    parts = []
    for match in table.matching(_F2):
        table.sheet.columns[match[0]] = f"yield_pct at {match[1]} years"
        parts.append({"tenor_years": float(match[1]), "yield_pct": table.values(match[0])})
    table.add("government_curves", parts, source="F2")


def _read_f3(table: Table) -> None:
    table.sheet.taken_as = "RBA table F3"
    parts: dict[tuple[str, str], dict[str, Any]] = {}
    for match in table.matching(_F3):
        name, measure, rating, years = match[0], *match.groups()
        column = _F3_COLUMNS.get(measure, "yield_pct")
        part = parts.setdefault((rating, years), {"rating": rating, "tenor_years": float(years), "yield_pct": np.nan})
        if measure in "SC":
            part[column] = units.read_rates(
                table.sheet, table.body.columns[table.series[name]].named(name), [], "", True
            )
        else:
            part[column] = table.values(name, units.YEARS if measure == "T" else units.PERCENT)
        table.sheet.columns[name] = f"{column}, {rating} at {years} years"
    table.add("published_curves", list(parts.values()), provider="RBA")


def _read_f16(table: Table) -> None:
    sheet = table.sheet
    sheet.taken_as = "RBA table F16"
    maturities = {}
    for name in table.series:
        labels = [table.label(name, row) for row in ("description", "title", "issueid")]
        if any(map(_NOT_NOMINAL_BOND.search, [name, *labels])) or not name.startswith("FCM"):
            continue
        written = _MATURITY.findall(labels[0]) or _MATURITY.findall(labels[1]) or [""]
        maturities[name] = table.label(name, "maturity") or written[-1]
        if not is_date(maturities[name]):
            row = int(sheet.grid.rows[table.about.get("maturity", table.about.get("description", 0))])
            problem = f"no maturity date can be found for the bond {name}."
            raise sheet.error(row, problem, "Download the table again, and keep the rows above the data.")
    if not maturities:
        raise PassedOver("RBA table F16 with only indexed bonds, whose yields are real")
    row = sheet.grid.rows[table.about.get("maturity", 0)]
    days = read_dates(sheet, Cells.of(list(maturities.values()), np.full(len(maturities), row), "Maturity"))
    parts = []
    for name, day in zip(maturities, days, strict=True):
        sheet.columns[name] = f"yield_pct, maturing {str(day)[:10]}"
        parts.append({"maturity_date": day, "yield_pct": table.values(name)})
    table.add("government_yields", parts, source="F16")


def _read_f17(table: Table) -> None:
    sheet = table.sheet
    yields = table.matching(_F17_YIELD)
    sheet.taken_as = "RBA table F17" if yields else "RBA table F17, from its discount factors"
    sheet.last_resort = not yields
    parts = []
    for match in yields or [match for match in table.matching(_F17_DISCOUNT) if int(match[1])]:
        years, values = int(match[1]) / 100, table.values(match[0])
        if not yields:
            if (values <= 0).any():
                row = int(table.body.rows[np.argmax(values <= 0)])
                raise sheet.error(row, f"the discount factor {match[0]} is not positive.", "Download the table again.")
            values = -100 * np.log(values) / years
        sheet.columns[match[0]] = f"yield_pct at {years:g} years"
        parts.append({"tenor_years": years, "yield_pct": values})
    if not parts:
        raise PassedOver("RBA table F17 with no tenor above zero")
    table.add("government_curves", parts, source="F17")
