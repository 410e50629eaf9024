"""How a workflow writes a parameter's distribution."""

from __future__ import annotations

import math
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator
from pydantic.json_schema import SkipJsonSchema

from model_core import distributions as core
from pipeline.workflow.other_forms import LOG_SCALE
from pipeline.workflow.section import Given, Number, Positive, Section, Share, TableName
from pipeline.workflow.table_keys import TableKeys

_SUM_TOLERANCE = 1e-6
_MEDIAN = "`estimate` is the median, not the mean."
DISTRIBUTION_REMEDY = (
    "Put it under `parameters` with a name, and write that name here; "
    "or give a `value` or a `column` with an `uncertainty`."
)
"""For a distribution that is written where a value belongs."""
SAMPLES_REMEDY = (
    "Give a number or a distribution. For draws of your own, write "
    "{'samples': {'file': table, 'column': name}}, where the table is a DataFrame or a file with a "
    "row for each draw. Data for a function goes under `inputs`."
)


class Family(Section):
    """A distribution of one number."""

    def build(self) -> core.Distribution:
        raise NotImplementedError


class Publishable(Family):
    """A family that can also be given as papers print it."""

    forms: ClassVar[tuple[tuple[str, str], ...]]
    caution: ClassVar[str] = ""

    estimate: Number | None = None
    """The published estimate, taken as the median. Give `ci` with it."""
    ci: tuple[Number, Number] | None = None
    """The published 95% interval."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        forms = (*self.forms, ("estimate", "ci"))
        given = {key for form in forms for key in form if getattr(self, key) is not None}
        if given not in [set(form) for form in forms]:
            choices = ", or ".join(" and ".join(form) for form in forms)
            found = " and ".join(sorted(given)) or "nothing"
            remedy = f"Give {choices}. {self.caution}".strip()
            raise ValueError(f"A distribution cannot be made from {found}. {remedy}")
        if self.ci and self.estimate is not None and not self.ci[0] < self.estimate < self.ci[1]:
            raise ValueError(
                f"The estimate {self.estimate:g} is not inside its interval {list(self.ci)}. "
                "Give `ci` as [lower, upper], around the estimate."
            )
        try:
            self.build()
        except ArithmeticError:
            raise ValueError("These numbers are too extreme to compute with. Check them.") from None
        return self

    def _published(self, low: float = -math.inf, high: float = math.inf) -> tuple[float, ...]:
        """The estimate and its interval, which must lie strictly within the family's range."""
        if self.ci is None or self.estimate is None:
            return ()
        if self.ci[0] <= low or self.ci[1] >= high:
            within = f"above {low:g}" + (f" and below {high:g}" if high < math.inf else "")
            raise ValueError(f"This distribution lies {within}. Correct `ci`, or use a normal.")
        return (self.estimate, *self.ci)


def _given(*values: float | None) -> list[float]:
    return [value for value in values if value is not None]


class Normal(Publishable):
    """A normal distribution, which may be truncated."""

    forms = (("mean", "sd"),)
    mean: Number | None = None
    sd: Positive | None = None
    low: Number | None = None
    """No draw is below this. `mean` and `sd` are those before truncation."""
    high: Number | None = None
    """No draw is above this."""

    def build(self) -> core.Distribution:
        low, high = _given(self.low, -math.inf)[0], _given(self.high, math.inf)[0]
        _require_rising(low, high)
        whole = core.published_normal(*given) if (given := self._published()) else None
        mean, sd = (whole.mean, whole.sd) if whole else _given(self.mean, self.sd)
        return core.Normal(mean, sd, low, high)


class Lognormal(Publishable):
    """A lognormal distribution."""

    forms = (("median", "gsd"), ("mean", "sd"))
    caution = LOG_SCALE
    median: Positive | None = None
    gsd: Annotated[Number, Field(gt=1)] | None = None
    """The geometric standard deviation: exp of the sd of the logarithm."""
    mean: Positive | None = None
    """The mean of the values, not of their logarithms."""
    sd: Positive | None = None

    def build(self) -> core.Distribution:
        if given := self._published(low=0):
            return core.published_lognormal(*given)
        if moments := _given(self.mean, self.sd):
            return core.Lognormal.from_moments(*moments)
        return core.Lognormal(*_given(self.median, self.gsd))


class Beta(Publishable):
    """A beta distribution."""

    forms = (("alpha", "beta"), ("mean", "sd"))
    caution = _MEDIAN
    alpha: Positive | None = None
    beta: Positive | None = None
    mean: Annotated[Number, Field(gt=0, lt=1)] | None = None
    sd: Positive | None = None
    scale: Positive = 1.0
    """Multiplies each draw. The other keys describe the distribution before that."""

    def build(self) -> core.Distribution:
        if given := self._published(low=0, high=1):
            fitted = core.published_beta(*given)
            return core.Beta(fitted.alpha, fitted.beta, self.scale)
        if self.mean is None or self.sd is None:
            return core.Beta(*_given(self.alpha, self.beta, self.scale))
        if self.sd >= (widest := math.sqrt(self.mean * (1 - self.mean))):
            raise ValueError(
                f"No beta distribution has mean {self.mean:g} and sd {self.sd:g}. "
                f"Give an sd below {widest:.4g}."
            )
        return core.Beta.from_moments(self.mean, self.sd, self.scale)


