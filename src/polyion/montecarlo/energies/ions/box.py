"""Charged hard spheres in a periodic cube, where each pair counts its nearest image.

Lengths are in bonds and energies in kT.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as single

from polyion.model.checks import Ints
from polyion.montecarlo.energies.vectors import Index, Singles, called, inlined, whole_blocks

CHARGE, POTENTIAL = 3, 4  # the rows of `points` after x, y and z


class Box(NamedTuple):
    """The cube and what is in it."""

    side: float
    diameter: float
    closest: float  # from an ion to a bead
    thickness2: float  # added to the squared distance of two beads, whose charges lie off the axis
    beside: float  # a further energy of two unit charges on bonded beads
    coupling: float  # l_B/b
    beads: int
    room: int  # for beads and ions
    ions: Ints  # how many there are of each kind
    points: Singles  # over (row, particle): the beads, the ions, then free places of no charge


@inlined
def particles(box: Box) -> int:
    """Return how many beads and ions there are."""
    return int(box.beads + box.ions[0] + box.ions[1] + box.ions[2] + box.ions[3])


@inlined
def nearest_image(offset: single, side: single) -> single:
    """Return one component of the shortest vector between two particles."""
    return single(offset - side * np.rint(offset * (single(1) / side)))


@inlined
def distance2(x: single, y: single, z: single, points: Singles, j: Index, side: single) -> single:
    """Return the squared distance from a point to particle j."""
    dx = nearest_image(x - points[0, j], side)
    dy = nearest_image(y - points[1, j], side)
    dz = nearest_image(z - points[2, j], side)
    return single(dx * dx + dy * dy + dz * dz)


@inlined
def _inverse_distance(r2: single, thickness2: single) -> single:
    """1/√(r² + thickness²), but 0 for a particle with itself."""
    return single(single(r2 > 0) / np.sqrt(r2 + thickness2 + single(1e-20)))


@inlined
def potential_at(box: Box, points: Singles, i: int) -> float:
    """Return the potential of all other particles at place i; infinite if it overlaps one.

    Beads keep their distance from each other elsewhere.
    """
    x, y, z, side = points[0, i], points[1, i], points[2, i], single(box.side)
    count, beads, is_bead = np.int32(particles(box)), np.int32(box.beads), i < box.beads
    closest2 = single(box.closest * box.closest)
    to_bead = single(0) if is_bead else closest2
    to_ion = closest2 if is_bead else single(box.diameter * box.diameter)
    thickness2 = single(box.thickness2 * is_bead)
    total, overlaps = single(0), np.int32(0)
    for j in whole_blocks(count):
        r2 = distance2(x, y, z, points, j, side)
        meets_bead = np.int32(j) < beads
        total += points[CHARGE, j] * _inverse_distance(r2, thickness2 * single(meets_bead))
        touching = to_bead if meets_bead else to_ion
        hard = (np.int32(j) < count) & (r2 > 0)
        overlaps = np.int32(overlaps | np.int32(hard & (r2 < touching)))
    return math.inf if overlaps else float(box.coupling * total)


@called
def spread_charge(box: Box, i: int, charge: float, count: int) -> None:
    """Add the potential of a charge at place i to that of the first `count` places."""
    points, side, strength = box.points, single(box.side), single(box.coupling * charge)
    x, y, z = points[0, i], points[1, i], points[2, i]
    potential = points[POTENTIAL]
    beads, thickness2 = np.int32(box.beads), single(box.thickness2 * (i < box.beads))
    for j in whole_blocks(count):
        r2 = distance2(x, y, z, points, j, side)
        potential[j] += strength * _inverse_distance(r2, thickness2 * single(np.int32(j) < beads))
    if 0 < i < box.beads:
        potential[i - 1] += box.beside * charge
    if i + 1 < box.beads:
        potential[i + 1] += box.beside * charge


@inlined
def renew_potentials(box: Box) -> None:
    """Compute each particle's potential afresh."""
    count = particles(box)
    for j in whole_blocks(count):
        box.points[POTENTIAL, j] = 0
    for i in range(count):
        if box.points[CHARGE, i]:
            spread_charge(box, i, np.float64(box.points[CHARGE, i]), count)
