"""Reading tables in text, with commas, semicolons, tabs or bars between cells."""

from __future__ import annotations

import codecs
import csv
import itertools
import os
import re
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.csv

from pipeline.base.errors import InputError, counted
from pipeline.base.limits import TABLE_CELLS, TABLE_COLUMNS
from pipeline.base.notes import Notes
from pipeline.tables.grid import ONE_COLUMN, Grid, Record, check_size, grid_of
from pipeline.tables.header import (
    SAMPLE_ROWS,
    find_header,
    first_rows,
    is_number_or_gap,
    looks_like_number,
    note_titles,
    rows_above,
)
from pipeline.tables.text import decode

_LINE = re.compile(r".+\n?|\n")
_QUOTED = re.compile(r'(?<![^,;|\s])(?:"[^"]*")+')
_MOST_THREADS = 4
_MOST_TITLES = 10
_PIECE = 2**23
_LONG_FILE, _HEAD, _PIECE_OF_BYTES = 2**22, 2**18, 2**21
_FILLED_LINE = re.compile(r"(?m)^.*\S.*")
_DECLARED = re.compile(r'"?sep=([,;\t|: ])"?[,;\t]*\n', re.IGNORECASE)


def read_delimited(text: str, name: str, notes: Notes) -> Grid:
    line_count = text.count("\n")
    check_size(line_count, 1, name)
    declared = _DECLARED.match(text)
    separator = declared[1] if declared else _find_separator(text, name)
    titles: list[list[str]] = []
    if (aligned := None if declared else _aligned_header(text)) is not None:
        titles = [[line.strip()] for line in text[:aligned].split("\n") if line.strip()]
        note_titles(titles, name, notes)
        text = "\n" * text.count("\n", 0, aligned) + _single_spaced(text[aligned:])
        separator = " "
    TABLE_CELLS.check(text.count(separator), name, at_least=True)
    source = _Source(_without_padding(text, separator), separator, name)
    top = first_rows(source.records(2 if declared else 1, strict=False))
    line, headers = find_header(_with_row_names(top, source), name, notes)
    check_size(line_count, len(headers), name)
    # A spreadsheet's wrapped names take several lines.
    start = line + 1 + "".join(next(source.records(line))[1]).count("\n")
    above = titles or rows_above(top, line)
    if (columns := source.regular_columns(start, len(headers))) is not None:
        return Grid(headers, columns, np.arange(len(columns[0])) + start, separator, above=above)
    records = _checked(
        source.records(start), len(headers), name, notes, is_aligned=aligned is not None
    )
    return replace(grid_of(headers, records, name, separator), above=above)


def read_long_regular(data: bytes, name: str, notes: Notes) -> Grid | None:
    """A long file straight from its bytes, if it is UTF-8 with one plain row on each line.

    Its head is read as any file is. None means that all of it has to be.
    """
    if len(data) < _LONG_FILE or not (at := data.find(b"\n", _HEAD) + 1) or b"\0" in data:
        return None
    head_notes = Notes()
    try:
        data[:at].decode()
        head = read_delimited(decode(data[:at], name, head_notes), name, head_notes)
    except (UnicodeDecodeError, InputError):  # It may have been cut inside a quoted cell.
        return None
    rows, width, first_line = len(head.lines), len(head.headers), int(head.lines.min(initial=2**62))
    is_regular = first_line + rows - 1 == data.count(b"\n", 0, at) and rows > 2 * SAMPLE_ROWS
    if (
        head.separator not in ",;\t|"
        or not is_regular
        or any(note.kind == "assumed" for note in head_notes)
    ):
        return None
    ends = [at]
    while ends[-1] < len(data):
        ends.append(data.find(b"\n", ends[-1] + _PIECE_OF_BYTES) + 1 or len(data))
    chunks = [column.chunks for column in head.columns]
    threads = min(os.cpu_count() or 1, _MOST_THREADS)

    def rows_between(span: tuple[int, int]) -> pa.Table | None:
        return _plain_rows(data[slice(*span)], head.separator, width)

    with ThreadPoolExecutor(threads) as pool:
        # A few pieces at a time, so that a file past a limit is refused before it is all parsed.
        for start in range(0, len(ends), 4 * threads):
            spans = itertools.pairwise(ends[start : start + 4 * threads + 1])
            for piece in pool.map(rows_between, spans):
                if piece is None:
                    return None
                check_size(rows := rows + len(piece), width, name, at_least=True)
                for column, more in zip(chunks, piece.columns, strict=True):
                    column += more.chunks
    for note in head_notes:
        notes.add(note.kind, note.source, note.text, note.count)
    columns = [pa.chunked_array(column, pa.string()) for column in chunks]
    return replace(head, columns=columns, lines=np.arange(rows) + first_line)


