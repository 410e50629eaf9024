"""The loops over people: their doses, and the sums of their relative risks."""

from __future__ import annotations

from typing import NamedTuple

from model_core.arrays import Bools, Floats, Ints
from model_core.jit import borrowing_helper, borrowing_kernel, summing_kernel
from model_core.lanes import LANES, load, spread, store
from model_core.transport.diaries import Diaries, Groups, Places
from model_core.transport.grid import (
    NO_CURVE,
    USUAL,
    Pieces,
    fill_lane,
    locate,
    locate_in_pieces,
    look_up,
)
from model_core.transport.risks import ier_risk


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
    """The curves of a few draws. A cause that has both kinds has the same lane in each."""

    draws: Ints
    activity: Floats
    """By draw, curve and dose of the grid, as is `pollution`."""
    activity_curve: Ints
    """By lane."""
    pollution: Floats
    pollution_grid: tuple[int, int]
    """The first cell and the resolution. Activity is on the usual grid, from its start."""
    pollution_pieces: Pieces
    by_formula: Bools
    """The draws whose risks from PM2.5 are worked out from `ier_parameters`, not looked up."""
    ier_parameters: Floats
    """By draw, parameter and curve."""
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
    rows: Ints
    fractions: Floats
    activity_risks: Floats
    """By block of lanes and diary, times the person's weight."""
    activity_table: Floats
    pollution_table: Floats
    ier_parameters: Floats
    """By block of lanes, parameter and lane."""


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
                if curves.by_formula[turn]:
                    _fill_formula(scratch.ier_parameters, lane, curves.ier_parameters[turn], curve)
                elif group == part[0] or curve != curves.pollution_curve[group - 1, lane]:
                    fill_lane(scratch.pollution_table, lane, curves.pollution[turn], curve)
            start, stop = groups.starts[group], groups.starts[group + 1]
            weight, stratum = groups.weight[start:stop], groups.stratum[group]
            _travel_gains(diaries, group, rates.gains[draw], rates.walk_hours[draw], scratch.travel)
            scalar, inactive = rates.activity_scalar[draw], rates.inactive_share[draw, stratum]
            _activity_risks(diaries, group, scalar, inactive, scratch)
            _add_activity(diaries, group, scratch, stratum, sums.doses[draw], sums.activity[draw])
            for scenario in range(len(diaries.place)):
                places, at = diaries.place[scenario, start:stop], (draw, scenario, stratum)
                air = rates.background[draw, scenario], rates.roadside_ratio[draw, scenario]
                _pm25(places, scratch.travel, air, scratch.doses)
                _add_pm25(weight, scratch.doses, curves.pollution_ends, sums.doses[at])
                totals = sums.pollution[at], sums.joint[at]
                if curves.by_formula[turn]:
                    _add_pollution_by_formula(places, weight, scratch, totals)
                else:
                    _add_pollution(places, weight, curves, scratch, totals)


@borrowing_helper
def _travel_gains(
    diaries: Diaries, group: int, gains: Floats, walk_hours: Floats, travel: Floats
) -> None:
    start, stop = diaries.starts[group, 0], diaries.starts[group, -1]
    for diary in range(0, stop - start, LANES):
        activity = cabin = roadside = spread(0)
        for kind in range(len(diaries.hours)):
            hours = load(diaries.hours[kind], start + diary)
            activity += hours * gains[0, kind]
            cabin += hours * gains[1, kind]
            roadside += hours * gains[2, kind]
        store(travel[0], diary, activity)
        store(travel[1], diary, cabin)
        store(travel[2], diary, roadside)
    walking = gains[0, -1], gains[1, -1], gains[2, -1]
    start, stop = diaries.ride_starts[group], diaries.ride_starts[group + 1]
    places, kinds = diaries.ride_place[start:stop], diaries.ride_class[start:stop]
    for ride, longest in enumerate(diaries.longest_walk[start:stop]):
        place, ridden = places[ride], kinds[ride]
        walk = min(walk_hours[ridden], longest)
        for gain in range(3):
            travel[gain, place] += walk * (walking[gain] - gains[gain, ridden])


@borrowing_helper
def _activity_risks(
    diaries: Diaries, group: int, scalar: float, inactive: float, scratch: Scratch
) -> None:
    """Each diary's dose and risks, which unlike those of PM2.5 are the same in every scenario."""
    start, stop = diaries.starts[group, 0], diaries.starts[group, -1]
    other, rank = diaries.activity[start:stop], diaries.activity_rank[start:stop]
    weight, doses = diaries.weight[start:stop], scratch.doses[: stop - start]
    for diary in range(len(doses)):
        doses[diary] = scalar * other[diary] * (rank[diary] >= inactive) + scratch.travel[0, diary]
    locate(doses, (0, scratch.activity_table.shape[1], USUAL), scratch.rows, scratch.fractions)
    for block in range(len(scratch.activity_table)):
        table, risks = scratch.activity_table[block], scratch.activity_risks[block]
        for diary in range(len(doses)):
            risk = look_up(table, scratch.rows[diary], scratch.fractions[diary])
            store(risks, diary * LANES, weight[diary] * risk)


