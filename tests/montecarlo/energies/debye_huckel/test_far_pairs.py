"""Bursts of moves, which the far pairs accept as a whole."""

import copy
import itertools

import numpy as np
import pytest
from cases import A, B, N
from montecarlo import plain_residues as plain
from montecarlo.scores import pair_energies
from montecarlo.walkers import Walker, z_between
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from polyion import Chain, Site
from polyion.montecarlo.energies.backbone import STILL
from polyion.montecarlo.energies.debye_huckel.beads import NOW, TRIAL, carry, room_for_beads
from polyion.montecarlo.energies.debye_huckel.far_pairs import NEAR, accepts_far_pairs
from polyion.montecarlo.energies.debye_huckel.pairs import OVERLAP
from polyion.montecarlo.energies.vectors import LANES

SEQUENCE = "KDWEGFKSpSRYAEELHPK" * 8 + "WD"  # both ends bear two sites, and no block comes out even
TRIES = 4000


def reshaped(walker, count, angle=1.0):
    """Yield a block, and the positions over (bead, axis) before and after three pivots in it."""
    random, length = np.random.default_rng(1), walker.positions.shape[1]
    for block in random.integers((length - 2) // LANES + 1, size=count).tolist():
        walker.advance(2)
        moved = walker.positions.copy()
        for joint in random.integers(block * LANES, min((block + 1) * LANES, length), 3):
            turn = Rotation.from_rotvec(random.normal(size=3) * random.random() * angle).as_matrix()
            moved[:, joint:] = moved[:, [joint]] + turn @ (moved[:, joint:] - moved[:, [joint]])
        yield block, walker.positions.T, moved.T


def accepted(walker, block, before, after, tries=TRIES):
    """How often the far pairs accept this change, under the walker's charges."""
    at_rest, length = copy.copy(walker), len(before)
    at_rest.positions = before.T.copy()
    at_rest.given = walker.given._replace(bridges=None)
    at_rest.set_moves(per_cycle=0, sweeps=0)
    at_rest.advance(1)  # which leaves the kernel's memory ready for a burst
    beads, after = room_for_beads(), (after - before).T + at_rest.positions
    beads.exact[TRIAL, :, : length + LANES] = np.pad(after, [(0, 0), (0, LANES)], "edge")
    carry(beads, TRIAL, NOW, (0, length), (0, 0), STILL)
    kept, count = beads.contacts[:20, :20], 0
    contacts = kept.copy()
    for _ in range(tries):
        count += accepts_far_pairs(beads, walker.given.forces, block, walker.stream)
        kept[:] = contacts
    return count


def imbalance(walker, block, before, after, rise):
    """The z-score of detailed balance: a change passes exp(−rise) times as often as its reverse."""
    counts = np.array([accepted(walker, block, *way) for way in [(before, after), (after, before)]])
    if counts.min() < 30:
        assert abs(rise) > 1.5  # or the two factors of a weight would have to cancel
        return np.nan
    variance = (1 / counts - 1 / TRIES).sum() + 1 / TRIES**1.5  # a rare refusal may not be met
    return (np.log(counts[1] / counts[0]) - rise) / np.sqrt(variance)


@pytest.mark.parametrize(("salt", "reach"), [(0, None), (0.01, None), (0.5, None), (0, 33)])
@pytest.mark.parametrize("unit", [[B(9), N], [B(9), A(3), N]], ids=["polybase", "ampholyte"])
def test_the_charges_keep_detailed_balance_with_the_plain_sum(unit, salt, reach):
    chain = Chain(unit, repeats=100, bond_length=0.5, contact_distance=0.4)
    walker, z = Walker(chain, salt, reach), []
    for block, *states in reshaped(walker, 8, angle=0.4):
        pairs = [np.triu(pair_energies(chain, r, salt, reach)[1], NEAR + 1) for r in states]
        rise = walker.charge @ (pairs[1] - pairs[0]) @ walker.charge
        points = copy.copy(walker)
        points.given = walker.given._replace(forces=walker.given.forces._replace(contact=0.0))
        z.append(imbalance(points, block, *states, rise))
    assert np.isfinite(z).sum() >= 4
    assert np.nanmax(np.abs(z)) < 4


def test_hard_beads_are_refused_just_if_a_far_pair_overlaps():
    walker = Walker(Chain(N, repeats=300, bond_length=0.5, contact_distance=0.4), 0.1)
    verdicts = []
    for block, before, after in reshaped(walker, 100):
        closest = plain.distances(after)[np.triu_indices(300, NEAR + 1)].min()
        verdicts.append(accepted(walker, block, before, after, tries=1))
        assert verdicts[-1] == (closest > 0.8)
    assert 10 < sum(verdicts) < 95


@pytest.mark.parametrize("salt", [0, 0.15, 2])
def test_residues_keep_detailed_balance_with_the_plain_sums(salt):
    walker, z = Walker(Chain.peptide(SEQUENCE), salt), []
    energy, bearer = walker.energy, walker.given.bearer
    kinds, is_far = energy.residues.kinds(), np.abs(bearer[:, None] - bearer) > NEAR
    for block, *states in reshaped(walker, 16, angle=0.5):
        in_nm = plain.BOND * np.array(states)
        contacts = plain.contact_energy(kinds, in_nm, energy.system.solvent, NEAR + 1)
        if contacts[1] > OVERLAP:
            assert not accepted(walker, block, *states, tries=100)
            continue
        charges = plain.unit_charge_energies(energy, in_nm) * is_far @ walker.charge @ walker.charge
        z.append(imbalance(walker, block, *states, np.diff(contacts + charges).item()))
    assert np.isfinite(z).sum() >= 8
    assert np.nanmax(np.abs(z)) < 4


def test_a_burst_leaves_no_trace_of_a_past_shape_in_the_spheres():
    """Otherwise the reverse of a change could meet other tests than the change did."""
    walker = Walker(Chain(B(9), repeats=320, bond_length=0.5), 0.01, pH=8)
    walker.advance(3)
    blocks = walker.positions.T.reshape(-1, LANES, 3)
    centres = (blocks[:, [3]] + blocks[:, [12]]) / 2
    radii = np.linalg.norm(blocks - centres, axis=2).max(axis=1)
    assert_allclose(room_for_beads().radius[:20], radii, atol=2e-3)


@pytest.mark.parametrize("salt", [0.001, 0.01, 0.1])
def test_the_spheres_bound_the_energy_between_their_charges(salt):
    chain = Chain([B(9), B(9), N, Site.fixed(2)], repeats=75, bond_length=0.5)
    walker = Walker(chain, salt)
    walker.advance(10)
    beads, forces = room_for_beads(), walker.given.forces
    _, energies = pair_energies(chain, walker.positions.T, salt)
    energies *= np.outer(walker.charge, walker.charge)
    blocks = np.split(np.arange(chain.length), range(LANES, chain.length, LANES))
    shares = []
    for i, k in itertools.combinations(range(len(blocks)), 2):
        apart = np.linalg.norm(beads.centre[NOW, :, i] - beads.centre[NOW, :, k]).item()
        gap = apart - beads.radius[[i, k]].sum().item()
        if gap > 0:
            unit = forces.coupling * np.exp(-forces.screening * gap) / gap
            bound = beads.load[[i, k]].prod().item() * unit
            shares.append(energies[np.ix_(blocks[i], blocks[k])].sum() / bound)
    assert 0.1 < max(shares) <= 1  # valid, and not far too loose


def test_the_loads_follow_the_protons_before_any_burst():
    """In a weakly charged chain, a block may just have gained its only charge."""
    walker = Walker(Chain(B(9), repeats=320, bond_length=0.5), 0.01, pH=10)
    walker.advance(10)
    walker.set_moves(per_cycle=0)
    for _ in range(10):
        walker.advance(1)
        is_charged = walker.charge.reshape(-1, LANES).any(axis=1)
        assert (room_for_beads().load[:20] > 0).tolist() == is_charged.tolist()


@pytest.mark.parametrize(
    ("chain", "salt", "cycles"),
    [
        (Chain(B(9), repeats=110, bond_length=0.5), 0.001, 200),
        (Chain(B(9), repeats=110, bond_length=0.5, contact_distance=0.3), 0.001, 200),
        (Chain(B(9), repeats=110, bond_length=0.5, contact_distance=0.5), 0.1, 200),
        (Chain.peptide("KKSKGFKSRG" * 4 + "DEGESGESDY" * 5), 0.05, 600),
    ],
    ids=["points", "hard-beads", "hard-beads-in-salt", "residues"],
)
def test_bursts_give_the_averages_of_single_moves(chain, salt, cycles):
    bursts, single = Walker(chain, salt, pH=8), Walker(chain, salt, pH=8)
    assert bursts.given.bursts.most > 1
    single.given = single.given._replace(bursts=None)
    assert np.abs(z_between(bursts.means(cycles), single.means(cycles))).max() < 4
