"""The keys of a transport workflow."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from model_core.transport.scenarios import Rule
from model_core.values import SEXES
from pipeline.base.layout import BASELINE
from pipeline.models.transport.city.cells import USUAL_AGES
from pipeline.models.transport.city.sources import ScenarioSource, SurveySource
from pipeline.workflow.schema import Workflow
from pipeline.workflow.section import (
    ONE_OR_LIST,
    RISING,
    NonNegative,
    Positive,
    Section,
    Share,
    Whole,
    stored_only_if_given,
)
from pipeline.workflow.table_keys import TableSource

AMOUNTS: tuple[Rule, ...] = get_args(Rule)
MOST_REPLICATES = 1000
AMPLE_REPLICATES = 32
"""Their mean's error is under 5% of the interval's width, even if nothing else varies."""


def _in_order(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] <= pair[1]:
        raise ValueError("The first number is above the second. Write [lowest, highest].")
    return pair


def _sex_in_full(value: Any) -> Any:
    if str(value).lower() not in SEXES:
        raise ValueError(
            f"'{value}' is not allowed here. Write female or male in full, though a table may "
            "spell them otherwise; for both, remove this key."
        )
    return str(value).lower()


def _not_all_zero(inventory: dict[str, float]) -> dict[str, float]:
    if not any(inventory.values()):
        raise ValueError("No mode has any emissions. Give at least one a positive amount.")
    return inventory


def _one_message(message: str) -> WrapValidator:
    """Turns the complaints of a union's members into one."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise ValueError(f"'{value}' is not allowed here. {message}") from None

    return WrapValidator(validate)


_number_or_list = Discriminator(lambda value: "list" if isinstance(value, list) else "number")
Age = Annotated[Whole, Field(ge=0, le=150)]
AgeRange = Annotated[tuple[Age, Age], AfterValidator(_in_order)]
Modes = Annotated[list[str], ONE_OR_LIST]
Drivers = Annotated[list[Literal["bus", "truck", "motorcycle"]], ONE_OR_LIST]
Shares = Annotated[
    Annotated[Share, Tag("number")] | Annotated[list[Share], Tag("list")], _number_or_list
]
Counts = Annotated[
    Annotated[NonNegative, Tag("number")] | Annotated[list[NonNegative], Tag("list")],
    _number_or_list,
]
Emissions = Annotated[dict[str, NonNegative], AfterValidator(_not_all_zero)]
CurveSampling = Annotated[bool | Literal["shared"], _one_message("Use true, false or shared.")]
ActivityCap = Annotated[
    Literal["disease", "p75", "none"] | Positive,
    _one_message("Use disease, p75, none, or a dose above 0."),
]


class Inputs(Section):
    """The city's files, and optionally your own causes and curves."""

    trips: SurveySource
    """A travel survey: one row per trip or per stage."""
    injuries: TableSource
    """Road deaths: one row per death, or with a `count` of them."""
    gbd: TableSource
    """Deaths and any years of life lost by cause, sex and age, such as a GBD download."""
    population: TableSource
    """The city's people by sex and age band."""
    pa: TableSource | None = None
    """A survey of physical activity other than travel. Not needed if the trips hold it."""
    causes: TableSource | None = None
    """The causes to model and their curves. By default, the built-in list of twenty."""
    pa_curves: TableSource | None = None
    """A folder of dose-response tables for physical activity. By default, built-in curves."""
    ap_curves: TableSource | None = None
    """A folder of tables for PM2.5, or one file of IER samples. By default, built-in curves."""


