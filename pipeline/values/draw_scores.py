"""Stand-ins for the tables that have a column per draw, so that EVPPI can value them.

No model reads them: they are stored beside the parameters, as an upstream store's are.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.values.components import leading_components
from pipeline.base.digest import ContentDigest
from pipeline.base.errors import InputError, counted
from pipeline.base.layout import Sampled
from pipeline.base.notes import Notes
from pipeline.base.protocol import Inherited
from pipeline.values.grid import Grid
from pipeline.values.scope import Scope

_BLOCK = "(columns of draws)"
"""One for all tables, since those of one source are often correlated."""
_MOST_OF_IT = 0.5


class DrawScores:
    """The scores of each such table's leading principal components."""

    def __init__(self, scope: Scope, notes: Notes) -> None:
        self._scope, self._notes = scope, notes
        self._by_key: dict[str, tuple[Floats, Floats]] = {}

    def add(
        self,
        key: str,
        used: Floats,
        later: Iterable[str],
        read: Callable[[str], Floats],
        grids: Iterable[Grid],
    ) -> None:
        """`used` is the sweep's draws of the table at a key, as (draw, row).

        Its `later` columns count too, so that a draw's scores stay the same as a sweep grows.
        """
        columns = list(used)
        for column in later:
            with suppress(InputError):  # A sweep that needs the column will say what is wrong.
                values = read(column)
                columns.append(np.pad(values, (0, used.shape[1] - len(values))))
        rows = np.unique(np.concatenate([self._rows_in_scope(grid) for grid in grids]))
        scores, shares = leading_components(np.array(columns)[:, rows])
        if not len(shares):
            return
        self._by_key[key] = scores, shares
        text = (
            f"EVPPI values its draws by {counted(len(shares), 'principal component')}, with "
            f"{shares.sum():.0%} of the variance of its cells."
        )
        if is_little := shares.sum() < _MOST_OF_IT:
            text += " So it may be worth much more than is shown."
        self._notes.add("assumed" if is_little else "found", key, text)

    def _rows_in_scope(self, grid: Grid) -> Ints:
        positions = grid.lookup(np.arange(grid.rows.max() + 1.0)[np.newaxis])
        reached = next(positions.keys(self._scope.cells([positions])))
        return positions.numbers[0, reached].ravel().astype(np.int64)

    def parameters(self, taken: Collection[str]) -> dict[str, Inherited]:
        """Several scores are a group with the table's key as its name, and one has that name."""
        found = {}
        for key, (scores, shares) in self._by_key.items():
            # A table with `uncertainty` too has a quantile by its key.
            name, digest = f"{key}.draws" if key in taken else key, ContentDigest(scores).checksum
            for place, share in enumerate(shares):
                about = Sampled(
                    _BLOCK,
                    distribution=f"component {place + 1} of a table ({share:.0%} of its variance)",
                    group=name if len(shares) > 1 else None,
                    derived=True,
                )
                member = f"{name}.pc{place + 1}" if about.group else name
                found[member] = Inherited(about, scores[:, place], key, digest)
        return found
