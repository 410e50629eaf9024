"""The figures of a decision for the report: the best option, ICERs, acceptability and EVPPI."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from model_core.summaries import Z_95_ROUNDED
from pipeline.answers.questions import Terms, Wtp, prices
from pipeline.answers.ranking import InputEvppi, ranked
from pipeline.answers.stored import Selected
from pipeline.base.errors import InputError
from pipeline.base.layout import Label
from pipeline.report.outcome import SCENARIO, Outcome, paired_means

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.answers.selection import Where
    from pipeline.store.reader import StoreReader

_MOST_PRICES, _CURVE_POINTS = 4, 41
_PLAIN_PLURAL = re.compile(r"(?<=LY)s$|(?<=year)s$|(?<=death)s$|(?<=case)s$")


@dataclass(frozen=True)
class Appraisal:
    """The scenarios weighed by an effect, and by a cost if there is one."""

    effect: Outcome
    cost: Outcome | None
    wtp: tuple[float, ...]

    @classmethod
    def read(
        cls,
        reader: StoreReader,
        effect: str | None = None,
        where: Where = None,
        cost: str | None = None,
        wtp: Wtp = None,
    ) -> Appraisal:
        """What is not given is the workflow's."""
        if named := reader.layout.outputs.decision:
            effect, cost = effect or named.effect, cost or named.cost
            if wtp is None and effect == named.effect:  # Its price is for a unit of no other.
                wtp = named.wtp or None
        gain = Outcome.read(reader, effect, where)
        if len(gain.picked) < 2:
            message = "A comparison needs at least two scenarios."
            raise InputError(reader.store, message, "Add one to the workflow, or pick more.")
        given = () if wtp is None else prices(wtp, has_cost=bool(cost))
        return cls(gain, Outcome.read(reader, cost, where) if cost else None, given)

    @property
    def reader(self) -> StoreReader:
        return self.effect.reader

    @property
    def prices(self) -> list[float | None]:
        """Those that there is room to report on. None stands for a choice with no cost."""
        if not self.cost:
            return [None]
        places = np.linspace(0, len(self.wtp) - 1, min(len(self.wtp), _MOST_PRICES))
        return [self.wtp[round(place)] for place in places]

    @property
    def varies(self) -> bool:
        return self.effect.varies or bool(self.cost and self.cost.varies)

    @property
    def units(self) -> str:
        """Of the net benefit."""
        return (self.cost or self.effect).units

    @property
    def price_units(self) -> str:
        """Such as `GBP per QALY`, from `GBP per patient` and `QALYs per patient`."""
        assert self.cost
        (money, _, cost_per), (gain, _, effect_per) = (
            outcome.units.partition(" per ") for outcome in (self.cost, self.effect)
        )
        if cost_per != effect_per:
            money, gain = self.cost.units, self.effect.units
        unit, known = _PLAIN_PLURAL.subn("", gain)
        unit = unit if known else f"unit of {gain or self.effect.name}"
        return f"{money} per {unit}{' averted' * (self.effect.about.better == 'lower')}".strip()

    def price_words(self, price: float | None) -> str:
        return "" if price is None else f"At {price:,.12g} {self.price_units}"

    @cached_property
    def _selected(self) -> Selected:
        where = {
            **(self.cost.where if self.cost else {}),
            **self.effect.where,
            SCENARIO: self.effect.picked,
        }
        return Selected(self.reader, self.effect.variable, where=where)

    def _terms(self, wtp: Any, reference: str | None = None) -> Terms:
        cost = self.cost and self.cost.variable
        return Terms(decision=True, cost=cost, wtp=wtp, reference=reference)

    @property
    def terms_at_prices(self) -> Terms:
        return self._terms(self.prices if self.cost else None)

    def selected_by(self, dim: str, labels: Sequence[Label]) -> Selected:
        """The same choice, made anew for each of some labels."""
        return replace(self._selected, by=dim, where={**(self._selected.where or {}), dim: labels})

    def by_label(self, dim: str) -> dict[tuple[Label, float | None], Any]:
        """For each label of a dimension and each price, the row of the option to choose."""
        labels = self.reader.layout.outputs.dimensions[dim].labels
        table = self.selected_by(dim, labels).compare(self.terms_at_prices)
        chosen = table[table["chosen"]].itertuples()
        return dict(zip(product(labels, self.prices), chosen, strict=True))

    @cached_property
    def options(self) -> dict[float | None, pd.DataFrame]:
        """At each price, the rows of `Results.compare`."""
        return {price: self._selected.compare(self._terms(price)) for price in self.prices}

    def chosen(self, price: float | None) -> Any:
        """The row of the option with the best mean."""
        return next(row for row in self.options[price].itertuples() if row.chosen)

    def rivals(self, price: float | None) -> pd.DataFrame:
        """The options whose means these draws cannot tell from the chosen one's, against it."""
        best = self.chosen(price).option
        table = self._selected.compare(self._terms(price, best))
        close = table["difference"].abs() <= Z_95_ROUNDED * table["difference_se"].fillna(0)
        return table[close & (table["option"] != best)]

    @cached_property
    def evppis(self) -> dict[float | None, list[InputEvppi]]:
        """At each price, the EVPPI of the decision."""
        if not self.prices:
            raise InputError(
                "`wtp=`", "Costs can be weighed only at some willingness to pay.", "Give one."
            )
        table = self._selected.evppi(self.terms_at_prices)
        parts = {
            price: table[table["wtp"] == price] if self.cost else table for price in self.prices
        }
        return {price: ranked(part, "evppi", "evppi_se") for price, part in parts.items()}

    @cached_property
    def curve(self) -> pd.DataFrame:
        """The options from a price of 0 to twice the highest named, or else the highest ICER."""
        ratios = [ratio for ratio in self.ratios.values() if isinstance(ratio, float)]
        top = 2 * (max(self.wtp, default=0) or max(ratios, default=0)) or 1
        along = sorted({*np.linspace(0, top, _CURVE_POINTS).tolist(), *self.wtp})
        return self._selected.acceptability(self._terms(along))

    @cached_property
    def means(self) -> dict[Label, tuple[float, float]]:
        """Each option's mean cost and effect, over the draws in which all options have both."""
        assert self.cost
        options, shared = self.effect.picked, np.intersect1d(self.cost.draws, self.effect.draws)
        values = [
            outcome.values[option][np.isin(outcome.draws, shared)]
            for option in options
            for outcome in (self.cost, self.effect)
        ]
        pairs = paired_means(np.array(values)).reshape(-1, 2).tolist()
        return {name: (cost, effect) for name, (cost, effect) in zip(options, pairs, strict=True)}

    @cached_property
    def ratios(self) -> dict[Label, float | str]:
        """Each option's incremental cost-effectiveness ratio, or why it has none."""
        assert self.cost
        gain = -1 if self.effect.about.better == "lower" else 1
        spent = -1 if self.cost.about.better == "higher" else 1
        means = {name: (spent * cost, gain * effect) for name, (cost, effect) in self.means.items()}
        return frontier({name: pair for name, pair in means.items() if math.isfinite(sum(pair))})


def frontier(options: dict[Label, tuple[float, float]]) -> dict[Label, float | str]:
    """From each option's (cost, effect): its ratio against the next cheapest that is efficient."""

    def ratio(cheaper: Label, dearer: Label) -> float:
        (cost, effect), (more_cost, more_effect) = options[cheaper], options[dearer]
        return (more_cost - cost) / (more_effect - effect)

    ratios: dict[Label, float | str] = {}
    efficient: list[Label] = []
    for name in sorted(options, key=lambda option: (options[option][0], -options[option][1])):
        if efficient and options[name][1] <= options[efficient[-1]][1]:
            ratios[name] = (
                "same as another" if options[name] == options[efficient[-1]] else "dominated"
            )
            continue
        while len(efficient) > 1 and ratio(*efficient[-2:]) > ratio(efficient[-1], name):
            ratios[efficient.pop()] = "extendedly dominated"
        ratios[name] = ratio(efficient[-1], name) if efficient else "cheapest"
        efficient.append(name)
    return ratios
