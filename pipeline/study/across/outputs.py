"""The labels' outcomes as one set, with one more dimension and the union of all other labels."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise

from pipeline.base.errors import listed
from pipeline.base.layout import Dimension, Headline, Label, Outputs, Variable
from pipeline.base.tallies import escaped
from pipeline.store.catalogue import STATISTICS
from pipeline.study.across.labels import LABELS
from pipeline.study.across.model import tally_name
from pipeline.study.preparation import PreparedStudy
from pipeline.workflow.context import Context
from pipeline.workflow.schema import Across

_TAKEN = ("draw", "statistic", "parameter", "wtp", *STATISTICS)
_BAND = re.compile(r"(\d+\.?\d*)(?:-(\d+\.?\d*)|\+)")
_RELATIVE = re.compile(r"(?i)%|per ?cent")


def joined_outputs(
    across: Across, studies: Mapping[str, PreparedStudy], context: Context
) -> Outputs:
    by_label = {label: study.outputs for label, study in studies.items()}
    first = next(iter(by_label.values()))
    _require_alike(by_label, context)
    tags = (tag for dimension in first.dimensions.values() for tag in dimension.tags)
    if across.name in {*first.dimensions, *first.variables, *tags, *_TAKEN}:
        message = f"The results already use the name '{across.name}'."
        raise context.error(("across", "name"), message, "Choose another.")
    dimensions = {
        name: _joined_dimension(
            name, {label: part.dimensions[name] for label, part in by_label.items()}, context
        )
        for name in first.dimensions
        if all(name in part.dimensions for part in by_label.values())
    }
    long_name = across.name.replace("_", " ").strip()
    new = Dimension(tuple(by_label), long_name[:1].upper() + long_name[1:], across.adds)
    return Outputs(
        {"scenario": dimensions.pop("scenario"), across.name: new, **dimensions},
        {name: _joined_variable(name, across, by_label, context) for name in first.variables},
        tuple(_joined_headline(place, by_label) for place in range(len(first.headlines))),
        {
            tally_name(label, name): warning and f"[{escaped(label)}] {warning}"
            for label, part in by_label.items()
            for name, warning in part.tallies.items()
        },
        first.reference,
        first.decision,
        tuple(
            replace(
                check, name=tally_name(label, check.name), long_name=f"[{label}] {check.long_name}"
            )
            for label, part in by_label.items()
            for check in part.baseline_checks
        ),
        across.name,
    )


def positions_in(joined: Outputs, part: Outputs) -> dict[str, list[int]]:
    """Where one label's labels are in the union, for each dimension in which the two differ."""
    positions = {}
    for name, union in joined.dimensions.items():
        if name in part.dimensions and (labels := part.dimensions[name].labels) != union.labels:
            place = {str(label): position for position, label in enumerate(union.labels)}
            positions[name] = [place[str(label)] for label in labels]
    return positions


def _require_alike(by_label: Mapping[str, Outputs], context: Context) -> None:
    def traits(outputs: Outputs) -> dict[tuple[str, str], list[str]]:
        decision = outputs.decision
        terms = [decision.effect, decision.cost, *decision.wtp] if decision else []
        return {
            ("scenarios", "Give every label the same ones. What a scenario does may differ."): [
                str(name) for name in outputs.dimensions["scenario"].labels
            ],
            ("reference scenario", "Give it once, for all labels."): [outputs.reference],
            ("outcomes", "List those that all labels have under `outputs`."): [
                name + f" by {' and '.join(variable.dims)}" * bool(variable.dims)
                for name, variable in outputs.variables.items()
            ],
            ("headlines", "Give them once, for all labels."): [
                headline.variable for headline in outputs.headlines
            ],
            ("directions of benefit", "Give `better` once, for all labels."): [
                f"{name} {variable.better or 'undeclared'}"
                for name, variable in outputs.variables.items()
            ],
            ("decision", "Give it once. It may list several values of `wtp`."): list(
                map(str, terms)
            ),
        }

    (first, wanted), *others = ((label, traits(outputs)) for label, outputs in by_label.items())
    for label, found in others:
        for (what, remedy), names in found.items():
            sides = {label: names, first: wanted[what, remedy]}
            both = set(names).intersection(sides[first])
            if unmatched := [
                f"only {side} has {listed(extra, 4)}"
                for side, has in sides.items()
                if (extra := [name for name in has if name not in both])
            ]:
                message = f"All labels must have the same {what}, but {' and '.join(unmatched)}."
                raise context.error((*LABELS, label), message, remedy)


def _either(texts: Iterable[str]) -> str:
    return " or ".join(dict.fromkeys(filter(None, texts)))


