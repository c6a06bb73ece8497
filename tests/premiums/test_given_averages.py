"""A table with one average yield for each bond, as regulators publish it."""

import numpy as np
import pandas as pd
import pytest

from drp_pipeline import api
from drp_pipeline.errors import InputError
from tests import known_market as km

TABLE = pd.DataFrame(
    {
        "bond_id": list("ABCDE"),
        "issuer": list("VWXYZ"),
        "term_years": [2.503, 4.0, 6.25, 9.0, 11.0],
        "yield_pct": [3.5, 3.9, 4.2, 4.6, 5.0],
        "currency": ["AUD", "AUD", "AUD", "USD", "EUR"],
        "coupon_frequency": [2, 2, 2, 2, 1],
        "rating_sp": "BBB+",
    }
)
KEYS = '[files."may.csv"]\nperiod = "2016-05"\nyield_currency = "AUD"\n'


def test_each_average_is_set_against_the_periods_mean_government_yield(tmp_path):
    tables = km.screen(tmp_path, settings=KEYS, may=TABLE, swaps=km.swaps())
    found = tables["bond_averages"]
    government = [
        np.mean([km.annual(km.cgs(day, km.maturing(term))) for day in km.MAY]) for term in TABLE["term_years"]
    ]
    assert found["drp_pct"].tolist() == pytest.approx((km.annual(TABLE["yield_pct"]) - government).tolist())
    assert found["term_years"].tolist() == TABLE["term_years"].tolist()
    assert found["swap_spread_pct"].notna().all() and found[["n_days", "maturity_date"]].isna().all().all()
    assert tables["daily_yields"]["quote_kind"].tolist() == ["average"] * 5
    assert "No daily quotes" in tables["data_quality"].query("check == 'bond_averages_given'")["message"].item()


def test_foreign_yields_are_not_taken_as_swapped_unless_the_file_says_so(tmp_path):
    tables = km.screen(tmp_path, settings=KEYS.replace('yield_currency = "AUD"', ""), may=TABLE)
    assert tables["bond_averages"]["bond_id"].tolist() == list("ABC")


def test_a_table_serves_only_its_own_period(tmp_path):
    june = TABLE.assign(term_years=TABLE["term_years"] - 0.08, yield_pct=6.0, rating_sp="BBB-")
    study = km.make(tmp_path, settings=KEYS + KEYS.replace("may", "june").replace("05", "06"), may=TABLE, june=june)
    for key, table in (("2016-05", TABLE), ("2016-06", june)):
        found = api.compute(study, key)["bond_averages"]
        assert found[["term_years", "rating_sp"]].to_dict("list") == table[["term_years", "rating_sp"]].to_dict("list")
        assert found["yield_pct"].tolist() == pytest.approx(km.annual(table["yield_pct"]).tolist())
    other = api.compute(study, "2016-05-04_2016-06-30")
    assert other["sample"].empty and other["data_quality"]["message"].str.contains("serves only that period").sum() == 2


def test_an_average_and_daily_quotes_of_one_bond_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"may.csv, row 3: B has this average, and daily quotes"):
        km.screen(tmp_path, settings=KEYS, may=TABLE, yields=km.quotes([km.bond("B")], km.MAY[:15]))
