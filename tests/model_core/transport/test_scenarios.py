import numpy as np
import pytest

from model_core.transport.scenarios import ModeShift, Residents, Travel, add_trip
from model_core.transport.walks import WalkTotals, find_walks

MODES = ("bus", "car", "cycle", "pedestrian", "rail", "walk_to_pt")


def travel_of(*trips, people=None):
    """Each trip is a list of (mode, minutes, km), and takes the mode of its first stage."""
    stages = [
        (at, MODES.index(mode), *size) for at, trip in enumerate(trips) for mode, *size in trip
    ]
    trip, mode, minutes, km = np.array(stages, dtype=float).T
    person = np.arange(len(trips)) if people is None else np.array(people)
    main = np.array([MODES.index(trip[0][0]) for trip in trips])
    return Travel(MODES, person, 0 * person, main, trip.astype(int), mode.astype(int), minutes, km)


def residents_of(count, weight=1.0):
    return Residents(np.full(count, 30), np.zeros(count, int), np.ones(count) * weight)


def shifted(travel, rule, *amounts, weight=1.0, who=None, seed=0, **keys):
    count = travel.person.max() + 1
    who = np.ones(count, bool) if who is None else who
    shift = ModeShift("cycle", 12, rule, amounts, **keys)
    return shift.apply(travel, residents_of(count, weight), who, np.random.default_rng(seed))


def count(travel, mode):
    return int(travel.is_mode(travel.mode, mode).sum())


HUNDRED = travel_of(
    *[[("car", 5, 1)]] * 20,
    *[[("car", 20, 6)]] * 40,
    *[[("bus", 30, 6)]] * 30,
    *[[("cycle", 9, 1)]] * 10,
)


@pytest.mark.parametrize("weight", [1, 1e-12, 250])
@pytest.mark.parametrize(
    ("rule", "amount", "keys", "moved"),
    [
        ("share", 0.5, {}, 45),
        ("share", 0.5, {"sources": ("car",)}, 30),
        ("share", 1, {"distance": (0, 6)}, 20),
        ("share", 1, {"distance": (6, np.inf)}, 70),
        ("share_of_all", 0.25, {}, 25),
        ("share_of_all", 0.025, {}, 2),
        ("until_share", 0.25, {}, 15),
        ("until_share", 0.45, {"count_with": ("bus",)}, 5),
        ("until_share", 0.05, {}, 0),
        ("leave_share", 0.35, {"sources": ("car",)}, 25),
        ("share_of_all", 0.9, {"sources": ("bus",)}, 30),
    ],
)
def test_each_rule_moves_its_number_whatever_the_unit_of_weight(rule, amount, keys, moved, weight):
    assert count(shifted(HUNDRED, rule, amount, weight=weight, **keys)[0], "cycle") == 10 + moved


def test_a_count_is_of_weighted_trips():
    assert count(shifted(HUNDRED, "count", 14, weight=2)[0], "cycle") == 17


def test_amounts_by_band_use_each_bands_total_but_for_share_of_all():
    moved = [band.moved for band in shifted(HUNDRED, "until_share", 0.5, 0.1, bands=(0, 6))[1]]
    assert moved == [5, 7]
    moved = [band.moved for band in shifted(HUNDRED, "share_of_all", 0.05, 0.1, bands=(0, 6))[1]]
    assert moved == [5, 10]


def test_totals_are_of_the_people_concerned():
    travel, _ = shifted(HUNDRED, "share_of_all", 0.5, who=np.arange(100) < 20)
    assert travel.is_mode(travel.mode[:20], "cycle").sum() == 10
    assert count(travel, "cycle") == 20


def test_a_moved_trip_is_one_stage_of_the_same_length_and_drivers_stay():
    travel = travel_of([("car", 60, 50)], [("bus", 30, 5), ("pedestrian", 15, 1)], people=[-1, 0])
    travel, _ = shifted(travel, "share", 1)
    stages = zip(travel.stage_trip, travel.stage_mode, travel.minutes, travel.km, strict=True)
    assert list(stages) == [(0, MODES.index("car"), 60, 50), (1, MODES.index("cycle"), 30, 6)]


def test_a_length_that_rounding_puts_under_a_bound_is_on_it():
    travel = travel_of([("car", 1, 0.7), ("car", 1, 0.1)])
    assert count(shifted(travel, "share", 1, distance=(0.8, 2))[0], "cycle") == 1


def test_every_eligible_trip_is_as_likely_to_move():
    moved = [shifted(HUNDRED, "share", 0.5, seed=seed)[0].mode[:90] for seed in range(300)]
    shares = (np.array(moved) == MODES.index("cycle")).mean(axis=0)
    assert abs(shares - 0.5).max() < 0.12


def test_a_trip_is_added_for_each_person_concerned():
    travel = add_trip(travel_of([("car", 5, 1)]), residents_of(3), np.array([0, 1, 1]), "bus", 9, 2)
    assert travel.person.tolist() == [0, 1, 2]
    assert travel.lengths().tolist() == [1, 2, 2]


def test_the_longest_ride_of_a_trip_without_a_walk_hides_one():
    travel = travel_of(
        [("bus", 30, 5), ("rail", 40, 4)],
        [("bus", 30, 5), ("pedestrian", 5, 0.3)],
        [("bus", 24, 5)],
        [("car", 30, 5), ("pedestrian", 5, 0.3)],
        [("rail", 25, 5), ("bus", 25, 5), ("bus", 25, 4)],
        [("bus", 90, 20)],
        people=[0, 1, 2, 3, 4, -1],
    )
    walked, rides = find_walks(travel, 25)
    assert rides.tolist() == [1, 8]
    assert np.flatnonzero(walked.is_mode(walked.stage_mode, "walk_to_pt")).tolist() == [3]


def test_walk_totals_equal_the_plain_sum():
    random = np.random.default_rng(0)
    group, limit, weight = (
        random.integers(0, 3, 200),
        random.integers(1, 30, 200) / 2,
        random.random(200),
    )
    totals = WalkTotals.joined([WalkTotals.of(group, 4, limit, weight)] * 2)
    times = np.array([0, 0.2, 5, 7.3, 100])[:, None]
    expected = [np.bincount(group, weight * np.minimum(limit, time), 4) for time in times]
    np.testing.assert_allclose(
        totals.minutes(np.arange(8), times), np.tile(expected, 2), rtol=1e-13
    )
