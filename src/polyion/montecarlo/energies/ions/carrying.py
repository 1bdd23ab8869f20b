"""Moves of the chain that carry its counterions along.

A pivot that left them behind would almost never pass. So each ion is tied to the moving beads
with the chance 1 − exp(−w), where w estimates their attraction, and tied ions move with them.
The move is exact for any w if the ions that stay count exp(−w) in its weight, as in Swendsen and
Wang's clusters. Lengths are in bonds and energies in kT.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.model.checks import Floats, Ints
from polyion.montecarlo.energies.backbone import (
    Backbone,
    Run,
    accepts_bending,
    allowance,
    choose,
    frame_of,
    in_frame,
)
from polyion.montecarlo.energies.ions.box import (
    CHARGE,
    Box,
    distance2,
    nearest_image,
    particles,
    potential_at,
)
from polyion.montecarlo.energies.vectors import Singles, called, inlined, whole_blocks
from polyion.montecarlo.streams import Stream

_STEEPNESS = 16  # w falls as (1 − x²)⁴/(1 + 16 x²) with x = r/reach, much like a screened charge
_PULL = 3  # the row of `cloud` after x, y and z


class Carrying(NamedTuple):
    """How the chain moves."""

    backbone: Backbone
    contact: float  # between beads that are not bonded
    strength: float  # of w, between unit charges at no distance
    reach: float  # of w


class CarryingRoom(NamedTuple):
    """Room for one move. Between moves, `trial` and `after` are copies of the present state."""

    trial: Floats  # the beads
    after: Singles  # the box's points
    cloud: Singles  # the ions as seen from the moving beads: x, y, z and w
    moved: Ints  # the places of the moving beads, then those of the carried ions


@inlined
def beads_overlap(box: Box, contact: float, points: Singles, low: int, high: int) -> bool:
    """Tell whether any of the beads low…high − 1 is within `contact` of one that it is not bonded
    to.
    """
    side, touching, beads = single(box.side), single(contact * contact), np.int32(box.beads)
    for step in range(high - low):
        i = low + step if low else high - 1 - step  # from the joint outwards
        x, y, z, overlaps = points[0, i], points[1, i], points[2, i], np.int32(0)
        before, after = np.int32(i - 1), np.int32(i + 1)
        for j in whole_blocks(beads):
            apart = ((np.int32(j) < before) | (np.int32(j) > after)) & (np.int32(j) < beads)
            close = distance2(x, y, z, points, j, side) < touching
            overlaps = np.int32(overlaps | np.int32(apart & close))
        if overlaps:
            return True
    return False


@called
def _pull(box: Box, how: Carrying, points: Singles, moving: Run, cloud: Singles) -> None:
    """Fill `cloud` with each ion's offset from the middle of the moving beads, and with its w.

    Beyond half the box w is 0, so a carried ion keeps its image, and so its w.
    """
    middle, side, first = (moving[0] + moving[1]) >> 1, single(box.side), unsigned(box.beads)
    ions, inverse = particles(box) - box.beads, single(1 / (how.reach * how.reach))
    for axis in range(3):
        centre = points[axis, middle]
        for j in whole_blocks(ions):
            cloud[axis, j] = nearest_image(points[axis, first + j] - centre, side)
    for j in whole_blocks(ions):
        cloud[_PULL, j] = 0
    for i in range(moving[0], moving[1]):
        charge = points[CHARGE, i]
        x, y = points[0, i] - points[0, middle], points[1, i] - points[1, middle]
        z = points[2, i] - points[2, middle]
        for j in whole_blocks(ions if charge else 0):
            dx, dy, dz = x - cloud[0, j], y - cloud[1, j], z - cloud[2, j]
            x2 = (dx * dx + dy * dy + dz * dz) * inverse
            fall = single(1) - x2 if x2 < single(1) else single(0)
            fall *= fall
            cloud[_PULL, j] += charge * fall * fall / (single(1) + x2 * single(_STEEPNESS))
    strength, limit = single(how.strength), side * side * single(0.25)
    for j in whole_blocks(ions):
        x, y, z = cloud[0, j], cloud[1, j], cloud[2, j]
        w = -strength * points[CHARGE, first + j] * cloud[_PULL, j]
        cloud[_PULL, j] = w if (w > single(0)) & (x * x + y * y + z * z < limit) else single(0)


@called
def _energy(box: Box, points: Singles, moved: Ints) -> float:
    """Return the energy of the moved particles with all; infinite if one overlaps another."""
    for i in moved:
        points[CHARGE, i] /= 2  # or a pair of them would count twice
    total = 0.0
    for i in moved:
        potential = potential_at(box, points, i)
        if potential == math.inf:
            total = math.inf
            break
        total += 2 * points[CHARGE, i] * potential
    for i in moved:
        points[CHARGE, i] *= 2
    return total


@inlined
def move_chain(
    box: Box, how: Carrying, positions: Floats, scratch: CarryingRoom, stream: Stream
) -> bool:
    """Try one move. The box's potentials are left out of date."""
    trial, after, cloud, moved = scratch
    motion = choose(how.backbone, positions, (1, box.beads - 1), (box.beads + 1) >> 1, stream)
    low, high, frame = motion.low, motion.high, frame_of(motion)
    for i in range(low, high):
        r = in_frame(frame, (positions[0, i], positions[1, i], positions[2, i]), 1.0)
        for axis in range(3):
            trial[axis, i] = after[axis, i] = r[axis]
        moved[i - low] = i
    count = high - low
    accepted = accepts_bending(how.backbone, positions, trial, motion, stream)
    accepted = accepted and not beads_overlap(box, how.contact, after, low, high)

    if accepted:
        # Draw the ties, and carry those ions. The rise in Σ w counts as an energy.
        ions, middle = particles(box) - box.beads, (low + high) >> 1
        _pull(box, how, box.points, (low, high), cloud)
        rise, slack = 0.0, allowance(stream)  # how much w passes before the next tie
        for ion in range(ions):
            rise -= cloud[_PULL, ion]
            slack -= cloud[_PULL, ion]
            if slack < 0:
                x, y, z = cloud[0, ion], cloud[1, ion], cloud[2, ion]
                r = in_frame(frame, (np.float64(x), np.float64(y), np.float64(z)), 0.0)
                for axis in range(3):
                    after[axis, box.beads + ion] = trial[axis, middle] + r[axis]
                moved[count] = box.beads + ion
                count, slack = count + 1, allowance(stream)
        _pull(box, how, after, (low, high), cloud)
        for j in whole_blocks(ions):
            rise += cloud[_PULL, j]
        carried = moved[:count]
        rise += _energy(box, after, carried)
        accepted = rise < math.inf and rise - _energy(box, box.points, carried) < allowance(stream)

    # Each pair of copies is made to agree again.
    kept, other = (trial, positions) if accepted else (positions, trial)
    kept_points, other_points = (after, box.points) if accepted else (box.points, after)
    for axis in range(3):
        for i in range(unsigned(low), unsigned(high)):
            other[axis, i] = kept[axis, i]
        for k in range(unsigned(count)):
            place = unsigned(moved[k])
            other_points[axis, place] = kept_points[axis, place]
    return accepted
