"""Questions put to the samples of any model, with no workflow or store."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from model_core.arrays import Floats
from model_core.voi.checks import FEWEST_DRAWS, most_labels
from pipeline.answers.alignment import align
from pipeline.answers.questions import (
    Choice,
    Groups,
    Inputs,
    Outcomes,
    Terms,
    direction,
    named_groups,
    named_parameters,
    prices,
    reference_among,
    warn,
)
from pipeline.answers.sheets import Samples, Sheet, read_sheet
from pipeline.errors import InputError, listed


def read_pair(parameters: Samples, outcomes: Samples) -> tuple[Sheet, Sheet]:
    """Both tables, with their rows paired."""
    inputs, results = read_sheet(parameters, "parameters"), read_sheet(outcomes, "outcomes")
    align(inputs, results)
    if both := [name for name in results.columns if _same_column(name, inputs, results)]:
        warn(f"{results.name}: These outcomes are also among the parameters: {listed(both)}.")
    return inputs, results


def _same_column(name: str, one: Sheet, other: Sheet) -> bool:
    return name in one.columns and np.array_equal(one.columns[name], other.columns[name])


def sample_inputs(
    sheet: Sheet, groups: Groups, dependent: Sequence[Sequence[str]], discrete: Sequence[str]
) -> Inputs:
    names = list(sheet.columns)
    labelled = list(
        dict.fromkeys([*sheet.labels, *named_parameters("--discrete", discrete, names)])
    )
    most = most_labels(sheet.rows)
    for name in labelled if sheet.rows >= FEWEST_DRAWS else ():
        if (count := len(np.unique(sheet.columns[name]))) > most:
            example = sheet.labels.get(name, sheet.columns[name])[0]
            message = (
                f"It has {count:,} labels, such as '{example}', but {sheet.rows:,} draws can tell "
                f"only {most:,} apart."
            )
            raise sheet.error(message, "Give plain numbers, or merge labels, or remove it.", name)
    blocks = [named_parameters("--dependent", block, names) for block in dependent]
    for block in blocks:
        if len(block) == 1:
            remedy = "Name a whole set at once: a,b or, in Python, [['a', 'b']]."
            raise InputError(f"--dependent {block[0]}", "It names only one parameter.", remedy)
    groups = named_groups(groups, names)
    return Inputs(sheet.name, sheet.columns, groups, blocks, labelled, detect=True, paired=True)


def sample_outcomes(sheet: Sheet) -> Outcomes:
    names = list(sheet.columns)
    return Outcomes(sheet.name, _stacked(sheet, names), names, [{} for _ in names])


def sample_choice(sheet: Sheet, terms: Terms) -> Choice:
    """Each column is an option."""
    options = list(sheet.columns)
    if len(options) < 2:
        message = "It is the only option, and a decision needs at least two."
        remedy = "Add a column for the comparator: zeros, if this one is already a difference."
        raise sheet.error(message, remedy, options[0])
    wtp = prices(terms.wtp, has_cost=terms.cost is not None)
    costs = None if terms.cost is None else read_sheet(terms.cost, "costs")
    if costs:
        align(sheet, costs)
    name = PurePath(sheet.name).name
    # The variance of a difference is the same whichever way is better.
    directed = costs is not None or not terms.incremental
    return Choice(
        sheet.name,
        options,
        reference_among(options, terms.reference),
        subgroups=[{}],
        effect=_stacked(sheet, options)[:, None],
        effect_name=name.split(".")[0],
        better=direction(name, terms.better) if directed else "higher",
        cost=_stacked(costs, _cost_columns(sheet, costs))[:, None] if costs else None,
        cost_name=PurePath(costs.name).name.split(".")[0] if costs else "",
        wtp=wtp,
    )


def _cost_columns(effects: Sheet, costs: Sheet) -> list[str]:
    """By name; or in order, if the two tables name their columns quite differently."""
    options, columns = list(effects.columns), list(costs.columns)
    if set(options) == set(columns):
        return options
    if len(options) != len(columns) or set(options) & set(columns):
        message = f"Its columns are {listed(columns)}, but the options are {listed(options)}."
        raise costs.error(message, "Give each option's costs under the option's name.")
    pairs = listed(f"'{cost}' with '{own}'" for cost, own in zip(columns, options, strict=True))
    warn(f"{costs.name}: Its columns are paired with the options in order: {pairs}.")
    return columns


def _stacked(sheet: Sheet, names: Sequence[str]) -> Floats:
    return np.array([sheet.columns[name] for name in names]).T
