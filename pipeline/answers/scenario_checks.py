"""Warnings about the scenarios that only the finished draws can give."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.dependence import Dependence
from model_core.voi.checks import ROUNDING
from model_core.voi.options import Comparison, compare_finite
from pipeline.answers.selection import select
from pipeline.base.errors import keyword, listed
from pipeline.base.figures import figure
from pipeline.base.layout import Headline, Label
from pipeline.base.notes import Note
from pipeline.store.blocks import Blocks
from pipeline.store.reader import stored_dependence

_STANDARD_ERRORS = 3
_NEAR_TIE = 0.01
"""Of the two options' gains over the reference."""
_MOST_VALUES = 4_000_000


def unchanged_scenarios(blocks: Blocks) -> list[Note]:
    """A warning for those that are the reference over again, in every outcome and draw."""
    manifest, outputs = blocks.manifest, blocks.manifest.layout.outputs
    labels = outputs.dimensions["scenario"].labels
    reference = labels.index(outputs.reference)
    # A warning on the inputs may have said so already, and why.
    warned_keys = [f"{note.source}." for note in manifest.notes if note.kind == "warning"]
    same = np.array(
        [not any(key.startswith(f"scenarios.{name}.") for key in warned_keys) for name in labels]
    )
    same[reference], draws = False, 0
    for variable in sorted(outputs.variables, key=lambda name: np.prod(outputs.shape(name))):
        for index, values in blocks.read(variable) if same.any() else ():
            alike = np.isclose(values, values[:, [reference]], ROUNDING, 0, equal_nan=True)
            same &= alike.all(axis=(0, *range(2, values.ndim)))
            draws += len(index)
            if not same.any():
                return []
    if not draws:
        return []
    names = listed(f"'{name}'" for name, flat in zip(labels, same, strict=True) if flat)
    text = (
        f"No stored outcome differs from that of '{outputs.reference}' in any draw of {names}. "
        "Check that the model uses what the scenario changes."
    )
    return [Note("warning", "scenarios", text, int(same.sum()))]


def reversed_choices(blocks: Blocks) -> list[Note]:
    """A warning where another scenario is best at a label that a headline does not lead with."""
    outputs, notes = blocks.manifest.layout.outputs, dict[str, Note]()
    options = [str(label) for label in outputs.dimensions["scenario"].labels]
    for headline in outputs.headlines if len(options) > 1 else ():
        for dim in (dim for dim in headline.featured if dim not in notes):
            for what, benefit, draws in _criteria(blocks, headline, dim):
                by_label = dict(zip(outputs.dimensions[dim].labels, benefit, strict=True))
                text = reversal(
                    what, dim, headline.featured[dim], by_label, options,
                    options.index(outputs.reference), stored_dependence(blocks, draws),
                )  # fmt: skip
                if text:
                    notes.setdefault(dim, Note("warning", "scenarios", text))
    return list(notes.values())


def _criteria(blocks: Blocks, headline: Headline, dim: str) -> Iterator[tuple[str, Floats, Ints]]:
    """What scenarios are ranked by, as (label, draw, scenario) with more better, and the draws."""
    outputs = blocks.manifest.layout.outputs
    decision, name = outputs.decision, headline.variable
    if not outputs.variables[name].better:
        return
    if not (
        decision and decision.cost and decision.wtp and name in (decision.effect, decision.cost)
    ):
        yield name, *_benefit(blocks, name, headline, dim)
        return
    effect, effect_draws = _benefit(blocks, decision.effect, headline, dim)
    saving, cost_draws = _benefit(blocks, decision.cost, headline, dim)
    draws, first, second = np.intersect1d(effect_draws, cost_draws, return_indices=True)
    for price in decision.wtp:
        with np.errstate(invalid="ignore"):
            net_benefit = price * effect[:, first] + saving[:, second]
        yield f"net benefit at a willingness to pay of {price:,.12g}", net_benefit, draws


def _benefit(blocks: Blocks, variable: str, headline: Headline, dim: str) -> tuple[Floats, Ints]:
    """From as many of the first draws as a bounded memory holds."""
    outputs = blocks.manifest.layout.outputs
    first = {name: outputs.dimensions[name].labels[0] for name in outputs.unsummable(variable)[1:]}
    where = {
        name: headline.featured.get(name, label) for name, label in first.items() if name != dim
    }
    selection = select(outputs, variable, [dim] if dim in outputs.dims(variable) else [], where)
    scenarios = len(outputs.dimensions["scenario"].labels)
    parts = [np.empty((0, int(np.prod(selection.shape)) // scenarios, scenarios))]
    draws, held = [np.empty(0, dtype=np.int64)], 0
    for index, values in blocks.read(variable):
        parts.append(selection.apply(values).reshape(len(index), *parts[0].shape[1:]))
        draws.append(index)
        if (held := held + parts[-1].size) > _MOST_VALUES:
            break
    sign = -1 if outputs.variables[variable].better == "lower" else 1
    return sign * np.concatenate(parts).swapaxes(0, 1), np.concatenate(draws)


def reversal(
    what: str,
    dim: str,
    featured: Label,
    benefit: Mapping[Label, Floats],
    options: Sequence[str],
    reference: int,
    dependence: Dependence,
) -> str | None:
    """The warning, if the best option at the featured label is clearly beaten at another.

    Each label's `benefit` is (draw, option), and more is better.
    """
    usable = {label: table for label, table in benefit.items() if np.isfinite(table).all(1).any()}
    if featured not in usable:
        return None

    def against(label: Label, option: int) -> Comparison:
        return compare_finite(usable[label], reference=option, dependence=dependence)

    def beats(label: Label, winner: int, loser: int) -> bool:
        lead, gains = against(label, loser), np.abs(against(label, reference).gain[[winner, loser]])
        noise = _STANDARD_ERRORS * np.nan_to_num(lead.gain_se[winner])
        return bool(lead.gain[winner] > max(noise, _NEAR_TIE * gains.max()))

    chosen = against(featured, reference).best
    rivals = {label: against(label, reference).best for label in usable}
    turned = [
        label
        for label, rival in rivals.items()
        if beats(label, rival, chosen) and beats(featured, chosen, rival)
    ]
    if not turned:
        return None
    rival, other = rivals[turned[0]], turned[0]

    def gains(label: Label, winner: int, loser: int) -> str:
        gain = against(label, reference).gain
        return f"{figure(gain[winner], 3)} against {figure(gain[loser], 3)} for '{options[loser]}'"

    also = f" Nor is '{options[chosen]}' best at {dim} {listed(turned[1:], 4)}." * (len(turned) > 1)
    return (
        f"The best scenario depends on the {dim}. By the mean gain in {what}, '{options[chosen]}' "
        f"is best at {dim} {featured}, which is shown first ({gains(featured, chosen, rival)}), "
        f"but '{options[rival]}' is best at {dim} {other} ({gains(other, rival, chosen)}).{also} "
        f"A comparison with {keyword('by', dim)} shows each."
    )
