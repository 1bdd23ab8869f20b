"""The kernel's shortcuts, on chains long enough to take them."""

import numpy as np
import pytest
from cases import A, B, N
from montecarlo.scores import pair_energies
from numpy.testing import assert_allclose, assert_array_equal

from polyion import Chain, Site, Solvent
from polyion.montecarlo import kernel
from polyion.montecarlo.system import System

LONG = Chain([B(9), B(8), N, A(8), B(9), Site.fixed(1)], repeats=50, contact_distance=0.3)


class Walker:
    def __init__(self, chain, salt, reach=None):
        system = System(chain, Solvent(), salt, reach)
        self.model, self.positions = system.model(), system.stretched()
        self.charge, self.rng = self.model.charge.copy(), np.random.default_rng(0)

    def advance(self, cycles, **changes):
        """At pH 5; returns the tallies."""
        steps = np.full(len(self.model.sites) + 2, 5 * np.log(10))
        tallies = np.zeros((len(steps) - 1, kernel.SITES))
        state = self.positions, self.charge, steps, steps, tallies
        kernel.advance(self.model._replace(**changes), *state, cycles, self.rng)
        return tallies.sum(axis=0)


@pytest.mark.parametrize(("salt", "reach"), [(0, None), (0.01, None), (1, None), (0.1, 20)])
def test_the_energy_is_the_plain_sum_over_pairs(salt, reach):
    walker = Walker(LONG, salt, reach)
    walker.advance(20)
    tallied = walker.advance(1, moves=0)[kernel.ENERGY]
    _, energies = pair_energies(LONG, walker.positions.T, salt, reach)
    terms = (walker.charge * ((energies + energies.T) @ walker.charge))[walker.model.sites]
    assert tallied == pytest.approx(terms.sum(), abs=1e-5 * np.abs(terms).sum())


def test_pairs_past_the_horizon_decide_no_move():
    near, everything = Walker(LONG, 0.5), Walker(LONG, 0.5)
    assert near.model.horizon < LONG.length / 10
    near.advance(4)
    everything.advance(4, horizon=1e9)
    assert_array_equal(near.positions, everything.positions)
    short_sighted = Walker(LONG, 0.5)
    short_sighted.advance(4, horizon=-kernel.LANES / 2.0)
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


def test_frozen_angles_stay_while_the_torsions_turn():
    angles = np.linspace(1.5, 2.5, 28)
    walker = Walker(Chain(B(9), repeats=30, angles=angles), 0.1)
    walker.advance(50)
    bonds = np.diff(walker.positions)
    assert_allclose((bonds[:, 1:] * bonds[:, :-1]).sum(axis=0), -np.cos(angles), atol=1e-10)
    assert np.linalg.svd(bonds, compute_uv=False).min() > 0.5  # no longer flat
