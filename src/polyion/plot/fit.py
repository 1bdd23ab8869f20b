"""Data, fit, band and residuals."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from polyion.plot.style import COLOURS, LABELS, literal, panels, shared_legend

_POINTS: dict[str, Any] = {"linestyle": "", "markersize": 3.5, "markerfacecolor": "white"}


def fit_figure(sets: Sequence[xr.Dataset], title: str) -> Figure:
    """The sets of a fit above, and their residuals below."""
    figure, (top, bottom) = panels(1, 2, sharex=True, height_ratios=(3, 1))
    figure.set_size_inches(6.0, 5.0 + 0.18 * (len(sets) // 2))
    constants, weighted = "step" in sets[0], "error" in sets[0]
    top.use_sticky_edges = False
    markers = (marker for marker in cycle("os^Dv<") for _ in COLOURS)
    for index, (data, colour, marker) in enumerate(zip(sets, cycle(COLOURS), markers)):
        if constants:
            # The sets sit side by side at each length.
            x = data.sites.values + 0.5 * ((index + 0.5) / len(sets) - 0.5)
            top.plot(x, data.fitted, "_", color=colour, markersize=12)
            top.bar(x, data.high - data.low, 0.12, data.low, color=colour, alpha=0.25)
        else:
            x = data.pH.values
            top.fill_between(data.grid, data.low, data.high, color=colour, alpha=0.25, linewidth=0)
            top.plot(data.grid, data.curve, color=colour, linewidth=1.3, zorder=3)
        style = {**_POINTS, "color": colour, "marker": marker, "markeredgewidth": 0.8}
        label = literal(data.attrs["label"], 50)
        top.errorbar(x, data.observed, data.get("error"), elinewidth=0.6, label=label, **style)
        bottom.plot(x, data.residual / data.get("error", 1.0), **style)
    _label(top, bottom, constants, weighted)
    if not constants:
        observed = np.concatenate([data.observed.values for data in sets])
        low, high = min(observed.min(), 0), max(observed.max(), 1)
        top.set_ylim(max(low, -0.3) - 0.05, min(high, 1.3) + 0.05)
        if hidden := np.sum(np.abs(observed - 0.5) > 0.85):
            title += f"; {hidden} points lie off the scale"
    top.set_title(f"{title}; 95% band", fontsize=10)
    shared_legend(figure, top)
    return figure


def _label(top: Axes, bottom: Axes, constants: bool, weighted: bool) -> None:
    top.set_ylabel(r"Stepwise $\log K$" if constants else LABELS["theta"])
    bottom.set_ylabel("Residual / error" if weighted else "Data − fit")
    bottom.set_xlabel("Number of sites $N$" if constants else LABELS["pH"])
    bottom.axhline(0, color="0.45", linewidth=0.8, zorder=0)
    reach = max(np.abs(bottom.get_ylim()))
    bottom.set_ylim(-reach, reach)
    if constants:
        bottom.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
