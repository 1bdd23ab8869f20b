"""The two simulations as solvers. The sampler is imported when one runs, since that is slow."""

from dataclasses import replace
from typing import Any

import numpy as np

from polyion import results
from polyion.constants import USUAL_PRECISION, USUAL_TIME_LIMIT
from polyion.errors import InputError
from polyion.model.checks import Floats
from polyion.model.interactions import Interaction
from polyion.model.ion_box import IonBox
from polyion.model.system import System
from polyion.solvers.protocol import Solved, Solver, donnan_limit

# Longer chains do not converge within the usual time limit: see docs/speed.md.
MOST_SITES, MOST_SITES_AMONG_IONS = 2000, 100
_SMALL_SHIFT, _MARGIN, _STEP = 0.05, 0.2, 0.05  # in the pH


class AllPairsSimulation(Solver):
    """Debye–Hückel screening between all pairs, or the residue model of a peptide."""

    name = "all-pairs"
    title = "a simulation of all pairs"
    is_simulated = True

    def takes(self, interaction: Interaction) -> bool:
        return interaction.is_screened

    def curve(
        self, system: System, salts: Floats, pH: Floats, *, per_site: bool = False, **sampling: Any
    ) -> Solved:
        from polyion.montecarlo.simulation import sweep

        (found,) = sweep([system], pH, salts, per_site=per_site, **sampling)
        return Solved({str(name): found[name].values for name in found.data_vars}, found.attrs)

    def provenance(self, system: System) -> dict[str, Any]:
        return results.provenance(system.chain, system.solvent, "Monte Carlo")

    def obstacle(self, system: System, salt: float) -> str | None:
        if system.chain.is_branched:
            return "a branched chain has no geometry to simulate"
        residues = system.chain.residues
        if (len(residues.peptide.letters) if residues else system.chain.length) > MOST_SITES:
            return f"a simulation of more than {MOST_SITES:,} sites is too slow"
        return None


class IonSimulation(AllPairsSimulation):
    """Bare charges among the ions of the salt."""

    name = "explicit-ions"
    title = "a simulation of explicit ions"

    def takes(self, interaction: Interaction) -> bool:
        return interaction.has_explicit_ions

    def obstacle(self, system: System, salt: float) -> str | None:
        if system.chain.length > MOST_SITES_AMONG_IONS:
            return f"among ions, more than {MOST_SITES_AMONG_IONS} sites do not converge"
        own, chain = system.interaction, system.chain
        if own.has_energies:
            return "explicit ions do not go with constant energies"
        try:
            molecule = chain.draw(0) if chain.composition else chain
            box = IonBox(replace(system, chain=molecule, interaction=own.as_ions()), salt)
            box.check_box()
        except InputError as error:
            return str(error)
        if box.expected_seconds(USUAL_PRECISION) > USUAL_TIME_LIMIT:
            return f"its {box.particles():,} beads and ions do not converge in the time limit"
        return None

    def in_vessel(self, system: System, site_concentration: float | None) -> System:
        """The box has the vessel's concentration."""
        ions = replace(system.interaction.as_ions(), site_concentration=site_concentration or None)
        return replace(system, interaction=ions)

    def curve_in_vessel(self, system: System, salts: Floats, pH: Floats, **sampling: Any) -> Solved:
        """The vessel's pH is the reservoir's plus the Donnan shift, and one run gives every pH."""
        sites = system.interaction.reservoir["site_concentration"] or 0.0
        if (gap := self.pH_gap(salts.min(), sites)) <= _SMALL_SHIFT:
            return self.curve(system, salts, pH, **sampling)
        # A negative chain's reservoir is less acid than its vessel, and a positive one's more.
        own_sites = system.chain.site_arrays
        below = (gap + _MARGIN) * (own_sites.charge + own_sites.titratable > 0).any()
        above = (gap + _MARGIN) * (own_sites.charge < 0).any()
        steps = np.arange((pH.min() - below) // _STEP - 1, (pH.max() + above) // _STEP + 3)
        grid = np.union1d(pH, (_STEP * steps).round(2))
        found, of_the_run = self.curve(system, salts, grid, **sampling)
        inside = grid + found["donnan_shift"]
        values = {name: found[name][:, np.searchsorted(grid, pH)] for name in found}
        for place, own in enumerate(inside):
            known = np.isfinite(own)  # the shift is not, where no co-ion ever entered
            if known.any() and own[known].min() <= pH.min() and pH.max() <= own[known].max():
                rising = np.maximum.accumulate(own[known])
                for name, array in values.items():
                    array[place] = np.interp(pH, rising, found[name][place, known])
                values["donnan_shift"][place] = 0
        values["donnan_shift"] = np.nan_to_num(values["donnan_shift"], nan=gap)
        note = (
            "the pH is the vessel's, with its Donnan shift; the pK is the one at zero salt, and "
            "the ionic strength that of a reservoir in equilibrium with the vessel"
        )
        if not values["donnan_shift"].any():
            of_the_run = of_the_run | {"note": note}
        return Solved(values, of_the_run)

    def pH_gap(self, salt: float, site_concentration: float) -> float:
        return donnan_limit(salt, site_concentration)


ALL_PAIRS, EXPLICIT_IONS = AllPairsSimulation(), IonSimulation()
