"""The answer and the table, laid out to fit a terminal."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from polyion.advice.headline import Line
from polyion.cli import streams
from polyion.files import results as files
from polyion.results import is_added

MAX_ROWS = 2000
_MAX_LETTERS = 30  # in a cell or a label
_FEWEST_LETTERS = 12  # of a name, where room is short
_GAP = "  "
_DIGITS = 5  # of a column's largest value
_UNITS = {"1": "", "nm^2": "nm²", "e^2": "e²"}
_STATED_ABOVE = ("name", "length", "ionic_strength", "site_concentration", "mass_concentration")


class _Printed(NamedTuple):
    unit: str
    cells: list[str]
    is_text: bool


def print_lines(lines: Sequence[Line]) -> None:
    """Print each label, with its text wrapped beside it."""
    labels = [_plain(line.label, _MAX_LETTERS) for line in lines]
    margin = max(map(len, labels)) + len(_GAP)
    for label, line in zip(labels, lines, strict=True):
        print(streams.wrapped(label.ljust(margin) + _plain(line.text), indent=margin))


def print_table(results: Sequence[xr.Dataset], variables: Sequence[str]) -> bool:
    """Print the conditions and these variables, and tell whether there was room for all.

    The variables come in the order of their importance. In a narrow terminal, all but the first two
    lose their ranges, and then their columns.
    """
    names = files.columns(results)
    rows = list(itertools.islice(files.rows(results, names), MAX_ROWS))
    values = {name: [row[place] for row in rows] for place, name in enumerate(names)}
    coordinates = {str(name) for result in results for name in result.coords}
    conditions = [n for n in names if n in coordinates and _tells_rows_apart(n, values[n])]
    if "name" in conditions and any("scope" in result.attrs for result in results):
        # A peptide's length counts its termini, and would pass for its number of residues.
        conditions = [name for name in conditions if name != "length"]
    columns = {
        name: _column(name, values, _unit(name, results), is_condition=name in conditions)
        for name in (*conditions, *variables)
    }

    width, lesser = streams.width(), variables[:1:-1]
    has_room = _width(columns) <= width
    for name in lesser:
        if _width(columns) > width and f"{name}_low" in values:
            bare = [cell.partition(" (")[0].strip() for cell in columns[name].cells]
            columns[name] = columns[name]._replace(cells=bare)
    for name in lesser:
        if _width(columns) > width:
            del columns[name]
    _shorten_names(columns, width)
    print("\n".join(_laid_out(columns)))
    return has_room


def _tells_rows_apart(condition: str, values: Sequence[Any]) -> bool:
    if condition in _STATED_ABOVE or is_added(condition):
        return len(set(map(str, values))) > 1
    return condition != "crossings" or set(values) != {1}


def _unit(name: str, results: Sequence[xr.Dataset]) -> str:
    if name == "length":
        return "sites"
    unit = next(result[name].attrs.get("units", "1") for result in results if name in result)
    return _UNITS.get(unit, str(unit))


def _plain(text: str, most: int | None = None) -> str:
    """Users' text cannot move the cursor."""
    if most and len(text) > most:
        text = text[: most - 1] + "…"
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _column(name: str, values: dict[str, list[Any]], unit: str, *, is_condition: bool) -> _Printed:
    """An error or an interval stands in the cell of its value."""
    own = values[name]
    if any(isinstance(value, str) for value in own):
        cells = [_plain(value, _MAX_LETTERS) if isinstance(value, str) else "" for value in own]
        return _Printed(unit, cells, is_text=True)
    if is_condition:
        cells = ["" if math.isnan(value) else f"{value:.10g}" for value in own]
    elif f"{name}_error" in values:
        cells = _with_errors(own, values[f"{name}_error"])
    elif f"{name}_low" in values:
        ends = (values[f"{name}_low"], values[f"{name}_high"])
        cells = _with_intervals(own, *ends, least_decimals=2 if name == "pH" else 0)
    else:
        cells = _numbers(own, _decimals(own, _DIGITS))
    return _Printed(unit, cells, is_text=False)


