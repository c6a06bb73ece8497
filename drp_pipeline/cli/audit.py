"""Commands that defend a number: explain, diff, sensitivity, verify, finalise and export."""

from pathlib import Path
from typing import Annotated

import typer

from drp_pipeline.cli.options import Format, FormatOption, Key, StudyOption
from drp_pipeline.cli.output import print_frame, printable, say
from drp_pipeline.cli.results import warn_about
from drp_pipeline.study import Study


def explain(
    key: Key,
    method: Annotated[str, typer.Argument(metavar="METHOD", help="A method's id, such as qca_recommended.")],
    bond: Annotated[str | None, typer.Option(metavar="ID", help="Follow one bond to its daily quotes.")] = None,
    style: FormatOption = Format.table,
    study: StudyOption = None,
) -> None:
    """Trace an estimate to each bond's weight, and a bond to the file and row of each quote."""
    from drp_pipeline.analysis import explain as tracing
    from drp_pipeline.analysis.snapshot import Snapshot

    folder = Study.open(study)
    snapshot = Snapshot.load(folder, key)
    found = tracing.explain(snapshot, method, bond)
    if style == Format.table:
        print(printable("\n".join(found.lines)))
        for title, table in found.tables.items():
            print(f"\n{title}")
            print_frame(table, style)
    else:
        say("\n".join(found.lines))
        for table in list(found.tables.values())[-1:]:
            print_frame(table, style)
    warn_about(folder, [snapshot.manifest])


def diff(first: Key, second: Key, style: FormatOption = Format.table, study: StudyOption = None) -> None:
    """Split each method's change into bonds leaving, ageing, market moves, re-ratings and bonds entering."""
    from drp_pipeline.analysis import diff as attribution
    from drp_pipeline.analysis.snapshot import Snapshot

    folder = Study.open(study)
    periods = [Snapshot.load(folder, key) for key in (first, second)]
    table = attribution.diff(*periods)
    if style == Format.table and not (table["settings_pct"].abs() > 1e-7).any():
        table = table.drop(columns="settings_pct")
    print_frame(table, style)
    warn_about(folder, [period.manifest for period in periods])


def sensitivity(
    key: Key,
    features: Annotated[bool, typer.Option("--features", help="The premium on each kind of bond instead.")] = False,
    style: FormatOption = Format.table,
    study: StudyOption = None,
) -> None:
    """Give each estimate with one sample rule relaxed at a time."""
    from drp_pipeline.analysis.sensitivity import feature_premiums, rule_sensitivity
    from drp_pipeline.analysis.snapshot import Snapshot

    folder = Study.open(study)
    snapshot = Snapshot.load(folder, key)
    print_frame((feature_premiums if features else rule_sensitivity)(snapshot), style)
    warn_about(folder, [snapshot.manifest])


def verify(key: Key, study: StudyOption = None) -> None:
    """Recompute a stored period. Exits with 1, and says which input changed, if it differs."""
    from drp_pipeline.analysis import verify as checking

    found = checking.verify(Study.open(study), key)
    verdict = "DOES NOT reproduce" if found.differences else "reproduces in part" if found.unchecked else "reproduces"
    print(
        printable("\n".join(dict.fromkeys([f"{key} {verdict}.", *found.changes, *found.differences, *found.unchecked])))
    )
    if found.differences:
        if not found.changes:
            print("No input or setting has changed, so the stored files have been altered.")
        raise typer.Exit(1)


def finalise(
    key: Key,
    note: Annotated[str, typer.Option(help="Why, such as the decision that relied on it.")] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Unlock the period.")] = False,
    study: StudyOption = None,
) -> None:
    """Lock a period, so that no rerun, backfill or revision overwrites it without --force."""
    from drp_pipeline.analysis.intervals import load_with_intervals
    from drp_pipeline.publish import derive
    from drp_pipeline.store.reading import read_manifest
    from drp_pipeline.store.writing import writing

    folder = Study.open(study)
    manifest = read_manifest(folder, key)
    if not undo and not manifest.finalised:
        warn_about(folder, [manifest], label=False)
        load_with_intervals(folder, manifest.period)  # Nothing can be added once it is locked.
    with writing(folder) as writer:
        writer.set_finalised(manifest.period, not undo, "" if undo else note or manifest.finalised_note)
        if warning := derive(folder):
            say(f"Warning: {warning}")
    print(f"{manifest.period} is {'no longer ' if undo else ''}finalised.")


def export(
    key: Key,
    to: Annotated[Path | None, typer.Option(metavar="PATH", help="A .zip file or a new folder.")] = None,
    without_quotes: Annotated[bool, typer.Option("--without-quotes", help="Leave licensed quotes out.")] = False,
    study: StudyOption = None,
) -> None:
    """Write a replication pack: the period, its inputs and its settings, ready for `drp verify` elsewhere."""
    from drp_pipeline.analysis import export as packing

    print(packing.export(Study.open(study), key, to, quotes=not without_quotes))
    if without_quotes:
        say("The pack keeps each bond's terms and period averages. Check that your licence allows those.")
