"""The allowances that follow from settings and yearly rates. Nothing here reads a file."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any

from drp_pipeline.allowance.approaches import SWAPPED, Rule, Weights, trailing_years
from drp_pipeline.allowance.rates import BASE, HEDGED, PREMIUM, RATE, REGULATORY, YearRates, rounded
from drp_pipeline.errors import Unavailable
from drp_pipeline.settings import Settings
from drp_pipeline.settings.allowances import F3, Allowances

Row = dict[str, Any]
Rates = Mapping[int, YearRates]


def settle(settings: Settings, rates: Rates) -> Rule:
    """With no ``first_year``, the first is the earliest with a full history behind it, or else the earliest."""
    terms, count = settings.allowances, trailing_years(settings)
    years = [year for year, own in rates.items() if own.status != "forecast"] or list(rates)
    if terms.window:  # The data, not the user, has chosen these years, and its first few may give no rate.
        years = [
            year
            for year in years
            if year >= min((one for one in years if rates[one].status != "unavailable"), default=year)
        ]
    with_history = min(years) + count - 1
    return Rule(terms, count, terms.first_year or (with_history if with_history <= max(years) else min(years)))


def listed(years: Iterable[int], terms: Allowances) -> str:
    """Years by name, with three or more in a row as a range."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda at: at[1] - at[0])]
    return ", ".join(
        f"{terms.label(run[0])} to {terms.label(run[-1])}" if len(run) > 2 else ", ".join(map(terms.label, run))
        for run in runs
    )


def part_name(part: str, terms: Allowances) -> str:
    base = "risk-free rate" if terms.base == "government" else "swap rate"
    return {
        RATE: "rate",
        PREMIUM: "premium",
        REGULATORY: f"{terms.regulatory_term_years}-year {base}",
        HEDGED: f"{terms.hedged_term_years}-year {base}",
    }[part]


def _weighted(weights: Weights, rates: Rates, part: str) -> float | None:
    values = [rates[year].part(part) if year in rates else None for year in weights]
    if None in values:
        return None
    return sum(weight * (value or 0.0) for weight, value in zip(weights.values(), values, strict=True))


def _check_whole(weights: dict[str, Weights], rates: Rates, terms: Allowances) -> None:
    """Raise, naming the years, if any rate is missing: an average is never shortened."""
    for part, own in sorted(weights.items(), key=lambda item: item[0] not in (RATE, PREMIUM)):
        if missing := [year for year in own if year not in rates or rates[year].part(part) is None]:
            estimated = missing[0] in rates and rates[missing[0]].rate_pct is not None
            whole = part in (RATE, PREMIUM) and not estimated and terms.method != F3
            what = f"{terms.method} estimate" if whole else part_name(part, terms)
            if explained := [
                year for year in missing if year in rates and rates[year].origin != "typed" and rates[year].note
            ]:
                remedy = f"{terms.label(explained[0])}: {rates[explained[0]].note}"
            elif missing[0] in terms.fixed:
                remedy = f"Add {part} to {terms.label(missing[0])} under [allowances.fixed]."
            elif missing[0] in rates:
                remedy = "Run its period again, as `drp allowances` does, or type it under [allowances.fixed]."
            elif terms.window:
                remedy = "Add earlier data to inputs/, or type each year's rate under [allowances.fixed]."
            else:
                remedy = "Name each year's period under [allowances.years], or its rate under [allowances.fixed]."
            raise Unavailable(f"No {what} for {listed(missing, terms)}. {remedy}")


