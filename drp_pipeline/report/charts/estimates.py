"""Every estimate on one scale, with its interval."""

from typing import Any

import altair as alt
import pandas as pd

from drp_pipeline.report import methods
from drp_pipeline.report.document import Figure
from drp_pipeline.report.drawing import GREY, INK, NAVY, RUST, data, draw, steady_range
from drp_pipeline.report.groups import Group
from drp_pipeline.report.numbers import between, figure, marked

_WIDTH, _ROW_HEIGHT, _LABELS_WIDTH = 330, 13.5, 235
_ENDS = ("lower_pct", "upper_pct")
_PLOTTED = ("method", "drp_pct", *_ENDS, "status")


def _lay_out(
    groups: list[Group], labels: dict[str, str], headline: str | None, low: float, high: float
) -> tuple[dict[str, list[dict[str, Any]]], float]:
    """Each layer's rows, pulled in to the scale, and the height in lines."""
    rows: dict[str, list[dict[str, Any]]] = {"headings": [], "estimates": [], "bars": [], "arrows": [], "headline": []}
    line = 0.0
    for group in groups:
        rows["headings"].append({"line": line + 0.7, "text": f"{group.title}: {group.question}"})
        line += 1.9
        for row in group.estimates:
            value, lower, upper, sound = row["drp_pct"], row["lower_pct"], row["upper_pct"], row["status"] == "ok"
            shared = {"line": line, "colour": NAVY if sound else RUST}
            interval = "" if lower is None else between(lower, upper)
            if row["method"] == headline:
                rows["headline"].append({"line": line - 0.5, "below": line + 0.5, "x": min(max(value, low), high)})
            rows["estimates"].append(
                {
                    **shared,
                    "x": value if low <= value <= high else None,
                    "fill": NAVY if sound else "white",
                    "method": labels[row["method"]],
                    "value": figure(value),
                    "interval": marked(interval, row["status"]).strip(),
                }
            )
            if lower is not None and lower < high and upper > low:
                ends = {"x": max(lower, low), "x2": min(upper, high)}
                rows["bars"].append({**shared, **ends, "dash": [1, 0] if sound else [3, 2]})
            reached = [end for end in (value, lower, upper) if end is not None]
            if min(reached) < low:
                rows["arrows"].append({**shared, "x": low, "shape": "triangle-left"})
            if max(reached) > high:
                rows["arrows"].append({**shared, "x": high, "shape": "triangle-right"})
            line += 1
    return rows, line


def estimates_chart(
    groups: list[Group], terms: dict[str, float], benchmark_years: float, headline: str | None, source: str
) -> Figure | None:
    """A method whose own term is not the benchmark's is labelled with it."""
    estimates = [row for group in groups for row in group.estimates]
    if not estimates:
        return None
    sound = [row for row in estimates if row["status"] == "ok"] or estimates
    low, high = steady_range(
        (row["drp_pct"] for row in sound),
        (row[name] for row in estimates for name in ("drp_pct", *_ENDS) if row[name] is not None),
    )
    if ends := [row[end] for row in sound if row["method"] == headline for end in _ENDS if row[end] is not None]:
        low, high = max(min(low, ends[0] - 0.05), low - 1), min(max(high, ends[1] + 0.05), high + 1)
    labels = {
        name: methods.title(name) + ("" if term == benchmark_years else f" ({term:.1f} years)")
        for name, term in terms.items()
    }
    rows, lines = _lay_out(groups, labels, headline, low, high)
    x = alt.X(
        "x:Q",
        scale=alt.Scale(domain=[low, high], nice=False, zero=False),
        axis=alt.Axis(title="Debt risk premium, per cent a year", tickCount=7),
    )
    y = alt.Y("line:Q", scale=alt.Scale(domain=[lines, 0], nice=False), axis=None)
    colour = alt.Color("colour:N", scale=None)

    def layer(name: str) -> alt.Chart:
        return alt.Chart(data(rows[name])).encode(y=y)

    def words(name: str, field: str, at: int, **style: Any) -> alt.Chart:
        return layer(name).mark_text(**{"align": "left", "fontSize": 10.5, **style}).encode(x=alt.value(at), text=field)

    layers = [
        layer("headline")
        .mark_rect(color="#dfe9f5", opacity=0.8)
        .encode(x=alt.value(-_LABELS_WIDTH), x2=alt.value(_WIDTH + 135), y2="below:Q"),
        alt.Chart(data(rows["headline"])).mark_rule(color=NAVY, opacity=0.45, strokeDash=[2, 2]).encode(x=x),
        layer("bars")
        .mark_rule(strokeWidth=1.4)
        .encode(x=x, x2="x2:Q", color=colour, strokeDash=alt.StrokeDash("dash:N", scale=None)),
        layer("arrows")
        .mark_point(filled=True, opacity=1, size=45)
        .encode(x=x, color=colour, shape=alt.Shape("shape:N", scale=None)),
        layer("estimates")
        .mark_point(opacity=1, size=38, strokeWidth=1.4)
        .encode(x=x, stroke=alt.Stroke("colour:N", scale=None), fill=alt.Fill("fill:N", scale=None)),
        words("headings", "text:N", -_LABELS_WIDTH, fontWeight="bold", color=INK),
        words("estimates", "method:N", 8 - _LABELS_WIDTH, color=INK, limit=_LABELS_WIDTH - 14),
        words("estimates", "value:N", _WIDTH + 42, align="right", fontWeight="bold", color=INK),
        words("estimates", "interval:N", _WIDTH + 52, color=GREY),
    ]
    notes = {
        "The shaded row and the dotted line mark the headline estimate.": rows["headline"],
        "A hollow point, a dashed bar and † mark an unreliable estimate.": any(
            row["status"] != "ok" for row in estimates
        ),
        "An arrow marks a figure or an interval that runs off the scale.": rows["arrows"],
    }
    plotted = pd.DataFrame(
        {
            "group": group.title,
            "name": methods.title(row["method"]),
            **{key: row[key] for key in _PLOTTED},
            "term_years": terms[row["method"]],
        }
        for group in groups
        for row in group.estimates
    )
    return Figure(
        "estimates",
        "The debt risk premium by each method" + (", with 95% intervals" if rows["bars"] else ""),
        draw(layers, _WIDTH, int(lines * _ROW_HEIGHT)),
        plotted,
        source,
        " ".join(note for note, shown in notes.items() if shown),
    )
