"""Running text. A plain string is never read as markup, so a user's words can go anywhere."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

# XML 1.0 allows none of these, and Word refuses a file that holds one.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Strong(str):
    """Set in bold."""


class Emphasis(str):
    """Set in italics."""


class Code(str):
    """Something to type: a command, a setting or a method's id."""


@dataclass(frozen=True)
class Ref:
    """A cross-reference to a table, figure, heading or appendix of the same document, shown as "Table 3"."""

    target: object


Text: TypeAlias = str | Ref | Sequence["Text"]


def spans(text: Text) -> Iterator[str | Ref]:
    if isinstance(text, str | Ref):
        if text:
            yield text
    else:
        for part in text:
            yield from spans(part)


def prose(message: str) -> list[str]:
    """One of the program's own messages, with what it has in backquotes set as code."""
    return [Code(part) if at % 2 else part for at, part in enumerate(re.split(r"`([^`]+)`", message)) if part]


def printable(text: str) -> str:
    """Put a space for each control character."""
    return _FORBIDDEN.sub(" ", text)
