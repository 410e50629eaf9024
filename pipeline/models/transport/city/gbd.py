"""Scaling a country's Global Burden of Disease (GBD) rates to the city's people and age bands."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.values import SEXES
from pipeline.base.errors import counted, listed
from pipeline.base.notes import Notes
from pipeline.models.transport.city import roles
from pipeline.models.transport.city.cells import OLD_AGE, Log
from pipeline.models.transport.city.gbd_rows import (
    ALL_AGES,
    LAST_AGE,
    Extract,
    read_extract,
)
from pipeline.models.transport.city.records import Burden, Population
from pipeline.plausible import travel
from pipeline.tables.gbd import RATES_PER
from pipeline.tables.table import Table, fold

Band = tuple[int, int]
_OVERHANG = 5
"""The years by which a band may stick out of the one that takes its rate. Rates double in eight."""


def read_gbd(
    table: Table, population: Population, notes: Notes, per: float | None = None
) -> Burden:
    """The file's rates, pooled within the modelled bands, times the city's people."""
    log = Log(table.name, notes, table.line_word)
    extract = _with_both_measures(table, read_extract(table, log, per), log)
    numbers, people, rates_alone = _counts(table, extract, log)
    usable = [extract.bands[at] for at in np.flatnonzero((people > 0).all(axis=0))]
    share = _shares(table, extract.bands, usable, population, rates_alone, log)
    used = share.sum(axis=1) > 0
    cut_short = _note_gaps(extract.causes, np.isnan(numbers[..., used]), log)
    numbers, people = np.nan_to_num(numbers), np.nan_to_num(people)
    if not rates_alone:
        _compare_wider_bands(extract, numbers[0], used, log)
    deaths, *others = (numbers @ share) / (people @ share) * population.counts
    if (ylls := others[0] if others else None) is None:
        log.say("assumed", "It has no YLLs, so the results are of deaths alone.")
    log.say("found", f"It has {counted(len(extract.causes), 'cause')}.", len(extract.causes))
    road = _road_injuries(extract)
    burden = Burden(extract.causes, deaths, ylls, road, None, cut_short=cut_short)
    roles.expect_whole_table(table)
    _check_scale(burden, population, log)
    if road is None or rates_alone:
        return burden
    road_deaths = numbers[0, road].sum(axis=0)
    every_age, has_all_ages = _every_age(usable)
    total = sum(road_deaths[extract.bands.index(band)] for band in every_age)
    road_share = min(1.0, float((road_deaths @ share).sum() / total)) if total else None
    return replace(burden, road_death_share=road_share, has_all_ages=has_all_ages)


def _check_scale(burden: Burden, population: Population, log: Log) -> None:
    """Judge the largest cause, as rates given for numbers spoil every cause alike."""
    largest = int(burden.deaths.sum(axis=(1, 2)).argmax())
    name, deaths = burden.causes[largest], burden.deaths[largest].sum()
    middle = (population.first_age + population.last_age.clip(max=OLD_AGE)) / 2
    quantity = travel.death_rate_at(
        middle, population.counts.sum(axis=0), all_causes=fold(name) == "all_causes"
    )
    rate = RATES_PER * deaths / population.counts.sum()
    subject = f"The death rate from '{name}'"
    source, notes = log.source, log.notes
    if not quantity.check(rate, source, notes, subject) and deaths and burden.ylls is not None:
        years, subject = burden.ylls[largest].sum() / deaths, f"YLLs over deaths from '{name}'"
        travel.YLLS_PER_DEATH.check(years, source, notes, subject)


def _counts(table: Table, extract: Extract, log: Log) -> tuple[Floats, Floats, bool]:
    """Deaths and YLLs, the people among whom they occur, and whether those are a mere 100,000."""
    people = _people(extract, log)
    if not np.isnan(people).all():
        from_rates = extract.rates * people / RATES_PER
        return np.where(np.isnan(extract.numbers), from_rates, extract.numbers), people, False
    if np.isnan(extract.rates).all():
        message = "It has numbers, but no rates and no 'population' column to tell of how many."
        raise table.error(
            message,
            "Download the metric Rate as well as Number. For other counts, name the people "
            "with `headers: {population: HEADER}`; for rates, add `per: 100000`.",
        )
    return (
        extract.rates,
        np.where(np.isnan(extract.rates).all(axis=(0, 1)), np.nan, RATES_PER),
        True,
    )


def _with_both_measures(table: Table, extract: Extract, log: Log) -> Extract:
    """Without the causes that lack Deaths or YLLs, which would otherwise count as 0."""
    given = ~np.isnan(np.fmax(extract.numbers, extract.rates))
    for index, sex in enumerate(SEXES):
        if not given[:, :, index].any():
            raise table.error(f"It has no {sex} rows.", "Download both Male and Female.")
    whole = np.min(given.sum(axis=(2, 3)), axis=0) > 0
    if not whole.any():
        raise table.error("No cause has both Deaths and YLLs.", "Download both, by sex and age.")
    if partial := [extract.causes[at] for at in np.flatnonzero(~whole)]:
        text = f"Left out {counted(len(partial), 'cause')} without both Deaths and YLLs"
        log.say("warning", f"{text}: {listed(partial, most=5)}.", len(partial))
    return extract.of_causes(np.flatnonzero(whole).tolist())


def _people(extract: Extract, log: Log) -> Floats:
    """The population by sex and band, from the row with the largest count, which rounds least."""
    implied = RATES_PER * extract.numbers / np.where(extract.rates > 0, extract.rates, np.nan)
    stated = np.where(extract.population > 0, extract.population, np.nan)
    rows = np.where(np.isnan(stated), implied, stated).reshape(-1, *implied.shape[2:])
    size = np.where(rows > 0, np.nan_to_num(extract.numbers).reshape(rows.shape), -1)
    people = np.take_along_axis(rows, size.argmax(axis=0)[None], axis=0)[0]
    if differing := int((abs(stated / people - 1) > 0.01).sum()):
        text = f"On {counted(differing, 'row')} the population is not that of the largest cause"
        log.say("warning", f"{text} of the same sex and age, which was used.", differing)
    return people


def _shares(
    table: Table,
    bands: list[Band],
    usable: list[Band],
    population: Population,
    rates_alone: bool,
    log: Log,
) -> Floats:
    """The share of each of the file's bands that lies in each modelled band, of those pooled."""
    share = np.zeros((len(bands), len(population.labels)))
    ends = np.minimum([population.first_age, population.last_age], LAST_AGE).T.tolist()
    uncovered, pooled, cut, overhang = [], [], [], 0
    for column, (label, (first, last)) in enumerate(zip(population.labels, ends, strict=True)):
        cover = _cover([band for band in usable if band != ALL_AGES], first, last)
        if rates_alone and (first, last) in usable:
            cover = [(first, last)]
        for low, high in cover:
            years = min(high, last) - max(low, first) + 1
            share[bands.index((low, high)), column] = years / (high - low + 1)
        if not cover:
            uncovered.append(label)
        elif (cover[0][0], cover[-1][1]) != (first, last):
            cut.append(label)
            overhang = max(overhang, first - cover[0][0], cover[-1][1] - last)
        if len(cover) > 1:
            pooled.append(label)
    if uncovered:
        message = f"It does not cover the ages {listed(uncovered)} for both sexes."
        raise table.error(message, "Download every five-year band, or narrow settings.age_range.")
    if rates_alone and pooled:
        message = f"Rates alone cannot be pooled into the population's bands {listed(pooled)}."
        raise table.error(message, "Download the metric Number as well as Rate.")
    if cut:
        text = f"Its age bands were split in proportion to years to fit the bands {listed(cut)}."
        if overhang >= _OVERHANG:
            text += f" So they take the death rates of people up to {overhang} years outside them."
            log.say("warning", f"{text} Download five-year bands.", len(cut))
        else:
            log.say("assumed", text, len(cut))
    return share


