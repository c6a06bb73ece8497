"""Every real file. The expected values were read from the files' own cells."""

import pytest

from drp_pipeline.errors import InputError
from drp_pipeline.readers.file import read_file
from drp_pipeline.settings.files import FileSettings
from tests.readers.build import values


@pytest.fixture
def real(reference):
    def real(path, **settings):
        folder = reference if path.startswith("studies") else reference / "data"
        return read_file(folder / path, f"inputs/{path.rpartition('/')[2]}", FileSettings(**settings))

    return real


def one(parsed, table, **where):
    frame = parsed.tables[table]
    for column, value in where.items():
        frame = frame[frame[column] == value]
    assert len(frame) == 1
    return frame.iloc[0]


@pytest.mark.parametrize(
    ("path", "day", "maturity", "rate", "published", "indexed_maturity"),
    [
        ("rba/f16hist_1992-2008.xls", "1992-07-02", "1995-04-15", 6.79, "2010-01-21", "2020-08-20"),
        ("rba/f16-rebuilt_2009-2021.csv", "2021-05-26", "2021-12-21", -0.005, "2021-05-27", "2025-09-20"),
        ("studies/dbct-2016/inputs/f16-data.csv", "2016-03-01", "2017-02-15", 1.905, "2016-07-01", "2022-02-21"),
    ],
)
def test_f16(real, path, day, maturity, rate, published, indexed_maturity):
    parsed = real(path)
    row = one(parsed, "government_yields", date=day, maturity_date=maturity)
    assert (row["yield_pct"], row["source"], str(row["published"].date())) == (rate, "F16", published)
    frame = parsed.tables["government_yields"]
    assert not (frame["maturity_date"] == indexed_maturity).any()
    assert not frame.duplicated(["date", "maturity_date"]).any()


@pytest.mark.parametrize(
    ("path", "source", "day", "tenor", "rate", "published", "n_tenors"),
    [
        ("f02dhist_1995-2013.xls", "F2", "1995-01-04", 5, 10.28, "2013-05-21", 4),
        ("f02d_pub2019-01-15.xls", "F2", "2019-01-14", 10, 2.27, "2019-01-15", 4),
        ("f2-data_pub2026-05-15.csv", "F2", "2013-05-21", 10, 3.263, "2026-05-15", 4),
        ("f17hist_pub2024-04-05.xlsx", "F17", "2024-03-28", 0.75, 4.17, "2024-04-05", 41),
    ],
)
def test_government_curves(real, path, source, day, tenor, rate, published, n_tenors):
    parsed = real(f"rba/{path}")
    row = one(parsed, "government_curves", date=day, tenor_years=tenor)
    assert (row["yield_pct"], row["source"], str(row["published"].date())) == (rate, source, published)
    assert parsed.tables["government_curves"]["tenor_years"].nunique() == n_tenors


def test_f3(real):
    row = one(real("rba/f3-rebuilt_2005-2026.csv"), "published_curves", date="2005-02-28", rating="BBB", tenor_years=10)
    assert (row["provider"], row["yield_pct"], row["effective_tenor_years"], row["row"]) == ("RBA", 6.48, 8.07, 13)


def test_refinitiv_search(real):
    path = "bonds/aud_corp_refinitiv_2023-02.csv"
    with pytest.raises(InputError, match="date = YYYY-MM-DD"):
        real(path)
    parsed = real(path, date="2023-02-24", rating="BBB")
    assert (len(parsed.tables["bonds"]), len(parsed.tables["yields"])) == (72, 68)
    assert "amount_issued_aud" not in parsed.tables["bonds"]
    bond = one(parsed, "bonds", bond_id="GB00BM8BH186")
    assert (bond["currency"], bond["country_of_issue"], bond["rating_sp"]) == ("AUD", "GB", "BBB")
    assert one(parsed, "yields", bond_id="AU3CB0261410")["yield_pct"] == 3684.206981
    converted = real(path, date="2023-02-24", aud_per_unit={"USD": 1.4594})
    assert one(converted, "bonds", bond_id="AU3CB0261378")["amount_issued_aud"] == pytest.approx(500e6, rel=1e-4)


