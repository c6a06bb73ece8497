"""Tables of plain text for the template to escape and lay out, and the way that figures are shown in them."""

from dataclasses import dataclass, field, replace

import pandas as pd

DASH = "–"
UNRELIABLE_MARK = "†"


@dataclass(frozen=True)
class Cell:
    """``style`` holds CSS classes, ``detail`` a smaller second line, and ``hint`` what shows on hovering."""

    text: str
    style: str = ""
    detail: str = ""
    hint: str = ""


@dataclass(frozen=True)
class Row:
    """A row of one cell spans the table."""

    cells: list[Cell]
    style: str = ""


@dataclass
class Table:
    """A header cell's style also goes to every cell of its column."""

    header: list[Cell]
    caption: str = ""
    footnote: str = ""
    style: str = ""
    rows: list[Row] = field(default_factory=list)

    def add(self, *cells: Cell | str, style: str = "") -> None:
        self.rows.append(Row([cell if isinstance(cell, Cell) else Cell(cell) for cell in cells], style))

    def without_empty_columns(self) -> "Table":
        full = [row.cells for row in self.rows if len(row.cells) > 1]
        kept = [at for at in range(len(self.header)) if any(cells[at].text not in ("", DASH) for cells in full)]
        rows = [Row([row.cells[at] for at in kept], row.style) if len(row.cells) > 1 else row for row in self.rows]
        return replace(self, header=[self.header[at] for at in kept], rows=rows)


def numeric(*titles: str) -> list[Cell]:
    return [Cell(title, "num") for title in titles]


def figure(value: float | None, places: int = 2, sign: str = "") -> str:
    """Rounded for display, with a true minus sign. A dash stands for no figure."""
    if value is None or pd.isna(value):
        return DASH
    text = f"{value:{sign},.{places}f}"
    return (text if text.strip("+-0.") else text.lstrip("+-")).replace("-", "−")


def basis_points(change_pct: float | None) -> str:
    return figure(None if change_pct is None else 100 * change_pct, 1, "+")


def between(low: float | None, high: float | None) -> str:
    return DASH if low is None or pd.isna(low) else f"{figure(low)} to {figure(high)}"


def marked(text: str, status: str) -> str:
    return f"{text}\u00a0{UNRELIABLE_MARK}" if status == "unreliable" else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
