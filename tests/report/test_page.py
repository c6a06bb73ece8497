"""What the report says, and how it is written."""

import re
import shutil
from html import unescape
from pathlib import Path

import pytest

from drp_pipeline import atomic
from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.errors import StoreError
from drp_pipeline.report.build import write_report
from drp_pipeline.report.page.answer import Group, cards
from drp_pipeline.report.page.estimates_chart import estimates_chart
from drp_pipeline.report.page.svg import steady_range
from drp_pipeline.report.page.tables import figure
from drp_pipeline.report.subject import Subject
from drp_pipeline.store.writing import writing
from drp_pipeline.study import Study
from tests.report import studies
from tests.report.studies import KEY


def page_of(study):
    return (study.report_folder(KEY) / "report.html").read_text(encoding="utf-8")


def words(markup):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def section(page, name):
    return words(re.search(rf'<section id="{name}"[^>]*>(.*?)</section>', page, re.DOTALL)[1])


@pytest.fixture
def study(curves_only, tmp_path):
    shutil.copytree(curves_only.root, tmp_path / "study")
    return Study(tmp_path / "study")


def test_the_answer_comes_first(hostile):
    assert re.findall(r'<section id="(\w+)"', page_of(hostile)) == [
        *("answer", "warnings", "estimates", "bonds", "regressions", "pooling", "influence", "history"),
        *("rules", "sensitivity", "sample", "quality", "inputs"),
    ]
    answer = section(page_of(hostile), "answer")
    assert f"Risk-free rate {Snapshot.load(hostile, KEY).context.risk_free_pct:.2f}%" in answer
    assert "Band methods answer a different question" in answer
    assert "at the bonds' mean term" in answer


def test_every_stored_estimate_is_shown_with_its_interval_and_status(hostile):
    snapshot, page = Snapshot.load(hostile, KEY), page_of(hostile)
    table = section(page, "estimates")
    assert {"ok", "unreliable"} <= {row["status"] for row in snapshot.estimates.values()}
    for name, row in snapshot.estimates.items():
        if row["status"] == "unavailable":
            assert name in table.partition("Not available")[2]
            continue
        mark = " †" if row["status"] == "unreliable" else ""
        interval = "–" if row["lower_pct"] is None else f"{row['lower_pct']:.2f} to {row['upper_pct']:.2f}"
        figures = f"{row['drp_pct']:.2f}{mark} {interval}".replace("-", "−")
        assert f"{name} {snapshot.methods[name].summary} {figures}" in table
        assert not mark or name in section(page, "warnings")


def test_the_regression_table_holds_the_stored_coefficients(hostile):
    rows = Snapshot.load(hostile, KEY).frame("coefficients").query("name == 'intercept'").set_index("method")
    order = [
        "pooled",
        "pooled_plus_premium",
        "single_rating",
        "dummy_centred",
        "dummy_upper",
        "dummy_all",
        "interaction",
    ]
    rows = rows.loc[[f"qca_{name}" for name in order]]
    values, tests = (" ".join(f"{value:.3f}" for value in rows[column]) for column in ("value", "t_stat"))
    assert f"Intercept {values} t-statistic {tests} Term" in section(page_of(hostile), "regressions")


def test_the_sample_lists_every_bond_and_counts_those_kept(hostile):
    sample, page = Snapshot.load(hostile, KEY).frame("sample"), page_of(hostile)
    listed = section(page, "sample")
    assert all(bond_id in listed for bond_id in sample["bond_id"])
    kept = sample.groupby("rules", sort=False)["included"].sum()
    assert f"Bonds in the sample {' '.join(map(str, kept))}" in section(page, "rules")


def test_history_stops_at_the_period(hostile):
    assert set(Subject.load(hostile, "2025-11").history["period"]) == {"2025-11"}


def test_a_study_with_no_bonds_has_no_empty_sections(curves_only):
    page = page_of(curves_only)
    assert re.findall(r'<section id="(\w+)"', page) == ["answer", "estimates", "quality", "inputs"]
    assert page.count("There are no bonds.") == 1
    assert "constructed data" not in page


def test_the_page_holds_no_absolute_path(hostile):
    assert hostile.root.parent.name not in page_of(hostile)


def test_a_stale_period_says_so(study):
    assert 'id="freshness"' not in page_of(study)
    studies.add_settings(study, "[kernel]\nsigma_years = 2")
    write_report(study, KEY)
    assert "This period is stale: settings changed" in page_of(study)


def test_unreadable_settings_still_give_the_stored_figures(study):
    before = section(page_of(study), "estimates")
    studies.add_settings(study, "[no such")
    write_report(study, KEY)
    assert "Freshness could not be checked" in page_of(study)
    assert section(page_of(study), "estimates") == before
    assert study.root.parent.name not in page_of(study)


def test_a_finalised_period_says_so(study):
    assert "Not finalised" in page_of(study)
    with writing(study) as writer:
        writer.set_finalised(KEY, True, "Final decision <2026>")
    write_report(study, KEY)
    assert "Finalised: Final decision &lt;2026&gt;" in page_of(study)


def test_a_workbook_open_in_excel_is_explained_and_nothing_is_lost(study, monkeypatch):
    folder = study.report_folder(KEY)
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    replace = atomic.replace

    def held(source: Path, target: Path):
        if target.suffix == ".xlsx":
            raise PermissionError(target)
        replace(source, target)

    monkeypatch.setattr(atomic, "replace", held)
    studies.add_settings(study, "[kernel]\nsigma_years = 2")
    with pytest.raises(StoreError, match=r"workbook\.xlsx .* open in Excel"):
        write_report(study, KEY)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_a_runaway_estimate_is_printed_but_does_not_stretch_the_scale():
    def row(name, drp, status):
        return {"method": name, "drp_pct": drp, "lower_pct": drp - 0.2, "upper_pct": drp + 0.2, "status": status}

    rows = [row("one", 2.0, "ok"), row("two", 2.4, "ok"), row("wild", 480.0, "unreliable")]
    chart = estimates_chart([Group("Curves", "a question", rows)], dict.fromkeys(["one", "two", "wild"], 10.0), 10.0)
    ticks = [float(tick) for tick in re.findall(r">(\d+(?:\.\d)?)</text>", chart.svg)]
    assert 1.5 < min(ticks) < max(ticks) < 3
    assert "480.00" in chart.svg
    assert "unreliable" in chart.svg
    assert "off the scale" in chart.caption


def test_a_group_that_is_mostly_unreliable_gets_no_headline_figure(curves_only):
    def headline(*statuses):
        rows = [{"drp_pct": 2.0 + at, "status": status} for at, status in enumerate(statuses)]
        return cards(Snapshot.load(curves_only, KEY), [Group("Curves", "a question", rows)])[1].value

    assert headline("ok", "ok", "unreliable") == "2.00 to 3.00%"
    assert headline("ok", "unreliable", "unreliable") == "Mostly unreliable"
    assert headline("unreliable") == "Unreliable"


def test_a_runaway_among_the_core_values_is_left_off_too():
    low, high = steady_range([2.0, 2.2, 2.5, 90.0])
    assert 1.5 < low < 2.0 < 2.5 < high < 3


@pytest.mark.parametrize(("value", "shown"), [(-0.004, "0.00"), (-1.239, "−1.24"), (None, "–"), (float("nan"), "–")])
def test_figures_are_rounded_for_display(value, shown):
    assert figure(value) == shown
