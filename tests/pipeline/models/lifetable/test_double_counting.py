"""Which of a city's impact fractions a life table may take together."""

import numpy as np
import pytest

import pipeline
from tests.pipeline.models.lifetable.studies import ACUTE, CHRONIC, LIFELONG, study, warnings
from tests.support import ROOT, outcomes_of

DEATHS, ROAD = ("population.mortality_rate", "all_cause"), ("road", "road_injuries")
IHD = ("chd.incidence_rate", "IHD")


@pytest.fixture(scope="module")
def city(tmp_path_factory, client):
    store = tmp_path_factory.mktemp("city") / "city.zarr"
    pipeline.run(ROOT / "workflows/transport/workflow.yaml", store, client=client, central=True)
    return store


def fed(city, *pairs, operation="reduce"):
    def fraction(cause):
        where = {"scenario": "more_cycling", "cause": cause}
        return {"from": "city", "variable": "impact_fraction", "where": where}

    changes = [{"target": target, operation: fraction(cause)} for target, cause in pairs]
    road = ACUTE | {"mortality_rate": 0.001, "disability_rate": 0}
    return LIFELONG | {
        "inputs": {"upstream": {"city": str(city)}},
        "diseases": {"chd": CHRONIC, "stroke": CHRONIC, "road": road},
        "scenarios": {"policy": changes},
    }


def test_all_causes_and_road_injuries_add_as_in_the_citys_own_total(tmp_path, city):
    assert not warnings(tmp_path, **fed(city, DEATHS, ROAD))
    averted = outcomes_of(study(tmp_path, **fed(city, DEATHS, ROAD))).deaths_averted_by_year
    where = {"scenario": "more_cycling", "sex": "male", "age": "45-59"}
    fractions = pipeline.open_results(city).draws("impact_fraction", ["cause"], where)
    disease, road = (fractions.sel(cause=cause).item() for _, cause in (DEATHS, ROAD))
    by_hand = 1200 * (np.exp(-(0.04 - 0.001 * road) * (1 - disease)) - np.exp(-0.04))
    assert averted.sel(scenario="policy", sex="male", year=2020).item() == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([DEATHS, IHD], "counted twice"),
        ([("stroke.incidence_rate", "CVD"), IHD], "counted twice"),
        ([IHD, ("chd.excess_mortality_rate", "IHD")], "counted twice"),
        ([("population.mortality_rate", "IHD")], "IHD alone is applied to deaths from all"),
        ([("stroke.incidence_rate", "stroke"), IHD, ROAD], None),
        ([("stroke.incidence_rate", "IHD"), IHD], None),
        ([DEATHS, ("chd.disability_weight", "IHD")], None),
    ],
)
def test_only_causes_that_overlap_get_a_warning(tmp_path, city, pairs, words):
    said = warnings(tmp_path, **fed(city, *pairs))
    assert len(said) == bool(words) and all(words in warning for warning in said)


def test_an_impact_fraction_is_not_a_factor(tmp_path, city):
    assert any(
        "Write `reduce` in place of `scale`" in warning
        for warning in warnings(tmp_path, **fed(city, IHD, operation="scale"))
    )
