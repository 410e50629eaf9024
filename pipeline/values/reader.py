"""Reading a workflow's values, and the changes that its scenarios make to them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from model_core.protocol import Draws
from model_core.values import (
    ANY,
    NON_NEGATIVE,
    POSITIVE,
    SHARE,
    Change,
    Changed,
    Clipped,
    Constant,
    Growth,
    IntervalSpread,
    Limited,
    PriceLevel,
    PriceRise,
    Range,
    Trended,
    Value,
)
from model_core.values.arithmetic import Calculated, names_in
from pipeline.base.errors import listed, suggest
from pipeline.base.protocol import Inherited, Parameter
from pipeline.plausible.health import ANNUAL_CHANGE, ELASTICITY, RELATIVE_SPREAD, operand_quantity
from pipeline.plausible.quantity import Quantity
from pipeline.tables.fixes import as_keys, with_choices
from pipeline.tables.table import Table, fold
from pipeline.values import uncertainty
from pipeline.values.checks import Checks
from pipeline.values.finding import TableFinder, ValueTable
from pipeline.values.inheritance import note_unused_keys
from pipeline.values.layouts import CATEGORY
from pipeline.values.names import VALUES, NamedValues
from pipeline.values.parameters import UsedParameters
from pipeline.values.schema import (
    ByCategory,
    ChangeSpec,
    Inputs,
    PriceSpec,
    TableSpec,
    UncertaintySpec,
    UpstreamSpec,
    ValueOrCategories,
    ValueSpec,
    is_change_table,
)
from pipeline.values.scope import Scope
from pipeline.values.tables import LARGEST, Tables, has_categories, unit_of_share
from pipeline.values.timing import timed_change
from pipeline.values.upstream import Upstream
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted
from pipeline.workflow.schema import Workflow

_WITHIN_100 = Range(-100, 100)
"""For percentage changes and elasticities, which are exponents."""
_ANY_TARGET = Constant(math.pi)
"""Stands for a change's target, to test if the change does anything. Nobody would `set` it."""
_Values = dict[str | None, Value]
"""By category, or one under None for a table that has no categories."""


