"""Vendors' words for a bond's terms, turned to the contracts'. Each function gives None for a word it does not know."""

import re
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from drp_pipeline.market.rating_scales import parse_rating
from drp_pipeline.readers.formats.grid import NO_VALUE, Cells
from drp_pipeline.readers.sheet import Sheet, quoted, shown
from drp_pipeline.settings.files import COLUMN_NAMES

Translate = Callable[[str], str | None]

INDEXED = re.compile(r"(?i)inflation|indexed|(?:index|cpi)[- ]?linked|\bTIPS\b|^TII\b|\bI/L\b")
UNUSABLE = "unusable"
PERPETUAL = "perpetual"


def _by_pattern(patterns: dict[str, str], keep: bool = False) -> Translate:
    """Give the first value whose pattern is found in a text's lower-case words; else with ``keep``, the text."""

    def translate(text: str) -> str | None:
        words = " ".join(re.findall(r"[^\W_]+", text.lower()))
        found = (value for value, pattern in patterns.items() if re.search(pattern, words))
        return next(found, text if keep else None)

    return translate


coupon_type = _by_pattern(
    {
        "indexed": r"inflation|indexed|index linked|\bcpi\b|linker",
        UNUSABLE: r"default|flat trading|pay in kind|exchanged|funged|unusable",
        "floating": r"float|\bfrn\b|\bflt\b|variable|margin over|resettable",
        "fixed": r"\bfixed\b|^fix$|^fxd$|zero|\bstep",
    }
)
redemption = _by_pattern(
    {
        PERPETUAL: r"\bperp",
        "bullet": r"^(?:at maturity|normal|bullet|straight|(?:non|not) ?callable)$",
        "convertible": r"\bconv|exchangeable",
        "sinking": r"\bsink|amorti[sz]",
        "make_whole": r"make ?whole|^mwc?$",
        "callable": r"\bcall",
        "putable": r"\bput",
    }
)
seniority = _by_pattern(
    {
        "subordinated": r"\bsub|junior|\bjr\b|\btier ?[12]|\b[alu]?t[12]\b|hybrid|mezzanine|^prefer",
        "senior": r"senior|\bsn?r\b|secured|lien|mortgage|unsubordinated|covered",
    }
)
secured_by_rank = _by_pattern({"no": "unsec", "yes": "secured|lien|mortgage|covered"})
flag = _by_pattern({"yes": r"^(?:y|yes|t|true|1|1 0|secured)$", "no": r"^(?:n|no|f|false|0|0 0|unsecured)$"})
agency = _by_pattern(
    {
        "issuer_sp": r"^(?:issuer s ?p|s ?p issuer)$",
        "sp": r"^(?:s ?p|s and p|snp|standard (?:and )?poor ?s?)(?: global)?(?: ratings?)?$",
        "moodys": r"^(?:moody ?s?|mdy)(?: investors service| ratings?)?$",
        "fitch": r"^fitch(?: ratings?)?$",
        "composite": r"composite",
    }
)
periods_a_year = _by_pattern(
    {
        "2": r"^(?:s ?a|semi|semi ?annual(?:ly)?|half yearly)$",
        "1": r"^(?:annual(?:ly)?|ann|yearly)$",
        "4": r"^(?:quarter(?:ly)?|qtr|qtrly)$",
        "12": r"^monthly$",
        "0": r"^(?:zero|zero coupon|at maturity)$",
    },
    keep=True,
)
day_count = _by_pattern(
    {
        "30e/360": r"30 ?e ?360|is[mc]a 30 360|30 360 (?:is[mc]a|european|german)",
        "30/360": r"30 360",
        "act/act": r"act(?:ual)? act",
        "act/365": r"act(?:ual)? 365",
        "act/360": r"act(?:ual)? 360",
    }
)
issuer_group = _by_pattern(
    {
        "energy_network": r"^(?:regulated )?(?:energy|electricity|gas) (?:networks?|distribution|transmission)$",
        "water": r"^(?:regulated )?water(?: utility| utilities| business(?:es)?)?$",
        "regulated_monopoly": r"^(?:other )?regulated monopol(?:y|ies)$",
        "airport": r"^airports?$",
    },
    keep=True,
)
_sector = _by_pattern(
    {
        "real_estate": r"real ?estate|\breits?\b|\bpropert(?:y|ies)\b(?!.*(?:casualty|insur))",
        "government": r"^(?:semi |local |regional |state )?gov(?:ernment|t)|sovereign|supranational"
        r"|^(?:agency|agencies|treasury|treasuries|official and muni)$",
        "financial": r"financ|\bbank|insur|brokerage|asset manage|building societ|credit union|capital markets"
        r"|^(?:securities|leasing)$",
    },
    keep=True,
)


def sector(text: str) -> str | None:
    return text if re.search(r"(?i)\b(?:non|not|ex)[-_ ]?(?:financ|bank|gov)", text) else _sector(text)


