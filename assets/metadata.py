"""What the Dagster UI shows beside each asset: its columns, and each period's rows, headline figures and preview."""

import re
from collections.abc import Sequence
from typing import Any

import dagster as dg
import numpy as np
import pandas as pd

from data_contracts import Contract

_PREVIEWS = {
    "risk_free": ["term_years", "rate_pct", "n_days", "source"],
    "daily_yields": ["date", "bond_id", "yield_pct", "cgs_pct", "drp_pct"],
    "bond_averages": ["bond_id", "term_years", "yield_pct", "drp_pct", "n_days"],
    "sample": ["rules", "bond_id", "rating", "included", "reason"],
    "allowances": ["year", "approach", "rate_pct", "status"],
    "estimates": ["method", "drp_pct", "n_bonds", "status"],
}
_SIMULATED = {"data": "SIMULATED OR CONSTRUCTED"}


def schema(contract: Contract) -> dict[str, Any]:
    columns = [dg.TableColumn(column.name, column.kind, column.description) for column in contract.columns]
    return {"dagster/column_schema": dg.TableSchema(columns)}


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.4f}".rstrip("0").rstrip(".")
    text = f"{value:%Y-%m-%d}" if isinstance(value, pd.Timestamp) else " ".join(str(value).split())
    # Escaped, so that Markdown shows users' text and does not act on it.
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def markdown(rows: pd.DataFrame, names: list[str], positions: Sequence[int]) -> dg.MetadataValue:
    columns = [map(_cell, rows[name].array.take(np.array(positions, dtype=int)).tolist()) for name in names]
    lines = [names, ["---"] * len(names), *zip(*columns, strict=True)]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))


def _figures(label: str, names: pd.Series, values: pd.Series) -> dict[str, Any]:
    """As numbers, of which the UI plots the history."""
    pairs = zip(names.tolist(), values.tolist(), strict=True)
    return {label.format(name): round(value, 4) for name, value in pairs if pd.notna(value)}


def _headline(table: str, rows: pd.DataFrame) -> dict[str, Any]:
    if rows.empty:
        return {}
    if table == "risk_free":
        return _figures("risk_free_{:g}y_pct", rows["term_years"], rows["rate_pct"])
    if table == "daily_yields":
        return {"quotes_set_aside": int((rows["weight"] == 0).sum())}
    if table == "bond_averages":
        return {"median_drp_pct": round(float(rows["drp_pct"].median()), 4)}
    if table == "sample":
        return {f"{name}_bonds": int(count) for name, count in rows.groupby("rules")["included"].sum().items()}
    if table == "allowances":
        latest = rows[rows["status"] != "forecast"].drop_duplicates("approach", keep="last")
        return _figures("latest_{}_pct", latest["approach"], latest["rate_pct"].where(latest["status"] == "ok"))
    sound = rows["status"] == "ok"
    return {"methods_ok": int(sound.sum())} | _figures("{}_drp_pct", rows["method"], rows["drp_pct"].where(sound))


def table_summary(table: str, rows: pd.DataFrame, simulated: bool) -> dict[str, Any]:
    count = "dagster/row_count" if table == "allowances" else "dagster/partition_row_count"
    preview = range(len(rows) if table in ("estimates", "allowances") else min(len(rows), 5))
    return {
        **(_SIMULATED if simulated else {}),
        count: len(rows),
        **_headline(table, rows),
        "preview": markdown(rows, _PREVIEWS[table], preview),
    }


def stage_summary(asset: str, output: Any, simulated: bool) -> dict[str, Any]:
    if asset != "raw_tables":
        if asset.endswith("estimates"):
            return table_summary("estimates", output.estimates, simulated)
        return table_summary(asset, output.tables[asset], simulated)
    return {
        **(_SIMULATED if simulated else {}),
        "dagster/partition_row_count": sum(map(len, output.tables.values())),
        "trading_days": f"{len(output.days)}, {output.days[0]} to {output.days[-1]}",
        "files": dg.MetadataValue.json(list(output.files)),
        "rows": dg.MetadataValue.json({name: len(table) for name, table in output.tables.items()}),
    }
