"""Overlapping rows: repeats count once, and a later publication replaces an earlier one.

Rows that disagree with no publication date to settle it are all kept, so that the table's contract fails on them.
"""

import numpy as np
import pyarrow as pa

from data_contracts import Contract
from drp_pipeline.columns import Columns, codes, texts
from drp_pipeline.findings import Finding

_ORIGIN = ("file", "row", "published")
# Excel keeps 15 digits, so one figure saved twice can differ in the last.
_SAME_NUMBER = 1e-9


def _key_numbers(rows: Columns, key: tuple[str, ...]) -> np.ndarray:
    combined = np.zeros(len(rows), dtype=np.int64)
    for name in key:
        if name in rows:
            values = rows[name]
            numbered = codes(values)[0] if values.dtype == object else np.unique(values, return_inverse=True)[1]
            combined = combined * (numbered.max() + 1) + numbered
    return combined


def _is_blank(values: np.ndarray) -> np.ndarray:
    return values == "" if values.dtype == object else np.isnan(values)


def _differs(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    unequal = np.abs(one - other) > _SAME_NUMBER if one.dtype == float else one != other
    return unequal & ~_is_blank(one) & ~_is_blank(other)


def _filled(values: np.ndarray, group: np.ndarray, first: np.ndarray) -> np.ndarray:
    """For each row, the first value in its group that is not blank."""
    given = np.flatnonzero(~_is_blank(values))
    source = first.copy()
    groups, earliest = np.unique(group[given], return_index=True)
    source[groups] = given[earliest]
    return source[group]


def merge(contract: Contract, rows: Columns) -> tuple[Columns, list[Finding]]:
    """One row for each key, with a blank filled from another row for the same key, and a record of revisions."""
    if not len(rows):
        return rows, []
    keys = _key_numbers(rows, contract.key)
    if not (np.diff(np.sort(keys)) == 0).any():
        return rows, []
    published = rows["published"]
    order = np.lexsort((-np.where(np.isnat(published), -(10**9), published.astype(np.int64)), keys))
    rows = rows.take(order)
    _, first, group = np.unique(keys[order], return_index=True, return_inverse=True)
    leads = np.zeros(len(rows), dtype=bool)
    leads[first] = True
    unsettled = np.zeros(len(rows), dtype=bool)
    merged, findings = {}, []
    for name in [name for name in rows.arrays if name not in (*contract.key, *_ORIGIN)]:
        winner = _filled(rows[name], group, first)
        merged[name] = rows[name][winner]
        # Vendors spell one issuer in many ways, and a yield is the same yield whichever table it came in.
        if name not in ("issuer", "source"):
            differs = _differs(rows[name], merged[name])
            revised = differs & (rows["published"] < rows["published"][winner])
            unsettled |= differs & ~revised
            findings += [_revision(rows, name, old, winner[old]) for old in np.flatnonzero(revised).tolist()]
    settled = ~np.isin(group, group[unsettled])
    rows = rows.assign(**{name: np.where(settled, values, rows[name]) for name, values in merged.items()})
    findings += _repeats(rows, np.flatnonzero(settled & ~leads & (rows["file"] == np.roll(rows["file"], 1))))
    keep = np.flatnonzero(leads | ~settled)
    return rows.take(keep[np.argsort(order[keep])]), findings


def _finding(rows: Columns, at: int, check: str, message: str) -> Finding:
    return Finding(
        check,
        "info",
        message,
        rows["file"][at],
        int(rows["row"][at]),
        rows["bond_id"][at] if "bond_id" in rows else None,
        rows["date"][at].item() if "date" in rows else None,
    )


def _revision(rows: Columns, name: str, old: int, new: int) -> Finding:
    series = "".join(f" ({part} {rows[part][old]})" for part in ("maturity_date", "tenor_years") if part in rows)
    message = (
        f"{name}{series} was {rows[name][old]}; {rows['file'][new]}, published {rows['published'][new]}, "
        f"revises it to {rows[name][new]}."
    )
    return _finding(rows, old, "revision", message)


def _repeats(rows: Columns, repeated: np.ndarray) -> list[Finding]:
    findings = []
    for file in dict.fromkeys(rows["file"][repeated]):
        own = repeated[rows["file"][repeated] == file]
        message = f"{len(own):,} row(s) repeat an earlier row of the file, and count once. This is the first."
        findings.append(_finding(rows, own[0], "repeated_row", message))
    return findings


def absent_columns(contract: Contract, parts: list[pa.Table], bond_ids: np.ndarray) -> np.ndarray:
    """For each bond, the columns that none of its files has, separated by commas."""
    supplied: dict[str, frozenset[str]] = {}
    for part in parts:
        names = frozenset(part.column_names)
        for bond_id in part["bond_id"].to_pylist():
            supplied[bond_id] = supplied[bond_id] | names if bond_id in supplied else names
    wording = {
        names: ",".join(name for name in contract.names if name not in names) for names in set(supplied.values())
    }
    absent = texts("", len(bond_ids))
    absent[:] = [wording[supplied[bond_id]] for bond_id in bond_ids]
    return absent
