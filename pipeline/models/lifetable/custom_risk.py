"""Reading a risk that a user's Python class defines, and trying that class on a few draws."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from model_core.arrays import Floats
from model_core.lifetable import CustomRisk, Rate, RiskClass, RiskClassError, Study
from model_core.lifetable.risk_class import CELL_NAMES
from model_core.protocol import Draws
from model_core.values import ANY, Constant, Range
from pipeline.base.errors import suggest
from pipeline.models.lifetable.diseases import Diseases
from pipeline.models.lifetable.effects import RelativeRisks
from pipeline.models.lifetable.schema import CustomSpec
from pipeline.user_code import load_user_code
from pipeline.values import TableSpec
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted


def read_custom(name: str, spec: CustomSpec, diseases: Diseases) -> CustomRisk:
    context, at = diseases.reader.context, ("risks", name)
    code = load_user_code(spec.model, context, (*at, "model"))
    build = partial(code, **spec.options)
    try:
        instance = build()
    except Exception as error:
        raise code.error(error, f"Check the class against {dotted(at)}.options.") from None
    categories = _categories(instance, spec, context, (*at, "model"))
    ranges = _ranges(instance, spec, context, (*at, "model"))
    values = {
        key: _value(name, key, spec, categories, ranges.get(key, ANY), diseases)
        for key in spec.values
    }
    relative = RelativeRisks(diseases.reader, diseases.targets, at, categories)
    mortality_rr, effects = relative.mortality(spec.mortality_rr), relative.effects(spec.effects)
    return CustomRisk(spec.model, build, code.where, categories, values, mortality_rr, effects)


def _categories(instance: Any, spec: CustomSpec, context: Context, at: KeyPath) -> tuple[str, ...]:
    for method in ("initial", "step"):
        if not callable(getattr(instance, method, None)):
            remedy = "A risk needs `categories`, `initial(values)` and `step(shares, values)`."
            raise context.error(at, f"{spec.model} has no method '{method}'.", remedy)
    categories = getattr(instance, "categories", None)
    names = tuple(categories) if isinstance(categories, list | tuple) else ()
    if not (names and all(isinstance(name, str) for name in names) and len({*names}) == len(names)):
        message = f"The `categories` of {spec.model} are not a list of different names."
        raise context.error(at, message, 'Write them as categories = ["low", "high"].')
    return names


def _ranges(instance: Any, spec: CustomSpec, context: Context, at: KeyPath) -> dict[str, Range]:
    """What the class says, if anything, of the numbers that make sense for its values."""
    declared: Mapping[str, Any] = getattr(instance, "ranges", {})
    try:
        ranges = {key: Range(float(low), float(high)) for key, (low, high) in declared.items()}
    except (AttributeError, TypeError, ValueError):
        message = f"The `ranges` of {spec.model} cannot be read."
        raise context.error(at, message, 'Write them as ranges = {"quit": (0, 1)}.') from None
    for key in ranges:
        if key not in spec.values:
            message = f"{spec.model} gives a range for '{key}', which is not among its `values`."
            raise context.error(at, message, suggest(key, spec.values))
    return ranges


def _value(
    name: str,
    key: str,
    risk: CustomSpec,
    categories: tuple[str, ...],
    valid: Range,
    diseases: Diseases,
) -> Rate | tuple[Rate, ...]:
    reader, scenarios = diseases.reader, diseases.scenarios
    spec, at, target = risk.values[key], ("risks", name, "values", key), f"{name}.{key}"
    if key in CELL_NAMES:
        message = f"The class is always given each cohort's '{key}'."
        raise reader.context.error(at, message, "Choose another name for this value.")
    if not reader.is_by_category(spec, at):
        return scenarios.rate(reader.value(spec, at, valid), valid, None, target)
    assert isinstance(spec, dict | TableSpec)
    given = reader.by_category(spec, at, valid, categories)
    for category in (category for category in categories if category not in given):
        reader.context.notes.add("assumed", dotted(at), f"It is 0 for '{category}'.")
    baseline = {category: given.get(category, Constant(0)) for category in categories}
    return scenarios.by_category(baseline, valid, target)


def try_custom(name: str, risk: CustomRisk, study: Study, draws: Draws, context: Context) -> None:
    """Refuse a class that breaks a rule in a few draws, and warn of values that it never reads."""
    read: set[str] = set()
    watched = replace(risk, build=lambda: _Watched(risk.instance, read))
    try:
        watched.try_out(study.cohorts, study.population.mortality_rate, draws)
    except RiskClassError as error:
        raise context.error(("risks", name, "model"), error.message, error.remedy) from None
    for key in (key for key in risk.values if key not in read):
        text = f"{risk.name} never reads it, so it changes nothing."
        context.notes.add("warning", dotted(("risks", name, "values", key)), text)


class _WatchedValues(dict[str, Floats]):
    """Records which values are read. To go through them all counts as reading all."""

    def __init__(self, values: Mapping[str, Floats], read: set[str]) -> None:
        super().__init__(values)
        self._read = read

    def __getitem__(self, key: str) -> Floats:
        self._read.add(key)
        return super().__getitem__(key)

    def __iter__(self) -> Iterator[str]:
        self._read.update(super().__iter__())
        return super().__iter__()

    def __getattribute__(self, name: str) -> Any:
        if name in ("get", "items", "values", "copy", "pop"):
            self._read.update(self)
        return super().__getattribute__(name)


class _Watched:
    def __init__(self, instance: RiskClass, read: set[str]) -> None:
        self._instance, self._read, self.categories = instance, read, instance.categories

    def initial(self, values: Mapping[str, Floats]) -> Floats:
        return self._instance.initial(_WatchedValues(values, self._read))

    def step(self, shares: Floats, values: Mapping[str, Floats]) -> Floats:
        return self._instance.step(shares, _WatchedValues(values, self._read))
