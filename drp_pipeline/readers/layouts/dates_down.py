"""Histories: dates down the side and series across the top, as Bloomberg and Refinitiv export them.

The series may share one date column or each have their own, and each may have several fields, such as bid and ask.
They are stacked into one long table and read like any other.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from drp_pipeline.market.rating_scales import parse_rating
from drp_pipeline.readers.formats.grid import NO_VALUE, Cells, Grid
from drp_pipeline.readers.layouts.body import data_rows
from drp_pipeline.readers.layouts.long_table import named_field
from drp_pipeline.readers.sheet import PassedOver, Sheet, listed, quoted, shown
from drp_pipeline.readers.tables.choose import TITLES, read_table
from drp_pipeline.readers.tables.curves import GOVERNMENT, NOT_SWAPS, REAL
from drp_pipeline.readers.tables.fields import Fields
from drp_pipeline.readers.tables.quotes import VALUES_LINE
from drp_pipeline.readers.values import tickers
from drp_pipeline.readers.values.dates import is_date, is_written_date, read_dates
from drp_pipeline.readers.values.headers import (
    QUOTES,
    compact,
    field_of,
    header_currency,
    header_unit,
    is_unit_label,
    unsided,
)
from drp_pipeline.readers.values.numbers import is_number, read_numbers
from drp_pipeline.readers.values.units import PERCENT

_PREAMBLE = re.compile(r"(?i)(?:start|end|from|to|as (?:of|at)|export|generated|created|run|last|printed|download)")
_CHART_COLUMN = re.compile(r"(?i)(?:px_)?(?:open|high|low|volume|net|change|chg|% ?ch|smavg|emavg)")
_OWN_ID = re.compile(r"[A-Z]{5,}|(?=.*\d)[A-Za-z0-9_.-]{2,}|[A-Z]{1,8} [\d ./%]+ \d\d/\d\d/\d+")
_SERIES_FIELDS = {*QUOTES, "quality_score", "option_adjustment_bp", "basis_bp"}
_UNLABELLED = "unlabelled"


@dataclass
class Series:
    """One security: its date column, and the column and header of each of its fields."""

    name: str
    date_column: int
    labels: list[str] = field(default_factory=list)
    columns: dict[str, tuple[int, str, float]] = field(default_factory=dict)


def find_first_dated_row(sheet: Sheet) -> int | None:
    """The position of the first row of observations, past any title, "Start Date" or "End Date"."""
    head = sheet.grid.head
    for position, row in enumerate(head):
        if _is_observation(row):
            # Rows above it that also begin with a date are observations with a bad cell, and not headers.
            while position > 1 and is_written_date(next(cell for cell in head[position - 1] if cell)):
                position -= 1
            return position
        if position and is_date(row[0]) and _is_date_header(head[position - 1][0]):
            return position
    return None


def _is_observation(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    dated = len(filled) > 1 and (is_date(filled[0]) or is_written_date(filled[-1]))
    return dated and all(is_date(cell) or is_number(cell) or NO_VALUE.match(cell) for cell in filled[:2])


def _is_date_header(text: str) -> bool:
    return (found := field_of(text)) is not None and found.name == "date"


def _date_columns(sheet: Sheet, first: int) -> list[int]:
    """Columns mostly of dates. Serial numbers count unless the header says that they are something else."""
    found = []
    for number, column in enumerate(sheet.grid.columns):
        header = sheet.grid.head[first - 1][number]
        named = named_field(sheet, header)
        could_be_serial = not header or (named and named.name == "date") or tickers.is_security(header)
        filled = np.flatnonzero(~column.blank[first:])[:20] + first
        texts = [text for position in filled if not NO_VALUE.match(text := column[position])]
        if sum(map(is_date if could_be_serial else is_written_date, texts)) > len(texts) / 2:
            found.append(number)
    return found


def _split_label(label: str) -> tuple[str, str]:
    """A header such as "AU3CB0261378 Corp - Bid Yield" as a security and a field."""
    for gap in re.finditer(r" ?[-:|(_] ?| ", label):
        name, rest = label[: gap.start()], label[gap.end() :]
        if tickers.is_security(name) and field_of(rest):
            return name, rest
    return label, ""


def _find_series(sheet: Sheet, first: int, date_columns: list[int]) -> list[Series]:
    rows = [
        row for row in sheet.grid.head[:first] if not _PREAMBLE.match(row[0]) or not any(map(is_date, row[1:]))
    ] or sheet.grid.head[:first]
    paired = len(date_columns) > 1
    counts = [sum(map(tickers.is_security, row)) for row in rows]
    if max(counts):
        name_row = counts.index(max(counts))
    else:  # the lowest row that holds something besides fields and units
        plain = [
            [cell for n, cell in enumerate(row) if (paired or n not in date_columns) and _is_name(sheet, cell)]
            for row in rows
        ]
        name_row = max((number for number, names in enumerate(plain) if names), default=-1)
    sheet.titles = [cell for row in rows[: max(name_row, 0) or -1] for cell in row if cell]
    found: dict[tuple[str, int], Series] = {}
    unread = []
    name, date_column = "", date_columns[0]
    for number, column in enumerate(sheet.grid.columns):
        own = rows[name_row][number] if name_row >= 0 else ""
        if number in date_columns:
            name, date_column = own if _is_name(sheet, own) and (max(counts) or paired) else "", number
            continue
        below = [row[number] for row in rows[name_row + 1 :] if row[number]]
        if not own and not below and column.blank[first:].all():
            continue
        if own and not _is_name(sheet, own):
            own, below = "", [own, *below]
        own, joined = _split_label(own)
        name, below = own or name, [*below, joined] if joined else below
        series = found.setdefault((name, date_column), Series(name, date_column))
        above = [row[number] for row in rows[: max(name_row, 0)] if row[number]]
        if not _add_column(sheet, series, number, below, above):
            unread.append(shown(" ".join([name, *below]).strip()))
    if unread:
        sheet.notes.append(f"Columns not read: {listed(unread)}.")
    return list(found.values())


def _is_name(sheet: Sheet, label: str) -> bool:
    return not (is_unit_label(label) or named_field(sheet, label) or _CHART_COLUMN.match(label))


def _add_column(sheet: Sheet, series: Series, number: int, below: list[str], above: list[str]) -> bool:
    """Give a series a column, if its labels name a field that is read, or name no field at all."""
    series.labels += below
    named = [(found, label) for label in [*above, *below] if (found := named_field(sheet, label))]
    named = [(found, label) for found, label in named if unsided(found.name) in _SERIES_FIELDS]
    if named:
        name, header, rank = named[-1][0].name, named[-1][1], named[-1][0].rank
    elif all(tickers.tenor_of(label) or is_unit_label(label) for label in below):
        name, header, rank = _UNLABELLED, " ".join(label for label in below if not tickers.tenor_of(label)), 0
    else:
        return False
    rival = series.columns.get(name)
    if rival and rival[2] == rank:
        one, another = (sheet.grid.columns[each] for each in (rival[0], number))
        if not one.same_as(another):
            problem = f"columns {rival[0] + 1} and {number + 1} both seem to hold {shown(series.name or header)}."
            raise sheet.error(None, problem, "Give each column its own header, or delete one.")
    if not rival or rank < rival[2]:
        series.columns[name] = number, header, rank
    return not rival


def _name_lone_series(sheet: Sheet, series: Series) -> None:
    """A chart export names its security only in its tab, its title or its file's name."""
    for name in sheet.names:
        if isin := tickers.ISIN.search(name):
            series.name = isin[0]
        elif tickers.is_security(name):
            series.name = name
        if series.name:
            sheet.notes.append(f"The series is taken to be {shown(series.name)}, from its file, tab or title.")
            return


