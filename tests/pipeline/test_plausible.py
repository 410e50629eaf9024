import numpy as np
import pytest

from pipeline.base.errors import InputError
from pipeline.base.notes import Notes
from pipeline.plausible.quantity import Quantity

HEIGHT = Quantity("a height", "m", (1, 2.5), (0.1, 50), {"in feet": 3.28, "in km": 1e-3})


def warnings_for(values):
    HEIGHT.check(values, "people.csv", notes := Notes(), where=lambda row: f"in row {row}")
    return [note.text for note in notes]


def test_likely_values_and_gaps_pass():
    assert warnings_for([1, np.nan, 2.5]) == warnings_for([]) == []


def test_only_a_unit_that_mends_every_value_is_named():
    assert warnings_for([5, np.nan, 6]) == [
        "It is 6 in row 2, and a height is seldom above 2.5 m. If it is in feet, divide it by 3.28."
    ]
    assert warnings_for([1.5, 6])[0].endswith("Check its units.")


def test_an_impossible_value_is_refused():
    with pytest.raises(
        InputError, match=r"never below 0.1 m. If it is in km, multiply it by 1,000"
    ):
        warnings_for([0.0017])
