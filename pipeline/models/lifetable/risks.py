"""Reading the life table's two built-in kinds of risk: delayed and categorical."""

from __future__ import annotations

from collections.abc import Sequence

from model_core.lifetable import (
    CategoricalRisk,
    DelayedRisk,
    Effect,
    FadingEffect,
    Rate,
    Transition,
)
from model_core.values import NON_NEGATIVE, SHARE, Constant, Total, Value
from pipeline.base.errors import listed, suggest
from pipeline.models.lifetable.diseases import Diseases, note_first_year_only
from pipeline.models.lifetable.effects import RelativeRisks
from pipeline.models.lifetable.schema import (
    OLDEST_AGE,
    CategoricalSpec,
    DelayedEffectSpec,
    DelayedSpec,
)
from pipeline.plausible.health import DECAY_RATE, PREVALENCE, RELATIVE_RISK, SLOW_TRANSITION_RATE
from pipeline.workflow.document import KeyPath, dotted

_ZERO_SHARE = Constant(0)


def read_delayed(name: str, spec: DelayedSpec, diseases: Diseases) -> DelayedRisk:
    reader, scenarios, at = diseases.reader, diseases.scenarios, ("risks", name)
    categories = DelayedRisk.category_names(spec.delay)
    beyond = DelayedRisk.category_names(OLDEST_AGE)[len(categories) :]
    given = reader.shares(spec.prevalence, (*at, "prevalence"), [*categories, *beyond])
    prevalence: list[Value] = [given.get(category, _ZERO_SHARE) for category in categories]
    if pooled := [category for category in beyond if category in given]:
        prevalence[-1] = Total((prevalence[-1], *(given[category] for category in pooled)))
        text = f"Pooled into {categories[-1]}, since the delay is over: {listed(pooled, 4)}."
        reader.context.notes.add("assumed", dotted((*at, "prevalence")), text, len(pooled))
    note_first_year_only(prevalence, (*at, "prevalence"), reader)
    scenarios.moves_from_second_year(f"{name}.uptake", f"{name}.quit")
    uptake, quit = (
        scenarios.rate(
            reader.value(getattr(spec, key), (*at, key), SHARE), SHARE, PREVALENCE, f"{name}.{key}"
        )
        for key in ("uptake", "quit")
    )
    remedy = f"Target {name}.uptake or {name}.quit."
    scenarios.refuse(f"{name}.prevalence", "Prevalence follows from uptake and quitting.", remedy)
    relative = RelativeRisks(reader, diseases.targets, at, categories, beyond)
    mortality_rr = relative.mortality(spec.mortality_rr, fixed=(categories[0], categories[-1]))
    effects = tuple(
        _delayed_effect(relative, *targeted) for targeted in relative.with_targets(spec.effects)
    )
    _note_delay(spec, effects, at, diseases)
    return DelayedRisk(categories, tuple(prevalence), uptake, quit, mortality_rr, effects)


def _note_delay(
    spec: DelayedSpec, effects: Sequence[Effect | FadingEffect], at: KeyPath, diseases: Diseases
) -> None:
    """Name the effects that the delay passes over, and each decay that has no delay to act in."""
    reader, notes = diseases.reader, diseases.reader.context.notes
    lingers = [
        effect.decay is not None
        if isinstance(effect, FadingEffect)
        else not reader.are_alike([effect.relative_risks[0], *effect.relative_risks[2:]])
        for effect in effects
    ]
    if "delay" not in spec.model_fields_set:
        notes.add("assumed", dotted(at), f"Former users' risk ends after {spec.delay} years.")
    for place, effect in enumerate(spec.effects):
        source = dotted((*at, "effects", place))
        if effect.decay is not None and not spec.delay:
            text = "Its `decay` does nothing, since `delay` is 0. Give the years that it lasts."
            notes.add("warning", source, text)
        if lingers[place] or not spec.delay:
            continue
        text = f"The risk of {effect.target} ends on quitting, though `delay` is {spec.delay}."
        if effect.relative_risk is None:
            remedy = "Give former_0, former_1, ... their relative risks"
        else:
            remedy = "Give it a `decay`, such as 0.15 a year, or 0 to keep all of it until then"
        is_acute = effect.target.partition(".")[0] in diseases.acute
        if not any(lingers):
            notes.add("warning", source, f"{text} {remedy}. If it does end, write `delay: 0`.")
        elif is_acute or effect.relative_risk is None:
            notes.add("found", source, text)
        else:
            meant = "If it does end, write `relative_risks: {current: ...}`."
            notes.add("warning", source, f"{text} {remedy}. {meant}")


def _delayed_effect(
    relative: RelativeRisks, spec: DelayedEffectSpec, targets: tuple[Rate, ...], at: KeyPath
) -> Effect | FadingEffect:
    if spec.relative_risks is not None:
        return relative.effect(spec.relative_risks, targets, at)
    assert spec.relative_risk is not None
    reader, risk_at, decay = relative.reader, (*at, "relative_risk"), None
    relative_risk = reader.value(spec.relative_risk, risk_at, NON_NEGATIVE, RELATIVE_RISK)
    if reader.are_alike([relative_risk, Constant(1)]):
        text = "It is 1 throughout, so it changes nothing."
        reader.context.notes.add("warning", dotted(risk_at), text)
    if spec.decay is not None:
        decay = reader.value(spec.decay, (*at, "decay"), NON_NEGATIVE, DECAY_RATE)
    return FadingEffect(targets, relative_risk, decay)


def read_categorical(name: str, spec: CategoricalSpec, diseases: Diseases) -> CategoricalRisk:
    reader, scenarios, at = diseases.reader, diseases.scenarios, ("risks", name)
    shares, target = reader.shares(spec.categories, (*at, "categories")), f"{name}.categories"
    categories = tuple(shares)
    if spec.transitions:
        prevalence = tuple(scenarios.rate(share, SHARE, None) for share in shares.values())
        note_first_year_only(shares.values(), (*at, "categories"), reader)
        remedy = f"Target a transition, such as {name}.{next(iter(spec.transitions))}."
        scenarios.refuse(target, "The shares follow from this risk's transitions.", remedy)
    else:
        prevalence = scenarios.shares(shares, target)
        if spec.mortality_rr is not None:
            text = (
                "Not used: it only thins out categories, which without transitions are read "
                "afresh each year. To change deaths, give them as an acute disease with an effect."
            )
            reader.context.notes.add("warning", dotted((*at, "mortality_rr")), text)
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
    value = reader.value(spec.rate, (*at, "rate"), NON_NEGATIVE, SLOW_TRANSITION_RATE)
    target = f"{name}.{label}"
    diseases.scenarios.moves_from_second_year(target)
    rate = diseases.scenarios.rate(value, NON_NEGATIVE, SLOW_TRANSITION_RATE, target)
    return Transition(categories.index(spec.source), categories.index(spec.to), rate)
