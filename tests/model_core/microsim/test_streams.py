import numpy as np
import pytest

from model_core.jit import borrowing_kernel
from model_core.microsim.streams import Streams, first_below, mix
from tests.model_core.microsim import plain


def test_known_numbers():
    assert Streams(1, 0).uniforms("death", np.array([0]))[0] == 0.22623473701866292
    assert Streams(1, 3).uniforms("propensity.sbp", np.array([99999]))[0] == 0.7861674225537275


@pytest.mark.parametrize("seed", [0, 1, 2**63 - 1])
def test_the_kernel_gives_the_numbers_of_the_formula(seed):
    ids = np.array([0, 1, 77, 999_999_999])
    ours = Streams(seed, 12).uniforms("transition.h\u00e9patite", ids, step=59)
    assert (ours == plain.uniforms(seed, 12, "transition.h\u00e9patite", ids, 59)).all()


@borrowing_kernel
def search(key, simulant, probability, stop):
    return first_below(mix(key, simulant), probability, 0, stop)


def test_the_search_agrees_with_a_comparison_to_the_last_bit():
    streams = Streams(5, 0)
    for simulant in range(50):
        numbers = plain.uniforms(5, 0, "death", simulant, np.arange(40))
        key, least = streams.key("death"), numbers.min()
        assert search(key, simulant, least, 40) == 40
        assert search(key, simulant, np.nextafter(least, 1), 40) == numbers.argmin()
        assert search(key, simulant, 1.0, 40) == 0
        assert search(key, simulant, 0.0, 40) == 40
