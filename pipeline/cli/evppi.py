"""`healthsweep evppi`: value of information from a store or from files of samples."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.base.errors import InputError
from pipeline.cli import options
from pipeline.cli.options import Format, option
from pipeline.cli.printing import print_frame

if TYPE_CHECKING:
    from pipeline.answers.questions import Choice, Inputs, Outcomes

_MOST_PRICES = 1001
_DEFAULT_STEPS = 10
_WTP_FORMS = "Write 20000, 20000,30000 or from:to:step, such as 0:50000:5000."


def evppi(
    store: Annotated[
        str | None, typer.Argument(metavar="STORE", help="A store's folder or URL.")
    ] = None,
    variable: Annotated[
        str | None,
        typer.Argument(metavar="VARIABLE", help="Left out: the one that the workflow leads with."),
    ] = None,
    by: options.By = None,
    where: options.Where = None,
    parameters: Annotated[
        str | None, option("--parameters", "FILE", "In place of a store: inputs, a row per draw.")
    ] = None,
    outcomes: Annotated[
        str | None, option("--outcomes", "FILE", "The same draws' outcomes, or options.")
    ] = None,
    group: Annotated[
        list[str] | None, option("--group", "NAME=A,B,C", "Value these together too. Repeatable.")
    ] = None,
    decision: Annotated[
        bool, typer.Option("--decision", help="Value a choice among scenarios, or columns.")
    ] = False,
    cost: Annotated[
        str | None, option("--cost", "VARIABLE|FILE", "Costs to set against the effects.")
    ] = None,
    wtp: Annotated[
        list[str] | None,
        option("--wtp", "N|FROM:TO:STEP", "Willingness to pay per unit of effect."),
    ] = None,
    population: Annotated[
        float | None, option("--population", "N", "How many people the decision affects.")
    ] = None,
    better: Annotated[
        str | None, option("--better", "higher|lower", "Lower for deaths, DALYs or costs.")
    ] = None,
    reference: Annotated[
        str | None,
        option(
            "--reference", "OPTION|DIM=LABEL", "The comparator. Default: baseline, or the first."
        ),
    ] = None,
    incremental: Annotated[
        bool, typer.Option("--incremental", help="The variance of differences from the comparator.")
    ] = False,
    compare: Annotated[
        bool,
        typer.Option("--compare", help="Only compare the options, as for acceptability curves."),
    ] = False,
    dependent: Annotated[
        list[str] | None,
        option("--dependent", "A,B", "Columns known to be correlated. Repeatable."),
    ] = None,
    discrete: Annotated[
        list[str] | None, option("--discrete", "A,B", "Columns whose numbers are only labels.")
    ] = None,
    form: options.FormatOption = Format.table,
) -> None:
    """Find which inputs are worth learning more about.

    By default, each input's share of the variance of each outcome. With --decision or --cost,
    which option to choose, how likely that is wrong, and what learning each input is worth.
    """
    from pipeline.answers.questions import Terms
    from pipeline.answers.samples import ask_options, ask_samples
    from pipeline.base.errors import warn

    if compare and (incremental or group):
        raise InputError("--compare", "It values no inputs.", "Drop --incremental and --group.")
    prices, groups = parse_wtp(wtp), _parse_groups(group)
    terms = Terms(
        decision or compare, incremental, cost, prices, population, better, reference, groups
    )
    inputs: Inputs | None = None
    asked: Outcomes | Choice
    if store is not None:
        unfit = {"parameters": parameters, "outcomes": outcomes, "dependent": dependent}
        _refuse({**unfit, "discrete": discrete}, "It is for samples, and a store is named.")
        from pipeline.answers.stored import Selected
        from pipeline.store.reader import open_store

        picked = (options.parse_by(by), options.parse_where(where))
        selected = Selected(open_store(store), variable, *picked)
        if compare:
            asked, _ = selected.choice(terms)
        else:
            inputs, asked = selected.ask(terms)
    elif outcomes is None or (parameters is None and not compare):
        remedy = "Name a store, or give both --parameters FILE and --outcomes FILE."
        raise InputError("evppi", "There is nothing to analyse yet.", remedy)
    else:
        _refuse({"by": by, "where": where}, "It is for a store, and samples have no dimensions.")
        if compare:
            unused = {"--parameters": parameters, "--dependent": dependent, "--discrete": discrete}
            for flag in filter(unused.get, unused):
                warn(f"{flag}: It is not used, since --compare values no inputs.")
            asked = ask_options(outcomes, terms)
        else:
            blocks = [options.parse_by([block]) for block in dependent or ()]
            labelled = options.parse_by(discrete)
            inputs, asked = ask_samples(parameters, outcomes, terms, blocks, labelled)
    _answer(inputs, asked, population, form)


def _answer(
    inputs: Inputs | None, asked: Outcomes | Choice, population: float | None, form: Format
) -> None:
    """With no inputs, only the options are compared."""
    from pipeline.answers import wording
    from pipeline.answers.estimates import EVPPI_COLUMNS, evppi_table, options_table
    from pipeline.answers.questions import Choice
    from pipeline.report.passages import print_passages

    table = None if inputs is None else evppi_table(inputs, asked, population)
    if table is not None and form is Format.csv:
        several = isinstance(asked, Choice) and len(asked.cases) > 1
        labels = list(table.columns[table.columns.get_loc("draws") + 1 :]) if several else []
        print_frame(table[[*EVPPI_COLUMNS, *labels]], form)
    elif table is not None and form is Format.json:
        print_frame(table, form)
    elif isinstance(asked, Choice):
        compared = options_table(asked, population)
        if form is Format.table:
            print_passages(wording.describe_decision(inputs, asked, compared, table, population))
        else:
            print_frame(compared, form)
    elif inputs is not None and table is not None:
        print_passages(wording.describe_variance(inputs, asked, table))


def _refuse(given: dict[str, object], message: str) -> None:
    for name, value in given.items():
        if value:
            raise InputError(f"--{name}", message, "Leave it out.")


def _parse_groups(texts: Sequence[str] | None) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for text in texts or ():
        name, members = options.split_pair("--group", text, "name=a,b,c")
        if name in groups:
            raise InputError(f"--group {name}", "It is given twice.", "Name each group once.")
        groups[name] = options.parse_by([members])
    return groups


def parse_wtp(texts: Sequence[str] | None) -> list[float] | None:
    """Each of `20000`, `20000,30000`, `0:50000` and `0:50000:5000`, with both ends included."""
    for text in texts or ():
        if re.search(r"(?<!\d)[1-9]\d{0,2},\d{3}(?!\d)", text):
            message = "Its comma may mark thousands or part two values."
            raise InputError(f"--wtp {text}", message, "Write 20000, and repeat --wtp for more.")
    return (
        [price for text in texts for part in text.split(",") for price in _prices(part)]
        if texts
        else None
    )


def _prices(text: str) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(":")]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers)):
        raise InputError(f"--wtp {text}", "It is not a number or a range.", _WTP_FORMS)
    if len(numbers) == 1:
        return numbers
    first, last, step = [*numbers, (numbers[1] - numbers[0]) / _DEFAULT_STEPS][:3]
    if not 0 < step <= last - first:
        raise InputError(f"--wtp {text}", "Its step does not lead up to its end.", _WTP_FORMS)
    if (last - first) / step >= _MOST_PRICES:
        message = f"It has over {_MOST_PRICES:,} values."
        raise InputError(f"--wtp {text}", message, "Use a larger step.")
    count = math.ceil((last - first) / step - 1e-9)
    return [*(float(f"{first + step * at:.12g}") for at in range(count)), last]
