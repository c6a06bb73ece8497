"""Credit ratings as vendors write them, turned to S&P's scale."""

import re

from data_contracts.inputs import NOT_RATED, RATINGS

_MOODYS = ("AAA", *(f"{band}{notch}" for band in ("AA", "A", "BAA", "BA", "B", "CAA") for notch in (1, 2, 3)), "CA")
_SCALE = {
    **{rating: rating for rating in RATINGS},
    **dict(zip(_MOODYS, RATINGS, strict=False)),
    **{"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CC+": "CC", "CC-": "CC"},
    **{"C+": "C", "C-": "C"},
    # Selective, restricted and limited default, regulatory supervision, and Fitch's and Bloomberg's grades of recovery.
    **dict.fromkeys(("SD", "RD", "LD", "R", "DEFAULT", "DEFAULTED"), "D"),
    **{grade + notch: "D" for grade in ("D", "DD", "DDD") for notch in ("", "+", "-")},
    **dict.fromkeys(("NR", "N.R.", "N/R", "WD", "WR", "RWR", "PIF", "NOTRATED", "UNRATED", "WITHDRAWN"), NOT_RATED),
}
_OUTLOOK = r"(?:CREDITWATCH|WATCH|OUTLOOK|CW|RW[NPE]|RUR|EVOLVING|STABLE|NEGATIVE|POSITIVE|DEVELOPING|NEG|POS)+"
# Marks for a watch or outlook, and for an unsolicited, expected, provisional or structured-finance rating.
_MARKS = re.compile(rf"(?:/?\*[-+]?|/LD|[/(,]?{_OUTLOOK}\)?|\(?(?:U|EXP|E|PRELIM|PI|P|SF|HYB)\)?)+$")


def parse_rating(text: str) -> str | None:
    """A long-term rating on S&P's scale, ``NR`` if there is none, or None if the text is no rating.

    >>> [parse_rating(text) for text in ("Baa1", "BBB *-", "(P)Baa2", "BBB−u", "WD")]
    ['BBB+', 'BBB', 'BBB', 'BBB-', 'NR']
    """
    compact = re.sub("[−–—‐‑]", "-", "".join(text.upper().split())).removeprefix("(P)")
    compact = re.sub(r"(?<=[ABC])\((HIGH|LOW)\)", lambda notch: "+" if notch[1] == "HIGH" else "-", compact)
    if len(compact) > 40:
        return None
    return _SCALE.get(compact) or _SCALE.get(_MARKS.sub("", compact.removesuffix(".")))
