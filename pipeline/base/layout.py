"""What a model's results look like. A store keeps this, so that readers need no model."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

Label = str | int
BASELINE = "baseline"


@dataclass(frozen=True)
class Dimension:
    """An axis of the outcomes."""

    labels: tuple[Label, ...]
    long_name: str
    adds: bool = True
    """False where the labels overlap or are alternatives, so that their sum means nothing."""
    meanings: tuple[str, ...] = ()
    """A few words per label, where the labels do not explain themselves."""
    tags: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Further coordinates along this axis, with one value per label."""
    lacking: dict[str, tuple[Label, ...]] = field(default_factory=dict)
    """By label of `Outputs.across`, those of these labels that its own study does not have."""
    bands_differ: bool = False
    """Whether the labels of `Outputs.across` cut it into bands that overlap each other's."""


@dataclass(frozen=True)
class Variable:
    """An outcome."""

    dims: tuple[str, ...]
    """Its dimensions after `draw` and `scenario`."""
    long_name: str
    units: str
    adds: bool = True
    """False for means, ratios and concentrations, which are never summed."""
    better: Literal["higher", "lower"] | None = None
    adds_across: bool = True
    """False where the labels of `Outputs.across` measure it on different scales."""

    @property
    def titled(self) -> str:
        """Its name for a heading, with the units unless they would add nothing."""
        named = re.search(rf"(?i)(?<!\w){re.escape(self.units)}(?!\w)", self.long_name)
        plain = self.units in ("", "1") or named
        return self.long_name if plain else f"{self.long_name} ({self.units})"


@dataclass(frozen=True)
class Noise:
    """How much of a headline's variance comes from simulating a finite population."""

    variable: str
    """The outcome, over scenarios alone, that estimates that variance within each draw."""
    size: int
    size_key: str
    """The workflow key that sets `size`."""
    sizes: tuple[int, ...] = ()
    """That of each label of `Outputs.across`."""


@dataclass(frozen=True)
class Headline:
    """An outcome that a run prints and finds the EVPPI of, summed over whatever adds."""

    variable: str
    featured: dict[str, Label] = field(default_factory=dict)
    """The label to lead with, for each dimension but `scenario` that cannot be summed."""
    noise: Noise | None = None


@dataclass(frozen=True)
class Decision:
    """The outcomes that a choice between scenarios weighs, where the workflow names them."""

    effect: str
    cost: str | None = None
    wtp: tuple[float, ...] = ()
    """Willingness to pay per unit of effect."""


@dataclass(frozen=True)
class BaselineCheck:
    """A figure of the baseline that the inputs also give, such as its deaths."""

    name: str
    long_name: str
    """With its units, such as "Deaths from stroke in the first year"."""
    tolerance: float
    """The gap, as a share of what is expected, that the method itself may leave."""
    advice: str
    """The likely cause of a larger gap, and its remedy."""

    @property
    def tallies(self) -> tuple[str, str, str]:
        """What the model gave, what the inputs give, and the variance that chance adds."""
        return f"{self.name} modelled", f"{self.name} expected", f"{self.name} variance"


@dataclass(frozen=True)
class Outputs:
    """Everything that a model's `finish` returns."""

    dimensions: dict[str, Dimension]
    """Includes `scenario`: see `scenario_dimension`."""
    variables: dict[str, Variable]
    headlines: tuple[Headline, ...]
    tallies: dict[str, str] = field(default_factory=dict)
    """Counts per draw of what was clipped or capped, each with the warning to give if any is not 0.

    The warning is a format string that may use {draws} (how many were not 0), {total}, {mean}
    and {most}. Double any other brace.
    """
    reference: str = BASELINE
    """The scenario that the others are compared with."""
    decision: Decision | None = None
    baseline_checks: tuple[BaselineCheck, ...] = ()
    """`finish` returns the three tallies of each. They are added to `tallies`, with no warning."""
    across: str | None = None
    """The dimension for each of whose labels the study was run, if any. No model sets it."""

    def __post_init__(self) -> None:
        checked = {name: "" for check in self.baseline_checks for name in check.tallies}
        object.__setattr__(self, "tallies", self.tallies | checked)

    def dims(self, variable: str) -> tuple[str, ...]:
        """A variable's dimensions after `draw`."""
        return ("scenario", *self.variables[variable].dims)

    def shape(self, variable: str) -> tuple[int, ...]:
        """The shape of one draw of a variable."""
        return tuple(len(self.dimensions[dim].labels) for dim in self.dims(variable))

    @property
    def values_per_draw(self) -> int:
        return sum(math.prod(self.shape(name)) for name in self.variables)

    def unsummable(self, variable: str) -> tuple[str, ...]:
        """The dimensions over which a variable must not be summed."""
        about = self.variables[variable]
        return tuple(
            dim
            for dim in self.dims(variable)
            if not (about.adds and self.dimensions[dim].adds)
            or (dim == self.across and not about.adds_across)
        )


@dataclass(frozen=True)
class Sampled:
    """A scalar that varies between draws."""

    block: str
    """Parameters of different blocks are independent of each other."""
    long_name: str = ""
    units: str = ""
    distribution: str = ""
    """In words, for a reader."""
    group: str | None = None
    """The set of parameters with which it is also valued jointly."""
    discrete: bool = False
    labels: tuple[str, ...] = ()
    """Where its values are text: the store holds positions in this list."""
    effective_samples: int | None = None
    """Where it is drawn from the rows of a file: how many independent rows that is worth."""
    read_by: tuple[str, ...] = ()
    """The labels of `Outputs.across` whose studies have it, unless all do."""
    derived: bool = False
    """Whether it only describes the draws of a table, and so is no part of a study's identity."""


@dataclass(frozen=True)
class Layout:
    """The outcomes and the sampled parameters of one sweep."""

    outputs: Outputs
    parameters: dict[str, Sampled]
    sampler_dimensions: int = 0
    """How many dimensions of the sampler this sweep and those upstream of it have used."""

    @property
    def groups(self) -> dict[str, list[str]]:
        """The declared groups that have more than one sampled member."""
        groups: dict[str, list[str]] = {}
        for name, parameter in self.parameters.items():
            if parameter.group:
                groups.setdefault(parameter.group, []).append(name)
        return {name: members for name, members in groups.items() if len(members) > 1}

    @property
    def blocks(self) -> list[list[str]]:
        """The parameters in mutually independent sets."""
        blocks: dict[str, list[str]] = {}
        for name, parameter in self.parameters.items():
            blocks.setdefault(parameter.block, []).append(name)
        return list(blocks.values())

    def unrelated_to(self, labels: Collection[object]) -> frozenset[str]:
        """The parameters that are independent of all that some labels of `across` read."""
        related = {
            parameter.block
            for parameter in self.parameters.values()
            if not parameter.read_by or any(label in labels for label in parameter.read_by)
        }
        return frozenset(
            name for name, parameter in self.parameters.items() if parameter.block not in related
        )


def scenario_dimension(names: list[str]) -> Dimension:
    """The `scenario` axis for a workflow's scenarios: the baseline comes first."""
    return Dimension((BASELINE, *names), "Scenario", adds=False)
