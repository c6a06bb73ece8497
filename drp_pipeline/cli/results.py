"""Commands that read stored results: show, status, report and sync."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Annotated

import typer

from data_contracts import OUTPUTS
from drp_pipeline.cli.options import Format, FormatOption, Key, StudyOption
from drp_pipeline.cli.output import SIMULATED, print_rows, say
from drp_pipeline.errors import DrpError, StoreError
from drp_pipeline.store.freshness import stale_periods
from drp_pipeline.store.manifest import Manifest
from drp_pipeline.study import Study

_HISTORY = ("period", "method", "term_years", "drp_pct", "lower_pct", "upper_pct", "yield_pct", "n_bonds", "status")
_NOTHING_STORED = "Nothing is stored yet. Run a period first, as in `drp run 2016-05`."


def warn_about(study: Study, manifests: Iterable[Manifest], label: bool = True) -> None:
    """Say if the periods are simulated, or no longer match the inputs."""
    manifests = list(manifests)
    if label and any(manifest.simulated for manifest in manifests):
        say(SIMULATED)
    try:
        stale = stale_periods(study, manifests)
    except DrpError as error:
        say(f"Warning: these results may be stale. The inputs or settings have changed, and cannot be read:\n{error}")
        return
    locked = {manifest.period for manifest in manifests if manifest.finalised}
    for key, why in list(stale.items())[:3]:
        remedy = "It is finalised, so stays as it is." if key in locked else "`drp backfill --stale` redoes it."
        say(f"Warning: {key} is stale: {why}. {remedy}")
    if len(stale) > 3:
        say(f"Warning: {len(stale) - 3} more periods are stale. `drp status` lists them.")


def show(
    table: Annotated[str, typer.Argument(metavar="TABLE", help=f"One of: {', '.join(OUTPUTS)}.")],
    period: Annotated[str | None, typer.Option(metavar="KEY", help="One period, or `latest`. Default: all.")] = None,
    method: Annotated[str | None, typer.Option(metavar="ID", help="One method's rows.")] = None,
    style: FormatOption = Format.table,
    study: StudyOption = None,
) -> None:
    """Print a stored table."""
    from drp_pipeline.store.reading import read_manifest, read_period, stored_keys

    if table not in OUTPUTS:
        close = get_close_matches(table, OUTPUTS, n=1)
        raise DrpError(
            f"There is no table {table!r}. "
            + (f"Did you mean {close[0]}?" if close else f"Choose from: {', '.join(OUTPUTS)}.")
        )
    names = OUTPUTS[table].names
    if method and "method" not in names:
        raise DrpError(f"The {table} table has no method column. Leave --method out.")
    folder = Study.open(study)
    keys = stored_keys(folder)
    if not keys:
        raise StoreError(_NOTHING_STORED)
    if period:
        keys = [read_manifest(folder, keys[-1] if period == "latest" else period).period]
    if table == "allowances":
        _show_allowances(folder, keys, style)
    elif table == "estimates" and style == Format.table and len(keys) == 1 and not method:
        from drp_pipeline.cli.summary import print_period

        print_period(folder, keys[0])
        warn_about(folder, [read_manifest(folder, keys[0])], label=False)
    else:
        if style == Format.table:
            names = [name for name in names if name not in ("simulated", "failed", "absent_columns")]
        if style == Format.table and table == "estimates":
            names = [*_HISTORY, "note"] if method else list(_HISTORY)
        periods = [read_period(folder, key, [table], list(names)) for key in keys]
        shown = (one.tables[table].to_pylist() for one in periods)
        rows = [row for own in shown for row in own if not method or row["method"] == method]
        if method and not rows and table == "estimates":
            raise DrpError(
                f"No stored period has a method {method!r}. `drp show estimates --period latest` lists them."
            )
        if style == Format.table and table == "estimates":
            available = [row for row in rows if method or row["status"] != "unavailable"]
            if len(available) < len(rows):
                say(f"{len(rows) - len(available):,} unavailable rows are not shown; --period KEY gives the reasons.")
            rows = available
        print_rows(names, rows, style)
        warn_about(folder, [one.manifest for one in periods])


def _show_allowances(study: Study, keys: list[str], style: Format) -> None:
    from drp_pipeline.allowance.stored import regulatory_years, stored_allowances
    from drp_pipeline.store.reading import read_manifest, stored_keys

    table, stored = stored_allowances(study), stored_keys(study)
    rows = [row for row in table.to_pylist() if keys == stored or row["period"] in keys]
    if not rows:
        raise DrpError(
            "No regulatory year has an allowance here. Name the years and their averaging periods in drp.toml, then "
            'run `drp backfill --allowances`:\n\n[allowances.years]\n2015 = "2015-05"\n'
            "2016 = { start = 2016-05-04, end = 2016-05-31 }\n\nWith none named, ten years of stored months will do."
        )
    print_rows([name for name in table.column_names if style != Format.table or name != "simulated"], rows, style)
    years = regulatory_years(study.settings(), stored)
    warn_about(study, [read_manifest(study, key) for key in years.values() if key in stored])
    if missing := [f"{row['year']} {row['approach']}: {row['note']}" for row in rows if row["status"] == "unavailable"]:
        raise DrpError("\n".join(["Some allowances cannot be worked out.", *missing[:8]]))


def status(style: FormatOption = Format.table, study: StudyOption = None) -> None:
    """List the stored periods, and which are stale or finalised."""
    from drp_pipeline.store.database import is_behind
    from drp_pipeline.store.reading import read_manifests

    folder = Study.open(study)
    manifests = read_manifests(folder)
    if not manifests:
        say(_NOTHING_STORED)
        return
    stale = stale_periods(folder, manifests.values())
    rows = [
        {**vars(manifest), "state": "stale" if key in stale else "fresh", "reason": stale.get(key)}
        for key, manifest in manifests.items()
    ]
    print_rows(["period", "state", "finalised", "stored_at", "reason", "finalised_note"], rows, style)
    redo = sum(not manifests[key].finalised for key in stale)
    say(f"{len(manifests)} stored, {len(stale)} stale." + (f" `drp backfill --stale` redoes {redo}." if redo else ""))
    if is_behind(folder):
        say("output/drp.duckdb may be behind these results. `drp sync` rebuilds it.")


def report(key: Key, study: StudyOption = None) -> None:
    """Write a period's HTML report and live workbook, working out any deferred intervals."""
    from drp_pipeline.report.build import write_report
    from drp_pipeline.store.reading import read_manifest

    folder = Study.open(study)
    manifest = read_manifest(folder, key)
    print(*write_report(folder, manifest.period), sep="\n")
    warn_about(folder, [manifest])


def sync(study: StudyOption = None) -> None:
    """Bring output/drp.duckdb and the stored allowances up to date. Every run does this itself."""
    from drp_pipeline.publish import publish

    if warning := publish(Study.open(study)).warning:
        raise StoreError(warning)
    say("output/drp.duckdb is up to date.")
