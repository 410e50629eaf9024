"""Several tables read as one, as when each sex has its own column or its own file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints
from pipeline.base.errors import InputError
from pipeline.tables.fields import Field
from pipeline.tables.roles import Remedy, Role
from pipeline.tables.table import Table, fold

if TYPE_CHECKING:
    from pipeline.tables.grid import StoredType


class Stacked(Table):
    """Each part reads its own cells, so that an error names that part's file, line and header."""

    def __init__(self, parts: Sequence[Table], order: Ints | None = None) -> None:
        first = parts[0]
        self._parts, self._body = parts, first._body
        self._order = np.arange(sum(map(len, parts))) if order is None else order
        """Where each row is among those of the parts, taken one after another."""
        self.name = " and ".join(dict.fromkeys(part.name for part in parts))
        self.notes, self.line_word, self.where = first.notes, first.line_word, first.where
        self.lines = self._joined(lambda part: part.lines)
        shared = [pair for pair in first._fields if all(part.has(pair[0]) for part in parts)]
        self._name_columns(shared)

    def _joined(self, read: Callable[[Table], NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate([read(part) for part in self._parts])[self._order]

    def _coded(self, cells: Iterable[str]) -> tuple[Ints, list[str]]:
        texts, codes = np.unique(np.array(list(cells), dtype=object), return_inverse=True)
        return codes, texts.tolist()

    def require(self, *columns: str) -> None:
        for part in self._parts:
            part.require(*columns)

    def select(self, rows: NDArray[Any]) -> Table:
        kept, order = np.unique(self._order[rows], return_inverse=True)
        starts = np.cumsum([0, *map(len, self._parts)])
        pieces = np.split(kept, kept.searchsorted(starts[1:-1]))
        parts = zip(self._parts, pieces, starts, strict=False)
        return Stacked([part.select(piece - start) for part, piece, start in parts], order)

    def _with(self, new: Callable[[Table], dict[str, Field]], gone: Iterable[str] = ()) -> Table:
        return Stacked([part._with(new, gone) for part in self._parts], self._order)

    def as_written(self, without: Iterable[str] = ()) -> Table:
        without = list(without)
        return Stacked([part.as_written(without) for part in self._parts], self._order)

    def rows_with(self, column: str, wanted: Callable[[str], bool]) -> Bools:
        return self._joined(lambda part: part.rows_with(column, wanted))

    def first_rows(self, column: str) -> Ints:
        return np.sort(np.unique(self._coded(self.peek(column))[0], return_index=True)[1])

    def distinct(self, column: str) -> list[str]:
        return list(dict.fromkeys(text for part in self._parts for text in part.distinct(column)))

    @property
    def row_names(self) -> None:
        return None

    def every_column(self) -> Iterator[tuple[str, Ints, list[str]]]:
        for header in self.headers:
            yield fold(header), *self._coded(self.peek(header))

    def coded(self, column: str) -> tuple[Ints, list[str]]:
        return self._coded(self._joined(lambda part: part.text(column)))

    def peek(self, column: str) -> list[str]:
        return list(self._joined(lambda part: np.array(part.peek(column), dtype=object)))

    def stored_type(self, column: str) -> StoredType:
        return self._parts[0].stored_type(column)

    def is_numeric(self, column: str, *, money: bool = False) -> bool:
        return all(part.is_numeric(column, money=money) for part in self._parts if len(part))

    def numbers(self, column: str, **options: Any) -> Floats:
        return self._joined(lambda part: part.numbers(column, **options))

    def labels(
        self, column: str, known: Iterable[str] | Mapping[str, str], *, missing_ok: bool = False
    ) -> NDArray[Any]:
        known = known if isinstance(known, Mapping) else list(known)
        return self._joined(lambda part: part.labels(column, known, missing_ok=missing_ok))

    def age_bands(self, column: str, *, skip: Iterable[str] = ()) -> tuple[Floats, Floats]:
        skip = list(skip)
        ends = self._joined(lambda part: np.column_stack(part.age_bands(column, skip=skip)))
        return ends[:, 0], ends[:, 1]

    def warn_if_unread(self, role: Role, remedy: Remedy) -> None:
        for part in self._parts:
            part.warn_if_unread(role, remedy)

    def count_as_read(self, *columns: str) -> None:
        for part in self._parts:
            part.count_as_read(*columns)

    def leave_unread(self, columns: Iterable[str]) -> None:
        """A column that is idle in the whole may be another of the file's in each part."""

    def error(
        self, message: str, remedy: str, *, row: int | None = None, column: str | None = None
    ) -> InputError:
        if row is None:
            if column is not None and self.has(column):
                headers = dict.fromkeys(part.header_of(column) for part in self._parts)
                column = "' and '".join(headers)
            cell = "" if column is None else f", column '{column}'"
            return InputError(f"{self.name}{cell}", message, remedy)
        place = int(self._order[row])
        for part in self._parts:
            if place < len(part):
                break
            place -= len(part)
        return part.error(message, remedy, row=place, column=column)
