"""Which parameters the labels share, and how they are drawn together."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import healthsweep as hs
from pipeline.study.loading import load_study
from tests.pipeline.study.across.studies import across, towns
from tests.support import outcomes_of

NORMAL = {"normal": {"mean": 100, "sd": 10}}


def drawn(study):
    study = load_study(study)
    return pd.DataFrame({name: study.draws()[name] for name in study.layout.parameters})


def test_a_shared_parameter_is_drawn_once_and_a_labels_own_takes_its_name():
    study = load_study(towns())
    values, averted = study.draws(), outcomes_of(study)["averted"].sel(scenario="all")
    assert list(study.layout.parameters) == ["efficacy", "north.cases", "south.cases"]
    for town in ("north", "south"):
        wanted = values["efficacy"] * values[f"{town}.cases"]
        np.testing.assert_allclose(averted.sel(town=town), wanted, rtol=1e-12)


def test_a_label_that_repeats_or_edits_a_distribution_has_its_own():
    labels = {
        "a": {},
        "b": {},
        "c": {"parameters.cases": NORMAL},
        "d": {"parameters.cases.normal.mean": 50},
    }
    study = towns(across=across(labels))
    study["parameters"]["cases"] = NORMAL
    table = drawn(study)
    assert list(table) == ["cases", "efficacy", "c.cases", "d.cases"]
    np.testing.assert_allclose(table.mean(), [100, 0.7, 100, 50], rtol=0.01)
    assert abs(table.corr()["cases"]["c.cases"]) < 0.1


def test_shares_and_words_may_be_a_labels_own():
    def model(mix, kind):
        return {"value": mix["x"] + (kind == "high")}

    own = {"parameters.mix.dirichlet.x": 80, "parameters.kind": {"categorical": {"high": 1}}}
    parameters = {"mix": {"dirichlet": {"x": 20, "y": 20}}, "kind": "low"}
    keys = {"model": model, "draws": 64, "parameters": parameters}
    study = load_study(keys | {"across": across({"a": {}, "b": own})})
    assert study.layout.groups == {"mix": ["mix.x", "mix.y"], "b.mix": ["b.mix.x", "b.mix.y"]}
    means = outcomes_of(study)["value"].mean("draw").squeeze()
    np.testing.assert_allclose(means, [0.5, 1.8], atol=0.01)


def test_columns_of_one_table_of_samples_keep_their_rows_whoever_reads_them():
    rows = np.random.default_rng(1).permutation(400)
    posterior = pd.DataFrame(
        {"efficacy": rows / 400, "north": 1000 - rows, "south": rows * 7 % 400}
    )
    labels = {
        town: {"parameters.cases": {"samples": {"file": posterior, "column": town}}}
        for town in ("north", "south")
    }
    study = towns(across=across(labels))
    study["parameters"]["efficacy"] = {"samples": {"file": posterior}}
    table = drawn(study)
    row = (400 * table["efficacy"]).round()
    assert (table["north.cases"] == 1000 - row).all()
    assert (table["south.cases"] == row * 7 % 400).all()


def correlated(*pairs):
    return [{"parameters": [one, other], "spearman": rank} for one, other, rank in pairs]


def test_a_pair_holds_in_each_label_and_ties_labels_only_through_what_they_share():
    labels = {town: {"parameters.cases": NORMAL} for town in "abcde"} | {
        "f": {"parameters.cases": 5}
    }
    pairs = correlated(("efficacy", "cases", 0.8), ("a.cases", "b.cases", 0.9))
    study = towns(draws=4096, across=across(labels), parameter_correlations=pairs)
    ranks = drawn(study).corr("spearman")
    np.testing.assert_allclose(ranks["efficacy"][1:], 0.8, atol=0.01)
    assert ranks["a.cases"]["b.cases"] == pytest.approx(0.9, abs=0.01)
    implied = 6 / np.pi * np.arcsin((2 * np.sin(np.pi * 0.8 / 6)) ** 2 / 2)
    assert ranks["c.cases"]["d.cases"] == pytest.approx(implied, abs=0.01)
    assert "[f] The pair efficacy, cases is not used" in str(hs.check(study))


@pytest.mark.parametrize("own", [[], correlated(("efficacy", "cases", 0.1))])
def test_shared_parameters_have_one_correlation(own):
    labels = {"a": {}, "b": {"parameter_correlations": own}}
    study = towns(
        across=across(labels), parameter_correlations=correlated(("efficacy", "cases", 0.5))
    )
    study["parameters"]["cases"] = NORMAL
    with pytest.raises(hs.InputError, match="Labels share cases, efficacy, but correlate them"):
        load_study(study)


def test_each_labels_scipy_distribution_is_part_of_the_studys_identity():
    class Unnamed:
        def __init__(self, mean):
            self.ppf = stats.norm(mean).ppf

    def checksums(*means):
        labels = {f"t{at}": {"parameters.cases": Unnamed(mean)} for at, mean in enumerate(means)}
        return load_study(towns(across=across(labels))).context.checksums

    assert checksums(10, 20) == checksums(10, 20)
    assert checksums(10, 20) != checksums(11, 20) != checksums(11, 21)


def test_a_draw_out_of_range_names_its_label_and_key():
    study = towns()
    study["settings"]["parameters"] = {"cases": {"low": 80}}
    with pytest.raises(hs.InputError, match=r"across\.labels\.north\.parameters\.cases: Draw"):
        load_study(study)
