import numpy as np
import pytest

from model_core.protocol import Draws
from model_core.transport.activity import inactive_shares, match_activity
from model_core.transport.emissions import Inventory
from model_core.transport.grid import cell_of, grid_doses
from model_core.transport.levels import level_causes

PARENTS = {
    "heart": "vessels",
    "stroke": "vessels",
    "vessels": "all",
    "copd": "lungs",
    "lungs": "all",
}


@pytest.mark.parametrize(
    ("modelled", "levels"),
    [
        ("all vessels heart stroke copd", ["all", "vessels copd", "heart stroke copd"]),
        ("vessels heart lungs", ["vessels lungs", "vessels lungs", "heart lungs"]),
        ("all", ["all", "all", "all"]),
    ],
)
def test_a_levels_causes_do_not_overlap(modelled, levels):
    assert [
        " ".join(level_causes(modelled.split(), PARENTS, level)) for level in (1, 2, 3)
    ] == levels


def test_a_sampled_inventory_is_dirichlet_with_the_same_total():
    inventory = Inventory("pm", ("car", "taxi", "truck"), np.array([30.0, 0, 10]), confidence=0.4)
    uniforms = np.random.default_rng(0).random((2, 20_000))
    draws = Draws(np.arange(20_000), dict(zip(inventory.quantiles, uniforms, strict=True)))
    amounts = inventory.baseline(draws)
    np.testing.assert_allclose(amounts.sum(axis=1), 40)
    assert amounts.mean(axis=0) == pytest.approx([30, 0, 10], rel=0.01)
    assert (amounts[:, 0] / 40).var() == pytest.approx(0.75 * 0.25 / (np.exp(1.9**2) + 1), rel=0.04)


def test_matched_activity_comes_from_each_stratums_donors():
    stratum = np.repeat([0, 1, 2], 500)
    donors = [np.array([1.0, 2]), np.zeros(0), np.array([9.0])]
    activity, _ = match_activity(stratum, donors, np.random.default_rng(0))
    assert [set(activity[stratum == number]) for number in range(3)] == [{1, 2}, {0}, {9}]


def test_an_uncertain_share_of_inactive_people_keeps_its_mean_and_its_certainties():
    shares = inactive_shares(np.array([0, 0.3, 1]), 0.5, (np.arange(4000) + 0.5) / 4000)
    assert shares.mean(axis=0) == pytest.approx([0, 0.3, 1], abs=1e-4)
    assert shares.var(axis=0) == pytest.approx([0, 0.21 / (500**0.7 + 1), 0], rel=0.01)


def test_every_dose_lies_in_its_cell_of_the_grid():
    doses = np.append(np.random.default_rng(0).lognormal(2, 2, 1000), [0, 4, 84])
    cells = cell_of(doses)
    edges = grid_doses(0, cells.max())[::2]
    np.testing.assert_array_equal(cells, np.searchsorted(edges, doses, side="right") - 1)
