"""A cycle: the protons move in a fixed conformation, then the conformation under fixed charges.

A walker's positions run over the beads, and its charges over the sites. In a chain of sites these
are the same, but the end residue of a peptide bears two. Lengths are in bonds and energies in kT.
"""

from typing import NamedTuple

import numpy as np

from polyion.compiled import compiled
from polyion.model.checks import Floats, Ints
from polyion.montecarlo.energies.debye_huckel.beads import NOW, Beads, recentre, room_for_beads
from polyion.montecarlo.energies.debye_huckel.far_pairs import Bursts
from polyion.montecarlo.energies.debye_huckel.moves import Moves, move_conformation
from polyion.montecarlo.energies.debye_huckel.pairs import Forces
from polyion.montecarlo.energies.debye_huckel.rebridging import rebridge
from polyion.montecarlo.energies.debye_huckel.titration import move_protons, take_charges
from polyion.montecarlo.energies.protons import bound_protons, tally_charges, tally_flips
from polyion.montecarlo.energies.vectors import Singles
from polyion.montecarlo.energy import Sites, Walk, Walker, lone_walk
from polyion.montecarlo.streams import Stream


class ChainInMedium(NamedTuple):
    """A chain in its medium, as the kernel sees it."""

    sites: Sites
    bearer: Ints  # the bead of each site
    forces: Forces
    moves: Moves
    # Numba leaves out the code for either of these if it is None, which shortens the first wait.
    bursts: Bursts | None  # of a long chain
    bridges: Ints | None  # of a chain that can form a globule
    soft_beads: Floats  # σ and λ, over (quantity, bead); no bead if they are hard


def holding(given: ChainInMedium, positions: Floats) -> Beads:
    """Return the kernel's working memory, with the chain's beads at these positions."""
    beads, length = room_for_beads(), positions.shape[1]
    beads["length"] = length
    beads["exact"][NOW, :, :length] = positions
    if given.forces.depth:
        beads["diameter"][:length], beads["stickiness"][:length] = given.soft_beads / 2
    return beads


def advance(
    given: ChainInMedium,
    positions: Floats,
    charge: Floats,
    walk: Walk,
    stream: Stream,
) -> None:
    """See `Energy.kernel`."""
    beads = holding(given, positions)
    _run(beads, *given[:-1], charge, np.zeros(len(charge), np.float32), walk, stream)
    positions[:] = beads["exact"][NOW, :, : positions.shape[1]]


def stir(given: ChainInMedium, walker: Walker, cycles: int) -> None:
    """Run a walker on with all its charges switched off, and keep no tallies."""
    none = np.zeros(len(walker.charge))
    uncharged = given._replace(sites=Sites(none, np.zeros(0, np.int64), np.zeros(0)))
    advance(uncharged, walker.positions, none, lone_walk(np.zeros(2), cycles), walker.stream)


@compiled(lean=True)
def _run(
    beads: Beads,
    sites: Sites,
    bearer: Ints,
    forces: Forces,
    moves: Moves,
    bursts: Bursts | None,
    bridges: Ints | None,
    charge: Floats,
    potential: Singles,
    walk: Walk,
    stream: Stream,
) -> None:
    n = bound_protons(sites, charge)
    for period in walk.periods:
        recentre(beads)
        take_charges(beads, forces, bursts, bearer, charge)
        for _ in range(moves.sweeps):
            n = move_protons(beads, forces, sites, bearer, charge, potential, n, walk.bias, stream)
        tally_flips(sites, charge, potential, walk, period, n)
        tally_charges(sites, charge, potential, walk, period, n)
        move_conformation(beads, forces, moves, bursts, walk.sums[period, n], stream)
        if bridges is not None:
            rebridge(beads, forces, bridges, charge, stream)
