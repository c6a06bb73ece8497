"""One asset for each of the library's stages. One definition serves monthly and nominated periods."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import dagster as dg

from assets import metadata
from assets.checks import contract_check_keys
from assets.io_manager import PeriodFiles, PeriodStream, discard_work
from assets.resources import StudyFolder, plain_failures
from assets.upstream import Refusal, Upstream
from data_contracts import INPUTS, PERIOD_TABLES
from drp_pipeline.market.periods import Period
from drp_pipeline.pipeline import RAW, RESULT_NEEDS, STAGES, PeriodResult, Stage, collect, run_stage
from drp_pipeline.publish import publish

STORED = "stored_results"
FORCE_TAG = "drp/force"

input_files = [
    dg.AssetSpec(
        ["inputs", name],
        group_name="input_files",
        description=f"{contract.description} Read from the files in inputs/.",
        metadata=metadata.schema(contract),
        kinds={"csv", "excel"},
    )
    for name, contract in INPUTS.items()
]


def _ancestors(name: str) -> set[str]:
    return {earlier for need in (STAGES[name].needs if name in STAGES else ()) for earlier in (need, *_ancestors(need))}


def _direct(needs: tuple[str, ...]) -> list[str]:
    """Leave out the edges that others imply, so that the lineage reads as a chain that fans out to the estimators."""
    implied = {name for need in needs for name in _ancestors(need)}
    fanned = set() if "estimates" in needs else {"sample", "published_estimates"}
    return [need for need in needs if need not in implied - fanned]


def _beside(files: dict[str, PeriodFiles], needs: tuple[str, ...]) -> dict[str, PeriodFiles]:
    """Every stage that is needed, implied ones too, from the run's folder."""
    run_folder = next(iter(files.values())).folder.parent
    return {need: PeriodFiles(run_folder / need) for need in needs}


@dataclass(frozen=True)
class PeriodAssets:
    """Makes the assets for one set of periods."""

    kind: str
    partitions: dg.PartitionsDefinition

    def all(self) -> list[dg.AssetsDefinition]:
        return [self._raw_tables(), *map(self._stage, STAGES.values()), self._stored_results()]

    def _asset(self, name: str, needs: tuple[str, ...], **options: Any) -> Callable[..., dg.AssetsDefinition]:
        return dg.asset(
            key=[self.kind, name],
            ins={need: dg.AssetIn([self.kind, need], dagster_type=Any) for need in _direct(needs)},
            group_name=self.kind,
            partitions_def=self.partitions,
            backfill_policy=dg.BackfillPolicy.single_run(),
            **options,
        )

    def _raw_tables(self) -> dg.AssetsDefinition:
        description = "The period's trading days, and the input rows that it needs, merged across files."

        @self._asset(RAW, (), deps=input_files, description=description, kinds={"pandas"})
        def raw_tables(context: dg.AssetExecutionContext, study: StudyFolder) -> PeriodStream:
            selected = context.run.asset_check_selection
            unchecked = selected is not None and not contract_check_keys(self.kind) <= selected

            def periods() -> Iterator[tuple[str, Any]]:
                upstream, refusals = Upstream(study.open(), {}), []
                for key in context.partition_keys:
                    Period.parse(key)  # Anyone can add a nominated partition in the UI, and its key names a file.
                    known = upstream.known(key, check=unchecked)
                    if isinstance(known, Refusal):
                        refusals.append(known.reason)
                    yield key, _described(context, key, known, RAW, metadata.raw_summary)
                if len(refusals) == len(context.partition_keys):
                    raise dg.Failure("\n".join(refusals), allow_retries=False)

            return PeriodStream(periods())

        return raw_tables

    def _stage(self, stage: Stage) -> dg.AssetsDefinition:
        columns = metadata.schema(PERIOD_TABLES[stage.table])

        @self._asset(stage.name, stage.needs, description=stage.description, metadata=columns, kinds={"numpy"})
        def compute(context: dg.AssetExecutionContext, study: StudyFolder, **files: PeriodFiles) -> PeriodStream:
            def periods() -> Iterator[tuple[str, Any]]:
                upstream = Upstream(study.open(), _beside(files, stage.needs))
                for key in context.partition_keys:
                    known = upstream.known(key)

                    def summary(output: Any, known: Any = known) -> dict[str, Any]:
                        simulated = run_stage("risk_free", known).simulated
                        return metadata.table_summary(stage.table, output.tables[stage.table], simulated)

                    yield key, _described(context, key, known, stage.name, summary)

            return PeriodStream(periods())

        return compute

    def _stored_results(self) -> dg.AssetsDefinition:
        description = (
            "Commits each period's tables to output/parquet, then updates the allowances and output/drp.duckdb. "
            "Until this runs, nothing stored has changed."
        )
        columns = metadata.schema(PERIOD_TABLES["estimates"])

        @self._asset(STORED, RESULT_NEEDS, description=description, metadata=columns, kinds={"parquet", "duckdb"})
        def stored_results(context: dg.AssetExecutionContext, study: StudyFolder, **files: PeriodFiles) -> None:
            def results(upstream: Upstream) -> Iterator[PeriodResult]:
                for key in context.partition_keys:
                    known = upstream.known(key)
                    if isinstance(known, Refusal):
                        context.log.warning(known.reason)
                        context.add_asset_metadata({"not_stored": known.reason}, partition_key=key)
                    else:
                        result = collect(known)
                        summaries[key] = metadata.table_summary(
                            "estimates", result.tables["estimates"], result.manifest.simulated
                        )
                        yield result

            summaries: dict[str, dict[str, Any]] = {}
            with plain_failures():
                folder = study.open()
                outcome = publish(
                    folder,
                    results(Upstream(folder, _beside(files, RESULT_NEEDS))),
                    context.run.tags.get(FORCE_TAG) == "true",
                )
                discard_work(folder, context.run)
            for key, summary in summaries.items():
                kept = {"not_stored": f"{key} is finalised, and was left as it is."}
                context.add_asset_metadata(kept if key in outcome.finalised else summary, partition_key=key)
            if outcome.warning:
                context.log.warning(outcome.warning)
                context.add_asset_metadata({"warning": outcome.warning})

        return stored_results


def _described(
    context: dg.AssetExecutionContext,
    key: str,
    known: dict[str, Any] | Refusal,
    stage: str,
    summary: Callable[[Any], dict[str, Any]],
) -> Any:
    """A stage's output for one period, with its metadata attached to that partition."""
    if isinstance(known, Refusal):
        context.add_asset_metadata({"not_stored": known.reason}, partition_key=key)
        return known
    output = run_stage(stage, known)
    context.add_asset_metadata(summary(output), partition_key=key)
    return output
