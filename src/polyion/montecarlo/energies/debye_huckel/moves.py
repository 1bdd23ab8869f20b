"""The moves of the conformation under fixed charges. Lengths are in bonds and energies in kT.

In a long chain, most of a move's cost lies in the far pairs, and most of its energy in the near
ones. So a burst of moves reshapes one stretch under the near pairs alone, and the far pairs then
accept or undo it as a whole (delayed acceptance, which leaves the weights exact).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as single

from polyion.compiled import compiled
from polyion.model.checks import Floats
from polyion.montecarlo.energies.backbone import (
    Backbone,
    Run,
    accepts_bending,
    carry_out,
    choose,
    copy_beads,
    sizes,
    tally_size,
)
from polyion.montecarlo.energies.debye_huckel.charges import (
    Charges,
    Pairs,
    pack,
    place,
    rigid_change,
    room_for_charges,
)
from polyion.montecarlo.energies.debye_huckel.far_pairs import Spheres, rises_less, room_for_spheres
from polyion.montecarlo.energies.debye_huckel.neighbours import overlaps
from polyion.montecarlo.energies.debye_huckel.tails import (
    FRAME,
    move_frames,
    move_tails,
    reset_frames,
)
from polyion.montecarlo.energies.vectors import LANES, Singles, inlined

_WORK_AGAINST_TENSION = 35  # moves × tension², beyond which the far pairs undo most bursts
_MINORITY = 0.05  # of the beads; with more of either sign, contacts between far beads matter


class Moves(NamedTuple):
    """What a move must obey, and how many there are."""

    backbone: Backbone
    pairs: Pairs
    contact: float
    near: Pairs  # the same as `pairs`, if there are no bursts
    per_cycle: int  # moves, were each tested alone
    longest_burst: int
    tension: float  # kT for each bond, with which the far pairs pull a fully charged chain


class Scratch(NamedTuple):
    """A walker's working memory."""

    trial: Floats  # the beads after a move
    before: Floats  # and before a burst
    points: Singles  # x, y, z and q of each bead
    charges: Charges
    spheres: Spheres
    frames: Floats  # which stand for the tails during a burst


@compiled()
def room_for_moves(length: int) -> Scratch:
    """Allocate the working arrays for a chain of `length` beads."""
    return Scratch(
        np.empty((3, length)),
        np.empty((3, length)),
        np.zeros((4, length + LANES), single),
        room_for_charges(length),
        room_for_spheres(length),
        np.empty((3, 2 * FRAME)),
    )


@inlined
def _touches(given: Moves, scratch: Scratch, low: int, high: int) -> bool:
    if given.contact == 0:
        return False
    return overlaps(given.pairs, given.contact, scratch.trial, scratch.points, (low, high))


@inlined
def _window(given: Moves, joints: Run, length: int) -> Run:
    """Return the beads that moves at these joints must keep up to date.

    Any two may come into contact.
    """
    reach = length if given.contact > 0 else given.near.reach
    return max(joints[0] - reach - 1, 0), min(joints[1] + reach + 1, length)


@inlined
def _move(
    given: Moves, positions: Floats, scratch: Scratch, joints: Run, rng: np.random.Generator
) -> Run:
    """Try one move at these joints; returns the beads that have moved.

    The factors of its weight are accepted one by one, the cheapest first. Far pairs, and the tails
    outside the window, are left to the caller.
    """
    trial, charges, near = scratch.trial, scratch.charges, given.near
    motion = choose(given.backbone, positions, joints, rng)
    window = _window(given, joints, positions.shape[1])
    low, high = max(motion.low, window[0]), min(motion.high, window[1])
    carry_out(motion, trial, low, high)
    close = max(low, joints[0] - near.reach - 1), min(high, joints[1] + near.reach + 1)
    bends = accepts_bending(given.backbone, positions, trial, motion, rng)
    if not bends or _touches(given, scratch, low, high):
        copy_beads(positions, trial, low, high)
        return positions.shape[1], 0
    place(trial, close, charges, charges.new)
    change = rigid_change(near, charges, motion.low, motion.high)
    accepted = change <= 0 or change <= rng.standard_exponential()
    first, last = charges.rank[close[0]], charges.rank[close[1]]
    if not accepted:
        copy_beads(positions, trial, low, high)
        copy_beads(charges.old, charges.new, first, last)
        return positions.shape[1], 0
    copy_beads(trial, positions, low, high)
    copy_beads(charges.new, charges.old, first, last)
    if given.contact > 0:
        copy_beads(trial, scratch.points, low, high)
    move_frames(scratch.frames, motion, window)
    return motion.low, motion.high


