"""A long file is read from its bytes, and must give what the general reader does."""

import io
import struct
import zipfile

import pytest

from pipeline.base.errors import InputError
from pipeline.tables import delimited
from tests.pipeline.tables.forms import read, said

ROWS = "".join(f'{row},"place, {row % 7}",{row / 8}\n' for row in range(900))
TEXT = f"A title\n\nid,place,value\n{ROWS}"
LATE = '800,"place, 2",100.0\n'


def contents(folder, content):
    try:
        table, notes = read(folder, content)
    except InputError as error:
        return str(error)
    return [table.peek(header) for header in table.headers], table.lines.tolist(), said(notes)


@pytest.mark.parametrize(
    ("content", "is_regular"),
    [
        (TEXT, True),
        (TEXT.rstrip(), True),
        ("\ufeff" + TEXT.replace("\n", "\r\n"), True),
        (TEXT.replace(LATE, "800,Côte,1\n"), True),
        (TEXT.replace(LATE, "\n"), True),
        (TEXT.replace(LATE, "id,place,value\n"), True),
        (TEXT + "Source: invented\n", False),
        (TEXT + "\x1a", False),
        (TEXT.replace(LATE, "800,Côte,1\n").encode("cp1252"), False),
        (TEXT.replace(LATE, '800, "padded",1\n'), False),
        (TEXT.replace(LATE, '800,"two\nlines",1\n'), False),
        (TEXT.replace(LATE, '800,"open,1\n'), False),
        (TEXT.replace(LATE, "800,a,1,2\n"), False),
        (TEXT.replace(LATE, "800,a,1\r801,b,2\n"), False),
        (TEXT.replace(LATE, "\ufeff800,a,1\n"), False),
        (TEXT.replace(LATE, "800,\0,1\n"), False),
        (TEXT.encode("utf-16"), False),
    ],
    ids=range(17),
)
def test_both_readers_agree(tmp_path, monkeypatch, content, is_regular):
    general = contents(tmp_path, content)
    for name, size in (("_LONG_FILE", 0), ("_HEAD", 5000), ("_PIECE_OF_BYTES", 300)):
        monkeypatch.setattr(delimited, name, size)
    assert contents(tmp_path, content) == general
    data = (tmp_path / "t.csv").read_bytes()
    assert (delimited.read_long_regular(data, "t", delimited.Notes()) is not None) == is_regular


def zip_of_one():
    """The bytes of an archive, and where the entry for its one file starts and ends."""
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.csv", TEXT)
    data = content.getvalue()
    return data, data.rindex(b"PK\x01\x02"), data.rindex(b"PK\x05\x06")


def test_a_zip_past_a_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    data, start, end = zip_of_one()
    monkeypatch.setattr(zipfile.ZipFile, "open", lambda *_: pytest.fail("it was unpacked"))
    huge = data[: start + 24] + struct.pack("<I", 2**31) + data[start + 28 :]
    assert "2,147,483,648 bytes, and the limit" in contents(tmp_path, huge)
    crowded = data[:start] + data[start:end] * 50_001 + data[end:]
    assert "the limit for a zip archive is 50,000" in contents(tmp_path, crowded)
