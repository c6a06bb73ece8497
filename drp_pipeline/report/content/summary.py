"""The opening: the answer in one sentence, how it was reached, and what the other methods give."""

from typing import Any

from drp_pipeline.report import methods
from drp_pipeline.report.content.places import Places
from drp_pipeline.report.document import Block, Bullets, Heading, Notice, Paragraph, Ref, Strong, Text, prose
from drp_pipeline.report.groups import Group, own_terms
from drp_pipeline.report.numbers import between, figure, long_date, sentence_case
from drp_pipeline.report.subject import SIMULATED, Subject
from drp_pipeline.words import counted


def _per_cent(value: float) -> str:
    return f"{figure(value)}\u00a0per cent"


def _when(subject: Subject) -> str:
    first, last = subject.days[0], subject.days[-1]
    if first == last:
        return f"On {long_date(last)}"
    return f"Over the {len(subject.days)} trading days from {long_date(first)} to {long_date(last)}"


def _answer(subject: Subject, row: dict[str, Any]) -> Text:
    benchmark, risk_free = subject.snapshot.settings.benchmark, subject.rates["rate_pct"]
    debt = f"{benchmark.term_years:g}-year {benchmark.rating} debt"
    if row["status"] == "unavailable":
        return f"{_when(subject)}, {methods.phrase(row['method'])} gives no estimate of the cost of {debt}."
    interval = (
        "no interval" if row["lower_pct"] is None else f"95% interval {between(row['lower_pct'], row['upper_pct'])}"
    )
    premium = ["a debt risk premium of ", Strong(_per_cent(row["drp_pct"])), f" ({interval})"]
    doubt = [", but ", Strong("this estimate is unreliable")] if row["status"] == "unreliable" else []
    if risk_free is None:
        return [
            f"{_when(subject)}, {debt} is estimated to carry ",
            premium,
            doubt,
            "; there is no risk-free rate at that term.",
        ]
    cost = Strong(_per_cent(risk_free + row["drp_pct"]))
    parts = [f" a year: a risk-free rate of {_per_cent(risk_free)} plus ", premium]
    return [f"{_when(subject)}, the cost of {debt} is estimated at ", cost, parts, doubt, "."]


def _basis(subject: Subject, row: dict[str, Any], group: Group) -> str:
    """The method and its bonds, and each way in which its figure is not quite the benchmark's."""
    name, benchmark, risk_free = row["method"], subject.snapshot.settings.benchmark, subject.rates["rate_pct"]
    rules = subject.snapshot.methods[name].rules
    bonds = f", from {counted(row['n_bonds'], 'bond')} in the {methods.sample_title(rules)} sample" if rules else ""
    found = [f"The estimate is by {methods.phrase(name.partition('@')[0])}{bonds}."]
    if row["status"] == "ok" and row["note"]:
        found.append(methods.with_names(row["note"]))
    if (term := own_terms(subject.snapshot)[name]) != benchmark.term_years:
        found.append(
            f"The premium is that of bonds with a mean term of {term:.1f} years, not {benchmark.term_years:g}."
        )
    if (
        row["swap_spread_pct"] is not None
        and (swap := subject.rates["swap_pct"]) is not None
        and group.title != "Averages"
    ):
        found.append(f"Over the swap rate of {_per_cent(swap)}, the spread is {_per_cent(row['swap_spread_pct'])}.")
    found.append("Rates are annual effective, and exclude the costs of raising debt.")
    if risk_free is not None and figure(round(risk_free, 2) + round(row["drp_pct"], 2)) != figure(
        risk_free + row["drp_pct"]
    ):
        found.append("The parts add up before rounding.")
    return " ".join(found)


def cross_check(group: Group, headline: str | None) -> Text:
    """A group's range over its reliable estimates, the headline aside."""
    others = [row for row in group.estimates if row["method"] != headline]
    if not others:
        return ""
    sound = [row["drp_pct"] for row in others if row["status"] == "ok"]
    doubted = len(others) - len(sound)
    title = f"Other {group.title.lower()}" if len(others) < len(group.estimates) else group.title
    opening = [Strong(title), f", for {group.question}: "]
    if doubted > len(sound):
        # The few that escape a flag rest on much the same bonds, and should not speak for the group.
        share = f"{doubted} of the {len(others)} are" if sound else "all are" if doubted > 1 else "the only one is"
        return [opening, f"no range is given, since {share} unreliable."]
    ends = " to ".join(dict.fromkeys(figure(end(sound)) for end in (min, max)))
    aside = f", leaving out {doubted} that {'is' if doubted == 1 else 'are'} unreliable" if doubted else ""
    return [opening, f"{ends} per cent by {counted(len(sound), 'method')}{aside}."]


def _notices(subject: Subject) -> list[Block]:
    found: list[Block] = []
    if subject.snapshot.manifest.simulated:
        found.append(
            Notice(
                [
                    Strong(f"{SIMULATED}."),
                    " These figures show how the methods work, and are no evidence about any market.",
                ]
            )
        )
    if subject.staleness:
        found.append(Notice(prose(subject.staleness)))
    if subject.today is None:
        found.append(
            Notice("drp.toml cannot be read, so any title, author, headline method and scenarios in it are not used.")
        )
    return found


def section(subject: Subject, places: Places) -> list[Block]:
    blocks: list[Block] = [Heading("Summary", name="answer")]
    if subject.headline is None:
        blocks.append(Paragraph(f"{_when(subject)}, no method could estimate the debt risk premium.", "lead"))
        return blocks + _notices(subject)
    row = subject.snapshot.estimates[subject.headline]
    blocks.append(Paragraph(_answer(subject, row), "lead"))
    if row["status"] != "ok":
        why = f"{sentence_case(methods.phrase(subject.headline))} is {row['status']}."
        blocks.append(Notice([Strong(why), " ", prose(methods.with_names(row["note"] or ""))]))
    blocks += _notices(subject)
    if row["status"] != "unavailable":
        blocks.append(Paragraph(prose(_basis(subject, row, subject.groups[0]))))
    if checks := [check for group in subject.groups if (check := cross_check(group, subject.headline))]:
        lead = ["The other methods give these premiums (", Ref(places.cross_checks), "). "]
        apart = "The groups answer different questions, so they need not agree." if len(checks) > 1 else ""
        blocks += [Paragraph([lead, apart]), Bullets(checks)]
    warnings = subject.snapshot.frame("data_quality").query("severity == 'warning'")["message"].nunique()
    if warnings:
        blocks.append(Paragraph([f"The data drew {counted(warnings, 'warning')}: see ", Ref(places.data), "."]))
    if subject.report.method is None:
        blocks.append(
            Paragraph(
                f"The study names no headline method, so {methods.phrase(subject.headline)} is shown by default.",
                "small",
            )
        )
    return blocks
