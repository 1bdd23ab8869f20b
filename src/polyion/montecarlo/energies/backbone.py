"""The conformation of a chain of rigid bonds: its moves and its size. Lengths are in bonds."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned

from polyion.errors import InputError
from polyion.model.chain import Chain
from polyion.model.checks import Floats
from polyion.montecarlo.energies.vectors import Singles, inlined
from polyion.montecarlo.tallies import R2, RG2, SQUARES

Vector = tuple[float, float, float]
Run = tuple[int, int]  # of beads, joints or charges: the first, and one past the last

_TWIST_AXIS = 8  # bonds, on average
_NONE = (0.0, 0.0, 0.0)


class Mix(NamedTuple):
    """The shares of the moves. The rest turn one bond."""

    crankshafts: float
    pivots: float
    twists: float


COIL = Mix(crankshafts=0.15, pivots=0.55, twists=0.0)
STRETCHED = Mix(crankshafts=0.1, pivots=0.1, twists=0.3)  # which refuses most pivots
GLOBULE = Mix(crankshafts=0.55, pivots=0.3, twists=0.0)  # which crankshafts loosen from within


class Backbone(NamedTuple):
    """What holds the joints."""

    stiffness: float
    frozen: bool  # the angles never change
    mix: Mix


class Motion(NamedTuple):
    """Beads low…high − 1 turn about `centre`, or else shift."""

    low: int
    high: int
    centre: Vector
    rotation: Vector  # along the axis, and as long as the tangent of half the angle
    shift: Vector


def backbone(chain: Chain, mix: Mix = COIL) -> Backbone:
    """Describe a chain's backbone for the kernels."""
    return Backbone(chain.stiffness, chain.angles is not None, mix)


def zigzag(chain: Chain) -> Floats:
    """Return a flat conformation, over (axis, bead), as straight as the frozen angles allow."""
    length = int(chain.length)
    angles = math.pi if chain.angles is None else chain.angles
    headings = [0.0] if length > 1 else []
    for angle in np.broadcast_to(angles, max(length - 2, 0)):
        headings.append(headings[-1] - math.copysign(math.pi - angle, headings[-1]))
    path = np.concatenate([[0], np.cumsum(np.exp(1j * np.array(headings)))])
    return np.array([path.real, path.imag, np.zeros(length)])


def check_zigzag(chain: Chain, contact_distance: float, span: int) -> None:
    """Refuse frozen angles that fold the first conformation onto itself within `span` sites."""
    if chain.angles is None:
        return
    path = zigzag(chain) * chain.bond_length
    closest = max(contact_distance, 1e-4 * chain.bond_length)
    for apart in range(3, span + 1):
        if np.linalg.norm(path[:, apart:] - path[:, :-apart], axis=0).min() < closest:
            raise InputError(
                f"angles: the flat zigzag that a simulation starts from brings beads {apart} "
                f"sites apart within {closest:g} nm; widen the angles or leave them free",
                "conflict",
                "angles",
            )


@inlined
def between(positions: Floats, i: int, j: int) -> Vector:
    """Return the vector from bead i to bead j."""
    return (
        positions[0, j] - positions[0, i],
        positions[1, j] - positions[1, i],
        positions[2, j] - positions[2, i],
    )


@inlined
def copy_beads(source: Floats | Singles, target: Floats | Singles, low: int, high: int) -> None:
    """Copy the positions of beads low…high − 1."""
    for i in range(unsigned(low), unsigned(high)):
        target[0, i], target[1, i], target[2, i] = source[0, i], source[1, i], source[2, i]


