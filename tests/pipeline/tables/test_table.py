import sys

import numpy as np
import pytest

from pipeline.base.errors import InputError
from pipeline.base.notes import Notes
from pipeline.tables.table import SEX_SPELLINGS, read_table
from tests.pipeline.tables.forms import SAME_CELLS, in_form, read, said
from tests.support import run_program

ROWS = [
    ["place", "age", "people", "rate"],
    ["São Paulo", "0-4", "1234567", "0.125"],
    ["Cali, Valle", "5-9", "2500", "-1.5"],
    ["", "95+", "12", ""],
    ["none", "10-14", "3000.25", "1e-05"],
]


@pytest.mark.parametrize("form", SAME_CELLS)
def test_each_form_gives_the_same_cells(tmp_path, form):
    table, _ = read(tmp_path, in_form(form, ROWS))
    assert sorted(table.columns) == sorted(ROWS[0])
    assert list(table.text("place")) == ["São Paulo", "Cali, Valle", "", "none"]
    assert list(table.age_bands("age")[0]) == [0, 5, 95, 10]
    assert list(table.numbers("people")) == [1234567, 2500, 12, 3000.25]
    rates = table.numbers("rate", missing_ok=True)
    np.testing.assert_array_equal(rates, [0.125, -1.5, np.nan, 1e-5])


@pytest.mark.parametrize("form", SAME_CELLS)
@pytest.mark.parametrize(
    "rows",
    [
        [["cost"], ["1.5"], ["20"], ["1234.25"]],
        [["age", "cost"], ["1", "1.5"], ["2", "20"], ["3", "1234.25"]],
        [["cost", "2020", "2021"], ["1.5", "1", "2"], ["20", "3", "4"], ["1234.25", "5", "6"]],
    ],
    ids=["one column", "two columns", "years as names"],
)
def test_narrow_tables(tmp_path, form, rows):
    table, _ = read(tmp_path, in_form(form, rows))
    assert sorted(table.columns) == sorted(rows[0])
    assert list(table.numbers("cost")) == [1.5, 20, 1234.25]


@pytest.mark.parametrize("form", SAME_CELLS)
def test_a_table_with_no_numbers(tmp_path, form):
    rows = [["cas_mode", "strike_mode"], ["cycle", "car"], ["car", "bus"], ["cycle", "car"]]
    table, _ = read(tmp_path, in_form(form, rows))
    assert list(table.text("strike_mode")) == ["car", "bus", "car"]


def test_a_clean_file_needs_no_note(tmp_path):
    table, notes = read(tmp_path, "a,b\n1.234,x\n2.5,y\n\n\n")
    assert list(table.numbers("a")) == [1.234, 2.5]
    assert not list(notes)


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("a,b\n1,2\nx,3\n", 3),
        ("Title\n\na,b\n1,2\n\n,\nx,3\n", 7),
        ("sep=;\r\na;b\r\n1;2\r\nx;3", 4),
        ('a,"b\nc"\n1,"two\nlines"\nx,3\n', 5),
        ("a,b\r1,2\ra,b\rx,3\r", 4),
    ],
)
def test_errors_give_the_true_line(tmp_path, content, line):
    table, _ = read(tmp_path, content)
    for rows in (table, table.select(np.array([1]))):
        with pytest.raises(
            InputError, match=f"t.csv, line {line}, column 'a': 'x' is not a number"
        ):
            rows.numbers("a")


def test_lines_are_true_past_the_first_piece_of_a_long_file(tmp_path, monkeypatch):
    monkeypatch.setattr("pipeline.tables.delimited._PIECE", 50)
    table, _ = read(tmp_path, "a,b\n" + "".join(f"{line},x\n" for line in range(2, 500)))
    assert list(table.numbers("a")) == list(table.lines) == list(range(2, 500))


