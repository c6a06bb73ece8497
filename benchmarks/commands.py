"""Speed of the real `drp` commands, each in a new process."""

import shutil
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.studies import Size, Studies, drp, yields_file
from benchmarks.timing import Cost, Verdict, at_most, importing, in_turns, time_command, typical
from drp_pipeline.study import Study

_GIGABYTE = 1e9
_START_REPEATS, _RUN_REPEATS = 9, 15


def _parse_cache(study: Study) -> set[tuple[Path, int]]:
    """Parsing a file writes one entry, so an entry that is new or rewritten is a file parsed."""
    return {(path, path.stat().st_mtime_ns) for path in study.cache.glob("parsed/*/facts")}


def adding_a_month(studies: Studies, size: Size) -> Iterator[Verdict]:
    """A new yields file and then `drp run`, taking turns between a long history and one year's."""
    histories = {size: list[Cost](), replace(size, months=12): list[Cost]()}
    copies = {own: studies.copy_of_backfilled(own, "adding") for own in histories}
    parsed = []
    for key in size.later_keys:
        for own, study in copies.items():
            before = _parse_cache(study)
            shutil.copyfile(yields_file(studies.market(own), key), yields_file(study, key))
            histories[own].append(drp(study, "run", key))
            parsed.append(len(_parse_cache(study) - before))
    long, short = typical(histories[size]), typical(histories[replace(size, months=12)])
    yield Verdict(f"With {size.months} months stored {long}; with 12 {short} (medians of {len(size.later_keys)})")
    yield at_most("Against one year stored", long / short, 1.5)
    files = len(copies[size].input_files())
    yield Verdict(f"Files parsed by each run: {max(parsed)} of up to {files} (target: the new one)", set(parsed) == {1})


def start_up(studies: Studies, size: Size) -> Iterator[Verdict]:
    """The commands take turns with importing pandas."""
    show = partial(drp, studies.backfilled(size)[0], "show", "estimates")
    timed = {
        "drp --help": partial(time_command, [sys.executable, "-m", "drp_pipeline", "--help"]),
        f"drp show estimates --period {size.keys[-1]}": partial(show, "--period", size.keys[-1]),
        f"drp show estimates, {size.months} months": show,
    }
    pandas, *costs = in_turns(importing("pandas"), *timed.values(), rounds=_START_REPEATS)
    yield Verdict(f"import pandas {pandas} (medians of {_START_REPEATS})")
    for name, cost in zip(timed, costs, strict=True):
        yield at_most(f"{name} ({cost})", cost / pandas, 1.5)


def _drop_last_row(path: Path) -> None:
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))


def after_a_change(studies: Studies, size: Size) -> Iterator[Verdict]:
    """The first `drp show estimates` of every month after each kind of edit, in turns with importing pandas."""
    study = studies.copy_of_backfilled(size, "changed")

    def show_after(edit: Callable[[Path], object], path: Path) -> Cost:
        edit(path)
        return drp(study, "show", "estimates")

    def add_scenario(path: Path) -> None:
        text = path.read_text(encoding="utf-8")
        path.write_text(f"{text}\n[scenarios.case{len(text)}.kernel]\nsigma_years = 2\n", encoding="utf-8")

    edits = {
        "One month's yields file": (_drop_last_row, yields_file(study, size.keys[size.months // 2])),
        "The one file of government yields": (_drop_last_row, study.inputs / "simulated_government_yields.csv"),
        "A scenario in drp.toml": (add_scenario, study.settings_file),
    }
    sides = [partial(show_after, *edit) for edit in edits.values()]
    pandas, *costs = in_turns(importing("pandas"), *sides, rounds=_START_REPEATS)
    yield Verdict(f"import pandas {pandas} (medians of {_START_REPEATS})")
    for name, cost in zip(edits, costs, strict=True):
        yield at_most(f"{name} ({cost})", cost / pandas, 3)


def running_again(studies: Studies, size: Size) -> Iterator[Verdict]:
    """`drp run` of a stored month whose inputs have not changed, in turns with importing Dagster."""
    run = partial(drp, studies.copy_of_backfilled(size, "again"), "run", size.keys[-1])
    run()
    dagster, again = in_turns(importing("dagster"), run, rounds=_RUN_REPEATS)
    yield Verdict(f"drp run {again}; import dagster {dagster} (medians of {_RUN_REPEATS})")
    yield at_most("Against importing Dagster", again / dagster, 5)


def more_bonds(studies: Studies, size: Size) -> Iterator[Verdict]:
    """The whole of `drp backfill`, parsing included."""
    _, usual = studies.backfilled(size)
    _, large = studies.backfilled(replace(size, bonds=10 * size.bonds))
    yield Verdict(f"{size.bonds} bonds {usual}, {usual.peak_bytes / _GIGABYTE:.2f} GB; {10 * size.bonds} bonds {large}")
    yield at_most("Ten times the bonds", large / usual, 12)
    peak = large.peak_bytes / _GIGABYTE
    yield Verdict(f"Peak memory, of all its processes together: {peak:.2f} GB (target: under 4)", peak < 4)
