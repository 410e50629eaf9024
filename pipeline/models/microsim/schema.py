"""The keys of a microsimulation's workflow."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pipeline.base.limits import MOST_SIMULANTS
from pipeline.values import (
    ByCategory,
    ChangeSpec,
    HasFile,
    Inputs,
    StructureSpec,
    ValueSpec,
    WorkflowWithValues,
)
from pipeline.values.schema import HasFileButNoPer
from pipeline.workflow.section import RISING, NonNegative, Number, Positive, Section, Whole

Conversion = Literal["linear", "exponential"]
PrebuiltName = Literal[
    "SI",
    "SIS",
    "SIR",
    "SIS_fixed_duration",
    "SIR_fixed_duration",
    "NeonatalSWC_without_incidence",
    "NeonatalSWC_with_incidence",
]


def _within_limit(size: int) -> int:
    if size > MOST_SIMULANTS:
        raise ValueError(f"{size:,} simulants are too many. Use at most {MOST_SIMULANTS:,}.")
    return size


class Settings(Section):
    """Time, and the strata of the outputs."""

    start_year: Annotated[Whole, Field(ge=0, le=9999)]
    """The run starts on the first day of this year."""
    years: Annotated[Number, Field(gt=0, le=1000)]
    """How long it lasts."""
    step_days: Annotated[Number, Field(ge=1e-3, le=36525)] = 30.4375
    """The length of a step. The default is a twelfth of a year."""
    rate_conversion: Conversion = "linear"
    """How a rate r becomes a probability per step: r x step, or 1 - exp(-r x step)."""
    age_groups: Annotated[list[NonNegative], RISING] = [0.0]  # noqa: RUF012
    """The lower edge of each age group of the outputs."""
    stratify: list[str] = Field(default_factory=list)
    """Risks whose categories become dimensions of the outputs."""


class PopulationSpec(HasFile):
    """Who is simulated."""

    size: Annotated[Whole, Field(ge=1), AfterValidator(_within_limit)]
    """How many simulants there are at the start."""
    structure: StructureSpec
    """Counts by sex and age band, in proportion to which they are drawn."""
    mortality_rate: ValueSpec
    """Deaths from all causes per person-year, the modelled diseases included."""
    life_expectancy: ValueSpec
    """The years of life lost by a death at each age."""
    birth_rate: ValueSpec = 0.0
    """Births per year per initial simulant. It may differ by year alone."""
    male_birth_share: ValueSpec = 0.5
    exit_age: Positive | None = None
    """The age at which simulants leave unharmed."""


class StateData(HasFile):
    """The numbers of a state."""

    prevalence: ValueSpec | None = None
    """The share of initial simulants who start in it."""
    birth_prevalence: ValueSpec | None = None
    """The share of newborns who do."""
    dwell_time: ValueSpec | None = None
    """Days for which nobody leaves it, except by death."""
    disability_weight: ValueSpec | None = None
    excess_mortality_rate: ValueSpec | None = None
    """Further deaths per person-year spent in it."""
    incidence_rate: ValueSpec | None = None
    """The rate of transitions into it from the susceptible and recovered states."""
    remission_rate: ValueSpec | None = None
    """The rate of transitions out of it that give no rate, proportion or dwell."""


class StateSpec(StateData):
    """A state. `susceptible` and `recovered` are special; any other name is a disease state."""

    transient: bool = False
    """Whether it is left within the step that enters it."""


class TransitionSpec(HasFile):
    """A way from one state to another. With no rate, proportion or dwell, a state has its rate."""

    source: str = Field(alias="from")
    to: str
    rate: ValueSpec | None = None
    """Per person-year."""
    proportion: ValueSpec | None = None
    """The probability per step."""
    dwell: bool = False
    """Whether it is taken as soon as the dwell time is over."""
    rate_type: Literal["incidence_rate", "remission_rate", "transition_rate"] | None = None
    """Overrides the kind of rate, and so its default data and its name as a target."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        is_rate = self.rate is not None or self.rate_type is not None
        if is_rate + (self.proportion is not None) + self.dwell > 1:
            raise ValueError("This is of two kinds. Keep one of a rate, `proportion` and `dwell`.")
        return self


