"""Value of information and the comparison of options: the functions that users call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pipeline.answers import samples
from pipeline.answers.estimates import evppi_table, options_table
from pipeline.answers.questions import Choice, Groups, Inputs, Outcomes, Wtp
from pipeline.answers.selection import By, Where
from pipeline.answers.sheets import Samples, read_sheet
from pipeline.answers.stored import Selected
from pipeline.errors import InputError

if TYPE_CHECKING:
    from pipeline.results import Results

_CURVE_POINTS = 41


@dataclass(frozen=True)
class Terms:
    """Which kind of EVPPI is wanted, and how options are weighed. See `evppi`."""

    decision: bool = False
    incremental: bool = False
    cost: Samples | None = None
    wtp: Wtp = None
    better: str | None = None
    reference: str | None = None

    def __post_init__(self) -> None:
        if self.decision and self.incremental:
            message = "It asks about variance, and --decision about a choice."
            raise InputError("--incremental", message, "Leave out one of them.")
        for option, value in (("--better", self.better), ("--reference", self.reference)):
            if value is not None and not self.compares:
                message = "It applies only where options are compared."
                raise InputError(option, message, "Add --decision, or leave it out.")

    @property
    def compares(self) -> bool:
        return self.decision or self.incremental or self.cost is not None or self.wtp is not None


def ask_samples(
    parameters: Samples,
    outcomes: Samples,
    terms: Terms,
    groups: Groups,
    dependent: Sequence[Sequence[str]],
    discrete: Sequence[str],
) -> tuple[Inputs, Outcomes | Choice]:
    first, second = samples.read_pair(parameters, outcomes)
    inputs = samples.sample_inputs(first, groups, dependent, discrete)
    if not terms.compares:
        return inputs, samples.sample_outcomes(second)
    # The variance of a difference is the same whichever way is better.
    better = terms.better or ("higher" if terms.incremental and terms.cost is None else None)
    choice = samples.sample_choice(second, terms.cost, terms.wtp, better, terms.reference)
    return inputs, choice.increments() if terms.incremental else choice


def ask_options(outcomes: Samples, terms: Terms) -> Choice:
    sheet = read_sheet(outcomes, "outcomes")
    return samples.sample_choice(sheet, terms.cost, terms.wtp, terms.better, terms.reference)


def ask_results(
    selected: Selected, terms: Terms, groups: Groups
) -> tuple[Inputs, Outcomes | Choice]:
    asked: Outcomes | Choice
    if terms.compares:
        choice, draws = selected.choice(
            terms.cost, terms.wtp, terms.better, terms.reference, incremental=terms.incremental
        )
        asked = choice.increments() if terms.incremental else choice
    else:
        asked, draws = selected.outcomes()
    return selected.inputs(draws, groups), asked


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
) -> pd.DataFrame:
    """EVPPI from any model's samples: two DataFrames or files, with one row per draw.

    Each column of `outcomes` is an outcome whose variance is shared out. With `decision` it is an
    option's net benefit, or its effect if `cost` (a third table) and `wtp` (one value or several)
    are given. `better="lower"` is for harms, and `population` scales the value of a decision.
    `incremental` asks for the variance of each column's difference from `reference` instead.

    `groups` maps a name to parameters that are also valued together. `dependent` lists sets of
    parameters known to be correlated, and `discrete` those whose numbers are labels.

    The columns are parameter, outcome, evppi, percent, se (of percent), evppi_se and draws.
    """
    terms = Terms(decision, incremental, cost, wtp, better, reference)
    inputs, asked = ask_samples(parameters, outcomes, terms, groups, dependent, discrete)
    return evppi_table(inputs, asked, population)


def compare(
    outcomes: Samples,
    *,
    cost: Samples | None = None,
    wtp: Wtp = None,
    population: float | None = None,
    better: str | None = None,
    reference: str | None = None,
) -> pd.DataFrame:
    """Compare the options that are the columns of a table of samples, as `results_compare` does."""
    terms = Terms(True, False, cost, wtp, better, reference)
    return options_table(ask_options(outcomes, terms), population)


def results_evppi(
    results: Results,
    variable: str | None = None,
    by: By = None,
    where: Where = None,
    *,
    groups: Groups = None,
    decision: bool = False,
    incremental: bool = False,
    cost: str | None = None,
    wtp: Wtp = None,
    population: float | None = None,
    better: str | None = None,
    reference: str | None = None,
) -> pd.DataFrame:
    """EVPPI for each cell of `draws(variable, by, where)`, or for choosing among its scenarios.

    `cost` names a variable; the rest is as for `pipeline.evppi`. With no variable, a decision is
    the one that the workflow names, and a variance is that of the first headline. The table ends
    with a column for each dimension that is kept, and for `wtp`.
    """
    terms = Terms(decision, incremental, cost, wtp, better, reference)
    inputs, asked = ask_results(Selected(results, variable, by, where), terms, groups)
    return evppi_table(inputs, asked, population)


def results_compare(
    results: Results,
    variable: str | None = None,
    by: By = None,
    where: Where = None,
    *,
    cost: str | None = None,
    wtp: Wtp = None,
    population: float | None = None,
    better: str | None = None,
    reference: str | None = None,
) -> pd.DataFrame:
    """Compare the scenarios, with one row for each at each willingness to pay.

    `chosen` marks the best `mean`. `difference` and `probability_of_benefit` are against the
    reference; `probability_best` and `expected_loss` are against all. `probability_wrong` and
    `evpi` belong to the decision, so they repeat on its rows. Columns ending in `_se` are Monte
    Carlo errors.
    """
    choice, _ = Selected(results, variable, by, where).choice(cost, wtp, better, reference)
    return options_table(choice, population)


def results_acceptability(
    results: Results,
    variable: str | None = None,
    by: By = None,
    where: Where = None,
    *,
    cost: str | None = None,
    wtp: Wtp = None,
    population: float | None = None,
    better: str | None = None,
    reference: str | None = None,
) -> pd.DataFrame:
    """`compare` along a range of willingness to pay: `probability_best` is the acceptability curve.

    By default the range runs from 0 to twice the largest value that the workflow names.
    """
    named = results.layout.outputs.decision
    if wtp is None:
        if not (named and named.wtp):
            message = "The workflow names no willingness to pay."
            raise InputError(results.store, message, "Give `wtp`, such as range(0, 50001, 1000).")
        curve = np.linspace(0, 2 * max(named.wtp), _CURVE_POINTS)
        wtp = sorted({*curve.round(9).tolist(), *named.wtp})
    choice, _ = Selected(results, variable, by, where).choice(cost, wtp, better, reference)
    return options_table(choice, population)
