"""Gathering every value of a workflow as a column of the one table that the simulation reads."""

from __future__ import annotations

from collections.abc import Collection

from model_core.microsim.design import ZERO, Column
from model_core.values import NON_NEGATIVE, Constant, Range, Value
from pipeline.base.errors import Problems
from pipeline.base.notes import Kind
from pipeline.plausible.quantity import Quantity
from pipeline.values import ValueReader, ValueSpec
from pipeline.workflow.document import KeyPath, dotted
from pipeline.workflow.section import Section


class Columns:
    """A value that cannot be read is kept in `problems`, so that the others are still tried."""

    def __init__(self, reader: ValueReader) -> None:
        self.reader = reader
        self.context = reader.context
        self.problems = Problems()
        self.values: list[Value] = [Constant(0), Constant(1)]
        self.keys: dict[Column, KeyPath] = {}
        """Where each was written."""

    def add(self, value: Value, at: KeyPath) -> Column:
        self.keys[len(self.values)] = at
        self.values.append(value)
        return len(self.values) - 1

    def read(
        self,
        spec: ValueSpec | None,
        at: KeyPath,
        valid: Range = NON_NEGATIVE,
        quantity: Quantity | None = None,
    ) -> Column:
        """The column of the value at a key, which is 0 if none is written."""
        if spec is not None:
            with self.problems.gather():
                return self.add(self.reader.value(spec, at, valid, quantity), at)
        return ZERO

    def note(
        self, kind: Kind, about: Column | KeyPath, text: str, count: float | None = None
    ) -> None:
        """A note on a key, or on the key at which a column was written."""
        at = self.keys[about] if isinstance(about, int) else about
        self.context.notes.add(kind, dotted(at), text, None if count is None else round(count))

    def require_keys(
        self,
        spec: Section,
        at: KeyPath,
        what: str,
        needed: Collection[str],
        refused: Collection[str] = (),
        remedy: str = "Remove it.",
    ) -> None:
        """Refuse a mapping that lacks a key which `what` needs, or has one that it cannot use."""
        problems = Problems()
        for key in needed:
            if getattr(spec, key) is None:
                problems.add(self.context.error(at, f"{what} needs `{key}`.", "Add it."))
        for key in refused:
            if key not in needed and getattr(spec, key) is not None:
                message = f"{what} has no use for `{key}`."
                problems.add(self.context.error((*at, key), message, remedy))
        problems.raise_any()