class Settings(Section):
    """Choices that are the same in every draw."""

    age_range: AgeRange = USUAL_AGES
    """The ages to model. Population bands that overlap it are kept whole."""
    age_bands: Annotated[list[Age], RISING] | None = None
    """The ages at which the modelled bands start, to pool the population's. By default, its own."""
    speeds: dict[str, Positive] = Field(default_factory=dict)
    """Speeds in km/h. They override the defaults, or add modes."""
    distance_bands: Annotated[list[NonNegative], Field(min_length=1), RISING] = Field(
        default_factory=lambda: [0.0, 2.0, 6.0]
    )
    """The lower bounds, in km, of the bands for which a shift may give one amount each."""
    walk_to_pt: bool = True
    """Whether to take a walk out of public transport trips that record none."""
    walk_to_pt_min_duration: NonNegative = 25
    """The shortest ride, in minutes, that is taken to include such a walk."""
    add_drivers: Drivers = ["bus", "truck"]  # noqa: RUF012
    """Professional drivers to add, because household surveys miss them."""
    driver_male_share: Share = 1
    """The share of added drivers who are men."""
    driver_ages: AgeRange | None = None
    """The ages of added drivers. By default, all modelled ages."""
    pa_age_bands: Annotated[list[Age], RISING] | None = None
    """Lower bounds, one per modelled band, for sorting the activity survey."""
    pm_emissions: Emissions | None = None
    """Road PM2.5 emissions by mode, in any unit. By default, Accra's."""
    co2_emissions: Emissions | None = None
    """Road CO2 emissions by mode, in the unit that you want back. By default, Accra's shares."""
    pm_emission_confidence: Share = 1
    """Below 1, the modes' shares of PM2.5 emissions are sampled."""
    co2_emission_confidence: Share = 1
    """Below 1, the modes' shares of CO2 emissions are sampled."""
    background_pa_confidence: Share = 1
    """Below 1, the share of people with no activity other than travel is sampled."""
    sample_pa_curves: CurveSampling = False
    """Whether activity curves are uncertain: true (a quantile per cause) or shared (one in all)."""
    sample_ap_curves: CurveSampling = False
    """The same for PM2.5 curves."""
    pa_cap: ActivityCap | None = None
    """The dose past which activity adds nothing. By default p75 if available, else disease."""
    rr_interval: Literal["lognormal", "ithim"] = "lognormal"
    """How a curve's interval is read. ithim is twice as wide, and only for reproducing ITHIM-R."""
    sample_injury_counts: bool = False
    """Whether to allow for chance in the recorded numbers of road deaths."""
    injury_model: Literal["interaction", "additive"] = "interaction"
    """additive smooths a sparse table of who was struck by whom."""
    reference_scenario: str = BASELINE
    """The scenario from which "averted" is measured."""
    replicates: Annotated[Whole, Field(ge=1, le=MOST_REPLICATES)] = 1
    """How many times to repeat the random picking of trips and matching of activity."""

    _stored = stored_only_if_given("age_bands")


class _ForPeople(Section):
    sex: Annotated[Literal["female", "male"], BeforeValidator(_sex_in_full)] | None = None
    """Only people of this sex."""
    age: AgeRange | None = None
    """Only people of these ages, both ends included."""


class AddTrip(_ForPeople):
    """One more trip a day for every person."""

    mode: str
    distance: NonNegative
    """In km."""
    duration: NonNegative | None = None
    """In minutes. By default, from the mode's speed."""


class Shift(_ForPeople):
    """Moves randomly chosen trips to another mode. A list gives one amount per distance band."""

    to: str
    """The new mode."""
    from_: Annotated[Modes, Field(min_length=1)] | None = Field(default=None, alias="from")
    """The modes whose trips may move. By default, any."""
    distance: Annotated[
        tuple[NonNegative, Annotated[float, Field(gt=0)]], AfterValidator(_in_order)
    ] = (0, math.inf)
    """Only trips of at least the first length and under the second, in km. .inf is no limit."""
    count_with: Modes = Field(default_factory=list)
    """Modes that do not move, and that count towards until_share."""
    share: Shares | None = None
    """Move this share of the trips that may move."""
    share_of_all: Shares | None = None
    """Move as many as this share of all trips."""
    until_share: Shares | None = None
    """Move trips until the new mode has this share of all trips."""
    leave_share: Shares | None = None
    """Move trips until the `from` modes are left with this share of all trips."""
    count: Counts | None = None
    """Move this many of the survey's trips, counted with their weights."""

    @model_validator(mode="after")
    def _has_one_amount(self) -> Self:
        given = [name for name in AMOUNTS if getattr(self, name) is not None]
        if len(given) != 1:
            found = f"both {' and '.join(given)}" if given else "no amount"
            raise ValueError(f"This shift has {found}. Give exactly one of {', '.join(AMOUNTS)}.")
        if self.leave_share is not None and self.from_ is None:
            raise ValueError("leave_share does not say which modes are left. Add 'from'.")
        return self

    @property
    def rule(self) -> Rule:
        """The key that holds the amount."""
        return next(name for name in AMOUNTS if getattr(self, name) is not None)


class Step(Section):
    """One change to the trips."""

    start_from: str | None = None
    """Take the trips of an earlier scenario."""
    trips: ScenarioSource | None = None
    """Take the trips of this file, made by the same people."""
    add_trip: AddTrip | None = None
    shift: Shift | None = None

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        kinds = list(type(self).model_fields)
        if sum(getattr(self, kind) is not None for kind in kinds) != 1:
            raise ValueError(
                f"A step has exactly one of {', '.join(kinds)}. Start each step with its own dash."
            )
        return self


class Schema(Workflow):
    """A study of how changes in a city's travel would change its people's health."""

    inputs: Inputs
    settings: Settings = Field(default_factory=Settings)
    scenarios: dict[str, Annotated[list[Step], ONE_OR_LIST]] = Field(default_factory=dict)
    """By name, the steps that turn the surveyed trips into the scenario's."""
