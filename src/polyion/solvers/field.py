"""The solver for real polymers: exact neighbours in the Poisson–Boltzmann field of a cylinder."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from polyion import results
from polyion.errors import InputError, quietly, warn
from polyion.exact.sequences import over_sequences
from polyion.model.chain import with_each_site
from polyion.model.checks import Floats
from polyion.model.interactions import (
    RADII,
    UNCERTAIN,
    EstimatedField,
    Interaction,
    PoissonBoltzmann,
)
from polyion.model.site import METALS, Site
from polyion.model.solvent import PURE_WATER
from polyion.model.system import System
from polyion.solvers.protocol import Solved, Solver, donnan_limit

if TYPE_CHECKING:
    from polyion.solution.charge import ChargedCylinder

# The variables that a named polymer gives a range.
RANGED = {"theta", "alpha", "pK_apparent", "buffer_capacity", "charge", "pH", "base_added"}
RANGED |= {"rg", "rg_weight", "rg_z", "end_to_end", "swelling", "water_uptake", "osmotic_pressure"}
RANGED |= {f"{form}_{metal}" for form in ("free", "bound") for metal in METALS}


class MeanField(Solver):
    """The field takes any linear chain, in milliseconds at any length."""

    name = "poisson-boltzmann"
    title = "the Poisson–Boltzmann field"

    def takes(self, interaction: Interaction) -> bool:
        return interaction.is_mean_field

    def curve(
        self, system: System, salts: Floats, pH: Floats, *, per_site: bool = False, **sampling: Any
    ) -> Solved:
        """A named polymer's main variables have the range that its corners span."""

        def solve(one: System) -> dict[str, Floats]:
            each = [
                self._cylinder(one, salt).variables(pH, per_site=per_site and one is system)
                for salt in salts.tolist()
            ]
            shared = [name for name in each[0] if all(name in own for own in each)]
            return {name: np.array([own[name] for own in each]) for name in shared}

        values = with_ranges(solve, system)
        if salts.min() < PURE_WATER:
            warn(
                "without salt the field has no limit, so the reservoir is taken as pure water, "
                f"of ionic strength {PURE_WATER:g} mol/L at every pH; a polymer in a beaker "
                "without salt is more charged, and `mix` gives that",
                "no-salt",
                "ionic_strength",
            )
        return Solved(values, {})

    def provenance(self, system: System) -> dict[str, Any]:
        return self._provenance(system, f"{_in_words(system)} and the reservoir's pH")

    def beaker_provenance(self, system: System) -> dict[str, Any]:
        return self._provenance(system, f"closed beaker; {_in_words(system)}")

    def _provenance(self, system: System, model: str) -> dict[str, Any]:
        field = _field(system)
        if system.chain.composition and field.has_energies:
            model += f", {over_sequences(system.chain)}"
        more = {}
        if isinstance(field, EstimatedField):
            spans = (f"{name} −{less:g} +{more:g}" for name, less, more in field.uncertainty)
            more["uncertainty"] = ", ".join(spans)
        if field.dispersity:
            more["distribution"] = f"Schulz–Zimm, with a dispersity of {field.dispersity:g}"
        return results.provenance(system.chain, system.solvent, model, **more)

    def obstacle(self, system: System, salt: float) -> str | None:
        if system.chain.is_branched:
            return "the field is that of a cylinder, and a branched chain is none"
        own = system.interaction
        has_a_limit = own.has_ranges or own.reservoir.get("site_concentration")
        if salt == 0 and not has_a_limit:
            return (
                "without salt, the field of a chain at infinite dilution has no limit; give an "
                "ionic strength above 0"
            )
        return None

    def rough_curve(self, system: System, salt: float, pH: Floats) -> tuple[Floats, Floats]:
        return self._cylinder(system, salt).rough_curve(pH)

    def protonation(
        self, system: System, salt: float, *, per_site: bool = False
    ) -> Callable[[Floats], Floats]:
        cylinder, name = self._cylinder(system, salt), "site_theta" if per_site else "theta"
        return lambda pH: cylinder.sites.variables(cylinder.local_pH(pH), per_site=per_site)[name]

    def in_vessel(self, system: System, site_concentration: float | None) -> System:
        """An electrode sits far from every chain, as the reservoir of a dilute chain does."""
        return replace(system, interaction=replace(_field(system), site_concentration=None))

    def pH_gap(self, salt: float, site_concentration: float) -> float:
        return donnan_limit(salt, site_concentration)

    def cylinder(self, system: System) -> tuple[float, float, float]:
        chain = system.chain
        if reason := self.obstacle(system, 1.0):
            raise InputError(reason, "no-geometry")
        return _field(system).radius, chain.bond_length, (chain.length - 1) * chain.bond_length

    def _cylinder(self, system: System, salt: float) -> "ChargedCylinder":
        from polyion.solution.charge import ChargedCylinder  # SciPy is slow to import

        if reason := self.obstacle(system, salt):
            raise InputError(reason, "no-geometry" if system.chain.is_branched else "no-salt")
        return ChargedCylinder(system, salt)


