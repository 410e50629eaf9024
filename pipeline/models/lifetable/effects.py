"""Reading what a risk does: its relative risks for diseases and for all-cause mortality."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from model_core.lifetable import Effect, Rate
from model_core.values import NON_NEGATIVE, POSITIVE, Constant, Range, Value
from pipeline.base.errors import listed, suggest
from pipeline.models.lifetable.schema import DelayedEffectSpec, EffectSpec
from pipeline.values import ByCategory, ValueReader
from pipeline.values.fixed import is_always
from pipeline.values.relative_risks import read_relative_risks
from pipeline.workflow.document import KeyPath, dotted

_ONE = Constant(1)
Spec = TypeVar("Spec", EffectSpec, DelayedEffectSpec)


@dataclass(frozen=True)
class RelativeRisks:
    """Reads the relative risks of one risk."""

    reader: ValueReader
    disease_rates: Mapping[str, tuple[Rate, ...]]
    at: KeyPath
    categories: Sequence[str]
    beyond: Sequence[str] = ()
    """Categories that a table may have, but that the risk pools into its last."""

    def mortality(self, spec: ByCategory | None, fixed: Sequence[str] = ()) -> tuple[Value, ...]:
        """All-cause relative risks. The risk's method takes those of `fixed` categories as 1."""
        if spec is None:
            return (_ONE,) * len(self.categories)
        at = (*self.at, "mortality_rr")
        values = self._read(spec, at, POSITIVE, fixed)
        by_name = dict(zip(self.categories, values, strict=True))
        if overruled := [name for name in fixed if not is_always(by_name[name], 1)]:
            text = f"Not used for {listed(overruled)}, whose relative risk is always 1."
            self.reader.context.notes.add("dropped", dotted(at), text, len(overruled))
        return values

    def effects(self, specs: Sequence[EffectSpec]) -> tuple[Effect, ...]:
        return tuple(
            self.effect(spec.relative_risks, targets, at)
            for spec, targets, at in self.with_targets(specs)
        )

    def effect(self, spec: ByCategory, targets: tuple[Rate, ...], at: KeyPath) -> Effect:
        return Effect(targets, self._read(spec, (*at, "relative_risks"), NON_NEGATIVE))

    def with_targets(self, specs: Sequence[Spec]) -> list[tuple[Spec, tuple[Rate, ...], KeyPath]]:
        """Each effect with the rates that it acts on, and its key."""
        context, found = self.reader.context, []
        taken: set[Rate] = set()
        if not specs:
            text = "It has no effects, so it changes nothing."
            context.notes.add("warning", dotted(self.at), text)
        for place, spec in enumerate(specs):
            at: KeyPath = (*self.at, "effects", place)
            if spec.target not in self.disease_rates:
                message = f"There is no disease rate '{spec.target}'."
                remedy = suggest(spec.target, self.disease_rates)
                raise context.error((*at, "target"), message, remedy)
            targets = self.disease_rates[spec.target]
            if taken.intersection(targets):
                message = f"This risk already has an effect on '{spec.target}'."
                raise context.error((*at, "target"), message, "Keep one, or it counts twice.")
            taken.update(targets)
            found.append((spec, targets, at))
        return found

    def _read(
        self, spec: ByCategory, at: KeyPath, valid: Range, fixed: Sequence[str] = ()
    ) -> tuple[Value, ...]:
        given = read_relative_risks(
            self.reader,
            spec,
            at,
            valid,
            self.categories,
            optional=self.beyond,
            anchored=bool(fixed),
        )
        if unused := [name for name in self.beyond if name in given]:
            text = f"Not used, since the delay is over by then: {listed(unused, 4)}."
            self.reader.context.notes.add("dropped", dotted(at), text, len(unused))
        return tuple(given.get(name, _ONE) for name in self.categories)
