"""One invented market's quotes, written in every layout that vendors and their clients save.

Each writer takes a frame of date, security, field and value, and gives a file's name and bytes.
"""

import io

import pandas as pd

from tests.readers.build import as_csv, as_xlsx


def _saved(frame, kind, **options):
    stream = io.BytesIO()
    {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}[kind](stream, **options)
    return f"data.{kind}", stream.getvalue()


def _wide(quotes, *levels):
    return quotes.pivot(index="date", columns=list(levels), values="value").sort_index(axis="columns")


def _flat(quotes, pattern):
    wide = _wide(quotes, "security", "field")
    return wide.set_axis([pattern.format(*pair) for pair in wide.columns], axis="columns")


def _rows(frame):
    return frame.reset_index().astype({"date": str}).to_numpy().tolist()


def _text(rows):
    return "data.csv", as_csv(rows).encode()


def _by_field(quotes):
    return quotes.pivot(index=["security", "date"], columns="field", values="value").rename_axis(columns=None)


def builder(quotes, kind):
    """Bloomberg's Spreadsheet Builder: each ticker once, over its fields."""
    wide = _wide(quotes, "security", "field")
    tickers = wide.columns.get_level_values(0).to_series()
    rows = [["Start Date", "5/13/2016"], [], ["", *tickers.mask(tickers.duplicated(), "")]]
    rows += [["Dates", *wide.columns.get_level_values(1)], *_rows(wide)]
    return ("data.xlsx", as_xlsx(Data=rows)) if kind == "xlsx" else _text(rows)


def paired(quotes, kind):
    blocks = [
        [[name, *[""] * own["field"].nunique(), ""], ["Date", *_wide(own, "field").columns, ""]]
        + [[*row, ""] for row in _rows(_wide(own, "field"))]
        for name, own in quotes.groupby("security")
    ]
    return _text([[cell for part in parts for cell in part] for parts in zip(*blocks, strict=True)])


def r_list(quotes, kind):
    """write.csv of the list that Rblpapi's bdh gives."""
    parts = [
        _wide(own, "field").reset_index().add_prefix(f"{name} ").rename(columns=lambda text: text.replace(" ", "."))
        for name, own in quotes.groupby("security")
    ]
    table = pd.concat(parts, axis="columns")
    return _saved(table.set_axis(table.index + 1), "csv")


def r_rbind(quotes, kind):
    table = _by_field(quotes).reset_index()
    table.index = table.pop("security") + "." + (table.index + 1).astype(str)
    return _saved(table.rename_axis(None), "csv")


def datastream(quotes, kind, across=False):
    wide = _wide(quotes, "security", "field")
    rows = [["Name", *(f"BOND {at} 5% 15/06/21" for at in range(wide.shape[1]))]]
    rows += [["Code", *(f"{name.split()[0]}({field})" for name, field in wide.columns)]]
    rows += [["CURRENCY", *["A$"] * wide.shape[1]], *_rows(wide)]
    return _text(zip(*rows, strict=True) if across else rows)


def corner(quotes, kind):
    """eikon and lseg-data name a lone field once, as the name of the columns."""
    (field,) = quotes["field"].unique()
    wide = _wide(quotes, "security").rename_axis(index="Date", columns=field)
    if kind == "parquet":
        return _saved(wide, kind)
    return _text([[field, *wide.columns], ["Date"], *_rows(wide.rename_axis("date"))])


def title(quotes, kind):
    wide = _wide(quotes, "security")
    return _text([["Field", quotes["field"].iloc[0]], [], ["Date", *wide.columns], *_rows(wide)])


def query_sheet(quotes, kind):
    wide = _wide(quotes, "security")
    query = [["Start Date", "2016-05-13"], ["End Date", "2016-05-17"], ["Fields", quotes["field"].iloc[0]]]
    return "data.xlsx", as_xlsx(Data=[["Timestamp", *wide.columns], *_rows(wide)], Request=query)


def across(quotes, kind, index, columns):
    table = quotes.astype({"date": str}).pivot(index=index, columns=columns, values="value")
    return _saved(table.sort_index(axis="columns"), kind)


ANY = ("csv", "xlsx", "parquet")
# Each layout's writer, its formats, and which labels it can carry: any, one field only, or Datastream's codes.
LAYOUTS = {
    "long": (lambda quotes, kind: _saved(quotes.rename(columns={"security": "ticker"}), kind), ANY, "any"),
    "long, indexed": (lambda quotes, kind: _saved(quotes.set_index(["security", "date", "field"]), kind), ANY, "any"),
    "a column a field": (lambda quotes, kind: _saved(_by_field(quotes), kind), ANY, "any"),
    "fields below tickers": (lambda quotes, kind: _saved(_wide(quotes, "security", "field"), kind), ANY, "any"),
    "fields above tickers": (lambda quotes, kind: _saved(_wide(quotes, "field", "security"), kind), ANY, "any"),
    "unnamed levels": (
        lambda quotes, kind: _saved(
            _wide(quotes, "security", "field").rename_axis(None).rename_axis(columns=[None] * 2), kind
        ),
        ANY,
        "any",
    ),
    "suffix": (lambda quotes, kind: _saved(_flat(quotes, "{} - {}"), kind), ANY, "any"),
    "prefix": (lambda quotes, kind: _saved(_flat(quotes, "{1}_{0}"), kind), ANY, "any"),
    "tuples": (lambda quotes, kind: _saved(_flat(quotes, "({!r}, {!r})").reset_index(), kind), ("csv",), "any"),
    "builder": (builder, ("csv", "xlsx"), "any"),
    "paired": (paired, ("csv",), "any"),
    "R list": (r_list, ("csv",), "any"),
    "R rbind": (r_rbind, ("csv",), "any"),
    "across, field beside": (lambda quotes, kind: across(quotes, kind, ["security", "field"], "date"), ANY, "any"),
    "across, field above": (lambda quotes, kind: across(quotes, kind, "security", ["field", "date"]), ANY, "any"),
    "Datastream": (datastream, ("csv",), "codes"),
    "Datastream across": (lambda quotes, kind: datastream(quotes, kind, across=True), ("csv",), "codes"),
    "corner": (corner, ("csv", "parquet"), "one"),
    "title": (title, ("csv",), "one"),
    "query sheet": (query_sheet, ("xlsx",), "one"),
}
