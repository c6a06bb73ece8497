"""One sheet being read: where it is, its settings, and what has been found in it so far."""

from __future__ import annotations

import json
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.contract import PANDAS_DTYPES
from data_contracts.inputs import INPUTS
from drp_pipeline.errors import InputError
from drp_pipeline.findings import Finding
from drp_pipeline.readers.formats.grid import Grid
from drp_pipeline.readers.parsed import Reading
from drp_pipeline.settings.files import SheetSettings


def quoted(text: str) -> str:
    """Text as a TOML string."""
    return json.dumps(text, ensure_ascii=False)


def shown(text: str) -> str:
    """A cell's text, short enough for a message."""
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(names: list[str], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


class PassedOver(Exception):
    """A file or sheet is not an input; the message says what it is."""


@dataclass
class Sheet:
    """``tab`` is the sheet's name in a workbook, and ``one_of_several`` says whether messages need to give it."""

    file: str
    grid: Grid
    settings: SheetSettings
    tab: str | None = None
    one_of_several: bool = False
    titles: list[str] = field(default_factory=list)
    taken_as: str = ""
    last_resort: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    markers: Counter[str] = field(default_factory=Counter)

    @property
    def label(self) -> str:
        return f"{self.file} [{self.tab}]" if self.one_of_several else self.file

    @property
    def names(self) -> list[str]:
        """What the sheet is called, the most telling first: its tab, its titles and its file."""
        return [self.tab or "", *self.titles, PurePosixPath(self.file).stem]

    @property
    def description(self) -> str:
        """Those names and its folders, as lower-case words."""
        text = " ".join([*self.names, *PurePosixPath(self.file).parent.parts])
        return text.lower().replace("_", " ")

    def paste(self, *lines: str) -> str:
        """Lines for drp.toml, under the heading of this file or sheet."""
        tab = f".sheets.{quoted(self.tab or '')}" if self.one_of_several else ""
        return "\n".join(["", "", f"[files.{quoted(self.file)}{tab}]", *lines])

    def error(self, row: int | None, problem: str, remedy: str, *lines: str) -> InputError:
        """An error whose remedy ends in ``lines`` to paste, if there are any."""
        return InputError.at(self.label, row, problem, remedy + (self.paste(*lines) if lines else ""))

    def find(self, severity: str, check: str, message: str, row: int | None = None, bond_id: str | None = None) -> None:
        self.findings.append(Finding(check, severity, message, self.label, row, bond_id))

    def add(self, table: str, rows: np.ndarray, columns: dict[str, Any], published: date | None = None) -> None:
        """Hand on a table in its contract's order and types, without optional columns that are wholly blank."""
        columns = {"published": self.settings.published or published, **columns, "row": rows, "file": self.label}
        frame = {}
        for column in INPUTS[table].columns:
            if column.name not in columns:
                continue
            values, dtype = columns[column.name], PANDAS_DTYPES[column.kind]
            if np.ndim(values) == 0:
                values = pd.array([values], dtype=dtype).take(np.zeros(len(rows), np.intp))
            else:
                values = pd.array(values, dtype=dtype, copy=False)
            if column.required or column.name in ("file", "row", "published") or not values.isna().all():
                frame[column.name] = values
        self.tables[table] = pd.DataFrame(frame, copy=False)

    def readings(self) -> list[Reading]:
        notes = list(self.notes)
        if self.markers:
            counts = [f"{shown(marker)} ({count:,})" for marker, count in self.markers.most_common()]
            notes.append(f"Cells taken as missing: {listed(counts, 6)}.")
        readings = []
        for table, frame in self.tables.items():
            days = frame["date"].to_numpy() if "date" in frame else np.array([])
            first, last = (str(days.min())[:10], str(days.max())[:10]) if len(days) else (None, None)
            readings.append(Reading(self.label, self.taken_as, table, self.columns, len(frame), first, last, notes))
            notes = []
        return readings
