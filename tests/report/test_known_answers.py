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


def only(*names):
    skipped = json.dumps([name for name in CATALOGUE if name not in names])
    return f"[methods]\nskip = {skipped}\n[uncertainty]\nresamples = 40\n"


FEW = only("qca_single_rating", "qtc")
# Twelve bonds whose premium is 1 + 0.1 × term, so 2.00 at ten years, and one more that stands 1.3 above that line.
LINE = [km.bond(f"B{at}", term, 1 + 0.1 * term) for at, term in enumerate([2, 3, 4, 5, 6, 7, 13, 14, 15, 16, 17, 18])]
ODD = km.bond("ODD", 10, 3.3)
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
        "bond is ODD (Issuer ODD), with 10.0 years to run. Without it, the estimate would be 10.0 basis points lower"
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
    assert "2 alternative cases. The premium is 1.70 per cent in “theirs”." in section(page, "answer")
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


def test_the_real_table_of_averages_is_reported_over_swap_and_as_averages(era_2015):
    page = page_of(era_2015, "2015-01")
    assert lead(page).endswith("or a swap rate of 2.98 per cent plus a spread of 1.71 per cent.")
    assert "no daily quotes lie behind" in section(page, "answer")
    assert "the days on which it is quoted" not in section(page, "data")
    assert "swap rates (swaps.csv) and RBA table F16" in section(page, "estimates")
    # ESQUANT's yields, to its rounding.
    curves = table(page, "three-curves")
    assert [curves[name][0] for name in ("Extended Gaussian kernel", "Nelson-Siegel curve")] == ["4.31", "4.87"]


@pytest.mark.parametrize("adjusted", [False, True])
def test_the_report_says_when_the_long_bonds_are_the_better_rated(tmp_path, adjusted):
    ratings = {"BBB+": (1.5, [4, 9, 9.5, 10, 10.5, 11]), "BBB": (2.0, [2, 2.5, 3])}
    bonds = [
        km.bond(f"{rating}{term}", term, drp, rating_sp=rating)
        for rating, (drp, terms) in ratings.items()
        for term in terms
    ]
    settings = f'{only("rba_kernel")}[benchmark]\nrating = "BBB"\n[curves]\nadjust_to_rating = {json.dumps(adjusted)}'
    km.store(study := km.make(tmp_path, bonds, settings), km.KEY)
    page = page_for(Subject.load(study, km.KEY))
    assert f"premium of {2.0 if adjusted else 1.5:.2f} per cent" in lead(page)
    assert ("rated better than BBB, so it is likely to be too low" in section(page, "answer")) != adjusted
    assert ("are adjusted to BBB" in section(page, "estimates")) == adjusted
    assert "[curves]" not in section(page, "answer") + section(page, "estimates")
    if not adjusted:
        assert table(page, "gaps")["Gaussian kernel"] == ["1.50", "1.00 better"]
        assert table(page, "mix")["8 years or more"] == ["5", "0", "5"]
