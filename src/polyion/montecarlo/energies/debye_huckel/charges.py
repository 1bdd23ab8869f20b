"""The charged beads of a chain, and what a move does to their energy.

Lengths are in bonds and energies in kT.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.compiled import compiled
from polyion.model.checks import Floats, Ints
from polyion.montecarlo.energies.backbone import Run
from polyion.montecarlo.energies.screening import screened, separation
from polyion.montecarlo.energies.vectors import (
    LANES,
    Singles,
    blocks,
    inlined,
    on_stack,
    whole_blocks,
)

_SIDE = 2 * LANES  # charges
_LISTED = _SIDE**2 + LANES  # pairs


class Pairs(NamedTuple):
    """Which beads interact, and how strongly."""

    coupling: float  # l_B/b
    screening: float  # κ b
    nearest: int  # the fewest sites apart
    reach: int  # and the most


class Charges(NamedTuple):
    """The charged beads, packed together so that a pair loop meets no other."""

    old: Singles  # x, y and z before a move
    new: Singles  # and after it
    q: Singles
    bead: Ints  # of each charge
    rank: Ints  # the charges before each bead, and then all


@compiled()
def room_for_charges(length: int) -> Charges:
    """Allocate the working arrays for a chain of `length` beads."""
    return Charges(
        np.zeros((3, length + LANES), single),
        np.zeros((3, length + LANES), single),
        np.zeros(length + LANES, single),
        np.zeros(length, np.int64),
        np.zeros(length + 1, np.int64),
    )


@inlined
def pack(charge: Floats, charges: Charges) -> None:
    """Take up the beads that are now charged."""
    rank = charges.rank
    for i in range(len(charge)):
        charges.q[rank[i]], charges.bead[rank[i]] = charge[i], i
        rank[i + 1] = rank[i] + (charge[i] != 0)


@inlined
def place(positions: Floats, beads: Run, charges: Charges, points: Singles) -> None:
    """Put the charges of these beads at their `positions`, in `charges.old` or `charges.new`."""
    for own in range(unsigned(charges.rank[beads[0]]), unsigned(charges.rank[beads[1]])):
        i = unsigned(charges.bead[own])
        points[0, own], points[1, own] = positions[0, i], positions[1, i]
        points[2, own] = positions[2, i]


@inlined
def distance2(x: single, y: single, z: single, points: Singles, j: int | unsigned) -> single:
    """Return the squared distance from (x, y, z) to point j."""
    dx, dy, dz = x - points[0, j], y - points[1, j], z - points[2, j]
    return single(dx * dx + dy * dy + dz * dz)


@inlined
def partners(pairs: Pairs, i: int, before: bool, length: int) -> Run:
    """Return the beads before or after bead i that it interacts with."""
    if before:
        return max(i - pairs.reach, 0), max(i - pairs.nearest + 1, 0)
    return min(i + pairs.nearest, length), min(i + pairs.reach + 1, length)


@inlined
def _tile_change(pairs: Pairs, charges: Charges, own: Run, others: Run) -> single:
    """Return the change of energy over l_B, between two runs of at most `_SIDE` charges.

    The pairs are listed first, each row over the spare lanes of the last, so that no lane is idle
    when the energies are summed. Two short loops also keep a processor busier than a long one.
    """
    old, new, q, bead, rank = charges
    before, after, product = on_stack(_LISTED), on_stack(_LISTED), on_stack(_LISTED)
    count = 0
    for i in range(unsigned(own[0]), unsigned(own[1])):
        first, last = partners(pairs, bead[i], others[0] < own[0], len(bead))
        first, last = max(rank[unsigned(first)], others[0]), min(rank[unsigned(last)], others[1])
        x, y, z = new[0, i], new[1, i], new[2, i]
        x0, y0, z0, charge = old[0, i], old[1, i], old[2, i], q[i]
        for block in blocks(0, last - first):
            for lane in range(unsigned(LANES)):
                j, k = unsigned(first) + block + lane, unsigned(count) + block + lane
                before[k] = separation(distance2(x0, y0, z0, old, j))
                after[k] = separation(distance2(x, y, z, new, j))
                product[k] = charge * q[j]
        count += max(last - first, 0)
    for lane in range(unsigned(LANES)):  # pairs without charge fill the last block
        k = unsigned(count) + lane
        before[k], after[k], product[k] = 1, 1, 0

    screening, total = single(pairs.screening), single(0)
    for pair in whole_blocks(count):
        was, now = screened(before[pair], screening), screened(after[pair], screening)
        total += product[pair] * (was - now) / (was * now)
    return total


@inlined
def energy_change(pairs: Pairs, charges: Charges, own: Run, others: Run) -> float:
    """Return the change of energy between two runs of charges, summed over every pair."""
    total = 0.0
    for i in range(own[0], own[1], _SIDE):
        for j in range(others[0], others[1], _SIDE):
            tile = (i, min(i + _SIDE, own[1])), (j, min(j + _SIDE, others[1]))
            total += float(_tile_change(pairs, charges, tile[0], tile[1]))
    return pairs.coupling * total


@inlined
def rigid_change(pairs: Pairs, charges: Charges, low: int, high: int) -> float:
    """Return the change of energy when beads low…high − 1 move as one body."""
    rank, reach, change = charges.rank, pairs.reach, 0.0
    before = rank[max(low - reach, 0)], rank[low]
    after = rank[high], rank[min(high + reach, len(charges.bead))]
    facing_before = rank[low], rank[min(low + reach, high)]
    facing_after = rank[max(high - reach, low)], rank[high]
    for moved, unmoved in ((facing_before, before), (facing_after, after)):
        change += energy_change(pairs, charges, moved, unmoved)
    return change
