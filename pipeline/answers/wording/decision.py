"""Which option to choose, how likely that is wrong and what is worth learning, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.answers.estimates import close_rivals
from pipeline.answers.questions import Case, Choice, Inputs, case_name
from pipeline.answers.wording.figures import amount, amounts, chance, joined, with_units
from pipeline.answers.wording.ranking import (
    ALL_FIGURES,
    MOST_IN_FULL,
    Passage,
    case_cells,
    footnotes,
    leaders,
    ranking,
    split,
    worth_studying,
)


def describe_decision(
    inputs: Inputs | None,
    choice: Choice,
    options: pd.DataFrame,
    table: pd.DataFrame | None,
    population: float | None,
) -> Iterator[Passage]:
    """`options` compares the choice's options, and `table` is its EVPPI, if that is wanted."""
    count = len(choice.cases)
    compared = split(options, count)
    parts = [None] * count if table is None else split(table, count)
    draws = options["draws"].min()
    yield f"{_criterion(choice)} There {f'are {draws:,} draws' if draws > 1 else 'is one draw'}."
    if count > MOST_IN_FULL:
        rows = zip(choice.cases, compared, parts, strict=True)
        yield pd.DataFrame([_decision_row(inputs, *row) for row in rows])
        scaled = f" for a population of {population:,.0f}" if population else ""
        yield f"EVPI is the value of learning every input{scaled}. {ALL_FIGURES}"
    else:
        for case, (option_rows, part) in enumerate(zip(compared, parts, strict=True)):
            yield _verdict(choice, case, option_rows)
            yield _options(choice, option_rows)
            if draws > 1:
                yield _perfect_information(choice, option_rows, population)
            if inputs and part is not None and part["percent"].notna().any():
                yield from _decision_ranking(inputs, part, population)
    if inputs and table is not None:
        yield from footnotes(inputs, table, in_full=count <= MOST_IN_FULL)


def _criterion(choice: Choice) -> str:
    name = case_name(choice.effect_name, choice.restrictions)
    if choice.cost is None:
        return f"Options are compared on {name}, where {choice.better} is better."
    effect = name if choice.better == "higher" else f"(-{name})"
    sign = "-" if choice.cost_better == "lower" else "+"
    return f"Net benefit = willingness to pay x {effect} {sign} {choice.cost_name}."


def _opening(choice: Choice, case: int) -> str:
    cells = case_cells(choice.cases[case])
    price = f"at a willingness to pay of {cells.pop('wtp')}" if choice.wtp else ""
    subgroup = "for " + ", ".join(f"{dim} {label}" for dim, label in cells.items()) if cells else ""
    words = ", ".join(filter(None, [subgroup, price, "choose"]))
    return words[0].upper() + words[1:]


def _verdict(choice: Choice, case: int, options: pd.DataFrame) -> str:
    best = options[options["chosen"]].iloc[0]
    second = options[~options["chosen"]].sort_values("expected_loss", kind="stable").iloc[0]
    margin = "the same as"
    if second["expected_loss"] > best["expected_loss"]:
        lead = with_units(amount(abs(best["difference"] - second["difference"])), choice.units)
        margin = f"{lead} {'lower' if choice.minimised else 'higher'} than"
    measure = "value" if choice.cost is None else "net benefit"
    sentences = [
        f"{_opening(choice, case)} {best['option']}.",
        f"Its expected {measure} is {margin} that of {second['option']}.",
    ]
    if best["draws"] > 1:
        wrong = chance(best["probability_wrong"])
        sentences.append(f"The chance that another option is better is {wrong}.")
    if rivals := close_rivals(choice, case):
        more = "independent samples" if choice.dependence else "draws"
        sentences.append(
            f"Its lead over {joined(rivals)} is within Monte Carlo error, so more {more} may "
            "change the choice."
        )
    return " ".join(sentences)


def _options(choice: Choice, options: pd.DataFrame) -> pd.DataFrame:
    reference = choice.options[choice.reference]
    others = options["option"] != reference
    benefit = options["probability_of_benefit"].map(chance)
    return pd.DataFrame(
        {
            "option": options["option"],
            "mean": amounts(options["mean"], options["difference"].abs().max()),
            "difference": np.where(others, amounts(options["difference"]), ""),
            f"chance better than {reference}": benefit.where(others, ""),
            "chance best": options["probability_best"].map(chance),
        }
    )


def _perfect_information(choice: Choice, options: pd.DataFrame, population: float | None) -> str:
    evpi, error = options[["evpi", "evpi_se"]].iloc[0] / (population or 1)
    if evpi == 0:
        return "No draw favours another option, so no study would change the choice: the EVPI is 0."
    value = with_units(amount(evpi), choice.units)
    value += f" (standard error {amount(error, evpi)})" if math.isfinite(error) else ""
    if population:
        value += f", or {amount(evpi * population)} for a population of {population:,.0f}"
    return f"Learning every input (the EVPI) is worth {value}. No study can be worth more."


def _decision_ranking(
    inputs: Inputs, part: pd.DataFrame, population: float | None
) -> Iterator[Passage]:
    yield worth_studying(inputs, part, "the EVPI")
    cells = {
        "population EVPPI" if population else "EVPPI": amounts(part["evppi"]),
        "standard error": amounts(part["evppi_se"], part["evppi"].max()),
        "% of EVPI": amounts(part["percent"], 10),
    }
    yield from ranking(inputs, part, cells)


def _decision_row(
    inputs: Inputs | None, case: Case, options: pd.DataFrame, part: pd.DataFrame | None
) -> dict[str, str]:
    best = options[options["chosen"]].iloc[0]
    row = {
        **case_cells(case),
        "choose": best["option"],
        "chance wrong": chance(best["probability_wrong"]),
        "EVPI": amount(best["evpi"]),
    }
    if inputs and part is not None:
        row["leading inputs (% of EVPI)"] = leaders(inputs, part, 2)
    return row
