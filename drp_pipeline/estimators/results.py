"""Run a family of methods for one period, and lay what they give out as tables."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from data_contracts import outputs
from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators.catalogue import Method, methods
from drp_pipeline.estimators.fit import NAN, Context, Fit
from drp_pipeline.estimators.least_squares import standard_errors
from drp_pipeline.estimators.providers import Published
from drp_pipeline.estimators.published import provider_point
from drp_pipeline.estimators.uncertainty import Uncertainty, jackknife
from drp_pipeline.premiums.market import Market
from drp_pipeline.sample.selection import Sample, Samples
from drp_pipeline.tables import completed, empty

CURVE_TERMS = np.r_[np.arange(1, 15, 0.5), np.arange(15, 31)]
_BY_METHOD = ("estimates", "coefficients", "diagnostics", "influence", "curves", "published_quotes")


@dataclass(frozen=True)
class Results:
    tables: dict[str, pd.DataFrame]


def fit_sample(method: Method, sample: Sample, context: Context) -> Fit:
    """Run a bond estimator, adding what its sample has to say. Raises ``Unavailable``."""
    if not len(sample.verdicts):
        raise Unavailable("There are no bonds. Add a bonds file and a yields file to inputs/.")
    if not len(sample.bonds):
        if sample.verdicts["failed"].str.startswith("quotes").all():
            raise Unavailable("No bond has enough usable quotes. Add a yields file, or see `drp show sample`.")
        raise Unavailable(f"No bond passes the {sample.name} rules; `drp show sample` gives the reasons.")
    fit = method.estimator(sample.bonds, context)
    if not np.isfinite(fit.drp_pct):
        raise Unavailable("The fit gives no finite value.")
    return replace(fit, warnings=(*fit.warnings, *sample.warnings), notes=(*fit.notes, *sample.notes))


def estimate_row(
    method: Method, outcome: Fit | Unavailable, context: Context, spread: Uncertainty | None
) -> dict[str, Any]:
    """A method's row of ``estimates``, but for the period's columns."""
    row = {"method": method.id, "rating": context.rating, "term_years": context.term_years, "rules": method.rules}
    if isinstance(outcome, Unavailable):
        return {**row, "status": "unavailable", "note": str(outcome), "n_bonds": 0}
    total = outcome.drp_pct + context.risk_free_pct if outcome.yield_pct is None else outcome.yield_pct
    return {
        **row,
        "term_years": context.term_years if outcome.term_years is None else outcome.term_years,
        "drp_pct": outcome.drp_pct,
        "yield_pct": total,
        "swap_spread_pct": total - context.swap_pct if outcome.swap_spread_pct is None else outcome.swap_spread_pct,
        "n_bonds": len(outcome.rows),
        "status": "unreliable" if outcome.warnings else "ok",
        "note": " ".join(dict.fromkeys((*outcome.warnings, *outcome.notes))),
        **({"lower_pct": spread.lower_pct, "upper_pct": spread.upper_pct, "interval": spread.how} if spread else {}),
    }


def influence_rows(method: str, bonds: pd.DataFrame, spread: Uncertainty) -> pd.DataFrame:
    if spread.changes is None:
        return empty(outputs.INFLUENCE)
    ids = bonds["bond_id"].array[spread.changes.index]
    return pd.DataFrame({"method": method, "bond_id": ids, "change_pct": spread.changes.to_numpy()})


class _Collector:
    """Gathers a family's rows of each table."""

    def __init__(self, market: Market, published_drps: tuple[float, ...] = ()) -> None:
        term = market.settings.benchmark.term_years
        self.market = market
        self.context = Context(market.settings, market.risk_free(term), market.swap(term), published_drps)
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.frames: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(
        self,
        method: Method,
        outcome: Fit | Unavailable,
        spread: Uncertainty | None = None,
        issuers: pd.Series | None = None,
    ) -> None:
        days = self.market.days
        period = {"period_start": days[0], "period_end": days[-1], "simulated": self.market.simulated}
        self.rows["estimates"].append({**estimate_row(method, outcome, self.context, spread), **period})
        if isinstance(outcome, Fit):
            statistics = {"t_stat": outcome.t_stats, **standard_errors(outcome, issuers)}
            for name, value in outcome.coefficients.items():
                own = {column: values.get(name, NAN) for column, values in statistics.items()}
                self.rows["coefficients"].append({"method": method.id, "name": name, "value": value, **own})
            for name, value in outcome.diagnostics.items():
                self.rows["diagnostics"].append({"method": method.id, "name": name, "value": float(value)})

    @cached_property
    def _base_curves(self) -> tuple[np.ndarray, np.ndarray]:
        return self.market.risk_free_curve(CURVE_TERMS), self.market.swap_curve(CURVE_TERMS)

    def add_curves(self, method: Method, fit: Fit, longest_years: float) -> None:
        terms = CURVE_TERMS[: np.searchsorted(CURVE_TERMS, max(longest_years, self.context.term_years)) + 1]
        for rating, curve in fit.curves.items():
            government, swaps = (base[: len(terms)] for base in self._base_curves)
            values = curve(terms)
            if "swap_spread_pct" in values:
                values["yield_pct"] = values.pop("swap_spread_pct") + swaps
            if "yield_pct" in values:
                values["drp_pct"] = values["yield_pct"] - government
            values.setdefault("yield_pct", values["drp_pct"] + government)
            for term, *point in zip(terms.tolist(), *(column.tolist() for column in values.values()), strict=True):
                row = {"method": method.id, "rating": rating, "term_years": term}
                self.rows["curves"].append(row | dict(zip(values, point, strict=True)))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that have rows, and ``estimates`` in any case."""
        made = {name: pd.concat(parts, ignore_index=True) for name, parts in self.frames.items()}
        made |= {name: pd.DataFrame(rows) for name, rows in self.rows.items()}
        return made | {"estimates": completed(made.get("estimates", pd.DataFrame()), outputs.ESTIMATES)}


def _family(market: Market, family: str) -> list[Method]:
    return [method for method in methods(market.settings).values() if method.family == family]


def benchmark_points(points: pd.DataFrame, rating: str) -> tuple[float, ...]:
    """The published premiums that ``ipart_median`` counts."""
    return tuple(points.loc[points["rating"] == rating, "drp_pct"].tolist())


def bond_results(family: str, market: Market, samples: Samples, published: Results | None = None) -> Results:
    """Every method of one family of bond estimators. One that cannot be estimated does not stop the others."""
    rating = market.settings.benchmark.rating
    collector = _Collector(market, benchmark_points(published.tables["published_points"], rating) if published else ())
    for method in _family(market, family):
        sample = samples.by_name[str(method.rules)]
        try:
            fit = fit_sample(method, sample, collector.context)
        except Unavailable as error:
            collector.add(method, error)
            continue
        spread = jackknife(fit, sample.bonds)
        collector.add(method, fit, spread, sample.bonds["issuer"])
        if spread.changes is not None:
            collector.frames["influence"].append(influence_rows(method.id, sample.bonds, spread))
        collector.add_curves(method, fit, sample.bonds["term_years"].to_numpy()[fit.rows].max())
    return Results(collector.tables())


def published_results(market: Market, samples: Samples) -> Results:
    """Every method that starts from a published curve, and each provider's point for the benchmark."""
    collector, source, rating = _Collector(market), Published(market, samples), market.settings.benchmark.rating
    used, points = [], []
    for method in _family(market, "published"):
        source.start_afresh()
        try:
            fit = method.estimator(source)
        except Unavailable as error:
            collector.add(method, error)
            continue
        collector.add(method, replace(fit, notes=(*fit.notes, *source.notes)))
        used += [(method.id, row) for row in sorted(source.used)]
    if used:
        names, rows = zip(*used, strict=True)
        quotes = market.published.loc[list(rows), outputs.PUBLISHED_QUOTES.names[2:]]
        collector.frames["published_quotes"].append(quotes.assign(method=list(names)))
    for provider in source.providers:
        with suppress(Unavailable):
            points.append((provider, rating, provider_point(source, provider, rating)))
    published = pd.DataFrame(points, columns=outputs.PUBLISHED_POINTS.names[1:])
    return Results({**collector.tables(), "published_points": published})


def in_method_order(rows: pd.DataFrame, order: list[str]) -> pd.DataFrame:
    return rows.sort_values("method", key=pd.Index(order).get_indexer, kind="stable", ignore_index=True)


def side_by_side(market: Market, *families: Results) -> Results:
    """The families' tables as one, in the catalogue's order."""
    order = list(methods(market.settings))
    tables = {name: table for family in families for name, table in family.tables.items()}
    for name in _BY_METHOD:
        parts = [family.tables[name] for family in families if len(family.tables.get(name, ()))]
        tables[name] = in_method_order(pd.concat(parts), order) if parts else empty(outputs.PERIOD_TABLES[name])
    return Results(tables)
