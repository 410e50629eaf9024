"""The answers of `healthsweep evppi` in words and short tables, for someone who has to act.

`describe_decision` says which option to choose, and `describe_variance` what drives the
uncertainty of each outcome. Both go on to rank the inputs.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from model_core.summaries import summarise
from pipeline.answers.estimates import close_rivals
from pipeline.answers.questions import Case, Choice, Inputs, Outcomes, case_name
from pipeline.answers.ranking import SMALLEST_TO_STUDY, is_worth_studying, none_worth_studying
from pipeline.base.errors import listed

Passage: TypeAlias = str | pd.DataFrame
"""A paragraph, or a table whose cells are ready to print."""

_MOST_IN_FULL = 3
"""With more outcomes or decisions than this, each gets one row."""
_ALL_FIGURES = "`format='csv'` gives every figure."
_MOST_ROWS = 15
_SMALLEST_SHOWN = 0.05
_MOST_TO_STUDY = 3
_DIGITS = 3
_MOST_DECIMALS = 8


def describe_decision(
    inputs: Inputs | None,
    choice: Choice,
    options: pd.DataFrame,
    table: pd.DataFrame | None,
    population: float | None,
    *,
    side_by_side: bool = False,
) -> Iterator[Passage]:
    """`options` compares the choice's options, and `table` is its EVPPI, if that is wanted.

    Decisions get a row each in one table if there are many, or if they are wanted `side_by_side`.
    """
    count = len(choice.cases)
    side_by_side |= count > _MOST_IN_FULL
    compared = _rows_by_case(options, count)
    parts = [None] * count if table is None else _rows_by_case(table, count)
    draws = options["draws"].min()
    yield f"{_criterion(choice)} There {f'are {draws:,} draws' if draws > 1 else 'is one draw'}."
    if side_by_side:
        rows = zip(choice.cases, compared, parts, strict=True)
        yield pd.DataFrame([_decision_row(inputs, *row) for row in rows])
        scaled = f" for a population of {population:,.0f}" if population else ""
        yield f"EVPI is the value of learning every input{scaled}. {_ALL_FIGURES}"
    else:
        for case, (option_rows, part) in enumerate(zip(compared, parts, strict=True)):
            yield _verdict(choice, case, option_rows)
            yield _options(choice, option_rows)
            if draws > 1:
                yield _perfect_information(choice, option_rows, population)
            if inputs and part is not None and part["percent"].notna().any():
                yield from _decision_ranking(inputs, part, population)
    if inputs and table is not None:
        yield from _footnotes(inputs, table, in_full=not side_by_side)


def _criterion(choice: Choice) -> str:
    name = case_name(choice.effect_name, choice.restrictions)
    if choice.cost is None:
        return f"Options are compared on {name}, where {choice.better} is better."
    effect = name if choice.better == "higher" else f"(-{name})"
    sign = "-" if choice.cost_better == "lower" else "+"
    return f"Net benefit = willingness to pay x {effect} {sign} {choice.cost_name}."


def _opening(choice: Choice, case: int) -> str:
    cells = _case_cells(choice.cases[case])
    price = f"at a willingness to pay of {cells.pop('wtp')}" if choice.wtp else ""
    subgroup = "for " + ", ".join(f"{dim} {label}" for dim, label in cells.items()) if cells else ""
    words = ", ".join(filter(None, [subgroup, price, "choose"]))
    return words[0].upper() + words[1:]


def _verdict(choice: Choice, case: int, options: pd.DataFrame) -> str:
    best = options[options["chosen"]].iloc[0]
    second = options[~options["chosen"]].sort_values("expected_loss", kind="stable").iloc[0]
    margin = "the same as"
    if second["expected_loss"] > best["expected_loss"]:
        lead = _with_units(amount(abs(best["difference"] - second["difference"])), choice.units)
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
            f"Its lead over {_joined(rivals)} is within Monte Carlo error, so more {more} may "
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
            "mean": _amounts(options["mean"], options["difference"].abs().max()),
            "difference": np.where(others, _amounts(options["difference"]), ""),
            f"chance better than {reference}": benefit.where(others, ""),
            "chance best": options["probability_best"].map(chance),
        }
    )


def _perfect_information(choice: Choice, options: pd.DataFrame, population: float | None) -> str:
    evpi, error = options[["evpi", "evpi_se"]].iloc[0] / (population or 1)
    if evpi == 0:
        return "No draw favours another option, so no study would change the choice: the EVPI is 0."
    value = _with_units(amount(evpi), choice.units)
    value += f" (standard error {amount(error, evpi)})" if math.isfinite(error) else ""
    if population:
        value += f", or {amount(evpi * population)} for a population of {population:,.0f}"
    return f"Learning every input (the EVPI) is worth {value}. No study can be worth more."


def _decision_ranking(
    inputs: Inputs, part: pd.DataFrame, population: float | None
) -> Iterator[Passage]:
    yield worth_studying(inputs, part, "the EVPI")
    cells = {
        "population EVPPI" if population else "EVPPI": _amounts(part["evppi"]),
        "standard error": _amounts(part["evppi_se"], part["evppi"].max()),
        "% of EVPI": _amounts(part["percent"], 10),
    }
    yield from _ranking(inputs, part, cells)


def _decision_row(
    inputs: Inputs | None, case: Case, options: pd.DataFrame, part: pd.DataFrame | None
) -> dict[str, str]:
    best = options[options["chosen"]].iloc[0]
    gain = f"difference from {options.attrs['reference']}"
    row = {
        **_case_cells(case),
        "choose": best["option"],
        **({gain: amount(best["difference"])} if case.keys() - {"wtp"} else {}),
        "chance wrong": chance(best["probability_wrong"]),
        "EVPI": amount(best["evpi"]),
    }
    if inputs and part is not None:
        row["leading inputs (% of EVPI)"] = _leaders(inputs, part, 2)
    return row


def describe_variance(inputs: Inputs, outcomes: Outcomes, table: pd.DataFrame) -> Iterator[Passage]:
    """`table` is the outcomes' EVPPI."""
    varying = {}
    constant: list[str] = []
    unknown: list[str] = []
    for place, rows in enumerate(_rows_by_case(table, len(outcomes.names))):
        if rows["percent"].notna().any():
            varying[place] = rows
        else:
            (constant if (rows["evppi"] == 0).all() else unknown).append(outcomes.names[place])
    if len(varying) > _MOST_IN_FULL:
        yield from _overview(inputs, outcomes, varying)
    else:
        for place, rows in varying.items():
            yield from _in_full(inputs, outcomes, place, rows)
    if constant:
        yield f"The same in every draw, so with nothing to learn: {listed(constant, 3)}."
    if unknown:
        yield f"No estimate could be made for {listed(unknown, 3)}."
    yield from _footnotes(inputs, table, in_full=len(varying) <= _MOST_IN_FULL)