def test_euro_bonds(real):
    parsed = real("bonds/eur_corp_rated_2005_termstrc.csv", units="fraction", currency="EUR", agency="sp")
    assert one(parsed, "bonds", bond_id="XS0079017637")["coupon_pct"] == 5.75
    assert one(parsed, "yields", bond_id="XS0079017637", date="2005-11-15")["clean_price"] == 112.5686435
    assert one(parsed, "rating_changes", bond_id="XS0079017637")["rating"] == "AAA"
    assert not real("bonds/eur_corp_rated_2005_termstrc_cashflows.csv").tables


def test_us_cross_section(real):
    bonds = real("bonds/us_lqd_static_2024-05-03.xlsx", amount_units="millions", aud_per_unit={"USD": 1.5})
    bond = one(bonds, "bonds", bond_id="US037833CR93")
    assert (bond["redemption"], bond["amount_issued_aud"], bond["day_count"]) == ("callable", 3e9, "30/360")
    countries = bonds.tables["bonds"]["country_of_incorporation"].value_counts()
    assert (countries["AU"], countries["GB"], countries["CH"]) == (26, 47, 4)
    assert (bonds.tables["bonds"]["seniority"] == "subordinated").sum() == 55
    quotes = real("bonds/us_lqd_yields_2024-05-03.xlsx", table="yields")
    assert list(quotes.tables) == ["yields"]
    assert one(quotes, "yields", bond_id="US126650CZ11")["yield_pct"] == 6.1565


def test_us_prices_and_yields(real):
    quote = one(real("bonds/us_price_and_yield_2024-05-03.xlsx"), "yields", bond_id="US037833AL42")
    assert (quote["clean_price"], quote["yield_pct"]) == (83.52, 5.229)
    bonds = real("bonds/us_price_and_yield_static.xlsx").tables["bonds"]
    assert (len(bonds), (bonds["sector"] == "government").sum()) == (1045, 555)


@pytest.mark.parametrize(("tenor", "last", "n_days"), [(2, 4.3205, 6522), (5, 4.2875, 6670), (10, 4.5587, 6673)])
def test_swap_charts(real, tenor, last, n_days):
    parsed = real(f"vendor/ADSWAP{tenor}.xlsx")
    row = one(parsed, "swaps", date="2024-10-31")
    assert (row["tenor_years"], row["rate_pct"], row["currency"]) == (tenor, last, "AUD")
    assert len(parsed.tables["swaps"]) == n_days


def test_inflation_swaps_are_never_swaps(real):
    parsed = real("vendor/bloomberg_history_paired_columns_swaps.xlsx", table="swaps")
    assert not parsed.tables
    assert "inflation swaps" in parsed.readings[0].taken_as


def test_tips(real):
    terms = real("vendor/bloomberg_srch_us_tips_static.xlsx", table="bonds", columns={"bond_id": "CUSIP"})
    assert set(values(terms, "bonds", "coupon_type")) == {"indexed"}
    assert str(one(terms, "bonds", bond_id="91282CCM1")["maturity_date"].date()) == "2031-07-15"
    prices = real("vendor/bloomberg_history_us_tips_prices.xlsx", values="clean_price")
    assert one(prices, "yields", bond_id="91282CCA7", date="2021-10-05")["clean_price"] == 108.6953125


def test_studies(real):
    bond = one(real("studies/xtb-2016/inputs/bonds.csv"), "bonds", bond_id="YTMBOQ")
    assert (bond["sector"], bond["rating_moodys"], bond["amount_issued_aud"]) == ("financial", "A-", 200e6)
    assert one(real("studies/xtb-2016/inputs/yields.csv"), "yields", bond_id="YTMAPA")["dirty_price"] == 119.696
    assert len(real("studies/dbct-2016/inputs/bonds.csv").tables["bonds"]) == 92
    quotes = real("studies/dbct-2016/inputs/yields.csv")
    assert one(quotes, "yields", bond_id="C002", date="2016-05-04")["yield_pct"] == 3.98568164
