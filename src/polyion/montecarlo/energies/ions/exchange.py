"""Ions and protons enter and leave the box, in groups that keep it neutral.

Every such move is a short list of changes of charge at fixed places: an ion that enters is a
change from 0 at a free place, and one that leaves is a change to 0. With the potential φ at each
place, the energy rises by Σ δq φ + Σ δq δq′ l_B/r.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.model.checks import Floats, Ints
from polyion.model.solvent import VALENCES
from polyion.montecarlo.energies.ions.box import (
    CHARGE,
    POTENTIAL,
    Box,
    distance2,
    particles,
    potential_at,
    spread_charge,
)
from polyion.montecarlo.energies.protons import tally_flip
from polyion.montecarlo.energies.vectors import called, inlined, whole_blocks
from polyion.montecarlo.energy import Sites, Walk
from polyion.montecarlo.streams import Stream, uniform

LARGEST_GROUP = 3  # as CaCl₂


class Groups(NamedTuple):
    """Ions that enter or leave together."""

    # A group is a row, filled up with 0. An ion of kind k enters as k + 1, and leaves as −k − 1.
    rows: Ints
    near: float  # the share of the entering ions that are put beside a bead


class Exchange(NamedTuple):
    """What the reservoir offers."""

    activity: Floats  # of each kind
    jumps: Groups  # one ion leaves and its like enters; the commoner a kind, the more rows
    salts: Groups  # groups of no charge
    partners: Groups  # groups of charge −1, which balance a proton that binds
    shell: float  # how far from a bead's centre is "beside" it
    draws: int  # of partners, with which each site's chance to flip is taken in a cycle


class Changes(NamedTuple):
    """A proposed move."""

    used: Ints  # one number: how many of the rest are in use
    place: Ints
    charge: Floats


def groups(kinds: Sequence[int], charge: int, largest: int) -> Ints:
    """List the groups of these kinds with this net charge. No kind both enters and leaves."""
    steps = [sign * (kind + 1) for kind in kinds for sign in (1, -1)]
    found = []
    for size in range(1, largest + 1):
        for group in itertools.combinations_with_replacement(steps, size):
            net = sum(np.sign(step) * VALENCES[abs(step) - 1] for step in group)
            if net == charge and not any(-step in group for step in group):
                found.append([*group, *[0] * (LARGEST_GROUP - size)])
    return np.array(found, np.int64).reshape(-1, LARGEST_GROUP)


@inlined
def _add(changes: Changes, place: int, charge: float) -> None:
    changes.place[changes.used[0]], changes.charge[changes.used[0]] = place, charge
    changes.used[0] += 1


@inlined
def _scatter(box: Box, shell: float, near: float, place: int, stream: Stream) -> None:
    """Put a place anywhere in the box, or at an evenly drawn distance from any bead."""
    if uniform(stream) >= near:
        for axis in range(3):
            box.points[axis, place] = box.side * (uniform(stream) - 0.5)
        return
    bead = int(uniform(stream) * box.beads)
    r = box.closest + (shell - box.closest) * uniform(stream)
    cosine, around = 2 * uniform(stream) - 1, 2 * math.pi * uniform(stream)
    across = r * math.sqrt(1 - cosine * cosine)
    box.points[0, place] = box.points[0, bead] + across * math.cos(around)
    box.points[1, place] = box.points[1, bead] + across * math.sin(around)
    box.points[2, place] = box.points[2, bead] + r * cosine


@inlined
def _density(box: Box, shell: float, near: float, place: int) -> float:
    """Return the probability density with which `_scatter` gives this place."""
    points, side, shell2 = box.points, single(box.side), single(shell * shell)
    x, y, z = points[0, place], points[1, place], points[2, place]
    total = single(0)
    for j in whole_blocks(box.beads):
        r2 = distance2(x, y, z, points, j, side)
        total += single((np.int32(j) < np.int32(box.beads)) & (r2 < shell2)) / (r2 + single(1e-9))
    beside = total / (4 * math.pi * (shell - box.closest) * box.beads)
    return float(near * beside + (1 - near) / (box.side * box.side * box.side))


@inlined
def _is_changed(changes: Changes, place: int) -> bool:
    for k in range(changes.used[0]):  # noqa: SIM110 (Numba has no generator expressions)
        if changes.place[k] == place:
            return True
    return False


@inlined
def _choose_ion(box: Box, kind: int, changes: Changes, stream: Stream) -> int:
    """Return the place of any ion of this kind that is not leaving already."""
    while True:
        place = box.beads + int(uniform(stream) * (particles(box) - box.beads))
        if box.points[CHARGE, place] == VALENCES[kind] and not _is_changed(changes, place):
            return place


@called
def _propose(
    box: Box,
    exchange: Exchange,
    table: Groups,
    sign: int,
    changes: Changes,
    stream: Stream,
) -> float:
    """Draw a group from the table and then its ions; with `sign` −1, those of its reverse.

    Returns the move's weight apart from its energy, over the odds of proposing it; 0 if it cannot
    be made.
    """
    group, near = table.rows[int(uniform(stream) * len(table.rows))], table.near
    shell = exchange.shell
    changes.used[0], free, odds = 0, particles(box), 1.0
    for k in range(LARGEST_GROUP):
        if not group[k]:
            break
        kind = abs(group[k]) - 1
        present = box.ions[kind]
        for earlier in range(k):
            present += (abs(group[earlier]) == kind + 1) * (1 if sign * group[earlier] > 0 else -1)
        if sign * group[k] > 0:
            if free >= box.room:
                return 0.0
            _scatter(box, shell, near, free, stream)
            box.points[POTENTIAL, free] = potential_at(box, box.points, free)
            if box.points[POTENTIAL, free] == math.inf:
                return 0.0
            odds *= exchange.activity[kind] / (_density(box, shell, near, free) * (present + 1))
            _add(changes, free, VALENCES[kind])
            free += 1
        elif present:
            place = _choose_ion(box, kind, changes, stream)
            odds *= _density(box, shell, near, place) * present / exchange.activity[kind]
            _add(changes, place, -VALENCES[kind])
        else:
            return 0.0
    return odds


@inlined
def _energy(box: Box, changes: Changes) -> float:
    """Return what the changes cost; infinite if two entering ions overlap."""
    points, total = box.points, 0.0
    for k in range(changes.used[0]):
        i, charge = changes.place[k], changes.charge[k]
        x, y, z = points[0, i], points[1, i], points[2, i]
        total += charge * points[POTENTIAL, i]
        for earlier in range(k):
            j = changes.place[earlier]
            r2 = distance2(x, y, z, points, unsigned(j), single(box.side))
            touching = box.closest if min(i, j) < box.beads else box.diameter
            if max(i, j) < box.beads:
                r2 = single(r2 + box.thickness2)
                total += box.beside * charge * changes.charge[earlier] * (abs(i - j) == 1)
            elif r2 < touching * touching:
                return math.inf
            total += box.coupling * charge * changes.charge[earlier] / math.sqrt(r2)
    return total


@inlined
def _kind_of(charge: float) -> int:
    """Return the place of an ion's charge in VALENCES."""
    return 2 * (abs(charge) > 1) + (charge < 0)


