"""Tables written in random ordinary styles read back unchanged, and damaged files raise only our own errors."""

import contextlib
import random
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_contracts.contract import PANDAS_DTYPES
from data_contracts.inputs import INPUTS
from drp_pipeline.errors import InputError
from tests.readers.build import as_csv, as_parquet, as_xls, as_xlsx, rba_rows, values

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=40)

days = st.dates(date(1995, 1, 1), date(2019, 12, 31))
maturities = st.dates(date(2020, 1, 1), date(2080, 1, 1))
rates = st.integers(500, 15_000).map(lambda number: number / 1000)
ids = st.sampled_from(["B1", "007", "NA", "AU0000000AA1", "X 5 2030"])
tenors = st.sampled_from([0.5, 3.0, 10.0])
ratings = st.sampled_from(["A-", "BBB+", "BBB"])
issuers = st.sampled_from(["Société Générale", 'The "Big" Co, Ltd', "O'Neil; Sons", "NA", "Total"])
amounts = st.integers(10, 2000).map(lambda number: number * 1_000_000)
TABLES = {
    "bonds": {"bond_id": ids, "issuer": issuers, "maturity_date": maturities, "amount_issued_aud": amounts},
    "yields": {"date": days, "bond_id": ids, "yield_pct": rates},
    "rating_changes": {"date": days, "bond_id": ids, "agency": st.just("fitch"), "rating": ratings},
    "government_yields": {"date": days, "maturity_date": maturities, "yield_pct": rates},
    "swaps": {"date": days, "tenor_years": tenors, "rate_pct": rates},
    "published_curves": {
        "date": days,
        "provider": issuers,
        "rating": ratings,
        "tenor_years": tenors,
        "yield_pct": rates,
    },
    "margin_survey": {"date": days, "rating": ratings, "tenor_years": tenors, "margin_bp": st.integers(20, 900)},
}
DATE_STYLES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%Y%m%d",
    "%Y-%m-%d 00:00:00",
    "",
]


def write(columns, rows, choose):
    """A table in a random style, and the order of its dates."""
    kind = choose(["csv", "csv", "csv", "xlsx", "xls", "parquet"])
    if kind == "parquet":
        return as_parquet([columns, *rows]), None
    separator, date_style = choose([",", ";", "\t", "|"]), choose(DATE_STYLES)
    comma, sign, grouped = separator == ";" and choose([True, False]), choose(["", "%"]), choose(["", ","])

    def cell(column, value):
        if isinstance(value, str) or kind != "csv":
            return value
        if isinstance(value, date):
            return value.strftime(date_style) or (value - date(1899, 12, 30)).days
        text = format(value, grouped) + (sign if column.endswith("_pct") else "")
        return text.translate(str.maketrans(",.", ".,")) if comma else text

    spell = choose([str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "])
    table = [list(map(spell, columns)), *([cell(*pair) for pair in zip(columns, row, strict=True)] for row in rows)]
    margin, step = choose([[], [""]]), choose([1, -1])
    table = [[*margin, *row[::step]] for row in table]
    table = [*choose([[], [["Market data, 2016"], []]]), *table, *choose([[], [[], ["Source: a vendor"]]])]
    if kind != "csv":
        return (as_xlsx if kind == "xlsx" else as_xls)(Data=table), None
    text = as_csv(table, separator, choose(["\n", "\r\n", "\r"]))
    order = "month_first" if date_style.startswith("%m") else "day_first"
    return text.encode(choose(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), order


@pytest.mark.parametrize("table", TABLES)
@SEEDED
@given(data=st.data())
def test_any_ordinary_style_reads_back_unchanged(read, table, data):
    columns = list(TABLES[table])
    rows = data.draw(st.lists(st.tuples(*TABLES[table].values()), min_size=1, max_size=6))
    content, order = write(columns, rows, lambda options: data.draw(st.sampled_from(options)))
    try:
        parsed = read(content)
    except InputError as error:
        assert "no other date settles it" in str(error)
        parsed = read(content, date_order=order)
    expected = [tuple(str(cell) if isinstance(cell, date) else cell for cell in row) for row in rows]
    assert values(parsed, table, *columns) == expected
    for name, dtype in parsed.tables[table].dtypes.items():
        assert dtype == PANDAS_DTYPES[INPUTS[table].column(name).kind]


EXPORT = [
    ["Date", "ISIN", "Issuer", "Maturity", "Cpn", "Amt Issued", "Mty Type", "RTG_SP", "Cpn Freq", "Bid Yield"],
    *[[date(2016, 5, 13), f"B{n}", "A", date(2030, 6, 15), 4.5, "300m", "NORMAL", "A-", 2, 4.25] for n in range(3)],
]
F16 = rba_rows("F16", {"FCMYJUN30D": "Treasury Bond 9 1.00% 21-Jun-2030"}, [["13-May-2016", 2.5], ["16-May-2016", 2.6]])
SOUND = {
    "export": as_csv(EXPORT).encode(),
    "utf-16": as_csv(EXPORT, "\t").encode("utf-16"),
    "rba": as_csv(F16).encode(),
    "history": b",B1 Corp,,ADSWAP5 Curncy\nDate,YLD_YTM_MID,Date,PX_LAST\n13/5/16,4.1,13/5/16,2\n16/5/16,4.2,,\n",
    "fields": b",ticker,date,field,value\n0,B1 Corp,2016-05-13,YLD_YTM_BID,4.1\n1,B1 Corp,2016-05-13,YLD_YTM_ASK,4\n",
    "across": b"Name,Code,13/05/2016,16/05/2016\nA,AU3ZZ0000011(RY),4.1,4.2\nB,AU3ZZ0000029(CP),99.5,NA\n",
    "no ids": b"As of,31/5/2016\nIssuer,Ticker,Cpn,Maturity,YTM\nW,W,4.5,15.06.2021,4.2\nW,W,5,15.06.2023,4.6\n",
    "swaps": b"date,tenor_years,rate_pct,currency\n2016-05-13,5Y,2.1,AUD\n2016-05-13,10,2.4%,USD\n",
    "xlsx": as_xlsx(Data=EXPORT),
    "xls": as_xls(Data=EXPORT),
    "parquet": as_parquet(EXPORT),
}


def damage(content, chance):
    damaged = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(damaged) + 1)
        junk = chance.choice([chance.randbytes(1), b"\xff\xff", b"", b'"', b",", b"\n", b"0", b"-", b"e99", b"\x00"])
        damaged[start : start + chance.choice([len(junk), len(junk), len(junk), 0, 9, len(damaged)])] = junk
    return bytes(damaged)


@pytest.mark.parametrize("kind", SOUND)
def test_damaged_files_raise_only_our_errors(read, kind):
    assert read(SOUND[kind]).tables
    chance, n_read = random.Random(kind), 0
    for _ in range(100):
        with contextlib.suppress(InputError):
            assert read(damage(SOUND[kind], chance)).readings
            n_read += 1
    assert n_read < 100
