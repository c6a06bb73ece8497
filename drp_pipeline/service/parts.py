"""One process of the service: ``python -m drp_pipeline.service.parts FOLDER PART``."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from drp_pipeline.service.plan import CODE_SERVER, DAEMON, LOCATION, LOOPBACK, WEBSERVER, Plan
from drp_pipeline.service.processes import descendants, is_alive, kill

GRACE_SECONDS = 10
_QUIET = ["--log-level", "warning"]


def _serve_code(plan: Plan) -> None:
    """Holds the definitions, evaluates the schedule and the sensors, and starts each run.

    Left to itself the daemon would start a new one every minute, and import everything again.
    """
    from dagster._cli.api import grpc_command

    address = ["--socket", plan.code_socket] if plan.code_socket else ["-h", LOOPBACK, "-p", str(plan.code_port)]
    grpc_command.main([*address, "--module-name", LOCATION, "--location-name", LOCATION, *_QUIET])


def _wait_for_code(plan: Plan) -> None:
    from dagster._core.errors import DagsterUserCodeUnreachableError
    from dagster._grpc.client import DagsterGrpcClient

    client = DagsterGrpcClient(port=plan.code_port, socket=plan.code_socket, host=LOOPBACK)
    while True:
        with suppress(DagsterUserCodeUnreachableError):
            client.ping("")
            return
        time.sleep(0.25)


def _serve_ui(plan: Plan) -> None:
    """What the dagster-webserver command does, with the guard in front: the command takes no middleware."""
    import dagster as dg
    import uvicorn
    from dagster._core.workspace.context import WorkspaceProcessContext
    from dagster._core.workspace.load_target import WorkspaceFileTarget
    from dagster_webserver import __version__, cli
    from dagster_webserver.app import create_app_from_workspace_process_context

    from drp_pipeline.service.guard import OwnHostsOnly

    _wait_for_code(plan)
    with dg.DagsterInstance.get() as instance:
        instance.optimize_for_webserver(
            cli.DEFAULT_DB_STATEMENT_TIMEOUT, cli.DEFAULT_POOL_RECYCLE, cli.DEFAULT_POOL_MAX_OVERFLOW
        )
        target = WorkspaceFileTarget(paths=[str(plan.workspace)])
        with WorkspaceProcessContext(instance, target, version=__version__) as workspace:
            app = OwnHostsOnly(create_app_from_workspace_process_context(workspace), plan.hosts)
            uvicorn.run(app, host=LOOPBACK, port=plan.port, log_level="warning", timeout_graceful_shutdown=2)


def _run_daemon(plan: Plan) -> None:
    from dagster._daemon.cli import run_command

    _wait_for_code(plan)
    run_command.main(["--workspace", str(plan.workspace), *_QUIET])


PARTS: dict[str, Callable[[Plan], None]] = {CODE_SERVER: _serve_code, WEBSERVER: _serve_ui, DAEMON: _run_daemon}


def _stop_with_supervisor(plan: Plan, part: str) -> None:
    """Stop when asked, and also if the supervisor is killed, which is how Windows ends a scheduled task."""
    with suppress(psutil.NoSuchProcess):
        supervisor = psutil.Process(plan.supervisor)
        while is_alive(supervisor) and not plan.stop_file(part).exists():
            time.sleep(0.25)
    kill(descendants(os.getpid()))
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        os.kill(os.getpid(), signal.SIGINT)
    time.sleep(GRACE_SECONDS)
    os._exit(1)


def main(folder: str, part: str) -> None:
    plan = Plan.read(Path(folder))
    # A process started in the background inherits an order to ignore interrupts.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_stop_with_supervisor, args=[plan, part], daemon=True).start()
    with suppress(KeyboardInterrupt):
        PARTS[part](plan)


if __name__ == "__main__":
    main(*sys.argv[1:])
