"""Results as CSV, JSON and netCDF."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import xarray as xr

from polyion.files.output import check_writable, replacing
from polyion.files.text import FilePath
from polyion.results import FORMAT_VERSION, in_order

SUFFIXES = (".csv", ".json", ".nc")
_ROWS_AT_ONCE = 10_000


def columns(results: Sequence[xr.Dataset]) -> list[str]:
    """The coordinates and then the variables that any of the results has."""
    labels = {str(name) for result in results for name in result.coords}
    variables = {str(name) for result in results for name in result.data_vars}
    return [*in_order(labels), *in_order(variables - labels)]


def rows(results: Sequence[xr.Dataset], names: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    """One row for each point of each result, with NaN where it lacks a column."""
    for result in results:
        sizes = {dim: result.sizes[dim] for dim in columns([result]) if dim in result.dims}
        missing = xr.Variable((), np.array(np.nan), fastpath=True)
        grids = [result.variables.get(name, missing).set_dims(sizes).values for name in names]
        for low in range(0, math.prod(sizes.values()), _ROWS_AT_ONCE):
            yield from zip(
                *(g.flat[low : low + _ROWS_AT_ONCE].tolist() for g in grids), strict=True
            )


def cell(value: Any) -> str:
    """A CSV cell: a number in full, nothing for NaN, or text that a spreadsheet keeps as text."""
    if not isinstance(value, str):
        return repr(value) if value == value else ""
    # An apostrophe stops a formula, also where another locale would split the cell, and stops
    # names like 1-2 from becoming dates.
    text = re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])", r"\1'", value)
    text = "'" + text if re.fullmatch(r"[\s.$(]*\d[\d\s.,:/%eE+)-]*", text) else text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\s]', text) else text


def write_csv(results: Sequence[xr.Dataset], file: TextIO) -> None:
    """Write the table at full precision."""
    names = columns(results)
    file.write(",".join(map(cell, names)) + "\n")
    file.writelines(",".join(map(cell, row)) + "\n" for row in rows(results, names))


def _strict(value: Any) -> Any:
    """JSON has neither NaN nor infinity."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else repr(value)
    return value


def _write_json(results: Sequence[xr.Dataset], file: TextIO) -> None:
    names = columns(results)
    described = {name: variable.attrs for r in results for name, variable in r.variables.items()}
    head = {
        "format_version": FORMAT_VERSION,
        "attributes": [{key: _strict(value) for key, value in r.attrs.items()} for r in results],
        "columns": {name: described[name] for name in names},
    }
    file.write(json.dumps(head, indent=1).removesuffix("\n}") + ',\n "rows": [')
    for number, row in enumerate(rows(results, names)):
        record = dict(zip(names, map(_strict, row), strict=True))
        file.write(f"{',' * bool(number)}\n  {json.dumps(record)}")
    file.write("\n ]\n}\n")


def _joined(results: Sequence[xr.Dataset]) -> xr.Dataset:
    """Several chains along `length`, or `record` if lengths do not tell them apart."""
    # netCDF 3 has no integers as large as a length can be.
    results = [
        r.assign_coords(length=r.length.astype(float)) if "length" in r else r for r in results
    ]
    if len(results) == 1:
        return results[0]
    by_length = "name" not in results[0] and len({float(r.length) for r in results}) == len(results)
    first = results[0].attrs
    varying = {key for r in results for key in r.attrs if r.attrs[key] != first.get(key)}
    results = [r.assign_coords({key: r.attrs.get(key, "") for key in varying}) for r in results]
    joined = xr.concat(
        results,
        "length" if by_length else "record",
        data_vars="all",
        coords="different",
        compat="equals",
        join="outer",
        fill_value={"site_name": ""},
        combine_attrs="drop_conflicts",
    )
    return joined


def write_results(results: Sequence[xr.Dataset], path: FilePath) -> None:
    """Replace `path`, in the format that its suffix names."""
    check_writable(path, SUFFIXES)
    suffix = Path(path).suffix.lower()
    with replacing(path) as partial:
        if suffix == ".nc":
            _joined(results).to_netcdf(partial, engine="scipy")
            return
        with partial.open("w", encoding="utf-8", newline="") as file:
            (write_csv if suffix == ".csv" else _write_json)(results, file)
