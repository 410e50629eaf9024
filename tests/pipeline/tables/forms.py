"""The forms in which one table may arrive. Each turns rows of text, header first, into bytes."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import random
import re
import zipfile
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.base.notes import Notes
from pipeline.tables.table import read_table

NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?")


def read(folder, content, name="t.csv"):
    """The table in these bytes or this text, and the notes that reading it makes."""
    path = folder / name.partition("#")[0]
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    notes = Notes()
    return read_table(folder / name, notes, name), notes


def said(notes):
    return "\n".join(map(str, notes))


def text(rows, separator=",", end="\n", quoting=csv.QUOTE_MINIMAL):
    written = io.StringIO()
    csv.writer(written, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return written.getvalue()


def numbers(rows, spell, suits=lambda name, cells: not name.startswith("year")):
    """The rows with the numbers of the columns that suit spelt another way."""
    columns = [
        [name, *(spell(cell) if suited and NUMBER.fullmatch(cell) else cell for cell in cells)]
        for name, *cells in zip(*rows, strict=True)
        for suited in [suits(name, cells)]
    ]
    return list(map(list, zip(*columns, strict=True)))


def _are_shares(name, cells):
    return name != "apc" and all(0 <= float(cell) < 1 for cell in cells if NUMBER.fullmatch(cell))


def localised(decimal, thousands=""):
    def spell(cell):
        grouped = f"{Decimal(cell):,f}" if thousands else cell
        return grouped.translate({ord(","): thousands, ord("."): decimal})

    return spell


def as_percent(cell):
    return f"{Decimal(cell).scaleb(2):f}%"


def from_r(rows, separator=",", decimal=".", corner='""'):
    """As write.csv, write.csv2 and, with no corner, write.table give it."""

    def spell(cell):
        return (
            cell.replace(".", decimal) if NUMBER.fullmatch(cell) else f'"{cell}"' if cell else "NA"
        )

    lines = [[*filter(None, [corner]), *(f'"{name}"' for name in rows[0])]]
    lines += [[f'"{count}"', *map(spell, row)] for count, row in enumerate(rows[1:], start=1)]
    return "".join(separator.join(line) + "\n" for line in lines)


def typed(cell):
    return float(cell) if NUMBER.fullmatch(cell) else cell or None


def workbook(rows, **more_sheets):
    book = openpyxl.Workbook()
    for title, content in {"Data": rows, **more_sheets}.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    del book["Sheet"]
    return saved(book)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def typed_rows(rows):
    return [rows[0], *(list(map(typed, row)) for row in rows[1:])]


def parquet(columns, **options):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file, **options)
    return file.getvalue()


def typed_columns(rows):
    return {
        name: list(map(typed, cells))
        if all(NUMBER.fullmatch(cell or "0") for cell in cells)
        else cells
        for name, *cells in zip(*rows, strict=True)
    }


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def shuffled(items):
    return random.Random(7).sample(list(items), len(items))


def shuffled_columns(rows):
    order = shuffled(range(len(rows[0])))
    return [[row[index] for index in order] for row in rows]


def _titled(rows, *titles):
    return [*([title] + [""] * (len(rows[0]) - 1) for title in titles), *rows]


_FORMS = {
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda rows: codecs.BOM_UTF16_BE + text(rows).encode("utf-16-be"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-le"),
    "windows-1252": lambda rows: text(_titled(rows, "Enquête")).encode("cp1252"),
    "semicolons": lambda rows: text(rows, ";"),
    "tabs": lambda rows: text(rows, "\t"),
    "sep line": lambda rows: "sep=;\r\n" + text(rows, ";", "\r\n"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "decimal commas": lambda rows: text(numbers(rows, localised(",")), ";"),
    "quoted decimal commas": lambda rows: text(numbers(rows, localised(","))),
    "thousands commas": lambda rows: text(numbers(rows, localised(".", ","))),
    "thousands points": lambda rows: text(numbers(rows, localised(",", ".")), ";"),
    "thousands spaces": lambda rows: text(numbers(rows, localised(",", "\u202f")), ";"),
    "thousands apostrophes": lambda rows: text(numbers(rows, localised(".", "'")), ";"),
    "unicode minus": lambda rows: text(
        numbers(rows, lambda cell: cell.replace("-", "\u2212", cell[0] == "-"))
    ),
    "crlf": lambda rows: text(rows, end="\r\n"),
    "cr": lambda rows: text(rows, end="\r"),
    "no last line end": lambda rows: text(rows).rstrip(),
    "title": lambda rows: "Survey of 2019, revised\n\n" + text(rows),
    "padded title": lambda rows: text(_titled(rows, "Table 3", "Survey of 2019", "")),
    "export details": lambda rows: "Exported:,2024-03-01\nRows:,12\n\n" + text(rows),
    "footnote": lambda rows: text(rows) + "\nSource: the city's survey, 2019\n",
    "empty rows": lambda rows: text([*rows[:2], [], *rows[2:], *[[""] * len(rows[0])] * 2]),
    "empty columns": lambda rows: text([["", row[0], "", *row[1:], ""] for row in rows]),
    "repeated header": lambda rows: text([*rows[:2], rows[0], *rows[2:]]),
    "spaces": lambda rows: text([[f" {cell}\u00a0" for cell in row] for row in rows]),
    "space after comma": lambda rows: text(rows, quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "shuffled columns": lambda rows: text(shuffled_columns(rows)),
    "write.csv": from_r,
    "write.csv2": lambda rows: from_r(rows, ";", ","),
    "write.table": lambda rows: from_r(rows, " ", corner=None),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "bzip2": lambda rows: bz2.compress(text(rows).encode()),
    "xz": lambda rows: lzma.compress(text(rows).encode(), preset=0),
    "zip": lambda rows: zipped({"a/t.csv": text(rows), "citation.txt": "", "__MACOSX/._t.csv": ""}),
    "xlsx": lambda rows: workbook(typed_rows(rows)),
    "xlsx with title": lambda rows: workbook([["Table 3"], [], *typed_rows(rows)], Empty=[]),
    "parquet": lambda rows: parquet(typed_columns(rows)),
}
_CHANGING_TEXT = {
    "capitals": lambda rows: text([[cell.upper() for cell in row] for row in rows]),
    "percent signs": lambda rows: text(numbers(rows, as_percent, _are_shares)),
    "shuffled rows": lambda rows: text([rows[0], *shuffled(rows[1:])]),
}
SAME_CELLS = tuple(_FORMS)
SAME_MEANING = (*_FORMS, *_CHANGING_TEXT)


def in_form(form, rows):
    content = (_FORMS | _CHANGING_TEXT)[form](rows)
    return content.encode() if isinstance(content, str) else content
