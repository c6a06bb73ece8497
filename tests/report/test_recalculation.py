"""LibreOffice works out each workbook from its formulas alone, and must agree with the pipeline."""

import json

import pandas as pd
import pytest

from drp_pipeline.report.build import write_report
from drp_pipeline.report.subject import Subject
from drp_pipeline.report.workbook.assemble import render_workbook
from tests import known_market as km
from tests.report import studies
from tests.report.recalculating import (
    LIVE,
    TOLERANCE_PCT,
    Case,
    assert_cached_values_are_right,
    assert_matches_pipeline,
    assert_regressions_match,
    recalculate,
    rows_under,
    summary,
)
from tests.report.studies import KEY

RULE_SETS = ("era", "qca", "rba")


def members(tables, rules):
    return {row["bond_id"] for row in tables["sample"] if row["rules"] == rules and row["included"]}


def forced(study, folder, way, bond_ids, key=KEY):
    """The pipeline's tables with bonds forced in or out of the three live rule sets."""
    copy = studies.copy_inputs(study, folder)
    lines = "".join(f'{json.dumps(bond_id)} = "test"\n' for bond_id in bond_ids)
    studies.add_settings(copy, "".join(f"[rules.{rules}.{way}]\n{lines}" for rules in RULE_SETS))
    return studies.computed(copy, key)


def stored_and_switched_off(study, key, folder):
    """The period as stored, and without the longest bond that is in all three samples."""
    path, tables = study.report_folder(key) / "workbook.xlsx", studies.computed(study, key)
    shared = set.intersection(*(members(tables, rules) for rules in RULE_SETS))
    bond = max((row for row in tables["bond_averages"] if row["bond_id"] in shared), key=lambda row: row["term_years"])
    without = forced(study, folder / "off", "exclude", [bond["bond_id"]], key)
    return {"stored": Case(path, tables), "off": Case(path, without, ((bond["bond_id"], "On", 0),))}


def unusual_study(folder):
    """No swaps, a bond with no amount, an odd term, and the options that change the formulas."""
    study = studies.simulated(folder, live_bonds=45, months=1)
    (study.inputs / "simulated_swaps.csv").unlink()
    tables = studies.computed(study)
    bonds = studies.read(study.inputs / "simulated_bonds.csv")
    bonds.loc[bonds["bond_id"] == min(members(tables, "era")), "amount_issued_aud"] = ""
    studies.write(study.inputs / "simulated_bonds.csv", bonds)
    extra = ["era_median@rba", "qca_dummy_centred@Wide", "rba_kernel@era", "local_linear@Wide"]
    study.settings_file.write_text(
        f'{studies.QUICK}extra = {json.dumps(extra)}\n[benchmark]\nrating = "BBB"\nterm_years = 8.3\n'
        f"[periods]\ndays = {studies.DAYS}\n"
        "[kernel]\ncross_validate = true\n[ipart]\nterm_years = 7\n[market]\nextrapolate = true\n"
        "[rules.Wide]\nany_rating = true\nmin_bonds_over_10_years = 50\n",
        encoding="utf-8",
    )
    return studies.store(study)


def mixed_study(folder, settings=""):
    """Daily quotes beside averages; and bonds quoted on some days, called early, and beyond the government curve."""
    usual = {"rating_sp": "BBB+", "redemption": "bullet", "amount_issued_aud": 2e8}
    bonds = [
        km.bond(f"B{at}", 2 + at, 1.5 + 0.1 * (at % 4), rating_sp=["A-", "BBB+", "BBB"][at % 3]) for at in range(10)
    ]
    bonds += [km.bond("CALL", 9, 3, redemption="callable", call_date=km.maturing(4)), km.bond("FAR", 14, 2.5)]
    quotes = km.quotes(bonds).query("bond_id != 'B7' or date > '2016-05-15'")
    quotes = quotes.assign(option_adjustment_bp=quotes["bond_id"].map({"CALL": 40}))
    given = pd.DataFrame([{"bond_id": "GIVEN", "issuer": "Given Ltd", "term_years": 8.25, "yield_pct": 4.4, **usual}])
    settings = f'{studies.QUICK}[files."inputs/given.csv"]\nperiod = "{km.KEY}"\n{settings}'
    government = km.government(terms=(0.2, 3, 8, 13))
    study = km.make(folder, bonds, settings, usual, yields=quotes, given=given, government=government, swaps=km.swaps())
    km.store(study, km.KEY)
    (folder / "workbook.xlsx").write_bytes(render_workbook(Subject.load(study, km.KEY)))
    return Case(folder / "workbook.xlsx", studies.computed(study, km.KEY))


