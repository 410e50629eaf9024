"""Values from tables as they are published. The inputs are synthetic, but for the last tests'."""

import io
import math
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from scipy import special

from model_core.protocol import Draws
from model_core.values import Cells
from pipeline.base.errors import InputError
from pipeline.study.loading import load_study
from pipeline.study.reading import load_workflow, read_workflow
from pipeline.values import Scope, ValueReader, read_structure
from tests.pipeline.tables.artifacts import write_mortality, write_table
from tests.support import outcomes_of

PEOPLE = {"file": pd.DataFrame({"sex": ["f", "m"], "age": 50, "n": 1000}), "column": "n"}
AGES = {
    "0-6 days": 50_000, "7-27 days": 5_000, "1-5 months": 1_000, "6-11 months": 500,
    "12-23 months": 200, "2-4 years": 50, "<5 years": 400, "5-49 years": 100, "50+ years": 2_000,
    "All ages": 900, "Age-standardized": 700,
}  # fmt: skip
GBD = "measure_name,sex_name,age_name,cause_name,metric_name,year,val,upper,lower\n" + "".join(
    f"Deaths,{sex},{age},{cause},{metric},2021,{rate * size},{rate * size * 2},{rate * size / 2}\n"
    for sex in ("Male", "Female", "Both")
    for age, rate in AGES.items()
    for cause, share in (("All causes", 1), ("Ailment", 0.1), ("Of older women", 0.01))
    for metric, size in (("Number", 7 * share), ("Rate", share))
    if cause != "Of older women" or (sex, age) == ("Female", "50+ years")
)
ALL_CAUSES = {"file": "gbd.csv", "where": {"cause_name": "all causes", "metric_name": "Rate"}}
WIDE = "Location,AgeGrp,Time,PopMale,PopFemale\nA,50,2024,900,950\nA,50,2025,1000,1100\n"
BLOCKS = """\
Age,Males,,,Females,
x,mx,qx,,mx,qx
50,0.03,0.0296,,0.02,0.0198
51,0.03,0.0296,,0.02,0.0198
"""
ALIGNED = """\
Nowhere, an invented table\tRevised: 1 Jan 2020

  Year     Age        mx       qx
  2020       0   0.02000  0.01980
  2020       1   0.02000  0.01980
  2020      2+   0.02000  1.00000
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"gbd.csv": GBD, "wide.csv": WIDE, "blocks.csv": BLOCKS}.items():
        write(name, text)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def life_table(mortality=0.02, structure=PEOPLE, year=2025, **around):
    population = {"structure": structure, "mortality_rate": mortality, "disability_rate": 0.1}
    return {
        "model": "lifetable",
        "settings": {"start_year": year},
        "population": population | around,
    }


def microsim(structure=PEOPLE, **keys):
    population = {"size": 100, "structure": structure, "mortality_rate": 0.1, "life_expectancy": 8}
    settings = {"start_year": 2025, "years": 1}
    return {"model": "microsim", "settings": settings, "population": population, **keys}


def read(study, draws=None):
    return load_workflow(read_workflow(study, draws, None, {})[1], central=draws is None)


def mortality(study, ages=(50,), draws=None, quantiles=None, whole_ages=True):
    """The death rate as (draw, sex, age), and the notes."""
    workflow, _, context = read(study, draws)
    scope = Scope((2025, 2030), (min(ages), 110), strict=True, whole_ages=whole_ages)
    at = ("population", "mortality_rate")
    value = ValueReader(workflow, context, scope).value(workflow.population.mortality_rate, at)
    drawn = {"population.mortality_rate": np.array(quantiles)} if quantiles else {}
    rates = value.full(Cells.grid([0, 1], ages, [2025]), Draws(np.arange(draws or 1), drawn))
    return rates.reshape(-1, 2, len(ages)), said(context.notes)


def people(structure, year=2025):
    workflow, _, context = read(life_table(structure=structure))
    return read_structure(workflow, context, ("population", "structure"), year).count.tolist()


def said(notes):
    return "\n".join(f"{note.kind}: {note}" for note in notes)


def refusal(call, *arguments):
    with pytest.raises(InputError) as caught:
        call(*arguments)
    return str(caught.value)


def pasted(message):
    """The keys that a message gives."""
    return yaml.safe_load("{" + re.findall(r"`(\w+: .*?)`", message)[-1] + "}")


def life_expectancy(study):
    outcomes = outcomes_of(load_study(study, central=True))
    return outcomes.life_expectancy.isel(draw=0, scenario=0, cohort=0).values


def test_a_gbd_download_needs_only_the_where_that_its_error_gives():
    keys = pasted(refusal(mortality, life_table({"file": "gbd.csv", "column": "val"})))
    assert keys == {"where": {"cause_name": "All causes", "metric_name": "Rate"}}
    study = life_table({"file": "gbd.csv", **keys})
    rates, notes = mortality(study, (0, 1, 3, 50))
    infant = (7 * 0.5 + 21 * 0.05) / 365 + (0.5 - 28 / 365) * 0.01 + 0.5 * 0.005
    assert rates[0] == pytest.approx(np.array([[infant, 0.002, 0.0005, 0.02]] * 2))
    assert "'<5 years', 'All ages', 'Age-standardized'" in notes
    assert "warning" not in notes
    assert life_expectancy(study) == pytest.approx([35.2, 35.2], abs=0.05)
    assert mortality(study, (0, 0.05), whole_ages=False)[0][0, 0] == pytest.approx([0.5, 0.05])


@pytest.mark.parametrize(
    ("keys", "wanted"), [({"per": 100_000}, 0.02), ({"times": 2}, 0.04), ({"per": 1e6}, 0.002)]
)
def test_a_gbd_rate_is_never_divided_twice(keys, wanted):
    assert mortality(life_table(ALL_CAUSES | keys))[0] == pytest.approx(wanted)


@pytest.mark.parametrize(("column", "val"), [("val", 0.02), ("per_person", 2000)])
def test_gbd_rates_that_the_user_made_per_person_are_read_as_written(column, val):
    rows = "".join(f"Deaths,{sex},50+ years,Rate,{val},0.02\n" for sex in ("Male", "Female"))
    write("mine.csv", "measure,sex,age,metric,val,per_person\n" + rows)
    rates, notes = mortality(life_table({"file": "mine.csv", "column": column}))
    assert rates == pytest.approx(0.02)
    assert "Add `per: 100000`" in notes
    rates, notes = mortality(life_table({"file": "mine.csv", "column": column, "per": 100_000}))
    assert rates == pytest.approx(2e-7)
    assert "Add `per" not in notes


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"where": {"cause_name": "Ailment", "metric_name": "Number"}}, "metric_name: Rate}`"),
        ({"times": 1e-5}, "divided by 100,000 already"),
        ({"where": ALL_CAUSES["where"] | {"age_name": "Age-standardized"}}, "not an age band"),
    ],
)
def test_gbd_rows_that_are_no_rate_by_age_are_refused(keys, words):
    assert words in refusal(mortality, life_table(ALL_CAUSES | keys))


def test_a_gbd_cause_is_0_where_it_cannot_occur_if_the_download_shows_that():
    study = life_table(
        ALL_CAUSES | {"where": {"cause_name": "Of older women", "metric_name": "Rate"}}
    )
    rates, notes = mortality(study, (20, 50))
    assert rates[0] == pytest.approx(np.array([[0, 0.0002], [0, 0]]))
    assert "cannot occur: female, ages from 0 to under 50; male." in notes
    write("gbd.csv", "\n".join(line for line in GBD.split("\n") if re.search("older|val", line)))
    assert "download All causes with it" in refusal(mortality, study, (20, 50))


def test_a_zipped_download_in_another_language_is_read_by_its_ids():
    header = (
        "measure_id,measure_name,sex_id,sex_name,age_id,age_name,metric_id,metric_name,year,val"
    )
    rows = [
        "1,Décès,1,Homme,26,70 ans et plus,3,Taux,2021,3000",
        "1,Décès,2,Femme,26,70 ans et plus,3,Taux,2021,2000",
    ]
    with zipfile.ZipFile("d.zip", "w") as archive:
        archive.writestr("citation.txt", "Invented.")
        archive.writestr("data.csv", "\n".join([header, *rows]))
    assert mortality(life_table({"file": "d.zip"}), (70,))[0].ravel() == pytest.approx([0.02, 0.03])


@pytest.mark.parametrize("form", ["lognormal", "normal"])
def test_a_published_interval_shares_the_rows_and_the_scale(form):
    ends = {"lower": {"column": "lower"}, "upper": {"column": "upper"}}
    study = life_table(ALL_CAUSES | {"per": 200_000, "uncertainty": {form: ends}})
    rates = mortality(study, draws=2, quantiles=[0.5, special.ndtr(1.96)])[0][:, 0, 0]
    assert rates == pytest.approx([0.01, 0.02 if form == "lognormal" else 0.01 + 0.015 / 2])


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ({"lower": 0.03, "upper": 0.01}, "runs backwards"),
        ({"lower": 0, "upper": 0.03}, "Write `normal`"),
        ({"lower": 0.01}, "Give both"),
        ({"lower": 0.01, "upper": 0.03, "log_sd": 1}, "exactly one"),
    ],
)
def test_an_interval_that_gives_no_spread_is_refused(ends, words):
    study = life_table({"value": 0.02, "uncertainty": {"lognormal": ends}})
    assert words in refusal(mortality, study)


def test_an_interval_in_other_units_gets_a_warning():
    study = life_table({"value": 0.02, "uncertainty": {"lognormal": {"lower": 10, "upper": 30}}})
    assert "is 10 to 30, which does not hold it" in said(load_study(study, central=True).notes)


def test_keys_are_inherited_and_where_is_merged():
    write(
        "t.csv",
        "place,kind,g,rate,sd,apc\nA,x,1,20,0.1,-1\nA,x,2,30,0.1,-1\nB,x,1,9,0,0\nA,y,1,9,0,0\n",
    )
    around = {"file": "t.csv", "where": {"place": "A", "kind": "y"}, "per": 1000}
    around |= {"headers": {"sex": "g"}, "labels": {"sex": {"female": 1, "male": 2}}}
    spread = {"lognormal": {"log_sd": {"column": "sd"}}}
    rate = {"column": "rate", "where": {"KIND": "x"}, "uncertainty": spread}
    rates = mortality(life_table(rate, **around), draws=1, quantiles=[special.ndtr(1)])[0]
    assert rates.ravel() == pytest.approx(np.array([0.02, 0.03]) * math.exp(0.1))


def test_an_outer_key_passes_over_a_file_without_its_column():
    study = load_study(life_table({"file": "gbd.csv"}, where=ALL_CAUSES["where"]), central=True)
    assert "no column 'cause_name', so that entry of population.where" in said(study.notes)


def test_a_key_that_no_table_takes_gets_a_warning():
    disease = {"model": "acute", "mortality_rate": 0.001, "disability_rate": 0.01, "per": 1000}
    notes = said(load_study(life_table() | {"diseases": {"flu": disease}}, central=True).notes)
    assert "warning: diseases.flu.per: It changes nothing" in notes
    assert "act on tables" in refusal(load_study, life_table({"value": 20, "per": 1000}))


def test_the_per_of_a_risks_effect_divides_no_table():
    write("rr.csv", "rr\n2\n")

    def study(relative_risk):
        effect = {
            "target": "flu.incidence_rate",
            "tmrel": 0,
            "per": 10,
            "relative_risk": relative_risk,
        }
        risk = {"distribution": "normal", "mean": 20, "sd": 5, "effects": [effect]}
        disease = {
            "model": "SI",
            "incidence_rate": 0.5,
            "prevalence": 0,
            "disability_weight": 0.1,
            "excess_mortality_rate": 0,
        }
        scenarios = {"less": [{"target": "salt.exposure", "add": -10}]}
        keys = microsim(diseases={"flu": disease}, risks={"salt": risk}, scenarios=scenarios)
        return outcomes_of(load_study(keys, central=True))

    assert study({"file": "rr.csv", "column": "rr"}).equals(study(2))


def test_a_rate_in_another_unit_is_told_its_per():
    write("t.csv", "rate\n2000\n")
    message = refusal(load_study, life_table({"file": "t.csv", "column": "rate"}))
    assert "`per: 100000` does that" in message


def test_a_population_with_a_column_for_each_sex_and_several_years():
    keys = pasted(refusal(people, {"file": "wide.csv", "column": "PopFemale"}))
    assert keys == {
        "headers": {"age": "AgeGrp", "year": "Time"},
        "column": {"female": "PopFemale", "male": "PopMale"},
    }
    structure = {"file": "wide.csv", **keys}
    assert people(structure) == [1100, 1000]
    where = pasted(refusal(people, structure, 2030))
    assert where == {"where": {"Time": 2025}}
    assert people(structure | where, 2030) == [1100, 1000]


def test_a_population_with_a_file_for_each_sex_and_a_column_for_each_year():
    for name, count in (("F.txt", 1.125), ("M.txt", 1000.375)):
        write(
            name, f"country_code\tname\tage\t2020\t2025\n1\tA\t50\t7\t{count}\n2\tB\t50\t7\t7.5\n"
        )
    structure = {"file": {"female": "F.txt", "male": "M.txt"}}
    structure |= pasted(refusal(people, structure))
    assert people(structure | {"times": 1000}) == [1125, 1_000_375]
    assert "`times: 1000`" in said(load_study(life_table(structure=structure), central=True).notes)


def test_coded_sexes_are_told_their_labels():
    write("t.csv", "sex,age,n\n1,50,10\n2,50,20\n")
    structure = {"file": "t.csv", "column": "n"}
    assert people(structure | pasted(refusal(people, structure))) == [20, 10]


@pytest.mark.parametrize("column", [None, "mx", {"male": "Males mx", "female": "Females mx"}])
def test_a_life_table_with_a_block_for_each_sex(column):
    rates = mortality(life_table({"file": "blocks.csv", "column": column}))[0]
    assert rates.ravel().tolist() == [0.02, 0.03]


def test_the_block_of_one_sex_does_not_serve_both_in_silence():
    write("t.csv", BLOCKS.replace("x,mx,qx", "x,rate,qx"))
    notes = mortality(life_table({"file": "t.csv"}))[1]
    assert "warning: t.csv: The text above 'mx' suggests that it is female only" in notes


def test_each_place_of_across_takes_its_rows_of_a_download():
    header, *rows = GBD.splitlines()
    doubled = (
        re.sub(r",2021,([^,]+)", lambda cell: f",2021,{2 * float(cell[1])}", row) for row in rows
    )
    lines = [
        f"location_name,{header}",
        *(f"A,{row}" for row in rows),
        *(f"B,{row}" for row in doubled),
    ]
    write("gbd.csv", "\n".join(lines))
    study = life_table(ALL_CAUSES | {"headers": {"place": "location_name"}})
    study["across"] = {"name": "place", "labels": ["A", "B"]}
    first, second = life_expectancy(study).reshape(2, 2)
    assert first == pytest.approx(life_expectancy(life_table(0.02)))
    assert second == pytest.approx(life_expectancy(life_table(0.04)))


def test_sheets_and_ranges_also_inside_a_zip():
    book = openpyxl.Workbook()
    book.active.append(["Contents"])
    sheet = book.create_sheet("2020-2022")
    for row in (
        ["A title"],
        [],
        ["Males", None, None, "Females"],
        ["age", "mx", None, "age", "mx"],
    ):
        sheet.append(row)
    sheet.append([50, 0.03, None, 50, 0.02])
    sheet.append([51, 0.05, None, 51, 0.04])
    book.save("b.xlsx")
    book.save(content := io.BytesIO())
    with zipfile.ZipFile("b.zip", "w") as archive:
        archive.writestr("b.xlsx", content.getvalue())
    ranges = {"male": "b.xlsx#2020-2022!A4:B6", "female": "b.xlsx#'2020-2022'!$D$4:$E"}
    for file in ("b.xlsx#2020-2022", ranges, "b.zip#b.xlsx#2020-2022"):
        rates = mortality(life_table({"file": file}), (50, 51))[0]
        assert rates.ravel().tolist() == [0.02, 0.04, 0.03, 0.05]
    notes = mortality(life_table({"file": "b.xlsx#2020-2022!A4:B5"}))[1]
    assert "it is male only" in notes
    assert "ends at row 5, but the numbers go on" in notes
    assert "range is empty" in refusal(mortality, life_table({"file": "b.xlsx#2020-2022!K1:L9"}))


def test_columns_aligned_with_spaces():
    write("t.txt", ALIGNED)
    study = life_table({"file": "t.txt", "column": "mx"})
    assert life_expectancy(study) == pytest.approx([35.2, 35.2], abs=0.05)
    write("t.txt", ALIGNED.replace("1   0.02000", "1   x.02000"))
    assert "t.txt, line 5, column 'mx'" in refusal(mortality, study)


def test_death_rates_of_the_human_mortality_database():
    rows = [
        f"  {years}   {age:>4}   {rate}   {male}   0.500000"
        for years, rate in (("2020-2024", "0.100000"), ("2025-2029", "0.400000"))
        for age, male in (("108", "0.600000"), ("109", "0.700000"), ("110+", "       ."))
    ]
    write(
        "Mx.txt",
        "\n".join(["Nowhere, Death rates", "", "  Year   Age   Female   Male   Total", *rows]),
    )
    rates = mortality(life_table({"file": "Mx.txt"}), (108, 110))[0]
    assert rates.ravel().tolist() == [0.4, 0.4, 0.6, 0.7]


def test_a_key_of_an_artifact_with_any_subset_of_draws():
    write_mortality("a.hdf")
    study = life_table({"file": "a.hdf#cause.all_causes.cause_specific_mortality_rate"})
    rates, notes = mortality(study, draws=3)
    assert rates[..., 0] == pytest.approx(np.outer([1, 1.1, 1.2], [0.02, 0.03]))
    assert "warning" not in notes
    assert people({"file": "a.hdf#population.structure"}) == [600, 400, 620, 380]


def test_a_vivarium_parameter_is_the_category():
    write_table("a.hdf", "risk.exposure", {"parameter": ["cat1", "cat2"]}, {"value": [0.3, 0.7]})
    risk = {"model": "categorical", "categories": {"file": "a.hdf#risk.exposure"}}
    study = load_study(life_table() | {"risks": {"habit": risk}}, central=True)
    assert "risks: 1" in said(study.notes)
    rate = {"file": "a.hdf#risk.exposure"}
    assert mortality(life_table(rate | pasted(refusal(mortality, life_table(rate)))))[
        0
    ] == pytest.approx(0.3)


def test_neonatal_groups_make_one_cohort():
    write("t.csv", "sex,age,n\nf,0-27 days,10\nf,28-364 days,90\nf,1,200\n")
    study = load_study(life_table(structure={"file": "t.csv", "column": "n"}), central=True)
    assert "300 people in 2 cohorts, aged 0 to 1" in said(study.notes)


def test_a_microsimulation_closes_an_open_band():
    write("t.csv", "sex,age,n\nfemale,80-84,600\nfemale,85+,400\n")
    write("closed.csv", "sex,age,n\nfemale,80-84,600\nfemale,85-94,400\n")
    opened, closed = (
        load_study(microsim({"file": file, "column": "n"}), central=True)
        for file in ("t.csv", "closed.csv")
    )
    assert "assumed: t.csv: The open band from age 85 is taken to end at 95" in said(opened.notes)
    assert outcomes_of(opened).equals(outcomes_of(closed))


def test_samples_and_a_custom_models_inputs_take_the_keys():
    write("s.csv", "arm,a,b\n" + "".join(f"x,{n},{-n}\ny,999,999\n" for n in range(1, 41)))
    kept = {"file": "s.csv", "where": {"arm": "x"}}
    columns = {"female": "PopFemale", "male": "PopMale"}

    def model(a, b, counts):
        return {"sum": 10 * a + b, "a": a, "women": counts.set_index("sex").value["female"]}

    study = {
        "model": model,
        "draws": 16,
        "parameters": {"a": {"samples": kept | {"per": 10}}, "b": {"samples": kept}},
        "inputs": {
            "counts": {"file": "wide.csv", "where": {"Time": 2025}, "column": columns, "times": 2}
        },
    }
    outcomes = outcomes_of(load_study(study))
    assert outcomes["sum"].values == pytest.approx(0, abs=1e-12)
    assert 0 < outcomes["a"].min() < outcomes["a"].max() <= 4
    assert (outcomes["women"] == 2200).all()


def test_an_empty_where_is_part_of_the_fingerprint():
    dumps = [
        read(life_table({"file": "t", "column": "c", **keys}))[0]
        .model_dump()["population"]["mortality_rate"]
        for keys in ({}, {"where": {}})
    ]  # fmt: skip
    assert list(dumps[0]) == ["file", "column", "draws", "value", "uncertainty", "trend"]
    assert dumps[1] == dumps[0] | {"where": {}}


def test_the_national_life_table_gives_its_published_life_expectancy(shared):
    folder = shared / "data" / "public"
    structure = {"file": folder / "wpp_P826.csv", "where": {"Time": 2018}}
    rate = {"file": f"{folder}/nationallifetables3yearuk.xlsx#2017-2019"}
    found = life_expectancy(life_table(rate, structure, 2018))
    assert found == pytest.approx([83.06, 79.37], abs=0.05)


def test_un_populations_and_a_gbd_download_feed_a_study(shared):
    folder = shared / "data" / "public"
    files = {"female": folder / "popF.txt", "male": folder / "popM.txt"}
    structure = {"file": files, "where": {"name": "United Kingdom"}, "times": 1000}
    where = {"measure": "Deaths", "location": "England", "cause": "All causes", "metric": "Rate"}
    download = folder / "IHME-GBD_2016_DATA-8fca12f6-1.csv"
    study = life_table({"file": download, "where": where}, structure, 2020)
    notes = said(load_study(study, central=True).notes)
    assert "67,886,004 people" in notes
    assert "warning" not in notes
    rows = pd.read_csv(download).set_index([*where, "sex", "age"]).val
    rows = rows.sort_index()[*where.values()]
    assert mortality(study)[0][0, 0, 0] == pytest.approx(rows["Female", "50 to 54"] / 1e5)
    where["cause"] = "Breast cancer"  # It has no deaths below 15.
    assert mortality(study, (5, 50))[0][0, 0].tolist()[0] == 0


def test_vivarium_rates_feed_a_microsimulation(shared):
    file = shared / "data" / "public" / "vivarium_wasting_rates_ethiopia.csv"
    write("t.csv", "sex,age,n\nfemale,1-2,10\nmale,1-2,10\n")
    disease = {"model": "SIS", "file": file, "prevalence": 0, "disability_weight": 0.1}
    disease |= {"excess_mortality_rate": 0}
    disease |= {"incidence_rate": {"where": {"parameter": "inc_rate_mam"}}}
    disease |= {"remission_rate": {"where": {"parameter": "rem_rate_mam"}}}
    study = load_study(
        microsim({"file": "t.csv", "column": "n"}, diseases={"mam": disease}), draws=2
    )
    assert (outcomes_of(study).ylds.sum("cause").values.reshape(2, -1).sum(axis=1) > 0).all()
    rates = mortality(life_table({"file": file, "where": {"parameter": "inc_rate_sam"}}), (2,), 11)
    assert rates[0][10, 0, 0] == pytest.approx(pd.read_csv(file).draw_10[3])
