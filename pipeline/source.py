"""Which code this process has loaded, and whether the files on disk are still that code."""

from model_core.source import CORE_DIGEST, source_digest

LOADED_DIGESTS = CORE_DIGEST, source_digest("pipeline")
"""Taken on import, since the files may change while a notebook or a worker keeps the old code."""


def is_source_unchanged() -> bool:
    return (source_digest("model_core"), source_digest("pipeline")) == LOADED_DIGESTS
