"""The pair energies of a chain, summed in tiles. Lengths are in bonds and energies in kT.

The points of a cloud, which are beads or charges, form blocks of `LANES` along the chain. A tile is
the pairs between two blocks. Its energy is kept, so a move computes only the tiles that it changes,
and of those only the ones whose blocks are within range.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned

from polyion.compiled import compiled
from polyion.model.checks import Floats, Ints
from polyion.montecarlo.energies.screening import screened, separation
from polyion.montecarlo.energies.vectors import LANES, Singles, inlined

# The rows of a cloud's points, after x, y and z. A pair has the sum of two SIZE: σ for beads, and
# d² for charges. STRENGTH is λ/2, which is summed too, or the charge.
SIZE, STRENGTH, RESIDUE = 3, 4, 5
RADIUS = 3  # of a sphere, after its centre
OVERLAP = 50.0  # kT; a tile of beads with more is forbidden, which spares looking at the others
_TINY, _FAR = single(1e-5), single(1e6)  # added to r²: against overflow, and to leave a pair out

Index = int | np.uint64


class Force(NamedTuple):
    """What acts between the points of a cloud."""

    electric: bool  # Debye–Hückel between charges, or else Ashbaugh–Hatch between beads
    scale: float  # l_B or ε
    screening: float  # κ
    horizon: float  # no pair counts beyond it


class Cloud(NamedTuple):
    """Points that ride on the residues."""

    force: Force
    residue: Ints  # of each point
    rank: Ints  # the points before each residue, and then all
    points: Singles  # the last block is filled up with points of residue 0, which count for none
    spheres: Singles  # around each block
    energy: Singles  # of each tile, over (earlier block, later block)
    changed: Ints  # the two blocks of each tile that a trial changes
    proposed: Singles  # and its energy then


class Trial(NamedTuple):
    """What a move would do to some of the tiles."""

    change: float  # of the energy
    tiles: int  # how many are listed as changed


@compiled()
def new_cloud(force: Force, residue: Ints, length: int, size: Floats, strength: Floats) -> Cloud:
    """Room for points on these of `length` residues."""
    count = len(residue)
    blocks = (count + LANES - 1) // LANES
    rank = np.zeros(length + 1, np.int64)
    points = np.zeros((6, blocks * LANES), single)
    for i in range(count):
        rank[residue[i] + 1] += 1
        points[SIZE, i], points[STRENGTH, i], points[RESIDUE, i] = size[i], strength[i], residue[i]
    for i in range(length):
        rank[i + 1] += rank[i]
    return Cloud(
        force,
        residue,
        rank,
        points,
        np.zeros((4, blocks), single),
        np.zeros((blocks, blocks), single),
        np.empty((blocks * blocks, 2), np.int64),
        np.empty(blocks * blocks, single),
    )


@inlined
def _distance2(one: Singles, i: Index, other: Singles, j: Index) -> single:
    dx, dy, dz = one[0, i] - other[0, j], one[1, i] - other[1, j], one[2, i] - other[2, j]
    return single(dx * dx + dy * dy + dz * dz)


@inlined
def ashbaugh_hatch(r2: single, sigma: single, stickiness: single, faint: single) -> single:
    """Return the energy of two beads over ε: λ times the shifted Lennard-Jones, and 1 − λ times its
    core.

    With x = (σ/r)⁶ these are 4x(x − 1) less its value at the cutoff, and (2x − 1)² from x = ½ on.
    `faint` is 1/cutoff⁶.
    """
    sigma6 = sigma * sigma * sigma * (sigma * sigma * sigma)
    edge = sigma6 * faint
    x = max(sigma6 / (r2 * r2 * r2), edge)
    whole, core = (x - edge) * (x + edge - single(1)), max(x - single(0.5), single(0))
    return single(single(4) * (core * core + stickiness * (whole - core * core)))


@inlined
def debye_huckel(points: Singles, i: Index, j: Index, screening: single) -> single:
    """Return the energy of two unit charges over l_B, at the distance √(r² + d²)."""
    r2 = _distance2(points, i, points, j) + points[SIZE, i] + points[SIZE, j]
    return single(single(1) / screened(separation(r2), screening))


@inlined
def _row_of_beads(points: Singles, i: Index, block: int, faint: single) -> single:
    row, bonded, start = single(0), points[RESIDUE, i] + single(1), unsigned(block * LANES)
    for lane in range(unsigned(LANES)):
        j = start + lane
        r2 = _distance2(points, i, points, j) + (_TINY if points[RESIDUE, j] > bonded else _FAR)
        sigma = points[SIZE, i] + points[SIZE, j]
        row += ashbaugh_hatch(r2, sigma, points[STRENGTH, i] + points[STRENGTH, j], faint)
    return row


@inlined
def _row_of_charges(points: Singles, i: Index, block: int, screening: single) -> single:
    row, start = single(0), unsigned(block * LANES)
    for lane in range(unsigned(LANES)):
        j = start + lane
        charge = points[STRENGTH, j]
        charge = charge if points[RESIDUE, j] > points[RESIDUE, i] else single(0)
        row += charge * debye_huckel(points, i, j, screening)
    return single(points[STRENGTH, i] * row)


@inlined
def _tile(cloud: Cloud, first: int, second: int) -> float:
    """Return the energy between two blocks, of which `first` is not the later."""
    points, spheres, force = cloud.points, cloud.spheres, cloud.force
    reach = spheres[RADIUS, second] + single(force.horizon)
    if _distance2(spheres, first, spheres, second) > (reach + spheres[RADIUS, first]) ** 2:
        return 0.0
    total, start = single(0), first * LANES
    rows = range(unsigned(start), unsigned(min(start + LANES, len(cloud.residue))))
    if force.electric:
        screening = single(force.screening)
        for i in rows:
            if points[STRENGTH, i] != 0 and _distance2(points, i, spheres, second) < reach * reach:
                total += _row_of_charges(points, i, second, screening)
    else:
        faint = single(1 / force.horizon**6)
        for i in rows:
            if _distance2(points, i, spheres, second) < reach * reach:
                total += _row_of_beads(points, i, second, faint)
    return force.scale * float(total)


@inlined
def _enclose(points: Singles, block: int, spheres: Singles) -> None:
    """Put a sphere around a block, centred between its quarter points."""
    start = unsigned(block * LANES)
    a, b = start + unsigned(LANES // 4 - 1), start + unsigned(LANES - LANES // 4)
    x = single(0.5) * (points[0, a] + points[0, b])
    y = single(0.5) * (points[1, a] + points[1, b])
    z = single(0.5) * (points[2, a] + points[2, b])
    furthest = single(0)
    for lane in range(unsigned(LANES)):
        i = start + lane
        dx, dy, dz = points[0, i] - x, points[1, i] - y, points[2, i] - z
        furthest = max(furthest, dx * dx + dy * dy + dz * dz)
    spheres[0, block], spheres[1, block], spheres[2, block] = x, y, z
    spheres[RADIUS, block] = math.sqrt(furthest)


@inlined
def place(cloud: Cloud, positions: Floats, low: int, high: int) -> None:
    """Put the points of residues low…high − 1 at their `positions`."""
    points, count = cloud.points, len(cloud.residue)
    start, stop = cloud.rank[low], cloud.rank[high]
    if start == stop:
        return
    for point in range(start, stop if stop < count else points.shape[1]):
        i, at = unsigned(point), unsigned(cloud.residue[unsigned(min(point, count - 1))])
        points[0, i], points[1, i] = positions[0, at], positions[1, at]
        points[2, i] = positions[2, at]
    for block in range(start // LANES, (stop - 1) // LANES + 1):
        _enclose(points, block, cloud.spheres)


@inlined
def fill(cloud: Cloud) -> None:
    """Compute every tile."""
    for first in range(len(cloud.energy)):
        for second in range(first, len(cloud.energy)):
            cloud.energy[first, second] = _tile(cloud, first, second)


@inlined
def try_tiles(cloud: Cloud, low: int, high: int, nearest: int, furthest: int, listed: int) -> Trial:
    """Return what the move of residues low…high − 1, once placed, does to some of the tiles.

    Those count whose blocks are `nearest` to `furthest` apart. They join the `listed` changes.
    """
    start, stop, count = cloud.rank[low], cloud.rank[high], len(cloud.residue)
    touched = start // LANES, (stop + LANES - 1) // LANES if start < stop else 0
    whole = (start + LANES - 1) // LANES, stop // LANES if stop < count else touched[1]
    change = 0.0
    for own in range(*touched):
        rigid = whole[0] <= own < whole[1]
        for other in range(max(own - furthest, 0), min(own + furthest + 1, len(cloud.energy))):
            met_before = touched[0] <= other < own
            if met_before or abs(own - other) < nearest or (rigid and own <= other < whole[1]):
                continue
            first, second = min(own, other), max(own, other)
            old, new = cloud.energy[first, second], single(_tile(cloud, first, second))
            if new > OVERLAP and not cloud.force.electric:
                return Trial(math.inf, listed)
            if new != old:
                change += new - old
                cloud.changed[listed, 0], cloud.changed[listed, 1] = first, second
                cloud.proposed[listed] = new
                listed += 1
    return Trial(change, listed)


@inlined
def keep(cloud: Cloud, trial: Trial) -> None:
    """Take the energies of an accepted move."""
    for k in range(trial.tiles):
        cloud.energy[cloud.changed[k, 0], cloud.changed[k, 1]] = cloud.proposed[k]
