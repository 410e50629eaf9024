import json

import pytest
from jsonschema import Draft202012Validator

from pipeline.base.errors import InputError
from pipeline.base.notes import Notes
from pipeline.study.json_schema import workflow_schema
from pipeline.study.reading import model_names
from pipeline.workflow.document import read_document
from tests.support import ROOT

SHIPPED = sorted((ROOT / "workflows").glob("*/workflow.yaml"))


def data_of(path):
    return read_document(path, Notes()).data


def faults(data):
    errors = Draft202012Validator(workflow_schema(data["model"])).iter_errors(data)
    return [f"{error.json_path}: {error.message}" for error in errors]


@pytest.mark.parametrize("model", model_names())
def test_it_is_a_schema_with_help(model):
    schema = json.loads(json.dumps(workflow_schema(model), allow_nan=False))
    Draft202012Validator.check_schema(schema)
    assert schema["properties"]["seed"]["description"] == "Fixes every random number."


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.parent.name)
def test_shipped_workflows_pass(path):
    assert faults(data_of(path)) == []


def test_reference_workflows_pass(shared):
    folders = (shared / "reference" / model for model in model_names())
    paths = sorted(path for folder in folders for path in folder.glob("*/*.yaml"))
    assert paths
    assert {path: found for path in paths if (found := faults(data_of(path)))} == {}


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.parent.name)
@pytest.mark.parametrize(
    ("keys", "valid"),
    [
        ({"drawz": 8}, False),
        ({"settings": {"age_rnage": [15, 69]}}, False),
        ({"parameters": {"a": {"normal": {"mean": 1, "sdd": 1}}}}, False),
        ({"parameters": {"a": {"normal": {"mean": 1, "sd": -1}}}}, False),
        ({"draws": 0}, False),
        ({"sampler": "sobel"}, False),
        ({"name": 2030, "parameters": None}, True),
        ({"parameters": {"a": 1e-3, "b": {"normal": {"mean": 1, "sd": 1}}}}, True),
    ],
)
def test_mistakes_do_not(path, keys, valid):
    assert (faults(data_of(path) | keys) == []) == valid


def test_an_unknown_model():
    with pytest.raises(InputError, match="Did you mean 'transport'"):
        workflow_schema("transprot")
