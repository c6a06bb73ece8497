from datetime import date

import pytest

from tests.readers.build import as_xlsx, values

A, B = "AU0000000AA1", "AU0000000BB2"
QUOTES = {("2016-05-12", A, 4.1), ("2016-05-13", A, 4.2), ("2016-05-13", B, 5.2)}
HISTORIES = {
    "long": f"Instrument,Date,Mid Yield\n{A},2016-05-12,4.1\n{A},2016-05-13,4.2\n{B},2016-05-13,5.2\n",
    "wide": f"Dates,{A} Corp,/isin/{B}@BVAL Corp\n12/05/2016,4.1,#N/A N/A\n13/05/2016,4.2,5.2\n",
    "joined": f"Date,{A} - Mid Yield,{B} - Mid Yield\n2016-05-12,4.1,\n2016-05-13,4.2,5.2\n",
    "paired": f",{A} Corp,,{B} Corp\n2016-05-12,4.1,2016-05-13,5.2\n2016-05-13,4.2,,\n",
    "blocks": f"{A} Corp,,,{B} Corp,\nDate,YLD_YTM_MID,,Date,YLD_YTM_MID\n42502,4.1,,42503,5.2\n42503,4.2,,,\n",
    "builder": f"Start Date,5/12/2016\nEnd Date,5/13/2016\n\n,{A} Corp,,{B} Corp,\n"
    ",Bid Yield To Maturity,Ask Yield To Maturity,Bid Yield To Maturity,Ask Yield To Maturity\n"
    "Dates,YLD_YTM_BID,YLD_YTM_ASK,YLD_YTM_BID,YLD_YTM_ASK\n"
    "5/12/2016,4.15,4.05,#N/A N/A,#N/A N/A\n5/13/2016,4.25,4.15,5.3,5.1\n",
    "refinitiv": f",{A}=,,{B}=,\nTimestamp,B_YLD_1,A_YLD_1,B_YLD_1,A_YLD_1\n13-May-2016,4.25,4.15,5.3,5.1\n"
    "12-May-2016,4.15,4.05,NULL,Unable to collect data for the field\n",
    "units row": f"Date,{A},{B}\n,%,% p.a.\n2016-05-12,4.1,\n2016-05-13,4.2,5.2\n",
}


@pytest.mark.parametrize("layout", HISTORIES)
def test_histories_of_yields(read, layout):
    assert set(values(read(HISTORIES[layout]), "yields", "date", "bond_id", "yield_pct")) == QUOTES


@pytest.mark.parametrize(
    ("name", "text", "settings", "expected"),
    [
        ("s.csv", "date,tenor_years,rate_pct\n2016-05-13,10,2.5\n", {}, [(10, 2.5)]),
        ("s.csv", "Date,Maturity,Swap rate\n2016-05-13,6M,2.5\n", {}, [(0.5, 2.5)]),
        ("swaps.csv", "Date,5Y,10 years,CGS 5Y\n2016-05-13,2.1,2.5,1.9\n", {}, [(5, 2.1), (10, 2.5)]),
        ("ADSWAP7 (1).csv", "Date,Open,Close,SMAVG (50) on Close\n2016-05-13,2,2.5,3\n", {}, [(7, 2.5)]),
        ("swap_10y.csv", "Date,Last Price\n2016-05-13,2.5\n", {}, [(10, 2.5)]),
        ("s.csv", "Security,ADSWAP3 Curncy\nPeriod,D\n\nDate,PX_LAST\n2016-05-13,2.5\n", {}, [(3, 2.5)]),
        ("s.csv", "Date,Ticker,PX_LAST\n2016-05-13,ADSWAP3 Curncy,2.5\n", {}, [(3, 2.5)]),
        ("s.csv", "Date,Open,Close\n2016-05-13,2,2.5\n", {"table": "swaps", "tenor_years": 4}, [(4, 2.5)]),
        ("s.csv", "Date,ADSWAP5 Curncy,USSWIT5 Curncy\n2016-05-13,2.1,1.7\n", {}, [(5, 2.1)]),
    ],
)
def test_swaps(read, name, text, settings, expected):
    assert values(read(text, name, **settings), "swaps", "tenor_years", "rate_pct") == expected


def test_foreign_swaps_keep_their_currency(read):
    parsed = read("Date,ADSWAP2Q Curncy,EUSA5 Curncy,USDSB3L10Y=\n2016-05-13,2.1,0.05,1.6\n")
    assert values(parsed, "swaps", "currency", "compounding") == [("AUD", 4), ("EUR", 1), ("USD", 2)]


def test_rating_changes(read):
    parsed = read("Effective Date,ISIN,Agency,New Rating\n2016-05-13,B1,Moody's,Baa3\n2016-05-16,B1,S&P,WD\n")
    assert values(parsed, "rating_changes", "agency", "rating") == [("moodys", "BBB-"), ("sp", "NR")]


def test_own_government_yields_lose_their_indexed_bonds(read):
    parsed = read("date,maturity_date,yield_pct,type\n2016-05-13,2026-04-21,2.3,Bond\n2016-05-13,2025-09-20,.5,Indexed")
    assert values(parsed, "government_yields", "yield_pct", "source") == [(2.3, "own")]
    assert parsed.findings[0].severity == "set_aside"


