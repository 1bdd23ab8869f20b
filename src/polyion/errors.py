"""The one error and the one warning that users meet."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class InputError(ValueError):
    """Bad input. The message names the argument or line, the value and what is allowed."""


class ModelWarning(UserWarning):
    """The numbers were computed, but something about them needs the user's attention."""


def warn(message: str) -> None:
    """Issue a `ModelWarning` that points at the user's line, however deep the call is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("polyion."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def as_flag(name: str) -> str:
    """The command line's spelling of a Python name."""
    return "--" + name.lower().replace("_", "-")


def unknown(what: str, word: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest right one."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(word).lower(), names, n=1)
    hint = f"did you mean {names[close[0]]!r}? " if close else ""
    return InputError(f"unknown {what} {word!r}: {hint}allowed are {', '.join(names.values())}")
