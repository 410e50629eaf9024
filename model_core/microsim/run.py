"""Sets up one draw of a microsimulation, and runs batches of its simulants through the kernel."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.microsim import kernel
from model_core.microsim.design import Design
from model_core.microsim.people import SimulantFactory
from model_core.microsim.rates import observe
from model_core.microsim.streams import Streams
from model_core.microsim.tables import HELD, NONE, RESCALED_EXITS, Counts, Lives, People, Scratch
from model_core.microsim.tabulate import tabulate

# Few enough to stay in the cache, and enough that the Python around the kernel costs little.
_SIMULANTS_AT_ONCE = 2**14
_SPELLS_AT_ONCE = 2**18


class Run:
    """One draw of a design. A scenario is a position in `design.scenarios`."""

    def __init__(self, design: Design, values: Floats, streams: Streams) -> None:
        self.design, self.values = design, values
        self.simulant_factory = SimulantFactory(design, values, streams)
        self._tables = tabulate(design, values, streams)

    def pieces(self, part: int = 0, parts: int = 1) -> Iterator[People]:
        """One of some equal parts of the initial simulants and of the newborns, bit by bit."""
        size, born = self.design.population.size, int(self.simulant_factory.born[-1])
        at_once = max(
            1, min(_SIMULANTS_AT_ONCE, _SPELLS_AT_ONCE // self.simulant_factory.most_spells)
        )
        for first, count in ((0, size), (size, born)):
            start, stop = (first + count * edge // parts for edge in (part, part + 1))
            for piece in range(start, stop, at_once):
                yield self.simulant_factory.people(np.arange(piece, min(piece + at_once, stop)))

    def enter(self, people: People) -> Lives:
        """The simulants in their first states, which no scenario changes."""
        count, tables = len(people.ids), self._tables[0]
        by_disease, by_state = (count, len(tables.diseases)), (count, len(tables.states))
        lives = Lives(
            state=np.empty(by_disease, dtype=np.int64),
            free_from=np.empty(by_disease, dtype=np.int64),
            event_count=np.zeros(by_state, dtype=np.int32),
            event_time=np.full(by_state, np.nan),
            death_step=np.full(count, NONE),
            cause_of_death=np.full(count, NONE),
            dalys=np.zeros(count),
        )
        kernel.enter(tables, people, lives)
        return lives

    def advance(
        self, scenario: int, people: People, lives: Lives, counts: Counts, steps: range
    ) -> None:
        """Run some steps, changing `lives` and adding to `counts`."""
        tables, scratch = self._tables[scenario], self._scratch(counts.out_of_range)
        kernel.advance(tables, people, lives, counts, scratch, steps.start, steps.stop)

    def exposures(self, scenario: int, people: People, age: Floats, step: Ints) -> Floats:
        """At each simulant's age and step, exposures or categories as (risk, simulant)."""
        cell = self.design.grid.cells(people.sex, age, self.design.clock.step_calendar[step])
        everyone = np.arange(len(cell))
        baseline = self.simulant_factory.exposures(people.ids, people.propensities, everyone, cell)
        seen, scratch = np.empty_like(baseline), self._scratch(np.zeros(RESCALED_EXITS))
        at_that_age = people._replace(exposures=baseline)
        observe(self._tables[scenario], at_that_age, scratch, cell, step, seen)
        return seen

    def _scratch(self, out_of_range: Floats) -> Scratch:
        tables = self._tables[0]
        return Scratch(
            held=np.zeros(len(tables.diseases), dtype=HELD),
            exit_bounds=np.zeros(len(tables.exits)),
            exposure=np.zeros(len(tables.risks)),
            category=np.zeros(len(tables.risks), dtype=np.int64),
            out_of_range=out_of_range,
        )
