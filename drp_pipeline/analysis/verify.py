"""Recompute a stored period from its inputs, and say what has changed if it comes out differently."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from data_contracts import PERIOD_TABLES
from data_contracts.outputs import RISK_FREE
from drp_pipeline.analysis.intervals import with_intervals
from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.errors import DrpError
from drp_pipeline.estimators.uncertainty import estimate_or_nan
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.pipeline import compute_period, raw_tables
from drp_pipeline.premiums.market import build_market
from drp_pipeline.publish import arrow_tables
from drp_pipeline.settings.model import Methods
from drp_pipeline.store.manifest import Manifest
from drp_pipeline.study import Study
from drp_pipeline.tables import from_arrow, to_arrow

# A ten-thousandth of a basis point: room for another machine's arithmetic, and for nothing else.
TOLERANCE_PCT = 1e-6
# Moving a row or renaming a file changes no figure.
_WHEREABOUTS = ("period", "file", "row", "cgs_file", "cgs_row")
_SHOWN = 5


@dataclass
class Verification:
    """``differences`` is empty if the period reproduces. ``changes`` names the inputs and settings that have moved."""

    differences: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)


def _comparable(name: str, table: pa.Table, fitted: set[str]) -> pd.DataFrame:
    order = [(column, "ascending") for column in PERIOD_TABLES[name].key]
    rows = from_arrow(table.sort_by(order))
    if name == "sample":
        # Bonds with no average, which may have joined the bonds file since, move no figure.
        rows = rows[~rows["failed"].str.startswith("quotes")]
    if name == "coefficients":
        # Quite different parameters can give one curve, and the curve itself is compared.
        rows = rows[~rows["method"].isin(fitted)]
    return rows.drop(columns=list(_WHEREABOUTS), errors="ignore").reset_index(drop=True)


def table_differences(name: str, stored: pd.DataFrame, fresh: pd.DataFrame) -> Iterator[str]:
    if len(stored) != len(fresh):
        yield f"{name}: {len(stored):,} rows are stored, and there are now {len(fresh):,}."
        return
    shown = 0
    for column, old in stored.items():
        new = fresh[column]
        if old.dtype == float:
            same = np.isclose(old, new, rtol=1e-9, atol=TOLERANCE_PCT, equal_nan=True)
        else:
            same = (old == new).fillna(False) | (old.isna() & new.isna())
        for at in np.flatnonzero(~same)[: _SHOWN - shown]:
            which = " ".join(str(stored[part][at]) for part in PERIOD_TABLES[name].key[1:]).strip()
            before, after = (f"{value:.6f}" if old.dtype == float else repr(str(value)) for value in (old[at], new[at]))
            shown += 1
            yield f"{name}, {which}: {column} is stored as {before}, and is now {after}."


def _flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in values.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


def _changes(stored: Manifest, inputs: Inputs, fresh: Manifest | None) -> list[str]:
    present, changes = {file.name: inputs.describe(file) for file in inputs.files}, []
    for name, record in stored.files.items():
        if name not in present:
            changes.append(f"{name} is gone.")
        elif present[name]["sha256"] != record["sha256"]:
            untouched = fresh and all(fresh.digests[table] == stored.digests[table] for table in record["tables"])
            changes.append(f"{name} has changed{', but not in the rows that this period uses' if untouched else ''}.")
        elif present[name]["settings"] != record["settings"]:
            changes.append(f"The settings for {name} in drp.toml have changed.")
    if fresh:
        changes += [f"{name} is new." for name in fresh.files if name not in stored.files]
        old, new = _flat(stored.settings), _flat(fresh.settings)
        changes += [
            f"drp.toml: {key} was {old.get(key)!r}, and is now {new.get(key)!r}."
            for key in {**old, **new}
            if old.get(key) != new.get(key)
        ]
        changes += [
            f"{library} was version {version}, and is now {fresh.versions[library]}."
            for library, version in stored.versions.items()
            if fresh.versions.get(library, version) != version
        ]
    return changes


def verify(study: Study, key: str) -> Verification:
    """Read every input afresh, with no cache, and compare every stored figure. Nothing is written."""
    stored = Snapshot.load(study, key)
    inputs = Inputs.read(study, cached=False)
    if set(stored.manifest.withheld) - {file.name for file in inputs.files}:
        return _verify_without_quotes(stored, inputs)
    try:
        result = compute_period(inputs, stored.key)
    except DrpError as error:
        return Verification([f"It cannot be recomputed: {error}"], _changes(stored.manifest, inputs, None))
    fresh = Snapshot(result.manifest, arrow_tables(result))
    fresh = with_intervals(fresh) if stored.manifest.resampled else fresh
    fitted = {name for name, method in stored.methods.items() if method.family == "curve"}
    left_out = {"data_quality", *(("daily_yields", "published_quotes") if stored.manifest.withheld else ())}
    differences = [
        difference
        for name in PERIOD_TABLES
        if name not in left_out
        for difference in table_differences(
            name, *(_comparable(name, one.tables[name], fitted) for one in (stored, fresh))
        )
    ]
    return Verification(differences, _changes(stored.manifest, inputs, fresh.manifest))


def _verify_without_quotes(stored: Snapshot, inputs: Inputs) -> Verification:
    """Check what a pack without its licensed files allows: risk-free rates, and estimates from the bonds' averages."""
    withheld = stored.manifest.withheld
    found = Verification(
        changes=[
            line for line in _changes(stored.manifest, inputs, None) if line.removesuffix(" is gone.") not in withheld
        ]
    )
    found.differences += found.changes
    # The bonds that the rules force in or out may be in a withheld file.
    plain = inputs.settings.model_copy(update={"rules": {}, "methods": Methods()})
    raw = raw_tables(Inputs(inputs.files, plain), stored.key)
    raw.check()
    rates = to_arrow(build_market(raw).tables["risk_free"], RISK_FREE, stored.key)
    compared = [
        _comparable("risk_free", table, set())[["term_years", "rate_pct", "n_days"]]
        for table in (stored.tables["risk_free"], rates)
    ]
    found.differences += table_differences("risk_free", *compared)
    samples = {rules: stored.sample(rules).bonds for rules in stored.settings.rules}
    for name, method in stored.bond_methods.items():
        old, new = (
            stored.estimates[name]["drp_pct"],
            estimate_or_nan(method.estimator, samples[str(method.rules)], stored.context),
        )
        if not abs(old - new) <= TOLERANCE_PCT:
            found.differences.append(f"estimates, {name}: drp_pct is stored as {old:.6f}, and is now {new:.6f}.")
    found.unchecked.append(
        "Only the risk-free rates, and the bond estimates from the stored bond averages, were recomputed. To check "
        f"the averages, intervals and published-curve methods too, add the licensed files: {', '.join(withheld)}."
    )
    return found
