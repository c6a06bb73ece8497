import numpy as np
import pandas as pd
import pytest

from drp_pipeline.errors import SettingsError
from drp_pipeline.sample.relative_rules import outliers
from tests import known_market as km
from tests.premiums.stages import Stages, said

PLAIN = {
    "rating_sp": "BBB+",
    "rating_moodys": "",
    "currency": "AUD",
    "country_of_incorporation": "AU",
    "country_of_risk": "AU",
    "country_of_issue": "AU",
    "coupon_type": "fixed",
    "redemption": "bullet",
    "amount_issued_aud": 200_000_000,
    "sector": "utilities",
    "seniority": "senior",
    "secured": False,
    "credit_wrapped": False,
}
ALL = "era qca rba bval lally era_revised"


def but(names):
    return " ".join(name for name in ALL.split() if name not in names.split())


# Each bond's one difference from a plain BBB+ bond, and the rule sets that keep it, from the table of sample rules.
CASES = {
    "plain": ({}, ALL),
    "A+": ({"rating_sp": "A+"}, ""),
    "A": ({"rating_sp": "A"}, "qca"),
    "A-": ({"rating_sp": "A-"}, "qca lally"),
    "BBB": ({"rating_sp": "BBB"}, ALL),
    "BBB-": ({"rating_sp": "BBB-"}, "era rba bval era_revised"),
    "BB+": ({"rating_sp": "BB+"}, ""),
    "moodys": ({"rating_sp": "", "rating_moodys": "Baa1"}, "qca bval lally"),
    "issuer rated": ({"rating_sp": "", "issuer_rating_sp": "BBB"}, "rba"),
    "composite": ({"rating_composite": "A+"}, but("bval")),
    "18 months": ({"term": 1.5}, but("era era_revised")),
    "6 months": ({"term": 0.5}, "bval"),
    "USD": ({"currency": "USD"}, "rba era_revised"),
    "GBP": ({"currency": "GBP"}, "era_revised"),
    "JPY": ({"currency": "JPY"}, ""),
    "kangaroo": ({"country_of_incorporation": "US"}, "bval era_revised"),
    "offshore": ({"country_of_issue": "GB"}, but("era")),
    "foreign risk": ({"country_of_risk": "NZ"}, but("bval era_revised")),
    "floating": ({"coupon_type": "floating"}, but("rba bval")),
    "callable": ({"redemption": "callable"}, but("bval lally")),
    "unadjusted": ({"redemption": "putable"}, "era qca era_revised"),
    "make whole": ({"redemption": "make_whole"}, but("bval")),
    "early make whole": ({"redemption": "make_whole", "call_date": km.maturing(1)}, but("bval")),
    "early call": ({"redemption": "callable", "call_date": km.maturing(4.9)}, "era era_revised"),
    "adjusted early call": ({"redemption": "callable", "call_date": km.maturing(4.9)}, but("bval lally")),
    "late call": ({"redemption": "callable", "call_date": km.maturing(5)}, "era qca era_revised"),
    "convertible": ({"redemption": "convertible"}, ""),
    "small": ({"amount_issued_aud": 50_000_000}, but("rba")),
    "retail": ({"amount_issued_aud": 5_000_000}, but("rba bval")),
    "bank": ({"sector": "financial"}, "era bval lally"),
    "property": ({"sector": "real_estate"}, but("rba")),
    "agency": ({"sector": "government"}, but("rba")),
    "subordinated": ({"seniority": "subordinated"}, "era rba era_revised"),
    "secured": ({"secured": True}, but("bval")),
    "wrapped": ({"credit_wrapped": True}, but("rba")),
    "twin": ({"duplicate_of": "plain"}, ""),
    "twin of a USD bond": ({"duplicate_of": "USD"}, but("rba era_revised")),
    "poorly priced": ({}, but("bval")),
    "negative": ({"drp": -0.2}, but("rba bval")),
}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    bonds = [km.bond(name, **{"term": 6, **terms}) for name, (terms, _) in CASES.items()]
    quotes = km.quotes(bonds)
    quotes["hedged_yield_pct"] = quotes["yield_pct"].where(quotes["bond_id"].isin(["USD", "GBP", "JPY"]))
    quotes["quality_score"] = np.where(quotes["bond_id"] == "poorly priced", 5, 8)
    adjusted = ["callable", "make whole", "adjusted early call", "convertible"]
    quotes["option_adjustment_bp"] = np.where(quotes["bond_id"].isin(adjusted), 30, np.nan)
    return km.run(tmp_path_factory.mktemp("rules"), bonds, usual=PLAIN, yields=quotes)