@inlined
def _carry_out(box: Box, changes: Changes) -> None:
    """Make the changes, and close the gaps that leaving ions leave."""
    points, count = box.points, particles(box)
    for k in range(changes.used[0]):
        count = max(count, changes.place[k] + 1)
    for k in range(changes.used[0]):
        i, charge = changes.place[k], changes.charge[k]
        spread_charge(box, i, charge, count)
        points[CHARGE, i] += charge
        if i >= box.beads and points[CHARGE, i]:
            box.ions[_kind_of(charge)] += 1
        elif i >= box.beads:
            box.ions[_kind_of(-charge)] -= 1
    for k in range(changes.used[0]):
        gap = changes.place[k]
        while box.beads <= gap < count and not points[CHARGE, gap]:
            count -= 1
            for row in range(POTENTIAL + 1):
                points[row, gap] = points[row, count]
            points[CHARGE, count] = 0


@called
def _try(box: Box, changes: Changes, odds: float, gain: float, stream: Stream) -> bool:
    """Metropolis's test, and the move if it passes."""
    if odds > 0 and uniform(stream) < odds * math.exp(min(gain - _energy(box, changes), 200.0)):
        _carry_out(box, changes)
        return True
    return False


@inlined
def move_ions(box: Box, exchange: Exchange, changes: Changes, tries: int, stream: Stream) -> None:
    """Let ions jump, and every fourth time trade salt with the reservoir."""
    for turn in range(tries):
        table = exchange.jumps if turn % 4 else exchange.salts
        _try(box, changes, _propose(box, exchange, table, 1, changes, stream), 0.0, stream)


