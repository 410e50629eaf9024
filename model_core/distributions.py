"""Distributions of parameters, as quantile functions."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from model_core.arrays import Floats, axis_labels, checked, require_same_order
from model_core.sampling import Sampler

Z_95 = float(special.ndtri(0.975))
ENDS = np.array([0.025, 0.975])
MISFIT_TO_MENTION = 0.1
"""How far a fitted 95% interval may miss a published end, as a share of the published width."""
_SHAPES = (math.log(0.02), math.log(1e12))
_SUM_TOLERANCE = 1e-6 + 1e-12  # A workflow's, however the sum rounds.


class Distribution(Protocol):
    """Anything that turns uniform numbers into values."""

    def quantile(self, probability: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""


Fitted = TypeVar("Fitted", bound=Distribution)


def median(distribution: Distribution) -> float:
    """The value that a central run uses."""
    return float(distribution.quantile(np.array([0.5]))[0])


@dataclass(frozen=True)
class Normal:
    """A normal distribution, which may be truncated.

    Parameters
    ----------
    mean, sd
        The mean and the standard deviation before truncation. `sd` is above 0.
    low, high
        No value is below `low` or above `high`.

    References
    ----------
    Briggs A, Claxton K, Sculpher M (2006). *Decision Modelling for Health Economic Evaluation*,
    chapter 4. Oxford University Press.

    Examples
    --------
    >>> Normal(10, 2).quantile([0.025, 0.5, 0.975]).round(2)
    array([ 6.08, 10.  , 13.92])
    >>> print(Normal(0, 1, low=0).quantile(0.5).round(3))
    0.674
    """

    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        _require_between(mean=self.mean)
        _require_between(0, sd=self.sd)
        _require_rising(self.low, self.high)

    @classmethod
    def from_interval(cls, estimate: float, lower: float, upper: float) -> Normal:
        """From an estimate and its 95% interval, as papers print them.

        Parameters
        ----------
        estimate
            Taken as the mean.
        lower, upper
            The ends of the interval.

        Returns
        -------
        Normal
            One whose 95% interval has the published width.

        Warns
        -----
        UserWarning
            If an end is missed by over a tenth of the width, as the family has another shape.
        """
        return _from_interval(published_normal, estimate, lower, upper)

    def quantile(self, probability: ArrayLike) -> Floats:
        """The inverse of the distribution function.

        Parameters
        ----------
        probability
            A number from 0 to 1, or an array of them.

        Returns
        -------
        Floats
            The values below which those shares lie, in the shape of `probability`.
        """
        probability = checked("probability", probability, 0, 1)
        low, high = (self.low - self.mean) / self.sd, (self.high - self.mean) / self.sd
        # Probabilities near 1 have no digits to spare, so work in the lower tail, in logarithms.
        sign = -1 if low > 0 else 1
        with np.errstate(divide="ignore"):
            log_share = np.logaddexp(
                special.log_ndtr(sign * low) + np.log1p(-probability),
                special.log_ndtr(sign * high) + np.log(probability),
            )
        values = self.mean + sign * self.sd * special.ndtri_exp(log_share)
        return np.clip(values, self.low, self.high)


@dataclass(frozen=True)
class Lognormal:
    """A lognormal distribution, which suits a relative risk or a hazard ratio.

    Parameters
    ----------
    median
        Above 0. It is the exponential of the mean of the logarithm.
    gsd
        The geometric standard deviation, above 1. It is the exponential of the standard deviation
        of the logarithm.

    References
    ----------
    Briggs A, Claxton K, Sculpher M (2006). *Decision Modelling for Health Economic Evaluation*,
    chapter 4. Oxford University Press.

    Examples
    --------
    >>> Lognormal.from_interval(0.8, 0.64, 1.0).quantile([0.025, 0.5, 0.975]).round(2)
    array([0.64, 0.8 , 1.  ])
    """

    median: float
    gsd: float

    def __post_init__(self) -> None:
        _require_between(0, median=self.median)
        _require_between(1, gsd=self.gsd)

    @classmethod
    def from_moments(cls, mean: float, sd: float) -> Lognormal:
        """From the mean and the standard deviation.

        Parameters
        ----------
        mean, sd
            Those of the values, not of their logarithms. Both are above 0.

        Returns
        -------
        Lognormal
            The one that has these moments.
        """
        _require_between(0, mean=mean, sd=sd)
        log_variance = math.log1p((sd / mean) ** 2)
        gsd = max(math.exp(math.sqrt(log_variance)), math.nextafter(1, 2))
        return cls(mean * math.exp(-log_variance / 2), gsd)

    @classmethod
    def from_interval(cls, estimate: float, lower: float, upper: float) -> Lognormal:
        """From an estimate and its 95% interval, as papers print them.

        Parameters
        ----------
        estimate
            Taken as the median, not the mean.
        lower, upper
            The ends of the interval, above 0.

        Returns
        -------
        Lognormal
            One whose 95% interval has the published width on the scale of logarithms.

        Warns
        -----
        UserWarning
            If an end is missed by over a tenth of the width, as the family has another shape.
        """
        return _from_interval(published_lognormal, estimate, lower, upper, 0)

    def quantile(self, probability: ArrayLike) -> Floats:
        """The inverse of the distribution function.

        Parameters
        ----------
        probability
            A number from 0 to 1, or an array of them.

        Returns
        -------
        Floats
            The values below which those shares lie, in the shape of `probability`.
        """
        probability = checked("probability", probability, 0, 1)
        return self.median * self.gsd ** special.ndtri(probability)


@dataclass(frozen=True)
class Beta:
    """A beta distribution, which suits a probability or a utility.

    Parameters
    ----------
    alpha, beta
        The shapes, above 0. For a probability, they are the counts of events and of non-events.
    scale
        Multiplies each value, so that they lie from 0 to `scale`.

    References
    ----------
    Briggs A, Claxton K, Sculpher M (2006). *Decision Modelling for Health Economic Evaluation*,
    chapter 4. Oxford University Press.

    Examples
    --------
    >>> Beta(30, 70).quantile([0.025, 0.975]).round(3)
    array([0.215, 0.393])
    >>> Beta.from_moments(0.5, 0.25)
    Beta(alpha=1.5, beta=1.5, scale=1.0)
    """

    alpha: float
    beta: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        _require_between(0, alpha=self.alpha, beta=self.beta, scale=self.scale)

    @classmethod
    def from_moments(cls, mean: float, sd: float, scale: float = 1.0) -> Beta:
        """From the mean and the standard deviation.

        Parameters
        ----------
        mean, sd
            Those before scaling. The square of `sd` must be below `mean * (1 - mean)`.
        scale
            Multiplies each value.

        Returns
        -------
        Beta
            The one that has these moments.
        """
        _require_between(0, 1, mean=mean)
        _require_between(0, sd=sd)
        if sd >= (widest := math.sqrt(mean * (1 - mean))):
            raise ValueError(
                f"No beta distribution has mean {mean:g} and sd {sd:g}. "
                f"Give an sd below {widest:.4g}."
            )
        concentration = mean * (1 - mean) / sd**2 - 1
        return cls(mean * concentration, (1 - mean) * concentration, scale)

    @classmethod
    def from_interval(cls, estimate: float, lower: float, upper: float) -> Beta:
        """From an estimate and its 95% interval, as papers print them.

        Parameters
        ----------
        estimate
            Taken as the median, not the mean.
        lower, upper
            The ends of the interval, above 0 and below 1.

        Returns
        -------
        Beta
            One whose 95% interval has the published width.

        Warns
        -----
        UserWarning
            If an end is missed by over a tenth of the width, as the family has another shape.
        """
        return _from_interval(published_beta, estimate, lower, upper, 0, 1)

    def quantile(self, probability: ArrayLike) -> Floats:
        """The inverse of the distribution function.

        Parameters
        ----------
        probability
            A number from 0 to 1, or an array of them.

        Returns
        -------
        Floats
            The values below which those shares lie, in the shape of `probability`.
        """
        probability = checked("probability", probability, 0, 1)
        return self.scale * special.betaincinv(self.alpha, self.beta, probability)


@dataclass(frozen=True)
class Gamma:
    """A gamma distribution, which suits a cost or a rate.

    Parameters
    ----------
    shape
        Above 0.
    scale
        One over the rate, above 0. The mean is `shape * scale`.

    References
    ----------
    Briggs A, Claxton K, Sculpher M (2006). *Decision Modelling for Health Economic Evaluation*,
    chapter 4. Oxford University Press.

    Examples
    --------
    >>> Gamma.from_moments(2000, 200)
    Gamma(shape=100.0, scale=20.0)
    >>> Gamma(100, 20).quantile([0.025, 0.975]).round()
    array([1627., 2411.])
    """

    shape: float
    scale: float

    def __post_init__(self) -> None:
        _require_between(0, shape=self.shape, scale=self.scale)

    @classmethod
    def from_moments(cls, mean: float, sd: float) -> Gamma:
        """From the mean and the standard deviation.

        Parameters
        ----------
        mean, sd
            Both above 0.

        Returns
        -------
        Gamma
            The one that has these moments.
        """
        _require_between(0, mean=mean, sd=sd)
        return cls((mean / sd) ** 2, sd**2 / mean)

    @classmethod
    def from_interval(cls, estimate: float, lower: float, upper: float) -> Gamma:
        """From an estimate and its 95% interval, as papers print them.

        Parameters
        ----------
        estimate
            Taken as the median, not the mean.
        lower, upper
            The ends of the interval, above 0.

        Returns
        -------
        Gamma
            One whose 95% interval has the published width.

        Warns
        -----
        UserWarning
            If an end is missed by over a tenth of the width, as the family has another shape.
        """
        return _from_interval(published_gamma, estimate, lower, upper, 0)

    def quantile(self, probability: ArrayLike) -> Floats:
        """The inverse of the distribution function.

        Parameters
        ----------
        probability
            A number from 0 to 1, or an array of them.

        Returns
        -------
        Floats
            The values below which those shares lie, in the shape of `probability`.
        """
        probability = checked("probability", probability, 0, 1)
        return self.scale * special.gammaincinv(self.shape, probability)


@dataclass(frozen=True)
class Uniform:
    """A uniform distribution.

    Parameters
    ----------
    low, high
        The least and the greatest value.

    References
    ----------
    Johnson NL, Kotz S, Balakrishnan N (1995). *Continuous Univariate Distributions*, volume 2,
    second edition. Wiley.

    Examples
    --------
    >>> Uniform(2, 6).quantile([0, 0.25, 1])
    array([2., 3., 6.])
    """

    low: float = 0.0
    high: float = 1.0

    def __post_init__(self) -> None:
        _require_between(low=self.low, high=self.high)
        _require_rising(self.low, self.high)

    def quantile(self, probability: ArrayLike) -> Floats:
        """The inverse of the distribution function.

        Parameters
        ----------
        probability
            A number from 0 to 1, or an array of them.

        Returns
        -------
        Floats
            The values below which those shares lie, in the shape of `probability`.
        """
        probability = checked("probability", probability, 0, 1)
        return self.low + (self.high - self.low) * probability


@dataclass(frozen=True)
class Triangular:
    """A triangular distribution.

    Parameters
    ----------
    low, mode, high
        The least, the most likely and the greatest value.

    References
    ----------
    Johnson NL, Kotz S, Balakrishnan N (1995). *Continuous Univariate Distributions*, volume 2,
    second edition. Wiley.

    Examples
    --------
    >>> Triangular(1, 2, 5).quantile([0, 0.25, 1])
    array([1., 2., 5.])
    """

    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        _require_between(low=self.low, mode=self.mode, high=self.high)
        _require_rising(self.low, self.high)
        if not self.low <= self.mode <= self.high:
            raise ValueError(f"The mode {self.mode:g} is not from `low` to `high`. Correct it.")

    def quantile(self, probability: ArrayLike) -> Floats:
        """The inverse of the distribution function.

        Parameters
        ----------
        probability
            A number from 0 to 1, or an array of them.

        Returns
        -------
        Floats
            The values below which those shares lie, in the shape of `probability`.
        """
        probability = checked("probability", probability, 0, 1)
        width = self.high - self.low
        rising = self.low + np.sqrt(probability * width * (self.mode - self.low))
        falling = self.high - np.sqrt((1 - probability) * width * (self.high - self.mode))
        return np.where(probability * width < self.mode - self.low, rising, falling)[()]


@dataclass(frozen=True, init=False)
class Categorical:
    """A choice among a few numbers.

    Parameters
    ----------
    values
        The numbers, in rising order.
    probabilities
        The chance of each. They sum to 1.

    References
    ----------
    Devroye L (1986). *Non-Uniform Random Variate Generation*, chapter 3. Springer.

    Examples
    --------
    >>> Categorical([5, 10, 20], [0.2, 0.5, 0.3]).quantile([0.1, 0.5, 0.9])
    array([ 5., 10., 20.])
    """

    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    def __init__(self, values: ArrayLike, probabilities: ArrayLike) -> None:
        require_same_order(axis_labels(values, probabilities))
        numbers = checked("values", values, -math.inf, math.inf)
        chances = checked("probabilities", probabilities, 0, 1)
        if numbers.ndim != 1 or numbers.shape != chances.shape:
            raise ValueError("Give a list of `values`, and as many `probabilities`.")
        if not np.isfinite(numbers).all() or (np.diff(numbers) < 0).any():
            raise ValueError("`values` must be finite and in rising order.")
        if abs(chances.sum() - 1) > _SUM_TOLERANCE:
            raise ValueError(f"The probabilities sum to {chances.sum():.7g}. Make them sum to 1.")
        object.__setattr__(self, "values", tuple(numbers.tolist()))
        object.__setattr__(self, "probabilities", tuple(chances.tolist()))

    def quantile(self, probability: ArrayLike) -> Floats:
        """The inverse of the distribution function.

        Parameters
        ----------
        probability
            A number from 0 to 1, or an array of them.

        Returns
        -------
        Floats
            The first value whose running total of chances reaches each probability.
        """
        probability = checked("probability", probability, 0, 1)
        cumulative = np.cumsum(self.probabilities)
        above_zero = np.maximum(probability, math.ulp(0))  # 0 would pick a value with no chance.
        return np.array(self.values)[np.searchsorted(cumulative / cumulative[-1], above_zero)]


def equally_likely(count: int) -> Categorical:
    """The whole numbers from 0 to count - 1."""
    return Categorical(range(count), (1 / count,) * count)


@dataclass(frozen=True)
class Dirichlet:
    """Uncertain shares that sum to 1, such as a row of a transition matrix.

    It is several numbers at once, so it has no `quantile`. Draw it with `sample`.

    Parameters
    ----------
    concentrations
        For each of two or more labels, a number above 0: usually the count that was observed.

    Warns
    -----
    UserWarning
        If the concentrations sum to 1, as they do when shares are given in place of counts.

    References
    ----------
    Briggs A, Claxton K, Sculpher M (2006). *Decision Modelling for Health Economic Evaluation*,
    chapter 4. Oxford University Press.

    Examples
    --------
    >>> drawn = sample({"care": Dirichlet({"home": 60, "clinic": 40})}, 1024, seed=1)
    >>> print(drawn["care.home"].mean().round(2), drawn["care.clinic"].mean().round(2))
    0.6 0.4
    """

    concentrations: Mapping[str, float]

    def __post_init__(self) -> None:
        if not hasattr(self.concentrations, "keys") or len(self.concentrations) < 2:
            raise ValueError("Give a dict of two or more labels, each with its concentration.")
        counts = {str(label): count for label, count in self.concentrations.items()}
        if len(counts) < len(self.concentrations):
            raise ValueError("A label is repeated. Give each once.")
        _require_between(0, math.inf, **counts)
        object.__setattr__(self, "concentrations", counts)
        if math.isclose(sum(counts.values()), 1, rel_tol=0.02):
            warnings.warn(
                "The concentrations sum to 1, as shares would, so most draws give nearly "
                "everything to one label. Give the counts: each share times the sample's size.",
                stacklevel=3,
            )


def dirichlet(concentrations: Floats, uniforms: Floats) -> Floats:
    """Shares as (draw, category), from one uniform number per draw and category."""
    gammas = special.gammaincinv(concentrations, uniforms)
    # A small concentration underflows; there the quantile is (u Gamma(a + 1))^(1/a).
    tail = (np.log(uniforms) + special.gammaln(concentrations + 1)) / concentrations
    logs = np.where(gammas > 1e-300, np.log(np.maximum(gammas, 1e-300)), tail)
    return special.softmax(logs, axis=-1)


def sample(
    parameters: Mapping[str, Distribution | Dirichlet],
    draws: int,
    *,
    seed: int,
    sampler: Literal["sobol", "lhs", "random"] = "sobol",
) -> dict[str, Floats]:
    """Draw several parameters, independently of each other.

    Draw all of a model's parameters in one call. Two calls with the same seed use the same
    uniform numbers, so their results are not independent.

    Parameters
    ----------
    parameters
        A distribution for each name. Their order changes no draw.
    draws
        How many values to draw of each. A power of 2 suits Sobol's sequence best.
    seed
        A whole number, 0 or more. The same seed gives the same draws.
    sampler
        A scrambled Sobol sequence, a Latin hypercube, or plain random numbers.

    Returns
    -------
    dict[str, Floats]
        Each parameter's draws. A `Dirichlet` gives one entry for each label, named `name.label`.

    References
    ----------
    Sobol' IM (1967). On the distribution of points in a cube and the approximate evaluation of
    integrals. *USSR Computational Mathematics and Mathematical Physics* 7(4), 86-112.

    McKay MD, Beckman RJ, Conover WJ (1979). A comparison of three methods for selecting values of
    input variables in the analysis of output from a computer code. *Technometrics* 21(2), 239-245.

    Examples
    --------
    >>> drawn = sample({"cost": Gamma(100, 20), "risk": Beta(30, 70)}, 1024, seed=1)
    >>> print(drawn["cost"].mean().round(), drawn["risk"].mean().round(2))
    2000.0 0.3
    """
    if not isinstance(parameters, Mapping):
        raise ValueError("Give `parameters` as a dict, with a name for each distribution.")
    for argument, number, least in (("draws", draws, 1), ("seed", seed, 0)):
        if not isinstance(number, Integral) or number < least:
            raise ValueError(f"`{argument}` must be a whole number from {least}, not {number!r}.")
    if sampler not in ("sobol", "lhs", "random"):
        raise ValueError(f"`sampler` must be 'sobol', 'lhs' or 'random', not {sampler!r}.")
    columns = {name: _columns(name, given) for name, given in sorted(parameters.items())}
    names = [column for listed in columns.values() for column in listed]
    if len(set(names)) < len(names):
        raise ValueError("A parameter has the name of one of a Dirichlet's shares. Rename it.")
    (table,) = Sampler(sampler, seed, draws, len(names)).slabs(0, draws, draws)
    uniforms = dict(zip(names, table.T, strict=True))
    drawn: dict[str, Floats] = {}
    for name, given in parameters.items():
        if isinstance(given, Dirichlet):
            counts = {f"{name}.{label}": count for label, count in given.concentrations.items()}
            stacked = np.column_stack([uniforms[column] for column in counts])
            shares = dirichlet(np.array(list(counts.values())), stacked)
            drawn.update(zip(counts, shares.T, strict=True))
        else:
            drawn[name] = np.asarray(given.quantile(uniforms[name]))
    return drawn


def _columns(name: str, given: Distribution | Dirichlet) -> list[str]:
    """In the order in which a study gives them their uniform numbers."""
    if isinstance(given, Dirichlet):
        return [f"{name}.{label}" for label in sorted(given.concentrations)]
    if not hasattr(given, "quantile"):
        raise ValueError(f"'{name}' has no `quantile`. Give a distribution, such as Normal(0, 1).")
    return [name]


# Two parameters cannot meet three published numbers. The median is the estimate, so that a central
# run uses the published figure, and the spread is the one that gives the interval its width.


def published_normal(estimate: float, lower: float, upper: float) -> Normal:
    return Normal(estimate, (upper - lower) / (2 * Z_95))


def published_lognormal(estimate: float, lower: float, upper: float) -> Lognormal:
    """Here the width is that of the logarithms."""
    return Lognormal(estimate, (upper / lower) ** (1 / (2 * Z_95)))


def published_gamma(estimate: float, lower: float, upper: float) -> Gamma:
    def with_median(shape: float) -> Gamma:
        return Gamma(shape, estimate / float(special.gammaincinv(shape, 0.5)))

    return with_median(_shape_of_width(with_median, upper - lower))


def published_beta(estimate: float, lower: float, upper: float) -> Beta:
    def with_median(smaller: float) -> Beta:
        larger = float(special.btdtrib(smaller, 0.5, min(estimate, 1 - estimate)))
        return Beta(smaller, larger) if estimate <= 0.5 else Beta(larger, smaller)

    return with_median(_shape_of_width(with_median, upper - lower))


def _shape_of_width(family: Callable[[float], Beta | Gamma], width: float) -> float:
    """The shape at which a family's 95% interval is this wide. It narrows as the shape grows."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    def excess(log_shape: float) -> float:
        try:
            lower, upper = family(math.exp(log_shape)).quantile(ENDS)
        except ValueError:  # No member of this shape has that median.
            return math.nan
        return float(upper - lower) - width

    low = _SHAPES[0]
    while excess(low + 2) > 0 and low < _SHAPES[1]:
        low += 2
    if not excess(low) > 0 >= excess(low + 2):
        raise ArithmeticError("no distribution of this family has such an interval")
    return math.exp(brentq(excess, low, low + 2))


