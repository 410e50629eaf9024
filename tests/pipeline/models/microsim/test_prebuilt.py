"""Each pre-built model against its exact Markov chain."""

import numpy as np
import pytest

from pipeline.models.microsim.prebuilt import PREBUILT
from tests.pipeline.models.microsim import studies
from tests.support import outcomes_of

SIZE, BIRTHS_PER_STEP, STEPS, STEP = 120_000, 2_500, 24, 1 / 12
DATA = {"incidence_rate": 0.9, "remission_rate": 2.5, "duration": 75, "birth_prevalence": 0.3}
PREVALENCE, EXCESS, MORTALITY, WEIGHT = 0.15, 0.4, 0.2, 0.25
SUSCEPTIBLE, RECOVERED, DEAD = 0, 4, 5
ILL = [1, 2, 3]
"""With 1, 2 and 3 steps to go, where the duration is fixed. Otherwise only the last is used."""


def chain(model, convert):
    """The matrix of one step, and the shares in which initial simulants and newborns start."""
    moves = np.eye(6)

    def move(source, to, probability):
        moves[source, source] -= probability
        moves[source, to] += probability

    after = RECOVERED if model.startswith("SIR") else SUSCEPTIBLE
    if model != "NeonatalSWC_without_incidence":
        move(SUSCEPTIBLE, 3, convert(DATA["incidence_rate"]))
    to_go = np.array([0, 0, 1])
    if model.endswith("fixed_duration"):
        for source, to in ((3, 2), (2, 1), (1, after)):
            move(source, to, 1)
        to_go = np.diff([0, 30.4375, 60.875, 75]) / 75
    elif model in ("SIS", "SIR"):
        move(3, after, convert(DATA["remission_rate"]))
    hazard = MORTALITY - PREVALENCE * EXCESS + EXCESS * np.isin(np.arange(6), ILL)
    moves *= 1 - convert(hazard)[:, None]
    moves[:, DEAD] += convert(hazard)
    initial = np.array([1 - PREVALENCE, *(PREVALENCE * to_go), 0, 0])
    newborn = np.array([1 - DATA["birth_prevalence"], 0, 0, DATA["birth_prevalence"], 0, 0])
    return moves, initial, newborn, hazard


def exact_total(moves, initial, newborn, reward):
    """The mean and sd of the sum over everyone of a reward per (state, next state)."""
    mean, square, moments = np.zeros(6), np.zeros(6), []
    for _ in range(STEPS):
        square = (moves * (reward**2 + 2 * reward * mean + square)).sum(axis=1)
        mean = (moves * (reward + mean)).sum(axis=1)
        moments.append((mean, square))
    cohorts = [(SIZE, initial, *moments[-1])] + [
        (BIRTHS_PER_STEP, newborn, *moment) for moment in moments
    ]
    total = sum(count * start @ mean for count, start, mean, _ in cohorts)
    variance = sum(
        count * (start @ square - (start @ mean) ** 2) for count, start, mean, square in cohorts
    )
    return total, np.sqrt(variance)


@pytest.mark.parametrize("conversion", ["linear", "exponential"])
@pytest.mark.parametrize("model", PREBUILT)
def test_against_the_exact_chain(tmp_path, model, conversion):
    disease = {key: DATA[key] for key in (*PREBUILT[model].needs, "birth_prevalence")}
    disease |= {
        "prevalence": PREVALENCE,
        "excess_mortality_rate": EXCESS,
        "disability_weight": WEIGHT,
    }
    found = outcomes_of(
        studies.study(
            tmp_path,
            settings={"rate_conversion": conversion},
            population={
                "size": SIZE,
                "mortality_rate": MORTALITY,
                "birth_rate": BIRTHS_PER_STEP / SIZE / STEP,
            },
            diseases={"ill": {"model": model, **disease}},
        )
    )
    convert = {
        "linear": lambda rate: rate * STEP,
        "exponential": lambda rate: -np.expm1(-rate * STEP),
    }
    moves, initial, newborn, hazard = chain(model, convert[conversion])
    states = {"susceptible_to_ill": [SUSCEPTIBLE], "ill": ILL, "recovered_from_ill": [RECOVERED]}

    def check(simulated, sources, destinations, amount=1.0):
        reward = np.zeros((6, 6))
        reward[np.ix_(sources, destinations)] = amount
        mean, sd = exact_total(moves, initial, newborn, reward)
        assert mean > 0
        assert abs(simulated.sum().item() - mean) < 4 * sd
        return mean, sd

    assert found.births.sum() == BIRTHS_PER_STEP * STEPS
    assert ("recovered_from_ill" in found.state) == model.startswith("SIR")
    for label in found.state.values:
        check(found.state_person_time.sel(state=label), states[label], range(6), STEP)
    check(found.ylds, ILL, range(6), WEIGHT * STEP)
    deaths, sd = check(found.deaths, range(5), [DEAD])
    assert found.deaths_noise.item() == pytest.approx(sd**2, rel=0.02)
    assert found.ylls.sum() == 50 * found.deaths.sum()
    reward = np.zeros((6, 6))
    reward[ILL, DEAD] = EXCESS / hazard[ILL]
    from_illness, _ = exact_total(moves, initial, newborn, reward)
    assert abs(found.deaths.sel(cause="ill").sum() - from_illness) < 4 * np.sqrt(from_illness)
    assert from_illness < deaths
    ways = [
        (f"{source}_to_{to}", states[source], states[to])
        for source in found.state.values
        for to in found.state.values
        if source != to and moves[np.ix_(states[source], states[to])].any()
    ]
    assert {way[0] for way in ways} == set(found.transition.values if "transition" in found else ())
    for label, sources, destinations in ways:
        check(found.transitions.sel(transition=label), sources, destinations)
