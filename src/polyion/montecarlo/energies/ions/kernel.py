"""One walker among ions: a cycle moves the ions, then the protons, then the chain."""

from typing import NamedTuple

import numpy as np
from numpy import float32 as single

from polyion.compiled import compiled
from polyion.model.checks import Floats
from polyion.montecarlo.energies.backbone import copy_beads, sizes, tally_size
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
    kind_of,
    move_ions,
    move_protons,
    neutralise,
    tally_flips,
)
from polyion.montecarlo.energies.protons import bound_protons, tally_charges
from polyion.montecarlo.energies.vectors import LANES, inlined
from polyion.montecarlo.energy import Sites, Walk
from polyion.montecarlo.tallies import OWN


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


@compiled()
def _fill(given: ChainInBox, positions: Floats, charge: Floats) -> Box:
    """Return the box that holds a walker's particles."""
    beads = len(given.sites.charge)
    points = np.zeros((POTENTIAL + 1, len(charge) + 2 * LANES), single)
    ions = np.zeros(4, np.int64)
    copy_beads(positions, points, 0, len(charge))
    for i in range(len(charge)):
        points[CHARGE, i] = charge[i]
        if i >= beads and charge[i]:
            ions[kind_of(charge[i])] += 1
    lengths = given.side, given.diameter, given.closest, given.thickness2
    return Box(*lengths, given.beside, given.coupling, beads, len(charge), ions, points)


@inlined
def _recentre(box: Box, chain: Floats) -> None:
    """Put the middle bead at the origin and the ions around it, for single precision's sake."""
    for axis in range(3):
        middle = chain[axis, box.beads // 2]
        for i in range(box.beads):
            chain[axis, i] -= middle
            box.points[axis, i] = chain[axis, i]
        for i in range(box.beads, particles(box)):
            box.points[axis, i] = nearest_image(
                single(box.points[axis, i] - middle), single(box.side)
            )


@inlined
def _move_conformation(
    given: ChainInBox,
    box: Box,
    chain: Floats,
    scratch: CarryingRoom,
    tally: Floats,
    rng: np.random.Generator,
) -> None:
    """Make a cycle's moves, whose mean size goes to the tally."""
    copy_beads(chain, scratch.trial, 0, box.beads)
    for row in range(CHARGE + 1):
        for i in range(box.points.shape[1]):
            scratch.after[row, i] = box.points[row, i]
    r2, rg2 = sizes(chain)
    for _ in range(given.chain_moves):
        if box.beads > 2 and move_chain(box, given.carrying, chain, scratch, rng):
            r2, rg2 = sizes(chain)
        tally_size(tally, r2, rg2, given.chain_moves)


@compiled()
def advance(
    given: ChainInBox,
    positions: Floats,
    charge: Floats,
    walk: Walk,
    cycles: int,
    rng: np.random.Generator,
) -> None:
    """See `Energy.kernel`. The kernel's own columns count the ions of each kind."""
    sites, exchange = given.sites, given.exchange
    box = _fill(given, positions, charge)
    chain = np.empty((3, box.beads))  # in double precision, which keeps the bonds rigid
    copy_beads(positions, chain, 0, box.beads)
    longest = LARGEST_GROUP + 1
    changes = Changes(np.zeros(1, np.int64), np.zeros(longest, np.int64), np.zeros(longest))
    scratch = CarryingRoom(
        np.empty((3, box.beads)),
        np.zeros(box.points.shape, single),
        np.zeros(box.points.shape, single),
        np.zeros(len(charge), np.int64),
        np.zeros((3, 1)),
    )
    n = bound_protons(sites, box.points[CHARGE])
    for _ in range(cycles):
        _recentre(box, chain)
        renew_potentials(box)
        neutralise(box, exchange, changes, rng)
        move_ions(box, exchange, changes, given.ion_moves, rng)
        n = move_protons(box, exchange, changes, sites, n, walk.bias, rng)
        tally_flips(box, exchange, changes, sites, n, walk, rng)
        tally_charges(sites, box.points[CHARGE], box.points[POTENTIAL], walk, n)
        for kind in range(4):
            walk.sums[n, OWN + kind] += box.ions[kind]
        _move_conformation(given, box, chain, scratch, walk.sums[n], rng)
    copy_beads(box.points, positions, 0, len(charge))
    copy_beads(chain, positions, 0, box.beads)
    for i in range(len(charge)):
        charge[i] = box.points[CHARGE, i]
