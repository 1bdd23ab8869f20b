"""Results as single curves, and the words for the conditions that tell these apart."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence

import xarray as xr

from polyion.model.display import counted
from polyion.model.system import System
from polyion.plot import style
from polyion.plot.limits import Limit
from polyion.results import is_added

_LEGEND = {
    "length": "$N$ = {:,.0f}",
    "ionic_strength": "$I$ = {:g} M",
    "pH": "pH {:g}",
    "force": "$f$ = {:g} pN",
    "site_concentration": "{:g} M of sites",
    "mass_concentration": "{:g} mg/mL",
}


def _stated(name: str, value: float) -> str:
    if is_added(name):
        return f"{value:g} M {style.solute(name)}"
    return _LEGEND[name].format(value).replace("inf", "∞")


def with_residues(result: xr.Dataset, system: System) -> xr.Dataset:
    """Let a peptide's result say how many residues it has, since `length` counts its termini."""
    residues = system.chain.residues
    return result.assign_attrs(residues=len(residues.peptide.letters)) if residues else result


def _length(result: xr.Dataset) -> str:
    """Write the chain's length. That of a peptide is in residues, or empty if those are unknown."""
    if "residues" in result.attrs:
        return counted(result.attrs["residues"], "residue")
    return "" if "scope" in result.attrs else _stated("length", float(result["length"]))


def _conditions(result: xr.Dataset) -> list[str]:
    return [*_LEGEND, *(str(name) for name in result.coords if is_added(name))]


def each_curve(
    results: Sequence[xr.Dataset], keep: Sequence[str], limit: Limit
) -> Iterator[tuple[str, xr.Dataset]]:
    """Each result at each value of its conditions but `keep`, labelled by what differs."""
    count = sum(math.prod(_other_conditions(result, keep).values()) for result in results)
    limit.check(count)
    names = _names(results)
    lengths = {float(result.length) for result in results if "length" in result}
    for result in results:
        sizes = _other_conditions(result, keep)
        for index in itertools.product(*map(range, sizes.values())):
            curve = result.isel(dict(zip(sizes, index, strict=True)))
            chain = _chain_label(
                curve, names_differ=len(names) > 1, lengths_differ=len(lengths) > 1
            )
            yield ", ".join(chain + [_stated(name, float(curve[name])) for name in sizes]), curve


def _other_conditions(result: xr.Dataset, keep: Sequence[str]) -> dict[str, int]:
    """How many values each has."""
    return {
        dim: result.sizes[dim]
        for dim in _conditions(result)
        if dim in result.dims and dim not in keep
    }


def _names(results: Sequence[xr.Dataset]) -> set[str]:
    return {str(result["name"].item()) for result in results if "name" in result}


def _chain_label(curve: xr.Dataset, *, names_differ: bool, lengths_differ: bool) -> list[str]:
    if names_differ and "name" in curve:
        return [style.literal(str(curve["name"].item()))]
    return [_length(curve)] if lengths_differ else []


def shared_conditions(results: Sequence[xr.Dataset]) -> str:
    """The title: what all curves share, which the legend leaves out."""
    words = []
    if len(names := _names(results)) == 1:
        words.append(style.literal(names.pop()))
    for name in _conditions(results[0]):
        if all(name in result.coords and result[name].size == 1 for result in results):
            texts = {
                _length(result) if name == "length" else _stated(name, result[name].item())
                for result in results
            }
            if len(texts) == 1:
                words.append(texts.pop())
    return ", ".join(filter(None, words))


def of_a_set(data: xr.Dataset) -> str:
    """The conditions of a fit's set, with the symbols in italics."""
    return re.sub(r"\b([IN]) = ", r"$\1$ = ", style.literal(data.attrs["conditions"], 70)) or "Data"


def abscissa(result: xr.Dataset, candidates: Sequence[str]) -> str:
    """The condition with the most values; among equals, the pH."""
    present = [name for name in candidates if name in result.coords]
    return max(present, key=lambda name: (result[name].size, name == "pH"))
