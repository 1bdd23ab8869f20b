"""Which beads are close to one another, without a look at every pair. Lengths are in bonds."""

import math

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.model.checks import Floats
from polyion.montecarlo.energies.backbone import Run, between
from polyion.montecarlo.energies.debye_huckel.charges import Pairs, distance2, partners
from polyion.montecarlo.energies.vectors import LANES, Singles, blocks, inlined, lane_of


@inlined
def _spare(positions: Floats, i: int, end: int, inward: int, most: int, distance: float) -> int:
    """Return how many beads, from `end` on and at `most`, are surely further than `distance` from
    bead i.

    A bead that is further by d vouches for the next d, since each is one bond from the last.
    """
    count = 0
    while count < most:
        x, y, z = between(positions, i, end + inward * count)
        margin = math.sqrt(x * x + y * y + z * z) - distance
        if margin < LANES / 4:
            break
        count += int(margin)
    return min(count, most)


@inlined
def within(positions: Floats, i: int, first: int, last: int, distance: float) -> Run:
    """Beads first…last − 1, less those at either end that are beyond `distance` from bead i."""
    if i - first > distance + LANES:
        first += _spare(positions, i, first, 1, last - first, distance)
    if last - i > distance + LANES:
        last -= _spare(positions, i, last - 1, -1, last - first, distance)
    return first, last


@inlined
def overlaps(pairs: Pairs, contact: float, trial: Floats, points: Singles, moved: Run) -> bool:
    """Tell whether a moved bead of `trial` is within `contact` of one of the other `points`."""
    low, high = moved
    limit, distance = single(contact**2), contact + LANES / 2
    for start, stop in ((0, low), (high, trial.shape[1])):
        for group in range(low, high if start < stop else low, LANES):
            near = within(trial, min(group + LANES // 2, high - 1), start, stop, distance)
            for i in range(group, min(group + LANES, high)):
                x, y, z = single(trial[0, i]), single(trial[1, i]), single(trial[2, i])
                first, last = partners(pairs, i, start < low, trial.shape[1])
                first, last = max(first, near[0]), min(last, near[1])
                touching = False
                for block in blocks(first, last):
                    for lane in range(unsigned(LANES)):
                        j = block + lane
                        close = bool(distance2(x, y, z, points, j) < limit)
                        touching |= close & bool(np.int32(lane) < lane_of(last, block))
                if touching:
                    return True
    return False
