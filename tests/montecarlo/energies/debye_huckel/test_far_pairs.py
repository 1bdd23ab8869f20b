"""Bursts of moves, which the far pairs accept as a whole."""

import itertools

import numpy as np
import pytest
from cases import A, B, N
from montecarlo import plain_residues as plain
from montecarlo.scores import pair_energies
from montecarlo.walkers import Walker, z_between
from scipy.spatial.transform import Rotation

from polyion import Chain, Site
from polyion.montecarlo.energies.backbone import STILL
from polyion.montecarlo.energies.debye_huckel.beads import NOW, TRIAL, carry, room_for_beads
from polyion.montecarlo.energies.debye_huckel.far_pairs import NEAR, accepts_far_pairs
from polyion.montecarlo.energies.debye_huckel.pairs import OVERLAP
from polyion.montecarlo.energies.vectors import LANES

SEQUENCE = "KDWEGFKSpSRYAEELHPK" * 8 + "WD"  # both ends bear two sites, and no block comes out even
ANY = 1e30  # kT, which allows all but an overlap


def reshaped(walker, count=30):
    """Yield a block, and the positions before and after pivots in it, as the kernel holds them."""
    random, length = np.random.default_rng(1), walker.positions.shape[1]
    for block in random.integers((length - 2) // LANES + 1, size=count).tolist():
        walker.advance(2)
        moved = walker.positions.copy()
        for joint in random.integers(block * LANES, min((block + 1) * LANES, length), 3):
            turn = Rotation.from_rotvec(random.normal(size=3) * random.random()).as_matrix()
            moved[:, joint:] = moved[:, [joint]] + turn @ (moved[:, joint:] - moved[:, [joint]])
        beads = room_for_beads()
        beads.exact[TRIAL, :, : length + LANES] = np.pad(moved, [(0, 0), (0, LANES)], "edge")
        carry(beads, TRIAL, NOW, (0, length), (0, 0), STILL)
        yield block, walker.positions.T, moved.T


def accepts(forces, block, allowed):
    """The verdict alone: the energies of the tiles stay as they were."""
    beads = room_for_beads()
    contacts = beads.contacts.copy()
    verdict = accepts_far_pairs(beads, forces, block, allowed)
    beads.contacts[:] = contacts
    return verdict


def check_verdicts(forces, block, change, allowing):
    margin = 1e-3 + 1e-4 * abs(change)
    for offset in (margin, 0.3 + margin, 30 + margin):
        assert accepts(forces, block, allowing(change + offset))
        assert not accepts(forces, block, allowing(change - offset))


@pytest.mark.parametrize(("salt", "reach"), [(0, None), (0.01, None), (0.5, None), (0, 33)])
@pytest.mark.parametrize("unit", [[B(9), N], [B(9), A(3), N]], ids=["polybase", "ampholyte"])
def test_the_verdict_on_the_charges_is_that_of_the_plain_sum(unit, salt, reach):
    chain = Chain(unit, repeats=100, bond_length=0.5, contact_distance=0.4)
    walker = Walker(chain, salt, reach)
    walker.given = walker.given._replace(bridges=walker.given.bridges[:0])
    without_contacts = walker.given.forces._replace(contact=0.0)
    for block, *states in reshaped(walker, 10):
        pairs = [np.triu(pair_energies(chain, r, salt, reach)[1], NEAR + 1) for r in states]
        change = walker.charge @ (pairs[1] - pairs[0]) @ walker.charge
        check_verdicts(without_contacts, block, change, lambda rise: (ANY, rise))


def test_hard_beads_are_refused_just_if_a_far_pair_overlaps():
    walker = Walker(Chain(N, repeats=300, bond_length=0.5, contact_distance=0.4), 0.1)
    verdicts = []
    for block, _, after in reshaped(walker, 100):
        closest = plain.distances(after)[np.triu_indices(300, NEAR + 1)].min()
        verdicts.append(accepts(walker.given.forces, block, (ANY, ANY)))
        assert verdicts[-1] == (closest > 0.8)
    assert 10 < sum(verdicts) < 95


@pytest.mark.parametrize("salt", [0, 0.15, 2])
def test_the_verdicts_on_residues_are_those_of_the_plain_sums(salt):
    walker, overlaps = Walker(Chain.peptide(SEQUENCE), salt), 0
    energy, forces, bearer = walker.energy, walker.given.forces, walker.given.bearer
    kinds, is_far = energy.residues.kinds(), np.abs(bearer[:, None] - bearer) > NEAR
    for block, *states in reshaped(walker):
        in_nm = plain.BOND * np.array(states)
        before, after = plain.contact_energy(kinds, in_nm, energy.system.solvent, NEAR + 1)
        if not accepts(forces, block, (ANY, ANY)):
            assert after > OVERLAP / 2
            overlaps += 1
            continue
        check_verdicts(forces, block, after - before, lambda rise: (rise, ANY))
        before, after = plain.unit_charge_energies(energy, in_nm) * is_far @ walker.charge
        check_verdicts(forces, block, (after - before) @ walker.charge, lambda rise: (ANY, rise))
    assert 0 < overlaps < 20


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
    assert bursts.given.moves.burst[1] > 1
    single.set_moves(burst=(0, 0))
    assert np.abs(z_between(bursts.means(cycles), single.means(cycles))).max() < 4
