"""A user's function or class that is handed over as an object, such as one from a notebook."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from pipeline.base.digest import ContentDigest
from pipeline.base.errors import InputError
from pipeline.base.source import is_installed, is_library
from pipeline.user_code.by_value import ByValue
from pipeline.user_code.code import UserCode
from pipeline.user_code.importing import refuse_late_imports


def copy_given_code(target: Any, name: str, place: str) -> tuple[UserCode, str]:
    """A copy of it and of all the user's code and data that it reaches now, and their checksum.

    Only the copy is ever called, so that a run changes nothing in the user's session.
    """
    try:
        digest = ContentDigest(target)
        modules = list(digest.modules.values())
        paths = (Path(code.co_filename) for code in digest.code)
        # A notebook's cell has a file name, but no file.
        files = {str(path): path.name if path.is_file() else name for path in paths}
        with _sent_by_value(modules):
            code = UserCode(name, ByValue(modules).dumps(target), files)
        _ = code.target  # what pickles may still not unpickle
    except Exception as error:
        message = f"Something that {name} uses cannot be sent to workers ({error})."
        raise InputError(place, message, "Create it inside the function that uses it.") from None
    refuse_late_imports(digest.code, _is_users_module, files)
    return code, digest.checksum


@contextmanager
def _sent_by_value(modules: list[ModuleType]) -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _is_users_module(name: str) -> bool:
    origin = None if is_library(name) else getattr(find_spec(name), "origin", None)
    return bool(origin and origin.endswith(".py") and not is_installed(Path(origin)))
