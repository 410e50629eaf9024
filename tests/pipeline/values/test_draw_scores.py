"""EVPPI values a table that has a column per draw, and nothing else changes for it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import healthsweep as hs
from pipeline.study.loading import load_study
from pipeline.values.draw_scores import DrawScores

KEY, COLUMNS = "population.mortality_rate", 256
YOUNG, OLD, UNBORN = np.random.default_rng(8).normal(size=(3, COLUMNS))


def mortality(young=YOUNG, old=OLD):
    """A study of people from 40 on never reads the first band."""
    rates = 0.02 * np.exp(0.1 * np.array([UNBORN, young, old]))
    table = pd.DataFrame(rates).add_prefix("draw_")
    return pd.concat(
        [pd.DataFrame({"age_start": [0, 40, 60], "age_end": [40, 60, 120]}), table], axis=1
    )


def study(table=None, model="lifetable", **keys):
    people = pd.DataFrame({"sex": ["female"], "age_start": 40, "age_end": 45, "population": 1000})
    population = {
        "structure": {"file": people, "column": "population"},
        "mortality_rate": {"file": mortality() if table is None else table, "draws": "draw_"},
    }
    if model == "microsim":
        population |= {"size": 50, "life_expectancy": 20}
        return {
            "model": model,
            "draws": 16,
            "population": population,
            "settings": {"start_year": 2025, "years": 1},
        }
    return {
        "model": model,
        "draws": COLUMNS,
        "settings": {"start_year": 2025},
        "population": population | {"disability_rate": "disability"},
        "parameters": {"disability": {"uniform": {"low": 0.05, "high": 0.2}}},
    } | keys


def test_the_table_is_worth_the_variance_that_it_gives():
    results = hs.run(study(), progress=False)
    assert results.layout.groups == {KEY: [f"{KEY}.pc1", f"{KEY}.pc2"]}
    # Health-adjusted years are a product of two independent factors, one of them the table's.
    healthy = 1 - results.parameters["disability"].to_numpy()
    years = results.draws("halys_discounted").values.ravel() / healthy
    wanted = 100 * years.var() * healthy.mean() ** 2 / (years * healthy).var()
    shares = results.evppi("halys_discounted").set_index("parameter")["percent"]
    assert 10 < wanted < 90
    assert shares[KEY] == pytest.approx(wanted, abs=3)
    assert f"{KEY} (group of 2)" in str(results)


@pytest.mark.parametrize("model", ["lifetable", "microsim"])
def test_one_score_takes_the_tables_key_and_counts_only_the_cells_in_use(model):
    loaded = load_study(study(mortality(old=YOUNG), model))
    rates = mortality().iloc[1, 2:].to_numpy(float)
    assert [name for name in loaded.layout.parameters if KEY in name] == [KEY]
    _, rows = next(loaded.space.slabs(0, 16, 16))
    np.testing.assert_allclose(rows[:, -1], ((rates - rates.mean()) / rates.std())[:16], atol=1e-9)


def test_a_table_with_a_quantile_too_keeps_that_name_for_it():
    overrides = {f"{KEY}.uncertainty": {"lognormal": {"log_sd": 0.1}}}
    layout = load_study(study(), overrides=overrides).layout
    assert (layout.parameters[KEY].derived, list(layout.groups)) == (False, [f"{KEY}.draws"])


def test_a_bad_column_that_the_sweep_does_not_reach_is_no_error():
    table = mortality().assign(draw_200=-1.0)
    assert KEY in load_study(study(table), draws=64).layout.groups
    assert not load_study(
        study(table.drop(columns=table.columns[4:])), central=True
    ).layout.parameters


def test_a_store_that_has_no_scores_resumes_with_the_same_numbers_and_gains_them(
    tmp_path, monkeypatch
):
    out, quiet = tmp_path / "old.zarr", {"progress": False}
    with monkeypatch.context() as before:
        before.setattr(DrawScores, "add", lambda *_: None)
        old = hs.run(study(), out, draws=32, **quiet)
        assert list(old.parameters) == ["disability"]
        first = old.draws("halys")
    resumed, whole = hs.run(study(), out, draws=64, **quiet), hs.run(study(), **quiet)
    xr.testing.assert_equal(resumed.draws("halys")[:32], first)
    xr.testing.assert_equal(resumed.draws("halys"), whole.draws("halys")[:64])
    pd.testing.assert_frame_equal(resumed.parameters, whole.parameters[:64])


def test_labels_share_the_scores_of_one_table_but_not_of_two():
    labels = {"a": {}, "b": {}, "c": {f"{KEY}.file": mortality(old=YOUNG)}}
    layout = load_study(study(across={"name": "town", "adds": True, "labels": labels})).layout
    assert list(layout.parameters) == ["disability", f"{KEY}.pc1", f"{KEY}.pc2", f"c.{KEY}"]
    assert len(layout.blocks) == 2
