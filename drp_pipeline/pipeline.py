"""One period from input rows to its tables. Dagster's assets call the same stages, in the same order."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from data_contracts import PERIOD_TABLES
from drp_pipeline.common.manifest import Manifest
from drp_pipeline.estimators.catalogue import methods
from drp_pipeline.estimators.outcomes import Results
from drp_pipeline.estimators.results import bond_results, published_results, side_by_side
from drp_pipeline.estimators.unused_settings import idle_settings
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.ingest.period import PeriodInputs, cut
from drp_pipeline.market.periods import Period
from drp_pipeline.premiums.averages import BondAverages, bond_averages
from drp_pipeline.premiums.daily import DailyYields, daily_yields
from drp_pipeline.premiums.market import Market, build_market
from drp_pipeline.sample.selection import Samples, select_samples

Premiums = tuple[Market, DailyYields, BondAverages]
PremiumStages = Callable[[PeriodInputs], Premiums]


@dataclass(frozen=True)
class PeriodResult:
    """All that is stored for one period."""

    manifest: Manifest
    tables: dict[str, pd.DataFrame]


def raw_tables(inputs: Inputs, key: str) -> PeriodInputs:
    """The first stage. It does not apply the contracts: the caller does."""
    methods(inputs.settings)
    return cut(inputs, Period.parse(key))


def bond_premiums(raw: PeriodInputs) -> Premiums:
    """The stages before any bond is chosen or left out."""
    market = build_market(raw)
    daily = daily_yields(raw, market)
    return market, daily, bond_averages(raw, market, daily)


def calculate(
    raw: PeriodInputs, premiums: PremiumStages = bond_premiums
) -> tuple[Market, DailyYields, BondAverages, Samples, Results]:
    market, daily, averages = premiums(raw)
    samples = select_samples(market, averages)
    published = published_results(market, samples)
    families = [bond_results(family, market, samples, published) for family in ("average", "regression", "curve")]
    return market, daily, averages, samples, side_by_side(market, *families, published)


def collect(
    raw: PeriodInputs, market: Market, daily: DailyYields, averages: BondAverages, samples: Samples, estimates: Results
) -> PeriodResult:
    """Gather the stages' tables and findings under a manifest."""
    tables = {**market.tables, **daily.tables, **averages.tables, **samples.tables, **estimates.tables}
    findings = [*raw.findings, *market.findings, *daily.findings, *averages.findings, *samples.findings]
    findings += estimates.findings
    findings += idle_settings(raw.settings, averages.bonds, market.published)
    tables["data_quality"] = pd.DataFrame(map(vars, findings), columns=PERIOD_TABLES["data_quality"].names[1:])
    manifest = Manifest(
        period=raw.period.key,
        settings=raw.settings.for_period(raw.period.monthly),
        files=raw.files,
        digests=raw.digests,
        signature=raw.signature,
        simulated=raw.simulated,
    )
    return PeriodResult(manifest, {name: tables[name] for name in PERIOD_TABLES})


def compute_period(inputs: Inputs, key: str, premiums: PremiumStages = bond_premiums) -> PeriodResult:
    """One period from start to finish, without Dagster and without storing anything."""
    raw = raw_tables(inputs, key)
    raw.check()
    return collect(raw, *calculate(raw, premiums))
