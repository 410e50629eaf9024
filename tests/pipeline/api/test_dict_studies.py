"""A study that is a dict gives what its files give, and its mistakes are named by their keys."""

import copy
import enum
import functools
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import healthsweep as hs
from pipeline.study.examples import example_folders, upstream_examples, workflow_keys
from pipeline.study.loading import load_study
from tests.support import outcomes_of

DRAWS = 16


def run(study, **options):
    return hs.run(study, progress=False, **options)


def assert_same_draws(found, expected):
    for name, variable in expected.layout.outputs.variables.items():
        draws = (results.draws(name, by=variable.dims) for results in (found, expected))
        xr.testing.assert_allclose(*draws, rtol=1e-12, atol=0)
    pd.testing.assert_frame_equal(found.parameters, expected.parameters)


def leaves(value):
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from leaves(inner)
    else:
        yield value


@pytest.mark.parametrize("name", example_folders())
def test_a_dict_gives_the_numbers_of_its_files(name, tmp_path, client):
    folder = shutil.copytree(example_folders()[name], tmp_path / name)
    for first, store in upstream_examples(workflow_keys(folder)).items():
        run(example_folders()[first], out=folder / store, draws=DRAWS)
    from_files = run(folder, draws=DRAWS, client=client)
    study = hs.example(name)
    assert not [leaf for leaf in leaves(study) if str(leaf).endswith((".csv", ".zarr"))]
    assert_same_draws(run(study, draws=DRAWS), from_files)
    assert_same_draws(run(study, draws=DRAWS, scheduler=client.scheduler.address), from_files)


def test_a_real_city_as_dataframes(shared):
    folder = shared / "reference" / "transport" / "accra_sweep"
    study = workflow_keys(folder)
    for key, path in study["inputs"].items():
        path = folder / path
        study["inputs"][key] = pd.read_csv(path, low_memory=False) if path.is_file() else path
    found, expected = (outcomes_of(load_study(source, draws=4)) for source in (study, folder))
    xr.testing.assert_allclose(found, expected, rtol=1e-9)


def identity(x):
    return {"y": x}


def study_of(x, **keys):
    return {"model": identity, "draws": 256, "parameters": {"x": x}, **keys}


def drawn(x):
    return load_study(study_of(x)).draws()["x"]


@pytest.mark.parametrize(
    "distribution",
    [
        stats.norm(1, 2),
        stats.weibull_min(2, scale=3),
        stats.truncnorm(-1, 2, loc=5),
        stats.poisson(4),
        stats.rv_discrete(values=([1, 2.5], [0.3, 0.7])),
        stats.rv_histogram(([1, 3], [0, 1, 2]), density=False),
        stats.Normal(mu=1, sigma=2),
    ],
)
def test_scipys_distributions_are_sampled_at_the_same_quantiles(distribution):
    quantile = getattr(distribution, "ppf", None) or distribution.icdf
    uniforms = drawn({"uniform": {"low": 0, "high": 1}})
    np.testing.assert_allclose(drawn(distribution), quantile(uniforms), rtol=1e-14)
    assert load_study(study_of(distribution), central=True).draws()["x"] == quantile(0.5)


def test_scipys_distributions_can_be_correlated_and_counts_arrive_whole():
    def total(count, weight):
        return sum(weight for _ in range(count))

    results = run(
        {
            "model": total,
            "draws": 512,
            "parameters": {"count": stats.poisson(30), "weight": stats.gamma(3)},
            "parameter_correlations": [{"parameters": ("count", "weight"), "spearman": 0.7}],
        }
    )
    drawn = results.parameters
    assert drawn.corr("spearman").iloc[0, 1] == pytest.approx(0.7, abs=0.02)
    np.testing.assert_allclose(results.draws("total").squeeze(), drawn.prod(axis=1))
    assert results.layout.parameters["weight"].distribution == "gamma(3)"


def test_columns_of_one_dataframe_of_samples_keep_their_rows():
    posterior = pd.DataFrame({"a": np.random.default_rng(1).normal(size=2000)})
    posterior["b"] = -posterior["a"]
    samples = {"samples": {"file": posterior}}
    study = {"model": lambda a, b: a + b, "draws": 64, "parameters": {"a": samples, "b": samples}}
    results = run(study)
    assert (results.draws("model") == 0).all() and results.parameters["a"].std() > 0.8


