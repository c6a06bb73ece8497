"""The data contracts as asset checks, run by Great Expectations.

A broken table fails its check with an error, which blocks everything downstream. A suspect value has already been set
aside, so its check only warns.
"""

from collections.abc import Iterable, Iterator

import dagster as dg
import numpy as np
import pandas as pd

from assets.io_manager import load
from assets.metadata import as_text
from assets.partitions import MONTHLY
from assets.periods import RAW, Refusal
from assets.resources import StudyFolder, plain_failures
from data_contracts import INPUTS, suites
from drp_pipeline.columns import Columns
from drp_pipeline.findings import Finding
from drp_pipeline.ingest.inputs import InputTable, to_frame
from drp_pipeline.market.periods import Period
from drp_pipeline.store.reading import stored_keys
from drp_pipeline.study import Study

# Each warning check: its description, and the findings that fail it.
PERIOD_CHECKS = {"no_holes": ("Government yields cover every business day of the period.", ["hole", "refused"])}
QUOTE_CHECKS = {
    "bonds_are_known": ("Every quote is for a bond in a bonds file.", ["unknown_bond"]),
    "quotes_before_maturity": ("No bond is quoted on or after its maturity.", ["after_maturity"]),
    "no_stale_runs": ("No quote stands still while government yields move.", ["stale"]),
    "no_spikes": ("No rate jumps away from the days around it.", ["spike"]),
    "rates_in_per_cent": ("No yield is absurd, a fraction, or in basis points.", ["absurd", "units"]),
    "quotes_on_every_day": ("Some bond is quoted on every trading day.", ["hole"]),
}
# A later period's copy of these tables holds all of an earlier one's.
_CUMULATIVE = ("bonds", "rating_changes", "margin_survey")
_ROWS_AT_ONCE = 400_000
_SHOWN = 20
_ONLY_WARNS = " Failing only warns: data_quality records what was found, and the run goes on."


class _Validation:
    """One table's contract over a range of periods, a batch of rows at a time."""

    def __init__(self, name: str) -> None:
        self.name, self.rows, self.expectations = name, 0, 0
        self.messages: list[str] = []
        self._waiting: list[InputTable] = []

    def add(self, table: InputTable) -> None:
        if self.name in _CUMULATIVE:
            self._waiting = [max([table, *self._waiting], key=len)]
        elif len(table):
            self._waiting.append(table)
            if sum(map(len, self._waiting)) >= _ROWS_AT_ONCE:
                self._run()

    def _run(self) -> None:
        tables, self._waiting = [table for table in self._waiting if len(table)], []
        if tables:
            names = [name for name in INPUTS[self.name].names if any(name in table.rows for table in tables)]
            frame = to_frame(self.name, Columns.concat([table.full.select(names) for table in tables]))
            if len(tables) > 1:
                frame["period"] = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
            self.expectations, messages = suites.validate(INPUTS[self.name], frame)
            self.rows += len(frame)
            self.messages += messages

    def result(self, asset: dg.AssetKey) -> dg.AssetCheckResult:
        self._run()
        return dg.AssetCheckResult(
            asset_key=asset,
            check_name=f"{self.name}_contract",
            passed=not self.messages,
            description="\n\n".join(self.messages[:_SHOWN]) or None,
            metadata={"rows": self.rows, "expectations": self.expectations},
        )


def _warnings(
    asset: dg.AssetKey, checks: dict[str, tuple[str, list[str]]], findings: list[Finding]
) -> Iterator[dg.AssetCheckResult]:
    frame = pd.DataFrame({"check": ["", *(finding.check for finding in findings)]})
    expectations = [
        ("ExpectColumnValuesToNotBeInSet", {"column": "check", "value_set": own}) for _, own in checks.values()
    ]
    for (name, (_, own)), passed in zip(checks.items(), suites.verdicts(frame, expectations), strict=True):
        found = [finding for finding in findings if finding.check in own]
        listed = "\n".join(f"- {as_text(_line(finding))}" for finding in found[:_SHOWN])
        yield dg.AssetCheckResult(
            asset_key=asset,
            check_name=name,
            passed=passed,
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"found": len(found)} | ({"first": dg.MetadataValue.md(listed)} if found else {}),
        )


def _line(finding: Finding) -> str:
    place = [finding.file, finding.row and f"row {finding.row}", finding.bond_id, finding.date]
    return ": ".join(filter(None, [", ".join(str(part) for part in place if part), finding.message]))


def _specs(asset: dg.AssetKey, described: Iterable[tuple[str, str]]) -> list[dg.AssetCheckSpec]:
    # Warning checks block too, which only makes the next step wait for them.
    return [dg.AssetCheckSpec(name, asset=asset, description=text, blocking=True) for name, text in described]


def _selected(
    context: dg.AssetCheckExecutionContext, results: Iterable[dg.AssetCheckResult]
) -> list[dg.AssetCheckResult]:
    wanted = {key.name for key in context.selected_asset_check_keys}
    return [result for result in results if result.check_name in wanted]


def _keys(context: dg.AssetCheckExecutionContext, study: Study, kind: str) -> list[str]:
    """The run's periods; or the latest stored, when a check is executed by itself."""
    step = context.op_execution_context
    if step.has_partition_key or step.has_partition_key_range:
        return list(step.partition_keys)
    stored = [key for key in stored_keys(study) if Period.parse(key).monthly == (kind == MONTHLY)]
    if not stored:
        raise dg.Failure("No period is stored yet. Materialize one, and its checks run with it.")
    return stored[-1:]


def period_checks(kind: str) -> list[dg.AssetChecksDefinition]:
    raw_key, daily_key = dg.AssetKey([kind, RAW]), dg.AssetKey([kind, "daily_yields"])
    contracts = [(f"{name}_contract", f"The keys, types and ranges of the {name} table.") for name in INPUTS]

    @dg.multi_asset_check(
        name=f"{kind}_contracts",
        specs=_specs(raw_key, [*contracts, *((name, text + _ONLY_WARNS) for name, (text, _) in PERIOD_CHECKS.items())]),
        can_subset=True,
    )
    def tables(context: dg.AssetCheckExecutionContext, study: StudyFolder) -> Iterable[dg.AssetCheckResult]:
        validations, findings = [_Validation(name) for name in INPUTS], []
        with plain_failures():
            for known in map(load(study.open(), context.run, RAW).get, _keys(context, study.open(), kind)):
                if isinstance(known, Refusal):
                    findings.append(Finding("refused", "warning", known.reason))
                    continue
                findings += known.findings
                for validation in validations:
                    validation.add(known.tables[validation.name])
        results = [validation.result(raw_key) for validation in validations]
        yield from _selected(context, [*results, *_warnings(raw_key, PERIOD_CHECKS, findings)])

    @dg.multi_asset_check(
        name=f"{kind}_quote_checks",
        specs=_specs(daily_key, ((name, text + _ONLY_WARNS) for name, (text, _) in QUOTE_CHECKS.items())),
        can_subset=True,
    )
    def quotes(context: dg.AssetCheckExecutionContext, study: StudyFolder) -> Iterable[dg.AssetCheckResult]:
        findings: list[Finding] = []
        with plain_failures():
            for stage in ("risk_free", "daily_yields"):
                for output in map(load(study.open(), context.run, stage).get, _keys(context, study.open(), kind)):
                    findings += getattr(output, "findings", [])
        yield from _selected(context, _warnings(daily_key, QUOTE_CHECKS, findings))

    return [tables, quotes]
