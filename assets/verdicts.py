"""Great Expectations' verdicts, kept by the hash of the rows and the suite.

A run on unchanged inputs then never imports it, and a backfill validates many periods at a time.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from assets.expectations import Suite
from data_contracts.suites import Verdict, columns_read, unexpected_rows
from drp_pipeline import __version__
from drp_pipeline.atomic import write_text

_ROWS_AT_ONCE = 1_000_000
_KEPT = 5_000


@cache
def _versions() -> str:
    return f"{__version__} {version('great_expectations')} {pd.__version__}"


def _recall(path: Path) -> dict[str, Verdict]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def _validate(waiting: dict[str, tuple[str, pd.DataFrame, Suite]]) -> Iterator[tuple[str, Verdict]]:
    alike = defaultdict(list)
    for digest, (shape, _, _) in waiting.items():
        alike[shape].append(digest)
    for digests in alike.values():
        frames, suite = [waiting[digest][1] for digest in digests], waiting[digests[0]][2]
        yield from zip(digests, unexpected_rows(frames, suite.expectations), strict=True)


def judged(suites: Iterable[tuple[str, Suite]], path: Path) -> Iterator[tuple[str, Suite, Verdict]]:
    """Each period's suites with their verdicts, in the order given."""
    known, source, fresh = _recall(path), iter(suites), False
    while True:
        batch, waiting, rows = [], {}, 0
        for key, suite in source:
            frame = suite.rows.filter(columns_read(suite.expectations))
            shape = hashlib.sha256(f"{_versions()} {suite.expectations} {frame.dtypes.to_dict()}".encode())
            digest = shape.copy()
            digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes() if len(frame) else b"")
            batch.append((key, suite, name := digest.hexdigest()[:32]))
            if len(frame) and name not in known:
                waiting[name] = shape.hexdigest(), frame, suite
            if (rows := rows + len(frame)) >= _ROWS_AT_ONCE:
                break
        if not batch:
            break
        known |= _validate(waiting)
        fresh |= bool(waiting)
        for key, suite, name in batch:
            yield key, suite, known[name] if len(suite.rows) else [[] for _ in suite.expectations]
    if fresh:
        # A table that failed as a whole may have done so for want of memory, so is judged again.
        sure = [(name, verdict) for name, verdict in known.items() if None not in verdict]
        with suppress(OSError):
            write_text(path, json.dumps(dict(sure[-_KEPT:])))