def _decimals(values: Sequence[float], digits: int) -> int:
    """Return as many decimals as give the largest value these digits."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0) or 1
    return min(max(digits - 1 - math.floor(math.log10(largest)), 0), _DIGITS - 1)


def _numbers(values: Sequence[float], decimals: int) -> list[str]:
    """Align numbers at the point. A tail keeps two digits."""
    cells = []
    for value in values:
        if math.isnan(value):
            cells.append("")
        elif 0 < abs(value) < 10**-decimals or abs(value) >= 1e10:
            cells.append(f"{value:.1e}" if abs(value) < 1 else f"{value:.4e}")
        else:
            cells.append(f"{value:z.{decimals}f}")
    return cells


def _with_intervals(*value_low_and_high: Sequence[float], least_decimals: int) -> list[str]:
    """Give the largest value three digits, or as many as tell the ends of most rows apart.

    An interval that these digits do not show is left out.
    """
    values, low, high = np.array(value_low_and_high)
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    decimals = 2 - math.floor(math.log10(largest or 1))
    if (widths := (high - low)[high > low]).size:
        decimals = np.clip(-math.floor(math.log10(np.median(widths))), decimals, decimals + 2)
    decimals = min(max(decimals, least_decimals), 5)
    style = ".1e" if 0 < largest < 1e-3 else f"z.{decimals}f"
    shown, spans = [], []
    for value, *ends in zip(values, low, high, strict=True):
        own = ".1e" if 0 < abs(value) < 10.0**-decimals else style  # a tail keeps two digits
        first, last = (format(end, own) for end in ends)
        shown.append("" if math.isnan(value) else format(value, own))
        spans.append(f" ({first} to {last})" if first != last else "")
    width = max(map(len, spans))
    return [value + span.ljust(width) for value, span in zip(shown, spans, strict=True)]


def _with_errors(values: Sequence[float], errors: Sequence[float]) -> list[str]:
    """Round to the largest error's first digit. A run that was not in equilibrium has `± ?`."""
    decimals = _decimals(errors, 1) if np.any(np.array(errors) > 0) else _decimals(values, _DIGITS)
    visible = [max(error, 10**-decimals) if error > 0 else error for error in errors]
    shown = ["?" if math.isnan(error) else f"{error:.{decimals}f}" for error in visible]
    width = max(map(len, shown))
    pairs = zip(_numbers(values, decimals), shown, strict=True)
    return [f"{value} ± {error:{width}}" if value else "" for value, error in pairs]


def _shorten_names(columns: dict[str, _Printed], width: int) -> None:
    if "name" in columns and _width(columns) > width:
        most = max(_widths(columns)["name"] - (_width(columns) - width), _FEWEST_LETTERS)
        cells = [_plain(cell, most) for cell in columns["name"].cells]
        columns["name"] = columns["name"]._replace(cells=cells)


def _widths(columns: dict[str, _Printed]) -> dict[str, int]:
    return {name: max(map(len, [name, unit, *cells])) for name, (unit, cells, _) in columns.items()}


def _width(columns: dict[str, _Printed]) -> int:
    return sum(_widths(columns).values()) + len(_GAP) * (len(columns) - 1)


def _laid_out(columns: dict[str, _Printed]) -> list[str]:
    """The names, the units if there are any, a rule and the rows."""
    has_units = any(column.unit for column in columns.values())
    padded = []
    for (name, column), width in zip(columns.items(), _widths(columns).values(), strict=True):
        head = [name, column.unit] if has_units else [name]
        pad = str.ljust if column.is_text else str.rjust
        padded.append([pad(cell, width) for cell in (*head, "-" * width, *column.cells)])
    return [_GAP.join(row).rstrip() for row in zip(*padded, strict=True)]
