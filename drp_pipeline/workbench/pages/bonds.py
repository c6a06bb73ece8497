"""The bonds behind an estimate: the chart, and the one that the user has clicked."""

from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from drp_pipeline.analysis.explain import bond_weights, explain
from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.report import methods
from drp_pipeline.report.numbers import DASH, basis_points, figure, long_date, percent
from drp_pipeline.settings.overlay import KeyPath
from drp_pipeline.settings.scenarios import Choices
from drp_pipeline.workbench import controls, display, trial
from drp_pipeline.workbench.bond_chart import CLICK, bond_chart

_QUOTES = {
    "date": "Date",
    "source": "Source",
    "quote_kind": "Quoted as",
    "quote": "Quote",
    "yield_pct": "Annual yield, %",
    "cgs_pct": "Government, %",
    "drp_pct": "Premium, %",
    "set_aside": "Set aside",
    "file": "File",
    "row": "Row",
}
_LISTED = {
    "bond_id": "Bond",
    "issuer": "Issuer",
    "rating": "Rating",
    "maturity_date": "Matures",
    "term_years": "Term, years",
    "drp_pct": "Premium, %",
    "weight": "Weight",
    "included": "In the sample",
    "reason": "Why",
}


def show(
    base: Choices, snapshot: Snapshot, method: str, with_curves: list[str], left: DeltaGenerator, right: DeltaGenerator
) -> None:
    """``with_curves`` names the methods whose curves can be added to the chart."""
    if not (rules := snapshot.methods[method].rules):
        with left:
            return _published(snapshot, method)
    bonds = _bonds(snapshot, method, rules)
    if bonds.empty:
        with left:
            return display.notice("note", "No bond has quotes in this period. The Files page shows the dates covered.")
    with right, st.container(border=True, gap="xsmall"):
        bond_id = _pick_bond(bonds)
        if bond_id is None:
            display.paragraph(
                "Point at a bond for its name, terms and weight. Click it for its daily quotes, and to leave it out "
                "or put it back.",
                small=True,
            )
        else:
            _one_bond(base, rules, bonds.set_index("bond_id").loc[bond_id])
    with left:
        _chart(snapshot, method, [name for name in with_curves if name != method], bonds, bond_id)
    with st.container():
        if bond_id is not None:
            _quotes(snapshot, bond_id)
    listing = st.expander("Every bond", key="every bond", on_change="rerun")
    if listing.open:
        with listing:
            display.grid(bonds[list(_LISTED)].rename(columns=_LISTED))


def _bonds(snapshot: Snapshot, method: str, rules: str) -> pd.DataFrame:
    """Every bond that the sample's rules judged, with its averages, and its weight if it has one."""
    verdicts = snapshot.frame("sample").query("rules == @rules")[["bond_id", "rating", "included", "reason", "failed"]]
    bonds = verdicts.merge(snapshot.frame("bond_averages"), on="bond_id", how="left", validate="one_to_one")
    bonds = bonds.set_index("bond_id").assign(weight=float("nan"), change_without_pct=float("nan"))
    # A rule set may take an option adjustment off, so a kept bond is drawn at the premium that the method sees.
    bonds.update(snapshot.sample(rules).bonds.set_index("bond_id")["drp_pct"])
    if method in snapshot.traceable:
        weights, _ = bond_weights(snapshot, method, nudge=bool(st.session_state.get("nudge")))
        bonds.update(weights.set_index("bond_id")[["weight", "change_without_pct"]])
    return bonds.reset_index()


def _clicked() -> None:
    if points := st.session_state["chart"]["selection"].get(CLICK):
        controls.choose("bond", points[0]["bond_id"])


def _chart(snapshot: Snapshot, method: str, others: list[str], bonds: pd.DataFrame, bond_id: str | None) -> None:
    place = st.container(gap=None)
    curves = snapshot.frame("curves").dropna(subset="drp_pct")
    with st.container(horizontal=True, vertical_alignment="center"):
        also = [name for name in controls.chosen("curves") or [] if name in others]
        controls.control(
            st.multiselect,
            "Other methods' curves",
            "curves",
            also,
            partial(controls.choose, "curves"),
            options=others,
            format_func=methods.title,
            placeholder="Add other methods' curves",
            label_visibility="collapsed",
        )
        everything = st.checkbox("Show every bond left out", key="everything")
        if method in snapshot.traceable and (st.session_state.get("nudge") or bonds["weight"].isna().all()):
            st.checkbox("Work out weights", key="nudge", help="This method is not linear, so each bond is refitted.")
    # A bond that was left out by hand stays in view, so that it can be put back.
    by_hand = bonds["reason"].str.contains("forced out", na=False)
    wanted = bonds["included"] | by_hand | (bonds["bond_id"] == bond_id) | (everything or not bonds["included"].any())
    chart, key = bond_chart(snapshot, method, bonds[wanted], curves[curves["method"].isin([method, *also])], bond_id)
    with place:
        if chart:
            st.vega_lite_chart(spec=chart, theme=None, key="chart", on_select=_clicked, width="stretch")
        display.paragraph(key, small=True)


