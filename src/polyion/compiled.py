"""Compilation of the hot loops, which are called kernels.

A kernel is written once, and can run in three ways:

- *Fast*: compiled with the help of numba_private.py, and kept in a cache. This is the usual way.
- *Plain*: compiled with Numba's documented features alone. It takes over if the first way fails.
- *As Python*: for a job that is too small to compile, and under `NUMBA_DISABLE_JIT=1`.

The decorators only mark functions. At a kernel's first call, Numba is given a copy of it, in which
each marked function that it calls is replaced by its own fast or plain copy.
"""

import ast
import hashlib
import importlib.util
import inspect
import logging
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

JIT = os.environ.get("NUMBA_DISABLE_JIT", "0").strip() in ("", "0")
if JIT:
    import numba
    from numba.extending import register_jitable

    JIT = not numba.config.DISABLE_JIT  # Numba also reads it from a file

WIDTH = 1  # how many pH values a fast kernel of the exact solver takes at a time
_import_failure: Exception | None = None
if JIT:
    try:
        import polyion.numba_private as private

        WIDTH = private.WIDTH
    except Exception as error:  # there is no telling how another release of Numba will differ
        _import_failure = error

# Seconds of Python that are better spent than on compiling a kernel, or on loading it.
_RATHER_THAN_COMPILE, _RATHER_THAN_LOAD = 1.0, 0.15
_python_seconds: ContextVar[float | None] = ContextVar("python_seconds", default=None)

_EVERYWHERE = {"error_model": "numpy"}  # a division by zero gives inf, and needs no check
_is_inlined: dict[Callable[..., Any], bool] = {}  # of each subroutine
_plain_form: dict[Callable[..., Any], Callable[..., Any]] = {}  # of each primitive
_notes_given: set[str] = set()
_lock = threading.RLock()


# Marking functions -----------------------------------------------------------------------------


def compiled(
    *, lean: bool = False, inlined: bool = False, **options: Any
) -> Callable[[Function], Function]:
    """Decorate a kernel, which is compiled on first use and runs free of the GIL.

    A kernel may call any other that its file defines or imports.

    Args:
        lean: The kernel allocates nothing, so it needs no reference counts.
        inlined: Its machine code is to be copied into its callers.
        options: Documented options of `numba.njit`.
    """

    def mark(function: Function) -> Function:
        return cast(Function, Kernel(function, options, lean, inlined)) if JIT else function

    return mark


def subroutine(function: Function) -> Function:
    """Decorate a part of a kernel. It is compiled with its caller, or runs as Python with it."""
    _is_inlined[function] = False
    return function


def inlined(function: Function) -> Function:
    """Decorate a `subroutine` whose machine code is to be copied into its caller's."""
    _is_inlined[function] = True
    return function


def primitive(plain: Callable[..., Any] | None = None) -> Callable[[Function], Function]:
    """Decorate a function for which numba_private.py has machine code under the same name.

    A plain kernel calls `plain` in its place, or else the function itself.
    """

    def mark(function: Function) -> Function:
        _plain_form[function] = plain or function
        return function

    return mark


# Running a kernel ------------------------------------------------------------------------------


class Kernel:
    """A function that is compiled when Python first calls it: fast if possible, or else plain.

    Attributes:
        function: The kernel as Python.
        failure: What keeps the fast kernel from being used, if anything does.
    """

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], lean: bool, inlined: bool
    ) -> None:
        update_wrapper(self, function)
        self.function = function
        self.failure = _import_failure
        self.has_run = False
        self._options = {"nogil": True, **_EVERYWHERE, **options}
        self._lean, self._inlined = lean, inlined

    def __call__(self, *arguments: Any) -> Any:
        failure = self.failure
        if failure is None:
            try:
                return self._run_fast(arguments)
            except Exception as error:
                if not _came_before_the_run(error):
                    raise
                failure = error
        _note_once(
            "plain",
            f"polyion's fast kernels fail with Numba {numba.__version__} on this processor "
            f"({type(failure).__name__}), so plain ones take over; they are as accurate, but "
            "slower, and are compiled anew in each run",
        )
        with _lock:
            plain = _stand_in(self, fast=False)
        result = plain(*arguments)
        self.failure = failure  # only now, since wrong arguments would fail both ways
        return result

    def _run_fast(self, arguments: tuple[Any, ...]) -> Any:
        """Trouble with the cache costs only the time to compile."""
        with _lock:
            saved = self.cache
        if saved:
            if not self.has_run:
                saved.delete_outdated()
            self.has_run = True
            for _ in range(2):  # the second try replaces a damaged file, or runs what was not saved
                try:
                    return saved.dispatcher(*arguments)
                except Exception as error:
                    if isinstance(error, numba.NumbaError) or not _came_before_the_run(error):
                        raise
                    saved.delete_own()
            self.cache = None
        self.has_run = True
        _note_compiling("to keep the result, set NUMBA_CACHE_DIR to a folder that can be written")
        return self._uncached(*arguments)

    @cached_property
    def cache(self) -> "private.Cache | None":
        """The cache is None if there is no source to read, or no folder that can be written."""
        function = _copy(self.function, fast=True)
        options = self.options(fast=True) | private.IN_ONE_PIECE
        on_miss = partial(_note_compiling, "later runs will find it compiled")
        with suppress(KeyError, TypeError, UnicodeError, OSError, RuntimeError):
            return private.Cache(function, options, _fingerprint(function.__module__), on_miss)
        return None

    @cached_property
    def _uncached(self) -> Any:
        options = self.options(fast=True) | private.IN_ONE_PIECE
        return numba.njit(**options)(_copy(self.function, fast=True))

    def options(self, *, fast: bool) -> dict[str, Any]:
        """The options of `numba.njit` for the fast kernel or for the plain one."""
        if not fast:
            return self._options
        lean = private.NO_REFERENCE_COUNTS if self._lean else {}
        inlined = private.COPIED_INTO_CALLERS if self._inlined else private.KEPT_APART
        return self._options | private.NO_ENTRY_FROM_C | lean | inlined

    def __reduce__(self) -> str:
        return self.function.__qualname__  # pickled by reference, as a function is


