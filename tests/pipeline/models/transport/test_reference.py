"""Against ITHIM-R and drpa, and on real cities."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.transport_numpy import PlainTransport
from model_core import dose_response
from model_core.dose_response import AGE_GROUPS, ALL_AGES, IerCurve, IerSampler, age_group
from pipeline.base.notes import Notes
from pipeline.models.transport.curve_files import (
    curve_key,
    read_curve,
    read_ier,
    read_percentile_cap,
)
from pipeline.models.transport.known_causes import DEFAULT_CAUSES
from pipeline.study.loading import load_study
from pipeline.tables.table import read_table
from tests.pipeline.models.transport.studies import FILES, assert_same
from tests.support import assert_reference_holds, write_workflow


@pytest.mark.parametrize("case", ["accra_fixed", "delhi_fixed", "accra_sweep"])
def test_the_reference_cases_hold(shared, case):
    assert_reference_holds(shared, f"transport/{case}")


def test_the_additive_model_and_exponents_by_mode_agree_with_r(shared):
    overrides = {
        "settings.injury_model": "additive",
        "parameters.sin_exponent_sum_cycle": 1.5,
        "parameters.casualty_exponent_fraction_cycle": 0.4,
        "parameters.sin_exponent_sum_pedestrian": 1.6,
        "parameters.sin_exponent_nov": 0.8,
    }
    study = load_study(
        shared / "reference/transport/delhi_fixed/workflow.yaml", overrides=overrides
    )
    deaths = study.evaluate(study.draws())["injury_deaths"].sum(axis=(0, 2, 3))
    assert deaths == pytest.approx([1796.128, 1741.584, 1386.458, 1209.925, 1918.436], abs=5e-4)


@pytest.mark.parametrize("curves", ["built in", "tables"])
@pytest.mark.parametrize("city", ["accra", "cali", "cape_town", "delhi", "port_louis"])
def test_real_cities_run_from_their_files(shared, tmp_path, city, curves):
    inputs = {name: shared / "data/cities" / city / f"{name}_{city}.csv" for name in FILES}
    if curves == "tables":
        folder = shared / "data/dose_response"
        inputs |= {"pa_curves": folder / "pa", "ap_curves": folder / "ap_tables"}
    path = write_workflow(
        tmp_path,
        model="transport",
        draws=4,
        inputs={name: str(path) for name, path in inputs.items()},
        settings={"sample_pa_curves": True, "sample_ap_curves": True},
        parameters={"pm_conc_base": {"uniform": {"low": 2, "high": 150}}},
        scenarios={"cycling": [{"shift": {"from": ["car", "bus"], "to": "cycle", "share": 0.2}}]},
    )
    study = load_study(path)
    draws = study.draws()
    ours = study.evaluate(draws)
    assert (ours["pathway_deaths_averted"][:, 1, 0, 0].sum(axis=(1, 2)) > 0).all()
    assert_same(
        ours, study.prepared.model.finish(PlainTransport(study).evaluate(draws), draws), 2e-4
    )


@pytest.mark.parametrize(("low", "high"), [(0.5, 2), (2, 6), (3, 10), (80, 300)])
@pytest.mark.parametrize("curves", ["ap_tables", "ap_ier/dose_response.csv"])
def test_where_curves_are_roughest(shared, curves, low, high):
    overrides = {
        "inputs.ap_curves": str(shared / "data/dose_response" / curves),
        "parameters.pm_conc_base": {"uniform": {"low": low, "high": high}},
        "settings.replicates": 1,
    }
    path = shared / "reference/transport/accra_sweep/workflow.yaml"
    study = load_study(path, draws=8, overrides=overrides)
    draws = study.draws()
    plain = study.prepared.model.finish(PlainTransport(study).evaluate(draws), draws)
    by_air = [
        {"ap": outcomes["pathway_deaths_averted"][:, :, 1]}
        for outcomes in (study.evaluate(draws), plain)
    ]
    assert_same(*by_air, 1e-3)


def checks(shared, name):
    return pd.read_csv(shared / "reference/dose_response" / f"{name}.csv", dtype={"cap": str})


def data(shared, name):
    return read_table(shared / "data/dose_response" / f"{name}.csv", Notes())


def assert_table_holds(curve, rows, cap=np.inf):
    for rule in ("lognormal", "ithim"):
        ours = curve.risk(rows.dose, rows["quantile"], cap=cap, rule=rule)
        np.testing.assert_allclose(ours, rows[f"rr_{rule}"], rtol=0, atol=1e-9)
    within = rows.past_end == 0
    np.testing.assert_allclose(ours[within], rows.rr_peer[within], rtol=0, atol=1e-9)


def test_activity_tables(shared):
    for (table, cap), rows in checks(shared, "pa").groupby(["table", "cap"]):
        kind = next(
            kind for kind in ("fatal-and-non-fatal", "non-fatal", "fatal") if table.endswith(kind)
        )
        name = table.removesuffix(f"-{kind}")
        if cap == "p75":
            cap = read_percentile_cap(data(shared, "pa/75p_diseases"), name, kind)
        cap = {"none": np.inf, "disease": dose_response.activity_threshold(name)}.get(cap, cap)
        assert_table_holds(read_curve(data(shared, f"pa/{table}")), rows, float(cap))


def test_pollution_tables(shared):
    for table, rows in checks(shared, "ap_tables").groupby("table"):
        assert_table_holds(read_curve(data(shared, f"ap_tables/{table}")), rows)


def of_age(by_age, age):
    """The curve for a person, or None below the first age group."""
    if ALL_AGES in by_age:
        return by_age[ALL_AGES]
    return by_age[int(age_group(age))] if age >= AGE_GROUPS[0] else None


def test_built_in_curves(shared):
    causes = {cause.label: cause for cause in DEFAULT_CAUSES}
    activity, pollution = dose_response.activity_curves(), dose_response.pollution_curves()
    for row in checks(shared, "builtin").itertuples():
        if row.pathway == "pa":
            name = causes[row.cause].pa_curve
            ours = activity[name].risk(
                row.dose, row.quantile, cap=dose_response.activity_threshold(name)
            )
        else:
            curve = of_age(pollution[causes[row.cause].ap_curve], row.age)
            ours = curve.risk(row.dose, row.quantile) if curve else 1
        assert ours == pytest.approx(row.rr, abs=1e-9), row


@pytest.fixture(scope="module")
def ier(shared):
    return read_ier(data(shared, "ap_ier/dose_response"))


def test_the_ier_formula(shared, ier):
    for row in checks(shared, "ier_formula").itertuples():
        samples = of_age(ier[curve_key(row.cause_code)], row.age)
        ours = (
            IerCurve(*(coefficient[row.draw - 1] for coefficient in samples)).risk(row.pm)
            if samples
            else 1
        )
        assert ours == pytest.approx(row.rr, abs=1e-9), row


def test_the_ier_sampler(shared, ier):
    for (cause, age), rows in checks(shared, "ier_sampler").groupby(["cause_code", "age_code"]):
        drawn = IerSampler.fit(ier[curve_key(cause)][age]).draw(rows.filter(like="q_").to_numpy().T)
        expected = rows[["alpha", "beta", "gamma", "tmrel", "rr_35"]].T
        np.testing.assert_allclose([*drawn, drawn.risk(35)], expected, rtol=1e-6)


def test_the_distribution_of_ier_curves(shared, ier):
    quantiles = np.random.default_rng(1).random((4, 4096))
    for (cause, age), rows in checks(shared, "ier_distribution").groupby(
        ["cause_code", "age_code"]
    ):
        samples = ier[curve_key(cause)][age]
        drawn = IerSampler.fit(samples).draw(quantiles)
        for row in rows.itertuples():
            assert np.median(samples.risk(row.pm)) == pytest.approx(row.raw_p50, abs=1e-3)
            assert stats.ks_2samp(drawn.risk(row.pm), samples.risk(row.pm)).statistic < 0.08, row
