import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from healthsweep.injuries import fit
from model_core.transport.injuries import Exponents, InjuryModel

MODES = ("car", "cycle", "pedestrian", "truck")
CASUALTIES, STRIKERS = ("car", "cycle", "pedestrian"), ("car", "cycle", "truck", "nov")
BANDS = 3


def predict(model, km, casualty=0.8, strike=0.7, alone=0.9):
    shape = (1, len(model.casualty_modes))
    exponents = Exponents(
        *(np.broadcast_to(exponent, shape) for exponent in (casualty, strike, alone))
    )
    return model.predict(MODES, km[None], exponents, np.ones((1, *model.deaths.shape[2:])))


@pytest.fixture
def city():
    random = np.random.default_rng(4)
    km = random.lognormal(10, 1, (3, 2 * BANDS, len(MODES)))
    deaths = 1.0 + random.poisson(3, (2, BANDS, len(CASUALTIES), len(STRIKERS)))
    deaths[:, :, [0, 1], [0, 1]] = 0
    return km, deaths


def glm_predictions(km, deaths, casualty, strike, alone, additive):
    """Deaths as (scenario, stratum, casualty, striker), from two Poisson regressions."""
    shape = (len(km), 2 * BANDS, len(CASUALTIES), len(STRIKERS))
    scenario, stratum, hurt, striker = np.indices(shape).reshape(4, -1)
    sex, age = np.divmod(stratum, BANDS)
    is_alone = striker == STRIKERS.index("nov")
    striking = km.sum(axis=1)[scenario, np.array([0, 1, 3, 0])[striker]]
    offset = np.log(km[scenario, stratum, hurt])
    offset += (np.where(is_alone, alone, casualty[hurt]) - 1) * np.log(
        km.sum(axis=1)[scenario, hurt]
    )
    offset += np.where(is_alone, 0, strike[hurt] * np.log(striking))
    counts, predicted = deaths[sex, age, hurt, striker], np.zeros(len(offset))
    same = np.array(CASUALTIES)[hurt] == np.array(STRIKERS)[striker]
    for rows in (is_alone, ~is_alone & ~same):
        terms = {"sex": sex, "age": age}
        terms |= {"hurt": hurt, "by": striker} if additive else {"pair": 10 * hurt + striker}
        design = pd.get_dummies(pd.DataFrame(terms)[rows].astype(str), drop_first=True, dtype=float)
        design, fitted = sm.add_constant(design).to_numpy(), scenario[rows] == 0
        model = sm.GLM(
            counts[rows][fitted], design[fitted], sm.families.Poisson(), offset[rows][fitted]
        )
        predicted[rows] = model.fit(tol=1e-13).predict(design, offset=offset[rows])
    return predicted.reshape(shape)


@pytest.mark.parametrize("additive", [False, True])
def test_the_fit_equals_a_poisson_glm_with_the_same_offsets(city, additive):
    km, deaths = city
    casualty, strike = np.array([0.9, 0.6, 0.75]), np.array([0.8, 0.9, 0.5])
    expected = glm_predictions(km, deaths, casualty, strike, 0.7, additive)
    ours = predict(InjuryModel(CASUALTIES, STRIKERS, deaths, additive), km, casualty, strike, 0.7)
    np.testing.assert_allclose(ours.by_modes[0], expected.sum(axis=1), rtol=1e-8)
    np.testing.assert_allclose(ours.by_stratum[0], expected.sum(axis=(2, 3)), rtol=1e-8)


def test_the_baseline_gives_back_the_records_even_from_cells_without_km(city):
    km, deaths = city
    km[0, :2, 1] = 0
    ours = predict(InjuryModel(CASUALTIES, STRIKERS, deaths), km)
    np.testing.assert_allclose(ours.by_modes[0, 0], deaths.sum(axis=(0, 1)), rtol=1e-13)


def test_doubling_all_travel_multiplies_deaths_by_the_exponents(city):
    km, deaths = city
    ours = predict(InjuryModel(CASUALTIES, STRIKERS, deaths), np.stack([km[0], 2 * km[0]]))
    expected = ours.by_modes[0, 0] * 2 ** np.array([1.5, 1.5, 1.5, 0.9])
    np.testing.assert_allclose(ours.by_modes[0, 1], expected, rtol=1e-13)


def test_a_mode_that_vanishes_neither_dies_nor_kills(city):
    km, deaths = city
    km[1, :, 0] = 0
    ours = predict(InjuryModel(CASUALTIES, STRIKERS, deaths), km).by_modes[0, 1]
    assert not ours[0].any()
    assert not ours[:, 0].any()
    assert (ours[2, 1:] > 0).all()


def test_without_age_or_sex_deaths_are_spread_by_km(city):
    km, _ = city
    ours = predict(InjuryModel(("cycle",), ("nov",), np.full((1, 1, 1, 1), 6.0)), km)
    np.testing.assert_allclose(ours.by_stratum[0, 0], 6 * km[0, :, 1] / km[0, :, 1].sum())


