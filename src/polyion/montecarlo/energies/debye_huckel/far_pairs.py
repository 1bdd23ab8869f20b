"""Metropolis's test of the pairs far apart along a long chain, after one block has changed shape.

The pairs are taken in tiles, each between two blocks. Spheres around the blocks tell which tiles
can hold a contact, and bound what the charges of a tile can change. The strong tiles are tested
together. Each weak one is a factor of the weight with a test of its own, which it nearly always
passes on its bound alone. That is exact, because a change and its reverse have the same bounds.
Lengths are in bonds and energies in kT.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.montecarlo.energies.backbone import Run, allowance
from polyion.montecarlo.energies.debye_huckel.beads import BEFORE, NOW, Beads, filled_up
from polyion.montecarlo.energies.debye_huckel.pairs import (
    Forces,
    Point,
    contact_energy,
    distance2,
    electric_change,
    point,
)
from polyion.montecarlo.energies.screening import screened
from polyion.montecarlo.energies.vectors import LANES, Index, blocks, called, inlined, on_stack
from polyion.montecarlo.streams import Stream

NEAR = LANES  # beads apart; the pairs beyond are far, and so none lies within a block

_STRONG = single(0.5)  # kT of a bound; a test of its own would refuse a stronger tile too often
_TOGETHER = -1.0  # in the place of a strong tile's own allowance
_NO_GAP = single(1e-12)  # between spheres that overlap, whose tile then has no bound to speak of
_ROUNDING = single(1e-3)  # by which a rigid block may seem to grow as it is carried about


class Bursts(NamedTuple):
    """How many moves a long chain makes in one block, before the far pairs test them."""

    fewest: int
    most: int
    tension: float  # kT for each bond, with which the far pairs pull a fully charged chain


@inlined
def _centre(beads: Beads, state: unsigned, block: Index) -> Point:
    centre = beads.centre
    return centre[state, 0, block], centre[state, 1, block], centre[state, 2, block]


@inlined
def _gap(beads: Beads, one: Index, other: Index) -> single:
    """Return the distance between the spheres of two blocks, which is negative if they overlap."""
    apart = math.sqrt(distance2(_centre(beads, NOW, one), _centre(beads, NOW, other)))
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


@inlined
def narrow_felt(beads: Beads, forces: Forces) -> None:
    """Leave out the blocks beyond the horizon, at either end of those that each block acts on."""
    enclose_all(beads, forces.screening)
    for own in range(unsigned(filled_up(beads) // LANES)):
        felt = beads.felt[own]
        while _gap(beads, own, unsigned(felt[0] // LANES)) > forces.horizon:
            felt[0] += LANES
        while _gap(beads, own, unsigned(felt[1] // LANES - 1)) > forces.horizon:
            felt[1] -= LANES


@called
def list_tiles(beads: Beads, forces: Forces, changed: int, stream: Stream) -> int:
    """List the tiles across the `changed` block that must be computed, and return their number.

    No pair is closer than the gap between the spheres, before the change or after. Its energy keeps
    its sign, and so changes by at most that at the gap. The depths of the charges in the spheres
    screen it further, which the loads allow for.

    A weak tile is listed if its allowance is below that bound. What is left of an allowance beyond
    a bound is distributed as a new one, so it serves the next tile.
    """
    screening, contact = single(forces.screening), single(forces.contact)
    touching = single(2 * _STRONG if contact else 0)  # added, to make a tile strong
    apart2, bounds = on_stack(LANES), on_stack(LANES)
    last, count, allowed = filled_up(beads), unsigned(0), allowance(stream)
    for one in range(changed, -1, -1):
        i = unsigned(one)
        before, now = _centre(beads, BEFORE, i), _centre(beads, NOW, i)
        radius, strength = beads.radius[i], single(forces.coupling) * beads.load[i]
        furthest = radius + single(forces.horizon)
        end = min(last, (one + 2) * LANES + forces.reach) // LANES
        for start in blocks(changed + (one == changed), end):
            is_felt = False
            for lane in range(unsigned(LANES)):
                k = start + lane
                was2 = distance2(before, _centre(beads, BEFORE, k))
                is2 = distance2(now, _centre(beads, NOW, k))
                apart2[lane], limit = was2 if was2 < is2 else is2, furthest + beads.radius[k]
                is_felt |= (apart2[lane] < limit * limit) & (np.int32(k) < np.int32(end))
            if not is_felt:  # as for most of a swollen chain
                continue
            total = single(0)
            for lane in range(unsigned(LANES)):
                k = start + lane
                between = single(math.sqrt(apart2[lane])) - radius - beads.radius[k]
                between = between if between > _NO_GAP else _NO_GAP
                bound = strength * beads.load[k] / screened(between, screening)
                bound += touching if between < contact else single(0)
                bounds[lane] = bound if np.int32(k) < np.int32(end) else single(0)
                total += bounds[lane]
            if total <= _STRONG and total <= allowed:  # as for most of the rest
                allowed -= float(total)
                continue
            for lane in range(unsigned(LANES)):
                is_strong = bounds[lane] > _STRONG
                if not is_strong and bounds[lane] <= allowed:
                    allowed -= bounds[lane]
                    continue
                beads.tile[count, 0], beads.tile[count, 1] = one, start + lane
                beads.allowed[count] = _TOGETHER if is_strong else allowed
                count += unsigned(1)
                if not is_strong:
                    allowed = allowance(stream)
    return int(count)


@inlined
def _beads_of(beads: Beads, block: int) -> Run:
    return block * LANES, min(block * LANES + LANES, beads.length)


@inlined
def _contacts(beads: Beads, forces: Forces, one: int, other: int) -> float:
    """Return the energy between the beads of a tile, NOW."""
    if _gap(beads, unsigned(one), unsigned(other)) >= forces.contact:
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
def accepts_far_pairs(beads: Beads, forces: Forces, changed: int, stream: Stream) -> bool:
    """Metropolis's tests of the contacts, of the charges of the weak tiles, and of all others.

    From BEFORE to NOW, the blocks on either side of the `changed` one have moved as one body.
    """
    enclose(beads, forces.screening, unsigned(changed))
    count = list_tiles(beads, forces, changed, stream)
    tile, touching, rise = beads.tile, unsigned(count if forces.contact else 0), 0.0
    for k in range(touching):
        one, other = tile[k, 0], tile[k, 1]
        beads.proposed[k] = _contacts(beads, forces, one, other)
        rise += beads.proposed[k] - (beads.contacts[one, other] if forces.depth else 0)
        if rise == math.inf:
            break
    if rise > 0 and rise > allowance(stream):
        return False

    far, rise = (NEAR + 1, forces.reach), 0.0
    for k in range(unsigned(count)):
        own, others = _beads_of(beads, tile[k, 0]), _beads_of(beads, tile[k, 1])
        change = electric_change(beads, forces, (BEFORE, NOW), own, others, far)
        if beads.allowed[k] == _TOGETHER:
            rise += change
        elif change > beads.allowed[k]:
            return False
    if rise > 0 and rise > allowance(stream):
        return False
    for k in range(touching):
        beads.contacts[tile[k, 0], tile[k, 1]] = beads.proposed[k]
    return True
