"""How far the estimates rest on single bonds and on the sample rules."""

import pandas as pd

from drp_pipeline.analysis.sensitivity import RULE_LABELS, feature_premiums, rule_sensitivity
from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.report.page.tables import Cell, Table, basis_points, counted, figure, marked, numeric

_BONDS_SHOWN = 4
_LOST = "no estimate"


def _method(snapshot: Snapshot, name: str) -> Cell:
    return Cell(marked(name, snapshot.estimates[name]["status"]), "id")


def _change(change_pct: float) -> str:
    return _LOST if pd.isna(change_pct) else basis_points(change_pct)


def influence_tables(snapshot: Snapshot, leads: list[str]) -> list[Table]:
    """A few bonds for each leading method, and the one that matters most for each of the rest."""
    influence = snapshot.frame("influence")
    # A bond without which there is no estimate matters most of all.
    influence["size"] = influence["change_pct"].abs().fillna(float("inf"))
    ranked = dict(list(influence.sort_values("size", ascending=False, kind="stable").groupby("method")))
    bonds = snapshot.frame("bond_averages").set_index("bond_id")
    ratings = snapshot.frame("sample").set_index(["rules", "bond_id"])["rating"].fillna("").to_dict()
    header = [Cell("Method"), Cell("Bond", "free"), Cell("Issuer", "free"), Cell("Rating")]
    header += numeric("Term", "Premium", "Change, bp")
    leading = Table(header, "One method from each group", style="dense")
    others = Table(header, "The most influential bond in each other method", style="dense")
    for name in [*leads, *(name for name in snapshot.bond_methods if name not in leads)]:
        if name not in ranked:
            continue
        table, count = (leading, _BONDS_SHOWN) if name in leads else (others, 1)
        shown = ranked[name].head(count).to_dict("records")
        if shown[0]["size"] == 0:
            table.add(_method(snapshot, name), "No one bond moves it.", "", "", "", "", "")
            continue
        for at, row in enumerate(shown):
            bond = bonds.loc[row["bond_id"]]
            table.add(
                "" if at else _method(snapshot, name),
                row["bond_id"],
                bond["issuer"],
                ratings[snapshot.methods[name].rules, row["bond_id"]],
                figure(bond["term_years"], 1),
                figure(bond["drp_pct"]),
                Cell(_change(row["change_pct"]), "strong"),
                style="joined" if at < len(shown) - 1 else "",
            )
    return [table for table in (leading, others) if table.rows]


def relaxed_rule_tables(snapshot: Snapshot) -> list[Table]:
    """A table for each rule set: methods down, relaxed rules across."""
    tables = []
    for rules, rows in rule_sensitivity(snapshot).groupby("rules", sort=False):
        added = rows.groupby("relaxed", sort=False)["bonds_added"].first()
        header = [
            Cell(RULE_LABELS[rule], "num wrap", f"{figure(count, 0, '+')} bond{'' if abs(count) == 1 else 's'}")
            for rule, count in added.items()
        ]
        table = Table([Cell("Method"), Cell("Premium", "num"), *header], f"The `{rules}` rules", style="dense whole")
        for name, own in rows.groupby("method", sort=False):
            changes = own.set_index("relaxed")["change_pct"]
            premium = Cell(figure(snapshot.estimates[name]["drp_pct"]), "strong")
            table.add(_method(snapshot, name), premium, *(_change(changes[rule]) for rule in added.index))
        tables.append(table)
    return tables


def feature_table(snapshot: Snapshot) -> Table | None:
    """None if no feature can be tested."""
    if not len(snapshot.bonds):
        return None
    features = feature_premiums(snapshot)
    if features["premium_pct"].isna().all():
        return None
    header = [Cell("Feature"), *numeric("Bonds", "Premium, bp", "Standard error", "p"), Cell("Notes", "notes")]
    table = Table(header, "The premium on each feature, given term and rating", style="whole")
    table.footnote = (
        f"One regression over {counted(int(features['n_bonds'].iloc[0]), 'bond')} near the benchmark rating, on term, "
        "its square, rating and these features. Standard errors are clustered by issuer, and can be too small where "
        "few issuers have the feature."
    )
    for row in features.to_dict("records"):
        table.add(
            row["feature"].replace("_", " ").capitalize(),
            str(row["n_with"]),
            Cell(basis_points(row["premium_pct"]), "strong"),
            figure(100 * row["standard_error_pct"], 1),
            "< 0.001" if row["p_value"] < 0.001 else figure(row["p_value"], 3),
            row["note"],
        )
    return table.without_empty_columns()
