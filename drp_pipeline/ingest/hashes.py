"""Hashes of what a period depends on, whatever the files are called and whatever their rows' order."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from drp_pipeline import __version__
from drp_pipeline.tables import as_days


def digests(tables: Mapping[str, pd.DataFrame], days: np.ndarray, settings: Mapping[str, Any]) -> dict[str, str]:
    """A hash for each table, and for the settings, the days and the version.

    Bonds with no quote in the period move no figure, so they and their ratings are left out.
    """
    quoted = tables["yields"]["bond_id"].unique()
    return {
        "settings": settings_hash(settings),
        "trading_days": _hash(days.tobytes()),
        "version": _hash(__version__.encode()),
        **{
            name: table_hash(rows[rows["bond_id"].isin(quoted)] if name in ("bonds", "rating_changes") else rows)
            for name, rows in tables.items()
        },
    }


def settings_hash(settings: Mapping[str, Any]) -> str:
    return _hash(json.dumps(settings, sort_keys=True).encode())


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def table_hash(rows: pd.DataFrame) -> str:
    """It uses none of pandas' own hashing, so that upgrading pandas makes no period stale."""
    names = sorted(set(rows.columns) - {"file", "row", "published"}) if len(rows) else []
    digest, numbers = hashlib.sha256(repr(names).encode()), []
    for name in names:
        column = rows[name]
        if column.dtype == "str":
            values, distinct = pd.factorize(column.fillna(""), sort=True)
            digest.update(json.dumps(distinct.tolist()).encode())
        else:
            values = as_days(column) if column.dtype.kind == "M" else column.to_numpy(float, na_value=np.nan)
        values = values.astype(float)
        numbers.append(np.where(np.isnan(values), np.inf, np.round(values, 10) + 0.0))
    if numbers:
        varying = [values for values in numbers if values.min() < values.max()] or numbers
        digest.update(np.stack(numbers)[:, np.lexsort(varying)].astype("<f8").tobytes())
    return digest.hexdigest()[:24]
