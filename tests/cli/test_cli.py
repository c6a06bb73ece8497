import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from drp_pipeline import api
from drp_pipeline.cli import app
from drp_pipeline.demo.market import true_premium
from drp_pipeline.estimators.catalogue import CATALOGUE
from drp_pipeline.settings import Settings
from drp_pipeline.store.reading import stored_keys
from drp_pipeline.study import Study
from tests import known_market as km

BONDS = [km.bond(str(term), term, 1 + term / 10) for term in range(3, 8)]
# Ends the process at the first attempt to look up a name, connect or send, before anything leaves it.
OFFLINE = """
import os, sys
def guard(event, details):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto", "socket.sendmsg"):
        os.write(2, f"network: {event} {details}".encode())
        os._exit(86)
sys.addaudithook(guard)
from drp_pipeline.cli import main
main()
"""


def offline(*arguments, cwd):
    command = [
        sys.executable,
        "-X",
        "warn_default_encoding",
        "-W",
        "error::EncodingWarning:drp_pipeline",
        "-c",
        OFFLINE,
    ]
    environment = {name: value for name, value in os.environ.items() if "TELEMETRY" not in name and name != "CI"}
    return subprocess.run([*command, *arguments], cwd=cwd, env=environment, capture_output=True, encoding="utf-8")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("démo folder")
    return Study.at(folder / "demo-study"), offline("demo", cwd=folder)


def test_the_demo_runs_and_reports_with_no_network(demo):
    study, finished = demo
    assert finished.returncode == 0, finished.stderr
    assert "SIMULATED" in finished.stdout and str(study.report_folder("2025-12") / "report.html") in finished.stdout
    assert "Warning" not in finished.stderr and (study.report_folder("2025-12") / "workbook.xlsx").exists()


def test_the_network_guard_does_catch_a_connection(tmp_path):
    km.make(tmp_path)
    assert offline("fetch", "F2", "--base-url", "http://127.0.0.1:9/", cwd=tmp_path).returncode == 86


def test_every_method_and_allowance_works_on_the_demo_and_finds_its_true_curve(demo):
    study = demo[0]
    found = api.read_table(study, "estimates", "2025-12").set_index("method")
    assert list(found.index) == list(CATALOGUE) and len(found) == 34
    assert set(found["status"]) <= {"ok", "unreliable"} and found["simulated"].all()
    for method in ("qca_single_rating", "qca_dummy_all", "qca_recommended", "nelson_siegel_by_rating"):
        assert found.loc[method, "lower_pct"] < true_premium(study, "2025-12") < found.loc[method, "upper_pct"]
    band = true_premium(study, "2025-12", "BBB")
    assert found.loc["local_linear", "lower_pct"] < band < found.loc["local_linear", "upper_pct"]
    assert found.loc["fair_value", "drp_pct"] == pytest.approx(band, abs=0.005)
    allowances = api.read_table(study, "allowances")
    assert len(allowances) == 12 and set(allowances["status"]) == {"ok"}
    assert {"spike", "stale", "absurd", "units", "unknown_bond"} <= set(api.read_table(study, "data_quality")["check"])


def test_the_demo_never_overwrites_a_users_study(tmp_path, drp):
    before = km.files_under(km.make(tmp_path).root)
    assert "not empty" in drp("demo", tmp_path, code=1).err
    assert km.files_under(tmp_path) == before


def test_init_gives_the_defaults_and_keeps_what_is_there(tmp_path, drp):
    drp("init", tmp_path)
    study = Study.open(tmp_path)
    assert study.settings() == Settings()
    lines = study.settings_file.read_text(encoding="utf-8").split("# Change a published")[0].splitlines()
    uncommented = [
        line.removeprefix("# ") if line.split(" = ")[0].count(" ") == 1 and " = " in line else line for line in lines
    ]
    every_key = tomllib.loads("\n".join(uncommented))
    del every_key["wacc"]["equity_return_pct"]  # The beta stands in its place.
    assert Settings.model_validate(every_key).qtc.fixed_premium_pct == 0.3
    assert "no government yields" in drp("check", study=study, code=1).err
    study.settings_file.write_text("# mine", encoding="utf-8")
    drp("init", tmp_path)
    assert study.settings_file.read_text(encoding="utf-8") == "# mine"


def test_check_says_how_each_file_was_read_and_stores_nothing(tmp_path, drp):
    quotes = km.quotes(BONDS).rename(columns={"bond_id": "ISIN", "yield_pct": "YLD_YTM_MID"})
    quotes.loc[50, "YLD_YTM_MID"] += 3
    study = km.make(tmp_path, BONDS, yields=quotes)
    (study.inputs / "~$bonds.xlsx").write_bytes(b"lock")
    printed = drp("check", study=study).out
    for expected in (
        "yields; 100 rows, 2016-05-04 to 2016-05-31",
        "YLD_YTM_MID → yield_pct",
        "Set aside (row 52",
        "~$bonds",
    ):
        assert expected in printed
    assert not study.output.exists()


