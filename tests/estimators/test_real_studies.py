"""The reference studies and the RBA's real tables, against published and independently calculated figures."""

import shutil

import pandas as pd
import pytest

from drp_pipeline import api
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.market.periods import month_range
from drp_pipeline.pipeline import compute_period, raw_tables
from drp_pipeline.premiums.market import build_market
from drp_pipeline.store.publish import publish
from drp_pipeline.study import Study
from tests import known_market as km
from tests import published_figures as paper


def study_of(folder, files, settings=""):
    study = km.make(folder, settings=settings, government=None)
    for file in files:
        shutil.copyfile(file, study.inputs / file.name)
    return study


def copy_of(reference, name, folder):
    source = reference / "studies" / name
    return study_of(folder, (source / "inputs").iterdir(), (source / "drp.toml").read_text(encoding="utf-8"))


def test_dbct_2016_gives_incentas_tables(reference, tmp_path, drp):
    study: Study = copy_of(reference, "dbct-2016", tmp_path)
    assert "CONSTRUCTED" in drp("run", "2016-05", study=study).out
    table = {name: api.read_table(study, name) for name in ("estimates", "coefficients", "diagnostics", "influence")}
    found = km.estimates(table)
    diagnostics = table["diagnostics"].set_index(["method", "name"])["value"]
    for method, (count, adjusted, premium, printed) in paper.INCENTA_REGRESSIONS.items():
        own = table["coefficients"].query("method == @method").dropna(subset="t_stat").round(3)
        assert {row.name: (row.value, row.t_stat) for row in own.itertuples()} == printed
        assert (found.loc[method, "n_bonds"], round(found.loc[method, "drp_pct"], 2)) == (count, premium)
        assert round(diagnostics[method, "adj_r_squared"], 3) == adjusted
    for method, printed in paper.INCENTA_POOLING.items():
        assert {name: round(diagnostics[method, name], 2) for name in printed} == printed
    assert round(table["coefficients"].query("name == 'premium'")["value"].item(), 3) == paper.INCENTA_PREMIUM
    assert (round(found.loc["qca_recommended", "drp_pct"], 2), found.loc["qca_pooled", "status"]) == (
        2.65,
        "unreliable",
    )
    assert found.loc["qca_recommended", "status"] == "ok"
    assert "most influential issuer" in found.loc["qca_recommended", "note"]
    assert api.read_table(study, "risk_free")["rate_pct"].round(2).tolist() == [1.82, 2.32]

    bonds = api.read_table(study, "sample").query("rules == 'qca' and included")
    bonds = bonds.merge(api.read_table(study, "bond_averages"), on="bond_id")
    assert len(bonds) == 84
    assert {
        rating: (len(own), (own["coupon_type"] == "floating").sum(), round(own["term_years"].mean(), 1))
        for rating, own in bonds.groupby("rating")
    } == paper.INCENTA_SAMPLE
    influence = table["influence"].query("method == 'qca_single_rating'").merge(bonds, on="bond_id")
    changes = influence.set_index(influence["maturity_date"].dt.strftime("%Y-%m-%d"))["change_pct"]
    # The constructed bonds share the real ones' moments, which fixes influence only to about 3 basis points.
    assert changes[list(paper.INCENTA_INFLUENCE)].to_dict() == pytest.approx(paper.INCENTA_INFLUENCE, abs=0.03)


def test_era_2015_runs_as_it_was_published(reference, tmp_path):
    tables = api.compute(copy_of(reference, "era-2015", tmp_path), "2015-01")
    found, parts = km.estimates(tables), tables["coefficients"].query("method == 'era_revised'").set_index("name")
    averages = found.loc[["era_simple", "era_term_weighted", "era_median"], "drp_pct"]
    assert averages.round(4).tolist() == [1.5932, 1.7106, 1.5016] and tables["bond_averages"]["issuer"].nunique() == 29
    assert found.loc["era_revised", ["swap_spread_pct", "n_bonds", "status"]].tolist() == [
        pytest.approx(1.71, abs=0.01),
        61,
        "ok",
    ]
    assert "1.71 over swap" in found.loc["era_revised", "note"]
    assert found.loc["qca_single_rating", "status"] == "unreliable"
    # ESQUANT fits semi-annual yields and annualises after. Its Svensson figure is with the decay terms bounded.
    assert (parts["value"] + 2.6402).tolist() == pytest.approx([4.3087, 4.8673, 4.869], abs=0.002)
    assert (
        found.loc["svensson", "status"] == "unreliable"
        and "notches better than BBB" in found.loc["local_linear", "note"]
    )


