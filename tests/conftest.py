import gc
import os
import shutil
import sys
from pathlib import Path

import pytest
from filelock import FileLock

# As the command does. Otherwise the collector goes over the libraries' million objects again and again.
gc.set_threshold(50_000)
# These hold the longest files, which start first so that no worker is left to finish one alone.
_SLOWEST = ("workbench", "assets", "cli", "report")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.parent.name not in _SLOWEST)


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    """Has one worker build a study in a folder, and gives each worker a copy of its own."""
    from drp_pipeline.study import Study

    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def copy(name, build):
        folder, done = shared / f"built-{name}", shared / f"built-{name}.done"
        with FileLock(shared / f"built-{name}.lock"):
            if not done.exists():
                shutil.rmtree(folder, ignore_errors=True)
                build(folder)
                done.touch()
        return Study.at(shutil.copytree(folder, own / name))

    return copy


@pytest.fixture(scope="session")
def reference():
    """The folder of other people's data, which is never committed."""
    folder = os.environ.get("DRP_REFERENCE_DIR")
    if not folder:
        pytest.skip("DRP_REFERENCE_DIR is not set, so the real RBA and vendor files are not here")
    return Path(folder)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("DRP_FAIL_ON_SKIP") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("DRP_FAIL_ON_SKIP is set and a test was skipped.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def drp(monkeypatch, capsys):
    """Run the command in this process. Any exception but its own exit fails the test, as a traceback would."""
    from drp_pipeline.cli import main

    def run(*arguments, study=None, code=0):
        words = [str(word) for word in (*arguments, *(("--study", study.root) if study else ()))]
        monkeypatch.setattr(sys, "argv", ["drp", *words])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        assert (stopped.value.code or 0) == code, printed.err
        return printed

    return run


@pytest.fixture(scope="session")
def _stored_market(built_once):
    from drp_pipeline.demo.market import MarketPlan, write_market
    from drp_pipeline.study import Study
    from tests.known_market import add_settings, store

    def build(folder):
        study, plan = Study.at(folder), MarketPlan(live_bonds=120, months=3, history_years=1)
        write_market(study, plan)
        add_settings(study, "[uncertainty]\nresamples = 40")
        store(study, *plan.keys)

    return built_once("simulated", build)


@pytest.fixture
def market(_stored_market, tmp_path):
    """A small simulated study of the test's own, with 2025-10 to 2025-12 stored, under an awkward name."""
    return type(_stored_market).at(shutil.copytree(_stored_market.root, tmp_path / "étude 1 [o'brien]"))


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    from tests.workbench.driving import FLAGS

    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)
