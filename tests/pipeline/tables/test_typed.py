"""What a file's types settle, and amounts of money."""

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from pipeline.base.errors import InputError
from tests.pipeline.tables.forms import parquet, read, said, saved, workbook, zipped
from tests.pipeline.tables.test_formats import ROWS, edited

CODES = [["country", "season", "n"], ["ZA", "win", 4], ["NA", "spr", 5], ["BW", "sum", 6]]


def typed(rows):
    return parquet({name: cells for name, *cells in zip(*rows, strict=True)})


@pytest.mark.parametrize("form", [typed, workbook])
def test_na_and_sum_can_be_codes(tmp_path, form):
    table, notes = read(tmp_path, form(CODES))
    assert list(table.text("country")) == ["ZA", "NA", "BW"]
    assert not said(notes)
    table, _ = read(tmp_path, form([row[1:] for row in CODES]))
    assert list(table.numbers("n")) == [4, 5, 6]


def test_na_among_codes_in_text_is_a_warning(tmp_path):
    table, notes = read(tmp_path, "country,sex\nZA,male\nNA,NA\n")
    assert (list(table.text("country")), list(table.text("sex"))) == (["ZA", ""], ["male", ""])
    (note,) = notes
    assert note.kind == "warning" and "'country'" in note.text and "Parquet" in note.text


def test_a_true_sum_is_skipped_in_a_workbook_and_pointed_out_in_parquet(tmp_path):
    rows = [["season", "n"], ["win", 4], ["spr", 5], ["sum", 9]]
    assert list(read(tmp_path, workbook(rows))[0].numbers("n")) == [4, 5]
    table, notes = read(tmp_path, typed(rows))
    assert list(table.numbers("n")) == [4, 5, 9]
    assert [note.kind for note in notes] == ["warning"]


def test_parquet_has_no_footnotes_or_repeated_headers_and_is_never_cut_off(tmp_path):
    texts = ["word", "other", "Note: this is a value"]
    assert list(read(tmp_path, parquet({"word": texts}))[0].text("word")) == texts
    assert not said(read(tmp_path, parquet({"x": list(range(2**16))}))[1])


@pytest.mark.parametrize("index", [pd.RangeIndex(20, 35, 5), pd.Index([20, 25, 31])])
def test_the_index_of_a_data_frame_is_a_column(tmp_path, index):
    frame = pd.DataFrame({"rate": [1.0, 2.0, 3.0]}, index.rename("age"))
    assert list(read(tmp_path, frame.to_parquet())[0].numbers("age")) == list(index)


def test_a_column_of_bytes_harms_no_other(tmp_path):
    table, _ = read(tmp_path, parquet({"n": [1, 2], "shape": pa.array([b"\xff\x01", b"\xfe"])}))
    assert list(table.numbers("n")) == [1, 2]
    with pytest.raises(InputError, match="a list, a record or bytes"):
        table.text("shape")


def test_padding_merges_and_escapes_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["sex", "wide", "apc", "mode"],
        ["male", None, 1.5, "car_x000D_"],
        [None, None, 2, "bus"],
    ):
        book.active.append(row)
    book.active["C2"].number_format = "0.0_%"
    book.active.merge_cells("A2:B3")
    table, _ = read(tmp_path, saved(book))
    assert list(table.numbers("apc", in_percent=True)) == [1.5, 2]
    assert list(table.text("sex")) == ["male", "male"]
    assert list(table.text("mode")) == ["car", "bus"]


def test_a_strict_workbook_is_named(tmp_path):
    usual = "schemas.openxmlformats.org/spreadsheetml/2006"
    with pytest.raises(InputError, match=r"Strict Open XML workbook\. Save it as"):
        read(tmp_path, edited(workbook(ROWS), (usual, "purl.oclc.org/ooxml/spreadsheetml")))


def test_an_archive_with_backslashes(tmp_path):
    archive = zipped({"in\\one.csv": "a\n1\n", "in\\two.csv": "a\n2\n"})
    for part in ("two.csv", "in\\two.csv", "in/two.csv"):
        assert list(read(tmp_path, archive, f"all.zip#{part}")[0].numbers("a")) == [2]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["£1,250.50", "-£3", "£-4", "(£975.00)", "£ (12)", "£ -"], [1250.5, -3, -4, -975, -12, 0]),
        (["1.250,50 €", "-3 €", "7"], [1250.5, -3, 7]),
        (["US$20,195", "US$7"], [20195, 7]),
        (["20.195 €", "7 €"], [20195, 7]),
        (["(975.00)", "12"], [-975, 12]),
    ],
)
def test_amounts_of_money(tmp_path, cells, values):
    table, notes = read(tmp_path, "\n".join(f"a;{cell}" for cell in ["cost", *cells]))
    assert list(table.numbers("cost", money=True)) == values
    assert "repaired" in {note.kind for note in notes}


def test_doubtful_amounts_are_refused(tmp_path):
    table, _ = read(tmp_path, "mixed,error,scaled\n£1,1.5,£3m\n£2,(0.2),£4m\n$3,2,£5m\n")
    with pytest.raises(InputError, match=r"line 4.*'\$3' is in another currency than '£1'"):
        table.numbers("mixed")
    for column in ("error", "scaled"):
        with pytest.raises(InputError, match="is not a number"):
            table.numbers(column)
