"""Each bond's averages over the period, with its ratings at the period's end."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.inputs import RATING_COLUMNS
from data_contracts.outputs import BOND_AVERAGES
from drp_pipeline.fitting.reweighting import ratio
from drp_pipeline.ingest.period import PeriodInputs
from drp_pipeline.market.compounding import years_between
from drp_pipeline.market.ratings import ratings_in_force
from drp_pipeline.premiums.daily import DailyYields
from drp_pipeline.premiums.market import Market
from drp_pipeline.tables import as_days

_AVERAGED = ["yield_pct", "cgs_pct", "drp_pct", "option_adjustment_pct", "quality_score"]
_SET_ASIDE_REASONS = {
    "beyond_curve": "it matures beyond the government curve",
    "indexed": "an indexed bond's yield is real",
    "no_yield": "its quotes give no AUD yield",
    "absurd": "its yields are absurd",
    "units": "its yields look like fractions",
    "stale": "its quotes are stale",
    "spike": "its quotes spike",
    "not_trading_day": "it is quoted on other days",
    "after_maturity": "it has matured",
}


@dataclass(frozen=True)
class BondAverages:
    """Every bond in the study. ``problem`` says why one has no usable average."""

    bonds: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        usable = self.bonds.loc[self.bonds["problem"] == "", BOND_AVERAGES.names[1:]]
        return {"bond_averages": usable.reset_index(drop=True)}


def bond_averages(raw: PeriodInputs, market: Market, daily: DailyYields) -> BondAverages:
    """A bond's premium is the mean, over its quoted days, of its yield less that day's government yield."""
    last_day = market.days[-1]
    bonds = ratings_in_force(raw.tables["bonds"].full, raw.tables["rating_changes"].full, last_day)
    quotes = daily.rows
    bond = pd.Index(bonds["bond_id"]).get_indexer(quotes["bond_id"])
    found = _means(quotes, bond, len(bonds), market.min_days)
    found |= {
        "term_years": years_between(last_day, as_days(bonds["maturity_date"])),
        "absent_columns": _absent_columns(raw),
    }
    bonds = pd.concat(
        [bonds.drop(columns=["term_years", "absent_columns"], errors="ignore"), pd.DataFrame(found, bonds.index)],
        axis=1,
    )
    return BondAverages(bonds.assign(problem=pd.array(_problems(bonds, quotes, bond, market), "str")))


def _means(quotes: pd.DataFrame, bond: np.ndarray, count: int, min_days: int) -> dict[str, Any]:
    """Σ w x / Σ w for each bond, over its quotes that have each figure. ``bond`` gives each quote's row of bonds."""
    weight = quotes["weight"].to_numpy()
    used = weight > 0
    bond, weight, days = bond[used], weight[used], quotes["date"].to_numpy()[used]
    first_of_day = np.r_[True, (bond[1:] != bond[:-1]) | (days[1:] != days[:-1])][: len(bond)]
    n_days = np.bincount(bond[first_of_day], minlength=count)

    def mean(column: pd.Series, least_days: int = 1) -> np.ndarray:
        values = column.to_numpy(float)[used]
        given = ~np.isnan(values)
        total, share = (np.bincount(bond[given], (weight * part)[given], count) for part in (values, 1))
        return np.where((least_days == 1) | (share * n_days >= least_days - 1e-9), ratio(total, share), np.nan)

    return {
        **{name: mean(quotes[name]) for name in _AVERAGED},
        "swap_spread_pct": mean(quotes["yield_pct"] - quotes["swap_pct"], min_days),
        "approximated": mean(quotes["conversion"] == "cross_currency") > 0,
        "n_days": n_days,
    }


def _absent_columns(raw: PeriodInputs) -> pd.Series | str:
    """Add the quotes' absent columns to each bond's, less any rating that the rating changes supply."""
    bonds, quotes = raw.tables["bonds"].rows, raw.tables["yields"].rows
    if not len(bonds):
        return ""
    # Changes to an unrated bonds file are its only ratings; a bond that has none by now is unrated.
    supplied = {RATING_COLUMNS[agency] for agency in raw.tables["rating_changes"].rows["agency"].unique()}
    from_quotes = [name for name in ("quality_score", "option_adjustment_bp") if name not in quotes]
    worded = {
        absent: ",".join(name for name in (*absent.split(","), *from_quotes) if name and name not in supplied)
        for absent in bonds["absent_columns"].unique()
    }
    return bonds["absent_columns"].map(worded)


def _problems(bonds: pd.DataFrame, quotes: pd.DataFrame, bond: np.ndarray, market: Market) -> np.ndarray:
    n_days, checks = bonds["n_days"].to_numpy(), quotes["set_aside"].to_numpy()
    quoted = np.isin(np.arange(len(bonds)), bond)
    problem = np.where(quoted, "", "no quotes in the period").astype(object)
    for at in np.flatnonzero(quoted & (n_days < market.min_days)):
        causes = "".join(f", {_SET_ASIDE_REASONS[check]}" for check in sorted(set(checks[bond == at]) - {""}))
        problem[at] = f"usable quotes on {n_days[at]} of {len(market.days)} days (needs {market.min_days}){causes}"
    problem[as_days(bonds["issue_date"]) > market.days[-1]] = "not yet issued"
    problem[bonds["term_years"].to_numpy() <= 0] = "matured"
    return problem