def _tenor(sheet: Sheet, series: Series) -> float | None:
    given = sheet.settings.tenor_years
    if isinstance(given, dict):
        return next((years for name, years in given.items() if compact(name) == compact(series.name)), None)
    swap = tickers.swap_of(series.name)
    labels = [series.name, *series.labels] if series.name else sheet.names
    stated = float(series.name) if re.fullmatch(r"\d{1,2}(\.\d+)?", series.name) else None
    return swap.tenor_years if swap else given or stated or next(filter(None, map(tickers.tenor_of, labels)), None)


def _table_of(sheet: Sheet, series: Series) -> str | None:
    """The input that a series feeds; None if it feeds none; "" if nothing says."""
    name, table = series.name, sheet.settings.table
    if tickers.INFLATION_SWAP.search(name) or (table != "yields" and REAL.search(name) and _tenor(sheet, series)):
        return None
    if table:
        return table
    if tickers.swap_of(name):
        return "swaps"
    if is_written_date(name):
        if GOVERNMENT.search(sheet.description):
            return "government_yields"
        problem = "its columns are headed by maturity dates, and nothing says whose bonds they are."
        raise sheet.error(None, problem, "If they are the Commonwealth's, say so:", 'table = "government_yields"')
    if tickers.NOT_A_BOND.search(name):
        return None
    if tickers.is_security(name) or sheet.settings.bond_id:
        return "yields"
    if _tenor(sheet, series) and not (is_number(name) and "swap" not in sheet.description):
        if "swap" not in f"{sheet.description} {name} {series.labels}".lower():
            return ""
        return None if NOT_SWAPS.search(name.lower().replace("_", " ")) else "swaps"
    if name and (_OWN_ID.fullmatch(name) or "yield" in sheet.description or sheet.settings.values):
        return "" if is_number(name) and len(name) < 3 else "yields"
    return None if name else ""