class Gamma(Publishable):
    """A gamma distribution."""

    forms = (("shape", "scale"), ("mean", "sd"))
    caution = _MEDIAN
    shape: Positive | None = None
    scale: Positive | None = None
    """One over the rate."""
    mean: Positive | None = None
    sd: Positive | None = None

    def build(self) -> core.Distribution:
        if given := self._published(low=0):
            return core.published_gamma(*given)
        if moments := _given(self.mean, self.sd):
            return core.Gamma.from_moments(*moments)
        return core.Gamma(*_given(self.shape, self.scale))


class Uniform(Family):
    """A uniform distribution."""

    low: Number
    high: Number

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising(self.low, self.high)
        self.build()
        return self

    def build(self) -> core.Distribution:
        return core.Uniform(self.low, self.high)


class Triangular(Uniform):
    """A triangular distribution."""

    mode: Number

    def build(self) -> core.Distribution:
        if not self.low <= self.mode <= self.high:
            raise ValueError(f"The mode {self.mode:g} is not from `low` to `high`. Correct it.")
        return core.Triangular(self.low, self.mode, self.high)


def _require_rising(low: float, high: float) -> None:
    if not low < high:
        raise ValueError(
            f"`low` ({low:g}) is not below `high` ({high:g}). "
            "Correct them, or give a plain number to fix the parameter."
        )


class Samples(TableKeys):
    """Your own draws, such as a posterior. Columns of one file keep their rows together."""

    file: TableName
    column: str | None = None
    """By default, the parameter's name."""


class Uncertain(Section):
    """A distribution: exactly one of these keys, and optionally its `base`."""

    normal: Normal | None = None
    lognormal: Lognormal | None = None
    beta: Beta | None = None
    gamma: Gamma | None = None
    uniform: Uniform | None = None
    triangular: Triangular | None = None
    dirichlet: Annotated[dict[str, Positive], Field(min_length=2)] | None = None
    """Each label's concentration. Gives one share per label, named `parameter.label`."""
    categorical: Annotated[dict[str, Share], Field(min_length=1)] | None = None
    """Each label's probability."""
    samples: Samples | None = None
    base: Number | None = None
    """The value in a central run, in place of the median. It changes no sampled draw."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(given := [name for name, keys in self if keys is not None and name != "base"]) != 1:
            choices = ", ".join(given or FAMILIES)
            raise ValueError(f"This has {len(given)} distributions. Give one of: {choices}.")
        if self.categorical and abs((total := sum(self.categorical.values())) - 1) > _SUM_TOLERANCE:
            raise ValueError(f"The probabilities sum to {total:.7g}. Make them sum to 1.")
        if self.base is not None and (self.dirichlet or self.categorical):
            raise ValueError(f"A {given[0]} distribution cannot have a `base`. Remove it.")
        return self

    @property
    def chosen(self) -> tuple[str, Any]:
        """The distribution's name and its keys."""
        return next((name, value) for name, value in self if value is not None)

    def describe(self) -> str:
        """In words, such as `beta (alpha 2, beta 5)`."""
        name, keys = self.chosen
        values = keys if isinstance(keys, dict) else keys.model_dump(exclude_defaults=True)
        return f"{name} ({', '.join(f'{key} {_words(value)}' for key, value in values.items())})"


FAMILIES = tuple(name for name in Uncertain.model_fields if name != "base")


class GivenDistribution(Uncertain):
    """A Python object with a quantile function, such as a frozen distribution of SciPy's."""

    given: str

    def describe(self) -> str:
        return self.given


def _words(value: Any) -> str:
    if isinstance(value, tuple):
        return " to ".join(map(_words, value))
    return value if isinstance(value, str) else f"{value:g}"


def _form(value: Any) -> str:
    if isinstance(value, GivenDistribution) or getattr(value, "kind", None) == "distribution":
        return "(object)"
    if isinstance(value, dict | Uncertain):
        return "(distribution)"
    return "(switch)" if isinstance(value, bool) else "(text)" if type(value) is str else "(number)"


def _as_given(value: Any) -> Any:
    return {"given": value.name} if isinstance(value, Given) else value


ParameterValue = Annotated[
    Annotated[Number, Tag("(number)")]
    | Annotated[Uncertain, Tag("(distribution)")]
    | Annotated[SkipJsonSchema[GivenDistribution], BeforeValidator(_as_given), Tag("(object)")]
    | Annotated[str, Tag("(text)")]
    | Annotated[bool, Tag("(switch)")],
    Discriminator(_form),
]
"""Text and switches are for parameters that allow them, as those of a user's own model do."""
