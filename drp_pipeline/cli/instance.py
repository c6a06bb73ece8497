"""The study's own Dagster instance, which holds the history that the UI shows."""

import os
import shutil
from pathlib import Path

import dagster as dg

from drp_pipeline.atomic import write_text
from drp_pipeline.store.writing import exclusively
from drp_pipeline.study import Study

_CONFIG = """\
# Dagster's settings for this study. Deleting this folder loses the UI's history, and no result.
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
concurrency:
  runs:
    max_concurrent_runs: 2
"""


def dagster_home(study: Study) -> Path:
    """``DRP_DAGSTER_HOME`` if a team shares one; else output/dagster, made whole before it is used."""
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    if shared := os.environ.get("DRP_DAGSTER_HOME"):
        return Path(shared).expanduser().resolve()
    home = study.output / "dagster"
    with exclusively(study.output / "locks" / "dagster.lock"):
        if not (home / "dagster.yaml").exists():
            # Set-up that was cut short leaves databases without their tables, so the settings file is written last.
            shutil.rmtree(home, ignore_errors=True)
            home.mkdir(parents=True, exist_ok=True)
            with dg.DagsterInstance.local_temp(str(home), overrides={"telemetry": {"enabled": False}}) as instance:
                instance.get_runs_count()
                instance.all_asset_keys()
                instance.all_instigator_state()
            write_text(home / "dagster.yaml", _CONFIG)
    return home


def open_instance(study: Study) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_config(str(dagster_home(study)))