@pytest.fixture(scope="module")
def simulated(hostile, curves_only, tmp_path_factory):
    folder = tmp_path_factory.mktemp("recalculated")
    cases = stored_and_switched_off(hostile, KEY, folder)
    path, tables = cases["stored"].path, cases["stored"].expected
    averaged = [row["bond_id"] for row in tables["bond_averages"]]
    options = [row["bond_id"] for row in tables["bond_averages"] if row["option_adjustment_pct"]]
    outside = [bond_id for bond_id in averaged if bond_id not in members(tables, "qca")]
    joining = [*options, *outside[:6]]
    switches = tuple((bond_id, f"In {rules}", 1) for bond_id in joining for rules in RULE_SETS)
    assert options
    cases["in"] = Case(path, forced(hostile, folder / "in", "include", dict.fromkeys(joining)), switches)
    for name, left in (("one_bond", [min(members(tables, "rba") & members(tables, "era"))]), ("no_bond", [])):
        out = [bond_id for bond_id in averaged if bond_id not in left]
        expected = forced(hostile, folder / name, "exclude", out)
        cases[name] = Case(path, expected, tuple((bond_id, "On", 0) for bond_id in out))
    unusual = unusual_study(folder / "unusual")
    cases["unusual"] = Case(write_report(unusual, KEY)[1], studies.computed(unusual))
    cases["curves_only"] = Case(curves_only.report_folder(KEY) / "workbook.xlsx", studies.computed(curves_only))
    cases["mixed"] = mixed_study(folder / "mixed")
    cases["adjusted"] = mixed_study(folder / "adjusted", "[curves]\nadjust_to_rating = true")
    return recalculate(cases, folder)


@pytest.fixture(scope="module")
def dbct(reference, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dbct")
    study = studies.copied(reference / "studies" / "dbct-2016", folder / "study")
    studies.add_settings(study, studies.QUICK)
    write_report(studies.store(study, "2016-05"), "2016-05")
    return recalculate(stored_and_switched_off(study, "2016-05", folder), folder)


@pytest.fixture(scope="module")
def era(era_2015, tmp_path_factory):
    folder = tmp_path_factory.mktemp("era")
    return recalculate(stored_and_switched_off(era_2015, "2015-01", folder), folder)


@pytest.mark.parametrize("name", ["stored", "off", "in", "one_bond", "no_bond"])
def test_a_simulated_workbook_matches_the_pipeline(simulated, name):
    assert_matches_pipeline(*simulated[name], methods=[*LIVE, "era_median@rba"])


@pytest.mark.parametrize("name", ["stored", "off", "in"])
def test_its_regressions_match_in_full(simulated, name):
    assert_regressions_match(*simulated[name])


def test_the_simulated_study_tries_two_sources_and_set_aside_quotes(simulated):
    quotes = rows_under(simulated["stored"][1]["Quotes"], "Bond")
    assert {row["Share of its day"] for row in quotes} == {0, 0.5, 1}


def test_the_summary_says_what_a_switch_has_moved(simulated):
    assert {row["Check"] for row in summary(simulated["stored"][1]).values()} == {"same", "value only"}
    moved = summary(simulated["off"][1])
    for name in ("era_simple", "qca_dummy_centred", "rba_kernel", "local_linear"):
        row = moved[name]
        assert (row["Check"], row["Live status"]) == ("CHANGED", "not tested")
        assert row["Difference"] == pytest.approx(row["Live premium"] - row["Stored premium"], abs=1e-9)


def test_options_and_extra_methods_are_live_too(simulated):
    extra = ["era_median@rba", "qca_dummy_centred@Wide", "rba_kernel@era", "local_linear@Wide"]
    assert_matches_pipeline(*simulated["unusual"], methods=[*LIVE, *extra])
    live = summary(simulated["unusual"][1])
    assert live["era_amount_weighted"]["Live status"] == "unavailable"
    assert live["local_linear@Wide"]["Live status"] == "unreliable"


def test_averages_part_days_early_calls_and_bonds_beyond_the_curve_are_live(simulated):
    case, book = simulated["mixed"]
    assert_matches_pipeline(case, book)
    assert {"GIVEN", "CALL", "B7"} <= members(case.expected, "qca") and "FAR" in members(case.expected, "rba")
    yields = next(row for row in book["Averages"] if row[0] == "The same average of yields")
    assert yields[1] == pytest.approx(case.expected["estimates"][0]["yield_pct"], abs=TOLERANCE_PCT)


def test_a_method_that_is_adjusted_for_rating_is_a_value(simulated):
    assert_matches_pipeline(*simulated["adjusted"], methods=[name for name in LIVE if name.startswith("qca")])


def test_with_no_bonds_the_risk_free_rates_are_still_live(simulated):
    assert_matches_pipeline(*simulated["curves_only"], methods=[])


@pytest.mark.parametrize("name", ["stored", "off"])
def test_a_table_of_averages_is_live_too(era, name):
    assert_matches_pipeline(*era[name])


def test_a_table_of_averages_says_so_and_gives_the_independent_figures(era):
    case, book = era["stored"]
    assert_cached_values_are_right(case, book)
    assert all("no daily quotes" in str(book[sheet][:8]) for sheet in ("Summary", "Quotes"))
    live = [summary(book)[name]["Live premium"] for name in ("era_simple", "era_term_weighted", "era_median")]
    assert live == pytest.approx([1.5932, 1.7106, 1.5016], abs=0.00005)
    assert summary(book)["era_revised"]["Stored, over swap"] == pytest.approx(1.71, abs=0.01)


@pytest.mark.parametrize("name", ["stored", "unusual", "curves_only", "mixed"])
def test_cached_values_are_what_the_formulas_give(simulated, name):
    assert_cached_values_are_right(*simulated[name])


@pytest.mark.parametrize("name", ["stored", "off"])
def test_the_dbct_workbook_matches_the_pipeline(dbct, name):
    assert_matches_pipeline(*dbct[name])
    assert_regressions_match(*dbct[name])


def test_the_dbct_workbook_gives_the_published_recommendation(dbct):
    printed_rounding = 0.005
    assert summary(dbct["stored"][1])["qca_recommended"]["Live premium"] == pytest.approx(2.65, abs=printed_rounding)
