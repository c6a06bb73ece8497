"""A document's figures as files of their own."""

import re
from dataclasses import dataclass
from xml.sax.saxutils import escape

import pandas as pd
import vl_convert

from drp_pipeline.report.document.model import Document, Figure, Labels
from drp_pipeline.report.document.text import printable

_PNG_SCALE = 2
_BANNER_HEIGHT = 16
_SIZE = re.compile(r'width="([\d.]+)" height="([\d.]+)" viewBox="[^"]*"')
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


@dataclass(frozen=True)
class Picture:
    svg: str
    png: bytes
    width: float
    height: float


def _picture(figure: Figure, banner: str) -> Picture:
    """A picture gets copied out of its report, so it carries the banner with it."""
    svg, size = printable(figure.svg), _SIZE.search(figure.svg)
    if size is None:
        raise ValueError(f"The figure {figure.name!r} has no width, height and viewBox.")
    width, height = float(size[1]), float(size[2])
    if banner:
        height += _BANNER_HEIGHT
        stamp = (
            f'<rect y="{size[2]}" width="{width:g}" height="{_BANNER_HEIGHT}" fill="white"/>'
            f'<text x="{width - 5:g}" y="{height - 5:g}" text-anchor="end" font-size="10" fill="#93400d" '
            f'font-family="Helvetica, Arial, Liberation Sans, sans-serif">{escape(printable(banner))}</text></svg>'
        )
        svg = _SIZE.sub(f'width="{width:g}" height="{height:g}" viewBox="0 0 {width:g} {height:g}"', svg, count=1)
        svg = svg.rstrip().removesuffix("</svg>") + stamp
    return Picture(svg, vl_convert.svg_to_png(svg, scale=_PNG_SCALE), width, height)


def pictures(document: Document) -> dict[Figure, Picture]:
    return {block: _picture(block, document.banner) for block in document.blocks if isinstance(block, Figure)}


def _inert(value: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if _FORMULA.match(text) else text


def _csv(data: pd.DataFrame, banner: str) -> bytes:
    data = data.assign(notice=banner) if banner else data
    # Excel takes a CSV file for UTF-8 only if it has the byte order mark.
    return data.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def figure_files(document: Document, drawn: dict[Figure, Picture]) -> dict[str, bytes]:
    """By file name, such as figure-1-estimates.png."""
    labels, files = Labels(document), {}
    for figure, picture in drawn.items():
        name = re.sub(r"[^a-z0-9]+", "-", figure.name.lower())[:60].strip("-")
        stem = f"figure-{labels[figure].number}-{name}".rstrip("-")
        files[f"{stem}.png"] = picture.png
        files[f"{stem}.svg"] = picture.svg.encode("utf-8")
        files[f"{stem}.csv"] = _csv(figure.data, document.banner)
    return files
