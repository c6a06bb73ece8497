import shutil
import threading

import dagster as dg
import sqlalchemy
import yaml

from drp_pipeline.cli.instance import dagster_home, open_instance
from drp_pipeline.service.event_log import PooledEventLogStorage
from drp_pipeline.study import Study


def record(instance, name):
    instance.report_runless_asset_event(dg.AssetMaterialization(name))


def recorded(study):
    with open_instance(study) as instance:
        assert isinstance(instance.event_log_storage, PooledEventLogStorage)
        return sorted(key.to_user_string() for key in instance.all_asset_keys())


def test_an_older_instance_gains_the_event_log_and_a_copy_keeps_its_own(tmp_path):
    study = Study.at(tmp_path / "étude: o'brien #1")
    settings = dagster_home(study) / "dagster.yaml"
    settings.write_text("telemetry:\n  enabled: false\n# Mine\nretention: {}", encoding="utf-8")
    with dg.DagsterInstance.from_config(str(settings.parent)) as instance:
        record(instance, "earlier")
    assert recorded(study) == ["earlier"] and "# Mine\nretention: {}\n" in settings.read_text(encoding="ascii")
    copy = Study.at(shutil.copytree(study.root, tmp_path / "copy"))
    with open_instance(copy) as instance:
        record(instance, "later")
    assert (recorded(study), recorded(copy)) == (["earlier"], ["earlier", "later"])

    own = {"storage": {"sqlite": {"base_dir": str(tmp_path / "elsewhere")}}}
    settings.write_text(yaml.safe_dump(own), encoding="utf-8")
    assert yaml.safe_load((dagster_home(study) / "dagster.yaml").read_bytes()) == own


def test_events_reuse_their_connections_and_still_reach_a_watcher(tmp_path):
    study, opened, seen = Study.at(tmp_path), [], threading.Event()

    def note(*_):
        opened.append(True)

    with open_instance(study) as writer, open_instance(study) as watcher:
        record(writer, "first")
        sqlalchemy.event.listen(sqlalchemy.pool.Pool, "connect", note)
        try:
            for number in range(5):
                record(writer, f"asset{number}")
        finally:
            sqlalchemy.event.remove(sqlalchemy.pool.Pool, "connect", note)
        assert opened == []
        watcher.watch_event_logs("", watcher.get_records_for_run("").cursor, lambda *_: seen.set())
        record(writer, "last")
        assert seen.wait(30)
    assert not list(study.output.rglob("*.db-wal"))
