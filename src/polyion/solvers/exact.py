"""The exact solver: interactions up to the second neighbour, by transfer matrices."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from polyion import results
from polyion.exact import averages, copolymer
from polyion.exact.sequences import over_sequences
from polyion.exact.trees import averages as trees
from polyion.exact.trees.nitrogens import amine_averages
from polyion.exact.trees.steps import each_molecule
from polyion.exact.weights import each_salt
from polyion.model.checks import Floats
from polyion.model.interactions import Interaction
from polyion.model.system import System
from polyion.solvers.protocol import Solved, Solver

_NO_SIZE = (
    "a peptide's effective lengths serve its charges, so its size and shape here are no "
    "prediction; `simulate` predicts them"
)


class Exact(Solver):
    """The exact solver takes any chain or tree, finite or infinite."""

    name = "exact"
    title = "the exact solver"

    def takes(self, interaction: Interaction) -> bool:
        return not (interaction.is_mean_field or interaction.has_explicit_ions)

    def curve(
        self, system: System, salts: Floats, pH: Floats, *, per_site: bool = False, **sampling: Any
    ) -> Solved:
        is_polyamine = system.interaction.follows_spacers and system.chain.is_branched
        solve = amine_averages if is_polyamine else averages.averages
        return Solved(solve(system, salts, pH, per_site=per_site), {})

    def provenance(self, system: System) -> dict[str, Any]:
        chain, interaction = system.chain, system.interaction
        model = f"exact, {interaction.recorded()} up to second neighbours"
        if chain.composition:
            model += f", {over_sequences(chain)}"
        more = {"size": _NO_SIZE} if chain.residues and interaction.has_geometry else {}
        return results.provenance(chain, system.solvent, model, **more)

    def obstacle(self, system: System, salt: float) -> str | None:
        return None

    def rough_curve(self, system: System, salt: float, pH: Floats) -> tuple[Floats, Floats]:
        return averages.rough_curve(system, salt, pH)

    def protonation(
        self, system: System, salt: float, *, per_site: bool = False
    ) -> Callable[[Floats], Floats]:
        """The weights are computed once, for every pH."""
        chain = system.chain
        if chain.is_branched:
            molecules = list(each_molecule(system, salt))
            return partial(trees.site_theta if per_site else trees.theta, molecules)
        if chain.composition:
            (weights,) = copolymer.each_salt(system, np.array([salt]))
        else:
            whole = math.isfinite(chain.length) if per_site else averages.quicker_to_walk(chain)
            (weights,) = each_salt(system, np.array([salt]), written_out=whole)
        return partial(averages.site_theta if per_site else averages.theta, weights)


EXACT = Exact()