@inlined
def _settle(positions: Floats, scratch: Scratch, low: int, high: int) -> None:
    """Bring every copy of beads low…high − 1 to these positions."""
    charges = scratch.charges
    copy_beads(positions, scratch.trial, low, high)
    copy_beads(positions, scratch.before, low, high)
    copy_beads(positions, scratch.points, low, high)
    place(positions, (low, high), charges, charges.old)
    copy_beads(charges.old, charges.new, charges.rank[low], charges.rank[high])


@inlined
def _burst(
    given: Moves, positions: Floats, scratch: Scratch, moves: int, rng: np.random.Generator
) -> bool:
    """Try as many moves in one stretch; returns whether the chain has changed."""
    length, charges, near = positions.shape[1], scratch.charges, given.near
    joints, has_far_pairs = (1, length - 1), near.reach < given.pairs.reach
    if has_far_pairs:  # the stretch may hang over an end, so that every joint has the same chance
        first = 2 - near.reach + int(rng.random() * (length - 3 + near.reach))
        joints = max(first, 1), min(first + near.reach, length - 1)
        reset_frames(scratch.frames)
    low, high = length, 0
    for _ in range(moves):
        moved = _move(given, positions, scratch, joints, rng)
        low, high = min(low, moved[0]), max(high, moved[1])
    if low >= high or not has_far_pairs:
        return bool(low < high)

    move_tails(scratch.frames, positions, (low, high), _window(given, joints, length))
    place(scratch.before, (low, high), charges, charges.old)
    place(positions, (low, high), charges, charges.new)
    far = Pairs(near.coupling, near.screening, near.reach + 1, given.pairs.reach)
    accepted = rises_less(far, charges, joints, scratch.spheres, rng.standard_exponential())
    if not accepted:
        copy_beads(scratch.before, positions, low, high)
    _settle(positions, scratch, low, high)
    return bool(accepted)


@inlined
def _burst_length(given: Moves, charge: Floats) -> int:
    """Choose as many moves as the far pairs are likely to let stand."""
    positive = negative = 0.0
    for q in charge:
        positive += max(q, 0.0) / len(charge)
        negative += max(-q, 0.0) / len(charge)
    if min(positive, negative) > _MINORITY:
        return 1
    tension = given.tension * (positive - negative) ** 2
    return int(min(given.longest_burst, 1 + _WORK_AGAINST_TENSION / (tension**2 + 1e-9)))


@inlined
def move_conformation(
    given: Moves,
    positions: Floats,
    charge: Floats,
    scratch: Scratch,
    tally: Floats,
    rng: np.random.Generator,
) -> None:
    """Make a cycle's moves, whose mean size goes to the tally."""
    length = len(charge)
    pack(charge, scratch.charges)
    _settle(positions, scratch, 0, length)
    moves = _burst_length(given, charge)
    bursts = int(given.per_cycle / math.sqrt(moves))
    r2, rg2 = sizes(positions)
    for _ in range(bursts):
        if length > 2 and _burst(given, positions, scratch, moves, rng):
            r2, rg2 = sizes(positions)
        tally_size(tally, r2, rg2, bursts)
