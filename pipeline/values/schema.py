"""How a workflow writes a value, and a change that a scenario makes to one."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

from pydantic import Discriminator, Field, Tag, model_validator

from model_core.values import ANY, NON_NEGATIVE, Operation, Range
from pipeline.workflow.distributions import FAMILIES
from pipeline.workflow.document import KeyPath
from pipeline.workflow.schema import Workflow
from pipeline.workflow.section import (
    NonNegative,
    Number,
    Section,
    StoreName,
    Whole,
    stored_only_if_given,
)
from pipeline.workflow.table_keys import Columns, Files, KeysWithoutPer, TableKeys

OPERATIONS: tuple[Operation, ...] = ("set", "scale", "reduce", "add")
NO_CHANGE = {"scale": 1, "reduce": 0, "add": 0, "coverage": 0}
"""The number with which each key of a change leaves its target as it is."""
_Variation = Annotated[NonNegative, Field(le=100)]
_TABLE_KEYS = {"file", "column", "draws", "where"}
_UPSTREAM_KEYS = {"from", "variable"}
_PRICE_KEYS = {"price_level", "price_rise"}
_VALUE_KEYS = _TABLE_KEYS | _UPSTREAM_KEYS | _PRICE_KEYS | {"value", "uncertainty", "trend"}


def _exactly_one(section: Section, *keys: str) -> str:
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) != 1:
        found = f"has {' and '.join(given)} together" if given else "is incomplete"
        raise ValueError(f"This {found}. Give exactly one of: {', '.join(keys)}.")
    return given[0]


class Inputs(Section):
    """Where the inputs are."""

    folder: str = "."
    """The folder at which the paths of tables start. By default, the workflow's."""
    upstream: dict[str, StoreName] = Field(default_factory=dict)
    """Finished stores that values are taken from, by a name of your choice.

    Their paths start at the workflow's folder.
    """


class HasFile(TableKeys):
    """A mapping whose tables may share a file, and the keys that say how to read it."""

    file: Files | None = None
    """The file of every table inside this mapping that names none, or one for each sex."""


class HasFileButNoPer(KeysWithoutPer):
    """The same, for a mapping that has a `per` of another meaning, which no table inherits."""

    file: Files | None = None
    """The file of every table inside this mapping that names none, or one for each sex."""


class StructureSpec(HasFile):
    """A table of people by sex and age."""

    reads_table: ClassVar[bool] = True

    column: Columns | None = None
    """The column of counts, or one for each sex. A known layout needs none."""


class _MayBeInterval(Section):
    lower: ValueSpec | None = None
    """With `upper`, in place of the other keys: the lower end of each cell's 95% interval."""
    upper: ValueSpec | None = None
    """The upper end of that interval."""

    _stored = stored_only_if_given("lower", "upper")

    def _one_of(self, *keys: str) -> Self:
        if (self.lower is None) != (self.upper is None):
            raise ValueError("An interval has two ends. Give both `lower` and `upper`.")
        _exactly_one(self, *keys, "lower")
        return self


class NormalSpread(_MayBeInterval):
    """Normal uncertainty."""

    cv: _Variation | None = None
    """The standard deviation as a share of each cell."""
    sd: ValueSpec | None = None
    """The standard deviation itself."""

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        return self._one_of("cv", "sd")


class LognormalSpread(_MayBeInterval):
    """Lognormal uncertainty, the usual form for relative risks."""

    log_sd: ValueSpec | None = None
    """The standard deviation of each cell's logarithm."""

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        return self._one_of("log_sd")


class BetaSpread(Section):
    """Beta uncertainty, for shares and probabilities."""

    cv: _Variation
    """The standard deviation as a share of each cell."""


