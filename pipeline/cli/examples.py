"""`healthsweep demo` runs an example study, and `healthsweep init` writes one to edit."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from pipeline.base.errors import InputError, listed
from pipeline.base.terminal import print_line
from pipeline.cli import options
from pipeline.cli.guard import say
from pipeline.cli.run import run_and_print
from pipeline.study.examples import (
    SCHEMA,
    WORKFLOW,
    copy_example,
    example_files,
    example_folder,
    example_folders,
    link_schema,
    removed_on_failure,
    upstream_examples,
    workflow_keys,
)

_DEFAULT = "transport"
_NAMES = f"One of {listed(example_folders())}."


def demo(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help=_NAMES)] = _DEFAULT,
    out: Annotated[
        str | None,
        typer.Option("--out", metavar="STORE", help="The store. Default: demo-NAME.zarr."),
    ] = None,
    draws: options.Draws = None,
    workers: options.Workers = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Run an example study, and print its results."""
    source = example_folder(name, "demo")
    keys = workflow_keys(source)
    draws = keys.get("draws") if draws is None else draws
    # Among installed packages, an example's own model would be taken for one that workers have.
    with tempfile.TemporaryDirectory() as scratch:
        study = shutil.copytree(source, Path(scratch, name))
        for first, store in upstream_examples(keys).items():
            from pipeline.api.run import run

            say(f"First the {first} demo, which this one reads.")
            run(example_folders()[first] / WORKFLOW, study / store, draws=draws, workers=workers)
        run_and_print(
            study / WORKFLOW,
            out or _default_store(name),
            draws=draws,
            workers=workers,
            # The default store is the demo's own, so an upgrade never makes it refuse.
            overwrite=overwrite or not out,
        )


def _default_store(name: str) -> str:
    store = f"demo-{name}.zarr"
    return store if os.access(".", os.W_OK) else str(Path(tempfile.gettempdir(), store))


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
    model: Annotated[str, typer.Option("--model", metavar="NAME", help=_NAMES)] = _DEFAULT,
    from_ithim: Annotated[
        Path | None,
        typer.Option("--from-ithim", metavar="CITY_FOLDER", help="Use an ITHIM-R city's files."),
    ] = None,
    parameters: Annotated[
        Path | None,
        typer.Option("--parameters", metavar="FILE", help="ITHIM-R's table of city parameters."),
    ] = None,
) -> None:
    """Write a commented workflow and example inputs to start from."""
    from pipeline.base.terminal import console, print_notes, print_warnings, quoted

    if parameters and not from_ithim:
        raise InputError("--parameters", "It is for an ITHIM-R city.", "Add --from-ithim.")
    if from_ithim and model != _DEFAULT:
        raise InputError("--from-ithim", f"It writes a {_DEFAULT} study.", "Drop --model.")
    names = [SCHEMA, *([WORKFLOW] if from_ithim else example_files(model))]
    try:
        with removed_on_failure(folder / name for name in names):
            if from_ithim:
                from pipeline.models.transport.ithim import write_workflow

                notes = list(write_workflow(folder, from_ithim, parameters))
                print_notes(console(stderr=True), notes)
                print_warnings(notes)
                written = WORKFLOW
            else:
                written = f"{listed(copy_example(model, folder))}, all for illustration only,"
            link_schema(folder)
    except OSError as error:
        message = f"It cannot be written ({error.strerror})."
        raise InputError(str(folder), message, "Name a folder that you may write to.") from None
    workflow, store = (quoted(str(folder / name)) for name in (WORKFLOW, "results.zarr"))
    print_line(f"Wrote {written} in {folder}. Edit the workflow, then:")
    print_line(f"  healthsweep check {workflow}\n  healthsweep run {workflow} --out {store}")
