"""The arguments of a value-of-information analysis: its options, inputs, outcomes or choice.

`stored.py` builds these from a store and `samples.py` from tables. `estimates.py` answers them.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Floats
from model_core.dependence import INDEPENDENT, Dependence
from model_core.voi.options import Comparison, compare_finite, differences
from pipeline.answers.selection import Reference
from pipeline.base.errors import InputError, Problems, keyword, suggest, warn
from pipeline.base.layout import Label

Better = Literal["higher", "lower"]
Groups = Mapping[str, str | Sequence[str]] | None
Wtp = float | Iterable[float] | None
Case = dict[str, Label | float]
"""The labels that tell one outcome, or one decision, from the others."""

NET_BENEFIT = "net_benefit"
_PLAINLY_GOOD = re.compile(r"(?<![a-z])(net.?(\w+.)?benefits?|i?n[mh]?b|[qh]alys?)(?![a-z])")
_PLAINLY_BAD = re.compile(r"los[st]|fore?gone|shortfall|decrement|cost|daly|death")


@dataclass(frozen=True)
class Terms:
    """Which kind of EVPPI is wanted, and how options are weighed. See `healthsweep.evppi`."""

    decision: bool = False
    incremental: bool = False
    cost: Any = None
    """A store's variable, or a table of samples."""
    wtp: Wtp = None
    population: float | None = None
    better: str | None = None
    reference: Reference = None
    groups: Groups = None

    def __post_init__(self) -> None:
        if self.decision and self.incremental:
            message = "It asks about variance, and `decision=True` about a choice."
            raise InputError("`incremental=True`", message, "Leave out one of them.")
        if self.better is not None and not self.compares:
            message = "It applies only where options are compared."
            raise InputError(keyword("better"), message, "Add `decision=True`, or leave it out.")
        if self.better not in (None, "higher", "lower"):
            remedy = "Use higher or lower."
            raise InputError(keyword("better", self.better), "It is not a direction.", remedy)

    @property
    def compares(self) -> bool:
        return self.decision or self.incremental or self.cost is not None or self.wtp is not None

    def with_reference(self, reference: Reference) -> Terms:
        """A reference with no choice to make asks for the variance of differences from it."""
        implied = reference is not None and not self.compares
        return replace(self, reference=reference, incremental=self.incremental or implied)


@dataclass(frozen=True)
class Inputs:
    """The draws of the uncertain parameters."""

    source: str
    values: dict[str, NDArray[Any]]
    groups: dict[str, list[str]]
    blocks: list[list[str]]
    discrete: list[str]
    detect: bool
    """Whether there may be dependence beyond `blocks`."""
    paired: bool = False
    """Whether the outcomes come from another table, whose rows could be out of step."""
    dependence: Dependence = INDEPENDENT
    """Between the draws."""
    unrelated: Sequence[frozenset[str]] = ()
    """For each outcome or decision, the parameters that are known to tell nothing of it."""

    def without(self, names: frozenset[str]) -> Inputs:
        def rest(members: Sequence[str]) -> list[str]:
            return [name for name in members if name not in names]

        return replace(
            self,
            values={name: self.values[name] for name in rest(list(self.values))},
            # A group that was empty already stays, for the estimator to refuse.
            groups={
                name: rest(members)
                for name, members in self.groups.items()
                if rest(members) or not members
            },
            blocks=list(filter(None, map(rest, self.blocks))),
            discrete=rest(self.discrete),
        )


@dataclass(frozen=True)
class Outcomes:
    """Quantities to be estimated, each on its own."""

    source: str
    values: Floats
    """As (draw, outcome)."""
    names: list[str]
    cases: list[Case]
    units: str = ""


@dataclass(frozen=True)
class Choice:
    """A choice among options, made once for each subgroup and willingness to pay."""

    source: str
    options: list[str]
    reference: int
    subgroups: list[Case]
    effect: Floats
    """As (draw, subgroup, option)."""
    effect_name: str
    better: Better
    cost: Floats | None = None
    cost_name: str = ""
    cost_better: Better = "lower"
    wtp: tuple[float, ...] = ()
    units: str = ""
    """Of the net benefit."""
    option_noun: str = "option"
    restrictions: Case = field(default_factory=dict)
    """The labels that were picked, and so are the same for every subgroup."""
    dependence: Dependence = INDEPENDENT
    """Between the draws."""

    @property
    def cases(self) -> list[Case]:
        prices: list[Case] = [{"wtp": price} for price in self.wtp] or [{}]
        return [{**subgroup, **price} for subgroup in self.subgroups for price in prices]

    @property
    def minimised(self) -> bool:
        """Whether the net benefit is just the effect with its sign changed."""
        return self.cost is None and self.better == "lower"

    def net_benefit(self, case: int) -> Floats:
        """As (draw, option). Larger is better."""
        subgroup, price = divmod(case, len(self.wtp) or 1)
        benefit = _sign(self.better) * self.effect[:, subgroup]
        if self.cost is None:
            return benefit
        with np.errstate(invalid="ignore"):
            return self.wtp[price] * benefit + _sign(self.cost_better) * self.cost[:, subgroup]

    def compared(self, case: int, reference: int) -> Comparison:
        net_benefit = self.net_benefit(case)
        return compare_finite(net_benefit, reference=reference, dependence=self.dependence)

    def increments(self) -> Outcomes:
        """Each other option's difference from the reference, within each draw."""
        others = [option for option in range(len(self.options)) if option != self.reference]
        tables = (self.net_benefit(case) for case in range(len(self.cases)))
        values = np.hstack([differences(table, self.reference)[:, others] for table in tables])
        what = NET_BENEFIT if self.cost is not None else self.effect_name
        cases = [
            {self.option_noun: self.options[option], **case}
            for case in self.cases
            for option in others
        ]
        names = [case_name(f"incremental_{what}", case | self.restrictions) for case in cases]
        return Outcomes(
            self.source, -values if self.minimised else values, names, cases, self.units
        )


