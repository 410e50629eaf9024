"""healthsweep's Python interface. The names in `__all__` are the ones that are kept stable."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

import pipeline.source  # noqa: F401  (before anything else is loaded)

if TYPE_CHECKING:
    from pipeline.answers.value import compare, evppi
    from pipeline.errors import InputError, ResultWarning, RunError
    from pipeline.models.microsim.stepping import Simulation
    from pipeline.results import Results, open_results
    from pipeline.sweep.control import cancel, status
    from pipeline.sweep.run import run, submit

__all__ = [
    "InputError",
    "ResultWarning",
    "Results",
    "RunError",
    "Simulation",
    "cancel",
    "compare",
    "evppi",
    "open_results",
    "run",
    "status",
    "submit",
]

# Imported on first use, so that `--help` and a worker load only what they need.
_MODULES = {
    "answers.value": ("compare", "evppi"),
    "errors": ("InputError", "ResultWarning", "RunError"),
    "models.microsim.stepping": ("Simulation",),
    "results": ("Results", "open_results"),
    "sweep.control": ("cancel", "status"),
    "sweep.run": ("run", "submit"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
