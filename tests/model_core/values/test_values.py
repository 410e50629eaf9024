import numpy as np
import pytest
from scipy import stats

from model_core.protocol import BASE_CASE, Draws
from model_core.values import (
    SHARE,
    BetaCells,
    Cells,
    Change,
    Changed,
    Clipped,
    Clips,
    Constant,
    Growth,
    LognormalCells,
    Lookup,
    Named,
    NormalCells,
    PriceLevel,
    PriceRise,
    Total,
    Trended,
    distinct_cells,
)
from model_core.values.changes import chain, chain_line

QUANTILES = np.array([0.1, 0.5, 0.975])
DRAWS = Draws(np.arange(3), {"u": QUANTILES})
QUANTILE_PARAMETER = Named("u")


def by_age(ages, numbers):
    return Lookup.from_grid(np.reshape(numbers, (1, 1, -1, 1)), np.array(ages, float), np.zeros(1))


def by_year(years, numbers):
    return Lookup.from_grid(np.reshape(numbers, (1, 1, 1, -1)), np.zeros(1), np.array(years, float))


def read(value, ages=(0,), years=(2020,), draws=DRAWS):
    return value.full(Cells.grid([0], ages, years), draws)[:, 0].squeeze()


def test_bands_include_their_start_and_the_nearest_holds_outside():
    table = by_age([0.5, 5, 10], [1.0, 2.0, 3.0])
    assert read(table, [0, 0.5, 4.99, 5, 10, 99])[0].tolist() == [1, 1, 1, 2, 3, 3]
    assert table.age_edges == {5, 10}
    assert not (table.by_year or table.by_sex or table.by_draw)


def test_a_table_of_draws_is_read_by_the_index_of_the_draw():
    table = Lookup.from_grid(np.arange(5.0).reshape(5, 1, 1, 1), np.zeros(1), np.zeros(1))
    assert read(table, draws=Draws(np.array([4, 1]), {})).tolist() == [4, 1]


def test_forms_of_uncertainty():
    means, score = np.array([0, 0.2, 0.6, 1]), stats.norm.ppf(QUANTILES)[:, None]
    table, ages, spread = by_age(range(4), means), range(4), Constant(0.3)
    assert read(NormalCells(table, QUANTILE_PARAMETER, spread), ages) == pytest.approx(
        means + 0.3 * score
    )
    assert read(NormalCells(table, QUANTILE_PARAMETER, spread, True), ages) == pytest.approx(
        means * (1 + 0.3 * score)
    )
    assert read(LognormalCells(table, QUANTILE_PARAMETER, spread), ages) == pytest.approx(
        means * np.exp(0.3 * score)
    )
    drawn = read(BetaCells(table, QUANTILE_PARAMETER, spread), ages)
    assert drawn[:, [0, 3]].tolist() == [[0, 1]] * 3
    size = 0.8 / (0.2 * 0.3**2) - 1
    beta = stats.beta(0.2 * size, 0.8 * size)
    assert (beta.mean(), beta.std()) == pytest.approx((0.2, 0.06))
    assert drawn[:, 1] == pytest.approx(beta.ppf(QUANTILES))


@pytest.mark.parametrize("cv", [1e-12, 1e-9, 0.99e-5, 1.01e-5, 1e-3])
@pytest.mark.parametrize("mean", [1e-12, 1e-4, 0.9])
def test_a_narrow_beta_is_nearly_normal(mean, cv):
    drawn = read(BetaCells(Constant(mean), QUANTILE_PARAMETER, Constant(cv)))
    assert (drawn / mean - 1) / cv == pytest.approx(stats.norm.ppf(QUANTILES), abs=0.02)


def test_a_beta_with_a_vanishing_mean_is_a_number():
    assert (read(BetaCells(Constant(1e-200), QUANTILE_PARAMETER, Constant(0.05))) == 1e-200).all()


def test_a_central_run_leaves_a_table_as_it_is_unless_its_quantile_is_pinned():
    central = Draws(np.arange(1), {"u": np.array([0.5])}, BASE_CASE)
    assert read(BetaCells(Constant(0.1), QUANTILE_PARAMETER, Constant(0.8)), draws=central) == 0.1
    assert read(BetaCells(Constant(0.1), Constant(0.5), Constant(0.8)), draws=central) < 0.09


