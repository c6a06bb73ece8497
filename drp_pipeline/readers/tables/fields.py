"""A table's columns by the field that each holds, and the ways of reading them that all tables share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from drp_pipeline.readers.formats.grid import NO_NAME, Cells
from drp_pipeline.readers.sheet import Sheet, shown
from drp_pipeline.readers.values import vocabulary
from drp_pipeline.readers.values.dates import read_dates
from drp_pipeline.readers.values.numbers import read_numbers, scaled
from drp_pipeline.readers.values.tickers import split_bond_id


@dataclass
class Fields:
    """Columns of equal length, keyed as in ``headers``. Reading one records its mapping for ``drp check``."""

    sheet: Sheet
    rows: np.ndarray
    cells: dict[str, Cells]

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def __len__(self) -> int:
        return len(self.rows)

    def has_quote(self, name: str) -> bool:
        return any(side + name in self.cells for side in ("", "bid_", "ask_"))

    def take(self, which: np.ndarray) -> Fields:
        if which.all():
            return self
        return Fields(self.sheet, self.rows[which], {name: cells.take(which) for name, cells in self.cells.items()})

    def use(self, name: str, column: str | None = None) -> Cells:
        cells = self.cells[name]
        if cells.header:
            self.sheet.columns.setdefault(cells.header, column or name)
        return cells

    def rename(self, old: str, new: str) -> None:
        """Let a vaguer field, with its bid and ask, stand for one that the table lacks."""
        if not self.has_quote(new):
            for side in ("", "bid_", "ask_"):
                if side + old in self.cells:
                    self.cells[side + new] = self.cells.pop(side + old)

    def assume(self, name: str, value: object) -> None:
        """Let a setting stand for a column, or for its blank cells."""
        if value is None:
            return
        if name in self.cells:
            self.cells[name] = self.cells[name].mapped(lambda text: str(value) if NO_NAME.match(text) else text)
        else:
            self.cells[name] = Cells.repeat(str(value), self.rows)
            self.sheet.notes.append(f"{name} is {value} throughout, as drp.toml says.")

    def require(self, name: str, missing: np.ndarray | pd.Series) -> None:
        if missing.any():
            position = int(np.argmax(missing))
            cells = self.cells[name]
            held = f"holds {shown(cells[position])}" if cells[position] else "is blank"
            problem = f"{shown(cells.header or name)} {held}, and every row needs its {name}."
            raise self.sheet.error(int(self.rows[position]), problem, "Fill it in, or delete the row.")

    def dates(self, name: str, required: bool = True, month_ends: bool = False) -> np.ndarray:
        days = read_dates(self.sheet, self.use(name), month_ends)
        if required:
            self.require(name, np.isnat(days))
        return days

    def names(self, name: str, change: Callable[[str], str | None] = str, required: bool = True) -> Any:
        """Free text, such as an issuer."""
        cells = self.use(name)
        texts = pd.array([None if NO_NAME.match(text) else change(text) for text in cells.texts], dtype="str")
        if required:
            self.require(name, texts.isna()[cells.codes])
        return texts.take(cells.codes)

    def bond_ids(self, name: str = "bond_id", required: bool = True) -> Any:
        cells = self.cells[name]
        mangled = [code for code, text in enumerate(cells.texts) if "E+" in text.upper() and text[0].isdigit()]
        if mangled:
            row, text = cells.first(mangled)
            problem = f"the id {shown(text)} has been turned into a number by Excel."
            raise self.sheet.error(row, problem, "Format the column as text, and enter the id again.")
        return self.names(name, lambda text: split_bond_id(text)[0], required)

    def words(self, name: str, translate: vocabulary.Translate, required: bool = False) -> pd.Series:
        words = vocabulary.read_words(self.sheet, self.use(name), name, translate)
        if required:
            self.require(name, words.isna())
        return words

    def flags(self, name: str) -> pd.Series:
        return self.words(name, vocabulary.flag).map({"yes": True, "no": False}).astype("boolean")

    def numbers(self, name: str) -> np.ndarray:
        return read_numbers(self.sheet, self.use(name)).values

    def counts(self, name: str) -> np.ndarray:
        """Whole numbers, or words for so many times a year."""
        cells = self.use(name).mapped(lambda text: vocabulary.periods_a_year(text) or "")
        values = read_numbers(self.sheet, cells).values
        broken = (values % 1 > 0) | (np.abs(values) > 1e6)
        if broken.any():
            position = int(np.argmax(broken))
            problem = f"{shown(cells[position])} under {shown(cells.header)} is not a small whole number."
            raise self.sheet.error(int(self.rows[position]), problem, "Correct it, or leave the cell blank.")
        return values

    def mid(self, name: str, read: Callable[[Cells], np.ndarray]) -> np.ndarray:
        """A quote's own column where it has a value, and else the mean of its bid and ask."""
        values = read(self.use(name)) if name in self else np.full(len(self), np.nan)
        lacking = np.isnan(values)
        sides = [side for side in ("bid", "ask") if f"{side}_{name}" in self]
        if not sides or not lacking.any():
            return values
        quotes = {side: read(self.use(f"{side}_{name}", f"{name} ({side})")) for side in sides}
        quotes = {side: quote for side, quote in quotes.items() if not np.isnan(quote).all()}
        if len(quotes) == 1 and lacking.all():
            side, only = quotes.popitem()
            self.sheet.find("warning", "one_sided", f"There is only a {side} for {name}; it is used as the mid.")
            return only
        bid, ask = (quotes.get(side, np.full(len(self), np.nan)) for side in ("bid", "ask"))
        lone = lacking & (np.isnan(bid) != np.isnan(ask))
        if lone.any():
            message = f"{name} has a bid or an ask but not both, and so no mid, on {lone.sum():,} row(s) from this one."
            self.sheet.find("set_aside", "one_sided", message, int(self.rows[np.argmax(lone)]))
        return np.where(lacking, scaled(bid + ask, 0.5), values)

    def add(self, table: str, columns: dict[str, Any], keep: np.ndarray | None = None) -> None:
        """Hand on the rows to ``keep``, with the columns that any table may have."""
        if "published" in self and not self.sheet.settings.published:
            columns = {**columns, "published": self.dates("published", required=False)}
        rows = self.rows
        if keep is not None and not keep.all():
            rows = rows[keep]
            columns = {name: values[keep] if np.ndim(values) else values for name, values in columns.items()}
        self.sheet.add(table, rows, columns)

    def add_observed(self, table: str, columns: dict[str, Any], observed: np.ndarray) -> None:
        """Hand on the rows that have a value, and count the rest."""
        if len(self) and not observed.all():
            message = (
                f"{np.count_nonzero(~observed):,} of {len(self):,} rows give no value for {table}, the first here."
            )
            row = int(self.rows[~observed].min())
            self.sheet.find("info" if observed.any() else "warning", "no_observation", message, row)
        self.add(table, columns, observed)
