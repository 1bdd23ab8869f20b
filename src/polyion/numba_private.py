"""All that polyion takes from the private parts of Numba and llvmlite, for the sake of speed.

There are four things: compiler options, a quicker way to compile, vector instructions for
exact/lanes.py, and repairs to Numba's cache. Any of them may fail on another release or processor.
Only compiled.py imports this file, and it then falls back on plain kernels, which need none of it.
"""

import gc
import hashlib
import inspect
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, codegen, compiler
from numba.extending import lower_builtin, models, register_model, type_callable

# Options ---------------------------------------------------------------------------------------

# Numba would otherwise compile an entry from C for every function, and for some one from Python.
NO_ENTRY_FROM_C = {"no_cfunc_wrapper": True}
COPIED_INTO_CALLERS = {"forceinline": True}
KEPT_APART = {"forceinline": False}  # or it would take the option of its first caller
NO_REFERENCE_COUNTS = {"_nrt": False}

# Compiling in one piece ------------------------------------------------------------------------


class _Definitions:
    """A module without the functions that it only declares, for each of which Numba would set up
    an optimiser.
    """

    def __init__(self, module: Any) -> None:
        self._module = module
        self.functions = [function for function in module.functions if not function.is_declaration]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)


class _Code(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of a kernel, or of a part, which has no entry from Python.

    Numba would optimise each part and make machine code of it, and do both again for each caller
    on the way up to the kernel. Here a part waits until it has been linked into the whole.
    """

    @cached_property
    def _is_part(self) -> bool:
        return not any(f.name.startswith("_ZN7cpython") for f in self._final_module.functions)

    @property
    def codegen(self) -> Any:
        if self._finalized and self._is_part:  # it has no address to keep an environment at
            return SimpleNamespace(set_env=lambda name, environment: None)
        return self._codegen

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        super()._optimize_functions(_Definitions(module))

    def _optimize_final_module(self) -> None:
        if self._is_part:
            return
        # No other code calls these copies of the parts, so their unused arguments may be dropped.
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._is_part:
            self._finalized = True
        else:
            super()._finalize_final_module()

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0 if self._is_part else int(super().get_pointer_to_function(name))


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    """Compiles a kernel with all its parts. Numba's lock keeps all other code out meanwhile."""

    def __init__(self, *arguments: Any) -> None:
        with _without_collecting():  # the first imports most of Numba
            super().__init__(*arguments)

    def compile_extra(self, function: Any) -> Any:
        maker = self.state.targetctx.codegen()
        maker._library_class = _Code
        try:
            with _without_collecting():
                return super().compile_extra(function)
        finally:
            del maker._library_class


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python would search the compiler's millions of small objects for garbage, again and again."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # this makes them old, and so rarely searched
            gc.freeze()
            gc.unfreeze()
        if was_collecting:
            gc.enable()


IN_ONE_PIECE = {"pipeline_class": _Compiler}


def part(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Make a part of a kernel. Numba would compile it anew for each constant that it is given."""
    dispatcher = numba.njit(no_cpython_wrapper=True, **options)(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: template(list(map(_general, given)), named)
    return dispatcher


def _general(kind: Any) -> Any:
    """Return the type of any value like this constant, or like this tuple of them."""
    if type(kind) in (types.Tuple, types.UniTuple):
        return types.Tuple(list(map(_general, kind)))
    return types.unliteral(kind)


# The processor ---------------------------------------------------------------------------------

_FEATURES = numba.config.CPU_FEATURES
if _FEATURES is None:
    _FEATURES = binding.get_host_cpu_features().flatten()
    if not numba.config.ENABLE_AVX:
        _FEATURES = _FEATURES.replace("+avx", "-avx")

_NAMES = {"+avx512f": "AVX-512", "+avx2": "AVX2", "+avx": "AVX", "+neon": "NEON"}
INSTRUCTIONS = next((name for flag, name in _NAMES.items() if flag in _FEATURES.split(",")), "")

# Lanes fill one register. With two, a kernel's variables would no longer fit the 16 of AVX2.
WIDTH = 8 if INSTRUCTIONS == "AVX-512" else 4

# Machine code suits only the kind of processor, and the release of Numba, that it was made for.
_MODEL = binding.get_host_cpu_name() if numba.config.CPU_NAME is None else numba.config.CPU_NAME
_TARGET = f"{binding.get_process_triple()} {_MODEL} {_FEATURES} {numba.__version__}"
TARGET = hashlib.sha256(_TARGET.encode()).hexdigest()[:12]

# The cache -------------------------------------------------------------------------------------


class Cache:
    """The files in which Numba keeps the machine code of one kernel.

    Numba gives new code the first number that is free in an index, and takes no lock. Two processes
    that compile at once can thus leave an index that points at each other's code. Here each kind of
    processor has files of its own, and code for other types of arguments is never accepted.

    Args:
        function: The kernel's Python function, which is renamed.
        options: Those of `numba.njit`.
        fingerprint: A hash of all the source that goes into the machine code.
        on_miss: What is called whenever the kernel has to be compiled.

    Raises:
        OSError, RuntimeError: There is no folder that can be written.
    """

    def __init__(
        self,
        function: Any,
        options: dict[str, Any],
        fingerprint: str,
        on_miss: Callable[[], None],
    ) -> None:
        # Numba names the files after the function.
        self._any_source = f"{Path(inspect.getfile(function)).stem}.{function.__qualname__}__"
        self._this_source = f"{self._any_source}{fingerprint}_"
        self._own = f"{self._this_source}{TARGET}"
        function.__qualname__ += f"__{fingerprint}_{TARGET}"
        self.dispatcher = numba.njit(cache=True, **options)(function)
        self._folder = Path(self.dispatcher.stats.cache_path)
        load = self.dispatcher._cache.load_overload

        def load_if_right(argument_types: Any, context: Any) -> Any:
            code = load(argument_types, context)
            if code is not None and code.signature.args == tuple(argument_types):
                return code
            on_miss()
            return None

        self.dispatcher._cache.load_overload = load_if_right

    def has_code(self) -> bool:
        """Whether there is machine code of this source for this processor."""
        return bool(self._files(self._own))

    def delete_own(self) -> None:
        """Delete the files of this source and this processor, because one of them is damaged."""
        with suppress(OSError):
            for path in self._files(self._own):
                path.unlink()

    def delete_outdated(self) -> None:
        """Delete the files of earlier versions of the source, for all processors."""
        with suppress(OSError):
            for path in self._files(self._any_source) - self._files(self._this_source):
                path.unlink()

    def _files(self, prefix: str) -> set[Path]:
        with suppress(OSError):
            return set(self._folder.glob(f"{prefix}*.nb[ic]"))
        return set()


# Lanes: a type of several doubles --------------------------------------------------------------

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = ir.IntType(32)
_TWO_52 = 0x4330000000000000  # the bits of 2⁵², whose last places count in units of 1
_BIASED = 2.0**52 + 1023


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")
_POINTER = types.CPointer(_LANES)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))


def _on_lanes(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Turn `emit(builder, x, …)` into a generator of code that puts any number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def widened(value: Any, kind: Any) -> Any:
            if kind == _LANES:
                return value
            scalar = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_DOUBLES(ir.Undefined), scalar, _INDEX(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))

        return emit(builder, *map(widened, values, signature.args))

    return generate


def _arithmetic(name: str, emit: Callable[..., Any]) -> None:
    """Give lanes the operator `name`, and its form in place, such as + and +=."""
    for spelling in (getattr(operator, name), getattr(operator, f"i{name}")):
        type_callable(spelling)(lambda context: lambda x, y: _LANES if _LANES in (x, y) else None)
        for operands in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
            lower_builtin(spelling, *operands)(_on_lanes(emit))


_arithmetic("add", partial(ir.IRBuilder.fadd, flags=["nsz"]))  # so that 0 + x costs nothing
_arithmetic("sub", ir.IRBuilder.fsub)
_arithmetic("mul", ir.IRBuilder.fmul)
_arithmetic("truediv", ir.IRBuilder.fdiv)

# Primitives ------------------------------------------------------------------------------------

# A fast kernel calls these in the place of each `primitive` of the same name, whose docstring
# says what it does.
PRIMITIVES: dict[str, Callable[..., Any]] = {}


def _primitive(name: str, result_type: Callable[..., Any]) -> Callable[[Any], None]:
    """Decorate a generator of code. `result_type` takes the types of the arguments."""

    def register(generate: Callable[..., Any]) -> None:
        type_callable(generate)(lambda context: result_type)
        lower_builtin(generate, types.VarArg(types.Any))(generate)
        PRIMITIVES[name] = generate

    return register


def _larger(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


_primitive("spread", lambda x: _LANES)(_on_lanes(lambda builder, x: x))
_primitive("larger", lambda x, y: _LANES)(_on_lanes(_larger))


@_primitive("power_of_two", lambda x: _LANES)
@_on_lanes
def _power_of_two(builder: Any, x: Any) -> Any:
    biased = builder.fadd(_larger(builder, x, _DOUBLES(-1023.0)), _DOUBLES(_BIASED))
    return builder.bitcast(builder.shl(builder.bitcast(biased, _BITS), _BITS(52)), _DOUBLES)


@_primitive("exponent", lambda x: _LANES)
@_on_lanes
def _exponent(builder: Any, x: Any) -> Any:
    biased = builder.or_(builder.lshr(builder.bitcast(x, _BITS), _BITS(52)), _BITS(_TWO_52))
    return builder.fsub(builder.bitcast(biased, _DOUBLES), _DOUBLES(_BIASED))


@_primitive("mantissa", lambda x: _LANES)
@_on_lanes
def _mantissa(builder: Any, x: Any) -> Any:
    fraction = builder.and_(builder.bitcast(x, _BITS), _BITS(2**52 - 1))
    return builder.bitcast(builder.or_(fraction, _BITS(1023 << 52)), _DOUBLES)


@_primitive("lane_count", lambda values: types.intp)
def _lane_count(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.get_constant(types.intp, WIDTH)


@_primitive("lane", lambda x, index: types.float64)
def _lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)


@_primitive("as_lanes", lambda table, first, column: _LANES)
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


@_primitive("inside", lambda array: _POINTER)
def _inside(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    word = context.get_value_type(types.uintp)
    array = context.make_array(signature.args[0])(context, builder, values[0])
    start = builder.ptrtoint(array.data, word)
    aligned = builder.and_(builder.add(start, word(8 * WIDTH - 1)), word(-8 * WIDTH))
    return builder.inttoptr(aligned, _DOUBLES.as_pointer())


def _if_constant(pointer: Any) -> Callable[[Any], Any]:
    """Room on the stack has this type only if its size is known at compilation."""
    return lambda count: pointer if isinstance(count, types.IntegerLiteral) else None


@_primitive("local", _if_constant(_POINTER))
def _local(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    with builder.goto_entry_block():  # once for the function, even if asked for in a loop
        room = builder.alloca(ir.ArrayType(_DOUBLES, signature.args[0].literal_value))
    return builder.bitcast(room, _DOUBLES.as_pointer())


@_primitive("on_stack", _if_constant(types.CPointer(types.float32)))
def _on_stack(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, count = context.get_data_type(types.float32), signature.args[0].literal_value
    return cgutils.alloca_once(builder, kind, count)
