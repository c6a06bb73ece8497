"""Ask for a column that a table lacks, and stand something in for it so that the rest can be checked."""

import re

from drp_pipeline.readers.formats.grid import Cells
from drp_pipeline.readers.sheet import listed, quoted, shown
from drp_pipeline.readers.tables.averages import OR_PERIOD
from drp_pipeline.readers.tables.fields import Fields
from drp_pipeline.readers.values.dates import ANY_DAY, is_written_date

_SETTING_LINES = {
    "date": "date = YYYY-MM-DD  # the day of the quotes, such as 2016-05-31",
    "tenor_years": "tenor_years = YEARS  # such as 10",
    "provider": 'provider = "NAME"  # such as "Bloomberg"',
    "rating": 'rating = "RATING"  # such as "BBB"',
}
# For each column: a value to go on with, and what its header might hold.
_STAND_INS = {
    "date": (ANY_DAY, r"date|day|\bdt\b"),
    "bond_id": ("?", r"isin|\bid\b|code|number|\bref|line|^name$"),
    "issuer": ("?", r"issuer|borrower|compan|entity|(?:security|bond|holding) name|ticker"),
    "maturity_date": ("2050-01-01", r"matur|mty|redem|expir|\bend|\bdue"),
    "tenor_years": ("10", r"tenor|term|year"),
    "provider": ("?", r"provider|vendor"),
    "rating": ("BBB", r"rating|rtg|grade"),
}
_AS_OF = re.compile(r"(?i).*\b(?:as (?:of|at)|(?:pric(?:e|ing)|valuation|holdings) date)(?: date)?\W*(.*)")


def _dated_by_title(fields: Fields) -> bool:
    """Date the rows by a title such as "Fund Holdings as of, May 14, 2026", if it can be read only one way."""
    titles = [*fields.sheet.titles, ""]
    found = {match[1] or titles[at + 1] for at, title in enumerate(titles) if (match := _AS_OF.fullmatch(title))}
    if len(days := [text for text in found if is_written_date(text)]) != 1:
        return False
    fields.cells["date"] = Cells.repeat(days[0], fields.rows)
    fields.sheet.notes.append(f"The quotes are for {days[0]}, as its title says.")
    return True


def settle_date(fields: Fields, header_row: int | None) -> None:
    """Find the day of a search export's quotes."""
    if not _dated_by_title(fields):
        fields.sheet.ask(
            header_row,
            "these bonds have yields or prices, but nothing says which day they are for.",
            'Give the day in drp.toml (or, to read only the terms, set table = "bonds" instead):',
            _SETTING_LINES["date"],
            OR_PERIOD,
        )
        fields.cells["date"] = Cells.repeat(ANY_DAY, fields.rows)


def ask_for_column(fields: Fields, table: str, title: str, column: str, header_row: int | None) -> None:
    """Raises if the column is the table's values, without which there is nothing more to check."""
    if column == "date" and _dated_by_title(fields):
        return
    headers = [shown(cells.header) for cells in fields.cells.values() if cells.header]
    problem = f"this looks like {title}, but it has no {column} column. Its headers are {listed(headers, 30)}."
    value, likely = _STAND_INS.get(column, ("", "$^"))
    spare = [
        cells
        for name, cells in fields.cells.items()
        if name.startswith("unread ") or name in ("ticker", "security_name")
    ]
    spare += [fields.cells["issuer"]] if table == "yields" and "issuer" in fields else []
    guess = next((cells for cells in spare if re.search(likely, cells.header.lower().replace("_", " "))), None)
    lines = [f"columns.{column} = {quoted(guess.header if guess else 'HEADER')}"]
    remedy = "Add that column. Or say in drp.toml which header it is under (ignore = true passes over the table):"
    if column in _SETTING_LINES and table != "rating_changes" and guess is None:
        remedy = f"Add that column, or name its header in drp.toml with {lines[0]}. If it is the same on every row:"
        lines = [_SETTING_LINES[column], *([OR_PERIOD] if (table, column) == ("yields", "date") else [])]
    if not value:
        raise fields.sheet.error(header_row, problem, remedy, *lines, spare=table == "yields")
    fields.sheet.ask(header_row, problem, remedy, *lines)
    fields.cells[column] = Cells.repeat(value, fields.rows)
