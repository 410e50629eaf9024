"""The life table on a tobacco study: a draw beside plain NumPy, and preparing."""

from __future__ import annotations

from functools import partial

import numpy as np

from benchmarks.lifetable_numpy import plain_life_table
from benchmarks.measure import (
    Case,
    measure,
    ratio,
    show,
    swept,
)
from benchmarks.studies import TOBACCO
from model_core.lifetable import LifeTable
from pipeline.study.loading import Study, load_study

PLAIN_BATCHES = (64, 256)
"""NumPy is timed at each of these, and the faster counts."""


def time_draws(study: Study, repeats: int = 3) -> None:
    model, draws = study.prepared.model, study.draws()
    assert isinstance(model, LifeTable)
    few = draws.take(slice(8))
    plain = plain_life_table(model.study, few)["halys"].sum(axis=-1)
    gained = study.evaluate(few)["halys_gained"]
    np.testing.assert_allclose(gained, plain - plain[:, :1], rtol=0, atol=1e-9 * gained.max())
    # However it is done, a year of a chronic disease takes two exponentials in each scenario.
    diseases = sum(map(model.study.reaches, model.study.chronic)) * model.study.scenarios
    rates = np.random.default_rng(1).random(model.study.cohorts.cells().shape)
    rates, out = np.tile(-rates, 2), np.empty(2 * len(rates))

    def exponentials() -> None:
        for _ in range(diseases * len(few)):
            np.exp(rates, out=out)

    ours, *numpy, floor = measure(
        swept(study),
        *(
            Case(
                f"plain NumPy, {len(some)} draws at once",
                partial(plain_life_table, model.study, some),
                len(some),
            )
            for some in (draws.take(slice(size)) for size in PLAIN_BATCHES)
        ),
        Case(
            "floor: two exponentials per disease, scenario and cohort-year", exponentials, len(few)
        ),
        repeats=repeats,
    )
    show("Life table: tobacco", [ours, *numpy, floor], "draw")
    ratio("Plain NumPy over healthsweep", min(numpy, key=lambda timing: timing.cpu), ours)


def main() -> None:
    time_draws(load_study(TOBACCO))
    reading = Case("reading and preparing", lambda: load_study(TOBACCO))
    show("Life table: tobacco, from its files", measure(reading, repeats=3))


if __name__ == "__main__":
    main()