@inlined
def recentre(positions: Floats) -> None:
    """Put the middle bead at the origin, which keeps single-precision copies accurate."""
    length = positions.shape[1]
    for axis in range(3):
        middle = positions[axis, length // 2]
        for i in range(length):
            positions[axis, i] -= middle


@inlined
def _rotation(axis: Vector, turn: float) -> Vector:
    """Return the rotation by the angle 2 arctan(turn)."""
    scale = turn / math.sqrt(axis[0] ** 2 + axis[1] ** 2 + axis[2] ** 2 + 1e-300)
    return axis[0] * scale, axis[1] * scale, axis[2] * scale


@inlined
def _step(r: Vector, rotation: Vector) -> Vector:
    """Return what a rotation g adds to r, by Cayley's form: f g × (r + g × r)."""
    (x, y, z), (u, v, w) = r, rotation
    factor = 2 / (1 + u * u + v * v + w * w)
    x, y, z = x + v * z - w * y, y + w * x - u * z, z + u * y - v * x
    return factor * (v * z - w * y), factor * (w * x - u * z), factor * (u * y - v * x)


@inlined
def rotate(points: Floats, low: int, high: int, centre: Vector, rotation: Vector) -> None:
    """Turn points low…high − 1."""
    for i in range(unsigned(low), unsigned(high)):
        x, y, z = points[0, i], points[1, i], points[2, i]
        step = _step((x - centre[0], y - centre[1], z - centre[2]), rotation)
        points[0, i], points[1, i], points[2, i] = x + step[0], y + step[1], z + step[2]


@inlined
def carry_out(motion: Motion, points: Floats, low: int, high: int) -> None:
    """Move points low…high − 1 as the motion moves its beads."""
    if motion.rotation != _NONE:
        rotate(points, low, high, motion.centre, motion.rotation)
        return
    for k in range(3):
        for i in range(unsigned(low), unsigned(high)):
            points[k, i] += motion.shift[k]


@inlined
def _swing(positions: Floats, beads: Run, anchor: int, axis: Vector, turn: float) -> Motion:
    centre = positions[0, anchor], positions[1, anchor], positions[2, anchor]
    return Motion(beads[0], beads[1], centre, _rotation(axis, turn), _NONE)


@inlined
def _turn(backbone: Backbone, rng: np.random.Generator) -> float:
    """tan(angle/2). Every scale is tried, since the right one changes with charge and site."""
    scales = 5 + 3 * math.sqrt(backbone.stiffness)
    return 3 * rng.standard_normal() / (1 + scales * rng.random() ** 2)


@inlined
def choose(backbone: Backbone, positions: Floats, joints: Run, rng: np.random.Generator) -> Motion:
    """Return a rigid motion of a run of the three or more beads, as likely as its reverse."""
    length, kind, turn = positions.shape[1], rng.random(), _turn(backbone, rng)
    crankshafts, pivots, twists = backbone.mix
    first, count = joints[0], joints[1] - joints[0]
    if not backbone.frozen and kind < crankshafts:
        inside = int((count / 2 + 1) ** (rng.random() ** 2))
        low = first + int(rng.random() * (count + 1 - inside))
        high = low + inside
        return _swing(positions, (low, high), low - 1, between(positions, low - 1, high), turn)
    joint = first + int(rng.random() * count)
    tail, side = ((0, joint), -1) if 2 * joint < length else ((joint + 1, length), 1)
    if backbone.frozen:  # a torsion about the bond on the far side of the joint
        return _swing(positions, tail, joint, between(positions, joint, joint - side), turn)
    if crankshafts + pivots <= kind < crankshafts + pivots + twists:
        # A pivot about the chain's own direction, which keeps the tail away from the rest.
        behind = joint - side * min(int(_TWIST_AXIS * (0.5 + rng.random())), (length - 1) // 2)
        return _swing(positions, tail, joint, between(positions, joint, behind), 3 * turn)
    axis = (rng.standard_normal(), rng.standard_normal(), rng.standard_normal())
    if kind < crankshafts + pivots:
        return _swing(positions, tail, joint, axis, turn)
    # One bond turns and the tail follows unturned, which a stretched chain accepts more often.
    shift = _step(between(positions, joint, joint + side), _rotation(axis, turn))
    return Motion(tail[0], tail[1], _NONE, _NONE, shift)


@inlined
def propose(backbone: Backbone, trial: Floats, joints: Run, rng: np.random.Generator) -> Motion:
    """Choose a motion, and move the beads of `trial` by it."""
    motion = choose(backbone, trial, joints, rng)
    carry_out(motion, trial, motion.low, motion.high)
    return motion


@inlined
def _cosines(positions: Floats, low: int, high: int) -> float:
    """Σ cos β over the joints that moving beads low…high − 1 can bend."""
    total = 0.0
    for joint in (low - 1, low, high - 1 if high - 1 > low else 0, high):
        if 0 < joint < positions.shape[1] - 1:
            a, b = between(positions, joint - 1, joint), between(positions, joint, joint + 1)
            total += a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    return total


@inlined
def accepts_bending(
    backbone: Backbone, positions: Floats, trial: Floats, motion: Motion, rng: np.random.Generator
) -> bool:
    """Metropolis's test of the bending energy alone."""
    if not backbone.stiffness:
        return True
    bent = _cosines(positions, motion.low, motion.high) - _cosines(trial, motion.low, motion.high)
    return backbone.stiffness * bent <= rng.standard_exponential()


@inlined
def sizes(positions: Floats) -> tuple[float, float]:
    """Return the squared end-to-end distance and radius of gyration."""
    length = positions.shape[1]
    squares = x = y = z = 0.0
    for i in range(unsigned(length)):
        x, y, z = x + positions[0, i], y + positions[1, i], z + positions[2, i]
        squares += positions[0, i] ** 2 + positions[1, i] ** 2 + positions[2, i] ** 2
    dx, dy, dz = between(positions, 0, length - 1)
    return dx * dx + dy * dy + dz * dz, squares / length - (x * x + y * y + z * z) / length**2


@inlined
def tally_size(tally: Floats, r2: float, rg2: float, moves: int) -> None:
    """Add the size after one of a cycle's `moves`."""
    tally[R2] += r2 / moves
    tally[RG2] += rg2 / moves
    tally[SQUARES] += r2 * r2 / moves
    tally[SQUARES + 1] += rg2 * rg2 / moves
