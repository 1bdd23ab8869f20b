"""The conformation of a chain of rigid bonds: its moves and its size. Lengths are in bonds."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned

from polyion.errors import InputError
from polyion.model.chain import Chain
from polyion.model.checks import Floats
from polyion.montecarlo.energies.vectors import inlined
from polyion.montecarlo.streams import Stream, uniform
from polyion.montecarlo.tallies import R2, RG2, SQUARES

Vector = tuple[float, float, float]
Run = tuple[int, int]  # of beads, joints or charges: the first, and one past the last
Frame = tuple[Vector, Vector, Vector, Vector]  # where the origin and the three axes are taken

STILL: Frame = ((0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_TWIST_AXIS = 12  # bonds, at most, beyond the first two
_NONE = (0.0, 0.0, 0.0)


class Mix(NamedTuple):
    """The shares of the moves, and their size. The rest turn one bond."""

    crankshafts: float
    pivots: float
    twists: float
    boldness: float = 1.0  # scales the angles of a flexible chain


COIL = Mix(crankshafts=0.15, pivots=0.55, twists=0.0)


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
def allowance(stream: Stream) -> float:
    """Draw the rise of energy, in kT, up to which Metropolis's test accepts a move."""
    return -math.log(1 - uniform(stream))


@inlined
def dot(a: Vector, b: Vector) -> float:
    """Return the scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _rotation(axis: Vector, turn: float) -> Vector:
    """Return the rotation by the angle 2 arctan(turn)."""
    scale = turn / math.sqrt(dot(axis, axis) + 1e-300)
    return axis[0] * scale, axis[1] * scale, axis[2] * scale


@inlined
def _step(r: Vector, rotation: Vector) -> Vector:
    """Return what a rotation g adds to r, by Cayley's form: f g × (r + g × r)."""
    (x, y, z), (u, v, w) = r, rotation
    factor = 2 / (1 + u * u + v * v + w * w)
    x, y, z = x + v * z - w * y, y + w * x - u * z, z + u * y - v * x
    return factor * (v * z - w * y), factor * (w * x - u * z), factor * (u * y - v * x)


@inlined
def frame_of(motion: Motion) -> Frame:
    """Return the frame that a motion takes its beads to."""
    g, shift = motion.rotation, motion.shift
    a, b, c = _step(STILL[1], g), _step(STILL[2], g), _step(STILL[3], g)
    back = _step(motion.centre, g)
    origin = shift[0] - back[0], shift[1] - back[1], shift[2] - back[2]
    return origin, (1 + a[0], a[1], a[2]), (b[0], 1 + b[1], b[2]), (c[0], c[1], 1 + c[2])


@inlined
def in_frame(frame: Frame, r: Vector, shifted: float) -> Vector:
    """Return where a frame takes r. `shifted` is 1 for a point, and 0 for a direction."""
    (origin, a, b, c), (x, y, z) = frame, r
    return (
        shifted * origin[0] + x * a[0] + y * b[0] + z * c[0],
        shifted * origin[1] + x * a[1] + y * b[1] + z * c[1],
        shifted * origin[2] + x * a[2] + y * b[2] + z * c[2],
    )


@inlined
def choose(
    backbone: Backbone, positions: Floats, joints: Run, middle: int, stream: Stream
) -> Motion:
    """Return a rigid motion of a run of the three or more beads, as likely as its reverse.

    A joint before the `middle` moves the first tail of the chain, and any other the last.
    """
    length, kind, spread = positions.shape[1], uniform(stream), uniform(stream)
    crankshafts, pivots, twists, boldness = backbone.mix
    # tan(angle/2). Every scale is tried, since the right one changes with charge and site.
    scales = 5 + 3 * boldness * math.sqrt(backbone.stiffness)
    turn = 7 * boldness * (uniform(stream) - uniform(stream)) / (1 + scales * spread * spread)

    first, count, place = joints[0], joints[1] - joints[0], uniform(stream)
    joint = first + int(place * count)
    low, high, side = (0, joint, -1) if joint < middle else (joint + 1, length, 1)
    if backbone.frozen:  # a torsion about the bond on the far side of the joint
        towards = joint - side
    elif kind < crankshafts:
        spread = uniform(stream)
        inside = int(math.exp(math.log(count / 2 + 1) * spread * spread))
        low = first + int(place * (count + 1 - inside))
        high = low + inside
        joint, towards = low - 1, high
    elif kind < crankshafts + twists:
        # A pivot about the chain's own direction, which keeps the tail away from the rest.
        spread = uniform(stream)
        towards = joint - side * (2 + int(_TWIST_AXIS * spread * spread))
        towards, turn = min(max(towards, 0), length - 1), 3 * turn
    else:
        towards = joint  # about any axis
    if towards == joint:
        axis = uniform(stream) - 0.5, uniform(stream) - 0.5, uniform(stream) - 0.5
    else:
        axis = between(positions, joint, towards)
    rotation = _rotation(axis, turn)
    if backbone.frozen or kind < crankshafts + twists + pivots:
        centre = positions[0, joint], positions[1, joint], positions[2, joint]
        return Motion(low, high, centre, rotation, _NONE)
    # One bond turns and the tail follows unturned, which a stretched chain accepts more often.
    return Motion(low, high, _NONE, _NONE, _step(between(positions, joint, joint + side), rotation))


@inlined
def _cosines(positions: Floats, low: int, high: int) -> float:
    """Σ cos β over the joints that moving beads low…high − 1 can bend."""
    total = 0.0
    for joint in (low - 1, low, high - 1 if high - 1 > low else 0, high):
        if 0 < joint < positions.shape[1] - 1:
            a, b = between(positions, joint - 1, joint), between(positions, joint, joint + 1)
            total += dot(a, b)
    return total


@inlined
def accepts_bending(
    backbone: Backbone, positions: Floats, trial: Floats, motion: Motion, stream: Stream
) -> bool:
    """Metropolis's test of the bending energy alone."""
    if not backbone.stiffness:
        return True
    bent = _cosines(positions, motion.low, motion.high) - _cosines(trial, motion.low, motion.high)
    return backbone.stiffness * bent <= allowance(stream)


@inlined
def sizes(positions: Floats) -> tuple[float, float]:
    """Return the squared end-to-end distance and radius of gyration."""
    length = positions.shape[1]
    x = y = z = xx = yy = zz = 0.0
    for i in range(unsigned(length)):
        a, b, c = positions[0, i], positions[1, i], positions[2, i]
        x, y, z, xx, yy, zz = x + a, y + b, z + c, xx + a * a, yy + b * b, zz + c * c
    ends = between(positions, 0, length - 1)
    return dot(ends, ends), (xx + yy + zz - dot((x, y, z), (x, y, z)) / length) / length


@inlined
def tally_size(tally: Floats, r2: float, rg2: float, looks: int) -> None:
    """Add the size at one of a cycle's `looks`."""
    tally[R2] += r2 / looks
    tally[RG2] += rg2 / looks
    tally[SQUARES] += r2 * r2 / looks
    tally[SQUARES + 1] += rg2 * rg2 / looks
