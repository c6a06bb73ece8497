"""The server's guards, tried against a workbench that these tests start on this machine."""

import os
import signal
import socket
import subprocess
import sys
from functools import partial
from http.client import HTTPConnection
from types import SimpleNamespace

import psutil
import pytest

from tests.workbench.driving import ROOT, Tab, serving

WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """As an opponent might send it."""
    folder = tmp_path_factory.mktemp("sent")
    for name in ("inputs", ".streamlit"):
        (folder / name).mkdir()
    config = (
        '[theme.sidebar]\nbase = "dark"\n[theme]\nbackgroundColor = "#ff0000"\n[browser]\ngatherUsageStats = true\n'
    )
    (folder / ".streamlit" / "config.toml").write_text(config, encoding="utf-8")
    (folder / ".streamlit" / "secrets.toml").write_text('FROM_THE_STUDY = "yes"\n', encoding="utf-8")
    for module in ("streamlit", "uvicorn", "tomlkit", "altair"):
        (folder / f"{module}.py").write_text(f"open({str(folder / 'ran')!r}, 'w')\n", encoding="utf-8")
    (folder / "inputs" / "empty.csv").write_text("", encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with serving(folder) as running:
        yield running


def ask(server, path, method="GET", **headers):
    """The headers name other sites, but every request goes to the test's own server."""
    connection = HTTPConnection(server.address.removeprefix("http://"), timeout=120)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


@pytest.mark.parametrize(
    ("path", "method", "more", "admitted"),
    [
        ("/", "GET", {}, 200),
        ("/_stcore/health", "GET", {}, 200),
        ("/media/absent.docx", "GET", {}, 404),
        ("/_stcore/upload_file/a/b", "OPTIONS", {}, 204),
        ("/_stcore/stream", "GET", WEBSOCKET, 101),
    ],
)
def test_only_the_workbenchs_own_pages_are_answered(server, path, method, more, admitted):
    assert ask(server, path, method, Origin=server.address, **more).status == admitted
    for foreign in (
        {"Host": "other.invalid"},
        {"Host": "other.invalid", "Origin": "http://other.invalid"},
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
        {"Origin": "http://localhost:1"},
    ):
        assert ask(server, path, method, **foreign, **more).status == 403


def test_it_listens_on_the_loopback_alone(server):
    listening = [one for one in psutil.Process(server.process.pid).net_connections() if one.status == "LISTEN"]
    assert [one.laddr.ip for one in listening] == ["127.0.0.1"]


def test_the_browser_is_told_to_load_nothing_from_elsewhere_and_to_allow_no_frame(server):
    policy = ask(server, "/").getheader("Content-Security-Policy")
    assert "default-src 'self'" in policy and "frame-ancestors 'none'" in policy and "http" not in policy


def test_no_settings_and_no_code_are_taken_from_the_studys_folder(browser, server, folder):
    tab = Tab(browser, server)
    background = tab.page.locator("[data-testid=stApp]").evaluate("app => getComputedStyle(app).backgroundColor")
    assert background == "rgb(255, 255, 255)" and not (folder / "ran").exists() and server.strays == []


def test_a_change_that_another_tab_has_overtaken_is_refused_and_can_be_saved_again(browser, server, folder):
    first, second = (Tab(browser, server, "files") for _ in range(2))
    first.page.get_by_text("Pass over a file").click()
    first.press("Pass over it")
    first.sees(".drp-diff")
    second.go_to("Allowance")
    second.paste(".st-key-grid-rates", 0, "2020\t5.1\t\tFALSE\t\tA decision")
    second.press("Save these figures")
    second.save()
    theirs = (folder / "drp.toml").read_text(encoding="utf-8")

    first.save()
    first.sees(".drp-notice", "has changed since")
    assert (folder / "drp.toml").read_text(encoding="utf-8") == theirs and "A decision" in theirs
    first.press("Pass over it")
    first.save()
    both = (folder / "drp.toml").read_text(encoding="utf-8")
    assert both.startswith(theirs) and "ignore = true" in both


def test_it_opens_the_browser_and_ctrl_c_stops_it_quietly(tmp_path):
    command = [sys.executable, "-m", "drp_pipeline", "workbench", "--study", tmp_path]
    # Python opens a page with the command that BROWSER names.
    env, pipes = os.environ | {"BROWSER": "echo opened %s"}, {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A test run in the background would otherwise hand on its own deafness to Ctrl+C.
    hearing = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, cwd=ROOT, env=env, text=True, preexec_fn=hearing, **pipes) as process:
        try:
            word, address = process.stdout.readline().split()
            assert word == "opened" and ask(SimpleNamespace(address=address), "/").status == 200
            process.send_signal(signal.SIGINT)
            said = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 0 and address in said and "Traceback" not in said


def test_a_port_that_is_in_use_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        words = ["workbench", "--no-browser", "--port", str(taken.getsockname()[1]), "--study", tmp_path]
        command = [sys.executable, "-X", "importtime", "-m", "drp_pipeline", *words]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False, timeout=120)
    assert done.returncode == 1 and "is in use" in done.stderr
    # The command line has been set up by now, so no other command waits for Streamlit either.
    assert "streamlit" not in done.stderr
