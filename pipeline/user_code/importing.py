"""Importing a user's code and pickling it. This runs in the separate process."""

from __future__ import annotations

import builtins
import dis
import functools
import importlib.util
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from pipeline.base.digest import with_inner_code
from pipeline.base.errors import InputError, suggest
from pipeline.base.source import OUR_PACKAGES, is_installed, is_library
from pipeline.user_code.by_value import ByValue
from pipeline.user_code.code import UserCode, described, line_of
from pipeline.user_code.sources import home, is_beside, relative_name


@dataclass(frozen=True)
class Request:
    """What to import."""

    reference: str
    place: str
    """The workflow's file, line and key."""
    folder: Path
    """The workflow's folder, resolved."""
    file: Path | None
    """None where the reference names a module."""

    @property
    def source(self) -> str:
        return self.reference.rpartition(":")[0]

    @property
    def attribute(self) -> str:
        return self.reference.rpartition(":")[2]

    @property
    def folders(self) -> list[Path]:
        """Where its imports are looked for first."""
        return [self.file.parent, self.folder] if self.file else [self.folder]


def import_and_pickle(request: Request) -> UserCode:
    """The user's code, leaving this process as a worker is: with none of their modules."""
    path, before = list(sys.path), set(sys.modules)
    sys.path[:0] = map(str, request.folders)
    sys.dont_write_bytecode = True
    try:
        with _refusing_hidden(request):
            module = _import_file(request.file) if request.file else import_module(request.source)
    except InputError:
        raise
    except BaseException as error:
        raise _import_error(error, request) from None
    target = _attribute(module, request)
    added = [Path(entry).resolve() for entry in sys.path if entry not in path]
    folders = [*request.folders, *added, *filter(None, [home(module)])]
    sent, installed = _packages(set(sys.modules) - before, module, folders)
    files = {
        file: _file_name(imported, request)
        for imported in (*sent, *installed)
        if (file := vars(imported).get("__file__"))
    }
    sys.path[:] = path
    for imported in sent:
        sys.modules.pop(imported.__name__, None)
    pickler = ByValue(sent)
    try:
        compiled = {str(home(imported)) for imported in installed if is_beside(imported, folders)}
        code = UserCode(request.reference, pickler.dumps(target), files, tuple(sorted(compiled)))
        _ = code.target  # what pickles may still not unpickle
    except Exception as error:
        raise _pickling_error(error, pickler, sent, files, request) from None
    refuse_late_imports(pickler.reached, _module_names(sent, folders).__contains__, files)
    return code


def has_imported(module: str) -> bool:
    return module in sys.modules


def _import_file(file: Path) -> ModuleType:
    name = file.stem.replace(".", "_")
    while name in sys.modules or name in sys.stdlib_module_names:
        name += "_"
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Compiled afresh, since cached bytecode may be of an earlier version of the same size.
    exec(compile(file.read_bytes(), str(file), "exec", dont_inherit=True), vars(module))
    return module


def _attribute(module: ModuleType, request: Request) -> Any:
    try:
        target = functools.reduce(getattr, request.attribute.split("."), module)
    except AttributeError:
        defined = [
            name
            for name, value in vars(module).items()
            if callable(value) and getattr(value, "__module__", None) == module.__name__
        ]
        remedy = suggest(request.attribute, defined) if defined else "Define it at the top level."
        message = f"{request.source} has no '{request.attribute}'."
        raise InputError(request.place, message, remedy) from None
    if not callable(target):
        message = f"'{request.attribute}' is of type {type(target).__name__}, and cannot be called."
        raise InputError(request.place, message, "Name a function or a class.")
    return target


def _packages(
    imported: set[str], named: ModuleType, folders: list[Path]
) -> tuple[list[ModuleType], list[ModuleType]]:
    """The user's modules: those to send, and those that workers must import for themselves."""
    packages: dict[str, list[ModuleType]] = {}
    for name in sorted(imported):
        module = sys.modules[name]
        if isinstance(module, ModuleType) and module.__name__ == name:
            packages.setdefault(name.partition(".")[0], []).append(module)
    sent, installed = [], []
    for members in packages.values():
        beside = is_beside(members[0], folders)
        compiled = any(
            not (vars(member).get("__file__") or ".py").endswith(".py") for member in members
        )
        if beside and not compiled:
            sent += members
        elif beside or named in members:
            installed += members
    return sent, installed


def _file_name(module: ModuleType, request: Request) -> str:
    """From the workflow's folder, but a package elsewhere from its own, which may move."""
    file = Path(vars(module)["__file__"])
    by_package = not request.file or is_installed(file)
    return relative_name(file, (by_package and home(module)) or request.folder)


