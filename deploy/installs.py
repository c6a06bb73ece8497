"""Install the product in two ways, each in a fresh environment, and run `drp demo` and `drp ui` from an empty folder.

    python -m deploy.installs [wheel] [git]

The wheel is built from the working tree and installed by uv with the pinned versions. The git route is plain pip on
the last commit with no pins, so it gets the versions that a new user would get today.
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


def _install_wheel(folder: Path, environment: Path) -> None:
    uv = shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv")
    if not uv:
        raise TrialError("uv is not installed. `make installs` installs it.")
    run([uv, "build", "--wheel", "--python", sys.executable, "--out-dir", folder / "dist", REPOSITORY])
    (wheel,) = (folder / "dist").glob("*.whl")
    run([uv, "venv", "--python", sys.executable, environment])
    install = [uv, "pip", "install", "--compile-bytecode", "--constraints", "constraints.txt"]
    run([*install, "--python", str(environment / "bin" / "python"), str(wheel)], cwd=REPOSITORY)


def _install_from_git(folder: Path, environment: Path) -> None:
    run([sys.executable, "-m", "venv", environment])
    pip = environment / "bin" / "pip"
    run([pip, "install", f"git+{REPOSITORY.as_uri()}"], cwd=folder, env=plain_environment())


ROUTES = {"wheel": _install_wheel, "git": _install_from_git}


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
    if missing := [name for name in ("report.html", "workbook.xlsx") if not any(reports.glob(f"*/{name}"))]:
        raise TrialError(f"drp demo wrote no {' or '.join(missing)}.")
    rows = json.loads(
        run([drp, "show", "estimates", "--format", "json"], cwd=reports.parents[1], env=plain_environment())
    )
    if not (estimated := sum(row["status"] == "ok" for row in rows)):
        raise TrialError("drp demo stored no estimate.")
    return f"stored {estimated} estimates, and wrote the report and the workbook"


def check_ui(drp: Path, folder: Path) -> str:
    port = free_port()
    command = [str(drp), "ui", "--study", "demo-study", "--port", str(port)]
    with serving("ui", command, folder.parent, cwd=folder, env=plain_environment()) as ui:
        ui.wait_until(lambda: loaded_definitions(port))
        loaded, processes = loaded_definitions(port) or {}, len(ui.family())
        if not loaded.get("schedules"):
            raise TrialError(f"The UI loaded no schedule: {loaded}")
        if left := ui.stop():
            raise TrialError(f"drp ui left {len(left)} process(es) running:\n{ui.output()[-4000:]}")
    counts = ", ".join(f"{kind}: {len(items)}" for kind, items in loaded.items())
    return f"loaded the code location ({counts}), and all {processes} of its processes stopped"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("routes", nargs="*", metavar="ROUTE", help="wheel or git; by default both")
    routes = parser.parse_args().routes or list(ROUTES)
    if unknown := set(routes) - set(ROUTES):
        parser.error(f"there is no route called {unknown.pop()}")
    unwind_on_termination()
    for route in routes:
        with tempfile.TemporaryDirectory(prefix="drp-install-") as temporary:
            environment, empty = Path(temporary, "environment"), Path(temporary, "étude de crédit")
            empty.mkdir()
            began = time.monotonic()
            ROUTES[route](Path(temporary), environment)
            print(f"{route}: installed in {time.monotonic() - began:.0f} s", flush=True)
            print(f"{route}: drp demo {check_demo(environment / 'bin' / 'drp', empty)}", flush=True)
            print(f"{route}: drp ui {check_ui(environment / 'bin' / 'drp', empty)}", flush=True)


if __name__ == "__main__":
    main()