@pytest.mark.parametrize(
    ("content", "note", "count"),
    [
        ("Accra\n2019\na,b,c\n1,2,3\n4,5,6\n", "Skipped 2 lines above the column names", 2),
        ("Who,Who,\na,b,c\n1,2,3\n4,5,6\n", "Skipped 1 line above the column names", 1),
        ("Source,GBD\nYear,2019\na,b,c\n1,2,3\n4,5,6\n", "starting 'Source'", 2),
        ("Accra, Ghana\n\na,b\n1,2\n4,5\n", "starting 'Accra'", 1),
        ("# made by us, today\n# a,b,c\n1,2,3\n4,5,6\n", "starting '# made by us'", 1),
        ("a,b\n1,2\n,\n \n4,5\n", "Skipped 2 empty rows (first on line 3)", 2),
        ("a,b\n1,2\nA,B\n4,5\n", "Skipped 1 repeated header (line 3)", 1),
        ("c,a\nx,1\ny,4\nTotal,5\n", "Skipped 1 totals row (line 4)", 1),
        ("a,b\n1,2\n4,5\n\nFrom the census.\nAll rights kept.\n", "2 footnote lines", 2),
        (
            "a,b,c,d,e,f\n1,,,,,\n4,,,,,\n\nGBD Results.\nSeattle, United States: IHME, 2022.\n",
            "2 footnote lines",
            2,
        ),
        ("a,b,c\n1,2\n4,5,6\n", "1 row with fewer cells than the header", 1),
        ("a,b\n1,2,\n4,5\n", "1 row with empty cells past the header's last", 1),
        ('a,b\n1,"x\ny"\n4,5\n', "1 row with a line break inside quotes", 1),
        ("a,,c\n1,check,3\n4,,6\n", "Column 2 has no name, so it was not read", 1),
    ],
)
def test_each_repair_is_a_counted_note(tmp_path, content, note, count):
    table, notes = read(tmp_path, content)
    assert list(table.numbers("a")) == [1, 4]
    assert [found.count for found in notes if note in found.text] == [count], said(notes)


@pytest.mark.parametrize(
    "content",
    [
        "a,b\nx,1\ntotal,2\ny,3\ntotal,4\n",
        "a,b\nw,1\nx,2\ny,3\nLung cancer,\n",
        "a\nw\nx\ny\n\nz z\n",
        "age,a,b,c\n0 to 4,1,2,3\n5 to 9,1,,\n\n10 to 14,3,,\n15 to 19,3,,\n",
        "a,b,c,d\nw,1,,\nx,2,,\ny,3,,\nCancer of the trachea and bronchus and of the lung,4,,\n",
    ],
)
def test_data_at_the_end_is_not_taken_for_a_footer(tmp_path, content):
    assert len(read(tmp_path, content)[0]) == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "The file is empty"),
        (" \n,,\n", "The file is empty"),
        ("1.5,2\n3,4\n", "line 1: The first row holds numbers"),
        ("a,b\n1,2\n3,4,5\n", "line 3: The row has 3 cells, but the header has 2"),
        ("id,km\n1,2,5\n2,3,5\n", "line 2: The row has 3 cells"),
        ('a,b\n1,"x\n2,y\n3,z\n', "line 2: .* quotation marks"),
        ('a,b\n1,"x\n2,"y"\n3,"z\n', "line 2: .* quotation marks"),
        ("a,b\n1,2\n3,4\0\n", "line 3: There is a NUL"),
    ],
)
def test_what_has_no_one_meaning_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("pad", ["", " "])
@pytest.mark.parametrize("cell", ['x|"" |y', 'x\n"" \ny', 'x\n""  |y', 'x|\n| ""y'])
def test_only_spaces_outside_quotes_are_padding(tmp_path, separator, pad, cell):
    content = f'a|b\n1|{pad}"{cell}"{pad}\n\n2|z\n'.replace("|", separator)
    meant = cell.replace("|", separator).replace('""', '"')
    assert list(read(tmp_path, content)[0].text("b")) == [meant, "z"]


def test_tabs_before_an_empty_last_column(tmp_path):
    table, _ = read(tmp_path, "rate\tnote\n0,5\t\n1,5\t\n2,5\t\n")
    assert list(table.numbers("rate")) == [0.5, 1.5, 2.5]


def test_three_decimals_in_a_lone_column(tmp_path):
    assert list(read(tmp_path, "rr\n1.234\n2.345\n")[0].numbers("rr")) == [1.234, 2.345]


def test_a_table_as_long_as_an_old_sheet_may_have_been_cut(tmp_path):
    assert "cuts off a longer table" in said(read(tmp_path, "a\n" + "1\n" * 65_535)[1])


def test_other_separators_inside_cells(tmp_path):
    table, _ = read(tmp_path, "weights,mean\na=1;b=2,27\nc=1;d|e,28\n")
    assert list(table.text("weights")) == ["a=1;b=2", "c=1;d|e"]
    table, _ = read(tmp_path, "Accra, Ghana\nage;rate, per year\n1;0,5\n2;1,5\n")
    assert list(table.numbers("rate, per year")) == [0.5, 1.5]
    table, _ = read(tmp_path, 'rate,note\n"0,5",a;b\n1,c;d\n')
    assert list(table.numbers("rate")) == [0.5, 1]