FIELD = MeanField()


def _field(system: System) -> PoissonBoltzmann:
    assert isinstance(system.interaction, PoissonBoltzmann)
    return system.interaction


def _in_words(system: System) -> str:
    return f"Poisson–Boltzmann, {_field(system)}, with the pK at zero salt"


def corners(system: System, *, with_metals: bool = False) -> list[System]:
    """Return the extremes of a named polymer, and none of any other chain.

    They are the lowest and the highest pK, each with the weakest and the strongest repulsion,
    and in a mixture `with_metals` also with their weakest and strongest binding.
    """
    field, chain = system.interaction, system.chain
    if not isinstance(field, EstimatedField):
        return []
    sides = dict.fromkeys(UNCERTAIN, (0.0, 0.0))
    sides |= {name: (-below, above) for name, below, above in field.uncertainty}
    found = []
    binding = sides["binds"] if with_metals else [0.0]
    for strong, pK_shift, binding_shift in dict.fromkeys(product((0, 1), sides["pK"], binding)):
        # A thin cylinder with close sites repels most and gathers most. A stiff one swells most.
        length = field.persistence_length
        moved = replace(
            field,
            radius=float(np.clip(field.radius + sides["radius"][1 - strong], *RADII)),
            nearest=field.nearest + sides["nearest"][strong],
            persistence_length=length and max(length + sides["persistence_length"][strong], 0.01),
        )
        shifted = with_each_site(chain, partial(_shifted, pK_shift, binding_shift))
        bond = max(chain.bond_length + sides["bond_length"][1 - strong], chain.bond_length / 2)
        changed = replace(
            shifted, bond_length=bond, contact_distance=min(chain.contact_distance, bond)
        )
        found.append(replace(system, chain=changed, interaction=moved))
    return found


def _shifted(pK_shift: float, binding_shift: float, site: Site) -> Site:
    binds: Any = {
        metal: [None if log_K is None else log_K + binding_shift for log_K in pair]
        for metal, pair in (site.binds or {}).items()
    }
    return replace(site, pK=None if site.pK is None else site.pK + pK_shift, binds=binds)


def with_ranges(
    solve: Callable[[System], dict[str, Floats]], system: System, *, with_metals: bool = False
) -> dict[str, Floats]:
    """Solve a system, and add the range that each main variable spans over its `corners`."""
    values, others = solve(system), []
    for corner in corners(system, with_metals=with_metals):
        try:
            with quietly():  # the system itself has had its warnings
                others.append(solve(corner))
        except InputError as error:
            text = f"the ranges are too narrow, since one extreme of the parameters fails: {error}"
            warn(text, "partial-range")
    ends: dict[str, Floats] = {}
    for name in values.keys() & RANGED if system.interaction.has_ranges else ():
        spread = [own[name] for own in (values, *others)]
        ends |= {f"{name}_low": np.min(spread, 0), f"{name}_high": np.max(spread, 0)}
    return values | ends
