"""Each sample's bonds against term, by rating, with what was fitted to them."""

from itertools import cycle, islice
from typing import Any

import altair as alt
import pandas as pd

from data_contracts.inputs import RATINGS
from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.report.page.svg import COLOURS, DASHES, GREY, INK, SHAPES, Figure, data, draw, steady_range
from drp_pipeline.report.page.tables import counted, marked

# The first of these that a sample has gives its chart a line for each rating.
_BY_RATING = ("qca_dummy_all", "qca_dummy_centred", "qca_dummy_upper", "nelson_siegel_by_rating")
_SCALE = (*RATINGS, "Unrated")
_WIDTH, _HEIGHT = 520, 215


def _scale(domain: list[str], choices: list[Any]) -> alt.Scale:
    return alt.Scale(domain=domain, range=list(islice(cycle(choices), len(domain))))


def _rating_scale(ratings: list[str], benchmark: str, choices: list[str]) -> alt.Scale:
    """A rating looks the same in every chart, and the benchmark's takes the first choice."""
    steps = [_SCALE.index(rating) - _SCALE.index(benchmark) for rating in ratings]
    turns = [2 * step - 1 if step > 0 else -2 * step for step in steps]
    return alt.Scale(domain=ratings, range=[choices[turn % len(choices)] for turn in turns])


def _methods_drawn(snapshot: Snapshot, names: list[str]) -> tuple[str | None, list[str]]:
    """The method drawn once for each rating, if any, and those drawn once."""
    by_rating = next((name for name in _BY_RATING if name in names), None)
    if "qca_recommended" in names:
        names = [name for name in names if name == "qca_recommended" or snapshot.methods[name].family != "regression"]
    return by_rating, [name for name in names if name != by_rating][: len(DASHES)]


def _chart(snapshot: Snapshot, rules: str, curves: pd.DataFrame) -> Figure:
    bonds, benchmark = snapshot.sample(rules).bonds, snapshot.settings.benchmark
    rated = bonds["rating"].astype("str").fillna("Unrated").tolist()
    points = pd.DataFrame({"term_years": bonds["term_years"], "drp_pct": bonds["drp_pct"], "rating": rated})
    by_rating, single = _methods_drawn(snapshot, list(dict.fromkeys(curves["method"])))
    longest = 1.03 * max(points["term_years"].max(), benchmark.term_years)
    curves = curves[curves["method"].isin([by_rating, *single])]
    low, high = steady_range(points["drp_pct"], curves["drp_pct"])
    names = {name: marked(name, snapshot.estimates[name]["status"]) for name in curves["method"].unique()}
    ratings = [rating for rating in _SCALE if rating in rated]

    def layer(rows: pd.DataFrame) -> alt.Chart:
        return alt.Chart(data(rows.to_dict("records"))).encode(
            x=alt.X(
                "term_years:Q",
                axis=alt.Axis(title="Term, years", tickCount=10),
                scale=alt.Scale(domain=[0, longest], nice=False),
            ),
            y=alt.Y(
                "drp_pct:Q", title="Premium, per cent", scale=alt.Scale(domain=[low, high], nice=False, zero=False)
            ),
        )

    shown = points[points["drp_pct"].between(low, high)]
    shape = alt.Shape("rating:N", title="Rating", scale=_rating_scale(ratings, benchmark.rating, SHAPES))
    colour = alt.Color("rating:N", title="Rating", scale=_rating_scale(ratings, benchmark.rating, COLOURS))
    layers = [
        alt.Chart(data([{"term_years": benchmark.term_years}])).mark_rule(color="#aab2bc").encode(x="term_years:Q"),
        layer(shown)
        .mark_point(filled=True, size=36, opacity=0.7, color=GREY)
        .encode(shape=shape, **({"color": colour} if by_rating else {})),
    ]
    caption = f"The `{rules}` sample, {counted(len(points), 'bond')}."
    if by_rating:
        lines = layer(curves[curves["method"] == by_rating]).mark_line(clip=True, strokeWidth=1.3)
        layers.append(
            lines.encode(
                color=alt.Color("rating:N", scale=_rating_scale(ratings, benchmark.rating, COLOURS), legend=None)
            )
        )
        caption += f" The lines in each rating's colour are `{by_rating}`"
        caption += ", which is unreliable." if names[by_rating] != by_rating else "."
    if single:
        own = curves[curves["method"].isin(single)].sort_values("term_years")
        own = own[(own["rating"] == benchmark.rating) | (own.groupby("method")["rating"].transform("nunique") == 1)]
        order, legend = [names[name] for name in single], alt.Legend(title="Method", symbolSize=500)
        lines = layer(own.assign(method=own["method"].map(names))).mark_line(clip=True, strokeWidth=1.7)
        layers.append(
            lines.encode(
                color=alt.Color("method:N", scale=_scale(order, [INK] if by_rating else COLOURS), legend=legend),
                strokeDash=alt.StrokeDash("method:N", scale=_scale(order, DASHES[bool(by_rating) :]), legend=legend),
            )
        )
    if snapshot.settings.rules[rules].adjust_options:
        caption += " Premiums are after option adjustments."
    if len(shown) < len(points):
        caption += f" Off the scale: {counted(len(points) - len(shown), 'bond')}."
    if any(names[name] != name for name in single):
        caption += " † marks an unreliable method."
    description = f"Premium against term for the {rules} sample"
    return Figure(draw(layers, f"bonds-{rules}", description, _WIDTH, _HEIGHT, "color", "shape", "strokeDash"), caption)


def bond_charts(snapshot: Snapshot) -> list[Figure]:
    """A chart for each sample that has a fitted line; failing any, one of the bonds that were averaged."""
    curves = snapshot.frame("curves")[["method", "rating", "term_years", "drp_pct"]].dropna()
    rules = curves["method"].map({name: method.rules for name, method in snapshot.bond_methods.items()})
    samples = list(dict.fromkeys(rules)) or [method.rules for method in snapshot.bond_methods.values()][:1]
    return [_chart(snapshot, str(name), curves[rules == name]) for name in samples]
