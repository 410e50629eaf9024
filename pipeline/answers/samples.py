"""Turns tables of samples from any model into the inputs, outcomes or choice to be analysed."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from model_core.arrays import Floats
from model_core.dependence import Chain, Dependence
from model_core.voi import find_dependence
from model_core.voi.cautions import DRAWS_FOR_RELIABLE_ERRORS
from model_core.voi.checks import FEWEST_DRAWS, most_labels
from model_core.voi.options import differences
from model_core.voi.ranks import MOST_NUMERIC_LEVELS
from pipeline.answers.alignment import align
from pipeline.answers.option_columns import check_options, cost_columns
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
)
from pipeline.answers.sheets import Samples, Sheet, read_sheet
from pipeline.base.errors import InputError, keyword, listed, warn

_QUANTITY = re.compile(r"\W*\d[\d.,]*\s*\D+|\W+\d[\d.,]*|\D*\d+\.\d+\D*")
"""A number with a unit or a sign, such as `12 km`, `<5` or `RR 1.2`."""


def read_pair(parameters: Samples, outcomes: Samples) -> tuple[Sheet, Sheet]:
    """Both tables, with their rows paired."""
    inputs = read_sheet(parameters, "parameters")
    results = read_sheet(outcomes, "outcomes", beside=inputs)
    align(inputs, results)
    if both := [name for name in results.columns if _same_column(name, inputs, results)]:
        warn(f"{results.name}: These outcomes are also among the parameters: {listed(both)}.")
    return inputs, results


def _same_column(name: str, first: Sheet, second: Sheet) -> bool:
    return name in first.columns and np.array_equal(first.columns[name], second.columns[name])


def sample_inputs(
    sheet: Sheet, groups: Groups, dependent: Sequence[Sequence[str]], discrete: Sequence[str]
) -> Inputs:
    names = list(sheet.columns)
    declared = named_parameters("`discrete=`", discrete, names)
    labelled = list(dict.fromkeys([*sheet.labels, *declared]))
    most = most_labels(sheet.rows)
    for name in labelled if sheet.rows >= FEWEST_DRAWS else ():
        if (count := len(np.unique(sheet.columns[name]))) > most:
            example = sheet.labels.get(name, sheet.columns[name])[0]
            message = (
                f"It has {count:,} labels, such as '{example}', but {sheet.rows:,} draws can tell "
                f"only {most:,} apart."
            )
            raise sheet.error(message, "Give plain numbers, or merge labels, or remove it.", name)
    for name, labels in sheet.labels.items():
        quantities = list(filter(_QUANTITY.fullmatch, labels))
        if (
            name not in declared
            and len(labels) > MOST_NUMERIC_LEVELS
            and 2 * len(quantities) > len(labels)
        ):
            warn(
                f"{sheet.name}: Column '{name}' is read as {len(labels):,} labels in no order, "
                f"such as '{quantities[0]}', which understates the value of a quantity. Give plain "
                "numbers; `discrete=` confirms that they are labels."
            )
    blocks = [named_parameters("`dependent=`", block, names) for block in dependent]
    for block in blocks:
        if len(block) == 1:
            remedy = "Name a whole set at once: a,b or, in Python, [['a', 'b']]."
            raise InputError(keyword("dependent", block[0]), "It names only one parameter.", remedy)
    groups = named_groups(groups, names)
    dependence = _dependence(sheet.name, sheet.columns, labelled)
    return Inputs(
        sheet.name,
        sheet.columns,
        groups,
        blocks,
        labelled,
        detect=True,
        paired=True,
        dependence=dependence,
    )


def sample_outcomes(sheet: Sheet) -> Outcomes:
    names = list(sheet.columns)
    return Outcomes(sheet.name, _stacked(sheet, names), names, [{} for _ in names])


def sample_choice(sheet: Sheet, terms: Terms, inputs: Inputs | None = None) -> Choice:
    """Each column is an option. Without `inputs`, only the options show whether rows repeat."""
    options = list(sheet.columns)
    check_options(sheet)
    wtp = prices(terms.wtp, has_cost=terms.cost is not None)
    costs = None if terms.cost is None else read_sheet(terms.cost, "costs", beside=sheet)
    if costs:
        align(sheet, costs)
    name = PurePath(sheet.name).name
    # The variance of a difference is the same whichever way is better.
    directed = costs is not None or not terms.incremental
    choice = Choice(
        sheet.name,
        options,
        reference_among(options, terms.reference),
        subgroups=[{}],
        effect=_stacked(sheet, options)[:, None],
        effect_name=name.split(".")[0],
        better=direction(name, terms.better, columns=options) if directed else "higher",
        cost=_stacked(costs, cost_columns(sheet, costs))[:, None] if costs else None,
        cost_name=PurePath(costs.name).name.split(".")[0] if costs else "",
        wtp=wtp,
    )
    if inputs:
        return replace(choice, dependence=inputs.dependence)
    # Differences, since options that are alike would round alike, and seem to repeat together.
    gains = {
        f"the {what} of {option}": gain
        for what, table in (("effect", choice.effect), ("cost", choice.cost))
        if table is not None
        for option, gain in zip(options, differences(table[:, 0], choice.reference).T, strict=True)
    }
    return replace(choice, dependence=_dependence(sheet.name, gains, ()))


def _dependence(source: str, columns: Mapping[str, Floats], labelled: Sequence[str]) -> Dependence:
    """What ties the rows together, with a warning of it."""
    dependence = find_dependence(columns, labelled)
    for cause in dependence.causes:
        what = (
            "follow on from each other, as in an MCMC chain"
            if isinstance(cause, Chain)
            else "repeat, as when a sample is reused or each set of inputs is run several times"
        )
        warn(
            f"{source}: The rows of {listed(cause.parameters, 6)} {what}, so they are worth about "
            f"{cause.effective:,.0f} independent draws. Estimates and errors allow for that."
            + " With so few, the errors may still be too small."
            * (cause.effective < DRAWS_FOR_RELIABLE_ERRORS)
        )
    return dependence


def _stacked(sheet: Sheet, names: Sequence[str]) -> Floats:
    return np.array([sheet.columns[name] for name in names]).T


def ask_samples(
    parameters: Samples,
    outcomes: Samples,
    terms: Terms,
    dependent: Sequence[Sequence[str]],
    discrete: Sequence[str],
) -> tuple[Inputs, Outcomes | Choice]:
    first, second = read_pair(parameters, outcomes)
    inputs = sample_inputs(first, terms.groups, dependent, discrete)
    terms = terms.with_reference(terms.reference)
    if not terms.compares:
        return inputs, sample_outcomes(second)
    choice = sample_choice(second, terms, inputs)
    return inputs, choice.increments() if terms.incremental else choice


def ask_options(outcomes: Samples, terms: Terms) -> Choice:
    """The question of a comparison, which needs no parameters."""
    return sample_choice(read_sheet(outcomes, "outcomes"), terms)