def test_a_function_gets_its_dataframe_as_it_is_and_cannot_change_it():
    dates = pd.to_datetime(["2020-01-01", "2021-01-01"])
    table = pd.DataFrame({"cost": [1.0, 2.0], "day": dates, "weight": [3, 4]}, index=["a", "b"])
    kept = table.copy()

    def model(table, x):
        table["cost"] *= x
        return {"y": table.loc["b", "cost"] + table["day"].dt.year.iloc[0]}

    results = run({"model": model, "inputs": {"table": table}, "parameters": {"x": 10}})
    assert results.draws("y").item() == 2040
    pd.testing.assert_frame_equal(table, kept)
    (warning,) = (note for note in results.notes if note.kind == "warning")
    assert warning.source == "<DataFrame at inputs.table>" and "weight" in warning.text


@pytest.mark.parametrize(
    "reshaped",
    [
        lambda table: table.set_index(["sex", "age"]),
        lambda table: table.set_index("sex", drop=False),
        lambda table: table.astype({"sex": "category", "population": "float32"}),
        lambda table: table.convert_dtypes(),
        lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
        lambda table: table.astype(object).assign(extra=[[1], "a"] * (len(table) // 2)),
        lambda table: table.astype(str).iloc[::-1],
        lambda table: table.set_axis([f"row {row}" for row in table.index]),
    ],
)
def test_a_table_in_any_of_the_shapes_that_pandas_gives(reshaped):
    study = hs.example("transport")
    expected = outcomes_of(load_study(study, central=True))
    study["inputs"]["population"] = reshaped(study["inputs"]["population"])
    xr.testing.assert_allclose(outcomes_of(load_study(study, central=True)), expected, rtol=1e-12)


def test_a_bad_cell_is_named_by_its_key_and_its_label():
    study = hs.example("transport")
    table = study["inputs"]["population"] = study["inputs"]["population"].iloc[::-1].copy()
    table.loc[2, "population"] = -5
    place = "<DataFrame at inputs.population>, row 2, column 'population'"
    with pytest.raises(hs.InputError, match=place):
        hs.check(study)


class Arm(enum.StrEnum):
    NEW = "new"


def test_numpys_numbers_and_the_like_are_the_values_that_they_hold():
    def model(years, rate, arm, mix):
        return {"y": len(range(years)) * rate * len(arm) * mix["1"]}

    plain = {"years": 3, "rate": 0.5, "arm": "new", "mix": {"dirichlet": {"1": 20, "2": 30}}}
    fancy = {"years": np.int64(3), "rate": np.float32(0.5), "arm": Arm.NEW}
    fancy["mix"] = {"dirichlet": pd.Series([20, 30], index=[1, 2])}
    found, expected = (
        run({"model": model, "draws": np.int32(4), "parameters": given}) for given in (fancy, plain)
    )
    assert found.fingerprint == expected.fingerprint


def test_a_study_is_not_changed_and_overrides_take_objects(tmp_path):
    study = study_of(1, scenarios={"more": {"x": 2}})
    before = copy.deepcopy(study)
    changed = run(study, overrides={"parameters.x": stats.uniform(4, 2), "scenarios.more.x": 3})
    assert changed.query("y")["mean"].round(2).tolist() == [5, 3]
    assert study == before
    (tmp_path / "workflow.yaml").write_text("parameters: {x: 4}", encoding="utf-8")
    assert run(tmp_path, overrides={"model": identity}).draws("y").item() == 4


class Scaled:
    def __init__(self, factor):
        self.factor = factor

    def __call__(self, x):
        return {"y": self.factor * x}


@pytest.mark.parametrize(
    "model",
    [Scaled(3), Scaled(3).__call__, functools.partial(lambda factor, x: {"y": factor * x}, 3)],
)
def test_any_callable_is_a_model(model, client):
    for place in ({}, {"client": client}):
        assert run({"model": model, "parameters": {"x": 2}}, **place).draws("y").item() == 6


RISK = """
import numpy as np

class Fixed:
    categories = ("low", "high")

    def initial(self, values):
        return np.stack([1 - values["share"], values["share"]], axis=-1)

    def step(self, shares, values):
        return self.initial(values) * shares.sum(axis=-1, keepdims=True)
"""


def test_a_life_tables_risk_may_be_a_class(tmp_path):
    (tmp_path / "risk.py").write_text(RISK, encoding="utf-8")
    exec(RISK, cell := {"__name__": "__main__"})

    def years(model, **more):
        effect = {"target": "flu.mortality_rate", "relative_risks": {"low": 1, "high": 3}}
        risk = {"model": model, "values": {"share": 0.5}, "effects": [effect]}
        study = {
            "model": "lifetable",
            "settings": {"start_year": 2025},
            "population": hs.example("lifetable")["population"],
            "diseases": {"flu": {"model": "acute", "mortality_rate": 1e-5, "disability_rate": 0}},
            "risks": {"risk": risk | more},
            "scenarios": {"none": [{"target": "risk.share", "set": 0}]},
        }
        return run(study).draws("person_years").to_numpy().ravel()

    found = years(cell["Fixed"])
    assert found.tolist() == years(f"{tmp_path / 'risk.py'}:Fixed").tolist() and found[1] > found[0]
    with pytest.raises(hs.InputError, match=r"risks\.risk\.options\.table: A DataFrame cannot"):
        years(cell["Fixed"], options={"table": [TABLE]})


def test_our_distributions_serve_as_their_keys_do():
    def drawn_from(x, mix):
        model = {"model": lambda x, mix: x * mix["a"], "draws": 64}
        return run(model | {"parameters": {"x": x, "mix": mix}}).draws("model")

    counts = {"a": 3, "b": 5}
    xr.testing.assert_equal(
        drawn_from(hs.distributions.Gamma(2, 3), hs.distributions.Dirichlet(counts)),
        drawn_from({"gamma": {"shape": 2, "scale": 3}}, {"dirichlet": counts}),
    )


def holding_itself():
    study = study_of(1)
    study["parameters"]["x"] = study
    return study


TABLE = pd.DataFrame({"x": [1]})


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (study_of({"normal": {"mean": 1}}), "study, parameters.x.normal: .*mean and sd"),
        (study_of(1, drawz=3), "study, drawz: .* Did you mean 'draws'"),
        (study_of(TABLE), "study, parameters.x: A DataFrame cannot stand here"),
        (study_of({"samples": TABLE}), "parameters.x.samples: A DataFrame .*{'file': table"),
        (study_of(identity), "study, parameters.x: A function cannot stand here"),
        (study_of(1, scenarios={"a": {"x": stats.norm()}}), "scenarios.a.x: .*under `parameters`"),
        (study_of(1, name=TABLE), "study, name: A DataFrame cannot"),
        (study_of(stats.gamma), r"parameters.x: .* as in scipy.stats.gamma\(...\)"),
        (study_of(stats.norm(0, -1)), r"parameters.x: norm\(0, -1\) has quantiles that are not"),
        (study_of(stats.norm([0, 1])), "parameters.x: .* is several distributions"),
        (study_of(stats.dirichlet([1, 2])), "parameters.x: .*not of one number.*'dirichlet'"),
        (study_of({1, 2}), "study, parameters.x: A study cannot hold a set"),
        (study_of(float("nan")), "study, parameters.x: .*finite"),
        (study_of(1, scenarios={1: {}, "1": {}}), "study, scenarios: The key '1' is given twice"),
        (study_of(1, inputs={"t": "absent.csv"}), "study, inputs.t: .*start at the current folder"),
        (study_of(1, model=TABLE), "study, model: "),
        (holding_itself(), "holds itself"),
        (identity, "A function is not a study"),
    ],
)
def test_a_mistake_is_named_by_its_key(study, message):
    for function in (hs.check, run):
        with pytest.raises(hs.InputError, match=message):
            function(study)


def test_an_error_in_the_function_keeps_its_traceback():
    def broken(x):
        return {"y": {}[x]}

    line = broken.__code__.co_firstlineno + 1
    with pytest.raises(hs.InputError, match=f"{Path(__file__).name}, line {line}: KeyE") as raised:
        run({"model": broken, "parameters": {"x": 1}})
    assert isinstance(raised.value.__cause__, KeyError)


def test_check_describes_a_study_and_strict_refuses_its_warnings():
    study = {"model": lambda x, unused: {"y": x}, "parameters": {"x": stats.norm(), "unused": 1}}
    checked = hs.check(study, draws=32)
    assert checked.draws == 32 and [note.kind for note in checked.notes] == ["warning"]
    assert "norm()" in str(checked) and str(checked).endswith("with 1 warning to read.")
    with pytest.raises(hs.InputError, match="never reads unused"):
        hs.check(study, strict=True)
