"""One column's cells, held as a code for each row and the few distinct texts."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from model_core.arrays import Ints
from pipeline.tables.cells import MISSING, NOT_AVAILABLE, plain
from pipeline.tables.grid import matches, to_numpy

_GAP = f"(?i:{'|'.join(map(re.escape, MISSING))})|{NOT_AVAILABLE}"


@dataclass(frozen=True)
class Column:
    """Work is done once for each distinct text, and reaches the rows through `codes`."""

    codes: Ints
    distinct: pa.Array
    """Trimmed, so two may be equal. Each is in some row."""
    typed_text: bool = False
    """Whether the file says that these are texts, so that only an empty one is missing."""

    @classmethod
    def of(cls, cells: pa.ChunkedArray, *, typed_text: bool = False) -> Column:
        # The chunks share one dictionary.
        coded = cells.dictionary_encode().chunks or [pa.nulls(0, pa.string()).dictionary_encode()]
        distinct = coded[-1].dictionary
        codes = np.concatenate([to_numpy(chunk.indices) for chunk in coded])
        if not to_numpy(pc.string_is_ascii(distinct)).all():
            distinct = pc.replace_substring_regex(distinct, r"[\x{200b}\x{200e}\x{200f}\x{ad}]", "")
        return cls(codes, pc.utf8_trim_whitespace(distinct), typed_text)

    def take(self, rows: Ints) -> Column:
        codes = self.codes[rows]
        used = np.zeros(len(self.distinct), dtype=bool)
        used[codes] = True
        if used.all():
            return Column(codes, self.distinct, self.typed_text)
        return Column((np.cumsum(used) - 1)[codes], only(self.distinct, used), self.typed_text)

    def first_rows(self) -> Ints:
        """The first row with each distinct text, in the order of the rows."""
        firsts = np.full(len(self.distinct), len(self.codes))
        np.minimum.at(firsts, self.codes, np.arange(len(self.codes)))
        return np.sort(firsts)

    def where(self, pattern: str) -> NDArray[np.bool_]:
        """The rows whose whole cell matches a regular expression."""
        return matches(self.distinct, pattern)[self.codes]

    def cell(self, row: int) -> str:
        return self.distinct[int(self.codes[row])].as_py()

    @cached_property
    def gaps(self) -> NDArray[np.bool_]:
        """Which of the distinct texts mean that a value is missing."""
        return matches(self.distinct, _GAP)

    @property
    def has_na_among_codes(self) -> bool:
        """Whether `NA` could be Namibia or North America: the others are two capitals too."""
        if len(self.distinct) > 26**2 + 1:
            return False
        codes = matches(self.distinct, "[A-Z]{2}")
        only_codes = (codes | matches(self.distinct, "")).all() and codes.sum() > 1
        return bool(only_codes and matches(self.distinct, "NA").any())

    def coded_text(self) -> tuple[Ints, list[str]]:
        """Each row's place in the sorted texts, of which "" is a missing value."""
        gaps = matches(self.distinct, "") if self.typed_text else self.gaps
        cells = zip(self.distinct.to_pylist(), gaps.tolist(), strict=True)
        texts = ["" if gap else plain(cell) for cell, gap in cells]
        ordered = sorted(set(texts))
        places = {text: place for place, text in enumerate(ordered)}
        return np.array([places[text] for text in texts], dtype=np.int64)[self.codes], ordered


def only(cells: pa.Array, wanted: NDArray[np.bool_]) -> pa.Array:
    """The cells that a mask picks. Arrow's own conversion of the mask would import pandas."""
    bits = pa.py_buffer(np.packbits(wanted, bitorder="little"))
    return cells.filter(pa.Array.from_buffers(pa.bool_(), len(wanted), [None, bits]))
