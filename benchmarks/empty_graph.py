"""Dagster's own cost: a backfill of the product's monthly graph with nothing in its bodies.

    python -m benchmarks.empty_graph STUDY FIRST LAST

The assets, their edges, checks and partitions are copied from the real definitions, and run in one process on a
study's own instance, as `drp backfill` runs them. Nothing is read, computed, checked, described or stored.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dagster as dg

from assets.graph import build_definitions
from assets.history import evaluation
from assets.jobs import JOBS
from assets.partitions import MONTHLY, range_tags
from drp_pipeline.cli.instance import open_instance
from drp_pipeline.market.periods import month_range
from drp_pipeline.study import Study


class _Nowhere(dg.IOManager):
    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        return None

    def load_input(self, context: dg.InputContext) -> None:
        return None


def _empty_asset(real: dg.AssetsDefinition) -> dg.AssetsDefinition:
    loaded = {name: key for name, key in real.keys_by_input_name.items() if key.path[0] == MONTHLY}

    @dg.asset(
        key=real.key,
        ins={name: dg.AssetIn(key, dagster_type=Any) for name, key in loaded.items()},
        deps=set(real.dependency_keys) - set(loaded.values()),
        group_name=MONTHLY,
        partitions_def=real.partitions_def,
        backfill_policy=real.backfill_policy,
    )
    def empty(**upstream: None) -> bool:
        return True

    return empty


def _empty_checks(real: dg.AssetsDefinition) -> dg.AssetChecksDefinition:
    specs = list(real.check_specs)

    @dg.multi_asset_check(name=real.op.name, specs=specs, can_subset=True)
    def empty(context: dg.AssetCheckExecutionContext) -> Iterator[Any]:
        step = context.op_execution_context
        yield from (evaluation(spec.key, key, None, passed=True) for key in step.partition_keys for spec in specs)
        yield from (dg.Output(None, output) for output in step.selected_output_names)

    return empty


def empty_definitions(study: Study) -> dg.Definitions:
    real = build_definitions(study)
    assets = [asset for asset in real.assets or () if isinstance(asset, dg.AssetsDefinition)]
    checks = [check for check in real.asset_checks or () if next(iter(check.check_keys)).asset_key.path[0] == MONTHLY]
    return dg.Definitions(
        assets=[
            *(asset for asset in real.assets or () if isinstance(asset, dg.AssetSpec)),
            *(_empty_asset(asset) for asset in assets if asset.key.path[0] == MONTHLY),
        ],
        asset_checks=[_empty_checks(check) for check in checks],
        jobs=[dg.define_asset_job(JOBS[MONTHLY], dg.AssetSelection.groups(MONTHLY))],
        resources={"io_manager": _Nowhere()},
    )


def main() -> None:
    folder, first, last = sys.argv[1:]
    study = Study.open(Path(folder))
    with open_instance(study) as instance:
        empty_definitions(study).resolve_job_def(JOBS[MONTHLY]).execute_in_process(
            run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            instance=instance,
            tags=range_tags(month_range(first, last)),
        )


if __name__ == "__main__":
    main()
