import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

from healthsweep import markov
from tests.model_core.lifetable.test_steps import rates, shares, year

TWO, THREE = ["alive", "dead"], ["well", "ill", "dead"]
ALIVE = {"alive": 1, "dead": 0}


def dying(risk):
    return markov.transition_matrix(TWO, {"alive": {"dead": risk}, "dead": {}})


def survivors(risk, cycles):
    return markov.trace(TWO, {"alive": 1}, dying(risk), cycles)


def from_well(row, build=markov.transition_matrix):
    return build(THREE, {"well": row, "ill": {}, "dead": {}})


def test_rates_and_probabilities_undo_each_other_even_when_tiny():
    rate = np.array([[0, 1e-18], [0.3, 20]])
    chance = markov.probability_from_rate(rate, years=1 / 12)
    assert_allclose(markov.rate_from_probability(chance, years=1 / 12), rate, rtol=1e-14)
    assert markov.probability_from_rate(np.log(2), years=2) == pytest.approx(0.75)


def test_the_rest_of_a_row_stays_or_goes_where_it_is_sent():
    assert_allclose(from_well({"dead": [0.1, 1]})[:, 0], [[0.9, 0, 0.1], [0, 0, 1]])
    assert_allclose(from_well({"well": 0.2, "ill": ...})[0], [0.2, 0.8, 0])
    assert_allclose(from_well({"well": 0.2, "dead": 0.8})[0], [0.2, 0, 0.8])
    assert from_well({"ill": 0.3, "dead": 0.7 + 1e-15}).min() == 0


def test_the_order_is_that_of_the_states_and_the_entries_are_left_alone():
    moves = {"dead": {}, "alive": {"dead": ..., "alive": 0.75}}
    assert_array_equal(markov.transition_matrix(TWO, moves), [[0.75, 0.25], [0, 1]])
    assert moves["alive"]["dead"] is ...


def test_competing_rates_share_those_who_leave():
    matrix = from_well({"ill": [0.1, 3], "dead": 1}, markov.transition_matrix_from_rates)
    for row, onset in zip(matrix[:, 0], [0.1, 3], strict=True):
        stay = np.exp(-onset - 1)
        assert_allclose(row, [stay, (1 - stay) * onset / (onset + 1), (1 - stay) / (onset + 1)])


@pytest.mark.parametrize("states", [THREE, THREE[::-1]])
@pytest.mark.parametrize("second", [3.3, 1.1 + 2.2, 3.3 + 1e-13])
def test_the_exponential_holds_where_two_rates_nearly_meet(states, second):
    """SciPy 1.17 alone gives 0.103 for 0.122 with the second of these."""
    chain = {"well": {"ill": 3.3}, "ill": {"dead": second}, "dead": {}}
    matrix = markov.transition_matrix_from_rates(states, chain)
    assert matrix[states.index("well"), 1] == pytest.approx(3.3 * np.exp(-3.3), rel=1e-11)


def test_twelve_months_make_a_year():
    moves = {"well": {"ill": 0.4}, "ill": {"well": 2, "dead": 0.3}, "dead": {}}
    month = markov.transition_matrix_from_rates(THREE, moves, years=1 / 12)
    whole = markov.transition_matrix_from_rates(THREE, moves)
    assert_allclose(markov.trace(THREE, {"ill": 1}, month, 12)[-1], whole[1])


def test_draws_are_never_taken_for_cycles_when_there_are_as_many():
    risk = np.array([0.1, 0.2, 0.5])
    assert_allclose(survivors(risk, 3)[..., 0], (1 - risk[:, None]) ** np.arange(4))
    by_cycle = markov.trace(TWO, {"alive": 100}, lambda cycle: dying(risk[cycle]), 3)
    assert_allclose(by_cycle[:, 0], [100, 90, 72, 36])
    rewards = markov.state_rewards(TWO, survivors(0, 2), {"alive": risk, "dead": 0})
    assert_allclose(rewards, np.outer(risk, [1, 1, 1]))
    assert_allclose(markov.discount([1, 1, 1], risk), (1 + risk[:, None]) ** -np.arange(3.0))


def test_many_draws_give_what_each_gives_alone():
    def model(risk, price, rate):
        def matrix(cycle):
            return dying(risk if cycle else 0.5)

        cohort = markov.trace(TWO, {"alive": 1}, matrix, 3)
        care = markov.state_rewards(TWO, cohort, lambda cycle: {"alive": price * cycle, "dead": 0})
        deaths = markov.transition_rewards(TWO, cohort, matrix, {"alive": {"dead": price}})
        care, deaths = markov.discount(care, rate), markov.discount(deaths, rate)
        return markov.total(care, "simpson") + markov.total(deaths, "end")

    draws = np.random.default_rng(0).uniform(size=(3, 2, 4))
    assert_allclose(model(*draws), np.vectorize(model)(*draws), rtol=1e-14)


