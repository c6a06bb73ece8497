"""Two versions of a small market, and the check that each stored period and year is wholly one or the other."""

import json
import shutil
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data_contracts import OUTPUTS, PERIOD_TABLES
from drp_pipeline.audit.status import record_states
from drp_pipeline.demo.market import MarketPlan, write_market
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.pipeline import PeriodResult, compute_period
from drp_pipeline.store import history
from drp_pipeline.store.layout import Encoded, table_path
from drp_pipeline.store.publish import arrow_tables, publish
from drp_pipeline.store.reading import DamagedTable, read_period, stored_keys, year_keys
from drp_pipeline.store.writing import writing
from drp_pipeline.store.year_records import as_workings
from drp_pipeline.store.years import read_year
from drp_pipeline.study import Study

ABSENT = "absent"
KEEP = 2
SMALL = MarketPlan(live_bonds=30, months=3, history_years=1)

Tables = dict[str, pa.Table]


class Fault(Exception):
    """The product broke one of its guarantees."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Fault(message)


def other(version: str) -> str:
    return "B" if version == "A" else "A"


@dataclass(frozen=True)
class Markets:
    """Versions A and B of one study's inputs, with what each should store. A year rests on the last period."""

    folder: Path
    keys: list[str]
    results: dict[str, list[PeriodResult]]
    expected: dict[str, dict[str, Tables]]

    @classmethod
    def make(cls, folder: Path, plan: MarketPlan = SMALL) -> "Markets":
        markets, last = cls(folder, plan.keys, {}, {}), plan.keys[-1]
        settings = (
            f'[periods]\nfirst_month = "{plan.keys[0]}"\n'
            f"[history]\nkeep = {KEEP}\n"
            f'[allowances]\nmethod = "rba_published"\n[allowances.years]\n{last[:4]} = "{last}"\n'
        )
        for offset, version in enumerate("AB"):
            study = Study(folder / version)
            write_market(study, replace(plan, seed=plan.seed + offset))
            study.settings_file.write_text(settings, encoding="utf-8")
            inputs = Inputs.read(study)
            results = markets.results[version] = [compute_period(inputs, key) for key in plan.keys]
            publish(study, results)
            markets.expected[version] = {result.manifest.period: arrow_tables(result) for result in results}
            markets.expected[version][markets.year] = as_workings(read_year(study, markets.year)).arrow
        for key, tables in markets.expected["A"].items():
            alike = [name for name, table in tables.items() if table.equals(markets.expected["B"][key][name])]
            require(not alike, f"{key}: a mix could go unseen, since the two versions agree on {alike}")
        return markets

    def study(self, root: Path, version: str, stored: bool = False) -> Study:
        """A new study with one version's inputs, and its results too if ``stored``."""
        shutil.copytree(self.folder / version, root, ignore=None if stored else shutil.ignore_patterns("output"))
        return Study(root)

    @property
    def year(self) -> str:
        return self.keys[-1][:4]

    def switch(self, study: Study, version: str) -> None:
        shutil.rmtree(study.inputs)
        shutil.copytree(self.folder / version / "inputs", study.inputs)

    def _version(self, key: str, tables: Tables, where: str) -> str:
        def identify(name: str) -> str:
            rows = tables[name].cast(OUTPUTS[name].arrow_schema)
            found = [version for version, periods in self.expected.items() if rows.equals(periods[key][name])]
            return found[0] if found else "neither version" if len(rows) else ABSENT

        found = {name: identify(name) for name in self.expected["A"][key] if name in tables}
        versions = set(found.values())
        require(len(versions) == 1 and versions <= {"A", "B", ABSENT}, f"{key} is mixed in {where}: {found}")
        return versions.pop()

    def in_store(self, study: Study) -> list[str]:
        """Each period's version, through the reader that `drp show` uses."""
        stored = stored_keys(study)
        return [
            self._version(key, read_period(study, key, PERIOD_TABLES).tables, "the store") if key in stored else ABSENT
            for key in self.keys
        ]

    def year_in_store(self, study: Study) -> str:
        """The year's version. Each of its earlier versions must be whole too."""
        if self.year not in year_keys(study):
            return ABSENT
        names = [f"{self.year}@{one.number}" for one in history.versions(study, self.year)]
        return [self._version(self.year, read_year(study, name).tables, "the store") for name in names][-1]

    def in_database(self, study: Study, keys: list[str] | None = None) -> list[str]:
        """Each period's version in the DuckDB file, or that of the records named."""
        keys = keys or self.keys
        if not study.database.exists():
            return [ABSENT for _ in keys]
        with duckdb.connect(study.database, read_only=True) as connection:
            whole = {name: connection.table(name).to_arrow_table() for name in OUTPUTS}

        def own(key: str) -> Tables:
            mine = pc.field("year") == int(key) if key == self.year else pc.field("period") == key
            return {name: whole[name].filter(mine) for name in self.expected["A"][key]}

        return [self._version(key, own(key), "DuckDB") for key in keys]

    def in_folders(self, study: Study, keys: list[str] | None = None) -> list[str]:
        """The same, to a tool that opens the Parquet files itself."""

        def own(key: str) -> Tables:
            return {name: pq.ParquetFile(table_path(study, name, key)).read() for name in self.expected["A"][key]}

        return [self._version(key, own(key), "the folders") for key in keys or self.keys]

    def in_history(self, study: Study, key: str) -> dict[int, str]:
        """What each kept version of a period is. Runs alternate between A and B, and so must the history."""
        listed = history.versions(study, key)
        found = {
            one.number: self._version(
                key, history.read_version(study, f"{key}@{one.number}", PERIOD_TABLES).tables, "the history"
            )
            for one in listed
        }
        newest = listed[-1].number
        require(listed[-1].current, f"{key}: version {newest} is in the history, and was never committed")
        require(found.keys() >= set(range(max(newest - KEEP, 1), newest)), f"{key} has lost a version: {found}")
        alternate = all((version == found[newest]) == ((newest - at) % 2 == 0) for at, version in found.items())
        require(alternate, f"{key}: a version was skipped or kept twice in {found}")
        return found

    def check_whole(self, study: Study, old: str, new: str) -> list[str]:
        """After an interrupted run. Gives each period's version in the store."""
        store, (*database, copied) = self.in_store(study), self.in_database(study, [*self.keys, self.year])
        require({*store, *database} <= {old, new}, f"A period was lost: store {store}, DuckDB {database}")
        require(set(database) == {old} or database == store, f"DuckDB holds {database}, and the store {store}")
        for key in stored_keys(study):
            self.in_history(study, key)
        year = self.year_in_store(study)
        require({year, copied} <= {old, new}, f"The year was lost: store {year}, DuckDB {copied}")
        if copied not in (year, ABSENT) or year not in (store[-1], ABSENT):
            said = record_states(study, [self.year])[self.year].state
            require(said != "fresh", f"The year is called fresh: period {store[-1]}, store {year}, DuckDB {copied}")
        return store

    def check_finished(self, study: Study, version: str) -> None:
        """After a run that succeeded: every copy is new, and nothing is left lying about."""
        every = [*self.keys, self.year]
        found = {*self.in_store(study), self.year_in_store(study)}
        found |= {*self.in_database(study, every), *self.in_folders(study, every)}
        require(found == {version}, f"Everything should be version {version}, but there is {sorted(found)}")
        for key in self.keys:
            self.in_history(study, key)
        litter = [*study.output.rglob(".*.tmp*"), *study.output.glob("staging/*"), *study.cache.glob("work/*")]
        require(not litter, f"Left behind: {litter}")

    def check_shown(self, output: str, table: str, versions: list[str]) -> None:
        """``output`` is from `drp show TABLE --format json`."""
        held = [(key, version) for key, version in zip(self.keys, versions, strict=True) if version != ABSENT]
        rows = [row for key, version in held for row in self.expected[version][key][table].to_pylist()]
        expected = json.loads(json.dumps(rows, default=date.isoformat))
        require(json.loads(output) == expected, f"drp show {table} does not give versions {versions}")


def plant_mixes(markets: Markets, root: Path) -> list[str]:
    """Put a table of B into a study of A, and lose a version. Gives what each check said."""
    study, key, said = markets.study(root, "A", stored=True), markets.keys[0], []
    markets.check_finished(study, "A")
    with writing(study) as writer:
        result = markets.results["B"][-1]
        writer.commit(Encoded.of(result.manifest, arrow_tables(result)))
    history.version_path(study, markets.keys[-1], 1).unlink()
    planted = table_path(Study(markets.folder / "B"), "sample", key)
    shutil.copyfile(planted, table_path(study, "sample", key))
    with duckdb.connect(study.database) as connection:
        connection.execute("DELETE FROM sample WHERE period = ?", [key])
        connection.from_arrow(markets.expected["B"][key]["sample"]).insert_into("sample")
    for check in (
        markets.in_store,
        markets.in_folders,
        markets.in_database,
        partial(markets.in_history, key=markets.keys[-1]),
    ):
        try:
            check(study)
        except (Fault, DamagedTable) as fault:
            said.append(str(fault).partition(":")[0])
    require(len(said) == 4, f"The check missed a planted mix. It said only {said}")
    return said
