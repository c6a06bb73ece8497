"""One stored period, with what is needed to put its bonds through the estimators again."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
import pyarrow as pa

from data_contracts import PERIOD_TABLES
from drp_pipeline.errors import DrpError
from drp_pipeline.estimators.catalogue import Method, methods
from drp_pipeline.estimators.fit import Context
from drp_pipeline.estimators.results import benchmark_points
from drp_pipeline.sample.rules import Candidates
from drp_pipeline.sample.selection import Sample, select
from drp_pipeline.settings import Settings
from drp_pipeline.store.manifest import Manifest
from drp_pipeline.store.reading import read_period
from drp_pipeline.study import Study
from drp_pipeline.tables import from_arrow
from drp_pipeline.words import did_you_mean


@dataclass(frozen=True)
class Snapshot:
    manifest: Manifest
    tables: dict[str, pa.Table]

    @classmethod
    def load(cls, study: Study, key: str) -> "Snapshot":
        stored = read_period(study, key, PERIOD_TABLES)
        tables = {name: table.cast(PERIOD_TABLES[name].arrow_schema) for name, table in stored.tables.items()}
        return cls(stored.manifest, tables)

    @property
    def key(self) -> str:
        return self.manifest.period

    def frame(self, table: str) -> pd.DataFrame:
        return self.tables[table].to_pandas(date_as_object=False)

    def rows(self, table: str) -> pd.DataFrame:
        """The table as the stages hold it: without ``period``, and with flags that can be blank."""
        return from_arrow(self.tables[table].drop_columns("period"))

    @cached_property
    def settings(self) -> Settings:
        """The settings that the period was run with, whatever drp.toml now says."""
        return Settings.model_validate(self.manifest.settings)

    @cached_property
    def estimates(self) -> dict[str, dict[str, Any]]:
        return {row["method"]: row for row in self.tables["estimates"].to_pylist()}

    @cached_property
    def methods(self) -> dict[str, Method]:
        """The stored methods, in order."""
        return {name: method for name, method in methods(self.settings).items() if name in self.estimates}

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

    @cached_property
    def context(self) -> Context:
        rates, benchmark = self.rows("risk_free"), self.settings.benchmark
        risk_free, swap = rates.set_index("term_years").loc[benchmark.term_years, ["rate_pct", "swap_pct"]]
        points = benchmark_points(self.rows("published_points"), benchmark.rating)
        return Context(self.settings, risk_free, swap, points)

    @cached_property
    def bonds(self) -> pd.DataFrame:
        return self.rows("bond_averages")

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates(self.bonds)

    def sample(self, rules: str | None, relax: Collection[str] = ()) -> Sample:
        return select(self.candidates, str(rules), self.settings, relax)
