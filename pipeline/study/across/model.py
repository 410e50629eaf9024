"""The labels' models side by side, as one model. This is all of `across` that workers run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from model_core.arrays import Floats
from model_core.protocol import Arrays, Draws, Model
from pipeline.base.layout import Outputs
from pipeline.study.across.labels import for_each_label

Shard = Sequence[tuple[int, Any]]
"""Some labels by position, each with a shard of its own."""


class LabelFailed(Exception):
    """The model of one label raised an error."""


def label_draws(draws: Draws, names: Mapping[str, str]) -> Draws:
    """The draws as one label's model reads them. `names` goes from its names to the study's."""
    return replace(draws, values={name: draws.values[joint] for name, joint in names.items()})


def tally_name(label: str, name: str) -> str:
    return f"{label}: {name}"


@dataclass(frozen=True)
class LabelModel:
    """One label's model, and where its parameters and outcomes are in the whole study's."""

    label: str
    model: Model[Any]
    names: Mapping[str, str]
    outputs: Outputs
    positions: Mapping[str, list[int]]
    """Of its labels in the union, for each dimension in which it does not match the union."""

    def place(self, variable: str, values: Floats, target: Floats, adds: bool) -> None:
        """Copy its values into the union of the labels, where it may leave gaps."""
        if values.shape != (wanted := (len(target), *self.outputs.shape(variable))):
            raise ValueError(f"the model gave '{variable}' the shape {values.shape}, not {wanted}")
        dims = self.outputs.dims(variable)
        if self.positions.keys().isdisjoint(dims):
            target[...] = values
            return
        target[...] = 0 if adds else np.nan
        axes = zip(dims, wanted[1:], strict=True)
        cells = [self.positions.get(dim, list(range(size))) for dim, size in axes]
        target[np.ix_(list(range(len(target))), *cells)] = values


@dataclass(frozen=True)
class AcrossModel:
    """Every label in each draw."""

    dimension: str
    parts: Sequence[LabelModel]
    outputs: Outputs

    def split(self, count: int) -> list[Shard]:
        """A shard has a part of each label, so that shards take about as long as each other."""
        split = [
            [(position, shard) for shard in part.model.split(count)]
            for position, part in enumerate(self.parts)
        ]
        return [list(filter(None, shards)) for shards in zip_longest(*split)]

    def evaluate(self, shard: Shard, draws: Draws) -> Arrays:
        sums = {}
        for position, people in shard:
            part = self.parts[position]
            with self._naming(part):
                found = part.model.evaluate(people, label_draws(draws, part.names))
            sums.update({f"{position}/{name}": values for name, values in found.items()})
        return sums

    def finish(self, sums: Arrays, draws: Draws) -> Arrays:
        by_label: list[dict[str, Floats]] = [{} for _ in self.parts]
        for key, values in sums.items():
            number, _, name = key.partition("/")
            by_label[int(number)][name] = values
        variables = self.outputs.variables
        joined = {name: np.empty((len(draws), *self.outputs.shape(name))) for name in variables}
        for position, part in enumerate(self.parts):
            with self._naming(part):
                found = part.model.finish(by_label[position], label_draws(draws, part.names))
                for name, variable in variables.items():
                    target = joined[name][:, :, position]
                    part.place(name, np.asarray(found[name]), target, variable.adds)
            joined |= {tally_name(part.label, name): found[name] for name in part.outputs.tallies}
        return joined

    @contextmanager
    def _naming(self, part: LabelModel) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            whose = f"for {self.dimension} {part.label}"
            raise LabelFailed(f"{whose}, {type(error).__name__}: {error}") from error


_Checks = tuple[Mapping[str, str], Sequence[Callable[[Draws], None]]]


@dataclass(frozen=True)
class LabelChecks:
    """Refuses draws that some label's model cannot take."""

    dimension: str
    by_label: Mapping[str, _Checks]
    """Each label's names of parameters, and its checks."""

    def __call__(self, draws: Draws) -> None:
        def check_label(part: _Checks) -> None:
            for check in part[1]:
                check(label_draws(draws, part[0]))

        for_each_label(self.dimension, self.by_label, check_label)
