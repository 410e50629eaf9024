"""Populations, burdens, injuries, activity and curves as they come, named with the table keys."""

import numpy as np
import pandas as pd
import pytest

from tests.pipeline.models.transport.borough import (
    SEXES,
    activity,
    averted,
    gbd,
    injuries,
    population,
    road_deaths,
    warnings,
)
from tests.pipeline.models.transport.published import pasted, refusal
from tests.pipeline.models.transport.studies import said, write_ier
from tests.support import outcomes_of


def mended(borough, name, keys, times=1, **changes):
    """The study once the keys that its errors give for a table are added to these."""
    for _ in range(times):
        keys = pasted(keys, refusal(borough, inputs={name: keys}, **changes))
    return borough(inputs={name: keys}, **changes)


def people_of(study):
    return next(note.count for note in study.notes if "in the bands" in note.text)


def test_a_population_with_a_column_for_each_sex_and_several_years(borough):
    rows = [
        ("Bleue", year, band, year * 50, year * 40)
        for year in (2020, 2025)
        for band in ("20-44", "45-69")
    ]
    wide = pd.DataFrame(rows, columns=["Location", "Time", "AgeGrp", "PopMale", "PopFemale"])
    study = mended(borough, "population", {"file": "population.csv"}, 2, population=wide)
    assert warnings(study) == []
    long = population().assign(population=[80_800, 80_800, 101_000, 101_000])
    assert averted(study) == pytest.approx(averted(borough(population=long)), rel=1e-12)


def test_single_years_in_thousands_in_a_file_for_each_sex(borough, right):
    files = dict.fromkeys(SEXES, pd.DataFrame({"age": range(20, 70), "2020": 4}))
    keys = {"file": {sex: f"{sex}.csv" for sex in SEXES}, "column": 2020, "times": 1000}
    changes = files | {"inputs": {"population": keys}}
    assert said(borough(**changes), "`age_bands: [20, 30, 40, 50, 60]`") == ["warning"]
    study = borough(settings={"age_bands": [20, 45]}, **changes)
    assert (averted(study), warnings(study)) == (right, [])
    assert "no modelled band starts" in refusal(borough, settings={"age_bands": [20, 50]})


def test_a_study_without_age_bands_is_stored_as_before(borough):
    stored = borough().workflow.model_dump(mode="json")
    assert "age_bands" not in stored["settings"]
    assert stored["inputs"]["trips"] == "trips.csv"