def _plain_rows(data: bytes, separator: str, width: int) -> pa.Table | None:
    """None if decoding, or dropping the spaces before a quoted cell, might change them."""
    data = data if data.endswith(b"\n") else data + b"\n"
    codes, is_ascii = np.frombuffer(data, np.uint8), data.isascii()
    if b"\x1a" in data[-2:] or (not is_ascii and codecs.BOM_UTF8 in data):
        return None
    if b'"' in data:
        quotes = codes == ord('"')
        if np.count_nonzero(quotes) % 2 or (quotes[1:] & (codes[:-1] == ord(" "))).any():
            return None
    table = _parsed(data, separator, width, check_utf8=not is_ascii)
    return table if table and len(table) == np.count_nonzero(codes == ord("\n")) else None


def _aligned_header(text: str) -> int | None:
    """Where the header starts, if runs of spaces part the columns, and nothing else does."""
    lines = list(itertools.islice(_FILLED_LINE.finditer(text), SAMPLE_ROWS))
    for place, header in enumerate(lines[: min(len(lines) - 1, _MOST_TITLES)]):
        table = [line[0].strip() for line in lines[place:]]
        if any(re.search('[,;\t|"]', line) for line in table):
            continue
        names, *rows = (line.split() for line in table)
        if (
            all(len(row) == len(names) and any(map(looks_like_number, row)) for row in rows)
            and not all(map(looks_like_number, names))
            and any("  " in line for line in table)
            and (len(names) > 2 or "  " in table[0])
        ):
            return header.start()
    return None


def _single_spaced(text: str) -> str:
    return re.sub(r"(?m)^ | $", "", re.sub(" {2,}", " ", text))


def _without_padding(text: str, separator: str) -> str:
    """Drop the spaces around quoted cells, which the parsers would keep or refuse."""
    edge = f"{re.escape(separator)}\n"
    after = re.search(f'" +(?![^{edge}])', text)
    before = ' "' in text and re.search(f'(?<![^{edge}]) +"', text)
    if separator == " " or not (before or after):
        return text
    # Every quoted cell is matched whole, so that nothing inside one is taken for its end.
    return re.sub(f'(?<![^{edge}]) *+((?:"[^"]*+")++)(?: ++(?![^{edge}]))?', r"\1", text)


@dataclass(frozen=True)
class _Source:
    """A text that is read from a line onwards, without being copied whole."""

    text: str
    separator: str
    name: str

    def records(self, start: int, *, strict: bool = True) -> Iterator[Record]:
        lines = (found[0] for found in _LINE.finditer(self.text, self._offset(start)))
        padded = self.separator != " "
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=padded, strict=strict)
        line = start
        try:
            for cells in reader:
                yield line, cells
                line = start + reader.line_num
        except csv.Error:
            message = 'A cell is far too long, or its quotation marks (") do not pair up.'
            remedy = "Close or remove the mark. Inside a quoted cell, write it twice."
            raise InputError(f"{self.name}, line {line}", message, remedy) from None

    def regular_columns(self, start: int, width: int) -> list[pa.ChunkedArray] | None:
        """The quick way, if each line is one row of the header's width."""
        tables = []
        at = self._offset(start)
        while at < len(self.text):
            end = self.text.find("\n", at + _PIECE) + 1 or len(self.text)
            piece = self.text[at:end]
            tables.append(_regular_rows(piece.removesuffix("\n") + "\n", self.separator, width))
            if tables[-1] is None:
                return None
            at = end
        return pa.concat_tables(tables).columns if tables else None

    def _offset(self, line: int) -> int:
        above = itertools.islice(_LINE.finditer(self.text), line - 1)
        return max((found.end() for found in above), default=0)


def _regular_rows(text: str, separator: str, width: int) -> pa.Table | None:
    if text.count('"') % 2:
        return None
    table = _parsed(text.encode(), separator, width, check_utf8=False)
    return table if table is not None and len(table) == text.count("\n") else None


def _parsed(data: bytes, separator: str, width: int, *, check_utf8: bool) -> pa.Table | None:
    names = [str(index) for index in range(width)]
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data)),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=check_utf8
            ),
        )
    except pa.ArrowInvalid:
        return None


