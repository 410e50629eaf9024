"""Calling the function before the sweep, to learn what it returns."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from model_core.protocol import DesignKind, Draws
from pipeline.base.errors import InputError, listed
from pipeline.base.notes import Notes
from pipeline.base.protocol import Parameter, Prepared
from pipeline.models.custom.schema import Schema
from pipeline.user_code import ProcessDied, SeparateProcess
from pipeline.user_code.calls.errors import ModelError
from pipeline.user_code.calls.idle import Input, idle_inputs
from pipeline.user_code.calls.model import Calls, CustomModel
from pipeline.user_code.calls.trial import Trial, attempt, differing, discover
from pipeline.user_code.sources import data_files, relative_name
from pipeline.workflow.context import Context
from pipeline.workflow.parameters import Parameters
from pipeline.workflow.section import number_remedy

_MOST_TRIES = 64
_FEWEST_TRIES, _PATIENCE_SECONDS = 8, 20
_BLOCK = 7
_IDLE_DRAWS, _IDLE_SECONDS = 32, 6
_QUICK_SECONDS = 0.05


@dataclass
class Probe:
    """Tries the central values first and, while the function fails, one draw after another."""

    workflow: Schema
    context: Context
    parameters: Sequence[Parameter]
    process: SeparateProcess

    def run(self, calls: Calls) -> tuple[CustomModel, float, list[Input]]:
        """The model, the seconds that one draw takes, and the inputs that seem to move nothing."""
        # A trial calls the function up to three times, and may have to import its libraries.
        limit = self.context.draw_timeout
        self.process.time_limit = limit and 3 * limit + _PATIENCE_SECONDS
        trial = self._first_success(calls)
        self._note_files()
        if trial.unrepeatable:
            self._warn(
                f"Two calls with the same parameters gave different {listed(trial.unrepeatable)}, "
                "so the run cannot be reproduced and noise blurs the scenarios' differences. Take "
                "random numbers from an argument `rng`, and keep nothing between calls."
            )
        in_blocks = calls.vectorized and self.context.design.is_sample
        seconds = self._check_block(trial) if in_blocks else trial.seconds
        self.process.time_limit = None
        return trial.model, seconds, self._idle_inputs(trial)

    def _idle_inputs(self, trial: Trial) -> list[Input]:
        if trial.unrepeatable or trial.seconds > _QUICK_SECONDS:
            return []
        self.process.time_limit = _IDLE_SECONDS
        try:
            return self.process.call(
                idle_inputs, trial.model, self._sample.take(slice(_IDLE_DRAWS))
            )
        except ProcessDied:  # The sweep will say which draws do that.
            return []
        finally:
            self.process.time_limit = None

    def _first_success(self, calls: Calls) -> Trial:
        failures: list[ModelError] = []
        deadline = time.monotonic() + _PATIENCE_SECONDS
        for draw in self._candidates():
            trial = self._try(discover, calls, draw)
            if isinstance(trial, Trial):
                if failures:
                    said = str(failures[0]).removeprefix(f"{self.workflow.model}: ")
                    self._warn(f"It fails at the parameters' central values: {said}")
                return trial
            failures.append(trial)
            if len(failures) >= _FEWEST_TRIES and time.monotonic() > deadline:
                break
        first, others = failures[0], len(failures) - 1
        tried = f" It also fails in each of the first {others} draws." if others else ""
        message = first.message if first.message.endswith((".", "?")) else f"{first.message}."
        raise InputError(first.place, message + tried, self._remedy(first)) from first.__cause__

    def _remedy(self, failure: ModelError) -> str:
        """What fails may be a sound function that was given, or sent, the wrong thing."""
        usual = failure.remedy or "Correct the model."
        if isinstance(failure.__cause__, NameError):
            return (
                "Define that name. If it is a global that only a string names, it was not copied "
                "with the function: pass it as a parameter."
            )
        for name, value in self.workflow.parameters.items():
            if instead := number_remedy(value):
                return (
                    f"parameters.{name} is the text '{value}'. {instead} If it is a label: {usual}"
                )
        return usual

    def _check_block(self, central: Trial) -> float:
        """Refuse a vectorised function whose draws affect each other. Gives a draw's seconds."""
        model, batch = central.model, self.workflow.settings.batch
        rows = range(min(_BLOCK, batch, self.context.draws))
        tried = {row: self._try(attempt, model, self._sample.take(np.array([row]))) for row in rows}
        alone = {row: trial for row, trial in tried.items() if isinstance(trial, Trial)}
        if len(alone) < 2:
            return central.seconds
        together = self._try(attempt, model, self._sample.take(np.array(list(alone))))
        remedy = "Treat each element of the arrays apart, or remove `vectorized: true`."
        if isinstance(together, ModelError):
            message = f"{together.message.rstrip('.')}. It works for one draw but not for a block."
            raise InputError(together.place, message, remedy)
        apart = {
            name: np.concatenate([trial.outcomes[name] for trial in alone.values()])
            for name in together.outcomes
        }
        repeatable = not (central.unrepeatable or together.unrepeatable)
        if repeatable and (mixed := differing(together.outcomes, apart)):
            message = (
                f"A draw's {listed(mixed)} changed with the other draws in the call, "
                "as after a sum, mean or maximum over a whole array."
            )
            raise InputError(self.workflow.model, message, remedy)
        fixed = min(trial.seconds for trial in alone.values())
        return fixed / batch + max(together.seconds - fixed, 0) / (len(alone) - 1)

    def _try(self, step: Callable[..., Trial | ModelError], *arguments: Any) -> Trial | ModelError:
        try:
            return self.process.call(step, *arguments)
        except ProcessDied as death:
            return ModelError(self.workflow.model, f"It ended its Python process ({death}).")

    def _candidates(self) -> Iterator[Draws]:
        yield self._draws(1, "base case")
        for row in range(_MOST_TRIES if self._can_vary else 0):
            yield self._sample.take(slice(row, row + 1))

    @property
    def _can_vary(self) -> bool:
        fixed = all(
            isinstance(value, float | str | bool) for value in self.workflow.parameters.values()
        )
        return self.context.design.is_sample or not fixed

    @cached_property
    def _sample(self) -> Draws:
        """The sweep's first draws; a shorter sweep's, as if it went on."""
        return self._draws(_MOST_TRIES, "sample")

    def _draws(self, count: int, kind: DesignKind) -> Draws:
        design = replace(self.context.design, kind=kind, count=max(count, self.context.draws))
        context = replace(
            self.context, design=design, parameters={}, sampled=set(), checksums={}, notes=Notes()
        )
        parameters = Parameters(self.workflow, context)
        # Sampling needs only the parameters; the rest of a `Prepared` is what we are here to learn.
        unknown = cast(Any, None)
        space, decoder, _ = parameters.bind(Prepared(unknown, unknown, self.parameters, unknown))
        some = decoder.draws(*next(space.slabs(0, count, count)))
        if kind == self.context.design.kind:  # a value out of range explains a failure best
            parameters.check_ranges(some.take(slice(self.context.draws)))
        return some

    def _note_files(self) -> None:
        folder = self.context.document.folder
        names = [
            relative_name(path, folder) for path in data_files(self.process.files_read, [folder])
        ]
        if unchecked := [name for name in names if name not in self.context.checksums]:
            self._warn(
                f"It opens {listed(unchecked)} while it runs, "
                "so every worker needs a copy, and a resumed run would not notice a change. "
                "List a table under `inputs`, or read the file at the top of your module."
            )

    def _warn(self, text: str) -> None:
        self.context.notes.add("warning", self.workflow.model, text)
