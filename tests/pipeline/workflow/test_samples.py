"""Parameters from a file of the user's own samples, and distributions that look mistaken."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from model_core.protocol import DrawDesign
from pipeline.workflow.context import Context
from pipeline.workflow.distributions import Uncertain
from pipeline.workflow.document import Document
from pipeline.workflow.sources import read_sources

VALUES = np.random.default_rng(1).standard_normal(2000)
SAMPLES = {"samples": {"file": "posterior.csv"}}


def source_of(folder, keys, draws=1024):
    context = Context(Document("w.yaml", folder, {}), DrawDesign("sample", draws))
    (source,) = read_sources({"x": Uncertain.model_validate(keys)}, context)
    context.note_unread_columns()
    return source, "\n".join(f"{note.kind}: {note.text}" for note in context.notes)


@pytest.mark.parametrize(("draws", "kind"), [(256, ""), (512, "assumed"), (1024, "warning")])
def test_reuse_is_said_as_loudly_as_it_matters(tmp_path, draws, kind):
    pd.DataFrame({"x": VALUES[:300]}).to_csv(tmp_path / "posterior.csv", index=False)
    source, said = source_of(tmp_path, SAMPLES, draws)
    assert source.effective_samples == 300
    assert said.partition(":")[0] == kind


def test_a_chain_counts_for_its_effective_samples(tmp_path):
    chain = lfilter([1], [1, -0.9], VALUES)
    pd.DataFrame({"x": chain}).to_csv(tmp_path / "posterior.csv", index=False)
    source, said = source_of(tmp_path, SAMPLES)
    assert source.effective_samples == pytest.approx(2000 * 0.1 / 1.9, rel=0.4)
    assert said.startswith("warning: Its 2,000 rows repeat or follow on")


@pytest.mark.parametrize("labelled", [True, False])
def test_summary_rows_are_never_drawn(tmp_path, labelled):
    frame = pd.DataFrame({"x": 50 + VALUES})
    pd.concat([frame, frame.agg(["mean", "std"])]).to_csv(
        tmp_path / "posterior.csv", index=labelled
    )
    source, said = source_of(tmp_path, SAMPLES)
    assert source.values(np.array([[0.0]])) == pytest.approx(frame.x.min())
    assert "dropped: Skipped" in said


def test_an_unread_weight_is_a_warning(tmp_path):
    frame = pd.DataFrame({"x": VALUES, "log_weight": -VALUES, "other": 1})
    frame.to_csv(tmp_path / "posterior.csv", index=False)
    assert "warning: Column 'log_weight' looks like a weight" in source_of(tmp_path, SAMPLES)[1]


@pytest.mark.parametrize(
    ("mistaken", "mended", "warning"),
    [
        ({"dirichlet": {"a": 0.6, "b": 0.4}}, {"dirichlet": {"a": 60, "b": 40}}, "Give the counts"),
        (
            {"normal": {"mean": 60, "sd": 5, "high": 1}},
            {"normal": {"mean": 0.6, "sd": 0.05, "high": 1}},
            "the same units",
        ),
    ],
)
def test_numbers_on_another_scale_are_pointed_out(tmp_path, mistaken, mended, warning):
    assert warning in source_of(tmp_path, mistaken)[1]
    source, said = source_of(tmp_path, mended)
    assert not said
    assert next(iter(source.central.values())) == pytest.approx(0.6)
