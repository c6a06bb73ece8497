"""The stages that take one period from input rows to its tables. Dagster's assets are these, one for each stage."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from data_contracts import PERIOD_TABLES
from data_contracts.outputs import DATA_QUALITY
from drp_pipeline.columns import Columns
from drp_pipeline.estimators.catalogue import methods
from drp_pipeline.estimators.results import bond_results, published_results, side_by_side
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.ingest.period import PeriodInputs, cut
from drp_pipeline.market.periods import Period
from drp_pipeline.premiums.averages import bond_averages
from drp_pipeline.premiums.daily import daily_yields
from drp_pipeline.premiums.market import build_market
from drp_pipeline.sample.selection import select_samples
from drp_pipeline.store.manifest import Manifest

RAW = "raw_tables"


@dataclass(frozen=True)
class Stage:
    """``compute`` takes the outputs of the stages in ``needs``, in that order. ``table`` is its main product."""

    name: str
    needs: tuple[str, ...]
    compute: Callable[..., Any]
    table: str
    description: str


_ON_BONDS = ("risk_free", "sample")
_FAMILIES = ("average_estimates", "regression_estimates", "curve_estimates", "published_estimates")
STAGES = {
    stage.name: stage
    for stage in (
        Stage("risk_free", (RAW,), build_market, "risk_free", "Government and swap curves, and risk-free rates."),
        Stage(
            "daily_yields",
            (RAW, "risk_free"),
            daily_yields,
            "daily_yields",
            "Each quote as an annualised AUD yield, with its government and swap rates. Suspect quotes are set aside.",
        ),
        Stage(
            "bond_averages",
            (RAW, "risk_free", "daily_yields"),
            bond_averages,
            "bond_averages",
            "Each bond's mean yield and premium, with its ratings at the period's end.",
        ),
        Stage(
            "sample",
            ("risk_free", "bond_averages"),
            select_samples,
            "sample",
            "Each rule set's bonds, and a reason for every bond left out.",
        ),
        Stage("published_estimates", _ON_BONDS, published_results, "estimates", "Methods that read published curves."),
        Stage(
            "average_estimates",
            (*_ON_BONDS, "published_estimates"),
            partial(bond_results, "average"),
            "estimates",
            "The ERA's averages and IPART's median.",
        ),
        Stage(
            "regression_estimates",
            _ON_BONDS,
            partial(bond_results, "regression"),
            "estimates",
            "The QCA's regressions, with their pooling tests and influence.",
        ),
        Stage(
            "curve_estimates",
            _ON_BONDS,
            partial(bond_results, "curve"),
            "estimates",
            "Kernels, Nelson-Siegel, Svensson, the spline, the par curve and their averages.",
        ),
        Stage("estimates", ("risk_free", *_FAMILIES), side_by_side, "estimates", "Every method, side by side."),
    )
}
RESULT_NEEDS = (RAW, "risk_free", "daily_yields", "bond_averages", "sample", "estimates")


@dataclass(frozen=True)
class PeriodResult:
    """All that is stored for one period."""

    manifest: Manifest
    tables: dict[str, Columns]


def raw_tables(inputs: Inputs, key: str) -> PeriodInputs:
    """The first stage. It does not apply the contracts: the caller does."""
    methods(inputs.settings)
    return cut(inputs, Period.parse(key))


def run_stage(name: str, known: dict[str, Any]) -> Any:
    """A stage's output, working out and adding to ``known`` whatever it needs that is not there."""
    if name not in known:
        stage = STAGES[name]
        known[name] = stage.compute(*(run_stage(need, known) for need in stage.needs))
    return known[name]


def collect(raw: Any, *stages: Any) -> PeriodResult:
    """Gather the stages' tables and findings under a manifest."""
    if not stages:
        raw, *stages = [run_stage(name, raw) for name in RESULT_NEEDS]  # type: ignore[assignment]
    tables = {name: table for stage in stages for name, table in stage.tables.items()}
    findings = [vars(finding) for stage in (raw, *stages) for finding in getattr(stage, "findings", ())]
    tables["data_quality"] = Columns.from_rows(DATA_QUALITY, findings)
    manifest = Manifest(
        period=raw.period.key,
        settings=raw.settings.for_period(raw.period.monthly),
        files=raw.files,
        digests=raw.digests,
        signature=raw.signature,
        simulated=raw.simulated,
    )
    return PeriodResult(manifest, {name: tables[name] for name in PERIOD_TABLES})


def compute_period(inputs: Inputs, key: str) -> PeriodResult:
    """One period from start to finish, without Dagster and without storing anything."""
    raw = raw_tables(inputs, key)
    raw.check()
    return collect({RAW: raw})
