"""What reports call each method and rule set, and what they say of it."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from drp_pipeline.estimators.catalogue import CATALOGUE
from drp_pipeline.report.bibliography import cite

_SAMPLES = {
    "era": "ERA",
    "qca": "QCA",
    "rba": "RBA",
    "bval": "BVAL",
    "lally": "Lally",
    "era_revised": "ERA three-curve",
}
_PROPER = ("Gaussian", "Nelson", "Svensson", "Lally")
_ADVICE = re.compile(r"; [^.;]* under \[\w+\][^.]*|(?<=\.) [^.;]* under \[\w+\][^.]*\.|(?:^|(?<=\.) )Add [^.]*\.")
_ID = re.compile(r"(?<![\w./\[=\"'-])`?([a-z]+_\w+(?:@\w+)?)`?")


@cache
def _descriptions() -> dict[str, Any]:
    return tomllib.loads(files("drp_pipeline.report").joinpath("descriptions.toml").read_text(encoding="utf-8"))


def _described(name: str) -> dict[str, Any]:
    """An estimator that someone has added to the catalogue goes by its summary there."""
    estimator = name.partition("@")[0]
    summary = CATALOGUE[estimator].summary.rstrip(".") if estimator in CATALOGUE else estimator
    return _descriptions().get(estimator) or {"name": summary, "says": "", "papers": {}}


def sample_title(rules: str | None) -> str:
    return _SAMPLES.get(str(rules), str(rules))


def title(name: str, settings: object = None) -> str:
    """As in "Svensson curve", or for svensson@era, "Svensson curve, ERA sample"."""
    rules = name.partition("@")[2]
    return _described(name)["name"] + (f", {sample_title(rules)} sample" if rules else "")


def phrase(name: str) -> str:
    """The method's name within a sentence, as in "the pooled regression"."""
    estimator, _, rules = name.partition("@")
    own = title(estimator)
    if estimator not in _descriptions():
        own = f"the method “{own}”"
    elif not own.startswith("Lally's"):
        own = "the " + (own if own.startswith(_PROPER) or own[1].isupper() else own[0].lower() + own[1:])
    return own + (f" on the {sample_title(rules)} sample" if rules else "")


def description(name: str) -> str:
    papers = " and ".join(cite(key, where) for key, where in _described(name)["papers"].items())
    return _described(name)["says"] + (f" See {papers}." if papers else "")


def works(name: str) -> list[str]:
    """The keys of the works that the method's description cites."""
    return list(_described(name)["papers"])


def with_names(note: str) -> str:
    """One of an estimate's notes, with methods' names for their ids."""

    def named(found: re.Match[str]) -> str:
        if found[1].partition("@")[0] not in CATALOGUE:
            return found[0]
        own, before = phrase(found[1]), note[: found.start()]
        if before and not before.endswith(". "):
            return own
        # An id that is a whole sentence says which method was chosen.
        return f"This is {own}" if note[found.end() :].startswith(".") else own[0].upper() + own[1:]

    return _ID.sub(named, note)


def for_readers(note: str | None) -> str:
    """The same, without advice on the study's files, which a report's reader does not have."""
    return with_names(_ADVICE.sub("", note or "").strip())


def in_a_sentence(name: str) -> str:
    """The first sentence of the method's description."""
    return "".join(_described(name)["says"].partition(". ")[:2]).strip()
