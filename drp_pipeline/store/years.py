"""A study's regulatory years: gather what they are made from, work them out, and commit each as a record."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from drp_pipeline.allowance import calculate
from drp_pipeline.allowance.periods import PERIOD_TABLES_USED, Figures, PeriodFigures
from drp_pipeline.allowance.workings import Workings
from drp_pipeline.errors import InputError, SettingsError, StoreError, Unavailable
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.store.changes import why_replaced
from drp_pipeline.store.history import read_version
from drp_pipeline.store.layout import Encoded, tables_of
from drp_pipeline.store.reading import Record, find_manifest, read_manifest, stored_keys, year_keys
from drp_pipeline.store.reports import ALLOWANCES, retire_report
from drp_pipeline.store.writer import Writer, now
from drp_pipeline.store.year_records import YearRecords, as_workings
from drp_pipeline.study import Study

# A command asks for the same allowances several times: to store them, to print them and to report them.
_last_worked_out: dict[Path, tuple[object, Workings]] = {}


def read_year(study: Study, name: str) -> Record:
    """A year's record, as in ``2025``, or one of its versions, as in ``2025@1``."""
    record = read_version(study, name, tables_of(name.partition("@")[0]))
    return replace(record, tables={table: rows for table, rows in record.tables.items() if len(rows)})


def finalised_years(study: Study) -> dict[int, Workings]:
    """Each finalised year, with the rows behind it, as it was locked."""
    keys = [key for key in year_keys(study) if read_manifest(study, key).finalised]
    return {int(key): as_workings(read_year(study, key)) for key in keys}


def stored_figures(study: Study, versions: Mapping[str, int] | None = None) -> Figures:
    """The stored periods' figures; or, given ``versions``, those of just those versions."""
    if versions is None:
        names = {key: key for key in stored_keys(study)}
    else:
        names = {key: f"{key}@{number}" for key, number in versions.items()}

    def figures(key: str) -> PeriodFigures:
        if key not in names:
            raise Unavailable(f"{key} is not stored; `drp allowances` runs it.")
        try:
            period = read_version(study, names[key], PERIOD_TABLES_USED)
        except StoreError as error:
            raise Unavailable(str(error)) from None
        return PeriodFigures.from_arrow(period.tables, period.manifest.settings, period.manifest.simulated)

    return figures


def work_out(study: Study, inputs: Inputs | None = None, finalised: Mapping[int, Workings] | None = None) -> Workings:
    """Every year afresh, storing nothing. ``inputs`` and ``finalised`` stand in for the study's own."""
    return calculate.work_out(
        inputs.settings if inputs else study.settings(),
        lambda: inputs or Inputs.read(study),
        stored_figures(study),
        stored_keys(study),
        finalised_years(study) if finalised is None else finalised,
    )


def needed_periods(study: Study) -> list[str]:
    """The periods that the allowances draw on and that the data covers, whether or not they are stored yet."""
    return calculate.needed_periods(study.settings(), lambda: Inputs.read(study), stored_keys(study))


def _versions(study: Study) -> dict[str, tuple[int, str, str]]:
    """What identifies each record that the allowances can read: every period, and every finalised year."""
    manifests = [read_manifest(study, key) for key in (*stored_keys(study), *year_keys(study))]
    read = [one for one in manifests if one.finalised or not one.is_year]
    return {one.period: (one.version, one.commit, one.finalised_note) for one in read}


def todays_records(study: Study) -> YearRecords:
    """The years as today's inputs, settings and records give them. Raises if they cannot be worked out."""
    versions, finalised = _versions(study), finalised_years(study)
    state, (last, workings) = (study.signature(), versions), _last_worked_out.get(study.root, (None, None))
    if workings is None or state != last:
        workings = work_out(study, finalised=finalised)
        _last_worked_out.clear()
        _last_worked_out[study.root] = state, workings
    numbers = {key: version for key, (version, *_) in versions.items()}
    return YearRecords(workings, study.settings(), finalised, numbers)


def stored_workings(study: Study) -> Workings:
    """The years as they were last stored, but for any that is damaged."""
    records = []
    for key in year_keys(study):
        with suppress(StoreError):
            records.append(read_year(study, key))
    return as_workings(*records, own_rows=True) if records else Workings()


def current_workings(study: Study) -> Workings:
    """Today's allowances. If an input cannot be read, the stored ones serve, with a warning."""
    try:
        return replace(todays_records(study).workings, stored_at=now())
    except (InputError, SettingsError) as error:
        study.settings()  # A fault in drp.toml is an error: nothing then says what the years are.
        last = stored_workings(study)
        kept = f"are as stored on {last.stored_at[:10]}, and may be stale" if last.stored_at else "cannot be worked out"
        return replace(last, warnings=[f"The allowances {kept}. The inputs cannot be read:\n{error}"])


def stored_allowances(study: Study) -> pa.Table:
    """The ``allowances`` table. A rate that lacks a year is ``unavailable`` and names it: never a shorter average."""
    return current_workings(study).table("allowances")


def commit_years(writer: Writer) -> Workings:
    """Commit each year that has changed, and withdraw any that the study no longer has. Finalised ones stay."""
    study, today = writer.study, todays_records(writer.study)
    for year in today.open_years:
        record = today.record(year)
        writer.commit(Encoded.of(record.manifest, record.tables))
    for key in year_keys(study):
        if int(key) not in today.workings.years and not (manifest := read_manifest(study, key)).finalised:
            writer.withdraw(manifest, "the study no longer has this year")
    retire_report(study, ALLOWANCES)
    return today.workings


def stale_years(study: Study, today: YearRecords) -> dict[str, str]:
    """Each year, finalised ones apart, whose record is not what today's inputs and settings give, and why."""
    stale = {
        key: "the study no longer has this year" for key in year_keys(study) if int(key) not in today.workings.years
    }
    for year in today.open_years:
        old, new = find_manifest(study, str(year)), today.record(year).manifest
        if not old or old.digests != new.digests:
            stale[str(year)] = why_replaced(old, new) if old else "it is not stored yet"
    return {key: why for key, why in sorted(stale.items()) if int(key) not in today.finalised}


def finalised_line(year: int, kept: Workings) -> str:
    return (
        f"The regulatory year {kept.label(year)} was finalised on {kept.stored_at[:10]}. {kept.finalised_note}".strip()
    )
