"""The ERA's averages and IPART's median, as formulas."""

from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.report.workbook.book import Sheet
from drp_pipeline.report.workbook.formulas import Scope
from drp_pipeline.report.workbook.layout import Panel, method_titles
from drp_pipeline.report.workbook.samples import SampleSheet

TITLE = "Averages of the bonds' premiums"
NOTE = "These are for the rating band at the bonds' mean term, not for the benchmark rating and term."
_WEIGHTS = {
    "era_simple": "sample.used",
    "era_term_weighted": "sample.used, sample.term",
    "era_amount_weighted": "sample.used, sample.amount",
    "era_joint_weighted": "sample.used, sample.term, sample.amount",
}
METHODS = (*_WEIGHTS, "era_median", "era_highest", "ipart_median")
_FOUR = ("era_simple", "era_term_weighted", "era_amount_weighted", "era_median")


def _averaged(column: str) -> dict[str, str]:
    """Σ wᵢ xᵢ / Σ wᵢ for each weighting, and the median."""
    found = {
        name: f"IF(possible == 1, SUMPRODUCT({weights}, sample.{column}) / total, NA)"
        for name, weights in _WEIGHTS.items()
    }
    return found | {"era_median": f"IF(possible == 1, MEDIAN(sample.{column}_if_in), NA)"}


def write(sheet: Sheet, snapshot: Snapshot, sample: SampleSheet) -> dict[str, Scope]:
    for column, title in (("drp", "Premium"), ("annual", "Yield"), ("term", "Term")):
        sample.add(f"{column}_if_in", f"{title}, for the median", f"IF(used == 1, {column}, NA)")
    ipart, published = snapshot.settings.ipart, snapshot.context.published_drps_pct
    counted = "sample.drp_if_in"
    if ipart.term_years is not None:
        near = f"ABS(term - {ipart.term_years!r}) <= {ipart.half_width_years!r}"
        sample.add("drp_if_near", "Premium, if near IPART's term", f"IF({near}, drp_if_in, NA)")
        counted = "sample.drp_if_near"
        if abs(snapshot.context.term_years - ipart.term_years) > ipart.half_width_years:
            published = ()

    panel = Panel(sheet, "Average", method_titles(METHODS), {"sample": sample.ranges})
    counts = dict.fromkeys(METHODS, "SUM(sample.used)") | {"ipart_median": f"COUNT({counted})"}
    panel.formula("n", "Bonds", counts, "whole")
    sized = "IF(AND(n > 0, SUMPRODUCT(sample.used * (sample.amount > 0)) == n), 1, 0)"
    needs = dict.fromkeys(METHODS, "IF(n > 0, 1, 0)")
    needs |= dict.fromkeys(("era_amount_weighted", "era_joint_weighted", "era_highest"), sized)
    panel.formula("possible", "There are bonds, each with an amount if that is needed", needs, "whole")
    totals = {name: f"SUMPRODUCT({weights})" for name, weights in _WEIGHTS.items()}
    panel.formula("total", "Sum of the weights", totals, "amount")
    for at, premium in enumerate(published):
        panel.values(f"point_{at}", "A published curve's premium", {"ipart_median": premium})
    points = "".join(f", point_{at}" for at in range(len(published)))
    estimates = _averaged("drp") | {
        "era_highest": f"IF(possible == 1, MAX({', '.join(f'{name}.estimate' for name in _FOUR)}), NA)",
        "ipart_median": f"IF(possible == 1, MEDIAN({counted}{points}), NA)",
    }
    panel.formula("estimate", "Premium", estimates, result=True)
    sample.conditions(panel)
    panel.formula("annual", "The same average of yields", _averaged("annual"))
    panel.formula("term", "The same average of terms", _averaged("term"))
    return dict(panel.cases)
