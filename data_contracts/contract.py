"""What a contract is: a table's columns, types, units, key and ranges."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pyarrow as pa

Kind = Literal["text", "date", "number", "integer", "flag"]

PANDAS_DTYPES: dict[Kind, str] = {
    "text": "str",
    "date": "datetime64[s]",
    "number": "float64",
    "integer": "Int64",
    "flag": "boolean",
}


@dataclass(frozen=True)
class Column:
    """One column. A value outside ``limits`` or ``choices`` breaks the table."""

    name: str
    kind: Kind
    description: str
    required: bool = False
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Contract:
    """One table. No two of its rows may agree on every column of ``key``."""

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def column(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    @cached_property
    def arrow_schema(self) -> pa.Schema:
        import pyarrow as pa

        types = {
            "text": pa.string(),
            "date": pa.date32(),
            "number": pa.float64(),
            "integer": pa.int64(),
            "flag": pa.bool_(),
        }
        return pa.schema([(column.name, types[column.kind]) for column in self.columns])

    def markdown(self, without: tuple[str, ...] = ()) -> str:
        """The table of columns that the docs print."""
        lines = ["| Column | Type | Meaning |", "|---|---|---|"]
        for column in [column for column in self.columns if column.name not in without]:
            meaning = column.description
            if column.choices and "BBB+" not in column.choices:  # The docs give the rating scale once.
                meaning += " One of " + ", ".join(f"`{choice}`" for choice in column.choices) + "."
            if column.limits:
                meaning += f" From {column.limits[0]:,.15g} to {column.limits[1]:,.15g}."
            kind = column.kind + (", required" if column.required else "")
            lines.append(f"| `{column.name}` | {kind} | {meaning} |")
        return "\n".join(lines)
