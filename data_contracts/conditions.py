"""A contract as a list of conditions, each of which can find the rows that break it.

Great Expectations gives the pipeline's verdict on each condition (see ``suites``). The library applies the same
conditions with pandas alone, so that a notebook is as well guarded without a five-second import.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.contract import PANDAS_DTYPES, Column, Contract

_SHOWN = 5


@dataclass(frozen=True)
class Condition:
    """``expectation`` and ``arguments`` name its twin in Great Expectations; ``explain`` is None if it holds."""

    expectation: str
    arguments: dict[str, Any]
    explain: Callable[[pd.DataFrame], str | None]


def conditions(contract: Contract, present: list[str]) -> list[Condition]:
    """The conditions on a table that has the ``present`` columns."""
    found = []
    for column in contract.columns:
        name = column.name
        if name not in present:
            if column.required:
                found.append(Condition("ExpectColumnToExist", {"column": name}, partial(_absent, contract, name)))
            continue
        if column.kind in ("number", "date"):
            dtype = "float64" if column.kind == "number" else "datetime64"
            arguments = {"column": name, "type_": dtype}
            found.append(Condition("ExpectColumnValuesToBeOfType", arguments, partial(_mistyped, contract, column)))
        if column.required:
            found.append(Condition("ExpectColumnValuesToNotBeNull", {"column": name}, partial(_blank, name)))
        if column.limits:
            limits = {"column": name, "min_value": column.limits[0], "max_value": column.limits[1]}
            found.append(Condition("ExpectColumnValuesToBeBetween", limits, partial(_beyond, name, column.limits)))
        if column.choices:
            choices = {"column": name, "value_set": list(column.choices)}
            found.append(Condition("ExpectColumnValuesToBeInSet", choices, partial(_unlisted, name, column.choices)))
    key = [name for name in dict.fromkeys(("period", *contract.key)) if name in present]
    if len(key) == 1:
        found.append(Condition("ExpectColumnValuesToBeUnique", {"column": key[0]}, partial(_repeated, key)))
    elif key:
        found.append(Condition("ExpectCompoundColumnsToBeUnique", {"column_list": key}, partial(_repeated, key)))
    return found


def breaches(contract: Contract, frame: pd.DataFrame) -> list[str]:
    """A message, with file, row and remedy, for each condition that the table breaks."""
    if frame.empty:
        return []
    return [message for item in conditions(contract, list(frame.columns)) if (message := item.explain(frame))]


def _place(row: pd.Series) -> str:
    return f"{row['file']}, row {row['row']}" if "file" in row else f"Row {row.name}"


def _shown(value: Any) -> str:
    return f"{value:%Y-%m-%d}" if isinstance(value, pd.Timestamp) else str(value)


def _rows(frame: pd.DataFrame, broken: np.ndarray, problem: Callable[[pd.Series], str], remedy: str) -> str | None:
    if not broken.any():
        return None
    rows = frame[broken].drop_duplicates(["file", "row"] if "file" in frame else None)
    lines = [f"{_place(row)}: {problem(row)}" for _, row in rows.head(_SHOWN).iterrows()]
    if len(rows) > _SHOWN:
        lines.append(f"… and {len(rows) - _SHOWN:,} more rows.")
    return "\n".join([*lines, remedy])


def _absent(contract: Contract, name: str, frame: pd.DataFrame) -> str:
    return f"The {contract.name} table has no {name} column. Add it."


def _mistyped(contract: Contract, column: Column, frame: pd.DataFrame) -> str | None:
    dtype = frame[column.name].dtype
    if dtype.kind == ("f" if column.kind == "number" else "M"):
        return None
    return f"{column.name} in the {contract.name} table is {dtype}. Convert it to {PANDAS_DTYPES[column.kind]}."


def _blank(name: str, frame: pd.DataFrame) -> str | None:
    return _rows(frame, pd.isna(frame[name].array), lambda row: f"{name} is blank.", "Fill it in, or delete the row.")


def _beyond(name: str, limits: tuple[float, float], frame: pd.DataFrame) -> str | None:
    column = frame[name]
    numbers = column if column.dtype == float else pd.to_numeric(column, errors="coerce").astype("float64")
    values = numbers.to_numpy()
    return _rows(
        frame,
        (values < limits[0]) | (values > limits[1]),
        lambda row: f"{name} is {row[name]}, outside {limits[0]:,.15g} to {limits[1]:,.15g}.",
        "Correct the value, checking its units, or delete the row.",
    )


def _unlisted(name: str, choices: tuple[str, ...], frame: pd.DataFrame) -> str | None:
    values = frame[name].array
    broken = ~(pd.isna(values) | values.isin(choices))
    return _rows(frame, broken, lambda row: f"{name} is {row[name]!r}.", f"Use one of: {', '.join(choices)}.")


def _repeated(key: list[str], frame: pd.DataFrame) -> str | None:
    repeats = frame.duplicated(key).to_numpy()
    if not repeats.any():
        return None
    groups = frame.groupby(key, dropna=False).ngroup()

    def problem(row: pd.Series) -> str:
        first = frame[groups == groups[row.name]].iloc[0]
        what = ", ".join(f"{name} {_shown(row[name])}" for name in key if name != "period" and pd.notna(row[name]))
        differences = [
            f"{name} {_shown(row[name])} against {_shown(first[name])}"
            for name in frame.columns
            if name not in ("file", "row", "published", "absent_columns")
            and pd.notna(row[name])
            and pd.notna(first[name])
            and row[name] != first[name]
        ]
        return f"{what} is also at {_place(first)}, and they disagree ({'; '.join(differences) or 'repeated'})."

    remedy = (
        "Delete or correct one of the rows. If one file revises the other, give each its publication date in "
        'drp.toml (published = 2016-06-01, under [files."NAME"]), and the later wins.'
    )
    if "bond_id" in key and "date" in key and "agency" not in key:
        remedy += " Quotes from different vendors need a source column."
    return _rows(frame, repeats, problem, remedy)
