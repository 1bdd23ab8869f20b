"""The moves of the conformation under fixed charges. Lengths are in bonds and energies in kT.

In a long chain, most of a move's cost lies in the far pairs, and most of its energy in the near
ones. So a burst of moves reshapes one block under the near pairs alone, and the far pairs then
accept or undo it as a whole (delayed acceptance, which leaves the weights exact).
"""

import math
from typing import NamedTuple

from numpy import uint64 as unsigned

from polyion.model.checks import Floats
from polyion.montecarlo.energies.backbone import (
    STILL,
    Backbone,
    Frame,
    Run,
    accepts_bending,
    allowance,
    choose,
    frame_of,
    in_frame,
    sizes,
    tally_size,
)
from polyion.montecarlo.energies.debye_huckel.beads import (
    BEFORE,
    NOW,
    TRIAL,
    Beads,
    carry,
    copy,
    filled_up,
    list_charged,
)
from polyion.montecarlo.energies.debye_huckel.far_pairs import (
    NEAR,
    Bursts,
    accepts_far_pairs,
    enclose,
    enclose_all,
    keep_contacts,
)
from polyion.montecarlo.energies.debye_huckel.pairs import Forces, contact_energy, electric_change
from polyion.montecarlo.energies.vectors import LANES, inlined
from polyion.montecarlo.streams import Stream, uniform
from polyion.montecarlo.tallies import OWN

_WORK_AGAINST_TENSION = 35  # moves × tension², beyond which the far pairs undo most bursts
_HALVING_BURST = 4  # moves; a cycle has half as many such bursts as it would have single moves
_PER_LOOK = 4  # moves or bursts between two looks at the size, which takes many more to change
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fall evenly between whole numbers
_MINORITY = 0.05  # of the beads; with more of either sign, contacts between far beads matter


class Moves(NamedTuple):
    """Which moves a cycle makes, and how many."""

    backbone: Backbone
    per_cycle: int  # moves, were each tested alone
    sweeps: int  # of the protons, in a cycle


@inlined
def _accepts_near_pairs(
    beads: Beads, forces: Forces, reach: int, moved: Run, stream: Stream
) -> bool:
    """Metropolis's test of the contacts and then of the charges, when beads move as one body."""
    (low, high), apart = moved, (forces.nearest, reach)
    # On either side, the moved beads that are within reach of the others, and those others.
    first, before = (low, min(low + reach, high)), (max(low - reach, 0), low)
    last, after = (max(high - reach, low), high), (high, min(high + reach, beads.length))
    sides = (first, before), (last, after)
    if forces.contact:
        rise = 0.0
        for own, others in sides:
            rise += contact_energy(beads, forces, TRIAL, own, others, apart)
        if rise == math.inf:
            return False
        if forces.depth:  # hard beads had no energy
            for own, others in sides:
                rise -= contact_energy(beads, forces, NOW, own, others, apart)
            if rise > 0 and rise > allowance(stream):
                return False
    rise = 0.0
    for own, others in sides:
        if others[0] < others[1]:
            rise += electric_change(beads, forces, (NOW, TRIAL), own, others, apart)
    return rise <= 0 or rise <= allowance(stream)


@inlined
def _try_move(
    beads: Beads,
    forces: Forces,
    backbone: Backbone,
    joints: Run,
    middle: int,
    window: Run,
    reach: int,
    stream: Stream,
) -> tuple[Run, Frame]:
    """Try one move at these joints, with the beads of the `window` and the pairs within `reach`.

    The factors of its weight are accepted one by one, the cheapest first. Returns the beads that
    have moved, which are none if it was refused, and the frame that they have gone to.
    """
    length = beads.length
    positions, trial = beads.exact[NOW, :, :length], beads.exact[TRIAL, :, :length]
    motion = choose(backbone, positions, joints, middle, stream)
    frame = frame_of(motion)
    moved = motion.low, motion.high if motion.high < length else filled_up(beads)
    covered = max((moved[0] - 2) & -LANES, window[0]), min(moved[1] + 2, window[1])
    carry(beads, NOW, TRIAL, covered, moved, frame)
    if accepts_bending(backbone, positions, trial, motion, stream) and _accepts_near_pairs(
        beads, forces, reach, (motion.low, motion.high), stream
    ):
        copy(beads, TRIAL, NOW, covered)
        return moved, frame
    return (0, 0), frame


