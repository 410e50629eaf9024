"""Warning of changes that take the same deaths or disability from an upstream study twice."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

from pipeline.base.layout import Dimension
from pipeline.models.lifetable.schema import DISABILITY, MORTALITY, WrittenChange
from pipeline.tables.table import fold
from pipeline.values import ValueReader
from pipeline.values.schema import UpstreamSpec
from pipeline.workflow.document import dotted

_CAUSE = "cause"
_ALL_CAUSES = {"all_cause", "all_causes"}


def warn_of_double_counting(changes: Sequence[WrittenChange], reader: ValueReader) -> None:
    """Warn where one scenario's changes take overlapping causes from an upstream store."""
    notes = reader.context.notes
    from_upstream = [
        (operand, spec.target, at)
        for spec, at in changes
        if isinstance(operand := spec.operand, UpstreamSpec)
    ]
    for operand, target, at in from_upstream:
        causes, cause = _nested_causes(operand, reader), operand.where.get(_CAUSE)
        if causes and target == MORTALITY and not _is_all_causes(cause, causes):
            text = (
                f"The change in {cause} alone is applied to deaths from all causes. "
                "Add it under `diseases`, and target that."
            )
            notes.add("warning", dotted(at), text)
    for (whole, target, at), (part, other, _) in permutations(from_upstream, 2):
        if whole.store != part.store or reader.has_warning(at):
            continue
        if not _share_an_outcome(target, other):
            continue
        causes = _nested_causes(whole, reader) if _nested_causes(part, reader) else None
        cause, inner = whole.where.get(_CAUSE), part.where.get(_CAUSE)
        is_main = target in (MORTALITY, DISABILITY) and other != target
        if causes is None:
            overlaps = is_main
        elif cause == inner:
            # One cause may well be split into several diseases.
            overlaps = is_main or (target < other and _disease(target) == _disease(other))
        else:
            overlaps = cause in _ancestors(inner, causes)
        if overlaps:
            text = (
                f"The store '{whole.store}' changes both {target} and {other}, and the one "
                "includes the other, so its effect is counted twice. Keep one of them."
            )
            notes.add("warning", dotted(at), text)


def _nested_causes(operand: UpstreamSpec, reader: ValueReader) -> Dimension | None:
    """The store's causes, if it says which contains which. Road injuries are within none."""
    causes = reader.upstream.dimension(operand, _CAUSE)
    return causes if causes and "parent" in causes.tags and _CAUSE in operand.where else None


def _ancestors(cause: str | None, causes: Dimension) -> list[str]:
    parent = causes.tags["parent"][causes.labels.index(cause)]
    return [parent, *_ancestors(parent, causes)] if parent else []


def _is_all_causes(cause: str | None, causes: Dimension) -> bool:
    meaning = causes.meanings[causes.labels.index(cause)] if causes.meanings else ""
    return not _ALL_CAUSES.isdisjoint((fold(str(cause)), fold(meaning)))


def _disease(target: str) -> str:
    return target.partition(".")[0]


def _share_an_outcome(target: str, other: str) -> bool:
    """False if one moves only deaths, and the other only disability."""
    keys = {name.partition(".")[2] for name in (target, other)}
    return "mortality_rate" not in keys or keys.isdisjoint({"disability_rate", "disability_weight"})