@inlined
def neutralise(box: Box, exchange: Exchange, changes: Changes, stream: Stream) -> None:
    """Bring in or send out ions, whatever that costs, until the box is neutral."""
    total = 0.0
    for i in range(particles(box)):
        total += box.points[CHARGE, i]
    net = round(total)
    while net:
        sign = 1 if net > 0 else -1
        odds = _propose(box, exchange, exchange.partners, sign, changes, stream)
        if _try(box, changes, odds, 1e6, stream):
            net -= sign


@inlined
def _proton_change(box: Box, sites: Sites, site: int) -> int:
    """+1 for a site that can bind a proton, and −1 for one that holds it."""
    i = sites.bead[site]
    return 1 if box.points[CHARGE, i] < sites.charge[i] + 0.5 else -1


@inlined
def move_protons(
    box: Box,
    exchange: Exchange,
    changes: Changes,
    sites: Sites,
    n: int,
    bias: Floats,
    stream: Stream,
) -> int:
    """Try to flip each site, and to pass its proton on, once on average; returns the new n."""
    count = len(sites.bead)
    for _ in range(count):
        site = int(uniform(stream) * count)
        change = _proton_change(box, sites, site)
        gain = change * (sites.binding[site] - bias[n + min(change, 0) + 1])
        if gain > -math.inf:
            odds = _propose(box, exchange, exchange.partners, change, changes, stream)
            _add(changes, sites.bead[site], change)
            n += change * _try(box, changes, odds, gain, stream)
    for _ in range(count - 1):
        site = int(uniform(stream) * (count - 1))
        change = _proton_change(box, sites, site)
        if _proton_change(box, sites, site + 1) != change:
            changes.used[0] = 0
            _add(changes, sites.bead[site], change)
            _add(changes, sites.bead[site + 1], -change)
            _try(
                box, changes, 1.0, change * (sites.binding[site] - sites.binding[site + 1]), stream
            )
    return n


@inlined
def tally_flips(
    box: Box,
    exchange: Exchange,
    changes: Changes,
    sites: Sites,
    walk: Walk,
    period: int,
    n: int,
    stream: Stream,
) -> None:
    """Add every site's chance to flip. One draw of the ions serves all that flip the same way."""
    for turn in range(2 * exchange.draws):
        change = 1 if turn % 2 else -1
        odds = _propose(box, exchange, exchange.partners, change, changes, stream)
        for site in range(len(sites.bead) if odds else 0):
            if _proton_change(box, sites, site) == change:
                _add(changes, sites.bead[site], change)
                gain = sites.binding[site] + change * (math.log(odds) - _energy(box, changes))
                changes.used[0] -= 1
                if abs(gain) < math.inf:
                    tally_flip(walk, period, n, site, change < 0, gain, 1 / exchange.draws)
