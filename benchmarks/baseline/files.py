"""The simulated market's files, read once and indexed by date."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True)
class Files:
    bonds: pd.DataFrame
    rating_changes: pd.DataFrame
    quotes: pd.DataFrame
    government: pd.DataFrame
    swaps: pd.DataFrame
    published: pd.DataFrame
    trading_days: pd.DatetimeIndex
    aer_bond: str


def _dated(paths: list[Path], *other_dates: str) -> pd.DataFrame:
    frames = [pd.read_csv(path, parse_dates=["date", *other_dates], encoding="utf-8") for path in paths]
    return pd.concat(frames).set_index("date").sort_index(kind="stable")


def read_files(folder: Path) -> Files:
    inputs = folder / "inputs"
    government = _dated([inputs / "simulated_government_yields.csv"], "maturity_date")
    bonds = pd.read_csv(inputs / "simulated_bonds.csv", parse_dates=["issue_date", "maturity_date"], encoding="utf-8")
    return Files(
        bonds=bonds.set_index("bond_id"),
        rating_changes=_dated([inputs / "simulated_rating_changes.csv"]),
        quotes=_dated(sorted(inputs.glob("simulated_yields/*.csv"))),
        government=government,
        swaps=_dated([inputs / "simulated_swaps.csv"]),
        published=_dated([inputs / "simulated_published_curves.csv"]),
        trading_days=government.index.unique(),
        aer_bond=tomllib.loads((folder / "drp.toml").read_text(encoding="utf-8"))["published"]["aer_bond"],
    )
