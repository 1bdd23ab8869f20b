"""A Numba type of several doubles, so that a kernel written for one pH value computes several.

The compiler does not vectorise these recursions by itself. Each operation here is a function of
NumPy arrays, which is what a kernel runs as plain Python, and beside it the same in a few lines of
LLVM. The two give the same bits, so no multiplication is fused with an addition.
"""

import operator
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from polyion.compiled import compiled_as
from polyion.model.checks import Floats


def instructions() -> str:
    """The widest vector instructions that the kernels use, or "" if they are none of these."""
    features = numba.config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten() if numba.config.ENABLE_AVX else ""
    names = {"+avx512f": "AVX-512", "+avx2": "AVX2", "+avx": "AVX", "+neon": "NEON"}
    return next((name for flag, name in names.items() if flag in features.split(",")), "")


# One register. With two for each number, a kernel's variables no longer fit the 16 of AVX2.
WIDTH = 8 if instructions() == "AVX-512" else 4

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = ir.IntType(32)
_TWO_52 = 0x4330000000000000  # the bits of 2⁵², whose last places count in units of 1
_BIASED = 2.0**52 + 1023
_FRACTION = 2**52 - 1
_ONE = 1023 << 52


class _LanesType(types.Type):  # type: ignore[misc]
    pass


LANES = _LanesType("Lanes")
POINTER = types.CPointer(LANES)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))


class _PlainLanes(np.ndarray[Any, Any]):
    """Lanes in plain Python, one for each pH value. As with numbers, `a += b` makes a new one."""

    def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
        return self + other

    def __isub__(self, other: Any) -> Any:  # type: ignore[misc]
        return self - other

    def __imul__(self, other: Any) -> Any:  # type: ignore[misc]
        return self * other

    def __itruediv__(self, other: Any) -> Any:  # type: ignore[misc]
        return self / other


