"""Where the chain of Explore is, other than in a salt solution: in a closed beaker, or in a gel."""

import math
from contextlib import suppress
from dataclasses import replace

from polyion import chains
from polyion.constants import PER_NM3
from polyion.errors import InputError
from polyion.explorer import chain_controls
from polyion.explorer.chosen import Chosen
from polyion.explorer.form import Flags, Form, blaming
from polyion.measurements.vessels import added
from polyion.model import amounts
from polyion.model.chain import Chain
from polyion.model.system import System
from polyion.solvers import FIELD

SOLUTION, BEAKER, GEL = "solution", "beaker", "gel"
# What they hold until a control is moved.
_BY_WEIGHT = 10  # mg/mL
_BY_SITES = 0.01  # mol/L
_CROSSLINKER = 0.005  # mole fraction
_MONOMERS = (3, 2, 1, 0.5, 0.2, 0.1)  # mol/L; the first at which the strands leave half of it free
_MEASUREMENT = ("measured_swelling", "measured_uptake", "measured_pH", "measured_ionic_strength")


def medium_of(form: Form, system: System) -> str:
    """Read the medium. A gel needs a polymer in a field, and is a solution for any other chain."""
    forms_a_gel = system.interaction.is_mean_field and not system.chain.residues
    form.choice("medium", (SOLUTION, BEAKER, GEL), SOLUTION)
    return form.wish("medium", [SOLUTION, BEAKER, *[GEL] * forms_a_gel], SOLUTION)


def in_a_beaker(form: Form, chosen: Chosen) -> tuple[Chosen, Flags]:
    """Read the arguments of `mix`. Its totals take the place of a chain file's reservoir."""
    chain, reservoir = chosen.system.chain, chosen.system.interaction.reservoir
    if _has_a_mass(chain) and not form.given.get("site_concentration"):
        name, usual = "mass_concentration", float(_BY_WEIGHT)
    else:
        name, usual = "site_concentration", reservoir.get("site_concentration") or _BY_SITES
    with blaming(name):
        contents: Flags = {name: form.within(name, usual)}
    contents |= chain_controls.weighed_as(form, chain)
    with blaming("add"):
        add = form.amounts("add") or {}
        metals = added(add).metals
    if add:
        contents["add"] = add

    chosen = chosen._replace(
        system=replace(chosen.system, interaction=chosen.system.interaction.dilute())
    )
    with blaming("binds"):
        if metals and (binds := form.amounts("binds")):
            system = chains.with_binding(chosen.system, {"binds": binds})
            flags = chosen.own_flags and chosen.own_flags | {"binds": binds}
            chosen = chosen._replace(system=system, own_flags=flags)
    return chosen, contents


def _has_a_mass(chain: Chain) -> bool:
    """A peptide may bear a modification whose mass is not known."""
    with suppress(InputError):
        return amounts.mean_site_mass(chain) > 0
    return False


def in_a_gel(form: Form, chosen: Chosen) -> tuple[Chosen, Flags]:
    """Read the arguments of `swell`. The crosslinker sets a strand's length."""
    chain = chosen.system.chain
    radius, spacing, _ = FIELD.cylinder(chosen.system)
    filled = PER_NM3 * math.pi * radius**2 * spacing  # the share of the volume, for each mol/L
    monomers = next((c for c in _MONOMERS if c * filled <= 0.5), _MONOMERS[-1])
    usual = {"crosslinker_fraction": _CROSSLINKER, "synthesis_concentration": monomers}
    network: Flags = {name: form.within(name, value) for name, value in usual.items()}
    network |= {name: form.optional(name) for name in _MEASUREMENT}
    if amounts.has_masses(chain):
        network |= chain_controls.weighed_as(form, chain)
    else:
        form.idle.add("measured_uptake")
        del network["measured_uptake"]
    form.idle |= {"size", "dispersity", *chains.SIZES}
    flags = {name: value for name, value in chosen.own_flags.items() if name not in chains.SIZES}
    system = replace(chosen.system, chain=replace(chain, repeats=math.inf))
    return chosen._replace(system=system, own_flags=flags), network
