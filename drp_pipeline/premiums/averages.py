"""Each bond's averages over the period, with its ratings at the period's end."""

from dataclasses import dataclass

import numpy as np

from data_contracts.inputs import RATING_COLUMNS
from data_contracts.outputs import BOND_AVERAGES
from drp_pipeline.columns import Columns, codes, texts
from drp_pipeline.ingest.period import PeriodInputs
from drp_pipeline.market.compounding import years_between
from drp_pipeline.market.ratings import ratings_in_force
from drp_pipeline.premiums.daily import DailyYields
from drp_pipeline.premiums.market import Market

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

    bonds: Columns

    @property
    def tables(self) -> dict[str, Columns]:
        usable = self.bonds.select(BOND_AVERAGES.names[1:]).take(np.flatnonzero(self.bonds["problem"] == ""))
        return {"bond_averages": usable}


def bond_averages(raw: PeriodInputs, market: Market, daily: DailyYields) -> BondAverages:
    """A bond's premium is the mean, over its quoted days, of its yield less that day's government yield."""
    last_day = market.days[-1]
    bonds = ratings_in_force(raw.tables["bonds"].full, raw.tables["rating_changes"].full, last_day)
    count, rows = len(bonds), daily.rows
    used = np.flatnonzero(rows["weight"] > 0)
    bond, weight, days = rows["bond"][used], rows["weight"][used], rows["date"][used]
    first_of_day = np.r_[True, (np.diff(bond) != 0) | (days[1:] != days[:-1])][: len(bond)]
    n_days = np.bincount(bond[first_of_day], minlength=count)

    def mean(values: np.ndarray, min_days: int = 1) -> np.ndarray:
        given = ~np.isnan(values[used])
        total = np.bincount(bond[given], weight[given] * values[used][given], count)
        share = np.bincount(bond[given], weight[given], count)
        enough = (share > 0) & (share * n_days >= min_days - 1e-9 if min_days > 1 else True)
        return np.divide(total, share, out=np.full(count, np.nan), where=enough)

    bonds = bonds.assign(
        term_years=years_between(last_day, bonds["maturity_date"]),
        n_days=n_days.astype(float),
        swap_spread_pct=mean(rows["yield_pct"] - rows["swap_pct"], market.min_days),
        approximated=np.bincount(bond, rows["conversion"][used] == "cross_currency", count) > 0,
        absent_columns=_absent_columns(raw),
        **{
            name: mean(rows[name])
            for name in ("yield_pct", "cgs_pct", "drp_pct", "option_adjustment_pct", "quality_score")
        },
    )
    return BondAverages(bonds.assign(problem=_problems(bonds, rows, market)))


def _absent_columns(raw: PeriodInputs) -> np.ndarray:
    """Add the quotes' absent columns to each bond's, less any rating that the rating changes supply."""
    bonds, quotes = raw.tables["bonds"].rows, raw.tables["yields"].rows
    if not len(bonds):
        return texts("", 0)
    agencies = set(raw.tables["rating_changes"].rows["agency"])
    numbered, distinct = codes(bonds["absent_columns"])
    from_quotes = [name for name in ("quality_score", "option_adjustment_bp") if name not in quotes]
    worded = []
    for absent in distinct:
        names = absent.split(",")
        # Changes to an unrated bonds file are its only ratings; a bond that has none by now is unrated.
        supplied = {RATING_COLUMNS[agency] for agency in agencies}
        worded.append(",".join(name for name in (*names, *from_quotes) if name and name not in supplied))
    return np.array(worded, dtype=object)[numbered]


def _problems(bonds: Columns, rows: Columns, market: Market) -> np.ndarray:
    problem, n_days = texts("", len(bonds)), bonds["n_days"]
    quoted = np.bincount(rows["bond"][rows["bond"] >= 0], minlength=len(bonds)) > 0
    problem[~quoted] = "no quotes in the period"
    for at in np.flatnonzero(quoted & (n_days < market.min_days)):
        first, stop = np.searchsorted(rows["bond"], [at, at + 1])
        causes = "".join(
            f", {_SET_ASIDE_REASONS[check]}" for check in sorted(set(rows["set_aside"][first:stop]) - {""})
        )
        problem[at] = f"usable quotes on {n_days[at]:.0f} of {len(market.days)} days (needs {market.min_days}){causes}"
    problem[bonds["issue_date"] > market.days[-1]] = "not yet issued"
    problem[bonds["term_years"] <= 0] = "matured"
    return problem
