"""Reading values by sex, age and year, and scenarios' changes to them, for models over time."""

from pipeline.values.reader import ValueReader
from pipeline.values.schema import (
    ByCategory,
    ChangeSpec,
    HasFile,
    Inputs,
    StructureSpec,
    TableSpec,
    ValueSpec,
    WorkflowWithValues,
)
from pipeline.values.scope import Scope
from pipeline.values.structure import read_structure

__all__ = [
    "ByCategory",
    "ChangeSpec",
    "HasFile",
    "Inputs",
    "Scope",
    "StructureSpec",
    "TableSpec",
    "ValueReader",
    "ValueSpec",
    "WorkflowWithValues",
    "read_structure",
]
