"""Renders the report as HTML, and writes it to a file."""

from __future__ import annotations

import itertools
import json
import os
import uuid
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.base.credentials import redact
from pipeline.base.errors import InputError

if TYPE_CHECKING:
    from pipeline.store.reader import StoreReader

_SIGNATURE = b'<meta name="generator" content="healthsweep">'
_HEAD_BYTES = 512
_OTHER_FORMATS = {"pdf", "doc", "docx", "odt", "rtf", "pptx", "xlsx", "png", "jpg", "jpeg", "svg"}


def render(reader: StoreReader, *, brief: bool = False) -> str:
    """The whole page; or with `brief`, its answer as a fragment for a notebook."""
    import jinja2
    from markupsafe import Markup

    from pipeline.base.credentials import without_credentials
    from pipeline.report.charts.canvas import Panel
    from pipeline.report.charts.svg import inline_svg
    from pipeline.report.page import gather
    from pipeline.report.parts import MOST_ROWS
    from pipeline.report.words import plain

    numbers = itertools.count()

    def svg(panel: Panel, title: str) -> Markup:
        description = plain(f"{title}: {panel.title}" if panel.title else title)
        return Markup(inline_svg(panel, f"c{next(numbers)}", description))

    def as_json(value: Any) -> str:
        return json.dumps(without_credentials(dict(value)), separators=(",", ":"))

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pipeline.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Every text passes here, so none can bring a credential or a control character.
        finalize=lambda value: value if isinstance(value, Markup) else plain(value),
    )
    environment.globals.update(svg=svg, as_json=as_json, most_rows=MOST_ROWS)
    template = environment.get_template("brief.html" if brief else "page.html")
    return template.render(page=gather(reader, brief=brief))


def write_report(reader: StoreReader, out: str | os.PathLike[str]) -> Path:
    """Write the page, whole or not at all. Only an earlier report is ever replaced."""
    typed = redact(os.fspath(out))
    if "://" in typed:
        raise InputError(typed, "A report is written to a local file.", "Name one, then upload it.")
    path = Path(out).expanduser()
    if path.suffix[1:].lower() in _OTHER_FORMATS:
        remedy = "Name an .html file. For a PDF, open that in a browser and print it."
        raise InputError(typed, f"A report is a web page, not a {path.suffix} file.", remedy)
    try:
        target = path.resolve()
        _check_replaceable(target, typed)
        draft = target.parent / f".{uuid.uuid4().hex}.partial"
        # Before the work, so that a wrong path is told at once.
        draft.touch()
    except (OSError, RuntimeError) as error:
        raise _unwritable(typed, error) from None
    try:
        content = render(reader).encode()
        try:
            draft.write_bytes(content)
            draft.replace(target)
        except OSError as error:
            raise _unwritable(typed, error) from None
    finally:
        draft.unlink(missing_ok=True)
    return path


def _check_replaceable(path: Path, typed: str) -> None:
    if path.is_dir():
        raise InputError(typed, "It is a folder.", "Name a file, such as report.html.")
    if not path.parent.is_dir():
        raise InputError(typed, "Its folder does not exist.", "Make it, or name another file.")
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if not head or _SIGNATURE in head:
            return
    if path.exists():
        message = "It exists and is not a healthsweep report, so it was left as it is."
        raise InputError(typed, message, "Name another file, or remove this one.")


def _unwritable(typed: str, error: Exception) -> InputError:
    message = f"It cannot be written ({getattr(error, 'strerror', None) or error})."
    return InputError(typed, message, "Check the path, its permissions and the free space.")
