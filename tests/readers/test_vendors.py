"""Searches, holdings and histories in the forms that vendors give them. Every value is invented."""

import pytest

from tests.readers.build import as_xlsx, values

A, B = "AU3ZZ0000011", "AU3ZZ0000029"
HOLDINGS = f"""Invented Bond Fund
Fund Holdings as of,"May 31, 2016"
Inception Date,"Jul 22, 2002"
\xa0
Name,Sector,Market Value,ISIN,Price,Location,Currency,YTM (%),Maturity,Coupon (%),Real YTM (%),Market Currency
SOURCE PIPES,Electric,"1,000.00",{A},71.0,Australia,USD,4.2,"Jun 15, 2021",4.5,4.2,AUD
TOTAL,Banking,"2,000.00",{B},99.0,Korea (South),USD,4.6,"Jun 15, 2025",2.5,1.9,USD
USD CASH,Cash and/or Derivatives,5.00,-,100.0,Cash,USD,0.00,-,0.00,0.00,USD
\xa0
"For information only.
Not endorsed by A, B, C, D, E, F, G, H, I, J, K, L or M."
"""


def test_a_funds_holdings(read):
    parsed = read(HOLDINGS)
    assert values(parsed, "bonds", "issuer", "currency", "coupon_type", "country_of_risk") == [
        ("SOURCE PIPES", "AUD", "fixed", "AU"),
        ("TOTAL", "USD", "indexed", "KR"),
    ]
    assert values(parsed, "yields", "date", "yield_pct", "clean_price") == [
        ("2016-05-31", 4.2, None),
        ("2016-05-31", 4.6, 99),
    ]
    assert [item.message for item in parsed.findings if item.severity == "set_aside"] == [
        "A bond (USD CASH) has no id."
    ]


def test_a_search_with_no_ids_names_its_bonds_and_finds_its_twins(read):
    rows = ["W,WOM,4.5,15.06.2021,4.2,144A,AUD", "W,WOM,4.50,15.06.2021,4.3,REGS,AUD", "W,wom,5,15.09.2023,4.6,,AUD"]
    for order in (rows, rows[::-1]):
        parsed = read(
            "\n".join(["Issuer Name,Ticker,Cpn,Maturity,Yld to Mty (Mid),Series,Curr", *order]), date="2016-05-31"
        )
        assert dict(values(parsed, "bonds", "bond_id", "duplicate_of")) == {
            "WOM 4.5 06/15/21": None,
            "WOM 4.5 06/15/21 #2": "WOM 4.5 06/15/21",
            "WOM 5 09/15/23": None,
        }
        assert dict(values(parsed, "yields", "bond_id", "yield_pct"))["WOM 4.5 06/15/21"] == 4.2


TERMS = ("W", "2021-06-15", 4.5, "BBB", "2021-03-15")


@pytest.mark.parametrize(
    "text",
    [
        f",issuer,maturity,cpn,rtg_sp,nxt_call_dt\n/isin/{A},W,2021-06-15,4.5,BBB,2021-03-15",
        "Instrument,TR.FIISSUERNAME,TR.FiMaturityDate,TR.FiCouponRate,TR.FISPRATING,TR.FiNextCallDate\n"
        f"{A},W,2021-06-15T00:00:00Z,4.5,BBB,2021-03-15",
        f"ISIN,NAME,NAME_ISSUER,RDL,C,BSPL,FirstCallDate\n{A},W 4.5 21,W,15/06/2021,4.5,BBB,15/03/2021",
        "ticker,field,value\n"
        + "\n".join(
            f"{A} Corp,{f},{v}"
            for f, v in zip(["ISSUER", "MATURITY", "CPN", "RTG_SP", "NXT_CALL_DT"], TERMS, strict=True)
        ),
    ],
    ids=["xbbg", "lseg-data", "Datastream", "pdblp"],
)
def test_terms_from_each_client(read, text):
    columns = ("bond_id", "issuer", "maturity_date", "coupon_pct", "rating_sp", "call_date")
    assert values(read(text), "bonds", *columns) == [(A, *TERMS)]