def read_history(sheet: Sheet, first: int) -> None:
    if first == 0:
        problem = "it has dates and numbers, but no header row."
        raise sheet.error(int(sheet.grid.rows[0]), problem, "Add one, or pass over it in drp.toml:", "ignore = true")
    date_columns = _date_columns(sheet, first)
    found = _find_series(sheet, first, date_columns) if date_columns else []
    if len(found) == 1 and not found[0].name:
        _name_lone_series(sheet, found[0])
    by_table: dict[str | None, list[Series]] = {}
    for series in found:
        by_table.setdefault(_table_of(sheet, series), []).append(series)
    others = by_table.pop(None, [])
    if "" in by_table and len(by_table) == 1:
        raise _what_is_it(sheet, by_table[""])
    others += by_table.pop("", [])
    if not by_table:
        if others and all(tickers.INFLATION_SWAP.search(series.name) for series in others):
            raise PassedOver("inflation swaps; only nominal swap rates are used")
        raise PassedOver(
            f"a history of {listed([shown(series.name) for series in others], 4) or 'nothing'}, not known as bonds or "
            'swaps; if they are an input, set table = "yields", "swaps" or "published_curves" for it in drp.toml'
        )
    if others:
        names = listed([shown(series.name) for series in others])
        sheet.find("warning", "series_not_read", f"Series not known as bonds or nominal swaps are not read: {names}.")
    body = data_rows(sheet, 0, first, date_columns)
    layout = "paired date and value columns" if len(date_columns) > 1 else "dates down the side"
    sheet.taken_as = f"a history of {' and '.join(TITLES[table] for table in by_table if table)}, with {layout}"
    for table, group in by_table.items():
        if table is None or table in ("bonds", "rating_changes"):
            problem = f"it has series across the top, but {TITLES[table or '']} need one record to a row."
            raise sheet.error(None, problem, "Lay it out with the columns that docs/inputs.md lists.")
        sheet.titles += [series.name for series in group if not tickers.is_security(series.name)]
        read_table(_stack(sheet, body, group, table), table, int(sheet.grid.rows[first - 1]))
        sheet.notes.append(f"{len(group):,} series: {listed([series.name or 'unnamed' for series in group], 6)}.")


def _what_is_it(sheet: Sheet, group: list[Series]) -> Exception:
    if group[0].name:
        return sheet.error(
            None,
            f"its tenors ({listed([series.name for series in group], 4)}) could be of swaps or of a published curve.",
            "Government yields need maturity dates, or RBA table F2 or F17. Otherwise say which in drp.toml:",
            'table = "swaps"  # or "published_curves" or "margin_survey"',
        )
    telling = any((found := field_of(label)) and found.telling for label in group[0].labels)
    if (
        not telling
        and not any(map(_CHART_COLUMN.match, group[0].labels))
        and not re.search("swap|yield|bond", sheet.description)
    ):
        return PassedOver("a dated series with nothing to say that it is a bond or a swap")
    return sheet.error(
        None,
        "this is a history of one series, but nothing says which: it has no bond_id or tenor_years column.",
        'Add that column, or say what it is in drp.toml (for a bond, set bond_id = "ID" instead):',
        'table = "swaps"',
        "tenor_years = YEARS  # such as 10",
    )


