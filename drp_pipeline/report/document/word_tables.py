"""A table in Word's XML, with a header row that repeats on each page."""

import numpy as np

from drp_pipeline.report.document.model import Cell, Labels, Row, Table
from drp_pipeline.report.document.text import Code
from drp_pipeline.report.document.word_styles import GREY, NAVY, RUST, TABLE_POINTS, TEXT_WIDTH, TINT
from drp_pipeline.report.document.word_text import paragraph, runs

_FILLS = {"total": "F1F4F8", "unreliable": TINT}
_OPEN_EDGES = {"top": "continued", "bottom": "joined"}
_PADDING = 140
# A character's width in twips for each point of type, a little over Arial's mean.
_CHARACTER = 11.2
_LONGEST_WORD, _LONGEST_LINE = 16, 70


def _widths(table: Table, labels: Labels) -> list[int]:
    """Share the page as a browser would: each column's longest word first, and the rest by how much text it has."""
    least, most = [], []
    for at, title in enumerate(table.header):
        cells = [row.cells[at] for row in table.rows if len(row.cells) > 1]
        lines = [labels.plain(cell.text) for cell in cells]
        others = [labels.plain(text) for text in (title.text, title.detail, *(cell.detail for cell in cells))]
        words = [word for line in (*lines, *others) for word in line.split(" ")]
        unbroken = max(map(len, [*words, *(lines if "num" in title.style else [])]))
        least.append(min(unbroken, 26 if "id" in title.style else _LONGEST_WORD) + 0.5)
        most.append(max(least[-1], min(max(map(len, [*lines, *others[:1], *others[2:]])), _LONGEST_LINE)))
    low, high = (np.array(own) * _CHARACTER * TABLE_POINTS[table.dense] + _PADDING for own in (least, most))
    page = TEXT_WIDTH.twips
    widths = low + (high - low) * (page - low.sum()) / (high - low).sum() if low.sum() < page < high.sum() else None
    if widths is None:
        widths = low if low.sum() >= page else high
    return [int(width) for width in widths * page / widths.sum()]


def _look(styles: set[str], points: float, small: bool = False) -> str:
    bold = styles & {"header", "strong", "total", "group"} and not small
    small = small or bool(styles & {"notes", "minor"} and "header" not in styles)
    colour = GREY if (small or "quiet" in styles) and "header" not in styles else NAVY if "group" in styles else ""
    if "unreliable" in styles and styles & {"strong", "notes"}:
        colour = RUST
    size = f'<w:sz w:val="{round(2 * max(points - 1, 7))}"/>' if small else ""
    return ("<w:b/>" if bold else "") + (f'<w:color w:val="{colour}"/>' if colour else "") + size


def _cell(table: Table, cell: Cell, styles: set[str], size: str, keep: bool, labels: Labels) -> str:
    points = TABLE_POINTS[table.dense]
    text = Code(cell.text) if "id" in styles and "header" not in styles and isinstance(cell.text, str) else cell.text
    content = runs(text, labels, _look(styles, points))
    if cell.detail:
        content += "<w:r><w:br/></w:r>" + runs(cell.detail, labels, _look(styles, points, small=True))
    align = "right" if "num" in styles else "center" if "mid" in styles else ""
    layout = ("<w:keepNext/>" if keep else "") + (f'<w:jc w:val="{align}"/>' if align else "")
    if "notes" in styles:
        layout += '<w:ind w:left="100"/>' * (not align)
    edges = "".join(f'<w:{edge} w:val="nil"/>' for edge, style in _OPEN_EDGES.items() if style in styles)
    box = size + (f"<w:tcBorders>{edges}</w:tcBorders>" if edges else "")
    if fill := next((fill for name, fill in _FILLS.items() if name in styles), ""):
        box += f'<w:shd w:val="clear" w:color="auto" w:fill="{fill}"/>'
    if "header" in styles:
        box += '<w:vAlign w:val="bottom"/>'
    return (
        f"<w:tc><w:tcPr>{box}</w:tcPr>{paragraph('TableDense' if table.dense else 'TableText', content, layout)}</w:tc>"
    )


def table_xml(table: Table, labels: Labels) -> str:
    widths = _widths(table, labels)
    rows, short, own = [], table.short, set[str]()
    for row in (Row(table.header, "header"), *table.rows):
        own = {*row.style.split(), *(["continued"] if "joined" in own else [])}
        keep = short or bool(own & {"header", "group", "joined"}) or row is table.rows[-1]
        if len(row.cells) < len(widths):
            size = f'<w:tcW w:w="{sum(widths)}" w:type="dxa"/><w:gridSpan w:val="{len(widths)}"/>'
            cells = [_cell(table, row.cells[0], own, size, keep, labels)]
        else:
            cells = [
                _cell(
                    table,
                    cell,
                    {*own, *title.style.split(), *cell.style.split()},
                    f'<w:tcW w:w="{width}" w:type="dxa"/>',
                    keep,
                    labels,
                )
                for cell, title, width in zip(row.cells, table.header, widths, strict=True)
            ]
        repeat = "<w:tblHeader/>" if "header" in own else ""
        rows.append(f"<w:tr><w:trPr><w:cantSplit/>{repeat}</w:trPr>{''.join(cells)}</w:tr>")
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="ReportTable"/><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        '<w:tblLayout w:type="fixed"/><w:tblLook w:val="0620" w:firstRow="1" w:noHBand="1" w:noVBand="1"/></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )
