"""What polyion tells its users: errors, warnings and notes.

Each has a `code` that programs can rely on, the `setting` at fault if there is one, and a text for
people. The text calls a setting by `named`, so that each front end spells it in its own way.
"""

import difflib
import json
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from types import FrameType
from typing import Self

Spelling = Callable[[str, str | None], str]  # from a setting and perhaps a value, to their words
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")


class Message(str):
    """The text of a note or a warning that is kept with a result, with its code and setting."""

    code: str
    setting: str | None

    def __new__(cls, text: str, code: str = "", setting: str | None = None) -> Self:
        message = super().__new__(cls, text)
        message.code, message.setting = code, setting
        return message


class _Told(Exception):
    def __init__(self, text: object = "", code: str = "", setting: str | None = None) -> None:
        """Without a code of its own, it takes over that of a `text` which has one."""
        super().__init__(str(text))
        self.code: str = code or getattr(text, "code", "")
        self.setting: str | None = setting or getattr(text, "setting", None)


class InputError(_Told, ValueError):
    """Bad input. The text names the argument or line, the value and what is allowed.

    Attributes:
        code: The kind of fault, such as "out-of-range".
        setting: The name of the argument at fault, or None.
    """

    def at(self, place: str) -> "InputError":
        """The same fault, with the file, record or chain in which it lies put before its text."""
        return InputError(f"{place}: {self}", self.code, self.setting)


class ModelWarning(_Told, UserWarning):
    """The numbers were computed, but something about them needs the user's attention.

    Like `InputError`, it has a `code` and a `setting`.
    """


_is_quiet = ContextVar("is_quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """A block without warnings, for a calculation that the user did not ask for."""
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def warn(text: str, code: str = "", setting: str | None = None) -> None:
    """Issue a `ModelWarning` that points at the user's line, however deep the call is."""
    if _is_quiet.get():
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("polyion."):
        frame, level = frame.f_back, level + 1
    warnings.warn(ModelWarning(text, code, setting), stacklevel=level)


def literal_pairs(value: str, joint: str) -> str | None:
    """Write `a=1,b=c` as the inside of a Python dictionary or a TOML table, if it is such pairs."""
    pairs = [pair.partition("=") for pair in value.split(",")]
    if not all(sign for _, sign, _ in pairs):
        return None
    quoted = partial(json.dumps, ensure_ascii=False)
    return ", ".join(
        quoted(key) + joint + (text if _NUMBER.fullmatch(text) else quoted(text))
        for key, _, text in pairs
    )


def _in_python(setting: str, value: str | None) -> str:
    pairs = literal_pairs(value or "", ": ")
    return f"{setting}={{{pairs}}}" if pairs else f"{setting}={value or ''}"


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=_in_python)


def named(setting: str, value: str | None = None) -> str:
    """A setting as this user knows it: `site_mass=`, `--site-mass` or “Monomer mass”.

    `value` is an example of what to give it, written as the command takes it.
    """
    return _spelling.get()(setting, value)


@contextmanager
def spelt(spelling: Spelling) -> Iterator[None]:
    """A block in which messages name their settings in a front end's own way."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def as_flag(name: str) -> str:
    """The command line's spelling of a Python name."""
    return "--" + name.lower().replace("_", "-")


def unknown(
    what: str, word: object, known: Iterable[str], setting: str | None = None
) -> InputError:
    """The error for a misspelt name, with the nearest right one."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(word).lower(), names, n=1)
    hint = f"did you mean {names[close[0]]!r}? " if close else ""
    text = f"unknown {what} {word!r}: {hint}allowed are {', '.join(names.values())}"
    return InputError(text, "unknown-name", setting)
