"""A window's government and swap rates, with a record of each one that is read."""

from datetime import timedelta

import numpy as np
import pandas as pd

from drp_pipeline.allowance.rates import F17_NOTE
from drp_pipeline.allowance.windows import days_in
from drp_pipeline.errors import InputError, PeriodError, Unavailable
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.ingest.period import cut
from drp_pipeline.market.compounding import add_years
from drp_pipeline.market.periods import Period
from drp_pipeline.premiums.market import build_market

_TABLES = ("government_yields", "government_curves", "swaps")
_TRACED = {
    "lower_pct": "cgs_lower_pct",
    "upper_pct": "cgs_upper_pct",
    "weight": "cgs_weight",
    "file": "cgs_file",
    "row": "cgs_row",
}


class BaseRates:
    """Read as a period reads them, so with the same choice of table, the same holes and the same screens."""

    def __init__(self, inputs: Inputs, period: Period) -> None:
        try:
            raw = cut(inputs, period)
        except PeriodError as error:
            raise Unavailable(str(error)) from None
        if broken := [message for name in _TABLES for message in raw.tables[name].breaches]:
            raise InputError("\n\n".join(broken))
        self._market = build_market(raw)
        self.days = pd.DatetimeIndex(raw.days)
        # Out to the month ends on either side.
        self.span_days = pd.DatetimeIndex(raw.span_days)
        self.files = [name for name, file in raw.files.items() if set(file["tables"]) & set(_TABLES)]  # type: ignore[call-overload]
        self.doubts: list[str] = []
        self.notes = [F17_NOTE] if "F17" in self._market.government.sources(raw.days) else []
        if holes := [str(finding.date) for finding in raw.findings if finding.check == "hole"]:
            self.notes.append(f"There are no government yields on {', '.join(holes)}.")
        self.notes += [
            f"{finding.file}, row {finding.row}, is set aside: {finding.message}"
            for finding in self._market.findings
            if finding.file in self.files
        ]
        self._read: list[pd.DataFrame] = []

    def last_trading_day(self, month: str) -> pd.Timestamp:
        end, settings = Period.parse(month).end, self._market.settings
        days = self.span_days[self.span_days.strftime("%Y-%m") == month]
        skipped = days_in(days[-1].date() + timedelta(days=1), end, settings) if len(days) else []
        if not len(days) or len(skipped) > settings.periods.max_missing_days:
            raise Unavailable(f"It needs government yields up to the end of {month}. Add them to inputs/.")
        if skipped:
            self.doubts.append(
                f"F3's {month} is paired with {days[-1]:%Y-%m-%d}, as {skipped[-1]} has no government yields."
            )
        return days[-1]

    def at(self, curve: str, days: pd.Series | pd.DatetimeIndex, term_years: float) -> np.ndarray:
        """Semi-annual rates on some days."""
        on = days.to_numpy().astype("datetime64[D]")
        if curve == "swap":
            read = {"rate_pct": self._market.swaps.rate(on, float(term_years))}
            remedy = "Add a swaps file that has it (date, tenor_years, rate_pct)."
        else:
            traced = self._market.government.traced(on, add_years(on, term_years))
            read = {"rate_pct": self._market.government.at_term(on, term_years)}
            read |= {ours: traced[theirs] for ours, theirs in _TRACED.items()}
            remedy = "Add RBA table F16, or set extrapolate = true under [market]."
        if (missing := np.isnan(read["rate_pct"])).any():
            raise Unavailable(f"There is no {term_years:g}-year {curve} rate on {on[missing][0]}. {remedy}")
        self._read.append(pd.DataFrame({"curve": curve, "term_years": float(term_years), "date": on, **read}))
        return read["rate_pct"]

    @property
    def rows(self) -> pd.DataFrame:
        key = ["curve", "term_years", "date"]
        return pd.concat(self._read).drop_duplicates(key).sort_values(key) if self._read else pd.DataFrame()