def in_portuguese():
    table = gbd().rename(columns=lambda name: name if name == "val" else f"{name}_name")
    table["val"], people = table.val, table.pop("population_name")
    first = table.age_name.str.split().str[0].astype(int)
    table = table.assign(
        measure_id=table.measure_name.map({"Deaths": 1, "YLLs": 4}),
        sex_id=table.sex_name.map({"male": 1, "female": 2}),
        age_id=[{0: 1, 80: 30, 85: 31, 90: 32, 95: 235}.get(age, age // 5 + 5) for age in first],
        cause_id=table.cause_name.map({"All causes": 294, "Road injuries": 689}),
        age_name=table.age_name.str.replace(" to ", "-") + " anos",
    ).replace(
        {"Deaths": "Óbitos", "YLLs": "Anos de vida perdidos", "male": "Masculino"}
        | {"female": "Feminino", "All causes": "Todas as causas", "Road injuries": "Trânsito"}
    )
    rates = table.assign(metric_id=3, metric_name="Taxa", val=1e5 * table.val / people)
    return pd.concat([table.assign(metric_id=1, metric_name="Número"), rates])


@pytest.mark.parametrize("columns", ["val|_id|_name", "val|_id"])
def test_a_download_in_another_language_is_read_by_its_ids(borough, columns):
    study = borough(gbd=in_portuguese().filter(regex=columns))
    assert warnings(study) == []
    found, expected = (outcomes_of(one).total_ylls_averted for one in (study, borough()))
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_one_place_and_year_of_a_download(borough, right):
    others = gbd().assign(val=1.0)
    table = pd.concat(
        (gbd() if (place, year) == ("Rouge", 2021) else others).assign(location=place, year=year)
        for place in ("Bleue", "Rouge")
        for year in (2019, 2021)
    )
    assert averted(mended(borough, "gbd", {"file": "gbd.csv"}, gbd=table)) == right


def test_deaths_alone_give_deaths_alone(borough, right):
    study = borough(gbd=gbd().query("measure == 'Deaths' and cause == 'All causes'"))
    assert (averted(study), warnings(study)) == (right, [])
    assert said(study, "deaths alone") == ["assumed"]
    assert not [name for name in study.layout.outputs.variables if "yll" in name]
    assert [one.variable for one in study.layout.outputs.headlines] == ["total_deaths_averted"]


def test_local_death_rates_with_a_column_for_each_sex(borough, right):
    deaths = gbd().query("measure == 'Deaths'").assign(val=lambda rows: rows.val / 5_000)
    table = deaths.pivot(index=["age", "cause"], columns="sex", values="val").reset_index()
    keys = {"file": "gbd.csv", "column": dict(zip(SEXES, SEXES, strict=True)), "per": 1000}
    changes = {"gbd": table.assign(population=5e6), "inputs": {"gbd": keys}}
    assert averted(borough(**changes)) == right


def test_per_does_not_divide_a_downloads_rates_twice(borough, right):
    keys = {"file": "gbd.csv", "per": 100_000}
    assert averted(borough(gbd=in_portuguese(), inputs={"gbd": keys})) == right
    other = {"gbd": keys | {"per": 1000}}
    assert "Remove `per`" in refusal(borough, gbd=in_portuguese(), inputs=other)


def counts_of_casualties():
    table = injuries().value_counts().rename("casualties").reset_index()
    table["cas_age"] = table.cas_age.map({30: "25-34", 60: "55-64"})
    return pd.concat([table.assign(severity=1), table.assign(severity=3, casualties=9)])


@pytest.mark.parametrize("count", [{"column": "casualties"}, {"headers": {"count": "casualties"}}])
def test_counts_of_casualties_with_coded_severities(borough, right, count):
    table, keys = counts_of_casualties(), {"file": "injuries.csv", **count}
    assert "`where: {severity: CODE}`" in refusal(
        borough, injuries=table, inputs={"injuries": keys}
    )
    study = borough(injuries=table, inputs={"injuries": keys | {"where": {"severity": 1}}})
    assert (averted(study), warnings(study)) == (right, [])


def test_a_year_with_no_fatal_row_still_counts(borough):
    table = injuries().assign(severity=lambda rows: np.where(rows.year == 2023, 3, 1))
    keys = {"file": "injuries.csv", "where": {"severity": 1}}
    assert road_deaths(borough(injuries=table, inputs={"injuries": keys}))[0] == pytest.approx(
        40 / 3
    )


def test_per_gives_the_years_and_leaves_the_recorded_count(borough):
    study = borough(
        injuries=injuries().drop(columns="year"),
        inputs={"injuries": {"file": "injuries.csv", "per": 3}},
        settings={"sample_injury_counts": True},
    )
    assert road_deaths(study)[0] == pytest.approx(20)
    assert study.prepared.model.counts.events.sum() == 60


def test_activity_in_met_minutes(borough):
    table = activity().rename(columns={"work_ltpa_marg_met": "met_min"})
    keys = {"file": "pa.csv", "column": "met_min", "units": {"work_ltpa_marg_met": "MET-minutes"}}
    study = borough(pa=table.assign(met_min=table.met_min * 60), inputs={"pa": keys})
    assert averted(study) == pytest.approx(averted(borough(pa=activity())))


def test_the_keys_of_a_folder_hold_for_each_of_its_curves(borough):
    curve = pd.DataFrame({"dose": [0, 10, 40], "RR": [1, 0.8, 0.7]})
    curve = curve.assign(lb=curve.RR**1.2, ub=curve.RR**0.8)
    name = "curves/all-cause-mortality-fatal"
    expected = averted(borough(tables={name: curve}, inputs={"pa_curves": "curves"}))
    coded = curve.assign(dose=curve.dose * 60).rename(columns={"RR": "risk"})
    keys = {"file": "curves", "headers": {"RR": "risk"}, "units": {"dose": "MET-minutes"}}
    assert averted(borough(tables={name: coded}, inputs={"pa_curves": keys})) == expected


def test_a_file_of_samples_takes_where(borough, tmp_path):
    write_ier(tmp_path / "ier.csv", ("all_cause_ap", "neo_lung"))
    table = pd.read_csv(tmp_path / "ier.csv").groupby(["cause_code", "age_code"]).head(1)
    expected = averted(borough(ier=table, inputs={"ap_curves": "ier.csv"}))
    both = pd.concat([table.assign(year=2017), table.assign(year=2015, alpha=1)])
    keys = {"file": "ier.csv", "where": {"year": 2017}}
    assert averted(borough(ier=both, inputs={"ap_curves": keys})) == expected


def test_the_uns_population_by_single_years(borough, shared):
    path = shared / "data/public/wpp_P826.csv"
    study = mended(borough, "population", {"file": str(path), "where": {"Time": 2020}})
    expected = pd.read_csv(path).query("Time == 2020 and 20 <= Age <= 69")
    assert people_of(study) == (expected.PopMale + expected.PopFemale).sum()


def test_the_uns_population_in_a_file_for_each_sex(borough, shared):
    files = {sex: str(shared / f"data/public/pop{sex[0].upper()}.txt") for sex in SEXES}
    keys = {"file": files, "where": {"name": "Ghana"}, "column": 2020, "times": 1000}
    table = pd.concat(pd.read_csv(path, sep="\t") for path in files.values())
    ages = [f"{first}-{first + 4}" for first in range(20, 70, 5)]
    expected = 1000 * table[(table.name == "Ghana") & table.age.isin(ages)]["2020"].sum()
    assert people_of(borough(inputs={"population": keys})) == pytest.approx(expected, abs=1)


def test_a_gbd_download_of_two_places_without_ylls(borough, shared):
    path = shared / "data/public/IHME-GBD_2016_DATA-8fca12f6-1.csv"
    study = mended(borough, "gbd", {"file": str(path)})
    table = pd.read_csv(path).query(
        "location == 'Greater London' and measure == 'Deaths' and cause == 'All causes'"
    )
    table = table.pivot(index=["sex", "age"], columns="metric", values="val").loc["Female"]
    rows = table.loc[[f"{first} to {first + 4}" for first in range(20, 45, 5)]]
    rate = rows.Number.sum() / (rows.Number / rows.Rate).sum()
    assert study.prepared.model.burden.deaths[0, 0] == pytest.approx(rate, rel=1e-6)
    assert averted(study) > 0


@pytest.mark.parametrize("ages", [["age"], ["age_start", "age_end"]])
def test_a_population_laid_out_for_a_life_table(borough, right, ages):
    rows = [(sex, age, age, age + 5, 20_000) for sex in SEXES for age in range(0, 100, 5)]
    table = pd.DataFrame(rows, columns=["sex", "age", "age_start", "age_end", "population"])
    changes = {"population": table[["sex", *ages, "population"]], "settings": {"age_bands": [45]}}
    assert averted(borough(**changes)) == right
    changes["population"] = changes["population"][table.age != 30]
    assert "There is no band for the ages" in refusal(borough, **changes)


def test_road_deaths_in_a_column_for_each_sex(borough, right):
    table = injuries().value_counts().unstack("cas_sex").reset_index()
    keys = {"file": "injuries.csv", "column": dict(zip(SEXES, SEXES, strict=True))}
    study = borough(injuries=table, inputs={"injuries": keys})
    assert (averted(study), said(study, "It gives no sex")) == (right, [])
