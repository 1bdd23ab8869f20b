"""A Numba type of eight doubles, so that a kernel written for one pH value computes eight.

The compiler does not vectorise these recursions by itself. Numba's cache does not see edits to
this file: touch kernels.py after one.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = ir.IntType(32)
_TWO_52 = 0x4330000000000000  # the bits of 2⁵², whose last places count in units of 1


class _LanesType(types.Type):  # type: ignore[misc]
    pass


LANES = _LanesType("Lanes")
POINTER = types.CPointer(LANES)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == LANES:
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


def _unary(emit: Callable[[Any, Any], Any]) -> Any:
    def typed(typing: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, _spread(context, builder, values[0], signature.args[0]))

        return LANES(x), generate

    return intrinsic(typed)


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(typing: Any, x: Any, y: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

        return LANES(x, y), generate

    return intrinsic(typed)


def _arithmetic(name: str, instruction: str) -> None:
    operation = _binary(lambda ir_, x, y: getattr(ir_, instruction)(x, y, flags=["contract"]))

    def choose(x: Any, y: Any) -> Any:
        return (lambda x, y: operation(x, y)) if LANES in (x, y) else None

    choose.__annotations__.clear()  # Numba compares this signature with the lambda's
    for spelling in (name, f"i{name}"):
        overload(getattr(operator, spelling), jit_options={"forceinline": True})(choose)


_arithmetic("add", "fadd")
_arithmetic("sub", "fsub")
_arithmetic("mul", "fmul")
_arithmetic("truediv", "fdiv")


def _larger(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


def _power_of_two(builder: Any, x: Any) -> Any:
    biased = builder.fadd(_larger(builder, x, _DOUBLES(-1023.0)), _DOUBLES(2.0**52 + 1023))
    return builder.bitcast(builder.shl(builder.bitcast(biased, _BITS), _BITS(52)), _DOUBLES)


def _exponent(builder: Any, x: Any) -> Any:
    biased = builder.or_(builder.lshr(builder.bitcast(x, _BITS), _BITS(52)), _BITS(_TWO_52))
    return builder.fsub(builder.bitcast(biased, _DOUBLES), _DOUBLES(2.0**52 + 1023))


def _mantissa(builder: Any, x: Any) -> Any:
    fraction = builder.and_(builder.bitcast(x, _BITS), _BITS(2**52 - 1))
    return builder.bitcast(builder.or_(fraction, _BITS(1023 << 52)), _DOUBLES)


spread = _unary(lambda builder, x: x)  # one number in every lane
larger = _binary(_larger)
power_of_two = _unary(_power_of_two)  # of a whole x ≤ 1023; 0 from −1023 down
exponent = _unary(_exponent)  # x = mantissa(x) 2^exponent(x), for x > 0
mantissa = _unary(_mantissa)


def _lane(typing: Any, x: Any, index: Any) -> Any:
    return types.float64(LANES, types.intp), lambda c, builder, s, v: builder.extract_element(*v)


def _with_lane(typing: Any, x: Any, value: Any, index: Any) -> Any:
    signature = LANES(LANES, types.float64, types.intp)
    return signature, lambda c, builder, s, v: builder.insert_element(*v)


def _local(typing: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        room = cgutils.alloca_once(builder, ir.ArrayType(_DOUBLES, count.literal_value))
        return builder.bitcast(room, _DOUBLES.as_pointer())

    return POINTER(count), generate


def _inside(typing: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = context.get_value_type(types.uintp)
        start = builder.ptrtoint(context.make_array(array)(context, builder, values[0]).data, word)
        aligned = builder.and_(builder.add(start, word(8 * WIDTH - 1)), word(-8 * WIDTH))
        return builder.inttoptr(aligned, _DOUBLES.as_pointer())

    return POINTER(array), generate


lane = intrinsic(_lane)  # lane(x, index)
with_lane = intrinsic(_with_lane)  # with_lane(x, value, index)
local = intrinsic(prefer_literal=True)(_local)  # room for a constant number of them on the stack
inside = intrinsic(_inside)  # an array's memory as lanes; alignment takes up to WIDTH doubles
