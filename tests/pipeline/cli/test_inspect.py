"""`healthsweep inspect` says what a file holds, and its keys read that file."""

import re
import zipfile

import pytest
import yaml

from pipeline.study.loading import load_study
from tests.pipeline.tables.artifacts import write_mortality
from tests.pipeline.values.test_published import ALIGNED, BLOCKS, GBD, WIDE, life_table
from tests.support import ROOT, invoke, outcomes_of, page_blocks


def inspected(folder, text, name="t.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    result = invoke("inspect", folder / name)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def keys_in(printed):
    return yaml.safe_load(re.search(r"(?m)^  \{.*\}$", printed)[0])


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        (GBD, "mortality", "3 labels: All causes, Ailment, Of older women"),
        (ALIGNED, "mortality", "laid out as a life table"),
        (BLOCKS, "mortality", "Females mx"),
        (WIDE, "structure", "Years: 2024 to 2025."),
    ],
    ids=["gbd", "aligned", "blocks", "wide"],
)
def test_its_keys_feed_a_study_with_no_warning_about_the_file(tmp_path, text, key, words):
    printed = inspected(tmp_path, text)
    assert words in printed
    notes = load_study(life_table(**{key: keys_in(printed)}), central=True).notes
    assert not [note for note in notes if note.kind == "warning" and "t.csv" in note.source]


def test_it_lists_the_parts_of_a_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("a.csv", WIDE)
        archive.writestr("b.csv", GBD)
    assert "holds 2 files:\n  a.csv\n  b.csv" in invoke("inspect", tmp_path / "all.zip").stdout
    assert "GBD Results" in invoke("inspect", tmp_path / "all.zip#b.csv").stdout


def test_the_manuals_workflow_reads_the_keys_that_it_lists(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_mortality("kenya.hdf")
    blocks = page_blocks(ROOT / "docs" / "public-data.md")
    study = yaml.safe_load(next(code for _, title, code in blocks if title == "artifact.yaml"))
    listed = invoke("inspect", "kenya.hdf").stdout.split()
    for key in ("structure", "mortality_rate"):
        assert study["population"][key]["file"].partition("#")[2] in listed
    years = outcomes_of(load_study(study)).life_expectancy.isel(scenario=0, sex=0, cohort=0)
    assert years[0] > years[1] > years[2]


def test_a_survey_and_samples_are_not_taken_for_values(tmp_path):
    survey = inspected(tmp_path, "PersonID,MainMode,TripMiles\n1,3,2.5\n1,4,0.5\n")
    assert "headers: {participant_id: PersonID, trip_mode: MainMode" in survey
    samples = inspected(tmp_path, "cost,effect\n" + "1.5,2.5\n" * 20)
    assert keys_in(samples)["samples"]["column"] == "cost"


@pytest.mark.parametrize("text", ["a,b\n", "a,a\n1,2\n", "age,sex\n\x1b[2Jold,?\n", 'v\n"1,234"\n'])
def test_an_odd_table_is_still_described(tmp_path, text):
    printed = inspected(tmp_path, text)
    assert "Column" in printed
    assert "\x1b" not in printed


def test_a_file_that_is_no_table_is_refused(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"%PDF-1.4")
    result = invoke("inspect", tmp_path / "t.csv")
    assert result.exit_code == 2
    assert "a PDF document" in result.stderr
