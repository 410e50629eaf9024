"""Reading a table's file, unpacked, within the limits. Its content decides its kind."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, Literal

from pipeline.base.errors import InputError, listed, suggest
from pipeline.base.limits import TABLE_BYTES, ZIP_MEMBERS
from pipeline.base.notes import Notes

Kind = Literal["text", "workbook", "parquet"]

_PIECE = 2**24
_ZIP = b"PK\x03\x04"
_ZIP_ENTRY = b"PK\x01\x02"
_COMPRESSED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_OTHER_KINDS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    rb"(?s)PK.{28}mimetypeapplication/vnd\.oasis": "an OpenDocument file (.ods)",
    rb"PK\x05\x06": "an empty zip archive",
    rb"RD[AX]\d\n|X\n\0": "an R data file",
    rb"<stata_dta>": "a Stata file",
    rb"\$FL[23]": "an SPSS file",
    rb"\x89HDF": "an HDF5 file inside an archive, and must be unpacked to be read",
    rb"ARROW1": "a Feather file",
    rb"%PDF-": "a PDF document",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML, perhaps from a failed download",
    rb"version https://git-lfs": "a Git LFS pointer to a file that was not fetched",
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".gz")
_SAVE_AS = "Give the table as CSV, .xlsx or Parquet."


def split_part(written: str) -> tuple[str, str | None]:
    """The file and the sheet, member or key of a path such as `book.xlsx#Trips`."""
    found = re.fullmatch(r"(?is)(.+?\.(?:xlsx|xlsm|zip|hdf5?|h5))#(.+)", written)
    return (found[1], found[2].replace("\\", "/")) if found else (written, None)


def is_artifact(path: Path) -> bool:
    """Whether a file is HDF5, which is read a key at a time and so may be larger than a table."""
    try:
        if not path.is_file():  # Bytes taken from a pipe would be lost.
            return False
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except (OSError, ValueError):
        return False


def members_in(path: Path, name: str) -> list[str]:
    """The files in a zip archive, or none if it is not one."""
    TABLE_BYTES.check(path.stat().st_size, name)
    if not zipfile.is_zipfile(path):
        return []
    with _unpacking(name), _archive(path.read_bytes(), name) as archive:
        return _members(archive)


def _archive(data: bytes, name: str) -> zipfile.ZipFile:
    """Its entries are counted first, since opening it makes an object of each."""
    ZIP_MEMBERS.check(data.count(_ZIP_ENTRY), name)
    return zipfile.ZipFile(io.BytesIO(data))


def _members(archive: zipfile.ZipFile) -> list[str]:
    # macOS adds a hidden twin of each file.
    return [member for member in archive.namelist() if not re.search(r"/$|(^|/)\._", member)]


def read_bytes(path: Path, name: str, part: str | None, notes: Notes) -> tuple[Kind, bytes]:
    """The content of a file, taken out of its zip archive and decompressed."""
    try:
        TABLE_BYTES.check(size := path.stat().st_size, name)
        with path.open("rb") as file:
            data = _read_to_limit(file, name, expected=size)
    except (OSError, ValueError) as error:
        reason = "it is a folder" if _is_folder(path) else getattr(error, "strerror", error)
        remedy = "Check the path, and close the file in other programs."
        raise InputError(name, f"The file cannot be read ({reason}).", remedy) from None
    with _unpacking(name):
        if data.startswith(_ZIP) and not _is_workbook(data, name):
            data = _member(data, name, part, notes)
        for start, opener in _COMPRESSED.items():
            if re.match(start, data):
                data = _read_to_limit(opener(io.BytesIO(data)), f"{name}, unpacked")
        if data.startswith(_ZIP) and _is_workbook(data, name):
            return "workbook", data
    _refuse_other_kinds(data, name)
    return "parquet" if data.startswith(b"PAR1\x15") else "text", data


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _read_to_limit(file: Any, place: str, expected: int = 0) -> bytes:
    """Stops at the limit, since a stream may hold more than is expected."""
    content = io.BytesIO(file.read(expected))  # This copies nothing, unless more is written.
    content.seek(0, io.SEEK_END)
    while piece := file.read(_PIECE):
        TABLE_BYTES.check(content.tell() + len(piece), place, at_least=True)
        content.write(piece)
    return content.getvalue()


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    damage = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
    try:
        yield
    except (*damage, RuntimeError):  # zipfile raises the last for a password or a rare method.
        message = "It cannot be unpacked: it is cut short or damaged, or has a password."
        raise InputError(name, message, "Download or save it again.") from None


def _refuse_other_kinds(data: bytes, name: str) -> None:
    for start, kind in _OTHER_KINDS.items():
        if re.match(start, data[:200]):
            raise InputError(name, f"It is {kind}.", _SAVE_AS)


def _is_workbook(data: bytes, name: str) -> bool:
    _refuse_other_kinds(data, name)
    with _archive(data, name) as archive:
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(name, "It is a binary Excel workbook (.xlsb).", _SAVE_AS)
        if "xl/workbook.xml" not in archive.namelist():
            return False
        TABLE_BYTES.check(
            sum(member.file_size for member in archive.infolist()), f"{name}, unpacked"
        )
        if b"purl.oclc.org/ooxml/spreadsheetml" in archive.read("xl/workbook.xml"):
            remedy = "Save it as an ordinary Excel workbook (.xlsx), or as CSV."
            raise InputError(name, "It is a Strict Open XML workbook.", remedy)
        return True


def _member(data: bytes, name: str, part: str | None, notes: Notes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = _members(archive)
        chosen = _named(members, name, part) if part else _only_table(members, name)
        TABLE_BYTES.check(archive.getinfo(chosen).file_size, f"{name}, unpacked")
        notes.add("found", name, f"The table in this archive is '{chosen}'.")
        with archive.open(chosen) as file:
            return _read_to_limit(file, f"{name}, unpacked")


def _named(members: list[str], name: str, part: str) -> str:
    # PowerShell writes backslashes.
    paths = {member: member.replace("\\", "/") for member in members}
    matches = [member for member, path in paths.items() if part in (path, PurePosixPath(path).name)]
    if len(matches) != 1:
        message = f"The archive holds {len(matches)} files called '{part}'."
        raise InputError(name, message, suggest(part, members))
    return matches[0]


def _only_table(members: list[str], name: str) -> str:
    tables = [member for member in members if member.lower().endswith(_TABLE_SUFFIXES)]
    tables = tables or [member for member in members if member.lower().endswith(".txt")]
    if not tables:
        raise InputError(name, f"The archive holds no table, only: {listed(members)}.", _SAVE_AS)
    if len(tables) > 1:
        message = f"The archive holds {len(tables)} tables: {listed(tables)}."
        raise InputError(name, message, f"Name one, as in '{name}#{tables[0]}'.")
    return tables[0]
