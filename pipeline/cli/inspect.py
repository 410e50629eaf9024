"""`healthsweep inspect`: shows what a file holds, and the keys that would read it."""

from __future__ import annotations

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from pipeline.tables.table import Table

_MOST_COLUMNS = 200
_MOST_PARTS = 500


def inspect(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A table. After #, a sheet, a member of a zip or an artifact's key.",
        ),
    ],
) -> None:
    """Show what a file holds, and the keys with which a workflow can read it.

    It lists the file's sheets or keys, or a table's columns, labels, ages and years.
    """
    from pipeline.base.errors import InputError, counted
    from pipeline.base.notes import Notes
    from pipeline.base.terminal import print_line, quoted
    from pipeline.tables.formats import parts_of
    from pipeline.tables.table import read_table

    path, notes = Path(file).expanduser(), Notes()
    noun, parts = parts_of(path, file)
    if len(parts) > 1:
        print_line(f"{file} holds {counted(len(parts), noun)}:")
        for part in parts[:_MOST_PARTS]:
            print_line(f"  {part}")
        print_line()
    try:
        table = read_table(path, notes, file)
    except InputError as error:
        if len(parts) < 2 or not error.problems[0].remedy.startswith("Name one, as in '"):
            raise
        example = error.problems[0].remedy.removeprefix("Name one, as in '").removesuffix("'.")
        print_line(f"To look at one: healthsweep inspect {quoted(example)}")
        return
    _print_table(table, [note.text for note in notes])


def _print_table(table: Table, remarks: list[str]) -> None:
    from pipeline.base.terminal import print_line, print_table, wrapped
    from pipeline.tables.fixes import as_keys
    from pipeline.values import description

    print_line(f"{table.name}: {description.size_and_layout(table)}", "bold")
    for remark in remarks:
        print_line(wrapped(remark))
    print_line()
    columns = description.described_columns(table)
    rows = list(islice(columns, _MOST_COLUMNS))
    width = max((len(header[:40]) for header, _ in rows), default=0) + 4
    print_table(
        ["Column", "Holds"],
        (
            ("" if place else header[:40], line)
            for header, contents in rows
            for place, line in enumerate(wrapped(contents, width).splitlines())
        ),
    )
    if next(columns, None):
        print_line(f"  Only the first {_MOST_COLUMNS} are shown.")
    if not len(table):
        return
    print_line()
    for sentence in description.spans(table):
        print_line(sentence)
    keys = description.keys_to_read(table)
    print_line("To read it as a value or a population, start from:\n")
    print_line(f"  {{{as_keys(file=table.name, **keys)}}}")
    advice = ["Under `where`, put the labels that you want."] * ("where" in keys)
    advice += ["Check in the file's codebook that 1 is male."] * ("labels" in keys)
    if description.lacks_sex(table, keys):
        advice.append("If it is for one sex, write `file: {female: ..., male: ...}`.")
    if advice:
        print_line("\n" + wrapped(" ".join(advice)))
