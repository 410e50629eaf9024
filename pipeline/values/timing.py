"""Reading the years in which a change acts, and warning if they miss the study's."""

from __future__ import annotations

import math

from model_core.values import Change, Value
from pipeline.base.notes import Notes
from pipeline.values.schema import ChangeSpec
from pipeline.values.scope import Scope
from pipeline.workflow.document import KeyPath, dotted

_LONGEST_LIFE = 150


def timed_change(spec: ChangeSpec, at: KeyPath, value: Value, scope: Scope, notes: Notes) -> Change:
    """A change with the operation and the years of `spec`, and a value read already."""
    from_year = -math.inf if spec.from_year is None else spec.from_year
    to_year = math.inf if spec.to_year is None else spec.to_year
    first, last = scope.years
    starts = max(from_year, spec.ramp[0]) if spec.ramp else from_year
    if starts >= last + 1 or to_year < max(first, starts):
        text = f"This change never acts: the study runs from {first} to {last}."
        notes.add("warning", dotted(at), text)
    elif spec.ramp and spec.ramp[1] < first:
        text = f"The ramp is over before the study starts in {first}. Give calendar years."
        notes.add("warning", dotted(at), text)
    elif -math.inf < from_year < first - _LONGEST_LIFE:
        text = f"from_year is long before the study starts in {first}. Give a calendar year."
        notes.add("warning", dotted(at), text)
    return Change(spec.operation, value, spec.ramp, from_year, to_year)
