"""Compare the product's figures for a month with the baseline's."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from drp_pipeline.pipeline import PeriodResult

CLOSED_FORM_TOLERANCE = 1e-8
SEARCH_TOLERANCE = 1e-4
# Each method that rests on a numerical search, and the searches that it rests on.
SEARCHED = {
    **{
        name: [name]
        for name in ("nelson_siegel", "svensson", "nelson_siegel_by_rating", "smoothing_spline", "par_curve")
    },
    "era_revised": ["era_revised"],
    "lally_combined": ["nelson_siegel_by_rating"],
}
_KEYS = {
    "risk_free": ["term_years"],
    "daily_yields": ["bond_id", "date", "set_aside"],
    "bond_averages": ["bond_id"],
    "sample": ["rules", "bond_id"],
    "estimates": ["method"],
    "coefficients": ["method", "name"],
    "diagnostics": ["method", "name"],
    "influence": ["method", "bond_id"],
    "curves": ["method", "rating", "term_years"],
}
# The product also stores the parts of composite methods, and a shifted curve for each rating.
_PRODUCT_HAS_MORE = ("coefficients", "diagnostics", "curves")


@dataclass
class Agreement:
    """``scipy_missed`` counts, by method, the months whose figures differ because scipy fitted worse."""

    figures: int = 0
    worst_closed_form: float = 0.0
    scipy_missed: Counter[str] = field(default_factory=Counter)
    disagreements: list[str] = field(default_factory=list)

    def add(self, result: PeriodResult, baseline: dict[str, pd.DataFrame]) -> None:
        product = {name: result.tables[name] for name in _KEYS}
        product["sample"] = product["sample"].query("included")
        product["estimates"] = product["estimates"].query("status != 'unavailable'")
        closer, missed = _closer_fits(product["diagnostics"], baseline["diagnostics"]), set[str]()
        for table, key in _KEYS.items():
            how = "left" if table in _PRODUCT_HAS_MORE else "outer"
            rows = baseline[table].merge(product[table], how, on=key, suffixes=("", " product"), indicator=True)
            methods = rows["method"] if "method" in key else pd.Series("", rows.index)
            searched, excused = methods.isin(list(SEARCHED)), methods.isin(closer)
            self._report(result, f"{table} has a row on one side only", rows.loc[rows["_merge"] != "both", key])
            for column in baseline[table].columns.difference(key):
                theirs, ours = rows[column].astype(float), rows[f"{column} product"].astype(float)
                gap = (theirs - ours).abs().fillna(np.inf).mask(theirs.isna() & ours.isna(), 0)
                far = gap > np.where(searched, SEARCH_TOLERANCE, CLOSED_FORM_TOLERANCE)
                self.figures += int(theirs.notna().sum())
                self.worst_closed_form = max(self.worst_closed_form, gap[~searched].max())
                missed |= set(methods[far & excused])
                self._report(result, f"{table} differs", rows.loc[far & ~excused, [*key, column, f"{column} product"]])
        self.scipy_missed.update(missed & closer)

    def _report(self, result: PeriodResult, problem: str, rows: pd.DataFrame) -> None:
        if len(rows):
            first = rows.iloc[0].to_dict()
            self.disagreements.append(f"{result.manifest.period}: {problem} ({len(rows)} rows), such as {first}")


def _closer_fits(product: pd.DataFrame, baseline: pd.DataFrame) -> set[str]:
    """The methods whose least-squares search ended with a smaller error in the product than in scipy.

    The spline is never among them: it minimises a cross-validation score, so a smaller error proves nothing.
    """
    ours, theirs = (rows[rows["name"] == "rmse_pct"].set_index("method")["value"] for rows in (product, baseline))
    closer = set(ours.index[ours < theirs.reindex(ours.index)]) - {"smoothing_spline"}
    return {method for method, searches in SEARCHED.items() if closer.intersection(searches)}
