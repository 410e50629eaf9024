"""The keys of a life table's workflow."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator
from pydantic.json_schema import SkipJsonSchema

from pipeline.base.errors import suggest
from pipeline.values import (
    ByCategory,
    ChangeSpec,
    HasFile,
    Inputs,
    StructureSpec,
    ValueSpec,
    WorkflowWithValues,
)
from pipeline.values.schema import ValueOrCategories
from pipeline.workflow.document import KeyPath
from pipeline.workflow.section import CodeName, Number, PlainValue, Section, Whole, names_code

OLDEST_AGE = 150
MORTALITY, DISABILITY = "population.mortality_rate", "population.disability_rate"


class Settings(Section):
    """The span of the life table."""

    start_year: Annotated[Whole, Field(ge=0, le=9000)]
    """The calendar year in which the cohorts have their listed ages."""
    max_age: Annotated[Whole, Field(ge=0, le=OLDEST_AGE)] = 110
    """The last age that a cohort lives through."""
    discount_rate: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    """Per year: 0.03 for 3%."""
    detail: bool = False
    """Also store each year of each cohort, with the diseases' prevalence and the risks' shares."""


class PopulationSpec(HasFile):
    """The people alive in the first year, and their all-cause rates."""

    structure: StructureSpec
    """One cohort per row. An age band becomes one cohort at its middle age."""
    mortality_rate: ValueSpec
    """Deaths from all causes per person-year."""
    disability_rate: ValueSpec
    """Years lived with disability per person-year."""


class ChronicSpec(HasFile):
    """A disease that people live with."""

    model: Literal["chronic"]
    incidence_rate: ValueSpec
    """New cases per person-year among those without it."""
    remission_rate: ValueSpec = 0.0
    """Recoveries per person-year among those with it."""
    excess_mortality_rate: ValueSpec
    """Case fatality: deaths from it per person-year among those with it."""
    prevalence: ValueSpec
    """The share who have it in the first year."""
    disability_weight: ValueSpec
    method: Literal["exact", "simplified"] = "exact"
    """`simplified` lets nobody die in the year of onset, and needs a remission rate of 0."""


class AcuteSpec(HasFile):
    """An infection or injury that lasts less than a year."""

    model: Literal["acute"]
    mortality_rate: ValueSpec
    """Deaths from it per person-year of the whole cohort."""
    disability_rate: ValueSpec
    """Years lived with its disability per person-year of the whole cohort."""


class EffectSpec(HasFile):
    """What a risk does to a disease."""

    target: str
    """A rate, such as `chd.incidence_rate`, or an acute disease's name for both of its rates."""
    relative_risks: ByCategory
    """By category. One that is left out has 1."""


class DelayedEffectSpec(HasFile):
    """What a delayed risk does to a disease."""

    target: str
    """A rate, such as `chd.incidence_rate`, or an acute disease's name for both of its rates."""
    relative_risks: ByCategory | None = None
    """By category. One that is left out has 1."""
    relative_risk: ValueSpec | None = None
    """In place of `relative_risks`: that of current users."""
    decay: ValueSpec | None = None
    """How fast the excess of `relative_risk` fades, per year since quitting. Left out: at once."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.relative_risk is None) == (self.relative_risks is None):
            raise ValueError("This needs one form. Give either relative_risk or relative_risks.")
        if self.decay is not None and self.relative_risk is None:
            raise ValueError("decay goes with relative_risk. Remove it, or use that form.")
        return self


class _RiskSpec(HasFile):
    mortality_rr: ByCategory | None = None
    """All-cause relative risks, which thin out the categories. They never enter the main table."""


class DelayedSpec(_RiskSpec):
    """A habit whose harm fades over the years after quitting."""

    model: Literal["delayed"]
    delay: Annotated[Whole, Field(ge=0, le=OLDEST_AGE)] = 20
    """Years until a former user's risk is that of a never user."""
    prevalence: ByCategory
    """Shares of `never`, `current`, `former_0`, `former_1`, ..., by years since quitting."""
    uptake: ValueSpec
    """The probability that a never user starts in a year."""
    quit: ValueSpec
    """The probability that a current user quits in a year."""
    effects: list[DelayedEffectSpec] = Field(default_factory=list)


class TransitionSpec(HasFile):
    """A move between two categories."""

    source: str = Field(alias="from")
    to: str
    rate: ValueSpec
    """Per person-year."""


class CategoricalSpec(_RiskSpec):
    """A risk with any categories."""

    model: Literal["categorical"]
    categories: ByCategory
    """Each category's share."""
    transitions: dict[str, TransitionSpec] = Field(default_factory=dict)
    """By a label that scenarios can target. With none, shares are read afresh each year."""
    effects: list[EffectSpec] = Field(default_factory=list)


class CustomSpec(_RiskSpec):
    """A risk whose categories and movement come from a class of your own."""

    model: CodeName
    """The class, as `file.py:Class` or `package.module:Class`."""
    options: dict[str, PlainValue] = Field(default_factory=dict)
    """Keyword arguments with which the class is built."""
    values: dict[str, ValueOrCategories] = Field(default_factory=dict)
    """What the class is given each year. Scenarios can target each as `<risk>.<name>`."""
    effects: list[EffectSpec] = Field(default_factory=list)


class _UnknownRisk(Section):
    @model_validator(mode="before")
    @classmethod
    def _refuse(cls, data: Any) -> Any:
        model = data.get("model") if isinstance(data, dict) else None
        problem = "The risk has no `model`" if model is None else f"There is no model '{model}'"
        remedy = suggest(str(model), ["delayed", "categorical", "file.py:Class"])
        raise ValueError(f"{problem}. {remedy}")


def _risk_form(written: Any) -> str:
    if isinstance(written, CustomSpec):
        return "<custom>"
    model = written.get("model") if isinstance(written, dict) else getattr(written, "model", None)
    if model in ("delayed", "categorical"):
        return f"<{model}>"
    return "<custom>" if names_code(model) else "<unknown>"


RiskSpec = Annotated[
    Annotated[DelayedSpec, Tag("<delayed>")]
    | Annotated[CategoricalSpec, Tag("<categorical>")]
    | Annotated[CustomSpec, Tag("<custom>")]
    | Annotated[SkipJsonSchema[_UnknownRisk], Tag("<unknown>")],
    Discriminator(_risk_form),
]


class CohortChangeSpec(ChangeSpec):
    """One change that a scenario makes."""

    born_from: Whole | None = None
    """It reaches only the cohorts born in this year or later."""


WrittenChange = tuple[CohortChangeSpec, KeyPath]
"""A change, with the key at which the workflow writes it."""


class Schema(WorkflowWithValues):
    """A life table study."""

    inputs: Inputs = Field(default_factory=Inputs)
    settings: Settings
    population: PopulationSpec
    diseases: dict[str, Annotated[ChronicSpec | AcuteSpec, Field(discriminator="model")]] = Field(
        default_factory=dict
    )
    risks: dict[str, RiskSpec] = Field(default_factory=dict)
    scenarios: dict[str, list[CohortChangeSpec] | None] = Field(default_factory=dict)
    """Each is a list of changes, applied in order."""
