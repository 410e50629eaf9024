"""The regression of road deaths on plain arrays, for use with no workflow."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, axis_labels, checked, require_same_order
from model_core.transport.injuries import Exponents, as_recorded, casualty_shares, strikers_effect


@dataclass(frozen=True, eq=False)
class InjuryFit:
    """A regression of road deaths, as `fit` returns it.

    Attributes
    ----------
    km : Floats
        The baseline's distances.

    References
    ----------
    Abbas A, Schroeder A, Gil D, Tatah L, Johnson R (2023). *ithimr: Integrated Transport and Health
    Impact Model*.

    Examples
    --------
    The modes are cycling and driving. Cars killed 8 cyclists, and 2 died with no other vehicle.

    >>> fitted = fit([[0, 8, 2], [0, 0, 5]], km=[100, 900])
    >>> fitted.predict([100, 450])
    array([[0. , 4. , 2. ],
           [0. , 0. , 2.5]])
    """

    km: Floats
    _deaths: Floats = field(repr=False)
    """As (sex, age, casualty mode, striking mode)."""
    _exponents: Exponents = field(repr=False)
    _labels: list[Any] = field(repr=False)

    def predict(self, km: ArrayLike) -> Floats:
        """The deaths to expect with other distances.

        Parameters
        ----------
        km
            Distances in the shape and the units of those that were fitted.

        Returns
        -------
        Floats
            Deaths in the period of the records, as (strata..., casualty mode, striking mode). The
            strata are those of `km`, and the last striking mode is no other vehicle.

        Warns
        -----
        UserWarning
            If km are added where the fit gives no risk, for want of deaths or of baseline km.
        """
        require_same_order(self._labels + axis_labels(km))
        distances = checked("km", km, 0)
        if distances.shape != self.km.shape:
            raise ValueError(f"`km` has the shape {distances.shape}, not {self.km.shape}.")
        at_risk = self._expected(np.maximum(distances, self.km))[0].any(axis=-1)
        if (riskless := (distances > self.km) & ~at_risk).any():
            warnings.warn(
                f"The km added at {_places(riskless)} carry no risk to those who travel them, for "
                "want of recorded deaths or of baseline km. That flatters such travel.",
                stacklevel=2,
            )
        return self._expected(distances)[0]

    def _expected(self, km: Floats) -> tuple[Floats, bool]:
        """The deaths, and whether the fit failed to settle."""
        modes, totals = km.shape[-1], self._deaths.sum(axis=(0, 1))
        exposure = np.stack([self.km, km]).reshape(1, 2, -1, modes)
        with_other, without, unsettled = casualty_shares(
            self._deaths, exposure, self._exponents, _sexes(km)
        )
        effect = strikers_effect(exposure.sum(axis=2), self._exponents.strike)
        shares = [with_other[0, 1, ..., None] * effect[0, 1], without[0, 1, ..., None]]
        deaths = totals * np.concatenate(shares, axis=-1)
        return deaths.reshape(*km.shape, modes + 1), bool(unsettled[0])


def fit(
    deaths: ArrayLike,
    km: ArrayLike,
    *,
    casualty_exponent: ArrayLike = 1,
    strike_exponent: ArrayLike = 1,
    alone_exponent: ArrayLike | None = None,
) -> InjuryFit:
    """Fit the transport model's Poisson regression of road deaths on distances travelled.

    The mean number of deaths is the product of a term for each pair of modes, a term for the
    stratum, the stratum's share of the km in the casualty's mode, all km in that mode to the power
    `casualty_exponent`, and all km in the striking mode to the power `strike_exponent`. Deaths with
    no other vehicle are fitted on their own. The exponents are given, not estimated.

    Parameters
    ----------
    deaths
        Recorded deaths, as (strata..., casualty mode, striking mode). Both axes of modes follow the
        order of `km`, and the striking modes have one more at the end, for no other vehicle. The
        transport model counts a crash between two of the same mode in that last column. If the
        records lack the strata, leave those axes out, or give the one they lack a length of 1.
    km
        Distances in any one unit, as (mode), (stratum, mode) or (sex, age, mode). With two axes of
        strata, the stratum's term is the product of one for each.
    casualty_exponent, strike_exponent
        A number, or one for each casualty mode. Below 1 there is safety in numbers.
    alone_exponent
        The casualty's exponent with no other vehicle. By default it is `casualty_exponent`.

    Returns
    -------
    InjuryFit
        With the baseline's km, it predicts the recorded total of each pair of modes.

    Raises
    ------
    ValueError
        If people died in a mode that has no km at all.

    Warns
    -----
    UserWarning
        If deaths are in a stratum and mode with no km, if a striking mode has no km, or if the
        deaths are too few for the fit to settle.

    References
    ----------
    Abbas A, Schroeder A, Gil D, Tatah L, Johnson R (2023). *ithimr: Integrated Transport and Health
    Impact Model*.

    Elvik R, Bjornskau T (2017). Safety-in-numbers: a systematic review and meta-analysis of
    evidence. *Safety Science* 92, 274-282.

    Examples
    --------
    The modes are cycling and driving. With an exponent of 0.5, four times the cycling doubles the
    deaths of cyclists.

    >>> fitted = fit([[0, 8, 2], [0, 0, 5]], km=[100, 900], casualty_exponent=0.5)
    >>> fitted.predict([400, 900]).sum(axis=-1)
    array([20.,  5.])
    """
    labels = axis_labels(km, deaths)
    for strikers in axis_labels(deaths)[1:]:
        if any(strikers[-1] in axis and len(axis) == len(strikers) - 1 for axis in labels):
            raise ValueError(
                f"The last column of `deaths` must be for no other vehicle, not '{strikers[-1]}'."
            )
        labels.append(strikers[:-1])
    require_same_order(labels + axis_labels(casualty_exponent, strike_exponent, alone_exponent))
    distances = checked("km", km, 0).copy()
    if not (1 <= distances.ndim <= 3 and distances.size):
        raise ValueError("Give `km` as (mode), (stratum, mode) or (sex, age, mode).")
    recorded, modes = _by_sex_and_age(checked("deaths", deaths, 0), distances), distances.shape[-1]
    alone = casualty_exponent if alone_exponent is None else alone_exponent
    exponents = Exponents(
        _by_mode("casualty_exponent", casualty_exponent, modes),
        _by_mode("strike_exponent", strike_exponent, modes),
        _by_mode("alone_exponent", alone, modes),
    )
    _check_km(recorded, distances)
    fitted = InjuryFit(distances, recorded, exponents, labels)
    if fitted._expected(distances)[1]:
        warnings.warn(
            "The fit did not settle, as the deaths are too few to tell the strata's effects. Where "
            "it failed, each km of a mode has the same risk. Give more years, or fewer strata.",
            stacklevel=2,
        )
    return fitted


def _sexes(km: Floats) -> int:
    return len(km) if km.ndim == 3 else 1


def _by_sex_and_age(deaths: Floats, km: Floats) -> Floats:
    wanted, strata = (*km.shape, km.shape[-1] + 1), deaths.shape[:-2]
    alike = all(length in (1, full) for length, full in zip(strata, km.shape, strict=False))
    if deaths.shape[-2:] != wanted[-2:] or deaths.ndim not in (2, len(wanted)) or not alike:
        raise ValueError(
            f"`deaths` has the shape {deaths.shape}, where `km` calls for {wanted}: any strata, "
            "the casualty modes, then the same modes as strikers and one for no other vehicle."
        )
    return np.array(deaths, ndmin=4)


def _by_mode(name: str, exponent: ArrayLike, modes: int) -> Floats:
    values = checked(name, exponent, 0)
    if values.shape not in ((), (modes,)):
        raise ValueError(f"`{name}` must be a number, or one for each of the {modes} modes.")
    return values * np.ones((1, modes))


def _check_km(deaths: Floats, km: Floats) -> None:
    """Tell of deaths that no km explain."""
    cells = as_recorded(km.reshape(-1, km.shape[-1]), deaths, _sexes(km))
    no_km, total = ~cells.any(axis=(0, 1)), deaths.sum()
    if (lost := no_km & deaths.any(axis=(0, 1, 3))).any():
        raise ValueError(
            f"People died in a mode that has no km, at {_places(lost)} among the modes. "
            "Give its km, or set those deaths to 0."
        )
    if unexposed := deaths[cells == 0].sum():
        warnings.warn(
            f"{unexposed:g} of the {total:g} deaths are in a stratum and mode with no km. They "
            "count in their mode's total, which is shared among the strata that have km.",
            stacklevel=3,
        )
    if (fixed := no_km & deaths[..., :-1].any(axis=(0, 1, 2))).any():
        warnings.warn(
            f"{deaths[..., :-1][..., fixed].sum():g} of the {total:g} deaths will not respond to "
            f"their striking mode, which has no km, at {_places(fixed)} among the modes.",
            stacklevel=3,
        )


def _places(found: ArrayLike) -> str:
    first, *others = np.argwhere(found).tolist()
    return f"index {first}" + f" and {len(others)} more" * bool(others)
