"""The kernel against the plain NumPy statement, on generated studies that use every feature."""

import numpy as np
import pytest

import pipeline
from benchmarks.lifetable_numpy import plain_life_table
from pipeline.study.loading import load_study
from tests.pipeline.models.lifetable.studies import ACTIVITY, SMOKING, TRANSITIONS, write
from tests.support import outcomes_of

TARGETS = [
    "population.mortality_rate", "population.disability_rate", "chd.incidence_rate",
    "chd.remission_rate", "chd.excess_mortality_rate", "chd.disability_weight",
    "cancer.incidence_rate", "flu", "flu.disability_rate", "smoking.uptake", "smoking.quit",
    "activity.start", "activity.lapse",
]  # fmt: skip


def generated(folder, seed, **keys):
    rng = np.random.default_rng(seed)
    cells = [(sex, age, year) for sex in "fm" for age in range(50, 61) for year in (2020, 2024)]
    rows = [",".join(map(str, [*cell, *rng.uniform(0.01, 0.3, 4).round(4)])) for cell in cells]

    def value():
        form = [{"normal": {"cv": 0.6}}, {"lognormal": {"log_sd": 0.2}}, {"beta": {"cv": 0.3}}]
        spec = {"file": "t.csv", "column": "abcd"[rng.integers(4)], "uncertainty": rng.choice(form)}
        trend = {"apc": {"column": "a"}, "years": int(rng.integers(8))}
        return spec | ({"trend": trend} if rng.random() < 0.5 else {})

    def change():
        when = [
            {},
            {"ramp": [2021, 2025]},
            {"from_year": 2022, "to_year": 2026},
            {"born_from": 1968},
        ]
        operation = str(rng.choice(["set", "scale", "reduce", "add"]))
        return {"target": str(rng.choice(TARGETS)), operation: value(), **rng.choice(when)}

    def chronic():
        keys = ("incidence_rate", "excess_mortality_rate", "prevalence", "disability_weight")
        return {"model": "chronic", **{key: value() for key in keys}}

    smoking = SMOKING | {"delay": int(rng.integers(4)), "uptake": value(), "quit": value()}
    smoking["mortality_rr"] = {"current": 2.5, "former_0": 2, "former_1": 1.5, "former_2": 1.2}
    smoking["effects"] = [
        {"target": "chd.incidence_rate", "relative_risk": 3, "decay": value()},
        {
            "target": "cancer.excess_mortality_rate",
            "relative_risks": {"current": 2, "never": value()},
        },
        {"target": "flu", "relative_risk": 2},
    ]
    diet = {"target": "diet.categories", "set": {"low": 0.1, "middle": 0.1, "high": 0.8}}
    scenarios = {f"s{number}": [change() for _ in range(4)] for number in range(4)}
    return write(
        folder,
        tables={"t": " ".join(["sex,age,year,a,b,c,d", *rows])},
        settings={"detail": True},
        population={"mortality_rate": value(), "disability_rate": value()},
        diseases={
            "chd": chronic() | {"remission_rate": value()},
            "cancer": chronic() | {"method": "simplified"},
            "flu": {"model": "acute", "mortality_rate": value(), "disability_rate": value()},
        },
        risks={
            "smoking": smoking,
            "activity": ACTIVITY | {"transitions": TRANSITIONS, "mortality_rr": {"low": 2}},
            "diet": ACTIVITY,
        },
        scenarios=scenarios | {"diet": [diet | {"ramp": [2020, 2023]}], "nothing": []},
        **{"draws": 11} | keys,
    )


@pytest.mark.parametrize("seed", range(12))
def test_kernel_matches_plain_numpy(tmp_path, seed):
    study = load_study(generated(tmp_path, seed))
    results = study.evaluate(study.draws())
    plain = plain_life_table(study.prepared.model.study, study.draws())
    for name, expected in plain.items():
        np.testing.assert_allclose(
            results[f"{name}_by_cohort_year"], expected, rtol=1e-11, atol=1e-11
        )
    gained = plain["halys"] - plain["halys"][:, :1]
    np.testing.assert_allclose(results["halys_gained"], gained.sum(axis=4), atol=1e-9)
    np.testing.assert_allclose(results["halys_gained_by_year"], gained.sum(axis=3), atol=1e-9)
    averted = (plain["deaths"][:, :1] - plain["deaths"]).sum(axis=3)
    np.testing.assert_allclose(results["deaths_averted_by_year"], averted, atol=1e-9)
    shares = results["smoking_share"][:, :, :, 0]
    assert shares.min() >= 0 and shares.sum(axis=-1) == pytest.approx(1)


def test_a_scenario_that_changes_nothing_gains_exactly_zero(tmp_path):
    idle = [{"target": target, "scale": 1, "ramp": [2020, 2027]} for target in TARGETS]
    results = outcomes_of(load_study(generated(tmp_path, 0), overrides={"scenarios.idle": idle}))
    gains = [name for name in results if "gained" in name or "averted" in name]
    assert len(gains) == 5
    for name in gains:
        assert not results[name].sel(scenario=["baseline", "nothing", "idle"]).any()
        assert results[name].sel(scenario="diet").any()


def test_shards_and_batches_change_nothing(tmp_path):
    study = load_study(generated(tmp_path, 1))
    draws, rows = study.draws(), np.array([9, 2])
    whole = study.evaluate(draws)
    for shards in (2, 3, 100):
        for name, values in study.evaluate(draws, shards).items():
            np.testing.assert_allclose(values, whole[name], rtol=0, atol=1e-13 * abs(values).max())
    for name, values in study.evaluate(draws.take(rows)).items():
        np.testing.assert_array_equal(values, whole[name][rows])


def test_workers_change_nothing(tmp_path, client):
    path = generated(tmp_path, 2, outputs=["halys_gained", "life_expectancy"])
    stored = pipeline.run(path, tmp_path / "out.zarr", client=client, shards=3)
    here = outcomes_of(load_study(path))
    for name in here:
        np.testing.assert_array_equal(stored.draws(name, ["scenario", "sex", "cohort"]), here[name])