@pytest.mark.parametrize(
    "text",
    [
        f"Date,ISIN,Side,Yield\n2016-05-13,{A},Bid,4.3\n2016-05-13,{A},Ask,4.1",
        f",,Yield,,Spread,\nDate,ISIN,Bid,Ask,Bid,Ask\n2016-05-13,{A},4.3,4.1,110,100",
        f"Date,ISIN,Spread,,Yield,\n,,Bid,Ask,Bid,Ask\n2016-05-13,{A},110,100,4.3,4.1",
        f",{A},,,\n,Yield,,Z-spread,\nDate,Bid,Ask,Bid,Ask\n2016-05-13,4.3,4.1,110,100",
        f"Instrument,Date,Bid Yield,Ask Yield\n{A}=,2016-05-13T00:00:00Z,4.3,4.1\n{B}=,,,",
        f'Name,#ERROR,W - RED. YIELD\nCode,,{A}\n13/05/2016,"$$ER: E100,INVALID CODE",4.2',
        f'Name,ISIN,13/05/2016,16/05/2016\n#ERROR,,"$$ER: E100,INVALID CODE",\nW - RED. YIELD,{A},4.2,NA',
        f"ISIN,{A},{B}\nIssuer,W,Q\nMaturity,2021-06-15,2023-09-15\nCoupon,4.5,5.5\n2016-05-13,4.2,",
        f",YLD_YTM_MID,\nDate,{A},Remarks\n2016-05-13,4.2,checked",
        f"{A}=RRPS,B_YLD_1,MOD_DURTN,A_YLD_1\nDate,,,\n2016-05-13,4.3,5,4.1",
        f"Price History\n{A}=\n\nPrice,Volume,%Volume\n100 - 101,5,0.5\n\n"
        "Exchange Date,Bid Yield,Ask Yield\n13-May-2016,4.3,4.1",
        f"date,security,field,value,unit\n2016-05-13,{A},Yield,420,bp",
        f"Mnemonic,Date,Yield\n{A},2016-05-13,4.2",
        f"ticker,date,field,value\n{A} Corp,2016-05-13,YLD_YTM_MID,4.2\nADSWAP5 Curncy,2016-05-13,PX_LAST,2.2",
        as_xlsx(YLD_YTM_BID=[["Date", A], ["2016-05-13", 4.3]], YLD_YTM_ASK=[["Date", A], ["2016-05-13", 4.1]]),
        as_xlsx(Yields=[["Date", A], ["2016-05-13", 4.2]], Duration=[["Date", A], ["2016-05-13", 5.2]]),
    ],
    ids=range(16),
)
def test_one_quote_however_it_is_headed(read, text):
    assert values(read(text), "yields", "date", "bond_id", "yield_pct") == [("2016-05-13", A, 4.2)]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Date,B01_DUR_ADJ_MID,B02_DUR_ADJ_MID\n2016-05-13,4.2,5", "DUR_ADJ_MID"),
        ("Date,B01,B02\n,Duration,Duration\n2016-05-13,4.2,5", "Duration"),
        (f",Macaulay,Macaulay\n,{A},{B}\n2016-05-13,4.2,5", "Macaulay"),
        (f",{A},{B}\nItem,Macaulay,Macaulay\n2016-05-13,4.2,5", "Macaulay"),
        ("Date,ADSWAP5 Curncy,ADSWAP10 Curncy\n,PX_LAST,\n2016-05-13,2.1,2.4", "some do not"),
        (f"Date,{A} WAL,{B} WAL\n2016-05-13,4.2,5", "WAL"),
        (f"Modified duration\nDate,{A},{B}\n2016-05-13,4.2,5", "Modified duration"),
        (f"Asset swap spreads\ndate,isin,value\n2016-05-13,{A},104.2", "Asset swap spreads"),
        (f"Date,ISIN,Spread,\n,,Bid,Ask\n2016-05-13,{A},110,100", "Spread Bid"),
        (f"ISIN,{A},{B}\nMaturity,2021-06-15,2023-09-15\nCoupon,4.5,5.5", "headers are not known"),
    ],
)
def test_values_that_may_be_no_quotes_are_not_read_as_quotes(refusal, text, named):
    assert named in refusal(text)


def test_an_id_that_is_also_a_vendors_code_stays_an_id(read):
    assert values(read("Date,A,B,C\n2016-05-13,4,5,6", "yields.csv"), "yields", "bond_id") == ["A", "B", "C"]


def test_other_agencies_ratings_are_left_out(read):
    parsed = read(f"Instrument,Date,Rating,Rating Source\n{A},2016-05-13,R-1,DBRS\n{A},2016-05-13,Baa1,MDY")
    assert (values(parsed, "rating_changes", "agency", "rating"), parsed.faults) == ([("moodys", "BBB+")], [])


def test_a_row_of_units_leaves_the_headers_known(read):
    text = "Ref,Issuer,Maturity,Amount,Coupon\ntext,text,dd/mm/yyyy,A$m,(bp)\nB1,W,15/06/2021,300,450"
    parsed = read(text, columns={"bond_id": "Ref"})
    assert values(parsed, "bonds", "maturity_date", "amount_issued_aud", "coupon_pct") == [("2021-06-15", 3e8, 4.5)]


def test_a_curves_ticker_does_not_make_it_a_bond(read):
    parsed = read("date,provider,rating,tenor,yield,ticker\n2016-05-13,BVAL,BBB,7,4.5,BVCSAB07 Index")
    assert list(parsed.tables) == ["published_curves"]


def test_a_headers_compounding_is_kept(read):
    assert values(read(f"Date,ISIN,YLD_ANNUAL_MID\n2016-05-13,{A},4.3"), "yields", "compounding") == [1]


def test_rates_by_tenor_or_maturity_with_dates_across(read):
    swaps = read("Tenor,2016-05-13,2016-05-16\n5Y,2.1,2.2\n", "swaps.csv")
    assert values(swaps, "swaps", "date", "tenor_years", "rate_pct") == [("2016-05-13", 5, 2.1), ("2016-05-16", 5, 2.2)]
    government = read("Maturity,2016-05-13,2016-05-16\n2020-04-15,2.1,\n", "cgs.csv")
    assert values(government, "government_yields", "maturity_date", "yield_pct") == [("2020-04-15", 2.1)]
