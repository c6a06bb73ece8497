"""Store periods so that a crash at any moment leaves each wholly old or wholly new.

A period's files are written to a staging folder; its manifest is replaced, which commits it; and the files are then
moved into place. Readers look in staging first, and the next writer finishes or discards whatever it finds there.
"""

import hashlib
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from data_contracts import FORMAT_VERSION
from drp_pipeline import atomic
from drp_pipeline.errors import StoreError
from drp_pipeline.store.manifest import Manifest
from drp_pipeline.store.reading import (
    find_manifest,
    manifest_path,
    read_manifest,
    read_manifests,
    staging_folder,
    table_path,
)
from drp_pipeline.study import Study


@contextmanager
def exclusively(path: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Hold a lock, waiting for as long as another process has it. The system frees a killed process's lock."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        on_wait()
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def parquet_bytes(table: pa.Table) -> bytes:
    # As a dictionary, the column agrees with the one that pandas and pyarrow derive from the folder's name.
    table = table.set_column(0, "period", table["period"].dictionary_encode())
    sink = pa.BufferOutputStream()
    repeating = [column.name for column in table.schema if column.type != pa.float64()]
    labelled = table.replace_schema_metadata({"drp_format_version": str(FORMAT_VERSION)})
    pq.write_table(labelled, sink, use_dictionary=repeating)
    return sink.getvalue().to_pybytes()


class Writer:
    """Changes a study's stored periods. Get one from ``writing``."""

    def __init__(self, study: Study) -> None:
        self.study = study

    def commit(self, manifest: Manifest, tables: Mapping[str, pa.Table], force: bool = False) -> bool:
        """Replace one period. Gives False, changing nothing, if it is finalised and ``force`` is not set."""
        existing = find_manifest(self.study, manifest.period)
        if existing and existing.finalised and not force:
            return False
        files = {name: parquet_bytes(table) for name, table in tables.items()}
        manifest = replace(
            manifest,
            hashes={name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
            commit=uuid.uuid4().hex[:12],
            stored_at=datetime.now(UTC).isoformat(timespec="seconds"),
        )
        folder = staging_folder(self.study, manifest)
        try:
            folder.mkdir(parents=True)
            for name, content in files.items():
                atomic.write_durably(folder / f"{name}.parquet", content)
            manifest.write(manifest_path(self.study, manifest.period))
        finally:
            self._settle(folder)
        return True

    def set_finalised(self, key: str, finalised: bool, note: str = "") -> None:
        manifest = replace(read_manifest(self.study, key), finalised=finalised, finalised_note=note)
        manifest.write(manifest_path(self.study, manifest.period))

    def recover(self) -> None:
        """Finish or discard what an interrupted run left."""
        for folder in (self.study.output / "staging").glob("*.*"):
            self._settle(folder)
        allowances = self.study.output.glob("parquet/allowances/*")
        for folder in (self.study.output, self.study.manifests, self.study.cache, *allowances):
            for aside in folder.glob(".*.tmp*"):
                with suppress(OSError):
                    aside.unlink()

    def _settle(self, folder: Path) -> None:
        key, _, commit = folder.name.partition(".")
        manifest = find_manifest(self.study, key)
        if manifest and manifest.commit == commit:
            try:
                for file in folder.glob("*.parquet"):
                    target = table_path(self.study, file.stem, key)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    atomic.replace(file, target)
            except OSError:
                # The period is committed and readers find it in staging. The next writer tries again.
                return
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def writing(study: Study) -> Iterator[Writer]:
    """Become the study's only writer."""
    try:
        read_manifests(study)  # A study in a newer format is refused before anything changes.
        with exclusively(study.output / "locks" / "store.lock"):
            writer = Writer(study)
            writer.recover()
            yield writer
    except OSError as error:
        raise StoreError(disk_message(error)) from error


def disk_message(error: OSError) -> str:
    where = f" ({error.filename})" if error.filename else ""
    return (
        f"A file could not be read or written: {error.strerror or error}{where}. Every stored period is whole. "
        "Check the disk's free space and the folder's permissions, and run again."
    )
