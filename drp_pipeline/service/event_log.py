"""Dagster's SQLite event log, keeping its connections. A study's dagster.yaml names this class.

Dagster's own makes an SQLAlchemy engine for each write, so it compiles each statement afresh, and opens, checkpoints
and closes the file. The files are the same, and either class reads what the other wrote.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import sqlalchemy as db
from dagster._core.event_api import EventHandlerFn
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.polling_event_watcher import SqlPollingEventWatcher
from dagster._core.storage.sqlite import SQLITE_BUSY_TIMEOUT_SECONDS
from dagster._serdes import ConfigurableClassData

# Each run has a file of its own, and a daemon sees any number of runs.
_OPEN_FILES = 8


def _sync_at_checkpoints(connection: Any, _: object) -> None:
    """With a write-ahead log, a power cut can then lose the last events but cannot damage the file."""
    connection.execute("PRAGMA synchronous = NORMAL")


class PooledEventLogStorage(SqliteEventLogStorage):
    def __init__(self, base_dir: str, inst_data: ConfigurableClassData | None = None) -> None:
        self._engines: dict[str, db.Engine] = {}
        self._in_schema: set[str] = set()
        self._watcher = SqlPollingEventWatcher(self)
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: ConfigurableClassData | None, config_value: Any) -> "PooledEventLogStorage":
        return cls(inst_data=inst_data, **config_value)

    def _engine(self, shard: str) -> db.Engine:
        engine = self._engines.pop(shard, None)
        if engine is None:
            timeout = {"timeout": SQLITE_BUSY_TIMEOUT_SECONDS}
            engine = db.create_engine(self.conn_string_for_shard(shard), connect_args=timeout)
            db.event.listen(engine, "connect", _sync_at_checkpoints)
        self._engines[shard] = engine  # The latest used is last.
        if len(self._engines) > _OPEN_FILES:
            self._engines.pop(next(iter(self._engines))).dispose()
        return engine

    @contextmanager
    def _connect(self, shard: str) -> Iterator[db.Connection]:
        with self._db_lock:
            engine = self._engine(shard)
            if shard not in self._initialized_dbs:
                self._initdb(engine)
                self._initialized_dbs.add(shard)
            with engine.begin() as connection:
                yield connection

    def _has(self, name: str, look: Callable[[], bool]) -> bool:
        """Dagster asks about the schema at every event. Migrations only add to it, so a yes holds for good."""
        if name not in self._in_schema and look():
            self._in_schema.add(name)
        return name in self._in_schema

    def has_table(self, table_name: str) -> bool:
        return self._has(table_name, partial(super().has_table, table_name))

    def _has_asset_key_index_cols_on_connection(self, conn: db.Connection) -> bool:
        return self._has("index columns", partial(super()._has_asset_key_index_cols_on_connection, conn))

    # Dagster's class watches a run's file for changes, but with a connection open they go only to its log.
    def watch(self, run_id: str, cursor: str | None, callback: EventHandlerFn) -> None:
        self._watcher.watch_run(run_id, cursor, callback)

    def end_watch(self, run_id: str, handler: EventHandlerFn) -> None:
        self._watcher.unwatch_run(run_id, handler)

    def _close_files(self) -> None:
        with self._db_lock:
            while self._engines:
                self._engines.popitem()[1].dispose()

    def wipe(self) -> None:
        self._close_files()
        super().wipe()

    def dispose(self) -> None:
        self._watcher.close()
        self._close_files()
