"""The multi-state life table: cohorts age through life, with and without a policy."""

from pipeline.models.lifetable.preparation import prepare
from pipeline.models.lifetable.schema import Schema

__all__ = ["Schema", "prepare"]
