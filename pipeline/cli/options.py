"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from pipeline.base.errors import InputError


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


WorkflowFile = Annotated[Path, typer.Argument(metavar="WORKFLOW", help="A study's YAML file.")]
Store = Annotated[str, typer.Argument(metavar="STORE", help="A store's folder or URL.")]
Draws = Annotated[int | None, option("--draws", "N", "How many draws, in place of the workflow's.")]
Seed = Annotated[int | None, option("--seed", "N", "The seed, in place of the workflow's.")]
Central = Annotated[bool, option("--central", None, "One draw, at every central value.")]
Set = Annotated[
    list[str] | None,
    option("--set", "KEY=VALUE", "Change a dotted key of the workflow. Repeatable."),
]
Out = Annotated[str, option("--out", "STORE", "The store: a folder, or a URL such as s3://...")]
StoreToCheck = Annotated[str | None, option("--out", "STORE", "The store that a run would fill.")]
Workers = Annotated[int | None, option("--workers", "N", "Local processes. Default: as needed.")]
Shards = Annotated[
    int | None, option("--shards", "N", "Parts of the population. Default: automatic.")
]
Scheduler = Annotated[str | None, option("--scheduler", "ADDRESS", "A running Dask scheduler.")]
Cluster = Annotated[Path | None, option("--cluster", "FILE", "Start batch jobs as this YAML says.")]
DrawTimeout = Annotated[
    float | None, option("--draw-timeout", "SECONDS", "Record a draw that takes longer as failed.")
]
Overwrite = Annotated[bool, option("--overwrite", None, "Replace the results in the store.")]
Strict = Annotated[bool, option("--strict", None, "Exit with 2 if there is any warning.")]
By = Annotated[list[str] | None, option("--by", "A,B", "Dimensions to keep as rows.")]
Where = Annotated[
    list[str] | None,
    option("--where", "DIM=LABEL", "Only these: a, a,b or 2025:2030. Repeatable."),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]


def split_pair(flag: str, text: str, form: str) -> tuple[str, str]:
    """The two sides of `name=value`."""
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise InputError(f"{flag} {text}", "It has no name and `=`.", f"Write it as {form}.")
    return name.strip(), value.strip()


def parse_overrides(settings: Sequence[str] | None) -> dict[str, Any]:
    """Each `--set`, with its value read as YAML."""
    from pipeline.workflow.yaml_text import parse

    overrides: dict[str, Any] = {}
    for text in settings or ():
        key, value = split_pair("--set", text, "dotted.key=value")
        overrides.pop(key, None)  # so that the last one is also applied last
        overrides[key] = parse(value, f"--set {key}")[0]
    return overrides


def parse_by(by: Sequence[str] | None) -> list[str]:
    return [name.strip() for text in by or () for name in text.split(",") if name.strip()]


def parse_where(where: Sequence[str] | None) -> dict[str, list[str]]:
    """The labels picked in each dimension."""
    picked: dict[str, list[str]] = {}
    for text in where or ():
        dim, label = split_pair("--where", text, "dimension=label")
        picked.setdefault(dim, []).append(label)
    return picked
