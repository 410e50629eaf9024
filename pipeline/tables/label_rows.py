"""The rows of a table that belong to one label of a study with `across`."""

from __future__ import annotations

from difflib import SequenceMatcher
from typing import TYPE_CHECKING, NamedTuple

from pipeline.base.errors import counted, listed, nearest
from pipeline.base.notes import Notes
from pipeline.tables.fixes import as_keys
from pipeline.tables.reading import label_key
from pipeline.tables.table import Table, fold, text_table

if TYPE_CHECKING:
    import pandas as pd

_MOST_COMPARED, _ALIKE = 1000, 0.8


class AcrossLabel(NamedTuple):
    """One label, with its dimension and all the labels of that."""

    dimension: str
    label: str
    labels: tuple[str, ...]

    def divides(self, table: Table) -> bool:
        """Whether a table has the dimension's column, and its `where` has not picked one label."""
        if not table.has(self.dimension):
            return False
        header = fold(table.header_of(self.dimension))
        return not any(fold(key) == header and len(kept) == 1 for key, kept in table.where.items())

    def rows(self, table: Table) -> Table:
        """This label's rows of a table that it divides."""
        wanted, written = label_key(self.label), table.distinct(self.dimension)
        kept = table.select(table.rows_with(self.dimension, lambda cell: label_key(cell) == wanted))
        if not len(kept):
            theirs = nearest(self.label, written[:_MOST_COMPARED]) or "NAME"
            keys = as_keys(labels={self.dimension: {self.label: [theirs]}})
            found = listed(f"'{text[:60]}'" for text in written) or "none"
            remedy = (
                f"Add its rows, or say what the table calls it, with `{keys}`. If the column means "
                "something else, give `across` another `name`."
            )
            message = f"No row has '{self.label}'. Its labels: {found}."
            raise table.error(message, remedy, column=self.dimension)
        self._note_other_rows(table, written, len(kept))
        return kept

    def _note_other_rows(self, table: Table, written: list[str], kept: int) -> None:
        notes, known = table.notes, set(map(label_key, self.labels))
        notes.add("found", table.name, f"Each {self.dimension} takes its own rows.")
        if not (others := [text for text in written if label_key(text) not in known]):
            return

        def count(texts: list[str]) -> int:
            return int(table.rows_with(self.dimension, set(texts).__contains__).sum())

        text = (
            f"Left out {counted(count(others), 'row')} whose {self.dimension} is no label of "
            f"`across`: {listed((repr(other[:60]) for other in others), 6)}."
        )
        # An empty cell may have been meant for every label, and is not taken so.
        notes.add("warning" if "" in others else "dropped", table.name, text, count(others))
        wanted = label_key(self.label)
        for other in others[:_MOST_COMPARED]:
            key = label_key(other)
            is_like = wanted in key or SequenceMatcher(None, key, wanted).ratio() >= _ALIKE
            # Another place of a like name would have about as many rows.
            if is_like and count([other]) <= max(kept // 2, 1) and not key.isdigit():
                text = f"Rows with {other[:60]!r} are left out. Check that it is no misspelling."
                notes.add("warning", table.name, text)

    def frame_rows(self, frame: pd.DataFrame, name: str, notes: Notes) -> pd.DataFrame | None:
        """This label's rows of a DataFrame that is passed on as it is, if it divides that."""
        import pandas as pd

        levels = (frame.index.get_level_values(level) for level in range(frame.index.nlevels))
        for column in (*(column for _, column in frame.items()), *levels):
            if fold(str(column.name)) == fold(self.dimension):
                cells = ["" if pd.isna(cell) else str(cell) for cell in column]
                rows = frame.iloc[
                    self.rows(text_table(self.dimension, cells, notes, name)).lines - 1
                ]
                is_numbered = isinstance(frame.index, pd.RangeIndex)
                return rows.reset_index(drop=True) if is_numbered else rows
        return None
