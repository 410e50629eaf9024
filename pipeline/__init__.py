"""All of healthsweep that touches the world. Users import `healthsweep`.

The names in `__all__` were first released under this package, and keep working here.
"""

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
    "api.checking": ("StudyCheck", "check"),
    "api.control": ("SweepStatus", "cancel", "status"),
    "api.examples": ("example",),
    "api.results": ("Results", "open_results"),
    "api.run": ("run", "submit"),
    "api.samples": ("compare", "evppi"),
    "api.simulation": ("Simulation",),
    "base.errors": ("InputError", "ResultWarning", "RunError"),
    "report.plots": ("Plots",),
}
PUBLIC_NAMES = {name: module for module, names in _MODULES.items() for name in names}


def __getattr__(name: str) -> Any:
    if name in PUBLIC_NAMES:
        return getattr(importlib.import_module(f"{__name__}.{PUBLIC_NAMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
