"""Travel surveys as they come: in two files, coded, in other units, and over several days."""

import numpy as np
import pandas as pd
import pytest

from pipeline.study.loading import load_study
from tests.pipeline.models.transport.borough import (
    SPEEDS,
    activity,
    averted,
    population,
    trips,
    warnings,
)
from tests.pipeline.models.transport.published import apart, pasted, refusal
from tests.pipeline.models.transport.studies import assert_same, said
from tests.support import outcomes_of

TWO_FILES = {"file": "trips.csv", "people": "people.csv"}
WALKS = {"settings": {"walk_to_pt_min_duration": 10}}
"""So that a walk is taken out of each ride on a bus."""


def assert_alike(one, other):
    assert_same(outcomes_of(one), outcomes_of(other), 1e-9)


def diary(days, table=None):
    table = trips() if table is None else table
    return pd.concat(table.assign(day=day, trip_id=table.trip_id + 2 * day) for day in range(days))


def test_a_simulations_two_files_in_metres_and_clock_times(borough, right):
    people, table = apart()
    people = people.rename(columns={"participant_id": "person"})
    table = pd.DataFrame(
        {
            "person": table.participant_id - 1,
            "trip_id": table.trip_id,
            "trav_time": [f"00:{minutes:02.0f}:00" for minutes in table.trip_duration],
            "traveled_distance": table.trip_distance * 1000,
            "main_mode": table.trip_mode.replace({"bus": "pt", "pedestrian": "walk"}),
        }
    )
    # Its first person has the id 0, which here is no driver's.
    files = {"trips": table, "people": people.assign(person=people.person - 1)}
    assert "`people: {file: FILE}`" in refusal(borough, **files)
    keys = TWO_FILES
    for _ in ("headers", "labels"):
        keys = pasted(keys, refusal(borough, inputs={"trips": keys}, **files))
    keys = pasted(keys, warnings(borough(inputs={"trips": keys}, **files))[0])
    assert (keys["labels"], keys["units"]) == ({"trip_mode": {"bus": "pt"}}, {"trip_distance": "m"})
    study = borough(inputs={"trips": keys}, **files)
    assert (averted(study), warnings(study)) == (right, [])
    assert said(study, "400 people aged 20-69, from 400 rows; 20.0% made no trip")
    same = {"plan": [{"trips": keys}]}
    assert averted(borough(inputs={"trips": keys}, scenarios=same, **files)) == 0


def household_survey():
    """With people numbered in each household, padded codes, and -9 where nothing is known."""
    table = trips().assign(weight=lambda rows: 1 + rows.participant_id % 3)
    table.loc[table.participant_id % 10 == 1, "trip_duration"] = np.nan
    people, rows = apart(table)

    def ids(of):
        return {
            "HOUSEID": of.participant_id // 3,
            "PERSONID": of.participant_id.mod(3).map("0{}".format),
        }

    sex = people.sex.map({"male": "01", "female": "02"})
    people = pd.DataFrame(
        ids(people)
        | {"R_AGE": people.age, "R_SEX": sex, "WTPERFIN": people.weight}
        | {"work_ltpa_marg_met": people.work_ltpa_marg_met}
    )
    unknown = people.head(2).assign(HOUSEID=[998, 999], R_AGE=[-7, 40], R_SEX=["01", "-8"])
    modes = {"pedestrian": "01", "cycle": "02", "car": "03", "bus": "11"}
    rows = pd.DataFrame(
        ids(rows)
        | {"TRVLCMIN": rows.trip_duration.fillna(-9), "TRPMILES": rows.trip_distance / 1.609344}
        | {"TRPTRANS": rows.trip_mode.map(modes)}
    )
    return table, {"people": pd.concat([people, unknown]), "trips": rows}


HOUSEHOLD_KEYS = TWO_FILES | {
    "headers": {
        "participant_id": ["HOUSEID", "PERSONID"],
        **{"age": "R_AGE", "sex": "R_SEX", "weight": "WTPERFIN"},
        **{"trip_mode": "TRPTRANS", "trip_duration": "TRVLCMIN", "trip_distance": "TRPMILES"},
    },
    "labels": {
        "sex": {"male": 1, "female": 2, "unknown": [-7, -8]},
        "trip_mode": {"pedestrian": 1, "cycle": 2, "car": [3, 4], "bus": 11},
        "trip_duration": {"NA": -9},
    },
    "units": {"trip_distance": "miles"},
}


