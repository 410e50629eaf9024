"""The transport model's outcomes, with their labels and units."""

from __future__ import annotations

from model_core.transport.burden import PATHWAYS
from model_core.transport.levels import LEVELS
from model_core.transport.model import (
    GBD_ROAD_DEATHS,
    MANY_PERCENT,
    RECORDED_DEATHS,
    SURVEYED_KM,
    UNSETTLED,
    TransportModel,
    beyond_end,
    many_beyond_end,
)
from model_core.values import SEXES
from pipeline.base.errors import listed
from pipeline.base.layout import (
    BaselineCheck,
    Dimension,
    Headline,
    Outputs,
    Variable,
    scenario_dimension,
)
from pipeline.base.tallies import escaped
from pipeline.models.transport.causes import CauseList
from pipeline.models.transport.city import Population
from pipeline.models.transport.city.cells import WARNING_SHARE
from pipeline.models.transport.curves import CauseCurves
from pipeline.models.transport.known_causes import ROAD_INJURIES
from pipeline.models.transport.schema import Schema

_STRATA = ("sex", "age")
_MEASURES = {"deaths": ("Deaths", "deaths/year"), "ylls": ("Years of life lost", "years/year")}
_LEVELS = ("all causes", "broad groups of disease", "single diseases")
_BASELINE_CHECKS = (
    BaselineCheck(
        RECORDED_DEATHS,
        "Road deaths a year, against those recorded over the reporting rate",
        WARNING_SHARE,
        "Deaths in a mode with no km are left out. Give them the survey's modes with `labels`.",
    ),
    BaselineCheck(
        GBD_ROAD_DEATHS,
        "Road deaths a year, against the GBD's rates for the city's people",
        2,  # Many cities record far fewer than the GBD estimates, but few have thrice as many.
        "Check that the injuries are only deaths, only the city's, and spread over the right "
        "number of years, and that the population is in people.",
    ),
    BaselineCheck(
        SURVEYED_KM,
        "Surveyed km a day, against each sex and age band's mean times its people",
        0.1,
        "The survey's mix of ages and sexes is not the city's. Give each person a 'weight': "
        "their sex and age band's population, over its people in the survey.",
    ),
)


def describe_outputs(
    model: TransportModel,
    workflow: Schema,
    causes: CauseList,
    curves: CauseCurves,
    population: Population,
) -> Outputs:
    dimensions = {
        "scenario": scenario_dimension(list(workflow.scenarios)),
        "level": Dimension(LEVELS, "Level of causes", adds=False, meanings=_level_meanings(causes)),
        "pathway": Dimension(
            PATHWAYS,
            "Pathway",
            adds=False,
            meanings=("physical activity", "air pollution", "road injuries"),
        ),
        "cause": _cause_dimension(causes),
        "sex": Dimension(SEXES, "Sex"),
        "age": Dimension(population.labels, "Age band"),
        "casualty_mode": Dimension(model.injuries.casualty_modes, "Mode of the person killed"),
        "strike_mode": Dimension(model.injuries.strike_modes, "Striking mode (nov: none)"),
        "mode": Dimension(model.modes, "Mode"),
    }
    measures = ["deaths"] if model.burden.ylls is None else list(_MEASURES)
    headlines = tuple(Headline(f"total_{measure}_averted", {"level": 1}) for measure in measures)
    reference = workflow.settings.reference_scenario
    checks = tuple(
        check
        for check in _BASELINE_CHECKS
        if check.name != GBD_ROAD_DEATHS or model.expected.gbd_road_deaths
    )
    variables, tallies = _variables(workflow, measures), _tallies(model, curves)
    return Outputs(dimensions, variables, headlines, tallies, reference, baseline_checks=checks)


def _level_meanings(causes: CauseList) -> tuple[str, ...]:
    """The usual names, unless a short list of causes makes them untrue."""
    levels, meanings = causes.levels(), []
    is_top = [label not in causes.parents for label in causes.labels]
    for place, level in enumerate(levels):
        meaning = _LEVELS[max(place, 0 if any(is_top) else 1)]
        if len(level) == 1:
            meaning = causes.causes[causes.labels.index(level[0])].gbd_name.lower()
        meanings.append(f"{meaning}, with road injuries")
    return tuple(meanings)


def _cause_dimension(causes: CauseList) -> Dimension:
    return Dimension(
        (*causes.labels, ROAD_INJURIES),
        "Cause",
        adds=False,
        meanings=(*(cause.gbd_name for cause in causes.causes), "Road injuries"),
        tags={"parent": (*map(causes.modelled_parent, causes.labels), "")},
    )


def _variables(workflow: Schema, measures: list[str]) -> dict[str, Variable]:
    variables = {}
    for prefix, dims, detail in (
        ("total_", ("level",), ""),
        ("", ("cause",), ", by cause"),
        ("pathway_", ("pathway", "cause"), " by each pathway alone"),
    ):
        for measure in measures:
            words, units = _MEASURES[measure]
            variable = Variable(
                (*dims, *_STRATA), f"{words} averted{detail}", units, better="higher"
            )
            variables[f"{prefix}{measure}_averted"] = variable
    co2_units = "the inventory's units" if workflow.settings.co2_emissions else "% of baseline"
    return variables | {
        "impact_fraction": Variable(
            ("cause", *_STRATA), "Share of the burden averted", "1", adds=False, better="higher"
        ),
        "injury_deaths": Variable(
            ("casualty_mode", "strike_mode"), "Road deaths", "deaths/year", better="lower"
        ),
        "pm25_background": Variable((), "Background PM2.5", "ug/m3", adds=False, better="lower"),
        "pm25_personal": Variable(
            _STRATA, "Mean PM2.5 breathed", "ug/m3", adds=False, better="lower"
        ),
        "mmet": Variable(
            _STRATA, "Mean physical activity", "mMET-h/week", adds=False, better="higher"
        ),
        "co2": Variable(
            ("mode",),
            "CO2 from road traffic, with the baseline's total taken as exact",
            co2_units,
            better="lower",
        ),
        "distance": Variable(("mode",), "Distance travelled, with added drivers", "person-km/day"),
    }


def _tallies(model: TransportModel, curves: CauseCurves) -> dict[str, str]:
    tallies = {
        UNSETTLED: "In {draws:,} of the draws the road deaths were too few to tell how risk varies "
        "with age and sex, so a km was taken to be equally risky for all."
    }
    for end in model.exposures.pathways.pollution_ends:
        labels = [
            label
            for label, by_age in curves.pollution.items()
            if any(getattr(curve, "end", None) == end for curve in by_age.values())
        ]
        names = escaped(listed(labels))
        tallies[beyond_end(end)] = ""
        tallies[many_beyond_end(end)] = (
            f"The PM2.5 curves of {names} end at {end:g} ug/m3, and a change above that has no "
            f"effect on them. Over {MANY_PERCENT}% of people are above it "
            "in {draws:,} of the draws, and {most:.3g}% at most."
        )
    return tallies
