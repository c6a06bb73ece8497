"""The Estimate page: one answer and one chart, which follow every change that the user tries."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.audit.status import RecordState
from drp_pipeline.common.words import counted
from drp_pipeline.errors import DrpError
from drp_pipeline.estimators.catalogue import methods as catalogued
from drp_pipeline.market.periods import Period
from drp_pipeline.report import methods
from drp_pipeline.report.headline import headline
from drp_pipeline.report.numbers import DASH, basis_points, between, figure, long_date, percent, years
from drp_pipeline.settings.scenarios import Choices
from drp_pipeline.study import Study
from drp_pipeline.workbench import controls, display, known, navigation, periods, runs, tasks, trial
from drp_pipeline.workbench.commands import show_commands
from drp_pipeline.workbench.pages import bonds, choices

_EVERY_METHOD, _DATA_QUALITY = "every method", "data quality"


@dataclass(frozen=True)
class View:
    """The period as it is ``shown``, and the figures ``beside`` it, if those are others, with what they are called.

    A trial that is not ``whole`` has only the methods that are on the page.
    """

    shown: Snapshot
    is_stored: bool
    beside: Snapshot | None = None
    beside_name: str = ""
    whole: bool = True

    @property
    def with_curves(self) -> list[str]:
        every = self.shown if self.whole or self.beside is None else self.beside
        return every.frame("curves").dropna(subset="drp_pct")["method"].unique().tolist()


def show(study: Study) -> None:
    base = trial.base_case(study)
    if not (keys := periods.offered(study)):
        return _nothing_to_estimate(study)
    top = st.columns([2.5, 1.45, 3.6, 1.25, 1.45, 1.45, 1.55], vertical_alignment="bottom", gap="xsmall")
    with top[0]:
        key = periods.pick(study, keys)
    with top[1]:
        periods.other_dates(study, key, base.settings.periods.days)
    choices.benchmark(base, Period.parse(key).monthly, *top[3:6])
    state, view = known.states(study).get(key), None
    standing = st.container(horizontal=True, vertical_alignment="center")
    edits, case = trial.changes(), base
    with standing, display.mistakes_shown():
        tried = trial.case(base, edits)
        catalogued(tried.settings)  # Raises if the trial names a method that there is not.
        case, view = tried, _own_view(study, key, base, state)
    if view is None and state and state.state != "damaged" and not edits:
        view = View(known.stored(study, key), is_stored=True)
    with top[2]:
        method = _pick_method(base, case, view)
    if view and edits:
        own, view = view, None
        with standing, display.mistakes_shown():
            view = _trial_view(study, key, case, own, method)
    with top[6]:
        choices.sample_rules(base, catalogued(base.settings)[method].rules)
    with standing:
        _standing(study, key, base, state, view)
    if view is None:
        return
    _answer(view, method)
    chart, side = st.columns([2.6, 1], gap="medium")
    bonds.show(base, view.shown, method, view.with_curves, chart, side)
    with side:
        _notes(view, method)
    _details(view)
    compare = ["compare", key, *trial.as_options(edits), "--method", method]
    show_commands(*([compare] if edits else [["run", key], ["explain", key, method]]))
    if view.is_stored and controls.chosen("bond"):
        # While the user types a reason, do the work that leaving the bond out will share. A fault is said then.
        with suppress(DrpError):
            known.worked_out(study, key, base, (method,))


def _nothing_to_estimate(study: Study) -> None:
    with display.mistakes_shown():
        known.inputs(study)
        display.notice(
            "note",
            "There is no period to estimate yet. An estimate needs government yields, which are in the RBA's table "
            "F16, and either bond quotes or a published curve such as table F3. An allowance that is read straight "
            "from table F3 needs no estimate, and is on the Allowance page.",
        )
        navigation.link_to("Files", "Go to Files")


def _own_view(study: Study, key: str, base: Choices, state: RecordState | None) -> View:
    """The stored figures, if they are today's, or locked, or a trial is to be set beside them. Else today's too."""
    stored = known.stored(study, key) if state and state.state != "damaged" else None
    if state and stored and (state.state == "fresh" or state.finalised or trial.changes()):
        return View(stored, is_stored=True)
    return View(known.worked_out(study, key, base), False, stored, "Stored")


def _trial_view(study: Study, key: str, case: Choices, own: View, method: str) -> View:
    """So that a click is answered quickly, the other methods wait until a panel that needs them is opened."""
    whole = any(st.session_state.get(panel) for panel in (_EVERY_METHOD, _DATA_QUALITY))
    shown = known.worked_out(study, key, case, () if whole else (method, *(controls.chosen("curves") or ())))
    return View(shown, False, own.shown, "Stored" if own.is_stored else "Before", whole)


def _pick_method(base: Choices, case: Choices, view: View | None) -> str:
    """It starts at the headline of the study's own case, so that trying a change never changes the method too."""
    offered = view.shown.methods if view and case is base else catalogued(case.settings)
    names, usual = [name for name in catalogued(base.settings) if name in offered], base.settings.report.method
    if view and usual not in names:
        usual = headline(view.beside or view.shown, None)
    return controls.pick("Method", "method", names, usual, format_func=methods.title)


