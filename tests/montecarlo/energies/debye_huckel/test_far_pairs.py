"""Bursts of moves, which the far pairs accept as a whole."""

import itertools

import numpy as np
import pytest
from cases import A, B, N
from montecarlo.scores import pair_energies
from montecarlo.walkers import Walker, z_between
from scipy.spatial.transform import Rotation

from polyion import Chain, Site
from polyion.montecarlo.energies.debye_huckel.charges import pack, place, room_for_charges
from polyion.montecarlo.energies.debye_huckel.energy import NEAR
from polyion.montecarlo.energies.debye_huckel.far_pairs import rises_less, room_for_spheres


@pytest.mark.parametrize("salt", [0, 0.01, 0.5])
@pytest.mark.parametrize("unit", [[B(9), N], [B(9), A(3), N]], ids=["polybase", "ampholyte"])
def test_the_verdict_is_that_of_the_plain_sum(unit, salt):
    chain = Chain(unit, repeats=100, bond_length=0.5, contact_distance=0.4)
    walker, length, random = Walker(chain, salt), chain.length, np.random.default_rng(1)
    walker.advance(10)
    far = walker.given.moves.pairs._replace(nearest=NEAR + 1)
    charges, spheres = room_for_charges(length), room_for_spheres(length)
    pack(walker.charge, charges)
    place(walker.positions, (0, length), charges, charges.old)

    def energy(positions):
        _, pairs = pair_energies(chain, positions.T, salt)
        return walker.charge @ np.triu(pairs, NEAR + 1) @ walker.charge

    for first in random.integers(1, length - NEAR, 10).tolist():
        moved = walker.positions.copy()
        for joint in random.integers(first, first + NEAR, 3):
            turn = Rotation.from_rotvec(random.normal(size=3) * random.random()).as_matrix()
            moved[:, joint:] = moved[:, [joint]] + turn @ (moved[:, joint:] - moved[:, [joint]])
        place(moved, (0, length), charges, charges.new)
        change = energy(moved) - energy(walker.positions)
        margin, stretch = 1e-3 + 1e-4 * abs(change), (first, first + NEAR)
        for offset in (margin, 0.3 + margin, 30 + margin):
            assert rises_less(far, charges, stretch, spheres, change + offset)
            assert not rises_less(far, charges, stretch, spheres, change - offset)


@pytest.mark.parametrize("salt", [0.001, 0.01, 0.1])
def test_the_spheres_bound_the_energy_between_their_charges(salt):
    chain = Chain([B(9), B(9), N, Site.fixed(2)], repeats=75, bond_length=0.5)
    walker, length = Walker(chain, salt), chain.length
    walker.advance(10)
    far = walker.given.moves.pairs._replace(nearest=NEAR + 1)
    charges, spheres = room_for_charges(length), room_for_spheres(length)
    pack(walker.charge, charges)
    for points in (charges.old, charges.new):
        place(walker.positions, (0, length), charges, points)
    rises_less(far, charges, (140, 140 + NEAR), spheres, 1.0)  # for the spheres that it leaves

    _, energies = pair_energies(chain, walker.positions.T, salt)
    energies *= np.outer(walker.charge, walker.charge)
    edges = spheres.first[: spheres.first.argmax() + 1]
    blocks = np.split(charges.bead, edges[1:])[:-1]
    shares = []
    for i, k in itertools.combinations(range(len(blocks)), 2):
        apart = np.linalg.norm(spheres.old[:, i] - spheres.old[:, k]).item()
        gap = apart - spheres.radius[[i, k]].sum().item()
        if gap > 0:
            unit = far.coupling * np.exp(-far.screening * gap) / gap
            bound = spheres.load[[i, k]].prod().item() * unit
            shares.append(energies[np.ix_(blocks[i], blocks[k])].sum() / bound)
    assert 0.1 < max(shares) <= 1  # valid, and not far too loose


@pytest.mark.parametrize(("salt", "contact"), [(0.001, 0), (0.001, 0.3), (0.1, 0.3)])
def test_bursts_give_the_averages_of_single_moves(salt, contact):
    chain = Chain(B(9), repeats=110, bond_length=0.5, contact_distance=contact)
    bursts, single = Walker(chain, salt, pH=8), Walker(chain, salt, pH=8)
    assert bursts.given.moves.longest_burst > 1
    single.set_moves(near=single.given.moves.pairs, longest_burst=1)
    assert np.abs(z_between(bursts.means(80), single.means(80))).max() < 4
