"""Say what went into the beaker, and get its pH, or the base that reaches one."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from polyion import results
from polyion.advice.trust import of_mixture
from polyion.errors import InputError, named
from polyion.model import amounts, checks
from polyion.model.checks import Floats
from polyion.model.conditions import warn_of_first_proton
from polyion.model.interactions import Interaction
from polyion.model.site import METALS
from polyion.model.solvent import BRINE, WATER, Solvent
from polyion.model.system import ChainLike, System, as_system
from polyion.solution.beaker import Equilibrium, State
from polyion.solution.solutes import Parts, Solute, known, parts_of
from polyion.solvers import quick_solver
from polyion.solvers.field import with_ranges
from polyion.solvers.mixture import Mixture, Values, counterions, fixed_counterions
from polyion.version import VERSION

MAX_POINTS, MAX_SOLUTES = 20_000, 20
_AT_ONCE = 500  # points
_WIDEST_PH = (-1, 15)
_STRONGEST = 1.5  # mol/L of free H⁺ or OH⁻


def mix(
    chain: ChainLike | None,
    add: Mapping[Any, ArrayLike] | None = None,
    *,
    pH: ArrayLike | None = None,
    site_concentration: ArrayLike | None = None,
    mass_concentration: ArrayLike | None = None,
    site_mass: float | None = None,
    weighed_as: str = amounts.FREE,
    interaction: Interaction | None = None,
    solvent: Solvent | None = None,
) -> xr.Dataset:
    """The state of a closed beaker that holds a polymer, salts, acids, bases and buffers.

    Without `pH` the result has the `pH`. With it, it has `base_added`: the NaOH in mol/L that
    reaches that pH, or the HCl if it is negative. It also has the chain's variables, the
    `ionic_strength`, the `buffer_value` of the whole mixture, the `osmotic_pressure`, and for
    each metal such as calcium `free_Ca`, `complexed_Ca` and `bound_Ca`. Any amount and the pH may
    be a list, which becomes a dimension; that of a solute is called as in `added_NaOH`.

    Args:
        chain: Any that `titrate` takes, or None. One with a field has its cell, and any other is
            spread evenly through the solution.
        add: The total of each solute in the final mixture, in mol/L. A solute is a formula such as
            "Na2HPO4", a name such as "sodium acetate" or "HEPES", or a `Solute` of your own.
        pH: As a meter shows it.
        site_concentration: The titratable sites in mol/L; all sites, if none titrates.
        mass_concentration: The polymer in mg/mL, in place of `site_concentration`.
        site_mass: The mean mass of a site of the free form in g/mol, if the chain has no masses.
        weighed_as: "free", or the salt that was dissolved, such as "sodium" or "hydrochloride".
        interaction: As for `titrate`.
        solvent: As for `titrate`. Its temperature moves the constants that have an enthalpy.
    """
    stated = checks.instance("add", {} if add is None else add, Mapping)
    if len(stated) > MAX_SOLUTES:
        text = f"a mixture takes up to {MAX_SOLUTES} solutes, not {len(stated)}"
        raise InputError(text, "too-large", "add")
    system = None if chain is None else as_system(chain, interaction, solvent)
    solvent = system.solvent if system else checks.instance("solvent", solvent or WATER, Solvent)
    form = checks.setting("weighed_as", weighed_as)
    axes, per_unit = _polymer_amount(
        system, site_concentration, mass_concentration, site_mass, form
    )

    parts: dict[str, Parts] = {}
    for solute, amount in stated.items():
        label = solute.name if isinstance(solute, Solute) else str(solute).partition("(pK")[0]
        name = "added_" + re.sub(r"[^A-Za-z0-9]+", "_", label).strip("_")
        name += "_" * sum(other.rstrip("_") == name for other in parts)
        parts[name] = parts_of(solute)
        axes[name] = checks.axis(f"the amount of {label}", amount, 0, 20, "mol/L")
    if pH is not None:
        axes["pH"] = checks.values("pH", pH, *_WIDEST_PH)
    if (points := math.prod(axis.size for axis in axes.values())) > MAX_POINTS:
        text = f"the grid has {points:,} mixtures; the limit is {MAX_POINTS:,}"
        raise InputError(text, "too-large")
    grid = np.meshgrid(*axes.values(), indexing="ij")
    flat = {name: values.ravel() for name, values in zip(axes, grid, strict=True)}

    sites = per_unit * next(iter(flat.values())) if system else np.zeros(points)
    weighed = [(parts[name], flat[name]) for name in parts if flat[name].any()]
    if system:
        weighed += [(counterions(system, form), sites), (fixed_counterions(system), sites)]
        system = replace(system, interaction=in_the_beaker(system.interaction))
    values = _solved(system, solvent, weighed, sites, flat.get("pH"))

    attrs: dict[str, Any] = {"model": "closed beaker", "polyion_version": VERSION}
    attrs |= {"temperature": solvent.temperature, "format_version": results.FORMAT_VERSION}
    if system:
        warn_of_first_proton(system.chain, (flat | values)["pH"])
        attrs = quick_solver(system.interaction).beaker_provenance(system) | {"weighed_as": form}
        if "site_concentration" not in axes:
            values["site_concentration"] = sites
    solutes = {solute for held, _ in weighed for solute in held}
    return of_mixture(results.over_grid(values, axes, attrs), system, solutes)


def _polymer_amount(
    system: System | None,
    by_sites: ArrayLike | None,
    by_weight: ArrayLike | None,
    site_mass: float | None,
    form: str,
) -> tuple[dict[str, Floats], float]:
    """Return the axis of the polymer's amount, and the mol/L of sites in one unit of it."""
    either = f"{named('site_concentration')} or {named('mass_concentration')}"
    if system is None:
        if by_sites is not None or by_weight is not None:
            raise InputError(f"{either} needs a chain", "conflict", "site_concentration")
        return {}, 0.0
    if by_sites is not None and by_weight is not None:
        raise InputError(f"give {either}, not both", "conflict", "mass_concentration")
    if by_weight is not None:
        per_unit = amounts.site_concentration(system, 1, site_mass=site_mass, weighed_as=form)
        per_unit = per_unit or 1 / amounts.mean_site_mass(system.chain, site_mass)
        return {
            "mass_concentration": checks.values("mass_concentration", by_weight, 1e-7)
        }, per_unit
    if by_sites is None:
        by_sites = system.interaction.reservoir.get("site_concentration")
    if by_sites is None:
        raise InputError(
            f"say how much polymer there is: {either}", "missing", "mass_concentration"
        )
    return {"site_concentration": checks.values("site_concentration", by_sites, 1e-9)}, 1.0


