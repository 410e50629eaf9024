"""The keys with which a workflow says how to read a table."""

import numpy as np
import pandas as pd
import pytest
import yaml
from pydantic import TypeAdapter, ValidationError

from pipeline.base.errors import InputError
from pipeline.tables import formats, gbd
from pipeline.tables.fixes import as_keys, where_to_add
from pipeline.tables.reading import label_key
from pipeline.workflow.context import Context
from pipeline.workflow.document import Document
from pipeline.workflow.given import GivenObjects
from pipeline.workflow.table_keys import TableSource

SOURCE = TypeAdapter(TableSource)
TRIPS = """\
house,person,gender,mode,metres,time,wave
1,12,1,pt,2400,00:06:00,2020
11,2,2,Coach,1609.344,1:30:30,2020
11,3,2,walk,far,00:01:00,2021
"""
WIDE = "Place,Age,PopMale,PopFemale\nA,0-4,1.5,2.5\nA,5+,3.5,4.5\nB,0-4,5.5,many\n"


@pytest.fixture
def named(tmp_path):
    context = Context(Document("w.yaml", tmp_path, {}))

    def table(text, values=None, **keys):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        source = SOURCE.validate_python({"file": "t.csv", **keys})
        return context.table(source, ("inputs", "t"), values=values)

    table.context = context
    return table


def test_the_keys_apply_in_order(named):
    table = named(
        TRIPS,
        where={"WAVE": 2020.0},
        headers={"id": ["house", "person"], "sex": "gender", "km": "metres", "minutes": "time"},
        labels={"sex": {"male": 1, "female": 2}, "mode": {"bus": ["pt", "coach"]}},
        units={"km": "m"},
    )
    assert table.text("id").tolist() == ["1/12", "11/2"]
    assert table.text("sex").tolist() == ["male", "female"]
    assert table.text("mode").tolist() == ["bus", "bus"]
    assert table.numbers("km", unit="km").tolist() == pytest.approx([2.4, 1.609344])
    assert table.numbers("km", unit="miles")[1] == 1
    assert table.numbers("minutes", unit="min").tolist() == [6, 90.5]
    assert not table.has("gender")
    named.context.note_unread_columns()
    assert [note.kind for note in named.context.notes] == ["found"]


def test_errors_keep_the_files_lines_and_headers(named):
    table = named(TRIPS, where={"house": 11}, headers={"distance": "metres"})
    with pytest.raises(InputError, match=r"t\.csv, line 4, column 'metres': 'far' is not a"):
        table.numbers("distance")
    assert "line 3, column 'metres'" in str(table.error("No.", "", row=0, column="distance"))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"where": {"mode": "cooch"}},
            "Its labels: 'pt', 'Coach', 'walk'. Did you mean `where: {mode: Coach}`?",
        ),
        ({"where": {"mode": ["pt", "tram"]}}, "No row has 'tram'"),
        (
            {"where": {"wave": 2021, "mode": "pt"}},
            "among the rows with `where: {wave: 2021}`. Its labels: 'walk'.",
        ),
        ({"where": {"waves": 1}}, "which `where` names"),
        ({"headers": {"sex": "sexe"}}, "which `headers` names"),
        ({"labels": {"sex": {"male": 1}}}, "which `labels` names"),
        ({"units": {"km": "m"}}, "which `units` names"),
        ({"per": 10}, "no one column of values"),
    ],
)
def test_keys_that_do_not_fit_the_file_are_refused(named, keys, words):
    with pytest.raises(InputError) as caught:
        named(TRIPS, **keys)
    assert words in str(caught.value)


@pytest.mark.parametrize("wanted", ["min", None])
def test_a_unit_of_another_kind_is_refused(named, wanted):
    with pytest.raises(InputError, match="cannot be in km"):
        named(TRIPS, units={"house": "km"}).numbers("house", unit=wanted)


def test_a_code_cannot_have_two_labels(named):
    with pytest.raises(ValidationError, match="both male and female"):
        named(TRIPS, labels={"gender": {"male": 1, "female": [2, 1.0]}})


def test_a_column_for_each_sex(named):
    columns = {"male": "PopMale", "female": "PopFemale"}
    table = named(WIDE, "people", column=columns, where={"Place": "a"}, times=1000)
    assert table.text("sex").tolist() == ["female", "female", "male", "male"]
    assert table.numbers("people").tolist() == [2500, 4500, 1500, 3500]
    turned = table.select(np.array([3, 0]))
    assert turned.numbers("people").tolist() == [3500, 2500]
    assert turned.age_bands("age")[0].tolist() == [5, 0]
    assert "line 3, column 'PopMale'" in str(turned.error("No.", "", row=0, column="people"))
    with pytest.raises(InputError, match="line 4, column 'PopFemale': 'many'"):
        named(WIDE, "people", column=columns).numbers("people")


def test_a_file_for_each_sex(named, tmp_path):
    (tmp_path / "men.csv").write_text("age\t2020\n0\t7\n", encoding="utf-8")
    files = {"female": "t.csv", "male": "men.csv"}
    table = named("age,2020\n0,8\n1,9\n", "people", file=files, column=2020)
    assert table.numbers("people").tolist() == [8, 9, 7]
    assert str(table.error("No.", "", row=2)).startswith("men.csv, line 2")


