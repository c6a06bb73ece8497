"""The ``drp`` command. Each command imports what it needs when it runs, so that help and `show` start quickly."""

import io
import os
import sys

import typer

from drp_pipeline import __version__
from drp_pipeline.cli import audit, results, running, setup
from drp_pipeline.cli.output import say
from drp_pipeline.errors import DrpError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(setup.demo, setup.init, setup.fetch, setup.check),
    *(running.run, running.backfill, running.ui),
    *(results.show, results.status, results.report, results.sync),
    *(audit.explain, audit.diff, audit.sensitivity, audit.verify, audit.finalise, audit.export),
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"drp-pipeline {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_version, is_eager=True, help="Print the version."),
) -> None:
    """Debt risk premium estimates by every recognised method. Start with `drp demo`."""


def main() -> None:
    # The matrices here are small, and extra threads only slow them.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="drp")
    except DrpError as error:
        say(str(error))
        sys.exit(1)
    except OSError as error:
        from drp_pipeline.store.writing import disk_message

        say(disk_message(error))
        sys.exit(1)
