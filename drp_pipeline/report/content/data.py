"""The data: where the yields come from, the risk-free rates, the headline's sample, and the warnings."""

from data_contracts.inputs import RATINGS
from drp_pipeline.report import methods
from drp_pipeline.report.content.places import Places
from drp_pipeline.report.document import Block, Bullets, Cell, Heading, Paragraph, Ref, Table, Text, numeric, prose
from drp_pipeline.report.numbers import figure, listed, years
from drp_pipeline.report.subject import Subject
from drp_pipeline.words import counted

_WARNINGS_SHOWN = 8


def _risk_free(subject: Subject) -> list[Block]:
    header = [Cell("Term"), *numeric("Risk-free rate", "Swap rate", "Days"), Cell("Notes", "notes")]
    table = Table("Risk-free rates, per cent a year", header, subject.source(bonds=False), name="risk-free")
    for row in subject.snapshot.tables["risk_free"].to_pylist():
        rate = Cell(figure(row["rate_pct"]), "strong")
        table.add(years(row["term_years"]), rate, figure(row["swap_pct"]), str(row["n_days"]), prose(row["note"] or ""))
    table = table.without_empty_columns()
    how = (
        f"The risk-free rate is the yield on Commonwealth Government Securities, from {subject.government_source}. "
        "Each day's yield is interpolated between the maturities either side of the term and annualised, and the days are then averaged ("
    )
    return [Heading("The risk-free rate", 2), Paragraph([how, Ref(table), ")."]), table]


def _yields(subject: Subject) -> str:
    bonds, quotes = subject.snapshot.frame("bond_averages"), subject.snapshot.frame("daily_yields")
    found = f"The study has usable yields for {counted(len(bonds), 'bond')}, from {subject.yield_sources}. "
    found += (
        "A bond's premium is its annualised yield less the government yield at its maturity, averaged over the days "
        "on which it is quoted."
    )
    if aside := int((quotes["set_aside"].fillna("") != "").sum()):
        found += f" Of {counted(len(quotes), 'quote')}, {aside:,} {'was' if aside == 1 else 'were'} set aside."
    return found


def _sample_table(subject: Subject, rules: str) -> Table:
    bonds = subject.sample(rules)
    header = [
        Cell("Rating"),
        *numeric("Bonds", "Issuers", "Mean term, years", "Longest term, years", "Mean premium, per cent"),
    ]
    table = Table(f"The {methods.sample_title(rules)} sample, by rating", header, subject.source(), name="ratings")
    ratings = bonds["rating"].fillna("Unrated")
    parts = {rating: bonds[ratings == rating] for rating in (*RATINGS, "Unrated") if (ratings == rating).any()}
    for rating, own in {**parts, "All": bonds}.items():
        terms = own["term_years"]
        figures = figure(terms.mean(), 1), figure(terms.max(), 1), figure(own["drp_pct"].mean())
        table.add(rating, str(len(own)), str(own["issuer"].nunique()), *figures, style="total" if own is bonds else "")
    return table


def _bonds(subject: Subject, places: Places) -> list[Block]:
    if not subject.snapshot.tables["bond_averages"].num_rows:
        return []
    blocks: list[Block] = [Heading("The bonds", 2), Paragraph(_yields(subject))]
    if not subject.rule_sets:
        return blocks
    text: list[Text] = ["Each method draws a sample by its own rules. ", Ref(places.rules), " gives the rules, and "]
    text += [Ref(places.bonds), " lists every bond, with the reason for any that is left out."]
    method = subject.snapshot.bond_methods.get(subject.headline or "")
    if method is None:
        return [*blocks, Paragraph(text)]
    table = _sample_table(subject, str(method.rules))
    return [*blocks, Paragraph([text, " ", Ref(table), " describes the sample behind the headline estimate."]), table]


def _warnings(subject: Subject, places: Places) -> list[Block]:
    findings, verdicts = subject.snapshot.frame("data_quality"), subject.snapshot.frame("sample")
    doubts = findings.loc[findings["severity"] == "warning", "message"].unique().tolist()
    items: list[Text] = [prose(message) for message in doubts[:_WARNINGS_SHOWN]]
    if len(doubts) > _WARNINGS_SHOWN:
        items.append([Ref(places.quality), f" lists {counted(len(doubts) - _WARNINGS_SHOWN, 'more warning')}."])
    if (findings["severity"] == "set_aside").any():
        items.append(["Some input rows were set aside. ", Ref(places.quality), " gives the reasons."])
    # From the verdicts, since a bond that drp.toml names may be absent or have no yield.
    for way, opening in (("included in", "forced in"), ("excluded from", "forced out")):
        forced = verdicts[
            verdicts["reason"].fillna("").str.startswith(opening) & verdicts["rules"].isin(subject.rule_sets)
        ]
        for (bond_id, reason), own in forced.groupby(["bond_id", "reason"], sort=False):
            where = (
                "every sample"
                if len(own) == len(subject.rule_sets)
                else f"the {listed(map(methods.sample_title, own['rules']))} sample{'s' * (len(own) > 1)}"
            )
            items.append(f"Bond {bond_id} is {way} {where} by choice{str(reason).removeprefix(opening).rstrip('.')}.")
    return [Heading("Qualifications", 2), Bullets(items)] if items else []


def section(subject: Subject, places: Places) -> list[Block]:
    return [places.data, *_bonds(subject, places), *_risk_free(subject), *_warnings(subject, places)]
