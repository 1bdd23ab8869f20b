"""The figure that goes with a result, for the command and for Python alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np
import xarray as xr

from polyion import results as layout
from polyion.errors import InputError, quietly
from polyion.model.system import ChainLike, System, as_system
from polyion.model.tree import Tree
from polyion.plot import apparent, beside, curves, maps
from polyion.plot.conformations import conformation_figure
from polyion.plot.doses import dose_figure
from polyion.plot.fit import prediction_figure
from polyion.plot.legends import with_residues
from polyion.plot.limits import PANELS
from polyion.plot.molecule import molecule_figure
from polyion.plot.sheet import Given
from polyion.plot.simulation import simulation_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result = xr.Dataset | xr.DataArray

# The figures that need nothing but the results, by the variable that calls for each.
_BY_VARIABLE: dict[str, Callable[[Sequence[xr.Dataset], Given], Figure]] = {
    "positions": lambda results, axes: conformation_figure(results[0], axes),
    "volume": dose_figure,
    "buffer_value": curves.mixture_figure,
    "swelling": curves.gel_figure,
    "form_factor": curves.scattering_figure,
    "charge_distribution": maps.species_figure,
    "macro_pK": lambda results, axes: curves.line_figure(results, "step", "macro_pK", axes),
    "bond_correlation": lambda results, axes: curves.line_figure(
        results, "separation", "bond_correlation", axes
    ),
    "isoelectric_point": lambda results, axes: curves.point_figure(
        results, "isoelectric_point", axes
    ),
}


@runtime_checkable
class _Fit(Protocol):
    def figure(self, axes: Given = None, *, apparent_pK: bool = False) -> Figure: ...


def figure(
    result: Result | Sequence[Result] | _Fit,
    axes: Given = None,
    *,
    chain: ChainLike | Sequence[ChainLike] | None = None,
    apparent_pK: bool = False,
) -> Figure:
    """The figure that the command draws of this result, as a Matplotlib `Figure`.

    Args:
        result: What any solver, `dose`, `fit` or `predict` returns, or a list of like results.
        axes: Your own, in place of a new figure: one `Axes`, or one for each panel. With fewer,
            the last panels are left out.
        chain: That of the result, or a list with one for each. It labels the curves, and adds
            what the command draws beside them: the ideal chain, a simpler model beside a
            simulation, the map behind `site_pK`, and a tree as a molecule.
        apparent_pK: Draw the apparent pK against α instead, for a titration or a fit.
    """
    if isinstance(result, _Fit) and not isinstance(result, Result):
        return result.figure(axes, apparent_pK=apparent_pK)
    results = _one_for_each_chain(result)
    if chain is None:
        return of_results(_numbered(results), [], axes, apparent_pK=apparent_pK)
    with quietly():  # the result had its warnings
        systems = [as_system(one) for one in (chain if isinstance(chain, Sequence) else [chain])]
    if len(systems) != len(results):
        raise InputError(
            f"chain must list one chain for each of the {len(results)} results",
            "wrong-count",
            "chain",
        )
    pairs = list(zip(results, systems, strict=True))
    for one, system in pairs:
        beside.check_origin(one, system)
    results = [layout.tagged(one, system) for one, system in pairs]
    tree = systems[0].chain
    is_molecule = isinstance(tree, Tree) and not tree.isomers and _suits_a_molecule(results)
    if isinstance(tree, Tree) and is_molecule and not apparent_pK:
        return molecule_figure(results[0], tree, axes)
    return of_results(_numbered(results), systems, axes, apparent_pK=apparent_pK)


def _suits_a_molecule(results: Sequence[xr.Dataset]) -> bool:
    """Tell whether these are one chain's sites, at so few pH values that each has a panel."""
    return len(results) == 1 and "site_theta" in results[0] and results[0].pH.size <= PANELS.most


def _one_for_each_chain(result: object) -> list[xr.Dataset]:
    several = result if isinstance(result, Sequence) and result else [result]
    found = []
    for one in several:
        if not isinstance(one, Result):
            raise InputError(
                f"figure takes a result of polyion, not {type(one).__name__}", "wrong-type"
            )
        whole = layout.as_dataset(one)
        places = range(whole.sizes.get("record", 0))
        found += [whole.isel(record=place) for place in places] or [whole]
    return found


def _numbered(results: list[xr.Dataset]) -> list[xr.Dataset]:
    """Give the results names, if the legend could not tell the chains apart otherwise."""
    labels = {tuple(str(one[k].values) for k in ("name", "length") if k in one) for one in results}
    if len(labels) == len(results):
        return results
    return [result.assign_coords(name=f"Result {n}") for n, result in enumerate(results, 1)]


def of_results(
    results: Sequence[xr.Dataset],
    systems: Sequence[System],
    axes: Given = None,
    *,
    apparent_pK: bool = False,
) -> Figure:
    """Draw the results. If each has its system, the figure also has the comparisons."""
    if systems:
        results = list(map(with_residues, results, systems))
    if apparent_pK:
        return apparent.of_results(results, axes)
    first = results[0]
    is_prediction = "measured_pH" in first.attrs
    if (is_prediction or "positions" in first) and len(results) > 1:
        raise InputError("this figure shows one result at a time", "too-large")
    if is_prediction:
        return prediction_figure(first, axes=axes)
    for name, draw in _BY_VARIABLE.items():
        if name in first:
            return draw(results, axes)
    if "site_theta" in first:
        return maps.site_map(results, axes)
    if "site_pK" in first:
        if not beside.are_repeatable(results, systems):
            return curves.line_figure(results, "site", "site_pK", axes)
        return maps.site_map(beside.site_curves(results, systems), axes)
    if "pH" not in first.coords or not {"theta", "charge"} & set(first):
        raise InputError(
            "there is no figure of this result; give it whole, as polyion returned it", "no-figure"
        )
    return _titration(results, systems, axes)


def _titration(results: Sequence[xr.Dataset], systems: Sequence[System], axes: Given) -> Figure:
    charge = _charge_variable(results, systems)
    ideal = beside.ideal_curves(results[0].pH.values, systems)
    if layout.is_simulated(results[0]):
        simpler, names = beside.simpler_model(results, systems)
        return simulation_figure(results, simpler, ideal, charge, names, axes)
    return curves.titration_figure(results, beside.shared(ideal, charge), charge, axes)


def _charge_variable(results: Sequence[xr.Dataset], systems: Sequence[System]) -> str:
    """Choose θ for bases or acids alone, else the net charge, which an infinite chain lacks."""
    if not all("charge" in result for result in results):
        return "theta"
    if systems:
        return layout.charge_variable(system.chain for system in systems)
    return "theta" if all(map(_is_of_one_kind, results)) else "charge"


def _is_of_one_kind(result: xr.Dataset) -> bool:
    if "theta" not in result:
        return False
    return np.allclose(result.alpha, result.theta) or np.allclose(result.alpha, 1 - result.theta)
