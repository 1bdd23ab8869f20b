"""One walker among ions: a cycle moves the ions, then the protons, then the chain."""

from typing import NamedTuple

import numpy as np
from numpy import float32 as single

from polyion.compiled import compiled
from polyion.model.checks import Floats
from polyion.model.solvent import VALENCES
from polyion.montecarlo.energies.backbone import sizes, tally_size
from polyion.montecarlo.energies.ions.box import (
    CHARGE,
    POTENTIAL,
    Box,
    nearest_image,
    particles,
    renew_potentials,
)
from polyion.montecarlo.energies.ions.carrying import Carrying, CarryingRoom, move_chain
from polyion.montecarlo.energies.ions.exchange import (
    LARGEST_GROUP,
    Changes,
    Exchange,
    move_ions,
    move_protons,
    neutralise,
    tally_flips,
)
from polyion.montecarlo.energies.protons import bound_protons, tally_charges
from polyion.montecarlo.energies.vectors import LANES
from polyion.montecarlo.energy import Sites, Walk
from polyion.montecarlo.streams import Stream
from polyion.montecarlo.tallies import OWN

_VALENCES = np.array(VALENCES)[:, None]


class ChainInBox(NamedTuple):
    """A chain in its box, as the kernel sees it. Lengths are in bonds."""

    sites: Sites
    side: float
    diameter: float
    closest: float  # as in `Box`, like the next two
    thickness2: float
    beside: float
    coupling: float  # l_B/b
    exchange: Exchange
    carrying: Carrying
    ion_moves: int  # in a cycle
    chain_moves: int


def advance(
    given: ChainInBox,
    positions: Floats,
    charge: Floats,
    walk: Walk,
    stream: Stream,
) -> None:
    """See `Energy.kernel`. The kernel's own columns count the ions of each kind."""
    beads, room = len(given.sites.charge), len(charge)
    points, after, cloud = np.zeros((3, POTENTIAL + 1, room + 2 * LANES), single)
    points[:CHARGE, :room], points[CHARGE, :room] = positions, charge
    ions = (charge[beads:] == _VALENCES).sum(axis=1)
    lengths = given.side, given.diameter, given.closest, given.thickness2
    box = Box(*lengths, given.beside, given.coupling, beads, room, ions, points)
    chain = positions[:, :beads].copy()  # in double precision, which keeps the bonds rigid
    longest = LARGEST_GROUP + 1
    changes = Changes(np.zeros(1, np.int64), np.zeros(longest, np.int64), np.zeros(longest))
    scratch = CarryingRoom(chain.copy(), after, cloud, np.zeros(room, np.int64))
    _run(given, box, chain, changes, scratch, walk, stream)
    positions[:], charge[:] = points[:CHARGE, :room], points[CHARGE, :room]
    positions[:, :beads] = chain


@compiled(lean=True)
def _run(
    given: ChainInBox,
    box: Box,
    chain: Floats,
    changes: Changes,
    scratch: CarryingRoom,
    walk: Walk,
    stream: Stream,
) -> None:
    sites, exchange = given.sites, given.exchange
    points, charge = box.points, box.points[CHARGE]
    n = bound_protons(sites, charge)
    for period in walk.periods:
        # The middle bead goes to the origin and the ions around it, for single precision's sake.
        count = particles(box)
        for axis in range(3):
            middle = chain[axis, box.beads >> 1]
            for i in range(box.beads):
                chain[axis, i] -= middle
                points[axis, i] = scratch.trial[axis, i] = chain[axis, i]
            for i in range(box.beads, count):
                points[axis, i] = nearest_image(single(points[axis, i] - middle), single(box.side))

        renew_potentials(box)
        neutralise(box, exchange, changes, stream)
        move_ions(box, exchange, changes, given.ion_moves, stream)
        n = move_protons(box, exchange, changes, sites, n, walk.bias, stream)
        tally_flips(box, exchange, changes, sites, walk, period, n, stream)
        tally_charges(sites, charge, points[POTENTIAL], walk, period, n)
        tally = walk.sums[period, n]
        for kind in range(4):
            tally[OWN + kind] += box.ions[kind]

        for row in range(CHARGE + 1):
            for i in range(points.shape[1]):
                scratch.after[row, i] = points[row, i]
        r2 = rg2 = 0.0
        for done in range(given.chain_moves):
            has_changed = box.beads > 2 and move_chain(box, given.carrying, chain, scratch, stream)
            if has_changed or not done:
                r2, rg2 = sizes(chain)
            tally_size(tally, r2, rg2, given.chain_moves)
