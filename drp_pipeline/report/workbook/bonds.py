"""From each day's quotes to each bond's averages, and the switches that take bonds in and out."""

import numpy as np
import pandas as pd

from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.market.compounding import DAYS_A_YEAR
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


def _write_quotes(book: Book, rows: pd.DataFrame, bonds: Table) -> Table:
    notes = [
        "Days weigh equally in a bond's average, and sources equally within a day. Set Use to 0 to set a quote aside.",
        "A price, a margin or a foreign yield is turned into the AUD yield before it gets here; so is the swap rate.",
    ]
    table = Table(Sheet(book, "Quotes", "Daily quotes", notes), len(rows))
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
    table.formula("maturity", "Bond matures", "bond.maturity", "date")
    government_columns(table, rows)
    table.formula("drp", "Premium", "IF(AND(ISNUMBER(annual), ISNUMBER(cgs)), annual - cgs, NA)")
    table.formula("counts", "Counts", "IF(ISNUMBER(drp), use, 0)", "whole", 8)
    starts, stops, run = _runs(rows[["bond", "date"]])
    table.scope["same_day"] = table.blocks(starts[run], stops[run], "counts")
    table.formula("share", "Share of its day", "IF(counts == 1, 1 / SUM(same_day.counts), 0)", "short", 9)
    table.values("swap", "Swap rate, annualised", rows["swap_pct"], "rate")
    table.formula("spread", "Spread over swap", "IF(AND(ISNUMBER(annual), ISNUMBER(swap)), annual - swap, NA)")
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
    for at, rules in enumerate(dict.fromkeys([*tags, *snapshot.settings.rules])):
        kept = verdicts["bond_id"][(verdicts["rules"] == rules) & verdicts["included"]]
        members = bonds["bond_id"].isin(kept)
        if rules in tags:
            table.switches(f"member_{tags[rules]}", f"In {rules}", members)
        else:
            table.values(f"stored_{at}", f"In {rules}", members, "whole", 10)
    table.values("maturity", "Matures", bonds["maturity_date"], "date")
    table.values("amount", "Amount issued, A$", bonds["amount_issued_aud"], "amount", 15)
    table.values("redemption", "Redemption", bonds["redemption"], "text", 14)
    table.formula("term", "Term, years", f"(maturity - Last_day) / {DAYS_A_YEAR}")

    rows = snapshot.rows("daily_yields")
    rows = rows.merge(bonds["bond_id"].rename_axis("bond").reset_index()).sort_values(["bond", "date", "source"])
    starts, stops, _ = _runs(rows[["bond"]])
    quotes = _write_quotes(sheet.book, rows, table)
    table.scope["quotes"] = quotes.blocks(starts, stops, "share", "annual", "cgs", "drp", "spread", "option")

    table.formula("days", "Days quoted", "ROUND(SUM(quotes.share), 0)", "whole", 8)
    for name, title in (("annual", "Mean yield"), ("cgs", "Mean government yield"), ("drp", "Premium")):
        table.formula(name, title, f"IF(days >= Min_days, SUMPRODUCT(quotes.share, quotes.{name}) / days, NA)")
    for name, title, enough in (
        ("spread", "Spread over swap", "IF(Min_days > 1, spread_days >= Min_days - 1e-9, spread_days > 0)"),
        ("option", "Option adjustment", "option_days > 0"),
    ):
        counted = f"SUMPRODUCT(quotes.share * ISNUMBER(quotes.{name}))"
        table.formula(f"{name}_days", f"{title}: days", counted, "short")
        table.formula(name, title, f"IF({enough}, SUMPRODUCT(quotes.share, quotes.{name}) / {name}_days, NA)")
    return table