def test_a_file_is_read_once_and_few_rows_of_a_long_one_are_found(named, monkeypatch):
    reads, read = [], formats.read_body
    monkeypatch.setattr(formats, "read_body", lambda *given: reads.append(1) or read(*given))
    monkeypatch.setattr("pipeline.tables.delimited._PIECE", 50_000)
    text = "group,number\n" + "".join(f"g{row % 997},{row}\n" for row in range(60_000))
    for group in (0, 996):
        table = named(text, where={"group": f"G{group}"})
        assert table.numbers("number").tolist() == list(range(group, 60_000, 997))
        assert table.select(np.array([2, 0, 2])).numbers("number").tolist() == [
            group + 997 * step for step in (2, 0, 2)
        ]
    assert len(reads) == 1


def test_a_dataframe_takes_the_keys_and_its_text_is_text(tmp_path):
    given = GivenObjects()
    frame = pd.DataFrame({"iso": ["NA", "ZA"], "rate": [20, 30]}).set_index("iso")
    keys = given.plain({"file": frame, "where": {"iso": "na"}, "per": 100}, ("t",), str)
    context = Context(Document("w", tmp_path, {}, given=given))
    table = context.table(SOURCE.validate_python(keys), ("t",), values="rate")
    assert table.numbers("rate").tolist() == [0.2]


def test_keys_that_are_not_used_are_not_dumped():
    assert SOURCE.dump_python("t.csv") == "t.csv"
    source = SOURCE.validate_python({"file": "t.csv", "per": 10})
    assert SOURCE.dump_python(source) == {"file": "t.csv", "column": None, "per": 10}


@pytest.mark.parametrize(
    "label", ["NO", "007", "1.10", "a, b", "a: b", "95+", "<5", "x #y", "Óbitos", "1e3", "'", "5-9"]
)
def test_a_fix_can_be_pasted(label):
    assert yaml.safe_load(as_keys(where={label: [label]})) == {"where": {label: label}}


PORTUGUESE = """\
measure_id,measure_name,sex_id,sex_name,age_id,age_name,cause_id,cause_name,metric_id,metric_name,year,val
1,Óbitos,2,Feminino,388,1-5 meses,294,Todas,1,Número,2023,200.5
1,Óbitos,2,Feminino,388,1-5 meses,294,Todas,3,Taxa,2023,100.5
4,AVPs,1,Masculino,999,20-44 anos,294,Todas,3,Taxa,2023,12.5
"""


@pytest.mark.parametrize("kept", ["both", "ids", "ids under plain headers"])
def test_gbd_ids_serve_for_names(named, kept):
    rows = [line.split(",") for line in PORTUGUESE.splitlines()]
    if kept != "both":
        rows = [[*row[:10:2], *row[10:]] for row in rows[:3]]
    text = "\n".join(map(",".join, rows))
    table = named(text.replace("_id", "") if "plain" in kept else text)
    assert gbd.is_download(table)
    table = gbd.with_standard_columns(table)
    found = [table.text(column).tolist() for column in ("measure", "metric", "sex", "cause_id")]
    wanted = [
        ["Deaths", "Deaths", "YLLs"], ["Number", "Rate", "Rate"], ["Female", "Female", "Male"],
        ["294"] * 3,
    ]  # fmt: skip
    assert found == [cells[: len(table)] for cells in wanted]
    assert gbd.age_spans(table)[1].tolist() == [0.5, 0.5, 45][: len(table)]


def test_the_where_to_add_is_in_the_files_words(named):
    table = gbd.with_standard_columns(named(PORTUGUESE, where={"year": 2023}))
    remedy = where_to_add(table, np.arange(2), ["sex", "age", "val"])
    assert "'metric_name' (Número, Taxa)" in remedy
    assert "`where: {year: 2023, metric_name: Número}`" in remedy


@pytest.mark.parametrize(
    ("label", "span"),
    [
        ("0-6 days", (0, 7 / 365)),
        ("Late Neonatal", (7 / 365, 28 / 365)),
        ("<28 days", (0, 28 / 365)),
        ("28-364 days", (28 / 365, 1)),
        ("Post Neonatal", (28 / 365, 1)),
        ("1-5 months", (28 / 365, 0.5)),
        ("12 to 23 months", (1, 2)),
        ("<1 year", (0, 1)),
        ("95 plus", (95, np.inf)),
    ],
)
def test_gbd_ages(label, span):
    assert gbd.age_span(label) == pytest.approx(span)


def test_gbd_totals_are_left_out(named):
    ages = ["<5 years", "5-69 years", "70+ years", "70-79", "80+", "All ages", "Age-standardized"]
    rows = [f"Deaths,{sex},{age},Rate,1" for sex in ("Male", "Female", "Both") for age in ages]
    whole = named("\n".join(["measure,sex,age,metric,val", *rows]))
    table = gbd.without_totals(gbd.with_standard_columns(whole))
    assert table.text("age").tolist() == ["<5 years", "5-69 years", "70-79", "80+"] * 2
    assert [note.count for note in named.context.notes] == [7, 6]


def test_a_code_with_leading_zeros_is_its_number():
    assert {*map(label_key, ["01", "1", "1.0", "001"])} == {"1"}
    assert [*map(label_key, ["00", "-09", "10", "0.5", "01a"])] == ["0", "-9", "10", "0.5", "01a"]
