from dataclasses import replace

import numpy as np
import pytest

from pipeline.base.errors import InputError
from pipeline.models.transport.city.cells import Log
from pipeline.models.transport.city.gbd import read_gbd
from pipeline.models.transport.city.injuries import at_modelled_ages, read_injuries
from tests.pipeline.models.transport.city import town
from tests.pipeline.models.transport.city.town import bands, noted, table_of, warnings

POPULATION = bands((15, 39), (40, 69))


@pytest.fixture
def read(tmp_path, notes):
    def read(more_columns, *rows):
        header = ",".join(filter(None, ["cas_mode,strike_mode", more_columns]))
        table = table_of(tmp_path, "\n".join([header, *rows]), notes)
        return read_injuries(table, POPULATION, notes)

    return read


def by_modes(injuries):
    deaths = injuries.deaths.sum(axis=(0, 1))
    return {
        (injuries.casualty_modes[casualty], injuries.strike_modes[striker]): deaths[
            casualty, striker
        ]
        for casualty, striker in np.argwhere(deaths)
    }


def test_years_are_counted_before_any_row_is_dropped(read, notes):
    injuries = read("year,cas_age", "walk,car,2010,20", "walk,car,2010,50", "walk,car,2011,5")
    assert injuries.deaths.sum(axis=(0, 2, 3)).tolist() == [0.5, 0.5]
    assert injuries.events.sum() == 2
    assert noted(notes, "1.0 road deaths per year").kind == "found"


@pytest.mark.parametrize("column", ["weight", "weights"])
def test_weight_is_the_years_covered_and_divides(read, column):
    assert by_modes(read(f"year,{column}", "walk,car,2010,2.5", "cycle,car,2010,4")) == {
        ("pedestrian", "car"): 0.4,
        ("cycle", "car"): 0.25,
    }


def test_with_neither_it_is_one_year_and_identical_rows_are_all_deaths(read, notes):
    assert read("event_id", "bus,truck,7", "bus,truck,7").deaths.sum() == 2
    assert noted(notes, "one year's").kind == "assumed"


def test_a_stray_year_and_a_missing_year_are_pointed_out(read, notes):
    rows = [f"walk,car,{year}" for year in [2010] * 30 + [2011] * 30 + [2013]]
    assert read("year", *rows).deaths.sum() == pytest.approx(61 / 3)
    assert noted(notes, "2013 has only 1 death").kind == "warning"
    assert noted(notes, "have no row").kind == "warning"


@pytest.mark.parametrize(
    ("columns", "cells"),
    [("cas_sex", "Male"), ("cas_gender,cas_sex", "m,female"), ("cas_gender,cas_sex", "NA,male")],
)
def test_sex_is_in_either_column(read, columns, cells):
    assert read(columns, f"walk,car,{cells}").deaths.sum(axis=(1, 2, 3)).tolist() == [0, 1]


def test_rows_without_a_usable_age_or_sex_are_dropped_and_counted(read, notes):
    rows = [f"walk,car,{cells}" for cells in ("20,f", "NA,f", "118,f", "70,f", "20,unknown")]
    assert read("cas_age,cas_gender", *rows).deaths.sum() == 1
    for words in ("with no age", "outside 0-110", "outside the ages 15-69", "with no sex"):
        assert noted(notes, words).count == 1


def test_empty_columns_of_age_and_sex_are_as_if_absent(read):
    injuries = read("cas_age,cas_gender", "walk,car,NA,NA")
    assert (injuries.has_age, injuries.deaths.shape[:2]) == (False, (1, 1))


def test_other_imputations_are_ignored(read):
    injuries = read("strike_mode_2nd,cas_mode_original,cas_age_2nd", "walk,car,bus,cycle,4")
    assert by_modes(injuries) == {("pedestrian", "car"): 1}


@pytest.mark.parametrize(
    ("written", "striker"),
    [
        ("NOV", "nov"),
        ("none", "nov"),
        ("No other vehicle", "nov"),
        ("no.other.fixed.or.stationary.object", "nov"),
        ("MTW", "nov"),
        ("bus_driver", "bus"),
        ("?", "other"),
        ("Unspecified", "other"),
        ("NA", "other"),
        ("picku", "picku"),
    ],
)
def test_strikers(read, written, striker):
    injuries = read("", f"motorcycle,{written}")
    assert by_modes(injuries) == {("motorcycle", striker): 1}
    assert "nov" in injuries.strike_modes


def test_an_unheard_of_death_rate_gets_a_warning(read, notes):
    read("cas_age", *["walk,car,30"] * 5)
    assert noted(notes, "road deaths is 125, and").kind == "warning"


def test_a_column_of_counts_is_not_passed_over_in_silence(read, notes):
    read("deaths", "walk,car,12")
    assert noted(notes, "whatever its 'deaths' says").kind == "warning"


def test_deaths_without_ages_are_scaled_by_the_gbd(read, tmp_path, notes):
    injuries = read("", "walk,car")
    burden = read_gbd(table_of(tmp_path, town.gbd_rows(), notes), POPULATION, notes)
    deaths = [
        sum(town.national_deaths("Road injuries", sex, first) for sex in ("Male", "Female"))
        for first, _ in town.GBD_BANDS
    ]
    log = Log("file.csv", notes)
    scaled = at_modelled_ages(injuries, burden, POPULATION, log)
    assert scaled.deaths.sum() == pytest.approx(sum(deaths[3:14]) / sum(deaths))
    assert warnings(notes) == []
    at_modelled_ages(injuries, replace(burden, has_all_ages=False), POPULATION, log)
    assert noted(notes, "leaves some ages out").kind == "warning"
    with pytest.raises(InputError, match="no 'cas_age'"):
        at_modelled_ages(injuries, replace(burden, road_death_share=None), POPULATION, log)


@pytest.mark.parametrize(
    ("columns", "rows", "message"),
    [
        ("weight", ("walk,car,3", "walk,car,0"), "line 3, column 'weight'"),
        ("weight", ("walk,car,3", "walk,car,"), "line 3, column 'weight'"),
        ("cas_age", ("walk,car,30", "walk,car,adult"), "line 3, column 'cas_age'"),
        ("cas_age", ("walk,car,3",), "no death at the ages 15-69"),
        ("", [f"walk,vehicle {number}" for number in range(101)], "the limit is 100"),
    ],
)
def test_refusals(read, columns, rows, message):
    with pytest.raises(InputError, match=message):
        read(columns, *rows)


def test_a_table_joined_to_itself_is_told_from_like_people(read, notes):
    rows = [f"walk,car,2010,{age}" for age in range(20, 40)]
    read("year,cas_age", *rows, *rows[1:])
    read("year,cas_age", *rows[:3] * 2)
    assert not any("repeated" in note.text for note in notes)
    read("year,cas_age", *rows * 2)
    assert noted(notes, "repeated 2 times").kind == "warning"