def _from_interval(
    fit: Callable[[float, float, float], Fitted],
    estimate: float,
    lower: float,
    upper: float,
    *support: float,
) -> Fitted:
    _require_between(*support, estimate=estimate, lower=lower, upper=upper)
    published = f"{lower:.4g} to {upper:.4g}"
    if not lower < estimate < upper:
        raise ValueError(
            f"The estimate {estimate:g} is not inside its interval, {published}. "
            "Give the estimate, then the lower end, then the upper."
        )
    try:
        fitted = fit(estimate, lower, upper)
    except ArithmeticError:
        raise ValueError("These numbers are too extreme to compute with. Check them.") from None
    achieved = fitted.quantile(ENDS)
    if np.abs(achieved - [lower, upper]).max() > MISFIT_TO_MENTION * (upper - lower):
        warnings.warn(
            f"The 95% interval is {achieved[0]:.4g} to {achieved[1]:.4g}, not {published}: a "
            f"{type(fitted).__name__.lower()} around this estimate has another shape.",
            stacklevel=3,
        )
    return fitted


def _require_between(
    above: float = -math.inf, below: float = math.inf, /, **numbers: float
) -> None:
    for name, number in numbers.items():
        if not (isinstance(number, Real) and above < number < below):
            limits = f" above {above:g}" * (above > -math.inf)
            limits += f" and below {below:g}" * (below < math.inf)
            shown = number if isinstance(number, Real) else repr(number)
            raise ValueError(f"`{name}` must be one finite number{limits}, not {shown}.")


def _require_rising(low: float, high: float) -> None:
    if not (isinstance(low, Real) and isinstance(high, Real) and low < high):
        raise ValueError(f"`low` ({low}) must be a number below `high` ({high}).")
