"""Figures of exact results: curves against a condition, and maps of the sites."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from polyion.errors import InputError
from polyion.plot import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_CURVES = 28
MAX_PANELS = 12
_LEGEND = {
    "length": "$N$ = {:,.0f}",
    "ionic_strength": "$I$ = {:g} M",
    "pH": "pH {:g}",
    "force": "$f$ = {:g} pN",
}


def _stated(name: str, value: float) -> str:
    return _LEGEND[name].format(value).replace("inf", "∞")


def each_curve(
    results: Sequence[xr.Dataset], keep: Sequence[str], limit: int
) -> Iterator[tuple[str, xr.Dataset]]:
    """Each result at each value of its other conditions, labelled by what differs."""
    others = [[dim for dim in _LEGEND if dim in r.dims and dim not in keep] for r in results]
    count = sum(
        math.prod(r.sizes[d] for d in dims) for r, dims in zip(results, others, strict=True)
    )
    if count > limit:
        raise InputError(f"the figure would have {count:,} curves or panels; the limit is {limit}")
    for result, dims in zip(results, others, strict=True):
        for index in itertools.product(*(range(result.sizes[dim]) for dim in dims)):
            curve = result.isel(dict(zip(dims, index, strict=True)))
            words = [style.literal(str(curve["name"].item()))] if "name" in curve else []
            lengths = {float(r.length) for r in results if "length" in r}
            shown = ["length"] * (not words and len(lengths) > 1)
            words += [_stated(name, float(curve[name])) for name in shown + dims]
            yield ", ".join(words), curve


def title_conditions(figure: Figure, results: Sequence[xr.Dataset]) -> None:
    """State what all curves share, which the legend leaves out."""
    words = []
    for name in _LEGEND:
        if all(name in r.coords and r[name].size == 1 for r in results):
            first, *others = {r[name].item() for r in results}
            words += [_stated(name, first)] * (not others)
    figure.suptitle(", ".join(words), fontsize=10)


def abscissa(result: xr.Dataset, candidates: Sequence[str]) -> str:
    """The condition with the most values."""
    return max((name for name in candidates if name in result.coords), key=lambda x: result[x].size)


def draw(panel: Axes, results: Sequence[xr.Dataset], x: str, y: str) -> None:
    """One line for each chain and condition, in the same style in every panel."""
    curves = each_curve(results, [x], MAX_CURVES)
    for (label, curve), line in zip(curves, style.line_styles(), strict=False):
        if y in curve:
            curve = curve.sortby(x) if curve[x].ndim else curve
            marker = "o" if curve[x].size < 12 or x in ("step", "separation") else None
            line |= {"label": label or "Exact, short range", "marker": marker, "markersize": 3.5}
            panel.plot(curve[x], curve[y], **line)
    panel.set(xlabel=style.LABELS[x], ylabel=style.LABELS[y])
    if x == "ionic_strength" and results[0][x].min() > 0:
        panel.set_xscale("log")
    if x in ("step", "separation"):
        panel.locator_params("x", integer=True)


def line_figure(results: Sequence[xr.Dataset], x: str, y: str) -> Figure:
    """One variable against one coordinate."""
    figure, (panel,) = style.panels(1)
    draw(panel, results, x, y)
    title_conditions(figure, results)
    style.shared_legend(figure, panel)
    return figure


def titration_figure(
    results: Sequence[xr.Dataset], ideal: xr.Dataset | None = None, charge: str = "theta"
) -> Figure:
    """The variable `charge` beside the size or the extension, and the `ideal` chain's curves."""
    x = abscissa(results[0], ("pH", "force", "ionic_strength"))
    names = [y for y in (charge, "r2_ratio", "extension_ratio") if any(y in r for r in results)]
    names += ["buffer_capacity"] * (names == ["theta"])
    figure, axes = style.panels(len(names))
    for panel, y in zip(axes, names, strict=True):
        draw(panel, results, x, y)
        if ideal is not None and x == "pH" and y in ideal:
            curve = ideal.sortby(x) if ideal[x].ndim else ideal
            panel.plot(curve[x], curve[y], label="Ideal", **style.IDEAL)
    title_conditions(figure, results)
    style.shared_legend(figure, axes[0])
    return figure


def scattering_figure(results: Sequence[xr.Dataset]) -> Figure:
    """P(q) on logarithmic axes, and the Kratky plot."""
    results = [r.assign(kratky=r.form_factor * r.q**2) for r in results]
    figure, (plain, kratky) = style.panels(2)
    draw(plain, results, "q", "form_factor")
    draw(kratky, results, "q", "kratky")
    plain.set(xscale="log" if results[0].q.max() > 0 else "linear", yscale="log")
    title_conditions(figure, results)
    style.shared_legend(figure, plain)
    return figure


