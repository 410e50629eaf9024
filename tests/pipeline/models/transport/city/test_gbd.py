import zipfile

import numpy as np
import pytest

from pipeline.base.errors import InputError
from pipeline.models.transport.city.gbd import read_gbd
from pipeline.tables.table import read_table
from tests.pipeline.models.transport.city.town import (
    bands,
    gbd_rows,
    national_deaths,
    national_people,
    noted,
    table_of,
    warnings,
    write_rows,
)

WIDE = ((15, 49), (50, 69))
CAUSE_IDS = {"All causes": 294, "Road injuries": 689, "Stroke": 494}


@pytest.fixture
def read(tmp_path, notes):
    def read(rows, ends=WIDE):
        return read_gbd(table_of(tmp_path, rows, notes), bands(*ends), notes)

    return read


def rate(cause, sex, parts):
    """Deaths per 1,000 people, over some share of each of some GBD bands."""
    deaths = sum(
        share * national_deaths(cause, sex, first)
        for first, share in parts.items()
        if cause != "Stroke" or first >= 40
    )
    return (
        1000 * deaths / sum(share * national_people(sex, first) for first, share in parts.items())
    )


def label_2021(age):
    special = {"0 to 4": "<5 years", "80 to 84": "80-84", "95 to 99": "95+ years"}
    return special.get(age, age.replace(" to ", "-") + " years")


def label_2017(age):
    return {"0 to 4": "Under 5", "95 to 99": "95 plus"}.get(age, age)


def download(label=label_2021, metrics=("Number", "Percent", "Rate")):
    """The same burden as GBD Results gives it, with the totals that people tick as well."""
    totals = {}
    people = {(row["sex_name"], row["age_name"]): row["population"] for row in gbd_rows()}

    def within(sex, age):
        first = int(age.split()[0])
        ages = [label(age), "All ages", "Age-standardized", *["15-49 years"] * (15 <= first < 50)]
        ages += ["70+ years"] * (first >= 70) + ["<1 year", "0-6 days"] * (first == 0)
        return [(sex_name, band) for sex_name in (sex, "Both") for band in ages]

    for row in gbd_rows():
        for measure in (row["measure_name.x"], "DALYs (Disability-Adjusted Life Years)"):
            for group in within(row["sex_name"], row["age_name"]):
                key = (measure, row["cause_name"], *group)
                totals[key] = totals.get(key, 0) + row["val"]
    sizes = {}
    for (sex, age), count in people.items():
        for group in within(sex, age):
            sizes[group] = sizes.get(group, 0) + count
    return [
        {
            **{"population_group_id": 1, "population_group_name": "All Population"},
            **{
                "measure_id": 1,
                "measure_name": measure,
                "location_id": 9,
                "location_name": "Bleue",
            },
            **{"sex_id": 3, "sex_name": sex, "age_id": 22, "age_name": age},
            **{"cause_id": CAUSE_IDS[cause], "cause_name": cause},
            **{"metric_id": 1, "metric_name": metric, "year": 2021},
            **{"val": value, "upper": 2 * value, "lower": value / 2},
        }
        for (measure, cause, sex, age), number in totals.items()
        for metric, value in (
            ("Number", number),
            ("Percent", 0.1),
            ("Rate", 1e5 * number / sizes[sex, age]),
        )
        if metric in metrics
    ]


def names_only(rows):
    return [
        {key.removesuffix("_name"): value for key, value in row.items() if not key.endswith("_id")}
        for row in rows
    ]


def table_export(rows):
    return [
        {"Value" if key == "val" else key.title(): value for key, value in row.items()}
        for row in names_only(rows)
    ]


def test_people_count_at_ages_where_a_cause_has_no_row(read, notes):
    burden = read(gbd_rows())
    expected = rate("Stroke", "Female", dict.fromkeys(range(15, 50, 5), 1))
    assert burden.deaths[burden.causes.index("Stroke"), 0, 0] == pytest.approx(expected)
    assert burden.causes[burden.road_injuries] == "Road injuries"
    assert noted(notes, "cannot occur").count == 2 * 2 * 5
    assert warnings(notes) == []


def test_ylls_are_kept_apart_from_deaths(read):
    burden = read(gbd_rows(), [(60, 64)])
    np.testing.assert_allclose(burden.ylls, 41 * burden.deaths)


def test_a_band_off_the_grid_splits_burden_and_people_by_years(read, notes):
    expected = rate("All causes", "Male", {0: 0.2, 5: 1, 10: 1})
    assert read(gbd_rows(), [(4, 14)]).deaths[0, 1, 0] == pytest.approx(expected)
    assert noted(notes, "in proportion to years").kind == "assumed"


@pytest.mark.parametrize("last", [99, 105, 150])
def test_a_band_that_ends_at_99_or_later_takes_in_the_last_one(read, last):
    expected = rate("All causes", "Male", {90: 1, 95: 1})
    assert read(download(), [(90, last)]).deaths[0, 1, 0] == pytest.approx(expected)


def test_exact_repeats_count_once(read, notes):
    rows = gbd_rows()
    np.testing.assert_array_equal(read(rows + rows[:60]).deaths, read(rows).deaths)
    assert noted(notes, "repeating").count == 60