def _import_error(error: BaseException, request: Request) -> InputError:
    paths = [frame.f_code.co_filename for frame, _ in traceback.walk_tb(error.__traceback__)]
    files = {
        path: relative_name(Path(path), request.folder)
        for path in paths
        if path != __file__ and Path(path).is_file() and not is_installed(Path(path))
    }
    place = line_of(error, files) or request.place
    if isinstance(error, SyntaxError) and error.filename and Path(error.filename).is_file():
        place = f"{relative_name(Path(error.filename), request.folder)}, line {error.lineno}"
        return InputError(place, f"This is not valid Python: {error.msg}.", "Correct it.")
    if isinstance(error, SystemExit):
        remedy = 'Put what a script does under `if __name__ == "__main__":`.'
        return InputError(place, "It exits when it is imported.", remedy)
    if isinstance(error, ModuleNotFoundError) and error.name:
        remedy = "Correct the name, install its package, or put its file beside this one."
        return InputError(place, f"There is no module '{error.name}'.", remedy)
    remedy = "Correct it."
    if isinstance(error, ImportError) and "no known parent package" in str(error):
        remedy = "Import it without the dot, or name your code as package.module:name."
    elif isinstance(error, FileNotFoundError):
        remedy = "Start the path at Path(__file__).parent, so that it is found from any folder."
    return InputError(place, f"When imported, it raised {described(error)}", remedy)


def _pickling_error(
    error: Exception,
    pickler: ByValue,
    sent: list[ModuleType],
    files: dict[str, str],
    request: Request,
) -> InputError:
    remedy = "Create it inside the function that uses it."
    for code in (inner for outer in pickler.reached for inner in with_inner_code(outer)):
        for module in (
            sent_module
            for sent_module in sent
            if vars(sent_module).get("__file__") == code.co_filename
        ):
            for name in code.co_names:
                if not pickler.can_pickle(vars(module).get(name)):
                    place = f"{files[code.co_filename]}, line {code.co_firstlineno}"
                    message = f"It uses '{name}', which cannot be sent to workers ({error})."
                    return InputError(place, message, remedy)
    message = f"Something that it uses cannot be sent to workers ({error})."
    return InputError(request.place, message, remedy)


def _module_names(sent: list[ModuleType], folders: list[Path]) -> set[str]:
    names = {module.__name__ for module in sent}
    for folder in (folder for folder in folders if not is_installed(folder)):
        names |= {path.stem for path in folder.glob("*.py")}
        names |= {path.parent.name for path in folder.glob("*/__init__.py")}
    return names - {*sys.stdlib_module_names, *sys.modules} | _hiding_ours(folders).keys()


def refuse_late_imports(
    reached: list[CodeType], is_users: Callable[[str], bool], files: dict[str, str]
) -> None:
    """An import inside a function happens on a worker, which has none of the user's files."""
    for code in (inner for outer in reached for inner in with_inner_code(outer)):
        for name, line in _imports(code):
            if name.startswith(".") or is_users(name.partition(".")[0]):
                place = f"{files.get(code.co_filename, code.co_filename)}, line {line}"
                message = f"Your module '{name}' is imported inside a function."
                remedy = "Move the import to the top of the file, so that workers are sent it."
                raise InputError(place, message, remedy)


def _hiding_ours(folders: list[Path]) -> dict[str, Path]:
    """The user's modules that have the name of one of our packages."""
    ours = Path(__file__).resolve().parents[2]
    return {
        package: path
        for folder in folders
        for package in OUR_PACKAGES
        for path in (folder / f"{package}.py", folder / package / "__init__.py")
        if folder != ours and path.is_file()
    }


@contextmanager
def _refusing_hidden(request: Request) -> Iterator[None]:
    """This process has our `pipeline`, which the user's code would get in place of theirs."""
    hiding, plain_import = _hiding_ours(request.folders), builtins.__import__

    def refuse(name: str) -> None:
        if path := hiding.get(package := name.partition(".")[0]):
            message = f"It cannot be imported, since healthsweep has a package '{package}' too."
            remedy = f"Rename it, for example to my_{package}, and import that."
            raise InputError(relative_name(path, request.folder), message, remedy)

    def checked_import(name: str, importer: Any = None, *more: Any, **keywords: Any) -> Any:
        if not is_library((importer or {}).get("__name__", "")):
            refuse(name)
        return plain_import(name, importer, *more, **keywords)

    refuse("" if request.file else request.source)
    builtins.__import__ = checked_import if hiding else plain_import  # type: ignore[assignment]
    try:
        yield
    finally:
        builtins.__import__ = plain_import


def _imports(code: CodeType) -> Iterator[tuple[str, int | None]]:
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    # An import first loads its level, which is its count of leading dots, and then its names.
    for level, step in zip(steps, steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            line = step.positions.lineno if step.positions else None
            yield "." * level.argval + step.argval, line
