"""A cycle: the protons move in a fixed conformation, then the conformation under fixed charges.

Lengths are in bonds and energies in kT.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.compiled import compiled
from polyion.model.checks import Floats, Ints
from polyion.montecarlo.energies.backbone import copy_beads, recentre
from polyion.montecarlo.energies.debye_huckel.charges import distance2
from polyion.montecarlo.energies.debye_huckel.moves import Moves, move_conformation, room_for_moves
from polyion.montecarlo.energies.debye_huckel.neighbours import within
from polyion.montecarlo.energies.debye_huckel.rebridging import rebridge
from polyion.montecarlo.energies.protons import (
    Field,
    bound_protons,
    move_protons,
    tally_charges,
    tally_flips,
)
from polyion.montecarlo.energies.screening import screened
from polyion.montecarlo.energies.vectors import LANES, Singles, blocks, inlined, lane_of
from polyion.montecarlo.energy import Sites, Walk


class Parameters(NamedTuple):
    """A chain in its medium, as the kernel sees it."""

    sites: Sites
    moves: Moves
    horizon: float  # pairs further apart have too little energy to count
    bridges: Ints  # none, unless the chain can form a globule


@inlined
def _fill_field(given: Parameters, positions: Floats, points: Singles, field: Field) -> None:
    """`points` holds x, y, z and q of each bead."""
    law = given.moves.pairs
    screening, coupling = single(law.screening), single(law.coupling)
    pairs, spans, potential = field
    for row, i in enumerate(given.sites.bead):
        x, y, z = points[0, i], points[1, i], points[2, i]
        first = max(i - law.reach, 0)
        last = min(i + law.reach + 1, positions.shape[1])
        first, last = within(positions, i, first, last, given.horizon)
        spans[row, 0], spans[row, 1] = first, last
        total = single(0)
        for block in blocks(first, last):
            for lane in range(unsigned(LANES)):
                j = block + lane
                inside = np.int32(lane) < lane_of(last, block)
                counted = single(inside & (np.int32(lane) != lane_of(i, block)))
                energy = coupling * counted / screened(distance2(x, y, z, points, j), screening)
                pairs[row, j] = energy
                total += energy * points[3, j]
        potential[i] = total


@compiled()
def advance(
    given: Parameters,
    positions: Floats,
    charge: Floats,
    walk: Walk,
    cycles: int,
    rng: np.random.Generator,
) -> None:
    """See `Energy.kernel`."""
    sites = given.sites
    length, count = len(charge), len(sites.bead)
    scratch = room_for_moves(length)
    points = scratch.points
    field = Field(
        np.empty((count, length + LANES), single),
        np.empty((count, 2), np.int64),
        np.zeros(length + LANES, single),
    )
    n = bound_protons(sites, charge)
    for _ in range(cycles):
        recentre(positions)
        copy_beads(positions, points, 0, length)
        for i in range(length):
            points[3, i] = charge[i]
        rebridge(given.moves, given.bridges, positions, points, charge, rng)
        _fill_field(given, positions, points, field)
        n = move_protons(sites, field, charge, n, walk.bias, rng)
        tally_flips(sites, charge, field.potential, walk, n)
        tally_charges(sites, charge, field.potential, walk, n)
        move_conformation(given.moves, positions, charge, scratch, walk.sums[n], rng)
