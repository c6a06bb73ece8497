"""Whole jobs in a real browser, with no terminal after the first command. Each figure is the command line's."""

import io
import shlex
import shutil
import tomllib

import docx
import pandas as pd
import pytest

from drp_pipeline.study import Study
from tests.workbench import studies
from tests.workbench.driving import Tab, serving
from tests.workbench.studies import HOSTILE_FILE, HOSTILE_ID, MARKUP


def printed(drp, study, *words):
    return pd.read_csv(io.StringIO(drp(*words, "--format", "csv", study=study).out))


def shown_command(tab):
    return shlex.split(tab.page.locator("[data-testid=stCode]").last.inner_text())[1:]


def test_from_an_empty_folder_and_f3_to_the_escs_allowance_and_its_word_report(browser, reference, tmp_path, drp):
    (folder := tmp_path / "water").mkdir()
    study = Study.at(folder)
    with serving(folder) as server:
        tab = Tab(browser, server)
        assert "Essential Services Commission" in tab.page.get_by_role("combobox").input_value()
        tab.press("Start from this rule")
        tab.sees(".drp-notice", "no files yet")
        tab.drop(reference / "data" / "rba" / "f3-rebuilt_2005-2026.csv")
        tab.sees(".drp-table", "RBA table F3")
        tab.press("See the allowance")
        tab.sees(".drp-card", "Trial cost of debt, 2026-27")
        assert tab.figures == ["4.868%", "+2.1"] and not study.manifests.exists()

        tab.page.get_by_role("tab", name="Balances and inflation").click()
        tab.paste(".st-key-grid-numbers", 0, "all\t500,000,000")
        tab.press("Try these figures")
        tab.press("Save to drp.toml")
        assert "+debt_aud = 500000000" in tab.save()
        tab.press("Run and store")
        tab.sees(".drp-card", "Allowed cost of debt, 2026-27")
        figures = tab.figures

        tab.go_to("Hand in")
        tab.press("Write the report")
        word = tab.download("Word report", tmp_path)
        tab.press("Finalise")
        tab.sees(".drp-status", "finalised")
        tab.press("Make the pack")
        tab.drop(tab.download("Pack", tmp_path))
        tab.press("Verify the pack")
        verdict = tab.sees(".drp-notice", "reproduces")

    row = printed(drp, study, "show", "allowances").set_index("label").loc["2026-27"]
    assert figures == [f"{row.rate_pct:.3f}%", f"{100 * row.change_pct:+.1f}", f"${row.allowance_aud:,.0f}"]
    assert figures[0] == "4.868%" and row.finalised
    document = docx.Document(word)
    assert "4.868" in " ".join(cell.text for table in document.tables for row in table.rows for cell in row.cells)
    assert verdict.startswith("✓ Done.") and drp("verify", "2026-27", study=study).out.splitlines()[0] in verdict