def _on_lanes(emit: Callable[..., Any]) -> Callable[..., Any]:
    """What generates `emit(builder, x, …)`, with any plain number put in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def widened(value: Any, kind: Any) -> Any:
            if kind == LANES:
                return value
            scalar = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_DOUBLES(ir.Undefined), scalar, _INDEX(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))

        return emit(builder, *map(widened, values, signature.args))

    return generate


# Arithmetic ------------------------------------------------------------------------------------


def _arithmetic(name: str, emit: Callable[..., Any]) -> None:
    """Give lanes the operator `name`, and its form in place, such as + and +=."""
    for spelling in (getattr(operator, name), getattr(operator, f"i{name}")):
        type_callable(spelling)(lambda context: lambda x, y: LANES if LANES in (x, y) else None)
        for operands in ((LANES, LANES), (LANES, types.Number), (types.Number, LANES)):
            lower_builtin(spelling, *operands)(_on_lanes(emit))


_arithmetic("add", partial(ir.IRBuilder.fadd, flags=["nsz"]))  # so that 0 + x costs nothing
_arithmetic("sub", ir.IRBuilder.fsub)
_arithmetic("mul", ir.IRBuilder.fmul)
_arithmetic("truediv", ir.IRBuilder.fdiv)


def spread(x: float) -> Any:
    """One number in every lane."""
    return np.array([x], float).view(_PlainLanes)


@compiled_as(spread, lambda x: LANES)
@_on_lanes
def _spread(builder: Any, x: Any) -> Any:
    return x


def larger(x: Any, y: Any) -> Any:
    """Of the two, in each lane."""
    return np.maximum(x, y)


def _select_larger(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


compiled_as(larger, lambda x, y: LANES)(_on_lanes(_select_larger))


def power_of_two(x: Any) -> Any:
    """Of a whole x ≤ 1023; 0 from −1023 down.

    Adding 2⁵² puts x + 1023 in the last bits, and a shift makes them the exponent.
    """
    return ((np.maximum(x, -1023.0) + _BIASED).view(np.uint64) << 52).view(float)


@compiled_as(power_of_two, lambda x: LANES)
@_on_lanes
def _power_of_two(builder: Any, x: Any) -> Any:
    biased = builder.fadd(_select_larger(builder, x, _DOUBLES(-1023.0)), _DOUBLES(_BIASED))
    return builder.bitcast(builder.shl(builder.bitcast(biased, _BITS), _BITS(52)), _DOUBLES)


def exponent(x: Any) -> Any:
    """The reverse of `power_of_two`: x = mantissa(x) 2^exponent(x), for x > 0."""
    return (x.view(np.uint64) >> 52 | _TWO_52).view(float) - _BIASED


@compiled_as(exponent, lambda x: LANES)
@_on_lanes
def _exponent(builder: Any, x: Any) -> Any:
    biased = builder.or_(builder.lshr(builder.bitcast(x, _BITS), _BITS(52)), _BITS(_TWO_52))
    return builder.fsub(builder.bitcast(biased, _DOUBLES), _DOUBLES(_BIASED))


def mantissa(x: Any) -> Any:
    """The 52 bits of the fraction, under the exponent of 1."""
    return (x.view(np.uint64) & _FRACTION | _ONE).view(float)


@compiled_as(mantissa, lambda x: LANES)
@_on_lanes
def _mantissa(builder: Any, x: Any) -> Any:
    fraction = builder.and_(builder.bitcast(x, _BITS), _BITS(_FRACTION))
    return builder.bitcast(builder.or_(fraction, _BITS(_ONE)), _DOUBLES)


# Between lanes and arrays ----------------------------------------------------------------------


def lane_count(values: Floats) -> int:
    """How many of these a kernel takes at a time: `WIDTH`, but all of them in plain Python."""
    return max(len(values), 1)


@compiled_as(lane_count, lambda values: types.intp)
def _lane_count(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.get_constant(types.intp, WIDTH)


def lane(x: Any, index: int) -> float:
    """The number in one lane."""
    return x.item(index % len(x))  # type: ignore[no-any-return]  # `spread` keeps only one


@compiled_as(lane, lambda x, index: types.float64)
def _lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)


def as_lanes(table: Floats, first: int, column: int) -> Any:
    """A column of `table`, from row `first` on. Its last row fills any lanes that are left."""
    return table[first:, column].copy().view(_PlainLanes)


@compiled_as(as_lanes, lambda table, first, column: LANES)
def _as_lanes(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    table, first, column = values
    array = context.make_array(kind)(context, builder, table)
    last = builder.sub(builder.extract_value(array.shape, 0), first.type(1))
    lanes = _DOUBLES(ir.Undefined)
    for k in range(WIDTH):
        row = builder.add(first, first.type(k))
        row = builder.select(builder.icmp_signed("<", row, last), row, last)
        place = cgutils.get_item_pointer(context, builder, kind, array, [row, column])
        lanes = builder.insert_element(lanes, builder.load(place), _INDEX(k))
    return lanes


# Room for lanes --------------------------------------------------------------------------------


def local(count: int) -> Any:
    """Uninitialised room on the stack. `count` is a constant."""
    return [None] * count


@compiled_as(local, lambda count: POINTER if isinstance(count, types.IntegerLiteral) else None)
def _local(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    with builder.goto_entry_block():  # once for the function, even if asked for in a loop
        room = builder.alloca(ir.ArrayType(_DOUBLES, signature.args[0].literal_value))
    return builder.bitcast(room, _DOUBLES.as_pointer())


def inside(array: Floats) -> Any:
    """An array's memory as lanes. Alignment takes up to WIDTH of its doubles."""
    return defaultdict(lambda: spread(0.0))


@compiled_as(inside, lambda array: POINTER)
def _inside(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    word = context.get_value_type(types.uintp)
    array = context.make_array(signature.args[0])(context, builder, values[0])
    start = builder.ptrtoint(array.data, word)
    aligned = builder.and_(builder.add(start, word(8 * WIDTH - 1)), word(-8 * WIDTH))
    return builder.inttoptr(aligned, _DOUBLES.as_pointer())
