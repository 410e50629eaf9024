"""Generated tables in generated dialects, whole and mangled."""

import csv
import gzip
import random
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pipeline.base.errors import InputError
from pipeline.tables.table import SEX_SPELLINGS
from tests.pipeline.tables import forms
from tests.pipeline.tables.mangle import mangled
from tests.pipeline.tables.test_table import ROWS

NAMES = ["age", "sex", "trip_mode", "rate", "population", "cause", "año", "draw_0"]
WORDS = st.text("abcé ,;|\"'\t\n-", max_size=8).map("W{}z".format)
NUMBERS = st.one_of(
    st.integers(-(10**7), 10**7),
    st.integers(-(10**6), 10**6).map(lambda whole: whole / 1000),
    st.floats(allow_nan=False, allow_infinity=False, min_value=-1e30, max_value=1e30),
)


@st.composite
def tables(draw):
    """Columns by name. The first holds a number in every row, so that no row is blank."""
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=5, unique=True))
    size = draw(st.integers(1, 8))
    kinds = [NUMBERS, *(st.none() | draw(st.sampled_from([NUMBERS, WORDS])) for _ in names[1:])]
    cells = (draw(st.lists(kind, min_size=size, max_size=size)) for kind in kinds)
    return dict(zip(names, cells, strict=True))


DIALECTS = st.fixed_dictionaries(
    {
        "marks": st.sampled_from([".", ",", ".,", ",.", ", ", ".'"]),
        "separator": st.sampled_from(",;\t"),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "missing": st.sampled_from(["", "NA", " "]),
        "pad": st.sampled_from(["", " "]),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
        "titles": st.sampled_from([[], [["Table 1"]], [["Survey of 2019"], []]]),
        "blank_rows": st.integers(0, 2),
        "blank_columns": st.integers(0, 2),
        "pack": st.sampled_from([bytes, gzip.compress]),
    }
)


def written(columns, dialect):
    def spell(value):
        if value is None or isinstance(value, str):
            return value or dialect["missing"]
        return forms.localised(*dialect["marks"])(repr(value))

    rows = [map(dialect["case"], columns)]
    rows += [map(spell, row) for row in zip(*columns.values(), strict=True)]
    rows = [
        [dialect["pad"] + cell for cell in row] + [""] * dialect["blank_columns"] for row in rows
    ]
    rows = [*dialect["titles"], *rows[:2], *[[]] * dialect["blank_rows"], *rows[2:]]
    text = forms.text(rows, dialect["separator"], "\r\n", dialect["quoting"])
    return dialect["pack"](text.replace("\r\n", dialect["end"]).encode(dialect["encoding"]))


@settings(max_examples=200)
@given(tables(), DIALECTS)
def test_values_come_back_or_are_called_ambiguous(tmp_path_factory, columns, dialect):
    # Between commas, or in a file with no separator, a lone 1.234 has a decimal point.
    assume(dialect["marks"] != ",." or (dialect["separator"] != "," and len(columns) > 1))
    table, _ = forms.read(tmp_path_factory.getbasetemp(), written(columns, dialect))
    assert table.columns == list(columns)
    for name, values in columns.items():
        if any(isinstance(value, str) for value in values):
            assert list(table.text(name)) == [value or "" for value in values]
            continue
        try:
            found = table.numbers(name, missing_ok=True)
        except InputError as error:
            assert "is ambiguous" in str(error)
            assert (dialect["separator"], dialect["marks"]) != (",", ".")
        else:
            np.testing.assert_array_equal(found, np.array(values, dtype=float))


@pytest.mark.parametrize("form", ["crlf", "write.csv2", "utf-16", "gzip", "zip", "xlsx", "parquet"])
def test_a_mangled_table_is_read_or_refused(tmp_path, form):
    content, chance = forms.in_form(form, ROWS), random.Random(form)
    refused = 0
    for _ in range(150):
        try:
            table, _ = forms.read(tmp_path, mangled(content, chance))
        except InputError:
            refused += 1
            continue
        sexes = partial(table.labels, known=SEX_SPELLINGS)
        for name in table.columns:
            for convert in (table.text, table.numbers, sexes):
                with suppress(InputError):
                    assert len(convert(name)) == len(table)
            with suppress(InputError):
                assert len(table.age_bands(name)[0]) == len(table)
    assert refused
