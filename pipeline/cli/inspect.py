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
    if len(table):
        print_line()
        _print_keys(table)


def _print_keys(table: Table) -> None:
    from pipeline.base.terminal import print_line, wrapped
    from pipeline.tables.fixes import as_keys
    from pipeline.values import description
    from pipeline.values.suggestions import number_columns

    if advice := _survey_advice(table):
        print_line(advice)
        return
    if not description.has_keys(table):
        print_line("No column holds a sex, an age or a year, unless `headers` names one.")
        for column in number_columns(table)[:1]:
            print_line("If each row is a draw, a parameter can take a column as its samples:\n")
            print_line(f"  {{{as_keys(samples={'file': table.name, 'column': column})}}}")
        return
    for sentence in description.spans(table):
        print_line(sentence)
    keys = description.keys_to_read(table)
    print_line("To read it as a value or a population, start from:\n")
    print_line(f"  {{{as_keys(file=table.name, **keys)}}}")
    remarks = ["Under `where`, put the labels that you want."] * ("where" in keys)
    remarks += ["Check in the file's codebook that 1 is male."] * ("labels" in keys)
    if description.lacks_sex(table, keys):
        remarks.append("If it is for one sex, write `file: {female: ..., male: ...}`.")
    if remarks:
        print_line("\n" + wrapped(" ".join(remarks)))


def _survey_advice(table: Table) -> str | None:
    """For a table with a row for each trip or each person."""
    from pipeline.models.transport.city.remedies import absent_columns, likely_header

    def found(*columns: str) -> list[str]:
        return [column for column in columns if table.has(column) or likely_header(table, column)]

    if not found("participant_id"):
        return None
    if len(columns := found("age", "sex")) == 2 and not table.has("trip_mode"):
        start = "It looks like a survey's people, which `inputs.trips.people` takes."
    elif found("trip_mode"):
        start = "It looks like a survey's trips, which `inputs.trips` takes."
        columns += found("trip_mode", "trip_duration", "trip_distance")
    else:
        return None
    absent = [column for column in ("participant_id", *columns) if not table.has(column)]
    keys = absent_columns(table, absent, "").problems[0].remedy
    return f"{start}\n{keys}\n`healthsweep check` then asks for the meaning of its codes."
