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
def enclose_all(beads: Beads, screening: float) -> None:
    """Give every block its sphere, with the load of the charges that it now has."""
    for block in range(unsigned(filled_up(beads) // LANES)):
        enclose(beads, screening, block)


@called
def list_tiles(
    beads: Beads, forces: Forces, changed: int, least: float, count: int
) -> tuple[int, float]:
    """Add to a list of `count` the tiles across the `changed` block whose bound is over `least`.

    No pair is closer than the gap between the spheres, before the change or after. Its energy keeps
    its sign, and so changes by at most that at the gap. The depths of the charges in the spheres
    screen it further, which the loads allow for.

    Returns:
        The new count, and the sum of the bounds of all tiles that were not added.
    """
    screening, contact = single(forces.screening), single(forces.contact)
    touching = single(2 * _FIRST_LISTED if contact else 0)  # added, to have a tile listed
    bounds, unlisted = on_stack(LANES), 0.0
    last = filled_up(beads)
    for one in range(changed, -1, -1):
        i = unsigned(one)
        before, now = _centre(beads, BEFORE, i), _centre(beads, NOW, i)
        radius, strength = beads.radius[i], single(forces.coupling) * beads.load[i]
        end = min(last, (one + 2) * LANES + forces.reach) // LANES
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
def _contacts(beads: Beads, forces: Forces, one: int, other: int) -> float:
    """Return the energy between the beads of a tile, NOW."""
    if gap(beads, NOW, unsigned(one), unsigned(other)) >= forces.contact:
        return 0.0
    # Leave out the beads at either end of one block that are too far from the other's sphere.
    centre = _centre(beads, NOW, unsigned(other))
    reach = beads.radius[other] + single(forces.contact)
    first, last = _beads_of(beads, one)
    while first < last and distance2(point(beads, NOW, unsigned(first)), centre) > reach * reach:
        first += 1
    while first < last and distance2(point(beads, NOW, unsigned(last - 1)), centre) > reach * reach:
        last -= 1
    if first == last:
        return 0.0
    far = NEAR + 1, forces.reach
    return contact_energy(beads, forces, NOW, (first, last), _beads_of(beads, other), far)


@inlined
def keep_contacts(beads: Beads, forces: Forces) -> None:
    """Compute the energy of the soft beads of every tile, from which a burst starts."""
    count = filled_up(beads) // LANES
    for one in range(count):
        for other in range(one + 1, count):
            beads.contacts[one, other] = _contacts(beads, forces, one, other)


@called
def accepts_far_pairs(
    beads: Beads, forces: Forces, changed: int, allowed: tuple[float, float]
) -> bool:
    """Tell whether the energies of the contacts and of the charges rise by no more than `allowed`.

    From BEFORE to NOW, the blocks on either side of the `changed` one have moved as one body.
    """
    enclose(beads, forces.screening, unsigned(changed))
    count, unlisted = list_tiles(beads, forces, changed, _FIRST_LISTED, 0)
    tile, touching, rise = beads.tile, unsigned(count if forces.contact else 0), 0.0
    for k in range(touching):
        one, other = tile[k, 0], tile[k, 1]
        beads.proposed[k] = _contacts(beads, forces, one, other)
        rise += beads.proposed[k] - (beads.contacts[one, other] if forces.depth else 0)
        if rise == math.inf:
            break
    if rise > allowed[0]:
        return False

    far, first, rise, most = (NEAR + 1, forces.reach), 0, 0.0, math.inf
    for least in _TOLERANCES:
        if least < _FIRST_LISTED:
            first = count
            count, unlisted = list_tiles(beads, forces, changed, least, first)
        doubt = unlisted
        for k in range(unsigned(first), unsigned(count)):
            if beads.bound[k] <= least:
                doubt += beads.bound[k]
            elif beads.bound[k] <= most:
                own, others = _beads_of(beads, tile[k, 0]), _beads_of(beads, tile[k, 1])
                rise += electric_change(beads, forces, (BEFORE, NOW), own, others, far)
        if doubt <= abs(rise - allowed[1]):
            break
        most = least
    if rise > allowed[1]:
        return False
    for k in range(touching):
        beads.contacts[tile[k, 0], tile[k, 1]] = beads.proposed[k]
    return True
