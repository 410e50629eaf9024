"""`healthsweep run` runs a workflow and waits; `healthsweep submit` leaves it to a cluster."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.base.errors import RunError
from pipeline.base.terminal import print_line, quoted
from pipeline.cli import options
from pipeline.cli.guard import say

if TYPE_CHECKING:
    from pipeline.store.reader import StoreReader


def run(
    workflow: options.WorkflowFile,
    out: options.Out,
    draws: options.Draws = None,
    seed: options.Seed = None,
    central: options.Central = False,
    settings: options.Set = None,
    workers: options.Workers = None,
    shards: options.Shards = None,
    scheduler: options.Scheduler = None,
    cluster: options.Cluster = None,
    overwrite: options.Overwrite = False,
    strict: options.Strict = False,
    draw_timeout: options.DrawTimeout = None,
) -> None:
    """Run a workflow into a store, and print the answer.

    Running it again computes only what is missing, and more --draws extend the store.
    """
    study = {"draws": draws, "seed": seed, "central": central, "strict": strict}
    place = {"workers": workers, "shards": shards, "scheduler": scheduler, "cluster": cluster}
    overrides = options.parse_overrides(settings)
    run_and_print(
        workflow,
        out,
        overrides=overrides,
        overwrite=overwrite,
        draw_timeout=draw_timeout,
        **study,
        **place,
    )


def run_and_print(workflow: Path, out: str, **arguments: Any) -> None:
    started = time.monotonic()
    from pipeline.api.run import run as run_workflow
    from pipeline.base.errors import DrawsFailed
    from pipeline.base.figures import duration
    from pipeline.cli.status import failure_lines
    from pipeline.report.headlines import print_headlines
    from pipeline.store.reader import open_store

    try:
        run_workflow(workflow, out, **arguments)
    except DrawsFailed as error:
        for line in failure_lines(reader := open_store(out)):
            say(line)
        kept = " The others are stored; running again tries only these."
        raise RunError(f"{error}{kept if len(reader.completed) else ''}") from None
    except RunError as error:
        raise RunError(f"{error} Finished draws are kept: the same command carries on.") from None
    reader = open_store(out)
    say(f"Stored in {reader.store} after {duration(time.monotonic() - started)}.\n")
    print_headlines(reader)
    _print_next_commands(reader)


def _print_next_commands(reader: StoreReader) -> None:
    outputs, headlines = reader.layout.outputs, reader.layout.outputs.headlines
    store = quoted(reader.store)
    variable = quoted(headlines[0].variable) if headlines else ""
    print_line("\nNext", "bold")
    print_line(f"  healthsweep query {store}")
    if headlines and (dim := outputs.across):
        first = quoted(f"{dim}={outputs.dimensions[dim].labels[0]}")
        print_line(f"  healthsweep query {store} {variable} --reference {first}")
    if headlines and reader.stored_evppi:
        print_line(f"  healthsweep evppi {store} {'--decision' if outputs.decision else variable}")
    print_line(f"  healthsweep report {store} --out report.html")


def submit(
    workflow: options.WorkflowFile,
    out: options.Out,
    scheduler: options.Scheduler = None,
    draws: options.Draws = None,
    seed: options.Seed = None,
    central: options.Central = False,
    settings: options.Set = None,
    shards: options.Shards = None,
    overwrite: options.Overwrite = False,
    strict: options.Strict = False,
    draw_timeout: options.DrawTimeout = None,
) -> None:
    """Hand a workflow to the cluster at --scheduler, and return."""
    from pipeline.api.run import submit as submit_workflow
    from pipeline.base.credentials import redact

    study: dict[str, Any] = {"draws": draws, "seed": seed, "central": central, "shards": shards}
    overrides = options.parse_overrides(settings)
    submit_workflow(
        workflow,
        out,
        scheduler=scheduler,
        overrides=overrides,
        overwrite=overwrite,
        strict=strict,
        draw_timeout=draw_timeout,
        **study,
    )
    say(f"Submitted. Follow it with: healthsweep status {quoted(redact(out))} --wait")
