"""The Monte Carlo moves of one chain. Lengths are in bonds and energies in kT.

A cycle moves the protons in a fixed conformation, then the conformation under fixed charges.
Positions are doubles. Pair loops read single-precision copies, which doubles their vector width,
and count with unsigned integers, without which Numba checks for negative indices and does not
vectorise.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as single
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from polyion.compiled import compiled
from polyion.model.checks import Floats, Ints

Singles = NDArray[np.float32]

# The columns of a tally, whose rows are the numbers of bound protons. SQUARES opens those of R2,
# RG2 and ENERGY. SITES opens three blocks, if there is room: bound, leaving and arriving.
VISITS, ARRIVING, LEAVING, CHARGED, TRIPLES = 0, 1, 2, 3, 4
R2, RG2, ENERGY, SQUARES, SITES = 7, 8, 9, 10, 13

LANES = 8  # rows of singles are this much longer than the chain
MOVES = 32  # of the conformation, in a cycle
CRANK, PIVOT = 0.15, 0.55  # the shares of two kinds of move; the rest turn one bond

_FAST = {"reassoc", "contract", "arcp", "afn", "nsz", "nnan"}  # not "ninf": walls are infinite
# Helpers that allocate nothing are spared Numba's reference counts, which cost more than they do.
_helper = compiled(fastmath=_FAST, _nrt=False)


class Model(NamedTuple):
    """A chain in its medium, as the kernel sees it."""

    charge: Floats  # of each bead, without a proton
    sites: Ints  # the titratable beads
    binding: Floats  # ln 10 × their pK
    coupling: float  # l_B/b
    screening: float  # κ b
    contact: float
    stiffness: float
    reach: int
    frozen: bool  # the angles never change


@compiled(fastmath=_FAST, inline="always")
def _yukawa(r2: single, screening: single) -> single:
    """exp(−κr)/r to 10⁻⁶/r. A call to exp would keep the loop from being vectorised."""
    r = np.sqrt(r2 + single(1e-20))
    y = min(r * screening, single(48)) * single(1 / 8)
    series = single(1 / 24) + y * (single(1 / 120) + y * single(1 / 720))
    series = single(1) + y * (single(1) + y * (single(1 / 2) + y * (single(1 / 6) + y * series)))
    series *= series
    series *= series
    return single(single(1) / (series * series * r))


@compiled(fastmath=_FAST, inline="always")
def _distance2(x: single, y: single, z: single, points: Singles, j: int) -> single:
    dx, dy, dz = x - points[0, j], y - points[1, j], z - points[2, j]
    return single(dx * dx + dy * dy + dz * dz)


@compiled(inline="always")
def _within_reach(model: Model, i: int) -> tuple[int, int]:
    return max(i - model.reach, 0), min(i + model.reach + 1, len(model.charge))


@compiled(inline="always")
def _padded(first: int, last: int) -> unsigned:
    """An end, at or past `last`, that leaves a loop no remainder to take one by one."""
    return unsigned(last + (first - last) % LANES if last > first else first)


@_helper
def _fill_pairs(model: Model, points: Singles, pairs: Singles) -> None:
    """The energy of a unit charge on each site with one on each bead within reach."""
    screening, coupling = single(model.screening), single(model.coupling)
    for row, i in enumerate(model.sites):
        x, y, z = points[0, i], points[1, i], points[2, i]
        first, last = _within_reach(model, i)
        for j in range(unsigned(first), _padded(first, last)):
            pairs[row, j] = coupling * _yukawa(_distance2(x, y, z, points, j), screening)
        pairs[row, i] = 0


@_helper
def _flip(model: Model, row: int, pairs: Singles, charge: Floats, potential: Floats) -> int:
    """Bind or release the proton of a site; returns the change in their number."""
    i = model.sites[row]
    step = 1 if charge[i] == model.charge[i] else -1
    charge[i] += step
    first, last = _within_reach(model, i)
    for j in range(unsigned(first), unsigned(last)):
        potential[j] += step * pairs[row, j]
    return step


@_helper
def _fill_potential(model: Model, pairs: Singles, charge: Floats, potential: Floats) -> None:
    for row, i in enumerate(model.sites):
        total = 0.0
        first, last = _within_reach(model, i)
        for j in range(unsigned(first), unsigned(last)):
            total += pairs[row, j] * charge[j]
        potential[i] = total


@_helper
def _move_protons(
    model: Model,
    pairs: Singles,
    charge: Floats,
    potential: Floats,
    bound: int,
    bias: Floats,
    rng: np.random.Generator,
) -> int:
    """Try to flip each site once on average, and to pass protons to the next site."""
    count = len(model.sites)
    for _ in range(count + count // 2):
        pick = int(rng.random() * (count + count // 2))
        row = pick if pick < count else int(rng.random() * (count - 1))
        i = model.sites[row]
        step = 1 if charge[i] == model.charge[i] else -1
        gain = step * (model.binding[row] - potential[i])
        if pick < count:
            gain -= step * bias[bound + min(step, 0) + 1]
        else:
            j = model.sites[row + 1]
            if (charge[j] == model.charge[j]) == (step == 1):
                continue
            gain += pairs[row, j] - step * (model.binding[row + 1] - potential[j])
        if gain > 0 or gain > -rng.standard_exponential():
            bound += _flip(model, row, pairs, charge, potential)
            if pick >= count:
                bound += _flip(model, row + 1, pairs, charge, potential)
    return bound


@_helper
def _tally_protons(
    model: Model, charge: Floats, potential: Floats, before: float, after: float, tally: Floats
) -> None:
    """Add every site's chance to flip, by Bennett's rule about the steps `before` and `after`."""
    count = len(model.sites)
    tally[VISITS] += 1
    for row, i in enumerate(model.sites):
        gain, bound = model.binding[row] - potential[i], charge[i] != model.charge[i]
        chance = 1 / (1 + math.exp(min(gain - before if bound else after - gain, 200.0)))
        tally[LEAVING if bound else ARRIVING] += chance
        tally[CHARGED] += charge[i] != 0
        if len(tally) > SITES:
            tally[SITES + row] += bound
            tally[SITES + (1 if bound else 2) * count + row] += chance
    energy = 0.0
    for i in model.sites:
        energy += charge[i] * potential[i]
    tally[ENERGY] += energy
    tally[SQUARES + 2] += energy * energy
    for i in range(len(charge) - 2):
        first, second, third = charge[i] != 0, charge[i + 1] != 0, charge[i + 2] != 0
        tally[TRIPLES] += first & second & (not third)
        tally[TRIPLES + 1] += first & (not second) & third
        tally[TRIPLES + 2] += first & second & third


@compiled(inline="always")
def _bond(positions: Floats, i: int, j: int) -> tuple[float, float, float]:
    return (
        positions[0, j] - positions[0, i],
        positions[1, j] - positions[1, i],
        positions[2, j] - positions[2, i],
    )


@_helper
def _rotate(
    trial: Floats, low: int, high: int, anchor: int, axis: tuple[float, float, float], turn: float
) -> None:
    """Turn beads low…high − 1 about an axis through `anchor`, by the angle 2 arctan(turn)."""
    scale = turn / math.sqrt(axis[0] ** 2 + axis[1] ** 2 + axis[2] ** 2 + 1e-300)
    u, v, w = axis[0] * scale, axis[1] * scale, axis[2] * scale
    factor = 2 / (1 + u * u + v * v + w * w)
    x0, y0, z0 = trial[0, anchor], trial[1, anchor], trial[2, anchor]
    for i in range(unsigned(low), unsigned(high)):  # Cayley's form: r + f g × (r + g × r)
        x, y, z = trial[0, i] - x0, trial[1, i] - y0, trial[2, i] - z0
        x, y, z = x + v * z - w * y, y + w * x - u * z, z + u * y - v * x
        trial[0, i] += factor * (v * z - w * y)
        trial[1, i] += factor * (w * x - u * z)
        trial[2, i] += factor * (u * y - v * x)


@_helper
def _propose(model: Model, trial: Floats, rng: np.random.Generator) -> tuple[int, int]:
    """Move a run of beads rigidly, as likely as its reverse; returns the run's bounds."""
    length, kind = trial.shape[1], rng.random()
    # Every scale of angle is tried, since the right one changes with the charge and the site.
    turn = (
        3 * rng.standard_normal() / (1 + (5 + 3 * math.sqrt(model.stiffness)) * rng.random() ** 2)
    )
    if not model.frozen and kind < CRANK:  # crankshaft: loosens a globule from within
        inside = int((length / 2) ** (rng.random() ** 2))
        low = 1 + int(rng.random() * (length - 1 - inside))
        _rotate(trial, low, low + inside, low - 1, _bond(trial, low - 1, low + inside), turn)
        return low, low + inside
    joint = 1 + int(rng.random() * (length - 2))
    low, high, side = (0, joint, -1) if 2 * joint < length else (joint + 1, length, 1)
    if model.frozen:  # torsion about the bond on the far side of the joint
        _rotate(trial, low, high, joint, _bond(trial, joint, joint - side), turn)
        return low, high
    axis = (rng.standard_normal(), rng.standard_normal(), rng.standard_normal())
    if kind < CRANK + PIVOT:  # pivot
        _rotate(trial, low, high, joint, axis, turn)
        return low, high
    # Turn one bond and carry the tail along unturned, which a stretched chain accepts more often.
    first = joint + side
    old = _bond(trial, joint, first)
    _rotate(trial, first, first + 1, joint, axis, turn)
    new = _bond(trial, joint, first)
    for k in range(3):
        for i in range(unsigned(low + (side > 0)), unsigned(high - (side < 0))):
            trial[k, i] += new[k] - old[k]
    return low, high


