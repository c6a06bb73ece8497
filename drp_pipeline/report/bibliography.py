"""The works that reports cite. docs/bibliography.md lists the same ones."""

from collections.abc import Iterable
from dataclasses import dataclass

from drp_pipeline.report.document.model import References
from drp_pipeline.report.document.text import Emphasis, Text


@dataclass(frozen=True)
class Work:
    cited_as: str
    year: int
    title: str
    details: str
    author: str = ""

    @property
    def entry(self) -> list[Text]:
        return [f"{self.author or self.cited_as} ({self.year}). ", Emphasis(self.title), f". {self.details}."]


WORKS = {
    "accc": Work(
        "ACCC",
        2014,
        "Return on debt estimation: a review of the alternative third party data series",
        "Regulatory Economic Unit, Australian Competition and Consumer Commission. Report for the AER, August",
    ),
    "diamond": Work(
        "Diamond", 2016, "drpr", "R package, version 0.992. ESQUANT; github.com/NeilDiamond/drpr", "Diamond, N."
    ),
    "era": Work(
        "ERA",
        2010,
        "Measuring the debt risk premium: a bond-yield approach",
        "Economic Regulation Authority, Western Australia. Discussion paper, 1 December",
    ),
    "incenta": Work(
        "Incenta",
        2016,
        "DBCT – debt risk premium to 31 May 2016",
        "Report for the Queensland Competition Authority, June",
    ),
    "lally": Work(
        "Lally",
        2013,
        "Estimating the cost of debt of the benchmark efficient regulated energy network business",
        "Victoria University of Wellington, 16 August",
        "Lally, M.",
    ),
    "qtc": Work(
        "QTC",
        2013,
        "An alternative extrapolation method to estimate the 10-year BBB+ corporate yield",
        "Queensland Treasury Corporation. Attachment A, on the AER's draft guideline",
    ),
}


def cite(key: str, where: str = "") -> str:
    """As in "Lally (2013, section 3.2)"."""
    work = WORKS[key]
    return f"{work.cited_as} ({work.year}{', ' if where else ''}{where})"


def references(keys: Iterable[str]) -> References | None:
    entries = [WORKS[key].entry for key in sorted(set(keys))]
    return References(entries) if entries else None
