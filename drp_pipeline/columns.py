"""A light table of numpy columns. A period's thousands of small operations cost several times more in pandas."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_contracts import Contract
from data_contracts.contract import Kind

if TYPE_CHECKING:
    import pandas as pd

_BLANKS: dict[Kind, tuple[Any, Any]] = {
    "text": ("", object),
    "date": ("NaT", "datetime64[D]"),
    "number": (np.nan, float),
    "integer": (np.nan, float),
    "flag": (np.nan, float),
}


class Columns:
    """Equal-length arrays by name. Blank text is ``""``, a blank date NaT, and any other blank NaN."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self.arrays = dict(arrays)
        # Fits already made on exactly these rows, so that composite methods do not repeat them.
        self.memo: dict[Any, Any] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        return self.arrays[name]

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def __len__(self) -> int:
        return len(next(iter(self.arrays.values()), ()))

    def take(self, rows: np.ndarray) -> Columns:
        return Columns({name: values[rows] for name, values in self.arrays.items()})

    def select(self, names: Iterable[str]) -> Columns:
        return Columns({name: self.arrays[name] for name in names})

    def assign(self, **arrays: np.ndarray) -> Columns:
        return Columns({**self.arrays, **arrays})

    def completed(self, contract: Contract) -> Columns:
        """With a blank column for each of the contract's that is absent."""
        absent = [column for column in contract.columns if column.name not in self and column.name != "period"]
        return self.assign(**{column.name: _blank(column.kind, len(self)) for column in absent})

    @classmethod
    def concat(cls, parts: Sequence[Columns]) -> Columns:
        parts = [part for part in parts if len(part)] or parts[:1]
        return cls(
            {name: np.concatenate([part[name] for part in parts]) for name in (parts[0].arrays if parts else ())}
        )

    @classmethod
    def from_rows(cls, contract: Contract, rows: Sequence[Mapping[str, Any]]) -> Columns:
        arrays = {}
        for column in contract.columns:
            if column.name != "period":
                blank, dtype = _BLANKS[column.kind]
                values = [blank if (value := row.get(column.name)) is None else value for row in rows]
                arrays[column.name] = np.array(values, dtype=dtype)
        return cls(arrays)

    @classmethod
    def from_arrow(cls, table: pa.Table) -> Columns:
        return cls({name: _to_numpy(table[name]) for name in table.column_names})

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Columns:
        return cls.from_arrow(pa.Table.from_pandas(frame, preserve_index=False, nthreads=1))

    def to_arrow(self, contract: Contract, period: str) -> pa.Table:
        """The contract's columns, in its order and types."""
        schema = contract.arrow_schema
        source = self.completed(contract)
        arrays = [pa.repeat(period, len(self))]
        for column in contract.columns[1:]:
            values, kind = source[column.name], schema.field(column.name).type
            if column.kind == "text":
                arrays.append(pa.array(values, kind, mask=values == ""))
            else:
                array = pa.array(values, from_pandas=True)
                arrays.append(array if array.type == kind else array.cast(kind))
        return pa.Table.from_arrays(arrays, schema=schema)


def _to_numpy(column: pa.ChunkedArray) -> np.ndarray:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _to_numpy(column.cast(kind.value_type))
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        # One Python string for each distinct value, not for each row.
        coded = column.combine_chunks().dictionary_encode(null_encoding="encode")
        labels = np.array([label or "" for label in coded.dictionary.to_pylist()], dtype=object)
        return labels[coded.indices.to_numpy()]
    if pa.types.is_temporal(kind):
        return column.to_numpy().astype("datetime64[D]")
    return (column if kind == pa.float64() else pc.cast(column, pa.float64())).to_numpy()


def among(values: np.ndarray, choices: Iterable[str]) -> np.ndarray:
    """Which of some texts are one of a few choices."""
    found = np.zeros(len(values), dtype=bool)
    for choice in choices:
        found |= values == choice
    return found


def codes(values: np.ndarray) -> tuple[np.ndarray, list[Any]]:
    """Number each distinct value in order of first appearance."""
    listed = values.tolist()
    position = {value: index for index, value in enumerate(dict.fromkeys(listed))}
    return np.fromiter(map(position.__getitem__, listed), np.intp, len(listed)), list(position)


def positions(values: np.ndarray, within: np.ndarray) -> np.ndarray:
    """Where each value stands in ``within``, or -1."""
    position = {value: index for index, value in enumerate(within.tolist())}
    numbered, labels = codes(values)
    return np.array([position.get(label, -1) for label in labels], dtype=np.intp)[numbered]


def texts(value: str, count: int) -> np.ndarray:
    """One text, repeated."""
    repeated = np.empty(count, dtype=object)
    repeated.fill(value)
    return repeated


def _blank(kind: Kind, count: int) -> np.ndarray:
    return texts("", count) if kind == "text" else np.full(count, *_BLANKS[kind])