def _overview(
    inputs: Inputs, outcomes: Outcomes, varying: dict[int, pd.DataFrame]
) -> Iterator[Passage]:
    labelled = any(outcomes.cases)
    what = outcomes.names[0].partition("[")[0] if labelled else "each outcome"
    yield f"The inputs that explain most of the variance of {what}:"
    yield pd.DataFrame(
        {
            **(_case_cells(outcomes.cases[place]) or {"outcome": outcomes.names[place]}),
            "leading inputs": _leaders(inputs, rows, 3),
        }
        for place, rows in varying.items()
    )
    narrow = f" Narrow it to {_MOST_IN_FULL} rows with `where=` to see each in full." * labelled
    yield _ALL_FIGURES + narrow


def _in_full(
    inputs: Inputs, outcomes: Outcomes, place: int, rows: pd.DataFrame
) -> Iterator[Passage]:
    values = outcomes.values[:, place]
    values = values[np.isfinite(values)]
    spread = float(summarise(values[None])["sd"][0])
    mean = _with_units(amount(values.mean(), spread), outcomes.units)
    yield (
        f"{outcomes.names[place]} has mean {mean} and standard deviation {amount(spread)} over "
        f"{len(values):,} draws. {worth_studying(inputs, rows, 'its variance')}"
    )
    cells = {
        "% of variance": _amounts(rows["percent"], 10),
        "standard error": _amounts(rows["se"], 10),
        "sd left if known": _amounts(spread * np.sqrt(1 - rows["percent"] / 100), spread),
    }
    yield from _ranking(inputs, rows, cells)


def _rows_by_case(table: pd.DataFrame, count: int) -> list[pd.DataFrame]:
    """The equal runs of rows that belong to each outcome or decision."""
    size = len(table) // count
    return [table.iloc[start : start + size] for start in range(0, len(table), size)]


def _case_cells(case: Case) -> dict[str, str]:
    return {
        dim: f"{label:,.12g}" if isinstance(label, float) else str(label)
        for dim, label in case.items()
    }


