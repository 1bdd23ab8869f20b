"""What a person at a terminal is shown of a result: the answer first, and then a table to read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from polyion.advice.headline import Line
from polyion.advice.trust import hides_size
from polyion.cli import terminal
from polyion.cli.flags import Outputs
from polyion.cli.streams import note
from polyion.model.chain import beads
from polyion.model.site import METALS
from polyion.model.system import System
from polyion.results import COMPANIONS, variable, with_radius

_FEW_ROWS = 12  # so many are still printed beside a figure
_SIZES = ("r2", "rg2", "r2_ratio", "rg", "rg_z", "persistence_length")
_FREE, _BOUND = ([f"{form}_{metal}" for metal in METALS] for form in ("free", "bound"))
# The variables that a chemist reads, the most important first, by one that marks the kind of
# result. Any other kind has few variables, and shows them all.
_COLUMNS = {
    "swelling": ["swelling", "water_uptake", "alpha", "inner_pH"],
    "buffer_value": [
        *("base_added", "pH", *_FREE, "alpha", *_BOUND),
        *("ionic_strength", "buffer_value", "rg"),
    ],
    "volume": ["volume", "titrant", "theta", "ionic_strength"],
    "alpha": [
        *("alpha", "extension", "rg", "charge", "charge_per_site", "divalent_excess"),
        *("buffer_capacity", "extension_ratio", "persistence_length", "r2_ratio", "rg_z"),
        *("donnan_shift", "theta_primary", "theta_secondary", "theta_tertiary", "pK_apparent"),
    ],
}
_COLUMNS["capacitance"] = _COLUMNS["alpha"]  # a chain of fixed charges has no α
# A variable that adds little beside another.
_GIVES_WAY = {"r2_ratio": "rg", "persistence_length": "rg", "extension_ratio": "extension"}
# What an answer for one point leaves to the table.
_NOT_IN_AN_ANSWER = {*_GIVES_WAY, "donnan_shift", "theta_primary"}


class View(NamedTuple):
    """How to show some results.

    Attributes:
        lines: The answer.
        systems: One for each result, or none.
        whole_ph: The pH values were not the user's choice, so the whole ones are enough.
    """

    lines: Sequence[Line]
    systems: Sequence[System] = ()
    whole_ph: bool = False


def show(results: Sequence[xr.Dataset], view: View, written: Outputs) -> None:
    """Print the answer, and a table unless a file, a figure or the answer has its numbers."""
    files = {"Result": written.output, "Figure": written.plot}
    terminal.print_lines([*view.lines, *(Line(k, str(path)) for k, path in files.items() if path)])
    if written.output:
        return
    shown = _readable(results, view)
    if written.plot and _rows(shown) > _FEW_ROWS:
        note(f"a pipe or -o gives the {_rows(results):,} rows behind the figure")
        return
    variables = _variables(shown)
    is_answered = any(line.label.startswith(("pH", "pI")) for line in view.lines)
    has_room = True
    if not (is_answered and _rows(results) == 1 and _NOT_IN_AN_ANSWER.isdisjoint(variables)):
        print()
        has_room = terminal.print_table(shown, variables)

    more = []
    if (count := len(_own_variables(results[0]))) > len(variables) or not has_room:
        more.append(f"all {count} variables")
    if min(_rows(shown), terminal.MAX_ROWS) < (rows := _rows(results)):
        more.append(f"all {rows:,} rows")
    if more:
        note(f"a pipe or -o gives {' and '.join(more)}")


def _own_variables(result: xr.Dataset) -> list[str]:
    """Name the variables, without their errors and the ends of their ranges."""
    companions = tuple(suffix for suffix in COMPANIONS if suffix)
    return [str(name) for name in result.data_vars if not str(name).endswith(companions)]


def _variables(results: Sequence[xr.Dataset]) -> list[str]:
    """Choose the variables of the table, the most important first."""
    held = list(dict.fromkeys(name for result in results for name in _own_variables(result)))
    wanted = next((names for mark, names in _COLUMNS.items() if mark in held), held)
    if "scope" in results[0].attrs and "charge" in wanted:
        # A peptide's groups are of many kinds, so their mean says little beside the net charge.
        wanted = ["charge", *(n for n in wanted if n not in ("charge", "alpha", "pK_apparent"))]

    def adds_something(name: str, result: xr.Dataset) -> bool:
        if name in ("divalent_excess", "donnan_shift") and name in result:
            return bool(result[name].any())
        return name in result.data_vars and _GIVES_WAY.get(name, "") not in result

    return [name for name in wanted if any(adds_something(name, result) for result in results)]


def _rows(results: Sequence[xr.Dataset]) -> int:
    return sum(math.prod(result.sizes.values()) for result in results)


def _readable(results: Sequence[xr.Dataset], view: View) -> list[xr.Dataset]:
    """Prepare as many results for the table as can be printed."""
    shown: list[xr.Dataset] = []
    rows = 0
    for place, result in enumerate(results):
        if rows > terminal.MAX_ROWS:
            break
        if view.whole_ph:
            result = result.isel(pH=result.pH.values % 1 == 0)
        if "site_theta" in result:
            result = _of_sites(result, view.systems[place] if view.systems else None)
        elif hides_size(result):
            result = result.drop_vars(_SIZES, errors="ignore")
        elif "site" not in result.dims:
            result = with_radius(result)
        shown.append(result)
        rows += _rows([result])
    return shown


def _of_sites(result: xr.Dataset, system: System | None) -> xr.Dataset:
    """The sites' own variables alone, with the charge of each: the chain's would pass for it."""
    own = result[[name for name in result.data_vars if "site" in result[name].dims]]
    if system is None:
        return own
    chain = system.chain
    without_proton = beads(chain, 1 if math.isinf(chain.length) else None).charge
    charge = own.site_theta.values + without_proton[own.site.values - 1]
    grid = tuple(map(str, own.site_theta.dims[:-1]))
    return own.assign(site_charge=variable("site_charge", np.asarray(charge), grid))