def test_the_walk_through_runs_as_written(tmp_path, drp, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "walkthrough.md").read_text(encoding="utf-8")
    study = Study.at(tmp_path / "my-study")
    monkeypatch.chdir(tmp_path)
    for line in "".join(re.findall("```sh\n(.*?)```", page, re.DOTALL)).splitlines():
        match shlex.split(line, comments=True):
            case ["cd", folder]:
                monkeypatch.chdir(folder)
            case ["drp", "fetch"]:  # Constructed files stand in for the download.
                km.make(study.root, BONDS, re.findall("```toml\n(.*?)```", page, re.DOTALL)[0])
                km.add_settings(study, "[uncertainty]\nresamples = 40")
            case ["drp", *words]:
                drp(*words)
            case other:
                pytest.fail(f"{other} is not a command")
    assert stored_keys(study) == ["2016-04", "2016-04-05_2016-05-31", "2016-05", "2016-05-04_2016-05-31"]
    rates = api.read_table(study, "risk_free").set_index("period").loc[["2016-05", "2016-05-04_2016-05-31"]]
    assert rates["rate_pct"].tolist() == pytest.approx([km.risk_free(5), km.risk_free(10)] * 2)


def test_help_groups_every_command_and_cuts_no_line(drp):
    printed = drp("--help").out
    listed = re.findall(r"(?m)^  ([a-z]+)  ", printed)
    assert listed == [command.callback.__name__ for command in app.registered_commands]
    assert "Question a figure:" in printed and "..." not in printed.partition("\n")[2]


def test_a_backfill_stores_what_it_can_and_lists_the_rest(tmp_path, drp):
    study = km.make(tmp_path)
    printed = drp("backfill", "2015-12", "2016-07", study=study)
    assert stored_keys(study) == ["2016-04", "2016-05", "2016-06"]
    assert "2015-12 to 2016-03" in printed.err and "2016-07:" in printed.err
    drp("backfill", "2010-01", "2010-02", study=study, code=1)


def test_unavailable_methods_do_not_bury_the_figures(tmp_path, drp):
    study = km.make(tmp_path)
    km.store(study, km.KEY)
    lines = drp("show", "estimates", study=study).out.splitlines()
    assert lines[3] == f"Risk-free rate, 10 years: {km.risk_free(10):.2f} (own)"
    rows = json.loads(drp("show", "estimates", "--format", "json", study=study).out)
    entries = [line for line in lines[lines.index("Unavailable:") + 1 :] if not line.startswith("    ")]
    assert len(rows) == 34 and len(entries) == len({row["note"] for row in rows}) == 4


@pytest.mark.parametrize(
    ("file", "old", "new", "where"),
    [
        ("inputs/yields.csv", "2016-05-09,3", "2016-05-39,3", "inputs/yields.csv, row 17"),
        ("inputs/bonds.csv", "4,Issuer 4", "3,Issuer 4", "inputs/bonds.csv, row 3"),
        ("inputs/bonds.csv", "BBB+", "BBQ", "inputs/bonds.csv, row 2"),
        (
            "inputs/government.csv",
            "2016-05-31,2041-05-31,3.",
            "2016-05-31,2041-05-31,300.",
            "inputs/government.csv, row 211",
        ),
        ("drp.toml", "rating", "ratng", "rating"),
    ],
)
def test_bad_input_names_its_place_and_leaves_results_alone(tmp_path, drp, file, old, new, where):
    study = km.make(tmp_path, BONDS, '[benchmark]\nrating = "BBB+"')
    km.store(study, km.KEY)
    before = km.files_under(study.output, "*.parquet"), study.database.read_bytes()
    km.edit(study.root / file, old, new)
    for command in (("run", km.KEY), ("check",)):
        message = drp(*command, study=study, code=1).err
        assert where in message and "Traceback" not in message and "dagster" not in message.lower()
    assert (km.files_under(study.output, "*.parquet"), study.database.read_bytes()) == before
    assert "stale" in drp("show", "estimates", study=study).err


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("run",), "one of three ways"),
        (("run", "May"), "Write a month"),
        (("run", "--end", "31/05/2016"), "year first"),
        (("run", "2016-09"), "no government yields"),
        (("backfill", "2016-06", "2016-04"), "earlier first"),
        (("show", "estimate"), "Did you mean estimates"),
        (("show", "estimates"), "Nothing is stored"),
        (("report", "2016-05"), "drp run 2016-05"),
    ],
)
def test_a_mistake_gets_its_remedy(tmp_path, drp, arguments, remedy):
    assert remedy in drp(*arguments, study=km.make(tmp_path), code=1).err


def test_help_and_show_import_nothing_heavy(market):
    km.store(market, "2025-10", "2025-11", "2025-12")
    probe = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from drp_pipeline.cli import main; main()"
    )
    for arguments in (["--help"], ["show", "estimates", "--study", str(market.root)]):
        printed = subprocess.run(
            [sys.executable, "-c", probe, *arguments], capture_output=True, encoding="utf-8", check=True
        )
        assert not {"pandas", "dagster", "great_expectations", "duckdb", "scipy"} & set(
            printed.stdout.splitlines()[-1].split()
        )