def worth_studying(inputs: Inputs, rows: pd.DataFrame, whole: str) -> str:
    """`whole` is what the percents are of."""
    clear = _to_study(rows)
    grouped = clear["parameter"].isin(inputs.groups)
    sentences = []
    if singles := _with_percents(clear[~grouped][:_MOST_TO_STUDY]):
        sentences.append(f"Most worth studying, by share of {whole}: {_joined(singles)}.")
    else:
        sentences.append(none_worth_studying(whole))
        sentences += _too_uncertain(rows[~rows["parameter"].isin(inputs.groups)])
    if groups := _with_percents(clear[grouped][:1]):
        sentences.append(f"The leading group is {groups[0]}.")
    return " ".join(sentences)


def _too_uncertain(rows: pd.DataFrame) -> list[str]:
    """Why the largest of these estimates, none of them clear, is not named as worth studying."""
    largest = rows[rows["percent"] >= SMALLEST_TO_STUDY].nlargest(1, "percent")
    return [
        f"The estimate for {name} is {percent:.0f}%, but its standard error is too large to tell "
        "it from 0: more draws are needed."
        for name, percent in zip(largest["parameter"], largest["percent"], strict=True)
    ]


def _leaders(inputs: Inputs, rows: pd.DataFrame, count: int) -> str:
    clear = _to_study(rows)
    single = clear[~clear["parameter"].isin(inputs.groups)]
    return ", ".join(_with_percents(single[:count])) or "none"


def _ranking(
    inputs: Inputs, rows: pd.DataFrame, cells: Mapping[str, Sequence[str]]
) -> Iterator[Passage]:
    """The leading targets with these cells, and a word on those that are left out."""
    names = [f"{name} (group)" if name in inputs.groups else name for name in rows["parameter"]]
    table = pd.DataFrame({"input": names, **cells}, index=rows.index)
    percent = rows["percent"].dropna().sort_values(ascending=False, kind="stable")
    shown = percent[percent >= _SMALLEST_SHOWN][:_MOST_ROWS]
    if len(shown):
        yield table.loc[shown.index]
    if len(shown) and (rest := len(percent) - len(shown)):
        largest = max(math.ceil(10 * percent.iloc[len(shown)]), 1) / 10
        others = "The other input is" if rest == 1 else f"The other {rest:,} are each"
        yield f"{others} worth {amount(largest, 10)}% or less."


def _footnotes(inputs: Inputs, table: pd.DataFrame, *, in_full: bool) -> Iterator[Passage]:
    """The members of the groups that were shown, and the dependence that was detected."""
    shown = set(table["parameter"][table["percent"] >= _SMALLEST_SHOWN]) if in_full else set()
    lines = [
        f"Group {name}: {listed(members, 6)}."
        for name, members in inputs.groups.items()
        if name in shown
    ]
    declared = [set(block) for block in inputs.blocks]
    detected = [
        block for block in table.attrs["dependent"] if not any(map(set(block).issubset, declared))
    ]
    lines += [f"Treated as dependent on each other: {listed(block, 6)}." for block in detected]
    if lines:
        yield "\n".join(lines)


def _to_study(rows: pd.DataFrame) -> pd.DataFrame:
    """The largest first."""
    clear = rows[is_worth_studying(rows["percent"], rows["se"])]
    return clear.sort_values("percent", ascending=False, kind="stable")


def _with_percents(rows: pd.DataFrame) -> list[str]:
    pairs = zip(rows["parameter"], rows["percent"], strict=True)
    return [f"{name} ({percent:.0f}%)" for name, percent in pairs]


def amount(value: float, beside: float | None = None) -> str:
    """To three digits, or to as many decimals as `beside` would have. Whole parts are kept."""
    if not math.isfinite(value):
        return ""
    size = abs(beside or value)
    decimals = max(_DIGITS - 1 - math.floor(math.log10(size)), 0) if size else 0
    if decimals > _MOST_DECIMALS or abs(value) >= 1e15:
        return f"{value:.{_DIGITS}g}"
    return f"{value:z,.{decimals}f}"


def _amounts(values: Iterable[float], beside: float | None = None) -> list[str]:
    """A column with the decimals of `beside`, or else of its largest value."""
    column = list(values)
    largest = max((abs(value) for value in column if math.isfinite(value)), default=0)
    return [amount(value, beside or largest) for value in column]


def chance(probability: float) -> str:
    """A percentage that never rounds to impossible or certain."""
    if 0 < probability < 0.01:
        return "<1%"
    return ">99%" if 0.99 < probability < 1 else f"{probability:.0%}"


def _with_units(number: str, units: str) -> str:
    return f"{number} {units}" if units not in ("", "1") else number


def _joined(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]
