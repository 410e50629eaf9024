"""The transport model's work on people, in plain NumPy: the baseline and the check of the kernels.

It is written as a practised NumPy user would write it. All that no draw affects is done once, a
draw works on whole (scenario, person) arrays, and the city-wide steps are the model's own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.dose_response import ALL_AGES, Curve, IerCurve, age_group
from model_core.protocol import Arrays, Draws
from model_core.transport.activity import inactive_shares
from model_core.transport.arrays import columns
from model_core.transport.diaries import mode_classes
from model_core.transport.emissions import background_pm25
from model_core.transport.model import TransportModel
from model_core.transport.modes import mode_class
from model_core.transport.walks import find_walks
from pipeline.models.transport.preparation import read_inputs
from pipeline.models.transport.scenarios import Scenarios
from pipeline.models.transport.travel import other_activity
from pipeline.study.loading import Study


@dataclass(frozen=True)
class _Replicate:
    hours: Floats
    """By class of mode, and by scenario and person together."""
    ride_cell: Ints
    ride_class: Ints
    ride_hours: Floats
    activity: Floats
    rank: Floats


def _replicate(scenarios: Scenarios, number: int) -> _Replicate:
    settings, people = scenarios.workflow.settings, len(scenarios.city.people)
    classes = mode_classes(scenarios.modes)
    class_of = np.array([classes.index(mode_class(mode)) for mode in scenarios.modes])
    days = [scenarios.baseline, *(travel for _, travel in scenarios.make(number))]
    hours, rides = np.zeros((len(classes), len(days) * people)), []
    for scenario, day in enumerate(days):
        shortest = settings.walk_to_pt_min_duration if settings.walk_to_pt else np.inf
        travel, ridden = find_walks(day, shortest)
        person, kind = travel.person[travel.stage_trip], class_of[travel.stage_mode]
        cell, surveyed = scenario * people + person, person >= 0
        np.add.at(hours, (kind[surveyed], cell[surveyed]), travel.minutes[surveyed] / 60)
        rides.append((cell[ridden], kind[ridden], travel.minutes[ridden] / 60))
    cell, kind, ride_hours = map(np.concatenate, zip(*rides, strict=True))
    activity, rank = other_activity(scenarios.city, scenarios.workflow.seed, number)
    return _Replicate(hours, cell, kind, ride_hours, activity, rank)


def _knots(curve: Curve, cap: float) -> tuple[Floats, Floats]:
    """Doses between which a curve is straight, or nearly so, and its interval at them."""
    end = min(cap, curve.end)
    doses = np.union1d(np.linspace(0, end, 4000), curve.doses[curve.doses < end])
    return doses, curve.interval(doses)


class PlainTransport:
    """Gives the same sums as the model's `evaluate` does for the whole population."""

    def __init__(self, study: Study) -> None:
        assert isinstance(study.prepared.model, TransportModel)
        scenarios, causes, curves, _ = read_inputs(study.workflow, study.context)  # type: ignore[arg-type]
        self.model, self.people = study.prepared.model, scenarios.city.people
        self.settings, pathways = scenarios.workflow.settings, self.model.exposures.pathways
        self.replicates = [
            _replicate(scenarios, number) for number in range(self.settings.replicates)
        ]
        self.starts = np.flatnonzero(np.diff(self.people.stratum, prepend=-1))
        labels, ages = causes.labels, age_group(self.people.age)
        self.activity = {
            cause: _knots(*curves.activity[label])
            for cause, label in enumerate(labels)
            if label in curves.activity
        }
        # For each cause, each curve's position among the model's, its people and its knots.
        self.pollution: list[list[tuple[int, Ints | slice, tuple[Floats, Floats] | None]]] = []
        for cause, label in enumerate(labels):
            self.pollution.append([])
            for age, curve in curves.pollution.get(label, {}).items():
                groups = (self.model.exposures.groups.age_group == age) | (age == ALL_AGES)
                if groups.any():
                    who = slice(None) if age == ALL_AGES else np.flatnonzero(ages == age)
                    knots = _knots(curve, np.inf) if isinstance(curve, Curve) else None
                    place = pathways.pollution_curve[groups, cause][0]
                    self.pollution[-1].append((place, who, knots))

    def evaluate(self, draws: Draws) -> Arrays:
        model, pathways = self.model, self.model.exposures.pathways
        replicate = draws.values.get("replicate", np.zeros(len(draws))).astype(np.int64)
        km = model.distances.km(draws, replicate)
        emissions = model.pm_inventory.emissions(draws, model.distances.modes, km.sum(axis=2))
        background = background_pm25(draws["pm_conc_base"], draws["pm_trans_share"], emissions)
        activity, pollution = pathways.activity.sample(draws), pathways.pollution.sample(draws)
        sums = []
        for row, number in enumerate(replicate):
            one = draws.take(slice(row, row + 1))
            mmet, pm25 = self.doses(one, self.replicates[number], background[row])
            sums.append(self._sums(mmet, pm25, activity[row], pollution[row]))
        stacked = {name: np.stack([draw_sums[name] for draw_sums in sums]) for name in sums[0]}
        return stacked | {"km": km, "background": background}

    def doses(self, draw: Draws, day: _Replicate, background: Floats) -> tuple[Floats, Floats]:
        """Activity and PM2.5, each as (scenario, person)."""
        exposures, classes = self.model.exposures, self.model.exposures.classes
        walk_hours = columns(draw, (travel_class.walk_time for travel_class in classes))[0] / 60
        walked = np.minimum(walk_hours[day.ride_class], day.ride_hours / 2)
        moved = np.bincount(
            day.ride_class * day.hours.shape[1] + day.ride_cell, walked, day.hours.size
        )
        hours = day.hours - moved.reshape(day.hours.shape)
        hours[-1] += np.bincount(day.ride_cell, walked, hours.shape[1])
        hours = hours.reshape(len(classes), len(background), -1)
        scalar = columns(draw, (travel_class.scalar for travel_class in classes), absent=1)[0]
        effort = columns(draw, (travel_class.effort for travel_class in classes))[0]
        road = 3.216 - 0.379 * np.log(background)
        ratio = np.array(
            [
                travel_class.cabin_ratio + travel_class.roadside_share * road
                for travel_class in classes
            ]
        )
        hourly = scalar[:, None] * (ratio * (1 + effort[:, None] / 2) - 1) / 24
        pm25 = background[:, None] * (1 + np.einsum("cs,csi->si", hourly, hours))
        inactive = exposures.inactive_share
        if (confidence := exposures.activity_confidence) < 1:
            inactive = inactive_shares(inactive, confidence, draw["background_pa_zeros"])[0]
        other = day.activity * (day.rank >= inactive[self.people.stratum])
        travel = draw["day_to_week_travel_scalar"] * np.tensordot(scalar * effort, hours, 1)
        return draw["background_pa_scalar"] * other + travel, pm25

    def _look_up(self, doses: Floats, knots: tuple[Floats, Floats], score: float) -> Floats:
        central, lower, upper = knots[1]
        if self.settings.rr_interval == "ithim":
            risks = np.maximum(central + score * (upper - lower) / 1.96, 0)
        else:
            risks = central * ((lower if score < 0 else upper) / central) ** (abs(score) / 1.96)
        return np.interp(doses, knots[0], risks)

    def _sums(self, mmet: Floats, pm25: Floats, scores: Floats, drawn: Floats) -> dict[str, Floats]:
        def total(values: Floats) -> Floats:
            return np.add.reduceat(values * self.people.weight, self.starts, axis=1)

        pathways = self.model.exposures.pathways
        doses = [mmet, pm25, *(pm25 > end for end in pathways.pollution_ends)]
        lanes = pathways.lanes
        moving = {
            cause: self._look_up(mmet, self.activity[cause], scores[pathways.activity_curve[cause]])
            for cause in lanes.activity
        }
        breathing = {cause: self._breathing(cause, pm25, drawn) for cause in lanes.pollution}
        sums = {
            "doses": doses,
            "activity": moving.values(),
            "pollution": breathing.values(),
            "joint": (moving[cause] * breathing[cause] for cause in lanes.joint),
        }
        empty = np.zeros((len(mmet), len(self.starts), 0))
        return {
            name: np.dstack([empty, *map(total, per_person)]) for name, per_person in sums.items()
        }

    def _breathing(self, cause: int, pm25: Floats, drawn: Floats) -> Floats:
        risks = np.ones_like(pm25)
        for place, who, knots in self.pollution[cause]:
            if knots is None:
                risks[:, who] = IerCurve(*drawn[:, place]).risk(pm25[:, who])
            else:
                risks[:, who] = self._look_up(pm25[:, who], knots, drawn[place])
        return risks
