"""Calling a model so that one draw's failure costs no other draw."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from model_core.arrays import Floats
from model_core.protocol import Arrays, Draws
from pipeline.base.credentials import redact
from pipeline.base.errors import RunError
from pipeline.base.layout import Outputs
from pipeline.store.blocks import Computed
from pipeline.store.catalogue import TALLIES

_LONGEST_ERROR = 1000
_PIECES = 16


class DrawError(Exception):
    """A model's failure in another process. Its message is the whole of what is recorded."""


def error_text(error: BaseException) -> str:
    text = str(error) if isinstance(error, DrawError) else f"{type(error).__name__}: {error}"
    return redact(text)[:_LONGEST_ERROR]


def in_batches(compute: Callable[[Draws], Arrays], draws: Draws, batch: int) -> Computed:
    """The draws for which `compute` returns. A batch that raises is tried again in pieces."""
    pieces = []
    for start in range(0, len(draws), batch):
        some = draws.take(slice(start, start + batch))
        try:
            pieces.append(Computed(some.index, compute(some), {}))
        except (Exception, SystemExit) as error:
            if len(some) > 1:
                pieces.append(in_batches(compute, some, -(-len(some) // _PIECES)))
            else:
                pieces.append(failed(int(some.index[0]), error_text(error)))
    return _joined(pieces)


def failed(draw: int, error: str) -> Computed:
    return Computed(np.empty(0, np.int64), {}, {draw: error.encode(errors="replace").decode()})


def _joined(pieces: Sequence[Computed]) -> Computed:
    errors = {draw: text for piece in pieces for draw, text in piece.errors.items()}
    done = [piece for piece in pieces if len(piece.index)]
    if len(done) < 2:
        only = done[0] if done else Computed(np.empty(0, np.int64), {}, {})
        return Computed(only.index, only.values, errors)
    values = {
        name: np.concatenate([piece.values[name] for piece in done]) for name in done[0].values
    }
    return Computed(np.concatenate([piece.index for piece in done]), values, errors)


def add_shards(*shards: Computed) -> Computed:
    """The sums of the draws that succeeded in every shard."""
    errors = {draw: text for shard in shards for draw, text in shard.errors.items()}
    index = np.setdiff1d(shards[0].index, np.array(list(errors), np.int64))
    sums: dict[str, Floats] = {}
    for shard in shards if len(index) else ():
        rows = np.isin(shard.index, index) if errors else slice(None)
        for name, values in shard.values.items():
            if name in sums and sums[name].shape[1:] != values.shape[1:]:
                raise RunError(f"The model's shards give '{name}' different shapes.")
            sums[name] = sums[name] + values[rows] if name in sums else values[rows]
    return Computed(index, sums, errors)


def to_store(finished: Mapping[str, Floats], outputs: Outputs, count: int) -> Arrays:
    """The arrays that a store keeps. A wrong shape is refused, since Zarr would broadcast it."""
    kept = {name: np.asarray(finished[name], float) for name in outputs.variables}
    for name, values in kept.items():
        if values.shape != (wanted := (count, *outputs.shape(name))):
            raise ValueError(f"the model gave '{name}' the shape {values.shape}, not {wanted}")
    if outputs.tallies:
        tallies = [np.reshape(finished[name], count) for name in outputs.tallies]
        kept[TALLIES] = np.stack(tallies, axis=1, dtype=float)
    return kept
