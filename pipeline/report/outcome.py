"""A variable reduced to one number per scenario and draw, which most of the report describes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.dependence import Dependence
from model_core.summaries import summarise
from model_core.voi.checks import ROUNDING
from model_core.voi.options import Comparison, compare_finite, differences
from pipeline.answers.queries import read_selection
from pipeline.answers.selection import Reference, Where, other_labels, select, subtracted_labels
from pipeline.base.errors import InputError, keyword, listed
from pipeline.base.layout import BASELINE, Headline, Label, Outputs, Variable
from pipeline.report.charts.canvas import GREY, PALETTE
from pipeline.report.words import (
    as_heading,
    as_words,
    in_sentence,
    label_names,
    plain,
    quoted,
    rounded,
    sentences,
)

if TYPE_CHECKING:
    from pipeline.store.reader import StoreReader

SCENARIO = "scenario"
MOST_PANELS = 6
_STAND_IN_HEADLINES, _MOST_NAMED = 3, 6


def headlines(outputs: Outputs) -> list[Headline]:
    """The model's own, led by the effect of its decision; or else its first variables."""
    named = {headline.variable: headline for headline in outputs.headlines}
    decision = outputs.decision
    first = [name for name in (decision.effect, decision.cost) if name] if decision else []
    names = [name for name in dict.fromkeys([*first, *named]) if name in outputs.variables]
    names = names or list(outputs.variables)[:_STAND_IN_HEADLINES]
    return [named.get(name, Headline(name)) for name in names]


def featured(outputs: Outputs, variable: str) -> dict[str, Any]:
    """A label for each dimension that cannot be summed: the headline's, or else the first."""
    named = next(
        (headline.featured for headline in outputs.headlines if headline.variable == variable), {}
    )
    dims = outputs.unsummable(variable)[1:]
    return {dim: named.get(dim, outputs.dimensions[dim].labels[0]) for dim in dims}


def spelt_out(outputs: Outputs, variable: str, where: dict[str, Any]) -> dict[str, Any]:
    """With the store's own labels for any shorthand, such as `2025:2030`."""
    labels = select(outputs, variable, list(where.keys() & outputs.dims(variable)), where).labels
    return {dim: list(labels[dim]) if len(labels[dim]) > 1 else labels[dim][0] for dim in where}


def paired_means(values: Floats) -> Floats:
    """Of (series, draw) values, over the draws that all have, so that they can be compared."""
    finite = np.isfinite(values)
    shared = finite[finite.any(axis=1)].all(axis=0)
    return summarise(values[:, shared] if shared.any() else values)["mean"]


def variable_title(about: Variable) -> str:
    return as_words(about.titled) if about.long_name.isidentifier() else plain(about.titled)


def restriction(outputs: Outputs, where: dict[str, Any]) -> str:
    """The labels that a figure is limited to, in words."""
    parts = []
    for dim, picked in where.items():
        dimension = outputs.dimensions[dim]
        names = label_names(dimension)
        several = picked if isinstance(picked, list) else [picked]
        start = (
            f"{as_heading(dim)} "
            if dimension.meanings and isinstance(dimension.labels[0], int)
            else f"{as_heading(dimension.long_name)}: "
        )
        parts.append(start + listed(names[label] for label in several))
    return "; ".join(parts)


def subtraction(outputs: Outputs, reference: dict[str, Label]) -> str:
    """What was subtracted, as a sentence."""
    names = [
        quoted(label_names(outputs.dimensions[dim], capitals=True)[label])
        for dim, label in reference.items()
    ]
    return f"Minus {', and then minus '.join(names)}, within each draw." if names else ""