def test_on_era_2015_the_methods_that_allow_for_rating_agree(reference, tmp_path):
    """The study's notes give 2.18 to 2.23 on all 61 bonds, against 1.29 to 2.29 for the band curves."""
    rated = [f"{name}@era_revised" for name in ("qca_single_rating", "qca_dummy_centred", "nelson_siegel_by_rating")]
    banded = [f"{name}@era_revised" for name in ("local_linear", "smoothing_spline")]
    settings = {"methods": {"extra": rated + banded}}
    found = km.estimates(api.compute(copy_of(reference, "era-2015", tmp_path), "2015-01", settings=settings))
    premiums = found["drp_pct"].round(2)
    assert (premiums[rated].min(), premiums[rated].max(), *premiums[banded]) == (2.18, 2.23, 1.29, 2.29)


def test_xtb_2016_gives_the_four_averages(reference, tmp_path, drp):
    study = copy_of(reference, "xtb-2016", tmp_path)
    drp("run", "--end", "2016-01-11", "--days", "1", study=study)
    found = api.read_table(study, "estimates").set_index("method")
    assert found["drp_pct"][:4].round(4).tolist() == [2.0533, 2.0699, 2.1145, 2.1504] and found["n_bonds"].iloc[0] == 9
    read_at_ten = found[found["rules"].isin(["qca", "rba", "bval", "lally"])]
    assert set(read_at_ten["status"]) == {"unreliable", "unavailable"}


def test_f16_gives_a_risk_free_rate_for_every_month(reference, tmp_path):
    inputs = Inputs.read(study_of(tmp_path, (reference / "data" / "rba").glob("f16*")))
    months = month_range("1995-01", "2021-04")
    rates = {key: build_market(raw_tables(inputs, key)).tables["risk_free"]["rate_pct"] for key in months}
    assert not pd.DataFrame(rates).isna().any().any()
    assert (rates["2008-11"][1].round(4), rates["2016-05"].round(4).tolist()) == (4.9761, [1.8242, 2.3201])


def test_the_rbas_free_tables_give_a_premium_and_a_trailing_average(reference, tmp_path, drp):
    study = study_of(tmp_path, (reference / "data" / "rba").iterdir())
    assert "revises it to 3.229" in drp("check", study=study).out
    inputs = Inputs.read(study)
    marches = [f"{year}-03" for year in range(2017, 2027)]
    # Every fifth month reaches each month of the year. The crises are where a screen would most likely cry wolf.
    crises = [*month_range("2008-09", "2009-03"), "2020-04"]
    keys = {*month_range("2005-02", "2026-03")[::5], *crises, "2016-05", *marches}
    results = {key: compute_period(inputs, key) for key in keys}
    rows = {key: result.tables["estimates"].set_index("method").loc["rba_published"] for key, result in results.items()}
    assert {row["status"] for row in rows.values()} == {"ok"}
    assert rows["2016-05"]["drp_pct"] == pytest.approx(2.5204, abs=0.002)  # an independent calculation
    publish(study, [results[key] for key in marches])
    trailing = api.read_table(study, "allowances").set_index("approach").loc["trailing_average"]
    assert trailing["rate_pct"] == pytest.approx(sum(rows[key]["yield_pct"] for key in marches) / 10)


def test_the_refinitiv_export_gives_a_curve_and_names_its_defaulted_bonds(reference, tmp_path, drp):
    files = [
        reference / "data" / "bonds" / "aud_corp_refinitiv_2023-02.csv",
        *(reference / "data" / "rba").glob("f17*"),
    ]
    settings = f'[benchmark]\nrating = "BBB"\n[files."{files[0].name}"]\ndate = 2023-02-24\nrating = "BBB"'
    study = study_of(tmp_path, files, settings)
    printed = drp("run", "--end", "2023-02-24", "--days", "1", study=study)
    assert printed.err.count("Virgin Australia") == 2
    absurd = api.read_table(study, "data_quality").query("check == 'absurd'")
    assert set(absurd["bond_id"]) == {"AU3CB0261410", "AU0000063455"}
    curve = api.read_table(study, "estimates").set_index("method").loc["nelson_siegel"]
    long_bonds = api.read_sample(study, "2023-02-24_2023-02-24", "rba").query("term_years > 7")["yield_pct"]
    assert curve["status"] == "ok" and long_bonds.min() < curve["yield_pct"] < long_bonds.max()
