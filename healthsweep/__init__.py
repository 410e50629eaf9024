"""Uncertainty analysis and value of information for health impact models.

Describe a study as a dict or a workflow file, `run` it, and ask its `Results`:

>>> import healthsweep as hs
>>> def trial(effect, uptake):
...     return {"qalys": effect * uptake}
>>> study = {
...     "model": trial,
...     "draws": 256,
...     "parameters": {"effect": {"normal": {"mean": 0.2, "sd": 0.1}}, "uptake": 0},
...     "scenarios": {"treat": {"uptake": 1}},
... }
>>> hs.run(study).query("qalys")["mean"].round(2).tolist()
[0.0, 0.2]

The modules `distributions`, `markov`, `correlation`, `exposures`, `dose_response`, `injuries` and
`voi` hold the science, which needs no study.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from healthsweep._hidden_packages import refuse_hidden_packages

refuse_hidden_packages()

import pipeline  # noqa: E402
from pipeline.base import errors as _errors  # noqa: E402

if TYPE_CHECKING:
    from healthsweep import (
        correlation,
        distributions,
        dose_response,
        exposures,
        injuries,
        markov,
        voi,
    )
    from pipeline.api.checking import StudyCheck, check
    from pipeline.api.control import SweepStatus, cancel, status
    from pipeline.api.examples import example
    from pipeline.api.results import Results, open_results
    from pipeline.api.run import run, submit
    from pipeline.api.samples import compare, evppi
    from pipeline.api.simulation import Simulation
    from pipeline.base.errors import InputError, ResultWarning, RunError
    from pipeline.report.plots import Plots

    __version__: str

__all__ = [
    "InputError",
    "Plots",
    "ResultWarning",
    "Results",
    "RunError",
    "Simulation",
    "StudyCheck",
    "SweepStatus",
    "cancel",
    "check",
    "compare",
    "correlation",
    "distributions",
    "dose_response",
    "evppi",
    "example",
    "exposures",
    "injuries",
    "markov",
    "open_results",
    "run",
    "status",
    "submit",
    "voi",
]


def __getattr__(name: str) -> Any:
    """Each name is imported on first use, so that a script loads only what it needs."""
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name in pipeline.PUBLIC_NAMES:
        return getattr(pipeline, name)
    if name in __all__:
        return importlib.import_module(f"{__name__}.{name}")
    # Pickle asks for the internal kinds of our errors, which tracebacks show under this name too.
    if getattr(getattr(_errors, name, None), "__module__", None) == __name__:
        return getattr(_errors, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
