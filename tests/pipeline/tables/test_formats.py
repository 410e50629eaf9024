"""Archives, workbooks and Parquet."""

import gzip
import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pytest

from pipeline.base.errors import InputError
from tests.pipeline.tables.forms import parquet, read, said, saved, workbook, zipped

ROWS = [["a", "b"], [1, 2], [3, 4]]


def edited(book, *replacements):
    """A workbook with its XML changed to what other programs write."""
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in replacements:
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    return zipped({name: part.replace("<v />", "<v></v>") for name, part in parts.items()})


@pytest.mark.parametrize(
    ("content", "message"),
    {
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99): r"old Excel workbook \(.xls\)",
        b"\n<!DOCTYPE html><html>": "a web page",
        b"%PDF-1.7": "PDF",
        gzip.compress(b"X\n\0\0\0\3"): "R data file",
        gzip.compress(b"a,b\n1,2\n" * 99)[:-9]: "cut short",
        zipped({"t.csv": "a,b\n1,2\n"})[:-9]: "cut short",
        zipped({"xl/workbook.bin": ""}): ".xlsb",
        zipped({"xl/workbook.xml": "<"}): "workbook is damaged",
        zipped({"map.png": ""}): "holds no table, only: map.png",
        parquet({"a": [1]})[:-9]: "Parquet file is cut short",
    }.items(),
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_one_of_several_tables_in_an_archive(tmp_path):
    archive = zipped({"in/one.csv": "a\n1\n", "in/two.xlsx": workbook(ROWS)})
    with pytest.raises(InputError, match=r"2 tables.*Name one, as in 'all.zip#in/one.csv'"):
        read(tmp_path, archive, "all.zip")
    assert list(read(tmp_path, archive, "all.zip#one.csv")[0].numbers("a")) == [1]
    assert list(read(tmp_path, archive, "all.zip#in/two.xlsx")[0].numbers("a")) == [1, 3]


def test_one_of_several_sheets(tmp_path):
    book = workbook(ROWS, Later=[["a", "b"], [5, 6]])
    with pytest.raises(InputError, match=r"2 sheets with tables: Data, Later.*'t.xlsx#Data'"):
        read(tmp_path, book, "t.xlsx")
    with pytest.raises(InputError, match="Did you mean 'Later'"):
        read(tmp_path, book, "t.xlsx#Late")
    assert list(read(tmp_path, book, "t.xlsx#later")[0].numbers("a")) == [5]


def test_a_sheet_of_remarks_is_passed_over(tmp_path):
    table, notes = read(tmp_path, workbook([["About this file"], ["From 2019"]], Counts=ROWS))
    assert list(table.numbers("a")) == [1, 3]
    assert "Read the sheet 'Counts'" in said(notes)


def test_percent_and_date_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["share", "age", "signed"],
        [0.07, date(2024, 5, 9), 7],
        [0.01234, date(2014, 10, 1), 8],
    ):
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = "0.0%"
        book.active.cell(book.active.max_row, 3).number_format = '0"%"'
    table, notes = read(tmp_path, saved(book))
    assert list(table.numbers("share")) == [0.07, 0.01234]
    assert list(table.numbers("share", in_percent=True)) == [7, 1.234]
    assert list(table.numbers("signed")) == [7, 8]
    assert [list(ends) for ends in table.age_bands("age")] == [[5, 10], [9, 14]]
    assert "turned into a date" in said(notes)


def test_a_true_number_is_never_taken_for_thousands(tmp_path):
    table, _ = read(tmp_path, workbook([["a", "b", "c"], [1.234, "2,5", 1.234], [2, "1,5", "2,5"]]))
    assert list(table.numbers("a")) == [1.234, 2]
    with pytest.raises(InputError, match="one decimal mark"):
        table.numbers("c")


def test_formulas_give_their_stored_values(tmp_path):
    book = edited(workbook([["a", "b"], [1, "=A2*2"]]), ("</f>", "</f>"))
    for stored in ("<v></v>", "<v>0</v>"):
        table, _ = read(tmp_path, edited(book, ("<v></v>", stored)))
        with pytest.raises(InputError, match=r"row 2, column 'b': .* never calculated"):
            table.numbers("b", missing_ok=True)
    calculated = edited(book, ("<v></v>", "<v>0</v>"), ('fullCalcOnLoad="1"', ""))
    assert list(read(tmp_path, calculated)[0].numbers("b")) == [0]


def test_a_cell_merged_over_rows_holds_for_each(tmp_path):
    book = openpyxl.Workbook()
    for row in (["n", "sex"], [1, "male"], [2], [3], [4, "female"], [5]):
        book.active.append(row)
    book.active.merge_cells("B2:B4")
    table, notes = read(tmp_path, saved(book))
    assert list(table.text("sex")) == ["male", "male", "male", "female", ""]
    assert "1 merged cell" in said(notes)


def test_a_sheet_that_misstates_its_size(tmp_path):
    table, _ = read(tmp_path, edited(workbook(ROWS), ('ref="A1:B3"', 'ref="A1:A2"')))
    assert list(table.numbers("b")) == [2, 4]


def test_parquet_types(tmp_path):
    columns = {
        "id": [2**60 + 1, None],
        "single": pa.array([0.1, 1.234], pa.float32()),
        "exact": [Decimal("1.234"), Decimal("2.000")],
        "sex": pa.array(["m", None]).dictionary_encode(),
        "list": [[1], [2]],
        "__index_level_0__": [0, 1],
    }
    table, _ = read(tmp_path, parquet(columns, row_group_size=1))
    assert table.columns == list(columns)[:-1]
    assert list(table.text("id")) == [str(2**60 + 1), ""]
    assert list(table.numbers("single")) == [0.1, 1.234]
    assert list(table.numbers("exact")) == [1.234, 2]
    assert list(table.text("sex")) == ["m", ""]
    with pytest.raises(InputError, match="row 1, column 'list': The cell holds a list"):
        table.text("list")