def _pick_bond(bonds: pd.DataFrame) -> str | None:
    names = {
        bond.bond_id: f"{bond.bond_id}: {bond.issuer}, {bond.maturity_date:%Y-%m-%d}"
        if pd.notna(bond.maturity_date)
        else bond.bond_id
        for bond in bonds[["bond_id", "issuer", "maturity_date"]].itertuples()
    }
    bond_id = controls.chosen("bond") if controls.chosen("bond") in names else None
    controls.control(
        st.selectbox,
        "Bond",
        "bond",
        bond_id,
        partial(controls.choose, "bond"),
        options=list(names),
        index=None,
        format_func=names.get,
        placeholder="Find a bond",
        label_visibility="collapsed",
    )
    return bond_id


def _one_bond(base: Choices, rules: str, bond: pd.Series) -> None:
    display.heading(bond["issuer"] if pd.notna(bond["issuer"]) else bond.name)
    if pd.notna(bond["term_years"]):
        matures = f"Matures {long_date(bond['maturity_date'])}. " if pd.notna(bond["maturity_date"]) else ""
        terms = ", ".join(bond[["rating", "currency", "coupon_type"]].dropna())
        display.paragraph(f"{matures}{terms}.", small=True)
        facts = [f"Premium {percent(bond['drp_pct'])} at {figure(bond['term_years'], 1)} years."]
        facts += [f"Weight {figure(bond['weight'], 3)}."] if pd.notna(bond["weight"]) else []
        if (change := basis_points(bond["change_without_pct"])) != DASH:
            facts.append(f"Without it, the estimate moves by {change} basis points.")
        display.paragraph(" ".join(facts))
    reason = f" ({bond['reason']})" if pd.notna(bond["reason"]) else ""
    display.paragraph(
        f"It is {'in' if bond['included'] else 'left out of'} the {methods.sample_title(rules)} sample{reason}."
    )
    _force(base, rules, str(bond.name), bond["included"], quoted=pd.notna(bond["term_years"]))


def _force(base: Choices, rules: str, bond_id: str, included: bool, quoted: bool) -> None:
    """Offer to undo what was done to the bond by hand; else to overrule the sample's rules."""
    out, forced_in = ("sample", "exclude", bond_id), ("rules", rules, "include", bond_id)
    by_hand = [path for path in (out, ("rules", rules, "exclude", bond_id), forced_in) if trial.value_at(base, path)]
    if by_hand:
        label = "Stop forcing it in" if by_hand[0] == forced_in else "Put it back"
        st.button(label, type="primary", on_click=trial.change, args=(base, by_hand[0], None))
    elif quoted:
        with st.form("force", border=False, clear_on_submit=True):
            st.text_input(
                "Reason", key="reason", placeholder="Your reason, for the report", label_visibility="collapsed"
            )
            label, path = ("Leave it out", out) if included else ("Put it in anyway", forced_in)
            st.form_submit_button(label, type="primary", on_click=_with_reason, args=(base, path))


def _with_reason(base: Choices, path: KeyPath) -> None:
    if reason := st.session_state["reason"].strip():
        trial.change(base, path, reason)
    else:
        display.say_next("error", "A bond needs a reason for being left out or forced in. Type one, and try again.")


def _quotes(snapshot: Snapshot, bond_id: str) -> None:
    quotes = snapshot.frame("daily_yields").query("bond_id == @bond_id")
    given = bond_id in snapshot.averages_given
    display.heading(f"The average given for {bond_id}" if given else f"Daily quotes of {bond_id}")
    if snapshot.manifest.withheld:
        display.paragraph("Its quotes are licensed, and were left out of this pack.")
    display.grid(quotes[list(_QUOTES)].rename(columns=_QUOTES), height=250 if len(quotes) > 6 else "auto")


def _published(snapshot: Snapshot, method: str) -> None:
    """A method that reads a published curve has no bonds, so its own rows are shown."""
    display.paragraph(methods.description(method), small=True)
    for title, rows in reversed(explain(snapshot, method).tables.items()):
        display.heading(title)
        display.grid(rows)
