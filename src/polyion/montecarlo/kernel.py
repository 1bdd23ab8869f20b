"""The Monte Carlo moves of one chain. Lengths are in bonds and energies in kT.

A cycle moves the protons in a fixed conformation, then the conformation under fixed charges.
Positions are doubles. Pair loops read single-precision copies, which doubles their vector width.
They go in blocks of a constant length, each of which compiles to one vector operation, and count
with unsigned integers, without which Numba checks for negative indices and does not vectorise.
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
_Run = tuple[int, int]  # of beads: the first, and one past the last

# The columns of a tally, whose rows are the numbers of bound protons. SQUARES opens those of R2,
# RG2 and ENERGY. SITES opens three blocks, if there is room: bound, leaving and arriving.
VISITS, ARRIVING, LEAVING, CHARGED, TRIPLES = 0, 1, 2, 3, 4
R2, RG2, ENERGY, SQUARES, SITES = 7, 8, 9, 10, 13

LANES = 16  # beads in a block; rows of singles are this much longer than the chain
CRANK, PIVOT = 0.15, 0.55  # the shares of two kinds of move; the rest turn one bond
NEAR = 8  # of the moved beads, those next to the joint: they decide most moves

_FAST = {"reassoc", "contract", "nsz", "nnan"}  # not "ninf": walls are infinite
# Helpers are inlined and spared Numba's reference counts: calling them cost more than their work.
_helper = compiled(fastmath=_FAST, _nrt=False, forceinline=True)


class Model(NamedTuple):
    """A chain in its medium, as the kernel sees it."""

    charge: Floats  # of each bead, without a proton
    sites: Ints  # the titratable beads
    binding: Floats  # ln 10 × their pK
    coupling: float  # l_B/b
    screening: float  # κ b
    horizon: float  # pairs further apart have too little energy to count
    contact: float
    stiffness: float
    reach: int
    frozen: bool  # the angles never change
    moves: int  # of the conformation, in a cycle


@compiled(fastmath=_FAST, inline="always")
def _screened(r2: single, screening: single) -> single:
    """r exp(κr), whose inverse is right to 10⁻⁶/r. A call to exp would not be vectorised."""
    r = np.sqrt(r2 + single(1e-12))
    y = min(r * screening * single(1 / 8), single(4))
    series = single(1 / 24) + y * (single(1 / 120) + y * single(1 / 720))
    series = single(1) + y * (single(1) + y * (single(1 / 2) + y * (single(1 / 6) + y * series)))
    series *= series
    series *= series
    return single(series * series * r)


@compiled(fastmath=_FAST, inline="always")
def _distance2(x: single, y: single, z: single, points: Singles, j: int) -> single:
    dx, dy, dz = x - points[0, j], y - points[1, j], z - points[2, j]
    return single(dx * dx + dy * dy + dz * dz)


@compiled(inline="always")
def _within_reach(model: Model, i: int) -> _Run:
    return max(i - model.reach, 0), min(i + model.reach + 1, len(model.charge))


@compiled(inline="always")
def _blocks(first: int, last: int) -> range:
    return range(unsigned(first), unsigned(max(first, last)), unsigned(LANES))


@compiled(inline="always")
def _bond(positions: Floats, i: int, j: int) -> tuple[float, float, float]:
    return (
        positions[0, j] - positions[0, i],
        positions[1, j] - positions[1, i],
        positions[2, j] - positions[2, i],
    )


@_helper
def _spare(positions: Floats, i: int, end: int, inward: int, most: int, distance: float) -> int:
    """How many beads, from `end` on and at `most`, are surely further than `distance` from bead i.

    A bead that is further by d vouches for the next d, since each is one bond from the last.
    """
    count = 0
    while count < most:
        x, y, z = _bond(positions, i, end + inward * count)
        margin = math.sqrt(x * x + y * y + z * z) - distance
        if margin < LANES / 4:
            break
        count += int(margin)
    return min(count, most)


@compiled(inline="always")
def _near(positions: Floats, i: int, first: int, last: int, distance: float) -> _Run:
    """Beads first…last − 1, less those at either end that are beyond `distance` from bead i."""
    if i - first > distance + LANES:
        first += _spare(positions, i, first, 1, last - first, distance)
    if last - i > distance + LANES:
        last -= _spare(positions, i, last - 1, -1, last - first, distance)
    return first, last


class _Field(NamedTuple):
    """The pair energies of one conformation, from which a proton move needs no distance."""

    pairs: Singles  # of unit charges, over (site, bead)
    spans: Ints  # the beads that each site's row covers
    potential: Singles  # at each bead; only that at the sites is complete


@_helper
def _fill_field(model: Model, positions: Floats, points: Singles, field: _Field) -> None:
    """`points` holds x, y, z and q of each bead."""
    screening, coupling = single(model.screening), single(model.coupling)
    pairs, spans, potential = field
    for row, i in enumerate(model.sites):
        x, y, z = points[0, i], points[1, i], points[2, i]
        first, last = _within_reach(model, i)
        first, last = _near(positions, i, first, last, model.horizon)
        spans[row, 0], spans[row, 1], total = first, last, single(0)
        for block in _blocks(first, last):
            for lane in range(unsigned(LANES)):
                j = block + lane
                counted = single((np.int32(j) < np.int32(last)) & (np.int32(j) != np.int32(i)))
                energy = coupling * counted / _screened(_distance2(x, y, z, points, j), screening)
                pairs[row, j] = energy
                total += energy * points[3, j]
        potential[i] = total


@_helper
def _flip(model: Model, row: int, field: _Field, charge: Floats) -> int:
    """Bind or release the proton of a site; returns the change in their number."""
    i, (pairs, spans, potential) = model.sites[row], field
    step = 1 if charge[i] == model.charge[i] else -1
    charge[i] += step
    for block in _blocks(spans[row, 0], spans[row, 1]):
        for lane in range(unsigned(LANES)):
            potential[block + lane] += single(step) * pairs[row, block + lane]
    return step


@_helper
def _move_protons(
    model: Model, field: _Field, charge: Floats, bound: int, bias: Floats, rng: np.random.Generator
) -> int:
    """Try to flip each site once on average, and to pass protons to the next site."""
    count, (pairs, spans, potential) = len(model.sites), field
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
            gain -= step * (model.binding[row + 1] - potential[j])
            gain += pairs[row, j] if j < spans[row, 1] else 0
        if gain > 0 or gain > -rng.standard_exponential():
            bound += _flip(model, row, field, charge)
            if pick >= count:
                bound += _flip(model, row + 1, field, charge)
    return bound


@_helper
def _tally_protons(
    model: Model, charge: Floats, potential: Singles, before: float, after: float, tally: Floats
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
def _propose(model: Model, trial: Floats, rng: np.random.Generator) -> _Run:
    """Move a run of beads rigidly, as likely as its reverse; returns the run's bounds."""
    length, kind = trial.shape[1], rng.random()
    # Every scale of angle is tried, since the right one changes with the charge and the site.
    scales = 5 + 3 * math.sqrt(model.stiffness)
    turn = 3 * rng.standard_normal() / (1 + scales * rng.random() ** 2)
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
def _partners(model: Model, i: int, first: int, last: int) -> _Run:
    """Those of the beads first…last − 1 whose distance to bead i matters and can change."""
    nearest, (low, high) = 3 if model.frozen else 2, _within_reach(model, i)
    if first < i:
        return max(first, low), max(min(last, i - nearest + 1), 0)
    return min(max(first, i + nearest), high), min(last, high)


