"""The figure of a simulation: its error band beside a simpler model and the ideal chain."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from polyion.plot import style
from polyion.plot.legends import abscissa, each_curve, shared_conditions
from polyion.plot.limits import CURVES
from polyion.plot.sheet import Given, Sheet
from polyion.results import with_radius

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BAND = 2  # standard errors to each side
FEW = 12  # points; fewer are marked one by one

# Dashes stand for the simpler model here, so marks tell apart the curves that share a colour.
_LOOKS = list(itertools.product((None, "s", "^", "D"), style.COLOURS))

# What the legend calls the simulation and the simpler model.
ALL_PAIRS = ("Simulated", "Exact, short range")
WITH_IONS = ("Explicit ions", "Debye–Hückel, all pairs")


def simulation_figure(
    simulated: Sequence[xr.Dataset],
    simpler: Sequence[xr.Dataset],
    ideal: Sequence[xr.Dataset],
    charge: str = "theta",
    names: tuple[str, str] = ALL_PAIRS,
    axes: Given = None,
) -> Figure:
    """The variable `charge` and the size of each chain, and any divalent ions that it gathers."""
    x = abscissa(simulated[0], ("pH", "ionic_strength"))
    simulated, simpler = (list(map(with_radius, results)) for results in (simulated, simpler))
    shown = _variables(simulated, charge)
    sheet = Sheet(axes, len(shown))
    for panel, y in zip(sheet.panels, shown, strict=True):
        _draw_models(panel, simulated, simpler, x, y)
        if x == "pH":
            _draw_ideal(panel, ideal, y)
        elif simulated[0][x].min() > 0:
            panel.set_xscale("log")
        panel.set(xlabel=style.LABELS[x], ylabel=style.LABELS[y])
    key = names if simpler else names[:1]
    _add_key(sheet.panels[0], simulated, key, with_ideal=x == "pH" and bool(ideal))
    return sheet.finish(shared_conditions(simulated))


def _variables(simulated: Sequence[xr.Dataset], charge: str) -> list[str]:
    size = "rg" if any("rg" in result for result in simulated) else "r2_ratio"
    shown = [y for y in (charge, size) if any(y in result for result in simulated)]
    if "divalent_excess" in simulated[0] and simulated[0].divalent_excess.any():
        shown.append("divalent_excess")
    return shown


def _along(curve: xr.Dataset, x: str, *names: str) -> list[np.ndarray]:
    """The abscissa and these variables, in rising order of the abscissa."""
    order = np.argsort(curve[x].values.ravel())
    return [curve[name].values.ravel()[order] for name in (x, *names)]


def _draw_models(
    panel: Axes, simulated: Sequence[xr.Dataset], simpler: Sequence[xr.Dataset], x: str, y: str
) -> None:
    for (label, curve), (mark, colour) in zip(
        each_curve(simulated, [x], CURVES), _LOOKS, strict=False
    ):
        if y in curve:
            _draw_band(panel, _along(curve, x, y, f"{y}_error"), label, colour, mark)
    for (_, other), (_, colour) in zip(each_curve(simpler, [x], CURVES), _LOOKS, strict=False):
        if y in other:
            at, value = _along(other, x, y)
            dashes = "o--" if len(at) < FEW else "--"
            panel.plot(at, value, dashes, color=colour, linewidth=1, ms=3.5, mfc="none")


def _draw_band(
    panel: Axes, curve: list[np.ndarray], label: str, colour: str, mark: str | None
) -> None:
    at, value, error = curve
    panel.plot(at, value, label=label, color=colour, lw=1.3, marker=mark, ms=3, markevery=0.1)
    low, high = value - BAND * error, value + BAND * error
    panel.fill_between(at, low, high, color=colour, alpha=0.35, linewidth=0)
    if len(at) < FEW:
        panel.errorbar(at, value, BAND * error, fmt="o", color=colour, markersize=3.5)
    unsettled = np.isnan(error)
    panel.plot(at[unsettled], value[unsettled], "x", color=colour, markersize=4)


def _draw_ideal(panel: Axes, ideal: Sequence[xr.Dataset], y: str) -> None:
    for curve in ideal:
        if y in curve:
            panel.plot(*_along(curve, "pH", y), **style.IDEAL)


def _add_key(
    panel: Axes, simulated: Sequence[xr.Dataset], names: Sequence[str], *, with_ideal: bool
) -> None:
    """Empty lines, which tell the legend what the styles mean."""
    panel.fill_between([], [], color="0.2", alpha=0.4, label=f"{names[0]}, ±{BAND} standard errors")
    for name in names[1:]:
        panel.plot([], [], "--", color="0.2", linewidth=1, label=name)
    if with_ideal:
        panel.plot([], [], label="Ideal", **style.IDEAL)
    if any((result.r2_error.isnull() & result.r2.notnull()).any() for result in simulated):
        panel.plot([], [], "x", color="0.2", label="Not in equilibrium")
