"""Turning a file's bytes into text."""

from __future__ import annotations

import codecs
import re

from pipeline.base.errors import InputError
from pipeline.base.notes import Notes

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 4096
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_UNDECODED = re.compile("[\udc80-\udcff]+")
_SAVE_AS_TEXT = "Save it again as plain text, in UTF-8."


def decode(data: bytes, name: str, notes: Notes) -> str:
    """The text of the file that messages call `name`, with every line ending as a line feed."""
    encoding = _wide_encoding(data) or "utf-8"
    try:
        text = _plain(data.decode(encoding), name)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            message = f"It starts as {encoding.upper()} text, but is cut short or damaged."
            raise InputError(name, message, _SAVE_AS_TEXT) from None
        text = _plain(data.decode(encoding, errors="surrogateescape"), name)
        return _with_windows_letters(text, name, notes)
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte that goes with each Latin letter.
    even, odd = (data[start:_SAMPLE:2].count(0) for start in (0, 1))
    if max(even, odd) > min(len(data), _SAMPLE) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _plain(text: str, name: str) -> str:
    """Refuse what is not text. Byte-order marks go wherever they are, as in joined files."""
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > len(sample) / 50 + 1:
        raise InputError(name, "It is a binary file, not text.", _SAVE_AS_TEXT)
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (at := text.find("\0")) >= 0:
        place = f"{name}, line {_line(text, at)}"
        message = "There is a NUL character, so the file may be damaged."
        raise InputError(place, message, "Remove it, or export the file again.")
    return text


def _with_windows_letters(text: str, name: str, notes: Notes) -> str:
    """Read the bytes that are not UTF-8 as Windows-1252, so that a file may hold both."""
    first = _UNDECODED.search(text)
    at = first.start() if first else 0
    text, count = _UNDECODED.subn(
        lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text
    )
    before = re.split(r"\W", text[max(at - 20, 0) : at])[-1]
    word = before + text[at] + re.split(r"\W", text[at + 1 : at + 20])[0]
    notes.add(
        "assumed",
        name,
        f"It is not UTF-8, so it was read as Windows-1252, which gives '{word}' on line "
        f"{_line(text, at)}. If that is wrong, save the file as UTF-8.",
        count,
    )
    return text


def _line(text: str, at: int) -> int:
    return text.count("\n", 0, at) + 1
