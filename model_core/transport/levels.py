"""Sets of causes that do not overlap, and so can be totalled."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

LEVELS = (1, 2, 3)


def ancestors(cause: str, parents: Mapping[str, str]) -> list[str]:
    """The causes that contain one, nearest first. A top cause has no entry in `parents`."""
    line: list[str] = []
    while cause in parents:
        cause = parents[cause]
        if cause in line:
            raise ValueError(f"'{cause}' is among its own parents.")
        line.append(cause)
    return line


def level_causes(modelled: Sequence[str], parents: Mapping[str, str], level: int) -> list[str]:
    """Causes that do not overlap, as near as may be to a depth, where the top cause's is 1."""
    above = {cause: ancestors(cause, parents) for cause in modelled}
    shallow = [cause for cause in modelled if len(above[cause]) < level]
    taken = {cause for cause in shallow if not any(cause in above[other] for other in shallow)}
    for cause in sorted(set(modelled) - set(shallow), key=lambda cause: len(above[cause])):
        if taken.isdisjoint(above[cause]):
            taken.add(cause)
    return [cause for cause in modelled if cause in taken]
