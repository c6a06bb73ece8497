"""Parquet to a grid."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from drp_pipeline.errors import InputError
from drp_pipeline.readers.formats import limits
from drp_pipeline.readers.formats.grid import Grid


def read_parquet(path: Path, file: str) -> Grid:
    """The column names as row 1 and the data below them, as a spreadsheet would show it."""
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
        columns = [
            pa.chunked_array([[name], *_text(column).chunks], pa.string())
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not pa.types.is_nested(column.type)
        ]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError.at(file, None, f"this Parquet file is damaged ({error}).", "Export it again.") from None
    return Grid.of(columns)


def _text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.fill_null(column.cast(pa.string()), "")