class ValueReader:
    """Reads the values of one workflow. `at` is always the key at which the value is written."""

    def __init__(
        self, workflow: Workflow, context: Context, scope: Scope, share_tolerance: float = 1e-6
    ) -> None:
        self._share_tolerance = share_tolerance
        self.context = context
        self.scope = scope
        self.upstream = Upstream(getattr(workflow, "inputs", Inputs()).upstream, context)
        self._find = cache(TableFinder(workflow, context, scope.years[0]).at)
        self._tables = Tables(context, scope)
        self._checks = Checks(context, scope)
        self._parameters = UsedParameters(context)
        self._named = NamedValues(getattr(workflow, VALUES, {}), context)
        self._unscaled: set[KeyPath] = set()
        """The keys of tables whose numbers are read as they are written."""
        self._trends_in_percent: set[Table] = set()
        note_unused_keys(workflow, context.notes)

    @property
    def parameters(self) -> list[Parameter]:
        """All that the values read so far need, each with the range that all its uses allow."""
        return self._parameters.in_order(self._named.specs)

    def finish(self) -> tuple[dict[str, Inherited], int]:
        """Name what nothing used. Returns the model's `inherited` and `upstream_dimensions`."""
        self._named.note_unused()
        inherited, dimensions = self.upstream.finish()
        taken = [parameter.name for parameter in self.parameters]
        return inherited | self._tables.draw_scores.parameters(taken), dimensions

    def central_draw(self) -> Draws:
        """One draw with every table as written, for judging the values read so far."""
        return self._parameters.central_draw()

    def are_alike(self, values: Sequence[Value]) -> bool:
        """Whether some values are the same in every cell, whatever is drawn."""
        cells, draws = self.scope.cells(values), self.trial_draws()
        first = values[0].at(cells, draws)
        return all((value.at(cells, draws) == first).all() for value in values[1:])

    def trial_draws(self) -> Draws:
        """Two draws that differ in all that varies among the values read so far."""
        return self._parameters.trial_draws()

    def has_warning(self, at: KeyPath) -> bool:
        """Whether a key, or one within it, has a warning, so that another would only repeat it."""
        warned = (note.source for note in self.context.notes if note.kind == "warning")
        return any(f"{source}.".startswith(f"{dotted(at)}.") for source in warned)

    def check_draws(self, draws: Draws) -> None:
        """Refuse draws whose shares do not sum to 1, or that no clipping can make valid."""
        self._checks.run(draws)

    def value(
        self,
        spec: ValueOrCategories,
        at: KeyPath,
        valid: Range = NON_NEGATIVE,
        quantity: Quantity | None = None,
    ) -> Value:
        """A value that is within its range in every draw, with its units judged as `quantity`."""
        value = self._value(spec, at, valid)
        if quantity:
            self.check_plausible(value, quantity, at)
        return value

    def _value(self, spec: ValueOrCategories, at: KeyPath, valid: Range) -> Value:
        if isinstance(spec, dict):
            message = f"This takes one value, not a mapping of {listed(spec)}."
            remedy = "Give a number, a parameter's name, or a table as {file, column}."
            raise self.context.error(at, message, remedy)
        if isinstance(spec, UpstreamSpec):
            partial = at[0] == VALUES and is_change_table(self._named.served_key(at))
            return self.upstream.value(spec, at, valid, self.scope, partial=partial)
        if isinstance(spec, PriceSpec):
            return self._within(self._price_response(spec, at), at, valid)
        if not isinstance(spec, TableSpec):
            return self._scalar(spec, at, valid)
        written = self._written(spec, at, valid)
        if None not in written:
            if has_categories(table := self.table(at)):
                message = (
                    f"Its table has categories ({listed(written, 4)}), but one value is needed."
                )
                where = with_choices(
                    table.where, {table.header_of(CATEGORY): table.distinct(CATEGORY)}
                )
                raise self.context.error(at, message, f"Pick one, as in `{as_keys(where=where)}`.")
            written = {None: next(iter(written.values()))}
        return self._limited(self._built(written, spec, at, valid), spec, at)[None]

    def check_plausible(self, value: Value, quantity: Quantity, at: KeyPath) -> None:
        """Warn of a value as written that seems to be in another unit, or refuse it."""
        self._judge({"": value}, quantity, at)

    def _judge(self, values: dict[str, Value], quantity: Quantity, at: KeyPath) -> None:
        """All categories together, so that one mistake gets one message."""
        cells, draw = self.scope.cells(list(values.values())), self.central_draw()

        def where(position: int) -> str:
            place, cell = divmod(position, cells.shape[0])
            words = [list(values)[place], cells.describe(cell) if cells.shape[0] > 1 else ""]
            return f"for {', '.join(filter(None, words))}" if any(words) else ""

        numbers = [value.full(cells, draw) for value in values.values()]
        place = self.context.document.place(at)
        quantity = replace(quantity, takes_per=at in self._unscaled)
        quantity.check(numbers, dotted(at), self.context.notes, where=where, place=place)

    def by_category(
        self,
        spec: ByCategory,
        at: KeyPath,
        valid: Range = NON_NEGATIVE,
        categories: Sequence[str] | None = None,
        quantity: Quantity | None = None,
    ) -> dict[str, Value]:
        """A value for each category that is given, which must be one of `categories`."""
        values = self._by_category(spec, at, valid, categories)[1]
        if quantity and values:
            self._judge(values, quantity, at)
        return values

    def shares(
        self, spec: ByCategory, at: KeyPath, categories: Sequence[str] | None = None
    ) -> dict[str, Value]:
        """Shares that sum to 1 as written. Drawn or trended, they need dividing by their sum."""
        written, built = self._by_category(spec, at, SHARE, categories)
        self._checks.sum_to_one(list(written.values()), at, self._share_tolerance)
        if any(built[category] is not written[category] for category in built):
            text = "After uncertainty and trends, the shares are rescaled to sum to 1."
            self.context.notes.add("assumed", dotted(at), text)
        self.warn_if_uncertainty_cancels(spec, at)
        return built

    def warn_if_uncertainty_cancels(self, spec: ByCategory, at: KeyPath) -> None:
        """For a table that gives every category a value, where only their ratios matter."""
        if not (isinstance(spec, TableSpec) and spec.uncertainty and spec.uncertainty.scales):
            return
        spread, spread_at, _ = uncertainty.spread_of(spec.uncertainty, at)
        if spread and not self.is_by_category(spread, spread_at):
            text = (
                "Its uncertainty multiplies every category by the same factor, which cancels. "
                "Give each category its own `log_sd`, or its own value in a mapping."
            )
            self.context.notes.add("warning", dotted(at), text)

    def change(
        self,
        spec: ChangeSpec,
        at: KeyPath,
        valid: Range = NON_NEGATIVE,
        quantity: Quantity | None = None,
    ) -> Change:
        """The change written at a key, to a target that is a `quantity` whose range is `valid`."""
        operand, operand_at = spec.operand, (*at, spec.operation)
        valid = spec.operand_range(valid)
        if isinstance(operand, UpstreamSpec):
            value = self.upstream.value(operand, operand_at, valid, self.scope, partial=True)
        else:
            value = self._value(operand, operand_at, valid)
        if judged_as := operand_quantity(spec.operation, quantity):
            self.check_plausible(value, judged_as, operand_at)
        change = self.timed(spec, at, value)
        # Without its ramp, which may act within a year though not at the year's start.
        changed = Changed(_ANY_TARGET, replace(change, ramp=None))
        if not self.has_warning(at) and self.are_alike([_ANY_TARGET, changed]):
            text = (
                f"This change does nothing: its `{spec.operation}` leaves {spec.target} as it is "
                "at every age and in every year of the study."
            )
            self.context.notes.add("warning", dotted(at), text)
        return change

    def timed(self, spec: ChangeSpec, at: KeyPath, value: Value) -> Change:
        """A change with the operation and the years of `spec`, and a value read already."""
        return timed_change(spec, at, value, self.scope, self.context.notes)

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
            return spec.value is None and has_categories(self.table(at))
        return isinstance(spec, dict)

    def table(self, at: KeyPath) -> Table:
        """The table of the mapping at a key."""
        return self._found(at).table

    def _found(self, at: KeyPath) -> ValueTable:
        return self._find(at, str(self._named.served_key(at)[-1]))

    def _by_category(
        self, spec: ByCategory, at: KeyPath, valid: Range, categories: Sequence[str] | None
    ) -> tuple[dict[str, Value], dict[str, Value]]:
        """The values as written, and with their uncertainty and trends."""
        written: _Values
        if isinstance(spec, TableSpec):
            written = self._written(spec, at, valid)
            if None in written:
                remedy = (
                    "Name the column that holds them, as in `headers: {category: level}`, or write "
                    "a mapping from category to value."
                )
                raise self.context.error(at, "There is no column 'category'.", remedy)
            built = self._built(written, spec, at, valid)
            is_plain, built = built is written, self._limited(built, spec, at)
            written = built if is_plain else written
        else:
            built = {
                name: self.value(category_spec, (*at, name), valid)
                for name, category_spec in spec.items()
            }
            written = dict(built)
            for name, category_spec in spec.items():
                if isinstance(category_spec, TableSpec) and (
                    category_spec.uncertainty or category_spec.trend
                ):
                    plain = self._written(category_spec, (*at, name), valid)
                    (written[name],) = self._limited(plain, category_spec, (*at, name)).values()
        names = self._spellings(list(map(str, written)), spec, at, categories)
        return (
            {proper: written[name] for name, proper in names.items()},
            {proper: built[name] for name, proper in names.items()},
        )

    def _spellings(
        self, given: list[str], spec: ByCategory, at: KeyPath, categories: Sequence[str] | None
    ) -> dict[str, str]:
        """Each category that is given, as `categories` spells it."""
        known = {fold(name): name for name in categories or given}
        for name in given:
            if fold(name) not in known:
                place = at if isinstance(spec, TableSpec) else (*at, name)
                remedy = suggest(name, known.values())
                # To take the nearest name would give one part what was meant for all.
                if len(parts := [key for key in known if key.startswith(f"{fold(name)}_")]) > 1:
                    remedy = f"It is divided into {listed(parts, 3)}: give each its own number."
                raise self.context.error(place, f"There is no category '{name}'.", remedy)
        if len(set(map(fold, given))) < len(given):
            message = f"Two of these categories are spelt almost alike: {listed(given)}."
            raise self.context.error(at, message, "Remove or rename one.")
        return {name: known[fold(name)] for name in given}

    def _scalar(self, spec: float | str, at: KeyPath, valid: Range) -> Value:
        if isinstance(spec, str):
            return self._expression(spec, at, valid)
        if valid.excludes(spec):  # type: ignore[arg-type]
            remedy = f"Make it {valid}.{unit_of_share(spec, valid)}"
            raise self.context.error(at, f"{spec:g} is out of range.", remedy)
        if abs(spec) > LARGEST:
            raise self.context.error(at, f"{spec:g} is far too large.", "Check its units.")
        return Constant(spec)

    def _expression(self, text: str, at: KeyPath, valid: Range) -> Value:
        expression = self._named.parse(text, at)
        if isinstance(expression, str):
            return self._by_name(expression, at, valid, is_term=False)
        terms = {name: self._by_name(name, at, ANY, is_term=True) for name in names_in(expression)}
        value, central = Calculated(expression, terms, valid), self.central_draw()
        self._checks.calculated(value, at, central)
        return value if terms else Constant(value.at(self.scope.cells([value]), central).item())

    def _by_name(self, name: str, at: KeyPath, valid: Range, *, is_term: bool) -> Value:
        if name not in self._named.specs:
            return self._parameters.named(name, at, valid)
        with self._named.reading(name, at, is_term=is_term) as value_at:
            return self._value(self._named.specs[name], value_at, valid)

    def _written(self, spec: TableSpec, at: KeyPath, valid: Range) -> _Values:
        if spec.value is not None:
            return {None: self._scalar(spec.value, (*at, "value"), valid)}
        found = self._found(at)
        if not (found.per or found.times or (found.layout == "gbd" and found.table.has("metric"))):
            self._unscaled.add(at)
        return dict(self._tables.lookups(found, self._named.served_key(at), valid))

    def _limited(self, values: _Values, spec: TableSpec, at: KeyPath) -> _Values:
        """A change does nothing outside its table, where other values keep their nearest row."""
        is_limited = spec.value is None and is_change_table(self._named.served_key(at))
        if is_limited and (reach := self._tables.reach(self._found(at))):
            return {category: Limited(value, reach) for category, value in values.items()}
        return values

    def _built(self, written: _Values, spec: TableSpec, at: KeyPath, valid: Range) -> _Values:
        """A table's values with their uncertainty, then their trend."""
        return self._trended(self._drawn(written, spec, at, valid), spec, at, valid)

    def _drawn(self, tables: _Values, spec: TableSpec, at: KeyPath, valid: Range) -> _Values:
        if not spec.uncertainty:
            return tables
        spreads = self._spreads(tables, spec.uncertainty, at)
        uncertainty.note_if_idle(spec.uncertainty, tables, spreads, at, self.context.notes)
        if all(
            uncertainty.is_fixed(spec.uncertainty, tables[category], spreads[category])
            for category in tables
        ):
            return tables
        file = self._found(at).description if spec.value is None else None
        quantile, values = self._parameters.quantile(spec, at, file, tables), {}
        for category, table in tables.items():
            drawn = uncertainty.drawn(spec.uncertainty, table, quantile, spreads[category])
            uncertainty.check(drawn, valid, at, self.context, self.scope)
            values[category] = self._within(drawn, at, valid)
        return values

    def _spreads(self, tables: _Values, spec: UncertaintySpec, at: KeyPath) -> _Values:
        written, written_at, valid = uncertainty.spread_of(spec, at)
        if not spec.interval:
            quantity = RELATIVE_SPREAD if spec.scales or spec.beta else None
            return self._for_each(tables, written, written_at, valid, quantity)
        lower = self._for_each(tables, written, written_at, valid, None)
        upper = self._for_each(tables, spec.interval[1], (*written_at[:-1], "upper"), valid, None)
        spreads: _Values = {}
        for category, table in tables.items():
            spread = IntervalSpread(lower[category], upper[category], of_log=not spec.normal)
            uncertainty.check_interval(
                spread,
                table,
                category,
                written_at[:-1],
                self.central_draw(),
                self.context,
                self.scope,
            )
            spreads[category] = spread
        return spreads

    def _trended(self, initial: _Values, spec: TableSpec, at: KeyPath, valid: Range) -> _Values:
        if not spec.trend:
            return initial
        first, last = self.scope.years
        years = last - first if spec.trend.years is None else min(spec.trend.years, last - first)
        if spec.trend.years == 0 or (spec.trend.years or 0) >= max(first, 1000):
            text = "This is how many years the trend lasts, such as 15, and not when it ends."
            text = text if spec.trend.years else "The trend lasts no time, so it changes nothing."
            self.context.notes.add("warning", dotted((*at, "trend", "years")), text)
        apc_at = (*at, "trend", "apc")
        apcs = self._for_each(initial, spec.trend.apc, apc_at, _WITHIN_100, None)
        self._judge_trend(apcs, spec.trend.apc, apc_at)
        # A positive multiplier keeps the sign, so only other bounds can be crossed.
        stays_valid = valid.high == math.inf and valid.low in (0, -math.inf)
        values: _Values = {}
        for category, value in initial.items():
            trended = Trended(value, Growth(apcs[category], first, years, last))
            values[category] = trended if stays_valid else self._within(trended, at, valid)
        return values

    def _judge_trend(self, apcs: _Values, spec: ValueSpec, at: KeyPath) -> None:
        """A tiny trend is likely a fraction, unless another in its file is plainly in percent."""
        is_table = isinstance(spec, TableSpec) and spec.value is None
        table = self.table(at) if is_table else None
        is_known = table in self._trends_in_percent
        quantity = replace(ANNUAL_CHANGE, least_peak=0) if is_known else ANNUAL_CHANGE
        self._judge({category or "": apc for category, apc in apcs.items()}, quantity, at)
        if self.are_alike([Constant(0), *apcs.values()]):
            self.context.notes.add("found", dotted(at), "It is 0 throughout, so there is no trend.")
        elif table and not self.has_warning(at):
            self._trends_in_percent.add(table)

    def _for_each(
        self, tables: _Values, spec: ValueSpec, at: KeyPath, valid: Range, quantity: Quantity | None
    ) -> _Values:
        """A spread or a trend for each category of a table: one for all, or each its own."""
        if None in tables or not self.is_by_category(spec, at):
            return dict.fromkeys(tables, self.value(spec, at, valid, quantity))
        assert isinstance(spec, TableSpec)
        values = self.by_category(spec, at, valid, quantity=quantity)
        given = {fold(name): value for name, value in values.items()}
        for category in map(str, tables):
            if fold(category) not in given:
                message = f"Its table has no rows for the category '{category}'."
                raise self.context.error(at, message, "Add them, with 0 where nothing applies.")
        return {category: given[fold(str(category))] for category in tables}

    def _within(self, value: Value, at: KeyPath, valid: Range) -> Value:
        if valid.open_low:
            self._checks.in_range(value, valid, at)
        return value if valid.open_low or valid == ANY else Clipped(value, valid)

    def _price_response(self, spec: PriceSpec, at: KeyPath) -> Value:
        key, form = ("price_level", PriceLevel) if spec.price_level else ("price_rise", PriceRise)
        response = getattr(spec, key)
        price = self.value(response.price, (*at, key, "price"), POSITIVE)
        elasticity_at = (*at, key, "elasticity")
        elasticity = self.value(response.elasticity, elasticity_at, _WITHIN_100, ELASTICITY)
        if not price.by_year:
            text = "The price is the same in every year, so it changes nothing."
            self.context.notes.add("warning", dotted((*at, key, "price")), text)
        return form(price, elasticity, self.scope.years[0])
