"""Value of information and the comparison of options: the functions that users call."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pipeline.answers import samples
from pipeline.answers.estimates import evppi_table, options_table
from pipeline.answers.questions import Choice, Groups, Inputs, Outcomes, Terms, Wtp
from pipeline.answers.selection import By, Where
from pipeline.answers.sheets import Samples, read_sheet
from pipeline.answers.stored import Selected
from pipeline.base.errors import InputError, refusing_warnings

if TYPE_CHECKING:
    from pipeline.api.results import Results

_CURVE_POINTS = 41


def ask_samples(
    parameters: Samples,
    outcomes: Samples,
    terms: Terms,
    dependent: Sequence[Sequence[str]],
    discrete: Sequence[str],
) -> tuple[Inputs, Outcomes | Choice]:
    first, second = samples.read_pair(parameters, outcomes)
    inputs = samples.sample_inputs(first, terms.groups, dependent, discrete)
    if not terms.compares:
        return inputs, samples.sample_outcomes(second)
    choice = samples.sample_choice(second, terms, inputs)
    return inputs, choice.increments() if terms.incremental else choice


def ask_options(outcomes: Samples, terms: Terms) -> Choice:
    return samples.sample_choice(read_sheet(outcomes, "outcomes"), terms)


def ask_results(selected: Selected, terms: Terms) -> tuple[Inputs, Outcomes | Choice]:
    asked: Outcomes | Choice
    if terms.compares:
        choice, draws = selected.choice(terms)
        asked = choice.increments() if terms.incremental else choice
    else:
        asked, draws = selected.outcomes()
    return selected.inputs(draws, terms.groups), asked


def evppi(
    parameters: Samples,
    outcomes: Samples,
    *,
    groups: Groups = None,
    decision: bool = False,
    incremental: bool = False,
    cost: Samples | None = None,
    wtp: Wtp = None,
    population: float | None = None,
    better: str | None = None,
    reference: str | None = None,
    dependent: Sequence[Sequence[str]] = (),
    discrete: Sequence[str] = (),
    strict: bool = False,
) -> pd.DataFrame:
    """EVPPI from any model's samples: two DataFrames or files, with one row per draw.

    Each column of `outcomes` is an outcome whose variance is shared out. With `decision` it is an
    option's net benefit, or its effect if `cost` (a third table) and `wtp` (one value or several)
    are given. `better="lower"` is for harms, and `population` scales the value of a decision.
    `incremental` asks for the variance of each column's difference from `reference` instead.

    `groups` maps a name to parameters that are also valued together. `dependent` lists sets of
    parameters known to be correlated, and `discrete` those whose numbers are labels. With `strict`,
    a warning is an InputError.

    The columns are parameter, outcome, evppi, percent, se (of percent), evppi_se and draws.
    """
    terms = Terms(decision, incremental, cost, wtp, population, better, reference, groups)
    with refusing_warnings(strict):
        asked = ask_samples(parameters, outcomes, terms, dependent, discrete)
        return evppi_table(*asked, population)


def compare(
    outcomes: Samples,
    *,
    cost: Samples | None = None,
    wtp: Wtp = None,
    population: float | None = None,
    better: str | None = None,
    reference: str | None = None,
    strict: bool = False,
) -> pd.DataFrame:
    """Compare the options that are the columns of `outcomes`. The keywords are as for `evppi`.

    There is one row for each option at each willingness to pay, and `chosen` marks the best `mean`.
    `difference` and `probability_of_benefit` are against the reference; `probability_best` and
    `expected_loss` are against all. `probability_wrong` and `evpi` belong to the decision, so they
    repeat on its rows. Columns ending in `_se` are Monte Carlo errors.
    """
    terms = Terms(decision=True, cost=cost, wtp=wtp, better=better, reference=reference)
    with refusing_warnings(strict):
        return options_table(ask_options(outcomes, terms), population)


def results_evppi(
    results: Results, variable: str | None = None, by: By = None, where: Where = None, **given: Any
) -> pd.DataFrame:
    """`Results.evppi`. The keywords are those of `Terms`."""
    terms = Terms(**given)
    inputs, asked = ask_results(Selected(results, variable, by, where), terms)
    return evppi_table(inputs, asked, terms.population)


def results_compare(
    results: Results, variable: str | None = None, by: By = None, where: Where = None, **given: Any
) -> pd.DataFrame:
    """`Results.compare`. The keywords are those of `Terms`."""
    terms = Terms(decision=True, **given)
    choice, _ = Selected(results, variable, by, where).choice(terms)
    return options_table(choice, terms.population)


def results_acceptability(
    results: Results, variable: str | None = None, by: By = None, where: Where = None, **given: Any
) -> pd.DataFrame:
    """`results_compare`, by default from 0 to twice the workflow's largest willingness to pay."""
    named = results.layout.outputs.decision
    if given.get("wtp") is None:
        if not (named and named.wtp):
            message = "The workflow names no willingness to pay."
            raise InputError(results.store, message, "Give `wtp`, such as range(0, 50001, 1000).")
        curve = np.linspace(0, 2 * max(named.wtp), _CURVE_POINTS)
        given["wtp"] = sorted({*curve.round(9).tolist(), *named.wtp})
    return results_compare(results, variable, by, where, **given)