def _sign(better: Better) -> int:
    return 1 if better == "higher" else -1


def case_name(variable: str, case: Case) -> str:
    """Such as `deaths[scenario=cycling, sex=female]`."""
    shown = {
        dim: f"{label:.12g}" if isinstance(label, float) else label for dim, label in case.items()
    }
    labels = ", ".join(f"{dim}={label}" for dim, label in shown.items())
    return f"{variable}[{labels}]" if labels else variable


def direction(
    name: str, asked: str | None, declared: Better | None = None, columns: Sequence[str] = ()
) -> Better:
    """Which way is better. It is never assumed in silence, unless the names leave no doubt."""
    if asked and declared and asked != declared:
        warn(f"{name}: The model says that {declared} is better, but {asked} is used, as asked.")
    if not asked and not declared:

        def named(pattern: re.Pattern[str]) -> bool:
            in_columns = [pattern.search(column.lower()) for column in columns]
            return bool(pattern.search(name.lower()) or (columns and all(in_columns)))

        if not named(_PLAINLY_GOOD) or named(_PLAINLY_BAD):
            warn(
                f"{name}: Higher values are taken to be better. If they are harms, such as deaths, "
                "DALYs or costs, use `better='lower'`; `better='higher'` confirms it."
            )
    return "lower" if (asked or declared) == "lower" else "higher"


def prices(wtp: Wtp, *, has_cost: bool) -> tuple[float, ...]:
    """The distinct values of willingness to pay, which go with a cost and only with one."""
    given = () if wtp is None else wtp if isinstance(wtp, Iterable) else (wtp,)
    try:
        values = tuple(dict.fromkeys(map(float, [given] if isinstance(given, str) else given)))
    except (TypeError, ValueError):
        raise InputError("`wtp=`", f"{wtp!r} is not a number.", "Give one, or a list.") from None
    if has_cost and not values:
        message = "Costs can be set against effects only at some willingness to pay."
        raise InputError("`cost=`", message, "Add `wtp=`, such as `wtp=20000`.")
    if values and not has_cost:
        message = "A willingness to pay needs costs to set the effects against."
        raise InputError("`wtp=`", message, "Add `cost=`, or leave out `wtp=`.")
    for value in values:
        if not 0 <= value < np.inf:
            raise InputError(
                keyword("wtp", value), "It is not a price.", "Give a number from 0 up."
            )
    return values


def reference_among(options: Sequence[str], reference: Reference) -> int:
    name = options[0] if reference is None else str(reference)
    if name not in options:
        message = "It is not one of the options."
        raise InputError(keyword("reference", name), message, suggest(name, options))
    return options.index(name)


def named_parameters(place: str, asked: str | Sequence[str], names: Sequence[str]) -> list[str]:
    """The parameters that some names, or patterns such as `shares.*`, stand for."""
    matched: list[str] = []
    problems = Problems()
    for word in [asked] if isinstance(asked, str) else map(str, asked):
        matches = [word] if word in names else [name for name in names if fnmatchcase(name, word)]
        if not matches:
            message = f"'{word}' is not a sampled parameter."
            problems.add(InputError(place, message, suggest(word, names)))
        matched += matches
    problems.raise_any()
    return list(dict.fromkeys(matched))


def named_groups(groups: Groups, names: Sequence[str]) -> dict[str, list[str]]:
    resolved = {}
    problems = Problems()
    for group, members in (groups or {}).items():
        with problems.gather():
            if group in names:
                message = "A parameter has this name already."
                raise InputError(
                    keyword("groups", {group: ...}), message, "Give the group another."
                )
            resolved[group] = named_parameters(keyword("groups", {group: ...}), members, names)
    problems.raise_any()
    return resolved
