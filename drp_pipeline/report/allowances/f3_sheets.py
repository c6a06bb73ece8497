"""The workbook's sheets of the RBA's own numbers, and the formulas that make each year's rates of them."""

from datetime import date

from drp_pipeline.allowance.rates import BASE, RATE
from drp_pipeline.report.allowances.cells import Content, Records, rounding
from drp_pipeline.report.allowances.subject import Subject
from drp_pipeline.report.workbook.book import Book, Sheet
from drp_pipeline.report.workbook.formulas import Ref

_SHEETS = {
    "f3_months": ("Months", "Table F3's month ends", "Yields are semi-annual, as the RBA publishes them."),
    "f3_days": ("Days", "Daily yields", "Each day's base rate plus the month ends' spread. Semi-annual."),
    "base_rates": ("Base", "Base rates", "A government yield is interpolated between two maturities. Semi-annual."),
}


class F3Sheets:
    """The sheets are made in the order in which they are read, and filled from the base rates upward."""

    def __init__(self, book: Book, subject: Subject) -> None:
        self._terms, self._term = subject.terms, subject.settings.benchmark.term_years
        self._tables: dict[str, Records] = {}
        for name, (tab, title, note) in _SHEETS.items():
            if rows := subject.workings.rows(name):
                labelled = [row | {"label": subject.terms.label(row["year"])} for row in rows]
                self._tables[name] = Records(Sheet(book, tab, title, [note]), labelled)
                self._tables[name].copy("label", "Year", "text", 10)
        self._base_rows: dict[tuple[object, ...], list[int]] = {}

    def fill(self) -> None:
        for name, fill in (("base_rates", self._base_rates), ("f3_months", self._months), ("f3_days", self._days)):
            if name in self._tables:
                fill(self._tables[name])

    def _annual(self, table: Records, column: str) -> None:
        source = f"100 * ((1 + {column} / 200) ** 2 - 1)" if self._terms.f3_annualise else column
        table.formula("averaged", "Annualised" if self._terms.f3_annualise else "As averaged", source)

    def _base_rates(self, table: Records) -> None:
        table.copy("curve", "Curve", "text")
        table.copy("term_years", "Term", "short", 8)
        table.copy("date", "Day", "date")
        table.copy("lower_pct", "Yield of the maturity before", "rate")
        table.copy("upper_pct", "Yield of the maturity after", "rate")
        table.copy("weight", "Weight of the later", "fine")
        between = "(1 - weight) * lower_pct + weight * upper_pct"
        rates: list[Content] = [
            row["rate_pct"]
            if row["weight"] is None
            else (between, {name: table.cell(name, at) for name in ("weight", "lower_pct", "upper_pct")})
            for at, row in enumerate(table.records)
        ]
        table.mixed("rate", "Rate", rates)
        self._annual(table, "rate")
        table.copy("file", "File", "text", 40)
        table.copy("row", "Row", "whole", 8)
        self._base_rows = table.grouped("year", "curve", "term_years", "date")

    def _base(self, year: int, curve: str, term: float, day: date | None, value: float | None) -> Content:
        """A link to the base rate that gave a value; or the value, where F3's own spread gave it."""
        for row in self._base_rows.get((year, curve, term, day), ()):
            if self._tables["base_rates"].records[row]["rate_pct"] == value:
                return self._tables["base_rates"].cell("rate", row)
        return value

    def _months(self, table: Records) -> None:
        rows, along = table.records, self._terms.f3_extend
        table.copy("band", "Band", "text", 8)
        table.copy("date", "Month end", "date")
        table.copy("band_weight", "Band's weight", "rate", 9)
        table.copy("published_pct", f"Published {self._term:g}-year yield", "short")
        if along != "no":
            table.copy("effective_tenor_years", "Its effective tenor", "short")
            table.copy("neighbour_pct", "Neighbouring yield", "short", 14)
            table.copy("neighbour_tenor_years", "Its effective tenor", "short")
            rise = "published_pct - neighbour_pct"
            if along != "yields":
                table.copy("slope_curve", "Spreads to", "text")
                rise = "(published_pct - slope_base_pct) - (neighbour_pct - neighbour_base_pct)"
                for name, title in (("slope_base_pct", "the first"), ("neighbour_base_pct", "the neighbour")):
                    terms = [self._term if name == "slope_base_pct" else row["neighbour_term_years"] for row in rows]
                    links = [
                        self._base(row["year"], row["slope_curve"], term, row["trading_day"], row[name])
                        for row, term in zip(rows, terms, strict=True)
                    ]
                    table.mixed(name, f"Base rate under {title}", links, width=14)
            table.formula("slope", "Slope", f"({rise}) / (effective_tenor_years - neighbour_tenor_years)")
            table.formula(
                "extended", "Extended yield", "published_pct + slope * (benchmark_term - effective_tenor_years)"
            )
        yields = "published_pct" if along == "no" else "extended"
        if self._terms.f3_average == "month_ends":
            self._annual(table, yields)
        else:
            base = [
                self._base(row["year"], self._terms.base, self._term, row["trading_day"], row["base_pct"])
                for row in rows
            ]
            table.mixed("base", "Base rate on the last trading day", base)
            table.formula("spread", "Spread", f"{yields} - base")
        table.copy("file", "File", "text", 40)
        table.copy("row", "Row", "whole", 8)

    def _days(self, table: Records) -> None:
        months = self._tables["f3_months"]
        table.copy("band", "Band", "text", 8)
        table.copy("date", "Day", "date")
        table.copy("band_weight", "Band's weight", "rate", 9)
        base = [
            self._base(row["year"], self._terms.base, self._term, row["date"], row["base_pct"]) for row in table.records
        ]
        table.mixed("base", "Base rate", base)
        spreads: list[Content] = []
        if self._terms.f3_average == "daily":
            table.copy("later_weight", "Weight of the later month end", "fine")
            month = months.grouped("year", "band", "date")
            for at, row in enumerate(table.records):
                ends = {end: month[row["year"], row["band"], row[f"{end}_month"]][0] for end in ("earlier", "later")}
                cells = {end: months.cell("spread", own) for end, own in ends.items()}
                spreads.append(
                    ("(1 - weight) * earlier + weight * later", cells | {"weight": table.cell("later_weight", at)})
                )
        else:
            own = months.grouped("year", "band")
            spreads += [
                ("AVERAGE(spreads)", {"spreads": months.span("spread", own[row["year"], row["band"]])})
                for row in table.records
            ]
        table.mixed("spread", "Spread", spreads)
        table.formula("total", "Yield", "base + spread")
        self._annual(table, "total")

    def part(self, year: int, part: str) -> Content:
        """The formula for one of a year's rates; None if the data gives none."""
        table = self._tables.get("f3_months" if self._terms.f3_average == "month_ends" else "f3_days")
        if table is None or not (rows := table.grouped("year").get((year,))):
            return None
        if part == RATE:
            cells: dict[str, Ref] = {name: table.span(name, rows) for name in ("averaged", "band_weight")}
            blended = table.records[rows[0]]["band_weight"] < 1
            mean = "SUMPRODUCT(band_weight, averaged) / SUM(band_weight)" if blended else "AVERAGE(averaged)"
            return rounding(mean, "yearly_step") if self._terms.round_years_to_pct else mean, cells
        term = self._term if part == BASE else self._terms.base_terms[part]
        column = "trading_day" if self._terms.f3_average == "month_ends" else "date"
        keys = dict.fromkeys((year, self._terms.base, term, table.records[row][column]) for row in rows)
        if not all(key in self._base_rows for key in keys):
            return None
        return "AVERAGE(rates)", {
            "rates": self._tables["base_rates"].span("averaged", [self._base_rows[key][0] for key in keys])
        }