def test_a_fit_with_no_finite_maximum_does_not_blow_up():
    # Only men cycle and only women die walking, so the likelihood puts all risk on women.
    km = np.ones((2, 2, len(MODES)))
    km[0, 0, 1] = 0
    deaths = np.zeros((2, 1, 2, 1))
    deaths[1, 0, 0], deaths[0, 0, 1] = 1, 2
    ours = predict(InjuryModel(("cycle", "pedestrian"), ("nov",), deaths), km, alone=1)
    assert ours.unsettled.all()
    assert ours.by_modes[0, :, 0, 0] == pytest.approx([1, 2])


def on_all_modes(deaths):
    """The city's table, in which trucks carry no casualties and pedestrians strike nobody."""
    return np.insert(np.insert(deaths, 3, 0, axis=-2), 2, 0, axis=-1)


@pytest.mark.filterwarnings("ignore:The km added")
def test_the_fit_on_plain_arrays_equals_the_glm_and_the_transport_model(city):
    km, deaths = city
    casualty, strike = np.array([0.9, 0.6, 0.75, 1]), np.array([0.8, 0.9, 0.5, 1])
    by_sex = km.reshape(3, 2, BANDS, -1)
    exponents = {"casualty_exponent": casualty, "strike_exponent": strike, "alone_exponent": 0.7}
    fitted = fit(on_all_modes(deaths).tolist(), by_sex[0].tolist(), **exponents)
    ours = np.array([fitted.predict(scenario) for scenario in by_sex]).reshape(3, 2 * BANDS, 4, 5)
    expected = glm_predictions(km, deaths, casualty, strike, 0.7, additive=False)
    np.testing.assert_allclose(ours, on_all_modes(expected), rtol=1e-8)
    model = predict(InjuryModel(CASUALTIES, STRIKERS, deaths), km, casualty[:3], strike[:3], 0.7)
    np.testing.assert_allclose(ours.sum(axis=1), on_all_modes(model.by_modes[0]), rtol=1e-13)
    np.testing.assert_allclose(ours.sum(axis=(2, 3)), model.by_stratum[0], rtol=1e-13)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("strata", [(5,), (3, 4), (1, 2)])
def test_any_strata_get_back_their_totals_or_else_shares_by_km(strata):
    random = np.random.default_rng(2)
    km, deaths = random.lognormal(size=(*strata, 2)), 1 + random.poisson(3, (*strata, 2, 3))
    ours = fit(deaths, km).predict(km)
    for axis in range(len(strata)):
        others = tuple(other for other in range(ours.ndim) if other != axis)
        np.testing.assert_allclose(ours.sum(axis=others), deaths.sum(axis=others), rtol=1e-8)
    totals = deaths.reshape(-1, 2, 3).sum(axis=0)
    shares = km / km.reshape(-1, 2).sum(axis=0)
    np.testing.assert_allclose(fit(totals, km).predict(km), shares[..., None] * totals)


TABLE, KM = [[0, 8, 2], [0, 0, 5]], pd.Series({"cycle": 100, "car": 900})


@pytest.mark.parametrize(
    ("doubtful", "message"),
    [
        (lambda: fit([TABLE, TABLE], [[0, 9], [1, 9]]), "10 of the 30 deaths are in a stratum"),
        (lambda: fit([[0, 8, 2], [0, 0, 0]], [100, 0]), "8 of the 10 deaths will not respond"),
        (lambda: fit([[0, 0, 0], [0, 0, 5]], KM).predict([200, 800]), r"\[0\] carry no risk"),
        (
            lambda: fit([[[0, 0, 0], [0, 0, 2]], [[0, 0, 1], [0, 0, 0]]], [[0, 1], [1, 1]]),
            "did not settle",
        ),
    ],
)
def test_a_doubtful_fit_gives_a_warning(doubtful, message):
    with pytest.warns(UserWarning, match=message):
        doubtful()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: fit(TABLE, [0, 900]), "died in a mode that has no km"),
        (lambda: fit([[0, 8], [0, 0]], KM), "one for no other vehicle"),
        (lambda: fit([TABLE] * 2, [KM] * 3), "has the shape"),
        (lambda: fit(TABLE, [100, np.nan]), "`km` must be"),
        (lambda: fit(TABLE, KM, casualty_exponent=-0.5), "`casualty_exponent`"),
        (lambda: fit(TABLE, KM, strike_exponent=[1, 1, 1]), "each of the 2 modes"),
        (lambda: fit(TABLE, KM).predict([KM, KM]), "has the shape"),
        (lambda: fit(TABLE, KM).predict(KM.sort_index()), "different orders"),
        (lambda: fit(pd.DataFrame(TABLE, KM.index, ["car", "cycle", "nov"]), KM), "orders"),
        (lambda: fit(pd.DataFrame(TABLE, KM.index, ["alone", "cycle", "car"]), KM), "last column"),
    ],
)
def test_mistakes_in_plain_arrays_are_refused(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
