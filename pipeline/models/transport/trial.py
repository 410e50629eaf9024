"""Running a few draws before the sweep, to find unused inputs and the error between replicates."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from model_core.arrays import Floats
from model_core.protocol import Arrays, Draws
from model_core.summaries import Z_95_ROUNDED
from model_core.transport.model import TransportModel
from pipeline.base.errors import counted, listed
from pipeline.base.figures import figure
from pipeline.base.layout import Outputs
from pipeline.models.transport.parameters import REPLICATE
from pipeline.models.transport.schema import AMPLE_REPLICATES
from pipeline.models.transport.travel import FEWEST_MEASURED_REPLICATES
from pipeline.workflow.context import Context

_DRAWS = 32
"""Enough to tell roughly how wide an interval will be. Under half as many tell nothing."""
_WIDTH_IN_SD = 2 * Z_95_ROUNDED
_SMALL_SHARE_OF_WIDTH = 0.05
_SMALL_SHARE_OF_RESULT = 0.01
_SMALL_WITHOUT_INTERVAL = 0.1
_ROUNDING = 1e-11


@dataclass
class Trial:
    """The model's `review_draws`."""

    model: TransportModel
    repeated: TransportModel | None
    """The same with enough replicates to measure their spread, if chance has any part."""
    outputs: Outputs
    batch: int
    """The most draws whose outcomes are held at once."""
    context: Context

    def __call__(self, draws: Draws) -> None:
        draws = draws.take(slice(_DRAWS))
        middle = {name: np.median(values, keepdims=True) for name, values in draws.values.items()}
        typical = replace(draws.take(slice(1)), values=middle | {REPLICATE: np.zeros(1)})
        (outcomes,) = self._evaluate(self.model, typical)
        self._note_idle_parameters(typical, outcomes)
        self._warn_of_flat_scenarios(outcomes)
        if self.repeated:
            self._note_chance(self.repeated, typical, draws)
        self.repeated = None

    @property
    def _scenarios(self) -> Sequence[object]:
        return self.outputs.dimensions["scenario"].labels

    def _note_idle_parameters(self, typical: Draws, outcomes: Arrays) -> None:
        given = [name for name in self.context.parameters if name != REPLICATE]
        nudged = typical.take(np.zeros(len(given), np.int64))
        for row, name in enumerate(given):
            # Every range starts at 0, so a smaller value is a valid one.
            nudged[name][row] = nudged[name][row] / 2 or 0.1
        moves: list[bool] = []
        for found in self._evaluate(self.model, nudged):
            same = [
                abs(found[name] - outcomes[name]).reshape(len(found[name]), -1).max(axis=1)
                <= _ROUNDING * abs(outcomes[name]).max()
                for name in self.outputs.variables
            ]
            moves.extend(~np.all(same, axis=0))
        idle = [name for name, moved in zip(given, moves, strict=True) if not moved]
        why = "no trip, scenario or curve of this study depends on them, so they do nothing"
        if sampled := [name for name in idle if name in self.context.sampled]:
            text = f"These are sampled, but {why}: {listed(sampled, most=40)}."
            self.context.notes.add("warning", "parameters", text, len(sampled))
        if fixed := [name for name in idle if name not in sampled]:
            text = f"These are given, but {why}: {listed(fixed, most=40)}."
            self.context.notes.add("dropped", "parameters", text, len(fixed))

    def _warn_of_flat_scenarios(self, outcomes: Arrays) -> None:
        warned = {note.source for note in self.context.notes if note.kind == "warning"}
        for place, name in enumerate(self._scenarios):
            if not place or place == self.model.reference or f"scenarios.{name}" in warned:
                continue
            source, activity = f"scenarios.{name}", outcomes["mmet"][0]
            by_pathway = abs(outcomes["pathway_deaths_averted"][0, place])
            if by_pathway.max() < _ROUNDING:
                text = f"Its health is exactly that of {self.outputs.reference}. Check its steps."
                self.context.notes.add("warning", source, text)
            elif (
                by_pathway[0].max() < _ROUNDING
                and self.model.burden.deaths.any(axis=0).all()
                and len(self.model.exposures.pathways.lanes.activity)
                and not np.allclose(activity[place], activity[self.model.reference])
            ):
                text = (
                    "It changes physical activity, but to no effect, because the curves are flat "
                    "at these doses. Check the unit of activity, and settings.pa_cap."
                )
                self.context.notes.add("warning", source, text)

    def _note_chance(self, repeated: TransportModel, typical: Draws, draws: Draws) -> None:
        """The error that the study's replicates leave in each mean, however many its draws."""
        notes, source = self.context.notes, "settings.replicates"
        what = "Which trips move, and whose activity each person is given, is left to chance"
        measured = len(repeated.exposures.replicates)
        if measured < FEWEST_MEASURED_REPLICATES:
            text = f"{what}, and no Monte Carlo error includes that. In so large a survey it is"
            notes.add(
                "assumed",
                source,
                f"{text} measured only with {FEWEST_MEASURED_REPLICATES} replicates.",
            )
            return
        by_replicate = typical.take(np.zeros(measured, np.int64))
        by_replicate[REPLICATE][:] = np.arange(measured)
        deaths = self._deaths_averted(repeated, by_replicate)
        used = len(self.model.exposures.replicates)
        if (
            not self.context.design.is_sample
            or REPLICATE in self.context.parameters.keys() - self.context.sampled
        ):
            used = 1
        size, spread = abs(deaths.mean(axis=0)), deaths.std(axis=0, ddof=1)
        # Where gains and losses cancel, any error is a large share of what is left.
        allowed = _SMALL_WITHOUT_INTERVAL * np.maximum(size, size.max() / 4)
        if len(draws) >= _DRAWS // 2:
            width = _WIDTH_IN_SD * self._deaths_averted(self.model, draws).std(axis=0, ddof=1)
            allowed = np.maximum(_SMALL_SHARE_OF_WIDTH * width, _SMALL_SHARE_OF_RESULT * size)
        error, noisy = spread / math.sqrt(used), spread > _ROUNDING * (1 + size)
        if not noisy.any():
            return
        errors = listed(
            (
                f"{self._scenarios[at]} {figure(error[at], 2)} (of {figure(size[at], 2)})"
                for at in np.flatnonzero(noisy).tolist()
            ),
            most=20,
        )
        left_out = "The Monte Carlo error leaves"
        if used == 1:
            left_out = "The interval and the Monte Carlo error leave"
        text = (
            f"{what}, so another seed or scenario name gives another result. With "
            f"{counted(used, 'replicate')}, the deaths averted at level 1 have a standard error "
            f"from this of about: {errors}. {left_out} it out, and more draws do not reduce it."
        )
        if used < AMPLE_REPLICATES and (noisy & (error > allowed)).any():
            notes.add("warning", source, f"{text} {self._remedy()}")
        else:
            notes.add("assumed", source, text)

    def _remedy(self) -> str:
        remedy = f"Set settings.replicates to {AMPLE_REPLICATES}"
        if REPLICATE in self.context.parameters:
            remedy += f", and remove the parameter '{REPLICATE}'"
        if not self.context.design.is_sample:
            return f"{remedy}, and run 256 draws or more: a central run uses one replicate."
        return f"{remedy}."

    def _evaluate(self, model: TransportModel, draws: Draws) -> Iterator[Arrays]:
        (everybody,) = model.split(1)
        for start in range(0, len(draws), self.batch):
            batch = draws.take(slice(start, start + self.batch))
            yield model.finish(model.evaluate(everybody, batch), batch)

    def _deaths_averted(self, model: TransportModel, draws: Draws) -> Floats:
        """The leading headline, as (draw, scenario)."""
        totals = [found["total_deaths_averted"][:, :, 0] for found in self._evaluate(model, draws)]
        return np.concatenate(totals).sum(axis=(2, 3))
