"""Credit ratings as vendors write them, turned to S&P's scale."""

import re

from data_contracts.inputs import NOT_RATED, RATINGS

_MOODYS = ("AAA", *(f"{band}{notch}" for band in ("AA", "A", "BAA", "BA", "B", "CAA") for notch in (1, 2, 3)), "CA")
_SCALE = {
    **{rating: rating for rating in RATINGS},
    **dict(zip(_MOODYS, RATINGS, strict=False)),
    **{"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CC+": "CC", "CC-": "CC"},
    **dict.fromkeys(("SD", "RD", "DD", "DDD"), "D"),
    **dict.fromkeys(("NR", "N.R.", "N/R", "WD", "WR", "NOTRATED", "UNRATED", "WITHDRAWN"), NOT_RATED),
}
_OUTLOOK = r"(?:CREDITWATCH|WATCH|OUTLOOK|CW|STABLE|NEGATIVE|POSITIVE|DEVELOPING|NEG|POS)+"
# Marks for a watch or outlook, and for an unsolicited, expected, provisional or structured-finance rating.
_MARKS = re.compile(rf"(?:/?\*[-+]?|[/(,]?{_OUTLOOK}\)?|\(?(?:U|EXP|E|PRELIM|PI|P|SF|HYB)\)?)+$")


def parse_rating(text: str) -> str | None:
    """A long-term rating on S&P's scale, ``NR`` if there is none, or None if the text is no rating.

    >>> [parse_rating(text) for text in ("Baa1", "BBB *-", "(P)Baa2", "BBB−u", "WD")]
    ['BBB+', 'BBB', 'BBB', 'BBB-', 'NR']
    """
    compact = re.sub("[−–—‐‑]", "-", "".join(text.upper().split())).removeprefix("(P)")
    if len(compact) > 40:
        return None
    return _SCALE.get(compact) or _SCALE.get(_MARKS.sub("", compact.removesuffix(".")))
