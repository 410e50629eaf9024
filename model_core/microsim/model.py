"""The microsimulation as a model that a sweep can run, in shards of simulants."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats
from model_core.microsim.baseline import Baseline, Figure
from model_core.microsim.counts import count_shapes, outcomes
from model_core.microsim.design import Design
from model_core.microsim.noise import cohort_moments, variance_of_total
from model_core.microsim.run import Run
from model_core.microsim.streams import Streams
from model_core.microsim.tables import CERTAIN_DEATH, CLIPPED_CHANGE, NONE, RESCALED_EXITS, Counts
from model_core.protocol import Arrays, Draws
from model_core.values import Clips, Value

BURDENS = ("deaths", "dalys")
Shard = tuple[int, int]
"""Which part of the simulants, and of how many."""


@dataclass(frozen=True)
class Microsimulation:
    """A design, with the value of each column to which it points."""

    design: Design
    columns: tuple[Value, ...]
    checked: tuple[Figure, ...] = ()
    """The figures of the baseline that are compared with the inputs."""

    @property
    def headlines(self) -> tuple[str, ...]:
        """What scenarios avert; or, where there are none, the burden itself."""
        compares = len(self.design.scenarios) > 1
        return tuple(f"{burden}_averted" if compares else burden for burden in BURDENS)

    @property
    def sum_shapes(self) -> dict[str, tuple[int, ...]]:
        """What `evaluate` gives for each draw and scenario."""
        cohorts = 1 + self.design.clock.steps
        return count_shapes(self.design) | {"moments": (len(BURDENS), 3, cohorts)}

    def values(self, draws: Draws, clips: Clips | None = None) -> Floats:
        """The table of values, as (draw, cell, column)."""
        cells = self.design.grid.corners
        return np.stack([value.full(cells, draws, clips) for value in self.columns], axis=-1)

    def run(self, draw: Draws, clips: Clips | None = None) -> Run:
        """A single draw, ready to simulate."""
        streams = Streams(draw.design.seed, int(draw.stream[0]))
        return Run(self.design, self.values(draw, clips)[0], streams)

    def split(self, count: int) -> list[Shard]:
        parts = min(count, self.design.population.size)
        return [(part, parts) for part in range(parts)]

    def evaluate(self, shard: Shard, draws: Draws) -> Arrays:
        leading = (len(draws), len(self.design.scenarios))
        sums = {name: np.zeros((*leading, *shape)) for name, shape in self.sum_shapes.items()}
        clipped = np.zeros(len(draws))
        baseline, states = Baseline(self.design, self.checked), len(self.design.states)
        expected, first_year = (
            np.zeros((len(draws), width)) for width in (len(self.checked), states + 1)
        )
        for row in range(len(draws)):
            only = slice(row, row + 1)
            # Every shard reads the same values, so one of them counts what was clipped.
            run = self.run(draws.take(only), Clips(clipped[only]) if shard[0] == 0 else None)
            cell_time = _simulate(
                run, shard, {name: by_draw[row] for name, by_draw in sums.items()}
            )
            expected[row], first_year[row] = baseline.sums(run.values, cell_time)
        return sums | {
            "clipped_after_drawing": clipped,
            "expected": expected,
            "first_year_time": first_year,
        }

    def finish(self, sums: Arrays, draws: Draws) -> Arrays:
        found = outcomes(self.design, dict(sums))
        variances = variance_of_total(sums["moments"])
        for number, (burden, headline) in enumerate(zip(BURDENS, self.headlines, strict=True)):
            found[f"{burden}_averted"] = found[burden][:, :1] - found[burden]
            found[f"{headline}_noise"] = variances[..., number]
        out_of_range = sums["out_of_range"].sum(axis=1)
        for number in range(len(self.design.states)):
            found[f"rescaled_exits_{number}"] = out_of_range[:, RESCALED_EXITS + number]
        counted = ("deaths", "transitions", "state_person_time")
        counts = {name: sums[name][:, 0].sum(axis=1) for name in counted}
        baseline = Baseline(self.design, self.checked)
        for figure, parts in baseline.compared(counts, sums["expected"], sums["first_year_time"]):
            for part, numbers in zip(("modelled", "expected", "variance"), parts, strict=True):
                found[f"{figure.name} {part}"] = numbers
        return found | {
            "clipped_after_drawing": sums["clipped_after_drawing"],
            "clipped_after_changes": out_of_range[:, CLIPPED_CHANGE],
            "certain_deaths": out_of_range[:, CERTAIN_DEATH],
        }


def _simulate(run: Run, shard: Shard, sums: dict[str, Floats]) -> Floats:
    """Add a shard's simulants to sums by scenario, and return the baseline's `cell_time`."""
    scenarios, steps = len(run.design.scenarios), run.design.clock.steps
    counts = [
        Counts(**{name: sums[name][scenario] for name in sums if name in Counts._fields})
        for scenario in range(scenarios)
    ]
    cell_time = np.zeros((2, len(run.values), len(run.design.states) + 1))
    counts[0] = counts[0]._replace(cell_time=cell_time)
    for people in run.pieces(*shard):
        cohort = np.where(people.ids < people.size, 0, 1 + people.entry_step)
        for scenario in range(scenarios):
            lives = run.enter(people)
            run.advance(scenario, people, lives, counts[scenario], range(steps))
            burdens = np.array([lives.death_step != NONE, lives.dalys])
            if scenario == 0:
                baseline = burdens
            headlines = baseline - burdens if scenarios > 1 else burdens
            for number, amounts in enumerate(headlines):
                sums["moments"][scenario, number] += cohort_moments(cohort, 1 + steps, amounts)
    return cell_time