def _keys(sheet: Sheet, series: Series, table: str) -> dict[str, object]:
    """The columns that a series' name stands for."""
    if table == "yields":
        if not (bond_id := sheet.settings.bond_id or series.name):
            raise sheet.error(None, "nothing says which bond this is.", "Name it in drp.toml:", 'bond_id = "ID"')
        return {"bond_id": bond_id}
    if table == "government_yields":
        if not is_date(series.name):
            raise sheet.error(
                None, f"{shown(series.name)} is not a date.", "Head each bond's column with its maturity."
            )
        return {"maturity_date": series.name}
    if (tenor := _tenor(sheet, series)) is None:
        key = f"tenor_years.{quoted(series.name)}" if series.name else "tenor_years"
        problem = f"nothing gives the tenor of {shown(series.name or 'this series')}."
        raise sheet.error(None, problem, "Give it in drp.toml:", f"{key} = YEARS  # such as 10")
    if table != "swaps":
        rating = next(filter(None, map(parse_rating, re.split("[ _]", series.name))), None)
        return {"tenor_years": tenor, "rating": rating}
    swap = tickers.swap_of(series.name)
    currency = swap.currency if swap else header_currency(series.name)
    compounding = None if sheet.settings.compounding or not swap else swap.compounding
    return {"tenor_years": tenor, "currency": currency, "compounding": compounding}


def _stack(sheet: Sheet, body: Grid, group: list[Series], table: str) -> Fields:
    """One row for each series and day on which it has something."""
    parts: list[dict[str, Cells]] = []
    for series in group:
        if not series.columns:
            problem = f"no column of {shown(series.name)} is a known field: it has {listed(series.labels)}."
            line = f'columns.{"rate_pct" if table == "swaps" else "yield_pct"} = "HEADER"'
            raise sheet.error(None, problem, "Export a mid yield, or say which column holds one in drp.toml:", line)
        filled = np.logical_or.reduce([~body.columns[number].blank for number, _, _ in series.columns.values()])
        dates = body.columns[series.date_column]
        if (undated := filled & dates.where(NO_VALUE.match)).any():  # a failed request leaves a marker with no date
            empty = [body.columns[number].where(NO_VALUE.match) for number, _, _ in series.columns.values()]
            filled &= ~(undated & np.logical_and.reduce(empty))
        rows = body.rows[filled]
        part = {name: body.columns[n].take(filled).named(header) for name, (n, header, _) in series.columns.items()}
        part |= {name: Cells.repeat(str(key), rows) for name, key in _keys(sheet, series, table).items() if key}
        parts.append({"date": dates.take(filled), **part})
    names = dict.fromkeys(name for part in parts for name in part)
    for name in names:
        if len({header_unit(part[name].header) or "percent" for part in parts if name in part}) > 1:
            raise sheet.error(None, "its series are labelled with different units.", "Give them all in one unit.")
    cells = {
        name: Cells.stack([part.get(name) or Cells.repeat("", part["date"].rows) for part in parts]) for name in names
    }
    # The order of day and month is settled by every date in the sheet, with or without a value beside it.
    cells["date"] = _settled(sheet, cells["date"], [body.columns[n] for n in {series.date_column for series in group}])
    if _UNLABELLED in cells:
        values = cells.pop(_UNLABELLED)
        values = values.named(f"each series {values.header}".strip())
        name = _unlabelled_field(sheet, values) if table == "yields" else "price"
        if name in cells:
            raise sheet.error(None, "some series name their field and some do not.", "Label every column alike.")
        cells[name] = values
    return Fields(sheet, cells["date"].rows, cells)


def _settled(sheet: Sheet, dates: Cells, columns: list[Cells]) -> Cells:
    every = Cells.stack(columns).named("dates")
    days = np.empty(len(every.values), "datetime64[D]")
    days[every.codes] = read_dates(sheet, every)
    written = {text: str(day) for text, day in zip(every.texts, days, strict=True) if not np.isnat(day)}
    return dates.mapped(lambda text: written.get(text, text)).named("dates")


def _unlabelled_field(sheet: Sheet, cells: Cells) -> str:
    """Bond quotes with no field are yields, unless their size or their file's name suggests something else."""
    if sheet.settings.values or sheet.settings.units:
        return sheet.settings.values or "yield_pct"
    values = read_numbers(
        Sheet(sheet.file, sheet.grid, sheet.settings, sheet.tab, sheet.one_of_several), cells, PERCENT
    )
    sizes = values.values[~np.isnan(values.values)]
    word = re.search(r"price|spread|margin|\boas\b|duration|score", sheet.description)
    if (len(sizes) and np.median(sizes) > 25) or (word and "yield" not in sheet.description):
        margins = (word and word[0] == "margin") or header_unit(cells.header) == "basis_points"
        line = VALUES_LINE.format("margin_bp" if margins else "clean_price")
        problem = (
            "nothing says what these bonds' values are, and their size or their file's name is not that of yields."
        )
        raise sheet.error(None, problem, "Say what they are in drp.toml:", line)
    sheet.notes.append("The values name no field, and are taken as yields.")
    return "yield_pct"
