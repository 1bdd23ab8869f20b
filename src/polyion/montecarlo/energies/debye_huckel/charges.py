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
from polyion.montecarlo.energies.screening import screened
from polyion.montecarlo.energies.vectors import FAST, LANES, Singles, blocks, inlined, lane_of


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


@compiled(inline="always")
def room_for_charges(length: int) -> Charges:
    """For a chain of `length` beads."""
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


@compiled(fastmath=FAST, inline="always")
def distance2(x: single, y: single, z: single, points: Singles, j: int | unsigned) -> single:
    """From (x, y, z) to point j, squared."""
    dx, dy, dz = x - points[0, j], y - points[1, j], z - points[2, j]
    return single(dx * dx + dy * dy + dz * dz)


@compiled(inline="always")
def partners(pairs: Pairs, i: int, before: bool, length: int) -> Run:
    """The beads before or after bead i that it interacts with."""
    if before:
        return max(i - pairs.reach, 0), max(i - pairs.nearest + 1, 0)
    return min(i + pairs.nearest, length), min(i + pairs.reach + 1, length)


@inlined
def energy_change(pairs: Pairs, charges: Charges, own: Run, others: Run) -> float:
    """That between two runs of charges, summed over every pair."""
    old, new, q, bead, rank = charges
    screening, total = single(pairs.screening), single(0)
    for i in range(unsigned(own[0]), unsigned(own[1])):
        first, last = partners(pairs, bead[i], others[0] < own[0], len(bead))
        first, last = max(rank[unsigned(first)], others[0]), min(rank[unsigned(last)], others[1])
        x, y, z = new[0, i], new[1, i], new[2, i]
        x0, y0, z0 = old[0, i], old[1, i], old[2, i]
        row = single(0)
        for block in blocks(first, last):
            for lane in range(unsigned(LANES)):
                j = block + lane
                after = screened(distance2(x, y, z, new, j), screening)
                before = screened(distance2(x0, y0, z0, old, j), screening)
                charge = single(np.int32(lane) < lane_of(last, block)) * q[j]
                row += charge * (before - after) / (before * after)
        total += q[i] * row
    return pairs.coupling * float(total)


@inlined
def rigid_change(pairs: Pairs, charges: Charges, low: int, high: int) -> float:
    """The change of energy when beads low…high − 1 move as one body."""
    rank, reach, change = charges.rank, pairs.reach, 0.0
    before = rank[max(low - reach, 0)], rank[low]
    after = rank[high], rank[min(high + reach, len(charges.bead))]
    facing_before = rank[low], rank[min(low + reach, high)]
    facing_after = rank[max(high - reach, low)], rank[high]
    for moved, unmoved in ((facing_before, before), (facing_after, after)):
        if unmoved[0] < unmoved[1]:
            change += energy_change(pairs, charges, moved, unmoved)
    return change
