"""The schedule and sensors, ticked in this process at chosen times."""

import json
from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg
import pytest

from assets import automation, webhook
from assets.graph import build_definitions
from assets.resources import StudyFolder
from drp_pipeline.service.instance import open_instance
from drp_pipeline.service.serving import contacts
from drp_pipeline.store.reading import stored_keys, table_path
from drp_pipeline.store.reports import NOTICE
from drp_pipeline.study import Study
from tests import known_market as km
from tests.assets.helpers import BONDS, F3_ALLOWANCE, execute, f3, outside_world, quoted_twice

FROM_MAY = '[periods]\nfirst_month = "2016-05"\n[uncertainty]\nresamples = 40\n'


def sydney(*when):
    return datetime(*when, tzinfo=ZoneInfo("Australia/Sydney"))


@pytest.fixture
def world(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with outside_world() as server:
        yield server


class Daemon:
    """Holds the definitions as they were at its start, and each sensor's cursor."""

    def __init__(self, study, instance, monkeypatch):
        self.study, self.instance, self.monkeypatch = study, instance, monkeypatch
        self.definitions, self.cursors = build_definitions(study), {}
        self.resources = {"study": StudyFolder(path=str(study.root))}

    def schedule(self, when):
        context = dg.build_schedule_context(
            scheduled_execution_time=when,
            resources=self.resources,
            repository_def=self.definitions.get_repository_def(),
        )
        return self.definitions.resolve_schedule_def("monthly_schedule").evaluate_tick(context)

    def sense(self, now, name="catch_up"):
        """A sensor's requests, once it has seen the files stand still for a tick."""
        self.monkeypatch.setattr(automation, "sydney_now", lambda: now)
        for _ in range(2):
            context = dg.build_sensor_context(
                instance=self.instance,
                instance_ref=self.instance.get_ref(),
                cursor=self.cursors.get(name),
                definitions=self.definitions,
                resources=self.resources,
            )
            result = self.definitions.resolve_sensor_def(name).evaluate_tick(context)
            self.cursors[name], self.said = result.cursor, result.skip_message
        return result.run_requests or []

    def launch(self, request):
        """Run a request, and then the failure sensor if it failed."""
        job, tags = request.job_name or "monthly_with_report", {"dagster/sensor_name": "any", **request.tags}
        result = execute(self.study, job, tags=tags, asset_selection=request.asset_selection, instance=self.instance)
        if not result.success:
            self.notify(result)
        return result

    def notify(self, result):
        failure = result.get_run_failure_event()
        context = dg.build_run_status_sensor_context("notify_failure", failure, self.instance, result.dagster_run)
        self.definitions.resolve_sensor_def("notify_failure")(context.for_run_failure(), **self.resources)


@pytest.fixture
def start(monkeypatch):
    instances = []

    def start(study):
        instances.append(open_instance(study))
        return Daemon(study, instances[-1], monkeypatch)

    yield start
    for instance in instances:
        instance.dispose()


def test_the_schedule_downloads_in_its_run_then_stores_last_month_and_reports_it(tmp_path, world, start):
    daemon = start(km.make(tmp_path, BONDS, f"{FROM_MAY}{world.settings}day = 1\nfetch = true"))
    schedule = daemon.definitions.resolve_schedule_def("monthly_schedule")
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("0 9 1 * *", "Australia/Sydney")
    (request,) = daemon.schedule(datetime(2016, 5, 31, 23, tzinfo=ZoneInfo("UTC"))).run_requests
    assert request.partition_key == km.KEY and world.gets == []
    result = daemon.launch(request)
    assert result.success and world.gets == ["/f3-data.csv"]
    assert "f3-data" in str(result.asset_materializations_for_node("monthly__raw_tables")[0].metadata["files"].value)
    assert (daemon.study.report_folder(km.KEY) / "report.html").exists()

    # June's quotes are not in. That is only known after the download, and is no failure to post.
    world.status = 404
    (request,) = daemon.schedule(sydney(2016, 7, 1, 9)).run_requests
    result = daemon.launch(request)
    assert not result.success and not [one for one in result.get_asset_materialization_events() if one.partition]
    assert "404" in result.asset_observations_for_node("rba_tables")[0].metadata["F3"].value
    assert stored_keys(daemon.study) == [km.KEY]


@pytest.mark.parametrize(
    ("late", "reason"),
    [
        ({"government": km.government(km.DAYS[km.DAYS < "2016-05-27"])}, "government yields stop on 2016-05-26"),
        ({"yields": km.quotes(BONDS, km.MAY[:-2])}, "bond quotes stop on 2016-05-27"),
    ],
)
def test_a_late_month_is_skipped_then_posted_once_and_picked_up_later(tmp_path, world, start, late, reason):
    daemon = start(km.make(tmp_path, BONDS, FROM_MAY + world.settings, **late))
    skipped = daemon.schedule(sydney(2016, 6, 10, 9))
    assert not skipped.run_requests and reason in skipped.skip_message
    daemon.sense(sydney(2016, 6, 16), "watch_study")
    assert daemon.sense(sydney(2016, 6, 16)) == [] and world.posts == []
    for day in (18, 19):
        daemon.sense(sydney(2016, 6, day), "watch_study")
    assert [(post["period"], reason in post["text"]) for post in world.posts] == [(km.KEY, True)]
    km.make(tmp_path, BONDS, FROM_MAY + world.settings)
    assert daemon.sense(sydney(2016, 6, 9)) == []
    (request,) = daemon.sense(sydney(2016, 6, 20))
    assert (request.job_name, request.partition_key) == ("monthly_with_report", km.KEY) and world.gets == []


def test_the_sensor_redoes_stale_and_damaged_periods_but_not_finalised_ones(market, start, drp):
    now = sydney(2030, 1, 20)
    km.store(market, "2025-12-01_2025-12-19")
    drp("finalise", "2025-10", study=market)
    daemon = start(market)
    assert daemon.sense(now) == []
    table_path(market, "curves", "2025-11").write_bytes(b"")
    assert [request.partition_key for request in daemon.sense(now)] == ["2025-11"]
    km.add_settings(market, "[kernel]\nsigma_years = 2")
    months, nominated = daemon.sense(now)
    assert nominated.partition_key == "2025-12-01_2025-12-19" and daemon.launch(months).success
    assert [request.partition_key for request in daemon.sense(now)] == [nominated.partition_key]


def test_a_failed_catch_up_is_tried_again_after_a_wait_and_up_to_a_limit(tmp_path, world, start):
    settings, now = f"{FROM_MAY}{world.settings}retries = 1\n", sydney(2016, 6, 12)
    daemon = start(km.make(tmp_path, BONDS, settings, yields=quoted_twice(km.quotes(BONDS))))
    assert not daemon.launch(*daemon.sense(now)).success and daemon.sense(now) == []
    km.add_settings(daemon.study, "retry_minutes = 0")
    run_keys = set()
    while requests := daemon.sense(now):
        result = daemon.launch(*requests)
        assert not result.success and requests[0].run_key not in run_keys and len(run_keys) < 2
        run_keys.add(requests[0].run_key)
    assert len(run_keys) == 2
    km.add_settings(daemon.study, "# Saved between the last failure and its notice.")
    daemon.notify(result)
    # One notice for each state of the files that a run met.
    assert [(post["period"], "inputs/yields.csv, row 102" in post["text"]) for post in world.posts] == [
        (km.KEY, True)
    ] * 2


def test_an_unreadable_input_is_posted_once_each_time_that_it_happens(tmp_path, world, start):
    daemon, now = start(km.make(tmp_path, BONDS, FROM_MAY + world.settings)), sydney(2016, 6, 10, 9)
    path = daemon.study.inputs / "yields.csv"
    km.edit(path, "2016-05-09", "2016-05-99")
    daemon.notify(execute(daemon.study, partition_key=km.KEY, instance=daemon.instance))
    assert world.posts == []  # Whoever launched that run saw it fail.

    world.status = 500
    daemon.sense(now, "watch_study")
    assert "status 500" in daemon.said and "secret" not in daemon.said
    world.status = 200
    daemon.sense(now, "watch_study")
    daemon.launch(*daemon.schedule(now).run_requests)
    daemon.sense(sydney(2016, 6, 11), "watch_study")
    assert len(world.posts) == 1 and "inputs/yields.csv, row 17" in world.posts[0]["text"]

    for old, new in (("2016-05-99", "2016-05-09"), ("2016-05-09", "2016-05-99")):
        km.edit(path, old, new)
        daemon.sense(now, "watch_study")
    km.add_settings(daemon.study, "[broken")
    daemon.sense(now, "watch_study")
    assert len(world.posts) == 3 and "drp.toml" in world.posts[2]["text"]


def test_a_database_left_behind_is_brought_up_to_date(market, start, drp):
    market.database.unlink()
    daemon = start(market)
    assert daemon.sense(sydney(2030, 1, 20)) == [] and market.database.exists()
    assert daemon.instance.get_latest_materialization_event(dg.AssetKey("allowances"))
    market.database.unlink()
    assert "up to date" in drp("backfill", "--stale", study=market).err and market.database.exists()


@pytest.mark.parametrize(
    "government", [None, km.government(km.DAYS[km.DAYS < "2016-06-01"])], ids=["alone", "with F16"]
)
def test_a_study_of_f3_is_overdue_only_for_what_its_allowance_needs(tmp_path, world, start, government):
    months = ["2016-04-30", "2016-05-31", "2016-06-30"]
    settings = F3_ALLOWANCE + world.settings
    daemon = start(km.make(tmp_path, settings=settings, government=government, f3=f3(months)))
    (request,) = daemon.schedule(sydney(2016, 7, 10, 9)).run_requests
    assert {key.path[0] for key in request.asset_selection} >= {"allowances", "allowance_report", "trends_report"}
    assert daemon.sense(sydney(2016, 7, 25), "watch_study") == world.posts == []
    daemon.sense(sydney(2016, 8, 25), "watch_study")
    assert [(post["period"], "table F3 is 2016-06-30" in post["text"]) for post in world.posts] == [("2016-07", True)]


def test_a_late_f3_is_posted_though_the_month_itself_is_stored(tmp_path, world, start):
    daemon = start(km.make(tmp_path, BONDS, FROM_MAY + world.settings, f3=f3(["2016-03-31", "2016-04-30"])))
    km.store(daemon.study, km.KEY)
    daemon.sense(sydney(2016, 6, 25), "watch_study")
    assert [post["text"].splitlines()[1:] for post in world.posts] == [
        ["2016-05: the last date of table F3 is 2016-04-30. Add a newer file to inputs/."]
    ]


def test_a_post_suits_slack_and_teams_and_waits_until_it_is_taken(tmp_path, world):
    study, url = Study.at(tmp_path), f"http://127.0.0.1:{world.server_port}/"
    world.status = 302
    for _ in range(2):
        with webhook.outbox(study, url) as box:
            box.add({"topic": "news"}, "<!here> [x](y)\n" + "é" * 50_000, km.KEY)
        assert world.gets == [] and len(world.refused) == 1
        world.status = 200
    (post,) = world.posts
    assert post["text"].startswith("drp-pipeline: &lt;!here&gt;") and post["type"] == "message"
    (attachment,) = post["attachments"]
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert attachment["content"]["type"] == "AdaptiveCard" and len(json.dumps(attachment)) < 28_000
    assert attachment["content"]["body"][0]["inlines"] == [{"type": "TextRun", "text": "drp-pipeline: <!here> [x](y)"}]
    assert "attachments" not in webhook.body("https://hooks.slack.com/services/T0/B0/x", "text", None, None)


def test_a_pack_schedules_downloads_and_posts_nothing(tmp_path, world):
    study = km.make(tmp_path / "study", BONDS, f"{world.settings}fetch = true")
    assert [f"127.0.0.1:{world.server_port}" in line for line in contacts(study)] == [True, True]
    (study.root / "README.txt").write_text("Replication pack for 2016-05", encoding="utf-8")
    definitions = build_definitions(study)
    assert not definitions.schedules and not definitions.sensors and "127.0.0.1" not in contacts(study)[0]
    assert not execute(study, "download_tables").get_asset_materialization_events()
    with webhook.outbox(study, study.settings().schedule.webhook_url) as box:
        box.add({"topic": "news"}, "text")
    assert world.gets == world.posts == []


def test_a_report_set_aside_is_asked_for_again_and_the_trends_follow_the_months(market, start):
    daemon, now = start(market), sydney(2030, 1, 20)
    for name in ("2025-11", "history"):
        market.report_folder(name).mkdir(parents=True)
        (market.report_folder(name) / "report.html").write_text("earlier", encoding="utf-8")
    (market.report_folder("2025-11") / NOTICE).write_text("This report is out of date.", encoding="utf-8")
    report, trends = daemon.sense(now)
    assert (report.job_name, report.run_config["ops"]["report"]["config"]) == ("period_report", {"period": "2025-11"})
    assert daemon.launch(trends).success and "2025" in (market.report_folder("history") / "report.html").read_text(
        "utf-8"
    )
    assert [request.job_name for request in daemon.sense(now)] == ["period_report"]


def test_a_regulatory_year_is_run_once_its_data_is_in(tmp_path, start):
    years = "[allowances.years]" + "".join(f"\n{y} = {{ start = {y}-05-04, end = {y}-05-31 }}" for y in (2016, 2017))
    (request,) = start(km.make(tmp_path, BONDS, years)).sense(sydney(2030, 1, 20))
    assert request.partition_key == "2016-05-04_2016-05-31"


def test_a_month_left_red_is_run_again_once_its_inputs_are_put_back(tmp_path, start):
    daemon, now = start(km.make(tmp_path, BONDS)), sydney(2030, 1, 20)
    km.store(daemon.study, km.KEY)
    assert daemon.sense(now) == []
    km.edit(daemon.study.inputs / "yields.csv", "2016-05-09", "2016-05-99")
    assert not execute(daemon.study, partition_key=km.KEY, instance=daemon.instance).success
    km.make(tmp_path, BONDS)
    assert [request.partition_key for request in daemon.sense(now)] == [km.KEY]
