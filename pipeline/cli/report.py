"""`healthsweep report`."""

from __future__ import annotations

from typing import Annotated

import typer

from pipeline.cli import options
from pipeline.cli.guard import say


def report(
    store: options.Store,
    out: Annotated[
        str,
        typer.Option("--out", metavar="FILE.html", help="The page. It replaces only a report."),
    ] = "report.html",
) -> None:
    """Write one page with the answer, its charts and its provenance.

    It needs no network and no other file, so it can be sent on as it is.
    """
    from pipeline.api.results import open_results
    from pipeline.base.terminal import print_warnings

    results = open_results(store)
    say(f"Wrote {results.report(out)}. Open it in any browser.")
    print_warnings(results.notes)
