"""What a figure shows beside a result, and computes for that from the chain."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from polyion.calculations.simulation import simulate
from polyion.calculations.titration import ideal, titrate
from polyion.errors import InputError, quietly
from polyion.model.checks import Floats
from polyion.model.interactions import DEBYE_HUCKEL, PoissonBoltzmann
from polyion.model.system import System
from polyion.plot.legends import with_residues
from polyion.plot.simulation import ALL_PAIRS, WITH_IONS
from polyion.results import tagged


def check_origin(result: xr.Dataset, system: System) -> None:
    """Refuse a system that did not give this result, since its comparisons would mislead."""
    chain = result.coords["chain"].item() if "chain" in result.coords else result.attrs.get("chain")
    if chain != repr(system.chain):
        raise InputError(f"the result is of {chain}, and not of this chain", "conflict", "chain")


def are_repeatable(results: Sequence[xr.Dataset], systems: Sequence[System]) -> bool:
    """Whether the systems are all that it takes to compute the results again."""
    return bool(systems) and all(map(_can_repeat, results, systems))


def _can_repeat(result: xr.Dataset, system: System) -> bool:
    """Tell whether the call behind the result kept the system's interaction and solvent."""
    if result.attrs.get("bjerrum_length") != system.solvent.bjerrum_length:
        return False
    model, interaction = result.attrs["model"], system.interaction
    # Of the user's own potential, a result has only the function's name, and so never its repr.
    return repr(interaction) in model or (interaction == DEBYE_HUCKEL and "rg" in result)


def ideal_curves(pH: Floats, systems: Sequence[System]) -> list[xr.Dataset]:
    """Compute each chain's curve without interactions."""
    return [ideal(system.chain, pH) for system in systems]


def shared(curves: Sequence[xr.Dataset], name: str) -> xr.Dataset | None:
    """Return this variable alone, if it is the same in all the curves."""
    if not curves or not all(name in curve for curve in curves):
        return None
    first, *others = [curve[[name]] for curve in curves]
    return first if all(abs(other - first)[name].max() < 1e-9 for other in others) else None


def site_curves(results: Sequence[xr.Dataset], systems: Sequence[System]) -> list[xr.Dataset]:
    """Give each `site_pK` its sites' curves, over a range of pH that has every midpoint."""
    midpoints = np.concatenate([result.site_pK.values.ravel() for result in results])
    pH = np.linspace(np.nanmin([*midpoints, 4]) - 2, np.nanmax([*midpoints, 10]) + 2, 201)
    found = []
    for result, system in zip(results, systems, strict=True):
        with quietly():
            sites = titrate(system, pH, result.ionic_strength.values, per_site=True)
        found.append(with_residues(tagged(sites, system), system).assign(site_pK=result.site_pK))
    return found


def simpler_model(
    results: Sequence[xr.Dataset], systems: Sequence[System]
) -> tuple[list[xr.Dataset], tuple[str, str]]:
    """Compute the next simpler model than a simulation's, and name the two for the legend."""
    if not are_repeatable(results, systems):
        return [], ALL_PAIRS
    with quietly():
        found = [tagged(_simpler(*pair), pair[1]) for pair in zip(results, systems, strict=True)]
    ions = systems[0].interaction
    if not ions.has_explicit_ions:
        return found, ALL_PAIRS
    return found, WITH_IONS if ions.as_ions().radius is None else (
        WITH_IONS[0],
        "Poisson–Boltzmann",
    )


def _simpler(result: xr.Dataset, system: System) -> xr.Dataset:
    """Compute the field or all pairs beside explicit ions, and else the exact solver's curve."""
    pH, salt = result.pH.values, result.ionic_strength.values
    if not system.interaction.has_explicit_ions:
        return titrate(system, pH, salt)
    ions = system.interaction.as_ions()
    if ions.radius is not None:
        return titrate(
            system, pH, salt, interaction=PoissonBoltzmann(ions.radius, **ions.reservoir)
        )
    beads = ions.with_hard_beads(system.chain)
    return simulate(beads, pH, salt, solvent=system.solvent, seed=int(result.attrs["seed"]))
