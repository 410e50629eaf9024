"""The variables and dimensions of a microsimulation's results."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from model_core.microsim.design import Design
from model_core.microsim.model import Microsimulation
from model_core.microsim.risks import ContinuousRisk, Risk
from model_core.values import SEXES
from pipeline.base.errors import suggest
from pipeline.base.layout import (
    BaselineCheck,
    Dimension,
    Headline,
    Noise,
    Outputs,
    Variable,
    scenario_dimension,
)
from pipeline.base.tallies import CLIPPING, escaped
from pipeline.models.microsim.schema import Schema
from pipeline.models.microsim.step_length import proportions_caution
from pipeline.workflow.context import Context

_VARIABLES = {
    "deaths": Variable(("cause",), "Deaths", "deaths", better="lower"),
    "ylls": Variable(("cause",), "Years of life lost", "years", better="lower"),
    "ylds": Variable(("cause",), "Years lived with disability", "years", better="lower"),
    "dalys": Variable(("cause",), "Disability-adjusted life years", "DALYs", better="lower"),
    "deaths_averted": Variable(("cause",), "Deaths averted", "deaths", better="higher"),
    "dalys_averted": Variable(("cause",), "DALYs averted", "DALYs", better="higher"),
    "person_time": Variable((), "Time lived", "person-years"),
    "state_person_time": Variable(("state",), "Time lived in each state", "person-years"),
    "transitions": Variable(("transition",), "Transitions between states", "transitions"),
    "births": Variable((), "Births", "births"),
}
_TAKEN = {"draw", "scenario", "sex", "age", "year", "cause", "state", "transition"}
_TAKEN |= {"statistic", "cause_type", "disease"}
_TAKEN |= {*_VARIABLES, *(f"{name}_noise" for name in _VARIABLES)}


def read_stratify(workflow: Schema, context: Context) -> tuple[int, ...]:
    """The positions of the risks that split the outputs."""
    names, chosen = list(workflow.risks), workflow.settings.stratify
    for number, name in enumerate(chosen):
        at = ("settings", "stratify", number)
        if name not in names:
            raise context.error(at, f"There is no risk '{name}'.", suggest(name, names))
        if name in chosen[:number]:
            raise context.error(at, f"'{name}' is listed twice.", "Remove one.")
        if name in _TAKEN or "/" in name or name.startswith("__") or not name.strip("."):
            raise context.error(at, f"A dimension cannot be called '{name}'.", "Rename the risk.")
        if workflow.risks[name].mean is not None and not workflow.risks[name].thresholds:
            remedy = f"Give risks.{name} some `thresholds` to cut it at."
            raise context.error(at, f"'{name}' is continuous, so it has no categories.", remedy)
    return tuple(map(names.index, chosen))


def describe_outputs(
    model: Microsimulation, workflow: Schema, checks: tuple[BaselineCheck, ...]
) -> Outputs:
    design = model.design
    strata = _strata(design)
    outcome_dimensions = {
        name: dim for name, dim in _outcome_dimensions(design, workflow).items() if dim.labels
    }
    variables = {
        name: replace(variable, dims=(*variable.dims, *strata))
        for name, variable in _VARIABLES.items()
        if outcome_dimensions.keys() >= set(variable.dims)
    }
    headlines = []
    for name in model.headlines:
        noise = Noise(f"{name}_noise", design.population.size, "population.size")
        long_name = f"Variance of the total of {name} from simulation noise"
        variables[noise.variable] = Variable(
            (), long_name, f"{variables[name].units}^2", adds=False
        )
        headlines.append(Headline(name, noise=noise))
    dimensions = {
        "scenario": scenario_dimension(list(workflow.scenarios)),
        **outcome_dimensions,
        **strata,
    }
    return Outputs(
        dimensions, variables, tuple(headlines), _tallies(design), baseline_checks=checks
    )


def _outcome_dimensions(design: Design, workflow: Schema) -> dict[str, Dimension]:
    disease_of = {
        state.label: disease.name
        for disease in design.diseases
        for state in disease.states
        if state.kind != "transient"
    }
    types = (workflow.diseases[disease_of[cause]].cause_type for cause in design.causes[1:])
    return {
        "cause": Dimension(tuple(design.causes), "Cause", tags={"cause_type": ("cause", *types)}),
        "state": Dimension(
            tuple(disease_of), "State", adds=False, tags={"disease": tuple(disease_of.values())}
        ),
        # An onset and its recovery, or each leg through a transient state, are one episode.
        "transition": Dimension(
            tuple(transition.label for transition in design.transitions), "Transition", adds=False
        ),
    }


def _strata(design: Design) -> dict[str, Dimension]:
    edges = [_shortest(edge) for edge in design.age_groups]
    ages = (*map("{}-{}".format, edges, edges[1:]), f"{edges[-1]}+")
    risks = (design.risks[number] for number in design.stratify)
    return {
        "sex": Dimension(SEXES, "Sex"),
        "age": Dimension(ages, "Age band"),
        "year": Dimension(tuple(design.clock.calendar.tolist()), "Year"),
        **{
            risk.name: Dimension(risk.labels, risk.name, meanings=_meanings(risk)) for risk in risks
        },
    }


def _meanings(risk: Risk) -> tuple[str, ...]:
    if not isinstance(risk, ContinuousRisk):
        return ()
    edges = [_shortest(edge) for edge in risk.thresholds]
    between = map("{} to under {}".format, edges, edges[1:])
    return f"under {edges[0]}", *between, f"{edges[-1]} or more"


def _shortest(number: float) -> str:
    return np.format_float_positional(number, trim="-")


def _tallies(design: Design) -> dict[str, str]:
    how_often = "in {draws:,} of the draws (up to {most:,} times a draw, over all scenarios)"
    remedy = "Check that the rates are per person-year. If they are, shorten settings.step_days."
    remedy += escaped(proportions_caution(design))
    tallies = CLIPPING | {
        "certain_deaths": (
            f"A death rate times the step exceeded 1, so death was certain, {how_often}. {remedy}"
        )
    }
    for number, state in enumerate(design.states):
        kinds = {
            transition.kind for transition in design.transitions if transition.source == state.label
        }
        if "rate" in kinds:
            text = (
                f"The probabilities of leaving '{escaped(state.label)}' in one step summed to more "
                f"than 1, and were scaled to 1, {how_often}. Its rates then act as lower ones. "
            )
            # Beside a dwell exit no step would do, and the rate has a warning that says why.
            tallies[f"rescaled_exits_{number}"] = "" if "dwell" in kinds else text + remedy
    return tallies
