"""The kernel's shortcuts, on chains long enough to take them."""

import numpy as np
import pytest
from cases import A, B, N
from montecarlo.scores import pair_energies
from montecarlo.walkers import Walker
from numpy.testing import assert_allclose, assert_array_equal

from polyion import Chain, Site
from polyion.montecarlo import tallies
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


def test_pairs_past_the_horizon_decide_no_move():
    near, everything = Walker(LONG, 0.5), Walker(LONG, 0.5)
    assert near.given.horizon < LONG.length / 10
    near.advance(4)
    everything.given = everything.given._replace(horizon=1e9)
    everything.advance(4)
    assert_array_equal(near.positions, everything.positions)
    short_sighted = Walker(LONG, 0.5)
    short_sighted.given = short_sighted.given._replace(horizon=-LANES / 2.0)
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
def test_tails_that_wait_for_the_end_of_a_burst_go_where_every_move_would_take_them(joints):
    chain = Chain([B(9), B(4), N], repeats=70, bond_length=0.5, **joints)
    waiting, prompt = Walker(chain, 0.01), Walker(chain, 0.01)
    start = waiting.positions.copy()
    prompt.set_moves(contact=1e-9)  # which refuses nothing, but keeps every bead up to date
    for walker in (waiting, prompt):
        walker.set_moves(per_cycle=40)  # few, since rounding grows with each
        walker.advance(1)
    assert np.abs(waiting.positions - start).max() > 10
    assert_allclose(waiting.positions, prompt.positions, rtol=0, atol=1e-8)


def test_frozen_angles_stay_while_the_torsions_turn():
    angles = np.linspace(1.5, 2.5, 28)
    walker = Walker(Chain(B(9), repeats=30, angles=angles), 0.1)
    walker.advance(50)
    bonds = np.diff(walker.positions)
    assert_allclose((bonds[:, 1:] * bonds[:, :-1]).sum(axis=0), -np.cos(angles), atol=1e-10)
    assert np.linalg.svd(bonds, compute_uv=False).min() > 0.5  # no longer flat
