"""A period's ratings are those known by its end, and each bond's are its own."""

import pandas as pd
import pytest

from tests import known_market as km

BONDS = [km.bond(name) for name in "ABCD"]


def export(**ratings):
    return pd.DataFrame(BONDS).drop(columns="drp").assign(**ratings)


def rated(tables, rules="qca"):
    return tables["sample"].query("rules == @rules")["rating"].fillna("").tolist()


def run(folder, published, **files):
    settings = "".join(f'[files."{name}.csv"]\npublished = {day}\n' for name, day in published.items())
    return km.screen(folder, settings=settings, yields=km.quotes(BONDS), **files)


@pytest.mark.parametrize("first", ["2015-01-05", "2016-06-01", None])
@pytest.mark.parametrize("later", [{"rating_sp": "BB"}, {"rating_moodys": "B1"}])
def test_a_later_export_never_rerates_an_earlier_period(tmp_path, first, later):
    published = {"later": "2020-06-01"} | ({"first": first} if first else {})
    tables = run(tmp_path, published, first=export(rating_sp=["BBB+", "BBB", "A-", ""]), later=export(**later))
    assert rated(tables) == ["BBB+", "BBB", "A-", ""]
    assert (
        "are taken from inputs/first.csv" in tables["data_quality"].query("check == 'later_export'")["message"].item()
    )


def test_the_latest_export_by_the_periods_end_is_used(tmp_path):
    files = {"old": export(rating_sp="A"), "new": export(rating_sp="BBB"), "later": export(rating_sp="BB")}
    assert set(rated(run(tmp_path, {"old": "2014-01-06", "new": "2016-05-02", "later": "2016-06-02"}, **files))) == {
        "BBB"
    }


def test_exports_of_one_occasion_supply_different_agencies(tmp_path):
    files = {"sp": export(rating_sp="A-"), "moodys": export(rating_moodys="Baa2")}
    assert set(rated(run(tmp_path, {"sp": "2016-06-01", "moodys": "2016-06-03"}, **files))) == {"BBB+"}


def test_ratings_that_only_a_much_later_export_gives_draw_a_warning(tmp_path):
    tables = run(tmp_path, {"later": "2020-06-01"}, later=export(rating_sp="BBB"))
    assert set(rated(tables)) == {"BBB"}
    assert tables["data_quality"].query("check == 'rating_may_be_later'")["severity"].tolist() == ["warning"]


@pytest.mark.parametrize("usual", [{"rating_moodys": "Baa1"}, {"rating_composite": "BBB"}, {}])
def test_one_bonds_rating_change_leaves_the_others_as_they_were(tmp_path, usual):
    change = pd.DataFrame({"date": ["2016-01-04"], "bond_id": "A", "agency": "sp", "rating": "BB"})
    before, after = (
        km.screen(tmp_path / name, BONDS, usual=usual, changes=rows) for name, rows in (("1", None), ("2", change))
    )
    others = [tables["sample"].query("bond_id != 'A'") for tables in (before, after)]
    pd.testing.assert_frame_equal(*others)
    assert rated(after, "era")[0] == "BB" and others[1].query("rules == 'era'")["included"].all()


def test_a_bond_that_a_whole_history_of_ratings_omits_is_unrated(tmp_path):
    history = pd.DataFrame({"date": "2016-01-04", "bond_id": list("ABC"), "agency": "sp", "rating": "BBB"})
    sample = km.screen(tmp_path, BONDS, usual={}, changes=history)["sample"].query("rules == 'era'")
    assert sample["included"].tolist() == [True, True, True, False]


def test_a_bond_that_a_dated_export_leaves_blank_is_unrated(tmp_path):
    search = export(rating_sp=["BBB", "", "", ""], date="2016-05-02")
    sample = km.screen(tmp_path, yields=km.quotes(BONDS), search=search)["sample"].query("rules == 'era'")
    assert sample["included"].tolist() == [True, False, False, False]
