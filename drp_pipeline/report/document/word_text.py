"""Runs, fields and bookmarks in Word's XML. python-docx has no fields, and is slow over a long table's cells."""

from xml.sax.saxutils import escape

from drp_pipeline.report.document.model import Label, Labels
from drp_pipeline.report.document.text import Code, Emphasis, Ref, Strong, Text, printable, spans

_STYLES = {Code: "Code", Strong: "Strong", Emphasis: "Emphasis"}


def run(text: str, look: str = "") -> str:
    style = f'<w:rStyle w:val="{_STYLES[type(text)]}"/>' if type(text) in _STYLES else ""
    properties = f"<w:rPr>{style}{look}</w:rPr>" if style or look else ""
    return f'<w:r>{properties}<w:t xml:space="preserve">{escape(printable(text))}</w:t></w:r>'


def field_mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


def field_start(code: str) -> str:
    instruction = f'<w:r><w:instrText xml:space="preserve"> {escape(code)} </w:instrText></w:r>'
    return field_mark("begin") + instruction + field_mark("separate")


def field(code: str, shown: str, look: str = "") -> str:
    """A field with its present value, which Word shows until it is asked to update it."""
    return field_start(code) + run(shown, look) + field_mark("end")


def bookmark(label: Label, key: int, content: str) -> str:
    return f'<w:bookmarkStart w:id="{key}" w:name="{label.anchor}"/>{content}<w:bookmarkEnd w:id="{key}"/>'


def _reference(label: Label, look: str) -> str:
    if label.kind == "Section":
        return run("Section\u00a0", look) + field(rf"REF {label.anchor} \r \h", label.number, look)
    switch = r"\r \h" if label.kind == "Appendix" else r"\h"
    return field(f"REF {label.anchor} {switch}", str(label), look)


def runs(text: Text, labels: Labels, look: str = "") -> str:
    return "".join(
        _reference(labels[span.target], look) if isinstance(span, Ref) else run(span, look) for span in spans(text)
    )


def paragraph(style: str, content: str, layout: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{layout}</w:pPr>{content}</w:p>'
