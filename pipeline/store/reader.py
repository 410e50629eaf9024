"""The one reader of a store. It hands out only draws that finished and are intact.

Opening a store runs no code that it names.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Floats, Ints
from model_core.dependence import Dependence, ReusedRows, row_codes
from pipeline.base.errors import InputError, warn
from pipeline.store.arrays import Arrays
from pipeline.store.blocks import Blocks
from pipeline.store.location import Address, Location, locate
from pipeline.store.manifest import find_manifest, read_manifest

if TYPE_CHECKING:
    import pandas as pd

_RUN_AGAIN = "Run the workflow again to compute the rest."
_DAMAGED = "are missing or damaged, and are left out. Run the workflow again to compute them."
_LEAST_USE = 0.1
"""Draws per effective sample, below which the sample's own error is too small to count."""


def open_store(store: Address | Location) -> StoreReader:
    location = store if isinstance(store, Location) else locate(store)
    return StoreReader(Blocks(Arrays(location, read_manifest(location))))


class StoreReader:
    """A store as it was when it was opened."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self._manifest = blocks, blocks.manifest
        self.store = blocks.arrays.location.name
        self.name, self.status = self._manifest.name, self._manifest.status
        self.design, self.requested = self._manifest.design, self._manifest.draws
        self.fingerprint, self.layout = self._manifest.fingerprint, self._manifest.layout
        self.notes = self._manifest.notes + self._manifest.run_notes
        self._opened_sums = self._first_checksums()

    def _first_checksums(self) -> NDArray[np.uint64]:
        return self.blocks.arrays.read(self.blocks.catalogue.checksum, self._manifest.block(0))

    def unreplaced(self) -> StoreReader:
        """This reader, unless its store now holds other results. More draws are no change."""
        old, new = self._manifest, find_manifest(self.blocks.arrays.location)
        kept = ("fingerprint", "block_size", "parameter_block_size")
        if new and new.draws >= old.draws and all(getattr(new, k) == getattr(old, k) for k in kept):
            # One study can give other numbers, as when its function reads a file that changed.
            before, now = self._opened_sums, self._first_checksums()
            if ((before == now) | (before == 0) | (now == 0)).all():
                return self
        message = (
            f"The store was {'replaced' if new else 'removed'} since these results were opened."
        )
        remedy = "Use the results of the later run, or run this study again with another `out=`."
        raise InputError(self.store, message, remedy)

    @property
    def attributes(self) -> dict[str, Any]:
        """The store's root attributes: the resolved workflow, input checksums and versions."""
        return self._manifest.attributes()

    @cached_property
    def completed(self) -> Ints:
        """The indices of the draws that finished."""
        return np.flatnonzero(self.blocks.recorded())

    def parameter_columns(self) -> dict[str, Floats]:
        """Each sampled parameter over every draw, with words as their positions in `labels`."""
        specs = self.blocks.catalogue.parameters
        return {name: self.blocks.arrays.read(spec) for name, spec in specs.items()}

    def parameter_column(self, name: str) -> Floats:
        """One of `parameter_columns`, with a warning if part of it is lost."""
        values = self.blocks.arrays.read(self.blocks.catalogue.parameters[name])
        self._warn_of_lost_parameters(int(np.isnan(values[self.completed]).sum()))
        return values

    def _warn_of_lost_parameters(self, lost: int) -> None:
        if lost:
            warn(f"{self.store}: The parameters of {lost:,} draws {_DAMAGED}")

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The sampled parameters of the finished draws."""
        table = self._parameter_table(self.completed)
        self._warn_of_lost_parameters(int(table.isna().any(axis=1).sum()))
        return table.dropna()

    def _parameter_table(self, index: Ints) -> pd.DataFrame:
        import pandas as pd

        columns: dict[str, Any] = {}
        for name, values in self.parameter_columns().items():
            columns[name] = values[index]
            if labels := self.layout.parameters[name].labels:
                codes = np.nan_to_num(values[index], nan=-1).astype(int)
                columns[name] = pd.Categorical.from_codes(codes, pd.Index(labels))
        return pd.DataFrame(columns, index=pd.Index(index, name="draw"))

    @cached_property
    def errors(self) -> dict[int, str]:
        """Why each draw that failed did so, in their order."""
        size = self._manifest.block_size
        unfinished = np.setdiff1d(np.arange(self.requested), self.completed)
        errors = {
            block * size + row: str(error)
            for block in np.unique(unfinished // size).tolist()
            for row, error in enumerate(self.blocks.errors(block).tolist())
            if error
        }
        return {draw: errors[draw] for draw in unfinished.tolist() if draw in errors}

    @cached_property
    def failures(self) -> pd.DataFrame:
        """The draws that failed: each one's `error`, then its parameters."""
        import pandas as pd

        index = np.array(list(self.errors), int)
        table = self._parameter_table(index) if len(index) else pd.DataFrame(index=index)
        table.insert(0, "error", list(self.errors.values()), allow_duplicates=True)
        return table.rename_axis("draw")

    def dependence(self, draws: Ints) -> Dependence:
        """How these draws depend on each other, by sharing a row of some `samples`."""
        return stored_dependence(self.blocks, draws)

    def read(self, variable: str) -> Iterator[tuple[Ints, Floats]]:
        """A variable's draws with their indices, a block at a time, and a warning of any gap."""
        finished, intact = len(self.completed), 0
        for index, values in self.blocks.read(variable):
            # A sweep that is still running may have finished more since it was opened.
            known = np.searchsorted(self.completed, index, "right") > np.searchsorted(
                self.completed, index
            )
            intact += int(known.sum())
            yield (index, values) if known.all() else (index[known], values[known])
        if not intact:
            why = f"all {finished:,} are damaged" if finished else f"its status is {self.status}"
            message = f"It has no intact draw of '{variable}': {why}."
            remedy = _RUN_AGAIN if finished else f"`healthsweep status {self.store}` says why."
            raise InputError(self.store, message, remedy)
        if intact < finished:
            warn(f"{self.store}: {finished - intact:,} draws of '{variable}' {_DAMAGED}")
        if intact < self.requested:
            why = "" if self.status == "complete" else f" (its status is {self.status})"
            mend = "" if intact < finished or self.status == "running" else f" {_RUN_AGAIN}"
            warn(f"{self.store}: This uses only {intact:,} of {self.requested:,} draws{why}.{mend}")

    @cached_property
    def stored_evppi(self) -> dict[str, dict[str, Floats]]:
        """By headline, the `evppi`, `percent` and `se` that the run stored, if any."""
        found = {
            name: {measure: self.blocks.arrays.read(spec) for measure, spec in specs.items()}
            for name, specs in self.blocks.catalogue.evppi.items()
        }
        return {name: one for name, one in found.items() if not np.isnan(one["evppi"]).all()}


def stored_dependence(blocks: Blocks, draws: Ints) -> Dependence:
    """Between these draws, in this order."""
    files: dict[tuple[str, str, int], list[str]] = {}
    for name, about in blocks.manifest.layout.parameters.items():
        if about.effective_samples and len(draws) > _LEAST_USE * about.effective_samples:
            file = (about.block, about.distribution, about.effective_samples)
            files.setdefault(file, []).append(name)
    causes = []
    for (*_, effective), names in files.items():
        specs = (blocks.catalogue.parameters[name] for name in names)
        columns = (blocks.arrays.read(spec, slice(int(draws.max()) + 1))[draws] for spec in specs)
        causes.append(ReusedRows(tuple(names), effective, row_codes(columns)))
    return Dependence(tuple(causes))