def test_a_tunnel_gives_each_cycle_in_a_state_its_risk():
    ill = markov.tunnel("ill", [{"dead": 0.5}, {"dead": 0.2}, {"dead": 0.1}])
    states = [*ill, "dead"]
    matrix = markov.transition_matrix(states, {**ill, "dead": {}})
    cohort = markov.trace(states, {"ill_1": 1}, matrix, 4)
    alive = markov.state_rewards(states, cohort, {**dict.fromkeys(ill, 1), "dead": 0})
    assert_allclose(alive, [1, 0.5, 0.4, 0.36, 0.324])


def test_each_death_is_paid_for_once_at_the_end_of_its_cycle():
    def price(cycle):
        return {"alive": {"dead": [100, 10][cycle]}}

    paid = markov.transition_rewards(TWO, survivors(0.5, 2), dying(0.5), price)
    assert_allclose(paid, [0, 50, 2.5])


def test_discounting_gives_an_annuity_and_knows_the_length_of_a_cycle():
    annuity = markov.total(markov.discount(np.ones(21), 0.06), "end")
    assert annuity == pytest.approx((1 - 1.06**-20) / 0.06)
    assert markov.discount(np.ones(13), 0.06, years=1 / 12)[-1] == pytest.approx(1 / 1.06)


@pytest.mark.parametrize("cycles", [2, 3, 74, 75])
def test_simpson_is_exact_for_a_parabola_whether_the_cycles_are_odd_or_even(cycles):
    assert markov.total(np.arange(cycles + 1) ** 2, "simpson") == pytest.approx(cycles**3 / 3)


@pytest.mark.parametrize(
    ("correction", "weights"),
    [
        ("start", [1, 1, 1, 1, 0]),
        ("end", [0, 1, 1, 1, 1]),
        ("half-cycle", [0.5, 1, 1, 1, 0.5]),
        ("simpson", np.array([1, 4, 2, 4, 1]) / 3),
    ],
)
def test_the_weights_of_each_correction(correction, weights):
    assert_allclose(markov.total(np.eye(5), correction), weights)
    assert markov.total([1, 1], correction) == 1


@given(shares, rates, rates, rates)
def test_the_disease_step_is_the_life_table_s_kernel(prevalence, incidence, remission, fatality):
    found = markov.disease_step(
        prevalence,
        incidence_rate=incidence,
        remission_rate=remission,
        excess_mortality_rate=fatality,
    )
    assert_allclose(found, year(prevalence, incidence, remission, fatality)[0], rtol=0, atol=1e-12)


def step(prevalence, rate):
    return markov.disease_step(prevalence, incidence_rate=rate, excess_mortality_rate=0)


def follow(matrix, cycles=3):
    return markov.trace(TWO, {"alive": 1}, matrix, cycles)


REFUSALS = {
    "`rate` is -0.1 at index 1. Give 0 or more": lambda: markov.probability_from_rate([1, -0.1]),
    "`rate` is nan. Give a finite": lambda: markov.probability_from_rate(np.nan),
    "`years` is 0": lambda: markov.probability_from_rate(1, years=0),
    "`probability` is 30. Give a share": lambda: markov.rate_from_probability(30),
    "No rate makes an event certain": lambda: markov.rate_from_probability(1),
    "from 'well' to 'ill' is 1.5 at index 1": lambda: from_well({"ill": [0.5, 1.5]}),
    "from 'well' to 'ill' is 'high'. Give a number": lambda: from_well({"ill": "high"}),
    "from 'well' is 1.2 at index 1. It must": lambda: from_well({"ill": [0, 0.6], "dead": 0.6}),
    "from 'well' is 0.9. It must be 1": lambda: from_well({"well": 0.8, "ill": 0.1}),
    "to 'ill' has (2,); The probability from 'well' to 'dead' has (3,)": lambda: from_well(
        {"ill": [0, 0], "dead": [0, 0, 0]}
    ),
    "The row of 'well' names 'il', which is no state": lambda: from_well({"il": 0.1}),
    "The row of 'well' is 0.1. Give a dict": lambda: from_well(0.1),
    "Keep one": lambda: from_well({"ill": ..., "dead": ...}),
    "`probabilities` lacks 'dead'": lambda: markov.transition_matrix(TWO, {"alive": {}}),
    "names each state once": lambda: markov.transition_matrix(["ill", "ill"], {"ill": {}}),
    "to 'ill' is -1": lambda: from_well({"ill": -1}, markov.transition_matrix_from_rates),
    "to itself": lambda: from_well({"well": 1}, markov.transition_matrix_from_rates),
    "is Ellipsis": lambda: from_well({"ill": ...}, markov.transition_matrix_from_rates),
    "a dict for each cycle": lambda: markov.tunnel("ill", {"dead": [0.3, 0.1]}),
    "'ill_2' takes the rest of 'ill_1'": lambda: markov.tunnel("ill", [{"ill_2": 0.5}, {}]),
    "`cycles` is 2.5": lambda: follow(dying(0.1), 2.5),
    "from 'alive' is 0.9. It must be 1": lambda: follow([[0.9, 0], [0.1, 1]]),
    "from 'alive' is -0.1. Give 0 or more": lambda: follow([[1.1, -0.1], [0, 1]]),
    "shape (3, 3). Give (..., 2, 2)": lambda: follow(np.eye(3)),
    "a list of matrices": lambda: follow([dying(0.1)] * 3),
    "In cycle 2, counting from 0: The probability from 'alive' to 'dead' is 1.2 at index 1": (
        lambda: follow(lambda cycle: dying([0.1, 0.6 * cycle]))
    ),
    "`start` names 'well'": lambda: markov.trace(TWO, {"well": 1}, dying(0), 1),
    "`start` of 'alive' is -1": lambda: markov.trace(TWO, {"alive": -1}, dying(0), 1),
    "`rewards` lacks 'dead'": lambda: markov.state_rewards(TWO, survivors(0, 1), {"alive": 1}),
    "Give a trace": lambda: markov.state_rewards(TWO, np.ones((4, 3)), ALIVE),
    "`cohort` has (2,); `rewards` has (3,)": lambda: markov.state_rewards(
        TWO, survivors([0, 0], 2), {"alive": [1, 2, 3], "dead": 0}
    ),
    "does not give this `cohort`": lambda: markov.transition_rewards(
        TWO, survivors(0.1, 2), dying(0.2), {}
    ),
    "is 3. Give a share below 1, as 0.03 for 3%": lambda: markov.discount([1, 1], 3),
    "The discount rate is -0.03": lambda: markov.discount([1, 1], -0.03),
    "Give (..., cycles + 1)": lambda: markov.total(5, "end"),
    "'start' or 'end'": lambda: markov.total([1, 1], "none"),
    "`prevalence` is 12": lambda: step(12, 0.1),
    "`incidence_rate` is -1": lambda: step(0.1, -1),
    "`prevalence` has (2,); `incidence_rate` has (3,)": lambda: step([0, 0], [1, 1, 1]),
}


