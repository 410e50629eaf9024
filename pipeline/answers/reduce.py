"""The tasks that end a sweep: summaries, EVPPI and warnings, from the finished draws.

No two reducers give the same array, so they can run side by side.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from model_core.arrays import Floats, Ints
from pipeline.answers.scenario_checks import reversed_choices, unchanged_scenarios
from pipeline.answers.selection import select
from pipeline.answers.summary import summarise_blocks
from pipeline.answers.tallies import Tallies
from pipeline.base.notes import Note
from pipeline.store.blocks import Blocks
from pipeline.store.catalogue import (
    EVPPI_MEASURES,
    FEWEST_EVPPI_DRAWS,
    MOST_EVPPI_OUTCOMES,
    ArraySpec,
    Piece,
)
from pipeline.store.reader import stored_dependence

MOST_EVPPI_DRAWS = 8192
"""Keeps the reducer's memory the same for any sweep. `healthsweep evppi` uses every draw."""
_MOST_TOTALS_HELD = 2**24


class SummaryPiece(NamedTuple):
    """The statistics of some of a variable's cells, with the residue of `Blocks.read_piece`."""

    variable: str
    statistics: Floats
    residue: int


@dataclass(frozen=True)
class Reduced:
    """What a reducer found."""

    arrays: Sequence[tuple[ArraySpec, Floats]] = ()
    notes: Sequence[Note] = ()
    draws: int | None = None
    """How many intact draws it read, if it read them all."""
    piece: SummaryPiece | None = None


@dataclass(frozen=True)
class Reducer:
    """A task. It is given the store, and then what each of its steps gave."""

    task: Callable[..., Reduced]
    steps: Sequence[Callable[[Blocks], Any]] = ()
    """They may run side by side."""

    def __call__(self, blocks: Blocks) -> Reduced:
        return self.task(blocks, *(step(blocks) for step in self.steps))


def reducers(blocks: Blocks) -> list[Reducer]:
    """The independent pieces of work, the slowest first."""
    outputs = blocks.manifest.layout.outputs
    names = sorted(outputs.variables, key=lambda name: -np.prod(outputs.shape(name)))
    specs, whole, pieces = blocks.catalogue.outcomes, [], []
    for name in names:
        has_total = (name, True) in blocks.catalogue.summaries
        if len(specs[name].pieces) == 1:
            totals = [False, True][: 1 + has_total]
            whole.append(Reducer(partial(_summarise, variable=name, totals=totals)))
            continue
        whole += [_total_reducer(blocks, name)] if has_total else []
        pieces += [
            Reducer(partial(_summarise_piece, variable=name, piece=piece))
            for piece in specs[name].pieces
        ]
    tallies = [Reducer(_count_tallies)] if outputs.tallies else []
    return [Reducer(_estimate_evppi), *whole, *pieces, Reducer(_check_scenarios), *tallies]


def _total_reducer(blocks: Blocks, variable: str) -> Reducer:
    """A large variable is added up a range of draws at a time, if its totals fit in memory."""
    manifest = blocks.manifest
    if len(select(manifest.layout.outputs, variable).rows()) * manifest.draws > _MOST_TOTALS_HELD:
        return Reducer(partial(_summarise, variable=variable, totals=[True]))
    step = manifest.block_size * -(
        -manifest.blocks // len(blocks.catalogue.outcomes[variable].pieces)
    )
    steps = [
        partial(_totals, variable=variable, rows=slice(start, start + step))
        for start in range(0, manifest.draws, step)
    ]
    return Reducer(partial(_summarise_totals, variable=variable), steps)


def _totals(blocks: Blocks, variable: str, rows: slice) -> tuple[Ints, Floats]:
    """The intact draws among some rows, and their totals as (draw, all that does not add)."""
    selection = select(blocks.manifest.layout.outputs, variable)
    parts = [(np.empty(0, np.int64), np.empty((0, width := len(selection.rows()))))]
    for index, values in blocks.read(variable, rows):
        parts.append((index, selection.apply(values).reshape(len(index), width)))
    indices, totals = zip(*parts, strict=True)
    return np.concatenate(indices), np.concatenate(totals)


def _summarise_totals(blocks: Blocks, *parts: tuple[Ints, Floats], variable: str) -> Reduced:
    indices, totals = zip(*parts, strict=True)
    used, spec = np.concatenate(indices), blocks.catalogue.summaries[variable, True]
    statistics = summarise_blocks(totals, spec.shape[1:], lambda: stored_dependence(blocks, used))
    return Reduced([(spec, statistics)], draws=len(used))


def _check_scenarios(blocks: Blocks) -> Reduced:
    return Reduced(notes=[*unchanged_scenarios(blocks), *reversed_choices(blocks)])


def _summarise_piece(blocks: Blocks, variable: str, piece: Piece) -> Reduced:
    used, residues = [np.empty(0, dtype=np.int64)], list[int]()

    def values() -> Iterator[Floats]:
        for index, cells, residue in blocks.read_piece(variable, piece):
            used.append(index)
            residues.append(residue)
            yield cells

    statistics = summarise_blocks(
        values(),
        (piece.stop - piece.start,),
        lambda: stored_dependence(blocks, np.concatenate(used)),
    )
    return Reduced(
        draws=sum(map(len, used)), piece=SummaryPiece(variable, statistics, sum(residues))
    )


