"""Verifying, finalising and exporting a period."""

import io
import shutil
from dataclasses import replace

import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq

from drp_pipeline import api
from drp_pipeline.estimators.catalogue import CATALOGUE
from drp_pipeline.store.reading import table_path
from drp_pipeline.study import Study
from tests import known_market as km

KEY = "2025-12"
BEFORE = [km.bond("A", 3, 1.3), km.bond("B", 5, 1.5), km.bond("C", 10, 2.0)]


def test_one_changed_quote_fails_verification_and_names_its_file(market, drp):
    assert drp("verify", KEY, study=market).out == f"{KEY} reproduces.\n"
    km.nudge_quote(market, KEY, by=0.001)
    assert f"inputs/simulated_yields/{KEY}.csv has changed." in drp("verify", KEY, study=market, code=1).out
    drp("verify", "2025-10", study=market)


def test_verify_names_a_changed_setting_and_notices_an_altered_result(market, drp):
    path = table_path(market, "estimates", "2025-11")
    table = pq.ParquetFile(path).read()
    pq.write_table(
        table.set_column(table.column_names.index("drp_pct"), "drp_pct", pc.add(table["drp_pct"], 1e-4)), path
    )
    assert "stored files have been altered" in drp("verify", "2025-11", study=market, code=1).out
    km.add_settings(market, "[kernel]\nsigma_years = 2")
    assert "kernel.sigma_years was 1.5, and is now 2.0" in drp("verify", KEY, study=market, code=1).out


def test_a_finalised_period_is_verified_on_its_own_files_and_settings(tmp_path, drp):
    study = km.make(tmp_path, BEFORE, '[files."yields.csv"]\ncompounding = 4')
    km.store(study, km.KEY)
    drp("finalise", "latest", study=study)
    study.settings_file.write_text('[benchmark]\nrating = "BBB"', encoding="utf-8")
    printed = drp("verify", study=study).out
    assert printed.startswith(f"{km.KEY} reproduces.\n") and "drp.toml has moved on" in printed
    assert 'benchmark.rating was "BBB+"' in printed and "yields.csv, compounding was 4" in printed
    assert "altered" not in drp("verify", "--current", study=study, code=1).out
    (study.inputs / "yields.csv").rename(study.inputs / "renamed.csv")
    (study.inputs / "later.csv").write_text("date,bond_id,yield_pct\n2016-06-39,A,4", encoding="utf-8")
    assert "cannot be read" in drp("verify", study=study).err
    (study.inputs / "renamed.csv").rename(study.inputs / "yields.csv")
    km.edit(study.inputs / "yields.csv", "2016-05-09,A,3", "2016-05-09,A,4")
    assert drp("verify", study=study).out.startswith(f"{km.KEY} reproduces.\n")
    shutil.rmtree(study.output / "kept")
    assert "inputs/yields.csv has changed" in drp("verify", study=study, code=1).out


def test_a_difference_of_unknown_cause_is_not_called_an_alteration(tmp_path, drp, monkeypatch):
    study = km.make(tmp_path, BEFORE)
    km.store(study, km.KEY)
    monkeypatch.setitem(CATALOGUE, "era_simple", replace(CATALOGUE["era_median"], id="era_simple"))
    printed = drp("verify", study=study, code=1).out
    assert "drp_pct is stored as 1.600000, and is now 1.500000" in printed and "altered" not in printed


def test_a_table_of_averages_is_explained_verified_and_exported_as_such(tmp_path, drp):
    averages = km.quotes(BEFORE).groupby("bond_id", as_index=False)["yield_pct"].mean()
    study = km.make(
        tmp_path / "study",
        BEFORE,
        f'[files."yields.csv"]\nperiod = "{km.KEY}"\n[sample]\nexclude.C = "ours"',
        yields=averages,
    )
    km.store(study, km.KEY)
    assert "no daily quotes" in drp("explain", "latest", "era_simple", study=study).out
    traced = drp("explain", "latest", "era_simple", "--bond", "B", "--format", "csv", study=study)
    assert pd.read_csv(io.StringIO(traced.out))[["file", "row"]].to_numpy().tolist() == [["inputs/yields.csv", 3]]
    assert "no daily quotes" in traced.err and "No daily quotes" in drp("verify", study=study).out
    for name, flags in (("whole", ()), ("part", ("--without-quotes",))):
        drp("export", "--to", tmp_path / name, *flags, study=study)
        assert "No daily quotes" in (tmp_path / name / "README.txt").read_text(encoding="utf-8")
        assert ("in part" in drp("verify", study=Study.open(tmp_path / name)).out) == bool(flags)


def test_a_finalised_period_survives_a_backfill_until_forced(tmp_path, drp):
    study = km.make(tmp_path, BEFORE, "[uncertainty]\nresamples = 40", yields=km.quotes(BEFORE, km.DAYS))
    km.store(study, "2016-04", "2016-05", "2016-06")
    drp("finalise", "2016-05", "--note", "Final decision", study=study)

    def its_files():
        return {path: content for path, content in km.files_under(study.output).items() if "2016-05" in str(path)}

    before, june = its_files(), api.read_table(study, "estimates", "2016-06")
    km.add_settings(study, "[kernel]\nsigma_years = 2")
    assert "Finalised, and left as they are: 2016-05" in drp("backfill", "2016-04", "2016-06", study=study).err
    assert "--force" in drp("run", "2016-05", study=study, code=1).err
    assert km.store(study, "2016-05").finalised == ["2016-05"]
    assert its_files() == before and not api.read_table(study, "estimates", "2016-06").equals(june)
    drp("run", "2016-05", "--force", study=study)
    assert its_files() != before


def test_a_pack_verifies_elsewhere_and_keeps_the_studys_secrets(market, drp, tmp_path):
    km.add_settings(market, '[schedule]\nwebhook_url = "http://127.0.0.1:9/secret"')
    shutil.unpack_archive(drp("export", "2025-11", study=market).out.strip(), tmp_path / "pack")
    pack = Study.open(tmp_path / "pack")
    assert drp("verify", "2025-11", study=pack).out == "2025-11 reproduces.\n"
    assert "stale" not in drp("show", "estimates", study=pack).err
    assert not any(b"secret" in content or KEY in path.name for path, content in km.files_under(pack.root).items())


def test_a_pack_without_quotes_verifies_in_part_and_then_whole(market, drp, tmp_path):
    drp("export", KEY, "--without-quotes", "--to", tmp_path / "pack", study=market)
    pack = Study.open(tmp_path / "pack")
    assert not list(pack.inputs.rglob("20*.csv")) and api.read_table(pack, "daily_yields").empty
    assert "reproduces in part" in drp("verify", KEY, study=pack).out
    shutil.copytree(market.inputs, pack.inputs, dirs_exist_ok=True)
    assert drp("verify", KEY, study=pack).out == f"{KEY} reproduces.\n"


def test_a_pack_is_refused_once_its_inputs_have_changed(market, drp):
    km.nudge_quote(market, KEY)
    assert f"{KEY}.csv is not the file" in drp("export", KEY, study=market, code=1).err