_currency_name = _by_pattern(
    {
        "AUD": r"^(?:australian|aust?) dollars?$",
        "USD": r"^(?:u ?s|united states) dollars?$",
        "EUR": r"^euros?$",
        "GBP": r"british pound|sterling",
        "JPY": r"\byen$",
        "NZD": r"^(?:new zealand|nz) dollars?$",
        "CAD": r"^canadian dollars?$",
        "CHF": r"^swiss francs?$",
        "HKD": r"^hong kong dollars?$",
        "SGD": r"^singapore dollars?$",
        "NOK": r"^norwegian kron",
        "SEK": r"^swedish kron",
        "DKK": r"^danish kron",
        "CNY": r"yuan|renminbi",
    }
)


def currency(text: str) -> str | None:
    code = text.upper().removesuffix(".")
    signs = {"A$": "AUD", "AU$": "AUD", "$A": "AUD", "US$": "USD", "NZ$": "NZD", "€": "EUR", "£": "GBP"}
    return signs.get(code) or _currency_name(text) or (code if re.fullmatch("[A-Z]{3}", code) else None)


# XS is the ISIN prefix of the international market; ZZ is ISO's code for no one country.
_COUNTRIES = {
    **dict.fromkeys(("AUSTRALIA", "AUS", "AUST"), "AU"),
    **dict.fromkeys(("UK", "BRITAIN", "GREATBRITAIN", "ENGLAND"), "GB"),
    **dict.fromkeys(("EUROBOND", "EUROBONDMARKET", "EUROMARKET", "INTERNATIONAL", "GLOBAL"), "XS"),
    **dict.fromkeys(("MULT", "MULTI", "MULTINATIONAL", "SNAT", "SUPRANATIONAL"), "ZZ"),
    **{"UNITEDSTATESOFAMERICA": "US", "KOREA": "KR", "CHINAMAINLAND": "CN", "UAE": "AE"},
}
_BLOOMBERG_ONLY_COUNTRIES = {"EN": "GB", "JN": "JP", "SP": "ES", "LX": "LU", "SW": "SE"}
_BLOOMBERG_COUNTRIES = {
    **_BLOOMBERG_ONLY_COUNTRIES,
    **{"NE": "NL", "SZ": "CH", "IR": "IE", "SI": "SG", "BD": "BM", "GE": "DE", "AS": "AT", "SK": "KR", "CH": "CN"},
    **{"DE": "DK", "PO": "PT", "CI": "KY"},
}


@cache
def _country_names() -> dict[str, str]:
    from holidays.registry import COUNTRIES

    return {name.upper(): names[1] for names in COUNTRIES.values() for name in names}


def country(text: str) -> str | None:
    name = re.sub("[^A-Z]", "", text.upper().replace("&", "AND"))
    return _COUNTRIES.get(name) or (name if len(name) == 2 else _country_names().get(name))


def country_reader(cells: Cells) -> Translate:
    """Bloomberg's older codes clash with ISO's (SZ is Switzerland), and apply only where a column shows them."""
    if _BLOOMBERG_ONLY_COUNTRIES.keys() & set(cells.texts):
        return lambda text: _BLOOMBERG_COUNTRIES.get(text) or country(text)
    return country


_EXAMPLES: dict[Translate, str] = {
    coupon_type: '"fixed"  # or "floating" or "indexed"',
    redemption: '"bullet"  # or "callable", "make_whole", "putable", "convertible" or "sinking"',
    seniority: '"senior"  # or "subordinated"',
    agency: '"sp"  # or "moodys", "fitch", "composite" or "issuer_sp"',
    parse_rating: '"NR"  # or a rating, such as "BBB+"',
    flag: '"yes"  # or "no"',
}


def read_words(sheet: Sheet, cells: Cells, column: str, translate: Translate) -> pd.Series:
    """A column of words in the contract's terms, after the user's ``labels``. An unknown word is an error."""
    labels = {word.casefold(): meaning for word, meaning in sheet.settings.labels.get(column, {}).items()}
    words: list[str | None] = []
    for code, text in enumerate(cells.texts):
        meant = labels.get(text.casefold(), text)
        missing = NO_VALUE.match(meant)
        words.append(None if missing else translate(meant))
        if missing and text:
            sheet.markers[text] += int(np.count_nonzero(cells.codes == code))
        elif not missing and words[-1] is None:
            problem = f"{shown(meant)} under {shown(cells.header)} is not a known value of {column}."
            if column not in COLUMN_NAMES:
                raise sheet.error(cells.first([code])[0], problem, "Write yes or no.")
            example = _EXAMPLES.get(translate, '""  # its code, or "" if it is not known')
            line = f"labels.{column}.{quoted(text)} = {example}"
            raise sheet.error(cells.first([code])[0], problem, "Correct it, or say what it means in drp.toml:", line)
    return pd.Series(pd.array(words, dtype="str").take(cells.codes))
