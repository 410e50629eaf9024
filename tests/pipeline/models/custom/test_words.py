"""Text that a function could mistake for something else."""

import pytest

from pipeline.base.errors import InputError
from pipeline.study.loading import load_study
from tests.support import write_workflow


def study(folder, **keys):
    source = "def model(screen=False, table=None):\n    return {'y': 1.0 if screen else 0.0}\n"
    (folder / "model.py").write_text(source, encoding="utf-8")
    return load_study(write_workflow(folder, model="model.py:model", **keys))


def test_no_is_not_passed_as_a_true_word(tmp_path):
    with pytest.raises(InputError, match=r"parameters\.screen: 'no' would .* Write true or false"):
        study(tmp_path, parameters={"screen": "no"})


def test_a_typo_that_turns_a_column_into_text_is_pointed_out(tmp_path):
    (tmp_path / "t.csv").write_text("name,cost\na,10\nb,2O\nc,30\n", encoding="utf-8")
    (note,) = (
        note
        for note in study(tmp_path, inputs={"table": "t.csv"}).notes
        if note.source == "t.csv" and note.kind == "warning"
    )
    assert "'cost' is mostly numbers" in note.text and "'2O' on line 3" in note.text
