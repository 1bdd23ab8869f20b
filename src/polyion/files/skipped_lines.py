"""The lines of a lab file that the user leaves out, in every sheet or in one."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from polyion.errors import InputError, named
from polyion.model import checks
from polyion.settings import SETTINGS

MAX_LINES = 200_000
EVERY_SHEET = ""
_MOST_ADVISED = 12  # single lines in a message

_OF_A_SHEET = re.compile(r"(?:(.{1,100}?)!)?([^!;]*)(?:;\s*|$)")
_DASHED = re.compile(r"(\d+) ?[-–] ?(\d+)(?![\d.]| ?[-–])")  # 1-3-5 is no range with a step


def lines_by_sheet(stated: str | Collection[int]) -> dict[str, set[int]]:
    """Read line numbers, or text such as `7,39-110`, `83:162:1` and `Run 1!7; Run 2!9-12`."""
    if not isinstance(stated, str):
        return {EVERY_SHEET: {_line(number) for number in np.ravel(list(stated))}}
    found: dict[str, set[int]] = {}
    for part in _OF_A_SHEET.finditer(stated.strip()):
        sheet = (part[1] or EVERY_SHEET).strip("'")  # a spreadsheet writes 'Run 1'!7
        items = _DASHED.sub(r"\1:\2", part[2])
        if re.fullmatch(r"[\d\s,:–-]*;.*", sheet):  # lines for every sheet stand before its name
            text = f"in {named('skip_lines')}, put the lines for every sheet last"
            raise InputError(text, "bad-range", "skip_lines")
        lines = found.setdefault(sheet, set())
        for item in items.replace(",", " ").split():
            span = _span(item)
            if len(lines) + len(span) > MAX_LINES:
                text = f"{named('skip_lines')} names more than the limit of {MAX_LINES:,} lines"
                raise InputError(text, "too-large", "skip_lines")
            lines.update(span)
    return found


def skipping(lines: Iterable[int], sheet: str) -> str:
    """Name the setting that leaves out these lines of one sheet, and them too unless many."""
    numbers = sorted(lines)
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        text = f"{numbers[0]}:{numbers[-1]}:1"
    elif len(numbers) > _MOST_ADVISED:
        return named("skip_lines")
    else:
        text = ",".join(map(str, numbers))
    return named("skip_lines", f"{sheet}!{text}" if sheet else text)


def _span(item: str) -> range:
    """Read one line, or `first:last` with any `:step`."""
    first, *rest = (_line(checks.typed_number("skip_lines", end)) for end in item.split(":"))
    last, step = (*rest, 1)[:2] if rest else (first, 1)
    if len(rest) > 2 or last < first:
        text = f"{named('skip_lines')}: a range runs upward, as 39-110 does; not {item[:40]!r}"
        raise InputError(text, "bad-range", "skip_lines")
    return range(first, last + 1, step)


def _line(number: object) -> int:
    low, high = SETTINGS["skip_lines"].range
    return checks.whole(named("skip_lines"), number, low, high, setting="skip_lines")
