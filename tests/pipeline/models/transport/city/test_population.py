import pytest

from pipeline.base.errors import InputError
from pipeline.models.transport.city.population import read_population
from tests.pipeline.models.transport.city.town import noted, table_of


@pytest.fixture
def read(tmp_path, notes):
    def read(*bands, more="", age_range=(15, 69)):
        rows = [
            f"{sex},{band},{100 * (index + 1) + extra}"
            for sex, extra in (("Male", 1), ("female", 0.5))
            for index, band in enumerate(bands)
        ]
        text = "\n".join(["sex,age,population", *rows, more])
        return read_population(table_of(tmp_path, text, notes), age_range, notes)

    return read


def test_bands_are_sorted_by_number_and_counts_keep_their_fractions(read):
    population = read("50- 54", "5 to 9", "10\u201349", age_range=(5, 54))
    assert population.labels == ("5-9", "10-49", "50-54")
    assert population.counts.tolist() == [[200.5, 300.5, 100.5], [201, 301, 101]]


@pytest.mark.parametrize("written", ["80+", "80 plus", "80-150"])
def test_an_open_band_holds_the_oldest(read, written):
    population = read("15-79", written, age_range=(15, 90))
    assert population.first_age.tolist() == [15, 80]
    assert population.last_age[-1] >= 110


def test_a_band_that_overlaps_the_range_is_kept_whole(read, notes):
    assert read("4-14", "15-49", "50-69", "70-150", age_range=(10, 50)).ages == "4-69"
    assert noted(notes, "4-69, not 10-50").kind == "assumed"


def test_faults_outside_the_modelled_bands_do_not_matter(read):
    population = read("15-69", "85-99", "90-94", "90-94", more="Male,0-4,NA\n,,\n,,")
    assert population.labels == ("15-69",)


def test_bands_that_a_spreadsheet_made_into_dates_are_read(read):
    assert read("05-Sep", "Oct-14", "15-69", age_range=(5, 69)).labels == ("5-9", "10-14", "15-69")


def test_a_population_in_thousands_gets_a_warning(read, notes):
    read("15-69")
    assert noted(notes, "in thousands, add `times: 1000`").kind == "warning"


def test_thousands_separators(read):
    assert read(more='f,15-69,"234,976"\nm,15-69,"1,000"').counts.tolist() == [[234_976], [1_000]]


def test_totals_are_not_counted_twice(read, notes):
    population = read("15-69", "Total", more="Both,15-69,201.5")
    assert population.counts.sum() == 201.5
    assert noted(notes, "not for one sex").count == 3


@pytest.mark.parametrize(
    ("bands", "more", "message"),
    [
        (("15-49", "40-69"), "", "line 3, column 'age': The age band 40-69 overlaps 15-49"),
        (("15-44", "50-69"), "", "no band for the ages 45-49"),
        (("15-69",), "M,15-69,7", "line 4: It repeats male 15-69 from line 2"),
        (("15-49",), "M,50-69,7", "no row for female 50-69"),
        (("15-49",), "M,50-69,7\nF,50-69,", "line 5, column 'population'"),
        (("15-49",), "M,50-69,7\nF,50-69,-3", "line 5, column 'population'"),
        (("70-79",), "", "No age band of one sex overlaps the ages 15-69"),
        (("adults",), "", "line 2, column 'age'"),
    ],
)
def test_faults_in_the_modelled_bands_are_named(read, bands, more, message):
    with pytest.raises(InputError, match=message):
        read(*bands, more=more)
