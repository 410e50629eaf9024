"""Turning a file's bytes into text."""

from pipeline.notes import Notes


def decode(data: bytes, name: str, notes: Notes) -> str:
    """The text of the file that messages call `name`."""
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        notes.add("assumed", name, "It is not UTF-8, so it was read as Windows-1252.")
        return data.decode("cp1252", errors="replace")