def test_a_household_survey_whose_people_inherit_the_keys(borough):
    table, files = household_survey()
    study = borough(inputs={"trips": HOUSEHOLD_KEYS}, **files)
    assert warnings(study) == []
    assert_alike(study, borough(trips=table))


def test_the_people_may_have_their_own_keys(borough, right):
    people, table = apart()
    people = people.rename(columns={"participant_id": "ID", "sex": "g"}).assign(year=2021)
    table = table.rename(columns={"participant_id": "who"}).assign(year=2021)
    own = {"file": "people.csv", "headers": {"participant_id": "ID", "sex": "g"}}
    keys = {"file": "trips.csv", "headers": {"participant_id": "who"}, "people": own}
    files = {"people": people, "trips": table}
    files = {name: pd.concat([rows, rows.assign(year=2022)]) for name, rows in files.items()}
    message = refusal(borough, inputs={"trips": keys}, **files)
    assert "one row for each" in message
    assert averted(borough(inputs={"trips": pasted(keys, message)}, **files)) == right


@pytest.mark.parametrize(
    ("key", "entry", "remedy"),
    [
        ("labels", "sex", '`labels: {sex: {unknown: "-8", male: "01", female: "02"}}`'),
        ("labels", "trip_duration", '`labels: {trip_duration: {NA: "-9.0"}}`'),
        ("labels", "trip_mode", '`labels: {trip_mode: {MODE: ["01", "02", "03", 11]}}`'),
        ("headers", "participant_id", "`headers: {participant_id: [HOUSEID, PERSONID]}`"),
        ("headers", "age", "`headers: {age: R_AGE}`"),
    ],
)
def test_a_key_that_is_left_out_is_given_back(borough, key, entry, remedy):
    fewer = {name: value for name, value in HOUSEHOLD_KEYS[key].items() if name != entry}
    keys = HOUSEHOLD_KEYS | {key: fewer}
    assert remedy in refusal(borough, inputs={"trips": keys}, **household_survey()[1])


def test_an_id_that_needs_its_household_is_refused(borough):
    keys = HOUSEHOLD_KEYS | {"headers": HOUSEHOLD_KEYS["headers"] | {"participant_id": "PERSONID"}}
    message = refusal(borough, inputs={"trips": keys}, **household_survey()[1])
    assert "`headers: {participant_id: [HOUSEID, PERSONID]}`" in message


def test_where_on_the_people_leaves_out_their_trips(borough):
    people, table = apart()
    people["town"] = np.where(people.participant_id % 7 < 3, "here", "there")
    keys = TWO_FILES | {"where": {"town": "here"}}
    study = borough(people=people, trips=table, inputs={"trips": keys})
    assert warnings(study) == []
    assert_alike(study, borough(trips=trips().query("participant_id % 7 < 3")))


def test_trips_of_people_who_are_not_listed(borough):
    people, table = apart()
    survey = {"trips": table, "inputs": {"trips": TWO_FILES}}
    assert said(borough(people=people[20:], **survey), "does not list") == ["warning"]
    strangers = people.assign(participant_id=people.participant_id.map("p{}".format))
    assert "hold the same ids" in refusal(borough, people=strangers, **survey)


def test_weights_among_the_trips_alone_get_a_warning(borough):
    people, table = apart()
    study = borough(people=people, trips=table.assign(weight=2), inputs={"trips": TWO_FILES})
    assert said(study, "Its weights are not used") == ["warning"]


def test_both_tables_may_be_dataframes(borough, right, tmp_path, monkeypatch):
    people, table = apart()
    workflow = borough().workflow.model_dump(by_alias=True, exclude_unset=True)
    workflow["inputs"]["trips"] = {"file": table, "people": people}
    monkeypatch.chdir(tmp_path)
    assert averted(load_study(workflow)) == right


def test_stages_in_miles_and_seconds(borough):
    table = trips().rename(columns=lambda name: name.replace("trip_d", "stage_d"))
    coded = table.assign(
        stage_distance=table.stage_distance / 1.609344, stage_duration=table.stage_duration * 60
    )
    keys = {"file": "trips.csv", "units": {"stage_distance": "miles", "stage_duration": "s"}}
    assert_alike(borough(trips=coded, inputs={"trips": keys}), borough(trips=table))


