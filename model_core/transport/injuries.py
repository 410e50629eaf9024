"""Road deaths: a Poisson regression on the kilometres of casualties and of those who strike them.

log mean deaths = a term for each pair of modes + age + sex + log(the stratum's km in the casualty's
mode) + (casualty exponent - 1) log(all km in that mode) + strike exponent log(the striker's km).

Exponents below 1 are safety in numbers. Deaths with no other vehicle are fitted on their own. The
maximum likelihood is found by proportional fitting, so a draw needs no regression library.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model_core.arrays import Bools, Floats, ratio
from model_core.protocol import Draws
from model_core.transport.arrays import columns
from model_core.transport.proportional_fit import fit_margins

_POOLED = {"car": ("taxi", "shared_taxi", "shared_auto"), "bus": ("bus_driver",)}
_POOLED_AS_STRIKERS = {**_POOLED, "motorcycle": ("auto_rickshaw",)}


def exposed_modes(mode: str, *, striking: bool = False) -> tuple[str, ...]:
    """The modes of travel whose km count towards a mode of the injury records."""
    return (mode, *(_POOLED_AS_STRIKERS if striking else _POOLED).get(mode, ()))


class Exponents(NamedTuple):
    """How deaths grow with km, each as (draw, casualty mode)."""

    casualty: Floats
    strike: Floats
    alone: Floats
    """The casualty's exponent where there is no other vehicle."""

    @classmethod
    def of(cls, draws: Draws, casualty_modes: tuple[str, ...]) -> Exponents:
        """From the parameters. A mode's own value outranks the one for all modes."""

        def by_casualty(name: str) -> Floats:
            mode_parameters = (f"{name}_{mode}" for mode in casualty_modes)
            return columns(
                draws,
                (specific if specific in draws.values else name for specific in mode_parameters),
            )

        both = by_casualty("sin_exponent_sum")
        casualty = alone = both * by_casualty("casualty_exponent_fraction")
        if "sin_exponent_nov" in draws.values:
            alone = np.broadcast_to(draws["sin_exponent_nov"][:, None], both.shape)
        return cls(casualty, both - casualty, alone)


class RoadDeaths(NamedTuple):
    """Deaths a year, for each draw and scenario."""

    by_stratum: Floats
    by_modes: Floats
    """By casualty mode and striking mode."""
    unsettled: Bools
    """Per draw, whether the deaths were too few to tell the effects of age and sex."""


@dataclass(frozen=True)
class InjuryModel:
    """A city's recorded deaths, from which those of any scenario are predicted."""

    casualty_modes: tuple[str, ...]
    strike_modes: tuple[str, ...]
    """The last is `nov`."""
    deaths: Floats
    """A year, by sex, age band and both modes. An axis that was not recorded has length 1."""
    additive: bool = False
    """Whether a pair's term is the sum of one for each mode."""

    def predict(
        self, modes: tuple[str, ...], km: Floats, exponents: Exponents, multiplier: Floats
    ) -> RoadDeaths:
        """From km as (draw, scenario, stratum, mode), where strata run over bands within 2 sexes.

        `multiplier`, as (draw, casualty mode, striking mode), scales the recorded totals.
        """
        exposure = pooled_km(km, modes, self.casualty_modes)
        striking = pooled_km(km.sum(axis=2), modes, self.strike_modes[:-1], striking=True)
        totals = self.deaths.sum(axis=(0, 1)) * multiplier
        struck = totals[..., :-1]
        if self.additive:
            struck = self._smoothed(struck, striking[:, 0], exponents.strike)
        struck = struck[:, None] * strikers_effect(striking, exponents.strike)
        alone = totals[:, None, :, -1]
        with_other, without, unsettled = casualty_shares(self.deaths, exposure, exponents)
        by_casualty = with_other * struck.sum(axis=3)[:, :, None] + without * alone[:, :, None]
        pairs = [
            struck * with_other.sum(axis=2)[..., None],
            (alone * without.sum(axis=2))[..., None],
        ]
        return RoadDeaths(by_casualty.sum(axis=3), np.concatenate(pairs, axis=3), unsettled)

    def _smoothed(self, totals: Floats, striking: Floats, exponent: Floats) -> Floats:
        """The table with the same margins in which each mode has one effect."""
        has_km = striking > 0
        usual = ratio(striking.sum(axis=1), has_km.sum(axis=1).astype(float), 1.0)[:, None]
        start = np.where(has_km, striking, usual)[:, None, :] ** exponent[:, :, None]
        start *= [[hurt != by for by in self.strike_modes[:-1]] for hurt in self.casualty_modes]
        fitted = start * fit_margins(totals[..., None], start[..., None])[0]
        return fitted * ratio(totals.sum(axis=2), fitted.sum(axis=2), 0.0)[..., None]


def pooled_km(
    km: Floats, modes: tuple[str, ...], wanted: tuple[str, ...], *, striking: bool = False
) -> Floats:
    """The km of some modes of the injury records, from km whose last axis is the mode of travel."""
    pooled = np.zeros((*km.shape[:-1], len(wanted)))
    for column, mode in enumerate(wanted):
        for member in exposed_modes(mode, striking=striking):
            if member in modes:
                pooled[..., column] += km[..., modes.index(member)]
    return pooled


def strikers_effect(striking: Floats, exponent: Floats) -> Floats:
    """From km as (draw, scenario, mode), a factor as (draw, scenario, casualty, striker)."""
    return ratio(striking, striking[:, :1], 1.0)[:, :, None, :] ** exponent[:, None, :, None]


def casualty_shares(
    deaths: Floats, exposure: Floats, exponents: Exponents, sexes: int = 2
) -> tuple[Floats, Floats, Bools]:
    """`_risk` with another vehicle and with none, and whether either fit failed to settle."""
    with_other, settled = _risk(deaths[..., :-1].sum(axis=3), exposure, exponents.casualty, sexes)
    without, settled_alone = _risk(deaths[..., -1], exposure, exponents.alone, sexes)
    return with_other, without, ~(settled & settled_alone)


def as_recorded(exposure: Floats, deaths: Floats, sexes: int = 2) -> Floats:
    """Km as (..., stratum, mode) by sex and band, summed over either if the deaths lack it."""
    *leading, strata, modes = exposure.shape
    unrecorded = tuple(len(leading) + axis for axis in (0, 1) if deaths.shape[axis] == 1)
    by_sex = exposure.reshape(*leading, sexes, strata // sexes, modes)
    return by_sex.sum(axis=unrecorded, keepdims=True)


def _risk(deaths: Floats, exposure: Floats, exponent: Floats, sexes: int) -> tuple[Floats, Bools]:
    """Deaths as (draw, scenario, stratum, casualty mode), as shares of the mode's at baseline."""
    draws, _, strata, _ = exposure.shape
    factors, settled = fit_margins(deaths, as_recorded(exposure[:, 0], deaths, sexes))
    # Without a finite maximum, some strata would get any risk at all on km that they newly travel.
    factors[~settled] = 1
    factors = np.broadcast_to(factors, (draws, sexes, strata // sexes)).reshape(draws, 1, strata, 1)
    at_risk = factors * exposure
    at_risk = np.where(at_risk[:, :1].any(axis=2, keepdims=True), at_risk, exposure)
    total = exposure.sum(axis=2)
    growth = ratio(total, total[:, :1], 0.0)
    in_numbers = np.where(growth > 0, growth, 1) ** (exponent[:, None, :] - 1)
    return at_risk * ratio(in_numbers, at_risk[:, :1].sum(axis=2), 0.0)[:, :, None], settled
