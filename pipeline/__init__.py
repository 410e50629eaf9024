"""healthsweep's Python interface. The names in `__all__` are the ones that are kept stable."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

import pipeline.base.source  # noqa: F401  (before anything else is loaded)

if TYPE_CHECKING:
    from pipeline.api.control import cancel, status
    from pipeline.api.results import Results, open_results
    from pipeline.api.run import run, submit
    from pipeline.api.samples import compare, evppi
    from pipeline.api.simulation import Simulation
    from pipeline.base.errors import InputError, ResultWarning, RunError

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
    "api.control": ("cancel", "status"),
    "api.results": ("Results", "open_results"),
    "api.run": ("run", "submit"),
    "api.samples": ("compare", "evppi"),
    "api.simulation": ("Simulation",),
    "base.errors": ("InputError", "ResultWarning", "RunError"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
