import math

import numpy as np
import pytest

from pipeline.base.errors import InputError
from tests.pipeline.tables.forms import read, said, text


def column(folder, cells, separator=",", beside="x"):
    return read(folder, text([["a", "b"], *([cell, beside] for cell in cells)], separator))


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "  15": 15, "+2": 2, "1e+05": 1e5, "1,5E-3": 0.0015, ".5": 0.5, ",5": 0.5, "5.": 5,
        "\u22121.5": -1.5, "0,125": 0.125, "1234,567": 1234.567, "1,234.5": 1234.5,
        "1.234,5": 1234.5, "1,234,567": 1234567, "1.234.567": 1234567, "12,34,567": 1234567,
        "1 234": 1234, "1\u00a0234,567": 1234.567, "1\u2019234.5": 1234.5, "12.3%": 0.123,
        "12,3\u00a0%": 0.123, "1e1%": 0.1, "\u200b7": 7,
    }.items(),
)  # fmt: skip
@pytest.mark.parametrize("separator", ",;\t")
def test_a_number_with_one_meaning(tmp_path, cell, value, separator):
    assert list(column(tmp_path, [cell], separator)[0].numbers("a")) == [value]


@pytest.mark.parametrize(
    "cell",
    [
        "ten",
        "12 km",
        "<5",
        "1,2,3",
        "1.23.456",
        "1 23",
        "12¹",
        "0x10",
        "1_000",
        "-",
        "5-9",
        "nan(1)",
    ],
)
def test_other_text_is_an_error(tmp_path, cell):
    table, _ = column(tmp_path, ["1", cell, cell])
    assert not table.is_numeric("a")
    with pytest.raises(
        InputError, match=r"line 3, column 'a': .* not a number. The column has 1 more"
    ):
        table.numbers("a", missing_ok=True)


@pytest.mark.parametrize(
    ("cells", "separator", "beside", "value"),
    [
        (["1,234", "2.5"], ",", "x", 1234),
        (["1,234", "2,5"], ";", "x", 1.234),
        (["1.234", "2,5"], ";", "x", 1234),
        (["1.234", "1.234.567"], ";", "x", 1234),
        (["1.234", "2.5"], ";", "0,5", 1.234),
        (["1.234"], ",", "x", 1.234),
        (["1.234"], ";", "0.5", 1.234),
    ],
)
def test_the_column_settles_the_mark(tmp_path, cells, separator, beside, value):
    assert column(tmp_path, cells, separator, beside)[0].numbers("a")[0] == value


@pytest.mark.parametrize(
    ("cell", "separator", "beside", "value"),
    [("1,234", ",", "0.5", 1234), ("1,234", ";", "0,5", 1.234), ("1.234", ";", "0,5", 1234)],
)
def test_other_columns_settle_it_with_a_note(tmp_path, cell, separator, beside, value):
    table, notes = column(tmp_path, [cell], separator, beside)
    assert table.numbers("a")[0] == value
    assert "could part thousands or decimals" in said(notes)


@pytest.mark.parametrize(
    ("cell", "separator", "beside"),
    [
        ("1,234", ",", "7"),
        ("1,234", ";", "7"),
        ("1.234", ";", "7"),
        ("1.234", "\t", "7"),
        ("1.234", ",", "0,5"),
        ("1,234", ";", "1.2.2020"),
    ],
)
def test_an_ambiguous_number_is_called_so(tmp_path, cell, separator, beside):
    table, _ = column(tmp_path, ["12", cell], separator, beside)
    with pytest.raises(InputError, match=f"line 3, .*'{cell}' is ambiguous.* 1234 .* or 1.234 "):
        table.numbers("a")


@pytest.mark.parametrize(("mark", "separator"), [",,", ".;", ",\t", ".\t"])
def test_counts_have_the_thousands_separator_that_suits_the_file(tmp_path, mark, separator):
    table, notes = column(tmp_path, [f"234{mark}976", "980"], separator)
    assert list(table.numbers("a", counts=True)) == [234976, 980]
    assert "because these are counts" in said(notes)
    with pytest.raises(InputError, match="ambiguous"):
        column(tmp_path, ["234,976"], ";")[0].numbers("a", counts=True)


def test_two_decimal_marks_in_a_column(tmp_path):
    with pytest.raises(
        InputError, match=r"line 4, .*'2,5' needs a decimal comma, but '1.5' on line 2"
    ):
        column(tmp_path, ["1.5", "3.5", "2,5"])[0].numbers("a")


def test_percent_signs(tmp_path):
    table, notes = column(tmp_path, ["-2%", "0", "7.5 %"])
    assert list(table.numbers("a")) == [-0.02, 0, 0.075]
    assert "2 cells with a percent sign, such as '-2%' on line 2: read as -0.02." in said(notes)
    assert list(table.numbers("a", in_percent=True)) == [-2, 0, 7.5]
    with pytest.raises(InputError, match="'15' has no percent sign, but '12%' on line 2 has"):
        column(tmp_path, ["12%", "15"])[0].numbers("a")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("", "An empty cell stands where a number is needed"),
        ("NA", "'NA' stands where a number is needed"),
        ("Inf", "is infinite"),
        ("1e999", "is infinite"),
        ("-1", "out of range. It must be at least 0 and at most 5"),
        ("#DIV/0!", "'#DIV/0!' is a spreadsheet error"),
        ("#WERT!", "is a spreadsheet error"),
        ("01. Mai", "It is a date"),
    ],
)
def test_unusable_cells_are_named(tmp_path, cell, message):
    with pytest.raises(InputError, match=f"line 3, column 'a': .*{message}"):
        column(tmp_path, ["1", cell])[0].numbers("a", low=0, high=5)


def test_failed_draws_may_be_allowed(tmp_path):
    table, _ = column(tmp_path, ["1,5", "-Inf", "#DIV/0!", "NA"])
    assert table.is_numeric("a")
    values = table.numbers("a", missing_ok=True, infinite_ok=True)
    np.testing.assert_array_equal(values, [1.5, -math.inf, math.nan, math.nan])


def test_a_row_of_units_is_named(tmp_path):
    with pytest.raises(InputError, match=r"line 2.*If the row gives units"):
        read(tmp_path, "time,way\nmin,km\n1,2\n")[0].numbers("time")


def test_a_wide_table_gets_few_notes(tmp_path):
    table, notes = read(tmp_path, text([[f"draw_{k}" for k in range(50)], ["0,5"] * 50], ";"))
    assert {table.numbers(name)[0] for name in table.columns} == {0.5}
    assert len(list(notes)) == 4
