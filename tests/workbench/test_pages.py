"""The pages, driven without a browser."""

import html
import re
from types import SimpleNamespace

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from drp_pipeline import api
from drp_pipeline.errors import DrpError, SettingsError
from drp_pipeline.prepare.start import start_study
from drp_pipeline.report.methods import title as method_title
from drp_pipeline.settings.editing import edited_text
from drp_pipeline.settings.load import settings_in, values_in
from drp_pipeline.store.reading import stored_keys
from drp_pipeline.study import Study
from drp_pipeline.workbench.app import PAGES
from drp_pipeline.workbench.grids import NumbersByYear, RecordsByYear
from drp_pipeline.workbench.tasks import UNEXPECTED
from tests import known_market
from tests.known_market import KEY, add_settings, files_under
from tests.workbench import studies


def _script(study, title):
    from drp_pipeline.workbench.app import draw

    draw(study, title)


def opened(study, title, **state):
    page = AppTest.from_function(_script, args=(study, title), default_timeout=240)
    for name, value in state.items():
        page.session_state[name] = value
    return page.run()


def text(page):
    words = html.unescape(re.sub("<[^>]*>", "", " ".join(element.proto.body for element in page.get("html"))))
    assert not page.exception and UNEXPECTED[:30] not in words
    return words


def figures(page):
    text(page)
    return re.findall(r'class="value">(.*?)<', " ".join(element.proto.body for element in page.get("html")))


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


@pytest.fixture
def study(tmp_path):
    made = studies.make(tmp_path)
    known_market.store(made, KEY)
    return made


@pytest.mark.parametrize("title", PAGES)
def test_an_empty_study_says_what_to_do_next(tmp_path, title):
    assert "is not a study yet" in text(opened(Study.at(tmp_path), title))
    start_study(Study.at(tmp_path))
    advice = "no files yet|no period to estimate|nothing to compare|no regulatory years|trends need|on the Files page"
    assert re.search(advice, text(opened(Study.at(tmp_path), title)))


@pytest.mark.parametrize(
    ("name", "content"),
    [("drp.toml", "[benchmark]\nrating = BBB\n"), ("inputs/more.csv", "date,bond_id,yield_pct\n04/05/2016,B1,3\n")],
)
def test_a_broken_study_gets_the_commands_own_message_on_every_page(study, name, content):
    (study.root / name).write_text(content, encoding="utf-8")
    with pytest.raises(DrpError) as refusal:
        api.compute(study, KEY)
    first_line = str(refusal.value).strip().splitlines()[0].replace("`", "")
    assert [title for title in PAGES if first_line not in text(opened(study, title))] == []


def test_every_page_shows_a_full_study_and_says_that_it_is_simulated(market):
    for title in PAGES:
        words = text(opened(market, title))
        assert "Simulated or constructed data" in words and "Problem" not in words, title


def test_a_trial_follows_each_control_beside_the_stored_figure_and_stores_nothing(study):
    page = opened(study, "Estimate")
    before, stored = files_under(study.root), figures(page)
    assert stored[0] == "2.50%" and "Trial" not in text(page)
    labelled(page.number_input, "Term, years").set_value(5.0).run()
    assert figures(page)[0] == "2.00%" and "Trial, not stored" in text(page) and "Stored: 2.50%" in text(page)
    labelled(page.number_input, "Trading days").set_value(5).run()
    assert figures(page)[1] == f"{known_market.risk_free(5, known_market.MAY[-5:]):.2f}%"
    labelled(page.number_input, "Trading days").set_value(0).run()
    assert figures(page) == [] and "days" in text(page)
    labelled(page.button, "Discard the changes").click().run()
    assert figures(page) == stored and files_under(study.root) == before


def test_a_trial_gives_the_other_methods_once_they_are_asked_for(study):
    state = {"changes": {("sample", "exclude", "B11"): "A trial"}, "chosen curves": ["local_linear"]}
    expected = known_market.estimates(api.compute(study, KEY, {"sample.exclude.B11": "A trial"}))["drp_pct"]
    page = opened(study, "Estimate", **state)
    assert figures(page)[0] == f"{expected['qca_single_rating']:.2f}%" and "Data quality has" not in text(page)
    assert method_title("rba_kernel") in page.multiselect[0].options
    assert method_title("local_linear").encode() in b"".join(
        one.data.data for one in page.get("vega_lite_chart")[0].proto.datasets
    )
    labelled(page.selectbox, "Method").set_value("era_simple").run()
    assert figures(page)[0] == f"{expected['era_simple']:.2f}%"
    every = text(opened(study, "Estimate", **state, **{"every method": True}))
    assert f"{method_title('era_median')}{expected['era_median']:.2f}" in every and "Data quality has" in every


def test_history_runs_the_months_that_are_missing(tmp_path):
    study = studies.make(tmp_path)
    page = opened(study, "History")
    labelled(page.button, "Run the 1 month not yet stored").click().run()
    assert "Stored 1 period" in text(page) and stored_keys(study) == [KEY]


def test_a_sample_rule_can_be_changed(study):
    page = opened(study, "Estimate", **{"sample rules": True})
    labelled(page.number_input, "Min term years").set_value(5.5).run()
    assert figures(page)[3] == str(sum(term > 5.5 for term in studies.TERMS))