def _copy(function: Callable[..., Any], *, fast: bool) -> FunctionType:
    """A copy of the function that calls the fast or the plain forms of all marked functions."""
    codes = [function.__code__]
    for code in codes:  # the list grows by the inner functions
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    names = {name for code in codes for name in code.co_names}
    package = str(function.__module__).partition(".")[0] + "."

    def replaced(scope: dict[str, Any]) -> dict[str, Any]:
        used = {name: scope[name] for name in names & scope.keys()}
        return scope | {
            name: _stand_in(called, fast=fast)
            for name, called in used.items()
            if isinstance(called, Kernel | FunctionType)
        }

    scope = replaced(function.__globals__)
    for name in names & scope.keys():  # a call may also go through a module
        module = scope[name]
        if isinstance(module, ModuleType) and module.__name__.startswith(package):
            scope[name] = ModuleType(module.__name__)
            vars(scope[name]).update(replaced(vars(module)))
    copy = FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)
    copy.__qualname__ = function.__qualname__ + ("" if fast else "_plain")  # names its symbols
    return copy


@cache
def _stand_in(called: Callable[..., Any], *, fast: bool) -> Any:
    """What a fast or a plain kernel calls where its source names `called`."""
    if isinstance(called, Kernel):
        function, options = _copy(called.function, fast=fast), called.options(fast=fast)
        return private.part(function, options) if fast else numba.njit(**options)(function)
    if called in _is_inlined:
        options = _EVERYWHERE | (private.NO_ENTRY_FROM_C if fast else {})
        if fast and _is_inlined[called]:
            options |= private.COPIED_INTO_CALLERS
        return register_jitable(**options)(_copy(called, fast=fast))
    if called in _plain_form:
        if fast:
            return private.PRIMITIVES[called.__name__]
        return register_jitable(**_EVERYWHERE)(_copy(_plain_form[called], fast=False))
    return called


def _came_before_the_run(error: Exception) -> bool:
    """Whether an error came from compiling or loading a kernel, which has then changed nothing.

    An error from machine code passes through no module but this one.
    """
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    calls = (Kernel.__call__.__code__, Kernel._run_fast.__code__)
    return any(frame.f_code not in calls and "__name__" in frame.f_globals for frame in frames)


def _note_compiling(later: str) -> None:
    _note_once("compiling", f"polyion is compiling a solver, which takes some seconds; {later}")


def _note_once(topic: str, text: str) -> None:
    """Give one note on a topic in each process: on standard error, unless logging is set up."""
    with _lock:
        if topic not in _notes_given:
            _notes_given.add(topic)
            logging.getLogger(__name__).warning(f"note: {text}")


# Small jobs ------------------------------------------------------------------------------------


@contextmanager
def sparingly() -> Iterator[None]:
    """Mark a block whose kernels will hardly be called again, so small jobs are not compiled."""
    token = _python_seconds.set(0.0)
    try:
        yield
    finally:
        _python_seconds.reset(token)


def as_python_if_quicker(kernel: Function, seconds: float) -> Function | None:
    """The kernel as Python, in which a job takes about `seconds`, if that will end sooner.

    That is only so within `sparingly`, and only until such jobs add up.
    """
    spent = _python_seconds.get()
    if spent is None or not isinstance(kernel, Kernel) or kernel.has_run:
        return None
    is_saved = False
    with _lock, suppress(Exception):  # the kernel will deal with a failure, if it is ever called
        is_saved = bool(not kernel.failure and kernel.cache and kernel.cache.has_code())
    if spent + seconds > (_RATHER_THAN_LOAD if is_saved else _RATHER_THAN_COMPILE):
        return None
    _python_seconds.set(spent + seconds)
    return cast(Function, np.errstate(all="ignore")(kernel.function))


# The fingerprint of a kernel's source ----------------------------------------------------------


@cache
def _fingerprint(module: str) -> str:
    """A hash of the module's source, and of all that it imports from its own package.

    Numba's own cache notices an edit only in the file of the function that is called.
    """
    reached = {module, private.__name__}
    pending = [module]
    while pending:
        new = _imports(pending.pop()) - reached
        reached |= new
        pending += new
    sources = "\0".join(_source(name) for name in sorted(reached))
    return hashlib.sha256(sources.encode()).hexdigest()[:16]


@cache
def _source(module: str) -> str:
    return Path(inspect.getfile(sys.modules[module])).read_text("utf-8")


@cache
def _imports(module: str) -> frozenset[str]:
    """The modules of the same package that this one imports at its top level."""
    modules = set(_imported_names(module)) & sys.modules.keys()
    package = module.partition(".")[0]
    return frozenset(name for name in modules if name.partition(".")[0] == package)


def _imported_names(module: str) -> Iterator[str]:
    """`from a import b` gives both `a` and `a.b`, which may be a module."""
    for statement in ast.parse(_source(module)).body:
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            written = "." * statement.level + (statement.module or "")
            origin = importlib.util.resolve_name(written, sys.modules[module].__package__)
            yield origin
            yield from (f"{origin}.{alias.name}" for alias in statement.names)
