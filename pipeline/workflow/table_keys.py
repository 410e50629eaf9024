"""How a workflow names a table: by its path, or by a mapping that also says how to read it."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from pipeline.tables.reading import Reading, Sex, label_key
from pipeline.tables.units import Unit
from pipeline.workflow.section import (
    ONE_OR_LIST,
    Positive,
    Section,
    TableName,
    stored_only_if_given,
)

READING_KEYS = ("where", "headers", "labels", "per", "times", "units")


def _form(written: Any) -> str:
    return "<mapping>" if isinstance(written, dict | Section) else "<text>"


def _truth_as_text(written: Any) -> Any:
    return str(written).lower() if isinstance(written, bool) else written


TEXT, MAPPING, TEXT_OR_MAPPING = Tag("<text>"), Tag("<mapping>"), Discriminator(_form)
"""For the union of a path and a subclass of `NamedTable`, written as `TableSource` is."""
_Labels = Annotated[
    list[Annotated[str, BeforeValidator(_truth_as_text)]], Field(min_length=1), ONE_OR_LIST
]
Files = Annotated[
    Annotated[TableName, TEXT] | Annotated[dict[Sex, TableName], Field(min_length=1), MAPPING],
    TEXT_OR_MAPPING,
]
Columns = Annotated[
    Annotated[str, TEXT] | Annotated[dict[Sex, str], Field(min_length=1), MAPPING], TEXT_OR_MAPPING
]


class KeysWithoutPer(Section):
    """The keys that say how to read a table, for a mapping in which `per` means something else."""

    where: dict[str, _Labels] | None = None
    """Keeps the rows with a label, or with any of a list, under each of the file's headers."""
    headers: dict[str, _Labels] | None = None
    """Which header holds each column that is needed: ours, then the file's. A list makes one id."""
    labels: dict[str, dict[str, _Labels]] | None = None
    """By column, which codes mean each of our labels: ours, then the file's."""
    times: Positive | None = None
    """Multiplies the values, as 1000 does a count in thousands."""

    @model_validator(mode="after")
    def _one_label_for_a_code(self) -> Self:
        for column, labels in (self.labels or {}).items():
            meanings: dict[str, str] = {}
            for label, code in ((ours, code) for ours in labels for code in labels[ours]):
                if (other := meanings.setdefault(label_key(code), label)) != label:
                    raise ValueError(
                        f"The code '{code}' of '{column}' means both {other} and {label}. "
                        "Keep it under one of them."
                    )
        return self

    _stored = stored_only_if_given(*(key for key in READING_KEYS if key != "per"))


class TableKeys(KeysWithoutPer):
    """The keys that say how to read a table."""

    per: Positive | None = None
    """Divides the values, as 100000 does a rate per 100,000."""

    _stored = stored_only_if_given(*READING_KEYS)

    @property
    def reading(self) -> Reading:
        units = getattr(self, "units", None)
        return Reading(self.where or {}, self.headers or {}, self.labels or {}, units or {})


class NamedTable(TableKeys):
    """A table, with how to read it."""

    file: Files
    """Its path, or one for each sex. After `#` comes a sheet, a member of a zip or a key."""
    column: Columns | None = None
    """The column of values, or one for each sex."""
    units: dict[str, Unit] | None = None
    """The unit of each column of distance, time or activity that is not in the usual one."""

    @model_validator(mode="after")
    def _same_sexes(self) -> Self:
        file, column = self.file, self.column
        if isinstance(file, dict) and isinstance(column, dict) and file.keys() != column.keys():
            raise ValueError(
                "`file` and `column` are for different sexes. Give both the same ones."
            )
        return self


TableSource = Annotated[
    Annotated[TableName, TEXT] | Annotated[NamedTable, MAPPING], TEXT_OR_MAPPING
]
"""A path, a DataFrame, or a mapping that holds one."""


def file_name(source: TableSource) -> str:
    """What messages call a table."""
    file = source if isinstance(source, str) else source.file
    return file if isinstance(file, str) else " and ".join(dict.fromkeys(file.values()))
