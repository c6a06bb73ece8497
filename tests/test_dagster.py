import json
import shutil
import threading
from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from zoneinfo import ZoneInfo

import dagster as dg
import pandas as pd
import pytest

from assets import automation, memory
from assets.graph import build_definitions
from assets.resources import StudyFolder
from data_contracts import PERIOD_TABLES
from drp_pipeline import api
from drp_pipeline.cli.instance import open_instance
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.pipeline import raw_tables
from drp_pipeline.store.reading import read_table, stored_keys
from drp_pipeline.study import Study
from tests import known_market as km

SYDNEY = ZoneInfo("Australia/Sydney")
BONDS = [km.bond(str(term), term, 1 + term / 10) for term in range(3, 8)]
MONTHS = ("2025-10", "2025-11", "2025-12")


def execute(study, job="monthly_estimates", **options):
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    return build_definitions(study).resolve_job_def(job).execute_in_process(quiet, raise_on_error=False, **options)


def tick(study, when):
    definitions = build_definitions(study)
    context = dg.build_schedule_context(
        scheduled_execution_time=when,
        resources={"study": StudyFolder(path=str(study.root))},
        repository_def=definitions.get_repository_def(),
    )
    return definitions.resolve_schedule_def("monthly_schedule").evaluate_tick(context)


def sense(study, monkeypatch, now):
    """The sensor's requests, once it has seen the files stand still for a tick."""
    monkeypatch.setattr(automation, "sydney_now", lambda: now)
    definitions, cursor = build_definitions(study), None
    with open_instance(study) as instance:
        for first in (True, False):
            resources = {"study": StudyFolder(path=str(study.root))}
            context = dg.build_sensor_context(
                instance_ref=instance.get_ref(), cursor=cursor, definitions=definitions, resources=resources
            )
            result = definitions.resolve_sensor_def("catch_up").evaluate_tick(context)
            assert not (first and result.run_requests)
            cursor = result.cursor
    return result.run_requests or []


EDGES = """
raw_tables <- bonds government_curves government_yields margin_survey published_curves rating_changes swaps yields
risk_free <- raw_tables
daily_yields <- raw_tables risk_free
bond_averages <- daily_yields raw_tables risk_free
sample <- bond_averages risk_free
published_estimates <- margin_survey published_curves risk_free sample
average_estimates <- published_estimates risk_free sample
regression_estimates <- risk_free sample
curve_estimates <- risk_free sample
estimates <- average_estimates curve_estimates published_estimates regression_estimates risk_free
stored_results <- bond_averages daily_yields estimates raw_tables risk_free sample
"""


@pytest.mark.parametrize("kind", ["monthly", "nominated"])
def test_the_graph(tmp_path, kind):
    graph = build_definitions(Study.at(tmp_path)).resolve_asset_graph()
    nodes = [node for node in graph.asset_nodes if node.key.path[0] == kind]
    assert all(node.description and node.backfill_policy.max_partitions_per_run is None for node in nodes)
    assert {parent.path[0] for node in nodes for parent in node.parent_keys} == {kind, "inputs"}
    edges = {f"{node.key.path[-1]} <- {' '.join(sorted(key.path[-1] for key in node.parent_keys))}" for node in nodes}
    assert edges == set(EDGES.strip().splitlines())


@pytest.mark.parametrize("executor", ["in_process", "multiprocess"])
def test_a_backfill_equals_its_months_run_one_by_one(market, tmp_path, drp, executor):
    studies = {}
    for name in ("together", "singly"):
        studies[name] = Study.open(
            shutil.copytree(market.root, tmp_path / name, ignore=shutil.ignore_patterns("output"))
        )
    drp("backfill", MONTHS[0], MONTHS[-1], "--executor", executor, study=studies["together"])
    for key in MONTHS:
        drp("run", key, study=studies["singly"]) if executor == "in_process" else km.store(studies["singly"], key)
    for name in PERIOD_TABLES:
        assert read_table(studies["together"], name).equals(read_table(studies["singly"], name)), name
    with open_instance(studies["together"]) as instance:
        assert instance.get_runs_count() == 1
        assert instance.get_materialized_partitions(dg.AssetKey(["monthly", "stored_results"])) == set(MONTHS)


