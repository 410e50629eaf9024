"""Each key of each shipped example, and each column of its tables, is changed in turn.

The change must move an outcome, or else a note or an error must name it.
"""

import copy
import json
import math
import re
import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.study.examples import WORKFLOW, example_folders, upstream_examples, workflow_keys
from pipeline.study.loading import load_study
from tests.support import write_workflow

DRAWS = 4
WORDS_FOR_READERS = re.compile(
    r"name|description|.*\.(long_name|units|group|better|adds)|settings\.decision\..*"
)
"""They label the outcomes, or frame the questions asked of them, and are kept in the store."""


@pytest.fixture(scope="module", params=example_folders())
def folder(request, tmp_path_factory, client):
    source = example_folders()[request.param]
    copied = shutil.copytree(source, tmp_path_factory.mktemp("study") / request.param)
    for name, store in upstream_examples(workflow_keys(copied)).items():
        upstream = example_folders()[name] / WORKFLOW
        pipeline.run(upstream, copied / store, draws=2 * DRAWS, client=client, progress=False)
    return copied


def keys_of(folder):
    """Through JSON, so that an alias becomes keys of its own."""
    keys = json.loads(json.dumps(workflow_keys(example_folders()[folder.name])))
    return keys | {"draws": DRAWS}


def result_of(folder, keys):
    study = load_study(write_workflow(folder, **keys))
    found = study.evaluate(study.draws())
    notes = {str(note) for note in study.notes if note.kind != "found"}
    return {name: found[name] for name in study.layout.outputs.variables}, notes


def verdict(before, names, changes):
    """Of the first change that has an effect. Each comes with words that name it in an error."""
    errors, refused = [], False
    for change, words in changes:
        try:
            outcomes, notes = change()
        except pipeline.InputError as error:
            errors.append(str(error))
            refused = refused or any(word in str(error) for word in words)
            continue
        if outcomes.keys() != before[0].keys() or not all(
            values.shape == before[0][name].shape
            and np.allclose(values, before[0][name], rtol=1e-11, atol=0, equal_nan=True)
            for name, values in outcomes.items()
        ):
            return "moves"
        said = [note for note in notes if note not in before[1] or "not used" in note]
        if any(all(name in note for name in names) for note in said):
            return "noted"
    return "refused" if refused else f"silent {errors}"


def assert_none_is_silent(verdicts):
    heard = ("moves", "noted", "refused")
    faults = [f"{name}: {said}" for name, said in verdicts.items() if said not in heard]
    assert not faults, "\n".join(faults)
    # A refusal shows only that something is read, so most changes must get past the checks.
    assert Counter(verdicts.values())["moves"] >= len(verdicts) / 2, verdicts


def leaves(value, at=()):
    if not isinstance(value, dict | list):
        yield at, value
        return
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield from leaves(inner, (*at, key))


def other_values(at, value, keys, folder):
    if at[-1] == "file":
        table = pd.read_csv(folder / value)
        numbers = table.select_dtypes(float)
        table.assign(**numbers.mul(np.linspace(1.01, 1.05, len(table)), axis=0)).to_csv(
            folder / "changed.txt", index=False
        )
        return ["changed.txt"] if numbers.size else ["absent.csv"]
    if at[-1] == "column":
        tables = (pd.read_csv(path).select_dtypes(float) for path in sorted(folder.glob("*.csv")))
        beside = next((list(table) for table in tables if value in table), [])
        return [*[name for name in beside[::-1] if name != value][:2], "absent"]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        whole = [value + 1, value - 7] if value > 1900 or value < 4 else [value * 3 // 4, value + 5]
        return [*whole, value - 0.1, value + 0.1]
    if isinstance(value, float):
        return [0.8 * value, 1.1 * value] if math.isfinite(value) else [5]

    def kind(path):
        return [key for key in path if isinstance(key, str)][-1]

    alike = (other for path, other in leaves(keys) if kind(path) == kind(at) and other != value)
    return list(dict.fromkeys(alike))[:1] or [0.5, "something_else"]


def test_every_key_counts(folder):
    keys = keys_of(folder)
    sampled, verdicts = result_of(folder, keys), {}
    central = result_of(folder, keys | {"draws": None})

    def changed(at, value):
        parent = edited = copy.deepcopy(keys) | ({"draws": None} if at[-1] == "base" else {})
        for key in at[:-1]:
            parent = parent[key]
        parent[at[-1]] = value
        return lambda: result_of(folder, edited)

    for at, value in leaves(keys):
        name = ".".join(map(str, at))
        # Whether a model is called for one draw or for many should move nothing.
        if not WORDS_FOR_READERS.fullmatch(name) and name != "settings.vectorized":
            # An error may be at the mapping or list that holds the key, or at what that describes.
            holder = ".".join(map(str, at[:-1][-2:])) if len(at) > 2 else name
            words = (holder, f"'{value}'", *["changed.txt, line"] * (at[-1] == "file"))
            changes = (
                (changed(at, other), (*words, f"'{other}'", f"{other}:"))
                for other in other_values(at, value, keys, folder)
            )
            verdicts[name] = verdict(
                central if at[-1] == "base" else sampled, [str(at[0])], changes
            )
    assert_none_is_silent(verdicts)


def other_columns(column):
    odd = np.arange(len(column)) % 2 == 1
    if column.dtype.kind == "f" or (column.dtype.kind == "i" and column.nunique() == 1):
        yield column * np.where(odd, 0.9, 0.8) + 0.001 * (column == 0).all()
    if column.nunique() > 1:
        yield column.to_numpy()[::-1]
        yield column.mask(odd | (column == column.iloc[-1]), column.iloc[0])
    yield column + 1 if column.dtype.kind in "if" else column.mask(odd, "something else")


def test_every_column_counts(folder):
    keys = keys_of(folder)
    before, verdicts = result_of(folder, keys), {}

    def changed(path, table):
        def result():
            original = path.read_bytes()
            table.to_csv(path, index=False)
            try:
                return result_of(folder, keys)
            finally:
                path.write_bytes(original)

        return result

    for path in sorted(folder.glob("*.csv")):
        table = pd.read_csv(path)
        for name in table:
            tables = (table.assign(**{name: other}) for other in other_columns(table[name]))
            changes = ((changed(path, other), [path.name]) for other in tables)
            verdicts[f"{path.name}: {name}"] = verdict(before, [path.name, name], changes)
    assert_none_is_silent(verdicts)


def test_the_examples_give_no_warning(folder, tmp_path, client):
    source = shutil.copytree(example_folders()[folder.name], tmp_path / "study")
    for name, store in upstream_examples(workflow_keys(source)).items():
        pipeline.run(example_folders()[name] / WORKFLOW, source / store, client=client, strict=True)
    results = pipeline.run(source / WORKFLOW, tmp_path / "out", client=client, strict=True)
    assert [note for note in results.notes if note.kind == "warning"] == []
