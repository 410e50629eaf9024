"""The loops over people: their doses, and the sums of their relative risks."""

from __future__ import annotations

from typing import NamedTuple

from model_core.arrays import Floats, Ints
from model_core.jit import borrowing_helper, borrowing_kernel, summing_kernel
from model_core.lanes import LANES, load, spread, store
from model_core.transport.diaries import Diaries, Groups, Places
from model_core.transport.grid import USUAL, fill_lane, locate, look_up


class Rates(NamedTuple):
    """What each draw makes of a diary.

    With `gains` summed over a day's hours as (activity, cabin, roadside), a person's PM2.5 is
    background * (1 + cabin + roadside_ratio * roadside).
    """

    gains: Floats
    """By draw, by those three, and by class of mode. The last class is the walk to a ride."""
    walk_hours: Floats
    """By draw and class."""
    activity_scalar: Floats
    inactive_share: Floats
    """By draw and stratum."""
    background: Floats
    """By draw and scenario, as is `roadside_ratio`."""
    roadside_ratio: Floats


class Curves(NamedTuple):
    """The curves of a few draws. Each cause has a lane, and those with a PM2.5 curve come first."""

    draws: Ints
    activity: Floats
    """By draw, curve and dose of the grid, as is `pollution`."""
    activity_curve: Ints
    """By lane."""
    pollution: Floats
    pollution_grid: tuple[int, int]
    """The first cell and the resolution. Activity is on the usual grid, from its start."""
    pollution_curve: Ints
    """By group and lane."""
    pollution_ends: Floats
    """Concentrations at which some curve turns flat."""


class Sums(NamedTuple):
    """Weighted sums over people, by draw, scenario and stratum."""

    doses: Floats
    """Of activity, of PM2.5, and then of being beyond each of the curves' ends."""
    activity: Floats
    """Of relative risks by lane, as are the next two."""
    pollution: Floats
    joint: Floats


class Scratch(NamedTuple):
    """Working space for one group."""

    travel: Floats
    """The three gains by diary."""
    doses: Floats
    """Activity, PM2.5, and activity outside travel, by person."""
    rows: Ints
    fractions: Floats
    activity_table: Floats
    pollution_table: Floats


@borrowing_kernel
def sum_risks(
    groups: Groups,
    part: tuple[int, int],
    diaries: Diaries,
    rates: Rates,
    curves: Curves,
    scratch: Scratch,
    sums: Sums,
) -> None:
    """Add the people of a range of groups to the sums of the curves' draws."""
    for turn, draw in enumerate(curves.draws):
        for lane, curve in enumerate(curves.activity_curve):
            fill_lane(scratch.activity_table, lane, curves.activity[turn], curve)
        for group in range(part[0], part[1]):
            for lane, curve in enumerate(curves.pollution_curve[group]):
                if group == part[0] or curve != curves.pollution_curve[group - 1, lane]:
                    fill_lane(scratch.pollution_table, lane, curves.pollution[turn], curve)
            start, stop = groups.starts[group], groups.starts[group + 1]
            weight, stratum = groups.weight[start:stop], groups.stratum[group]
            _travel_gains(diaries, group, rates.gains[draw], rates.walk_hours[draw], scratch.travel)
            activity, rank = diaries.activity[start:stop], diaries.activity_rank[start:stop]
            scalar, inactive = rates.activity_scalar[draw], rates.inactive_share[draw, stratum]
            for person in range(len(weight)):
                scratch.doses[2, person] = scalar * activity[person] * (rank[person] >= inactive)
            for scenario in range(len(diaries.place)):
                air = rates.background[draw, scenario], rates.roadside_ratio[draw, scenario]
                _doses(diaries.place[scenario, start:stop], scratch.travel, air, scratch.doses)
                at = (draw, scenario, stratum)
                _add_doses(weight, scratch.doses, curves.pollution_ends, sums.doses[at])
                _add_risks(
                    weight,
                    curves.pollution_grid,
                    scratch,
                    sums.activity[at],
                    sums.pollution[at],
                    sums.joint[at],
                )


@borrowing_helper
def _travel_gains(
    diaries: Diaries, group: int, gains: Floats, walk_hours: Floats, travel: Floats
) -> None:
    start, stop = diaries.starts[group], diaries.starts[group + 1]
    for gain in range(3):
        total = travel[gain]
        for diary in range(stop - start):
            total[diary] = 0.0
        for kind in range(len(diaries.hours)):
            hours, rate = diaries.hours[kind, start:stop], gains[gain, kind]
            if rate != 0:
                for diary in range(len(hours)):
                    total[diary] += rate * hours[diary]
    walking = gains[0, -1], gains[1, -1], gains[2, -1]
    start, stop = diaries.ride_starts[group], diaries.ride_starts[group + 1]
    places, kinds = diaries.ride_place[start:stop], diaries.ride_class[start:stop]
    for ride, longest in enumerate(diaries.longest_walk[start:stop]):
        place, ridden = places[ride], kinds[ride]
        walk = min(walk_hours[ridden], longest)
        for gain in range(3):
            travel[gain, place] += walk * (walking[gain] - gains[gain, ridden])


@borrowing_helper
def _doses(places: Places, travel: Floats, air: tuple[float, float], doses: Floats) -> None:
    background, roadside_ratio = air
    for person in range(len(places)):
        place = places[person]
        doses[0, person] = doses[2, person] + travel[0, place]
        doses[1, person] = background * (1 + travel[1, place] + roadside_ratio * travel[2, place])


@summing_kernel
def _add_doses(weight: Floats, doses: Floats, ends: Floats, sums: Floats) -> None:
    activity = pollution = 0.0
    for person in range(len(weight)):
        activity += weight[person] * doses[0, person]
        pollution += weight[person] * doses[1, person]
    sums[0] += activity
    sums[1] += pollution
    for place, end in enumerate(ends):
        beyond = 0.0
        for person in range(len(weight)):
            beyond += weight[person] * (doses[1, person] > end)
        sums[2 + place] += beyond


@borrowing_helper
def _add_risks(
    weight: Floats,
    grid: tuple[int, int],
    scratch: Scratch,
    activity: Floats,
    pollution: Floats,
    joint: Floats,
) -> None:
    rows, fractions = scratch.rows, scratch.fractions
    by_dose = (
        (0, scratch.activity_table.shape[1], USUAL),
        (grid[0], scratch.pollution_table.shape[1], grid[1]),
    )
    for dose, span in enumerate(by_dose):
        locate(scratch.doses[dose, : len(weight)], span, rows[dose], fractions[dose])
    for block in range(len(scratch.activity_table)):
        by_activity, lane = scratch.activity_table[block], block * LANES
        of_activity = load(activity, lane)
        if block < len(scratch.pollution_table):
            by_pollution = scratch.pollution_table[block]
            of_pollution, of_both = load(pollution, lane), load(joint, lane)
            for person in range(len(weight)):
                weighted = spread(weight[person])
                moving = look_up(by_activity, rows[0, person], fractions[0, person])
                breathing = weighted * look_up(by_pollution, rows[1, person], fractions[1, person])
                of_activity = of_activity + weighted * moving
                of_pollution = of_pollution + breathing
                of_both = of_both + breathing * moving
            store(pollution, lane, of_pollution)
            store(joint, lane, of_both)
        else:
            for person in range(len(weight)):
                moving = look_up(by_activity, rows[0, person], fractions[0, person])
                of_activity = of_activity + spread(weight[person]) * moving
        store(activity, lane, of_activity)
