"""A program written against a release still works: its names, arguments, flags and keys."""

import copy

import pytest

import pipeline
from scripts.write_promises import breaks, current, recorded
from tests.pipeline.toy import write_toy


def test_no_promise_is_broken():
    assert breaks(recorded(), current()) == []


def test_the_attributes_and_columns_of_results(client, tmp_path):
    results = pipeline.run(write_toy(tmp_path, draws=256), tmp_path / "out", client=client)
    assert (results.name, results.store) == ("toy", str(tmp_path / "out"))
    assert (results.status, results.requested, results.central) == ("complete", 256, False)
    assert isinstance(results.notes, tuple)
    found = pipeline.status(results.store)
    assert (found.state, found.seconds_left, found.results.name) == ("complete", None, "toy")
    columns = {
        "query": "scenario mean sd q025 median q975 mean_se q025_se median_se q975_se draws",
        "evppi": "parameter outcome evppi percent se evppi_se draws",
    }
    for method, names in columns.items():
        assert list(getattr(results, method)("gain"))[: len(names.split())] == names.split()
    with pytest.raises(pipeline.InputError) as raised:
        results.query("gian")
    (problem,) = raised.value.problems
    assert problem.place == "gian" and problem.message and "gain" in problem.remedy


OLD = {
    "run": {"out": ["at 0", "required"], "seed": ["is 1"], "inputs": ["~Inputs"]},
    "~Inputs": {"file": ["str"], "more": ["~Inputs"]},
}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda new: new.pop("run"), "run: is gone"),
        (lambda new: new["run"].pop("seed"), "run: seed: is gone"),
        (lambda new: new["run"].update(seed=["is 2"]), "run: seed: no longer 'is 1'"),
        (lambda new: new["run"].update(out=["at 1"]), "run: out: no longer 'at 0'"),
        (lambda new: new["run"].update(size=["required"]), "run: size: is now required"),
        (lambda new: new["~Inputs"].pop("file"), "run: inputs.file: is gone"),
    ],
)
def test_a_break_is_found(change, fault):
    change(new := copy.deepcopy(OLD))
    assert breaks(OLD, new) == [fault]


def test_additions_and_internal_names_break_nothing():
    new = {
        "run": {"out": ["at 0"], "seed": ["is 1", "int"], "inputs": ["~Files"], "size": []},
        "~Files": {"file": ["str", "list"], "more": ["~Files"]},
    }
    assert breaks(OLD, new) == []
