"""The transport model: from a city's travel survey to deaths averted."""

from pipeline.models.transport.schema import Schema

__all__ = ["Schema"]
