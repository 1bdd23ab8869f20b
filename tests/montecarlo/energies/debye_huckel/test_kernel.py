"""The kernel's shortcuts, on chains long enough to take them."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from cases import A, B, N
from montecarlo import plain_residues as plain
from montecarlo.scores import pair_energies
from montecarlo.walkers import Walker
from numpy.testing import assert_allclose, assert_array_equal

from polyion import Chain, Site
from polyion.montecarlo import tallies
from polyion.montecarlo.energies.debye_huckel.far_pairs import Bursts
from polyion.montecarlo.energies.screening import NEGLIGIBLE
from polyion.montecarlo.energies.vectors import LANES

LONG = Chain([B(9), B(8), N, A(8), B(9), Site.fixed(1)], repeats=50, contact_distance=0.3)


@pytest.mark.parametrize(
    ("salt", "reach"), [(0, None), (0.01, None), (1, None), (0.1, 20), (3, 100)]
)
def test_the_energy_is_the_plain_sum_over_pairs(salt, reach):
    walker = Walker(LONG, salt, reach)
    walker.advance(20)
    walker.set_moves(per_cycle=0)
    tallied = walker.advance(1)[tallies.ENERGY]
    _, energies = pair_energies(LONG, walker.positions.T, salt, reach)
    terms = (walker.charge * ((energies + energies.T) @ walker.charge))[walker.given.sites.bead]
    assert tallied == pytest.approx(terms.sum(), abs=1e-5 * np.abs(terms).sum())


@pytest.mark.parametrize("salt", [0, 0.15, 2])
def test_so_it_is_in_a_peptide_whose_ends_bear_two_sites(salt):
    walker = Walker(Chain.peptide("KDWEGFKSpSRYAEELHPK" * 8 + "WD"), salt)
    walker.advance(20)
    walker.set_moves(per_cycle=0)
    tallied = walker.advance(1)[tallies.ENERGY]
    energies = plain.unit_charge_energies(walker.energy, plain.BOND * walker.positions.T)
    terms = (walker.charge * ((energies + energies.T) @ walker.charge))[walker.given.sites.bead]
    left_out = len(terms) * NEGLIGIBLE
    assert tallied == pytest.approx(terms.sum(), abs=1e-5 * np.abs(terms).sum() + left_out)


def with_horizon(horizon):
    walker = Walker(LONG, 0.5)
    walker.given = walker.given._replace(forces=walker.given.forces._replace(horizon=horizon))
    return walker


def test_pairs_past_the_horizon_decide_no_move():
    near, everything, short_sighted = Walker(LONG, 0.5), with_horizon(1e9), with_horizon(0.0)
    assert near.given.forces.horizon < LONG.length / 10
    near.advance(4)
    everything.advance(4)
    assert_array_equal(near.positions, everything.positions)
    short_sighted.advance(4)
    assert not np.array_equal(short_sighted.positions, everything.positions)


def test_bonds_stay_rigid_and_beads_apart():
    chain = Chain([B(9)] * 3 + [A(3)] * 3, repeats=40, contact_distance=0.25)
    walker, closest = Walker(chain, 0.01), []
    for _ in range(10):
        walker.advance(20)
        r, _ = pair_energies(chain, walker.positions.T, 0)
        assert_allclose(np.diag(r, 1), chain.bond_length, rtol=1e-10)
        closest.append(r[np.triu_indices(chain.length, 2)].min())
    assert 0.25 * (1 - 1e-4) < min(closest) < 0.251


@pytest.mark.parametrize("joints", [{}, {"stiffness": 2}, {"angles": 2.0}], ids=str)
def test_a_burst_changes_the_shape_of_one_block_alone(joints):
    """The tail, which waits for the end of the burst, must go where the moves would take it."""
    walker = Walker(Chain([B(9), B(4), N], repeats=70, bond_length=0.5, **joints), 0.01)
    walker.advance(5)
    walker.given = walker.given._replace(bursts=Bursts(9, 9, 0.0))
    walker.set_moves(per_cycle=4)  # one burst in a cycle
    furthest = []
    for _ in range(100):
        before = plain.distances(walker.positions.T)
        walker.advance(1)
        change = np.triu(np.abs(plain.distances(walker.positions.T) - before))
        first, second = np.nonzero(change > 1e-9)
        if len(first):  # every pair that has changed reaches into one block, or across it
            assert first.max() // LANES <= second.min() // LANES
            furthest.append(change[0, -1])
    assert max(furthest) > 5


def test_frozen_angles_stay_while_the_torsions_turn():
    angles = np.linspace(1.5, 2.5, 28)
    walker = Walker(Chain(B(9), repeats=30, angles=angles), 0.1)
    walker.advance(50)
    bonds = np.diff(walker.positions)
    assert_allclose((bonds[:, 1:] * bonds[:, :-1]).sum(axis=0), -np.cos(angles), atol=1e-10)
    assert np.linalg.svd(bonds, compute_uv=False).min() > 0.5  # no longer flat


def test_as_plain_python_the_kernel_makes_the_same_moves():
    blocks = Chain([B(9)] * 52 + [A(4)] * 50, contact_distance=0.3, stiffness=1)
    walkers = [Walker(chain, 0.01, pH=7) for chain in (blocks, Chain.peptide("KDWEGFKS" * 10))]
    for walker in walkers:
        walker.advance(20)
        walker.set_moves(per_cycle=20)
    script = (
        "import pickle, sys; walkers = pickle.load(sys.stdin.buffer); "
        "pickle.dump([walker.advance(1) for walker in walkers], sys.stdout.buffer)"
    )
    variables = {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    found = subprocess.check_output(
        [sys.executable, "-c", script], input=pickle.dumps(walkers), env=os.environ | variables
    )
    for walker, tallied in zip(walkers, pickle.loads(found), strict=True):
        assert_allclose(tallied, walker.advance(1), rtol=1e-4, atol=1e-6)