@_helper
def _cosines(positions: Floats, low: int, high: int) -> float:
    """Σ cos β over the joints that moving beads low…high − 1 can bend."""
    total = 0.0
    for joint in (low - 1, low, high - 1 if high - 1 > low else 0, high):
        if 0 < joint < positions.shape[1] - 1:
            a, b = _bond(positions, joint - 1, joint), _bond(positions, joint, joint + 1)
            total += a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    return total


@compiled(inline="always")
def _partners(model: Model, i: int, low: int, high: int, left: bool) -> tuple[int, int]:
    """The unmoved beads on one side whose distance to the moved bead i matters and can change."""
    nearest, (first, last) = 3 if model.frozen else 2, _within_reach(model, i)
    if left:
        return first, max(min(low, i - nearest + 1), 0)
    return min(max(high, i + nearest), last), last


@_helper
def _energy_change(
    model: Model, trial: Floats, ions: Singles, rank: Ints, low: int, high: int
) -> float:
    """Over the charged beads alone: `ions` holds their x, y, z and q, and bead i is rank[i]."""
    screening, change = single(model.screening), 0.0
    for i in range(low, high):
        own = rank[i]
        if rank[i + 1] == own:
            continue
        x, y, z = single(trial[0, i]), single(trial[1, i]), single(trial[2, i])
        x0, y0, z0 = ions[0, own], ions[1, own], ions[2, own]
        total = single(0)
        for side in range(low == 0, 2 - (high == trial.shape[1])):
            first, last = _partners(model, i, low, high, side == 0)
            end = unsigned(rank[last])
            for j in range(unsigned(rank[first]), _padded(rank[first], rank[last])):
                new = _yukawa(_distance2(x, y, z, ions, j), screening)
                old = _yukawa(_distance2(x0, y0, z0, ions, j), screening)
                total += ions[3, j] * (new - old) * single(j < end)
        change += ions[3, own] * total
    return model.coupling * change


