"""What a model's `prepare` may ask of the world: files, places in the workflow, and notes."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from model_core.protocol import BASE_CASE, DrawDesign
from pipeline.base.digest import ContentDigest
from pipeline.base.errors import InputError, nearest
from pipeline.base.limits import ARTIFACT_BYTES, TABLE_BYTES, TABLE_CELLS
from pipeline.base.notes import Notes
from pipeline.tables.files import is_artifact, split_part
from pipeline.tables.label_rows import AcrossLabel
from pipeline.tables.reading import BySex, Reading, pick
from pipeline.tables.table import Table, frame_table, read_table
from pipeline.workflow.document import Document, KeyPath
from pipeline.workflow.given import GivenObjects
from pipeline.workflow.table_keys import TableSource


@dataclass
class Context:
    """The surroundings of one workflow. Read every input through it, so that it is checksummed."""

    document: Document
    design: DrawDesign = BASE_CASE
    parameters: dict[str, float | str] = field(default_factory=dict)
    """The central value of each scalar in the workflow's `parameters`.

    A Dirichlet `shares` with labels a and b gives the scalars `shares.a` and `shares.b`.
    """
    sampled: set[str] = field(default_factory=set)
    """Those of `parameters` that differ between draws."""
    notes: Notes = field(default_factory=Notes)
    checksums: dict[str, str] = field(default_factory=dict)
    """By input, as the workflow names it. A store refuses to resume if one has changed."""
    code_sources: set[Literal["file", "object"]] = field(default_factory=set)
    """Where any code of the user's came from."""
    draw_timeout: float | None = None
    """The most seconds that a user's code may take for a draw."""
    label: AcrossLabel | None = None
    """Under `across`, the label whose study this is."""
    has_own_rows: bool = False
    """Whether some table has a column that gave this label its rows."""
    _parsed: dict[Path | str, Table] = field(default_factory=dict)
    """Each file as it was read. The labels of `across` share these, and use copies."""
    _tables: dict[Path | str, Table] = field(default_factory=dict)
    _picked: dict[str, Table] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        """A worker that checks draws needs only the places of keys, and none of the inputs."""
        document = replace(self.document, data={}, given=GivenObjects())
        return vars(self) | {"document": document, "_parsed": {}, "_tables": {}, "_picked": {}}

    @property
    def draws(self) -> int:
        """How many the sweep has."""
        return self.design.count

    def for_label(self, label: AcrossLabel, document: Document) -> Context:
        """The context of one label of `across`. Files, and their checksums, are common to all."""
        return Context(
            document,
            checksums=self.checksums,
            code_sources=self.code_sources,
            draw_timeout=self.draw_timeout,
            label=label,
            _parsed=self._parsed,
        )

    def error(self, at: KeyPath, message: str, remedy: str) -> InputError:
        """An error at a key of the workflow, such as ("scenarios", "walk", 0, "shift")."""
        return InputError(self.document.place(at), message, remedy)

    def given(self, name: str) -> Any:
        """The Python object that stands in place of a file's name, or None."""
        return self.document.given.by_name.get(name)

    def frame(self, name: str) -> Any:
        """The DataFrame that stands in place of a file's name, with its checksum recorded."""
        if (frame := self._whole_frame(name)) is None or not self.label:
            return frame
        rows = self.label.frame_rows(frame, name, self.notes)
        self.has_own_rows |= rows is not None
        return frame if rows is None else rows

    def _whole_frame(self, name: str) -> Any:
        if (frame := self.given(name)) is not None and name not in self.checksums:
            TABLE_CELLS.check(frame.size, name)
            self.checksums[name] = ContentDigest(frame).checksum
        return frame

    def path(self, written: str, at: KeyPath) -> Path:
        """The existing file or folder that the workflow names at a key."""
        path = self.document.folder / Path(written.replace("\\", "/")).expanduser()
        try:
            if path.exists():
                return path
            beside = [other.name for other in path.parent.glob("*")]
        except (OSError, ValueError):
            beside = []
        close = nearest(path.name, beside)
        start = "workflow's" if self.document.is_file else "current"
        remedy = f"Did you mean '{close}'?" if close else f"Paths start at the {start} folder."
        raise self.error(at, f"There is no '{path}'.", f"Correct the path. {remedy}")

    def file(self, written: str, at: KeyPath) -> Path:
        """The existing file that the workflow names at a key, with its checksum recorded."""
        path = self.path(written, at)
        if not path.is_file():
            raise self.error(at, f"'{path}' is not a file.", "Give the path of a file.")
        (ARTIFACT_BYTES if is_artifact(path) else TABLE_BYTES).check(path.stat().st_size, written)
        try:
            self.record_checksum(written.replace("\\", "/"), path)
        except OSError as error:
            message = f"'{path}' cannot be read ({error.strerror})."
            raise self.error(at, message, "Close it elsewhere, or allow reading.") from None
        return path

    def record_checksum(self, name: str, path: Path) -> None:
        with path.open("rb") as file:
            self.checksums[name] = f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"

    def table(self, source: TableSource, at: KeyPath, *, values: str | None = None) -> Table:
        """The table that the workflow names at a key, read as its keys say.

        `values` is the reader's name for the column that `column` picks, and that `per` and `times`
        act on. Without it, those keys are refused. Each file is read once.
        """
        if isinstance(source, str):
            return self.picked_rows(source, Reading(), at)
        for key in ("column", "per", "times") if values is None else ():
            if getattr(source, key) is not None:
                message = f"This table has no one column of values for `{key}` to act on."
                raise self.error((*at, key), message, "Remove it, and use `headers` or `units`.")
        table = self.picked_rows(source.file, source.reading, (*at, "file"), source.column, values)
        if values and (source.per or source.times):
            return table.scaled([values], times=source.times or 1, per=source.per or 1)
        return table

    def picked_rows(
        self,
        file: str | BySex,
        reading: Reading,
        file_at: KeyPath,
        column: str | BySex | None = None,
        values: str | None = None,
    ) -> Table:
        """A table before `per` and `times`, with any `column` under the name `values`."""
        key = repr((file, reading, column, values))
        if key not in self._picked:
            self._picked[key] = pick(
                lambda written: self.whole_table(written, file_at),
                file,
                reading,
                column,
                values,
                self._rows_of_label,
            )
        return self._picked[key]

    def _rows_of_label(self, table: Table) -> Table:
        if not (self.label and self.label.divides(table)):
            return table
        self.has_own_rows = True
        return self.label.rows(table)

    def whole_table(self, written: str, at: KeyPath) -> Table:
        """Every row of a file, as it is written."""
        key: Path | str = written
        if (frame := self._whole_frame(written)) is None:
            file, part = split_part(written)
            key = Path(f"{self.path(file, at)}#{part}") if part else self.path(file, at)
        if key not in self._parsed:
            if isinstance(key, Path):
                if file.replace("\\", "/") not in self.checksums:  # Once for all sheets or keys.
                    self.file(file, at)
                self._parsed[key] = read_table(key, Notes(), name=written)
            else:
                self._parsed[key] = frame_table(frame, Notes(), written)
        if key not in self._tables:
            self._tables[key] = self._parsed[key].unread_copy(self.notes)
        return self._tables[key]

    def note_unread_columns(self) -> None:
        for table in self._picked.values():
            table.without([self.label.dimension] if self.label else [])  # It picked the rows.
        for table in self._tables.values():
            table.note_unread_columns()
