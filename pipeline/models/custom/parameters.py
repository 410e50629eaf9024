"""What the parameters mean, and the ranges that they must keep to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from pipeline.base.protocol import Parameter
from pipeline.models.custom.schema import Schema
from pipeline.user_code.calls.arguments import Arguments, Drawn, Scalar


def describe_parameters(workflow: Schema, scenarios: Mapping[str, Arguments]) -> list[Parameter]:
    """Every scalar in the workflow's `parameters`, within the range of each that it replaces."""
    parameters = {
        name: _described(name, key, workflow)
        for key in workflow.parameters
        for name in workflow.scalars_of(key)
    }
    for arguments in scenarios.values():
        for replaced, value in _scalars(arguments):
            if isinstance(value, Drawn):
                parameter, (low, high) = (
                    parameters[value.name],
                    workflow.settings_of(replaced).limits,
                )
                parameters[parameter.name] = replace(
                    parameter, low=max(parameter.low, low), high=min(parameter.high, high)
                )
    return list(parameters.values())


def _described(name: str, key: str, workflow: Schema) -> Parameter:
    settings = workflow.settings_of(name)
    long_name = settings.long_name or ""
    if long_name and name not in workflow.settings.parameters:
        long_name += f": {name.removeprefix(f'{key}.')}"
    return Parameter(
        name,
        None,
        long_name,
        settings.units,
        *settings.limits,
        text_allowed=True,
        group=settings.group,
    )


def _scalars(arguments: Arguments) -> Iterator[tuple[str, Scalar]]:
    for keyword, value in arguments.items():
        if isinstance(value, dict):
            yield from ((f"{keyword}.{label}", member) for label, member in value.items())
        else:
            yield keyword, value