def test_names_match_in_any_case_and_spacing(tmp_path):
    table, _ = read(tmp_path, " Trip  Mode ,AGE\nbus,1\n")
    assert (table.headers, table.columns) == (["Trip Mode", "AGE"], ["trip_mode", "age"])
    assert list(table.text("trip_mode")) == ["bus"]
    with pytest.raises(InputError, match=r"(?s)2 problems.*'ages'.*Did you mean 'AGE'.*'sex'"):
        table.require("ages", "age", "sex")


def test_repeated_names_matter_only_if_needed_and_different(tmp_path):
    table, _ = read(tmp_path, "a,a,b,b,n,N\n1,1,2,3,4,5\n")
    assert [table.numbers(name)[0] for name in ("a", "n", "N")] == [1, 4, 5]
    assert table.columns == ["a", "b", "n", "N"]
    with pytest.raises(InputError, match="column 'b': Columns 3 and 4 have this name"):
        table.numbers("b")
    assert [texts for _, _, texts in table.every_column()] == [[digit] for digit in "112345"]


@pytest.mark.parametrize(
    "content", ['"",a\n"p",1\n"q",2\n', "Unnamed: 0,a\np,1\nq,2", "a\np\t1\nq\t2"]
)
def test_row_names_are_not_a_column(tmp_path, content):
    table, _ = read(tmp_path, content)
    assert (table.columns, list(table.row_names)) == (["a"], ["p", "q"])


def test_missing_values_and_plain_text(tmp_path):
    cells = ["NA", " ", "n/a", "NaN", "NULL", "#N/A", "none", "?", "Jose\u0301\u2019s\u00a0x"]
    table, notes = read(tmp_path, "a,b\n" + "".join(f"{cell},1\n" for cell in cells))
    assert list(table.text("a")) == [""] * 6 + ["none", "?", "José's x"]
    assert table.coded("a")[1] == ["", "?", "José's x", "none"]
    assert "1 cell with a spreadsheet's 'not available'" in said(notes)
    assert table.row_names is None


def test_ids_that_a_spreadsheet_rounded_are_refused(tmp_path):
    table, _ = read(tmp_path, "id,from_r\n2.41011E+11,1e+11\n")
    assert (table.numbers("id")[0], table.text("from_r")[0]) == (2.41011e11, "1e+11")
    with pytest.raises(InputError, match="a long number that a spreadsheet has rounded"):
        table.coded("id")


def test_labels(tmp_path):
    table, _ = read(tmp_path, "sex,mode\nM,Private  CAR\n female,bus\nNA,bus\nmael,bus\n")
    assert list(table.labels("mode", ["private_car", "Bus"])[:2]) == ["private_car", "Bus"]
    known = table.select(table.lines < 5)
    assert list(known.labels("sex", SEX_SPELLINGS, missing_ok=True)) == ["male", "female", ""]
    with pytest.raises(InputError, match="line 4, column 'sex': 'NA' is not one of"):
        known.labels("sex", SEX_SPELLINGS)
    with pytest.raises(InputError, match=r"line 5, column 'sex': 'mael' .* Did you mean 'male'"):
        table.labels("sex", SEX_SPELLINGS, missing_ok=True)


def test_a_header_with_no_rows(tmp_path):
    table, _ = read(tmp_path, "a,b\n")
    assert len(table) == len(table.numbers("a")) == len(table.text("b")) == 0
    assert len(table.age_bands("a")[0]) == len(table.labels("a", SEX_SPELLINGS)) == 0


def test_a_folder_or_a_missing_file(tmp_path):
    for path, message in ((tmp_path, "it is a folder"), (tmp_path / "no.csv", "cannot be read")):
        with pytest.raises(InputError, match=message):
            read_table(path, Notes())


def test_reading_a_clean_file_imports_no_heavy_library(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n1,x\n2,y\n", encoding="utf-8")
    script = (
        "import sys, pathlib; from pipeline.tables.table import read_table, Notes;"
        "table = read_table(pathlib.Path('t.csv'), Notes()); table.numbers('a'); table.text('b');"
        "print(sorted({'pandas', 'openpyxl', 'scipy'} & set(sys.modules)))"
    )
    assert run_program(sys.executable, "-c", script, cwd=tmp_path).stdout == "[]\n"


def test_the_usual_words_for_the_sexes(tmp_path):
    table, _ = read(tmp_path, "sex\nWomen\nMen\nwoman\nMAN\nF\nM\nFemales\nMales\n")
    assert list(table.labels("sex", SEX_SPELLINGS)) == ["female", "male"] * 4