def joined_pieces(blocks: Blocks, reduced: Sequence[Reduced]) -> Reduced | None:
    """The summaries that were made in pieces, or None if any piece was not intact."""
    by_variable: dict[str, list[SummaryPiece]] = {}
    for piece in filter(None, (part.piece for part in reduced)):
        by_variable.setdefault(piece.variable, []).append(piece)
    if any(sum(piece.residue for piece in pieces) % 2**64 for pieces in by_variable.values()):
        return None
    specs = blocks.catalogue.summaries
    return Reduced(
        [
            (specs[name, False], np.hstack([piece.statistics for piece in pieces]))
            for name, pieces in by_variable.items()
        ]
    )


def _summarise(blocks: Blocks, variable: str, totals: Sequence[bool]) -> Reduced:
    """In one reading: every cell for a False among `totals`, and the total for a True."""
    outputs, specs = blocks.manifest.layout.outputs, blocks.catalogue.summaries
    parts = [
        (
            specs[variable, total],
            select(outputs, variable, None if total else outputs.dims(variable)),
        )
        for total in totals
    ]
    sizes = [int(np.prod(selection.shape)) for _, selection in parts]
    used: list[Ints] = [np.empty(0, dtype=np.int64)]

    def side_by_side() -> Iterator[Floats]:
        for index, values in blocks.read(variable):
            used.append(index)
            columns = [
                selection.apply(values).reshape(len(values), size)
                for (_, selection), size in zip(parts, sizes, strict=True)
            ]
            yield np.hstack(columns) if len(columns) > 1 else columns[0]

    statistics = summarise_blocks(
        side_by_side(), (sum(sizes),), lambda: stored_dependence(blocks, np.concatenate(used))
    )
    arrays = zip((spec for spec, _ in parts), np.split(statistics, sizes[:1], axis=1), strict=False)
    return Reduced(list(arrays), draws=sum(map(len, used)))


def _estimate_evppi(blocks: Blocks) -> Reduced:
    from model_core.voi import variance_evppi

    catalogue, layout = blocks.catalogue, blocks.manifest.layout
    if not layout.parameters or not layout.outputs.headlines:
        return Reduced()
    count = min(blocks.manifest.draws, MOST_EVPPI_DRAWS)
    totals = [_first_totals(blocks, name, count) for name in catalogue.evppi]
    outcomes = np.hstack([np.empty((count, 0)), *totals])
    finished = np.flatnonzero(blocks.recorded(slice(count)))
    if len(finished) < FEWEST_EVPPI_DRAWS:
        text = f"It was skipped, since it needs at least {FEWEST_EVPPI_DRAWS} finished draws."
        return Reduced(notes=[Note("warning", "EVPPI", text)])
    texts = [
        f"It was skipped for {headline.variable}, which has over {MOST_EVPPI_OUTCOMES} rows. "
        "Choose some for `evppi` with `where=`."
        for headline in layout.outputs.headlines
        if headline.variable not in catalogue.evppi
    ]
    arrays = []
    if totals:
        value = variance_evppi(
            {
                name: blocks.arrays.read(spec, slice(count))[finished]
                for name, spec in catalogue.parameters.items()
            },
            outcomes[finished],
            groups={
                name: members
                for name, members in layout.groups.items()
                if name not in layout.parameters
            },
            blocks=layout.blocks,
            discrete=[name for name, parameter in layout.parameters.items() if parameter.discrete],
            # The draws that survive a failure need not be independent.
            detect=len(finished) < count,
            dependence=stored_dependence(blocks, finished),
            names=[
                " ".join(map(str, (name, *row)))
                for name in catalogue.evppi
                for row in select(layout.outputs, name).rows()
            ],
        )
        texts += value.warnings
        edges = np.cumsum([total.shape[1] for total in totals])[:-1]
        for measure in EVPPI_MEASURES:
            parts = np.split(getattr(value, measure), edges, axis=1)
            for specs, part in zip(catalogue.evppi.values(), parts, strict=True):
                arrays.append((specs[measure], part))
    notes = [Note("warning", "EVPPI", text) for text in texts]
    if count < blocks.manifest.draws:
        text = f"The stored values use the first {count:,} draws; `healthsweep evppi` uses all."
        notes.append(Note("assumed", "EVPPI", text, count))
    return Reduced(arrays, notes)


def _first_totals(blocks: Blocks, variable: str, count: int) -> Floats:
    index, intact = _totals(blocks, variable, slice(count))
    totals = np.full((count, intact.shape[1]), np.nan)
    totals[index[index < count]] = intact[index < count]
    return totals


def _count_tallies(blocks: Blocks) -> Reduced:
    tallies = Tallies.stored(blocks)
    return Reduced(notes=list(tallies.warnings()), draws=tallies.draws)
