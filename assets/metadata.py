"""What the Dagster UI shows beside each asset: its columns, and each period's rows, headline figure and preview."""

import re
from typing import Any

import dagster as dg
import numpy as np

from data_contracts import Contract
from drp_pipeline.columns import Columns
from drp_pipeline.ingest.period import PeriodInputs

_PREVIEWS = {
    "risk_free": ("term_years", "rate_pct", "n_days", "source"),
    "daily_yields": ("date", "bond_id", "yield_pct", "cgs_pct", "drp_pct"),
    "bond_averages": ("bond_id", "term_years", "yield_pct", "drp_pct", "n_days"),
    "sample": ("rules", "bond_id", "rating", "included", "reason"),
    "allowances": ("year", "approach", "rate_pct", "status"),
    "estimates": ("method", "drp_pct", "n_bonds", "status"),
}
_HEADLINES = ("qca_recommended", "era_simple", "era_revised", "rba_published")


def schema(contract: Contract) -> dict[str, Any]:
    columns = [dg.TableColumn(column.name, column.kind, column.description) for column in contract.columns]
    return {"dagster/column_schema": dg.TableSchema(columns)}


def as_text(text: str) -> str:
    """Escape users' text, so that Markdown shows it and does not act on it."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.4f}".rstrip("0").rstrip(".")
    return as_text(str(value))


def _preview(table: str, rows: Columns) -> dg.MetadataValue:
    names, count = _PREVIEWS[table], len(rows) if table in ("estimates", "allowances") else 5
    body = zip(*(rows[name][:count].tolist() for name in names), strict=True)
    lines = [names, ["---"] * len(names), *([_cell(value) for value in row] for row in body)]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))


def _headline(table: str, rows: Columns) -> dict[str, Any]:
    if table == "risk_free":
        return {
            f"risk_free_{term:g}y_pct": rate for term, rate in zip(rows["term_years"], rows["rate_pct"], strict=True)
        }
    if table == "daily_yields":
        return {"quotes_set_aside": int((rows["set_aside"] != "").sum())}
    if table == "bond_averages":
        return {"median_drp_pct": np.median(rows["drp_pct"])} if len(rows) else {}
    if table == "sample":
        names, counts = np.unique(rows["rules"][rows["included"].astype(bool)].astype(str), return_counts=True)
        return {f"{name}_bonds": int(count) for name, count in zip(names, counts, strict=True)}
    sound = rows["status"] == "ok"
    if table == "allowances":
        return {f"latest_{name}_pct": rate for name, rate in zip(rows["approach"], rows["rate_pct"], strict=True)}
    found = zip(rows["method"][sound], rows["drp_pct"][sound], strict=True)
    return {"methods_ok": int(sound.sum())} | {f"{name}_drp_pct": drp for name, drp in found if name in _HEADLINES}


def _labelled(simulated: bool, entries: dict[str, Any]) -> dict[str, Any]:
    plain = {
        name: round(float(value), 4) if isinstance(value, float) else value
        for name, value in entries.items()
        if not (isinstance(value, float) and np.isnan(value))
    }
    return ({"data": "SIMULATED OR CONSTRUCTED"} if simulated else {}) | plain


def table_summary(table: str, rows: Columns, simulated: bool) -> dict[str, Any]:
    count = "dagster/row_count" if table == "allowances" else "dagster/partition_row_count"
    entries = {count: len(rows), **_headline(table, rows), "preview": _preview(table, rows)}
    return _labelled(simulated, entries)


def stage_summary(asset: str, output: Any, simulated: bool) -> dict[str, Any]:
    if isinstance(output, PeriodInputs):
        return _raw_summary(output)
    table = asset if asset in output.tables else "estimates"
    return table_summary(table, output.tables[table], simulated)


def _raw_summary(raw: PeriodInputs) -> dict[str, Any]:
    counts = [f"| {name} | {len(table)} |" for name, table in raw.tables.items()]
    entries = {
        "dagster/partition_row_count": sum(len(table) for table in raw.tables.values()),
        "trading_days": f"{len(raw.days)}, {raw.days[0]} to {raw.days[-1]}",
        "files": dg.MetadataValue.json(list(raw.files)),
        "preview": dg.MetadataValue.md("\n".join(["| table | rows |", "| --- | --- |", *counts])),
    }
    return _labelled(raw.simulated, entries)
