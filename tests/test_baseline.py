"""The product against the benchmarks' baseline, a second implementation in pandas, statsmodels and scipy."""

import pytest

from benchmarks.agreement import Agreement
from benchmarks.baseline.files import read_files
from benchmarks.baseline.month import run_month
from drp_pipeline.demo.market import MarketPlan, write_market
from drp_pipeline.estimators.catalogue import CATALOGUE
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.pipeline import compute_period
from drp_pipeline.study import Study

# April 2025 has 19 trading days, so its period reaches into March. May's lies within the month.
PLAN = MarketPlan(live_bonds=200, months=2, history_years=1, last_month="2025-05")


@pytest.fixture(scope="module")
def months(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("market"))
    write_market(study, PLAN)
    inputs, files = Inputs.read(study, cached=False), read_files(study.root)
    return {key: (compute_period(inputs, key), run_month(files, key)) for key in PLAN.keys}


def compared(result, tables):
    agreement = Agreement()
    agreement.add(result, tables)
    return agreement


@pytest.mark.parametrize("key", PLAN.keys)
def test_every_figure_agrees(months, key):
    result, tables = months[key]
    agreement = compared(result, tables)
    assert agreement.disagreements == []
    assert not agreement.scipy_missed
    assert set(tables["estimates"]["method"]) == set(CATALOGUE)
    assert set(tables["daily_yields"]["set_aside"]) >= {"unknown_bond", "absurd", "units", "stale", "spike"}


@pytest.mark.parametrize(
    ("table", "column", "method", "error"),
    [
        ("estimates", "drp_pct", "qca_pooled", 1e-7),
        ("estimates", "upper_pct", "local_linear", float("nan")),
        ("estimates", "drp_pct", "smoothing_spline", 1e-3),
        ("influence", "change_pct", "era_simple", 1e-7),
    ],
)
def test_a_small_difference_is_noticed(months, table, column, method, error):
    result, tables = months["2025-05"]
    rows = tables[table].copy()
    rows.loc[rows["method"] == method, column] += error
    (disagreement,) = compared(result, tables | {table: rows}).disagreements
    assert method in disagreement


def test_a_bond_missing_from_a_sample_is_noticed(months):
    result, tables = months["2025-05"]
    (disagreement,) = compared(result, tables | {"sample": tables["sample"].iloc[1:]}).disagreements
    assert "sample has a row on one side only" in disagreement
