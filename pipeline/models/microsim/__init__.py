"""The microsimulation: individual simulants in disease state machines, with correlated risks."""

from pipeline.models.microsim.preparation import prepare
from pipeline.models.microsim.schema import Schema

__all__ = ["Schema", "prepare"]
