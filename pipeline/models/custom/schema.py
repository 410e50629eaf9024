"""The workflow's keys for a user's own model."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from pipeline.workflow.distributions import FAMILIES, Uncertain
from pipeline.workflow.schema import Workflow
from pipeline.workflow.section import ONE_OR_LIST, NonNegative, Number, Section, Whole
from pipeline.workflow.table_keys import TableSource


class Described(Section):
    """What a reader of the results is told."""

    long_name: str | None = None
    """A few words for tables and charts. By default, its name."""


class OutcomeSettings(Described):
    """An outcome that the function returns."""

    units: str = ""
    better: Literal["higher", "lower"] | None = None
    """Which way is good. The probabilities of benefit and of being best need it."""
    adds: bool = True
    """False for a mean, a rate or a ratio, which is then never summed over its dimensions."""


class DimensionSettings(Described):
    """A dimension of the labelled outcomes."""

    adds: bool = True
    """False where the labels overlap or are alternatives, so that their sum means nothing."""


class ParameterSettings(Described):
    """A parameter."""

    units: str = ""
    low: Number | None = None
    """A draw or a scenario's value below this is an error, found before the run starts."""
    high: Number | None = None
    """And one above this."""
    group: str | None = None
    """Parameters that name the same group are also valued jointly, as one study would be."""

    @property
    def limits(self) -> tuple[float, float]:
        low = -math.inf if self.low is None else self.low
        return low, math.inf if self.high is None else self.high


class DecisionSettings(Section):
    """The outcomes that the choice between scenarios weighs."""

    effect: str
    """The health outcome or, with no `cost`, the net benefit."""
    cost: str | None = None
    wtp: Annotated[list[NonNegative], ONE_OR_LIST] = Field(default_factory=list)
    """Willingness to pay per unit of effect: one value or a list."""


class Settings(Section):
    """How the function is called, and what its outcomes mean."""

    vectorized: bool = False
    """Call it with arrays over a block of draws. By default, once for each draw, with numbers."""
    batch: Annotated[Whole, Field(ge=1)] = 256
    """The most draws in one vectorised call. Lower it to save memory."""
    outcomes: dict[str, OutcomeSettings] = Field(default_factory=dict)
    dimensions: dict[str, DimensionSettings] = Field(default_factory=dict)
    parameters: dict[str, ParameterSettings] = Field(default_factory=dict)
    headlines: list[str] | None = None
    """The outcomes that a run prints and finds the EVPPI of. By default, the first twelve."""
    decision: DecisionSettings | None = None


def _form(value: Any) -> str:
    forms = {dict: "(mapping)", bool: "(switch)", str: "(text)"}
    return forms.get(type(value), "(number)")


def _no_distribution(value: Any) -> Any:
    if isinstance(value, dict) and any(
        key in FAMILIES and isinstance(keys, dict) for key, keys in value.items()
    ):
        raise ValueError(
            "A scenario cannot hold a distribution. "
            "Put it under `parameters` with a name of its own, and give that name here."
        )
    return value


_Scalars = (
    Annotated[Number, Tag("(number)")]
    | Annotated[str, Tag("(text)")]
    | Annotated[bool, Tag("(switch)")]
)
_Members = dict[str, Annotated[_Scalars, Discriminator(_form)]]
Replacement = Annotated[
    _Scalars | Annotated[_Members, Tag("(mapping)")],
    Discriminator(_form),
    BeforeValidator(_no_distribution),
]
Scenario = Annotated[
    dict[str, Replacement], BeforeValidator(lambda keys: {} if keys is None else keys)
]


class Schema(Workflow):
    """A study of your own Python function."""

    inputs: dict[str, TableSource] = Field(default_factory=dict)
    """Tables, each passed to the argument of the same name as a pandas DataFrame."""
    settings: Settings = Field(default_factory=Settings)
    scenarios: dict[str, Scenario] = Field(default_factory=dict)
    """Values that replace the baseline's: a number, a label, or another parameter's name."""

    def settings_of(self, scalar: str) -> ParameterSettings:
        """Those of a parameter. A Dirichlet's hold for each share that has none of its own."""
        described = self.settings.parameters
        shares_of = (
            settings for key, settings in described.items() if scalar in self.scalars_of(key)
        )
        return described.get(scalar) or next(shares_of, ParameterSettings())

    def scalars_of(self, name: str) -> list[str]:
        """The scalars that a key of `parameters` gives: itself, or a Dirichlet's shares."""
        value = self.parameters.get(name)
        shares = value.dirichlet if isinstance(value, Uncertain) else None
        return [f"{name}.{label}" for label in shares] if shares else [name]
