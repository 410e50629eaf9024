import numpy as np
import pytest
import yaml

from pipeline.base.errors import InputError
from pipeline.models.transport.ithim import write_workflow
from pipeline.study.loading import load_study
from tests.pipeline.models.transport.city.town import noted, town_rows, write_town
from tests.support import outcomes_of

TABLE = """\
parameter,detail,elsewhere,Town
speeds,subway,,
,bicycle,9,11
PM_emission_inventories,motorcycle,1,0.00001
,car,1,2214
,van,1,0
CO2_emission_inventories,car,1,
pm_conc_base,constant,1,47
,mean,1,45
,sd,1,1.3
chronic_disease_scalar,constant,1,1
,mean,1,1
,sd,1,0.2
injury_reporting_rate,constant,1,1
,alpha,1,40
,beta,1,3
bus_walk_time,constant,1,10.55
,mean,1,
,sd,1,
add_motorcycle_fleet,,F,T
fleet_to_motorcycle_ratio,constant,0,0.4
add_walk_to_bus_trips,,T,FALSE
PM_emission_confidence,,0.5,0.7
day_to_week_scalar,,7,6
bus_driver_prop_male,,1,0.98
"""


@pytest.fixture
def town(tmp_path):
    write_town(tmp_path / "town")
    return tmp_path / "town"


def written(town, table=None):
    """The workflow's keys, its path and the notes."""
    file = town.parent / "parameters.csv"
    file.write_text(table or "", encoding="utf-8")
    notes = write_workflow(town.parent / "study", town, file if table else None)
    path = town.parent / "study" / "workflow.yaml"
    return yaml.safe_load(path.read_text(encoding="utf-8")), path, notes


def assert_runs(path):
    outcomes = outcomes_of(load_study(path, draws=2))
    assert all(np.isfinite(values).all() for values in outcomes.values())
    assert outcomes["total_deaths_averted"].sel(scenario="more_cycling").any()


def test_a_folder_alone_gives_a_workflow_that_runs_and_says_what_it_lacks(town):
    keys, path, notes = written(town)
    assert keys["inputs"]["trips"] == "../town/trips_town.csv"
    assert noted(notes, "pm_conc_base, pm_trans_share").kind == "warning"
    assert_runs(path)


def test_the_table_is_carried_over(town):
    keys, path, notes = written(town, TABLE)
    assert keys["parameters"] == {
        "pm_conc_base": {"lognormal": {"median": 45, "gsd": 1.3}},
        "chronic_disease_scalar": {"lognormal": {"mean": 1, "sd": 0.2}},
        "injury_reporting_rate": {"beta": {"alpha": 40, "beta": 3}},
        "bus_walk_time": 10.55,
        "fleet_to_motorcycle_ratio": 0.4,
        "day_to_week_travel_scalar": 6,
    }
    expected = {
        "speeds": {"cycle": 11},
        "pm_emissions": {"motorcycle": 1e-5, "car": 2214},
        "add_drivers": ["bus", "truck", "motorcycle"],
        "walk_to_pt": False,
        "pm_emission_confidence": 0.7,
    }
    assert {key: keys["settings"][key] for key in expected} == expected
    assert "co2_emissions" not in keys["settings"]
    assert "constant is 47" in path.read_text(encoding="utf-8")
    assert noted(notes, "bus_driver_prop_male").kind == "warning"
    assert noted(notes, "ordinary standard deviation").kind == "warning"
    assert_runs(path)


def test_the_commented_defaults_are_valid_and_change_nothing(town):
    _, path, _ = written(town)
    before = outcomes_of(load_study(path, central=True))
    head, parameters = path.read_text(encoding="utf-8").split("\nparameters:")
    parameters, scenarios = parameters.split("\n\n", 1)
    parameters = parameters.replace("\n  # ", "\n  ")
    path.write_text(f"{head}\nparameters:{parameters}\n\n{scenarios}", encoding="utf-8")
    study = load_study(path, central=True)
    assert "pm_conc_base" in study.workflow.parameters
    assert outcomes_of(study).equals(before)


def test_ages_that_were_not_surveyed_are_left_out(tmp_path):
    rows = town_rows()
    rows["trips"] = [row for row in rows["trips"] if row["age"] < 40]
    write_town(tmp_path / "town", rows)
    keys, path, notes = written(tmp_path / "town")
    assert keys["settings"]["age_range"] == [15, 39]
    assert noted(notes, "age_range is [15, 39]").kind == "assumed"
    assert_runs(path)


def test_files_are_found_among_others_and_in_a_renamed_folder(town):
    for name in ("injuries_town_with_unknowns.csv", "gbd_accra.csv", "trips_notes.txt"):
        (town / name).touch()
    (town / "pa_town.csv").rename(town / "PA_national.CSV")
    keys, _, _ = written(town.rename(town.with_name("my data: é #1")), TABLE)
    names = [path.rsplit("/", 1)[1] for path in keys["inputs"].values()]
    kinds = ("trips", "injuries", "gbd", "population")
    assert names == [*(f"{kind}_town.csv" for kind in kinds), "PA_national.CSV"]


def test_nothing_is_overwritten(town):
    _, path, _ = written(town)
    path.write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="there already"):
        written(town)
    assert path.read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize("kind", ["gbd", "pa"])
def test_a_missing_file_is_named(town, kind):
    (town / f"{kind}_town.csv").unlink()
    with pytest.raises(InputError, match=f"{kind}_town.csv"):
        written(town)
    assert not (town.parent / "study").exists()


def test_a_faulty_survey_is_told_of_at_once(town):
    (town / "trips_town.csv").write_text("participant_id,age,sex\n1,old,f\n", encoding="utf-8")
    assert "line 2, column 'age'" in noted(written(town)[2], "will not run").text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Town", "Towne", "no column for town, only for elsewhere, Towne"),
        (",sd,1,1.3", ",sd,1,", "pm_conc_base has mean, which make no distribution"),
        (",sd,1,1.3", ",mean,1,1.3", "line 10: pm_conc_base mean is given twice"),
        ("F,T", "F,maybe", "line 20, column 'Town'"),
        ("0.5,0.7", "0.5,7", "line 23, column 'Town'"),
    ],
)
def test_faults_in_the_table(town, old, new, message):
    with pytest.raises(InputError, match=message):
        written(town, TABLE.replace(old, new))


@pytest.mark.parametrize("name", ["accra", "delhi", "cape_town", "cali", "port_louis"])
def test_real_cities(shared, tmp_path, name):
    cities = shared / "data" / "cities"
    table = None if name in ("cali", "port_louis") else cities / "all_city_parameter_inputs.csv"
    write_workflow(tmp_path, cities / name, table)
    assert_runs(tmp_path / "workflow.yaml")


def test_every_column_of_the_real_table(shared, tmp_path):
    table = shared / "data" / "cities" / "all_city_parameter_inputs.csv"
    names = table.read_text(encoding="utf-8").splitlines()[0].split(",")[2:]
    assert len(names) == 11
    for name in names:
        write_town(tmp_path / name, name=name)
        notes = write_workflow(tmp_path / name, tmp_path / name, table)
        assert not any("no counterpart" in note.text for note in notes)
        study = load_study(tmp_path / name / "workflow.yaml")
        assert study.draws().values["pm_conc_base"].max() < 250