@pytest.mark.parametrize(
    "rows",
    [download, lambda: names_only(download(label_2017)), lambda: table_export(download())],
    ids=["ids and names", "names only", "table export"],
)
def test_a_fresh_download_gives_the_same_burden(read, rows, notes):
    fresh, kept = read(rows()), read(gbd_rows())
    assert fresh.causes == kept.causes
    np.testing.assert_allclose([fresh.deaths, fresh.ylls], [kept.deaths, kept.ylls], rtol=1e-12)
    assert fresh.road_death_share == pytest.approx(kept.road_death_share)
    assert fresh.has_all_ages
    assert warnings(notes) == []


def test_a_cause_id_outranks_its_name(read):
    rows = [{**row, "cause_name": f"Ursache {row['cause_id']}"} for row in download()]
    assert read(rows).causes == ("All causes", "Stroke", "Road injuries")


def test_names_outrank_plain_columns_beside_them(read):
    rows = [{**row, "age": "15-69", "cause": 1} for row in gbd_rows()]
    np.testing.assert_array_equal(read(rows).deaths, read(gbd_rows()).deaths)


def test_the_finest_nested_bands_win(read):
    rows = [{**row, "val": 1} if row["age_name"] == "15-49 years" else row for row in download()]
    np.testing.assert_allclose(read(rows).deaths, read(gbd_rows()).deaths)


@pytest.mark.parametrize("ends", [[(45, 49), (50, 54)], [(15, 49)]])
def test_rates_alone_do_where_each_band_is_one_of_the_file(read, ends):
    burden = read(download(metrics=["Rate"]), ends)
    np.testing.assert_allclose(burden.ylls, read(gbd_rows(), ends).ylls)
    assert burden.road_death_share is None


def test_the_total_of_all_ages_tells_the_share_of_road_deaths(read):
    asked = ["All ages", *(f"{first}-{first + 4} years" for first in range(15, 70, 5))]
    burden = read([row for row in download() if row["age_name"] in asked])
    assert burden.road_death_share == pytest.approx(read(gbd_rows()).road_death_share)
    assert not read([row for row in download() if row["age_name"] in asked[1:]]).has_all_ages


def test_a_lost_row_is_a_warning(read, notes):
    rows = gbd_rows()
    del rows[5]
    read(rows)
    assert noted(notes, "seem lost (All causes)").count == 1


def changed(rows, **cells):
    return [*rows, {**rows[7], **cells}]


def without(**cells):
    return [row for row in gbd_rows() if not cells.items() <= row.items()]


def test_a_cause_with_one_measure_is_left_out_and_never_zero(read, notes):
    burden = read(without(**{"measure_name.x": "Deaths", "cause_name": "All causes"}))
    assert (burden.causes, burden.road_injuries) == (("Road injuries", "Stroke"), 0)
    np.testing.assert_allclose(burden.deaths, read(gbd_rows()).deaths[1:])
    assert noted(notes, "without both Deaths and YLLs: All causes").kind == "warning"


def test_a_cause_given_in_a_wide_band_alone_is_a_warning(read, notes):
    parts = ("40-44 years", "45-49 years")
    read(
        [row for row in download() if row["cause_name"] != "Stroke" or row["age_name"] not in parts]
    )
    assert noted(notes, "wider ones for Stroke").kind == "warning"


def test_a_download_may_stay_in_its_zip_file(read, tmp_path, notes):
    with zipfile.ZipFile(tmp_path / "IHME-GBD_2021_DATA-1.zip", "w") as archive:
        archive.writestr("citation.txt", "Global Burden of Disease Collaborative Network.")
        archive.write(write_rows(tmp_path / "a.csv", download()), "IHME-GBD_2021_DATA-1.csv")
    table = read_table(tmp_path / "IHME-GBD_2021_DATA-1.zip", notes)
    np.testing.assert_allclose(read_gbd(table, bands(*WIDE), notes).ylls, read(gbd_rows()).ylls)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (lambda: changed(gbd_rows(), val=1), r"line 210, column 'val'.* line 9 gives"),
        (lambda: changed(gbd_rows(), location_name="Rouge"), "one location: Côte Bleue, Rouge"),
        (lambda: changed(names_only(download(metrics=["Rate"])), year=2019), "year: 2019, 2021"),
        (lambda: changed(gbd_rows(), cause_name="Asthma", val=""), "line 210, column 'val'"),
        (lambda: download(metrics=["Number"]), "Download the metric Rate"),
        (lambda: download(metrics=["Rate"]), r"bands 50-69\. Download the metric Number"),
        (lambda: download(metrics=["Percent"]), "neither numbers nor rates"),
        (lambda: without(**{"measure_name.x": "Deaths"}), "no rows of Deaths"),
        (lambda: without(sex_name="Male"), "no male rows"),
        (lambda: without(age_name="55 to 59"), "does not cover the ages 50-69"),
        (lambda: [{**row, "rei_name": "Smoking"} for row in gbd_rows()], "attributed to Smoking"),
        (lambda: [{"measure_id": 1, "sex_id": 1, "age_id": 8, "val": 2}], "no column 'cause'"),
    ],
)
def test_refusals(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(rows())
