"""Reading risks, their effects and their correlations."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from model_core.exposures import ExposureError
from model_core.exposures.categorical import DICHOTOMOUS, category_order
from model_core.microsim.design import ONE, Column, RiskGroup
from model_core.microsim.risks import CategoricalRisk, ContinuousRisk, Effect, Risk
from model_core.values import ANY, POSITIVE, SHARE
from pipeline.base.errors import listed
from pipeline.models.microsim.columns import Columns
from pipeline.models.microsim.schema import EffectSpec, RiskSpec, Schema
from pipeline.plausible.health import RELATIVE_RISK
from pipeline.values.relative_risks import read_relative_risks
from pipeline.workflow.context import Context
from pipeline.workflow.correlations import read_copulas
from pipeline.workflow.document import KeyPath, dotted

# For each distribution, the keys that it needs and those that it may have.
_KEYS = {
    "dichotomous": (("exposure",), ()),
    "polytomous": (("categories",), ("order", "rebinned_exposed")),
    "normal": (("mean", "sd"), ("thresholds",)),
    "lognormal": (("mean", "sd"), ("thresholds",)),
    "ensemble": (("mean", "sd", "weights"), ("thresholds",)),
}
_RISK_KEYS = dict.fromkeys(key for kinds in _KEYS.values() for keys in kinds for key in keys)
_EFFECT_KEYS = ("relative_risk", "relative_risks", "tmrel", "per", "curve")


def read_risks(workflow: Schema, columns: Columns) -> tuple[Risk, ...]:
    """The risks that can be read. What is wrong with the others is in `columns.problems`."""
    risks = []
    for name, spec in workflow.risks.items():
        with columns.problems.gather():
            risk = _distribution(name, spec, columns)
            effects: list[Effect] = []
            for number, effect in enumerate(spec.effects):
                at = ("risks", name, "effects", number)
                if any(effect.target == other.target for other in effects):
                    text = f"'{name}' already acts on {effect.target}. The two effects multiply."
                    columns.context.notes.add("warning", dotted(at), text)
                with columns.problems.gather():
                    effects.append(_effect(risk, effect, at, columns))
            risks.append(replace(risk, effects=tuple(effects)))
    return tuple(risks)


def read_groups(workflow: Schema, context: Context) -> tuple[RiskGroup, ...]:
    names = list(workflow.risks)
    pairs = [(correlation.risks, correlation.spearman) for correlation in workflow.correlations]
    copulas = read_copulas(pairs, names, "correlations", context)
    return tuple(RiskGroup(tuple(map(names.index, members)), copula) for members, copula in copulas)


def note_correlations(workflow: Schema, risks: Sequence[Risk], columns: Columns) -> None:
    """Say in words what a coefficient means, where its sign or a default order is easily missed."""
    by_name = {risk.name: risk for risk in risks}
    for number, pair in enumerate(workflow.correlations):
        members = [by_name[name] for name in pair.risks] if pair.spearman else []
        categorical = [risk for risk in members if isinstance(risk, CategoricalRisk)]
        if len(categorical) == 1:
            (other,) = set(pair.risks) - {categorical[0].name}
            text = (
                f"Those who are '{categorical[0].labels[0]}' in '{categorical[0].name}' have "
                f"{'lower' if pair.spearman > 0 else 'higher'} '{other}' than the rest. "
                "If it should be the other way, change the sign."
            )
            columns.note("assumed", ("correlations", number), text)
        for risk in categorical:
            numbered = all(re.search("[0-9]", label) for label in risk.labels)
            if not (risk.is_dichotomous or numbered or workflow.risks[risk.name].order):
                text = (
                    f"A correlation ranks its categories by their names: {listed(risk.labels)}. "
                    "Give their `order`, from the most exposed to the least."
                )
                columns.note("warning", ("risks", risk.name), text)


def _distribution(name: str, spec: RiskSpec, columns: Columns) -> Risk:
    at: KeyPath = ("risks", name)
    needed, optional = _KEYS[spec.distribution]
    refused = [key for key in _RISK_KEYS if key not in optional]
    columns.require_keys(spec, at, f"The distribution '{spec.distribution}'", needed, refused)
    if spec.distribution == "dichotomous":
        share = columns.read(spec.exposure, (*at, "exposure"), SHARE)
        return CategoricalRisk(name, DICHOTOMOUS, (share,))
    if spec.distribution == "polytomous":
        return _polytomous(name, spec, columns)
    weights = {"norm" if spec.distribution == "normal" else "lnorm": ONE}
    if spec.weights is not None:
        weights = {
            family: columns.read(weight, (*at, "weights", family))
            for family, weight in spec.weights.items()
        }
    mean, sd = columns.read(spec.mean, (*at, "mean"), ANY), columns.read(spec.sd, (*at, "sd"))
    return ContinuousRisk(name, mean, sd, weights, thresholds=tuple(spec.thresholds or ()))


def _polytomous(name: str, spec: RiskSpec, columns: Columns) -> CategoricalRisk:
    assert spec.categories is not None
    at = ("risks", name, "categories")
    shares = columns.reader.shares(spec.categories, at)
    try:
        labels = category_order(shares, spec.order)
    except ExposureError as error:
        key = ("risks", name, error.argument)
        raise columns.context.error(key, error.message, error.remedy) from None
    if len(labels) < 2:
        raise columns.context.error(at, "There is one category.", "List the unexposed too.")
    if spec.rebinned_exposed == []:
        key = ("risks", name, "rebinned_exposed")
        raise columns.context.error(key, "This is empty.", "List some categories, or remove it.")
    share_columns = tuple(columns.add(shares[label], at) for label in labels)
    return CategoricalRisk(
        name, labels, share_columns, rebinned_exposed=tuple(spec.rebinned_exposed or ())
    )


def _effect(risk: Risk, spec: EffectSpec, at: KeyPath, columns: Columns) -> Effect:
    def require(what: str, *needed: str, optional: Sequence[str] = ()) -> None:
        refused = [key for key in _EFFECT_KEYS if key not in optional]
        columns.require_keys(spec, at, what, needed, refused)

    def relative_risk() -> Column:
        return columns.read(spec.relative_risk, (*at, "relative_risk"), POSITIVE, RELATIVE_RISK)

    if isinstance(risk, CategoricalRisk):
        if risk.has_one_share or (risk.rebinned_exposed and spec.relative_risks is None):
            require("The effect of a dichotomous risk", "relative_risk")
            return Effect(spec.target, "dichotomous", (relative_risk(), ONE))
        require("The effect of a polytomous risk", "relative_risks")
        return Effect(spec.target, "by_category", _by_category(risk, spec, at, columns))
    if spec.curve is None:
        require("A continuous effect without a `curve`", "relative_risk", "tmrel", optional=["per"])
        tmrel = columns.read(spec.tmrel, (*at, "tmrel"), ANY)
        per = ONE if spec.per is None else columns.read(spec.per, (*at, "per"), POSITIVE)
        return Effect(spec.target, "log_linear", (relative_risk(), tmrel, per))
    require("An effect with a `curve`", "curve")
    points = (
        columns.read(value, (*at, "curve", key, number), valid, quantity)
        for key, valid, quantity in (
            ("exposure", ANY, None),
            ("relative_risk", POSITIVE, RELATIVE_RISK),
        )
        for number, value in enumerate(getattr(spec.curve, key))
    )
    return Effect(spec.target, "curve", tuple(points))


def _by_category(
    risk: CategoricalRisk, spec: EffectSpec, at: KeyPath, columns: Columns
) -> tuple[Column, ...]:
    assert spec.relative_risks is not None
    at = (*at, "relative_risks")
    given = read_relative_risks(columns.reader, spec.relative_risks, at, POSITIVE, risk.categories)
    return tuple(
        columns.add(given[category], at) if category in given else ONE
        for category in risk.categories
    )
