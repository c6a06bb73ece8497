"""Tables as an Excel file, in which text stays text whatever it starts with."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import xlsxwriter

from drp_pipeline.cli.output import Rows, Table
from drp_pipeline.errors import DrpError

_MOST_ROWS = 1_048_575
_WIDEST = 60
_NUMBER_FORMATS = {"_aud": "#,##0", "_bp": "0.0", "_years": "0.00"}


def _number_format(name: str) -> str:
    return next((code for unit, code in _NUMBER_FORMATS.items() if name.endswith(unit)), "0.0000")


def _write_sheet(book: Any, title: str, names: Sequence[str], rows: Rows) -> None:
    if len(rows) > _MOST_ROWS:
        raise DrpError(f"{len(rows):,} rows are more than a sheet holds. Choose one period, or use --format csv.")
    sheet, heading = book.add_worksheet(title), book.add_format({"bold": True, "bottom": 1})
    day = book.add_format({"num_format": "yyyy-mm-dd"})
    for column, name in enumerate(names):
        sheet.write_string(0, column, name, heading)
        number, width = book.add_format({"num_format": _number_format(name)}), max(len(name) + 2, 10)
        for at, row in enumerate(rows, start=1):
            match value := row[name]:
                case bool():
                    sheet.write_boolean(at, column, value)
                case int():
                    sheet.write_number(at, column, value)
                case float() if math.isfinite(value):
                    sheet.write_number(at, column, value, number)
                case date():
                    sheet.write_datetime(at, column, value, day)
                case str() if value:
                    sheet.write_string(at, column, value)
                    width = max(width, len(value))
        sheet.set_column(column, column, min(width, _WIDEST) + 2)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(names) - 1)


def workbook_bytes(sheets: Mapping[str, Table], notes: Iterable[str] = ()) -> bytes:
    """One sheet for each table, unrounded, and then the notes that must travel with them."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for title, (names, rows) in sheets.items():
            _write_sheet(book, title, names, rows)
        if notes := list(notes):
            sheet, wrapped = book.add_worksheet("notes"), book.add_format({"text_wrap": True, "valign": "top"})
            sheet.set_column(0, 0, 110)
            for at, note in enumerate(notes):
                sheet.write_string(at, 0, note, wrapped)
    return content.getvalue()