class _Ions(NamedTuple):
    """The charged beads, packed together so that a pair loop meets no other."""

    points: Singles  # x, y, z and q
    bead: Ints  # of each ion
    rank: Ints  # the ions before each bead
    partial: Singles  # a sum in each lane


@_helper
def _energy_change(
    model: Model, positions: Floats, trial: Floats, packed: _Ions, moved: _Run, part: _Run
) -> float:
    """That between a part of the moved beads and all unmoved ones, by groups of one horizon."""
    screening, distance = single(model.screening), model.horizon + LANES / 2
    ions, bead, rank, change = packed
    for lane in range(LANES):
        change[lane] = 0
    for start, stop in ((0, moved[0]), (moved[1], trial.shape[1])):
        for group in range(part[0], part[1] if start < stop else 0, LANES):
            middle = min(group + LANES // 2, part[1] - 1)
            before = _near(positions, middle, start, stop, distance)
            after = _near(trial, middle, start, stop, distance)
            near = min(before[0], after[0]), max(before[1], after[1])
            for own in range(rank[group], rank[min(group + LANES, part[1])]):
                i = bead[own]
                x, y, z = single(trial[0, i]), single(trial[1, i]), single(trial[2, i])
                x0, y0, z0 = ions[0, own], ions[1, own], ions[2, own]
                first, last = _partners(model, i, near[0], near[1])
                q, end = ions[3, own], np.int32(rank[last])
                for block in _blocks(rank[first], rank[last]):
                    for lane in range(unsigned(LANES)):
                        j = block + lane
                        new = _screened(_distance2(x, y, z, ions, j), screening)
                        old = _screened(_distance2(x0, y0, z0, ions, j), screening)
                        product = single(np.int32(j) < end) * q * ions[3, j]
                        change[lane] += product * (old - new) / (old * new)
    total = single(0)
    for lane in range(LANES):
        total += change[lane]
    return float(model.coupling * total)


@_helper
def _overlaps(model: Model, trial: Floats, points: Singles, low: int, high: int) -> bool:
    limit, distance = single(model.contact**2), model.contact + LANES / 2
    for start, stop in ((0, low), (high, trial.shape[1])):
        for group in range(low, high if start < stop else low, LANES):
            near = _near(trial, min(group + LANES // 2, high - 1), start, stop, distance)
            for i in range(group, min(group + LANES, high)):
                x, y, z = single(trial[0, i]), single(trial[1, i]), single(trial[2, i])
                (first, last), touching = _partners(model, i, near[0], near[1]), False
                for block in _blocks(first, last):
                    for lane in range(unsigned(LANES)):
                        j = block + lane
                        close = bool(_distance2(x, y, z, points, j) < limit)
                        touching |= close & bool(np.int32(j) < np.int32(last))
                if touching:
                    return True
    return False


@_helper
def _copy(source: Floats, target: Floats | Singles, low: int, high: int) -> None:
    for i in range(unsigned(low), unsigned(high)):
        target[0, i], target[1, i], target[2, i] = source[0, i], source[1, i], source[2, i]


@_helper
def _sizes(positions: Floats) -> tuple[float, float]:
    """The squared end-to-end distance and radius of gyration."""
    length, squares, x, y, z = positions.shape[1], 0.0, 0.0, 0.0, 0.0
    for i in range(unsigned(length)):
        x, y, z = x + positions[0, i], y + positions[1, i], z + positions[2, i]
        squares += positions[0, i] ** 2 + positions[1, i] ** 2 + positions[2, i] ** 2
    dx, dy, dz = _bond(positions, 0, length - 1)
    return dx * dx + dy * dy + dz * dz, squares / length - (x * x + y * y + z * z) / length**2


@_helper
def _move_beads(
    model: Model,
    positions: Floats,
    charge: Floats,
    scratch: tuple[Floats, Singles, _Ions],
    tally: Floats,
    rng: np.random.Generator,
) -> None:
    """Move the conformation, and add its mean size to the tally."""
    length, (trial, points, packed) = len(charge), scratch
    ions, bead, rank = packed.points, packed.bead, packed.rank
    _copy(positions, trial, 0, length)
    for i in range(length):
        for k in range(3):
            ions[k, rank[i]] = points[k, i]
        ions[3, rank[i]], bead[rank[i]] = charge[i], i
        rank[i + 1] = rank[i] + (charge[i] != 0)
    r2, rg2 = _sizes(positions)
    for _ in range(model.moves):
        if length > 2:
            low, high = _propose(model, trial, rng)
            # The factors of the weight are accepted one by one, the cheapest first.
            accepted = True
            if model.stiffness:
                bent = _cosines(positions, low, high) - _cosines(trial, low, high)
                accepted = model.stiffness * bent <= rng.standard_exponential()
            cut = min(low + NEAR, high) if low else max(high - NEAR, 0)
            for part in ((low, cut), (cut, high)) if low else ((cut, high), (low, cut)):
                if accepted and part[0] < part[1]:
                    change = _energy_change(model, positions, trial, packed, (low, high), part)
                    accepted = change <= 0 or change <= rng.standard_exponential()
            if accepted and not (model.contact and _overlaps(model, trial, points, low, high)):
                _copy(trial, positions, low, high)
                _copy(trial, points, low, high)
                for own in range(unsigned(rank[low]), unsigned(rank[high])):
                    for k in range(3):
                        ions[k, own] = points[k, unsigned(bead[own])]
                r2, rg2 = _sizes(positions)
            else:
                _copy(positions, trial, low, high)
        tally[R2] += r2 / model.moves
        tally[RG2] += rg2 / model.moves
        tally[SQUARES] += r2 * r2 / model.moves
        tally[SQUARES + 1] += rg2 * rg2 / model.moves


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
    length, count = len(charge), len(model.sites)
    points, ions = np.zeros((4, length + LANES), single), np.zeros((4, length + LANES), single)
    pairs, spans = np.empty((count, length + LANES), single), np.empty((count, 2), np.int64)
    field = _Field(pairs, spans, np.zeros(length + LANES, single))
    bead, rank = np.zeros(length, np.int64), np.zeros(length + 1, np.int64)
    scratch = (np.empty((3, length)), points, _Ions(ions, bead, rank, np.zeros(LANES, single)))
    bound = 0
    for i in model.sites:
        bound += charge[i] != model.charge[i]
    for _ in range(cycles):
        for k in range(3):  # keeps the single-precision copies accurate
            middle = positions[k, length // 2]
            for i in range(length):
                positions[k, i] -= middle
        _copy(positions, points, 0, length)
        for i in range(length):
            points[3, i] = charge[i]
        _fill_field(model, positions, points, field)
        bound = _move_protons(model, field, charge, bound, bias, rng)
        before, after = steps[bound], steps[bound + 1]
        _tally_protons(model, charge, field.potential, before, after, tallies[bound])
        _move_beads(model, positions, charge, scratch, tallies[bound], rng)
