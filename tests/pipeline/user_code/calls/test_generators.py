import numpy as np
import pytest

from pipeline.user_code.calls.generators import SIZE_POSITION, BlockGenerator, draw_generator

DRAWS = [9, 2, 40]
RISK = np.array([0.1, 0.5, 0.7])
SHARES = np.stack([RISK, 1 - RISK], axis=1)
BY_AGE = np.array([1.0, 2, 3, 4])


def test_a_draws_generator_is_numpys_spawned_one():
    assert draw_generator(5, 3).random() == np.random.default_rng(5).spawn(4)[3].random()


# Each is a call for the block, and the same call as a model of one draw would make it.
@pytest.mark.parametrize(
    ("block", "alone"),
    [
        (lambda r: r.random(), lambda r, n: r.random()),
        (lambda r: r.random(3), lambda r, n: r.random()),
        (lambda r: r.random((3, 2, 5)), lambda r, n: r.random((2, 5))),
        (lambda r: r.normal(RISK, 2), lambda r, n: r.normal(RISK[n], 2)),
        (lambda r: r.normal(scale=RISK, size=3), lambda r, n: r.normal(0, RISK[n])),
        (lambda r: r.normal(RISK[:, None], BY_AGE), lambda r, n: r.normal(RISK[n], BY_AGE)),
        (lambda r: r.poisson(BY_AGE, (3, 4)), lambda r, n: r.poisson(BY_AGE)),
        (lambda r: r.poisson(RISK, (3, 3)), lambda r, n: r.poisson(RISK)),
        (lambda r: r.binomial(np.full(3, 50.0), RISK), lambda r, n: r.binomial(50, RISK[n])),
        (lambda r: r.integers(9, size=(3, 2), dtype="i4"), lambda r, n: r.integers(0, 9, 2, "i4")),
        (lambda r: r.multinomial(50, SHARES), lambda r, n: r.multinomial(50, SHARES[n])),
        (lambda r: r.dirichlet([1, 2, 3]), lambda r, n: r.dirichlet([1, 2, 3])),
        (lambda r: r.dirichlet(SHARES[:, None], (3, 4)), lambda r, n: r.dirichlet(SHARES[n], 4)),
        (lambda r: r.choice(["a", "b"], p=SHARES), lambda r, n: r.choice(["a", "b"], p=SHARES[n])),
        (lambda r: r.choice(9, (3, 4), False), lambda r, n: r.choice(9, 4, False)),
        (
            lambda r: r.multivariate_normal(SHARES, np.eye(2)),
            lambda r, n: r.multivariate_normal(SHARES[n], np.eye(2)),
        ),
        (lambda r: [generator.permutation(5) for generator in r], lambda r, n: r.permutation(5)),
    ],
)
def test_each_row_is_what_its_draw_would_get_alone(block, alone):
    rng, separate = BlockGenerator(7, DRAWS), [draw_generator(7, draw) for draw in DRAWS]
    for _ in range(2):
        expected = np.array([alone(generator, row) for row, generator in enumerate(separate)])
        np.testing.assert_array_equal(block(rng), expected, strict=True)


def test_every_distribution_takes_its_size_where_numpy_does():
    special = {
        "dirichlet": ([1, 2],),
        "logseries": (0.5,),
        "multinomial": (5, [0.5, 0.5]),
        "multivariate_normal": ([0, 1], np.eye(2)),
        "triangular": (0, 1, 2),
        "integers": (0, 9),
        "zipf": (2,),
    }
    for name, position in SIZE_POSITION.items():
        arguments = special.get(name, (1,) * position)
        found = getattr(BlockGenerator(7, DRAWS), name)(*arguments, (3, 4))
        expected = getattr(draw_generator(7, DRAWS[2]), name)(*arguments, size=4)
        np.testing.assert_array_equal(found[2], expected, name, strict=True)


@pytest.mark.parametrize("call", [lambda r: r.normal(size=1000), lambda r: r.poisson(BY_AGE)])
def test_a_first_axis_that_is_not_the_draw_is_refused(call):
    with pytest.raises(ValueError, match="first axis must be the 3 draws"):
        call(BlockGenerator(7, DRAWS))


def test_what_has_no_draw_axis_points_to_the_generators():
    with pytest.raises(AttributeError, match="Loop over rng"):
        BlockGenerator(7, DRAWS).shuffle([1, 2])
