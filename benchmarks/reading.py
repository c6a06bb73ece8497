"""Reading a whole vendor's search, against pandas reading the same cells and understanding none of them."""

import random
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xlsxwriter

from benchmarks.timing import Verdict, at_most, time_call, typical
from drp_pipeline.readers.file import read_file
from drp_pipeline.settings.files import FileSettings

DAY = date(2016, 5, 31)
_MARKETS = {
    "Australian Dollar": "Australia",
    "US Dollar": "United States",
    "Euro": "Eurobond",
    "South Korean Won": "South Korea",
    "Chinese Yuan": "China (Mainland)",
    "Thai Baht": "Thailand",
    "Japanese Yen": "Japan",
    "British Pound": "United Kingdom",
}
_ODDITIES: list[dict[str, Any]] = [
    {"ISIN": None},
    {"Maturity": "Perpetual"},
    {"Coupon": 44.0, "Maturity": date(2015, 2, 15), "Yield to Maturity": "--"},
    {"Coupon": 61.5, "Principal Currency": "Argentine Peso"},
    {"Coupon": "FRN"},
    {"Seniority": "Participating"},
    {"Seniority": "Class B"},
    {"Country of Issue": "Offshore"},
    {"Principal Currency": "Basket Unit"},
    {"Issue Date": "1899-12-30"},
    {"Fitch Rating": "F1+"},
]


def search_export(n_bonds: int) -> list[dict[str, Any]]:
    """Invented bonds in the form of a Refinitiv search. One row in a hundred is odd, and one in 1,000 comes twice."""
    chance, rows = random.Random(0), []
    for number in range(n_bonds):
        currency, years = chance.choice(list(_MARKETS)), chance.uniform(0.5, 15)
        issuer = chance.randrange(n_bonds // 4)
        row = {
            "Issuer": f"Simulated Issuer {issuer}",
            "Ticker": f"SIM{issuer}",
            "Coupon": round(chance.uniform(1, 8), 3),
            "Maturity": DAY + timedelta(int(365 * years)),
            "Issue Date": DAY - timedelta(chance.randrange(30, 3000)),
            "ISIN": f"XS{number:010}",
            "Principal Currency": currency,
            "Country of Issue": _MARKETS[currency],
            "Amount Issued (USD)": chance.randrange(10**7, 10**9),
            "Sector": chance.choice(["Banking", "Utility - Other", "Railroads", "Real Estate Investment Trust"]),
            "Seniority": chance.choice(["Senior Unsecured", "Senior Secured", "Senior Non-Preferred"]),
            "Fitch Rating": chance.choice(["A-", "BBB+", "BBB", "WD", "RD", "--"]),
            "Yield to Maturity": round(3.5 + years / 10 + chance.gauss(0, 0.2), 6) if chance.random() < 0.8 else "--",
        }
        rows.append(row | chance.choice(_ODDITIES) if number % 100 == 99 else row)
        if number % 1000 == 500:
            rows.append(row | {"Ticker": "OTHER", "Sector": row["Sector"] if currency[0] == "A" else "Other"})
    return rows


def write_workbook(rows: list[dict[str, Any]], path: Path) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "dd-mmm-yyyy"}) as book:
        sheet = book.add_worksheet("Search Results")
        for number, cells in enumerate([rows[0].keys(), *(row.values() for row in rows)]):
            sheet.write_row(number, 0, cells)


def against_pandas(n_bonds: int = 30_000, turns: int = 5) -> Iterator[Verdict]:
    """The two take turns, after one untimed turn that imports what each needs."""
    with TemporaryDirectory(prefix="drp-bench-") as folder:
        path = Path(folder) / "search.xlsx"
        write_workbook(search_export(n_bonds), path)
        sides = (
            lambda: read_file(path, "inputs/search.xlsx", FileSettings(date=DAY)),
            lambda: pd.read_excel(path, engine="calamine"),
        )
        costs = [[time_call(side)[1] for side in sides] for _ in range(turns + 1)][1:]
    product, baseline = map(typical, zip(*costs, strict=True))
    yield Verdict(f"A search export of {n_bonds:,} simulated bonds: {product}; pandas.read_excel: {baseline}")
    yield at_most("Reading it, against pandas.read_excel with calamine", product / baseline, 5)
