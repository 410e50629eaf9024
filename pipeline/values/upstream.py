"""Values taken from the finished stores of other studies, draw by draw."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from model_core.values import Range, Value
from pipeline.base.errors import InputError, keyword, suggest
from pipeline.base.layout import Dimension
from pipeline.base.protocol import Inherited
from pipeline.values.schema import UpstreamSpec
from pipeline.values.scope import Scope
from pipeline.values.upstream_variable import RUN_AGAIN, read_variable
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted

if TYPE_CHECKING:
    from pipeline.store.reader import StoreReader

_AT = ("inputs", "upstream")


class Upstream:
    """The stores under `inputs.upstream`. Each is opened when a value first needs it."""

    def __init__(self, paths: Mapping[str, str], context: Context) -> None:
        self._paths = paths
        self._context = context
        self._opened: dict[str, StoreReader] = {}

    def value(
        self, spec: UpstreamSpec, at: KeyPath, valid: Range, scope: Scope, *, partial: bool = False
    ) -> Value:
        """A variable of a store. If `partial`, it may be NaN where the store has no such people."""
        if spec.store not in self._paths:
            remedy = suggest(spec.store, self._paths) if self._paths else "Add it there."
            message = f"There is no store '{spec.store}' under {dotted(_AT)}."
            raise self._context.error((*at, "from"), message, remedy)
        if spec.store not in self._opened:
            self._opened[spec.store] = self._open(spec.store)
        reader = self._opened[spec.store]
        return read_variable(reader, spec, at, valid, scope, self._context, partial=partial)

    def dimension(self, spec: UpstreamSpec, name: str) -> Dimension | None:
        """A dimension of a store that a value has been read from."""
        return self._opened[spec.store].layout.outputs.dimensions.get(name)

    def finish(self) -> tuple[dict[str, Inherited], int]:
        """`inherited` and `upstream_dimensions` of the prepared model, once all values are read."""
        for name in sorted(self._paths.keys() - self._opened.keys()):
            self._context.notes.add("warning", dotted((*_AT, name)), "No value reads this store.")
        sampled = self._sampled()
        for first, second in combinations(sampled, 2):
            self._refuse_dependence(first, second)
        inherited = {
            name: parameter for store in sampled for name, parameter in self._inherited(store)
        }
        used = (reader.layout.sampler_dimensions for reader in sampled.values())
        return inherited, max(used, default=0)

    def _sampled(self) -> dict[str, StoreReader]:
        """The stores whose draws vary here. One that has two names counts under the first."""
        first_names: dict[str, str] = {}
        for name, reader in self._opened.items():
            if reader.requested > 1 and self._context.design.is_sample:
                first_names.setdefault(reader.fingerprint, name)
        return {name: self._opened[name] for name in first_names.values()}

    def _inherited(self, store: str) -> Iterator[tuple[str, Inherited]]:
        reader = self._opened[store]
        streams = frozenset(_streams(reader))
        for name, values in reader.parameter_columns().items():
            if np.isnan(values).any():
                message = f"The parameters in the store '{store}' are damaged."
                raise self._context.error((*_AT, store), message, RUN_AGAIN)
            description = reader.layout.parameters[name]
            group = description.group and f"{store}.{description.group}"
            block = description.block if description.derived else f"{store}.{description.block}"
            description = replace(description, block=block, group=group, read_by=())
            parent = Inherited(description, values, store, reader.fingerprint, streams)
            yield f"{store}.{name}", parent

    def _open(self, name: str) -> StoreReader:
        from pipeline.store.reader import open_store

        context, written, at = self._context, self._paths[name], (*_AT, name)
        location, results = written, context.given(written)
        if results is None and "://" not in written:
            try:
                location = str(context.path(written, at))
            except InputError as error:
                out = keyword("out", written)
                remedy = f"Run the upstream study first, with {out}, or correct the path."
                raise context.error(at, error.problems[0].message, remedy) from None
        reader = open_store(location) if results is None else results._reader
        done, requested = len(reader.completed), reader.requested
        if reader.status != "complete" or done < requested:
            message = (
                f"The store '{written}' is unfinished: its status is {reader.status}, "
                f"with {done:,} of {requested:,} draws."
            )
            raise context.error(at, message, RUN_AGAIN)
        self._check_count(written, requested, at)
        # More draws leave those that we read as they were, except in these cases.
        is_hypercube = reader.attributes["workflow"].get("sampler") == "lhs"
        count_matters = is_hypercube or not context.design.is_sample or requested == 1
        suffix = f"/{requested}" if count_matters else ""
        context.checksums[written] = reader.fingerprint + suffix
        return reader

    def _check_count(self, written: str, count: int, at: KeyPath) -> None:
        context = self._context
        if not context.design.is_sample and count > 1:
            text = f"A central run uses the mean of this store's {count:,} draws."
            context.notes.add("assumed", written, text, count)
        elif count == 1 and context.draws > 1:
            text = "Its one draw serves all, so the intervals leave out its uncertainty."
            context.notes.add("assumed", written, text)
        elif count < context.draws:
            message = f"The store '{written}' has {count:,} draws, too few for {context.draws:,}."
            remedy = f"Extend it with `draws={context.draws}`, or run this with `draws={count}`."
            raise context.error(at, message, remedy)

    def _refuse_dependence(self, first: str, second: str) -> None:
        """Sweeps that use the same dimensions of a sampler are correlated, though unrelated."""
        one, other = self._opened[first], self._opened[second]
        if not (one.layout.sampler_dimensions and other.layout.sampler_dimensions):
            return
        if _streams(one) & _streams(other) or None in _streams(one) | _streams(other):
            message = (
                f"The stores '{first}' and '{second}' drew their parameters from the same "
                "sequence, so they would look correlated here."
            )
            remedy = "Run one again with `sampler: lhs` or `random`, and a seed of its own."
            raise self._context.error((*_AT, second), message, remedy)


def _streams(reader: StoreReader) -> set[Any]:
    """What a store's random numbers came from; None stands for its own upstream stores."""
    workflow = reader.attributes["workflow"]
    sampler = workflow.get("sampler", "sobol")
    # Two scramblings of one Sobol dimension are strongly correlated, whatever their seeds.
    stream = "sobol" if sampler == "sobol" else workflow.get("seed", 1)
    studies = workflow["across"]["labels"].values() if "across" in workflow else [workflow]
    is_chained = any(study.get("inputs", {}).get("upstream") for study in studies)
    return {stream, None} if is_chained else {stream}
