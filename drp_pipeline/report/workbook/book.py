"""Sheets and cells: their looks, their banners, and writing text so that it stays text."""

import math
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from drp_pipeline.report.workbook.formulas import NO_FIGURE, Ref, quoted

# A formula is worked out in the workbook, a value is copied from the store, and an input is a value meant for changing.
Kind = Literal["formula", "value", "input"]

_NAVY, _RUST = "#1F4E79", "#93400D"
_LOOKS: dict[str, dict[str, Any]] = {
    "formula": {},
    "value": {"font_color": "#0033CC"},
    "input": {"font_color": "#0033CC", "bg_color": "#FFF6CC"},
    "label": {},
    "title": {"bold": True, "font_size": 14, "font_color": _NAVY},
    "notice": {"bold": True, "font_color": _RUST},
    "note": {"font_color": "#5B6571"},
    "header": {"bold": True, "font_color": "white", "bg_color": _NAVY, "text_wrap": True},
    "kind": {"italic": True, "font_size": 8, "font_color": "#5B6571", "bg_color": "#E8EDF3"},
    "result": {"bold": True, "bg_color": "#E8EDF3"},
}
STYLES: dict[str, dict[str, Any]] = {
    # The prefix keeps a cell text even if someone edits it.
    "text": {"quote_prefix": True, "indent": 1, "align": "left"},
    "prose": {"quote_prefix": True, "indent": 1, "align": "left", "text_wrap": True},
    "word": {"align": "right"},
    "rate": {"num_format": "0.0000", "align": "right"},
    "fine": {"num_format": "0.000000", "align": "right"},
    "short": {"num_format": "0.00", "align": "right"},
    "whole": {"num_format": "0", "align": "right"},
    "amount": {"num_format": "#,##0", "align": "right"},
    "date": {"num_format": "yyyy-mm-dd", "align": "right"},
}


class _PlainWorksheet(Worksheet):
    def _prepare_formula(self, formula: str, expand_future_functions: bool = False) -> str:
        # XlsxWriter searches every formula for each of Excel 365's functions, which takes seconds. None is used here.
        return formula.removeprefix("=")


class Book:
    """``names`` holds the workbook's defined names, which any formula may use."""

    def __init__(self, workbook: Workbook, banner: str, simulated: str) -> None:
        self.workbook, self.banner, self.simulated = workbook, banner, simulated
        self.names: dict[str, Ref] = {}
        self._formats: dict[tuple[str, str], Any] = {}

    def format(self, look: str, style: str = "text") -> Any:
        if (look, style) not in self._formats:
            self._formats[look, style] = self.workbook.add_format({"valign": "top", **STYLES[style], **_LOOKS[look]})
        return self._formats[look, style]

    def define(self, name: str, ref: Ref) -> Ref:
        self.workbook.define_name(name, f"={quoted(ref.sheet)}!{ref.address}")
        self.names[name] = Ref("", name, ref.value)
        return self.names[name]


class Sheet:
    """A sheet under its title, the banner and some notes. ``row`` is the first that is still free."""

    def __init__(self, book: Book, name: str, title: str, notes: Iterable[str] = ()) -> None:
        self.book, self.name, self.row = book, name, 0
        self.cells = book.workbook.add_worksheet(name, worksheet_class=_PlainWorksheet)
        self.cells.hide_gridlines(2)
        self.cells.set_landscape()
        self.cells.set_paper(9)  # A4
        self.cells.fit_to_pages(1, 0)
        self.cells.set_header(f"&C&B{book.simulated}" if book.simulated else "")
        self.cells.set_footer("&L&A&RPage &P of &N")
        self.cells.set_row(0, 22)
        self.line(title, "title")
        if book.simulated:
            self.line(f"{book.simulated}: no evidence about any market.", "notice")
        for note in (book.banner, *notes):
            self.line(note, "note")
        self.row += 1

    def line(self, text: str, look: str = "label") -> None:
        self.put(self.row, 0, text, self.book.format(look))
        self.row += 1

    def put(self, row: int, column: int, value: Any, look: Any) -> None:
        """Write text as text, whatever it looks like, and no number as an empty cell."""
        if isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would copy this into the file as markup; in two pieces it is escaped.
            self.cells.write_rich_string(row, column, value[:1], self.book.format("value"), value[1:], look)
        elif isinstance(value, str) and value:
            self.cells.write_string(row, column, value, look)
        elif not isinstance(value, str) and math.isfinite(value):
            self.cells.write_number(row, column, value, look)
        else:
            self.cells.write_blank(row, column, None, look)

    def put_formula(self, row: int, column: int, text: str, value: Any, look: Any) -> None:
        shown = value if isinstance(value, str) or math.isfinite(value) else NO_FIGURE
        self.cells.write_formula(row, column, text, look, shown)


def as_cells(values: Any) -> np.ndarray:
    """Numbers as floats, and text as objects."""
    array = np.asarray(values)
    return array.astype(object if array.dtype.kind in "OU" else float)
