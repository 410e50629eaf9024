import pytest

from pipeline.base.layout import Variable


@pytest.mark.parametrize(
    ("name", "units", "title"),
    [
        ("Birth weight", "g", "Birth weight (g)"),
        ("Deaths averted", "deaths", "Deaths averted"),
        ("Share exposed", "1", "Share exposed"),
    ],
)
def test_a_title_has_the_units_unless_its_name_says_them(name, units, title):
    assert Variable((), name, units).titled == title
