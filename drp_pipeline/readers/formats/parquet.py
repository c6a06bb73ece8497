"""Parquet to a grid."""

import ast
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from drp_pipeline.errors import InputError
from drp_pipeline.readers.formats import limits
from drp_pipeline.readers.formats.grid import Grid


def read_parquet(path: Path, file: str) -> Grid:
    """A row for each level of the column names and the data below them, with pandas' index on the left."""
    try:
        with path.open("rb") as stream:
            source = pq.ParquetFile(stream, page_checksum_verification=True)
            about = source.metadata
            unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            limits.check_limit(file, about.num_columns, limits.MAX_COLUMNS, "columns")
            limits.check_limit(file, about.num_rows * about.num_columns, limits.MAX_CELLS, "cells")
            limits.check_limit(file, unpacked, limits.MAX_UNPACKED_PARQUET_BYTES, "bytes when unpacked")
            table = source.read()
        table.validate(full=True)
        columns = [pa.chunked_array([labels, *_text(column).chunks], pa.string()) for labels, column in _headed(table)]
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError.at(file, None, f"this Parquet file is damaged ({error}).", "Export it again.") from None
    return Grid.of(columns)


def _levels(name: str) -> list[str]:
    """pandas stores a name with several levels as the text of a tuple."""
    if name.startswith("(") and len(name) < 500:
        with suppress(ValueError, SyntaxError):
            if isinstance(levels := ast.literal_eval(name), tuple):
                return [str(level) for level in levels]
    return ["" if name.startswith("__index_level_") else name]


def _headed(table: pa.Table) -> list[tuple[list[str], pa.ChunkedArray]]:
    about = table.schema.pandas_metadata or {}
    named = sorted(
        zip(table.column_names, table.columns, strict=True),
        key=lambda pair: pair[0] not in about.get("index_columns", ()),
    )
    columns = [(_levels(name), column) for name, column in named if not pa.types.is_nested(column.type)]
    depth = max((len(levels) for levels, _ in columns), default=1)
    columns = [([""] * (depth - len(levels)) + levels, column) for levels, column in columns]
    # Refinitiv's clients put the only field, or the only security, in the name of the columns' one level.
    titles = [level["name"] for level in about.get("column_indexes", ()) if level["name"]]
    if titles and depth == 1:
        return [(["" if at else str(titles[0]), *levels], column) for at, (levels, column) in enumerate(columns)]
    return columns


def _text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.fill_null(column.cast(pa.string()), "")