def _joined_variable(
    name: str, across: Across, by_label: Mapping[str, Outputs], context: Context
) -> Variable:
    variables = {label: outputs.variables[name] for label, outputs in by_label.items()}
    first, units = (
        next(iter(variables.values())),
        _either(each.units for each in variables.values()),
    )
    same_units = all(variable.units == first.units for variable in variables.values())
    if not same_units:
        each = listed(
            f"{label}: {variable.units or 'none'}" for label, variable in variables.items()
        )
        text = (
            f"The units of {name} differ ({each}), so it is not summed over '{across.name}'. "
            "Do not compare its labels."
        )
        context.notes.add("warning", "across", text)
    return replace(
        first,
        dims=(across.name, *first.dims),
        units=units,
        adds=all(variable.adds for variable in variables.values()),
        # Percentages add within a place, but each place's are of another whole.
        adds_across=same_units and not _RELATIVE.search(units),
    )


def _joined_headline(place: int, by_label: Mapping[str, Outputs]) -> Headline:
    first = next(iter(by_label.values())).headlines[place]
    if not first.noise:
        return first
    sizes = (
        headline.noise.size
        for outputs in by_label.values()
        for headline in outputs.headlines
        if headline.noise and headline.variable == first.variable
    )
    return replace(first, noise=replace(first.noise, sizes=tuple(sizes)))


def _joined_dimension(name: str, by_label: Mapping[str, Dimension], context: Context) -> Dimension:
    parts = list(by_label.values())
    labels = _union([part.labels for part in parts])

    def along(columns: list[tuple[str, ...]]) -> tuple[str, ...]:
        said = [
            dict(zip(map(str, part.labels), column, strict=False))
            for part, column in zip(parts, columns, strict=True)
        ]
        return tuple(_either(words.get(str(label), "") for words in said) for label in labels)

    meanings: tuple[str, ...] = ()
    if any(part.meanings for part in parts):
        meanings = along([part.meanings or tuple(map(str, part.labels)) for part in parts])
    tags = dict.fromkeys(tag for part in parts for tag in part.tags)
    lacking = {}
    for label, part in by_label.items():
        has = set(map(str, part.labels))
        if absent := tuple(each for each in labels if str(each) not in has):
            lacking[label] = absent
    joined = Dimension(
        labels,
        _either(part.long_name for part in parts),
        all(part.adds for part in parts),
        meanings,
        {tag: along([part.tags.get(tag, ()) for part in parts]) for tag in tags},
        lacking,
        bool(lacking and _overlap(labels)),
    )
    _note_gaps(name, joined, context)
    return joined


def _union(lists: list[tuple[Label, ...]]) -> tuple[Label, ...]:
    """Numbers and bands in their order. Any other new label goes after the one that it followed."""
    if all(set(labels) == set(lists[0]) for labels in lists):
        return lists[0]
    if all(isinstance(label, int) for labels in lists for label in labels):
        return tuple(sorted({label for labels in lists for label in labels}))
    union: list[str] = []
    for labels in lists:
        after = 0
        for label in map(str, labels):
            if label not in union:
                union.insert(after, label)
            after = union.index(label) + 1
    return tuple(sorted(union, key=bands.__getitem__) if (bands := _bands(union)) else union)


def _bands(labels: Iterable[Label]) -> dict[Label, tuple[float, float]]:
    """The ends of each label, if all are such as 15-19 or 70+."""
    found = {label: _BAND.fullmatch(str(label)) for label in labels}
    ends = {label: (float(at[1]), float(at[2] or "inf")) for label, at in found.items() if at}
    return ends if len(ends) == len(found) else {}


def _overlap(labels: Iterable[Label]) -> str:
    """Two bands that overlap, in words, if any do."""
    bands = _bands(labels)
    pairs = (pair for pair in pairwise(bands) if bands[pair[1]][0] < bands[pair[0]][1])
    return next((f"{one} overlaps {other}" for one, other in pairs), "")


def _note_gaps(name: str, dimension: Dimension, context: Context) -> None:
    by_gap: dict[str, list[str]] = {}
    for label, absent in dimension.lacking.items():
        by_gap.setdefault(listed(absent, 6), []).append(label)
    if by_gap:
        gaps = "; ".join(f"{gap} in {listed(labels, 6)}" for gap, labels in [*by_gap.items()][:6])
        text = (
            f"These labels of '{name}' are missing: {gaps}{'; and more' * (len(by_gap) > 6)}. "
            "There, an outcome that adds is 0, and any other has no value."
        )
        context.notes.add("assumed", "across", text)
    if dimension.bands_differ:
        text = (
            f"The bands of '{name}' differ, and {_overlap(dimension.labels)}. Totals are right, "
            "but a band counts only the labels that have it. Use the same bands for all."
        )
        context.notes.add("warning", "across", text)