def test_ages_in_bands_count_at_their_middle(borough, right):
    first = trips().age // 5 * 5
    study = borough(trips=trips().assign(age=first.astype(str) + "-" + (first + 4).astype(str)))
    assert (averted(study), warnings(study)) == (right, [])
    wide = np.where(trips().age < 50, "20-49", "50-69")
    assert said(borough(trips=trips().assign(age=wide)), "straddle") == ["warning"]
    wide[0] = "33"
    assert said(borough(trips=trips().assign(age=wide)), "single ages within") == ["warning"]


def test_codes_of_ages_are_not_taken_for_years_in_silence(borough):
    table = trips().assign(age=trips().age // 5 + 8)
    study = borough(trips=table, population=population(["20-69"]))
    assert said(study, "the codes of bands") == ["warning"]


class TestDays:
    WEEK = {"trips": {"file": "trips.csv", "days": 3}}  # noqa: RUF012

    def test_three_days_alike_are_one_day_also_for_walks_and_added_trips(self, borough):
        steps = [
            {"shift": {"from": "car", "to": "bus", "share": 1, "distance": [5, 7]}},
            {"add_trip": {"mode": "bus", "distance": 5}},
        ]
        keys = WALKS | {"scenarios": {"plan": steps}}
        study = borough(trips=diary(3), inputs=self.WEEK, **keys)
        assert said(study, "Took a walk out of 480 public") and not said(study, "'day' differs")
        assert_alike(study, borough(**keys))

    def test_travel_on_one_day_in_three_is_a_third_as_much(self, borough):
        third = trips().assign(
            trip_duration=trips().trip_duration / 3, trip_distance=trips().trip_distance / 3
        )
        assert_alike(borough(inputs=self.WEEK), borough(trips=third))

    @pytest.mark.parametrize(("survey", "plan"), [(3, None), (3, 1), (1, 2), (2, 3)])
    def test_a_scenarios_diary_may_be_of_another_length(self, borough, survey, plan):
        changed = trips().replace({"trip_mode": {"car": "bus"}})
        some = changed[trips().trip_mode == "car"]
        days = {"days": plan} if plan else {}
        scenarios = {
            "whole": [{"trips": {"file": "whole.csv", **days}}],
            "some": [{"trips": {"file": "some.csv", "others": "unchanged", **days}}],
        }
        study = borough(
            trips=diary(survey),
            whole=diary(plan or survey, changed),
            some=diary(plan or survey, some),
            inputs={"trips": {"file": "trips.csv", "days": survey}},
            scenarios=scenarios,
            **WALKS,
        )
        plain = {name: [{"trips": "whole.csv"}] for name in scenarios}
        assert_alike(study, borough(whole=changed, scenarios=plain, **WALKS))

    def test_trips_numbered_afresh_each_day_are_refused_until_told_apart(self, borough, right):
        table = diary(3).assign(trip_id=lambda rows: rows.trip_id - 2 * rows.day)
        keys = pasted(self.WEEK["trips"], refusal(borough, trips=table, inputs=self.WEEK))
        assert averted(borough(trips=table, inputs={"trips": keys})) == right

    def test_more_days_than_are_stated_get_a_warning(self, borough):
        assert said(borough(trips=diary(4), inputs=self.WEEK), "add `days: 4`") == ["warning"]

    def test_the_limits(self, borough):
        year = {"trips": {"file": "trips.csv", "days": 367}}
        assert "366" in refusal(borough, inputs=year)
        plan = {"plan": [{"trips": {"file": "trips.csv", "days": 200}}]}
        assert "past the limit of 366" in refusal(borough, inputs=self.WEEK, scenarios=plan)


class TestOthers:
    MOVED = (trips().trip_mode == "car") & (trips().sex == "male")
    CHANGED = trips()[MOVED].assign(trip_mode="cycle", trip_duration=24)

    def plan(self, *before, **keys):
        return {"plan": [*before, {"trips": {"file": "plan.csv", **keys}}]}

    def test_people_with_no_row_keep_their_trips(self, borough, right):
        (warning,) = warnings(borough(plan=self.CHANGED, scenarios=self.plan()))
        study = borough(plan=self.CHANGED, scenarios=self.plan(**pasted({}, warning)))
        assert (averted(study), warnings(study)) == (right, [])

    def test_or_stay_at_home_with_no_warning_if_that_is_meant(self, borough):
        study = borough(plan=self.CHANGED, scenarios=self.plan(others="stay_home"))
        assert said(study, "lose all their") == ["assumed"]
        assert averted(study) == averted(borough(plan=self.CHANGED, scenarios=self.plan()))

    def test_they_keep_what_earlier_steps_gave_them(self, borough):
        women = {"shift": {"from": "car", "to": "cycle", "share": 1, "sex": "female"}}
        study = borough(plan=self.CHANGED, scenarios=self.plan(women, others="unchanged"))
        everyone = {"plan": [{"shift": {"from": "car", "to": "cycle", "share": 1}}]}
        assert not said(study, "undoes")
        assert_alike(study, borough(scenarios=everyone))

    def test_drivers_outside_the_survey_are_kept_too(self, borough):
        table = pd.concat([trips(), trips()[self.MOVED].head(2).assign(participant_id=0)])
        study = borough(trips=table, plan=self.CHANGED, scenarios=self.plan(others="unchanged"))
        assert averted(study) == pytest.approx(averted(borough(trips=table)))


def test_the_layout_of_englands_national_travel_survey(borough, shared):
    folder = shared / "data/public/nts"
    keys = {
        "file": str(folder / "tripeul2017.tab"),
        "people": str(folder / "individualeul2017.tab"),
    }
    files = {"pa": activity(), "population": population(["20-69"])}
    keys = pasted(keys, refusal(borough, inputs={"trips": keys}, **files))
    assert keys["headers"]["trip_mode"] == "MainMode_B04ID"
    bands = {"1-2": 2, "5-10": 4, "21-25": 11, "20": 10, "30-39": 13, "40-49": 14, "70-74": 18}
    keys["headers"] |= {"age": "Age_B01ID", "sex": "Sex_B01ID", "weight": "W2", "trip_id": "TripID"}
    keys["days"] = 7
    keys["labels"] = {
        "age": bands,
        "sex": {"male": 1, "female": 2},
        "trip_mode": {"pedestrian": 1, "car": [3, 4], "bus": 7, "rail": 11, "taxi": 12},
    }
    scenarios = {"plan": [{"shift": {"from": "car", "to": "cycle", "share": 0.5}}]}
    study = borough(inputs={"trips": keys}, scenarios=scenarios, **files)
    people = pd.read_csv(keys["people"], sep="\t").query("10 <= Age_B01ID <= 17")
    rows = pd.read_csv(keys["file"], sep="\t").merge(people, on="IndividualID")
    km_a_day = (rows.TripDisIncSW * rows.W2).sum() * 1.609344 / 7 / people.W2.sum()
    km = outcomes_of(study).distance.sel(scenario="baseline").drop_sel(mode="bus_driver").sum()
    assert float(km) == pytest.approx(200_000 * km_a_day)
    assert said(study, "'JJXSC' looks like a weight or a count of trips") == ["warning"]


def test_activitysims_trips_lack_distances_and_durations(borough, shared):
    folder = shared / "data/public/activitysim"
    keys = {"file": str(folder / "final_trips.csv"), "people": str(folder / "final_persons.csv")}
    keys = pasted(keys, refusal(borough, inputs={"trips": keys}, pa=activity()))
    keys["labels"] = {"sex": {"male": 1, "female": 2}}
    message = refusal(borough, inputs={"trips": keys}, pa=activity(), settings={"speeds": SPEEDS})
    assert message.startswith(f"{keys['file']}: There is no column of durations or of distances")


def test_across_places_whose_column_only_the_people_have(borough):
    people, table = apart()
    people["town"] = np.where(people.participant_id % 7 < 3, "here", "there")
    across = {"name": "town", "adds": True, "labels": ["here", "there"]}
    study = borough(people=people, trips=table, inputs={"trips": TWO_FILES}, across=across)
    alone = borough(trips=trips().query("participant_id % 7 < 3"))
    found = outcomes_of(study).total_deaths_averted.sel(town="here")
    np.testing.assert_allclose(found, outcomes_of(alone).total_deaths_averted, atol=1e-9)


def test_nines_may_mark_a_missing_value(borough, right):
    table = trips().assign(trip_duration=lambda rows: rows.trip_duration.mask(rows.index == 0, 999))
    keys = pasted({"file": "trips.csv"}, warnings(borough(trips=table))[0])
    assert averted(borough(trips=table, inputs={"trips": keys})) == right


def test_a_misspelt_name_of_ours_gets_a_warning(borough):
    keys = {"file": "trips.csv", "headers": {"wieght": "size"}}
    study = borough(trips=trips().assign(size=2), inputs={"trips": keys})
    assert said(study, "no column 'wieght' here. Did you mean 'weight'?") == ["warning"]