def test_periods_that_do_not_fit_in_memory_go_through_files_to_the_same_tables(market, drp, monkeypatch):
    expected = {name: read_table(market, name) for name in PERIOD_TABLES}
    first = raw_tables(Inputs.read(market), MONTHS[0])
    monkeypatch.setattr(memory, "MAX_ROWS", sum(map(len, first.tables.values())))
    shutil.rmtree(market.output)
    kept, real = set(), memory.keep

    def keep(folder, key, output):
        kept.add((key, in_memory := real(folder, key, output)))
        return in_memory

    monkeypatch.setattr(memory, "keep", keep)
    drp("backfill", MONTHS[0], MONTHS[-1], study=market)
    assert kept == {(MONTHS[0], True), (MONTHS[1], False), (MONTHS[2], False)}
    assert [name for name, table in expected.items() if not read_table(market, name).equals(table)] == []


def test_suspect_quotes_warn_and_each_partition_has_its_own_metadata(market):
    tags = {"dagster/asset_partition_range_start": "2025-11", "dagster/asset_partition_range_end": "2026-01"}
    result = execute(market, tags=tags)
    failed = {check.check_name: check.severity for check in result.get_asset_check_evaluations() if not check.passed}
    assert result.success and set(failed.values()) == {dg.AssetCheckSeverity.WARN}
    assert set(failed) == {"no_holes", "bonds_are_known", "no_spikes", "no_stale_runs", "rates_in_per_cent"}
    shown = {
        made.partition: made.metadata for made in result.asset_materializations_for_node("monthly__stored_results")
    }
    for key in ("2025-11", "2025-12"):
        stored = km.estimates({"estimates": api.read_table(market, "estimates", key)})
        assert shown[key]["era_simple_drp_pct"].value == round(stored.loc["era_simple", "drp_pct"], 4)
        assert "SIMULATED" in shown[key]["data"].value
    assert "no government yields" in shown["2026-01"]["not_stored"].value and "2026-01" not in stored_keys(market)


def test_a_broken_table_blocks_everything_downstream(tmp_path):
    quotes = km.quotes(BONDS)
    study = km.make(tmp_path, BONDS, yields=pd.concat([quotes, quotes[:1].assign(yield_pct=3.3)]))
    result = execute(study, partition_key=km.KEY)
    assert [check.check_name for check in result.get_asset_check_evaluations() if not check.passed] == [
        "yields_contract"
    ]
    assert {event.asset_key.path[-1] for event in result.get_asset_materialization_events()} == {"raw_tables"}
    assert not result.success and stored_keys(study) == []
    # Nor can the contracts be dodged by selecting only the last asset.
    assert not execute(
        study, partition_key=km.KEY, asset_selection=[dg.AssetKey(["monthly", "stored_results"])]
    ).success


def test_one_asset_can_be_run_by_itself(tmp_path):
    study = km.make(tmp_path, BONDS)
    assert execute(study, partition_key=km.KEY, asset_selection=[dg.AssetKey(["monthly", "stored_results"])]).success
    assert api.read_table(study, "estimates")["drp_pct"][0] == pytest.approx(1.5)


def test_the_schedule_runs_last_month_in_sydney_time_and_reports_it(tmp_path):
    study = km.make(tmp_path, BONDS, "[schedule]\nday = 1\n[uncertainty]\nresamples = 40")
    schedule = build_definitions(study).resolve_schedule_def("monthly_schedule")
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("0 9 1 * *", "Australia/Sydney")
    (request,) = tick(study, datetime(2016, 5, 31, 23, tzinfo=ZoneInfo("UTC"))).run_requests
    assert request.partition_key == km.KEY
    assert execute(study, schedule.job_name, partition_key=km.KEY).success
    assert (study.report_folder(km.KEY) / "report.html").exists()


