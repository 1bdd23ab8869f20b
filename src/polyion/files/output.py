"""Writing a file so that it is either complete or untouched."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path

from polyion.errors import InputError
from polyion.files.text import FilePath


def check_writable(path: FilePath, suffixes: Collection[str] = ()) -> None:
    """Refuse a destination before the work is done, not after."""
    target = Path(os.path.realpath(path))
    if suffixes and Path(path).suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its suffix must be one of {', '.join(suffixes)}")
    if not os.path.isdir(target.parent):  # noqa: PTH112 (pathlib raises on some bad names)
        raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    exists = os.path.exists(target)  # noqa: PTH110
    if exists and not target.is_file():
        raise InputError(f"cannot write {path}: it exists and is not a regular file")
    if not os.access(target.parent, os.W_OK) or (exists and not os.access(target, os.W_OK)):
        raise InputError(f"cannot write {path}: permission denied")


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A temporary path that takes the place of `path` when the block ends without an error."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{secrets.token_hex(6)}.partial{Path(path).suffix}")
    try:
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: FilePath, text: str) -> None:
    """Replace `path` with UTF-8 text."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def make_folder(path: FilePath) -> Path:
    """The folder, made if it is missing."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None
    return Path(path)
