"""Published dose-response curves, through a few points each. The functions give the sources."""

import math

import numpy as np

from model_core.dose_response.age_groups import AGE_GROUPS, ALL_AGES
from model_core.dose_response.curves import Curve, curve_from_rows

# Each entry holds the relative risks, then their lower and upper 95% bounds.
_ACTIVITY_DOSES = (4.375, 8.75, 13.125, 17.5, 35, 49.93)
_ACTIVITY = {
    "all-cause-mortality": (
        (0.771, 0.693, 0.674, 0.663, 0.622),
        (0.738, 0.652, 0.634, 0.622, 0.575),
        (0.806, 0.736, 0.718, 0.707, 0.672),
    ),
    "all-cause-cvd": (
        (0.812, 0.710, 0.664, 0.649, 0.649),
        (0.772, 0.656, 0.608, 0.596, 0.583),
        (0.853, 0.767, 0.724, 0.708, 0.723),
    ),
    "coronary-heart-disease": (
        (0.775, 0.710, 0.693, 0.679, 0.624),
        (0.703, 0.628, 0.612, 0.597, 0.529),
        (0.854, 0.803, 0.785, 0.771, 0.735),
    ),
    "stroke": (
        (0.820, 0.764, 0.747, 0.732, 0.676),
        (0.711, 0.635, 0.617, 0.600, 0.525),
        (0.945, 0.918, 0.904, 0.894, 0.870),
    ),
    "all-cause-cancer": (
        (0.911, 0.860, 0.837, 0.830, 0.820),
        (0.884, 0.822, 0.797, 0.792, 0.781),
        (0.938, 0.899, 0.879, 0.870, 0.862),
    ),
    "lung-cancer": (
        (0.914, 0.863, 0.838, 0.829, 0.817),
        (0.841, 0.756, 0.719, 0.710, 0.711),
        (0.993, 0.985, 0.977, 0.969, 0.938),
    ),
    "breast-cancer": (
        (0.900, 0.848, 0.829, 0.823, 0.801),
        (0.762, 0.667, 0.655, 0.665, 0.640),
        (1.063, 1.077, 1.051, 1.018, 1.003),
    ),
    "colon-cancer": (
        (0.955, 0.925, 0.909, 0.901, 0.886),
        (0.920, 0.867, 0.842, 0.833, 0.815),
        (0.993, 0.986, 0.980, 0.975, 0.962),
    ),
    "endometrial-cancer": (
        (0.943, 0.903, 0.881, 0.869, 0.846),
        (0.902, 0.839, 0.809, 0.796, 0.749),
        (0.985, 0.971, 0.959, 0.950, 0.955),
    ),
    "liver-cancer": (
        (0.903, 0.839, 0.803, 0.784, 0.748),
        (0.831, 0.730, 0.681, 0.660, 0.600),
        (0.982, 0.964, 0.946, 0.933, 0.932),
    ),
    "gastric-cardia-cancer": (
        (0.861, 0.778, 0.739, 0.728, 0.748),
        (0.781, 0.662, 0.613, 0.600, 0.592),
        (0.950, 0.913, 0.892, 0.884, 0.945),
    ),
    "head-and-neck-cancer": (
        (0.744, 0.650, 0.631, 0.626, 0.606),
        (0.590, 0.463, 0.434, 0.417, 0.327),
        (0.939, 0.913, 0.917, 0.939, 1.124),
    ),
    "myeloma": (
        (0.841, 0.747, 0.715, 0.721, 0.834),
        (0.745, 0.609, 0.564, 0.567, 0.654),
        (0.949, 0.917, 0.908, 0.916, 1.062),
    ),
    "myeloid-leukemia": (
        (0.798, 0.753, 0.750, 0.747, 0.738),
        (0.657, 0.599, 0.600, 0.595, 0.532),
        (0.969, 0.947, 0.936, 0.938, 1.023),
    ),
    "diabetes": (
        (0.845, 0.743, 0.680, 0.639, 0.530, 0.452),
        (0.810, 0.688, 0.614, 0.564, 0.421, 0.324),
        (0.883, 0.802, 0.753, 0.724, 0.668, 0.631),
    ),
    "all-cause-dementia": (
        (0.794, 0.739, 0.740, 0.744, 0.760),
        (0.714, 0.646, 0.648, 0.651, 0.642),
        (0.882, 0.847, 0.846, 0.851, 0.901),
    ),
    "parkinson's-disease": (
        (0.889, 0.819, 0.774, 0.739, 0.615),
        (0.767, 0.657, 0.613, 0.586, 0.471),
        (1.031, 1.021, 0.979, 0.933, 0.804),
    ),
}
_ACTIVITY_THRESHOLDS = {
    "all-cause-mortality": 16.08,
    "lung-cancer": 10.0,
    "stroke": 32.0,
    "diabetes": math.inf,
}
_USUAL_THRESHOLD = 35.0

