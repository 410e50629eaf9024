import csv

import numpy as np
import pytest
from scipy import integrate, special

from model_core.correlation import Copula
from model_core.exposures import ContinuousExposure
from model_core.exposures.categorical import DICHOTOMOUS
from model_core.microsim.calibration import mean_relative_risk
from model_core.microsim.design import RiskGroup
from model_core.microsim.effects import from_curve, log_linear
from model_core.microsim.risks import CategoricalRisk, ContinuousRisk, Effect


class Risks:
    """Risks that act on one rate, from numbers or from arrays over cells."""

    def __init__(self):
        self.columns, self.risks = [], []

    def add(self, *values):
        self.columns += values
        return tuple(range(len(self.columns) - len(values), len(self.columns)))

    def dichotomous(self, share, relative_risk=None):
        acts = relative_risk is not None
        effects = (Effect("rate", "by_category", self.add(relative_risk, 1)),) if acts else ()
        self.risks.append(
            CategoricalRisk(str(len(self.risks)), DICHOTOMOUS, self.add(share), effects)
        )
        return self

    def continuous(self, weights, mean, sd, *numbers, form="log_linear"):
        families = dict(zip(weights, self.add(*weights.values()), strict=True))
        effects = (Effect("rate", form, self.add(*numbers)),)
        self.risks.append(
            ContinuousRisk(str(len(self.risks)), *self.add(mean, sd), families, effects)
        )
        return self

    def mean(self, spearman=None):
        values = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, self.columns))).astype(
            float
        )
        count, groups = len(self.risks), []
        if spearman is not None:
            matrix = np.where(np.eye(count), 1, spearman)
            groups = [RiskGroup(tuple(range(count)), Copula.from_spearman(matrix))]
        return mean_relative_risk("rate", self.risks, groups, values)


def over_a_common_factor(spearman, *relative_risks):
    """The mean product of functions of propensity, where every pair has the same correlation."""
    loading = np.sqrt(2 * np.sin(np.pi * spearman / 6))
    common, unique = np.linspace(-7, 7, 281)[:, None], np.linspace(-7, 7, 14_001)
    propensity = special.ndtr(loading * common + np.sqrt(1 - loading**2) * unique)
    given = [
        np.average(relative_risk(propensity), axis=1, weights=np.exp(-(unique**2) / 2))
        for relative_risk in relative_risks
    ]
    return np.average(np.prod(given, axis=0), weights=np.exp(-(common[:, 0] ** 2) / 2))


def pressure(propensity):
    return log_linear(ContinuousExposure.normal(130, 18).quantile(propensity), 1.45, 115, 10)


def rare(propensity):
    return np.where(propensity < 0.05, 6.0, 1.0)


def test_log_linear_risks_start_at_the_exposure_of_least_risk():
    exposure = np.array([100, 115, 125, 135])
    assert log_linear(exposure, 1.5, 115, 10) == pytest.approx([1, 1, 1.5, 2.25])
    assert log_linear(exposure, 0.5, 125, 25) == pytest.approx([2, 2**0.4, 1, 1])


def test_a_curve_is_linear_within_and_constant_beyond():
    exposure, points, risks = (
        np.linspace(10, 50, 81),
        np.array([20, 25, 40]),
        np.array([1.2, 0.8, 3]),
    )
    assert from_curve(exposure, points, risks) == pytest.approx(np.interp(exposure, points, risks))


def test_independent_risks_multiply_in_each_cell():
    share = np.linspace(0, 1, 300)
    means = Risks().dichotomous(share, 2).dichotomous(0.1, 5).mean()
    assert means == pytest.approx((1 + share) * 1.4, rel=1e-12)


@pytest.mark.parametrize(("spearman", "both"), [(1, 0.3), (-1, 0), (0, 0.12)])
def test_two_dichotomous_risks(spearman, both):
    mean = Risks().dichotomous(0.3, 2).dichotomous(0.4, 3).mean(spearman)
    assert mean == pytest.approx(1 + 0.3 + 2 * 0.4 + 2 * both, rel=1e-9)


