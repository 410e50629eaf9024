"""The life table as a model that a sweep can run."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.lifetable.bank import ClipCounts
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
        return self.study.cohorts.deal(count)

    def evaluate(self, shard: Ints, draws: Draws) -> dict[str, Floats]:
        # Numba loads here, so that checking a workflow need not wait for it.
        from model_core import lanes
        from model_core.lifetable.kernel import live
        from model_core.lifetable.state import State

        plan, count = self._planned.plan, len(draws)
        groups = -(-count // lanes.LANES)
        padded = draws.take(np.minimum(np.arange(groups * lanes.LANES), count - 1))
        bank = lanes.zeros(groups, self._planned.row_count)
        clips = self._fill(bank, shard, padded)
        state = State.for_plan(plan)
        sums = Sums(*(lanes.zeros(groups, *shape) for shape in shapes(self.study)))
        for group in range(groups):
            live(plan, bank[group], shard, state, Sums(*(own[group] for own in sums)))
        arrays = {
            name: np.moveaxis(own, -1, 1).reshape(len(padded), *own.shape[1:-1])
            for name, own in sums._asdict().items()
        }
        # Every shard draws all the tables, so only one may count what was clipped in them.
        counts_clips = shard[0] == 0
        arrays[CLIPPED_DRAWN] = clips.count * counts_clips
        arrays[CLIPPED_CHANGED] = clips.after_changes * counts_clips
        return {name: own[:count] for name, own in arrays.items()}

    def finish(self, sums: Arrays, draws: Draws) -> dict[str, Floats]:
        if not np.isfinite(sums["by_cohort"]).all():
            raise FloatingPointError(
                "The life table has no finite result. Look for a rate or a trend that is far too "
                "large, or a scenario that exposes people where the baseline has no risk at all."
            )
        tallies = {name: sums[name] for name in (CLIPPED_DRAWN, CLIPPED_CHANGED)}
        return outcomes(self.study, sums) | tallies

    def _fill(self, bank: Floats, shard: Ints, draws: Draws) -> ClipCounts:
        from model_core.lifetable.kernel import deposit

        def write(numbers: Floats, first_row: int) -> None:
            # One kind of array, so that one version is compiled.
            view = np.ascontiguousarray(numbers).reshape(len(numbers), -1)
            view.flags.writeable = False
            deposit(view, bank, first_row)

        study = self.study
        clips = ClipCounts(np.zeros(len(draws)), after_changes=np.zeros(len(draws)))
        for entry in self._planned.entries:
            write(entry.numbers(draws, replace(clips, repeats=entry.repeats)), entry.first_row)
        for risk, first_rows in self._planned.custom:
            mortality = study.population.mortality_rate
            histories = risk.histories(study.cohorts, shard, mortality, draws, clips)
            for shares, first_row in zip(histories, first_rows, strict=True):
                write(shares, first_row)
        return clips