_POLLUTION_DOSES = (10, 30, 60, 90, 120, 300)
_POLLUTION = {
    "cvd_ihd": (
        (1.170, 1.415, 1.627, 1.730, 1.748, 1.817),
        (1.090, 1.256, 1.444, 1.525, 1.546, 1.565),
        (1.275, 1.597, 1.818, 1.954, 1.973, 2.177),
    ),
    "cvd_stroke": (
        (1.181, 1.485, 1.828, 2.007, 2.025, 2.093),
        (1.118, 1.345, 1.617, 1.725, 1.750, 1.789),
        (1.278, 1.643, 2.063, 2.307, 2.330, 2.499),
    ),
    "neo_lung": (
        (1.129, 1.322, 1.489, 1.571, 1.609, 1.671),
        (1.086, 1.226, 1.350, 1.400, 1.416, 1.445),
        (1.179, 1.425, 1.640, 1.767, 1.822, 1.961),
    ),
    "resp_copd": (
        (1.110, 1.313, 1.582, 1.825, 2.054, 3.242),
        (1.074, 1.220, 1.427, 1.619, 1.804, 2.798),
        (1.153, 1.416, 1.775, 2.092, 2.402, 3.720),
    ),
    "lri": (
        (1.078, 1.224, 1.420, 1.591, 1.742, 2.337),
        (1.043, 1.128, 1.257, 1.378, 1.491, 1.931),
        (1.129, 1.356, 1.638, 1.863, 2.061, 2.864),
    ),
    "t2_dm": (
        (1.206, 1.399, 1.447, 1.456, 1.462, 1.500),
        (1.121, 1.262, 1.311, 1.314, 1.314, 1.321),
        (1.302, 1.530, 1.575, 1.593, 1.606, 1.788),
    ),
}
_GIVEN_AT_AGE_60 = ("cvd_ihd", "cvd_stroke")
_RISK_PER_10 = {
    "all_cause_ap": (1.08, 1.065, 1.095),
    "cvd": (1.11, 1.085, 1.135),
    "respiratory": (1.10, 1.028, 1.177),
}
_LOG_LINEAR_END = 84


def activity_threshold(name: str) -> float:
    """The mMET-h/week beyond which ITHIM's documentation credits a curve with no more benefit."""
    return _ACTIVITY_THRESHOLDS.get(name, _USUAL_THRESHOLD)


def activity_curves() -> dict[str, Curve]:
    """The built-in curves of relative risk against physical activity, in mMET-hours a week.

    The curves are not capped. By default the transport model gives `Curve.risk` a `cap` of 16.08
    for all-cause mortality, 10 for lung cancer, 32 for stroke, none for diabetes and 35 otherwise.

    Returns
    -------
    dict[str, Curve]
        A curve for each of 17 causes, under its name in the R package drpa. Each is relative to no
        activity, and passes through five or six points of the published curve.

    References
    ----------
    Abbas A. *drpa: Dose-response of Physical Activity*, R package 0.0.4.

    Garcia L, Pearce M, Abbas A and others (2023). *British Journal of Sports Medicine*,
    doi:10.1136/bjsports-2022-105669.

    For diabetes: Smith AD, Crippa A, Woodcock J, Brage S (2016). *Diabetologia* 59, 2527-2545,
    doi:10.1007/s00125-016-4079-0.

    Examples
    --------
    >>> activity_curves()["all-cause-mortality"].interval(8.75).round(3)
    array([0.693, 0.652, 0.736])
    """
    return {
        name: curve_from_rows(_ACTIVITY_DOSES[: len(risks[0])], *risks, smooth=True)
        for name, risks in _ACTIVITY.items()
    }


def pollution_curves() -> dict[str, dict[int, Curve]]:
    """The built-in curves of relative risk against PM2.5, in micrograms per cubic metre.

    Returns
    -------
    dict[str, dict[int, Curve]]
        By ITHIM-R's name for the cause, and then by age group. `cvd_ihd` and `cvd_stroke` have a
        curve for each five-year group, under its first age: 25, 30 and so on to 95. The others have
        one curve for all ages, under 99. Each is relative to no exposure. `all_cause_ap`, `cvd`
        and `respiratory` are flat above 84, and the others above 300.

    References
    ----------
    Global Burden of Disease Collaborative Network (2021). *Global Burden of Disease Study 2019
    Particulate Matter Risk Curves*. Institute for Health Metrics and Evaluation.

    For the three broad causes: Abbas A, Schroeder A, Gil D, Tatah L, Johnson R (2023). *ithimr:
    Integrated Transport and Health Impact Model*.

    Examples
    --------
    >>> pollution_curves()["cvd_ihd"][60].risk([10, 30]).round(3)
    array([1.17 , 1.415])
    """
    curves: dict[str, dict[int, Curve]] = {}
    for name, risks in _POLLUTION.items():
        powers = _age_powers() if name in _GIVEN_AT_AGE_60 else {ALL_AGES: 1.0}
        curves[name] = {
            age: curve_from_rows(_POLLUTION_DOSES, *np.power(risks, power), smooth=True)
            for age, power in powers.items()
        }
    for name, per_10 in _RISK_PER_10.items():
        at_end = np.power(per_10, _LOG_LINEAR_END / 10)[:, None]
        curves[name] = {ALL_AGES: curve_from_rows([_LOG_LINEAR_END], *at_end, smooth=True)}
    return curves


def _age_powers() -> dict[int, float]:
    """GBD's rule: the log risk falls in a straight line to 0 at age 110."""
    return {age: (110 - (age + 2.5)) / (110 - 62.5) for age in AGE_GROUPS}
