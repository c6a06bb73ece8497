"""What an xlsx file says that its cell values do not: its true size, per cent formats and uncalculated formulas."""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.etree import ElementTree

from drp_pipeline.readers.formats import limits

BUILT_IN_PERCENT_FORMATS = frozenset({9, 10})
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c(?=[^>]*\sr="([A-Z]+)(\d+)")(?:(?=[^>]*\ss="(\d+)"))?\s[^>]*(?<!/)>')
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_EMPTY_TEXT_RESULT = re.compile(rb't="str"[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)</c>')


@dataclass(frozen=True)
class Markup:
    """``percent_cells`` holds the row and column, from 0, of each cell that Excel shows as a percentage."""

    percent_cells: list[tuple[int, int]] = field(default_factory=list)
    n_uncalculated: int = 0


def survey_xlsx(data: bytes, file: str, wanted: Callable[[str], bool]) -> dict[str, Markup]:
    """Test a zipped workbook's checksums and size, and give the markup of each xlsx sheet by name."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit(file, unpacked, limits.MAX_UNPACKED_WORKBOOK_BYTES, "bytes when unpacked")
        if broken := archive.testzip():
            raise zipfile.BadZipFile(f"{broken} fails its checksum")
        members = {name.lower(): name for name in archive.namelist()}
        if "xl/workbook.xml" not in members:
            return {}

        def part(name: str) -> bytes:
            return archive.read(members[name.lower()])

        styles = _percent_styles(part("xl/styles.xml")) if "xl/styles.xml" in members else set()
        links = ElementTree.fromstring(part("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        markups = {}
        for sheet in ElementTree.fromstring(part("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), "")
            if link and wanted(name := sheet.attrib["name"]):
                path = targets[link].removeprefix("/").removeprefix("xl/")
                markups[name] = _markup(part(f"xl/{path}"), styles, f"{file} [{name}]")
        return markups


def is_percent_format(code: str) -> bool:
    """Whether a number format multiplies by 100. A quoted or escaped sign is only printed."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", code)


def _percent_styles(xml: bytes) -> set[bytes]:
    root = ElementTree.fromstring(xml)
    formats = BUILT_IN_PERCENT_FORMATS | {
        int(custom.attrib["numFmtId"])
        for custom in root.iterfind("{*}numFmts/{*}numFmt")
        if is_percent_format(custom.get("formatCode", ""))
    }
    styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number for number, style in styles if int(style.get("numFmtId", 0)) in formats}


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _markup(xml: bytes, percent_styles: set[bytes], file: str) -> Markup:
    columns: set[bytes] = set()
    rows: set[bytes] = set()
    percent_cells = []
    for cell in _FILLED_CELL.finditer(xml):
        letters, row, style = cell.groups(b"0")
        columns.add(letters)
        rows.add(row)
        if style in percent_styles:
            percent_cells.append((int(row) - 1, _column_number(letters) - 1))
    area = max(map(_column_number, columns), default=0) * max(map(int, rows), default=0)
    limits.check_limit(file, area, limits.MAX_SHEET_CELLS, "cells from A1 to its last row and column")
    return Markup(percent_cells, len(_UNCALCULATED.findall(xml)) - len(_EMPTY_TEXT_RESULT.findall(xml)))
