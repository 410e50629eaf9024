"""EVPPI and the comparison of scenarios, for a selected part of a store."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from model_core.arrays import Ints
from pipeline.answers.queries import selected_draws
from pipeline.answers.questions import (
    NET_BENEFIT,
    Case,
    Choice,
    Groups,
    Inputs,
    Outcomes,
    Terms,
    case_name,
    direction,
    named_groups,
    prices,
    reference_among,
)
from pipeline.answers.scenario_checks import reversal
from pipeline.answers.selection import By, Reference, Where, other_labels, reference_labels, select
from pipeline.base.errors import InputError, keyword, listed, warn
from pipeline.base.layout import Label, Outputs

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from pipeline.store.reader import StoreReader

_SCENARIO = "scenario"
_CURVE_POINTS = 41
_COST = re.compile(r"(?i)(?<![a-z])costs?(?![a-z])")


@dataclass(frozen=True)
class Selected:
    """The part of a store that a question is about. With no variable, the workflow's own."""

    reader: StoreReader
    variable: str | None = None
    by: By = None
    where: Where = None
    subtracted: dict[str, Label] = field(default_factory=dict)
    """The labels that are taken from the others, along any dimension but the scenario."""

    def ask(self, terms: Terms) -> tuple[Inputs, Outcomes | Choice]:
        selected, terms = self._less_reference(terms)
        asked: Outcomes | Choice
        if terms.compares:
            choice, draws = selected.choice(terms)
            asked = choice.increments() if terms.incremental else choice
        else:
            asked, draws = selected.outcomes()
        inputs = self.inputs(draws, terms.groups)
        return replace(inputs, unrelated=selected._unrelated(asked.cases)), asked

    def _unrelated(self, cases: list[Case]) -> list[frozenset[str]]:
        """For each case, the parameters of the labels of `across` that have no part in it."""
        layout = self.reader.layout
        if (dim := layout.outputs.across) is None:
            return []
        picked = {dim: self.where[dim]} if self.where and dim in self.where else None
        summed = select(layout.outputs, next(iter(layout.outputs.variables)), dim, picked).labels[
            dim
        ]
        minus = [self.subtracted[dim]] if dim in self.subtracted else []
        unrelated = cache(layout.unrelated_to)
        return [unrelated((*([case[dim]] if dim in case else summed), *minus)) for case in cases]

    def _less_reference(self, terms: Terms) -> tuple[Selected, Terms]:
        """The terms keep a reference that is a scenario, and the selection takes any other."""
        outputs = self.reader.layout.outputs
        labels = reference_labels(outputs, terms.reference)
        scenario = labels.pop(_SCENARIO, None)
        asked = terms.with_reference(None if scenario is None else str(scenario))
        if not labels:
            return self, asked
        if asked.compares and not asked.incremental:
            message = f"A choice is made among scenarios, and never along '{next(iter(labels))}'."
            remedy = (
                f"Name a scenario. To choose for each, add {keyword('by', next(iter(labels)))}."
            )
            raise InputError(keyword("reference", terms.reference), message, remedy)
        others = {dim: other_labels(outputs, dim, label) for dim, label in labels.items()}
        where = {**others, **(self.where or {})}
        return replace(self, by=[*self._by, *labels], where=where, subtracted=labels), asked

    def evppi(self, terms: Terms) -> pd.DataFrame:
        from pipeline.answers.estimates import evppi_table  # which imports pandas

        return evppi_table(*self.ask(terms), terms.population)

    def compare(self, terms: Terms) -> pd.DataFrame:
        from pipeline.answers.estimates import options_table  # which imports pandas

        return options_table(self.choice(terms)[0], terms.population, self.reader.design)

    def acceptability(self, terms: Terms) -> pd.DataFrame:
        """`compare`, by default from 0 to twice the workflow's largest willingness to pay."""
        if terms.wtp is not None:
            return self.compare(terms)
        named = self.reader.layout.outputs.decision
        if not (named and named.wtp):
            message = "The workflow names no willingness to pay."
            raise InputError(
                self.reader.store, message, "Give `wtp=`, such as range(0, 50001, 1000)."
            )
        curve = np.linspace(0, 2 * max(named.wtp), _CURVE_POINTS)
        return self.compare(replace(terms, wtp=sorted({*curve.round(9).tolist(), *named.wtp})))

    def inputs(self, draws: Ints, groups: Groups) -> Inputs:
        if not self.reader.design.is_sample:
            message = "It holds one draw at central values, and so no uncertainty."
            raise InputError(self.reader.store, message, "Run the workflow with `draws=1024`.")
        layout, table = self.reader.layout, self.reader.parameters.loc[draws]
        names = list(layout.parameters)
        declared = {name: members for name, members in layout.groups.items() if name not in names}
        return Inputs(
            self.reader.store,
            {
                name: (table[name].cat.codes if parameter.labels else table[name]).to_numpy()
                for name, parameter in layout.parameters.items()
            },
            {**declared, **named_groups(groups, names)},
            layout.blocks,
            [name for name, parameter in layout.parameters.items() if parameter.discrete],
            detect=bool(self.reader.errors),
            dependence=self.reader.dependence(draws),
        )

    def outcomes(self) -> tuple[Outcomes, Ints]:
        """Every cell of the selection, and the draws that they come from."""
        variable, where = self._variable(self.variable)
        (array,), draws = self._on_intact_draws(
            selected_draws(self.reader, variable, self.by, where, reference=self.subtracted)
        )
        cases = _cases(array, array.dims[1:])
        names = [case_name(variable, case | self._restrictions(where, array)) for case in cases]
        values = array.to_numpy().reshape(len(draws), len(cases))
        return Outcomes(self.reader.store, values, names, cases, array.attrs["units"]), draws

    def choice(self, terms: Terms) -> tuple[Choice, Ints]:
        """The scenarios as options, and the draws that they come from."""
        _, terms = self._less_reference(terms)
        choice, draws = self._choice(terms)
        chosen_for_us = choice.restrictions.keys() - (self.where or {}).keys()
        for dim in sorted(chosen_for_us) if not terms.incremental else ():
            self._warn_if_reversed(choice, dim, terms)
        return choice, draws

    def _warn_if_reversed(self, choice: Choice, dim: str, terms: Terms) -> None:
        """Where `choice` is for a label that nobody asked for, and another label would turn it."""
        headline = self.reader.layout.outputs.headlines[0]
        others = {
            name: label for name, label in headline.featured.items() if name not in (dim, *self._by)
        }
        by_label, _ = replace(
            self,
            variable=headline.variable,
            by=[*self._by, dim],
            where={**others, **(self.where or {})},
        )._choice(terms)
        for case in choice.cases:
            benefit = {
                cast(Label, labels[dim]): by_label.net_benefit(place)
                for place, labels in enumerate(by_label.cases)
                if case.items() <= labels.items()
            }
            what = case_name(NET_BENEFIT if choice.wtp else choice.effect_name, case)
            if text := reversal(
                what,
                dim,
                headline.featured[dim],
                benefit,
                choice.options,
                choice.reference,
                by_label.dependence,
            ):
                warn(text)
                return

    def _choice(self, terms: Terms) -> tuple[Choice, Ints]:
        outputs = self.reader.layout.outputs
        effect, cost, wtp = self._effect_cost_and_prices(terms)
        effect, where = self._variable(effect)
        if self.variable is None and cost is None and not terms.incremental:
            warn_of_unweighed_costs(outputs, effect)
        options, first = _options(outputs, effect, where, terms.reference, terms.incremental)
        arrays, draws = self._read([effect, *([cost] if cost else [])], where, options)
        shape = (len(draws), -1, len(options))
        about = outputs.variables
        if cost and about[cost].better == "higher":
            warn(f"{cost}: The model says that higher is better, so it is counted as a saving.")
        if not terms.incremental and any(headline.noise for headline in outputs.headlines):
            warn(
                f"{effect}: Each draw also holds the noise of simulating a finite population, "
                "which inflates the EVPI and the chance of being wrong. More people shrink it."
            )
        # The variance of a difference is the same whichever way is better.
        directed = bool(cost) or not terms.incremental
        choice = Choice(
            self.reader.store,
            options,
            first,
            _cases(arrays[0], arrays[0].dims[1:-1]),
            effect=arrays[0].to_numpy().reshape(shape),
            effect_name=effect,
            better=direction(effect, terms.better, about[effect].better) if directed else "higher",
            cost=arrays[1].to_numpy().reshape(shape) if cost else None,
            cost_name=cost or "",
            cost_better=(cost and about[cost].better) or "lower",
            wtp=wtp,
            units=about[cost or effect].units,
            option_noun=_SCENARIO,
            restrictions=self._restrictions(where, arrays[0]),
            dependence=self.reader.dependence(draws),
        )
        return choice, draws

    def _effect_cost_and_prices(
        self, terms: Terms
    ) -> tuple[str | None, str | None, tuple[float, ...]]:
        """The effect, the cost and the prices, with the workflow's for those not given."""
        effect, cost, wtp = self.variable, terms.cost, terms.wtp
        named = self.reader.layout.outputs.decision
        if named:
            if effect is None or wtp is not None:
                cost = cost or named.cost
            elif effect == named.effect and named.cost and not cost and not terms.incremental:
                warn(
                    f"{effect}: Costs are not counted. "
                    f"Add {keyword('cost', named.cost)} to weigh them."
                )
            effect = effect or named.effect
            # The workflow's price is for a unit of its own effect, and of no other.
            if cost and wtp is None and effect == named.effect:
                wtp = named.wtp
        if cost is not None and cost == effect:
            message = "It is both the effect and the cost."
            raise InputError(keyword("cost", cost), message, "Name the effect as the variable.")
        return effect, cost, prices(wtp, has_cost=cost is not None)

    def _variable(self, variable: str | None) -> tuple[str, dict[str, Any]]:
        """The variable and its restrictions: if none is named, the first headline as featured."""
        outputs, where = self.reader.layout.outputs, dict(self.where or {})
        if variable is not None:
            return variable, where
        if not outputs.headlines:
            remedy = f"Name one of: {listed(outputs.variables)}."
            raise InputError(self.reader.store, "No variable is named.", remedy)
        headline = outputs.headlines[0]
        featured = {dim: label for dim, label in headline.featured.items() if dim not in self._by}
        if shown := {dim: label for dim, label in featured.items() if dim not in where}:
            warn(f"No variable is named, so this is for {case_name(headline.variable, {**shown})}.")
        return headline.variable, {**featured, **where}

    @property
    def _by(self) -> list[str]:
        return [self.by] if isinstance(self.by, str) else list(self.by or ())

    def _read(
        self, variables: list[str], where: dict[str, Any], options: list[str]
    ) -> tuple[list[xr.DataArray], Ints]:
        """The variables over the same (draw, subgroup dimensions, scenario)."""
        import xarray as xr

        outputs = self.reader.layout.outputs
        by, where = [*self._by, _SCENARIO], {**where, _SCENARIO: options}
        apart = {dim for variable in variables for dim in select(outputs, variable).labels}
        alternatives = {dim for dim in apart if not outputs.dimensions[dim].adds}
        # One cost serves every way of counting the effect, but not every part of the people.
        absent = {
            variable: alternatives.difference(outputs.dims(variable)) for variable in variables
        }
        picked = {
            variable: {dim: labels for dim, labels in where.items() if dim not in absent[variable]}
            for variable in variables
        }
        # What one variable cannot sum, the other must not sum either.
        by += [
            dim
            for variable in variables
            for dim in select(outputs, variable, None, picked[variable]).labels
        ]
        arrays = [
            selected_draws(
                self.reader,
                variable,
                [dim for dim in by if dim not in absent[variable]],
                picked[variable],
                reference=self.subtracted,
            )
            for variable in variables
        ]
        arrays, draws = self._on_intact_draws(*arrays)
        return [array.transpose("draw", ..., _SCENARIO) for array in xr.broadcast(*arrays)], draws

    def _restrictions(self, where: dict[str, Any], array: xr.DataArray) -> Case:
        """What was picked along the dimensions that were not kept, and what was subtracted."""
        picked = {dim: labels for dim, labels in where.items() if dim not in array.dims}
        picked |= {f"minus {dim}": label for dim, label in self.subtracted.items()}
        return {dim: "+".join(map(str, np.atleast_1d(labels))) for dim, labels in picked.items()}

    def _on_intact_draws(self, *arrays: xr.DataArray) -> tuple[list[xr.DataArray], Ints]:
        """Only the draws that every array, and the parameters, hold undamaged."""
        draws = self.reader.parameters.index.to_numpy()
        for array in arrays:
            draws = np.intersect1d(draws, array["draw"], assume_unique=True)
        return [array.sel(draw=draws) for array in arrays], draws


