"""Converting a city that was prepared for ITHIM-R into a workflow."""

from pipeline.models.transport.ithim.write import write_workflow

__all__ = ["write_workflow"]