def test_a_cohort_keeps_the_multiplier_that_it_reached():
    growth = Growth(by_age([0, 52, 53], [-1.0, -2.0, 5.0]), 2020, years=2, last_year=2030)
    cohort = Cells(np.zeros(5, int), 50.0 + np.arange(5), 2020.0 + np.arange(5))
    expected = 3 * np.exp([0, -0.01, -0.04, -0.04, -0.04])
    assert Trended(Constant(3), growth).at(cohort, DRAWS)[0] == pytest.approx(expected)
    assert growth.age_edges == set(range(52, 62))


@pytest.mark.parametrize(
    ("operation", "full"), [("set", 0.25), ("scale", 0.5), ("reduce", 1.5), ("add", 2.25)]
)
def test_operations_follow_their_ramp_and_years(operation, full):
    change = Change(operation, Constant(0.25), ramp=(2020, 2024), from_year=2022, to_year=2025)
    weights = np.array([0, 0, 0.5, 0.75, 1, 1, 0])
    changed = read(Changed(Constant(2), change), years=range(2020, 2027))[0]
    assert changed == pytest.approx(2 + weights * (full - 2))


def test_a_ramp_of_no_length_is_a_step_and_births_limit_a_change():
    step = Change("set", Constant(0), ramp=(2021, 2021), born_from=2000)
    assert step.weight(np.array([2020.99, 2021 - 1e-12, 2021.5])).tolist() == [0, 1, 1]
    assert read(Changed(Constant(1), step), [21, 22], [2021])[0].tolist() == [0, 1]


def test_a_change_of_nothing_gives_back_the_same_number():
    for operation, nothing in (("scale", 1), ("reduce", 0), ("add", 0), ("set", np.nan)):
        change = Change(operation, Constant(nothing), ramp=(2013, 2030))
        assert (read(Changed(Constant(0.1), change), years=range(2010, 2035)) == 0.1).all()


def test_a_chain_of_changes_is_a_line():
    changes = [
        Change("add", QUANTILE_PARAMETER),
        Change("set", Constant(3), ramp=(2018, 2023)),
        Change("reduce", Constant(0.2)),
    ]
    slope, intercept = map(read, chain_line(changes))
    assert 7 * slope + intercept == pytest.approx(read(chain(Constant(7), changes)))


def test_price_responses():
    price, years = by_year([2020, 2021, 2022, 2023], [4.0, 5.0, 4.5, 9.0]), range(2020, 2025)
    level, rise = (form(price, Constant(-0.4), 2020) for form in (PriceLevel, PriceRise))
    assert read(level, years=years)[0] == pytest.approx(
        np.array([1, 1.25, 1.125, 2.25, 2.25]) ** -0.4
    )
    assert read(rise, years=years)[0] == pytest.approx([0, 1 - 1.25**-0.4, 0, 1 - 2**-0.4, 0])
    assert not read(PriceRise(price, Constant(0.4), 2020), years=years).any()


def test_clipped_cells_are_counted_in_each_draw():
    value = Clipped(
        NormalCells(by_age([0, 1], [0.05, 0.5]), QUANTILE_PARAMETER, Constant(0.3)), SHARE
    )
    clips = Clips(np.zeros(3))
    drawn = value.at(Cells.grid([0, 1], [0, 1], [2020]), DRAWS, clips)
    assert clips.count.tolist() == [2, 0, 2]
    assert (drawn.min(), drawn.max()) == (0, 1)


def test_distinct_cells_stand_for_all_the_others():
    price = by_year([2020, 2023, 2026], [4.0, 5.0, 4.0])
    drawn = NormalCells(
        by_age([0, 7, 20], [1.0, 2.0, 1.0]), QUANTILE_PARAMETER, by_age([0, 25], [0.1, 0.2])
    )
    trended = Trended(drawn, Growth(by_age([0, 12], [1.0, 2.0]), 2020, 3, 2030))
    rise = PriceRise(price, by_age([0, 15], [-0.2, -0.1]), 2020)
    changed = Changed(drawn, Change("add", rise, ramp=(2021, 2024), born_from=2010))
    cells = Cells.grid([0, 1], range(30), range(2020, 2031))
    for value in (drawn, trended, rise, changed, Total((trended, rise))):
        distinct, which = distinct_cells(value.keys(cells), cells)
        assert distinct.shape[0] < which.size / 4
        np.testing.assert_allclose(
            value.full(distinct, DRAWS)[:, which], value.full(cells, DRAWS), rtol=1e-14
        )
