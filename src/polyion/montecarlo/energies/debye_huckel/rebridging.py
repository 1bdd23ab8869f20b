"""A move that reroutes the chain through a dense globule, in which hardly a bead can shift.

The end bead bonds to a bead beside it, and the bond before that one opens (a backbite). The run
between is now numbered backwards, so its sites must read the same both ways, as in a block. Only
the two beads at the bonds move, and little. Lengths are in bonds and energies in kT.
"""

import math

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.model.checks import Floats, Ints
from polyion.montecarlo.energies.backbone import Run, Vector, allowance, between, dot
from polyion.montecarlo.energies.debye_huckel.beads import NOW, Beads
from polyion.montecarlo.energies.debye_huckel.pairs import Forces, distance2, point, weakening
from polyion.montecarlo.energies.vectors import LANES, blocks, called, inlined
from polyion.montecarlo.energy import Sites
from polyion.montecarlo.streams import Stream, uniform

_LONGEST_RUN = 200  # beads


def bridges(sites: Sites) -> Ints | None:
    """List each end, and a bead that it may bond to, over (bridge, end or target), if any."""
    binding = np.full(len(sites.charge), np.inf)
    binding[sites.bead] = sites.binding
    kinds = list(zip(sites.charge.tolist(), binding.tolist(), strict=True))
    last, found = len(kinds) - 1, []
    for count in range(3, min(last, _LONGEST_RUN) + 1):
        head, tail = kinds[:count], kinds[-count:]
        if head == head[::-1]:
            found.append((0, count))
        if tail == tail[::-1]:
            found.append((last, last - count))
    return np.array(found, np.int64) if found else None


@inlined
def _swung(positions: Floats, bead: int, hinge: int, target: int, gap2: float) -> Vector:
    """Return the bead, swung about its hinge towards the target or away, to the squared distance
    `gap2`.

    The first coordinate is infinite if it cannot get there.
    """
    axis, bond = between(positions, hinge, target), between(positions, hinge, bead)
    axis2, along = dot(axis, axis), dot(axis, bond)
    new_along = (1 + axis2 - gap2) / 2  # the law of cosines
    across2, new_across2 = axis2 * dot(bond, bond) - along * along, axis2 - new_along * new_along
    if across2 < 1e-6 or new_across2 < 1e-6:
        return math.inf, 0.0, 0.0
    of_bond = math.sqrt(new_across2 / across2)
    of_axis = (new_along - of_bond * along) / axis2
    return (
        positions[0, hinge] + of_bond * bond[0] + of_axis * axis[0],
        positions[1, hinge] + of_bond * bond[1] + of_axis * axis[1],
        positions[2, hinge] + of_bond * bond[2] + of_axis * axis[2],
    )


@called
def _energy_of(beads: Beads, forces: Forces, i: int, but: int, bonded: Run) -> float:
    """Return the energy of bead i with all others `but` one.

    It is infinite if the bead overlaps any that it is not `bonded` to.
    """
    here, limit = point(beads, NOW, unsigned(i)), single(forces.contact * forces.contact)
    potential, overlaps = single(0), single(0)
    for start in blocks(0, beads.length):
        for lane in range(unsigned(LANES)):
            r2, j = distance2(here, point(beads, NOW, start + lane)), np.int32(start + lane)
            other = (j < np.int32(beads.length)) & (j != np.int32(i)) & (j != np.int32(but))
            potential += single(other) * beads.q[start + lane] / weakening(forces, r2)
            is_free = (j != np.int32(bonded[0])) & (j != np.int32(bonded[1]))
            overlaps += single(other & is_free & (r2 < limit))
    return math.inf if overlaps else forces.coupling * float(beads.q[i] * potential)


@inlined
def _put(beads: Beads, i: int, place: Vector) -> None:
    for axis in range(3):
        beads.exact[NOW, axis, i] = beads.points[NOW, axis, i] = place[axis]


@inlined
def _place(beads: Beads, i: int) -> Vector:
    return beads.exact[NOW, 0, i], beads.exact[NOW, 1, i], beads.exact[NOW, 2, i]


@inlined
def rebridge(beads: Beads, forces: Forces, bridges: Ints, charge: Floats, stream: Stream) -> None:
    """Try each bridge twice on average, each time to bond its end to its target.

    The bond that opens takes the gap that the end has closed. The move is then its own inverse,
    and has a Jacobian of 1.
    """
    positions = beads.exact[NOW, :, : beads.length]
    for _ in range(2 * len(bridges)):
        pick = int(uniform(stream) * len(bridges))
        end, target = bridges[pick, 0], bridges[pick, 1]
        step = 1 if end < target else -1
        freed = target - step
        bonded = _swung(positions, end, end + step, target, 1.0)
        if bonded[0] == math.inf:
            continue
        gap = between(positions, end, target)
        opened = _swung(positions, freed, freed - step, target, dot(gap, gap))
        if opened[0] == math.inf:
            continue

        was = _place(beads, end), _place(beads, freed)
        rise = -_energy_of(beads, forces, end, end, (end + step, end))
        rise -= _energy_of(beads, forces, freed, end, (freed - step, target))
        _put(beads, end, bonded)
        _put(beads, freed, opened)
        after = _energy_of(beads, forces, end, end, (end + step, target))
        after += _energy_of(beads, forces, freed, end, (freed - step, freed))
        if after == math.inf or rise + after > allowance(stream):
            _put(beads, end, was[0])
            _put(beads, freed, was[1])
            continue
        # Renumber the run backwards. The protons stay on their beads.
        for k in range((abs(freed - end) + 1) >> 1):
            i, j = end + k * step, freed - k * step
            was = _place(beads, i), _place(beads, j)
            _put(beads, i, was[1])
            _put(beads, j, was[0])
            charge[i], charge[j] = charge[j], charge[i]
            beads.q[i], beads.q[j] = beads.q[j], beads.q[i]
