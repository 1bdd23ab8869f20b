"""The beads of one walker as the kernel holds them, and how they are moved. Lengths are in bonds.

They form blocks of `LANES` along the chain. The last block is filled up with uncharged copies of
the last bead.
"""

import threading
from typing import Any

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.montecarlo.energies.backbone import STILL, Frame, Run, in_frame
from polyion.montecarlo.energies.vectors import LANES, blocks, inlined, on_stack

MAX_BEADS = 5000
_BLOCKS = MAX_BEADS // LANES + 3  # a loop may read a block too far
_ROOM, _SPHERES = _BLOCKS * LANES, (_BLOCKS // LANES + 2) * LANES
_QUARTER = LANES // 4 - 1
_TILES = (_BLOCKS // 2 + 1) ** 2  # across one block

# The three states of the beads: before a burst of moves, now, and after the move on trial.
BEFORE, NOW, TRIAL = unsigned(0), unsigned(1), unsigned(2)

# One record of a fixed size holds everything. The compiler then knows that no two rows overlap,
# which lets it vectorise short loops, and a call passes one pointer.
Beads = Any
_RECORD = np.dtype(
    [
        ("exact", np.float64, (3, 3, _ROOM)),  # positions, over (state, axis, bead)
        ("points", single, (3, 3, _ROOM)),  # their copies for the pair loops
        ("q", single, _ROOM),
        ("potential", single, _ROOM),  # of the charges on all other beads, in kT
        ("diameter", single, _ROOM),  # σ/2 of soft beads, so that a pair has the sum
        ("stickiness", single, _ROOM),  # and λ/2
        ("charged", np.uint32, _ROOM),  # a list of the beads with a charge
        ("rank", np.uint32, _ROOM),  # how many of those come before each bead
        # A sphere lies around each block, both BEFORE and NOW.
        ("centre", single, (3, 3, _SPHERES)),  # over (state, axis, block)
        ("radius", single, _SPHERES),
        ("load", single, _SPHERES),  # at least Σ|q| exp(−κ × the charge's depth in the sphere)
        ("felt", np.int64, (_SPHERES, 2)),  # the run of beads that a block's charges act on
        # A tile is the pairs between two blocks.
        ("contacts", single, (_SPHERES, _SPHERES)),  # the energy of its soft beads, BEFORE
        ("tile", np.int64, (_TILES, 2)),  # a list of those that a burst may have changed
        ("proposed", single, _TILES),  # the energy of the beads of each, NOW
        ("allowed", single, _TILES),  # the rise of its charges' energy that would be accepted
        ("length", np.int64),
    ],
    align=True,
)
_LINE = 64  # bytes; a block that starts on a line of the processor's cache is read faster
_of_thread = threading.local()


def room_for_beads() -> Beads:
    """Return this thread's record. It is working memory, which a run of the kernel fills anew."""
    if not hasattr(_of_thread, "beads"):
        memory = np.zeros(_RECORD.itemsize + _LINE, np.uint8)
        start = -memory.ctypes.data % _LINE
        _of_thread.beads = memory[start : start + _RECORD.itemsize].view(_RECORD, np.recarray)[0]
    return _of_thread.beads


@inlined
def filled_up(beads: Beads) -> int:
    """Return the end of the last block."""
    return int((beads.length + LANES - 1) & -LANES)


@inlined
def carry(
    beads: Beads, source: unsigned, target: unsigned, covered: Run, moved: Run, frame: Frame
) -> None:
    """Copy the `covered` blocks to another state, and on the way take the `moved` beads to a frame.

    A block's centre lies between its quarter points.
    """
    exact, low, high = beads.exact, np.int32(moved[0]), np.int32(moved[1])
    # A loop that wrote both kinds of position to the record would not be vectorised.
    rounded = on_stack(LANES), on_stack(LANES), on_stack(LANES)
    for start in blocks(covered[0], covered[1]):
        for lane in range(unsigned(LANES)):
            i = start + lane
            r = exact[source, 0, i], exact[source, 1, i], exact[source, 2, i]
            new, is_moved = in_frame(frame, r, 1.0), (low <= np.int32(i)) & (np.int32(i) < high)
            x, y, z = new if is_moved else r
            exact[target, 0, i], exact[target, 1, i], exact[target, 2, i] = x, y, z
            rounded[0][lane], rounded[1][lane], rounded[2][lane] = x, y, z
        for axis in range(3):
            for lane in range(unsigned(LANES)):
                beads.points[target, axis, start + lane] = rounded[axis][lane]
            middle = single(0.5) * (rounded[axis][_QUARTER] + rounded[axis][LANES - 1 - _QUARTER])
            beads.centre[target, axis, start // unsigned(LANES)] = middle


@inlined
def copy(beads: Beads, source: unsigned, target: unsigned, covered: Run) -> None:
    """Copy the `covered` blocks to another state."""
    exact, points, centre = beads.exact, beads.points, beads.centre
    for start in blocks(covered[0], covered[1]):
        block = start // unsigned(LANES)
        for axis in range(3):
            for lane in range(unsigned(LANES)):
                exact[target, axis, start + lane] = exact[source, axis, start + lane]
            for lane in range(unsigned(LANES)):
                points[target, axis, start + lane] = points[source, axis, start + lane]
            centre[target, axis, block] = centre[source, axis, block]


@inlined
def recentre(beads: Beads) -> None:
    """Derive the other positions from the exact ones of NOW.

    The middle bead goes to the origin, which keeps the single-precision copies accurate.
    """
    exact, length, whole = beads.exact, beads.length, (0, filled_up(beads))
    for axis in range(3):
        for i in range(length, whole[1]):
            exact[NOW, axis, i] = exact[NOW, axis, length - 1]
    middle = length >> 1
    origin = -exact[NOW, 0, middle], -exact[NOW, 1, middle], -exact[NOW, 2, middle]
    carry(beads, NOW, BEFORE, whole, whole, (origin, STILL[1], STILL[2], STILL[3]))
    copy(beads, BEFORE, NOW, whole)


@inlined
def list_charged(beads: Beads) -> None:
    """List the beads that are now charged, so that a pair loop can pass over the others."""
    count = 0
    for i in range(unsigned(filled_up(beads) + 1)):
        beads.charged[count], beads.rank[i] = i, count
        count += beads.q[i] != 0
