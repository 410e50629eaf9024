"""Cohort state-transition models.

The leading axes of every array are draws. Whatever changes from cycle to cycle is given as a
function of the cycle, so an axis of cycles is never taken for one of draws.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from types import EllipsisType
from typing import Any, Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from model_core.arrays import Bools, Floats, axis_labels, require_same_order

_ROUNDING = 1e-9
"""How far from 1 a row of probabilities may sum."""


def probability_from_rate(rate: ArrayLike, years: float = 1) -> Floats:
    """The chance of at least one event, at a constant rate.

    Where several events compete, use `transition_matrix_from_rates`.

    Parameters
    ----------
    rate
        Events per person-year, of any shape.
    years
        The length of the cycle.

    Returns
    -------
    Floats
        1 - exp(-rate * years), in the shape of `rate`.

    References
    ----------
    Miller and Homan (1994). Determining transition probabilities: confusion and suggestions.
    Medical Decision Making 14(1), 52-58.

    Examples
    --------
    >>> probability_from_rate([0.1, 0.5]).round(3)
    array([0.095, 0.393])
    """
    return -np.expm1(-_not_negative(rate, "`rate`") * _years(years))


def rate_from_probability(probability: ArrayLike, years: float = 1) -> Floats:
    """The constant rate that gives a chance of at least one event.

    Parameters
    ----------
    probability
        The chance, of any shape. It must be below 1.
    years
        The time over which the chance was measured.

    Returns
    -------
    Floats
        Events per person-year, -log(1 - probability) / years, in the shape of `probability`.

    References
    ----------
    Miller and Homan (1994). Determining transition probabilities: confusion and suggestions.
    Medical Decision Making 14(1), 52-58.

    Examples
    --------
    A risk of 30% in five years, as a risk in one year:

    >>> print(probability_from_rate(rate_from_probability(0.3, years=5)).round(4))
    0.0689
    """
    chance = _probability(probability, "`probability`")
    _require(chance < 1, chance, "`probability`", "No rate makes an event certain. Give less.")
    return -np.log1p(-chance) / _years(years)


def transition_matrix(
    states: Sequence[str], probabilities: Mapping[str, Mapping[str, ArrayLike | EllipsisType]]
) -> Floats:
    """A cycle's transition matrix, from the probability of each move.

    Parameters
    ----------
    states
        The names of the states, in the order of the matrix's rows and columns.
    probabilities
        `{origin: {destination: probability}}`, with a row for every state: `{}` if nobody leaves
        it. A probability is a number or an array of draws. Those who make no move stay, unless
        the row names a destination with `...`, which then takes them. A row that gives the chance
        of staying, and has no `...`, must sum to 1.

    Returns
    -------
    Floats
        The probabilities, as (..., origin, destination).

    References
    ----------
    Sonnenberg and Beck (1993). Markov models in medical decision making: a practical guide.
    Medical Decision Making 13(4), 322-338.

    Examples
    --------
    >>> moves = {"well": {"ill": 0.2, "dead": 0.1}, "ill": {"dead": 0.4, "well": ...}, "dead": {}}
    >>> transition_matrix(["well", "ill", "dead"], moves)
    array([[0.7, 0.2, 0.1],
           [0.6, 0. , 0.4],
           [0. , 0. , 1. ]])
    """
    rows = _rows(states, probabilities, "`probabilities`", every=True)
    takes_rest = np.zeros((len(rows), len(rows)), dtype=bool)
    for index, (origin, row) in enumerate(rows.items()):
        rest = [destination for destination, value in row.items() if value is ...]
        if len(rest) > 1:
            raise ValueError(f"The row of {origin!r} has `...` for each of {rest}. Keep one.")
        if rest or origin not in row:
            takes_rest[index, list(rows).index(rest[0]) if rest else index] = True
        row.update(dict.fromkeys(rest, 0))
    matrix = _square(rows, _probability, "The probability")
    matrix += takes_rest * np.maximum(1 - matrix.sum(axis=-1, keepdims=True), 0)
    return _matrix(states, matrix)


def transition_matrix_from_rates(
    states: Sequence[str], rates: Mapping[str, Mapping[str, ArrayLike]], years: float = 1
) -> Floats:
    """A cycle's transition matrix, as the exponential of a matrix of constant rates.

    It is exact where events compete, and lets a person make several moves in one cycle.

    Parameters
    ----------
    states
        The names of the states, in the order of the matrix's rows and columns.
    rates
        `{origin: {destination: moves per person-year}}`, with a row for every state: `{}` if
        nobody leaves it. A rate is a number or an array of draws. Staying has no rate.
    years
        The length of the cycle.

    Returns
    -------
    Floats
        The probabilities, as (..., origin, destination).

    References
    ----------
    Welton and Ades (2005). Estimation of Markov chain transition probabilities and rates from
    fully and partially observed data. Medical Decision Making 25(6), 633-645.

    Examples
    --------
    >>> rates = {"well": {"ill": 0.2}, "ill": {"dead": 0.5}, "dead": {}}
    >>> transition_matrix_from_rates(["well", "ill", "dead"], rates).round(3)
    array([[0.819, 0.141, 0.04 ],
           [0.   , 0.607, 0.393],
           [0.   , 0.   , 1.   ]])
    """
    rows = _rows(states, rates, "`rates`", every=True)
    if staying := [origin for origin, row in rows.items() if origin in row]:
        raise ValueError(f"`rates` has a rate from {staying[0]!r} to itself. Leave it out.")
    generator = _square(rows, _not_negative, "The rate") * _years(years)[..., None, None]
    generator -= np.eye(len(rows)) * generator.sum(axis=-1, keepdims=True)
    # SciPy's shortcut for a triangular matrix can be wrong in the second digit where two states
    # are left at nearly one rate. Two more states, which only swap with each other, avoid it.
    padded = np.pad(generator, [(0, 0)] * (generator.ndim - 2) + [(0, 2)] * 2)
    padded[..., -2:, -2:] = [[-1, 1], [1, -1]]
    return np.clip(scipy.linalg.expm(padded)[..., :-2, :-2], 0, 1)


def tunnel(
    state: str, exits: Sequence[Mapping[str, ArrayLike]]
) -> dict[str, dict[str, ArrayLike | EllipsisType]]:
    """Rows for `transition_matrix` that count the cycles which people have spent in a state.

    Parameters
    ----------
    state
        A name. The tunnel's states are `state_1`, `state_2` and so on, and people enter the first.
    exits
        `{destination: probability}` for the first cycle in the state, the second, and so on. Those
        who take no exit go on to the next state of the tunnel, or stay in its last.

    Returns
    -------
    dict
        A row for each of the tunnel's states, by its name.

    References
    ----------
    Sonnenberg and Beck (1993). Markov models in medical decision making: a practical guide.
    Medical Decision Making 13(4), 322-338.

    Examples
    --------
    >>> stroke = tunnel("stroke", [{"dead": 0.3}, {"dead": 0.1}])
    >>> moves = {"well": {"stroke_1": 0.05}, **stroke, "dead": {}}
    >>> transition_matrix(["well", "stroke_1", "stroke_2", "dead"], moves)
    array([[0.95, 0.05, 0.  , 0.  ],
           [0.  , 0.  , 0.7 , 0.3 ],
           [0.  , 0.  , 0.9 , 0.1 ],
           [0.  , 0.  , 0.  , 1.  ]])
    """
    names = [f"{state}_{cycle + 1}" for cycle in range(len(exits))]
    if not names or not all(isinstance(row, Mapping) for row in exits):
        raise ValueError("`exits` must be a list with a dict for each cycle, as [{'dead': 0.3}].")
    rows: dict[str, dict[str, ArrayLike | EllipsisType]] = {}
    for name, following, row in zip(names, [*names[1:], names[-1]], exits, strict=True):
        if following in row:
            raise ValueError(f"{following!r} takes the rest of {name!r}. Leave it out of `exits`.")
        rows[name] = {**row, following: ...}
    return rows


def trace(
    states: Sequence[str],
    start: Mapping[str, ArrayLike],
    matrix: ArrayLike | Callable[[int], ArrayLike],
    cycles: int,
) -> Floats:
    """Where a cohort is at the start, and at the end of each cycle.

    Parameters
    ----------
    states
        The names of the states, in the order of the matrix.
    start
        `{state: share or number of people}`. States that are left out start empty.
    matrix
        Transition probabilities, as (..., origin, destination). The leading axes are always
        draws. If the matrix changes, give a function that returns it from the number of cycles
        that have passed, which is 0 for the first cycle. A DataFrame is read by its labels, with
        the origins as its rows.
    cycles
        The number of cycles.

    Returns
    -------
    Floats
        The cohort, as (..., cycles + 1, state). Row 0 is `start`.

    References
    ----------
    Sonnenberg and Beck (1993). Markov models in medical decision making: a practical guide.
    Medical Decision Making 13(4), 322-338.

    Examples
    --------
    >>> states, risk = ["alive", "dead"], [0.1, 0.5]
    >>> def matrix(cycle):
    ...     return transition_matrix(states, {"alive": {"dead": risk[cycle]}, "dead": {}})
    >>> trace(states, {"alive": 1}, matrix, cycles=2)
    array([[1.  , 0.  ],
           [0.9 , 0.1 ],
           [0.45, 0.55]])
    """
    if not isinstance(cycles, int | np.integer) or cycles < 1:
        raise ValueError(f"`cycles` is {cycles!r:.40}. Give one int, which is 1 or more.")
    shares = _labelled(states, start, "`start`", every=False)
    rows = [_vector(states, shares, _not_negative, "The `start`")]
    for moves in _each_cycle(matrix, cycles, lambda given: _matrix(states, given)):
        _match_draws({"the cohort": rows[-1].shape[:-1], "`matrix`": moves.shape[:-2]})
        rows.append(np.einsum("...i,...ij->...j", rows[-1], moves))
    return np.stack(np.broadcast_arrays(*rows), axis=-2)


def state_rewards(
    states: Sequence[str],
    cohort: ArrayLike,
    rewards: Mapping[str, ArrayLike] | Callable[[int], Mapping[str, ArrayLike]],
) -> Floats:
    """The cost or the health of a cohort, at each row of its trace.

    Parameters
    ----------
    states
        The names of the states, in the order of the trace.
    cohort
        What `trace` returned.
    rewards
        `{state: reward for one whole cycle in it}`, for every state. With monthly cycles, that is
        a twelfth of a yearly cost or of a utility. A reward is a number or an array of draws. If
        they change, give a function that returns them from the number of cycles that have passed,
        which is the row of the trace.

    Returns
    -------
    Floats
        The rewards, as (..., cycles + 1), for `discount` and `total`.

    References
    ----------
    Alarid-Escudero and others (2023). An introductory tutorial on cohort state-transition models
    in R using a cost-effectiveness analysis example. Medical Decision Making 43(1), 3-20.

    Examples
    --------
    >>> cohort = [[1, 0], [0.9, 0.1], [0.45, 0.55]]
    >>> state_rewards(["alive", "dead"], cohort, {"alive": 200, "dead": 0})
    array([200., 180.,  90.])
    """

    def vector(given: Any) -> Floats:
        return _vector(states, _labelled(states, given, "`rewards`", True), _finite, "The reward")

    rows, earned = _trace_rows(states, cohort), []
    for row, values in zip(rows, _each_cycle(rewards, len(rows), vector), strict=True):
        _match_draws({"`cohort`": row.shape[:-1], "`rewards`": values.shape[:-1]})
        earned.append(np.vecdot(row, values))
    return np.stack(np.broadcast_arrays(*earned), axis=-1)


def transition_rewards(
    states: Sequence[str],
    cohort: ArrayLike,
    matrix: ArrayLike | Callable[[int], ArrayLike],
    rewards: Mapping[str, Mapping[str, ArrayLike]]
    | Callable[[int], Mapping[str, Mapping[str, ArrayLike]]],
) -> Floats:
    """What a cohort gains or pays once for each move, such as the cost of a death.

    Parameters
    ----------
    states
        The names of the states, in the order of the trace.
    cohort
        What `trace` returned.
    matrix
        The matrix, or the function, that `trace` was given.
    rewards
        `{origin: {destination: reward}}`. Moves that are left out have none. If they change, give
        a function that returns them from the number of cycles that have passed, as for `matrix`.

    Returns
    -------
    Floats
        The rewards, as (..., cycles + 1). A cycle's moves are placed at its end, so the first
        value is 0. They need no within-cycle correction: add them up with `total(..., "end")`.

    References
    ----------
    Krijkamp and others (2020). A multidimensional array representation of state-transition model
    dynamics. Medical Decision Making 40(2), 242-248.

    Examples
    --------
    >>> states, matrix = ["alive", "dead"], [[0.9, 0.1], [0, 1]]
    >>> cohort = trace(states, {"alive": 1}, matrix, cycles=2)
    >>> transition_rewards(states, cohort, matrix, {"alive": {"dead": 1000}})
    array([  0., 100.,  90.])
    """

    def square(given: Any) -> Floats:
        return _square(_rows(states, given, "`rewards`", every=False), _finite, "The reward")

    rows, earned = _trace_rows(states, cohort), [np.zeros(())]
    matrices = _each_cycle(matrix, len(rows) - 1, lambda given: _matrix(states, given))
    by_move = _each_cycle(rewards, len(rows) - 1, square)
    for row, after, moves, values in zip(rows[:-1], rows[1:], matrices, by_move, strict=True):
        shapes = {"`matrix`": moves.shape[:-2], "`rewards`": values.shape[:-2]}
        _match_draws({"`cohort`": row.shape[:-1], **shapes})
        flows = row[..., None] * moves
        if not np.allclose(flows.sum(axis=-2), after):
            raise ValueError("`matrix` does not give this `cohort`. Pass what `trace` was given.")
        earned.append((flows * values).sum(axis=(-2, -1)))
    return np.stack(np.broadcast_arrays(*earned), axis=-1)


def discount(rewards: ArrayLike, rate: ArrayLike, years: float = 1) -> Floats:
    """The present value of the reward at each row of a trace.

    Parameters
    ----------
    rewards
        As (..., cycles + 1). The first is at the start, and is not discounted.
    rate
        The yearly discount rate, as 0.03 for 3%: a number or an array of draws.
    years
        The length of a cycle. It says when each reward falls, and does not scale it.

    Returns
    -------
    Floats
        rewards / (1 + rate) ** (row * years), as (..., cycles + 1).

    References
    ----------
    Briggs, Claxton and Sculpher (2006). Decision Modelling for Health Economic Evaluation. Oxford
    University Press.

    Examples
    --------
    >>> discount([100, 100, 100], 0.03).round(2)
    array([100.  ,  97.09,  94.26])
    """
    values, yearly = _over_time(rewards), _not_negative(rate, "The discount rate")
    _require(yearly < 1, yearly, "The discount rate", "Give a share below 1, as 0.03 for 3%.")
    _match_draws({"`rewards`": values.shape[:-1], "`rate`": yearly.shape})
    times = np.arange(values.shape[-1]) * _years(years)[..., None]
    return values * (1 + yearly[..., None]) ** -times


def total(
    rewards: ArrayLike, correction: Literal["start", "end", "half-cycle", "simpson"]
) -> Floats:
    """The sum of rewards over all cycles, with or without a within-cycle correction.

    Parameters
    ----------
    rewards
        The reward at each row of a trace, as (..., cycles + 1).
    correction
        `"start"` and `"end"` make none: they count the cohort at the start, or the end, of each
        cycle. `"half-cycle"` takes the mean of the two. `"simpson"` is Simpson's 1/3 rule, with
        the weights 1/3, 4/3, 2/3, ..., 4/3, 1/3. With an odd number of cycles, it takes the last
        cycle from a parabola through the last three rows, or a line if there are only two.

    Returns
    -------
    Floats
        A total for each draw.

    References
    ----------
    Elbasha and Chhatwal (2016). Theoretical foundations and practical applications of
    within-cycle correction methods. Medical Decision Making 36(1), 115-131.

    Examples
    --------
    >>> for correction in ["start", "end", "half-cycle", "simpson"]:
    ...     print(correction, total([1, 0.5, 0.25], correction).round(3))
    start 1.5
    end 0.75
    half-cycle 1.125
    simpson 1.083
    """
    values = _over_time(rewards)
    match correction:
        case "start":
            return values[..., :-1].sum(axis=-1)
        case "end":
            return values[..., 1:].sum(axis=-1)
        case "half-cycle":
            return scipy.integrate.trapezoid(values)
        case "simpson":
            return scipy.integrate.simpson(values)
    raise ValueError(
        f"There is no correction {correction!r}. Give 'half-cycle' or 'simpson', or for none say "
        "when the cohort is counted in each cycle: 'start' or 'end'."
    )


def disease_step(
    prevalence: ArrayLike,
    *,
    incidence_rate: ArrayLike,
    excess_mortality_rate: ArrayLike,
    remission_rate: ArrayLike = 0,
) -> tuple[Floats, Floats]:
    """A year of a chronic disease, as the life table model computes it.

    Parameters
    ----------
    prevalence
        The share of the living who are ill at the start. Every argument may be an array.
    incidence_rate
        New cases per healthy person-year.
    excess_mortality_rate
        Deaths from the disease per ill person-year, also called case fatality.
    remission_rate
        Recoveries per ill person-year.

    Returns
    -------
    healthy : Floats
        The share of those people who are healthy a year on.
    ill : Floats
        The share who are ill. The rest have died of the disease, so the next prevalence is
        `ill / (healthy + ill)`.

    References
    ----------
    Barendregt, van Oortmarssen, Vos and Murray (2003). A generic model for the assessment of
    disease epidemiology: the computational basis of DisMod II. Population Health Metrics 1, 4.

    Examples
    --------
    >>> healthy, ill = disease_step(0.1, incidence_rate=0.02, excess_mortality_rate=0.2)
    >>> print(healthy.round(4), ill.round(4))
    0.8822 0.098
    """
    rates = {
        "`incidence_rate`": incidence_rate,
        "`remission_rate`": remission_rate,
        "`excess_mortality_rate`": excess_mortality_rate,
    }
    require_same_order(axis_labels(prevalence, *rates.values()))
    given = {"`prevalence`": _probability(prevalence, "`prevalence`")}
    given |= {name: _not_negative(rate, name) for name, rate in rates.items()}
    _match_draws({name: values.shape for name, values in given.items()})
    return chronic_year(*given.values())


def chronic_year(
    prevalence: Floats, incidence: Floats, remission: Floats, fatality: Floats
) -> tuple[Floats, Floats]:
    """`disease_step` without its checks: the NumPy twin of the life table's `exact_year`."""
    gap = np.sqrt((incidence + remission - fatality) ** 2 + 4 * remission * fatality)
    slower = np.exp(-(incidence + remission + fatality - gap) / 2)
    loss = -np.expm1(-gap)
    exchange = slower * np.divide(loss, gap, out=np.ones_like(gap), where=gap > 0)
    stay = slower * (1 - loss / 2)
    tilt = exchange * (remission + fatality - incidence) / 2
    healthy = 1 - prevalence
    return (
        (stay + tilt) * healthy + exchange * remission * prevalence,
        exchange * incidence * healthy + (stay - tilt) * prevalence,
    )


