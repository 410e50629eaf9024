"""Reading the built-in risks."""

from __future__ import annotations

from model_core.lifetable import (
    CategoricalRisk,
    DelayedRisk,
    Effect,
    FadingEffect,
    Rate,
    Transition,
)
from model_core.values import NON_NEGATIVE, SHARE, Constant, Total, Value
from pipeline.errors import listed, suggest
from pipeline.models.lifetable.diseases import Diseases
from pipeline.models.lifetable.effects import RelativeRisks
from pipeline.models.lifetable.schema import (
    OLDEST_AGE,
    CategoricalSpec,
    DelayedEffectSpec,
    DelayedSpec,
)
from pipeline.workflow.document import KeyPath, dotted

_NOBODY = Constant(0)


def read_delayed(name: str, spec: DelayedSpec, diseases: Diseases) -> DelayedRisk:
    reader, scenarios, at = diseases.reader, diseases.scenarios, ("risks", name)
    categories = DelayedRisk.category_names(spec.delay)
    beyond = DelayedRisk.category_names(OLDEST_AGE)[len(categories) :]
    given = reader.shares(spec.prevalence, (*at, "prevalence"), [*categories, *beyond])
    prevalence: list[Value] = [given.get(category, _NOBODY) for category in categories]
    if pooled := [category for category in beyond if category in given]:
        prevalence[-1] = Total((prevalence[-1], *(given[category] for category in pooled)))
        text = f"Pooled into {categories[-1]}, since the delay is over: {listed(pooled, 4)}."
        reader.context.notes.add("assumed", dotted((*at, "prevalence")), text, len(pooled))
    uptake, quit = (
        scenarios.rate(reader.value(getattr(spec, key), (*at, key), SHARE), SHARE, f"{name}.{key}")
        for key in ("uptake", "quit")
    )
    scenarios.moves_from_second_year(f"{name}.uptake", f"{name}.quit")
    remedy = f"Target {name}.uptake or {name}.quit."
    scenarios.refuse(f"{name}.prevalence", "Prevalence follows from uptake and quitting.", remedy)
    relative = RelativeRisks(reader, diseases.targets, at, categories, beyond)
    mortality_rr = relative.mortality(spec.mortality_rr, fixed=(categories[0], categories[-1]))
    effects = tuple(_delayed_effect(relative, *own) for own in relative.with_targets(spec.effects))
    return DelayedRisk(categories, tuple(prevalence), uptake, quit, mortality_rr, effects)


def _delayed_effect(
    relative: RelativeRisks, spec: DelayedEffectSpec, targets: tuple[Rate, ...], at: KeyPath
) -> Effect | FadingEffect:
    if spec.relative_risks is not None:
        return relative.effect(spec.relative_risks, targets, at)
    assert spec.relative_risk is not None
    relative_risk = relative.reader.value(spec.relative_risk, (*at, "relative_risk"))
    decay = None if spec.decay is None else relative.reader.value(spec.decay, (*at, "decay"))
    return FadingEffect(targets, relative_risk, decay)


def read_categorical(name: str, spec: CategoricalSpec, diseases: Diseases) -> CategoricalRisk:
    reader, scenarios, at = diseases.reader, diseases.scenarios, ("risks", name)
    shares, target = reader.shares(spec.categories, (*at, "categories")), f"{name}.categories"
    categories = tuple(shares)
    if spec.transitions:
        prevalence = tuple(scenarios.rate(share, SHARE) for share in shares.values())
        remedy = f"Target a transition, such as {name}.{next(iter(spec.transitions))}."
        scenarios.refuse(target, "The shares follow from this risk's transitions.", remedy)
    else:
        prevalence = scenarios.shares(shares, target)
        if spec.mortality_rr is not None:
            text = "Not used: with no transitions, the shares are read afresh each year."
            reader.context.notes.add("dropped", dotted((*at, "mortality_rr")), text)
    transitions = tuple(
        _transition(name, label, spec, categories, diseases) for label in spec.transitions
    )
    relative = RelativeRisks(reader, diseases.targets, at, categories)
    mortality_rr, effects = relative.mortality(spec.mortality_rr), relative.effects(spec.effects)
    return CategoricalRisk(categories, prevalence, transitions, mortality_rr, effects)


def _transition(
    name: str, label: str, risk: CategoricalSpec, categories: tuple[str, ...], diseases: Diseases
) -> Transition:
    reader, spec = diseases.reader, risk.transitions[label]
    at = ("risks", name, "transitions", label)
    for key, category in (("from", spec.source), ("to", spec.to)):
        if category not in categories:
            message = f"There is no category '{category}'."
            raise reader.context.error((*at, key), message, suggest(category, categories))
    if spec.source == spec.to:
        message = f"This leads from '{spec.to}' back to itself."
        raise reader.context.error(at, message, "Remove it: those who do not move stay.")
    value, target = reader.value(spec.rate, (*at, "rate")), f"{name}.{label}"
    diseases.scenarios.moves_from_second_year(target)
    rate = diseases.scenarios.rate(value, NON_NEGATIVE, target)
    return Transition(categories.index(spec.source), categories.index(spec.to), rate)
