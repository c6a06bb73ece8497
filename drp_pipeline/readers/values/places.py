"""Currencies and countries by name or code. Each function gives None for one that it does not know."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache

from drp_pipeline.readers.values.lexicon import lexicon

_EXTRA = lexicon("vocabulary")


def _words(name: str) -> tuple[str, ...]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.upper()) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+\$?|[$€£]\w*", plain.replace(".", "").replace("&", " AND ")))


@cache
def _currencies() -> dict[tuple[str, ...], str]:
    import pycountry

    names = {_words(entry.name): entry.alpha_3 for entry in pycountry.currencies}
    return names | {_words(name): code for code, own in _EXTRA["currency_names"].items() for name in own}


def currency(text: str) -> str | None:
    """ISO 4217 calls some currencies by their noun alone, and others by a country where vendors use its adjective.

    >>> [currency(name) for name in ("usd", "South Korean Won", "Singaporean Dollars", "Euro (EUR)", "Dollar")]
    ['USD', 'KRW', 'SGD', 'EUR', None]
    """
    words = _words(text)
    if len(words) == 1 and re.fullmatch("[A-Z]{3}", words[0]) and words[0] not in ("YEN", "WON"):
        return words[0]
    known = _currencies()
    if words and words not in known and words[-1].endswith("S"):
        words = (*words[:-1], words[-1][:-1])
    for start in range(len(words)):
        if words[start:] in known and (not start or len(words[-1]) > 2):
            return known[words[start:]]
    if len(words) < 2:
        return None
    alike = {
        code
        for name, code in known.items()
        if len(name) > 1 and name[-1][:4] == words[-1][:4] and name[-2][:5] == words[-2][:5]
    }
    alike = alike or set(re.findall(r"\b[A-Z]{3}\b", text)) & set(known.values())
    return alike.pop() if len(alike) == 1 else None


def _country_key(name: str) -> str:
    return "".join(word for word in _words(name) if word not in ("THE", "OF"))


@cache
def _countries() -> dict[str, str]:
    import pycountry
    from holidays.registry import COUNTRIES

    names = {name: own[1] for own in COUNTRIES.values() for name in own}
    for entry in pycountry.countries:
        for kind in ("alpha_3", "name", "official_name", "common_name"):
            names[dict(entry).get(kind, entry.name)] = entry.alpha_2
    names |= {name: code for code, own in _EXTRA["country_names"].items() for name in own}
    return {_country_key(name): code for name, code in names.items()}


def country(text: str) -> str | None:
    key = _country_key(text)
    if re.fullmatch("[A-Z]{2}", key):
        return "GB" if key == "UK" else key
    return _countries().get(key) or _countries().get(_country_key(re.sub(r"\(.*\)", "", text)))


def country_reader(texts: Iterable[str]) -> Callable[[str], str | None]:
    """Bloomberg's older codes clash with ISO's (SZ is Switzerland), and apply only where a column shows them."""
    codes = _EXTRA["bloomberg_countries"]
    if codes["only"].keys() & set(texts):
        return lambda text: codes["only"].get(text) or codes["clashing"].get(text) or country(text)
    return country