class DiseaseSpec(StateData):
    """A state machine. The keys of a state belong to the state with the disease's own name."""

    model: PrebuiltName | None = None
    """Shorthand for the transitions of a disease with one disease state."""
    duration: ValueSpec | None = None
    """Days that the disease lasts, in the models of fixed duration."""
    states: dict[str, StateSpec | None] = Field(default_factory=dict)
    transitions: list[TransitionSpec] = Field(default_factory=list)
    rate_conversion: Conversion | None = None
    """By default, that of `settings`."""
    cause_specific_mortality_rate: ValueSpec | None = None
    """Its part of all-cause mortality. By default, prevalence times excess mortality."""
    cause_type: Literal["cause", "sequela"] = "cause"
    """A tag on the outputs' causes. It changes no number."""


class CurveSpec(HasFile):
    """Relative risks at some exposures: linear between them, and constant beyond."""

    exposure: Annotated[list[ValueSpec], Field(min_length=2)]
    relative_risk: list[ValueSpec]

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.exposure) != len(self.relative_risk):
            found = f"{len(self.exposure)} exposures and {len(self.relative_risk)} relative risks"
            raise ValueError(f"This has {found}. Give one relative risk for each exposure.")
        return self


class EffectSpec(HasFileButNoPer):
    """What a risk does to one rate."""

    target: str
    """The rate, such as `ihd.incidence_rate`."""
    relative_risk: ValueSpec | None = None
    """Of the exposed; or, for a continuous risk, for each `per` units beyond `tmrel`."""
    relative_risks: ByCategory | None = None
    """By category, for a polytomous risk. It is 1 for those not listed."""
    tmrel: ValueSpec | None = None
    """The exposure of least risk."""
    per: ValueSpec | None = None
    """The units of exposure that `relative_risk` is for. By default, 1. It divides no table."""
    curve: CurveSpec | None = None


class RiskSpec(HasFile):
    """A risk factor. Each simulant keeps its rank in the distribution for life."""

    distribution: Literal["dichotomous", "polytomous", "normal", "lognormal", "ensemble"]
    exposure: ValueSpec | None = None
    """Dichotomous: the share exposed."""
    categories: ByCategory | None = None
    """Polytomous: the share in each category."""
    order: list[str] | None = None
    """Polytomous: the categories from low propensity to high. By default, in natural order."""
    rebinned_exposed: list[str] | None = None
    """Polytomous: the categories that count as exposed, which makes the risk dichotomous."""
    mean: ValueSpec | None = None
    """Continuous: the mean of the exposure itself, never of its logarithm."""
    sd: ValueSpec | None = None
    weights: dict[str, ValueSpec] | None = None
    """Ensemble: the weight of each family."""
    thresholds: Annotated[list[Number], RISING] | None = None
    """Continuous: where to cut it into the strata cat1, cat2, ... of the outputs."""
    effects: list[EffectSpec] = Field(default_factory=list)


class RiskCorrelation(Section):
    """A rank correlation between propensities. The exposed have LOW propensities."""

    risks: tuple[str, str]
    spearman: Annotated[Number, Field(ge=-1, le=1)]


class CoveredChange(ChangeSpec):
    """One change that a scenario makes, to a rate or to `<risk>.exposure`."""

    coverage: ValueSpec | None = None
    """The share of simulants who get the whole change. A ramp then scales up this share."""
    name: str | None = None
    """Changes with the same name cover the same people. By default, the target."""


class Schema(WorkflowWithValues):
    """A microsimulation."""

    inputs: Inputs = Inputs()
    settings: Settings
    population: PopulationSpec
    diseases: dict[str, DiseaseSpec] = Field(default_factory=dict)
    risks: dict[str, RiskSpec] = Field(default_factory=dict)
    correlations: list[RiskCorrelation] = Field(default_factory=list)
    scenarios: dict[str, list[CoveredChange] | None] = Field(default_factory=dict)
    """Each is a list of changes, applied in order."""
