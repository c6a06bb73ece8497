"""Put a table's rows through checks in turn. A row is set aside for the first that it fails."""

import pandas as pd

from drp_pipeline.common.findings import Finding


class Screen:
    """``failed`` names the check that set each row aside, and is empty for a usable row.

    A message may name a column as ``{row.issuer}``. With ``per``, one finding stands for all rows alike in a column.
    """

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows
        self.failed = pd.Series("", rows.index, dtype="str")
        self.usable = pd.Series(True, rows.index)
        self.findings: list[Finding] = []

    def note(self, check: str, severity: str, failing: pd.Series, message: str, per: str | None = None) -> None:
        """Record a finding about the usable rows that fail, and keep them."""
        if not failing.any():
            return
        keys = (self.rows[per] if per else self.rows.index.to_series())[failing & self.usable]
        counts = keys.value_counts(dropna=False)
        for at, row in self.rows.loc[keys.drop_duplicates().index].iterrows():
            more = f" This is the first of {counts[keys[at]]} such quotes." if counts[keys[at]] > 1 else ""
            self.findings.append(Finding.about(row, check, severity, message.format(row=row) + more))

    def set_aside(self, check: str, failing: pd.Series, message: str, per: str | None = None) -> None:
        """``failing`` may cover only some of the rows."""
        if failing.any() and (failing := failing.reindex(self.rows.index, fill_value=False) & self.usable).any():
            self.note(check, "set_aside", failing, message, per)
            self.failed, self.usable = self.failed.mask(failing, check), self.usable & ~failing
