"""The base of every mapping in a workflow's schema, and the types of its values."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_serializer,
    model_validator,
)

_NUMBER_AS_TEXT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(%?)\s*")


def number_remedy(written: object, *, in_percent: bool = False) -> str | None:
    """What to write in place of text such as `30%` or a quoted "12". None for anything else."""
    if not (isinstance(written, str) and (found := _NUMBER_AS_TEXT.fullmatch(written))):
        return None
    if not found[2]:
        return f"Write {found[1]} without quotation marks, which make it text."
    if in_percent:
        return f"Write {found[1]}, with no percent sign: this value is in percent already."
    return f"For a share, write {float(found[1]) / 100:.12g}, with no percent sign."


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"This is {str(value).lower()}, where a number belongs. Give a number.")
    return value


Number = Annotated[float, BeforeValidator(_no_truth_value), Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Whole = Annotated[int, BeforeValidator(_no_truth_value)]


GivenKind = Literal["DataFrame", "Results", "function", "distribution"]


@dataclass(frozen=True)
class Given:
    """Stands for a Python object in a study that is a dict."""

    kind: GivenKind
    name: str
    """What messages and the store call it."""

    def __str__(self) -> str:
        return self.name


def _or_given(kind: GivenKind) -> BeforeValidator:
    return BeforeValidator(
        lambda value: value.name if isinstance(value, Given) and value.kind == kind else value
    )


TableName = Annotated[str, _or_given("DataFrame")]
StoreName = Annotated[str, _or_given("Results")]
CodeName = Annotated[str, _or_given("function")]


def names_code(value: Any) -> bool:
    """Whether the value of a `model` key is a user's function or class."""
    return value.kind == "function" if isinstance(value, Given) else ":" in str(value)


def _without_given(value: Any) -> Any:
    if isinstance(value, Given):
        raise ValueError(f"A {value.kind} cannot be passed on here. Have your code hold it.")
    for inner in (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    ):
        _without_given(inner)
    return value


PlainValue = Annotated[Any, AfterValidator(_without_given)]
"""Whatever a file could hold."""


@dataclass(frozen=True)
class UnknownKey:
    """Stands in for the value of an unknown key, to carry the valid keys to the error message."""

    valid: tuple[str, ...]


class Section(BaseModel):
    """A mapping with known keys. A field's docstring is its help in editors and in the manual.

    A validator raises ValueError with two sentences: what is wrong, then the remedy. Give a union
    a `Discriminator`, so that one mistake makes one message.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        ser_json_inf_nan="strings",
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        valid = tuple(field.alias or name for name, field in cls.model_fields.items())
        # A key with nothing after it, as when its entries are commented out, takes its default.
        return {
            key: value if key in valid else UnknownKey(valid)
            for key, value in data.items()
            if value is not None or key not in valid
        }


def stored_only_if_given(*keys: str) -> Any:
    """For keys added since a release, so that a study without them keeps its fingerprint."""

    def dump(self: Section, write: Any) -> Any:
        absent = [key for key in keys if not _is_given(self, key)]
        return {key: value for key, value in write(self).items() if key not in absent}

    return model_serializer(mode="wrap")(dump)


def _is_given(section: Section, key: str) -> bool:
    """An empty `where` and a `lower` of 0 say something, as their default is None."""
    field, value = type(section).model_fields.get(key), getattr(section, key, None)
    return value is not None if field and field.default is None else bool(value)


def _rising(numbers: list[float]) -> list[float]:
    if not numbers:
        raise ValueError("This is empty. List some numbers, from the lowest.")
    if any(low >= high for low, high in pairwise(numbers)):
        raise ValueError("These numbers do not rise. List each once, from the lowest.")
    return numbers


def _as_list(value: Any) -> Any:
    return [] if value is None else value if isinstance(value, list | tuple) else [value]


RISING = AfterValidator(_rising)
"""For a list of edges."""
ONE_OR_LIST = BeforeValidator(_as_list)
"""For a list whose only entry may be written without brackets."""