# Reading and checking the arguments. A `name` is how a message speaks of one.

_Reader = Callable[[Any, str], Floats]


def _require(allowed: Bools, values: Floats, name: str, remedy: str) -> None:
    if not allowed.all():
        index = tuple(np.argwhere(~allowed)[0].tolist())
        where = f" at index {', '.join(map(str, index))}" if index else ""
        raise ValueError(f"{name} is {values[index]:.12g}{where}. {remedy}")


def _finite(given: Any, name: str) -> Floats:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} is {given!r:.40}. Give a number or an array.") from None
    _require(np.isfinite(values), values, name, "Give a finite number.")
    return values


def _not_negative(given: Any, name: str) -> Floats:
    values = _finite(given, name)
    _require(values >= 0, values, name, "Give 0 or more.")
    return values


def _probability(given: Any, name: str) -> Floats:
    values = _finite(given, name)
    remedy = "Give a share from 0 to 1, and not a rate or a percentage."
    _require((values >= -_ROUNDING) & (values <= 1 + _ROUNDING), values, name, remedy)
    return np.clip(values, 0, 1)


def _years(given: Any) -> Floats:
    years = _finite(given, "`years`")
    _require(years > 0, years, "`years`", "Give a time above 0.")
    return years


def _over_time(rewards: Any) -> Floats:
    values = _finite(rewards, "`rewards`")
    if values.ndim < 1 or values.shape[-1] < 2:
        raise ValueError(f"`rewards` has the shape {values.shape}. Give (..., cycles + 1).")
    if len(axes := axis_labels(rewards)) > 1:
        raise ValueError(
            "`rewards` is a table, whose cycles could run either way. Give `table.to_numpy().T` "
            "if its rows are the cycles, or `table.to_numpy()` if its columns are."
        )
    _require_rising(axes, "`rewards`")
    return values


