"""Metropolis's test of the pairs far apart along a long chain, after one block has changed shape.

Only the test's verdict is wanted. So the pairs are taken in tiles, each between two blocks. Spheres
around the blocks tell which tiles can hold a contact, and bound what the charges of a tile can
change, so that it is computed only while the verdict may hang on it. Lengths are in bonds and
energies in kT.
"""

import math

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.montecarlo.energies.backbone import Run
from polyion.montecarlo.energies.debye_huckel.beads import BEFORE, NOW, Beads, filled_up
from polyion.montecarlo.energies.debye_huckel.pairs import (
    Forces,
    Point,
    contact_energy,
    distance2,
    electric_change,
    point,
)
from polyion.montecarlo.energies.screening import NEGLIGIBLE, screened
from polyion.montecarlo.energies.vectors import LANES, Index, blocks, called, inlined, on_stack

NEAR = LANES  # beads apart; the pairs beyond are far, and so none lies within a block

# Each round computes the tiles that may change by more than this. The tiles of the last round are
# many and seldom needed, so they are listed only then.
_TOLERANCES = (1.0, 0.25, 0.0625, 2.0**-6, 2.0**-9, NEGLIGIBLE)
_FIRST_LISTED = _TOLERANCES[-2]
_NO_GAP = single(1e-12)  # between spheres that overlap, whose tile then has no bound to speak of
_ROUNDING = single(1e-3)  # by which a rigid block may seem to grow as it is carried about


@inlined
def _centre(beads: Beads, state: unsigned, block: Index) -> Point:
    centre = beads.centre
    return centre[state, 0, block], centre[state, 1, block], centre[state, 2, block]


@inlined
def gap(beads: Beads, state: unsigned, one: Index, other: Index) -> single:
    """Return the distance between the spheres of two blocks, which is negative if they overlap."""
    apart = math.sqrt(distance2(_centre(beads, state, one), _centre(beads, state, other)))
    return single(single(apart) - beads.radius[one] - beads.radius[other])


@called
def enclose(beads: Beads, screening: float, block: Index) -> None:
    """Give a block the sphere that holds its beads both BEFORE and NOW, and the sphere its load."""
    before, now = _centre(beads, BEFORE, block), _centre(beads, NOW, block)
    out, start = on_stack(LANES), block * unsigned(LANES)  # each bead's distance from the centre
    radius = load = single(0)
    for lane in range(unsigned(LANES)):
        was2 = distance2(before, point(beads, BEFORE, start + lane))
        is2 = distance2(now, point(beads, NOW, start + lane))
        out[lane] = math.sqrt(was2 if was2 > is2 else is2)
        radius = out[lane] if out[lane] > radius else radius
    for lane in range(unsigned(LANES)):
        depth = single(screening) * (radius - out[lane])
        load += abs(beads.q[start + lane]) / (single(1) + depth * (single(1) + single(0.5) * depth))
    beads.radius[block], beads.load[block] = radius + _ROUNDING, load


@inlined
def list_tiles(beads: Beads, forces: Forces, changed: int, least: float) -> tuple[int, float]:
    """List the tiles across the `changed` block that may change by more than `least`.

    No pair is closer than the gap between the spheres, before the change or after. Its energy keeps
    its sign, and so changes by at most that at the gap. The depths of the charges in the spheres
    screen it further, which the loads allow for.

    Returns:
        The number of tiles listed, and the sum of the bounds of all others.
    """
    screening, contact = single(forces.screening), single(forces.contact)
    touching = single(2 * _FIRST_LISTED if contact else 0)  # added, to have a tile listed
    bounds, count, unlisted = on_stack(LANES), 0, 0.0
    for one in range(changed, -1, -1):
        i = unsigned(one)
        before, now = _centre(beads, BEFORE, i), _centre(beads, NOW, i)
        radius, strength = beads.radius[i], single(forces.coupling) * beads.load[i]
        end = min(filled_up(beads), (one + 2) * LANES + forces.reach) // LANES
        for start in blocks(changed + (one == changed), end):
            total = single(0)
            for lane in range(unsigned(LANES)):
                k = start + lane
                was2 = distance2(before, _centre(beads, BEFORE, k))
                is2 = distance2(now, _centre(beads, NOW, k))
                between = single(math.sqrt(was2 if was2 < is2 else is2)) - radius - beads.radius[k]
                between = between if between > _NO_GAP else _NO_GAP
                bound = strength * beads.load[k] / screened(between, screening)
                bound += touching if between < contact else single(0)
                bounds[lane] = bound if np.int32(k) < np.int32(end) else single(0)
                total += bounds[lane]
            if total <= least:  # as for most
                unlisted += float(total)
                continue
            for lane in range(unsigned(LANES)):
                bound, place = bounds[lane], unsigned(count)
                beads.tile[place, 0], beads.tile[place, 1] = one, start + lane
                beads.bound[place] = bound
                count += bound > least
                unlisted += single(bound <= least) * bound
    return count, unlisted


@inlined
def _beads_of(beads: Beads, block: int) -> Run:
    return block * LANES, min(block * LANES + LANES, beads.length)


@inlined
def _contacts(beads: Beads, forces: Forces, count: int, state: unsigned) -> float:
    """Return the energy between the beads of the listed tiles."""
    far, total = (NEAR + 1, forces.reach), 0.0
    contact = single(forces.contact)
    for k in range(unsigned(count)):
        one, other = beads.tile[k, 0], beads.tile[k, 1]
        if gap(beads, state, unsigned(one), unsigned(other)) >= forces.contact:
            continue
        # Leave out the beads at either end of one block that are too far from the other's sphere.
        centre, reach = _centre(beads, state, unsigned(other)), beads.radius[other] + contact
        (first, last), others, reach2 = (
            _beads_of(beads, one),
            _beads_of(beads, other),
            reach * reach,
        )
        while first < last and distance2(point(beads, state, unsigned(first)), centre) > reach2:
            first += 1
        while first < last and distance2(point(beads, state, unsigned(last - 1)), centre) > reach2:
            last -= 1
        if first < last:
            total += contact_energy(beads, forces, (state, state), (first, last), others, far)
            if total == math.inf:
                break
    return total


@called
def accepts_far_pairs(
    beads: Beads, forces: Forces, changed: int, allowed: tuple[float, float]
) -> bool:
    """Tell whether the energies of the contacts and of the charges rise by no more than `allowed`.

    From BEFORE to NOW, the blocks on either side of the `changed` one have moved as one body.
    """
    enclose(beads, forces.screening, unsigned(changed))
    far, change, most = (NEAR + 1, forces.reach), 0.0, math.inf
    count, unlisted = 0, 0.0
    for least in _TOLERANCES:
        if most == math.inf or least < _FIRST_LISTED:
            count, unlisted = list_tiles(beads, forces, changed, min(least, _FIRST_LISTED))
        if most == math.inf and forces.contact:
            rise = _contacts(beads, forces, count, NOW)
            if forces.depth and rise < math.inf:
                rise -= _contacts(beads, forces, count, BEFORE)
            if rise > allowed[0]:
                return False
        doubt = unlisted
        for k in range(unsigned(count)):
            if beads.bound[k] <= least:
                doubt += beads.bound[k]
            elif beads.bound[k] <= most:
                own, others = _beads_of(beads, beads.tile[k, 0]), _beads_of(beads, beads.tile[k, 1])
                change += electric_change(beads, forces, (BEFORE, NOW), own, others, far)
        if doubt <= abs(change - allowed[1]):
            break
        most = least
    return change <= allowed[1]
