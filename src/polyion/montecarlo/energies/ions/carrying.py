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

from polyion.model.checks import Floats, Ints
from polyion.montecarlo.energies.backbone import (
    Backbone,
    Motion,
    accepts_bending,
    allowance,
    copy_beads,
    propose,
    rotate,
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
    carried: Floats  # one ion's position


@inlined
def beads_overlap(box: Box, contact: float, points: Singles, low: int, high: int) -> bool:
    """Tell whether any of the beads low…high − 1 is within `contact` of one that it is not bonded
    to.
    """
    side, touching, beads = single(box.side), single(contact**2), np.int32(box.beads)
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


@inlined
def _middle(motion: Motion) -> int:
    return (motion.low + motion.high) // 2


@called
def _pull(box: Box, how: Carrying, points: Singles, motion: Motion, cloud: Singles) -> None:
    """Fill `cloud` with each ion's offset from the middle of the moving beads, and with its w.

    Beyond half the box w is 0, so a carried ion keeps its image, and so its w.
    """
    middle, side, ions = _middle(motion), single(box.side), particles(box) - box.beads
    own, pull, inverse = points[:, box.beads :], cloud[_PULL], single(1 / how.reach**2)
    for axis in range(3):
        centre, row, offsets = points[axis, middle], points[axis, box.beads :], cloud[axis]
        for j in whole_blocks(ions):
            offsets[j] = nearest_image(row[j] - centre, side)
    for j in whole_blocks(ions):
        pull[j] = 0
    for i in range(motion.low, motion.high):
        charge = points[CHARGE, i]
        x, y = points[0, i] - points[0, middle], points[1, i] - points[1, middle]
        z = points[2, i] - points[2, middle]
        for j in whole_blocks(ions if charge else 0):
            r2 = (x - cloud[0, j]) ** 2 + (y - cloud[1, j]) ** 2 + (z - cloud[2, j]) ** 2
            fall = max(single(1) - r2 * inverse, single(0))
            fall *= fall
            pull[j] += charge * fall * fall / (single(1) + r2 * inverse * single(_STEEPNESS))
    strength, limit = single(how.strength), single(box.side**2 / 4)
    for j in whole_blocks(ions):
        inside = single(cloud[0, j] ** 2 + cloud[1, j] ** 2 + cloud[2, j] ** 2 < limit)
        pull[j] = max(-strength * own[CHARGE, j] * pull[j], single(0)) * inside


@inlined
def _carry(box: Box, motion: Motion, scratch: CarryingRoom, ion: int) -> None:
    """Move one ion in `after` as the beads have moved."""
    offset, middle = scratch.carried, _middle(motion)
    for axis in range(3):
        offset[axis, 0] = scratch.cloud[axis, ion]
    rotate(offset, 0, 1, (0.0, 0.0, 0.0), motion.rotation)
    for axis in range(3):
        scratch.after[axis, box.beads + ion] = scratch.trial[axis, middle] + offset[axis, 0]


@inlined
def _tie_ions(
    box: Box, how: Carrying, motion: Motion, scratch: CarryingRoom, rng: np.random.Generator
) -> tuple[int, float]:
    """Draw the ties and carry those ions. Returns how many particles move, and the rise in Σ w."""
    count, ions = motion.high - motion.low, particles(box) - box.beads
    pull, rise = scratch.cloud[_PULL], 0.0
    _pull(box, how, box.points, motion, scratch.cloud)
    slack = allowance(rng)  # how much w passes before the next tie
    for ion in range(ions):
        rise -= pull[ion]
        slack -= pull[ion]
        if slack < 0:
            _carry(box, motion, scratch, ion)
            scratch.moved[count] = box.beads + ion
            count, slack = count + 1, allowance(rng)
    _pull(box, how, scratch.after, motion, scratch.cloud)
    for j in whole_blocks(ions):
        rise += pull[j]
    return count, rise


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
def _copy(source: Singles, target: Singles, places: Ints) -> None:
    for i in places:
        target[0, i], target[1, i], target[2, i] = source[0, i], source[1, i], source[2, i]


@inlined
def move_chain(
    box: Box, how: Carrying, positions: Floats, scratch: CarryingRoom, rng: np.random.Generator
) -> bool:
    """Try one move. The box's potentials are left out of date."""
    trial, after = scratch.trial, scratch.after
    motion = propose(how.backbone, trial, (1, trial.shape[1] - 1), rng)
    low, high = motion.low, motion.high
    copy_beads(trial, after, low, high)
    count = high - low
    for k in range(count):
        scratch.moved[k] = low + k
    accepted = accepts_bending(how.backbone, positions, trial, motion, rng)
    accepted = accepted and not beads_overlap(box, how.contact, after, low, high)
    if accepted:
        count, rise = _tie_ions(box, how, motion, scratch, rng)
        rise += _energy(box, after, scratch.moved[:count])
        accepted = rise < math.inf and (
            rise - _energy(box, box.points, scratch.moved[:count]) < allowance(rng)
        )
    if accepted:
        copy_beads(trial, positions, low, high)
        _copy(after, box.points, scratch.moved[:count])
    else:
        copy_beads(positions, trial, low, high)
        _copy(box.points, after, scratch.moved[:count])
    return accepted
