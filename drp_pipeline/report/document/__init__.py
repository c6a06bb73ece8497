"""A document that is built once and written as a web page, a Word file and a folder of figures."""

from drp_pipeline.report.document.files import document_files, write_document, write_files
from drp_pipeline.report.document.model import (
    Appendix,
    Block,
    Bullets,
    Cell,
    Contents,
    Document,
    Figure,
    Heading,
    Notice,
    Paragraph,
    References,
    Table,
    numeric,
)
from drp_pipeline.report.document.text import Code, Emphasis, Ref, Strong, Text, prose

__all__ = [
    "Appendix",
    "Block",
    "Bullets",
    "Cell",
    "Code",
    "Contents",
    "Document",
    "Emphasis",
    "Figure",
    "Heading",
    "Notice",
    "Paragraph",
    "Ref",
    "References",
    "Strong",
    "Table",
    "Text",
    "document_files",
    "numeric",
    "prose",
    "write_document",
    "write_files",
]
