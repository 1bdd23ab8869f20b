"""Compilation of the hot loops, and the cache of their machine code.

Numba's own cache notices an edit only in the file of the function that is called, and fails if a
cached file is damaged or cannot be written. Here a kernel is cached under a fingerprint of every
file that it can call into, and trouble with the cache costs only the time to compile.
"""

import ast
import hashlib
import importlib.util
import inspect
import logging
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import lower_builtin, register_jitable, type_callable, typeof_impl

Function = TypeVar("Function", bound=Callable[..., Any])

JIT = not numba.config.DISABLE_JIT  # NUMBA_DISABLE_JIT=1 runs the kernels as plain Python

# Numba would otherwise compile an entry from C for every function, and for some one from Python.
_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}
_FOR_KERNELS_ONLY = {"no_cpython_wrapper": True}

# Seconds of plain Python that are better spent than on compiling a kernel, or on loading it.
_RATHER_THAN_COMPILE, _RATHER_THAN_LOAD = 1.0, 0.15
_plain_seconds: ContextVar[float | None] = ContextVar("plain_seconds", default=None)


def compiled(**options: Any) -> Callable[[Function], Function]:
    """Decorate a kernel: compiled on first use, free of the GIL, cached where that is possible.

    `options` are those of `numba.njit`. A kernel may call any other that its file imports.
    """
    settings = {"nogil": True, **_COMMON, **options}

    def decorate(function: Function) -> Function:
        if not JIT:
            return function
        if "inline" in options:  # Numba copies it into its callers
            return cast(Function, numba.njit(**settings)(function))
        return cast(Function, Kernel(function, settings))

    return decorate


def subroutine(function: Function) -> Function:
    """Decorate a part of a kernel: compiled with its caller, and plain Python if that is."""
    return cast(Function, register_jitable(**_COMMON)(function))


def inlined(function: Function) -> Function:
    """A `subroutine` whose machine code is copied into its caller's."""
    return cast(Function, register_jitable(forceinline=True, **_COMMON)(function))


def compiled_as(plain: Callable[..., Any], typer: Callable[..., Any]) -> Callable[[Any], Any]:
    """Decorate what generates the code of `plain` in a kernel. `typer` gives its result's type."""
    type_callable(plain)(lambda context: typer)
    return cast(Callable[[Any], Any], lower_builtin(plain, numba.types.VarArg(numba.types.Any)))


@contextmanager
def sparingly() -> Iterator[None]:
    """A block that is all the work of its process, so that small jobs are not worth compiling."""
    token = _plain_seconds.set(0.0)
    try:
        yield
    finally:
        _plain_seconds.reset(token)


def plain_if_quicker(kernel: Function, seconds: float) -> Function | None:
    """The kernel as plain Python, in which a job takes about `seconds`, if that will end sooner.

    That is only so `sparingly`, and only until the jobs add up.
    """
    spent = _plain_seconds.get()
    if spent is None or not isinstance(kernel, Kernel) or kernel.cached.signatures:
        return None
    if spent + seconds > (_RATHER_THAN_LOAD if kernel.is_saved() else _RATHER_THAN_COMPILE):
        return None
    _plain_seconds.set(spent + seconds)
    return cast(Function, np.errstate(all="ignore")(kernel.cached.py_func))


class Kernel:
    """A compiled function. A call from Python goes through the cache.

    A call from another kernel takes `part`, since the caller's machine code includes it.
    """

    def __init__(self, function: Callable[..., Any], settings: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.name = function.__qualname__
        self.part = numba.njit(**settings, **_FOR_KERNELS_ONLY)(function)
        self.uncached = numba.njit(**settings)(function)
        self.cached = self.uncached
        # There may be no source to read, or no folder that can be written.
        with suppress(KeyError, TypeError, UnicodeError, OSError, RuntimeError):
            # Numba names the cache's files after the function.
            function.__qualname__ += f"__{_fingerprint(function.__module__)}"
            self.cached = numba.njit(cache=True, **settings)(function)
        self._tidy = False
        _notice.kernels[function] = self

    def __call__(self, *arguments: Any) -> Any:
        if not self._tidy:
            self._tidy = True
            self._delete_files(keep_current=True)
        for _ in range(2):
            try:
                return self.cached(*arguments)
            except Exception as error:
                if not _is_cache_failure(error):
                    raise
                # The second try replaces a damaged file, or runs what could not be saved.
                self._delete_files(keep_current=False)
        self.cached = self.uncached
        return self.uncached(*arguments)

    def __reduce__(self) -> str:
        return self.name  # pickled by reference, as a function is

    def is_saved(self) -> bool:
        """Whether the cache has machine code of this source."""
        return any(self._is_current(path) for path in self._files())

    def _files(self) -> list[Path]:
        """This kernel's in the cache, of any fingerprint."""
        if self.cached is self.uncached:
            return []
        module = Path(inspect.getfile(self.cached.py_func)).stem
        with suppress(OSError):
            return list(Path(self.cached.stats.cache_path).glob(f"{module}.{self.name}__*.nb[ic]"))
        return []

    def _is_current(self, path: Path) -> bool:
        return self.cached.py_func.__qualname__ in path.name

    def _delete_files(self, *, keep_current: bool) -> None:
        """Delete this kernel's files from the cache, or only those of other fingerprints."""
        with suppress(OSError):
            for path in self._files():
                if not (keep_current and self._is_current(path)):
                    path.unlink()


def _type_of_kernel(kernel: Kernel, context: Any) -> Any:
    return numba.typeof(kernel.part)


typeof_impl.register(Kernel, _type_of_kernel)


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once that a kernel is being compiled: on standard error, unless logging is set up."""

    def __init__(self) -> None:
        self.kernels: dict[Callable[..., Any], Kernel] = {}
        self.given = False

    def on_start(self, compilation: Any) -> None:
        kernel = self.kernels.get(compilation.data["dispatcher"].py_func)
        if kernel is None or self.given:
            return
        self.given = True
        later = "later runs will find it compiled"
        if kernel.cached is kernel.uncached:
            later = "to keep the result, set NUMBA_CACHE_DIR to a folder that can be written"
        message = f"note: polyion is compiling a solver, which takes some seconds; {later}"
        logging.getLogger(__name__).warning(message)

    def on_end(self, compilation: Any) -> None:
        pass


_notice = _Notice()
event.register("numba:compile", _notice)


def _is_cache_failure(error: Exception) -> bool:
    """Whether it came from Numba's own code, and so before the run, but not from the compiler."""
    frames = traceback.walk_tb(error.__traceback__)
    modules = {frame.f_globals.get("__package__") or "" for frame, _ in frames}
    from_numba = any(name.startswith("numba") for name in modules)
    return from_numba and not isinstance(error, numba.NumbaError)


@cache
def _fingerprint(module: str) -> str:
    """A hash of the module's source and that of all which it imports from its own package."""
    reached = {module}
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
