"""The parameters that values read: those that they name, and the quantiles of uncertain tables."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from model_core.distributions import Uniform
from model_core.protocol import BASE_CASE, Draws
from model_core.values import Constant, Named, Range, Value
from pipeline.base.errors import suggest
from pipeline.base.protocol import Parameter
from pipeline.values.schema import TableSpec, is_in_percent
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted
from pipeline.workflow.section import number_remedy


class UsedParameters:
    """Gathers each parameter once, with the range that all its uses allow."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._by_name: dict[str, Parameter] = {}
        self._first_drawn_at: dict[tuple[str, str], KeyPath] = {}

    def in_order(self, value_names: Collection[str]) -> list[Parameter]:
        # Those of scenarios come last, so that adding a scenario leaves the other draws alone.
        # Those of named values, which a scenario may be the first to use, keep their written order.
        def rank(parameter: Parameter) -> tuple[bool, int]:
            key = f"{parameter.name}."
            holders = (key.startswith(f"values.{name}.") for name in value_names)
            place = next((place for place, holds in enumerate(holders) if holds), -1)
            return key.startswith("scenarios."), place

        return sorted(self._by_name.values(), key=rank)

    def central_draw(self) -> Draws:
        given = self._context.parameters
        columns = {name: np.array([given.get(name, 0.5)]) for name in self._by_name}
        return Draws(np.zeros(1, dtype=np.int64), columns, BASE_CASE)

    def trial_draws(self) -> Draws:
        """Two draws that differ in all that a sweep varies, to tell if a value can matter."""
        context, columns = self._context, {}
        for place, name in enumerate(self._by_name):
            central = float(context.parameters.get(name, 0.5))
            varies = name in context.sampled or name not in context.parameters
            # Towards a half, so as to stay in range, and by another step for each parameter.
            step = (0.49 - central) / (place + 100) if varies and context.design.is_sample else 0
            columns[name] = np.array([central, central + step])
        return Draws(np.array([0, min(context.draws - 1, 1)]), columns, context.design)

    def named(self, name: str, at: KeyPath, valid: Range) -> Named:
        """One of the workflow's `parameters`."""
        return self._use(
            Parameter(name, low=valid.low, high=valid.high, open_low=valid.open_low), at
        )

    def quantile(self, spec: TableSpec, at: KeyPath, file: str | None, cells: object) -> Value:
        """The quantile at which the table at a key is drawn. `file` names its column and rows."""
        assert spec.uncertainty
        written, quantile_at = spec.uncertainty.quantile, (*at, "uncertainty", "quantile")
        if isinstance(written, float):
            if not 0 < written < 1:
                message = f"{written:g} is not a quantile."
                raise self._context.error(quantile_at, message, "Give a number between 0 and 1.")
            return Constant(written)
        parameter = Parameter(written or dotted(at), low=0, high=1, open_low=True, open_high=True)
        if written is None:
            named = spec.column or spec.draws
            column = " and ".join(named.values()) if isinstance(named, dict) else named
            if file is not None:
                self._warn_if_drawn_twice(file, spec, at)
            about = _in_words(at, column)
            parameter = replace(parameter, default=Uniform(), long_name=about, quantile_of=cells)
        return self._use(parameter, quantile_at)

    def _use(self, parameter: Parameter, at: KeyPath) -> Named:
        name, given = parameter.name, self._context.parameters
        if isinstance(given.get(name), str):
            message = f"The parameter '{name}' is text, but a number is needed here."
            remedy = number_remedy(given[name], in_percent=is_in_percent(at))
            raise self._context.error(at, message, remedy or "Give it a number or a distribution.")
        if parameter.default is None and name not in given:
            if remedy := number_remedy(name, in_percent=is_in_percent(at)):
                raise self._context.error(at, f"'{name}' is not a number.", remedy)
            remedy = suggest(name, given) if given else "Add it there, or give a number."
            raise self._context.error(at, f"There is no '{name}' under `parameters`.", remedy)
        self._by_name[name] = _narrowest(self._by_name.get(name, parameter), parameter)
        return Named(name)

    def _warn_if_drawn_twice(self, source: str, spec: TableSpec, at: KeyPath) -> None:
        first = self._first_drawn_at.setdefault((source, str(spec.uncertainty)), at)
        if first != at:
            text = (
                f"Column {source} is also drawn at {dotted(first)}, independently. "
                "To move them together, give both the same parameter as `quantile`."
            )
            self._context.notes.add("warning", dotted(at), text)


def _in_words(at: KeyPath, column: str | None) -> str:
    """Such as `copd: incidence rate (quantile)`. A position in a list gives way to the column."""
    if at[0] == "values" and len(at) == 2:
        return f"{at[1]} (quantile)".replace("_", " ")
    keys = at[1:] if len(at) > 2 else at
    owner, *rest = (str(key) for key in keys if not isinstance(key, int) and key != "effects")
    if positions := [key for key in keys if isinstance(key, int)]:
        rest.append(f"({column or positions[-1] + 1})")
    return f"{owner}: {' '.join(rest)} (quantile)".replace("_", " ").replace(") (", ", ")


def _narrowest(one: Parameter, other: Parameter) -> Parameter:
    """A parameter that is valid only where both uses allow it."""
    low, open_low = max((use.low, use.open_low) for use in (one, other))
    high, closed_high = min((use.high, not use.open_high) for use in (one, other))
    return replace(one, low=low, high=high, open_low=open_low, open_high=not closed_high)
