"""The draws of a store that share a row of the user's own samples."""

from __future__ import annotations

from model_core.arrays import Ints
from model_core.dependence import Dependence, ReusedRows, row_codes
from pipeline.store.blocks import Blocks

_LEAST_USE = 0.1
"""Draws per effective sample, below which the sample's own error is too small to count."""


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
