"""Install the product in three ways, each in a fresh environment, and run `drp demo` and `drp ui` from an empty folder.

    python -m deploy.installs [pins] [wheel] [lowest] [git]

pins    Installs nothing: finds a wheel of every pinned package for Windows and for both kinds of Mac.
wheel   A wheel of the working tree, with the pinned versions. The oldest DuckDB client then reads its database.
lowest  The same wheel, with the lowest version of each package that pyproject.toml allows.
git     Plain pip on the last commit with no pins, so the versions that a new user would get today.
"""

import argparse
import json
import shutil
import sys
import tempfile
import time
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from deploy.processes import (
    LOOPBACK,
    REPOSITORY,
    TrialError,
    free_port,
    plain_environment,
    run,
    serving,
    unwind_on_termination,
)

_LOCATIONS = """{ workspaceOrError { ... on Workspace { locationEntries { locationOrLoadError {
  ... on PythonError { message }
  ... on RepositoryLocation { repositories { jobs { name } schedules { name } sensors { name } } }
} } } } }"""


OLDEST_DUCKDB = "1.0.0"
_COUNT_ROWS = """
import duckdb, json, sys
database = duckdb.connect(sys.argv[1], read_only=True)
names = [name for name, in database.execute("SHOW TABLES").fetchall()]
print(json.dumps({name: len(database.execute(f'FROM "{name}"').fetchall()) for name in names}))
"""
# Dagster's watchdog has no Mac wheel for Python 3.14, where it has to be compiled.
_SYSTEMS = {
    "x86_64-pc-windows-msvc": ("3.11", "3.12", "3.13", "3.14"),
    "aarch64-apple-darwin": ("3.11", "3.12", "3.13"),
    "x86_64-apple-darwin": ("3.11", "3.12", "3.13"),
}


