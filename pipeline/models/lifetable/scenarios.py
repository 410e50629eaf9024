"""Matching the scenarios' changes with what they target."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from model_core.lifetable import Cohorts, Rate
from model_core.lifetable.study import Changes
from model_core.values import ANY, SHARE, Change, Clipped, Range, Value
from model_core.values.changes import chain
from pipeline.base.errors import Problems, suggest
from pipeline.models.lifetable.double_counting import warn_of_double_counting
from pipeline.models.lifetable.reach import Reach
from pipeline.models.lifetable.schema import CohortChangeSpec, WrittenChange
from pipeline.plausible.quantity import Quantity
from pipeline.values import TableSpec, ValueReader
from pipeline.workflow.document import KeyPath


class Scenarios:
    """Each part of the study asks for the changes to its own values. Any left over is an error."""

    def __init__(
        self,
        written: Mapping[str, list[CohortChangeSpec] | None],
        reader: ValueReader,
        cohorts: Cohorts,
    ) -> None:
        self._reader = reader
        self._written: list[list[WrittenChange]] = [[]] + [
            [(spec, ("scenarios", name, place)) for place, spec in enumerate(changes or [])]
            for name, changes in written.items()
        ]
        self._read: list[list[Change]] = [[] for _ in self._written]
        self._targets: list[str] = []
        self._refused: dict[str, tuple[str, str]] = {}
        self._late_targets: set[str] = set()
        self._reach = Reach(reader, cohorts)

    @property
    def all_changes(self) -> Changes:
        return tuple(map(tuple, self._read))

    def changes(
        self, baseline: Value, valid: Range, quantity: Quantity | None, *names: str
    ) -> Changes:
        """Each scenario's changes to the target that goes by any of these names."""
        self._targets += names
        changes: list[dict[KeyPath, Change]] = [{} for _ in self._written]
        for scenario, spec, at in self._aimed_at(*names):
            change = self._reader.change(spec, at, valid, quantity)
            changes[scenario][at] = self._record_change(scenario, spec, change)
        return self._traced(baseline, changes, valid, names)

    def rate(self, baseline: Value, valid: Range, quantity: Quantity | None, *names: str) -> Rate:
        """A value in every scenario."""
        return _rate(baseline, self.changes(baseline, valid, quantity, *names), valid)

    def shares(self, baseline: Mapping[str, Value], name: str) -> tuple[Rate, ...]:
        """Shares that a scenario can only replace all together."""
        read = partial(self._reader.new_shares, categories=list(baseline))
        return self._rates(baseline, SHARE, name, read)

    def by_category(
        self, baseline: Mapping[str, Value], valid: Range, name: str
    ) -> tuple[Rate, ...]:
        """Values by category. One value changes them all, and a mapping those that it lists."""
        read = partial(self._each_category, valid=valid, categories=list(baseline))
        return self._rates(baseline, valid, name, read)

    def refuse(self, name: str, message: str, remedy: str) -> None:
        """Say why something that looks like a target is not one."""
        self._refused[name] = message, remedy

    def moves_from_second_year(self, *names: str) -> None:
        """Say, before they are read, that these targets have no effect in the first year."""
        self._late_targets.update(names)

    def is_aimed_at(self, risk: str) -> bool:
        """Whether any scenario changes something of a risk."""
        targets = (spec.target for written in self._written for spec, _ in written)
        return any(target.startswith(f"{risk}.") for target in targets)

    def finish(self) -> None:
        """Refuse unknown targets, and warn of changes that cannot be meant."""
        context, problems = self._reader.context, Problems()
        for written in self._written:
            for spec, at in written:
                if spec.target not in self._targets:
                    unknown = f"There is no target '{spec.target}'."
                    advice = suggest(spec.target, dict.fromkeys(self._targets))
                    message, remedy = self._refused.get(spec.target, (unknown, advice))
                    problems.add(context.error((*at, "target"), message, remedy))
        problems.raise_any()
        for written in self._written:
            for spec, at in written:
                self._reach.note(spec, at, spec.target in self._late_targets)
            warn_of_double_counting(written, self._reader)

    def _rates(
        self,
        baseline: Mapping[str, Value],
        valid: Range,
        name: str,
        read: Callable[[CohortChangeSpec, KeyPath], dict[str, Change]],
    ) -> tuple[Rate, ...]:
        """Each category's value in every scenario. `read` gives one change's part for each."""
        self._targets.append(name)
        changes: dict[str, list[dict[KeyPath, Change]]] = {
            category: [{} for _ in self._written] for category in baseline
        }
        for scenario, spec, at in self._aimed_at(name):
            for category, change in read(spec, at).items():
                changes[category][scenario][at] = self._record_change(scenario, spec, change)
        return tuple(
            _rate(value, self._traced(value, changes[category], valid, [name]), valid)
            for category, value in baseline.items()
        )

    def _traced(
        self,
        baseline: Value,
        changes: list[dict[KeyPath, Change]],
        valid: Range,
        names: Sequence[str],
    ) -> Changes:
        """Each scenario's changes to one value, once it is recorded whom they reach."""
        for by_key in changes:
            self._reach.trace(baseline, by_key, valid, not self._late_targets.isdisjoint(names))
        return tuple(tuple(by_key.values()) for by_key in changes)

    def _aimed_at(self, *names: str) -> Iterator[tuple[int, CohortChangeSpec, KeyPath]]:
        for scenario, written in enumerate(self._written):
            yield from ((scenario, spec, at) for spec, at in written if spec.target in names)

    def _record_change(self, scenario: int, spec: CohortChangeSpec, change: Change) -> Change:
        if spec.born_from is not None:
            change = replace(change, born_from=spec.born_from)
        self._read[scenario].append(change)
        return change

    def _each_category(
        self, spec: CohortChangeSpec, at: KeyPath, valid: Range, categories: list[str]
    ) -> dict[str, Change]:
        reader, operand, operand_at = self._reader, spec.operand, (*at, spec.operation)
        if not reader.is_by_category(operand, operand_at):
            return dict.fromkeys(categories, reader.change(spec, at, valid))
        assert isinstance(operand, dict | TableSpec)
        values = reader.by_category(operand, operand_at, spec.operand_range(valid), categories)
        return {category: reader.timed(spec, at, value) for category, value in values.items()}


def _rate(baseline: Value, changes: Sequence[Sequence[Change]], valid: Range) -> Rate:
    def changed(scenario_changes: Sequence[Change]) -> Value:
        value = chain(baseline, scenario_changes)
        return Clipped(value, valid) if scenario_changes and valid != ANY else value

    return Rate(tuple(map(changed, changes)))
