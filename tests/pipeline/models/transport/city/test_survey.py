from types import SimpleNamespace

import numpy as np
import pytest

from pipeline.base.errors import InputError
from pipeline.models.transport.city import DRIVER, mode_name, read_scenario_trips
from pipeline.models.transport.city.sources import Survey
from pipeline.models.transport.city.survey import read_survey
from tests.pipeline.models.transport.city.town import (
    SPEEDS,
    assert_same,
    bands,
    noted,
    table_of,
)

PERSON = "participant_id,age,sex"
TRIP = "trip_id,trip_mode,trip_duration"
STAGE = "trip_id,stage_id,trip_mode,trip_duration,stage_mode,stage_duration"
MEASURED = f"{STAGE},trip_distance,stage_distance"


@pytest.fixture
def read(tmp_path, notes):
    """Reads some rows beside a woman and a man who stay at home, so that no stratum is empty."""

    def read(columns, *rows, speeds=SPEEDS, ends=(), at_home=None):
        at_home = at_home or "," * columns.count(",")
        lines = [f"{PERSON},{columns}", *rows, f"901,30,f,{at_home}", f"902,30,m,{at_home}"]
        table = table_of(tmp_path, "\n".join(lines), notes)
        people, trips = read_survey(Survey(table), bands(*ends), speeds, notes)
        return SimpleNamespace(population=bands(*ends), people=people, trips=trips)

    return read


def listing(city, trips=None):
    """Each trip as its person's id, its mode and its stages."""
    trips = city.trips if trips is None else trips
    stages = trips.stages
    return [
        (
            "0" if person == DRIVER else city.people.ids[person],
            trips.modes[trips.mode[trip]],
            sorted(
                (
                    trips.modes[stages.mode[at]],
                    round(stages.minutes[at], 9),
                    round(stages.km[at], 9),
                )
                for at in np.flatnonzero(stages.trip == trip)
            ),
        )
        for trip, person in enumerate(trips.person)
    ]


def stages_of(city):
    return [stage for _, _, stages in listing(city) for stage in stages]


@pytest.mark.parametrize(
    ("ours", "spellings"),
    [
        ("pedestrian", "walk,Walked, WALKING "),
        ("cycle", "bike,Bicycle,cycling"),
        ("motorcycle", "mcycle,MC,mtw,motor cycle"),
        ("car", "private_car,Private Car"),
        ("rail", "train"),
        ("subway", "Metro,underground"),
        ("other", "unspecified,unknown,unk,?"),
        ("auto_rickshaw", "Auto Rickshaw,auto-rickshaw"),
        ("e-bike", "E-bike"),
    ],
)
def test_spellings_of_modes(ours, spellings):
    assert {mode_name(text) for text in spellings.split(",")} == {ours}


@pytest.mark.parametrize("row", ["NA,NA,NA", "7,,", "7, ,0", "7,99,0", "N/A,NULL,NaN"])
def test_people_who_did_not_travel_are_kept(read, row):
    city = read(TRIP, "1,20,f,1,walk,10", f"2,20,f,{row}")
    assert city.people.ids == ("1", "2", "901", "902")
    assert listing(city) == [("1", "pedestrian", [("pedestrian", 10, 0.5)])]


def test_a_survey_of_travellers_alone_gets_a_warning(read, notes):
    read(TRIP, at_home="1,car,5")
    assert noted(notes, "Everybody made a trip").kind == "warning"


def test_padded_quoted_and_exponent_numbers(read):
    city = read(TRIP, '1,"24", Male ,1,car,  15', "1,24,m,2,car,1.2e1")
    assert [minutes for _, minutes, _ in stages_of(city)] == [15, 12]


def test_a_row_with_no_mode_is_not_a_trip(read, notes):
    assert len(read(TRIP, "1,20,f,1,walk,10", "1,20,f,2,NA,30", "1,20,f,3,NA,NA").trips) == 1
    assert noted(notes, "but no mode").count == 1


