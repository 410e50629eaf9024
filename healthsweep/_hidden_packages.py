"""Finds a user's module that has the name of one of our inner packages, and would hide it."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_hidden_packages() -> None:
    for package in ("pipeline", "model_core"):
        loaded = sys.modules.get(package)
        file = getattr(loaded, "__file__", None) or getattr(find_spec(package), "origin", None)
        if not file or Path(file).resolve().parents[1] == Path(__file__).resolve().parents[1]:
            continue
        path = Path(file).parent if Path(file).name == "__init__.py" else Path(file)
        message = (
            f"{path}: This hides '{package}', a package that healthsweep is made of. Rename it, "
            f"for example to my_{path.name}, and restart Python."
        )
        if sys.argv[:1] == ["-m"]:  # A command gives its error in one line.
            print(f"error: {message}", file=sys.stderr)
            raise SystemExit(2)
        raise ImportError(message)
