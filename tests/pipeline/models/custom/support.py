from textwrap import dedent

import pytest

from pipeline.base.errors import InputError
from pipeline.study.loading import load_study
from tests.support import write_workflow

UNIFORM = {"uniform": {"low": 0, "high": 1}}


def write(folder, source, **keys):
    """A workflow of the function `model` in this source."""
    (folder / "model.py").write_text(dedent(source).lstrip("\n"), encoding="utf-8")
    defaults = {"model": "model.py:model", "draws": 16, "parameters": {"x": UNIFORM}}
    return write_workflow(folder, **defaults | keys)


def study_of(folder, source, **keys):
    return load_study(write(folder, source, **keys))


def refusal(folder, source, **keys):
    with pytest.raises(InputError) as caught:
        study_of(folder, source, **keys)
    return str(caught.value)


def notes(study):
    return "\n".join(map(str, study.notes))