@_helper
def _overlaps(model: Model, trial: Floats, points: Singles, low: int, high: int) -> bool:
    limit = single(model.contact**2)
    for i in range(low, high):
        x, y, z = single(trial[0, i]), single(trial[1, i]), single(trial[2, i])
        touching = False
        for side in range(low == 0, 2 - (high == trial.shape[1])):
            first, last = _partners(model, i, low, high, side == 0)
            for j in range(unsigned(first), _padded(first, last)):
                touching |= bool(_distance2(x, y, z, points, j) < limit) & bool(j < unsigned(last))
        if touching:
            return True
    return False


@_helper
def _copy(source: Floats, target: Floats | Singles, low: int, high: int) -> None:
    for k in range(3):
        for i in range(unsigned(low), unsigned(high)):
            target[k, i] = source[k, i]


@_helper
def _sizes(positions: Floats) -> tuple[float, float]:
    """The squared end-to-end distance and radius of gyration."""
    length, r2, rg2 = positions.shape[1], 0.0, 0.0
    for k in range(3):
        total, squares = 0.0, 0.0
        for i in range(unsigned(length)):
            total += positions[k, i]
            squares += positions[k, i] ** 2
        r2 += (positions[k, length - 1] - positions[k, 0]) ** 2
        rg2 += squares / length - (total / length) ** 2
    return r2, rg2


