"""The rows of table F3 behind ``rba_published``, so that the workbook's formulas can start from the RBA's numbers."""

from dataclasses import replace

from drp_pipeline.allowance.assemble import assemble
from drp_pipeline.allowance.observed import observe
from drp_pipeline.allowance.periods import stored_figures
from drp_pipeline.allowance.rates import PARTS, YearRates
from drp_pipeline.errors import DrpError
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.report.allowances.subject import Subject
from drp_pipeline.settings.allowances import F3
from drp_pipeline.study import Study

_AS_RBA_PUBLISHED = {
    "method": F3,
    "f3_average": "daily",
    "f3_extend": "swap_else_government",
    "f3_annualise": True,
    "f3_bands": None,
}
_SAME_PCT = 1e-9


def _agree(stored: YearRates, traced: YearRates) -> bool:
    pairs = [(stored.part(part), traced.part(part)) for part in PARTS]
    if stored.origin != "period":
        pairs = [(stored.recomputed_pct, traced.rate_pct)]
    return all(old == new or (old is not None and new is not None and abs(old - new) < _SAME_PCT) for old, new in pairs)


def traced_to_f3(study: Study, subject: Subject) -> Subject | None:
    """Only the years that today's inputs reproduce: a stale period keeps its stored figures."""
    terms, stored = subject.terms, subject.workings.rates
    years = {year: own.period for year, own in stored.items() if own.period in subject.workings.periods}
    if terms.method != "rba_published" or terms.base != "government" or not years:
        return None
    alone = {"years": years, "window": None, "fixed": {}, "forecast": {}, "forecast_years": 0}
    settings = subject.settings.model_copy(update={"allowances": terms.model_copy(update=_AS_RBA_PUBLISHED | alone)})
    try:
        inputs = Inputs(Inputs.read(study).files, settings)
        traced = assemble(settings, observe(settings, lambda: inputs, stored_figures(study), []), {})
    except DrpError:  # The report's cautions already say that the inputs cannot be read.
        return None
    agreed = {year for year, own in traced.rates.items() if year in stored and _agree(stored[year], own)}
    tables = {name: [row for row in rows if row["year"] in agreed] for name, rows in traced.tables.items()}
    return Subject(settings, replace(traced, tables=tables), {}, [])
