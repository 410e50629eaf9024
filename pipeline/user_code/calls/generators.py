"""The `rng` of a user's model: one stream for each draw, whatever the scenario or the block."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

# NumPy's distributions, by how many arguments come before `size`.
_BEFORE_SIZE = {
    0: "random standard_cauchy standard_exponential standard_normal",
    1: "chisquare choice dirichlet exponential geometric logseries pareto poisson power rayleigh "
    "standard_gamma standard_t weibull zipf",
    2: "beta binomial f gamma gumbel integers laplace logistic lognormal multinomial "
    "multivariate_normal negative_binomial noncentral_chisquare normal uniform vonmises wald",
    3: "hypergeometric noncentral_f triangular",
}
SIZE_POSITION = {name: count for count, names in _BEFORE_SIZE.items() for name in names.split()}
# The trailing axes of an argument that describe one variate, by its position or keyword.
_VARIATE_AXES: dict[str, dict[int | str, int]] = {
    "choice": {0: 1, "a": 1, 3: 1, "p": 1},
    "dirichlet": {0: 1, "alpha": 1},
    "multinomial": {1: 1, "pvals": 1},
    "multivariate_normal": {0: 1, "mean": 1, 1: 2, "cov": 2},
}
_COUNTS = ("binomial", "multinomial", "hypergeometric")


def draw_generator(seed: int, draw: int) -> np.random.Generator:
    """The generator that `default_rng(seed).spawn(n)[draw]` gives."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(draw,))))


class BlockGenerator(Sequence[np.random.Generator]):
    """NumPy's distributions for a block of draws: each row comes from its own draw's generator.

    The first axis of `size`, or else of the broadcast arguments, is the draw. With neither, there
    is one variate for each draw. It is also the sequence of those generators.
    """

    def __init__(self, seed: int, draws: Iterable[int]) -> None:
        self._generators = [draw_generator(seed, draw) for draw in draws]

    def __len__(self) -> int:
        return len(self._generators)

    @overload
    def __getitem__(self, row: int) -> np.random.Generator: ...
    @overload
    def __getitem__(self, row: slice) -> Sequence[np.random.Generator]: ...
    def __getitem__(self, row: Any) -> Any:
        return self._generators[row]

    def __getattr__(self, name: str) -> Callable[..., NDArray[Any]]:
        if name not in SIZE_POSITION:
            raise AttributeError(
                f"A vectorised model's rng has no '{name}'. "
                "Loop over rng, which gives each draw's own NumPy generator."
            )
        return partial(self._sample, name)

    def _sample(self, name: str, /, *positional: Any, size: Any = None, **named: Any) -> Any:
        given: dict[Any, Any] = dict(enumerate(positional)) | named
        size = given.pop(SIZE_POSITION[name], size)
        if "out" in given:
            raise TypeError("A vectorised model's rng takes no `out`. Use what it returns.")
        variate_axes = _VARIATE_AXES.get(name, {})
        arrays = {key: np.asarray(value) for key, value in given.items() if np.ndim(value)}
        leading = {
            key: array.shape[: max(array.ndim - variate_axes.get(key, 0), 0)]
            for key, array in arrays.items()
        }
        shape = self._shape(name, size, leading.values())
        rows = {
            key: _rows(arrays[key], leading_shape, shape, whole=name in _COUNTS)
            for key, leading_shape in leading.items()
            if leading_shape
        }
        size_key = SIZE_POSITION[name] if len(positional) > SIZE_POSITION[name] else "size"
        variates = []
        for row, generator in enumerate(self._generators):
            now = given | {key: values[row] for key, values in rows.items()}
            now[size_key] = shape[1:] or None
            by_position = [now.pop(place) for place in range(len(positional))]
            variates.append(getattr(generator, name)(*by_position, **now))
        return np.array(variates)

    def _shape(self, name: str, size: Any, leading: Iterable[tuple[int, ...]]) -> tuple[int, ...]:
        asked = np.broadcast_shapes(*leading) if size is None else np.broadcast_shapes(size)
        if asked and asked[0] != len(self):
            raise ValueError(
                f"rng.{name} was asked for the shape {asked}, but its first axis must be the "
                f"{len(self)} draws of this call. Give size=(len(rng), ...)."
            )
        return asked or (len(self),)


def _rows(
    array: NDArray[Any], leading: tuple[int, ...], shape: tuple[int, ...], whole: bool
) -> NDArray[Any]:
    """An argument with one row for each draw."""
    # Parameters arrive as floats, and NumPy takes no array of floats for a number of trials.
    if whole and (array == np.round(array)).all():
        array = array.astype(np.int64)
    np.broadcast_to(np.empty(leading, dtype=bool), shape)  # fails as NumPy's generators would
    padded = array[(None,) * (len(shape) - len(leading))]
    rows = np.broadcast_to(padded, (shape[0], *padded.shape[1:]))
    # What is the same throughout a draw needs no axes, and some distributions allow it none.
    same = all(length == 1 for length in rows.shape[1 : len(shape)])
    return rows.reshape(shape[0], *array.shape[len(leading) :]) if same else rows
