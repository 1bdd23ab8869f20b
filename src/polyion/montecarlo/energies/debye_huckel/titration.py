"""The moves of the protons in a fixed conformation. Lengths are in bonds and energies in kT.

The potential at every bead is kept, so a move that is refused needs no distance.
"""

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.model.checks import Floats, Ints
from polyion.montecarlo.energies.backbone import allowance
from polyion.montecarlo.energies.debye_huckel.beads import NOW, Beads, filled_up
from polyion.montecarlo.energies.debye_huckel.far_pairs import Bursts, narrow_felt
from polyion.montecarlo.energies.debye_huckel.pairs import (
    Forces,
    are_apart,
    distance2,
    point,
    weakening,
)
from polyion.montecarlo.energies.vectors import LANES, Index, Singles, blocks, called, inlined
from polyion.montecarlo.energy import Sites
from polyion.montecarlo.streams import Stream, uniform


@called
def _add_potential(beads: Beads, forces: Forces, i: Index, charge: float) -> None:
    """Add the potential of a charge on bead i."""
    here, strength = point(beads, NOW, i), single(forces.coupling * charge)
    block, apart = i // unsigned(LANES), (1, forces.reach)
    for start in blocks(beads.felt[block, 0], beads.felt[block, 1]):
        for lane in range(unsigned(LANES)):
            j = start + lane
            r2 = distance2(here, point(beads, NOW, j))
            counted = strength if are_apart(i, j, apart) else single(0)
            beads.potential[j] += counted / weakening(forces, r2)


@inlined
def take_charges(
    beads: Beads, forces: Forces, bursts: Bursts | None, bearer: Ints, charge: Floats
) -> None:
    """Put the sites' charges on the beads that bear them, and sum their potential."""
    end = filled_up(beads)
    for i in range(unsigned(end)):
        beads.q[i] = beads.potential[i] = 0
    for site in range(unsigned(len(charge))):
        beads.q[unsigned(bearer[site])] += charge[site]
    count, within = end // LANES, forces.reach // LANES + 1
    for own in range(count):
        beads.felt[own, 0] = max(own - within, 0) * LANES
        beads.felt[own, 1] = min(own + within + 1, count) * LANES
    if bursts is not None:  # a short chain has too few blocks to leave any out
        narrow_felt(beads, forces)
    for i in range(unsigned(end)):
        if beads.q[i]:
            _add_potential(beads, forces, i, np.float64(beads.q[i]))


@called
def _between_units(beads: Beads, forces: Forces, i: Index, j: Index) -> float:
    """Return the energy of unit charges on two beads, or on one that can bear two sites."""
    if not are_apart(i, j, (0 if forces.softening else 1, forces.reach)):
        return 0.0
    r2 = distance2(point(beads, NOW, i), point(beads, NOW, j))
    return forces.coupling / float(weakening(forces, r2))


@inlined
def _potential(beads: Beads, on_one_bead: float, bead: Index, own: float) -> float:
    """Return the potential at a site of this bead, without that of the site's `own` charge."""
    return float(beads.potential[bead] + on_one_bead * (beads.q[bead] - own))


@inlined
def move_protons(
    beads: Beads,
    forces: Forces,
    sites: Sites,
    bearer: Ints,
    charge: Floats,
    potential: Singles,
    n: int,
    bias: Floats,
    stream: Stream,
) -> int:
    """Try to flip each site once on average, and to pass protons to the next; returns the new n.

    The `potential` at the titratable sites is left as it is at the end.
    """
    count, on_one_bead = len(sites.bead), _between_units(beads, forces, unsigned(0), unsigned(0))
    attempts = count + count // 2
    for _ in range(attempts):
        pick = int(uniform(stream) * attempts)
        passing = pick >= count
        site = unsigned(int(uniform(stream) * (count - 1)) if passing else pick)
        i = j = unsigned(sites.bead[site])
        bead = next_bead = unsigned(bearer[i])
        change = 1 if charge[i] == sites.charge[i] else -1
        gain = change * (sites.binding[site] - _potential(beads, on_one_bead, bead, charge[i]))
        if passing:
            site += unsigned(1)
            j = unsigned(sites.bead[site])
            if (charge[j] == sites.charge[j]) == (change == 1):
                continue
            next_bead = unsigned(bearer[j])
            gain -= change * (
                sites.binding[site] - _potential(beads, on_one_bead, next_bead, charge[j])
            )
            gain += _between_units(beads, forces, bead, next_bead)
        else:
            gain -= change * bias[n + (change > 0)]
        if gain > 0 or gain > -allowance(stream):
            for _ in range(1 + passing):
                n += change
                charge[i] += change
                beads.q[bead] += change
                _add_potential(beads, forces, bead, np.float64(change))
                i, bead, change = j, next_bead, -change
    for k in range(count):
        i = unsigned(sites.bead[k])
        potential[i] = _potential(beads, on_one_bead, unsigned(bearer[i]), charge[i])
    return n
