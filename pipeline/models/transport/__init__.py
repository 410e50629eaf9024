"""The transport model: from a city's travel survey to deaths averted."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pipeline.models.transport.schema import Schema

if TYPE_CHECKING:
    from pipeline.models.protocol import Prepared
    from pipeline.workflow.context import Context

__all__ = ["Schema", "prepare"]


def prepare(workflow: Schema, context: Context) -> Prepared:
    """Read a transport study's inputs."""
    # Imported here so that reading a workflow, or only a city's files, does not wait for Numba.
    from pipeline.models.transport import assemble

    return assemble.prepare(workflow, context)
