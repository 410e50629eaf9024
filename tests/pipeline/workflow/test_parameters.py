"""Parameters as a workflow gives them, on a model that only declares what it reads."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from model_core.distributions import Uniform
from pipeline.base.errors import InputError
from pipeline.base.layout import Dimension, Outputs, Variable, scenario_dimension
from pipeline.base.protocol import Cost, Parameter, Prepared
from pipeline.study import reading
from pipeline.study.loading import load_study
from pipeline.workflow.schema import Workflow

DECLARED = [
    *(Parameter(name) for name in ("a", "b", "c", "mix.x", "mix.y")),
    Parameter("share", 0.5, low=0, high=1),
    Parameter("word", text_allowed=True),
    Parameter("quantile", Uniform(), central=0.4),
]


@pytest.fixture
def study(tmp_path, monkeypatch):
    outputs = Outputs({"scenario": scenario_dimension([])}, {"y": Variable((), "Y", "1")}, ())
    model = SimpleNamespace(
        Schema=Workflow, prepare=lambda *_: Prepared(None, outputs, DECLARED, Cost(1))
    )
    monkeypatch.setattr(reading, "find_model", lambda _: model)
    monkeypatch.chdir(tmp_path)

    def make(parameters, more="", **options):
        text = f"model: a:b\ndraws: 4096\nparameters:\n  {parameters}\n{more}"
        (tmp_path / "w.yaml").write_text(text, encoding="utf-8")
        return load_study("w.yaml", **options)

    return make


@pytest.mark.parametrize(
    ("written", "peer"),
    [
        ("normal: {mean: 1, sd: 2}", stats.norm(1, 2)),
        ("normal: {mean: 1, sd: 2, low: 0}", stats.truncnorm(-0.5, np.inf, 1, 2)),
        ("normal: {estimate: 1, ci: [-0.959964, 2.959964]}", stats.norm(1, 1)),
        ("lognormal: {median: 50, gsd: 1.3}", stats.lognorm(np.log(1.3), scale=50)),
        ("lognormal: {mean: 1.6487213, sd: 2.1611974}", stats.lognorm(1)),
        ("lognormal: {estimate: 1, ci: [0.1408635, 7.0990714]}", stats.lognorm(1)),
        ("beta: {alpha: 2, beta: 5, scale: 7}", stats.beta(2, 5, scale=7)),
        ("beta: {mean: 0.5, sd: 0.2236068}", stats.beta(2, 2)),
        ("beta: {estimate: 0.5, ci: [0.0942993, 0.9057007]}", stats.beta(2, 2)),
        ("gamma: {shape: 4, scale: 0.5}", stats.gamma(4, scale=0.5)),
        ("gamma: {mean: 2, sd: 1}", stats.gamma(4, scale=0.5)),
        ("gamma: {estimate: 0.6931472, ci: [0.0253178, 3.6888795]}", stats.expon()),
        ("uniform: {low: 1, high: 3}", stats.uniform(1, 2)),
        ("triangular: {low: 0, mode: 1, high: 4}", stats.triang(0.25, 0, 4)),
    ],
)
def test_each_distribution_and_its_central_value(study, written, peer):
    assert stats.kstest(study(f"a: {{{written}}}").draws()["a"], peer.cdf).statistic < 1 / 4000
    central = study(f"a: {{{written}}}", central=True).draws()
    assert central["a"] == pytest.approx([peer.median()], rel=1e-6)
    assert (central["quantile"], central["share"]) == (0.4, 0.5)


def test_dirichlet_and_categorical(study):
    written = """mix: {dirichlet: {y: 3, x: 1}}
  word: {categorical: {tram: 0.25, bus: 0.75}}
  a: {categorical: {10: 0.5, 2: 0.25, 30: 0.25}}"""
    sampled = study(written)
    draws = sampled.draws()
    np.testing.assert_allclose(draws["mix.x"] + draws["mix.y"], 1)
    assert stats.kstest(draws["mix.x"], stats.beta(1, 3).cdf).statistic < 0.01
    assert (draws["word"] == "tram").mean() == 0.25 and draws["a"].mean() == 13
    assert sampled.layout.groups == {"mix": ["mix.x", "mix.y"]}
    central = study(written, central=True).draws()
    assert (central["mix.x"], central["word"], central["a"]) == (0.25, "bus", 10)


def test_own_samples_keep_their_rows_together_in_any_order(study, tmp_path):
    written = "a: {samples: {file: p.csv, column: one}}\n  b: {samples: {file: ./p.csv}}"
    seen = []
    for order in (range(128), reversed(range(128))):
        rows = "".join(f"{row},{-2 * row}\n" for row in order)
        (tmp_path / "p.csv").write_text(f"one,b\n{rows}", encoding="utf-8")
        seen.append(study(written).draws())
    np.testing.assert_array_equal(seen[0]["b"], -2 * seen[0]["a"])
    np.testing.assert_array_equal(seen[0]["a"], seen[1]["a"])
    assert set(np.bincount(seen[0]["a"].astype(int))) == {32}
    assert ["a", "b"] in study(written).layout.blocks


THREE = """a: {gamma: {shape: 2, scale: 1}}
  b: {uniform: {low: 0, high: 1}}
  c: {normal: {mean: 0, sd: 1}}"""


def correlations(*pairs):
    listed = (
        f"{{parameters: [{one}, {other}], spearman: {spearman}}}" for one, other, spearman in pairs
    )
    return f"parameter_correlations: [{', '.join(listed)}]"


@pytest.mark.parametrize("sampler", ["sobol", "lhs", "random"])
def test_correlations_are_met_and_margins_kept(study, sampler):
    tied = study(THREE, f"sampler: {sampler}\n{correlations(('a', 'b', -0.6))}")
    draws = tied.draws()
    assert stats.spearmanr(draws["a"], draws["b"]).statistic == pytest.approx(-0.6, abs=0.025)
    assert abs(stats.spearmanr(draws["a"], draws["c"]).statistic) < 0.04
    assert stats.kstest(draws["a"], stats.gamma(2).cdf).pvalue > 0.01
    assert tied.layout.blocks == [["a", "b"], ["c"], ["quantile"]]


def test_nearly_possible_correlations_are_repaired_aloud(study):
    pairs = correlations(("a", "b", -0.5), ("a", "c", -0.5), ("b", "c", -0.5))
    assert "a and b -0.4826" in "".join(note.text for note in study(THREE, pairs).notes)


def test_an_interval_that_the_family_cannot_meet_is_said(study):
    (note,) = study("a: {normal: {estimate: 1, ci: [0.9, 2]}}").notes
    assert "0.45 to 1.55, not 0.9 to 2" in note.text


def test_the_order_of_parameters_changes_no_draw(study):
    backwards = "\n  ".join(line.strip() for line in reversed(THREE.splitlines()))
    np.testing.assert_array_equal(study(THREE).draws()["a"], study(backwards).draws()["a"])


def test_overrides_reach_nested_and_dotted_keys(study):
    overrides = {"parameters.c.normal.mean": 100, "parameters.a": 3, "parameters.mix.x": 0.1}
    draws = study(THREE, overrides=overrides, draws=8).draws()
    assert len(draws) == 8 and draws["c"].min() > 90
    assert set(draws["a"]) == {3} and set(draws["mix.x"]) == {0.1}


@pytest.mark.parametrize(
    ("parameters", "more", "said"),
    [
        ("shar: 1", "", "line 4, parameters.shar: Nothing .* Did you mean 'share'"),
        ("share: 2", "", "It is 2, but 'share' must be at least 0 and at most 1"),
        ("share: {normal: {mean: 0.5, sd: 0.2}}", "", r"Draw \d+ is .*a normal with `low`"),
        ("a: 1,5", "", "'1,5' is not a number. Give a number, with a point"),
        ('a: "12"', "", "'12' is not a number. Write 12 without quotation marks"),
        ("a: true", "", "true or false"),
        ("a: .nan", "", "Give a finite number"),
        ("a: [1, 2]", "", "A list is not valid here. Give a number"),
        ("a: {categorical: {x: 0.5, y: 0.5}}", "", "'x' is not a number"),
        ("a: {normal: {mean: 1, sdd: 1}}", "", r"a\.normal\.sdd: .* Did you mean 'sd'"),
        ("a: {nromal: {mean: 1, sd: 1}}", "", "Did you mean 'normal'"),
        ("a: {normal: {mean: 1}}", "", "Give mean and sd, or estimate and ci"),
        ("a: {normal: {mean: 1, sd: -1}}", "", "-1 is out of range. Give a number above 0"),
        ("a: {lognormal: {median: 1, gsd: 0.2}}", "", "above 1"),
        ("a: {lognormal: {median: 1, gsd: 1e300}}", "", "must be a finite number"),
        ("a: {lognormal: {estimate: 1, ci: [0, 2]}}", "", "lies above 0"),
        ("a: {gamma: {estimate: 3, ci: [1, 2]}}", "", "not inside its interval"),
        ("a: {beta: {mean: 0.5, sd: 0.6}}", "", "No beta distribution .* below 0.5"),
        ("a: {uniform: {low: 2, high: 1}}", "", r"`low` \(2\) is not below"),
        ("a: {triangular: {low: 0, mode: 2, high: 1}}", "", "The mode 2 is not from"),
        ("a: {categorical: {1: 0.5, 2: 0.4}}", "", "sum to 0.9"),
        ("a: {uniform: {low: 0, high: 1}, gamma: {mean: 1, sd: 1}}", "", "has 2 distributions"),
        ("a: {samples: {file: gone.csv}}", "", r"a\.samples\.file: There is no 'gone.csv'"),
        ("a: 1", "sampler: sobel", "line 5, sampler: .* Did you mean 'sobol'"),
        ("a: 1", "sead: 2", "line 5, sead: .* Did you mean 'seed'"),
        ("a: 1", "outputs: [z]", "no outcome 'z'. Use one of: y"),
        (THREE, correlations(("a", "a", 0.5)), "paired with itself"),
        (THREE, correlations(("a", "b", 0.5), ("b", "a", 0.5)), "paired twice"),
        (THREE, correlations(("a", "quantil", 0.5)), "Did you mean 'quantile'"),
        ("a: 1", correlations(("a", "quantile", 0.5)), "since it is fixed"),
        (THREE, correlations(("a", "b", 0.9), ("a", "c", 0.9), ("b", "c", -0.9)), "impossible"),
    ],
)
def test_one_mistake_makes_one_message(study, parameters, more, said):
    with pytest.raises(InputError, match=said) as raised:
        study(parameters, more)
    (problem,) = raised.value.problems
    assert problem.place.startswith("w.yaml, line ")


def test_a_bad_option_is_blamed_on_the_option(study):
    with pytest.raises(InputError, match=r"draws \(from `draws=`\): 0 is out of range"):
        study("a: 1", draws=0)
    with pytest.raises(
        InputError, match=r"parametrs \(from `overrides=`\).*Did you mean 'parameters'"
    ):
        study("a: 1", overrides={"parametrs.a": 2})


def test_a_model_cannot_give_a_label_twice(study):
    model = reading.find_model("a:b")
    model.prepare().outputs.dimensions["district"] = Dimension(("north", "south", "north"), "")
    with pytest.raises(InputError, match="would have the district 'north' twice"):
        study("a: 1")


def test_a_base_value_serves_a_central_run_and_changes_no_draw(study):
    plain, based = "a: {gamma: {mean: 5, sd: 5}}", "a: {gamma: {mean: 5, sd: 5}, base: 5}"
    assert study(based, central=True).draws()["a"] == 5
    assert study(plain, central=True).draws()["a"] == pytest.approx(5 * np.log(2))
    assert (study(based).draws()["a"] == study(plain).draws()["a"]).all()
    assert not list(study(based).notes)
    (note,) = study("a: {beta: {mean: 0.2, sd: 0.05}, base: 20}").notes
    assert note.kind == "warning" and "`base` of 20 is far outside" in note.text
    for written, message in (
        ("a: {base: 1}", "This has 0 distributions"),
        ("mix: {dirichlet: {x: 2, y: 3}, base: 1}", "cannot have a `base`"),
    ):
        with pytest.raises(InputError, match=message):
            study(written)
