"""One stored period, with what is needed to put its bonds through the estimators again."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd
import pyarrow as pa

from data_contracts import PERIOD_TABLES
from drp_pipeline.common.manifest import Manifest
from drp_pipeline.common.tables import from_arrow
from drp_pipeline.common.words import did_you_mean
from drp_pipeline.errors import DrpError
from drp_pipeline.estimators.catalogue import Method, methods
from drp_pipeline.estimators.fit import Context
from drp_pipeline.estimators.uncertainty import estimate_or_nan
from drp_pipeline.sample.selection import Sample, select
from drp_pipeline.settings import Settings
from drp_pipeline.store.earlier_settings import stored_settings
from drp_pipeline.store.history import read_version
from drp_pipeline.store.reading import Record, resolve_key
from drp_pipeline.study import Study

# A ten-thousandth of a basis point: room for another machine's arithmetic, and for nothing else.
TOLERANCE_PCT = 1e-6
# A curve is searched for, and where its optimum is flat the last bit of an input can move it by more.
SEARCHED_TOLERANCE_PCT = 1e-4


@dataclass(frozen=True)
class Snapshot:
    manifest: Manifest
    tables: dict[str, pa.Table]

    @classmethod
    def load(cls, study: Study, key: str) -> "Snapshot":
        """A stored period; or, with a key such as ``2016-05@1``, one of its versions."""
        period, at, version = key.partition("@")
        return cls.of(read_version(study, resolve_key(study, period) + at + version, PERIOD_TABLES))

    @classmethod
    def of(cls, record: Record) -> "Snapshot":
        tables = {name: table.cast(PERIOD_TABLES[name].arrow_schema) for name, table in record.tables.items()}
        return cls(record.manifest, tables)

    @property
    def key(self) -> str:
        return self.manifest.period

    @property
    def from_another_release(self) -> bool:
        return self.manifest.from_another_release

    @cached_property
    def averages_given(self) -> set[str]:
        """The bonds whose yields came as averages over the period, with no daily quotes."""
        quotes = self.frame("daily_yields")
        return set(quotes.loc[quotes["quote_kind"] == "average", "bond_id"])

    def frame(self, table: str) -> pd.DataFrame:
        return self.tables[table].to_pandas(date_as_object=False)

    def rows(self, table: str) -> pd.DataFrame:
        """The table as the stages hold it: without ``period``, and with flags that can be blank."""
        return from_arrow(self.tables[table].drop_columns("period"))

    @cached_property
    def settings(self) -> Settings:
        """The settings that the period was run with, whatever drp.toml now says."""
        return stored_settings(self.manifest)

    @cached_property
    def estimates(self) -> dict[str, dict[str, Any]]:
        return {row["method"]: row for row in self.tables["estimates"].to_pylist()}

    @cached_property
    def methods(self) -> dict[str, Method]:
        """The stored methods, in order, each on the rule set that it then had."""
        return {
            name: replace(method, rules=method.rules and (self.estimates[name]["rules"] or method.rules))
            for name, method in methods(self.settings).items()
            if name in self.estimates
        }

    def method(self, name: str) -> Method:
        if name not in self.methods:
            raise DrpError(f"{self.key} has no method {name!r}. {did_you_mean(name, list(self.methods))}")
        return self.methods[name]

    @cached_property
    def bond_methods(self) -> dict[str, Method]:
        """The methods that gave an estimate from a sample of bonds."""
        return {
            name: method
            for name, method in self.methods.items()
            if method.rules and self.estimates[name]["status"] != "unavailable"
        }

    def estimated_again(self, name: str) -> float:
        """What a bond method now makes of the stored bond averages."""
        method = self.bond_methods[name]
        return estimate_or_nan(method.estimator, self.sample(method.rules).bonds, self.context)

    @cached_property
    def searched(self) -> list[str]:
        """The methods whose figures come from a numerical search, and not from a formula."""
        return [name for name, method in self.methods.items() if method.family == "curve"]

    def agrees(self, name: str, drp_pct: float) -> bool:
        tolerance = SEARCHED_TOLERANCE_PCT if name in self.searched else TOLERANCE_PCT
        return bool(abs(drp_pct - self.estimates[name]["drp_pct"]) <= tolerance)

    @cached_property
    def corrected(self) -> list[str]:
        """The bond methods whose figure, made by another release, this one does not get from the same averages."""
        names = self.bond_methods if self.from_another_release else ()
        return [name for name in names if not self.agrees(name, self.estimated_again(name))]

    @cached_property
    def traceable(self) -> dict[str, Method]:
        """The bond methods whose stored figure can be taken apart."""
        return {name: method for name, method in self.bond_methods.items() if name not in self.corrected}

    def why_untraceable(self, names: Collection[str]) -> str:
        return (
            f"drp-pipeline {self.manifest.release} worked {self.key} out, and {', '.join(names)} "
            f"{'has' if len(names) == 1 else 'have'} been corrected since, so cannot be taken apart. "
            "Run the period again; the stored version stays in its history."
        )

    @cached_property
    def context(self) -> Context:
        return Context.of(self.settings, self.rows("risk_free"), self.rows("published_points"))

    @cached_property
    def bonds(self) -> pd.DataFrame:
        return self.rows("bond_averages")

    @cached_property
    def _samples(self) -> dict[str, Sample]:
        return {}

    def sample(self, rules: str | None) -> Sample:
        """It is selected once and shared, so do not change it."""
        if (name := str(rules)) not in self._samples:
            self._samples[name] = select(self.bonds, name, self.settings)
        return self._samples[name]
