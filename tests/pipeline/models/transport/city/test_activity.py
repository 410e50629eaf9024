import pytest

from pipeline.base.errors import InputError
from pipeline.models.transport.city.activity import read_activity
from tests.pipeline.models.transport.city.town import bands, noted, table_of

HEADER = "id,sex,age,work_ltpa_marg_met"


@pytest.fixture
def read(tmp_path, notes):
    def read(*rows, header=HEADER, ends=(), age_bands=None):
        table = table_of(tmp_path, "\n".join([header, *rows]), notes)
        donors = read_activity(table, bands(*ends), age_bands, notes)
        return donors.zero_share.tolist(), [pool.tolist() for pool in donors.positive]

    return read


def test_a_band_may_be_all_zeros_or_have_none_and_large_values_stay(read):
    assert read("1,f,20,0", "2,f,30,0", "3,m,40,784", "4,m,50,2") == ([1, 0], [[], [2, 784]])


def test_an_empty_band_borrows_the_nearest_and_the_younger_if_tied(read, notes):
    ends = ((15, 19), (20, 24), (25, 29), (30, 34))
    _, pools = read("1,f,17,1", "2,f,27,3", "3,m,22,5", ends=ends)
    assert pools == [[1], [1], [3], [3], [5], [5], [5], [5]]
    assert noted(notes, "no women aged 20-24").text.endswith("the band 15-19.")
    assert noted(notes, "no men aged 15-19").kind == "warning"


def test_a_respondent_listed_three_times_counts_once(read, notes):
    rows = ["1,f,20,0", "2,f,20,4", "2,m,20,4"]
    assert read(*rows, *rows[1:], *rows[1:]) == ([0.5, 0], [[4], [4]])
    assert noted(notes, "repeating an id").count == 4


def test_identical_rows_without_an_id_are_different_people(read):
    header = "sex,age,work_ltpa_marg_met"
    assert read("f,20,4", "f,20,4", "m,20,0", header=header)[1] == [[4, 4], []]


def test_row_numbers_and_quoted_numbers(read, notes):
    header = '"","X1","participant_id","sex","age","work_ltpa_marg_met"'
    rows = [
        '"1",1,"7","Female","24",1.5e1',
        '"2",2,"7","Female","24",1.5e1',
        '"3",3,"8","Male","24",0',
    ]
    assert read(*rows, header=header) == ([0, 1], [[15], []])


def test_a_gap_drops_the_row_and_is_never_a_zero(read, notes):
    rows = ("1,f,20,4", "2,m,20,4", "3,NA,20,0", "4,f,,0", "5,f,20,NA", "6,f,70,0")
    assert read(*rows) == ([0, 0], [[4], [4]])
    assert noted(notes, "no sex or no possible age").count == 2
    assert noted(notes, "no activity given").count == 1
    assert noted(notes, "outside the ages").count == 1


def test_leisure_and_work_are_added(read):
    header = "sex,age,ltpa_marg_met,work_marg_met"
    assert read("f,20,1,2", "m,20,0,0", header=header) == ([0, 1], [[3], []])


def test_other_bounds_may_sort_the_survey(read):
    rows = ("1,f,55,1", "2,f,56,2", "3,m,20,3", "4,m,69,4")
    assert read(*rows, ends=((15, 49), (50, 69)), age_bands=[15, 56])[1] == [[1], [2], [3], [4]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (("1,f,20,4", "2,m,80,4"), "no usable row for a male aged 15-69"),
        (("1,,20,4", "2,NA,20,4"), "column 'sex': Every cell is empty"),
        ((), "a header but no rows"),
        (("1,f,20,-4", "2,m,20,4"), "line 2, column 'work_ltpa_marg_met'"),
        (("1,f,20,4", "2,2,20,4"), "line 3, column 'sex'"),
    ],
)
def test_refusals(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(*rows)
