"""Counting a walker's protons, and their chances to come and go. Energies are in kT."""

import math

from polyion.model.checks import Floats
from polyion.montecarlo.energies.vectors import Singles, inlined
from polyion.montecarlo.energy import Sites, Walk
from polyion.montecarlo.tallies import (
    ARRIVING,
    BOUND,
    CHARGED,
    ENERGY,
    FLIP_OFF,
    FLIP_ON,
    LEAVING,
    SQUARES,
    TRIPLES,
    VISITS,
)


@inlined
def bound_protons(sites: Sites, charge: Floats | Singles) -> int:
    """n, their number."""
    count = 0
    for i in sites.bead:
        count += charge[i] != sites.charge[i]
    return count


@inlined
def tally_flip(
    walk: Walk, period: int, n: int, site: int, bound: bool, gain: float, share: float
) -> None:
    """Add `share` times a site's chance to flip by Bennett's rule.

    `gain` is ln of the weight with its proton over that without.
    """
    loss = gain - walk.ln_K[n] if bound else walk.ln_K[n + 1] - gain
    chance = share / (1 + math.exp(min(loss, 200.0)))
    walk.sums[period, n, LEAVING if bound else ARRIVING] += chance
    if walk.site_sums.shape[3]:
        walk.site_sums[period, n, FLIP_OFF if bound else FLIP_ON, site] += chance


@inlined
def tally_flips(
    sites: Sites, charge: Floats, potential: Singles, walk: Walk, period: int, n: int
) -> None:
    """Add the chance of every site."""
    for site, i in enumerate(sites.bead):
        bound = charge[i] != sites.charge[i]
        tally_flip(walk, period, n, site, bound, sites.binding[site] - potential[i], 1.0)


@inlined
def tally_charges(
    sites: Sites, charge: Floats | Singles, potential: Singles, walk: Walk, period: int, n: int
) -> None:
    """Count one visit, with its pattern of charges and their energy."""
    tally = walk.sums[period, n]
    tally[VISITS] += 1
    for site, i in enumerate(sites.bead):
        tally[CHARGED] += charge[i] != 0
        if walk.site_sums.shape[3]:
            walk.site_sums[period, n, BOUND, site] += charge[i] != sites.charge[i]
    energy = 0.0
    for i in sites.bead:
        energy += charge[i] * potential[i]
    tally[ENERGY] += energy
    tally[SQUARES + 2] += energy * energy
    for i in range(len(sites.charge) - 2):
        first, second, third = charge[i] != 0, charge[i + 1] != 0, charge[i + 2] != 0
        tally[TRIPLES] += first & second & (not third)
        tally[TRIPLES + 1] += first & (not second) & third
        tally[TRIPLES + 2] += first & second & third
