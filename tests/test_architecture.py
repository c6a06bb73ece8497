import ast
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = [path for package in ("drp_pipeline", "assets", "data_contracts") for path in (ROOT / package).rglob("*.py")]


@cache
def imported_by(path):
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names += [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        names += [node.module] if isinstance(node, ast.ImportFrom) else []
    return {name.split(".")[0] for name in names}


def importers(*packages):
    return {path.relative_to(ROOT).as_posix() for path in SOURCES if imported_by(path) & set(packages)}


@pytest.mark.parametrize(
    ("packages", "allowed"),
    [
        (
            ("dagster", "assets"),
            ("assets/", "drp_pipeline/cli/", "drp_pipeline/service/", "drp_pipeline/definitions.py"),
        ),
        (("drp_pipeline",), ("assets/", "drp_pipeline/")),
        (("great_expectations",), ("data_contracts/suites.py",)),
        (("requests", "urllib", "http"), ("drp_pipeline/ingest/fetch.py", "assets/webhook.py")),
    ],
)
def test_imports_run_one_way(packages, allowed):
    assert importers(*packages) and [name for name in importers(*packages) if not name.startswith(allowed)] == []


def test_nothing_needs_posix():
    assert importers("fcntl", "pwd", "grp", "resource", "termios") == set()
    calls = ("os.fork", "symlink_to", "os.symlink", "os.getuid", "SIGKILL", "killpg")
    assert [path.name for path in SOURCES if any(call in path.read_text(encoding="utf-8") for call in calls)] == []