@_helper
def _move_beads(
    model: Model,
    positions: Floats,
    charge: Floats,
    scratch: tuple[Floats, Singles, Singles, Ints],
    tally: Floats,
    rng: np.random.Generator,
) -> None:
    """Try `MOVES` moves, and add the mean size over them to the tally."""
    length, (trial, points, ions, rank) = len(charge), scratch
    _copy(positions, trial, 0, length)
    for i in range(length):
        for k in range(3):
            ions[k, rank[i]] = points[k, i]
        ions[3, rank[i]] = charge[i]
        rank[i + 1] = rank[i] + (charge[i] != 0)
    r2, rg2 = _sizes(positions)
    for _ in range(MOVES):
        if length > 2:
            low, high = _propose(model, trial, rng)
            # The factors of the weight are accepted one by one, the cheapest first.
            accepted = True
            if model.stiffness:
                bent = _cosines(positions, low, high) - _cosines(trial, low, high)
                accepted = model.stiffness * bent <= rng.standard_exponential()
            if accepted:
                change = _energy_change(model, trial, ions, rank, low, high)
                accepted = change <= rng.standard_exponential()
            if accepted and not (model.contact and _overlaps(model, trial, points, low, high)):
                _copy(trial, positions, low, high)
                _copy(trial, points, low, high)
                for i in range(low, high):
                    if charge[i]:
                        for k in range(3):
                            ions[k, rank[i]] = points[k, i]
                r2, rg2 = _sizes(positions)
            else:
                _copy(positions, trial, low, high)
        tally[R2] += r2 / MOVES
        tally[RG2] += rg2 / MOVES
        tally[SQUARES] += r2 * r2 / MOVES
        tally[SQUARES + 1] += rg2 * rg2 / MOVES


@compiled()
def advance(
    model: Model,
    positions: Floats,
    charge: Floats,
    bias: Floats,
    steps: Floats,
    tallies: Floats,
    cycles: int,
    rng: np.random.Generator,
) -> None:
    """Run a walker on, in place. Two calls give the very numbers of one with all their cycles.

    Binding proton n is weighed by exp(−bias[n]), where ±inf is a wall. `steps[n]` is a guess of
    ln(a_n/a_(n−1)), which only the tallies depend on.
    """
    length = len(charge)
    points, ions = np.zeros((3, length + LANES), single), np.zeros((4, length + LANES), single)
    pairs, potential = np.empty((len(model.sites), length + LANES), single), np.zeros(length)
    scratch = (np.empty((3, length)), points, ions, np.zeros(length + 1, np.int64))
    bound = 0
    for i in model.sites:
        bound += charge[i] != model.charge[i]
    for _ in range(cycles):
        for k in range(3):  # keeps the single-precision copies accurate
            middle = positions[k, length // 2]
            for i in range(length):
                positions[k, i] -= middle
        _copy(positions, points, 0, length)
        _fill_pairs(model, points, pairs)
        _fill_potential(model, pairs, charge, potential)
        bound = _move_protons(model, pairs, charge, potential, bound, bias, rng)
        _tally_protons(model, charge, potential, steps[bound], steps[bound + 1], tallies[bound])
        _move_beads(model, positions, charge, scratch, tallies[bound], rng)