def test_people_are_dropped_for_their_age_or_sex_and_counted(read, notes):
    people = ("NA,f", "20,NA", "2013,f", "-18045,f", "14.9,f", "70,m", "69.5,m", "15,f")
    city = read(TRIP, *(f"{index},{who},1,car,5" for index, who in enumerate(people, start=1)))
    assert dict(zip(city.people.ids, city.people.age, strict=True)) == {
        "8": 15,
        "901": 30,
        "7": 69,
        "902": 30,
    }
    for words, count in (("no age or no sex", 2), ("0-110", 2), ("Left out", 2), ("Rounded", 1)):
        assert noted(notes, words).count == count


def test_an_age_on_only_some_of_a_persons_rows_serves_them_all(read, notes):
    assert len(read(TRIP, "1,20,f,1,car,5", "1,,,2,car,5").trips) == 2
    assert noted(notes, "other rows").count == 1


def test_one_id_with_two_ages_is_two_people_and_trip_ids_are_their_own(read, notes):
    city = read(TRIP, "a,20,f,1,car,4", "a,40,f,1,bus,5", "a,20,f,2,car,8", "b,20,f,1,car,4")
    assert city.people.ids[:3] == ("a", "a", "b")
    assert city.trips.person.tolist() == [0, 0, 1, 2]
    assert noted(notes, "Split 1 id").kind == "repaired"


def test_ids_as_r_and_pandas_write_them(read):
    rows = (
        "100000,20,f,1,car,4",
        "1e+05,20,f,2,car,4",
        "7.0,20,f,1,car,4",
        "1.1,20,f,,,",
        "1.10,20,f,,,",
    )
    assert set(read(TRIP, *rows).people.ids) == {"100000", "7", "1.1", "1.10", "901", "902"}


def test_ids_that_a_spreadsheet_shortened_are_refused(read):
    with pytest.raises(InputError, match="a spreadsheet has rounded"):
        read(TRIP, "2.41E+11,20,f,1,car,4", "2.41E+11,50,m,1,car,4")


def test_stages_win_over_their_trip_and_all_walks_are_kept(read, notes):
    rows = ("1,20,f,1,9,taxi,60,walk,6", "1,20,f,2,1,bus,5,bus,5", "1,20,f,1,2,taxi,60,taxi,20")
    assert listing(read(STAGE, *rows)) == [
        ("1", "taxi", [("pedestrian", 6, 0.3), ("taxi", 20, 5)]),
        ("1", "bus", [("bus", 5, 1)]),
    ]
    assert noted(notes, "Believed the stages").count == 1


def test_gaps_are_filled_row_by_row_from_the_speed(read):
    rows = ("1,20,f,1,car,NA,5", "1,20,f,2,car,8,NA", "1,20,f,3,car,1,9", "1,20,f,4,car,0,NA")
    city = read(f"{TRIP},trip_distance", *rows)
    assert stages_of(city) == [("car", 20, 5), ("car", 8, 2), ("car", 1, 9), ("car", 0, 0)]


def test_distances_alone_are_enough(read):
    assert stages_of(read("stage_mode,stage_distance", "1,20,f,bike,3")) == [("cycle", 30, 3)]


@pytest.mark.parametrize(
    ("minutes", "km", "expected"),
    [(50, "NA", (20, 4)), ("NA", 6.5, (15, 3)), (50, 6.5, (20, 3)), (10, 6.5, (15, 3))],
)
def test_unfilled_stages_share_what_is_left_of_the_trip(read, minutes, km, expected):
    stages = ((1, "walk", 10), (2, "bus", "NA"), (3, "bus", "NA"))
    rows = [
        f"1,20,f,1,{at},bus,{minutes},{mode},{stage_minutes},{km},NA"
        for at, mode, stage_minutes in stages
    ]
    bus = ("bus", *expected)
    assert stages_of(read(MEASURED, *rows)) == [bus, bus, ("pedestrian", 10, 0.5)]


def test_a_trips_duration_is_never_counted_once_per_stage(read):
    city = read(f"{TRIP},stage_mode", "1,20,f,1,bus,40,bus", "1,20,f,1,bus,40,walk")
    assert stages_of(city) == [("bus", 20, 4), ("pedestrian", 20, 1)]


def test_a_trips_measured_distance_serves_its_only_stage(read):
    city = read(f"{STAGE},trip_distance", "1,20,f,1,1,car,10,car,10,7")
    assert stages_of(city) == [("car", 10, 7)]


