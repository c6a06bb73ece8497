"""A table in Word's XML, with a header row that repeats on each page."""

import numpy as np

from drp_pipeline.report.document.model import Cell, Labels, Row, Table
from drp_pipeline.report.document.text import Code
from drp_pipeline.report.document.word_styles import GREY, NAVY, RUST, TABLE_POINTS, TEXT_WIDTH, TINT
from drp_pipeline.report.document.word_text import paragraph, runs

_FILLS = {"total": "F1F4F8", "unreliable": TINT}
_OPEN_EDGES = {"top": "continued", "bottom": "joined"}
_PADDING = 140
# A digit's width in twips for each point of type, with a little to spare.
_DIGIT = 11.8
_LONGEST_WORD, _LONGEST_LINE = 20, 70


def _length(text: str) -> float:
    """Roughly, in digits' widths."""
    return sum(
        1.3 if letter.isupper() or letter in "mw%" else 0.6 if letter in " .,:;()iljtfr" else 1 for letter in text
    )


def _widths(table: Table, labels: Labels) -> list[int]:
    """Share the page out: first for each column's longest word, then for its longest cell, then for its heading."""
    needs = []
    for at, title in enumerate(table.header):
        cells = [row.cells[at] for row in table.rows if len(row.cells) > 1]
        lines = {labels.plain(text) for cell in cells for text in (cell.text, cell.detail)}
        heading = [labels.plain(title.text), labels.plain(title.detail)]
        words = {word for line in (*lines, *heading) for word in line.split(" ")}
        word, line, head = (max(map(_length, texts), default=0) for texts in (words, lines, heading))
        if "id" in title.style.split():
            word = line = 1.1 * max(map(len, words))
        word = max(word, line) if "num" in title.style else min(word, _LONGEST_WORD)
        needs.append([word, min(line, _LONGEST_LINE), head])
    tiers = np.maximum.accumulate(needs, axis=1) * _DIGIT * TABLE_POINTS[table.dense] + _PADDING
    page = TEXT_WIDTH.twips
    widths = np.array([np.interp(page, tiers.sum(axis=0), column) for column in tiers])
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
