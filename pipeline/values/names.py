"""What the text of a value names: parameters, and the values under a workflow's `values`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from model_core.values.arithmetic import Expression, names_in
from pipeline.base.errors import suggest
from pipeline.base.limits import MOST_NAMED_VALUE_DEPTH, MOST_NAMED_VALUE_USES
from pipeline.values.schema import ValueSpec, is_in_percent
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted
from pipeline.workflow.expressions import parse_expression
from pipeline.workflow.section import number_remedy

VALUES = "values"


class NamedValues:
    """Follows names to their values. Each is read anew where it is used, as if written there."""

    def __init__(self, specs: Mapping[str, ValueSpec], context: Context) -> None:
        self.specs = specs
        self._context = context
        self._used: set[str] = set()
        self._serving: dict[str, KeyPath] = {}
        """The names that are being read, outermost first, each with the key that it serves."""
        self._uses = 0
        for name in (name for name in specs if name in context.parameters):
            message = f"'{name}' is also a parameter."
            raise context.error((VALUES, name), message, "Rename one of them.")

    def parse(self, text: str, at: KeyPath) -> Expression:
        """The expression at a key, all of whose names exist. A name such as `a-b` is one name."""
        context = self._context
        known = [*context.parameters, *self.specs]
        if text in known:
            return text
        if remedy := number_remedy(text, in_percent=is_in_percent(self.served_key(at))):
            raise context.error(at, f"'{text}' is not a number.", remedy)
        expression = parse_expression(text, context.document.place(at))
        for name in (name for name in names_in(expression) if name not in known):
            remedy = suggest(name, known) if known else "Add it there, or give a number."
            for whole in known:
                if name in whole and whole in text and not whole.replace(".", "_").isidentifier():
                    remedy = f"To use '{whole}' in arithmetic, rename it with letters, digits or _."
            under = "`parameters`" + " or `values`" * bool(self.specs)
            raise context.error(at, f"There is no '{name}' under {under}.", remedy)
        return expression

    def served_key(self, at: KeyPath) -> KeyPath:
        """Where a key under `values` would be, had its value been written where it is used."""
        if at[0] == VALUES and at[1] in self._serving:
            return (*self._serving[str(at[1])], *at[2:])
        return at

    @contextmanager
    def reading(self, name: str, at: KeyPath, *, is_term: bool) -> Iterator[KeyPath]:
        """Gives the key of a value that is used at `at`, alone or as a term of some arithmetic."""
        self._uses = self._uses + 1 if self._serving else 1
        self._refuse_endless(name, at)
        served = self.served_key(at)
        if is_term:  # Its columns need not hold what the key does: `exp(log_rr)`.
            served = (*(served if is_in_percent(served) else served[:-1]), "term")
        self._used.add(name)
        self._serving[name] = served
        try:
            yield (VALUES, name)
        finally:
            del self._serving[name]

    def note_unused(self) -> None:
        for name in [name for name in self.specs if name not in self._used]:
            self._follow(name, (VALUES, name))
            text = "Nothing in this study uses this value. Use its name, or remove it."
            self._context.notes.add("warning", dotted((VALUES, name)), text)

    def _follow(self, name: str, at: KeyPath) -> None:
        """Check the names in an unused expression, without reading any table."""
        if isinstance(text := self.specs.get(name), str):
            with self.reading(name, at, is_term=False) as value_at:
                for inner in names_in(self.parse(text, value_at)):
                    self._follow(inner, value_at)

    def _refuse_endless(self, name: str, at: KeyPath) -> None:
        chain = list(self._serving)
        if name in chain:
            ring = " uses ".join([*chain[chain.index(name) :], name])
            message = f"'{name}' depends on itself: {ring}."
            raise self._context.error(at, message, "Write one of them without the other.")
        if len(chain) >= MOST_NAMED_VALUE_DEPTH:
            past = f"a chain of named values past the limit of {MOST_NAMED_VALUE_DEPTH}"
        elif self._uses > MOST_NAMED_VALUE_USES:
            past = f"named values more often than the limit of {MOST_NAMED_VALUE_USES} times"
        else:
            return
        remedy = "Use fewer steps, or put their result in a table."
        raise self._context.error((VALUES, chain[0]), f"Written out, it uses {past}.", remedy)
