"""The values that a workflow gives the function: the baseline's, and each scenario's own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.base.errors import listed, suggest
from pipeline.models.custom.schema import Schema
from pipeline.user_code.calls.arguments import Constant, Drawn, Scalar
from pipeline.workflow.context import Context
from pipeline.workflow.distributions import GivenDistribution, Uncertain
from pipeline.workflow.document import KeyPath

_SUM_TOLERANCE = 1e-6
_KINDS = {float: "a number", int: "a number", bool: "true or false", str: "a label"}


def baseline_values(workflow: Schema, context: Context) -> dict[str, Drawn]:
    """Every scalar in `parameters`, as written, with the Python type that it is passed as."""
    written, scalars = context.document.data.get("parameters") or {}, {}
    for name, value in workflow.parameters.items():
        kind: type[Constant] = float
        if not isinstance(value, Uncertain):
            kind = type(_as_written(value, written[name]))
        elif isinstance(value, GivenDistribution):
            kind = int if _is_count(context.given(value.given)) else float
        elif value.categorical:
            kind = _kind_of_labels(list(value.categorical), context.parameters[name])
        for scalar in workflow.scalars_of(name):
            scalars[scalar] = Drawn(scalar, kind)
    return scalars


def _is_count(distribution: Any) -> bool:
    """Whether it is one of SciPy's discrete distributions, with whole numbers as its values."""
    family = getattr(distribution, "dist", distribution)
    if not (hasattr(family, "pmf") and hasattr(family, "ppf")):
        return False
    return not np.any(np.append(getattr(family, "xk", 0), distribution.ppf(0.5)) % 1)


def kind_of(value: Scalar) -> type[Constant]:
    return value.kind if isinstance(value, Drawn) else type(value)


def _as_written(value: Any, written: Any) -> Any:
    """Validation makes every number a float, but `range(years)` needs the 10 that was typed."""
    return written if type(written) is int else value


def _kind_of_labels(labels: list[str], central: float | str) -> type[Constant]:
    if isinstance(central, str):
        # The text "false" would count as true.
        return bool if {label.lower() for label in labels} <= {"true", "false"} else str
    return int if all(label.removeprefix("-").isdecimal() for label in labels) else float


@dataclass(frozen=True)
class Scenarios:
    """Reads what scenarios replace."""

    workflow: Schema
    context: Context
    baseline: Mapping[str, Drawn]
    defaults: Mapping[str, float | str | None]

    def replacements(self, scenario: str, key: str) -> dict[str, Scalar]:
        """The scalars that one key of a scenario replaces, with their new values."""
        at: KeyPath = ("scenarios", scenario, key)
        value = self.workflow.scenarios[scenario][key]
        written = self.context.document.data["scenarios"][scenario][key]
        if self._members(key) or isinstance(value, dict):
            return self._group(key, value, written, at)
        if self._is_dirichlet(group := key.partition(".")[0]):
            remedy = f"Give `{group}` a mapping of all its shares."
            raise self.context.error(at, "One share alone cannot change.", remedy)
        return {key: self._scalar(key, _as_written(value, written), at)}

    def _scalar(self, name: str, value: Constant, at: KeyPath) -> Scalar:
        old = self.baseline.get(name, self.defaults.get(name))
        wanted = None if old is None else kind_of(old)
        new: Scalar = value
        if isinstance(value, str) and wanted is not str and value in self.baseline:
            new = self.baseline[value]
        if wanted is None or _KINDS[wanted] == _KINDS[kind_of(new)]:
            return self._in_range(name, new, at)
        if kind_of(new) is str and not isinstance(new, Drawn):
            message = f"'{value}' is neither {_KINDS[wanted]} nor the name of a parameter."
            raise self.context.error(at, message, suggest(str(value), self.baseline))
        message = f"This is {_KINDS[kind_of(new)]}, but at baseline '{name}' is {_KINDS[wanted]}."
        raise self.context.error(at, message, f"Give {_KINDS[wanted]}.")

    def _in_range(self, name: str, value: Scalar, at: KeyPath) -> Scalar:
        low, high = self.workflow.settings_of(name).limits
        if isinstance(value, int | float) and not low <= value <= high:
            message = f"It is {value:g}, but '{name}' must be from {low:g} to {high:g}."
            raise self.context.error(at, message, "Correct it.")
        return value

    def _group(self, key: str, value: Any, written: Any, at: KeyPath) -> dict[str, Scalar]:
        """New values for some members of a Dirichlet, or of parameters named `key.label`."""
        labels = self._members(key)
        if not labels:
            message = f"This is a mapping, but no parameter is named '{key}.<label>'."
            raise self.context.error(at, message, "Give one value.")
        if isinstance(value, str) and set(self._members(value)) == set(labels):
            return {f"{key}.{label}": self.baseline[f"{value}.{label}"] for label in labels}
        if not isinstance(value, dict):
            remedy = "Give a mapping of them, or the name of a parameter that has the same."
            raise self.context.error(at, f"'{key}' has the labels {listed(labels)}.", remedy)
        scalars = {}
        for label, member in value.items():
            if label not in labels:
                message = f"'{key}' has no label '{label}'."
                raise self.context.error((*at, label), message, suggest(label, labels))
            name = f"{key}.{label}"
            scalars[name] = self._scalar(name, _as_written(member, written[label]), (*at, label))
        if self._is_dirichlet(key):
            self._check_shares(key, value, at)
        return scalars

    def _check_shares(self, key: str, shares: Mapping[str, Any], at: KeyPath) -> None:
        labels = self._members(key)
        remedy = f"Give a share for each of {listed(labels)}, summing to 1."
        for label in labels:
            if not (isinstance(shares.get(label), float) and shares[label] >= 0):
                raise self.context.error(at, f"'{label}' needs a share of 0 or more.", remedy)
        if abs((total := sum(shares.values())) - 1) > _SUM_TOLERANCE:
            raise self.context.error(at, f"The shares sum to {total:.7g}.", remedy)

    def _members(self, group: str) -> list[str]:
        prefix = f"{group}."
        return [name.removeprefix(prefix) for name in self.baseline if name.startswith(prefix)]

    def _is_dirichlet(self, name: str) -> bool:
        return self.workflow.scalars_of(name) != [name]
