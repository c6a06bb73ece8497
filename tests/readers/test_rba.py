from datetime import date

import pytest

from tests.readers.build import as_csv, as_xls, as_xlsx, rba_rows, values

F16_SERIES = {
    "FCMYAPR12D": "Treasury Bonds 901 - 5.00% - 15-Apr-12",
    "FCMYJUN51D": "Treasury Bond 902 1.00% 21-Jun-2051",
    "FCMYAUG20D": "Treasury Indexed Bond 903 4.00% 20-Aug-2020",
}
F16 = rba_rows("F16 INDICATIVE MID RATES", F16_SERIES, [["02-May-2011", 4.1, 5.2, 2.3], ["03-May-2011", "", 5.25]])


@pytest.mark.parametrize("content", [as_csv(F16), as_csv(F16, ";"), as_xlsx(Data=F16), as_xls(Data=F16)], ids=range(4))
def test_f16_keeps_nominal_bonds_only(read, content):
    assert values(read(content, "f16.xls"), "government_yields", "date", "maturity_date", "yield_pct", "row") == [
        ("2011-05-02", "2012-04-15", 4.1, 8),
        ("2011-05-02", "2051-06-21", 5.2, 8),
        ("2011-05-03", "2051-06-21", 5.25, 9),
    ]


def test_old_f16(read):
    rows = [
        ["F16 INDICATIVE MID RATES"],
        ["Issue ID", "TB1", "", "TI2"],
        ["Coupon", 0.1, "", 0.04],
        ["Maturity", date(1999, 9, 15), "", date(2005, 8, 20)],
        ["Last updated:", date(2010, 1, 5), "", date(2010, 1, 5)],
        ["Mnemonic", "FCMYSEP99D", "", "FCMIYAUG05D"],
        [date(1995, 7, 3), 8.5, "", 4.5],
        [date(1995, 7, 4), " "],
    ]
    parsed = read(as_xls(Data=rows, Notes=[["F16 INDICATIVE MID RATES"], ["Some words."]]), "old.xls")
    assert values(parsed, "government_yields", "maturity_date", "yield_pct", "published", "file") == [
        ("1999-09-15", 8.5, "2010-01-05", "inputs/old.xls")
    ]
    assert [reading.table for reading in parsed.readings] == ["government_yields", None]


def test_f2_resaved_by_excel_keeps_commonwealth_nominal_series(read):
    series = dict.fromkeys(["FCMYGBAG10D", "FCMYGBAGID", "FCMYGBNT10D"], "")
    parsed = read(as_csv(rba_rows("F2", series, [["31/05/2016", 2.5, 0.5, 2.9]], published="1/06/2016")))
    assert values(parsed, "government_curves", "source", "tenor_years", "yield_pct", "published") == [
        ("F2", 10, 2.5, "2016-06-01")
    ]


def test_old_f3_has_spreads_and_months(read):
    series = dict.fromkeys(["FNFYBBB7M", "FNFSBBB7M", "FNFCBBB7M", "FNFTBBB7M", "FNFNBBB7M"], "")
    parsed = read(as_csv(rba_rows("F3", series, [["Feb-2016", 5.1, 250.5, 280, 6.6, 12]])))
    columns = ("date", "rating", "yield_pct", "swap_spread_bp", "cgs_spread_bp", "effective_tenor_years")
    assert values(parsed, "published_curves", *columns) == [("2016-02-29", "BBB", 5.1, 250.5, 280, 6.6)]


def test_f17_prefers_yields_to_discount_factors_and_never_reads_forwards(read):
    yields, factors, forwards = (
        rba_rows("F17", {f"FZC{kind}250D": ""}, [[date(2016, 5, 31), value]])
        for kind, value in (("Y", 2.0), ("D", 0.95), ("F", 3.0))
    )
    every = read(as_xlsx(D=factors, Y=yields, F=forwards))
    assert values(every, "government_curves", "tenor_years", "yield_pct") == [(2.5, 2.0)]
    assert values(read(as_csv(factors)), "government_curves", "yield_pct") == [pytest.approx(2.0517318, abs=1e-7)]
    assert not read(as_csv(forwards)).tables


@pytest.mark.parametrize("series", ["FCMYGBAG10", "FIRMMCRTD"])
def test_monthly_averages_and_other_tables_are_passed_over(read, series):
    assert read(as_csv(rba_rows("F2.1", {series: ""}, [["31-May-2016", 2.3]]))).readings[0].table is None


def test_a_mutilated_table_is_refused(refusal):
    assert "Series ID" in refusal(as_csv([row[1:] for row in F16]))
    assert "no maturity date" in refusal(as_csv([row for row in F16 if row[:1] != ["Description"]]))
    assert "row 10" in refusal(as_csv([*F16, ["", 4.0]]))
