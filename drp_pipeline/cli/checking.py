"""What `drp check` prints: how each file was read, and what is wrong. Nothing is stored."""

from collections import defaultdict

import numpy as np
import pandas as pd

from data_contracts import INPUTS
from data_contracts.conditions import breaches
from drp_pipeline.cli.output import printable
from drp_pipeline.errors import DrpError, InputError, PeriodError
from drp_pipeline.estimators.catalogue import methods
from drp_pipeline.findings import Finding
from drp_pipeline.ingest.cache import InputFile
from drp_pipeline.ingest.inputs import Inputs, InputTable
from drp_pipeline.ingest.period import cut
from drp_pipeline.ingest.sources import market_shut
from drp_pipeline.market.periods import Period, month_key, nominated_key
from drp_pipeline.premiums.daily import daily_yields
from drp_pipeline.premiums.market import build_market
from drp_pipeline.study import Study
from drp_pipeline.tables import as_days

_SHOWN = 5
_LABELS = {"set_aside": "Set aside", "warning": "Warning", "info": "Note"}


def _quote_findings(inputs: Inputs) -> list[Finding]:
    """Screen the quotes as runs would, a calendar month at a time."""
    days, findings = inputs.dates("yields"), []
    for month in np.unique(days.astype("datetime64[M]")):
        own = days[days.astype("datetime64[M]") == month]
        try:
            raw = cut(inputs, Period.parse(nominated_key(own[0].item(), own[-1].item())))
        except PeriodError as error:
            reason = str(error).partition(": ")[2]
            findings.append(
                Finding("uncovered", "warning", f"{month_key(own[0].item())}'s quotes cannot be used: {reason}")
            )
            continue
        market = build_market(raw)
        findings += [item for item in raw.findings if item.file is None]
        findings += market.findings + daily_yields(raw, market).findings
    return findings


def _finding_lines(findings: list[Finding]) -> list[str]:
    by_check, lines = defaultdict(list), []
    for finding in dict.fromkeys(findings):
        by_check[finding.check].append(finding)
    for check, group in by_check.items():
        for item in group[:_SHOWN]:
            place = ", ".join(str(part) for part in (item.row and f"row {item.row}", item.bond_id, item.date) if part)
            lines.append(f"  {_LABELS[item.severity]}{f' ({place})' if place else ''}: {item.message}")
        if len(group) > _SHOWN:
            lines.append(f"  … and {len(group) - _SHOWN:,} more ({check.replace('_', ' ')}).")
    return lines


def _file_lines(file: InputFile, findings: list[Finding]) -> list[str]:
    lines = []
    for reading in file.readings:
        if reading.table is None:
            lines.append(f"{reading.file}: passed over ({reading.taken_as})")
        else:
            dates = f", {reading.first_date} to {reading.last_date}" if reading.first_date else ""
            lines.append(f"{reading.file}: {reading.taken_as} → {reading.table}; {reading.n_rows:,} row(s){dates}")
        if mapped := [own if own == ours else f"{own} → {ours}" for own, ours in reading.columns.items()]:
            lines.append(f"  Columns: {', '.join(mapped[:40])}{f' and {len(mapped) - 40} more' if mapped[40:] else ''}")
        lines += [f"  {note}" for note in reading.notes]
    own = [item for item in findings if item.file == file.name or (item.file or "").startswith(f"{file.name} [")]
    return lines + _finding_lines(file.findings + own)


def _usable(table: InputTable) -> pd.DataFrame:
    """Without F17's holiday curves, which no run reads, and some of which are out of range."""
    rows = table.rows
    if table.name != "government_curves" or not len(rows):
        return rows
    days = np.unique(as_days(rows["date"]))
    return rows[(rows["source"] != "F17") | ~rows["date"].isin(days[market_shut("F17", days)])]


def check_study(study: Study) -> None:
    """Print the readings, then raise one error for everything that would stop a run."""
    inputs, unread = Inputs.read_leniently(study, cached=False)
    methods(inputs.settings)
    errors, findings = [str(error) for error in unread], list[Finding]()
    for name, contract in INPUTS.items():
        table = inputs.table(name)
        errors += breaches(contract, _usable(table))
        findings += table.findings
    has_government = any(inputs.parts(name) for name in ("government_yields", "government_curves"))
    if has_government and not errors:
        try:
            findings += _quote_findings(inputs)
        except DrpError as error:
            errors.append(str(error))
    elif not errors:
        errors.append("There are no government yields, which every run needs. Add RBA table F16 (`drp fetch` gets it).")
    blocks = [_file_lines(file, findings) for file in inputs.files]
    if general := _finding_lines([item for item in findings if item.file is None]):
        blocks.append(["Across files:", *general])
    print(printable("\n\n".join("\n".join(lines) for lines in blocks)))
    if errors:
        raise InputError("\n" + "\n\n".join(errors))
    print("\nNothing would stop a run.")
