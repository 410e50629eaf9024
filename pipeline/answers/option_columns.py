"""Which columns of samples are the options of a decision, and which cost belongs to each."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import PurePath

import numpy as np

from pipeline.answers.sheets import Sheet
from pipeline.base.errors import listed, warn

Words = tuple[str, ...]

_COST = re.compile(r"costs?|spend|spending|expenditure")
_EFFECT = re.compile(r"[qdh]alys?|lyg?s?|eff|effects?|effectiveness|utility|utilities|i?n[mh]?b")
_DERIVED = re.compile(
    r"inc|incr|increment(al)?|in[mh]?b|diff|difference|delta|max|maximum|best|icer|evpi|loss"
)
_COMPARATOR = re.compile(
    r"usual|control|ctrl|comparator|comp|standard|std|soc|tau|base(line)?|current|placebo|old|no"
    r"|none|nothing|ref(erence)?"
)
_NAMES_OPTIONS = re.compile(r"(strategy|option|scenario|arm)( (id|no|number|index))?")
_MOST_OPTIONS = 20
_ONE_FILE_EACH = (
    "Give the effects as `outcomes=` and the costs as `cost=`, in two tables that each have one "
    "column for each option."
)


def check_options(sheet: Sheet) -> None:
    """Refuse a table whose columns cannot all be options."""
    names = list(sheet.columns)
    if len(names) < 2:
        message = "It is the only option, and a decision needs at least two."
        remedy = "Add a column for the comparator: zeros, if this one is already a difference."
        raise sheet.error(message, remedy, names[0])
    for name, values in sheet.columns.items():
        labels = _NAMES_OPTIONS.fullmatch(" ".join(_words(name))) and np.unique(values)
        if labels is not None and 1 < len(labels) <= _MOST_OPTIONS and not (labels % 1).any():
            message = "It seems to say which option each row is for."
            raise sheet.error(
                message, "Give one row for each draw, and a column for each option.", name
            )
    _refuse_mixed(sheet)
    derived = [name for name in names if any(map(_DERIVED.fullmatch, _words(name)))]
    if derived and sum(sheet.columns[name].any() for name in names if name not in derived) > 1:
        warn(
            f"{sheet.name}: Every column is taken as an option, but these seem to be computed from "
            f"the others: {listed(derived)}. Remove them if so."
        )


def _refuse_mixed(sheet: Sheet) -> None:
    words = {name: _words(name) for name in sheet.columns}
    costs = [name for name in words if _kind(words[name]) == "cost"]
    others = [name for name in words if name not in costs]
    # An option may be called `low cost`. The costs of an option are named after it.
    named_after = {_without(words[name], _COST) for name in costs} & {(), *map(words.get, others)}
    if not (named_after or any(_kind(words[name]) == "effect" for name in others)):
        # As BCEA names them: e.Vaccination and c.Vaccination.
        twins = {("c", *name[1:]) for name in words.values() if name[:1] == ("e",) and name[1:]}
        costs = [name for name in words if words[name] in twins]
    if costs and len(costs) < len(words):
        rest = [name for name in words if name not in costs]
        message = (
            f"Its columns cannot all be options: it mixes costs ({listed(costs, 4)}) with others "
            f"({listed(rest, 4)})."
        )
        raise sheet.error(message, _ONE_FILE_EACH)


def cost_columns(effects: Sheet, costs: Sheet) -> list[str]:
    """The column of each option's costs. Order pairs them only where names cannot disagree."""
    _refuse_mixed(costs)
    if (_kind_of_table(effects), _kind_of_table(costs)) == ("cost", "effect"):
        message = f"By their names, it holds the effects and {effects.name} the costs."
        raise costs.error(message, "Swap `outcomes=` and `cost=`.")
    options, columns = list(effects.columns), list(costs.columns)
    paired = _by_name(options, columns) if len(options) == len(columns) else None
    in_order = len(options) == len(columns) and {*options}.isdisjoint(columns)
    if paired is None and in_order and _order_may_serve(options, columns):
        paired = columns
        pairs = (f"'{cost}' with '{option}'" for cost, option in zip(columns, options, strict=True))
        warn(f"{costs.name}: Its columns are paired with the options in order: {listed(pairs)}.")
    if paired is None:
        message = f"Its columns are {listed(columns)}, but the options are {listed(options)}."
        raise costs.error(message, "Give each option's costs under the option's name.")
    both = zip(options, paired, strict=True)
    if all(
        np.array_equal(effects.columns[option], costs.columns[cost], equal_nan=True)
        for option, cost in both
    ):
        raise costs.error("It is given as both the effects and the costs.", _ONE_FILE_EACH)
    return paired


def _by_name(options: list[str], columns: list[str]) -> list[str] | None:
    """By the whole name, or by the part that tells a table's columns apart, as in `Cost new`."""

    def within(first: Words, second: Words) -> bool:
        return bool(first and second) and ({*first} <= {*second} or {*second} <= {*first})

    rules: list[tuple[Callable[[list[str]], list[Words]], Callable[[Words, Words], bool]]] = [
        (lambda names: [(name,) for name in names], tuple.__eq__),
        (_distinct_words, tuple.__eq__),
        (_distinct_letters, tuple.__eq__),
        (_distinct_words, within),
    ]
    for parts, agree in rules:
        named = list(zip(columns, parts(columns), strict=True))
        matches = [
            [name for name, part in named if agree(option_part, part)]
            for option_part in parts(options)
        ]
        paired = [candidates[0] for candidates in matches if len(candidates) == 1]
        if len(set(paired)) == len(options):
            return paired
    return None


def _words(name: str) -> Words:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return tuple(re.findall(r"[^\W\d_]+|\d+", parted))


def _without(words: Words, pattern: re.Pattern[str]) -> Words:
    return tuple(word for word in words if not pattern.fullmatch(word))


def _distinct_words(names: Sequence[str]) -> list[Words]:
    words = [_words(name) for name in names]
    common = set(words[0]).intersection(*words)
    return [tuple(word for word in name if word not in common) for name in words]


def _distinct_letters(names: Sequence[str]) -> list[Words]:
    """Each name without the start and the end that all share, as in `costusual`."""
    parts = [name.lower() for name in names]
    while all(parts) and len({part[0] for part in parts}) == 1:
        parts = [part[1:] for part in parts]
    while all(parts) and len({part[-1] for part in parts}) == 1:
        parts = [part[:-1] for part in parts]
    return [(part,) for part in parts]


def _order_may_serve(options: list[str], columns: list[str]) -> bool:
    """Unless a word that tells names apart, or the comparator, stands in another place in each."""
    places: list[dict[str, set[int]]] = [{}, {}]
    for names, word_places in zip((options, columns), places, strict=True):
        for place, words in enumerate(_distinct_words(names)):
            for word in (word for word in words if not word.isdecimal()):
                word_places.setdefault("" if _COMPARATOR.fullmatch(word) else word, set()).add(
                    place
                )
    numbers = ["".join(words) for words in _distinct_words(columns)]
    if all(map(str.isdecimal, numbers)) and numbers != sorted(numbers, key=int):
        return False
    return all(places[0][word] & places[1][word] for word in places[0].keys() & places[1].keys())


def _kind(words: Words) -> str | None:
    cost, effect = (any(map(pattern.fullmatch, words)) for pattern in (_COST, _EFFECT))
    return None if cost == effect else "cost" if cost else "effect"


def _kind_of_table(sheet: Sheet) -> str | None:
    kinds = {_kind(_words(name)) for name in sheet.columns}
    file = _kind(_words(PurePath(sheet.name).name))
    return (kinds.pop() if len(kinds) == 1 else None) or file