@borrowing_helper
def _add_activity(
    diaries: Diaries, group: int, scratch: Scratch, stratum: int, doses: Floats, risks: Floats
) -> None:
    """A scenario's sums are the baseline's, and the differences of the days that it changes."""
    starts, mmet = diaries.starts[group], scratch.doses
    owner, weight = diaries.owner[starts[0] :], diaries.weight[starts[0] :]
    for block in range(len(scratch.activity_risks)):
        diary_risks, lane = scratch.activity_risks[block], block * LANES
        baseline_dose, baseline = 0.0, spread(0)
        for diary in range(starts[1] - starts[0]):
            baseline_dose += weight[diary] * mmet[diary]
            baseline += load(diary_risks, diary * LANES)
        for scenario in range(len(risks)):
            dose, risk = baseline_dose, baseline
            for diary in range(
                starts[max(scenario, 1)] - starts[0], starts[scenario + 1] - starts[0]
            ):
                dose += weight[diary] * (mmet[diary] - mmet[owner[diary]])
                risk += load(diary_risks, diary * LANES) - load(diary_risks, owner[diary] * LANES)
            total = risks[scenario, stratum]
            store(total, lane, load(total, lane) + risk)
            if block == 0:
                doses[scenario, stratum, 0] += dose


@borrowing_helper
def _pm25(places: Places, travel: Floats, air: tuple[float, float], doses: Floats) -> None:
    background, roadside_ratio = air
    for person in range(len(places)):
        place = places[person]
        doses[person] = background * (1 + travel[1, place] + roadside_ratio * travel[2, place])


@summing_kernel
def _add_pm25(weight: Floats, doses: Floats, ends: Floats, sums: Floats) -> None:
    total = 0.0
    for person in range(len(weight)):
        total += weight[person] * doses[person]
    sums[1] += total
    for place, end in enumerate(ends):
        beyond = 0.0
        for person in range(len(weight)):
            beyond += weight[person] * (doses[person] > end)
        sums[2 + place] += beyond


@borrowing_helper
def _add_pollution(
    places: Places, weight: Floats, curves: Curves, scratch: Scratch, totals: tuple[Floats, Floats]
) -> None:
    (pollution, joint), (first, resolution) = totals, curves.pollution_grid
    doses, rows, fractions = scratch.doses[: len(places)], scratch.rows, scratch.fractions
    size = scratch.pollution_table.shape[1]
    if len(curves.pollution_pieces.edges):
        locate_in_pieces(doses, (first, size), curves.pollution_pieces, rows, fractions)
    else:
        locate(doses, (first, size, resolution), rows, fractions)
    for block in range(len(scratch.pollution_table)):
        table, by_activity = scratch.pollution_table[block], scratch.activity_risks[block]
        lane = block * LANES
        of_pollution, of_both = load(pollution, lane), load(joint, lane)
        for person in range(len(places)):
            risk = look_up(table, rows[person], fractions[person])
            of_pollution += weight[person] * risk
            of_both += load(by_activity, places[person] * LANES) * risk
        store(pollution, lane, of_pollution)
        store(joint, lane, of_both)


@borrowing_helper
def _fill_formula(by_lane: Floats, lane: int, by_curve: Floats, curve: int) -> None:
    """With no curve, an alpha of 0 makes the risk 1."""
    for parameter in range(4):
        value = min(parameter, 1) if curve == NO_CURVE else by_curve[parameter, curve]
        by_lane[lane // LANES, parameter, lane % LANES] = value


@borrowing_helper
def _add_pollution_by_formula(
    places: Places, weight: Floats, scratch: Scratch, totals: tuple[Floats, Floats]
) -> None:
    pollution, joint = totals
    for block in range(len(scratch.ier_parameters)):
        parameters, by_activity = scratch.ier_parameters[block], scratch.activity_risks[block]
        lane = block * LANES
        of_pollution, of_both = load(pollution, lane), load(joint, lane)
        for person in range(len(places)):
            risk = ier_risk(scratch.doses[person], parameters)
            of_pollution += weight[person] * risk
            of_both += load(by_activity, places[person] * LANES) * risk
        store(pollution, lane, of_pollution)
        store(joint, lane, of_both)