def warn_of_unweighed_costs(outputs: Outputs, effect: str) -> None:
    """For a choice by an outcome that neither the study nor the question named."""
    costs = [name for name in outputs.variables if _COST.search(name)]
    if costs and len(outputs.variables) > 1 and not outputs.decision:
        warn(
            f"No cost or wtp was given, so this compares {effect} alone. To weigh costs, name the "
            f"effect and add {keyword('cost', costs[0])} and `wtp=`. To confirm it, name {effect}."
        )


def _options(
    outputs: Outputs, effect: str, where: dict[str, Any], reference: Reference, incremental: bool
) -> tuple[list[str], int]:
    """The scenarios to choose among, and which of them the others are compared with."""
    picked = {_SCENARIO: where[_SCENARIO]} if _SCENARIO in where else None
    options = [str(label) for label in select(outputs, effect, _SCENARIO, picked).labels[_SCENARIO]]
    if incremental:
        scenarios = [str(label) for label in outputs.dimensions[_SCENARIO].labels]
        reference = scenarios[reference_among(scenarios, reference or outputs.reference)]
        options = list(dict.fromkeys([reference, *options]))
    elif reference is None and outputs.reference in options:
        reference = outputs.reference
    if len(options) < 2:
        message = f"'{options[0]}' is the only option, and a comparison needs at least two."
        if picked:
            raise InputError(
                keyword("where", {_SCENARIO: ...}), message, "Pick another too, or leave it out."
            )
        raise InputError(effect, message, "Add a scenario to the workflow.")
    return options, reference_among(options, reference)


def _cases(array: xr.DataArray, dims: tuple[Any, ...]) -> list[Case]:
    labels = product(*(array[dim].to_numpy().tolist() for dim in dims))
    return [dict(zip(dims, combination, strict=True)) for combination in labels]
