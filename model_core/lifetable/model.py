"""The life table as a model that a sweep can run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.lifetable.input_rows import ClipCounts
from model_core.lifetable.plan import make_plan
from model_core.lifetable.study import Study
from model_core.lifetable.sums import Sums, outcomes, shapes
from model_core.protocol import Arrays, Draws

CLIPPED_DRAWN, CLIPPED_CHANGED = "clipped_after_drawing", "clipped_after_changes"
_BATCH_BYTES = 48 * 2**20
_FEWEST_DRAWS, _MOST_DRAWS = 8, 256


class LifeTable:
    """A study, ready for the kernel. A shard is a set of cohorts, with all scenarios."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._planned = make_plan(study)

    @property
    def bytes_per_draw(self) -> int:
        # The sums are copied a few times on their way to being outcomes.
        return 8 * (self._planned.row_count + 3 * sum(map(math.prod, shapes(self.study))))

    @property
    def batch(self) -> int:
        """How many draws to evaluate at once, for a bounded use of memory: a power of two."""
        fitting = min(max(_BATCH_BYTES // self.bytes_per_draw, _FEWEST_DRAWS), _MOST_DRAWS)
        return 1 << (fitting.bit_length() - 1)

    def split(self, count: int) -> list[Ints]:
        return self.study.cohorts.split(count)

    def evaluate(self, shard: Ints, draws: Draws) -> dict[str, Floats]:
        # Numba loads here, so that checking a workflow need not wait for it.
        from model_core import lanes
        from model_core.lifetable.kernel import copy_inputs, run_cohorts
        from model_core.lifetable.state import State

        plan, count = self._planned.plan, len(draws)
        groups = -(-count // lanes.LANES)
        padded = draws.take(np.minimum(np.arange(groups * lanes.LANES), count - 1))
        clips = ClipCounts(np.zeros(len(padded)), after_changes=np.zeros(len(padded)))
        drawn = [(_as_rows(numbers), row) for numbers, row in self._inputs(shard, padded, clips)]
        # One array of inputs serves each group in turn, and so stays in the processor's cache.
        inputs, state = lanes.zeros(self._planned.row_count), State.for_plan(plan)
        sums = Sums(*(lanes.zeros(groups, *shape) for shape in shapes(self.study)))
        for group in range(groups):
            for numbers, first_row in drawn:
                if group == 0 or len(numbers) > 1:
                    copy_inputs(numbers, group, inputs, first_row)
            run_cohorts(plan, inputs, shard, state, Sums(*(by_group[group] for by_group in sums)))
        arrays = {
            name: np.moveaxis(by_group, -1, 1).reshape(len(padded), *by_group.shape[1:-1])
            for name, by_group in sums._asdict().items()
        }
        # Every shard draws all the tables, so only one may count what was clipped in them.
        counts_clips = shard[0] == 0
        arrays[CLIPPED_DRAWN] = clips.count * counts_clips
        arrays[CLIPPED_CHANGED] = clips.after_changes * counts_clips
        return {name: by_draw[:count] for name, by_draw in arrays.items()}

    def finish(self, sums: Arrays, draws: Draws) -> dict[str, Floats]:
        if not np.isfinite(sums["by_cohort"]).all():
            raise FloatingPointError(
                "The life table has no finite result. Look for a rate or a trend that is far too "
                "large, or a scenario that exposes people where the baseline has no risk at all."
            )
        tallies = {name: sums[name] for name in (CLIPPED_DRAWN, CLIPPED_CHANGED)}
        results = outcomes(self.study, sums)
        if checks := self.study.checks:
            mortality_rate = self.study.population.mortality_rate
            tallies |= checks.tallies(mortality_rate, results, sums["cases"], draws)
        return results | tallies

    def _inputs(self, shard: Ints, draws: Draws, clips: ClipCounts) -> Iterator[tuple[Floats, int]]:
        """The numbers of all the input rows, by draw, each block with its first row."""
        for placed in self._planned.placed_blocks:
            yield placed.numbers(draws, replace(clips, repeats=placed.repeats)), placed.first_row
        for risk, first_rows in self._planned.custom:
            mortality = self.study.population.mortality_rate
            histories = risk.histories(self.study.cohorts, shard, mortality, draws, clips)
            yield from zip(histories, first_rows, strict=True)


def _as_rows(numbers: Floats) -> Floats:
    """One kind of array, so that one version of the kernel is compiled."""
    view = np.ascontiguousarray(numbers).reshape(len(numbers), -1)
    view.flags.writeable = False
    return view
