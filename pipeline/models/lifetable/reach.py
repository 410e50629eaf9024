"""Finding which cohorts each scenario change affects, and warning if it affects nobody."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.lifetable import Cohorts
from model_core.values import Change, Range, Value
from model_core.values.changes import chain
from pipeline.models.lifetable.schema import OLDEST_AGE, CohortChangeSpec
from pipeline.values import ValueReader
from pipeline.workflow.document import KeyPath, dotted


class Reach:
    """Finds the years of each cohort in which a scenario would differ without a change."""

    def __init__(self, reader: ValueReader, cohorts: Cohorts) -> None:
        self._reader = reader
        self._cohorts = cohorts
        self._cells = cohorts.cells()
        self._moved: dict[KeyPath, Bools] = {}

    def trace(
        self, baseline: Value, changes: Mapping[KeyPath, Change], valid: Range, starts_late: bool
    ) -> None:
        """For one scenario's changes to a value, which may have no effect in the first year."""
        if not changes:
            return
        draws = self._reader.trial_draws()

        def after(applied: Iterable[Change]) -> Floats:
            return (
                chain(baseline, list(applied)).full(self._cells, draws).clip(valid.low, valid.high)
            )

        matters = self._cells.year >= self._cohorts.start_year + starts_late
        with_all = after(changes.values())
        for at in changes:
            without = after(change for key, change in changes.items() if key != at)
            moved = (with_all != without).any(axis=0) & matters
            self._moved[at] = self._moved.get(at, moved) | moved

    def note(self, spec: CohortChangeSpec, at: KeyPath, starts_late: bool) -> None:
        cohorts, notes = self._cohorts, self._reader.context.notes
        reached = np.logical_or.reduceat(self._moved[at], cohorts.first_cells[:-1])
        people, everybody = cohorts.counts.ravel()[reached].sum(), cohorts.counts.sum()
        if spec.born_from is not None and spec.born_from < cohorts.start_year - OLDEST_AGE:
            text = "Everybody was born after born_from. Give a calendar year."
            notes.add("warning", dotted(at), text)
        if not people and not self._reader.has_warning(at):
            notes.add("warning", dotted(at), self._why_nobody(spec, starts_late))
        elif people:
            ages = self._cells.age[self._moved[at]]
            text = (
                f"It changes {spec.target} for {people:,.0f} people, between the ages of "
                f"{ages.min():g} and {ages.max():g}, and passes over {everybody - people:,.0f}."
            )
            notes.add("found", dotted(at), text, round(people))

    def _why_nobody(self, spec: CohortChangeSpec, starts_late: bool) -> str:
        start = self._cohorts.start_year
        youngest = start - int(self._cohorts.ages[0])
        if spec.born_from is not None and spec.born_from > youngest:
            return f"This change reaches nobody: the youngest were born in {youngest}."
        if starts_late and spec.to_year == start:
            return (
                f"This change does nothing: in the first year, {start}, no risk or chronic "
                f"disease moves. The first year in which it can act is {start + 1}."
            )
        return (
            f"This change does nothing: without it, {spec.target} is the same for every cohort. "
            "Check its ages and years, the target's value, and any later change to that target."
        )
