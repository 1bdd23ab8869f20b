"""Notes, warnings and progress, on streams in whatever state the shell left them."""

import io
import logging
import os
import re
import shutil
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TextIO

from polyion.errors import Message, ModelWarning

_GLUE = "\N{NO-BREAK SPACE}"
# What no line break parts: a command, a number and its unit or error, a symbol and its value.
_UNBROKEN = re.compile(
    r"`[^`]{1,40}`|[\d.]+( ± [\d.]+)?( (nm|mol/L|mM|mL|°C|kT|pN)\b)?"
    r"|\b(p[HKI]|R_g|α|charge|capacity) [+−]?(?=\d)"
)


@dataclass
class _Remarks:
    """How standard error is written to."""

    wraps: bool = False
    holds_notes: bool = False
    held: list[str] = field(default_factory=list)
    advised: set[str] = field(default_factory=set)


_remarks = _Remarks()


def prepare() -> None:
    """Make both streams take any text."""
    sys.stdout = _usable(sys.stdout)
    sys.stderr = _usable(sys.stderr)


def _usable(stream: TextIO | None) -> TextIO:
    if stream is None or stream.closed:  # as after >&-
        return open(os.devnull, "w", encoding="utf-8", errors="backslashreplace")  # noqa: PTH123
    if isinstance(stream, io.TextIOWrapper):
        # A terminal may have no θ; a pipe gets UTF-8 whatever the locale.
        encoding = None if stream.isatty() else "utf-8"
        stream.reconfigure(encoding=encoding, errors="backslashreplace")
    return stream


def width() -> int:
    """Return the width of the terminal, in columns."""
    return shutil.get_terminal_size().columns


def wrapped(text: str, indent: int) -> str:
    """Break a text between words, to the terminal's width. A number stays with its unit."""
    glued = _UNBROKEN.sub(lambda found: found[0].replace(" ", _GLUE), text)
    lines = textwrap.wrap(
        glued,
        max(width(), indent + 20),
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace(_GLUE, " ")


def say(kind: str, text: str) -> None:
    """Print a note, a warning or an error, where it stays out of piped data."""
    line = f"{kind}: {text}"
    if _remarks.wraps:
        line = "\n".join(wrapped(part, indent=2) for part in line.splitlines())
    print(line, file=sys.stderr)


def note(text: str) -> None:
    """Give a note. At a terminal, it waits until the answer is out.

    Advice on a flag, after a note's last semicolon, is left out if an earlier note has given it.
    """
    fact, _, advice = text.rpartition("; ")
    if fact and "--" in advice:
        if advice in _remarks.advised:
            text = Message(fact, getattr(text, "code", ""), getattr(text, "setting", None))
        _remarks.advised.add(advice)
    if _remarks.holds_notes:
        _remarks.held.append(text)
    else:
        say("note", text)


@contextmanager
def notes_last() -> Iterator[None]:
    """A block whose notes are given at its end, if a person reads both streams."""
    _remarks.wraps = sys.stderr.isatty()  # asked now, since a progress bar hides it
    _remarks.holds_notes = _remarks.wraps and sys.stdout.isatty()
    _remarks.advised.clear()
    try:
        yield
    finally:
        held, _remarks.held, _remarks.holds_notes = _remarks.held, [], False
        if held:
            print(file=sys.stderr)
        for text in held:
            say("note", text)


class _Wrapping(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(wrapped(record.getMessage(), indent=2), file=sys.stderr)


@contextmanager
def wrapped_logs() -> Iterator[None]:
    """A block in which what the library logs, as that it is compiling, fits the terminal."""
    logger, handler = logging.getLogger("polyion"), _Wrapping()
    if sys.stderr.isatty() and not logger.hasHandlers():
        logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def output_is_closed() -> bool:
    """Whether `prepare` found no standard output, so that what is printed goes nowhere."""
    return getattr(sys.stdout, "name", None) == os.devnull


def drop_unwritable_output() -> None:
    """Python flushes standard output at exit, and would report a failure a second time."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def plain_warnings() -> Iterator[None]:
    """A block in which each warning is printed once, without Python's file and line."""
    shown: set[str] = set()

    def show_once(message: Warning | str, *where: object, **more: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            code, setting = getattr(message, "code", ""), getattr(message, "setting", None)
            say("warning", Message(str(message), code, setting))

    with warnings.catch_warnings():
        warnings.simplefilter("always", ModelWarning)
        warnings.showwarning = show_once
        yield


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on standard error, if that is a terminal. Call what it gives with the share done.

    Until the first call the bar only pulses, as it does while a solver is first compiled.
    """
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda share: None
        return
    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda share: bar.update(task, total=1, completed=share)