def test_a_bond_needs_a_reason_and_one_that_drp_toml_leaves_out_can_be_put_back(study):
    add_settings(study, '[sample.exclude]\nB3 = "Ours"')
    page = opened(study, "Estimate", **{"chosen bond": "B4"})
    assert "The stored period is stale" in text(page) and figures(page)[3] == "11"
    labelled(page.button, "Leave it out").click().run()
    assert "needs a reason" in text(page) and figures(page)[3] == "11"
    labelled(page.selectbox, "Bond").set_value("B3").run()
    labelled(page.button, "Put it back").click().run()
    assert figures(page)[3] == "12" and "sample.exclude.B3=" in page.code[-1].value


def test_a_finalised_period_is_shown_as_it_was_locked(study, drp):
    drp("finalise", KEY, study=study)
    add_settings(study, "[benchmark]\nterm_years = 5")
    page = opened(study, "Estimate")
    assert figures(page)[0] == "2.50%" and "finalised, but stale" in text(page)


def test_every_method_can_be_shown_under_its_name(market):
    page = opened(market, "Estimate")
    names = labelled(page.selectbox, "Method").options
    assert len(names) > 30 and not [name for name in names if "_" in name]
    stored = api.read_table(market, "estimates", "2025-12").set_index("method")["drp_pct"]
    for method in ("era_median", "rba_published", "svensson", "lally_combined", "fair_value"):
        labelled(page.selectbox, "Method").set_value(method).run()
        assert figures(page)[0] == ("–" if pd.isna(stored[method]) else f"{stored[method]:.2f}%")


def test_nothing_is_written_through_a_link_that_leads_out_of_the_study(tmp_path):
    for name in ("study", "elsewhere"):
        (tmp_path / name).mkdir()
    (tmp_path / "study" / "inputs").symlink_to(tmp_path / "elsewhere")
    page = opened(Study.at(tmp_path / "study"), "Files")
    assert "link" in text(page) and not page.get("file_uploader") and not page.button


def test_a_period_can_be_named_by_its_last_day_and_its_length(study):
    page = opened(study, "Estimate")
    labelled(page.number_input, "Trading days up to it").set_value(3)
    labelled(page.button, "Use these dates").click().run()
    assert labelled(page.selectbox, "Period").value == "2016-05-27_2016-05-31" and "has not been run" in text(page)
    assert figures(page)[1] == f"{known_market.risk_free(10, known_market.MAY[-3:]):.2f}%"


def test_a_case_is_deleted_only_once_the_change_is_accepted(study):
    add_settings(study, "[scenarios.short]\nbenchmark.term_years = 5")
    page = opened(study, "Cases")
    assert float(figures(page)[0].replace("−", "-").removesuffix(" bp")) == pytest.approx(-50, abs=1)
    labelled(page.button, "Delete").click().run()
    assert "-[scenarios.short]" in text(page) and study.settings().scenarios
    labelled(page.button, "Save").click().run()
    assert "is deleted" in text(page) and not study.settings().scenarios


def test_a_download_says_what_came_of_each_table(study, monkeypatch):
    results = [SimpleNamespace(ok=True, message="F3 is new."), SimpleNamespace(ok=False, message="F16 is not there.")]
    monkeypatch.setattr("drp_pipeline.workbench.pages.files.fetch_into", lambda study: results)
    page = opened(study, "Files")
    labelled(page.button, "Download the RBA's tables").click().run()
    assert "F3 is new." in text(page) and "Problem. F16 is not there." in text(page)


DEBT = NumbersByYear([("allowances", "debt_aud")])
FIXED = RecordsByYear(("allowances", "fixed"), {"rate_pct": "float", "source": "str"})


@pytest.mark.parametrize(
    "before", ["", "[allowances]\ndebt_aud = 5e8\n", "[allowances.debt_aud]\n2019 = 5e8\n2018 = 4e8\n"]
)
@pytest.mark.parametrize("typed", [{}, {"all": 5e8}, {"2019": 5e8, "2020": 6e8}, {"2019": 7e8}])
def test_drp_toml_comes_to_hold_just_what_is_in_the_grid(before, typed):
    values = values_in(before)
    assert DEBT.edits(values, DEBT.grid(values, ["2021"])) == {}
    edits = DEBT.edits(values, pd.DataFrame({"Year": [*typed, "2022"], "debt_aud": [*typed.values(), None]}))
    saved = settings_in(edited_text(before, edits))[1].allowances.debt_aud
    assert {str(year): debt for year, debt in saved.items()} == typed


def test_a_key_that_the_grid_does_not_show_is_kept():
    values = values_in('[allowances.fixed]\n2019 = { rate_pct = 5.0, risk_free_pct = 3.0, source = "A" }\n')
    edits = FIXED.edits(values, FIXED.grid(values, []).assign(rate_pct=5.5))
    assert edits == {("allowances", "fixed", "2019", "rate_pct"): 5.5}


@pytest.mark.parametrize(("years", "complaint"), [(["2019", None], "Row 2 .* no year"), (["2019", "2019"], "repeats")])
def test_no_row_of_a_grid_is_dropped(years, complaint):
    with pytest.raises(SettingsError, match=complaint):
        DEBT.edits({}, pd.DataFrame({"Year": years, "debt_aud": [5e8, 6e8]}))
