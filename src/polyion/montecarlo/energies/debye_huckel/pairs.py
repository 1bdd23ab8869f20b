"""The energy between two runs of beads. Lengths are in bonds and energies in kT."""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.montecarlo.energies.backbone import Run
from polyion.montecarlo.energies.debye_huckel.beads import NOW, Beads
from polyion.montecarlo.energies.screening import screened, separation
from polyion.montecarlo.energies.vectors import (
    LANES,
    Index,
    Singles,
    blocks,
    called,
    inlined,
    on_stack,
)

OVERLAP = 50.0  # kT; two runs of beads with more are forbidden, which spares looking any further
_TINY, _FAR = single(1e-5), single(1e6)  # added to r²: against overflow, and to leave a pair out

Point = tuple[single, single, single]
States = tuple[unsigned, unsigned]  # of two runs of beads


class Forces(NamedTuple):
    """Debye–Hückel acts between the charges, and the beads are either hard or soft and sticky."""

    coupling: float  # l_B/b
    screening: float  # κ b
    softening: float  # d², where charges meet at the distance √(r² + d²)
    contact: float  # the diameter of hard beads, or the cutoff of soft ones
    depth: float  # ε of soft beads, and 0 for hard ones
    horizon: float  # beads further apart have too little energy to count
    nearest: int  # the fewest beads apart whose distance can change
    reach: int  # and the most that interact


@inlined
def point(beads: Beads, state: unsigned, i: Index) -> Point:
    """Return x, y and z of bead i."""
    points = beads.points
    return points[state, 0, i], points[state, 1, i], points[state, 2, i]


@inlined
def distance2(a: Point, b: Point) -> single:
    """Return the squared distance between two points."""
    dx, dy, dz = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return single(dx * dx + dy * dy + dz * dz)


@inlined
def weakening(forces: Forces, r2: single) -> single:
    """Return l_B over the energy of two unit charges, at this squared distance."""
    return screened(separation(r2 + single(forces.softening)), single(forces.screening))


@inlined
def are_apart(i: Index, j: Index, apart: Run) -> bool:
    """Tell whether two beads are from `apart[0]` to `apart[1]` apart along the chain."""
    ahead = np.int32(np.int32(j) - np.int32(i))
    steps = ahead if ahead > np.int32(0) else np.int32(-ahead)
    return bool((np.int32(apart[0]) <= steps) & (steps <= np.int32(apart[1])))


@inlined
def _sum(lanes: Singles) -> float:
    total = single(0)
    for lane in range(unsigned(LANES)):
        total += lanes[lane]
    return float(total)


@called
def electric_change(
    beads: Beads, forces: Forces, states: States, own: Run, others: Run, apart: Run
) -> float:
    """Return the change of energy between the charges of two runs, for the pairs this far `apart`.

    Both runs start from the first of the `states`. One goes to the second, and the other to NOW.
    """
    first, last = beads.rank[unsigned(own[0])], beads.rank[unsigned(own[1])]
    change = on_stack(LANES)
    for lane in range(unsigned(LANES)):
        change[lane] = 0
    for start in blocks(others[0], others[1]):
        for k in range(unsigned(first), unsigned(last)):
            i = unsigned(beads.charged[k])
            old, new, charge = point(beads, states[0], i), point(beads, states[1], i), beads.q[i]
            for lane in range(unsigned(LANES)):
                j = start + lane
                was = weakening(forces, distance2(old, point(beads, states[0], j)))
                now = weakening(forces, distance2(new, point(beads, NOW, j)))
                counts = are_apart(i, j, apart) & (np.int32(j) < np.int32(others[1]))
                term = charge * beads.q[j] * (was - now) / (was * now)
                change[lane] += term if counts else single(0)
    return forces.coupling * _sum(change)


@inlined
def ashbaugh_hatch(r2: single, sigma: single, stickiness: single, faint: single) -> single:
    """Return the energy of two soft beads over ε.

    It is λ times the shifted Lennard-Jones, and 1 − λ times its core. With x = (σ/r)⁶ these are
    4x(x − 1) less its value at the cutoff, and (2x − 1)² from x = ½ on. `faint` is 1/cutoff⁶.
    """
    sigma6 = sigma * sigma * sigma * (sigma * sigma * sigma)
    edge, x = sigma6 * faint, sigma6 / (r2 * r2 * r2)
    x = x if x > edge else edge
    whole = (x - edge) * (x + edge - single(1))
    core = x - single(0.5) if x > single(0.5) else single(0)
    return single(single(4) * (core * core + stickiness * (whole - core * core)))


@called
def contact_energy(
    beads: Beads, forces: Forces, state: unsigned, own: Run, others: Run, apart: Run
) -> float:
    """Return the energy of a run in this state with another run NOW; infinite if they overlap."""
    limit = single(forces.contact * forces.contact)
    faint, is_soft = single(1) / (limit * limit * limit), forces.depth > 0
    energy = on_stack(LANES)
    for lane in range(unsigned(LANES)):
        energy[lane] = 0
    for start in blocks(others[0], others[1]):
        for i in range(unsigned(own[0]), unsigned(own[1])):
            here = point(beads, state, i)
            diameter, stickiness = beads.diameter[i], beads.stickiness[i]
            for lane in range(unsigned(LANES)):
                j = start + lane
                counts = are_apart(i, j, apart) & (np.int32(j) < np.int32(others[1]))
                r2 = distance2(here, point(beads, NOW, j)) + (_TINY if counts else _FAR)
                sigma, sticky = diameter + beads.diameter[j], stickiness + beads.stickiness[j]
                hard = _FAR if r2 < limit + _TINY else single(0)
                energy[lane] += ashbaugh_hatch(r2, sigma, sticky, faint) if is_soft else hard
    found = _sum(energy) * (forces.depth if is_soft else 1.0)
    return found if found < OVERLAP else math.inf
