"""Blocks of draws in a store, each draw with a checksum that is written after its data.

A draw counts only while its values match that checksum. So a chunk that is missing, cut short,
half replaced or left by another study is never read as a number.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints
from pipeline.store.arrays import Arrays
from pipeline.store.catalogue import Piece
from pipeline.store.chunks import chunk_files
from pipeline.store.lease import Lease

_BLOCKS_PER_READ = 256
_VALUES_IN_CACHE = 2**15
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Computed:
    """Some draws of one block."""

    index: Ints
    """The draws that succeeded."""
    values: Mapping[str, Floats]
    errors: Mapping[int, str]
    """By draw, for those that did not."""


def checksums(values: Floats, index: Ints, fingerprint: str) -> NDArray[np.uint64]:
    """A number other than 0 for each draw, from its values, its index and its study."""
    return np.maximum(_mixed(values, len(index)) + _salt(index, fingerprint), np.uint64(1))


def _mixed(values: Floats, draws: int, first_cell: int = 0) -> NDArray[np.uint64]:
    """A sum over cells, so that the pieces of a draw add up to the whole."""
    bits = np.ascontiguousarray(values, "<f8").reshape(draws, -1).view("<u8")
    weights = (2 * np.arange(first_cell, first_cell + bits.shape[1], dtype=np.uint64) + 1) * _GOLDEN
    # Round numbers differ only in their high bits, which a product would push out.
    step = max(_VALUES_IN_CACHE // max(len(weights), 1), 1)
    parts = (bits[first : first + step] for first in range(0, draws, step))
    return np.concatenate([np.einsum("dv,v->d", part >> 32 ^ part, weights) for part in parts])


def _salt(index: Ints, fingerprint: str) -> NDArray[np.uint64]:
    return index.astype(np.uint64) * _GOLDEN + np.uint64(int(fingerprint[:16], 16))


class Blocks:
    """Reads and writes a store's outcomes."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self.manifest, self.catalogue = arrays.manifest, arrays.catalogue

    def recorded(self, rows: slice = slice(None)) -> Bools:
        """Whether each draw was recorded as finished. This reads no outcome."""
        return np.concatenate([sums.all(axis=1) for _, sums in self._checksum_slabs(rows)])

    def _checksum_slabs(
        self, rows: slice = slice(None)
    ) -> Iterator[tuple[int, NDArray[np.uint64]]]:
        first, stop, _ = rows.indices(self.manifest.draws)
        for start in range(first, stop, step := self.manifest.block_size * _BLOCKS_PER_READ):
            yield (
                start,
                self.arrays.read(self.catalogue.checksum, slice(start, min(start + step, stop))),
            )

    def parameter_rows(self, rows: slice) -> Floats:
        """As (draw, parameter)."""
        specs = self.catalogue.parameters.values()
        columns = self.arrays.location.each(self.arrays.read, specs, [rows] * len(specs))
        return np.column_stack([np.empty((rows.stop - rows.start, 0)), *columns])

    def read_piece(self, name: str, piece: Piece) -> Iterator[tuple[Ints, Floats, int]]:
        """Some cells of a variable's recorded draws, a block at a time, each with a residue.

        A checksum covers a whole draw, so these values are not yet known to be intact. They are if
        the residues of all the variable's pieces and blocks add up to a multiple of 2**64.
        """
        size, spec = self.manifest.block_size, self.catalogue.outcomes[name]
        for start, slab in self._checksum_slabs():
            for first in range(0, len(slab), size):
                sums = slab[first : first + size, self.catalogue.recorded.index(name)]
                if not len(rows := np.flatnonzero(sums)):
                    continue
                block = slice(start + first, start + first + len(sums))
                values, index = self.arrays.read_pieces(spec, block, [piece]), block.start + rows
                values = values if len(rows) == len(sums) else values[rows]
                residues = _mixed(values, len(rows), piece.start)
                if piece.start == 0:
                    residues += _salt(index, self.manifest.fingerprint) - sums[rows]
                yield index, values, int((residues * (2 * index.astype(np.uint64) + 1)).sum())

    def read(self, name: str, rows: slice = slice(None)) -> Iterator[tuple[Ints, Floats]]:
        """One variable's intact draws with their indices, from each block that has those rows."""
        size = self.manifest.block_size
        begin, end, _ = rows.indices(self.manifest.draws)
        for start, sums in self._checksum_slabs(
            slice(begin // size * size, -(-end // size) * size)
        ):
            for first in range(0, len(sums), size):
                if (block_sums := sums[first : first + size]).any():
                    values, intact = self._read_checked(name, (start + first) // size, block_sums)
                    index = start + first + np.flatnonzero(intact)
                    yield index, values if intact.all() else values[intact]

    def _read_checked(
        self, name: str, block: int, sums: NDArray[np.uint64]
    ) -> tuple[Floats, Bools]:
        rows = self.manifest.block(block)
        values = self.arrays.read(self.catalogue.outcomes[name], rows)
        found = checksums(values, np.arange(rows.start, rows.stop), self.manifest.fingerprint)
        return values, found == sums[:, self.catalogue.recorded.index(name)]

    def read_block(self, block: int) -> tuple[dict[str, Floats], Bools]:
        """Every variable of a block, and which draws are intact in all of them."""
        sums = self.arrays.read(self.catalogue.checksum, self.manifest.block(block))
        values, intact = {}, np.ones(len(sums), bool)
        if not sums.any():
            return {}, ~intact
        for name in self.catalogue.recorded:
            values[name], matching = self._read_checked(name, block, sums)
            intact &= matching
        return values, intact

    def verify(self, blocks: range) -> Bools:
        """Whether each draw of some neighbouring blocks is intact."""
        return np.concatenate([self.read_block(block)[1] for block in blocks])

    def errors(self, block: int) -> NDArray[np.str_]:
        """Why each draw of a block last failed. It may have succeeded since."""
        return self.arrays.read(self.catalogue.error, self.manifest.block(block))

    def write(self, lease: Lease, block: int, computed: Computed) -> None:
        """Put draws into a block beside the intact ones there. One task at a time may do this."""
        rows = self.manifest.block(block)
        index = np.arange(rows.start, rows.stop)
        if computed.errors:
            errors = self.errors(block)
            errors[np.array(list(computed.errors)) - rows.start] = list(computed.errors.values())
            lease.write(chunk_files(self.catalogue.error, errors, rows.start))
        if not len(computed.index):
            return
        values, intact = computed.values, np.ones(len(index), bool)
        if len(computed.index) < len(index):
            values, intact = self._merged(block, computed)
        sums = np.zeros((len(index), len(self.catalogue.recorded)), np.uint64)
        files: dict[str, bytes] = {}
        for column, name in enumerate(self.catalogue.recorded):
            files |= chunk_files(self.catalogue.outcomes[name], values[name], rows.start)
            sums[intact, column] = checksums(values[name], index, self.manifest.fingerprint)[intact]
        lease.write(files, chunk_files(self.catalogue.checksum, sums, rows.start))

    def _merged(self, block: int, computed: Computed) -> tuple[dict[str, Floats], Bools]:
        stored, intact = self.read_block(block)
        fresh = computed.index - self.manifest.block(block).start
        merged = {}
        for name, values in computed.values.items():
            merged[name] = np.full((len(intact), *values.shape[1:]), np.nan)
            if intact.any():
                merged[name][intact] = stored[name][intact]
            merged[name][fresh] = values
        intact[fresh] = True
        return merged, intact