def in_the_beaker(interaction: Interaction) -> Interaction:
    """Return the interaction without its reservoir, and refuse one that has divalent ions."""
    if interaction.divalent_ions:
        raise InputError(
            "a beaker has no reservoir of free divalent ions; give their totals, as in "
            + named("add", "CaCl2=0.002"),
            "conflict",
            "add",
        )
    return interaction.dilute()


def _solved(
    system: System | None,
    solvent: Solvent,
    weighed: list[tuple[Parts, Floats]],
    sites: Floats,
    pH: Floats | None,
) -> Values:
    """Return the variables over the points, with the ranges of a named polymer."""
    solutes = [solute for parts, _ in weighed for solute in parts]
    pieces = np.array_split(np.arange(len(sites)), math.ceil(len(sites) / _AT_ONCE))
    starts: dict[int, State] = {}  # by piece: each extreme starts from the polymer's own state

    def solve(system: System | None) -> Values:
        mixture, each = Mixture(system, solutes, solvent), []
        totals = mixture.of_parts(*weighed) + np.zeros((len(sites), 1))
        for piece, rows in enumerate(pieces):
            stated = totals[rows], sites[rows]
            if pH is None:
                found = mixture.solve(*stated, start=starts.get(piece))
                starts.setdefault(piece, found.state)
                # The buffer value takes one more step, from this state with no titrant.
                here = State(found.state.psi, found.state.unknowns.copy())
                here.unknowns[:, -1] = 0
                found = mixture.solve(*stated, found.pH, mixture.titrants(), here)
            else:
                found = mixture.solve(*stated, pH[rows], mixture.titrants(), starts.get(piece))
                starts.setdefault(piece, found.state)
            _check_within_the_model(found)
            mixture.warn_of_doubts(found)
            sought = {"pH": found.pH} if pH is None else {"base_added": found.sought}
            each.append(mixture.variables(found) | sought)
        return {name: np.concatenate([own[name] for own in each]) for name in each[0]}

    if system is None:
        return solve(None)
    metals = [metal for metal in METALS if known()[metal] in solutes]
    return with_ranges(solve, system, with_metals=bool(metals))


def _check_within_the_model(found: Equilibrium) -> None:
    if (pH := found.pH[found.at_the_wall[:, :2].max(axis=1) > _STRONGEST]).size:
        raise InputError(
            f"at pH {pH[0]:.3g} the mixture has over {_STRONGEST} mol/L of free H⁺ or OH⁻, where "
            "no pH can be computed",
            "unreachable-pH",
            "pH",
        )
    if (salt := found.ionic_strength.max()) > BRINE:
        text = f"the mixture's ionic strength would be {salt:.3g} mol/L; the limit is {BRINE:g}"
        raise InputError(text, "too-much-salt", "add")
