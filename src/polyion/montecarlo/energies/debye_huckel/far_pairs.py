"""Metropolis's test of the pairs far apart along a long chain, after a stretch of it has changed.

Only the test's verdict is wanted. So the pairs are taken in tiles, each between two blocks of
`LANES` charges. Spheres around the blocks bound what a tile can change, and it is computed only
while the verdict may hang on it. Lengths are in bonds and energies in kT.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.compiled import compiled
from polyion.model.checks import Ints
from polyion.montecarlo.energies.backbone import Run
from polyion.montecarlo.energies.debye_huckel.charges import (
    Charges,
    Pairs,
    distance2,
    energy_change,
)
from polyion.montecarlo.energies.screening import NEGLIGIBLE, screened
from polyion.montecarlo.energies.vectors import (
    LANES,
    Singles,
    blocks,
    inlined,
    lane_of,
    on_stack,
)

# Each round takes the tiles that may change by more than this.
_TOLERANCES = (1.0, 0.3, 0.1, 0.02, 0.002, NEGLIGIBLE)
_NO_GAP = 1e-12  # between spheres that overlap, whose tile then has no bound to speak of


class Spheres(NamedTuple):
    """A sphere lies around each block, before the change and after it."""

    first: Ints  # charge of the block; it ends where the next begins
    old: Singles  # x, y and z of the centre
    new: Singles
    radius: Singles
    step: Singles  # the furthest that a charge has moved
    load: Singles  # at least Σ|q| exp(−κ × the depth of the charge in the sphere)
    bound: Singles  # on the tile with the block at hand
    doubt: Singles  # the bounds of the block's own tiles that are not yet computed


@compiled()
def room_for_spheres(length: int) -> Spheres:
    """Allocate the working arrays for a chain of `length` beads."""
    count = length // LANES + 4 + LANES
    rows = np.zeros((11, count), single)
    first = np.zeros(count, np.int64)
    return Spheres(first, rows[:3], rows[3:6], rows[6], rows[7], rows[8], rows[9], rows[10])


@inlined
def _centre(points: Singles, first: int, last: int) -> tuple[single, single, single]:
    """Return the centre of a block, between its quarter points."""
    quarter = (last - first - 1) // 4
    a, b = unsigned(first + quarter), unsigned(last - 1 - quarter)
    return (
        single(0.5) * (points[0, a] + points[0, b]),
        single(0.5) * (points[1, a] + points[1, b]),
        single(0.5) * (points[2, a] + points[2, b]),
    )


@inlined
def _enclose(pairs: Pairs, charges: Charges, run: Run, spheres: Spheres, block: int) -> None:
    """Make this run of charges a block."""
    (first, last), old, new, k = run, charges.old, charges.new, unsigned(block)
    x0, y0, z0 = _centre(old, first, last)
    x, y, z = _centre(new, first, last)
    out, size = on_stack(LANES), on_stack(LANES)  # each charge's distance from the centre, and |q|
    radius = step2 = load = single(0)
    for lane in range(unsigned(LANES)):
        j = unsigned(first) + lane
        counted = single(np.int32(lane) < lane_of(last, first))
        furthest = max(distance2(x0, y0, z0, old, j), distance2(x, y, z, new, j))
        out[lane], size[lane] = counted * np.sqrt(furthest), counted * abs(charges.q[j])
        radius = max(radius, out[lane])
        step2 = max(step2, counted * distance2(new[0, j], new[1, j], new[2, j], old, j))
    for lane in range(unsigned(LANES)):
        depth = single(pairs.screening) * (radius - out[lane])
        load += size[lane] / (single(1) + depth * (single(1) + single(0.5) * depth))
    spheres.first[block], spheres.first[block + 1] = first, last
    spheres.old[0, k], spheres.old[1, k], spheres.old[2, k] = x0, y0, z0
    spheres.new[0, k], spheres.new[1, k], spheres.new[2, k] = x, y, z
    spheres.radius[k], spheres.step[k], spheres.load[k] = radius, np.sqrt(step2), load


@inlined
def _bound_tiles(pairs: Pairs, spheres: Spheres, i: int, others: Run) -> float:
    """Return the most that the tile of block i with each of the others can change, and their sum.

    No pair is closer than the gap between the spheres, before the change or after. Its energy u
    then changes by at most u(gap), and by at most |u′(gap)| times the steps of its two charges.
    Their depths in the spheres screen it further, which the loads allow for.
    """
    old, new, screening = spheres.old, spheres.new, single(pairs.screening)
    x0, y0, z0, x, y, z = old[0, i], old[1, i], old[2, i], new[0, i], new[1, i], new[2, i]
    radius, step = spheres.radius[i], spheres.step[i]
    strength, total = single(pairs.coupling) * spheres.load[i], single(0)
    for block in blocks(others[0], others[1]):
        for lane in range(unsigned(LANES)):
            k = block + lane
            apart = np.sqrt(min(distance2(x0, y0, z0, old, k), distance2(x, y, z, new, k)))
            gap = max(apart - radius - spheres.radius[k], single(_NO_GAP))
            share = min(single(1), (step + spheres.step[k]) * (screening + single(1) / gap))
            load = single(np.int32(lane) < lane_of(others[1], block)) * spheres.load[k]
            spheres.bound[k] = share * strength * load / screened(gap, screening)
            total += spheres.bound[k]
    return float(total)


@inlined
def _row(
    pairs: Pairs, charges: Charges, spheres: Spheres, i: int, others: Run, band: tuple[float, float]
) -> tuple[float, float]:
    """Return the change in those tiles of block i whose bounds lie in the band, and the doubt left.

    That is the sum of the bounds below the band.
    """
    least, most = band
    total = _bound_tiles(pairs, spheres, i, others)
    if total <= least:  # as for most blocks
        return 0.0, total
    first, change, doubt = spheres.first, 0.0, 0.0
    for k in range(others[0], others[1]):
        if spheres.bound[k] <= least:
            doubt += spheres.bound[k]
        elif spheres.bound[k] <= most:
            tile = (first[i], first[i + 1]), (first[k], first[k + 1])
            change += energy_change(pairs, charges, tile[0], tile[1])
    return change, doubt


@inlined
def rises_less(
    pairs: Pairs, charges: Charges, stretch: Run, spheres: Spheres, allowed: float
) -> bool:
    """Tell whether the energy rises by at most `allowed`, from `charges.old` to `charges.new`.

    The beads before the stretch have kept their shape, and so have those after it. No two beads
    within it are a far pair.
    """
    rank, end = charges.rank, charges.rank[len(charges.bead)]
    start, stop = rank[stretch[0]], rank[stretch[1]]
    inside = (start + LANES - 1) // LANES  # the first block of the stretch
    after = inside + (stop - start + LANES - 1) // LANES
    count = after + (end - stop + LANES - 1) // LANES
    for block in range(count):
        if block < inside:  # counted from the stretch, where the blocks had best be full
            last = start - (inside - 1 - block) * LANES
            first = max(last - LANES, 0)
        else:
            first = spheres.first[block] if block else 0
            last = min(first + LANES, stop if block < after else end)
        _enclose(pairs, charges, (first, last), spheres, block)
        spheres.doubt[block] = math.inf

    change, most = 0.0, math.inf
    for least in _TOLERANCES:
        doubt = 0.0
        for i in range(after):
            if spheres.doubt[i] > least:
                others = inside if i < inside else after, count
                found, spheres.doubt[i] = _row(pairs, charges, spheres, i, others, (least, most))
                change += found
            doubt += spheres.doubt[i]
        if doubt <= abs(change - allowed):
            break
        most = least
    return change <= allowed
