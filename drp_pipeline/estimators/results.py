"""Run a family of methods for one period, and lay what they give out as tables."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from data_contracts import outputs
from drp_pipeline.columns import Columns, codes, texts
from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators.catalogue import Method, methods
from drp_pipeline.estimators.fit import NAN, Context, Fit
from drp_pipeline.estimators.providers import Published
from drp_pipeline.estimators.published import provider_point
from drp_pipeline.estimators.uncertainty import Uncertainty, from_sums
from drp_pipeline.premiums.market import Market
from drp_pipeline.sample.selection import Sample, Samples

CURVE_TERMS = np.r_[np.arange(1, 15, 0.5), np.arange(15, 31)]
_BY_METHOD = ("estimates", "coefficients", "diagnostics", "influence", "curves", "published_quotes")


@dataclass(frozen=True)
class Results:
    tables: dict[str, Columns]


def fit_sample(method: Method, sample: Sample, context: Context) -> Fit:
    """Run a bond estimator, adding what its sample has to say. Raises ``Unavailable``."""
    if not len(sample.verdicts):
        raise Unavailable("There are no bonds. Add a bonds file and a yields file to inputs/.")
    if not len(sample.bonds):
        if all(failed.startswith("quotes") for failed in sample.verdicts["failed"]):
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


def influence_rows(method: str, bonds: Columns, spread: Uncertainty) -> Columns:
    if spread.rows is None or spread.changes is None:
        return Columns.from_rows(outputs.INFLUENCE, [])
    ids = bonds["bond_id"][spread.rows]
    return Columns({"method": texts(method, len(ids)), "bond_id": ids, "change_pct": spread.changes})


class _Collector:
    def __init__(self, market: Market, published_drps: tuple[float, ...] = ()) -> None:
        term = market.settings.benchmark.term_years
        self.market = market
        self.context = Context(market.settings, market.risk_free(term), market.swap(term), published_drps)
        self.rows: dict[str, list[dict[str, Any]]] = {"estimates": [], "coefficients": [], "diagnostics": []}
        self.parts: dict[str, list[Columns]] = {"influence": [], "curves": [], "published_quotes": []}
        self._base_curves: tuple[np.ndarray, np.ndarray] | None = None

    def add(self, method: Method, outcome: Fit | Unavailable, spread: Uncertainty | None = None) -> None:
        days = self.market.days
        period = {"period_start": days[0], "period_end": days[-1], "simulated": self.market.simulated}
        self.rows["estimates"].append({**estimate_row(method, outcome, self.context, spread), **period})
        if isinstance(outcome, Fit):
            self.rows["coefficients"] += [
                {"method": method.id, "name": name, "value": value, "t_stat": outcome.t_stats.get(name)}
                for name, value in outcome.coefficients.items()
            ]
            self.rows["diagnostics"] += [
                {"method": method.id, "name": name, "value": value} for name, value in outcome.diagnostics.items()
            ]

    def add_curves(self, method: Method, fit: Fit, longest_years: float) -> None:
        if fit.curves and self._base_curves is None:
            self._base_curves = self.market.risk_free_curve(CURVE_TERMS), self.market.swap_curve(CURVE_TERMS)
        count = int(np.searchsorted(CURVE_TERMS, max(longest_years, self.context.term_years))) + 1
        terms, blank = CURVE_TERMS[:count], np.full(len(CURVE_TERMS[:count]), NAN)
        for rating, curve in fit.curves.items():
            assert self._base_curves is not None
            government, swaps = (base[:count] for base in self._base_curves)
            values = curve(terms)
            if "swap_spread_pct" in values:
                values["yield_pct"] = values.pop("swap_spread_pct") + swaps
            yields = values["yield_pct"] if "yield_pct" in values else values["drp_pct"] + government
            columns = {
                "method": texts(method.id, len(terms)),
                "rating": texts(rating, len(terms)),
                "term_years": terms,
                "drp_pct": values.get("drp_pct", yields - government),
                "yield_pct": yields,
                **{name: values.get(name, blank) for name in ("zero_pct", "forward_pct")},
            }
            self.parts["curves"].append(Columns(columns))

    def tables(self) -> dict[str, Columns]:
        contracts = outputs.PERIOD_TABLES
        made = {name: Columns.from_rows(contracts[name], rows) for name, rows in self.rows.items()}
        for name, parts in self.parts.items():
            made[name] = Columns.concat([Columns.from_rows(contracts[name], []), *parts])
        return made


def _family(market: Market, family: str) -> list[Method]:
    return [method for method in methods(market.settings).values() if method.family == family]


def benchmark_points(points: Columns, rating: str) -> tuple[float, ...]:
    """The published premiums that ``ipart_median`` counts."""
    return tuple(points["drp_pct"][points["rating"] == rating].tolist())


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
        spread = from_sums(fit, sample.bonds)
        collector.add(method, fit, spread)
        if spread.rows is not None:
            collector.parts["influence"].append(influence_rows(method.id, sample.bonds, spread))
        collector.add_curves(method, fit, sample.bonds["term_years"][fit.rows].max())
    for sample in samples.by_name.values():
        sample.bonds.memo.clear()
    return Results(collector.tables())


def published_results(market: Market, samples: Samples) -> Results:
    """Every method that starts from a published curve, and each provider's point for the benchmark."""
    collector, settings = _Collector(market), market.settings
    quotes = market.published.select(outputs.PUBLISHED_QUOTES.names[2:])
    for method in _family(market, "published"):
        source = Published(market, samples)
        try:
            fit = method.estimator(source)
        except Unavailable as error:
            collector.add(method, error)
            continue
        collector.add(method, replace(fit, notes=(*fit.notes, *source.notes)))
        used = quotes.take(np.array(sorted(source.used), dtype=np.intp))
        collector.parts["published_quotes"].append(used.assign(method=texts(method.id, len(used))))
    points = []
    for provider in sorted(set(quotes["provider"])):
        with suppress(Unavailable):
            drp = provider_point(Published(market, samples), provider, settings.benchmark.rating)
            points.append({"provider": provider, "rating": settings.benchmark.rating, "drp_pct": drp})
    return Results({**collector.tables(), "published_points": Columns.from_rows(outputs.PUBLISHED_POINTS, points)})


def in_method_order(rows: Columns, order: list[str]) -> Columns:
    numbered, names = codes(rows["method"])
    return rows.take(np.argsort(np.array([order.index(name) for name in names], dtype=int)[numbered], kind="stable"))


def side_by_side(market: Market, *families: Results) -> Results:
    """The families' tables as one, in the catalogue's order."""
    order = list(methods(market.settings))
    tables = {name: table for family in families for name, table in family.tables.items()}
    for name in _BY_METHOD:
        tables[name] = in_method_order(Columns.concat([family.tables[name] for family in families]), order)
    return Results(tables)