def test_government_yields_headed_by_maturity(read, refusal):
    text = "Date,2020-04-15,2026-04-21\n2016-05-13,1.5,2.3\n"
    parsed = read(text, "cgs.csv")
    assert values(parsed, "government_yields", "maturity_date", "yield_pct") == [
        ("2020-04-15", 1.5),
        ("2026-04-21", 2.3),
    ]
    assert 'table = "government_yields"' in refusal(text)


def test_paired_columns_under_a_users_own_ids(read):
    parsed = read("C001,,C002,\nDate,Yield,Date,Yield\n2016-05-13,4.1,2016-05-16,4.2\n")
    assert values(parsed, "yields", "date", "bond_id") == [("2016-05-13", "C001"), ("2016-05-16", "C002")]


def test_published_curves_and_survey(read):
    columns = ("provider", "rating", "tenor_years", "yield_pct")
    own = read("date,provider,rating,tenor_years,yield_pct\n2016-05-13,BVAL,BBB,7,4.5\n")
    settings = {"table": "published_curves", "provider": "BVAL", "rating": "BBB", "tenor_years": {"X07 Index": 7}}
    wide = read("Dates,X07 Index\n2016-05-13,4.5\n", **settings)
    for parsed in (own, wide):
        assert values(parsed, "published_curves", *columns) == [("BVAL", "BBB", 7, 4.5)]
    survey = read("date,rating,tenor_years,margin_bp\n2016-05-13,BBB+,7,210\n2016-05-13,BBB+,10,2.4%\n")
    assert values(survey, "margin_survey", "margin_bp") == [210, 240]


def test_every_sheet_is_read_with_its_own_settings(read, refusal):
    header = ["date", "bond_id", "yield_pct"]
    book = as_xlsx(
        May=[header, [date(2016, 5, 13), 12, 4.5]],
        June=[[*header, "source"], [date(2016, 6, 13), 12, 0.046, "BVAL"]],
        Notes=[["Prepared for the board"]],
    )
    assert '[files."inputs/q.xlsx".sheets."June"]\nunits = "fraction"' in refusal(book, "q.xlsx")
    parsed = read(book, "q.xlsx", sheets={"june": {"units": "fraction"}})
    assert values(parsed, "yields", "file", "bond_id", "yield_pct", "source") == [
        ("inputs/q.xlsx [May]", "12", 4.5, None),
        ("inputs/q.xlsx [June]", "12", 4.6, "BVAL"),
    ]
    assert '"July", but there is none' in refusal(book, "q.xlsx", sheets={"July": {"ignore": True}})


def test_a_reading_says_how_the_file_was_read(read):
    parsed = read(
        "Quotes, May\n\nAs of,Code,YTM,Trader\n2016-05-13,B1,4.5,x\n\n2016-05-16,B1,--,x\nAs of,Code,YTM,Trader\n"
        "2016-05-17,B1,4.6,x\nAverage,,4.55\nSource: a vendor\n"
    )
    (reading,) = parsed.readings
    assert reading.columns == {"As of": "date", "Code": "bond_id", "YTM": "yield_pct"}
    assert (reading.n_rows, reading.first_date, reading.last_date) == (2, "2016-05-13", "2016-05-17")
    assert reading.notes == ['Columns not read: "Trader".', 'Cells taken as missing: "--" (1).']
    assert values(parsed, "yields", "row") == [4, 8]
    assert '7 ("As of"), 9 ("Average"), 10 ("Source: a vendor")' in parsed.findings[0].message


@pytest.mark.parametrize("columns", [{"bond_id": "Line", "yield_pct": "z"}, {"Line": "bond_id", "Z": "yield_pct"}])
def test_columns_can_be_named(read, columns):
    parsed = read("Date,Line,Yield,Z\n2016-05-13,B1,9,4.5\n", columns=columns)
    assert values(parsed, "yields", "bond_id", "yield_pct") == [("B1", 4.5)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("~$bonds.xlsx", b"\x05owner"),
        (".hidden/yields.csv", HISTORIES["long"]),
        ("paper.pdf", b"%PDF-1.7"),
        ("notes.txt", "Ask about the bonds, and the yields.\n"),
        ("contacts.csv", "Name,Country,Date\nAnn,AU,2016-05-13\n"),
        ("cpi.csv", "Date,All groups\n2016-03-31,108.2\n"),
        ("fx.csv", "Date,AUDUSD Curncy\n2016-03-31,0.76\n"),
    ],
)
def test_other_files_are_passed_over_with_a_reason(read, name, content):
    parsed = read(content, name)
    assert not parsed.tables
    assert [(reading.table, bool(reading.taken_as)) for reading in parsed.readings] == [(None, True)]


def test_a_template_with_no_rows_adds_nothing(read):
    parsed = read("bond_id,issuer,maturity_date\n")
    assert (parsed.tables, parsed.readings[0].table, parsed.readings[0].n_rows) == ({}, "bonds", 0)
