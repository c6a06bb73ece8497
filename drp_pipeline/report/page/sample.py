"""Which bonds each rule set keeps, and why it leaves the others out."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from drp_pipeline.analysis.sensitivity import RULE_LABELS
from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.report.page.tables import DASH, Cell, Table, figure, numeric


@dataclass(frozen=True)
class Listing:
    """``reasons`` are numbered from 1 in ``table``. ``unquoted`` gathers the bonds with no average under why."""

    table: Table
    reasons: list[str]
    unquoted: dict[str, list[str]]


def _verdicts(snapshot: Snapshot) -> dict[str, dict[str, dict[str, Any]]]:
    """By rule set, and then by bond."""
    found: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
    for row in snapshot.tables["sample"].to_pylist():
        found[row["rules"]][row["bond_id"]] = row
    return found


def removals_table(snapshot: Snapshot) -> Table | None:
    verdicts = _verdicts(snapshot)
    if not verdicts:
        return None
    failures = {
        name: [row["failed"].split(",") for row in rows.values() if not row["included"]]
        for name, rows in verdicts.items()
    }
    table = Table([Cell("Bonds that fail the rule"), *numeric(*verdicts)], style="dense whole")
    table.footnote = (
        "A bond can fail several rules, so the columns do not add up. In brackets: those that fail no other rule."
    )
    table.add("Bonds in the study", *(f"{len(rows):,}" for rows in verdicts.values()), style="total")
    for rule, label in RULE_LABELS.items():
        counts = [(sum(rule in own for own in rows), rows.count([rule])) for rows in failures.values()]
        if any(failed for failed, _ in counts):
            table.add(label, *(f"{failed:,} ({alone:,})" if failed else DASH for failed, alone in counts))
    kept = (f"{len(verdicts[name]) - len(rows):,}" for name, rows in failures.items())
    table.add("Bonds in the sample", *kept, style="total")
    return table


def _reasons(verdict: dict[str, Any]) -> list[str]:
    reason = verdict["reason"] or ""
    # A forced bond's reason holds the user's own words, which are kept whole.
    return [reason] if reason.startswith(("forced", "cannot be forced")) else [own for own in reason.split("; ") if own]


def listing(snapshot: Snapshot) -> Listing | None:
    verdicts = _verdicts(snapshot)
    if not verdicts:
        return None
    bonds = sorted(snapshot.tables["bond_averages"].to_pylist(), key=lambda row: (row["issuer"], row["term_years"]))
    averaged = {bond["bond_id"] for bond in bonds}
    tally = Counter(
        reason for rows in verdicts.values() for bond in bonds for reason in _reasons(rows[bond["bond_id"]])
    )
    numbers = {reason: number for number, (reason, _) in enumerate(tally.most_common(), 1)}

    def verdict_cell(verdict: dict[str, Any]) -> Cell:
        cited = ", ".join(map(str, sorted(numbers[reason] for reason in _reasons(verdict))))
        if not verdict["included"]:
            return Cell(cited, "out", hint=verdict["reason"])
        rating = verdict["rating"] or "unrated"
        return Cell(f"{rating} ({cited})" if cited else rating, "strong", hint=verdict["reason"] or "")

    header = [Cell("Bond", "free"), Cell("Issuer", "free"), *numeric("Matures", "Term", "Yield", "Premium", "Days")]
    table = Table([*header, *(Cell(name, "mid") for name in verdicts)], style="dense listing")
    for bond in bonds:
        table.add(
            bond["bond_id"],
            bond["issuer"],
            bond["maturity_date"].isoformat(),
            *(figure(bond[name]) for name in ("term_years", "yield_pct", "drp_pct")),
            str(bond["n_days"]),
            *(verdict_cell(rows[bond["bond_id"]]) for rows in verdicts.values()),
        )
    unquoted = defaultdict(list)
    for bond_id in next(iter(verdicts.values())):
        if bond_id not in averaged:
            # Why a bond has no average comes first in each rule set's reason, unless that set forces it.
            firsts = [_reasons(rows[bond_id])[0] for rows in verdicts.values()]
            unquoted[min(firsts, key=len)].append(bond_id)
    return Listing(table, list(numbers), dict(unquoted))