@pytest.mark.parametrize(
    ("late", "reason"),
    [
        ({"government": km.government(km.DAYS[km.DAYS < "2016-05-27"])}, "government yields stop on 2016-05-26"),
        ({"yields": km.quotes(BONDS, km.MAY[:-2])}, "bond quotes stop on 2016-05-27"),
    ],
)
def test_a_late_month_is_skipped_with_a_reason_and_picked_up_later(tmp_path, monkeypatch, late, reason):
    study = km.make(tmp_path, BONDS, '[periods]\nfirst_month = "2016-05"', **late)
    skipped = tick(study, datetime(2016, 6, 10, 9, tzinfo=SYDNEY))
    assert not skipped.run_requests and reason in skipped.skip_message
    later = datetime(2016, 6, 20, tzinfo=SYDNEY)
    assert sense(study, monkeypatch, later) == []
    km.make(tmp_path, BONDS, '[periods]\nfirst_month = "2016-05"')
    assert [(one.job_name, one.partition_key) for one in sense(study, monkeypatch, later)] == [
        ("monthly_with_report", km.KEY)
    ]
    assert sense(study, monkeypatch, datetime(2016, 6, 9, tzinfo=SYDNEY)) == []


def test_the_sensor_redoes_stale_periods_but_not_finalised_ones(market, monkeypatch, drp):
    now = datetime(2030, 1, 20, tzinfo=SYDNEY)
    km.store(market, "2025-12-01_2025-12-19")
    assert sense(market, monkeypatch, now) == []
    drp("finalise", "2025-10", study=market)
    km.add_settings(market, "[kernel]\nsigma_years = 2")
    months, nominated = sense(market, monkeypatch, now)
    assert nominated.partition_key == "2025-12-01_2025-12-19"
    assert execute(market, months.job_name, tags=months.tags).success
    assert [request.partition_key for request in sense(market, monkeypatch, now)] == [nominated.partition_key]


def test_a_database_left_behind_is_brought_up_to_date(market, monkeypatch, drp):
    market.database.unlink()
    assert sense(market, monkeypatch, datetime(2030, 1, 20, tzinfo=SYDNEY)) == [] and market.database.exists()
    market.database.unlink()
    assert "up to date" in drp("backfill", "--stale", study=market).err and market.database.exists()


@pytest.fixture
def server():
    """A server on loopback that records requests, accepts posts and has no files."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            seen.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

        def do_GET(self):
            seen.append(self.path)
            self.send_error(404)

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_port}/", seen
        listening.shutdown()


def test_the_schedule_can_fetch_first_and_says_when_that_fails(tmp_path, server):
    url, seen = server
    study = km.make(tmp_path, settings=f'[schedule]\nfetch = true\n[fetch]\nbase_url = "{url}"\ntables = ["F16"]')
    assert "404" in tick(study, datetime(2016, 9, 10, 9, tzinfo=SYDNEY)).skip_message
    assert seen == ["/f16-data.csv"]


@pytest.mark.parametrize(("tags", "posts"), [({"dagster/schedule_name": "monthly_schedule"}, 1), ({}, 0)])
def test_a_failed_scheduled_run_tells_the_webhook(tmp_path, server, tags, posts):
    url, seen = server
    study = km.make(tmp_path, BONDS, f'[schedule]\nwebhook_url = "{url}"')
    km.edit(study.inputs / "yields.csv", "2016-05-09", "2016-05-99")
    assert tick(study, datetime(2016, 6, 10, 9, tzinfo=SYDNEY)).run_requests
    with dg.DagsterInstance.ephemeral() as instance:
        result = execute(study, "monthly_with_report", partition_key=km.KEY, instance=instance, tags=tags)
        context = dg.build_run_status_sensor_context(
            "notify_failure", result.get_run_failure_event(), instance, result.dagster_run
        )
        automation.notify_failure(context.for_run_failure(), study=StudyFolder(path=str(study.root)))
    assert len(seen) == posts
    assert all(post["period"] == km.KEY and "inputs/yields.csv, row 17" in post["text"] for post in seen)
