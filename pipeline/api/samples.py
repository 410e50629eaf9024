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
    """The expected value of partial perfect information (EVPPI), from any model's samples.

    By default it is the variance of an outcome that would go if a parameter were known. For a
    decision, it is the net benefit gained by learning the parameter before choosing an option. Both
    are estimated by regression on the draws, of which there must be at least 16.

    Parameters
    ----------
    parameters
        A DataFrame or the path of a file, with a row for each draw and a column for each parameter.
    outcomes
        A DataFrame or the path of a file, with the same draws and a column for each outcome. For a
        decision each column is an option's net benefit, or its effect if `cost` is given.
    groups
        Parameters to value together as well, as in `{"mortality": ["death_rate_*"]}`. A `*` matches
        any text.
    decision
        Whether to value the choice among the columns of `outcomes`. Giving `cost` implies it,
        unless `incremental` is set.
    incremental
        Whether to explain the variance of each column's difference from `reference`. It cannot go
        with `decision`.
    cost
        The options' costs: a table with the same draws as `outcomes`, and a column for each option.
        Net benefit is then `wtp` times the effect, less the cost.
    wtp
        The willingness to pay for a unit of the effect: one value or several. It is needed with
        `cost`, and refused without it.
    population
        How many people the decision affects. It multiplies `evppi` and `evppi_se`, and is refused
        for a variance.
    better
        `"higher"`, or `"lower"` if `outcomes` are harms such as deaths. By default it is
        `"higher"`, with a warning unless the names are plainly those of net benefits or QALYs.
    reference
        The option that the others are compared with. By default it is the first column. With no
        decision, it implies `incremental`.
    dependent
        Sets of parameters that are known to be correlated, as in `[["a", "b"]]`. Others are found
        by tests, which can miss a weak correlation.
    discrete
        The parameters whose numbers are labels, and not quantities.
    strict
        Whether to raise an `InputError` in place of a warning.

    Returns
    -------
    pandas.DataFrame
        One row for each parameter or group, for each outcome or decision. The columns are
        `parameter`, `outcome`, `evppi`, `percent` (of the variance, or of the EVPI), `se` (the
        standard error of `percent`), `evppi_se` and `draws`, and then `wtp` if there is one.

    References
    ----------
    Strong M, Oakley JE, Brennan A (2014). Estimating multiparameter partial expected value of
    perfect information from a probabilistic sensitivity analysis sample: a nonparametric regression
    approach. *Medical Decision Making* 34(3), 311-326.

    Jackson C, Johnson R, de Nazelle A and others (2021). A guide to value of information methods
    for prioritising research in health impact modelling. *Epidemiologic Methods* 10(1).

    Examples
    --------
    Here `a` holds four fifths of the variance of the total:

    >>> rng = np.random.default_rng(1)
    >>> inputs = pd.DataFrame({"a": rng.normal(0, 2, 4096), "b": rng.normal(0, 1, 4096)})
    >>> total = pd.DataFrame({"total": inputs["a"] + inputs["b"]})
    >>> hs.evppi(inputs, total)[["parameter", "percent"]].round(-1)
      parameter  percent
    0         a     80.0
    1         b     20.0

    If the total is the net benefit of a new option, learning `a` is worth twice as much as `b`:

    >>> options = pd.DataFrame({"usual": 0.0, "new": total["total"]})
    >>> hs.evppi(inputs, options, decision=True, better="higher")["evppi"].round(1).tolist()
    [0.8, 0.4]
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
    """Compare options from any model's samples: which is best, and how sure that choice is.

    Parameters
    ----------
    outcomes
        A DataFrame or the path of a file, with a row for each draw and a column for each option. It
        holds net benefits, or effects if `cost` is given.
    cost
        The options' costs: a table with the same draws as `outcomes`, and a column for each option.
        Net benefit is then `wtp` times the effect, less the cost.
    wtp
        The willingness to pay for a unit of the effect: one value or several. It is needed with
        `cost`, and refused without it.
    population
        How many people the decision affects. It multiplies the EVPI and the expected losses.
    better
        `"higher"`, or `"lower"` if `outcomes` are harms such as deaths. By default it is
        `"higher"`, with a warning unless the names are plainly those of net benefits or QALYs.
    reference
        The option that the others are compared with. By default it is the first column.
    strict
        Whether to raise an `InputError` in place of a warning.

    Returns
    -------
    pandas.DataFrame
        One row for each option at each `wtp`.

        - `chosen` marks the `option` with the best `mean`, a net benefit if there is a cost.
        - `difference` and `probability_of_benefit` are against the reference.
        - `probability_best` and `expected_loss` are against the best option of each draw.
        - `probability_wrong` and `evpi` belong to the decision, so they repeat on its rows.
        - Columns that end in `_se` are Monte Carlo errors, and `draws` counts the draws used.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> qalys = pd.DataFrame({"usual": 0.0, "new": rng.normal(0.05, 0.04, 4096)})
    >>> costs = pd.DataFrame({"usual": 0.0, "new": rng.normal(800, 160, 4096)})
    >>> table = hs.compare(qalys, cost=costs, wtp=20_000, better="higher")
    >>> table[["option", "chosen", "probability_best"]].round(1)
      option  chosen  probability_best
    0  usual   False               0.4
    1    new    True               0.6
    """
    terms = Terms(decision=True, cost=cost, wtp=wtp, better=better, reference=reference)
    with refusing_warnings(strict):
        return options_table(ask_options(outcomes, terms), population)
