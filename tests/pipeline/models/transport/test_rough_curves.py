"""Corners of PM2.5 curves, where a small change in the air is hardest to get right."""

import numpy as np
import pytest

from tests.pipeline.models.transport.studies import village
from tests.support import outcomes_of

CAUSES = (
    "GBD_name,acronym,physical_activity,air_pollution,pa_acronym,ap_acronym\n"
    "Ischemic heart disease,IHD,0,1,,cvd_ihd\n"
)
ROWS = np.array([[0, 1], [3.33, 1], [3.37, 1.02], [151, 1.5], [400, 1.52]])
TABLE = "dose,RR,lb,ub\n" + "".join(f"{dose},{risk},{risk},{risk}\n" for dose, risk in ROWS)
IER = "cause_code,age_code,alpha,beta,gamma,tmrel\ncvd_ihd,99,2,0.1,0.3,3.33\n"


def formula(pm25):
    return 1 + 2 * (1 - np.exp(-0.1 * np.maximum(pm25 - 3.33, 0) ** 0.3))


@pytest.mark.parametrize("background", [3.3, 3.335, 3.372, 3.6, 4.5, 9, 151.1])
@pytest.mark.parametrize("kind", ["table", "ier"])
def test_a_change_of_a_thousandth_is_right_beside_a_corner(tmp_path, kind, background):
    study = village(
        tmp_path,
        inputs={"causes": "causes.csv", "ap_curves": "ier.csv" if kind == "ier" else "ap"},
        files={"causes": CAUSES, "ier": IER, "ap/cvd_ihd": TABLE},
        settings={"pm_emissions": {"car": 1}},
        parameters={"pm_conc_base": background, "pm_trans_share": 0.001},
        scenarios={"bus": [{"shift": {"from": "car", "to": "bus", "share": 1}}]},
    )
    woman = outcomes_of(study).isel(draw=0, age=0).sel(sex="female")
    pm25 = woman.pm25_personal.to_numpy()
    before, after = formula(pm25) if kind == "ier" else np.interp(pm25, *ROWS.T)
    found = woman.impact_fraction.sel(scenario="bus", cause="IHD").item()
    assert found == pytest.approx(1 - after / before, rel=1e-4, abs=1e-14)