def _require_rising(axes: list[Any], name: str) -> None:
    if any(axis.dtype.kind in "iufM" and not axis.is_monotonic_increasing for axis in axes):
        raise ValueError(f"The cycles of {name} are out of order. Sort them, as with `sort_index`.")


def _is_unlabelled(axis: Any) -> bool:
    return list(axis) == list(range(len(axis)))


def _state_order(states: Sequence[str], axis: Any, name: str) -> list[int] | None:
    """Where each state is along an axis of a table, or None if that has only positions."""
    labels = list(axis)
    if set(labels) == set(states):
        return [labels.index(state) for state in states]
    if _is_unlabelled(axis):
        return None
    raise ValueError(f"{name} has the labels {labels!r:.80}. Label it with {list(states)}.")


def _match_draws(shapes: Mapping[str, tuple[int, ...]]) -> None:
    try:
        np.broadcast_shapes(*shapes.values())
    except ValueError:
        found = "; ".join(f"{name} has {shape}" for name, shape in shapes.items() if shape)
        remedy = "Give each the same draws, or one number."
        raise ValueError(f"The shapes of the draws differ. {found}. {remedy}") from None


def _labelled(states: Sequence[str], given: Any, name: str, every: bool) -> dict[str, Any]:
    """A copy of a dict whose keys are states. With `every`, none may be missing."""
    known = list(states)
    if isinstance(states, str | set) or not known or len(set(known)) < len(known):
        raise ValueError(f"`states` is {states!r}. Give a list that names each state once.")
    if not hasattr(given, "keys"):
        raise ValueError(f"{name} is {given!r:.40}. Give a dict whose keys are among {known}.")
    entries = dict(given)
    if unknown := [state for state in entries if state not in known]:
        raise ValueError(f"{name} names {unknown[0]!r}, which is no state. Use one of {known}.")
    if every and (missing := [state for state in known if state not in entries]):
        raise ValueError(f"{name} lacks {missing[0]!r}. List every state, even if it has nothing.")
    return entries


