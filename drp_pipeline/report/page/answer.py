"""The opening of the report: the estimates, grouped by the question that they answer, and the warnings."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.estimators.catalogue import Method
from drp_pipeline.market.ratings import letter_grade
from drp_pipeline.report.page.tables import DASH, Cell, Table, between, counted, figure, marked, numeric

# The method that stands for its group where there is room for only one.
_LEADS = ("qca_recommended", "nelson_siegel_by_rating", "rba_kernel_extended", "rba_published", "era_simple")
# Methods that are not read at the benchmark term, and the diagnostic that holds their own.
_OWN_TERMS = {"rba_kernel": "effective_tenor_years", "lally_average": "mean_term_years"}
_MAX_DATA_WARNINGS = 5


@dataclass(frozen=True)
class Group:
    """The available estimates that answer one question."""

    title: str
    question: str
    estimates: list[dict[str, Any]] = field(default_factory=list, compare=False)

    @property
    def lead(self) -> str:
        names = [row["method"] for row in self.estimates]
        return next((name for name in _LEADS if name in names), names[0])


@dataclass(frozen=True)
class Card:
    title: str
    value: str
    detail: str
    basis: str


def _question(snapshot: Snapshot, method: Method) -> tuple[int, str, str]:
    """Where the method's group comes, its title and its question."""
    benchmark = snapshot.settings.benchmark
    term, band = f"{benchmark.term_years:g} years", f"{letter_grade(benchmark.rating)} band"
    if method.rules is None:
        return 3, "Published curves", f"a rating band at {term}"
    if method.family == "regression":
        return 0, "Regressions", f"{benchmark.rating} at {term}"
    rules = snapshot.settings.rules[method.rules]
    ratings = "all ratings" if rules.any_rating else f"ratings near {benchmark.rating}" if rules.notches else band
    if method.family == "average":
        return 4, "Averages", f"{ratings} at the bonds' mean term"
    return (2, "Band curves", f"{band} at {term}") if ratings == band else (1, "Peer curves", f"{ratings} at {term}")


def estimate_groups(snapshot: Snapshot) -> list[Group]:
    found = defaultdict(list)
    for name, method in snapshot.methods.items():
        if snapshot.estimates[name]["status"] != "unavailable":
            found[_question(snapshot, method)].append(snapshot.estimates[name])
    return [Group(title, question, found[at, title, question]) for at, title, question in sorted(found)]


def diagnostics(snapshot: Snapshot) -> dict[tuple[str, str], float]:
    return {(row["method"], row["name"]): row["value"] for row in snapshot.tables["diagnostics"].to_pylist()}


def own_terms(snapshot: Snapshot) -> dict[str, float]:
    """The term that each estimate is really for."""
    measures = diagnostics(snapshot)
    return {
        name: measures.get((name, _OWN_TERMS.get(name.partition("@")[0], "")), row["term_years"])
        for name, row in snapshot.estimates.items()
    }


def _percent(value: float | None) -> str:
    return DASH if value is None else f"{figure(value)}%"


def cards(snapshot: Snapshot, groups: list[Group]) -> list[Card]:
    """The risk-free rate, and each group's range over the estimates whose conditions hold."""
    term = snapshot.settings.benchmark.term_years
    rates = {row["term_years"]: row["rate_pct"] for row in snapshot.tables["risk_free"].to_pylist()}
    others = ", ".join(
        f"{_percent(rate)} at {own:g} years" for own, rate in rates.items() if own != term and rate is not None
    )
    found = [Card("Risk-free rate", _percent(rates[term]), f"at {term:g} years", others)]
    for group in groups:
        sound = [row["drp_pct"] for row in group.estimates if row["status"] == "ok"]
        ends = dict.fromkeys(figure(end(sound)) for end in (min, max) if sound)
        doubted = len(group.estimates) - len(sound)
        value, basis = f"{' to '.join(ends)}%", counted(len(sound), "method")
        if doubted:
            basis = f"{doubted} of {len(group.estimates)} unreliable"
        if doubted > len(sound):
            # The few that escape a flag rest on much the same bonds, and should not headline the group.
            value = "Mostly unreliable" if sound else "Unreliable"
        found.append(Card(group.title, value, group.question, basis))
    return found


