"""The keys that every workflow has. Each model adds its own in a subclass."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from pipeline.base.limits import MOST_DRAWS
from pipeline.workflow.distributions import ParameterValue
from pipeline.workflow.section import CodeName, Number, Section, Whole


class ParameterCorrelation(Section):
    """A rank correlation between two sampled parameters."""

    parameters: tuple[str, str]
    spearman: Annotated[Number, Field(ge=-1, le=1)]


Labels = Annotated[
    Annotated[dict[str, dict[str, Any] | None], Tag("(mapping)")]
    | Annotated[list[str], Tag("(list)")],
    Discriminator(lambda labels: "(mapping)" if isinstance(labels, dict) else "(list)"),
]


class Across(Section):
    """Places, groups or assumptions, for each of which the study is run."""

    name: str
    """The new dimension, such as `city`. A table with this column gives each label its rows."""
    adds: bool = True
    """False for alternatives, such as discount rates, which are then never summed."""
    labels: Labels
    """A list, or for each label the dotted keys that it changes, with their values."""


class Workflow(Section):
    """A study."""

    name: str | None = None
    """The study's title. By default, the name of the workflow's folder."""
    description: str | None = None
    """A sentence or two, shown with the results."""
    model: CodeName
    """A built-in model, or your own function as `file.py:function` or `package.module:function`."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    """Fixes every random number."""
    draws: Annotated[Whole, Field(ge=1, le=MOST_DRAWS)] | None = None
    """How many draws to run. Left out: one, at every parameter's central value."""
    sampler: Literal["sobol", "lhs", "random"] = "sobol"
    """Scrambled Sobol, Latin hypercube or independent random draws."""
    parameters: dict[str, ParameterValue] = Field(default_factory=dict)
    """A number fixes a parameter, and a distribution samples it."""
    parameter_correlations: list[ParameterCorrelation] = Field(default_factory=list)
    """Pairs that are not listed are uncorrelated."""
    outputs: Annotated[list[str], Field(min_length=1)] | None = None
    """Store only these outcome variables."""
    across: Across | None = Field(default=None, exclude=True)
    """Runs the study once for each label, with shared parameters drawn together."""