def _rows(states: Sequence[str], given: Any, name: str, every: bool) -> dict[str, dict[str, Any]]:
    """A copy of `{origin: {destination: value}}`, with a row for each state, in their order."""
    if len(axis_labels(given)) > 1:
        raise ValueError(
            f"{name} is a table, whose moves could run either way. Give `table.to_dict('index')` "
            "if its rows are the origins, or `table.to_dict()` if its columns are."
        )
    rows = _labelled(states, given, name, every)
    return {
        origin: _labelled(states, rows.get(origin, {}), f"The row of {origin!r}", every=False)
        for origin in states
    }


def _vector(states: Sequence[str], entries: Mapping[str, Any], read: _Reader, name: str) -> Floats:
    cells = {f"{name} of {state!r}": entries.get(state, 0) for state in states}
    return _stacked(cells, read)


def _square(rows: Mapping[str, Mapping[str, Any]], read: _Reader, name: str) -> Floats:
    cells, places = {}, []
    for index, (origin, row) in enumerate(rows.items()):
        for destination, value in {origin: 0, **row}.items():
            cells[f"{name} from {origin!r} to {destination!r}"] = value
            places.append((index, list(rows).index(destination)))
    values = _stacked(cells, read)
    square = np.zeros((*values.shape[:-1], len(rows), len(rows)))
    square[..., *np.transpose(places)] = values
    return square


