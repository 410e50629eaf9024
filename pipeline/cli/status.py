"""`healthsweep status` shows how a sweep is going, and `healthsweep cancel` stops it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.base.terminal import print_line
from pipeline.cli import options
from pipeline.cli.guard import FAILED

if TYPE_CHECKING:
    from pipeline.api.control import SweepStatus
    from pipeline.store.reader import StoreReader

_FAILURES_SHOWN = 20
_SHOWN_IF_ALL_ALIKE = 2
_PARAMETERS_SHOWN = 12
_CHECKSUM_SHOWN = 23


def status(
    store: options.Store,
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait until the sweep ends, and exit with its code.")
    ] = False,
) -> None:
    """Show a sweep's progress, failures, provenance and warnings."""
    from pipeline.api import control
    from pipeline.base.notes import CLUSTER
    from pipeline.base.terminal import print_warnings

    progress = control.status(store, wait=wait)
    _print_progress(progress)
    for line in failure_lines(progress.results._reader):
        print_line(line)
    _print_provenance(progress.results._reader)
    notes = progress.results._reader.notes
    for note in notes:
        if note.source == CLUSTER and note.kind != "warning":
            print_line(note.text)
    print_warnings(notes)
    if wait and progress.state != "complete":
        raise typer.Exit(FAILED)


def cancel(store: options.Store) -> None:
    """Stop a sweep, and keep its finished draws."""
    from pipeline.api import control
    from pipeline.store.location import locate
    from pipeline.store.manifest import find_manifest

    control.cancel(store)
    if find_manifest(locate(store)):
        _print_progress(control.status(store))
    else:
        print_line("The run was cancelled before it made a store.")


def _print_progress(progress: SweepStatus) -> None:
    from pipeline.base.figures import duration

    reader = progress.results._reader
    done, total = len(reader.completed), reader.requested
    state = "silent" if progress.silent_seconds else progress.state
    line = f"{reader.name}: {state}, {done:,} of {total:,} draws ({100 * done // total}%)"
    print_line(line, "bold")
    if progress.silent_seconds:
        print_line(
            f"It has been silent for {duration(progress.silent_seconds)}: it may be paused, cut "
            "off from the store, or gone. Running or submitting the workflow again takes over."
        )
    elif progress.state == "running":
        left = progress.seconds_left
        estimate = "" if left is None else f", about {duration(left)} left"
        print_line(f"It is {progress.stage or 'starting'}{estimate}.")
    elif progress.state != "complete" or done < total:
        unknown = "It stopped without recording why." if state == "interrupted" else ""
        why = reader.attributes["reason"] or unknown
        print_line(f"{why} Run or submit the workflow again to carry on.".strip())


def failure_lines(reader: StoreReader) -> list[str]:
    """The draws that failed, with their errors and parameters."""
    from pipeline.base.errors import listed

    failures, lines = reader.failures, []
    # Where all fail alike, the parameters are not the cause.
    alike = len(failures) == reader.requested and failures.iloc[:, 0].nunique() == 1
    shown = _SHOWN_IF_ALL_ALIKE if alike else _FAILURES_SHOWN
    for draw, error, *values in failures.head(shown).itertuples(name=None):
        pairs = (
            f"{name}={value if isinstance(value, str) else format(value, '.6g')}"
            for name, value in zip(failures.columns[1:], values, strict=True)
        )
        lines.append(f"draw {draw} failed: {error}")
        lines += [f"    with {listed(pairs, _PARAMETERS_SHOWN)}"] if values else []
    if len(failures) > shown:
        more = len(failures) - shown
        lines.append(f"and {more:,} more; `healthsweep.open_results(STORE).failures` has them.")
    return lines


def _print_provenance(reader: StoreReader) -> None:
    attributes = reader.attributes
    workflow = attributes["workflow"]
    versions = ", ".join(f"{name} {version}" for name, version in attributes["versions"].items())
    print_line(f"\nmodel     {workflow['model']}, {reader.design.in_words}")
    print_line(f"created   {attributes['created']}\nupdated   {attributes['updated']}")
    print_line(f"software  {versions}")
    for name, checksum in attributes["input_checksums"].items():
        print_line(f"input     {checksum[:_CHECKSUM_SHOWN]}  {name}")
