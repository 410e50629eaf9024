import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pipeline.base.errors import InputError
from tests.pipeline.models.transport.city.town import (
    KINDS,
    assert_same,
    noted,
    read_folder,
    shuffled,
    town_rows,
    write_town,
)


def shared_city(shared, name):
    inputs = {kind: f"{kind}_{name}.csv" for kind in KINDS}
    return shared / "data" / "cities" / name, inputs


@pytest.mark.parametrize(
    ("name", "rows", "people", "deaths", "years", "answers", "population"),
    [
        ("accra", 18_898, 5_564, 1_343, 10, 510, 1_142_418),
        ("delhi", 14_727, 6_100, 5_229, 3, 777, 11_802_946),
        ("cape_town", 15_433, 5_666, 3_478, 5, 310, 2_679_351),
        ("cali", 60_284, 23_406, 1_307, 4, 3_957, 1_587_150),
        ("port_louis", 1_620, 614, 141, 5, 546, 110_482),
    ],
)
def test_real_cities(shared, name, rows, people, deaths, years, answers, population):
    city, notes = read_folder(*shared_city(shared, name))
    assert len(city.people) == people
    assert len(set(city.people.ids)) == people - (name == "port_louis")
    assert city.population.counts.sum() == population
    assert noted(notes, f"from {rows:,} rows").count == people
    assert noted(notes, f"recorded in {years} years").count == deaths
    # Every row of the activity survey is either used or counted among those dropped.
    of_activity = [note for note in notes if note.source == f"pa_{name}.csv"]
    assert (
        sum(note.count or 0 for note in of_activity if note.kind in ("found", "dropped")) == answers
    )
    if name == "cali":
        assert noted(of_activity, "have no activity").count == 1_319


def test_a_real_city_shuffled(shared, tmp_path):
    folder, inputs = shared_city(shared, "delhi")
    for file in inputs.values():
        cells = pd.read_csv(folder / file, dtype=str, keep_default_na=False, encoding="utf-8")
        cells = cells.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
        cells.to_csv(tmp_path / file, index=False, encoding="utf-8")
    assert_same(read_folder(tmp_path, inputs)[0], read_folder(folder, inputs)[0])


@pytest.mark.parametrize("left_out", [(), ("stage_id",), ("trip_mode",), ("trip_id", "stage_id")])
def test_the_order_of_rows_and_columns_changes_nothing(tmp_path, left_out):
    rows, rng = town_rows(), np.random.default_rng(2)
    rows["trips"] = [{key: row[key] for key in row if key not in left_out} for row in rows["trips"]]
    city = read_folder(tmp_path, write_town(tmp_path, rows))[0]
    mixed = {kind: shuffled(file_rows, rng) for kind, file_rows in rows.items()}
    assert_same(read_folder(tmp_path, write_town(tmp_path, mixed))[0], city)


@pytest.mark.parametrize(
    ("encoding", "separator", "decimal", "ending"),
    [("utf-8-sig", ",", ".", "\r\n"), ("cp1252", ";", ",", "\r\n"), ("utf-16", "\t", ".", "\n")],
)
def test_files_as_spreadsheets_save_them(tmp_path, encoding, separator, decimal, ending):
    inputs = write_town(tmp_path)
    clean = read_folder(tmp_path, inputs)[0]
    for file in inputs.values():
        cells = pd.read_csv(tmp_path / file, encoding="utf-8", dtype=str, keep_default_na=False)
        if decimal == ",":
            cells = cells.replace(r"(?<=\d)\.", ",", regex=True)
        cells = cells.rename(columns=lambda name: f" {name.upper()} ")
        options = {"sep": separator, "lineterminator": ending}
        cells.to_csv(tmp_path / file, encoding=encoding, **options)
    assert_same(read_folder(tmp_path, inputs)[0], clean)


def test_the_problems_of_all_five_files_come_at_once(tmp_path):
    rows = town_rows()
    for kind, column in zip(KINDS, ("age", "cas_age", "val", "age", "age"), strict=True):
        rows[kind][3][column] = "many"
    with pytest.raises(InputError) as raised:
        read_folder(tmp_path, write_town(tmp_path, rows))
    places = {problem.place.split(", column")[0] for problem in raised.value.problems}
    assert places == {f"{kind}_town.csv, line 5" for kind in KINDS}


def test_activity_comes_from_the_trips_or_else_from_its_own_file(tmp_path):
    rows = town_rows()
    inputs = write_town(tmp_path, rows)
    with pytest.raises(InputError, match="no 'pa' file"):
        read_folder(tmp_path, inputs, pa=None)
    with pytest.raises(InputError, match=r"pa_age_bands.*each band: 15-39, 40-69"):
        read_folder(tmp_path, inputs, pa_age_bands=[15])
    rows["trips"] = [{**row, "work_ltpa_marg_met": row["age"]} for row in rows["trips"]]
    city, notes = read_folder(tmp_path, write_town(tmp_path, rows))
    assert city.donors is None
    np.testing.assert_array_equal(city.people.background_pa, city.people.age)
    assert noted(notes, "not used").kind == "warning"


ODD_CELLS = [
    "",
    "NA",
    "0",
    "-1",
    "1e300",
    "1e-320",
    "99",
    "x",
    "15-19",
    "95+",
    "Both",
    "All ages",
    "nov",
]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=100)
@given(st.sampled_from(KINDS), st.sampled_from(ODD_CELLS), st.integers(0, 2**32))
@pytest.mark.filterwarnings("error")
def test_a_mangled_file_gives_finite_numbers_or_an_input_error(tmp_path, kind, cell, seed):
    rows, rng = town_rows(people=40, deaths=8), np.random.default_rng(seed)
    column = rng.choice(list(rows[kind][0]))
    share = rng.choice([0.02, 0.5, 1])
    rows[kind] = [{**row, column: cell} if rng.random() < share else row for row in rows[kind]]
    try:
        city = read_folder(tmp_path, write_town(tmp_path, rows))[0]
    except InputError as error:
        assert "_town.csv" in str(error)
        return
    stages, burden = city.trips.stages, city.burden
    for values in (stages.minutes, stages.km, city.injuries.deaths, burden.deaths, burden.ylls):
        assert np.isfinite(values).all() and (values >= 0).all()
