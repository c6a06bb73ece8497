"""Daily bond quotes: the ``yields`` table."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from drp_pipeline.readers.formats.grid import NO_VALUE, Cells
from drp_pipeline.readers.sheet import Sheet, quoted, shown
from drp_pipeline.readers.tables.fields import Fields
from drp_pipeline.readers.values import units, vocabulary
from drp_pipeline.readers.values.headers import compact, unsided
from drp_pipeline.readers.values.numbers import is_number, read_numbers
from drp_pipeline.readers.values.tickers import split_bond_id

QUOTED = ("yield_pct", "clean_price", "dirty_price", "margin_bp", "hedged_yield_pct")
_FLOATERS_TERMS = ("maturity_date", "term_years", "issue_date", "coupon_pct", "coupon_type", "coupon_frequency")
VALUES_LINE = 'values = "{}"  # "yield_pct", "clean_price", "dirty_price" or "margin_bp"'


def has_quotes(fields: Fields) -> bool:
    return any(fields.has_quote(name) for name in (*QUOTED, "price")) or _has_fixed_equivalents(fields)


def _has_fixed_equivalents(fields: Fields) -> bool:
    """Whether a column headed Fixed equivalent holds yields, and not yes or no."""
    texts = fields.cells["fixed_equivalent"].texts if "fixed_equivalent" in fields else []
    return any(is_number(text) and not vocabulary.flag(text) for text in texts)


def settle_margin(fields: Fields, table: str, header_row: int | None) -> None:
    """Decide whether a column headed only Margin is traded. Beside a bond's terms it may be the one set at issue."""
    sheet, settings = fields.sheet, fields.sheet.settings
    if not fields.has_quote("margin") or "margin_bp" in settings.columns or fields.has_quote("margin_bp"):
        return
    if "margin" not in fields or not any(name in fields for name in _FLOATERS_TERMS):
        fields.rename("margin", "margin_bp")  # only a traded margin has a bid and an ask
        return
    cells = fields.cells["margin"]
    if ("date" in fields or settings.date) and settings.table != "bonds" and not cells.where(NO_VALUE.match).all():
        raise sheet.error(
            header_row,
            f"{shown(cells.header)} could be a floater's margin at issue, which is no cost of debt today, or its "
            "trading margin.",
            "Say which in drp.toml:",
            f'columns.margin_bp = ""  # if it was set at issue; {quoted(cells.header)} if it is the trading margin',
        )


def read_yields(fields: Fields, indexed: np.ndarray | None = None) -> None:
    """``indexed`` marks real yields, which are too near zero to say anything about the column's units."""
    sheet, settings = fields.sheet, fields.sheet.settings
    if fields.has_quote("price") and not settings.values and not fields.has_quote("clean_price"):
        sheet.notes.append('Prices are taken as clean; if they include accrued interest, set values = "dirty_price".')
    fields.rename("price", settings.values or "clean_price")
    fields.assume("source", settings.source)
    fields.assume("compounding", settings.compounding)
    columns: dict[str, Any] = {"date": fields.dates("date"), "bond_id": fields.bond_ids()}

    currency = None
    if settings.yield_currency:
        currency = np.full(len(fields), settings.yield_currency)
    elif "currency" in fields:
        currency = fields.words("currency", vocabulary.currency).fillna("").to_numpy()
    elif settings.currency:
        currency = np.full(len(fields), settings.currency)
    nominal = np.full(len(fields), settings.coupon_type != "indexed") if indexed is None else ~indexed
    doubt = units.doubt_rates(columns["date"], currency=currency)
    read_rate = partial(units.read_rates, sheet, doubts=[lambda values, which: doubt(values, which & nominal)])
    margin_key = "margin_units" if settings.margin_units or fields.has_quote("yield_pct") else "units"
    read_margin = partial(units.read_rates, sheet, doubts=[units.doubt_margins], key=margin_key, in_bp=True)
    for name in QUOTED:
        if fields.has_quote(name):
            read = read_margin if name == "margin_bp" else read_rate if "yield" in name else partial(_prices, sheet)
            columns[name] = fields.mid(name, read)
    columns |= _fixed_equivalents(fields, columns.get("yield_pct"), read_rate)
    columns |= {"averaged_over": settings.period, "yield_currency": settings.yield_currency}
    if settings.yield_currency and "yield_pct" not in columns:
        raise sheet.error(None, "drp.toml sets yield_currency, but it has no yields.", "Remove that key.")
    observed = np.logical_or.reduce([~np.isnan(columns[name]) for name in QUOTED if name in columns])

    if "source" in fields:
        columns["source"] = fields.names("source", required=False)
    elif any(" " in text and split_bond_id(text)[1] for text in fields.cells["bond_id"].texts):
        columns["source"] = fields.names("bond_id", lambda text: split_bond_id(text)[1], required=False)
    if "quality_score" in fields:
        columns["quality_score"] = fields.numbers("quality_score")
    if "option_adjustment_bp" in fields:
        columns["option_adjustment_bp"] = units.read_rates(sheet, fields.use("option_adjustment_bp"), [], "", True)
    if "compounding" in fields:
        columns["compounding"] = fields.counts("compounding")
    fields.add_observed("yields", columns, observed)


def _fixed_equivalents(
    fields: Fields, yields: np.ndarray | None, read_rate: Callable[[Cells], np.ndarray]
) -> dict[str, Any]:
    """Mark the yields that the file calls fixed equivalents. A vendor's own is the short rate plus the margin."""
    stated = fields.sheet.settings.fixed_equivalent
    if stated is None:
        headers = [cells.header for name, cells in fields.cells.items() if unsided(name) == "yield_pct"]
        stated = any(re.search("yieldpct$|fixed(?:rate)?equiv", compact(header)) for header in headers)
    if _has_fixed_equivalents(fields):
        own = read_rate(fields.use("fixed_equivalent", "yield_pct"))
        given = ~np.isnan(own)
        return {
            "yield_pct": own if yields is None else np.where(given, own, yields),
            "fixed_equivalent": given | stated,
        }
    if "fixed_equivalent" in fields:
        return {"fixed_equivalent": fields.flags("fixed_equivalent").fillna(stated).array}
    return {"fixed_equivalent": True} if stated and yields is not None else {}


def _prices(sheet: Sheet, cells: Cells) -> np.ndarray:
    prices = read_numbers(sheet, cells, {"%": 1.0}).values
    quoted = ~np.isnan(prices)
    if quoted.any() and not 20 <= np.median(prices[quoted]) <= 300:
        position = int(np.argmax(quoted & ((prices < 20) | (prices > 300))))
        raise sheet.error(
            int(cells.rows[position]),
            f"values under {shown(cells.header)} (such as {cells[position]}) are not prices per 100 of face value.",
            "Restate them per 100. Or, if the header is only Last, Close or Price, say what they are in drp.toml:",
            VALUES_LINE.format("yield_pct"),
        )
    return prices
