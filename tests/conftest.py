import os
from pathlib import Path

import pytest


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
