"""A sheet of the query that made a workbook: its dates, securities and fields, but no values."""

import re
from itertools import islice

from drp_pipeline.readers.layouts.labels import names_values
from drp_pipeline.readers.sheet import Sheet
from drp_pipeline.readers.values.headers import field_of, is_parameter

_TAB = re.compile(r"(?i)query|request|param|criteria|filter|setting|universe|metadata")
_DECIMAL = re.compile(r"-?\d*[.,]\d+%?")


def is_parameters(sheet: Sheet) -> bool:
    cells = {cell for row in sheet.grid.head for cell in row if cell}
    if len(list(islice(filter(_DECIMAL.fullmatch, cells), 2))) > 1:
        return False
    labels = {cell.lower() for cell in cells if len(cell) < 30 and is_parameter(cell)}
    called = sheet.one_of_several and _TAB.search(sheet.tab or "")
    return len(labels) > 1 or bool(called)


def requested_field(sheet: Sheet) -> str:
    """The field that the query asked for, if it asked for just one."""
    head, found = sheet.grid.head, set()
    for position, row in enumerate(head):
        for number, cell in enumerate(row):
            if (named := field_of(cell)) and named.name == "field":
                near = [
                    *row[number + 1 :],
                    *(lower[n] for lower in head[position + 1 :] for n in {number, min(number + 1, len(row) - 1)}),
                ]
                found |= {part.strip() for text in near for part in re.split("[,;]", text)}
    fields = [label for label in found if names_values(sheet, label)]
    return fields[0] if len(fields) == 1 else ""