def kept(tables, rules):
    return set(tables["sample"].query("rules == @rules and included")["bond_id"])


@pytest.mark.parametrize("name", CASES)
def test_each_rule_set_keeps_what_its_paper_keeps(tables, name):
    verdicts = tables["sample"].query("bond_id == @name")
    assert set(verdicts.query("included")["rules"]) == set(CASES[name][1].split())
    assert len(verdicts) == 6 and (verdicts["reason"].isna() == verdicts["included"]).all()


def test_every_failed_rule_is_given(tmp_path):
    bond = km.bond("X", 0.9, sector="financial", seniority="subordinated", rating_sp="BB")
    reason = km.screen(tmp_path, [bond])["sample"].query("rules == 'qca'")["reason"].iloc[0]
    assert reason == "rated outside A to BBB; 1 year or less to run; financial sector; subordinated"


@pytest.mark.parametrize(("redemption", "taken_off"), [("callable", 0.3), ("make_whole", 0.0)])
def test_only_the_rba_rules_adjust_for_options(tmp_path, redemption, taken_off):
    bonds = [km.bond("C", redemption=redemption)]
    quotes = km.quotes(bonds).assign(option_adjustment_bp=30)
    found = km.estimates(km.run(tmp_path, bonds, '[methods]\nextra = ["era_simple@rba"]', yields=quotes))["yield_pct"]
    assert found["era_simple"] == pytest.approx(km.annual(quotes["yield_pct"]).mean())
    assert found["era_simple@rba"] == pytest.approx(km.annual(quotes["yield_pct"] - taken_off).mean())


def test_a_rule_without_its_column_is_not_applied_but_a_blank_fails_it(tmp_path):
    without = km.screen(tmp_path / "without", [km.bond("A")])
    assert kept(without, "era") == {"A"}
    assert without["data_quality"]["message"].str.contains("`era` rules on currency").any()
    assert kept(km.screen(tmp_path / "blank", [km.bond("A", currency="AUD"), km.bond("B")]), "era") == {"A"}


def test_with_no_ratings_an_estimate_is_unreliable(tmp_path):
    found = km.estimates(km.run(tmp_path, [km.bond("A")], usual={}))
    assert found.loc["era_simple", "status"] == "unreliable" and "rating rule" in found.loc["era_simple", "note"]
    assert found.loc["qca_pooled", "status"] == "unavailable"


def test_another_agency_stands_in_for_an_absent_column(tmp_path):
    tables = km.run(tmp_path, [km.bond("A", rating_moodys="Baa2"), km.bond("B", rating_moodys="Aa1")], usual={})
    assert kept(tables, "era") == {"A"} and "stand in" in km.estimates(tables).loc["era_simple", "note"]


def test_own_rule_sets_and_forced_bonds(tmp_path):
    bonds = [
        km.bond("short", 3, 1.0),
        km.bond("long", 8, 2.0),
        km.bond("junk", 9, 4.0, rating_sp="BB"),
        km.bond("odd", 9),
    ]
    settings = """
        [methods]
        extra = ["era_simple@mine"]
        [rules.mine]
        based_on = "era"
        min_term_years = 5
        include = { junk = "the regulated firm's own" }
        exclude = { odd = "under offer" }
    """
    tables = km.run(tmp_path, bonds, settings)
    assert km.estimates(tables).loc["era_simple@mine", "drp_pct"] == pytest.approx(3.0)
    reasons = tables["sample"].query("rules == 'mine'").set_index("bond_id")["reason"]
    assert reasons["odd"] == "forced out: under offer" and reasons["junk"].startswith("forced in: the regulated")
    assert kept(tables, "era") == {"short", "long", "odd"}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('[rules.era]\nexclude = { B = "typo" }', "in no bonds file"),
        ('[methods]\nextra = ["svenson@era"]', "Did you mean 'svensson'"),
        ('[methods]\nextra = ["svensson@eras"]', "Did you mean 'era'"),
    ],
)
def test_a_misspelt_bond_or_method_stops_the_run(tmp_path, settings, cause):
    with pytest.raises(SettingsError, match=cause):
        km.screen(tmp_path, [km.bond("A")], settings)