def test_from_an_ambiguous_vendor_file_to_an_estimate_with_hostile_names_staying_text(browser, tmp_path, drp):
    study = studies.make(tmp_path / "_study_ <i> &lt;", yields=None)

    def stays_text(*texts):
        page = tab.page.locator("body")
        assert page.locator("img, .katex, em, i, b, a[href*=hostile]").count() == 0
        assert [text for text in (study.root.name, *texts) if text not in page.inner_text()] == []

    with serving(study.root) as server:
        tab = Tab(browser, server, "files")
        tab.drop(studies.vendor_export(tmp_path / HOSTILE_FILE))
        tab.sees(".drp-heading", "2 questions")
        assert tab.page.get_by_role("button", name="Save the answers").is_disabled()
        tab.pick("Answer 1", "04/05/2016 is 4 May")
        tab.pick("Answer 2", "yields to maturity")
        tab.sees("[data-testid=stCode]", HOSTILE_ID)
        stays_text(HOSTILE_FILE)
        tab.press("Save the answers")
        assert {'+date_order = "day_first"', '+values = "yield_pct"'} <= set(tab.save())
        tab.sees(".drp-notice", "Nothing would stop a run")
        stays_text(HOSTILE_FILE)

        tab.press("See the estimate")
        tab.sees(".drp-card", "Trial debt risk premium")
        figures = tab.figures
        tab.bond(HOSTILE_ID).click()
        tab.sees(".drp-heading", "Daily quotes of")
        tab.page.get_by_label("Reason").fill(f"Why: {MARKUP}")
        tab.press("Leave it out")
        tab.sees("button", "Put it back")
        tab.bond(HOSTILE_ID).hover()
        assert MARKUP in tab.sees("#vg-tooltip-element", "Left out")
        stays_text(MARKUP, f"Why: {MARKUP}", HOSTILE_ID)
        without, command = tab.figures, shown_command(tab)
        tab.page.get_by_role("combobox", name="Bond").click()
        assert MARKUP in tab.sees("[role=option]", HOSTILE_ID)
        stays_text()
        tab.page.keyboard.press("Escape")

        tab.press("Save as a case")
        tab.sees(".drp-card", "The gap")
        tab.page.get_by_label("Name of the case").fill(f"Case {MARKUP}")
        tab.press("Save as a case")
        tab.save()
        tab.sees(".drp-heading", "Saved cases")
        stays_text(f"Case {MARKUP}", f"Why: {MARKUP}")

    assert study.settings_file.read_text(encoding="utf-8").startswith("# Our own settings.\n")
    base, trial = printed(drp, study, *command).itertuples()
    assert (figures[0], without[0]) == (f"{base.drp_pct:.2f}%", f"{trial.drp_pct:.2f}%")
    assert (figures[3], without[3]) == ("12", "11") and base.drp_pct == pytest.approx(2.5, abs=0.01)
    assert printed(drp, study, "compare", *command[1:2], *command[-2:])["drp_pct"].iloc[1] == trial.drp_pct


def test_from_clicking_a_bond_out_to_a_saved_scenario_ten_basis_points_higher(browser, reference, tmp_path, drp):
    source = reference / "studies" / "dbct-2016"
    study = Study.at(shutil.copytree(source, tmp_path / "dbct", copy_function=shutil.copyfile))
    settings = study.settings_file.read_bytes()
    with serving(study.root) as server:
        tab = Tab(browser, server)
        tab.press("Run and store")
        tab.sees(".drp-notice", "up to date")
        before, stored = tab.figures, {path: path.read_bytes() for path in study.manifests.glob("*.json")}
        tab.bond("BBB, matures 11 October 2022").click()
        tab.sees(".drp-heading", "Daily quotes of C048")
        tab.page.get_by_label("Reason").fill("Far below its peers")
        tab.press("Leave it out")
        assert f"Stored: {before[0]}" in tab.sees(".drp-card", "Trial debt risk premium")
        after = tab.figures
        tab.page.get_by_text("Data quality", exact=True).click()
        tab.sees(".drp-text", "Data quality has")
        assert tab.sees("details[open] summary", "Data quality") and tab.figures == after

        other = Tab(browser, server)
        other.sees(".drp-notice", "up to date")
        assert other.figures == before and study.settings_file.read_bytes() == settings

        tab.press("Save as a case")
        tab.sees(".drp-card", "The gap")
        tab.page.get_by_label("Name of the case").fill("theirs")
        tab.press("Save as a case")
        assert '+C048 = "Far below its peers"' in tab.save()
        tab.sees(".drp-card", "theirs")
        gap, command = tab.figures, shown_command(tab)

    assert stored and stored == {path: path.read_bytes() for path in study.manifests.glob("*.json")}
    scenarios = tomllib.loads(study.settings_file.read_text(encoding="utf-8"))["scenarios"]
    assert scenarios == {"theirs": {"sample": {"exclude": {"C048": "Far below its peers"}}}}
    base, theirs = printed(drp, study, *command).itertuples()
    assert gap == [f"{100 * theirs.change_pct:+.1f} bp", "–", f"{base.drp_pct:.3f}%", f"{theirs.drp_pct:.3f}%"]
    assert 100 * theirs.change_pct == pytest.approx(10, abs=1.5) and after[0] == f"{theirs.drp_pct:.2f}%"
    row = printed(drp, study, "show", "estimates").set_index("method").loc["qca_recommended"]
    assert before == [f"{row.drp_pct:.2f}%", "2.32%", f"{row.yield_pct:.2f}%", f"{row.n_bonds:.0f}"]
