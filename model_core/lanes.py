"""A vector type for kernels: eight numbers, such as draws or causes, handled as one.

Numba vectorises only simple inner loops, and none that calls `exp`. LLVM maps this type to whatever
vector registers the processor has. Arithmetic acts lane by lane, and a number stands for itself in
every lane. Apart from `zeros`, these functions can be called only from kernels.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core.cgutils import do_boundscheck, get_or_insert_function, ir
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from model_core.arrays import Floats

LANES = 8
Lanes = Any
"""The annotation for such a value, which exists only in compiled code."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)


class _Lanes(types.Type):
    pass


_LANES = _Lanes("Lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def zeros(*shape: int) -> Floats:
    """An array of (*shape, LANES), aligned so that no row straddles two cache lines."""
    size = math.prod(shape) * LANES
    memory = np.zeros(size + LANES)
    start = -memory.ctypes.data // memory.itemsize % LANES
    return memory[start : start + size].reshape(*shape, LANES)


def _lanewise(build: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation for `build(builder, *vectors)`, with any number spread over the lanes."""

    def vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if kind == _LANES:
            return value
        number, lanes = context.cast(builder, value, kind, types.float64), _VECTOR(ir.Undefined)
        for lane in range(LANES):
            lanes = builder.insert_element(lanes, number, ir.IntType(32)(lane))
        return lanes

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(signature.args, arguments, strict=True)
        return build(builder, *(vector(context, builder, *pair) for pair in pairs))

    return generate


def _define(instruction: str, *operations: Any) -> None:
    def typer(left: Any, right: Any) -> Any:
        numeric = all(isinstance(kind, _Lanes | types.Number) for kind in (left, right))
        return _LANES if numeric and _LANES in (left, right) else None

    generate = _lanewise(lambda code, *pair: getattr(code, instruction)(*pair, flags=["contract"]))
    for operation in operations:
        type_callable(operation)(lambda context: typer)
        for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
            lower_builtin(operation, *kinds)(generate)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv, operator.itruediv)


def _compiled(typer: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(typer)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, start = (
        context.make_array(signature.args[0])(context, builder, arguments[0]),
        arguments[1],
    )
    if context.enable_boundscheck:
        for position in (start, builder.add(start, start.type(LANES - 1))):
            do_boundscheck(context, builder, position, array.nitems)
    return builder.bitcast(builder.gep(array.data, [start]), _VECTOR.as_pointer())


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _spread(typing: Any, number: Any) -> Any:
    """spread(number): the number in every lane."""
    return _LANES(types.float64), _lanewise(lambda builder, lanes: lanes)


def _load(typing: Any, array: Any, start: Any) -> Any:
    """load(array, start): the eight numbers from a flat position on.

    As for any index in a kernel, bounds are checked only with NUMBA_BOUNDSCHECK=1.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return (_LANES(array, types.intp), generate) if _holds_lanes(array) else None


def _store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """store(array, start, lanes): the reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.void(array, types.intp, _LANES), generate) if _holds_lanes(array) else None


def _if_below(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """if_below(left, right, then, otherwise): a choice in each lane. NaN is below nothing."""

    def build(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)

    return _LANES(left, right, then, otherwise), _lanewise(build)


def _any_below(typing: Any, left: Any, right: Any) -> Any:
    """any_below(left, right): whether `left` is the smaller in some lane."""

    def build(builder: Any, left: Any, right: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(left, right), _lanewise(build)


def _sqrt(typing: Any, lanes: Any) -> Any:
    def build(builder: Any, lanes: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64")
        return builder.call(function, [lanes])

    return _LANES(_LANES), _lanewise(build)


def _bits(value: int) -> Any:
    return _BITS([value] * LANES)


def _power_of_two(typing: Any, shifted: Any) -> Any:
    """2 to the power of the whole number in the last bits of `shifted`."""

    def build(builder: Any, lanes: Any) -> Any:
        biased = builder.add(builder.bitcast(lanes, _BITS), _bits(1023))
        return builder.bitcast(builder.shl(biased, _bits(52)), _VECTOR)

    return _LANES(_LANES), _lanewise(build)


def _exponent(typing: Any, lanes: Any) -> Any:
    """The whole number at or below the base 2 logarithm of a positive, normal number."""

    def build(builder: Any, lanes: Any) -> Any:
        biased = builder.lshr(builder.bitcast(lanes, _BITS), _bits(52))
        whole = builder.sub(biased, _bits(1023))
        return builder.sitofp(builder.trunc(whole, ir.VectorType(ir.IntType(32), LANES)), _VECTOR)

    return _LANES(_LANES), _lanewise(build)


spread, load, store = _compiled(_spread), _compiled(_load), _compiled(_store)
if_below, any_below, sqrt = _compiled(_if_below), _compiled(_any_below), _compiled(_sqrt)
power_of_two, exponent = _compiled(_power_of_two), _compiled(_exponent)
