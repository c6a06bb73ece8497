"""Superseded versions, out-of-date reports and damaged files. Every bond here has the premium that it is given."""

import json
from pathlib import Path

import duckdb
import pytest

from drp_pipeline import api
from drp_pipeline.analysis.intervals import load_with_intervals
from drp_pipeline.store.history import version_path
from drp_pipeline.store.publish import publish
from drp_pipeline.store.reading import read_manifest, table_path
from drp_pipeline.store.reports import NOTICE, report_written
from tests import known_market as km
from tests.allowance.studies import only
from tests.known_market import KEY


def rerun(folder, premium, settings="", force=False):
    bonds = [km.bond(name, term, premium) for name, term in zip("ABC", (4, 7, 11), strict=True)]
    study = km.make(folder, bonds, f"{settings}\n{only('era_simple')}")
    km.store(study, KEY, force=force)
    return study


def premium(study):
    return api.read_table(study, "estimates", KEY).set_index("method").loc["era_simple", "drp_pct"]


@pytest.fixture
def rows(drp):
    return lambda *words, study: json.loads(drp(*words, "--format", "json", study=study).out)


def test_a_rerun_keeps_what_it_replaces_with_when_and_why(tmp_path, rows):
    rerun(tmp_path, 2.0)
    rerun(tmp_path, 2.5)
    study = rerun(tmp_path, 2.5, "[kernel]\nsigma_years = 2")
    first, second, third = rows("history", study=study)
    assert first["reason"] == "inputs/yields.csv changed" and first["superseded_at"] == second["stored_at"]
    assert second["reason"] == "kernel.sigma_years was 1.5, and is now 2.0"
    assert (third["version"], third["state"], third["superseded_at"]) == (3, "current", None)
    (old,) = rows("show", "estimates", "--period", f"{KEY}@1", "--method", "era_simple", study=study)
    assert (old["drp_pct"], premium(study)) == pytest.approx((2.0, 2.5))


def test_restore_brings_back_the_very_files_and_loses_nothing(tmp_path, drp, rows):
    before = km.files_under(rerun(tmp_path, 2.0).output / "parquet")
    study = rerun(tmp_path, 2.5)
    assert f"drp finalise {KEY}" in drp("restore", KEY, 1, study=study).err
    assert km.files_under(study.output / "parquet") == before
    with duckdb.connect(study.database, read_only=True) as database:
        assert database.sql("SELECT avg(drp_pct) FROM bond_averages").fetchall()[0][0] == pytest.approx(2.0)
    assert rows("history", KEY, study=study)[1]["reason"] == "version 1 was restored"
    assert not drp("restore", KEY, 2, study=study).err and premium(study) == pytest.approx(2.5)
    assert "Kept: 1, 2, 3, 4" in drp("restore", KEY, 9, study=study, code=1).err
    assert "current one" in drp("restore", KEY, 4, study=study, code=1).err


def test_only_so_many_are_kept_besides_any_ever_finalised(tmp_path, drp, rows):
    keep = "[history]\nkeep = 1"
    study = rerun(tmp_path, 2.1, keep)
    drp("finalise", KEY, "--note", "Draft", study=study)
    drp("finalise", KEY, "--undo", study=study)
    rerun(tmp_path, 2.2, keep)
    drp("finalise", KEY, "--note", "Final", study=study)
    assert "--force" in drp("restore", KEY, 1, study=study, code=1).err
    for level in (2.3, 2.4, 2.5):
        rerun(tmp_path, level, keep, force=True)
    kept = {row["version"]: row["finalised_note"] for row in rows("history", study=study)}
    assert kept == {1: "Draft", 2: "Final", 4: None, 5: None}
    drp("restore", KEY, 2, study=study)
    assert read_manifest(study, KEY).finalised and premium(study) == pytest.approx(2.2)


def test_intervals_and_an_identical_rerun_make_no_version(market, rows):
    filled = load_with_intervals(market, "2025-12").tables["estimates"]
    commit = read_manifest(market, "2025-12").commit
    km.nudge_quote(market, "2025-10")
    assert km.store(market, "2025-12").stored == ["2025-12"]
    assert len(rows("history", study=market)) == 1 and read_manifest(market, "2025-12").commit == commit
    assert (
        api.read_table(market, "estimates", "2025-12")["interval"].tolist() == filled.to_pandas()["interval"].tolist()
    )


def test_a_damaged_version_is_refused_and_the_current_one_stays(tmp_path, drp, rows):
    rerun(tmp_path, 2.0)
    study = rerun(tmp_path, 2.5)
    version_path(study, KEY, 1).write_bytes(version_path(study, KEY, 1).read_bytes()[:900])
    assert [row["state"] for row in rows("history", study=study)] == ["damaged", "current"]
    assert "1.zip is damaged" in drp("restore", KEY, 1, study=study, code=1).err
    assert premium(study) == pytest.approx(2.5)


def write_report(study, text):
    folder = study.report_folder(KEY)
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("report.html", "report.docx"):
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def test_a_report_is_set_aside_when_its_figures_change_and_only_then(tmp_path, monkeypatch):
    study = rerun(tmp_path, 2.0)
    folder, kept = write_report(study, "2.0"), study.report_folder("superseded")
    rerun(tmp_path, 2.0)
    assert (folder / "report.html").read_text(encoding="utf-8") == "2.0"
    rename = Path.rename

    def held_by_word(path, target):
        if path.suffix == ".docx":
            raise PermissionError
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", held_by_word)
        rerun(tmp_path, 2.5)
    assert "out of date" in (folder / "report.html").read_text(encoding="utf-8") and (folder / NOTICE).exists()
    publish(study)
    assert not (folder / "report.docx").exists()
    assert km.files_under(kept) == {kept / f"{KEY}-version-1" / f"report.{kind}": b"2.0" for kind in ("html", "docx")}
    write_report(study, "2.5")
    report_written(study, KEY, 2)
    publish(study)
    assert (folder / "report.docx").exists() and not (folder / NOTICE).exists()
    rerun(tmp_path, 3.0)
    write_report(study, "2.5, finished late")
    report_written(study, KEY, 2)
    assert "out of date" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("harm", "fault"),
    [
        (Path.unlink, "missing"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_bytes(path.read_bytes().replace(b"Issuer A", b"Issuer Z")), "altered"),
    ],
)
def test_a_damaged_period_is_never_fresh_and_a_rerun_mends_it(tmp_path, drp, rows, harm, fault):
    study = rerun(tmp_path, 2.0)
    harm(table_path(study, "bond_averages", KEY))
    (row,) = rows("status", study=study)
    assert (row["state"], row["reason"]) == ("damaged", f"the stored file of bond_averages is {fault}")
    assert f"`drp run {KEY}`" in drp("status", study=study).err
    assert fault in drp("show", "bond_averages", study=study, code=1).err
    km.store(study, KEY)
    assert [(row["state"], row["version"]) for row in rows("status", study=study)] == [("fresh", 1)]


def test_status_lists_every_period_past_a_bad_manifest_and_a_bad_cell(tmp_path, drp, rows):
    study = rerun(tmp_path, 2.0)
    km.store(study, "2016-04", "2016-06")
    (study.manifests / "2016-04.json").write_bytes(b"")
    (study.manifests / "2016-06.json").unlink()
    km.edit(study.inputs / "yields.csv", "2016-05-09", "2016-05-39")
    assert [row["state"] for row in rows("status", study=study)] == ["damaged", "unknown", "damaged"]
    assert "inputs/yields.csv, row 11" in drp("status", study=study).err