def _standing(study: Study, key: str, base: Choices, state: RecordState | None, view: View | None) -> None:
    """Say whether the figures are stored ones, and offer the next step."""
    if edits := trial.changes():
        if view:
            display.notice("trial", trial.in_words(base, trial.case(base, edits)))
            if st.button("Save as a case", type="primary"):
                for name, value in {"compared": key, "first case": base.name, "second case": trial.AS_A_CASE}.items():
                    controls.choose(name, value)
                navigation.go_to("Cases")
        st.button("Discard the changes", on_click=trial.discard)
    elif view and view.is_stored and state:
        stored = "Stored and finalised" if state.finalised else "Stored"
        if state.state == "fresh":
            display.notice("note", f"✓ {stored}, and up to date with the study's files and settings.")
        else:
            display.notice("warning", f"{stored}, but {state.state}: {state.reason}. These are the stored figures.")
    elif view:
        why = f"The stored period is {state.state}: {state.reason}." if state else "This period has not been run."
        display.notice("trial", f"{why} These figures are from today's files and settings.")
        if st.button("Run and store", type="primary"):
            tasks.start("Running the period", partial(runs.store, study, keys=[key]))


def _risk_free(snapshot: Snapshot) -> float | None:
    rates = snapshot.frame("risk_free").set_index("term_years")["rate_pct"]
    return rates.get(snapshot.settings.benchmark.term_years)


def _change(new: float | None, old: float | None) -> str:
    return DASH if new is None or old is None else basis_points(new - old)


def _answer(view: View, method: str) -> None:
    row, benchmark = view.shown.estimates[method], view.shown.settings.benchmark
    other = view.beside.estimates.get(method) if view.beside else None
    rate, rating = _risk_free(view.shown), view.shown.methods[method].rating_label(view.shown.settings)

    def was(text: str) -> str:
        return f"{view.beside_name}: {text}" if other else ""

    old: dict[str, Any] = other or dict.fromkeys(row)
    dates = f"{long_date(row['period_start'])} to {long_date(row['period_end'])}"
    change = _change(row["drp_pct"], old["drp_pct"])
    interval = "" if row["lower_pct"] is None else f"95% interval {between(row['lower_pct'], row['upper_pct'])}"
    display.cards(
        display.card(
            f"{'Debt' if view.is_stored else 'Trial debt'} risk premium, {rating}, "
            f"{years(round(row['term_years'] or benchmark.term_years, 1))}",
            percent(row["drp_pct"]),
            display.status(row["status"]),
            was(f"{percent(old['drp_pct'])}, {old['status']}. Change: {change} basis points") or interval,
        ),
        display.card(
            f"Risk-free rate, {years(benchmark.term_years)}",
            percent(rate),
            "",
            was(percent(_risk_free(view.beside))) if view.beside else dates,
        ),
        display.card("Yield, before costs", percent(row["yield_pct"]), "", was(percent(old["yield_pct"]))),
        display.card("Bonds used", figure(row["n_bonds"] or None, 0), "", was(figure(old["n_bonds"] or None, 0))),
        trial=not view.is_stored,
    )


def _notes(view: View, method: str) -> None:
    row, other = view.shown.estimates[method], view.beside.estimates.get(method) if view.beside else None
    with st.container(gap="xsmall"):
        display.heading("Notes on the estimate")
        display.paragraph(methods.with_names(row["note"] or "") or methods.in_a_sentence(method))
        if other and other["note"] != row["note"]:
            display.paragraph(f"{view.beside_name}: {methods.with_names(other['note'] or 'no note.')}", small=True)


def _details(view: View) -> None:
    every = st.expander("Every method", key=_EVERY_METHOD, on_change="rerun")
    if every.open:
        with every:
            _every_method(view)
    found = view.shown.frame("data_quality").drop(columns="period")
    # The counts are not in its title, since Streamlit closes a panel whose title changes.
    quality = st.expander("Data quality", key=_DATA_QUALITY, on_change="rerun")
    if quality.open:
        with quality:
            display.bullets(found.loc[found["severity"] == "warning", "message"].unique()[:20])
            display.grid(found.rename(columns=lambda name: name.replace("_id", "").capitalize()))
    if view.whole:
        warned, aside = ((found["severity"] == severity).sum() for severity in ("warning", "set_aside"))
        said = f"Data quality has {counted(warned, 'warning')}, and {counted(aside, 'note')} of data set aside."
        display.paragraph(said, small=True)


def _every_method(view: View) -> None:
    rows = []
    for name in sorted(view.shown.methods, key=lambda name: view.shown.estimates[name]["drp_pct"] is None):
        row, beside = view.shown.estimates[name], []
        if view.beside:
            old = view.beside.estimates.get(name, {"drp_pct": None, "status": "unavailable"})
            beside = [figure(old["drp_pct"]), display.status(old["status"]), _change(row["drp_pct"], old["drp_pct"])]
        own = [methods.title(name), figure(row["drp_pct"]), display.status(row["status"])]
        rows.append([*own, *beside, figure(row["n_bonds"] or None, 0), methods.with_names(row["note"] or "")])
    premium, earlier = "Premium, %" if view.is_stored else "Trial, %", f"{view.beside_name}, %"
    header = ["Method", premium, "Status", *([earlier, "Its status", "Change, bp"] if view.beside else [])]
    display.table([*header, "Bonds", "Note"], rows, figures=[premium, earlier, "Change, bp", "Bonds"])
