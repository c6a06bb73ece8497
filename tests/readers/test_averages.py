"""Tables of averages, and what a file says of its floaters' yields and margins."""

import pytest

from tests.readers.build import values

AVERAGES = "Issuer,ISIN,{term},Rating,Spread,Yield\nAlpha,B1,6.149,BBB,115.4,3.659\nBeta,B2,9.5,A-,99,4.1\n"
FLOATERS = "date,bond_id,{}\n2016-05-13,B1,{}\n"


@pytest.mark.parametrize("term", ["Maturity", "term_years", "Years to maturity", "Term (yrs)"])
def test_averages_are_dated_at_their_periods_end_and_keep_their_ratings(read, term):
    parsed = read(AVERAGES.format(term=term), period="2015-01", agency="sp", yield_currency="aud")
    assert values(parsed, "bonds", "term_years") == [6.149, 9.5]
    assert values(parsed, "bonds", "rating_sp") == ["BBB", "A-"]
    assert values(parsed, "yields", "yield_pct") == [3.659, 4.1]
    assert values(parsed, "yields", "date") == ["2015-01-31"] * 2
    assert values(parsed, "yields", "yield_currency") == ["AUD"] * 2
    assert {name: set(table["averaged_over"]) for name, table in parsed.tables.items()} == {
        "bonds": {"2015-01"},
        "yields": {"2015-01"},
    }


def test_averages_with_no_ids_are_named_by_issuer_and_term(read):
    parsed = read("Issuer,Maturity,Yield\nAlpha,5.2,4.2\nAlpha,7,4.4\nAverage,6.1,4.3\n", period="2016-05")
    assert values(parsed, "yields", "bond_id", "yield_pct") == [("ALPHA 5.2y", 4.2), ("ALPHA 7y", 4.4)]


def test_ids_and_averages_alone_give_only_quotes(read):
    parsed = read("ISIN,Yield\nB1,3.6\n", period="2016-05-04_2016-05-20")
    assert list(parsed.tables) == ["yields"]
    assert values(parsed, "yields", "date") == ["2016-05-20"]


@pytest.mark.parametrize(
    "text",
    [AVERAGES.format(term="Maturity"), "ISIN,Yield\nB1,3.6\n", "ISIN,Issuer,Maturity,Yield\nB1,A,2020-01-15,3.6\n"],
)
def test_averages_without_a_period_are_asked_for_one(refusal, text):
    assert 'period = "YYYY-MM"' in refusal(text)


def test_daily_quotes_cannot_be_averages(refusal):
    assert "dates of its own" in refusal(FLOATERS.format("yield_pct", 4), period="2016-05")


@pytest.mark.parametrize(
    ("header", "settings", "expected"),
    [
        ("yield_pct", {}, True),
        ("Fixed equivalent yield", {}, True),
        ("YLD_YTM_MID", {}, False),
        ("Yield (%)", {}, False),
        ("YLD_YTM_MID", {"fixed_equivalent": True}, True),
        ("yield_pct", {"fixed_equivalent": False}, False),
    ],
)
def test_a_yield_is_a_fixed_equivalent_only_if_the_file_says_so(read, header, settings, expected):
    row = read(FLOATERS.format(f"{header},DISC_MRGN_MID", "4.5,150"), **settings).tables["yields"].iloc[0]
    assert (row["yield_pct"], row["margin_bp"], row.get("fixed_equivalent", False)) == (4.5, 150, expected)


@pytest.mark.parametrize("terms", [("Coupon type", "FLOATING"), ("Issuer,Maturity", "Alpha,2020-01-15")])
def test_a_bare_margin_beside_terms_is_asked_about(read, refusal, terms):
    text = FLOATERS.format(f"{terms[0]},Yield,Margin", f"{terms[1]},3.5,150")
    assert "margin at issue" in refusal(text)
    assert "margin_bp" not in read(text, columns={"margin_bp": ""}).tables["yields"]
    assert values(read(text, columns={"margin_bp": "Margin"}), "yields", "margin_bp") == [150]
