"""What one risk does to a whole population's rate. A test holds it equal to the microsim's."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, axis_labels, checked, require_same_order
from model_core.exposures.categorical import CategoricalExposure, require_known
from model_core.exposures.continuous import BIN_EDGES, BIN_MIDDLES, ContinuousExposure
from model_core.exposures.errors import ExposureError
from model_core.exposures.picking import as_dict


def mean_relative_risk(
    exposure: CategoricalExposure | ContinuousExposure,
    relative_risk: Mapping[str, ArrayLike] | Callable[[Floats], ArrayLike],
) -> Floats:
    """The mean relative risk of a population that has this exposure.

    A population's rate divided by it is the rate at a relative risk of 1. The population
    attributable fraction is `1 - 1 / mean`, and the potential impact fraction of a scenario is
    `1 - scenario_mean / baseline_mean`.

    Parameters
    ----------
    exposure
        The distribution of one risk. The means of independent risks multiply, but those of
        correlated risks do not.
    relative_risk
        For a categorical exposure, a dict of the categories' relative risks, each a number or one
        for each cell. A category that is left out has 1. For a continuous exposure, a function
        from an array of exposures to the relative risk of each, which serves every cell.

    Returns
    -------
    Floats
        The mean in each cell. For a continuous exposure it is a sum over 1,002 bins of propensity,
        with the tails clipped as `ContinuousExposure` describes.

    References
    ----------
    Murray CJL, Ezzati M, Lopez AD, Rodgers A, Vander Hoorn S (2003). Comparative quantification of
    health risks: conceptual framework and methodological issues. *Population Health Metrics* 1, 1.

    Examples
    --------
    >>> mean = mean_relative_risk(CategoricalExposure.dichotomous(0.25), {"exposed": 2})
    >>> print(mean, round(1 - 1 / mean, 3))
    1.25 0.2
    >>> bmi = ContinuousExposure.lognormal(27, 5)
    >>> print(mean_relative_risk(bmi, lambda value: np.interp(value, [22, 42], [1, 3])).round(2))
    1.53
    """
    if isinstance(exposure, CategoricalExposure):
        listed = as_dict(relative_risk, "relative_risk")  # type: ignore[arg-type]
        require_known(listed, exposure.labels, "relative_risk")
        require_same_order(axis_labels(*listed.values()))
        risks = (checked("relative_risk", listed.get(label, 1), 0) for label in exposure.labels)
        return (exposure.shares * np.stack(np.broadcast_arrays(*risks), axis=-1)).sum(axis=-1)
    if not isinstance(exposure, ContinuousExposure):
        remedy = "Give a CategoricalExposure or a ContinuousExposure."
        raise ExposureError("exposure", f"This is a {type(exposure).__name__}.", remedy)
    if not callable(relative_risk):
        remedy = "Give a function from exposures to relative risks."
        raise ExposureError("relative_risk", "The exposure is continuous.", remedy)
    levels = exposure.by_family(BIN_MIDDLES)
    # Flat, so that a function that holds an array of its own fails, and is not broadcast wrongly.
    by_bin = checked("relative_risk", relative_risk(levels.ravel()), 0)
    if by_bin.shape != (levels.size,):
        message = f"It gave the shape {by_bin.shape} for {levels.size:,} exposures."
        raise ExposureError("relative_risk", message, "Return one relative risk for each.")
    return (by_bin.reshape(levels.shape) @ np.diff(BIN_EDGES) * exposure.weights).sum(axis=-1)
