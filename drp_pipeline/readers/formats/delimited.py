"""CSV and its kin to a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from drp_pipeline.errors import InputError
from drp_pipeline.readers.formats import limits
from drp_pipeline.readers.formats.grid import Grid

_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_BYTES = 1 << 20
_BATCH_ROWS = 50_000


def read_delimited(data: bytes, file: str) -> Grid:
    """Split UTF-8 text into cells. Rows are numbered as a spreadsheet would show them."""
    data = data.removesuffix(b"\x1a")
    lines = [line.decode("utf-8", "ignore") for line in data[:_SAMPLE_BYTES].split(b"\n", 200)[:200]]
    lines = [re.sub('"[^"]*"', "x", part) for line in lines for part in line.split("\r")[:200] if part.strip()]
    declared = re.match(rb'"?sep=([\t;|,])"?[\t;|,]*(?:\r\n|\r|\n)', data, re.IGNORECASE)
    if declared:
        separator, data = declared[1].decode("ascii"), data[declared.end() :]
    else:
        separator = _separator(lines)
    counts = Counter(line.count(separator) + 1 for line in lines)
    limits.check_limit(file, max(counts, default=0), limits.MAX_COLUMNS, "columns")
    n_lines = data.count(b"\n") or data.count(b"\r")
    limits.check_limit(file, n_lines * max(counts, default=0), limits.MAX_CELLS, "cells")
    if len(counts) == 1:
        columns = _rectangle(data, separator, max(counts), n_lines + (not data.endswith((b"\n", b"\r"))))
        if columns is not None:
            return Grid.of(columns, separator=separator)
    return _ragged(data, separator, counts.most_common(1)[0][0] if counts else 1, file)


def _separator(lines: list[str]) -> str:
    """Of the marks that many lines hold, the commonest outside numbers."""
    spread = {mark: sum(mark in line for line in lines) for mark in _SEPARATORS}
    most = max(spread.values())
    candidates = [mark for mark in _SEPARATORS if spread[mark] and spread[mark] >= most / 2]
    if len(candidates) < 2:
        return candidates[0] if candidates else ","
    text = re.sub(r"(?<=\d),(?=\d)", "", "\n".join(lines))
    return max(candidates, key=text.count)


def _rectangle(data: bytes, separator: str, width: int, n_lines: int) -> list[pa.ChunkedArray] | None:
    """The columns of a file with one row to a line and all rows alike in length; else None."""
    if b' "' in data or not data.strip():
        return None
    names = [str(number) for number in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=b'"' in data),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns if table.num_rows == n_lines else None


def _records(data: bytes, separator: str, usual_width: int, file: str) -> Iterator[list[str]]:
    text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    lines: list[str] = []

    def remembered() -> Iterator[str]:
        for line in text:
            lines.append(line)
            yield line

    row = 0
    try:
        for record in csv.reader(remembered(), delimiter=separator, skipinitialspace=True):
            if len(lines) > 1 and _swallows_rows(record, lines, separator, usual_width):
                raise csv.Error
            row += 1
            lines.clear()
            yield record
    except csv.Error:
        raise InputError.at(
            file, row + 1, "a quotation mark is not closed, so later rows run into this one.", "Close or remove it."
        ) from None


def _swallows_rows(record: list[str], lines: list[str], separator: str, usual_width: int) -> bool:
    """Whether a record of several lines holds rows of the table, and not a quoted note."""
    enough = max(usual_width - 1, 1)
    suspects = [later for cell in record for later in cell.splitlines()[1:] if later.count(separator) >= enough]
    if not suspects:
        return False
    try:
        next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    # In prose, a space follows a comma, and words outnumber figures.
    return any(
        len(re.findall(rf"{re.escape(separator)}(?! )", later)) >= enough and len(re.findall(r"[a-z] [a-z]", later)) < 5
        for later in suspects
    )


def _ragged(data: bytes, separator: str, usual_width: int, file: str) -> Grid:
    records = _records(data, separator, usual_width, file)
    batches: list[list[pa.Array]] = []
    widths: list[int] = []
    width = 0
    while batch := list(islice(records, _BATCH_ROWS)):
        widths.extend(map(len, batch))
        width = max(width, *widths[-len(batch) :], 1)
        limits.check_limit(file, width, limits.MAX_COLUMNS, "columns")
        limits.check_limit(file, width * len(widths), limits.MAX_CELLS, "cells")
        columns = list(zip_longest(*batch, fillvalue="")) or [("",) * len(batch)]
        batches.append([pa.array(column, pa.string()) for column in columns])
    padded = [arrays + [pa.repeat("", len(arrays[0]))] * (width - len(arrays)) for arrays in batches]
    chunked = [pa.chunked_array(chunks) for chunks in zip(*padded, strict=True)]
    return Grid.of(chunked, separator=separator, widths=np.array(widths))