def _find_separator(text: str, name: str) -> str:
    """Commas come last, because they also occur in numbers and names."""
    lines = [found[0] for found in itertools.islice(_FILLED_LINE.finditer(text), SAMPLE_ROWS)]
    for line, separator in itertools.product(lines, ",;\t|"):
        TABLE_COLUMNS.check(line.count(separator), name, at_least=True)
    # Of a quoted cell, all that counts is whether it has a digit.
    sample = _QUOTED.sub(lambda cell: '"0"' if _has_digit(cell[0]) else '""', "\n".join(lines))
    if re.match(r'"0?"( "0?")*\n"0?" [^,;\s]', sample):  # From R's write.table.
        return " "
    bare = sample.split("\n")
    other = max("\t;|", key=lambda separator: _lines_alike(bare, separator))
    alike, alike_by_commas = _lines_alike(bare, other), _lines_alike(bare, ",")
    if alike > alike_by_commas or (2 * alike >= alike_by_commas > 0 and _parts_names(bare, other)):
        return other
    return ONE_COLUMN if _is_one_column(bare) else ","


def _lines_alike(lines: list[str], separator: str) -> int:
    """The most lines that hold a separator equally often. Tabs at their ends alone are padding."""
    counts = Counter(line.count(separator) for line in lines)
    parted = (line for line in lines if separator in line.strip())
    return max((counts[line.count(separator)] for line in parted), default=0)


def _parts_names(lines: list[str], separator: str) -> bool:
    """Whether a separator first occurs in the header, rather than in a cell below it."""
    first = next(index for index, line in enumerate(lines) if separator in line.strip())
    commas = lines[first].count(",")
    if first == 0 or commas == 0:
        return True
    digits = list(map(_has_digit, lines[first : first + 2]))
    return digits == [False, True] or all(line.count(",") != commas for line in lines[:first])


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _is_one_column(lines: list[str]) -> bool:
    """Whether numbers such as 1,5 stand below a single name."""
    values = [index for index, line in enumerate(lines) if is_number_or_gap(line)]
    if not values or values[0] == 0:
        return False
    among = lines[values[0] - 1 : values[-1]]
    return not any("," in line and not is_number_or_gap(line) for line in among)


def _with_row_names(top: list[Record], source: _Source) -> list[Record]:
    """R's write.table leaves the column of row names out of the header. Put it back, unnamed."""
    if len(top) < 2 or top[0][0] != 1:
        return top
    header, *rows = (cells for _, cells in top)
    longer = all(len(row) == len(header) + 1 for row in rows) and any(row[-1] for row in rows)
    named = len({row[0] for row in rows}) == len(rows) and any(map(looks_like_number, rows[0]))
    # Otherwise the extra cell may come from a comma in a number.
    from_r = source.separator == "\t" or re.match(r'".*"\n"', source.text)
    return [(1, ["", *header]), *top[1:]] if longer and named and from_r else top


def _checked(
    records: Iterator[Record], width: int, name: str, notes: Notes, *, is_aligned: bool
) -> Iterator[Record]:
    """Refuse a row with values past the header, and report those of an odd shape."""
    lines_by_width: dict[int, list[int]] = {}
    broken: list[int] = []
    for line, cells in records:
        if len(cells) > width and "".join(cells[width:]).strip():
            message = f"The row has {len(cells)} cells, but the header has {width}."
            remedy = "Put quotes around a cell that holds the separator, or name every column."
            raise InputError(f"{name}, line {line}", message, remedy)
        if is_aligned and 0 < len(cells) < width and looks_like_number(cells[0]):
            message = f"The row has {len(cells)} of {width} cells, and spaces do not show which."
            raise InputError(f"{name}, line {line}", message, "Write NA in each empty cell.")
        joined = "".join(cells)
        if len(cells) > 1 and joined.strip():
            lines_by_width.setdefault(len(cells), []).append(line)
        if "\n" in joined:
            broken.append(line)
        yield line, cells[:width]
    short = [line for cells, lines in lines_by_width.items() if cells < width for line in lines]
    long = [line for cells, lines in lines_by_width.items() if cells > width for line in lines]
    for lines, what in (
        (short, "with fewer cells than the header: the last ones were taken as missing"),
        (long if len(lines_by_width) > 1 else [], "with empty cells past the header's last"),
        (broken, "with a line break inside quotes: each was read as one row"),
    ):
        if lines:
            text = f"Found {counted(len(lines), 'row')} {what} (first on line {min(lines)})."
            notes.add("assumed", name, text, len(lines))
