"""What an xls file says that its cell values do not: per cent formats, and whether its cells lie within a sheet.

The layouts are Microsoft's: [MS-CFB] for the container and [MS-XLS] for the records. Damage raises ValueError,
LookupError or struct.error.
"""

from collections.abc import Iterator
from struct import iter_unpack, unpack_from

from drp_pipeline.readers.formats.xlsx import BUILT_IN_PERCENT_FORMATS, Markup, is_percent_format

_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM_BYTES = 4096
_EOF, _PASSWORD, _SHEET, _STYLE, _FORMAT, _DIMENSIONS, _NUMBER_RUN = 0x0A, 0x2F, 0x85, 0xE0, 0x41E, 0x200, 0xBD
_CELLS = {0x06, 0xFD, 0x203, 0x204, 0x205, 0x27E, _NUMBER_RUN}
_MAX_ROWS, _MAX_COLUMNS = 65_536, 256


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in iter_unpack("<I", data)]


def _workbook_stream(data: bytes) -> bytes:
    """The records of an Excel 97-2003 workbook; empty for an older, encrypted or minute one."""
    shift, directory, more, n_more = unpack_from("<30xH16xI16xII", data)
    if shift not in (9, 12):
        raise ValueError("its sectors have an impossible size")
    n_sectors = len(data) >> shift

    def sector(number: int) -> bytes:
        return data[(number + 1) << shift : (number + 2) << shift]

    index = _numbers(data[76:512])
    for _ in range(min(n_more, n_sectors)):
        *listed, more = _numbers(sector(more))
        index += listed
    following = _numbers(b"".join(sector(number) for number in index[: n_sectors + 1] if number <= _LAST_SECTOR))

    def chain(number: int) -> bytes:
        sectors: list[bytes] = []
        while number <= _LAST_SECTOR:
            if len(sectors) > n_sectors:
                raise ValueError("its sectors run in a circle")
            sectors.append(sector(number))
            number = following[number]
        return b"".join(sectors)

    for name, start, size in iter_unpack("<64s52xII4x", chain(directory)):
        if name.startswith("Workbook\0".encode("utf-16-le")) and size >= _SMALL_STREAM_BYTES:
            stream = chain(start)
            if len(stream) < size:
                raise ValueError("it is cut short")
            return stream
    return b""


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The type and body of each record, up to the end of the workbook's preamble or of one sheet."""
    while True:
        kind, size = unpack_from("<HH", stream, position)
        if kind == _EOF:
            return
        yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _string(body: bytes, start: int) -> str:
    return body[start + 1 :].decode("utf-16-le" if body[start] & 1 else "latin-1", "replace")


def survey_xls(data: bytes) -> dict[str, Markup]:
    """The markup of each sheet by name."""
    stream = _workbook_stream(data)
    percent_formats = set(BUILT_IN_PERCENT_FORMATS)
    styles, starts = [], {}
    for kind, body in _records(stream, 0) if stream else ():
        if kind == _PASSWORD:
            return {}
        if kind == _FORMAT and is_percent_format(_string(body, 4)):
            percent_formats.add(unpack_from("<H", body)[0])
        elif kind == _STYLE:
            styles.append(unpack_from("<2xH", body)[0])
        elif kind == _SHEET:
            starts[_string(body, 7)] = unpack_from("<I", body)[0]
    percent_styles = {number for number, style in enumerate(styles) if style in percent_formats}
    return {name: _markup(stream, start, percent_styles) for name, start in starts.items()}


def _markup(stream: bytes, start: int, percent_styles: set[int]) -> Markup:
    percent_cells = []
    for kind, body in _records(stream, start):
        if kind == _DIMENSIONS:
            top, bottom, left, right = unpack_from("<IIHH", body)
            if not (top <= bottom <= _MAX_ROWS and left <= right <= _MAX_COLUMNS + 1):
                raise ValueError("a sheet has an impossible size")
        elif kind in _CELLS:
            row, column, style = unpack_from("<HHH", body)
            if column >= _MAX_COLUMNS:
                raise ValueError("a cell lies outside its sheet")
            if kind == _NUMBER_RUN:
                run = enumerate(iter_unpack("<H4x", body[4:-2]), column)
                percent_cells += [(row, each) for each, (style,) in run if style in percent_styles]
            elif style in percent_styles:
                percent_cells.append((row, column))
    return Markup(percent_cells)
