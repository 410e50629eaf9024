import math

import pytest

from pipeline.base.errors import InputError
from pipeline.tables.ages import parse_age_band
from tests.pipeline.tables.forms import read, said

BANDS = {
    (15, 19): [
        "15-19", "15 to 19", "15-19 years", "15 \u2013 19", "15- 19", "Ages 15-19", "15_19",
        "15-19y", "15 TO 19 YEARS OLD", "[15,20)", "(14,19]",
    ],
    (95, math.inf): ["95+", "95 plus", "95+ years", "95 and over", ">=95", "\u2265 95", "[95,Inf)"],
    (0, 4): ["<5", "<5 years", "Under 5", "0 to 4", "00-04"],
    (40, 40): ["40", "40.0", "40 years"],
}  # fmt: skip


@pytest.mark.parametrize(("label", "band"), [(label, key) for key in BANDS for label in BANDS[key]])
def test_bands(label, band):
    assert parse_age_band(label) == band


@pytest.mark.parametrize(
    "label", ["", "All ages", "19-15", "1-5 months", "0-6 days", "5 9", "6.5", "<0", ">65", "5-9¹"]
)
def test_not_bands(label):
    assert parse_age_band(label) is None


@pytest.mark.parametrize(
    ("date", "band"),
    {
        "5-Sep": (5, 9), "09-May": (5, 9), "05. Sep": (5, 9), "5/9/2024": (5, 9), "4-janv.": (1, 4),
        "Oct-14": (10, 14), "Okt 14": (10, 14), "14-oct": (10, 14), "41913": (10, 14),
        "2014-10-01 00:00:00": (10, 14),
    }.items(),
)  # fmt: skip
def test_a_band_turned_into_a_date_is_restored_and_named(tmp_path, date, band):
    table, notes = read(tmp_path, f"age,n\n0-4,1\n{date},2\n")
    assert [ends[1] for ends in table.age_bands("age")] == list(band)
    assert f"turned into a date, such as '{date}' on line 3: read as {band[0]}-" in said(notes)


@pytest.mark.parametrize(
    ("label", "message"),
    [("3-Jul", "is a date, which a spreadsheet"), ("adult", "not an age band")],
)
def test_other_labels_are_refused_unless_skipped(tmp_path, label, message):
    table, _ = read(tmp_path, f"age,n\n80+,1\n{label},2\n")
    with pytest.raises(InputError, match=f"line 3, column 'age': '{label}' .*{message}"):
        table.age_bands("age")
    first, last = table.age_bands("age", skip=[label.upper()])
    assert (first[0], last[0], math.isnan(first[1])) == (80, math.inf, True)