@pytest.mark.parametrize("said", REFUSALS)
def test_bad_input_is_named(said):
    with pytest.raises(ValueError) as caught:
        REFUSALS[said]()
    assert said in str(caught.value)


MOVES = pd.DataFrame([[0.7, 0.2, 0.1], [0.1, 0.5, 0.4], [0, 0, 1]], THREE, THREE)
COHORT = pd.DataFrame(markov.trace(THREE, {"well": 1}, MOVES.to_numpy(), 2), columns=THREE)
HEALTH = {"well": 1, "ill": 0.5, "dead": 0}
BY_DRAW = pd.Series([0.1, 0.2]).rename_axis("draw")


@pytest.mark.parametrize("kind", [pd.DataFrame, xr.DataArray])
def test_a_matrix_and_a_cohort_are_read_by_their_labels(kind):
    matrix = kind(MOVES.loc[["ill", "dead", "well"], sorted(THREE)])
    cohort = kind(COHORT[sorted(THREE)])
    assert_array_equal(markov.trace(THREE, {"well": 1}, matrix, 2), COHORT)
    assert_allclose(markov.state_rewards(THREE, cohort, HEALTH), [1, 0.8, 0.63])
    deaths = markov.transition_rewards(THREE, cohort, matrix, {"ill": {"dead": 1}})
    assert_allclose(deaths, [0, 0, 0.08])


def test_tables_with_no_labels_and_draws_in_a_series_are_read_by_position():
    assert_array_equal(markov.trace(THREE, {"well": 1}, pd.DataFrame(MOVES.to_numpy()), 2), COHORT)
    assert_array_equal(markov.transition_matrix(THREE, MOVES.to_dict("index")), MOVES)
    for draws in (BY_DRAW, pd.Series([0.1, 0.2])):
        assert_array_equal(dying(draws), dying([0.1, 0.2]))


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: markov.transition_matrix(THREE, MOVES), "to_dict"),
        (lambda: markov.transition_matrix_from_rates(THREE, MOVES), "to_dict"),
        (lambda: markov.transition_rewards(THREE, COHORT, MOVES, MOVES), "to_dict"),
        (lambda: markov.trace(THREE, HEALTH, MOVES.rename(str.upper), 1), "Label it with"),
        (lambda: markov.trace(THREE, HEALTH, MOVES[::-1].T.reset_index(drop=True), 1), "one side"),
        (lambda: markov.state_rewards(THREE, COHORT.T, HEALTH), "states as its rows"),
        (lambda: markov.state_rewards(THREE, COHORT[::-1], HEALTH), "out of order"),
        (lambda: markov.discount(COHORT, 0.03), "rows are the cycles"),
        (lambda: markov.total(COHORT, "end"), "rows are the cycles"),
        (lambda: markov.discount(COHORT["well"][::-1], 0.03), "out of order"),
        (lambda: dying(pd.Series([0.1, 0.2], [60, 61])), "function of the cycle"),
        (lambda: dying(BY_DRAW.rename_axis("age")), "labelled by age"),
        (lambda: from_well({"ill": BY_DRAW, "dead": BY_DRAW[::-1]}), "different orders"),
        (
            lambda: markov.disease_step(
                BY_DRAW, incidence_rate=xr.DataArray(BY_DRAW[::-1]), excess_mortality_rate=0
            ),
            "different orders",
        ),
    ],
)
def test_labels_that_position_would_contradict_are_refused(call, said):
    with pytest.raises(ValueError, match=said):
        call()