def _uv(*arguments: str | Path) -> str:
    if not (uv := shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv")):
        raise TrialError("uv is not installed. `make installs` installs it.")
    return run([uv, *arguments], cwd=REPOSITORY)


def _new_environment(environment: Path, *packages: str | Path) -> None:
    _uv("venv", "--python", sys.executable, environment)
    _uv("pip", "install", "--compile-bytecode", "--python", environment / "bin" / "python", *packages)


def _wheel(folder: Path) -> Path:
    _uv("build", "--wheel", "--python", sys.executable, "--out-dir", folder / "dist", REPOSITORY)
    (wheel,) = (folder / "dist").glob("*.whl")
    return wheel


def check_pins() -> None:
    for system, versions in _SYSTEMS.items():
        for version in versions:
            target = ["--python-platform", system, "--python-version", version, "--only-binary", ":all:"]
            _uv("pip", "compile", "pyproject.toml", "--constraints", "constraints.txt", *target)
        print(f"pins: every package has a wheel for {system}, Python {', '.join(versions)}", flush=True)


def _install_wheel(folder: Path, environment: Path) -> None:
    _new_environment(environment, "--constraints", "constraints.txt", _wheel(folder))


def _install_lowest(folder: Path, environment: Path) -> None:
    # Only what is named on the command line counts as direct, and a wheel's own requirements do not.
    lowest = ["--resolution", "lowest-direct", "--only-binary", ":all:", "--requirements", "pyproject.toml"]
    _new_environment(environment, *lowest, _wheel(folder))


def _install_from_git(folder: Path, environment: Path) -> None:
    run([sys.executable, "-m", "venv", environment])
    pip = environment / "bin" / "pip"
    run([pip, "install", f"git+{REPOSITORY.as_uri()}"], cwd=folder, env=plain_environment())


ROUTES = {"wheel": _install_wheel, "lowest": _install_lowest, "git": _install_from_git}


def loaded_definitions(port: int) -> dict[str, list[dict[str, str]]] | None:
    """The UI's jobs, schedules and sensors, or None until it has loaded them."""
    connection = HTTPConnection(LOOPBACK, port, timeout=30)
    try:
        connection.request("POST", "/graphql", json.dumps({"query": _LOCATIONS}), {"Content-Type": "application/json"})
        entries = json.load(connection.getresponse())["data"]["workspaceOrError"].get("locationEntries")
    except (OSError, HTTPException):
        return None
    finally:
        connection.close()
    location = entries and entries[0]["locationOrLoadError"]
    if location and "message" in location:
        raise TrialError(f"The UI could not load the code location: {location['message']}")
    return location["repositories"][0] if location else None


def check_demo(drp: Path, folder: Path) -> str:
    run([drp, "demo"], cwd=folder, env=plain_environment())
    reports = folder / "demo-study" / "output" / "reports"
    if missing := [
        name for name in ("report.html", "report.docx", "workbook.xlsx") if not any(reports.glob(f"*/{name}"))
    ]:
        raise TrialError(f"drp demo wrote no {' or '.join(missing)}.")
    rows = json.loads(
        run([drp, "show", "estimates", "--format", "json"], cwd=reports.parents[1], env=plain_environment())
    )
    if not (estimated := sum(row["status"] == "ok" for row in rows)):
        raise TrialError("drp demo stored no estimate.")
    return f"stored {estimated} estimates, and wrote the report and the workbook"


def check_old_client(environment: Path, folder: Path) -> str:
    old, database = environment.with_name("old-client"), folder / "demo-study" / "output" / "drp.duckdb"
    _new_environment(old, f"duckdb=={OLDEST_DUCKDB}")
    ours, theirs = (
        json.loads(run([one / "bin" / "python", "-c", _COUNT_ROWS, database])) for one in (environment, old)
    )
    if theirs != ours or not theirs.get("estimates"):
        raise TrialError(f"DuckDB {OLDEST_DUCKDB} read {theirs}, and the installed DuckDB {ours}.")
    return f"read all {sum(theirs.values()):,} rows of {len(theirs)} tables"


def check_ui(drp: Path, folder: Path) -> str:
    port = free_port()
    command = [str(drp), "ui", "--study", "demo-study", "--port", str(port)]
    with serving("ui", command, folder.parent, cwd=folder, env=plain_environment()) as ui:
        ui.wait_until(lambda: loaded_definitions(port))
        loaded, processes = loaded_definitions(port) or {}, len(ui.family())
        if not loaded.get("schedules"):
            raise TrialError(f"The UI loaded no schedule: {loaded}")
        if left := ui.stop():
            raise TrialError(f"drp ui left {len(left)} of its processes running:\n{ui.output()[-4000:]}")
    counts = ", ".join(f"{kind}: {len(items)}" for kind, items in loaded.items())
    return f"loaded the code location ({counts}), and all {processes} of its processes stopped"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("routes", nargs="*", metavar="ROUTE", help="by default, all four")
    routes = parser.parse_args().routes or ["pins", *ROUTES]
    if unknown := set(routes) - {"pins", *ROUTES}:
        parser.error(f"there is no route called {unknown.pop()}")
    unwind_on_termination()
    if "pins" in routes:
        check_pins()
    for route in (route for route in routes if route != "pins"):
        with tempfile.TemporaryDirectory(prefix="drp-install-") as temporary:
            environment, empty = Path(temporary, "environment"), Path(temporary, "étude de crédit")
            empty.mkdir()
            began = time.monotonic()
            ROUTES[route](Path(temporary), environment)
            print(f"{route}: installed in {time.monotonic() - began:.0f} s", flush=True)
            print(f"{route}: drp demo {check_demo(environment / 'bin' / 'drp', empty)}", flush=True)
            if route == "wheel":
                print(f"{route}: DuckDB {OLDEST_DUCKDB} {check_old_client(environment, empty)}", flush=True)
            print(f"{route}: drp ui {check_ui(environment / 'bin' / 'drp', empty)}", flush=True)


if __name__ == "__main__":
    main()
