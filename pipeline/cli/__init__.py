"""The `healthsweep` command. Each command imports what it needs when it runs."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from pipeline.cli import check, evppi, examples, inspect, query, report, run, status
from pipeline.cli.guard import checked_output, guarded

_OBJECTS_PER_COLLECTION = 200_000

app = typer.Typer(
    name="healthsweep",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    *(
        examples.demo,
        examples.init,
        inspect.inspect,
        check.check,
        run.run,
        query.query,
        evppi.evppi,
    ),
    *(report.report, run.submit, status.status, status.cancel),
):
    app.command()(guarded(_command))


def _print_version(wanted: bool) -> None:
    if wanted:
        from pipeline.base.source import code_version

        print(f"healthsweep {code_version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Uncertainty analysis and value of information for health impact models.

    Start with `healthsweep demo`.
    """


def main() -> None:
    # BLAS threads would compete with Dask's workers, and spin while they wait.
    for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(pool, "1")
    # A killed worker's semaphores are cleared up for it, which is no news to a user.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A label must survive into a file whatever the locale, and never crash a terminal.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    # Imports make a million objects that live to the end, which the collector would keep visiting.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    with checked_output():
        app(prog_name="healthsweep")