def test_a_correlated_risk_without_an_effect_changes_nothing():
    assert Risks().dichotomous(0.2).dichotomous(0.3, 3).mean(0.9) == pytest.approx(1.6)


@pytest.mark.parametrize("weights", [{"norm": 1}, {"lnorm": 1}, {"gamma": 0.3, "llogis": 0.7}])
def test_one_continuous_risk_against_quadrature(weights):
    def risk(propensity, family):
        exposure = ContinuousExposure.ensemble(27, 6, {family: 1}).quantile(propensity)
        return float(log_linear(exposure, 2.2, 22.5, 5))

    exact = sum(
        weight * integrate.quad(risk, 0, 1, (family,), points=(0.0011, 0.998), epsrel=1e-6)[0]
        for family, weight in weights.items()
    )
    assert Risks().continuous(weights, 27, 6, 2.2, 22.5, 5).mean() == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("members", ["pp", "pr", "ppr", "prr", "rrrr", "prrrrr"])
@pytest.mark.parametrize("spearman", [0.3, 0.8])
def test_correlated_groups_against_quadrature(members, spearman):
    risks = Risks()
    for member in members:
        if member == "p":
            risks.continuous({"norm": 1}, 130, 18, 1.45, 115, 10)
        else:
            risks.dichotomous(0.05, 6)
    exact = over_a_common_factor(
        spearman, *({"p": pressure, "r": rare}[member] for member in members)
    )
    assert risks.mean(spearman) == pytest.approx(exact, rel=1e-3)
    assert risks.mean() != pytest.approx(exact, rel=1e-3)


def test_a_group_that_moves_as_one():
    mean = Risks().dichotomous(0.02, 6).dichotomous(0.05, 4).dichotomous(0.3, 2).mean(1)
    assert mean == pytest.approx(0.02 * 48 + 0.03 * 8 + 0.25 * 2 + 0.7, rel=1e-3)


def test_each_cell_of_a_large_group_is_its_own():
    def mean(share):
        return Risks().dichotomous(share, 3).dichotomous(0.2, 2).dichotomous(0.4, 2).mean(0.5)

    assert mean(np.array([0.6, 0.1, 0.6])) == pytest.approx([*mean(0.6), *mean(0.1), *mean(0.6)])


def reference(shared, name):
    with (shared / "reference" / "exposures" / name).open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows
    return rows


def numbers(row, *keys):
    return [float(row[key]) for key in keys]


def test_reference_relative_risks(shared):
    for row in reference(shared, "log_linear.csv"):
        risk = log_linear(*numbers(row, "exposure", "relative_risk", "tmrel", "per"))
        assert risk == pytest.approx(float(row["rr"]), rel=1e-9)
    for row in reference(shared, "curve.csv"):
        curve = (
            np.array(row[f"curve_{key}"].split(";"), float) for key in ("exposure", "relative_risk")
        )
        assert from_curve(float(row["exposure"]), *curve) == pytest.approx(
            float(row["rr"]), rel=1e-9
        )


def test_reference_means(shared):
    for row in reference(shared, "calibration.csv"):
        pairs = (pair.split("=") for pair in row["weights"].split(";"))
        weights = {family: float(weight) for family, weight in pairs}
        risks = Risks().continuous(
            weights, *numbers(row, "mean", "sd", "relative_risk", "tmrel", "per")
        )
        assert risks.mean() == pytest.approx(float(row["mean_rr"]), rel=1e-3)
    for row in reference(shared, "copula.csv"):
        risks = Risks()
        for member in "12":
            risks.dichotomous(*numbers(row, f"exposure_{member}", f"relative_risk_{member}"))
        assert risks.mean(float(row["spearman"])) == pytest.approx(float(row["mean_rr"]), rel=1e-3)
        assert risks.mean() == pytest.approx(float(row["mean_rr_if_independent"]), rel=1e-3)