@dataclass(frozen=True)
class Outcome:
    """A variable, summed within each draw over all that adds."""

    reader: StoreReader
    variable: str
    where: dict[str, Any]
    """Every restriction but that of the scenarios."""
    draws: Ints
    values: dict[Label, Floats]
    """For every scenario."""
    picked: tuple[Label, ...]
    comparator: Label
    """The scenario that the others are compared with."""
    minus: dict[str, Label]
    """Along other dimensions, the labels whose values were subtracted."""
    subtracted: bool = False
    """Whether the reference's value was taken from the stored ones, draw by draw."""

    @classmethod
    def read(
        cls,
        reader: StoreReader,
        variable: str | None = None,
        where: Where = None,
        reference: Reference = None,
    ) -> Outcome:
        """A scenario that is named as the `reference` is the one that `change` subtracts."""
        outputs = reader.layout.outputs
        variable = variable or headlines(outputs)[0].variable
        picked = select(outputs, variable, SCENARIO, where).labels[SCENARIO]
        minus = subtracted_labels(outputs, variable, True, reference)
        comparator, shown = minus.pop(SCENARIO), featured(outputs, variable)
        for dim, label in minus.items():
            shown[dim] = other_labels(outputs, dim, label)[0]
        where = spelt_out(outputs, variable, {**shown, **(where or {})})
        where.pop(SCENARIO, None)
        selection = select(outputs, variable, SCENARIO, where, reference=minus)
        for dim in list(selection.labels)[1:]:
            message = f"'{variable}' cannot be summed over it."
            raise InputError(keyword("where", {dim: ...}), message, "Pick one label.")
        draws, values = read_selection(reader, selection)
        by_scenario = dict(zip(outputs.dimensions[SCENARIO].labels, values.T, strict=True))
        return cls(reader, variable, where, draws, by_scenario, picked, comparator, minus)

    @property
    def outputs(self) -> Outputs:
        return self.reader.layout.outputs

    @property
    def about(self) -> Variable:
        return self.outputs.variables[self.variable]

    @cached_property
    def names(self) -> dict[Label, str]:
        return label_names(self.outputs.dimensions[SCENARIO], capitals=True)

    @property
    def reference(self) -> str:
        """What to call the scenario that the others are compared with."""
        reference = self.comparator
        return "the baseline" if reference == BASELINE else quoted(self.names[reference])

    @property
    def name(self) -> str:
        """For the middle of a sentence."""
        return in_sentence(variable_title(replace(self.about, units="")))

    @property
    def units(self) -> str:
        return "" if self.about.units == "1" else plain(self.about.units)

    @property
    def title(self) -> str:
        difference = f": difference from {self.reference}" if self.subtracted else ""
        return variable_title(self.about) + difference

    @property
    def scope(self) -> str:
        """The restriction as a sentence, if there is one."""
        across = self.outputs.across
        if across is None or across in self.where:
            return self.scope_without(None)
        names = label_names(self.outputs.dimensions[across], capitals=True).values()
        return sentences(f"The total of {listed(names, _MOST_NAMED)}.", self.scope_without(None))

    def scope_without(self, dim: str | None) -> str:
        where = {other: labels for other, labels in self.where.items() if other != dim}
        only = f"{restriction(self.outputs, where)}." if where else ""
        return sentences(only, subtraction(self.outputs, self.minus))

    @property
    def alternative(self) -> str:
        """Such as `discount rate “low”`, if it is for one label of `across`."""
        if (across := self.outputs.across) is None or across not in self.where:
            return ""
        dimension = self.outputs.dimensions[across]
        name = label_names(dimension)[self.where[across]]
        return f"{in_sentence(dimension.long_name)} {quoted(name)}"

    @property
    def subtracted_labels(self) -> dict[str, Label]:
        """As a `reference`: all that was subtracted from the stored values."""
        return {SCENARIO: self.comparator, **self.minus} if self.subtracted else self.minus

    @property
    def source(self) -> dict[str, Any]:
        """The question to which its figures are the answer."""
        return {"difference" if self.subtracted else "query": self.variable, "where": self.where}

    @cached_property
    def dependence(self) -> Dependence:
        return self.reader.dependence(self.draws)

    @cached_property
    def statistics(self) -> dict[Label, dict[str, float]]:
        """For each scenario, the columns of `query`."""
        summary = summarise(np.array(list(self.values.values())), self.dependence)
        return {
            scenario: {name: float(column[place]) for name, column in summary.items()}
            for place, scenario in enumerate(self.values)
        }

    @cached_property
    def is_difference(self) -> bool:
        """Whether the reference is 0 throughout, as it is for what is averted or gained."""
        reference = self.values[self.comparator]
        finite = reference[np.isfinite(reference)]
        return len(self.values) > 1 and bool(finite.size) and not finite.any()

    @cached_property
    def scenarios(self) -> list[Label]:
        """Those worth a row."""
        hidden = self.comparator if self.is_difference else None
        return [scenario for scenario in self.picked if scenario != hidden] or list(self.picked)

    @cached_property
    def change(self) -> Outcome:
        """The difference from the reference, within each draw. Itself, if it is one or has none."""
        if self.is_difference or len(self.values) == 1:
            return self
        reference = self.values[self.comparator]
        values = {
            scenario: differences(np.column_stack([reference, series]), 0)[:, 1]
            for scenario, series in self.values.items()
        }
        # In some draws alone, too, a difference may be mere rounding.
        for difference in values.values():
            difference[abs(difference) < ROUNDING * abs(reference)] = 0
        changed = replace(self, values=values, subtracted=True)
        return changed if changed.is_difference else self

    @property
    def views(self) -> list[Outcome]:
        """Itself, and its change if that is something else."""
        return [self] if self.change is self else [self, self.change]

    def lost(self, scenarios: Iterable[Label]) -> int:
        """The most draws with no finite number in any of these."""
        return len(self.draws) - int(
            min(self.statistics[scenario]["draws"] for scenario in scenarios)
        )

    def varies_in(self, scenario: Label) -> bool:
        statistics = self.statistics[scenario]
        return statistics["sd"] > ROUNDING * abs(statistics["mean"])

    @property
    def varies(self) -> bool:
        return any(map(self.varies_in, self.scenarios))

    @property
    def uncertain(self) -> Outcome:
        """What it is worth explaining the spread of: the change, unless that has none."""
        return self.change if self.change.varies else self

    @cached_property
    def comparison(self) -> Comparison | None:
        """Over every scenario in order, if there are several and it is known what is better."""
        table = np.column_stack(list(self.values.values()))
        if len(self.values) == 1 or not self.about.better or not np.isfinite(table).all(1).any():
            return None
        reference = list(self.values).index(self.comparator)
        return compare_finite(
            table if self.about.better == "higher" else -table,
            reference=reference,
            dependence=self.dependence,
        )

    @cached_property
    def ranked(self) -> list[Label]:
        """The best mean first; or the largest, where neither direction is better."""
        means = paired_means(np.array([self.values[scenario] for scenario in self.scenarios]))
        keys = {"higher": -means, "lower": means, None: -abs(means)}[self.about.better]
        return [self.scenarios[place] for place in np.argsort(keys, kind="stable")]

    def leading(self, most: int = MOST_PANELS) -> list[Label]:
        """The scenarios that there is room to draw, in the workflow's order."""
        kept = set(self.ranked[:most])
        return [scenario for scenario in self.scenarios if scenario in kept]

    def left_out(self, most: int = MOST_PANELS) -> str:
        """What a chart of the leading scenarios must admit."""
        if len(self.scenarios) <= most:
            return ""
        which = "best" if self.about.better else "largest"
        return f"Of {len(self.scenarios):,} scenarios, the {most} with the {which} means are drawn."

    def colour(self, scenario: Label) -> str:
        """The same in every chart."""
        others = [scenario for scenario in self.values if scenario != self.outputs.reference]
        if scenario not in others:
            return GREY if others else PALETTE[0]
        return PALETTE[others.index(scenario) % len(PALETTE)]

    @property
    def counted_as(self) -> str | None:
        """Such as `deaths averted per year`, where the name can stand in for the units."""
        unit, _, period = self.units.partition("/")
        if self.subtracted or not unit or not f"{self.name} ".startswith(f"{unit} "):
            return None
        return f"{self.name} per {period}" if period else self.name

    @property
    def axis(self) -> str:
        """What its numbers count, for a chart."""
        return self.counted_as or self.units

    def in_words(self, scenario: Label) -> str:
        """Such as `94 deaths averted per year (95% interval 60 to 135)`."""
        statistics = self.statistics[scenario]
        mean, low, high = (
            rounded(statistics[name], statistics["q025"], statistics["q975"])
            for name in ("mean", "q025", "q975")
        )
        interval = (
            f" (95%\N{NO-BREAK SPACE}interval {low} to {high})" if self.varies_in(scenario) else ""
        )
        return f"{mean} {self.axis}".strip() + interval
