"""From each day's quotes to each bond's averages, and the switches that take bonds in and out."""

import numpy as np
import pandas as pd

from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.market.compounding import DAYS_A_YEAR
from drp_pipeline.premiums.given_averages import AVERAGE
from drp_pipeline.report.workbook.book import Book, Sheet
from drp_pipeline.report.workbook.layout import Table
from drp_pipeline.report.workbook.rates import government_columns


def bonds_sheet(book: Book) -> Sheet:
    notes = [
        "Set On to 0 to take a bond out of every live estimate. A rule set's column moves it in (1) or out (0).",
        "Each average runs over the bond's own rows of the Quotes sheet, so sort neither sheet.",
    ]
    return Sheet(book, "Bonds", "Bonds and their switches", notes)


def _runs(keys: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each run of rows with the same keys starts and stops, and the run that each row is in."""
    begins = ~keys.duplicated().to_numpy()
    starts = np.flatnonzero(begins)
    return starts, np.r_[starts[1:], len(begins)], np.cumsum(begins) - 1


def _option_bp(rows: pd.DataFrame) -> np.ndarray:
    """The adjustment as it was quoted. The store holds its effect on the annualised yield."""
    periods = rows["compounding"]
    with np.errstate(invalid="ignore"):
        growth = (1 + (rows["yield_pct"] - rows["option_adjustment_pct"]) / 100) ** (1 / periods)
    return np.round(100 * (rows["quoted_yield_pct"] - 100 * periods * (growth - 1)), 8)


def _government(table: Table, rows: pd.DataFrame, given: pd.Series) -> None:
    """Add ``cgs``. An average is set against the mean of every day's interpolation, which is stored as one figure."""
    title = "Government yield, the period's mean"
    if given.all():
        table.values("cgs", title, rows["cgs_pct"], "rate")
        return
    table.formula("maturity", "Bond matures", "IF(ISNUMBER(bond.maturity), bond.maturity, NA)", "date")
    if given.any():
        table.values("mean_cgs", title, rows["cgs_pct"].where(given), "rate")
    government_columns(table, rows, "IF(ISNUMBER(mean_cgs), mean_cgs, NA)" if given.any() else "NA")


def _write_quotes(book: Book, rows: pd.DataFrame, bonds: Table) -> Table:
    given = rows["quote_kind"] == AVERAGE
    notes = [
        "Days weigh equally in a bond's average, and sources equally within a day. Set Use to 0 to set a quote aside.",
        "A price, a margin or a foreign yield is turned into the AUD yield before it gets here; so is the swap rate.",
    ]
    if given.all():
        notes[0] = "Each row is a bond's average over the period, as it was supplied: no daily quotes lie behind it."
    elif given.any():
        notes.append("A row whose input column is “average” is for the whole period: no daily quotes lie behind it.")
    table = Table(Sheet(book, "Quotes", "Average yields" if given.all() else "Daily quotes", notes), len(rows))
    table.scope["bond"] = bonds.at(rows["bond"].to_numpy(), "maturity")
    table.values("id", "Bond", rows["bond_id"], "text", 18)
    table.values("day", "Day", rows["date"], "date")
    table.values("source", "Source", rows["source"], "text")
    table.switches("use", "Use", rows["weight"] > 0)
    table.values("aside", "Set aside as", rows["set_aside"], "text", 15)
    table.values("quoted", "AUD yield as quoted", rows["quoted_yield_pct"], "rate", kind="input")
    table.values("periods", "Periods a year", rows["compounding"], "whole", 8)
    annual = "IF(ISNUMBER(quoted), 100 * ((1 + quoted / (100 * periods)) ** periods - 1), NA)"
    table.formula("annual", "Yield, annualised", annual)
    _government(table, rows, given)
    table.formula("drp", "Premium", "IF(AND(ISNUMBER(annual), ISNUMBER(cgs)), annual - cgs, NA)")
    table.values("swap", "Swap rate, annualised", rows["swap_pct"], "rate")
    table.formula("spread", "Spread over swap", "IF(AND(ISNUMBER(annual), ISNUMBER(swap)), annual - swap, NA)")
    table.formula("counts", "Counts", "IF(OR(ISNUMBER(drp), ISNUMBER(spread)), use, 0)", "whole", 8)
    starts, stops, run = _runs(rows[["bond", "date"]])
    table.scope["same_day"] = table.blocks(starts[run], stops[run], "counts")
    table.formula("share", "Share of its day", "IF(counts == 1, 1 / SUM(same_day.counts), 0)", "short", 9)
    table.values("option_bp", "Option adjustment, bp", _option_bp(rows), "short")
    table.formula(
        "option",
        "Its effect, annualised",
        "IF(AND(ISNUMBER(annual), ISNUMBER(option_bp)), "
        "annual - 100 * ((1 + (quoted - option_bp / 100) / (100 * periods)) ** periods - 1), NA)",
    )
    table.values("kind", "Input column", rows["quote_kind"], "text", 17)
    table.values("quote", "Input figure", rows["quote"], "rate")
    table.values("conversion", "Converted by", rows["conversion"], "text", 16)
    table.values("file", "File", rows["file"], "text", 42)
    table.values("row", "Row", rows["row"], "whole", 8)
    return table


def write_bonds(sheet: Sheet, snapshot: Snapshot, tags: dict[str, str]) -> Table:
    """Fill the Bonds sheet and add Quotes. The rule sets in ``tags`` get a switch, ``member_<tag>``, for each bond."""
    bonds, verdicts = snapshot.bonds, snapshot.rows("sample")
    table = Table(sheet, len(bonds))
    table.values("id", "Bond", bonds["bond_id"], "text", 18)
    table.values("issuer", "Issuer", bonds["issuer"], "text", 32)
    table.switches("on", "On", np.ones(len(bonds)))
    for at, rules in enumerate(dict.fromkeys([*tags, *verdicts["rules"]])):
        kept = verdicts["bond_id"][(verdicts["rules"] == rules) & verdicts["included"]]
        members = bonds["bond_id"].isin(kept)
        if rules in tags:
            table.switches(f"member_{tags[rules]}", f"In {rules}", members)
        else:
            table.values(f"stored_{at}", f"In {rules}", members, "whole", 10)
    table.values("maturity", "Matures", bonds["maturity_date"], "date")
    table.values("amount", "Amount issued, A$", bonds["amount_issued_aud"], "amount", 15)
    table.values("redemption", "Redemption", bonds["redemption"], "text", 14)
    term = f"(maturity - Last_day) / {DAYS_A_YEAR}"
    if (undated := bonds["maturity_date"].isna()).any():
        table.values("given_term", "Term as given, years", bonds["term_years"].where(undated), "rate")
        term = f"IF(ISNUMBER(maturity), {term}, given_term)"
    table.formula("term", "Term, years", term)

    rows = snapshot.rows("daily_yields")
    rows = rows.merge(bonds["bond_id"].rename_axis("bond").reset_index()).sort_values(["bond", "date", "source"])
    starts, stops, _ = _runs(rows[["bond"]])
    quotes = _write_quotes(sheet.book, rows, table)
    table.scope["quotes"] = quotes.blocks(starts, stops, "share", "annual", "cgs", "drp", "spread", "option")

    _means(table, snapshot)
    return table


def _means(table: Table, snapshot: Snapshot) -> None:
    bonds, each = snapshot.bonds, ""
    if snapshot.averages_given:
        days = np.where(bonds["bond_id"].isin(snapshot.averages_given), snapshot.frame("risk_free")["n_days"].max(), 1)
        table.values("each", "Days that one row stands for", days, "whole")
        each = " * each"
    table.formula("days", "Days covered" if each else "Days quoted", f"ROUND(SUM(quotes.share){each}, 0)", "whole", 8)
    for name, title in (
        ("annual", "Mean yield"),
        ("cgs", "Mean government yield"),
        ("drp", "Premium"),
        ("spread", "Spread over swap"),
        ("option", "Option adjustment"),
    ):
        share = f"SUMPRODUCT(quotes.share * ISNUMBER(quotes.{name}))"
        least = f"IF(Min_days > 1, {share}{each} >= Min_days - 1e-9, {share} > 0)"
        enough = f"{share} > 0" if name == "option" else least
        table.formula(name, title, f"IF({enough}, SUMPRODUCT(quotes.share, quotes.{name}) / {share}, NA)")
    table.values(
        "whole_cgs", "Government yield over the whole period", bonds["period_yield_pct"] - bonds["drp_pct"], "rate"
    )
    whole = "IF(AND(ISNUMBER(drp), ISNUMBER(whole_cgs)), drp + whole_cgs, annual)"
    table.formula("period", "Yield over the whole period", whole)
