"""From a name in a workflow to the user's code, with every file that it came from checksummed."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.user_code.code import UserCode
from pipeline.user_code.importing import Request, has_imported, import_and_pickle
from pipeline.user_code.process import ProcessDied, SeparateProcess
from pipeline.user_code.sources import data_files, relative_name

if TYPE_CHECKING:
    from pipeline.workflow.context import Context
    from pipeline.workflow.document import KeyPath

_FORMS = "Write it as file.py:name or package.module:name."


def load_user_code(
    reference: str, context: Context, at: KeyPath, process: SeparateProcess | None = None
) -> UserCode:
    """The function or class that the workflow names at a key. Raises InputError.

    A file's is imported in a separate process: always afresh, and with no effect on this one.
    """
    if (target := context.given(reference)) is not None:
        from pipeline.user_code.given import copy_given_code

        context.code_sources.add("object")
        code, context.checksums[reference] = copy_given_code(
            target, reference, context.document.place(at)
        )
        return code
    context.code_sources.add("file")
    if process is None:
        with SeparateProcess() as process:
            return load_user_code(reference, context, at, process)
    request = _request(reference, context, at)
    try:
        code = process.call(import_and_pickle, request)
    except ProcessDied as death:
        message = f"Importing {request.source} ended Python ({death})."
        raise context.error(at, message, "Run it alone to find the cause.") from None
    # What a module reads as it is imported travels with it, so that is an input too.
    data = data_files(process.files_read, request.folders)
    names = {**code.files, **{str(path): relative_name(path, request.folder) for path in data}}
    for path, name in names.items():
        if Path(path).is_file():  # a module in a zip archive has none
            context.record_checksum(name, Path(path))
    if process.call(has_imported, "numba"):
        # There Numba would unpickle a function as its original, and cache it under no module.
        process.stop()
    if code.compiled_in:
        text = "It imports compiled code of yours, which every worker must find at the same path."
        context.notes.add("warning", code.name, text)
    return code


def _request(reference: str, context: Context, at: KeyPath) -> Request:
    source, _, attribute = (part.strip() for part in reference.rpartition(":"))
    is_file = source.endswith(".py")
    if not (_is_dotted_name(attribute) and (is_file or _is_dotted_name(source))):
        raise context.error(at, f"'{reference}' names no Python function or class.", _FORMS)
    if source == "__main__":
        message = "Code in a notebook or in the running script cannot be found by its name."
        remedy = "Give the function itself, in a dict or in `overrides=`, or save it in a file."
        raise context.error(at, message, remedy)
    file = context.file(source, at).resolve() if is_file else None
    folder = context.document.folder.resolve()
    return Request(f"{source}:{attribute}", context.document.place(at), folder, file)


def _is_dotted_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))
