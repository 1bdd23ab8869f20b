"""The first contents of the box."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from polyion.model.chain import Chain
from polyion.model.checks import Floats
from polyion.model.solvent import VALENCES
from polyion.montecarlo.energies.backbone import zigzag

_LEAST_COSINE = 0.5  # between a bond and the axis of a stretched chain


def stretched(chain: Chain, rng: np.random.Generator) -> Floats:
    """Return a conformation more stretched than any charge makes it, over (axis, bead), in bonds.

    Its bonds lie in a cone, which keeps the beads apart. In a straight chain no short stretch could
    move, so that only the costly moves of whole tails would loosen it.
    """
    least = max(0.501 * chain.contact_distance / chain.bond_length, _LEAST_COSINE)
    least = max(least, 1 - 1 / (1 + chain.stiffness))
    if chain.angles is not None or least >= 1:
        return zigzag(chain)
    along = rng.uniform(least, 1, int(chain.length) - 1)
    across = np.sqrt(1 - along**2) * np.exp(2j * np.pi * rng.random(len(along)))
    return np.pad(np.cumsum([along, across.real, across.imag], axis=1), ((0, 0), (1, 0)))


def filled(
    beads: Floats,
    salt: Floats,
    side: float,
    diameter: float,
    closest: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Return the positions of the beads and of about `salt` ions of each kind, and the ions'
    charges.

    Positions are over (axis, particle), and all lengths in bonds. The chain is turned at random,
    or a straight one would run into its own image.
    """
    charges = np.repeat(np.array(VALENCES, float), salt.round().astype(int))
    turned = Rotation.from_quat(rng.standard_normal(4)).apply(beads.T)
    points = np.concatenate([turned, side * rng.random((len(charges), 3))])
    wrapped = points % side % side  # once can round up to the side itself
    everything = KDTree(wrapped, boxsize=np.full(3, side))
    pairs = everything.query_pairs(1.001 * diameter, output_type="ndarray")
    kept = np.ones(len(points), bool)
    kept[pairs.max(axis=1)] = False  # the later of two that overlap
    for within_reach in everything.query_ball_point(wrapped[: len(turned)], 1.001 * closest):
        kept[within_reach] = False
    kept[: len(turned)] = True
    return points[kept].T, charges[kept[len(turned) :]]
