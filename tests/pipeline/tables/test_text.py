import random

import pytest

from pipeline.base.errors import InputError
from pipeline.base.notes import Notes
from pipeline.tables.text import decode
from tests.pipeline.tables.forms import said

TEXT = "place,n\nBogotá,€1\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(encoding, end):
    notes = Notes()
    assert decode(TEXT.replace("\n", end).encode(encoding), "t", notes) == TEXT
    assert ("Windows-1252, which gives 'Bogotá' on line 2" in said(notes)) == (encoding == "cp1252")


def test_files_joined_from_two_encodings():
    assert decode(TEXT.encode("cp1252") + TEXT.encode("utf-8-sig"), "t", Notes()) == TEXT * 2


@pytest.mark.parametrize(
    ("data", "message"),
    [(random.Random(1).randbytes(999), "binary file"), (TEXT.encode("utf-16")[:-1], "cut short")],
    ids=["binary", "cut short"],
)
def test_what_is_not_text(data, message):
    with pytest.raises(InputError, match=message):
        decode(data, "t", Notes())
