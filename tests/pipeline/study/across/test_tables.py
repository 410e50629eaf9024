"""A table with a column named as the dimension gives each label its own rows."""

import numpy as np
import pandas as pd
import pytest
import yaml

import healthsweep as hs
from pipeline.study.loading import load_study
from pipeline.workflow import context
from tests.pipeline.study.across.studies import across
from tests.support import ROOT, outcomes_of

PEOPLE = pd.DataFrame({"Town": ["North", "south", "North", "East"], "people": [1, 20, 300, 4000]})


def count(census):
    return {"people": census["people"].sum(), "first": census["people"][0]}


def counted(census, labels=("north", "south")):
    return load_study(
        {"model": count, "inputs": {"census": census}, "across": across(list(labels))}
    )


@pytest.mark.parametrize("as_file", [True, False])
def test_each_label_gets_its_rows_and_the_rest_are_named(tmp_path, as_file):
    PEOPLE.to_csv(tmp_path / "census.csv", index=False)
    study = counted(tmp_path / "census.csv" if as_file else PEOPLE)
    found = outcomes_of(study).squeeze()
    assert (found["people"].values.tolist(), found["first"].values.tolist()) == ([301, 20], [1, 20])
    assert [note.text for note in study.notes if note.kind in ("dropped", "warning")] == [
        "Left out 1 row whose town is no label of `across`: 'East'."
    ]


def test_an_index_is_a_column_and_a_number_is_a_label():
    census = pd.DataFrame({"people": [5, 7]}, index=pd.Index([2020.0, 2030.0], name="town"))
    keys = {"model": lambda census: census["people"].sum(), "inputs": {"census": census}}
    (found,) = outcomes_of(load_study(keys | {"across": across([2030, 2020])})).values()
    assert found.values.ravel().tolist() == [7, 5]


def test_a_label_with_no_rows_is_refused_and_rows_with_no_label_are_warned_of():
    with pytest.raises(
        hs.InputError, match=r"\(for town sooth\): No row has 'sooth'.*sooth: south"
    ):
        counted(PEOPLE, ["north", "sooth"])
    notes = counted(PEOPLE.replace({"East": None})).notes
    assert [note.count for note in notes if note.kind == "warning"] == [1]


def test_a_row_whose_label_looks_misspelt_is_warned_of():
    notes = counted(PEOPLE.replace({"East": "Nroth"})).notes
    assert [note.text for note in notes if note.kind == "warning"] == [
        "[north] Rows with 'Nroth' are left out. Check that it is no misspelling."
    ]


def test_one_file_is_read_once_and_picked_from_by_its_own_names(tmp_path, monkeypatch):
    folder = ROOT / "workflows/chained"
    keys = yaml.safe_load((folder / "workflow.yaml").read_text("utf-8"))
    keys |= {"inputs": {"folder": str(folder)}, "scenarios": {}, "diseases": {}, "draws": None}
    people = pd.read_csv(folder / "population.csv")
    large = people.assign(area="Greater South", population=3 * people["population"])
    pd.concat([people.assign(area="north"), large]).to_csv(tmp_path / "all.csv", index=False)
    keys["population"]["structure"] = {
        "file": str(tmp_path / "all.csv"),
        "column": "population",
        "headers": {"town": "area"},
        "labels": {"town": {"south": "Greater South"}},
    }
    pinned = {"population.structure.where": {"area": "north"}}
    read, read_table = [], context.read_table

    def recording(path, *others, **options):
        read.append(path.name)
        return read_table(path, *others, **options)

    monkeypatch.setattr(context, "read_table", recording)
    study = load_study(keys | {"across": across({"north": {}, "south": {}, "as_north": pinned})})
    years = outcomes_of(study)["person_years"].sum(["sex", "cohort"]).squeeze()
    np.testing.assert_allclose(years / years[0], [1, 3, 1], rtol=1e-12)
    assert sorted(read) == ["all.csv", "all_cause.csv"]


def test_samples_that_are_divided_are_each_labels_own():
    samples = pd.DataFrame(
        {"town": ["a", "b"] * 100, "rate": np.arange(200) % 2 * 1000 + np.arange(200)}
    )
    keys = {"model": lambda rate: rate, "parameters": {"rate": {"samples": {"file": samples}}}}
    study = load_study(keys | {"draws": 32, "across": across(["a", "b"])})
    assert list(study.layout.parameters) == ["a.rate", "b.rate"]
    assert study.draws()["a.rate"].max() < 1000 < study.draws()["b.rate"].min()
