"""Print tables. Results go to standard output, and all else to standard error."""

import csv
import json
import re
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from drp_pipeline.cli.options import Format

if TYPE_CHECKING:
    import pandas as pd

Rows = Sequence[Mapping[str, Any]]
Table = tuple[Sequence[str], Rows]
SIMULATED = "SIMULATED OR CONSTRUCTED DATA: these figures say nothing about any real market."
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Without the control characters that would drive a terminal."""
    return _CONTROL.sub("?", text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def wrapped(text: str, indent: str = "    ") -> str:
    width = min(max(shutil.get_terminal_size((110, 24)).columns, 60), 120)
    return textwrap.fill(printable(text), width, subsequent_indent=indent, break_on_hyphens=False)


@lru_cache(maxsize=4096)  # Texts repeat down a column.
def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def _cell(value: Any, decimals: int, dollars: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:z,.0f}" if dollars or abs(value) >= 1e6 else f"{value:z.{decimals}f}"
    return _one_line(str(value))


def table_lines(names: Sequence[str], rows: Rows, decimals: int = 4) -> list[str]:
    """Aligned columns that are never cut short. Those with nothing in them are left out."""
    columns = []
    for name in names:
        values = [row[name] for row in rows]
        cells = [_cell(value, decimals, name.endswith("_aud")) for value in values]
        if any(cells) or not rows:
            width = max(len(name), *map(len, cells), 0)
            numeric = any(type(value) in (int, float) for value in values)
            columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in (name, *cells)])
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe makes it show the text instead."""
    starts = isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r"))
    return f"'{value}" if starts else value


def print_rows(names: Sequence[str], rows: Rows, style: Format) -> None:
    if style == Format.json:
        print(json.dumps([{name: row[name] for name in names} for row in rows], default=date.isoformat, indent=1))
    elif style == Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(names)
        writer.writerows([_inert(row[name]) for name in names] for row in rows)
    else:
        print("\n".join(table_lines(names, rows)))


def as_table(frame: "pd.DataFrame") -> Table:
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    plain = [
        {name: value.date() if isinstance(value, datetime) else value for name, value in row.items()} for row in rows
    ]
    return list(frame.columns), plain


def print_frame(frame: "pd.DataFrame", style: Format) -> None:
    print_rows(*as_table(frame), style)
