"""Value of information and the comparison of options, from any model's samples."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from pipeline.answers.estimates import evppi_table, options_table
from pipeline.answers.questions import Groups, Terms, Wtp
from pipeline.answers.samples import ask_options, ask_samples
from pipeline.answers.sheets import Samples
from pipeline.base.errors import refusing_warnings
from pipeline.base.public import public


@public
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


@public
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
