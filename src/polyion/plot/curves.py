"""Figures with one line, or one point, for each chain and condition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import xarray as xr
from matplotlib.ticker import LogLocator, NullFormatter

from polyion.errors import InputError
from polyion.model.amines import KINDS
from polyion.model.site import METALS
from polyion.plot import style
from polyion.plot.legends import abscissa, each_curve, shared_conditions
from polyion.plot.limits import CURVES, POINTS
from polyion.plot.sheet import Given, Sheet
from polyion.results import is_simulated, predicts_size, with_radius

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKED_BELOW = 12  # points: a curve with fewer shows each
_WHOLE_NUMBERS = ("step", "separation", "site")


def draw(panel: Axes, results: Sequence[xr.Dataset], x: str, y: str) -> None:
    """One line for each chain and condition, in the same style in every panel."""
    curves = each_curve(results, [x], CURVES)
    for (label, curve), line in zip(curves, style.line_styles(), strict=False):
        if y not in curve:
            continue
        curve = _ascending(curve, x)
        line["label"] = label or _model(curve)
        if f"{y}_low" in curve:
            style.draw_range(panel, curve[x], curve[f"{y}_low"], curve[f"{y}_high"], line["color"])
        if curve[x].size < _MARKED_BELOW or x in _WHOLE_NUMBERS:
            line["marker"] = "o"
        panel.plot(curve[x], curve[y], markersize=3.5, **line)
    panel.set(xlabel=style.label(x), ylabel=style.LABELS[y])
    if x == "ionic_strength" and results[0][x].min() > 0:
        panel.set_xscale("log")
    if x in _WHOLE_NUMBERS:
        panel.locator_params("x", integer=True)


def _model(curve: xr.Dataset) -> str:
    if is_simulated(curve):
        return "Simulated"
    if "buffer_value" in curve:
        return "Closed beaker"
    return (
        "Poisson–Boltzmann"
        if "Poisson–Boltzmann" in curve.attrs.get("model", "")
        else "Exact, short range"
    )


def _ascending(curve: xr.Dataset, x: str) -> xr.Dataset:
    return curve.sortby(x) if curve[x].ndim else curve


def line_figure(results: Sequence[xr.Dataset], x: str, y: str, axes: Given = None) -> Figure:
    """One variable against one coordinate."""
    sheet = Sheet(axes, 1)
    draw(sheet.panels[0], results, x, y)
    return sheet.finish(shared_conditions(results))


def titration_figure(
    results: Sequence[xr.Dataset],
    ideal: xr.Dataset | None = None,
    charge: str = "theta",
    axes: Given = None,
) -> Figure:
    """The variable `charge` beside the size or the extension, and the `ideal` chain's curves."""
    x = abscissa(results[0], ("pH", "force", "ionic_strength"))
    results = [with_radius(result) for result in results]
    names = [y for y in (charge, _shape(results)) if any(y in result for result in results)]
    sheet = Sheet(axes, len(names))
    for panel, y in zip(sheet.panels, names, strict=True):
        draw(panel, results, x, y)
        if ideal is not None and x == "pH" and y in ideal:
            curve = _ascending(ideal, x)
            panel.plot(curve[x], curve[y], label="Ideal", **style.IDEAL)
    if len(results) == 1 and results[0][charge].dims == (x,):
        _draw_kinds_of_nitrogen(sheet.panels[0], _ascending(results[0], x), x)
    if "uncertainty" in results[0].attrs:
        style.name_range(sheet.panels[0])
    return sheet.finish(shared_conditions(results))


def _shape(results: Sequence[xr.Dataset]) -> str:
    """The second panel: a size that all the chains have, or else the buffer capacity."""
    if all("rg" in result for result in results):
        return "rg"
    if "extension_ratio" in results[0]:
        return "extension_ratio"
    if any("r2_ratio" in result and predicts_size(result) for result in results):
        return "r2_ratio"
    return "buffer_capacity"


def _draw_kinds_of_nitrogen(panel: Axes, curve: xr.Dataset, x: str) -> None:
    for kind, colour in zip(KINDS, style.COLOURS[1:], strict=False):
        if f"theta_{kind}" in curve:
            theta = curve[f"theta_{kind}"]
            panel.plot(curve[x], theta, "--", color=colour, linewidth=1.2, label=kind.capitalize())


def mixture_figure(results: Sequence[xr.Dataset], axes: Given = None) -> Figure:
    """The pH or the base that it takes, the chain's charge, and each free metal."""
    first = results[0]
    stated = [str(name) for name in first.coords if name not in ("name", "length")]
    if not stated:
        raise InputError("pure water has no curve to draw", "no-figure", "plot")
    sought = "base_added" if "base_added" in first else "pH"
    charge = next((name for name in ("alpha", "charge") if name in first), "buffer_value")
    free = [f"free_{metal}" for metal in METALS if f"free_{metal}" in first]
    return _side_by_side(results, abscissa(first, stated), [sought, charge], free[:2], axes)


def gel_figure(results: Sequence[xr.Dataset], axes: Given = None) -> Figure:
    """The gel's charge beside its volume, or the water that it holds if that is known."""
    first = results[0]
    results = [gel.assign_coords(length=gel.attrs["strand_length"]) for gel in results]
    volume = "water_uptake" if "water_uptake" in first else "swelling"
    charge = "alpha" if "alpha" in first else "charge"
    return _side_by_side(
        results, abscissa(first, ("pH", "ionic_strength")), [charge], [volume], axes
    )


def _side_by_side(
    results: Sequence[xr.Dataset], x: str, linear: list[str], logarithmic: list[str], axes: Given
) -> Figure:
    sheet = Sheet(axes, len(linear + logarithmic))
    for panel, y in zip(sheet.panels, linear + logarithmic, strict=True):
        draw(panel, results, x, y)
        if y in logarithmic:
            panel.set_yscale("log", nonpositive="mask")
            low, high = panel.get_ylim()
            if low >= 0.1 and high < 1000 * low:  # 60 reads better than 6 × 10¹
                panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                panel.yaxis.set_major_formatter("{x:g}")
                panel.yaxis.set_minor_formatter(NullFormatter())
    if "uncertainty" in results[0].attrs:
        style.name_range(sheet.panels[0])
    return sheet.finish(shared_conditions(results))


def scattering_figure(results: Sequence[xr.Dataset], axes: Given = None) -> Figure:
    """P(q) on logarithmic axes, and the Kratky plot."""
    results = [r.assign(kratky=r.form_factor * r.q**2) for r in results]
    sheet = Sheet(axes, 2)
    plain, kratky = sheet.panels
    draw(plain, results, "q", "form_factor")
    draw(kratky, results, "q", "kratky")
    plain.set(xscale="log" if results[0].q.max() > 0 else "linear", yscale="log")
    return sheet.finish(shared_conditions(results))


def point_figure(results: Sequence[xr.Dataset], y: str, axes: Given = None) -> Figure:
    """One number for each chain and condition, as labelled points."""
    labels, points = zip(*each_curve(results, [], POINTS), strict=True)
    rows = range(len(points))
    sheet = Sheet(axes, 1)
    (panel,) = sheet.panels
    sheet.resize(6, 1.2 + 0.25 * len(rows))
    panel.plot([float(point[y]) for point in points], rows, "o", color=style.COLOURS[0])
    panel.set_yticks(rows, labels, fontsize=8)
    panel.set(xlabel=style.LABELS[y], ylim=(len(rows) - 0.5, -0.5))
    panel.grid(axis="y", color="0.9")
    return sheet.finish(shared_conditions(results), legend=False)
