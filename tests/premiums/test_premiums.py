import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from drp_pipeline.premiums.conversion import floating_to_fixed
from drp_pipeline.premiums.series import departures
from tests import known_market as km


def averages(tables):
    return tables["bond_averages"].set_index("bond_id")


def findings(tables):
    return tables["data_quality"].query("severity == 'set_aside'")


def test_a_bonds_premium_term_and_spread_to_swap(tmp_path):
    one = km.bond("A", term=6, drp=1.75)
    found = averages(km.screen(tmp_path, [one], swaps=km.swaps())).loc["A"]
    yields = km.annual(km.quotes([one])["yield_pct"].to_numpy())
    swaps = km.annual(3 + 0.1 * (one["maturity_date"] - km.MAY).days.to_numpy() / 365.25)
    assert found[["drp_pct", "n_days", "term_years"]].tolist() == pytest.approx([1.75, 20, 2192 / 365.25])
    assert found[["yield_pct", "swap_spread_pct"]].tolist() == pytest.approx([yields.mean(), (yields - swaps).mean()])


def test_sources_are_averaged_within_a_day_before_days_are(tmp_path):
    low, high = [km.bond("A", drp=2.0)], [km.bond("A", drp=2.4)]
    both = pd.concat([km.quotes(low).assign(source="x"), km.quotes(high, km.MAY[:5]).assign(source="y")])
    assert averages(km.screen(tmp_path, low, yields=both)).loc["A", "drp_pct"] == pytest.approx(
        (5 * 2.2 + 15 * 2.0) / 20
    )


def test_a_bond_needs_quotes_on_half_the_days(tmp_path):
    half, fewer = km.bond("half"), km.bond("fewer")
    tables = km.screen(
        tmp_path, [half, fewer], yields=pd.concat([km.quotes([half], km.MAY[:10]), km.quotes([fewer], km.MAY[:9])])
    )
    assert averages(tables)["drp_pct"].to_dict() == {"half": pytest.approx(2.0)}
    assert "9 of 20 days" in tables["sample"].query("bond_id == 'fewer'")["reason"].iloc[0]


def test_lallys_floating_rate_example(tmp_path):
    assert floating_to_fixed(200, 4.0) == 6.0
    margins = pd.DataFrame({"date": km.MAY, "bond_id": "F", "margin_bp": 200.0})
    flat = km.swaps().assign(rate_pct=4.0, compounding=4)
    tables = km.screen(tmp_path, [km.bond("F", 10, coupon_type="floating")], yields=margins, swaps=flat)
    assert averages(tables).loc["F", ["yield_pct", "n_days"]].tolist() == pytest.approx([100 * (1.015**4 - 1), 20])


def test_an_annual_coupons_yield_is_already_annual(tmp_path):
    one = km.bond("A", coupon_frequency=1)
    assert averages(km.screen(tmp_path, [one])).loc["A", "yield_pct"] == pytest.approx(
        km.quotes([one])["yield_pct"].mean()
    )


def test_a_price_becomes_quantlibs_yield(tmp_path):
    one = km.bond("P", coupon_pct=5.0, maturity_date=pd.Timestamp("2023-09-15"))
    prices = pd.DataFrame({"date": [km.LAST], "bond_id": "P", "clean_price": 103.25})
    tables = km.screen(tmp_path, [one], key="2016-05-31_2016-05-31", yields=prices)
    dates = ql.MakeSchedule(ql.Date(15, 3, 2016), ql.Date(15, 9, 2023), ql.Period("6M"), convention=ql.Unadjusted)
    count = ql.ActualActual(ql.ActualActual.ISMA, dates)
    price = ql.BondPrice(103.25, ql.BondPrice.Clean)
    rate = ql.FixedRateBond(0, 100, dates, [0.05], count, ql.Unadjusted).bondYield(
        price, count, ql.Compounded, 2, ql.Date(2, 6, 2016)
    )
    assert averages(tables).loc["P", "yield_pct"] == pytest.approx(km.annual(100 * rate), abs=1e-5)


def test_foreign_bonds_are_hedged_converted_or_left_out(tmp_path):
    bonds = [km.bond(name, currency=code) for name, code in (("hedged", "USD"), ("swapped", "USD"), ("neither", "EUR"))]
    quotes = km.quotes(bonds)
    quotes["hedged_yield_pct"] = (quotes["yield_pct"] + 0.5).where(quotes["bond_id"] == "hedged")
    swaps = pd.concat([km.swaps(currency="AUD"), km.swaps(level=2.0, currency="USD", basis_bp=25.0)])
    tables = km.screen(tmp_path, bonds, yields=quotes, swaps=swaps)
    own = km.quotes(bonds[:1])["yield_pct"]
    # Five-year swaps are 2.5 in USD and 3.5 in AUD. The AUD spread has the same present value as the USD one.
    usd, aud = (sum((1 + rate / 200) ** -half for half in range(1, 11)) for rate in (2.5, 3.5))
    expected = {"hedged": km.annual(own + 0.5).mean(), "swapped": km.annual(3.75 + (own - 2.5) * usd / aud).mean()}
    assert averages(tables)["yield_pct"].to_dict() == pytest.approx(expected, abs=1e-3)
    assert findings(tables)[["bond_id", "check"]].to_numpy().tolist() == [["neither", "no_yield"]]
    assert "approximation" in set(tables["data_quality"]["check"])