def _small_multiples(
    results: Sequence[xr.Dataset], keep: str
) -> tuple[Figure, list[tuple[Axes, xr.Dataset]]]:
    if results[0].pH.size < 2:
        raise InputError("this figure needs a range of pH, such as 2:12:0.1")
    curves = list(each_curve(results, ["pH", keep], MAX_PANELS))
    columns = min(len(curves), 2 if len(curves) == 4 else 3)
    figure, axes = style.panels(columns, -(-len(curves) // columns))
    figure.set_figwidth(figure.get_figwidth() + 1)
    title_conditions(figure, results)
    for panel in axes[len(curves) :]:
        panel.remove()
    for panel, (label, _) in zip(axes, curves, strict=False):
        panel.set_title(label, fontsize=10)
        panel.set_xlabel("pH")
    return figure, [(panel, c.sortby("pH")) for panel, (_, c) in zip(axes, curves, strict=False)]


def site_map(results: Sequence[xr.Dataset]) -> Figure:
    """θ of each site against pH, with a dot at each `site_pK` if the results have it."""
    if not all(result.site.size for result in results):
        raise InputError("a map of the sites needs a titratable site")
    figure, panels = _small_multiples(results, "site")
    for panel, curve in panels:
        curve = curve.isel(site=slice(None, None, -(-curve.site.size // 2000)))  # one to a pixel
        rows, theta = np.arange(curve.site.size), curve.site_theta.transpose("site", "pH")
        mesh = panel.pcolormesh(curve.pH, rows, theta, cmap="cividis", vmin=0, vmax=1)
        mesh.set_rasterized(True)
        panel.set(xlim=panel.get_xlim(), ylim=(len(rows) - 0.5, -0.5), ylabel="Site")
        if "site_pK" in curve:
            panel.plot(curve.site_pK, rows, "o", color="white", markersize=3, mec="black", mew=0.4)
        shown = rows[:: -(-len(rows) // 20)]
        names = curve.site_name.values
        labels = (
            names
            if len(set(names)) == len(names)
            else map("{} {}".format, names, curve.site.values)
        )
        text = np.array([style.literal(label, 16) for label in labels])
        panel.set_yticks(shown, text[shown], fontsize=7)
    figure.colorbar(mesh, ax=[panel for panel, _ in panels], label=style.LABELS["theta"])
    return figure


def species_figure(results: Sequence[xr.Dataset]) -> Figure:
    """The share of each net charge against pH: lines for a few species, else a map."""
    figure, panels = _small_multiples(results, "charge")
    for panel, curve in panels:
        share = curve.charge_distribution.transpose("charge", "pH")
        if share.charge.size > 14:
            mesh = panel.pcolormesh(curve.pH, share.charge, share, cmap="cividis", rasterized=True)
            figure.colorbar(mesh, ax=panel, label="Probability")
            panel.set_ylabel(style.LABELS["charge"])
            continue
        for species, line in zip(share, style.line_styles(), strict=False):
            charge = float(species.charge)
            panel.plot(
                curve.pH, species, label=f"{charge:+g}".replace("-", "−") if charge else "0", **line
            )
        panel.set_ylabel("Probability")
        panel.legend(
            title="Charge", frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5)
        )
    return figure


def point_figure(results: Sequence[xr.Dataset], y: str) -> Figure:
    """One number for each chain and condition, as labelled points."""
    curves = list(each_curve(results, [], 200))
    figure, (panel,) = style.panels(1)
    title_conditions(figure, results)
    figure.set_size_inches(6, 1.2 + 0.25 * len(curves))
    panel.plot([float(c[y]) for _, c in curves], range(len(curves)), "o", color=style.COLOURS[0])
    panel.set_yticks(range(len(curves)), [label for label, _ in curves], fontsize=8)
    panel.set(xlabel=style.LABELS[y], ylim=(len(curves) - 0.5, -0.5))
    panel.grid(axis="y", color="0.9")
    return figure


def conformation_figure(drawn: xr.Dataset) -> Figure:
    """The first conformations, each seen across its two longest axes, with their charges."""
    count = min(drawn.sizes["sample"], 3)
    figure, axes = style.panels(count, sharex=True, sharey=True)
    figure.set_size_inches(2.4 * count + 0.8, 3.1)
    for panel, positions, charges in zip(
        axes, drawn.positions.values, drawn.charges.values, strict=False
    ):
        centred = positions - positions.mean(axis=0)
        x, y = (centred @ np.linalg.eigh(centred.T @ centred)[1][:, :0:-1]).T
        panel.plot(x, y, color="0.6", linewidth=0.8)
        for sign, label, colour in (
            (1, "Positive", style.COLOURS[0]),
            (-1, "Negative", style.COLOURS[1]),
            (0, "Uncharged", "0.75"),
        ):
            chosen = np.sign(charges) == sign
            panel.plot(x[chosen], y[chosen], "o", color=colour, markersize=3.5, label=label)
        panel.set(xlabel="$x$ (nm)", aspect="equal")
    half = max(map(abs, (*axes[0].get_xlim(), *axes[0].get_ylim())))
    axes[0].set(ylabel="$y$ (nm)", xlim=(-half, half), ylim=(-half, half))
    style.shared_legend(figure, axes[0])
    return figure