@pytest.mark.parametrize(("enough", "count"), [(1, 2), (3, 3), (4, 4), (9, 5)])
def test_lally_widens_group_by_group(tmp_path, enough, count):
    groups = ["energy_network", "energy_network", "water", "regulated_monopoly", "airport", "retail"]
    bonds = [km.bond(str(at), issuer_group=group) for at, group in enumerate(groups)]
    assert kept(km.screen(tmp_path, bonds, f"[rules.lally]\nenough_bonds = {enough}"), "lally") == set("01234"[:count])


@pytest.mark.parametrize(("group", "said"), [("energy_network", False), ("retail", True)])
def test_lally_names_its_groups_only_when_they_leave_a_bond_out(tmp_path, group, said):
    bonds = [km.bond("A", 10, issuer_group="energy_network"), km.bond("B", 10, issuer_group=group)]
    assert ("Issuer groups" in km.estimates(km.run(tmp_path, bonds)).loc["lally_average", "note"]) == said


def test_the_outlier_screen_repeats_within_brackets():
    # The 20 hides the 6 until it is gone, and the long bonds' 9s are outliers only among the short.
    yields = np.array([*[4.0, 4.1] * 6, 6, 20, 9, 9.1, 9.2])
    terms = pd.Series([2.0] * 14 + [12.0] * 3)
    assert np.flatnonzero(outliers(terms, pd.Series(yields), [5], 2)).tolist() == [12, 13]


@pytest.mark.parametrize(
    ("limit", "ids"),
    [("min_term_years", {"at", "over"}), ("over_term_years", {"over"}), ("max_term_years", {"under", "at"})],
)
def test_a_term_rule_at_its_very_limit(tmp_path, limit, ids):
    # Four years is a whole number of days.
    bonds = [km.bond("under", 3.99), km.bond("at", 4), km.bond("over", 4.01)]
    settings = f'[rules.mine]\n{limit} = 4\n[methods]\nextra = ["era_simple@mine"]'
    assert kept(km.screen(tmp_path, bonds, settings), "mine") == ids


@pytest.mark.parametrize(("middling", "note"), [(1, "has 1 bond at 5 to 10"), (4, "has 4 bonds at 5 to 10"), (5, "")])
def test_bval_needs_five_bonds_at_five_to_ten_years(tmp_path, middling, note):
    terms = [*np.linspace(1, 4.9, 10 - middling), *np.linspace(5.1, 9.9, middling), *np.linspace(10.1, 14, 5)]
    bonds = [km.bond(str(at), term) for at, term in enumerate(terms)]
    row = km.estimates(km.run(tmp_path, bonds, '[methods]\nextra = ["era_simple@bval"]')).loc["era_simple@bval"]
    assert row["status"] == "unreliable" and note in row["note"] if note else row["status"] == "ok"


def test_bval_keeps_bonds_of_two_months_or_more(tmp_path):
    bonds = [km.bond("8 weeks", 0.155), km.bond("9 weeks", 0.175)]
    assert kept(km.screen(tmp_path, bonds, government=km.government(terms=(0.1, 25))), "bval") == {"9 weeks"}


def test_bval_flags_a_thin_sample(tmp_path):
    bonds = [km.bond(str(term), term) for term in range(2, 14)]
    row = km.estimates(km.run(tmp_path, bonds, '[methods]\nextra = ["era_simple@bval"]')).loc["era_simple@bval"]
    assert row["status"] == "unreliable"
    assert "has 12 bonds;" in row["note"] and "beyond 10 years" in row["note"] and "5 to 10" not in row["note"]


@pytest.mark.parametrize(("premiums", "noted"), [([2.0] * 8 + [3, 5, 9], True), ([2.0] * 10 + [9], False)])
def test_a_note_says_when_the_outlier_rule_removes_much_of_a_sample(tmp_path, premiums, noted):
    bonds = [km.bond(str(at), 8, drp) for at, drp in enumerate(premiums)]
    notes = Stages(tmp_path, bonds).samples.by_name["bval"].notes
    assert said(notes, "The outlier rule removed 3 of 11 bonds") == said(notes, "outlier") == noted