@pytest.mark.parametrize("at", [0, 7, 19])
@pytest.mark.parametrize(("check", "spoil"), [("spike", 2.5), ("absurd", 400.0), ("units", None)])
def test_a_bad_quote_is_set_aside_with_its_row(tmp_path, check, spoil, at):
    bonds = [km.bond("A")]
    quotes = km.quotes(bonds)
    quotes.loc[at, "yield_pct"] += spoil or -0.99 * quotes.loc[at, "yield_pct"]
    tables = km.screen(tmp_path, bonds, yields=quotes)
    assert findings(tables)[["check", "file", "row"]].to_numpy().tolist() == [[check, "inputs/yields.csv", at + 2]]
    assert averages(tables).loc["A", ["drp_pct", "n_days"]].tolist() == pytest.approx([2.0, 19])


def test_a_departure_is_from_the_median_of_the_nearest_days_in_its_own_series():
    random, lengths = np.random.default_rng(5), [7, 1, 2, 3, 4, 5, 20]
    parts, expected = [random.normal(size=length) for length in lengths], []
    for values in parts:
        width = 5 if len(values) >= 5 else 3 if len(values) >= 3 else 1
        medians = pd.Series(values).rolling(width, center=True).median().ffill().bfill()
        expected += list(values - medians)
    series = pd.Series(np.repeat(range(len(lengths)), lengths))
    assert departures(pd.Series(np.concatenate(parts)), series).tolist() == pytest.approx(expected)


def test_a_lasting_step_and_a_market_wide_jump_are_not_spikes(tmp_path):
    bonds = [km.bond(name) for name in "ABCDEF"]
    quotes = km.quotes(bonds)
    quotes.loc[(quotes["bond_id"] == "A") & (quotes["date"] >= km.MAY[10]), "yield_pct"] += 2
    quotes.loc[quotes["date"] == km.LAST, "yield_pct"] += 1.5
    assert findings(km.screen(tmp_path, bonds, yields=quotes)).empty


@pytest.mark.parametrize(("run_length", "days_left"), [(4, 20), (7, 14)])
def test_a_stale_run_keeps_its_first_quote(tmp_path, run_length, days_left):
    bonds = [km.bond("A")]
    quotes = km.quotes(bonds)
    quotes.loc[3 : 2 + run_length, "yield_pct"] = quotes.loc[3, "yield_pct"]
    assert averages(km.screen(tmp_path, bonds, yields=quotes)).loc["A", "n_days"] == days_left


def test_quotes_that_cannot_be_used_are_each_accounted_for(tmp_path):
    bonds = [km.bond("matured", -0.03), km.bond("long", 40), km.bond("linker", coupon_type="indexed"), km.bond("good")]
    saturday = km.quotes(bonds[3:], [pd.Timestamp("2016-05-07")])
    tables = km.screen(tmp_path, bonds, yields=pd.concat([km.quotes([*bonds, km.bond("stranger")]), saturday]))
    assert set(zip(findings(tables)["bond_id"], findings(tables)["check"], strict=True)) >= {
        ("stranger", "unknown_bond"),
        ("matured", "after_maturity"),
        ("long", "beyond_curve"),
        ("linker", "indexed"),
        ("good", "not_trading_day"),
    }
    daily = tables["daily_yields"]
    assert len(daily) == 101 and (daily["set_aside"].isna() == (daily["weight"] > 0)).all()
    assert list(averages(tables).index) == ["good"]


@pytest.mark.parametrize("wrong", [0.0, 4.0])
def test_a_bad_government_yield_is_set_aside(tmp_path, wrong):
    government = km.government().assign(yield_pct=lambda frame: frame["yield_pct"] - 1.7)
    clean = km.screen(tmp_path / "clean", government=government)["risk_free"]["rate_pct"]
    government.loc[(government["date"] == km.MAY[6]) & (government["maturity_date"] == km.maturing(8)), "yield_pct"] = (
        wrong
    )
    tables = km.screen(tmp_path / "spoilt", government=government)
    np.testing.assert_allclose(tables["risk_free"]["rate_pct"], clean)
    assert findings(tables)["check"].tolist() == ["spike"]


def test_nothing_after_the_period_moves_a_figure(tmp_path):
    bonds = [km.bond(str(term), term, 1 + term / 10 + term % 3 / 20) for term in range(2, 12)]
    before = km.run(tmp_path / "before", bonds)
    later = km.quotes([{**one, "drp": 9} for one in bonds], km.DAYS[km.DAYS > km.LAST])
    changes = pd.DataFrame({"date": ["2016-06-01"], "bond_id": "5", "agency": "sp", "rating": "CCC"})
    after = km.run(tmp_path / "after", bonds, later=later, changes=changes)
    pd.testing.assert_frame_equal(before["estimates"], after["estimates"])


def test_ratings_are_those_of_the_last_day(tmp_path):
    rows = [("2016-01-04", "A", "BBB"), ("2016-05-31", "A", "BB+"), ("2016-06-01", "A", "D"), ("2016-05-02", "B", "NR")]
    rows += [("2017-01-03", "C", "BBB+"), ("2016-02-01", "misspelt", "BB")]
    changes = pd.DataFrame(rows, columns=["date", "bond_id", "rating"]).assign(agency="sp")
    tables = km.screen(tmp_path, [km.bond(name) for name in "ABC"], changes=changes)
    assert tables["sample"].query("rules == 'era'")["rating"].fillna("none").tolist() == ["BB+", "none", "BBB+"]
    assert tables["data_quality"].query("check == 'rating_may_be_later'")["bond_id"].tolist() == ["C"]
    assert tables["data_quality"].query("check == 'unknown_bond'")["bond_id"].tolist() == ["misspelt"]
