"""A workflow's JSON Schema, from which editors complete and check keys."""

from __future__ import annotations

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from pipeline.base.errors import InputError, suggest
from pipeline.study.reading import find_model, model_names

# Pydantic leaves a bound under its own name if a validator stands between it and the type.
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def workflow_schema(model: str) -> dict[str, Any]:
    """The schema of workflows whose `model` key is this, or of `custom` ones."""
    package = find_model(model)
    if package is None:
        raise InputError("`model=`", f"There is no model '{model}'.", suggest(model, model_names()))
    schema = package.Schema.model_json_schema(schema_generator=_AsTyped)
    name = package.__name__.rpartition(".")[2]
    return {**schema, "$schema": _AsTyped.schema_dialect, "title": f"healthsweep {name} workflow"}


class _AsTyped(GenerateJsonSchema):
    """Allows what the reader of workflows allows, so that an editor marks no valid file."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # It would only repeat the key.

    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        generated = super().generate_inner(schema)
        for bound in _BOUNDS.keys() & generated.keys():
            generated[_BOUNDS[bound]] = generated.pop(bound)
        return generated

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        """A name may be a number, as a scenario called 2030 is."""
        return {**super().str_schema(schema), "type": ["string", "number"]}

    def function_before_schema(
        self, schema: core_schema.BeforeValidatorFunctionSchema
    ) -> JsonSchemaValue:
        """A list or a mapping has such a function to take nothing, or one item without brackets."""
        generated = super().function_before_schema(schema)
        if generated.get("type") not in ("array", "object") or "properties" in generated:
            return generated
        lone = [generated["items"]] if "items" in generated else []
        return {"anyOf": [generated, *lone, {"type": "null"}]}

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        """Members may overlap, since a function tells them apart."""
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        """A key with nothing after it takes its default."""
        generated = super().default_schema(schema)
        default = generated.pop("default", None)
        if default is not None and "Infinity" in json.dumps(default):  # JSON has none.
            default = None
        members = generated["anyOf"] if list(generated) == ["anyOf"] else [generated]
        nothing = [] if {"type": "null"} in members else [{"type": "null"}]
        return {"anyOf": [*members, *nothing], **({} if default is None else {"default": default})}
