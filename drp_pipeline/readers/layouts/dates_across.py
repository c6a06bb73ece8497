"""A row for each series and a column for each day, as Datastream's transposed sheets and pivot tables have it."""

import re
from functools import partial

import numpy as np

from drp_pipeline.readers.formats.grid import NO_VALUE, Cells
from drp_pipeline.readers.layouts.body import data_rows
from drp_pipeline.readers.layouts.labels import (
    UNLABELLED,
    named_field,
    names_values,
    one_label,
    series_field,
    split_label,
)
from drp_pipeline.readers.layouts.records import read_records
from drp_pipeline.readers.sheet import Sheet
from drp_pipeline.readers.values.dates import is_date, is_written_date, read_dates
from drp_pipeline.readers.values.numbers import is_number
from drp_pipeline.readers.values.tickers import is_security, tenor_of

_KEYS = {"bond_id", "ticker", "tenor_years", "maturity_date"}
_DATE_WITHIN = re.compile(
    r"(?<!\d)(?:\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.](?:\d\d?|[A-Za-z]{3})[-/.]\d\d(?:\d\d)?)(?!\d)"
)
_HEADER_ROWS = 30


def _dated(sheet: Sheet, header: str) -> tuple[str, str]:
    """The date in a header, and the field beside it: "2016-05-31", R's "X2016.05.31" or "Yield 31/05/2016"."""
    if is_date(header):
        return header, ""
    if match := _DATE_WITHIN.search(header):
        day, rest = match[0].replace("_", "-"), (header[: match.start()] + header[match.end() :]).strip(" _.,:|-()'")
        if is_date(day) and (rest in ("X", "x") or names_values(sheet, rest)):
            return day, "" if len(rest) == 1 else rest
    return "", ""


def _find_dates(sheet: Sheet) -> tuple[int, dict[int, tuple[str, str]]] | None:
    """The position of a row of dates with numbers below it and names beside them, and its dates by column."""
    head = sheet.grid.head
    for position, row in enumerate(head[:_HEADER_ROWS]):
        if sum(is_number(cell) and not is_date(cell) for cell in row[:20]) > 1 and any(map(is_written_date, row[:2])):
            return None  # the dates run down
        days = {number: dated for number, cell in enumerate(row) if cell and (dated := _dated(sheet, cell))[0]}
        side = [number for number in range(len(row)) if number not in days]
        if not days or min(days) == 0 or any(is_number(row[number]) or is_security(row[number]) for number in side):
            continue
        kinds = {number: found.name for number in side if (found := named_field(sheet, row[number]))}
        below = head[position + 1 : position + 12]
        values = [cell for lower in below for number in days if not NO_VALUE.match(cell := lower[number])]
        numbers = [cell for cell in values if is_number(cell) and not is_date(cell)]
        dates_down = any(
            is_written_date(lower[number])
            for lower in below
            for number in side
            if kinds.get(number, "date") in ("date", "effective_date")
        ) or (list(kinds.values()) == ["maturity_date"] and any(named_field(sheet, lower[side[0]]) for lower in below))
        # The dates may be the maturities of bonds that stand across the top.
        of_columns = any(is_security(other[number]) for other in head[:_HEADER_ROWS] for number in list(days)[:3])
        lone = len(days) == 1 and (not set(kinds.values()) & _KEYS or len(numbers) < len(values))
        if not (dates_down or of_columns or lone) and len(numbers) >= max(len(values) / 2, 1):
            return position, days
    return None


def read_dates_across(sheet: Sheet) -> bool:
    if (found := _find_dates(sheet)) is None:
        return False
    grid, (position, days) = sheet.grid, found
    first = position + 1
    while first < len(grid.head) and not any(is_number(c) or (c and NO_VALUE.match(c)) for c in grid.head[first]):
        if any(is_security(split_label(sheet, cell)[0]) for cell in grid.head[first]) or first > position + 2:
            break
        first += 1
    side = [number for number in range(len(grid.columns)) if number not in days]
    # pandas puts the index's names on a row of their own, under the columns' levels.
    headers = {n: next((row[n] for row in grid.head[position:first][::-1] if row[n]), "") for n in side}
    body = data_rows(sheet, position, first, [])
    columns = [body.columns[n].named(headers[n]) for n in side if not body.columns[n].blank.all()]
    if not (columns := _keyed(sheet, columns)):
        sheet.findings.clear()
        return False
    sheet.titles = [cell for row in grid.head[:position] for cell in row[: min(days)] if cell]
    sheet.titles += [
        cells.header for cells in columns if names_values(sheet, cells.header) and not cells.mostly(is_number)
    ]
    columns = [cells.named("") if cells.header in sheet.titles else cells for cells in columns]
    sheet.taken_as = "a history with dates across the top"

    header_row = int(grid.rows[position])
    written = Cells.of([day for day, _ in days.values()], np.full(len(days), header_row), "dates")
    labels = _labels(sheet, grid.head[:position], grid.head[position + 1 : first], days)
    values = Cells.stack([body.columns[number] for number in days]).named(UNLABELLED)
    filled = np.flatnonzero(~values.missing)
    sheet.count_markers(values, np.unique(values.codes[values.missing]).tolist())
    across, down = np.divmod(filled, len(body))
    values = values.take(filled)

    def by_day(texts: list[str], header: str) -> Cells:
        cells = Cells.of(texts, written.rows).take(across)
        return Cells(cells.values, cells.codes, values.rows, header)

    melted = [by_day([str(day)[:10] for day in read_dates(sheet, written)], "dates"), values]
    melted += [by_day(labels, "field")] if set(labels) != {UNLABELLED} else []
    read_records(sheet, [*melted, *(cells.take(down) for cells in columns)], header_row)
    return True


def _names_a_series(sheet: Sheet, text: str) -> bool:
    name, label = split_label(sheet, text)
    return is_security(name) or series_field(sheet, label) is not None


def _keyed(sheet: Sheet, columns: list[Cells]) -> list[Cells]:
    """The columns beside the values, if they say which series each row is; else none."""
    kinds = {found.name for cells in columns if (found := named_field(sheet, cells.header))}
    if kinds & _KEYS or any(cells.mostly(partial(_names_a_series, sheet)) for cells in columns):
        return columns
    if not sheet.settings.table and not re.search("bond|yield|swap", sheet.description):
        return []
    if len(columns) == 1 and (not columns[0].header or columns[0].mostly(tenor_of)):
        return [columns[0].named("tenor" if columns[0].mostly(tenor_of) else "id")]
    return columns


def _labels(
    sheet: Sheet, above: list[list[str]], below: list[list[str]], days: dict[int, tuple[str, str]]
) -> list[str]:
    """Each dated column's field. One named above reaches rightwards, as a merged cell does."""
    labels, carried = [], [""] * len(above)
    for number, (_, own) in days.items():
        carried = [row[number] or label for row, label in zip(above, carried, strict=True)]
        upper = [label for label in carried if names_values(sheet, label)]
        labels.append(one_label(sheet, [*upper, own, *(row[number] for row in below)]))
    return labels
