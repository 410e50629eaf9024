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
from pipeline.store.chunks import chunk_files
from pipeline.store.lease import Lease

_BLOCKS_PER_READ = 256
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
    bits = np.ascontiguousarray(values, "<f8").reshape(len(index), -1).view("<u8")
    weights = (2 * np.arange(bits.shape[1], dtype=np.uint64) + 1) * _GOLDEN
    # Round numbers differ only in their high bits, which a product would push out.
    mixed = np.einsum("dv,v->d", bits ^ (bits >> np.uint64(32)), weights)
    salted = mixed + index.astype(np.uint64) * _GOLDEN + np.uint64(int(fingerprint[:16], 16))
    return np.maximum(salted, np.uint64(1))


class Blocks:
    """Reads and writes a store's outcomes."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self.manifest, self.catalogue = arrays.manifest, arrays.catalogue

    def recorded(self) -> Bools:
        """Whether each draw was recorded as finished. This reads no outcome."""
        return np.concatenate([sums.all(axis=1) for _, sums in self._checksum_slabs()])

    def _checksum_slabs(self) -> Iterator[tuple[int, NDArray[np.uint64]]]:
        step = self.manifest.block_size * _BLOCKS_PER_READ
        for start in range(0, self.manifest.draws, step):
            yield start, self.arrays.read(self.catalogue.checksum, slice(start, start + step))

    def read(self, name: str) -> Iterator[tuple[Ints, Floats]]:
        """One variable's intact draws, a block at a time, with their indices."""
        size = self.manifest.block_size
        for start, sums in self._checksum_slabs():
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
