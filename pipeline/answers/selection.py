"""Picking labels of a variable and summing the rest, within each draw."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from string import ascii_letters

import numpy as np

from model_core.arrays import Floats
from pipeline.base.errors import InputError, keyword, suggest
from pipeline.base.layout import Label, Outputs

By = str | Sequence[str] | None
Where = Mapping[str, Label | Sequence[Label]] | None
Reference = str | Mapping[str, Label] | None
"""What is subtracted: a scenario, or a label of any dimension as a mapping, or as sex=male."""


@dataclass(frozen=True)
class Selection:
    """Part of a variable. A dimension that does not add is kept, unless one label is picked."""

    variable: str
    labels: dict[str, tuple[Label, ...]]
    """Along each dimension that is kept, in order."""
    picked: dict[int, list[int]]
    """Positions along each restricted axis of the stored variable."""
    summed: tuple[int, ...]
    order: tuple[int, ...]
    subtracted: dict[int, int]
    """Along each of these axes of the stored variable, the position to subtract from the others."""
    caution: str = ""
    """What must be said with any answer from it."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.labels.values()))

    def rows(self) -> list[tuple[Label, ...]]:
        """Each combination of kept labels."""
        return list(product(*self.labels.values()))

    def apply(self, values: Floats) -> Floats:
        """From (draw, stored dimensions) to (draw, kept dimensions). NaN stays NaN in a sum."""
        for axis, position in self.subtracted.items():
            with np.errstate(invalid="ignore"):  # What is not finite is counted, and left out.
                values = values - np.take(values, [position], axis=axis)
        for axis, positions in self.picked.items():
            values = np.take(values, positions, axis=axis)
        if not self.summed:
            return values.transpose(self.order)
        given, kept = ascii_letters[: values.ndim], (ascii_letters[axis] for axis in self.order)
        return np.einsum(f"{given}->{''.join(kept)}", values)


def select(
    outputs: Outputs,
    variable: str,
    by: By = None,
    where: Where = None,
    incremental: bool = False,
    reference: Reference = None,
) -> Selection:
    """Keep the dimensions in `by`, restrict those in `where`, and sum whatever else adds."""
    if variable not in outputs.variables:
        remedy = suggest(variable, outputs.variables)
        raise InputError(variable, "The store has no such variable.", remedy)
    dims, where = outputs.dims(variable), where or {}
    by = list(dict.fromkeys([by] if isinstance(by, str) else by or ()))
    for given_as, names in (("by", by), ("where", where)):
        for name in names:
            if name not in dims:
                message = f"'{variable}' has no dimension '{name}'."
                raise InputError(keyword(given_as, name), message, suggest(name, dims))
    positions = {dim: _positions(dim, outputs.dimensions[dim].labels, where[dim]) for dim in where}
    subtracted = subtracted_labels(outputs, variable, incremental, reference)
    pinned = {dim for dim, places in positions.items() if len(places) == 1}
    # A sum of differences from one label would mean nothing.
    apart = {*outputs.unsummable(variable), *subtracted}.difference(by, pinned)
    kept = by + [dim for dim in dims if dim in apart]
    labels = {dim: outputs.dimensions[dim].labels for dim in kept}
    for dim in positions.keys() & labels:
        labels[dim] = tuple(labels[dim][position] for position in positions[dim])
    is_mixed = outputs.across in subtracted or outputs.across not in {*kept, *pinned}
    axis = {dim: position + 1 for position, dim in enumerate(dims)}
    return Selection(
        variable,
        labels,
        picked={axis[dim]: places for dim, places in positions.items()},
        summed=tuple(axis[dim] for dim in dims if dim not in kept),
        order=(0, *(axis[dim] for dim in kept)),
        subtracted={
            axis[dim]: outputs.dimensions[dim].labels.index(label)
            for dim, label in subtracted.items()
        },
        caution=_mixed_bands(outputs, {*by, *where}) if is_mixed else "",
    )


def _mixed_bands(outputs: Outputs, dims: Collection[str]) -> str:
    uneven = (
        dim for dim, about in outputs.dimensions.items() if about.bands_differ and dim in dims
    )
    if (dim := next(uneven, None)) is None:
        return ""
    return (
        f"The bands of '{dim}' differ by {outputs.across}, and each counts as 0 where it is not "
        f"used. So read its bands for one {outputs.across} at a time."
    )


def subtracted_labels(
    outputs: Outputs, variable: str, incremental: bool = False, reference: Reference = None
) -> dict[str, Label]:
    """By dimension, the label whose value is taken from every label's, within each draw."""
    named = reference_labels(outputs, reference)
    for dim in named.keys() - outputs.dims(variable):
        message, place = f"'{variable}' has no dimension '{dim}'.", keyword("reference", named)
        raise InputError(place, message, suggest(dim, outputs.dims(variable)))
    return {"scenario": outputs.reference, **named} if incremental else named


def reference_labels(outputs: Outputs, reference: Reference) -> dict[str, Label]:
    """What a reference names, by dimension, as the store spells it."""
    if reference is None:
        return {}
    if not isinstance(reference, Mapping):
        dim, equals, label = (word := str(reference)).partition("=")
        is_scenario = not equals or word in outputs.dimensions["scenario"].labels
        named: Mapping[str, Label] = (
            {"scenario": word} if is_scenario else {dim.strip(): label.strip()}
        )
    else:
        named = reference
    place, found = keyword("reference", reference), {}
    for dim, written in named.items():
        if dim not in outputs.dimensions:
            remedy = suggest(dim, outputs.dimensions)
            raise InputError(place, f"There is no dimension '{dim}'.", remedy)
        known = {str(label): label for label in outputs.dimensions[dim].labels}
        if (word := str(written)) not in known:
            holders = (
                name for name, other in outputs.dimensions.items() if word in map(str, other.labels)
            )
            holder = next(holders, None)
            remedy = (
                f"Write {keyword('reference', {holder: word})}." if holder else suggest(word, known)
            )
            raise InputError(place, f"'{dim}' has no label '{word}'.", remedy)
        found[dim] = known[word]
    return found


def other_labels(outputs: Outputs, dim: str, reference: Label) -> list[Label]:
    """Those whose difference from a reference is worth showing."""
    return [label for label in outputs.dimensions[dim].labels if label != reference] or [reference]


def among_totals(outputs: Outputs, variable: str, where: Mapping[str, Label]) -> list[int | slice]:
    """Where some labels are in a stored total, whose axes are the dimensions that do not add."""
    return [
        outputs.dimensions[dim].labels.index(where[dim]) if dim in where else slice(None)
        for dim in outputs.unsummable(variable)
    ]


def _positions(dim: str, labels: Sequence[Label], wanted: Label | Iterable[Label]) -> list[int]:
    known = {str(label): position for position, label in enumerate(labels)}
    several = wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    words = [word for label in several for word in _spelt_out(str(label), known)]
    for word in words or [""]:
        if word not in known:
            message = f"'{dim}' has no label '{word}'."
            raise InputError(keyword("where", {dim: word}), message, suggest(word, known))
    return list(dict.fromkeys(known[word] for word in words))


def _spelt_out(word: str, known: Collection[str]) -> list[str]:
    """`a,b` and `2025:2030` stand for several labels, unless one is written so."""
    if word in known:
        return [word]
    if span := re.fullmatch(r"(\d+):(\d+)", word):
        numbers = (label for label in known if label.isdecimal())
        return [label for label in numbers if int(span[1]) <= int(label) <= int(span[2])] or [word]
    return [part.strip() for part in word.split(",")]
