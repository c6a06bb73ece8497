"""What the report says of a market whose answers can be worked out on paper."""

import json

import pandas as pd
import pytest

from drp_pipeline.estimators.catalogue import CATALOGUE
from drp_pipeline.report.build import write_report
from drp_pipeline.report.subject import Subject
from tests import known_market as km
from tests.report import studies
from tests.report.reading import lead, page_for, page_of, section, table

# Twelve bonds whose premium is 1 + 0.1 × term, so 2.00 at ten years, and one more that stands 1.3 above that line.
LINE = [km.bond(f"B{at}", term, 1 + 0.1 * term) for at, term in enumerate([2, 3, 4, 5, 6, 7, 13, 14, 15, 16, 17, 18])]
ODD = km.bond("ODD", 10, 3.3)
FEW = f"[methods]\nskip = {json.dumps([name for name in CATALOGUE if name not in ('qca_single_rating', 'qtc')])}\n"
SETTINGS = f"""
{FEW}
[report]
method = "qca_single_rating"
[allowances]
debt_aud = 2e9
[rules.qca]
include = {{ UNQUOTED = "it has no yields" }}
[rules.unused]
min_term_years = 5
[qtc]
slope = 0.5
[scenarios.theirs]
rules.qca.exclude = {{ ODD = {json.dumps(studies.SCRIPT)} }}
benchmark.term_years = 7
[scenarios.empty]
rules.qca.min_term_years = 50
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = km.make(
        tmp_path_factory.mktemp("known"), [*LINE, ODD, km.bond("UNQUOTED")], SETTINGS, yields=km.quotes([*LINE, ODD])
    )
    km.store(study, km.KEY)
    write_report(study, km.KEY)
    return study


@pytest.fixture(scope="module")
def page(study):
    return page_of(study, km.KEY)


def test_the_first_sentence_gives_the_rate_its_parts_its_interval_the_dates_and_the_benchmark(page):
    # The odd bond is at the mean term, so it lifts the line by a thirteenth of 1.3.
    rate = km.risk_free(10)
    assert lead(page).startswith(
        "Over the 20 trading days from 4 May 2016 to 31 May 2016, the cost of 10-year BBB+ debt is estimated at "
        f"{rate + 2.1:.2f} per cent a year: a risk-free rate of {rate:.2f} per cent plus a debt risk premium of "
        "2.10 per cent (95% interval 1."
    )
    assert "The premium comes from the single-rating regression, on 13 bonds" in section(page, "answer")


def test_the_most_influential_bond_is_named(page):
    assert (
        "bond is ODD (Issuer ODD), with 10.0 years to run. Without it, the estimate would be 10 basis points lower"
        in section(page, "influence")
    )


def test_a_scenarios_bridge_gives_each_step_in_basis_points_and_dollars(study, page):
    steps = table(page, "steps")
    assert steps[f"Bond ODD (QCA sample) left out: {studies.SCRIPT}"][:2] == ["2.00", "−10.0"]
    assert steps["Benchmark term, years: 10 to 7"][:2] == ["1.70", "−30.0"]
    premium, change, *_, interest = steps["Total: “theirs”"]
    assert (premium, change) == ("1.70", "−40.0")
    saved = (0.4 + km.risk_free(10) - km.risk_free(7)) / 100 * 2e9
    assert float(interest.removeprefix("−$").replace(",", "")) == pytest.approx(saved, rel=1e-3)
    said = section(page, "scenarios")
    assert "40.0 basis points below the base case's" in said and "The order of the steps matters" in said
    assert "The case “empty” One of the two cases has no headline estimate" in said
    plotted = pd.read_csv(next(study.report_folder(km.KEY).glob("figures/*-bridge-theirs.csv")))
    assert plotted["drp_pct"].tolist() == pytest.approx([2.1, 2.0, 1.7, 1.7], abs=1e-3)
    assert not page.xpath("//script")


def test_no_scenario_is_set_beside_figures_that_todays_inputs_no_longer_give(tmp_path):
    study = km.make(tmp_path, LINE, f"{FEW}[scenarios.theirs]\nbenchmark.term_years = 7")
    km.store(study, km.KEY)
    km.make(tmp_path, [*LINE, ODD], study.settings_file.read_text(encoding="utf-8"))
    said = section(page_for(Subject.load(study, km.KEY)), "scenarios")
    assert "no longer give the stored figures" in said and "Figure" not in said


def test_a_setting_that_did_nothing_is_never_said_to_have_been_applied(page):
    applied, missed = table(page, "criteria")["QCA"]
    assert "over 1 year to run" in applied
    assert "sector not financial" in missed and "sector" not in applied
    assert "The data did not allow every rule of the headline's sample" in section(page, "answer")
    assert "overrides" not in section(page, "answer") and "by choice" not in section(page, "data")
    assert "option adjustment" not in section(page, "fits")
    assert "unused" not in section(page, "rules") + section(page, "sample")
    settings = table(page, "settings")
    assert all(settings[name][0].startswith("Not applied") for name in ("rules.unused", "qtc"))
    assert not settings["qca"][0].startswith("Not applied")
