"""Tables with one header row and one record to a row."""

import re

import numpy as np

from drp_pipeline.readers.formats.grid import NO_VALUE, tidy
from drp_pipeline.readers.layouts.body import data_rows
from drp_pipeline.readers.sheet import Sheet, listed, quoted, shown
from drp_pipeline.readers.tables.choose import identify, read_table
from drp_pipeline.readers.tables.fields import Fields
from drp_pipeline.readers.values.dates import is_date
from drp_pipeline.readers.values.headers import Field, compact, field_of, header_currency, is_unit_label, unsided
from drp_pipeline.readers.values.numbers import is_number
from drp_pipeline.readers.values.tickers import is_security, tenor_of

# A table with none of these has its bonds or tenors across the top, if it has any.
_ROW_KEYS = {"bond_id", "ticker", "issuer", "maturity_date", "tenor_years", "term_years", "rating", "agency"}
_SWAP_HEADERS = {"date", "tenor_years", "rate_pct"}


def named_field(sheet: Sheet, header: str) -> Field | None:
    """The field under a header, by the file's settings and else by its name."""
    columns = sheet.settings.columns
    for column, wanted in columns.items():
        if wanted and compact(tidy(wanted)) == compact(header):
            return Field(column, -3 if tidy(wanted) == header else -2, True)
    field = field_of(header)
    return None if field is None or field.name in columns or unsided(field.name) in columns else field


def find_header(sheet: Sheet) -> int | None:
    """The position of the row that names the most fields, if it could head one of our tables."""
    best: dict[str, Field] = {}
    position = None
    for number, row in enumerate(sheet.grid.head):
        if best and any(map(is_number, row)) and any(map(is_date, row)) and len(best) > 2:
            break
        fields = [field for cell in row if cell and not is_number(cell) and (field := named_field(sheet, cell))]
        named = {field.name: field for field in sorted(fields, key=lambda field: field.telling)}
        if len(named) > len(best):
            best, position = named, number
    if position is None or len(best) < 2 or not best.keys() & _ROW_KEYS:
        return None
    telling = sheet.settings.table or any(field.telling for field in best.values()) or best.keys() >= _SWAP_HEADERS
    below = sheet.grid.head[position + 1 : position + 3]
    evident = any(is_security(cell) for row in below for cell in row) or re.search("bond|yield|swap", sheet.description)
    return position if telling or (evident and len(best) > 2) else None


def _choose_columns(sheet: Sheet, headers: list[str], first: int, header_row: int) -> dict[str, int]:
    """The column of each field. Of two headers for one field the more trusted is read, unless it is empty."""
    known = {compact(header) for header in headers}
    for name, wanted in sheet.settings.columns.items():
        if wanted and compact(tidy(wanted)) not in known:
            problem = f"drp.toml puts {name} under {shown(wanted)}, but there is no such header."
            raise sheet.error(header_row, problem, f"Choose from {listed([shown(h) for h in headers if h], 40)}.")
    candidates: dict[str, list[tuple[bool, float, int]]] = {}
    for number, header in enumerate(headers):
        if header and (field := named_field(sheet, header)):
            empty = bool(sheet.grid.columns[number].blank[first:].all())
            in_aud = field.name == "amount_issued_aud" and header_currency(header) == "AUD"
            candidates.setdefault(field.name, []).append((empty, field.rank - in_aud / 2, number))
    chosen = {}
    for name, rivals in candidates.items():
        (empty, rank, number), *others = sorted(rivals)
        chosen[name] = number
        for other in (other for other_empty, other_rank, other in others if (other_empty, other_rank) == (empty, rank)):
            one, another = (sheet.grid.columns[each].take(slice(first, None)) for each in (number, other))
            if not one.same_as(another):
                problem = f"{shown(headers[number])} and {shown(headers[other])} could each be {name}, and they differ."
                if headers[number] == headers[other]:
                    raise sheet.error(header_row, problem, "Rename or delete one, or give each table its own sheet.")
                line = f"columns.{name} = {quoted(headers[number])}"
                raise sheet.error(header_row, problem, "Say which to read in drp.toml:", line)
    return chosen


def _maturities_are_tenors(fields: Fields) -> bool:
    """Whether a column headed Maturity holds 5Y or 6.15, as in a table of swaps or of bonds' averages."""
    if "maturity_date" not in fields or "tenor_years" in fields:
        return False
    texts = [text for text in fields.cells["maturity_date"].texts if not NO_VALUE.match(text)]
    if "bond_id" in fields and any(re.fullmatch(r"\d{4,}", text) for text in texts):
        return False
    return bool(texts) and all(not is_date(text) and (is_number(text) or tenor_of(text)) for text in texts)


def read_long_table(sheet: Sheet, position: int) -> None:
    grid = sheet.grid
    headers, header_row, first = grid.head[position], int(grid.rows[position]), position + 1
    sheet.titles = [cell for row in grid.head[:position] for cell in row if cell]
    labels = headers
    if first < len(grid) and all(map(is_unit_label, unit_row := grid.row(first))):
        labels = [f"{header} {unit}".strip() for header, unit in zip(headers, unit_row, strict=True)]
        sheet.notes.append(f"Row {grid.rows[first]} is taken as the columns' units.")
        first += 1
    chosen = _choose_columns(sheet, headers, first, header_row)
    dates = [chosen[name] for name in ("date", "effective_date", "maturity_date") if name in chosen]
    body = data_rows(sheet, position, first, dates, chosen.get("bond_id"))
    if body.widths is not None and len(short := body.rows[body.widths <= max(chosen.values())]):
        message = (
            f"{len(short):,} row(s), the first here, have fewer cells than the header; the rest are taken as blank."
        )
        sheet.find("warning", "short_row", message, int(short[0]))

    names = {number: name for name, number in chosen.items()}
    cells = {
        names.get(number, f"unread {number}"): column.named(labels[number])
        for number, column in enumerate(body.columns)
        if labels[number] or not np.all(column.blank)
    }
    fields = Fields(sheet, body.rows, cells)
    if _maturities_are_tenors(fields):
        fields.rename("maturity_date", "tenor_years")
    read_table(fields, sheet.settings.table or identify(fields), header_row)
    if len(fields) and (unread := [shown(label) for label in labels if label and label not in sheet.columns]):
        sheet.notes.append(f"Columns not read: {listed(unread, 30)}.")
