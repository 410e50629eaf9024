"""The base of every mapping in a workflow's schema, and the types of its values."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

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
