"""The transport model: a draw beside plain NumPy, and preparing."""

from __future__ import annotations

import numpy as np

from benchmarks.measure import (
    Case,
    measure,
    ratio,
    show,
    swept,
)
from benchmarks.studies import CITY, CITY_NAME
from benchmarks.transport_numpy import PlainTransport
from pipeline.study.loading import Study, load_study

PLAIN_DRAWS = 64


def time_draws(study: Study, repeats: int = 5) -> None:
    model, plain = study.prepared.model, PlainTransport(study)
    draws, few = study.draws(), study.draws(0, min(PLAIN_DRAWS, study.count))
    theirs = model.finish(plain.evaluate(few), few)
    for name, ours in study.evaluate(few).items():
        np.testing.assert_allclose(ours, theirs[name], rtol=0, atol=2e-4 * abs(ours).max())
    # However it is done, every person needs a risk from at least one curve in every scenario.
    people = np.random.default_rng(1).random(plain.replicates[0].hours.shape[1])
    timings = measure(
        swept(study),
        Case("plain NumPy", lambda: model.finish(plain.evaluate(few), few), len(few)),
        Case(
            "floor: one exponential per person and scenario",
            lambda: [np.exp(people).sum() for _ in range(len(draws))],
            len(draws),
        ),
        repeats=repeats,
    )
    show(f"Transport: {CITY_NAME}", timings, unit="draw")
    ratio("Plain NumPy over healthsweep", timings[1], timings[0])


def main() -> None:
    time_draws(load_study(CITY))
    reading = Case("reading and preparing", lambda: load_study(CITY))
    show(f"Transport: {CITY_NAME}, from its files", measure(reading, repeats=3))


if __name__ == "__main__":
    main()
