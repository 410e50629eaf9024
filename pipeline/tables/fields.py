"""Where each column of a table comes from: a column of its file, or several put together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from model_core.arrays import Ints

if TYPE_CHECKING:
    from pipeline.tables.body import Body
    from pipeline.tables.column import Column


@dataclass(frozen=True)
class Field:
    """One column, for whichever rows are asked for."""

    header: str
    """What the file calls it."""
    places: tuple[int, ...]
    """The file's columns that count as read with it."""
    make: Callable[[Body, Ints], Column] | None = None
    """Gives its cells, unless they are the file's own."""
    times: float = 1
    per: float = 1
    unit: str | None = None

    def cells(self, body: Body, rows: Ints) -> Column:
        return self.make(body, rows) if self.make else body.cells(self.places[0], rows)


Fields = list[tuple[str, Field]]
"""Each with the name by which readers know it. A file may give two columns one name."""


def combined(name: str, sources: Sequence[Field], text: Callable[..., str]) -> Field:
    """The column whose cells are `text` of those of the sources. With none, it is constant."""

    def make(body: Body, rows: Ints) -> Column:
        from pipeline.tables.column import Column
        from pipeline.tables.grid import text_array

        columns = [source.cells(body, rows) for source in sources]
        codes, examples = np.zeros(len(rows), dtype=np.int64), np.arange(min(len(rows), 1))
        for column in columns:
            pairs = codes * len(column.distinct) + column.codes
            _, examples, codes = np.unique(pairs, return_index=True, return_inverse=True)
        cells = [
            np.array(column.distinct.to_pylist(), dtype=object)[column.codes[examples]]
            for column in columns
        ]
        texts = [text(*(cell[row] for cell in cells)) for row in range(len(examples))]
        return Column(codes, text_array(texts), all(column.typed_text for column in columns))

    header = " + ".join(source.header for source in sources) or name
    return Field(header, tuple(place for source in sources for place in source.places), make)
