"""Reading a workflow's values and changes, and gathering the parameters that they need."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from model_core.distributions import Uniform
from model_core.protocol import Draws
from model_core.values import (
    ANY,
    NON_NEGATIVE,
    POSITIVE,
    SHARE,
    Change,
    Clipped,
    Constant,
    Growth,
    Named,
    PriceLevel,
    PriceRise,
    Range,
    Trended,
    Value,
)
from pipeline.errors import listed, suggest
from pipeline.inputs.table import Table, fold
from pipeline.models.protocol import Parameter
from pipeline.values import uncertainty
from pipeline.values.checks import Checks
from pipeline.values.schema import (
    ByCategory,
    ChangeSpec,
    HasFile,
    Inputs,
    PriceSpec,
    TableSpec,
    UpstreamSpec,
    ValueOrCategories,
)
from pipeline.values.scope import Scope
from pipeline.values.tables import CATEGORY, LARGEST, Tables, table_at
from pipeline.values.upstream import Upstream
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted
from pipeline.workflow.schema import Workflow

_WITHIN_100 = Range(-100, 100)
"""For percentage changes and elasticities, which are exponents."""


class ValueReader:
    """Reads the values of one workflow. `at` is always the key at which the value is written."""

    def __init__(
        self, workflow: Workflow, context: Context, scope: Scope, share_tolerance: float = 1e-6
    ) -> None:
        self._share_tolerance = share_tolerance
        self.context = context
        self.scope = scope
        self.upstream = Upstream(getattr(workflow, "inputs", Inputs()).upstream, context)
        self._workflow = workflow
        self._tables = Tables(context, scope)
        self._checks = Checks(context, scope)
        self._parameters: dict[str, Parameter] = {}
        self._drawn_at: dict[tuple[str, str], KeyPath] = {}

    @property
    def parameters(self) -> list[Parameter]:
        """All that the values read so far need, each with the range that all its uses allow."""
        # Those of scenarios come last, so that adding a scenario leaves the other draws alone.
        return sorted(self._parameters.values(), key=lambda own: own.name.startswith("scenarios."))

    def central_draw(self) -> Draws:
        """One draw with every table as written, for judging the values read so far."""
        values = {name: self.context.parameters.get(name, 0.5) for name in self._parameters}
        columns = {name: np.array([own]) for name, own in values.items()}
        return Draws(np.zeros(1, dtype=np.int64), columns, central=True)

    def check_draws(self, draws: Draws) -> None:
        """Refuse draws whose shares do not sum to 1, or that no clipping can make valid."""
        self._checks.run(draws)

    def value(self, spec: ValueOrCategories, at: KeyPath, valid: Range = NON_NEGATIVE) -> Value:
        """A value that is within its range in every draw."""
        if isinstance(spec, dict):
            message = f"This takes one value, not a mapping of {listed(spec)}."
            remedy = "Give a number, a parameter's name, or a table as {file, column}."
            raise self.context.error(at, message, remedy)
        if isinstance(spec, UpstreamSpec):
            return self.upstream.value(spec, at, valid, self.scope)
        if isinstance(spec, PriceSpec):
            return self._within(self._price_response(spec, at), at, valid)
        if not isinstance(spec, TableSpec):
            return self._scalar(spec, at, valid)
        written = self._written(spec, at, valid)
        if None not in written:
            message = f"Its table has categories ({listed(written, 4)}), but one value is needed."
            raise self.context.error(at, message, "Use a table without the column 'category'.")
        return self._built(written, spec, at, valid)[None]

    def by_category(
        self,
        spec: ByCategory,
        at: KeyPath,
        valid: Range = NON_NEGATIVE,
        categories: Sequence[str] | None = None,
    ) -> dict[str, Value]:
        """A value for each category that is given, which must be one of `categories`."""
        return self._by_category(spec, at, valid, categories)[1]

    def shares(
        self, spec: ByCategory, at: KeyPath, categories: Sequence[str] | None = None
    ) -> dict[str, Value]:
        """Shares that sum to 1 as written. Drawn or trended, they need dividing by their sum."""
        written, built = self._by_category(spec, at, SHARE, categories)
        self._checks.sum_to_one(list(written.values()), at, self._share_tolerance)
        if any(built[category] is not written[category] for category in built):
            text = "After uncertainty and trends, the shares are rescaled to sum to 1."
            self.context.notes.add("assumed", dotted(at), text)
        return built

    def change(self, spec: ChangeSpec, at: KeyPath, valid: Range = NON_NEGATIVE) -> Change:
        """The change written at a key, to a target whose range is `valid`."""
        operand, operand_at = spec.operand, (*at, spec.operation)
        valid = spec.operand_range(valid)
        if isinstance(operand, UpstreamSpec):
            value = self.upstream.value(operand, operand_at, valid, self.scope, partial=True)
        else:
            value = self.value(operand, operand_at, valid)
        return self.timed(spec, at, value)

    def timed(self, spec: ChangeSpec, at: KeyPath, value: Value) -> Change:
        """A change with the operation and the years of `spec`, and a value read already."""
        change = Change(
            spec.operation,
            value,
            spec.ramp,
            -math.inf if spec.from_year is None else spec.from_year,
            math.inf if spec.to_year is None else spec.to_year,
        )
        first, last = self.scope.years
        starts = max(change.from_year, spec.ramp[0] if spec.ramp else -math.inf)
        if starts >= last + 1 or change.to_year < max(first, starts):
            text = f"This change never acts: the study runs from {first} to {last}."
            self.context.notes.add("warning", dotted(at), text)
        elif spec.ramp and spec.ramp[1] < first:
            text = f"The ramp is over before the study starts in {first}. Give calendar years."
            self.context.notes.add("warning", dotted(at), text)
        return change

    def new_shares(
        self, spec: ChangeSpec, at: KeyPath, categories: Sequence[str]
    ) -> dict[str, Change]:
        """A change that sets every category's share, as one change per category."""
        if not isinstance(spec.set, dict | TableSpec):
            remedy = f"Write `set:` with a share for each of {listed(categories)}."
            raise self.context.error(at, "Shares can only be replaced all together.", remedy)
        shares = self.shares(spec.set, (*at, "set"), categories)
        if absent := [category for category in categories if category not in shares]:
            message = f"There is no share for {listed(absent)}."
            raise self.context.error((*at, "set"), message, "Give every category one, if only 0.")
        return {category: self.timed(spec, at, shares[category]) for category in categories}

    def is_by_category(self, spec: ValueOrCategories, at: KeyPath) -> bool:
        """Whether this is a mapping of categories, or a table that has them."""
        if isinstance(spec, TableSpec):
            return spec.value is None and self.table(at).has(CATEGORY)
        return isinstance(spec, dict)

    def table(self, at: KeyPath) -> Table:
        """The table of the mapping at a key."""
        return table_at(self._workflow, self.context, at)

    def _by_category(
        self, spec: ByCategory, at: KeyPath, valid: Range, categories: Sequence[str] | None
    ) -> tuple[dict[str, Value], dict[str, Value]]:
        """The values as written, and with their uncertainty and trends."""
        written: dict[str | None, Value]
        if isinstance(spec, TableSpec):
            written = self._written(spec, at, valid)
            if None in written:
                remedy = "Add that column to its table, or write a mapping from category to value."
                raise self.context.error(at, "There is no column 'category'.", remedy)
            built = self._built(written, spec, at, valid)
        else:
            built = {name: self.value(own, (*at, name), valid) for name, own in spec.items()}
            written = dict(built)
            for name, own in spec.items():
                if isinstance(own, TableSpec) and (own.uncertainty or own.trend):
                    written[name] = self._written(own, (*at, name), valid)[None]
        known = {fold(name): name for name in categories or map(str, written)}
        for name in map(str, written):
            if fold(name) not in known:
                place = at if isinstance(spec, HasFile) else (*at, name)
                remedy = suggest(name, known.values())
                raise self.context.error(place, f"There is no category '{name}'.", remedy)
        if len({fold(str(name)) for name in written}) < len(written):
            message = f"Two of these categories are spelt almost alike: {listed(written)}."
            raise self.context.error(at, message, "Remove or rename one.")
        return (
            {known[fold(str(name))]: own for name, own in written.items()},
            {known[fold(str(name))]: own for name, own in built.items()},
        )

    def _scalar(self, spec: float | str, at: KeyPath, valid: Range) -> Value:
        if isinstance(spec, str):
            return self._named(
                at, Parameter(spec, None, "", "", valid.low, valid.high, valid.open_low)
            )
        if valid.excludes(spec):  # type: ignore[arg-type]
            raise self.context.error(at, f"{spec:g} is out of range.", f"Make it {valid}.")
        if abs(spec) > LARGEST:
            raise self.context.error(at, f"{spec:g} is far too large.", "Check its units.")
        return Constant(spec)

    def _named(self, at: KeyPath, parameter: Parameter) -> Named:
        name, given = parameter.name, self.context.parameters
        if isinstance(given.get(name), str):
            message = f"The parameter '{name}' is text, but a number is needed here."
            raise self.context.error(at, message, "Give it a number or a distribution.")
        if parameter.default is None and name not in given:
            remedy = suggest(name, given) if given else "Add it there, or give a number."
            raise self.context.error(at, f"There is no '{name}' under `parameters`.", remedy)
        self._parameters[name] = _narrowest(self._parameters.get(name, parameter), parameter)
        return Named(name)

    def _written(self, spec: TableSpec, at: KeyPath, valid: Range) -> dict[str | None, Value]:
        if spec.value is not None:
            return {None: self._scalar(spec.value, (*at, "value"), valid)}
        return dict(self._tables.lookups(self.table(at), spec, valid))

    def _built(
        self, written: Mapping[str | None, Value], spec: TableSpec, at: KeyPath, valid: Range
    ) -> dict[str | None, Value]:
        """A table's values with their uncertainty, then their trend."""
        values = dict(written)
        if spec.uncertainty:
            form_at = (*at, "uncertainty")
            spread = uncertainty.read_spread(spec.uncertainty, form_at, self.value)
            if not uncertainty.is_fixed(spec.uncertainty, values.values(), spread):
                quantile = self._quantile(spec, at)
                for category, table in written.items():
                    drawn = uncertainty.drawn(spec.uncertainty, table, quantile, spread)
                    uncertainty.check(drawn, valid, at, self.context, self.scope)
                    values[category] = self._within(drawn, at, valid)
        if spec.trend:
            first, last = self.scope.years
            apc = self.value(spec.trend.apc, (*at, "trend", "apc"), _WITHIN_100)
            years = (
                last - first if spec.trend.years is None else min(spec.trend.years, last - first)
            )
            growth = Growth(apc, first, years, last)
            for category, initial in values.items():
                trended = Trended(initial, growth)
                # A positive multiplier keeps the sign, so only other bounds can be crossed.
                keeps = valid.high == math.inf and valid.low in (0, -math.inf)
                values[category] = trended if keeps else self._within(trended, at, valid)
        return values

    def _within(self, value: Value, at: KeyPath, valid: Range) -> Value:
        if valid.open_low:
            self._checks.in_range(value, valid, at)
        return value if valid.open_low or valid == ANY else Clipped(value, valid)

    def _quantile(self, spec: TableSpec, at: KeyPath) -> Value:
        assert spec.uncertainty
        written, quantile_at = spec.uncertainty.quantile, (*at, "uncertainty", "quantile")
        if isinstance(written, float):
            if not 0 < written < 1:
                message = f"{written:g} is not a quantile."
                raise self.context.error(quantile_at, message, "Give a number between 0 and 1.")
            return Constant(written)
        parameter = Parameter(written or dotted(at), low=0, high=1, open_low=True, open_high=True)
        if written is None:
            source = dotted(at)
            if spec.value is None:
                column, file = spec.column or spec.draws, self.table(at).name
                source = f"'{column}' in {PurePosixPath(file).name}"
                self._note_if_drawn_twice(f"'{column}' in {file}", spec, at)
            parameter = replace(parameter, default=Uniform(), long_name=f"Quantile of {source}")
        return self._named(quantile_at, parameter)

    def _note_if_drawn_twice(self, source: str, spec: TableSpec, at: KeyPath) -> None:
        first = self._drawn_at.setdefault((source, str(spec.uncertainty)), at)
        if first != at:
            text = (
                f"Column {source} is also drawn at {dotted(first)}, independently. "
                "To move them together, give both the same parameter as `quantile`."
            )
            self.context.notes.add("warning", dotted(at), text)

    def _price_response(self, spec: PriceSpec, at: KeyPath) -> Value:
        key, form = ("price_level", PriceLevel) if spec.price_level else ("price_rise", PriceRise)
        response = getattr(spec, key)
        price = self.value(response.price, (*at, key, "price"), POSITIVE)
        elasticity = self.value(response.elasticity, (*at, key, "elasticity"), _WITHIN_100)
        if not price.by_year:
            text = "The price is the same in every year, so it changes nothing."
            self.context.notes.add("warning", dotted((*at, key, "price")), text)
        return form(price, elasticity, self.scope.years[0])


def _narrowest(one: Parameter, other: Parameter) -> Parameter:
    """A parameter that is valid only where both uses allow it."""
    low, open_low = max((own.low, own.open_low) for own in (one, other))
    high, closed_high = min((own.high, not own.open_high) for own in (one, other))
    return replace(one, low=low, high=high, open_low=open_low, open_high=not closed_high)