def _stacked(cells: Mapping[str, Any], read: _Reader) -> Floats:
    """Values by their names, as (..., name)."""
    arrays = {name: read(given, name) for name, given in cells.items()}
    for name, given in cells.items():
        for axis in axis_labels(given):
            if axis.name != "draw" and (axis.name is not None or not _is_unlabelled(axis)):
                raise ValueError(
                    f"{name} is labelled by {axis.name or 'its index'}, but an array here holds "
                    "draws. If it changes with age or time, give a function of the cycle that "
                    "picks one value. If these are draws, give `.to_numpy()`."
                )
    require_same_order(axis_labels(*cells.values()))
    _match_draws({name: values.shape for name, values in arrays.items()})
    return np.stack(np.broadcast_arrays(*arrays.values()), axis=-1)


def _matrix(states: Sequence[str], given: Any) -> Floats:
    """A transition matrix whose rows are probabilities that sum to 1."""
    matrix, count = _finite(given, "`matrix`"), len(states)
    if matrix.ndim > 2 and isinstance(given, list | tuple):
        raise ValueError(
            "`matrix` is a list of matrices. Give a function of the cycle if there is one for each "
            "cycle, or one array if there is one for each draw."
        )
    if matrix.shape[-2:] != (count, count):
        raise ValueError(f"`matrix` has the shape {matrix.shape}. Give (..., {count}, {count}).")
    orders = [_state_order(states, axis, "`matrix`") for axis in axis_labels(given)[-2:]]
    if orders and all(orders):
        matrix = matrix[..., orders[0], :][..., orders[1]]
    elif any(order and order != sorted(order) for order in orders):
        raise ValueError(
            "`matrix` names the states along one side only, and not in the order of `states`. "
            "Label both its rows and its columns."
        )
    sums, least = matrix.sum(axis=-1), matrix.min(axis=-1)
    for index, origin in enumerate(states):
        name, lowest, whole = f"probabilities from {origin!r}", least[..., index], sums[..., index]
        _require(lowest >= -_ROUNDING, lowest, f"One of the {name}", "Give 0 or more.")
        remedy = "It must be 1. Correct them, or use `transition_matrix_from_rates` for rates."
        _require(abs(whole - 1) <= _ROUNDING, whole, f"The sum of the {name}", remedy)
    return np.maximum(matrix, 0)


def _trace_rows(states: Sequence[str], cohort: Any) -> Floats:
    """A trace, as (cycles + 1, ..., state)."""
    shares = _not_negative(cohort, "`cohort`")
    if shares.ndim < 2 or shares.shape[-2] < 2 or shares.shape[-1] != len(states):
        wanted = f"(..., cycles + 1, {len(states)})"
        raise ValueError(f"`cohort` has the shape {shares.shape}. Give a trace: {wanted}.")
    if axes := axis_labels(cohort):
        if set(axes[-2]) == set(states):
            raise ValueError("`cohort` has the states as its rows. Give them as its columns.")
        _require_rising(axes[-2:-1], "`cohort`")
        shares = shares[..., _state_order(states, axes[-1], "`cohort`") or slice(None)]
    return np.moveaxis(shares, -2, 0)


def _each_cycle(given: Any, count: int, read: Callable[[Any], Floats]) -> Iterator[Floats]:
    """An argument for each cycle, whether it is constant or a function of the cycle."""
    if not callable(given):
        yield from [read(given)] * count
        return
    for cycle in range(count):
        try:
            yield read(given(cycle))
        except ValueError as error:
            raise ValueError(f"In cycle {cycle}, counting from 0: {error}") from error
