"""One walker of the Debye–Hückel kernel, without the sampler. A peptide has the residue model."""

import numpy as np

from polyion.model.system import System
from polyion.montecarlo import tallies
from polyion.montecarlo.energies.debye_huckel.kernel import advance
from polyion.montecarlo.energies.kinds import energy_of
from polyion.montecarlo.energy import lone_walk


class Walker:
    def __init__(self, chain, salt, reach=None, pH=5):
        self.energy = energy = energy_of(System(chain), salt, reach)
        self.given, self.pH = energy.parameters(), pH
        self.positions, self.charge, self.stream = energy.start(
            np.random.default_rng(0), coiled=False
        )

    def set_moves(self, **changes):
        self.given = self.given._replace(moves=self.given.moves._replace(**changes))

    def advance(self, cycles):
        """Returns the tallies."""
        walk = lone_walk(np.full(len(self.given.sites.bead) + 2, self.pH * np.log(10)), cycles)
        advance(self.given, self.positions, self.charge, walk, self.stream)
        return walk.sums.sum(axis=(0, 1))

    def means(self, cycles, blocks=30):
        """Those of r², R_g² and the energy, and their errors from blocks of as many cycles."""
        self.advance(2 * cycles)
        slow = slice(tallies.R2, tallies.ENERGY + 1)
        values = np.array([self.advance(cycles)[slow] / cycles for _ in range(blocks)])
        return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(blocks)


def z_between(first, second):
    return (first[0] - second[0]) / np.hypot(first[1], second[1])
