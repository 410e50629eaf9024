"""A shipped study as a dict, with its tables and its code as objects."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.base.public import public
from pipeline.study.examples import example_folder, upstream_examples, workflow_keys


@public
def example(name: str = "transport") -> dict[str, Any]:
    """A shipped study, as a dict to edit and to run.

    Parameters
    ----------
    name
        `transport`, `lifetable`, `microsim`, `chained` or `custom`, which are synthetic; or
        `sick_sicker` or `hiv`, which are published teaching models.

    Returns
    -------
    dict
        A new copy, with a DataFrame for each table and a function for a model's code. For
        `chained`, the transport example is run first, and the dict holds its results.

    Examples
    --------
    >>> study = hs.example("transport")
    >>> list(study["inputs"]["population"].columns)
    ['sex', 'age', 'population']
    >>> study["draws"] = 64
    >>> hs.run(study).requested
    64
    """
    from pipeline.api.run import run

    folder = example_folder(name, "example")
    keys = workflow_keys(folder)
    upstream = {store: first for first, store in upstream_examples(keys).items()}

    @cache
    def loaded(text: str) -> Any:
        file, _, function = text.partition(":")
        if text in upstream:
            return run(example(upstream[text]), progress=False)
        if file.endswith(".py"):
            return _module_variables(folder / file)[function]
        if file.endswith(".csv"):
            return pd.read_csv(folder / file)
        return text

    def with_objects(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: with_objects(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return [with_objects(inner) for inner in value]
        return loaded(value) if isinstance(value, str) else value

    return with_objects(keys)


def _module_variables(file: Path) -> dict[str, Any]:
    """Run a file as a module that nothing can import, so that its code is sent to workers."""
    variables: dict[str, Any] = {"__name__": f"<{file.parent.name} example>"}
    exec(compile(file.read_bytes(), str(file), "exec", dont_inherit=True), variables)
    return variables