def test_a_missing_stage_mode_is_the_trips(read, notes):
    city = read(STAGE, "1,20,f,1,1,bus,15,NA,10", "1,20,f,1,2,NA,15,NA,5")
    assert listing(city) == [("1", "bus", [("bus", 5, 1), ("bus", 10, 2)])]
    assert noted(notes, "the mode of the trip").count == 2


def test_without_a_trip_mode_the_longest_stage_names_the_trip(read):
    city = read("trip_id,stage_mode,stage_duration", "1,20,f,1,walk,20", "1,20,f,1,rail,10")
    assert listing(city)[0][1] == "rail"


def test_a_trip_that_cannot_be_filled_goes_whole_but_its_person_stays(read, notes):
    rows = ("1,20,f,1,1,bus,NA,walk,5", "1,20,f,1,2,bus,NA,bus,NA", "2,20,f,1,1,car,4,car,4")
    city = read(STAGE, *rows)
    assert "1" in city.people.ids
    assert listing(city) == [("2", "car", [("car", 4, 1)])]
    assert noted(notes, "neither duration nor distance").count == 1


def test_extreme_trips_are_kept_with_their_share_of_the_minutes(read, notes):
    rows = ("1,20,f,1,walk,750,9", "1,20,f,2,car,700,9", "2,20,f,1,walk,50,20")
    short = [f"2,20,f,{trip},car,10,2" for trip in (2, 3)]
    assert len(read(f"{TRIP},trip_distance", *rows, *short).trips) == 5
    assert "95.4% of all minutes and 93.8% of walking" in noted(notes, "over 10 hours").text
    assert noted(notes, "over 24 hours").count == 1
    assert noted(notes, "over 15 km/h").count == 1


@pytest.mark.parametrize(("duration", "unit"), [(0.25, "hours"), (900, "seconds")])
def test_hours_or_seconds_in_place_of_minutes_get_a_warning(read, notes, duration, unit):
    read(TRIP, f"1,20,f,1,car,{duration}")
    assert noted(notes, f"If it is in {unit}").kind == "warning"


def test_a_few_unknown_modes_become_other_and_a_speed_makes_one_known(read, notes):
    rows = [f"1,20,f,{trip},{'truck' if trip else 'Cable Car'},6" for trip in range(20)]
    assert stages_of(read(TRIP, *rows))[0] == ("other", 6, 2)
    assert noted(notes, "Unknown modes (cable_car)").count == 1
    assert stages_of(read(TRIP, *rows, speeds={**SPEEDS, "cable_car": 10}))[0] == (
        "cable_car",
        6,
        1,
    )
    with pytest.raises(InputError, match=r"5\.3% of all, are not known: cable_car.*speeds"):
        read(TRIP, *rows[:19])


@pytest.mark.parametrize(
    ("columns", "row", "stages"),
    [
        (TRIP, "1,car,5", 1),
        (TRIP, "NA,car,5", 2),
        ("trip_mode,trip_duration", "car,5", 2),
        (STAGE, "1,1,car,5,car,5", 1),
        (STAGE, "1,1,car,NA,car,5", 1),
        (STAGE, "1,1,car,10,car,5", 2),
        ("trip_id,stage_mode,stage_duration", "1,car,5", 2),
    ],
)
def test_identical_rows_are_one_only_if_ids_say_so(read, columns, row, stages):
    assert stages_of(read(columns, *[f"1,20,f,{row}"] * 2)) == [("car", 5, 1.25)] * stages


def test_rows_without_trip_ids_are_ordered_by_what_they_hold(read):
    rows = ("1,20,f,walk,5", "1,20,f,bus,9", "1,20,f,walk,3", "1,20,f,car,3")
    columns = "trip_mode,trip_duration"
    assert_same(read(columns, *rows).trips, read(columns, *rows[::-1]).trips)


def test_an_empty_band_suggests_the_ages_that_would_work(read):
    with pytest.raises(InputError, match=r"no women aged 65-69\. .*age_range to \[15, 64\]"):
        read(TRIP, "1,66,m,1,car,5", ends=((15, 64), (65, 69)))


def test_a_thin_band_gets_a_warning(read, notes):
    read(TRIP, *(f"{person},20,f,1,car,5" for person in range(1, 30)))
    assert "stand for men aged 15-69 (1)," in noted(notes, "Fewer than 30").text


