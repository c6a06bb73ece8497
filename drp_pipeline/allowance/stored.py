"""Allowances from a study's stored estimates. They are worked out afresh each time, so never lag behind those."""

from typing import Any

import pyarrow as pa

from data_contracts.allowances import ALLOWANCES
from drp_pipeline.allowance.approaches import YearRates, allowance
from drp_pipeline.errors import Unavailable
from drp_pipeline.market.periods import Period, shift_month
from drp_pipeline.settings import Settings
from drp_pipeline.store.reading import read_period, stored_keys
from drp_pipeline.study import Study


def regulatory_years(settings: Settings, stored: list[str]) -> dict[int, str]:
    """The years in drp.toml. With none, the latest stored month in each of ten years, if history goes that far."""
    terms = settings.allowances
    months = [key for key in stored if Period.parse(key).monthly]
    if terms.years or not months:
        return dict(sorted(terms.years.items()))
    keys = [shift_month(months[-1], -12 * age) for age in reversed(range(terms.trailing_years))]
    return {int(key[:4]): key for key in keys} if keys[0] >= months[0] else {}


def _year_rates(study: Study, key: str, settings: Settings) -> tuple[YearRates, bool]:
    """Raises ``Unavailable`` with the reason. Also gives whether the period's data is simulated."""
    period, terms = read_period(study, key, ["estimates", "risk_free"]), settings.allowances
    row = next((row for row in period.tables["estimates"].to_pylist() if row["method"] == terms.method), None)
    if row is None:
        raise Unavailable(f"{key} has no method called {terms.method}; check method under [allowances]")
    stored = period.manifest.settings["benchmark"]
    if (stored["rating"], stored["term_years"]) != (settings.benchmark.rating, settings.benchmark.term_years):
        raise Unavailable(f"{key} is stored for another benchmark; run it again")
    rates = {rate["term_years"]: rate["rate_pct"] for rate in period.tables["risk_free"].to_pylist()}
    risk_free = rates[settings.benchmark.term_years]
    if row["drp_pct"] is None or risk_free is None:
        raise Unavailable(f"{key}: {row['note'] if row['drp_pct'] is None else 'no risk-free rate'}".rstrip("."))
    found = YearRates(row["drp_pct"], risk_free, rates.get(terms.regulatory_term_years), row["status"] == "unreliable")
    return found, period.manifest.simulated


def stored_allowances(study: Study) -> pa.Table:
    """The ``allowances`` table. A rate that lacks a year is ``unavailable`` and names it: never a shorter average."""
    settings, stored = study.settings(), stored_keys(study)
    terms, years = settings.allowances, regulatory_years(settings, stored)
    if not years:
        return ALLOWANCES.arrow_schema.empty_table()
    rates, gaps, simulated = {}, {}, False
    for year, key in years.items():
        try:
            if key not in stored:
                raise Unavailable(f"{key} is not stored; run `drp backfill --allowances`")
            rates[year], made_up = _year_rates(study, key, settings)
            simulated |= made_up
        except Unavailable as error:
            gaps[year] = str(error)
    with_history = min(years) + terms.trailing_years - 1
    first_year = terms.first_year or (with_history if with_history <= max(years) else min(years))
    assumed = "" if terms.years else " No years are named in drp.toml, so each is the month of the latest period."
    rows = []
    for year in [year for year in years if year >= first_year]:
        for approach in terms.approaches:
            row: dict[str, Any] = {"period": years[year], "year": year, "approach": approach, "method": terms.method}
            try:
                found = allowance(approach, year, first_year, rates, terms)
            except Unavailable as error:
                causes = [f"{gap} ({why})." for gap, why in gaps.items() if str(gap) in str(error)][:1]
                remedy = causes[0] if causes else "Name each year's period under [allowances.years], and run it."
                row |= {"status": "unavailable", "note": f"{error} {remedy}"}
            else:
                first, last = min(found.drp_weights), max(found.drp_weights)
                note = f"Premium from {first}" + (f" to {last}" if last > first else "")
                note += (
                    f"; {terms.regulatory_term_years}-year risk-free rate from {found.reset_year}."
                    if found.reset_year
                    else "."
                )
                if doubted := [str(past) for past in found.drp_weights if rates[past].unreliable]:
                    note += f" The estimate is unreliable in {', '.join(doubted)}."
                row |= {name: getattr(found, name) for name in ALLOWANCES.names if name.endswith("_pct")}
                row |= {"status": "unreliable" if doubted else "ok", "note": note + assumed}
            rows.append({**row, "simulated": simulated})
    return pa.Table.from_pylist(rows, schema=ALLOWANCES.arrow_schema)
