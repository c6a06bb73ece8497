"""Tell the Dagster UI what a command has changed."""

import os

from drp_pipeline.cli.output import say
from drp_pipeline.errors import DrpError
from drp_pipeline.study import Study


def has_history(study: Study) -> bool:
    return bool(os.environ.get("DRP_DAGSTER_HOME")) or (study.output / "dagster" / "dagster.yaml").exists()


def tell_ui(study: Study) -> None:
    """The command's own work is done, so a failure here only warns."""
    if not has_history(study):
        return
    import dagster as dg

    from assets import mirror
    from drp_pipeline.cli.instance import open_instance, plain_history_errors

    try:
        with plain_history_errors(), open_instance(study) as instance:
            mirror.reconcile(study, instance)
            shown = mirror.allowances(study)
            instance.report_runless_asset_event(dg.AssetMaterialization(mirror.ALLOWANCES, metadata=shown))
    except (DrpError, OSError) as error:
        say(f"Warning: the UI was not told of this change. {error}")
