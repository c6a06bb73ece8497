"""The tables that record allowances, data quality, inputs and settings."""

import json
from typing import Any

import pandas as pd

from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.report.page.tables import Cell, Table, figure, marked, numeric
from drp_pipeline.settings.rules import RuleSet

_OUTCOMES = {"warning": "Warning", "set_aside": "Set aside", "info": "For information"}
_FINDINGS_SHOWN = 30
_PARTS = ("risk_free_pct", "drp_pct", "swap_cost_pct", "debt_raising_cost_pct")


def allowances_table(allowances: pd.DataFrame | None) -> Table | None:
    """None if no year has a rate."""
    if allowances is None or allowances["rate_pct"].isna().all():
        return None
    parts = numeric("Rate", "Risk-free", "Premium", "Swaps", "Raising")
    table = Table([Cell("Year"), Cell("Approach"), *parts, Cell("Notes", "notes")], style="dense")
    table.footnote = f"Per cent a year, built on `{allowances['method'].iloc[0]}`. The four parts add up to the rate."
    if allowances["simulated"].any():
        table.footnote += " They draw on simulated or constructed data."
    for row in allowances.to_dict("records"):
        rate = Cell(marked(figure(row["rate_pct"], 3), row["status"]), "strong")
        figures = (figure(row[name], 3) for name in _PARTS)
        table.add(str(row["year"]), Cell(row["approach"], "id"), rate, *figures, row["note"], style=row["status"])
    return table


def quality_table(snapshot: Snapshot) -> Table:
    """The findings by outcome and check. A check with very many shows its first few, and counts the rest."""
    table = Table([Cell("Where", "free"), Cell("Bond", "free"), Cell("Date", "num"), Cell("Finding", "free")])
    table.style = "dense"
    findings = snapshot.tables["data_quality"].to_pylist()
    for severity, outcome in _OUTCOMES.items():
        for check in dict.fromkeys(row["check"] for row in findings if row["severity"] == severity):
            rows = [row for row in findings if (row["severity"], row["check"]) == (severity, check)]
            table.add(f"{outcome}: {check.replace('_', ' ')} ({len(rows):,})", style="group")
            for row in rows[:_FINDINGS_SHOWN]:
                where = (row["file"] or "") + (f", row\u00a0{row['row']}" if row["row"] else "")
                table.add(where, row["bond_id"] or "", str(row["date"] or ""), row["message"])
            if len(rows) > _FINDINGS_SHOWN:
                table.add(f"And {len(rows) - _FINDINGS_SHOWN:,} more, which the workbook lists.", style="minor")
    return table.without_empty_columns()


def files_table(snapshot: Snapshot) -> Table:
    table = Table([Cell("File", "free"), Cell("Read as"), Cell("SHA-256", "hash")], "Input files", style="dense")
    for name, file in snapshot.manifest.files.items():
        table.add(name, ", ".join(file["tables"]).replace("_", " "), file["sha256"])
    return table


def _keys(values: dict[str, Any]) -> str:
    given = ((key, value) for key, value in values.items() if value is not None)
    return "; ".join(f"{key}\u00a0=\u00a0{json.dumps(value, ensure_ascii=False)}" for key, value in given)


def settings_table(snapshot: Snapshot) -> Table:
    table = Table([Cell("Section", "id"), Cell("Keys", "free")], "Settings, as the period was run", style="dense")
    table.footnote = "A rule set shows the keys that differ from their defaults."
    defaults = RuleSet.model_validate({}).model_dump(mode="json")
    for section, values in snapshot.manifest.settings.items():
        if section != "rules":
            table.add(section, _keys(values))
    for name, rules in snapshot.manifest.settings["rules"].items():
        table.add(f"rules.{name}", _keys({key: value for key, value in rules.items() if value != defaults.get(key)}))
    return table
