"""`healthsweep report`: writes a store's results as one HTML page."""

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
    from pipeline.base.terminal import print_warnings
    from pipeline.report.document import write_report
    from pipeline.store.reader import open_store

    reader = open_store(store)
    say(f"Wrote {write_report(reader, out)}. Open it in any browser.")
    print_warnings(reader.notes)