def recommendation(snapshot: Snapshot) -> str:
    row = snapshot.estimates.get("qca_recommended")
    if row is None or row["status"] == "unavailable":
        return ""
    interval = "" if row["lower_pct"] is None else f" (95% interval {between(row['lower_pct'], row['upper_pct'])})"
    doubt = ", which is unreliable" if row["status"] == "unreliable" else ""
    return (
        f"For {row['rating']} at {row['term_years']:g} years, the recommended regression "
        f"gives a premium of {_percent(row['drp_pct'])}{interval}{doubt}."
    )


def by_note(snapshot: Snapshot, status: str) -> dict[str, list[str]]:
    """The methods with a status, gathered under their notes."""
    found = defaultdict(list)
    for name, row in snapshot.estimates.items():
        if row["status"] == status:
            found[row["note"]].append(name)
    return dict(found)


def data_warnings(snapshot: Snapshot) -> list[str]:
    """What a reader should know of the data, besides what makes a method unreliable."""
    rates, findings = (snapshot.tables[name].to_pylist() for name in ("risk_free", "data_quality"))
    found = [f"The {row['term_years']:g}-year risk-free rate: {row['note']}" for row in rates if row["note"]]
    doubts = list(dict.fromkeys(row["message"] for row in findings if row["severity"] == "warning"))
    found += doubts[:_MAX_DATA_WARNINGS]
    if len(doubts) > _MAX_DATA_WARNINGS:
        found.append(f"Data quality lists {counted(len(doubts) - _MAX_DATA_WARNINGS, 'more warning')}.")
    checks = snapshot.rows("daily_yields")["set_aside"]
    if aside := int(checks.count()):
        found.append(f"Quotes set aside: {aside:,} of {len(checks):,}. Data quality gives the reasons.")
    elif any(row["severity"] == "set_aside" for row in findings):
        found.append("Some input rows were set aside. Data quality gives the reasons.")
    for name, rules in snapshot.settings.rules.items():
        for way, forced in (("into", rules.include), ("out of", rules.exclude)):
            if forced:
                found.append(f"drp.toml forces {counted(len(forced), 'bond')} {way} the `{name}` sample.")
    return found


def estimates_table(snapshot: Snapshot, groups: list[Group]) -> Table:
    header = [Cell("Method"), *numeric("Premium", "95% interval", "Yield", "Over swap", "Term", "Bonds")]
    table = Table([*header, Cell("Notes", "notes")])
    table.footnote = "Per cent a year, annual effective; terms in years. The premium is over government bonds."
    terms = own_terms(snapshot)
    for group in groups:
        table.add(f"{group.title}: {group.question}", style="group")
        for row in group.estimates:
            name, status, how = row["method"], row["status"], row["interval"] or ""
            notes = ["Unreliable." if status == "unreliable" else "", row["note"] or ""]
            if how.startswith("none: "):
                notes.append(f"No interval: {how.removeprefix('none: ')}.")
            table.add(
                Cell(name, "id", snapshot.methods[name].summary),
                Cell(marked(figure(row["drp_pct"]), status), "strong"),
                Cell(between(row["lower_pct"], row["upper_pct"]), detail=how if row["lower_pct"] is not None else ""),
                figure(row["yield_pct"]),
                figure(row["swap_spread_pct"]),
                figure(terms[name], 1),
                figure(row["n_bonds"] or None, 0),
                " ".join(note for note in notes if note),
                style=status,
            )
    return table.without_empty_columns()


def risk_free_table(snapshot: Snapshot) -> Table:
    header = [Cell("Term"), *numeric("Rate", "Swap rate", "Days", "Government yields"), Cell("Notes", "notes")]
    table = Table(header, "Risk-free rates", style="whole")
    for row in snapshot.tables["risk_free"].to_pylist():
        source = "+".join("The study's own" if part == "own" else f"RBA {part}" for part in row["source"].split("+"))
        rate = Cell(figure(row["rate_pct"]), "strong")
        table.add(
            f"{row['term_years']:g} years", rate, figure(row["swap_pct"]), str(row["n_days"]), source, row["note"] or ""
        )
    return table.without_empty_columns()
