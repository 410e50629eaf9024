"""A made-up town, and ways to read one file of it at a time."""

import csv
from dataclasses import fields, is_dataclass
from textwrap import dedent

import numpy as np

from pipeline.models.transport.city import Population, read_city
from pipeline.tables.table import read_table
from pipeline.workflow.context import Context
from pipeline.workflow.document import Document

KINDS = ("trips", "injuries", "gbd", "population", "pa")
SPEEDS = {
    "pedestrian": 3,
    "cycle": 6,
    "bus": 12,
    "truck": 12,
    "car": 15,
    "taxi": 15,
    "auto_rickshaw": 9,
    "motorcycle": 15,
    "subway": 30,
    "rail": 30,
    "other": 20,
}
GBD_BANDS = [(first, first + 4) for first in range(0, 100, 5)]
YLLS = "YLLs (Years of Life Lost)"


def bands(*ends, people=1000.0):
    ends = ends or ((15, 69),)
    first, last = np.array(ends).T
    labels = tuple(f"{low}-{high}" for low, high in ends)
    return Population(labels, first, last, np.full((2, len(ends)), people))


def write_rows(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def table_of(folder, content, notes):
    """A table from CSV text, or from a list of rows as mappings."""
    path = folder / "file.csv"
    if isinstance(content, str):
        path.write_text(dedent(content).strip() + "\n", encoding="utf-8")
    else:
        write_rows(path, content)
    return read_table(path, notes, name="file.csv")


def noted(notes, words):
    """The one note that holds these words."""
    found = [note for note in notes if words in note.text]
    assert len(found) == 1, [note.text for note in notes]
    return found[0]


def warnings(notes):
    return [note.text for note in notes if note.kind == "warning"]


def national_people(sex, first):
    return 200_000 - 1_500 * first + (7_000 if sex == "Male" else 0)


def national_deaths(cause, sex, first):
    per_100k = {"All causes": 40 + 0.4 * first**2, "Road injuries": 20, "Stroke": first}[cause]
    return per_100k * (1.5 if sex == "Male" else 1) * national_people(sex, first) / 100_000


def gbd_rows():
    """In ITHIM's layout. Nobody under 40 dies of a stroke."""
    return [
        {
            "measure_name.x": measure,
            "location_name": "Côte Bleue",
            "sex_name": sex,
            "age_name": f"{first} to {last}",
            "cause_name": cause,
            "val": national_deaths(cause, sex, first) * (1 if measure == "Deaths" else 101 - first),
            "population": national_people(sex, first),
        }
        for measure in ("Deaths", YLLS)
        for cause in ("All causes", "Road injuries", "Stroke")
        for sex in ("Male", "Female")
        for first, last in GBD_BANDS
        if cause != "Stroke" or first >= 40
    ]


def trip_rows(rng, people):
    rows = []
    for person in range(1, people + 1):
        who = {"participant_id": person, "age": 12 + person * 7 % 61, "sex": "MF"[person % 2]}
        trips = int(rng.integers(0, 4))
        if not trips:
            rows.append({**who, **dict.fromkeys(("trip_id", "stage_id", *_TRAVEL), "NA")})
        for trip in range(1, trips + 1):
            mode = str(rng.choice(["walk", "walk", "bus", "bus", "car", "bicycle", "motorcycle"]))
            stages = [mode, "walk", "walk"][: int(rng.integers(1, 4)) if mode == "bus" else 1]
            minutes = np.round(rng.gamma(3, 7, len(stages)), 1)
            for stage, mode_and_minutes in enumerate(zip(stages, minutes, strict=True), start=1):
                travel = dict(
                    zip(_TRAVEL, (mode, round(minutes.sum(), 1), *mode_and_minutes), strict=True)
                )
                rows.append({**who, "trip_id": trip, "stage_id": stage, **travel})
    return rows


_TRAVEL = ("trip_mode", "trip_duration", "stage_mode", "stage_duration")


def town_rows(seed=1, people=300, deaths=50):
    """The rows of all five files. The deaths are those of five years."""
    rng = np.random.default_rng(seed)
    sexes = ("Male", "Female")
    return {
        "trips": trip_rows(rng, people),
        "injuries": [
            {
                "year": 2015 + death % 5,
                "cas_age": rng.integers(15, 70),
                "cas_gender": rng.choice(sexes),
                "cas_mode": rng.choice(["pedestrian", "pedestrian", "motorcycle", "car", "cycle"]),
                "strike_mode": rng.choice(["car", "car", "bus", "truck", "NOV"]),
            }
            for death in range(deaths)
        ],
        "gbd": gbd_rows(),
        "population": [
            {"sex": sex, "age": band, "population": rng.integers(5_000, 20_000)}
            for sex in sexes
            for band in ("0-14", "15-39", "40-69", "70-150")
        ],
        "pa": [
            {
                "id": person,
                "age": rng.integers(18, 75),
                "sex": sexes[person % 2],
                "work_ltpa_marg_met": round(rng.gamma(2, 9) * rng.integers(0, 2), 2),
            }
            for person in range(80)
        ],
    }


def write_town(folder, rows=None, name="town"):
    """Write the files as ITHIM names them, and give a workflow's `inputs`."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = rows or town_rows()
    return {kind: write_rows(folder / f"{kind}_{name}.csv", rows[kind]).name for kind in rows}


def shuffled(rows, rng):
    """The same table with its rows and its columns in another order."""
    columns = rng.permutation(list(rows[0]))
    return [{key: rows[row][key] for key in columns} for row in rng.permutation(len(rows))]


def read_folder(folder, inputs, **options):
    context = Context(Document("workflow.yaml", folder, {}))
    options = {"pa": None, "age_range": (15, 69), "speeds": SPEEDS, **inputs, **options}
    return read_city(context, **options), context.notes


def assert_same(one, other):
    """Two records agree to the last bit."""
    if is_dataclass(one):
        for field in fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    else:
        np.testing.assert_equal(one, other)
