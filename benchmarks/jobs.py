"""Whole jobs, from files to stored results: against the analyst's script, and against an earlier release."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.studies import Size, Studies, drp
from benchmarks.timing import Cost, Verdict, at_most, in_turns, time_command
from drp_pipeline.demo.market import MarketPlan, write_market
from drp_pipeline.market.periods import month_range
from drp_pipeline.store.reading import stored_keys
from drp_pipeline.study import Study

RELEASE = "f93de5d"
_RBA_MONTHS = month_range("2011-01", "2020-12")


def against_script(studies: Studies, size: Size, rounds: int) -> Iterator[Verdict]:
    def script() -> Cost:
        folder = studies.fresh(size, "script").root
        return time_command([sys.executable, "-m", "benchmarks.script", folder, size.keys[0], size.keys[-1]])

    ours, theirs = in_turns(partial(studies.backfill, size), script, rounds=rounds)
    yield Verdict(f"drp backfill {ours}; the script {theirs}")
    yield Verdict(f"The whole job, against the script: {theirs / ours:.2f} times as fast")


def _release(studies: Studies) -> Path:
    folder = studies.folder / f"release-{RELEASE}"
    if not folder.exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=Path(__file__).parents[1], capture_output=True)
        if archive.returncode:
            raise SystemExit(f"Commit {RELEASE} is not here. Run this in a full clone.")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        compileall.compile_dir(folder, quiet=1)
    return folder


def _backfill(fresh: Callable[[], Study], keys: list[str], code: Path | None = None) -> Cost:
    study = fresh()
    cost = drp(study, "backfill", keys[0], keys[-1], code=code)
    if stored_keys(study) != keys:
        raise SystemExit(f"The backfill of {study.root} did not store every month.")
    return cost


def against_release(studies: Studies, size: Size, rounds: int) -> Iterator[Verdict]:
    released = partial(_backfill, partial(studies.fresh, size, "release"), size.keys, _release(studies))
    ours, theirs = in_turns(partial(studies.backfill, size), released, rounds=rounds)
    yield Verdict(f"drp backfill {ours}; at {RELEASE} {theirs}")
    yield at_most(f"Against {RELEASE}", ours / theirs, 1)


def _rba_study(studies: Studies) -> Study:
    """The RBA's tables F16 and F3 if DRP_REFERENCE_DIR is set, and otherwise their simulated likes."""
    study = Study(studies.folder / "rba-alone")
    shutil.rmtree(study.root, ignore_errors=True)
    study.inputs.mkdir(parents=True)
    if reference := os.environ.get("DRP_REFERENCE_DIR"):
        for name in ("f16-rebuilt_2009-2021.csv", "f3-rebuilt_2005-2026.csv"):
            shutil.copyfile(Path(reference, "data", "rba", name), study.inputs / name)
        return study
    market = Study(studies.folder / "market-rba")
    write_market(market, MarketPlan(live_bonds=20, months=1, history_years=11, last_month=_RBA_MONTHS[-1]))
    shutil.copy(market.inputs / "simulated_government_yields.csv", study.inputs)
    curves = pd.read_csv(market.inputs / "simulated_published_curves.csv")
    curves[curves["provider"] == "RBA"].to_csv(study.inputs / "simulated_f3.csv", index=False)
    return study


def from_rba_tables(studies: Studies, size: Size, rounds: int) -> Iterator[Verdict]:
    keys = _RBA_MONTHS[-size.months :]
    backfill = partial(_backfill, partial(_rba_study, studies), keys)
    ours, theirs = in_turns(backfill, partial(backfill, _release(studies)), rounds=rounds)
    kind = "F16 and F3" if os.environ.get("DRP_REFERENCE_DIR") else "simulated tables like F16 and F3"
    yield Verdict(f"{len(keys)} months from {kind} alone {ours}; at {RELEASE} {theirs}")
    yield at_most(f"Against {RELEASE}", ours / theirs, 0.7)
