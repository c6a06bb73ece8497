"""Every estimate on one scale, with its interval."""

from typing import Any

import altair as alt

from drp_pipeline.report.page.answer import Group
from drp_pipeline.report.page.svg import GREY, INK, NAVY, RUST, Figure, data, draw, steady_range
from drp_pipeline.report.page.tables import between, figure, marked

_WIDTH, _ROW_HEIGHT, _LABELS_WIDTH = 370, 13, 185
_ENDS = ("lower_pct", "upper_pct")


def _lay_out(
    groups: list[Group], labels: dict[str, str], low: float, high: float
) -> tuple[dict[str, list[dict[str, Any]]], float]:
    """Each layer's rows, pulled in to the scale, and the height in lines."""
    rows: dict[str, list[dict[str, Any]]] = {"headings": [], "estimates": [], "bars": [], "arrows": []}
    line = 0.0
    for group in groups:
        rows["headings"].append({"line": line + 0.7, "text": f"{group.title}: {group.question}"})
        line += 1.9
        for row in group.estimates:
            value, lower, upper, sound = row["drp_pct"], row["lower_pct"], row["upper_pct"], row["status"] == "ok"
            shared = {"line": line, "colour": NAVY if sound else RUST}
            interval = "" if lower is None else between(lower, upper)
            rows["estimates"].append(
                {
                    **shared,
                    "x": value if low <= value <= high else None,
                    "fill": NAVY if sound else "white",
                    "method": labels[row["method"]],
                    "value": figure(value),
                    "interval": interval if sound else marked(interval, "unreliable").strip() + " unreliable",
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


def estimates_chart(groups: list[Group], terms: dict[str, float], benchmark_years: float) -> Figure | None:
    """A method whose own term is not the benchmark's is labelled with it."""
    estimates = [row for group in groups for row in group.estimates]
    if not estimates:
        return None
    sound = [row for row in estimates if row["status"] == "ok"] or estimates
    low, high = steady_range(
        (row["drp_pct"] for row in sound),
        (row[name] for row in estimates for name in ("drp_pct", *_ENDS) if row[name] is not None),
    )
    labels = {name: name if term == benchmark_years else f"{name} ({term:.1f} years)" for name, term in terms.items()}
    rows, lines = _lay_out(groups, labels, low, high)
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
    caption = (
        "Each method's premium, with its 95% interval where it has one." if rows["bars"] else "Each method's premium."
    )
    if any(row["status"] != "ok" for row in estimates):
        caption += " A hollow point, a dashed bar and † mark an unreliable estimate."
    if rows["arrows"]:
        caption += " An arrow marks a figure or an interval that runs off the scale."
    return Figure(
        draw(layers, "estimates", "The estimates and their intervals", _WIDTH, int(lines * _ROW_HEIGHT)), caption
    )