@inlined
def _burst(
    beads: Beads, forces: Forces, backbone: Backbone, moves: int, place: float, stream: Stream
) -> None:
    """Try as many moves in the block at this `place` between the chain's ends, from 0 to 1."""
    # They can feel only the blocks to either side, and all move the same tail.
    length, end = beads.length, filled_up(beads)
    start = (1 + int(place * (length - 2))) & -LANES
    joints = max(start, 1), min(start + LANES, length - 1)
    window = max(start - LANES, 0), min(start + 2 * LANES, end)
    reach, middle = min(forces.reach, NEAR), (((length + 1) >> 1) + LANES // 2) & -LANES

    tail, low, high = STILL, end, 0  # the frame that the tail has gone to, and the moved beads
    for _ in range(moves):
        moved, frame = _try_move(beads, forces, backbone, joints, middle, window, reach, stream)
        if moved[0] == moved[1]:
            continue
        low, high = min(low, moved[0]), max(high, moved[1])
        if moved[0] == 0 or moved[1] == end:
            tail = (
                in_frame(frame, tail[0], 1.0),
                in_frame(frame, tail[1], 0.0),
                in_frame(frame, tail[2], 0.0),
                in_frame(frame, tail[3], 0.0),
            )
    if low >= high:
        return

    # The tail beyond the window has stayed rigid, and so is moved only once.
    rest = (low, window[0]) if joints[0] < middle else (window[1], high)
    carry(beads, BEFORE, NOW, rest, rest, tail)
    changed = start // LANES
    if forces.reach <= NEAR or accepts_far_pairs(beads, forces, changed, stream):
        copy(beads, NOW, BEFORE, (low & -LANES, high))
    else:
        copy(beads, BEFORE, NOW, (low & -LANES, high))
    enclose(beads, forces.screening, unsigned(changed))  # or later tests would hang on a past shape


@inlined
def _burst_length(beads: Beads, bursts: Bursts) -> int:
    """Choose as many moves as the far pairs are likely to let stand."""
    net = total = 0.0
    for i in range(beads.length):
        net, total = net + beads.q[i], total + abs(beads.q[i])
    if total - abs(net) > 2 * _MINORITY * beads.length:
        return bursts.fewest
    tension = bursts.tension * net * net / (beads.length * beads.length)
    return min(bursts.most, bursts.fewest + int(_WORK_AGAINST_TENSION / (tension * tension + 1e-9)))


@inlined
def move_conformation(
    beads: Beads, forces: Forces, given: Moves, bursts: Bursts | None, tally: Floats, stream: Stream
) -> None:
    """Make a cycle's moves, whose mean size goes to the tally, and to its own columns if any."""
    list_charged(beads)
    length, turns = beads.length, given.per_cycle
    if bursts is not None:
        enclose_all(beads, forces.screening)  # the protons have moved
        if forces.depth:
            keep_contacts(beads, forces)
        moves, place = _burst_length(beads, bursts), uniform(stream)
        turns = turns * _HALVING_BURST // (_HALVING_BURST + moves)
    looks = (turns + _PER_LOOK - 1) // _PER_LOOK
    for turn in range(turns):
        if bursts is not None:
            place += _GOLDEN  # random places would leave some blocks waiting
            place -= int(place)
            _burst(beads, forces, given.backbone, moves, place, stream)
        elif length > 2:
            joints, middle, whole = (1, length - 1), (length + 1) >> 1, (0, filled_up(beads))
            _try_move(beads, forces, given.backbone, joints, middle, whole, forces.reach, stream)
        if turn % _PER_LOOK == 0:
            r2, rg2 = sizes(beads.exact[NOW, :, :length])
            tally_size(tally, r2, rg2, looks)
            if len(tally) > OWN:
                tally[OWN] += r2 / looks
                tally[OWN + 1] += rg2 / looks
