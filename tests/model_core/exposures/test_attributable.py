import numpy as np
import pandas as pd
import pytest

from healthsweep.exposures import CategoricalExposure, ContinuousExposure, mean_relative_risk
from model_core.microsim import calibration
from model_core.microsim.effects import log_linear
from model_core.microsim.risks import CategoricalRisk, ContinuousRisk, Effect

SMOKING, BMI = CategoricalExposure.dichotomous(0.2), ContinuousExposure.normal(27, 5)


def test_a_continuous_mean_is_the_microsimulations():
    values = np.array([[27, 5, 0.4, 0.6, 1.3, 22.5, 5], [22, 3, 1, 0, 1.3, 22.5, 5]])
    effect = Effect("rate", "log_linear", (4, 5, 6))
    risk = ContinuousRisk("bmi", 0, 1, {"gamma": 2, "lnorm": 3}, (effect,))
    ours = mean_relative_risk(risk.exposure(values), lambda bmi: log_linear(bmi, 1.3, 22.5, 5))
    expected = calibration.mean_relative_risk("rate", [risk], [], values)
    np.testing.assert_allclose(ours, expected, rtol=1e-12)


def test_a_categorical_mean_is_the_microsimulations():
    values = np.array([[0.1, 0.2, 0.7, 5, 2.5, 1], [0.3, 0.3, 0.4, 4, 2.5, 1]])
    effect = Effect("rate", "by_category", (3, 4, 5))
    risk = CategoricalRisk("stunting", ("severe", "mild", "none"), (0, 1, 2), (effect,))
    exposure = CategoricalExposure.polytomous(pd.DataFrame(values[:, :3], columns=risk.categories))
    ours = mean_relative_risk(exposure, {"severe": [5, 4], "mild": 2.5})
    np.testing.assert_allclose(ours, calibration.mean_relative_risk("rate", [risk], [], values))


def test_a_log_linear_risk_of_a_normal_exposure_has_a_lognormals_mean():
    ours = mean_relative_risk(BMI, lambda bmi: np.exp(0.05 * (bmi - 27)))
    assert ours == pytest.approx(np.exp(0.25**2 / 2), rel=1e-3)


@pytest.mark.parametrize(
    ("exposure", "relative_risk", "message"),
    [
        (SMOKING, {"smoker": 2}, "no category 'smoker'"),
        (SMOKING, [2, 1], "Give a dict"),
        (SMOKING, {"exposed": -2}, "0 or more"),
        (BMI, 1.3, "Give a function"),
        (BMI, np.mean, "one relative risk for each"),
        (BMI, lambda bmi: np.where(bmi > 40, np.nan, 1), "not nan"),
        (0.2, {"exposed": 2}, "This is a float"),
    ],
)
def test_mistakes_are_refused(exposure, relative_risk, message):
    with pytest.raises(ValueError, match=message):
        mean_relative_risk(exposure, relative_risk)


def test_shares_given_directly_are_checked_too():
    with pytest.raises(ValueError, match="summing to 1"):
        CategoricalExposure(("exposed", "unexposed"), np.array([20, 80]))