class UncertaintySpec(Section):
    """How a table is drawn. One quantile per draw moves all of its cells together."""

    normal: NormalSpread | None = None
    lognormal: LognormalSpread | None = None
    beta: BetaSpread | None = None
    quantile: ScalarSpec | None = None
    """A number between 0 and 1 that pins the draw, or a parameter that several tables share."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        _exactly_one(self, "normal", "lognormal", "beta")
        return self

    @property
    def scales(self) -> bool:
        """Whether a draw multiplies each cell by a factor that does not depend on the cell."""
        return self.lognormal is not None or (
            self.normal is not None and self.normal.cv is not None
        )

    @property
    def interval(self) -> tuple[ValueSpec, ValueSpec] | None:
        """The lower and upper ends, if the spread is given by those."""
        form = self.normal or self.lognormal
        if form is None or form.lower is None or form.upper is None:
            return None
        return form.lower, form.upper


class TrendSpec(Section):
    """A steady change from the first year on."""

    apc: ValueSpec
    """The annual percentage change: -2 for a fall of 2% a year."""
    years: Annotated[Whole, Field(ge=0)] | None = None
    """How long it lasts. By default, for ever."""


def is_in_percent(at: KeyPath) -> bool:
    """Whether the value at a key is an annual percentage change, or the sd of one."""
    return ("trend", "apc") in pairwise(at) and not {"log_sd", "quantile"} & set(at[-2:])


def is_change_table(at: KeyPath) -> bool:
    """Whether the table at a key says how much a scenario changes, or whom: not its spread."""
    return at[0] == "scenarios" and len(at) <= 5


class TableSpec(HasFile):
    """A table keyed by any of sex, age and year."""

    column: Columns | None = None
    """The column of numbers, or one for each sex. A known layout needs none."""
    draws: str | None = None
    """In place of `column`: `draw_` reads `draw_0`, `draw_1`, ..., one column per draw."""
    value: ScalarSpec | None = None
    """In place of `column`: a number, a name or arithmetic, to give it a trend or uncertainty."""
    uncertainty: UncertaintySpec | None = None
    trend: TrendSpec | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = ("column", "draws", "value")
        if not (self.file or self.where) or any(getattr(self, key) is not None for key in sources):
            _exactly_one(self, *sources)
        if self.value is not None and (self.per or self.times):
            raise ValueError("`per` and `times` act on tables. Give `value` in the units needed.")
        return self

    @property
    def reads_table(self) -> bool:
        return self.value is None


class UpstreamSpec(Section):
    """A variable of a finished store, read draw by draw."""

    store: str = Field(alias="from")
    """A name from `inputs.upstream`."""
    variable: str
    where: dict[str, str] = Field(default_factory=dict)
    """One label for each of its dimensions but draw, sex and age."""


class PriceResponse(HasFile):
    """How use responds to a price."""

    price: ValueSpec
    elasticity: ValueSpec
    """Negative where use falls as the price rises."""


class PriceSpec(Section):
    """A value that follows from a price."""

    price_level: PriceResponse | None = None
    """Use at this year's price, as a multiple of use at the first year's."""
    price_rise: PriceResponse | None = None
    """The share of users who stop because the price rose since last year."""

    @model_validator(mode="after")
    def _one_response(self) -> Self:
        _exactly_one(self, "price_level", "price_rise")
        return self


def _scalar_form(written: Any) -> str:
    if not isinstance(written, str):
        return "<number>"
    try:
        float(written)
    except ValueError:
        return "<parameter>"
    return "<number>"


def _value_form(written: Any) -> str:
    if isinstance(written, Section):
        return {UpstreamSpec: "<upstream>", PriceSpec: "<price>"}.get(type(written), "<table>")
    if not isinstance(written, dict):
        return _scalar_form(written)
    if _UPSTREAM_KEYS & written.keys():
        return "<upstream>"
    return "<price>" if _PRICE_KEYS & written.keys() else "<table>"


def _is_distribution(written: Any) -> bool:
    """Such as `{normal: {mean: 1, sd: 2}}`, which is not a category called `normal`."""
    if not isinstance(written, dict) or len(written) != 1:
        return False
    ((name, keys),) = written.items()
    is_value = not isinstance(keys, dict) or _VALUE_KEYS & keys.keys()
    return name in FAMILIES and not is_value


def _categories_form(written: Any) -> str:
    is_table = isinstance(written, dict) and _TABLE_KEYS & written.keys()
    if is_table or isinstance(written, TableSpec) or _is_distribution(written):
        return "<table>"
    return "<categories>"


def _either_form(written: Any) -> str:
    is_mapping = isinstance(written, dict) and written and not _VALUE_KEYS & written.keys()
    return "<categories>" if is_mapping and not _is_distribution(written) else "<value>"


ScalarSpec = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[str, Tag("<parameter>")],
    Discriminator(_scalar_form),
]
ValueSpec = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[str, Tag("<parameter>")]
    | Annotated[TableSpec, Tag("<table>")]
    | Annotated[UpstreamSpec, Tag("<upstream>")]
    | Annotated[PriceSpec, Tag("<price>")],
    Discriminator(_value_form),
]
"""A number, a name, arithmetic, a table, a variable of another store, or a response to a price."""
ByCategory = Annotated[
    Annotated[TableSpec, Tag("<table>")] | Annotated[dict[str, ValueSpec], Tag("<categories>")],
    Discriminator(_categories_form),
]
"""A table with a column `category`, or a mapping from category to value."""
ValueOrCategories = Annotated[
    Annotated[ValueSpec, Tag("<value>")] | Annotated[dict[str, ValueSpec], Tag("<categories>")],
    Discriminator(_either_form),
]


class WorkflowWithValues(Workflow):
    """A study whose model reads values by sex, age and year."""

    values: dict[str, ValueSpec] = Field(default_factory=dict)
    """Values with names of your choice, to use elsewhere alone or in arithmetic."""

    _stored = stored_only_if_given("values")


class ChangeSpec(HasFile):
    """One change that a scenario makes."""

    target: str
    """What it changes, such as `chd.incidence_rate`."""
    set: ValueOrCategories | None = None
    """Replace it."""
    scale: ValueOrCategories | None = None
    """Multiply it."""
    reduce: ValueOrCategories | None = None
    """Take away this share of it, such as an impact fraction."""
    add: ValueOrCategories | None = None
    """Add to it."""
    ramp: tuple[Number, Number] | None = None
    """The change grows in a straight line, from nothing in the first year to all in the second."""
    from_year: Whole | None = None
    """The first year in which it acts."""
    to_year: Whole | None = None
    """The last year in which it acts."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _exactly_one(self, *OPERATIONS)
        if self.ramp and self.ramp[0] > self.ramp[1]:
            raise ValueError("The ramp ends before it starts. Write it as [start, end].")
        first, last = self.from_year, self.to_year
        if first is not None and last is not None and first > last:
            raise ValueError("from_year is after to_year. Swap them.")
        return self

    @property
    def operation(self) -> Operation:
        return next(name for name in OPERATIONS if getattr(self, name) is not None)

    @property
    def operand(self) -> ValueOrCategories:
        """What is written after the operation."""
        return getattr(self, self.operation)

    def operand_range(self, target: Range) -> Range:
        """The valid range of the operand, given that of the target."""
        ranges = {"set": target, "scale": NON_NEGATIVE, "reduce": Range(high=1), "add": ANY}
        return ranges[self.operation]
