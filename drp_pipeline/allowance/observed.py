"""Each year's rates as the data gives them, from table F3 or from periods' estimates."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from data_contracts.allowances import ALLOWANCE_TABLES, NO_PERIOD
from drp_pipeline.allowance.periods import Figures, latest_months, period_year
from drp_pipeline.allowance.rates import YearRates
from drp_pipeline.allowance.table import Row
from drp_pipeline.errors import Unavailable
from drp_pipeline.settings import Settings
from drp_pipeline.settings.allowances import F3, Allowances

if TYPE_CHECKING:
    import pandas as pd

    from drp_pipeline.ingest.inputs import Inputs


@dataclass
class Observed:
    rates: dict[int, YearRates] = field(default_factory=dict)
    tables: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    files: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def reads_inputs(terms: Allowances) -> bool:
    """Whether the years or their rates depend on the input files, and not only on stored periods."""
    return terms.in_use and bool(terms.method == F3 or terms.window or terms.forecast or terms.forecast_years)


def _as_rows(table: str, frame: "pd.DataFrame", year: int, key: str) -> list[Row]:
    schema = ALLOWANCE_TABLES[table].arrow_schema
    given = {name: pa.array(frame[name], from_pandas=True) for name in schema.names if name in frame}
    rows = pa.table({name: values.cast(schema.field(name).type) for name, values in given.items()}).to_pylist()
    return [{"period": key, "year": year, **row} for row in rows]


def _from_inputs(inputs: "Inputs", figures: Figures, stored: list[str]) -> Observed:
    from drp_pipeline.allowance.f3 import f3_year
    from drp_pipeline.allowance.f3_table import read_f3
    from drp_pipeline.allowance.windows import cut_short, data_span, observed_so_far, year_windows

    settings, terms, found = inputs.settings, inputs.settings.allowances, Observed()
    try:
        span = data_span(inputs)
        found.warnings += cut_short(inputs)
    except Unavailable as error:
        span = None
        found.warnings += [str(error)] if terms.window or terms.years else []
    f3, used = read_f3(inputs) if terms.method == F3 and span else None, set[str]()
    for year, window in year_windows(inputs, span, stored).items():
        origin = "f3" if terms.method == F3 else "period"
        if f3 is not None and span and window.key != NO_PERIOD and (window.over or window.reached):
            own = f3_year(f3, inputs, window, span)
            found.rates[year] = own.rates
            used.update(own.files)
            for name, frame in own.tables.items():
                found.tables[name] += _as_rows(name, frame, year, window.key)
        elif not window.over:
            share, note = observed_so_far(window, span, settings)
            found.rates[year] = YearRates(
                window.key, origin, observed_share=share, status="forecast", note=note, simulated=inputs.simulated
            )
        elif window.reached:
            found.rates[year] = period_year(window.key, figures, settings)
        else:
            note = (
                f"The data begins on {span.first}. Add earlier data, or type its rate under [allowances.fixed]."
                if span
                else " ".join(found.warnings)
            )
            found.rates[year] = YearRates(window.key, origin, status="unavailable", note=note)
    if f3 is not None:
        used.update(row["file"] for row in found.tables["f3_months"])
    found.files = {file.name: inputs.describe(file) for file in inputs.files if file.name in used}
    return found


def observe(settings: Settings, inputs: Callable[[], "Inputs"], figures: Figures, stored: list[str]) -> Observed:
    """``inputs`` is called only if the files are needed."""
    terms = settings.allowances
    if reads_inputs(terms):
        return _from_inputs(inputs(), figures, stored)
    years = terms.years if terms.in_use or terms.method == F3 else latest_months(settings, stored)
    return Observed({year: period_year(years[year], figures, settings) for year in sorted(years)})
