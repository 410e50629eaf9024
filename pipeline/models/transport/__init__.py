"""The transport model: from a city's travel survey to deaths averted."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pipeline.base.errors import nearest
from pipeline.models.transport.schema import Schema

if TYPE_CHECKING:
    from pipeline.base.protocol import Prepared
    from pipeline.workflow.context import Context

__all__ = ["Schema", "misspelling", "prepare"]

_NOT_IN_EVERY_CITY = (
    "sin_exponent_sum_",
    "casualty_exponent_fraction_",
    "background_pa_zeros",
    "replicate",
)


def misspelling(parameter: str) -> str | None:
    """The remedy, if a name is surely wrong whatever the city's modes and causes."""
    from pipeline.models.transport.parameters import FIXED

    names = [fixed.name for fixed in FIXED]
    depends_on_city = "quantile" in parameter or parameter.startswith(_NOT_IN_EVERY_CITY)
    close = None if depends_on_city or parameter in names else nearest(parameter, names)
    return close and f"Did you mean '{close}'?"


def prepare(workflow: Schema, context: Context) -> Prepared:
    """Read a transport study's inputs."""
    # Imported here so that reading a workflow, or only a city's files, does not wait for Numba.
    from pipeline.models.transport import preparation

    return preparation.prepare(workflow, context)
