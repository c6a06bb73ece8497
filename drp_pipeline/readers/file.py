"""Read one input file, whatever its format and layout, into the contracts' tables."""

import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from data_contracts.inputs import INPUTS
from drp_pipeline.errors import InputError
from drp_pipeline.readers.formats.opening import open_sheets, pass_over_by_name
from drp_pipeline.readers.layouts.dates_down import find_first_dated_row, read_history
from drp_pipeline.readers.layouts.long_table import find_header, read_long_table
from drp_pipeline.readers.layouts.rba import find_series_ids, read_rba_table
from drp_pipeline.readers.parsed import ParsedFile, Reading
from drp_pipeline.readers.sheet import PassedOver, Sheet, listed, shown
from drp_pipeline.readers.values.dates import is_written_date
from drp_pipeline.readers.values.tickers import ISIN
from drp_pipeline.settings.files import FileSettings


def read_file(path: Path, name: str, settings: FileSettings) -> ParsedFile:
    """What a file adds to each input table, how it was read, and what was set aside.

    ``name`` is its path from the study folder, such as "inputs/yields.csv". The result depends only on the file's
    bytes, that name and the settings. Raises InputError for anything that cannot be read with certainty.
    """
    try:
        pass_over_by_name(name)
        if settings.ignore and not settings.sheets:
            raise PassedOver("ignored, as drp.toml says")
        sheets = open_sheets(path, name, settings)
    except PassedOver as reason:
        return ParsedFile(readings=[Reading(name, str(reason))])
    except OSError as error:
        problem = f"it cannot be opened ({error.strerror or error})."
        raise InputError.at(name, None, problem, "Close any program that has it open, and try again.") from None
    for sheet in sheets:
        try:
            _read_sheet(sheet)
        except PassedOver as reason:
            _pass_over(sheet, str(reason))
    if any("government_curves" in sheet.tables and not sheet.last_resort for sheet in sheets):
        for sheet in sheets:
            if sheet.last_resort:
                _pass_over(sheet, "RBA table F17's discount factors; its zero-coupon yields are what is used")
    return _gather(name, sheets)


def _pass_over(sheet: Sheet, reason: str) -> None:
    sheet.taken_as, sheet.tables, sheet.findings = reason, {}, []


def _read_sheet(sheet: Sheet) -> None:
    if sheet.settings.ignore:
        raise PassedOver("ignored, as drp.toml says")
    if not len(sheet.grid):
        raise sheet.error(None, "it is empty.", "Export it again, or remove it.")
    if corner := find_series_ids(sheet):
        read_rba_table(sheet, *corner)
    elif (header := find_header(sheet)) is not None:
        read_long_table(sheet, header)
    elif (first := find_first_dated_row(sheet)) is not None:
        read_history(sheet, first)
    else:
        _refuse_if_meant_as_input(sheet)
        raise PassedOver("not an input: no row names the columns of one")
    waiting = sum(
        count for marker, count in sheet.markers.items() if re.search("(?i)requesting|retrieving|limit", marker)
    )
    if waiting:
        message = f"{waiting:,} cell(s) were still waiting for the vendor when it was saved. Refresh it and save again."
        sheet.find("warning", "unfinished_download", message)


def _refuse_if_meant_as_input(sheet: Sheet) -> None:
    """A table with unknown headers is an error if it lists ISINs, or if it has dates and is called what an input is."""
    rows = [row for row in sheet.grid.head if sum(map(bool, row)) > 1]
    called = (sheet.tab or "") if sheet.one_of_several else PurePosixPath(sheet.file).stem
    named = re.search("(?i)bond|yield|swap|rating|curve|survey", called) or sheet.settings.columns
    dated = [row for row in rows if any(map(is_written_date, row))]
    with_isins = any(ISIN.fullmatch(cell) for row in dated for cell in row)
    one_column = not sheet.one_of_several and re.search(r"(?i)bond_?id|yield_pct|maturity_date", sheet.grid.head[0][0])
    if with_isins or one_column or (named and len(dated) > len(rows) / 2) or (sheet.settings.table and dated):
        row = (rows or sheet.grid.head)[0]
        raise sheet.error(
            int(sheet.grid.rows[sheet.grid.head.index(row)]),
            f"it seems meant as an input, but its headers are not known: {listed([shown(c) for c in row if c])}.",
            "Separate its columns with commas under the headers that docs/inputs.md lists. Or name its columns in "
            "drp.toml (ignore = true passes over it):",
            'columns = { date = "HEADER", bond_id = "HEADER", yield_pct = "HEADER" }',
        )
    if sheet.settings.table and not sheet.one_of_several:
        problem = f"drp.toml says that it is {sheet.settings.table}, but no such table can be found in it."
        raise sheet.error(None, problem, "Give it the headers that docs/inputs.md lists.")


def _gather(name: str, sheets: list[Sheet]) -> ParsedFile:
    """Join the sheets' tables. A sheet's name is kept beside the file's only where several were used."""
    parsed = ParsedFile()
    one_used = sum(bool(sheet.tables) for sheet in sheets) == 1
    parts: dict[str, list[pd.DataFrame]] = {}
    for sheet in sheets:
        if one_used and sheet.tables and sheet.one_of_several:
            sheet.notes.insert(0, f"Read from the sheet {shown(sheet.tab or '')}.")
            sheet.one_of_several = False
            sheet.tables = {table: frame.assign(file=name) for table, frame in sheet.tables.items()}
        parsed.readings += sheet.readings() or [Reading(sheet.label, sheet.taken_as)]
        parsed.findings += [replace(finding, file=sheet.label) for finding in sheet.findings]
        for table, frame in sheet.tables.items():
            if len(frame):
                parts.setdefault(table, []).append(frame)
    for table, frames in parts.items():
        if len(frames) > 1:
            joined = pd.concat(frames, ignore_index=True)
            frames = [joined[[column for column in INPUTS[table].names if column in joined]]]
        parsed.tables[table] = frames[0]
    return parsed
