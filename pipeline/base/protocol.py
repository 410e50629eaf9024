"""What a model's folder gives the sweep.

`pipeline/models/<name>/__init__.py` defines `Schema`, a subclass of `Workflow` with the model's own
keys, and `prepare(workflow, context)`, which reads the inputs once and returns a `Prepared`.
It may define `misspelling(parameter)`, for `check` to use when the inputs cannot be read.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from model_core.arrays import Floats
from model_core.distributions import Distribution
from model_core.protocol import Draws, Model
from model_core.values import Range
from pipeline.base.layout import Outputs, Sampled


@dataclass(frozen=True)
class Parameter:
    """A scalar that a model reads from its draws. The workflow's `parameters` override it."""

    name: str
    default: float | Distribution | None = None
    """None: only there if the workflow gives it."""
    long_name: str = ""
    units: str = ""
    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    """Whether `low` itself is invalid."""
    open_high: bool = False
    whole: bool = False
    """Whether only whole numbers are valid."""
    text_allowed: bool = False
    """Whether it may be a `categorical` whose labels are not numbers."""
    group: str | None = None
    """Parameters that name the same group are also valued jointly."""
    central: float | None = None
    """What a central run uses in place of the median of the default distribution."""
    quantile_of: object = field(default=None, compare=False, repr=False)
    """The numbers that its default draws around. Where they differ, it is another quantity."""

    @property
    def valid(self) -> Range:
        return Range(self.low, self.high, self.open_low, self.open_high, self.whole)


@dataclass(frozen=True)
class Cost:
    """Rough needs of a model, from which the sweep chooses its blocks and shards."""

    seconds_per_draw: float
    """CPU time for the whole population, estimated from sizes. It never changes a result."""
    batch: int = 256
    """The most draws to pass to one call of `evaluate`."""
    fewest_shards: int = 1
    compiled: bool = True
    """Whether its first call may compile kernels, which other workers should wait for."""


@dataclass(frozen=True)
class Inherited:
    """An upstream sweep's parameter, or a table's score, stored with ours for EVPPI to see."""

    description: Sampled
    values: Floats
    """One per draw, for at least as many draws as this sweep has."""
    source: str = ""
    """What the workflow calls its store, or the key of its table."""
    study: str = ""
    """The fingerprint of the upstream sweep, or a digest of the table."""
    streams: frozenset[object] = frozenset()
    """What its random numbers came from. Sweeps that have one in common look correlated."""


@dataclass(frozen=True)
class Prepared:
    """A model with its inputs read, ready to sweep."""

    model: Model[Any]
    outputs: Outputs
    parameters: Sequence[Parameter]
    """All that the model reads, each once. Any other in the workflow is refused as unused."""
    cost: Cost
    check_draws: Callable[[Draws], None] | None = None
    """Sees every draw before any is computed, mostly on workers. It may raise InputError."""
    inherited: Mapping[str, Inherited] = field(default_factory=dict)
    upstream_dimensions: int = 0
    """Dimensions of the sampler that upstream sweeps used. Ours come after them."""
    review_draws: Callable[[Draws], None] | None = None
    """Sees the first draws, once they are checked, and may add notes."""
