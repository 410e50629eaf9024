"""Computes the table of EVPPI and the table that compares options, for a store or for samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from model_core import voi
from model_core.protocol import SAMPLE, DrawDesign
from model_core.summaries import Z_95_ROUNDED
from model_core.voi.checks import FEWEST_DRAWS
from model_core.voi.design import Known
from pipeline.answers.alignment import check_pairing
from pipeline.answers.questions import NET_BENEFIT, Case, Choice, Inputs, Outcomes, case_name
from pipeline.base.errors import InputError, keyword, warn
from pipeline.tables.table import fold

EVPPI_COLUMNS = ("parameter", "outcome", "evppi", "percent", "se")
"""What the command prints as CSV. A table goes on with `evppi_se`, `draws` and the labels."""
_MOST_VALUES_AT_ONCE = 10_000_000


def evppi_table(inputs: Inputs, asked: Outcomes | Choice, population: float | None) -> pd.DataFrame:
    """One row per target for each outcome or decision, in the order given."""
    scale = _population(population)
    if isinstance(asked, Outcomes) and population is not None:
        message = "It scales the value of a decision, and a variance has no such scale."
        raise InputError("`population=`", message, "Add `decision=True`, or leave it out.")
    if not inputs.values:
        message = "No parameter varies between draws, so there is nothing to learn."
        raise InputError(inputs.source, message, "Give some parameter a distribution.")
    with _as_input_error(inputs.source, asked.source):
        parts = [
            part
            for relevant, cases in _by_relevant_inputs(inputs, len(asked.cases))
            for part in _estimate(relevant, asked, cases)
        ]
    for sentence in dict.fromkeys(sentence for _, part in parts for sentence in part.warnings):
        warn(sentence)
    targets, cases = [*inputs.values, *inputs.groups], asked.cases
    row_of = {target: row for row, target in enumerate(targets)}
    names = asked.names if isinstance(asked, Outcomes) else [NET_BENEFIT] * len(cases)
    draws = np.zeros(len(cases), np.int64)
    for places, part in parts:
        draws[places] = part.draws

    def column(measure: str) -> Any:
        values = np.zeros((len(cases), len(targets)))
        for places, part in parts:
            found = getattr(part, measure).T
            # An input that was left out is worth 0, wherever the others have an estimate.
            values[places] = np.where(np.isnan(found).all(axis=1, keepdims=True), np.nan, 0)
            values[np.ix_(places, [row_of[target] for target in part.targets])] = found
        return values.ravel()

    columns = {
        "parameter": targets * len(cases),
        "outcome": np.array(names, dtype=object).repeat(len(targets)),
        "evppi": scale * column("evppi"),
        "percent": column("percent"),
        "se": column("se"),
        "evppi_se": scale * column("evppi_se"),
        "draws": draws.repeat(len(targets)),
    }
    table = pd.concat([pd.DataFrame(columns), _labels(cases, len(targets), columns)], axis=1)
    table.attrs = {"groups": inputs.groups, "dependent": parts[0][1].dependent}
    if inputs.paired:
        check_pairing(inputs, asked, table)
    return table


def _by_relevant_inputs(inputs: Inputs, count: int) -> Iterator[tuple[Inputs, list[int]]]:
    """Each set of cases without the inputs that could fit them only by chance."""
    cases: dict[frozenset[str], list[int]] = {}
    for case, unrelated in enumerate(inputs.unrelated or [frozenset()] * count):
        cases.setdefault(
            frozenset() if unrelated >= inputs.values.keys() else unrelated, []
        ).append(case)
    for unrelated, places in cases.items():
        yield inputs.without(unrelated), places


def _estimate(
    inputs: Inputs, asked: Outcomes | Choice, cases: list[int]
) -> Iterator[tuple[list[int], voi.Evppi]]:
    values, groups = inputs.values, inputs.groups
    if inputs.paired:
        # Effects are fitted in turn, and the order of a table's columns must change nothing.
        values = {name: values[name] for name in sorted(values, key=_spelling)}
        groups = {name: sorted(members, key=_spelling) for name, members in groups.items()}
    known: Known = {
        "groups": groups,
        "blocks": inputs.blocks,
        "discrete": inputs.discrete,
        "detect": inputs.detect,
        "dependence": inputs.dependence,
    }
    if isinstance(asked, Outcomes):
        outcomes = asked.values if len(cases) == len(asked.names) else asked.values[:, cases]
        names = [asked.names[case] for case in cases]
        yield cases, voi.variance_evppi(values, outcomes, names=names, **known)
        return
    names = [
        case_name(NET_BENEFIT, subgroup)
        for subgroup in asked.subgroups
        for _ in asked.wtp or [None]
    ]
    step = max(_MOST_VALUES_AT_ONCE // max(asked.effect[:, 0].size, 1), 1)
    for first in range(0, len(cases), step):
        some = cases[first : first + step]
        net_benefit = np.stack([asked.net_benefit(case) for case in some], axis=1)
        yield (
            some,
            voi.decision_evppi(values, net_benefit, names=[names[case] for case in some], **known),
        )


def _spelling(name: str) -> tuple[str, str]:
    return fold(name), name


def options_table(
    choice: Choice, population: float | None, design: DrawDesign = SAMPLE
) -> pd.DataFrame:
    """One row per option for each decision. Only the losses and EVPI scale with the population."""
    scale = _population(population)
    cases, draws = choice.cases, len(choice.effect)
    with _as_input_error(choice.source, choice.source):
        comparisons = [choice.compared(case, choice.reference) for case in range(len(cases))]
    if lost := draws - min(comparison.draws for comparison in comparisons):
        warn(
            f"{choice.source}: Some option is missing or infinite in {lost:,} of {draws:,} draws, "
            "which are left out of the comparison."
        )
    if design.is_sample and draws - lost < FEWEST_DRAWS:
        warn(
            f"{choice.source}: With under {FEWEST_DRAWS} draws, the probabilities and the EVPI "
            "say little about how sure the choice is."
        )
    rows = [_option_rows(choice, comparison, scale) for comparison in comparisons]
    columns = {name: np.concatenate([case_rows[name] for case_rows in rows]) for name in rows[0]}
    table = pd.concat([_labels(cases, len(choice.options), columns), pd.DataFrame(columns)], axis=1)
    table.attrs = {"reference": choice.options[choice.reference], "units": choice.units}
    return table


def _option_rows(choice: Choice, comparison: voi.Comparison, scale: float) -> dict[str, Any]:
    count = len(choice.options)
    # An outcome to be minimised is shown as it is stored. Adding 0 clears the sign of -0.
    sign = -1 if choice.minimised else 1
    return {
        "option": np.array(choice.options, dtype=object),
        "chosen": np.arange(count) == comparison.best,
        "mean": sign * comparison.mean + 0,
        "mean_se": comparison.mean_se,
        "difference": sign * comparison.gain + 0,
        "difference_se": comparison.gain_se,
        "probability_of_benefit": comparison.probability_of_benefit,
        "probability_of_benefit_se": comparison.probability_of_benefit_se,
        "probability_best": comparison.probability_best,
        "probability_best_se": comparison.probability_best_se,
        "expected_loss": scale * comparison.expected_loss,
        "probability_wrong": np.full(count, comparison.probability_wrong),
        "evpi": np.full(count, scale * comparison.evpi),
        "evpi_se": np.full(count, scale * comparison.evpi_se),
        "draws": np.full(count, comparison.draws),
    }


def close_rivals(choice: Choice, case: int) -> list[str]:
    """The options whose means these draws cannot tell from the best one's."""
    behind = choice.compared(case, choice.compared(case, choice.reference).best)
    close = -behind.gain < Z_95_ROUNDED * behind.gain_se
    return [option for option, is_close in zip(choice.options, close, strict=True) if is_close]


def _labels(cases: Sequence[Case], repeats: int, taken: dict[str, Any]) -> pd.DataFrame:
    table = pd.DataFrame([case for case in cases for _ in range(repeats)])
    return table.rename(columns={name: f"{name}_label" for name in taken})


def _population(population: float | None) -> float:
    if population is not None and not 0 < population < np.inf:
        remedy = "Give how many people the decision affects."
        raise InputError(keyword("population", population), "It is not above 0 and finite.", remedy)
    return population or 1.0


@contextmanager
def _as_input_error(parameters: str, outcomes: str) -> Iterator[None]:
    try:
        yield
    except voi.SampleError as error:
        place = {"outcomes": outcomes, "groups": "`groups=`"}.get(error.subject, parameters)
        raise InputError(place, error.message, error.remedy) from None