def _cover(bands: Iterable[Band], first: int, last: int) -> list[Band]:
    """Adjacent bands that span some ages with the least overhang, and then are the finest."""

    def misfit(chain: list[Band]) -> tuple[int, int]:
        return first - chain[0][0] + max(0, chain[-1][1] - last), -len(chain)

    best: dict[int, list[Band]] = {}  # By the age at which the chain ends.
    for low, high in sorted(band for band in bands if band[0] <= last and band[1] >= first):
        if low <= first or low - 1 in best:
            chain = [*best.get(low - 1, []), (low, high)]
            best[high] = min(best.get(high, chain), chain, key=misfit)
    return min((chain for end, chain in best.items() if end >= last), key=misfit, default=[])


def _every_age(bands: list[Band]) -> tuple[list[Band], bool]:
    """Bands that count each age once, and whether they leave none out."""
    if whole := _cover(bands, *ALL_AGES):
        return whole, True
    apart: list[Band] = []
    for low, high in sorted(bands, key=lambda band: (band[0], -band[1])):
        if not apart or low > apart[-1][1]:
            apart.append((low, high))
    return apart, False


def _note_gaps(causes: tuple[str, ...], absent: Bools, log: Log) -> tuple[str, ...]:
    """Report absent rows, by measure, cause, sex and band, and give the causes that stop short."""
    younger = np.logical_or.accumulate(~absent, axis=-1)
    older = np.logical_or.accumulate(~absent[..., ::-1], axis=-1)[..., ::-1]
    # A cause starts at some age, but does not skip one, and has YLLs wherever it has deaths.
    odd = absent & ((younger & older) | ~absent[::-1])
    if count := int((absent & ~odd).sum()):
        names = listed(np.array(causes)[(absent & ~odd).any(axis=(0, 2, 3))], most=3)
        text = f"Took the burden as 0 for {counted(count, 'absent row')}"
        log.say("assumed", f"{text}, as where a cause cannot occur ({names}).", count)
    if count := int(odd.sum()):
        names = listed(np.array(causes)[odd.any(axis=(0, 2, 3))], most=5)
        text = f"Took the burden as 0 for {counted(count, 'row')} that seem lost ({names})"
        log.say("warning", f"{text}: the other measure, or ages on both sides, are there.", count)
    at_edge = absent & ~odd
    at_every_age = np.isin([*map(fold, causes)], ("all_causes", "road_injuries"))
    short = at_edge[..., -1].any(axis=(0, 2)) | (at_edge.any(axis=(0, 2, 3)) & at_every_age)
    return tuple(np.array(causes)[short & ~absent.all(axis=(0, 2, 3))].tolist())


def _compare_wider_bands(extract: Extract, deaths: Floats, used: Bools, log: Log) -> None:
    """Two downloads joined together may give some causes in wide bands alone."""
    first, last = np.array(extract.bands).T
    short = np.zeros(len(extract.causes), dtype=bool)
    for at in np.flatnonzero(~used):
        parts = used & (first >= first[at]) & (last <= last[at])
        if (last - first + 1)[parts].sum() == last[at] - first[at] + 1:
            short |= (deaths[..., at] > 1.01 * deaths[..., parts].sum(axis=-1) + 1).any(axis=1)
    if names := [extract.causes[at] for at in np.flatnonzero(short)]:
        text = "The finest age bands were used, but they add up to less than the wider ones for"
        log.say("warning", f"{text} {listed(names, most=5)}.", len(names))


def _road_injuries(extract: Extract) -> int | None:
    named = (fold(cause) in ("road_injuries", "road_injury") for cause in extract.causes)
    return next((index for index, found in enumerate(named) if found), None)