def _standing(approach: str, weights: dict[str, Weights], rates: Rates, rule: Rule) -> Row:
    terms = rule.terms
    ordered = sorted(weights.items(), key=lambda item: item[0] not in (RATE, PREMIUM))
    drawn = "; ".join(f"{part_name(part, terms)} from {listed(own, terms)}" for part, own in ordered)
    notes, status = [f"{drawn[0].upper()}{drawn[1:]}."], "ok"
    if doubted := [year for year in ordered[0][1] if rates[year].status == "unreliable"]:
        notes.append(f"The estimate is unreliable in {listed(doubted, terms)}.")
        status = "unreliable"
    if terms.first_year is None and rule.depends_on_first_year(approach):
        notes.append(
            f"It depends on the first year, which is assumed to be {terms.label(rule.first_year)}. "
            "Set first_year under [allowances]."
        )
        status = "unreliable"
    if ahead := sorted({year for own in weights.values() for year in own if rates[year].status == "forecast"}):
        notes.append(f"It rests on a forecast for {listed(ahead, terms)}.")
        notes += [
            f"{terms.label(year)} is {share:.0%} observed." for year in ahead if (share := rates[year].observed_share)
        ]
        status = "forecast"
    if not terms.in_use:
        notes.append("No years are named in drp.toml, so each is the month of the latest period.")
    return {"status": status, "note": " ".join(notes)}


def allowance(approach: str, year: int, rates: Rates, rule: Rule) -> tuple[Row, list[Row]]:
    """One year's allowance, and the weights behind it. Raises ``Unavailable`` if a year that it needs is missing."""
    terms, weights = rule.terms, rule.weights(approach, year)
    _check_whole(weights, rates, terms)
    behind = [
        {"part": part, "from_year": past, "weight": weight, "value_pct": rates[past].part(part)}
        for part, own in weights.items()
        for past, weight in own.items()
    ]
    if RATE in weights:
        base, premium = (_weighted(weights[RATE], rates, part) for part in (BASE, PREMIUM))
    else:
        base, premium = (_weighted(own, rates, part) for part, own in weights.items())
    before_costs = sum(_weighted(own, rates, part) or 0.0 for part, own in weights.items())
    swap_cost = terms.swap_cost_pct if approach in SWAPPED else 0.0
    exact = before_costs + swap_cost + terms.debt_raising_cost_pct
    rate = rounded(exact, terms.round_to_pct)
    row = {
        "rate_pct": rate,
        "yield_pct": before_costs,
        "risk_free_pct": base,
        "drp_pct": premium,
        "swap_cost_pct": swap_cost,
        "debt_raising_cost_pct": terms.debt_raising_cost_pct,
        "rounding_pct": rate - exact,
    }
    return row | _standing(approach, weights, rates, rule), behind


def allowances(rates: Rates, rule: Rule) -> tuple[list[Row], list[Row]]:
    """The rows of ``allowances``, without changes or dollars, and those of ``allowance_weights``."""
    terms, rows, weights = rule.terms, [], []
    first_balance = min((year for year in terms.debt if isinstance(year, int) and terms.debt[year]), default=0)
    common = {"method": terms.method, "base": terms.base, "finalised": False}
    common["simulated"] = any(own.simulated for own in rates.values())
    for year in [year for year in rates if year >= rule.first_year]:
        for approach in dict.fromkeys(terms.approaches):
            if approach == "trailing_weighted" and year < first_balance:
                continue
            key = {"period": rates[year].period, "year": year, "approach": approach}
            try:
                row, behind = allowance(approach, year, rates, rule)
            except Unavailable as error:
                row, behind = {"status": "unavailable", "note": str(error), "rate_pct": None}, []
            rows.append(key | common | row)
            weights += [key | one for one in behind]
    return rows, weights


def with_dollars(rows: list[Row], terms: Allowances) -> list[Row]:
    """Add each year's label, its dollars, and the changes on the year before."""
    done: dict[tuple[int, str], Row] = {}
    for row in rows:
        rate, debt = row["rate_pct"], terms.debt_in(row["year"])
        row = row | {"label": terms.label(row["year"]), "debt_aud": debt, "allowance_aud": None}
        if debt is not None:
            row |= {"allowance_aud": None if rate is None else debt * rate / 100, "basis_point_aud": debt / 10_000}
        before = done.get((row["year"] - 1, row["approach"]), {})
        for change, level in (("change_pct", "rate_pct"), ("change_aud", "allowance_aud")):
            row[change] = None if row[level] is None or before.get(level) is None else row[level] - before[level]
        done[row["year"], row["approach"]] = row
    return list(done.values())