def test_weights_and_activity_belong_to_people_and_drivers_have_neither(read, notes):
    rows = (
        "1,20,f,1,car,5,2.5,1,3",
        "1,20,f,2,car,5,,,",
        "0,40,m,1,truck,60,9,,",
        "2,20,f,1,car,5,0,1,1",
    )
    city = read(f"{TRIP},weight,ltpa_marg_met,work_marg_met", *rows, at_home=",,,1,0,0")
    assert city.people.weight.tolist() == [2.5, 1, 1]
    assert city.people.background_pa.tolist() == [4, 0, 0]
    assert city.trips.person.tolist() == [DRIVER, 0, 0]
    assert city.trips.stratum.tolist() == [1, 0, 0]
    assert noted(notes, "weight of 0").count == 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (("1,20,f,1,car,-5,1",), "line 2, column 'trip_duration'"),
        (("1,20,f,1,car,ten,1",), "line 2, column 'trip_duration'"),
        (("1,20,f,1,car,5,1", "2,20,x,1,car,5,1"), "line 3, column 'sex'"),
        ((",20,f,1,car,5,1",), "line 2, column 'participant_id'"),
        (("1,20,f,1,car,5,1", "1,20,f,2,car,5,2"), "'weight': It has several values for 1 person"),
        (("1,20,f,1,car,5,1", "1,20,f,2,car,5,0"), "'weight': It has several values for 1 person"),
        (("1,20,f,1,car,5,",), "line 2, column 'weight': It has no value"),
        (("1,20,f,1,car,NA,1",), "Nobody aged 15-69 has a trip"),
        (("1,20,f,1,NA,5,1",), "Nobody aged 15-69 has a trip"),
    ],
)
def test_refusals(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"{TRIP},weight", *rows, at_home=",,,1")


def test_every_missing_column_is_named_at_once(tmp_path, notes):
    table = table_of(tmp_path, "participant_id,years,gender,how\n1,20,f,car", notes)
    with pytest.raises(InputError) as raised:
        read_survey(Survey(table), bands(), SPEEDS, notes)
    (problem,) = raised.value.problems
    assert "no column 'age', nor 'sex', nor 'trip_mode', nor of durations" in problem.message
    assert "`headers: {sex: gender}`" in problem.remedy


class TestScenario:
    BASELINE = (
        "1,20,f,1,car,4",
        "2,20,f,1,car,4",
        "2,40,m,1,car,4",
        "3,9,f,1,car,4",
        "0,30,m,1,truck,5",
    )

    @pytest.fixture
    def scenario(self, read, tmp_path, notes):
        city = read(TRIP, *self.BASELINE)

        def scenario(*rows, columns=PERSON):
            table = table_of(tmp_path, "\n".join([f"{columns},{TRIP}", *rows]), notes)
            return city, read_scenario_trips(Survey(table), city, SPEEDS, notes)

        return scenario

    def test_the_baselines_own_rows_give_its_trips(self, scenario):
        city, trips = scenario(*self.BASELINE[::-1])
        assert_same(trips, city.trips)

    def test_an_id_is_enough_and_lost_drivers_are_pointed_out(self, scenario, notes):
        city, trips = scenario("902,1,bike,10", "3,1,bike,10", columns="participant_id")
        assert listing(city, trips) == [("902", "cycle", [("cycle", 10, 1)])]
        assert noted(notes, "who travel at baseline").kind == "warning"
        assert noted(notes, "drivers (id 0)").kind == "warning"

    def test_an_id_shared_with_a_child_needs_the_age(self, read, tmp_path, notes):
        city = read(TRIP, "1,20,f,1,car,4", "1,9,f,1,car,4")
        table = table_of(tmp_path, f"participant_id,{TRIP}\n1,1,bus,5", notes)
        with pytest.raises(InputError, match="ages and sexes"):
            read_scenario_trips(Survey(table), city, SPEEDS, notes)

    def test_a_day_without_trips(self, scenario):
        assert len(scenario("1,20,f,,,")[1]) == 0

    @pytest.mark.parametrize("row", ["77,20,f,1,car,4", "2,21,f,1,car,4"])
    def test_a_stranger_is_refused(self, scenario, row):
        with pytest.raises(InputError, match=r"line 2, column 'participant_id'.* nobody"):
            scenario(row)
