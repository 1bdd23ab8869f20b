"""The box itself: what it conserves, and what it holds beside a chain without charge."""

import numpy as np
import pytest
from cases import A, B, N
from montecarlo.ion_cases import SOLVENT
from numpy.testing import assert_allclose, assert_array_equal

from polyion import Chain, ExplicitIons, Site
from polyion.model.solvent import VALENCES
from polyion.model.system import System
from polyion.montecarlo import tallies
from polyion.montecarlo.energies.ions.energy import IonEnergy
from polyion.montecarlo.energies.ions.kernel import advance
from polyion.montecarlo.energy import lone_walk

MIXED = Chain([A(4), A(5), N, B(6), Site.fixed(-2), A(6, charge=-2)], repeats=4, bond_length=0.3)


class Walker:
    def __init__(self, chain, salt, **ions):
        self.energy = IonEnergy(System(chain, ExplicitIons(**ions), SOLVENT), salt)
        self.given = self.energy.parameters()
        self.positions, self.charge, self.stream = self.energy.start(
            np.random.default_rng(0), coiled=True
        )

    def advance(self, cycles, **changes):
        """At pH 5; returns the mean tallies."""
        walk = lone_walk(np.full(len(self.given.sites.bead) + 2, 5 * np.log(10)), cycles, 4)
        advance(self.given._replace(**changes), self.positions, self.charge, walk, self.stream)
        return walk.sums.sum(axis=(0, 1)) / cycles

    def distances(self):
        """Between all beads and ions, in nm; infinite on the diagonal."""
        beads, side = len(self.given.sites.charge), self.given.side
        points = self.positions[:, : beads + np.count_nonzero(self.charge[beads:])]
        offsets = points[:, :, None] - points[:, None, :]
        r = np.linalg.norm(offsets - side * np.rint(offsets / side), axis=0)
        np.fill_diagonal(r, np.inf)
        return r * self.energy.chain.bond_length


SALTS = {
    "NaCl": (0.05, {}),
    "CaCl2 alone": (0.03, {"divalent_cations": 0.01}),
    "calcium in saline": (0.15, {"divalent_cations": 0.005}),
    "sulfate": (0.1, {"divalent_anions": 0.02}),
}


@pytest.mark.parametrize("salt", SALTS)
def test_the_box_stays_neutral_and_nothing_overlaps(salt):
    strength, ions = SALTS[salt]
    walker, chain_charges = Walker(MIXED, strength, site_concentration=0.2, **ions), set()
    for _ in range(60):
        walker.advance(10)
        assert walker.charge.sum() == 0
        chain_charges.add(walker.charge[:24].sum())
        r = walker.distances()
        bonds = np.arange(23)
        assert_allclose(r[bonds, bonds + 1], 0.3, rtol=1e-9)
        r[bonds, bonds + 1] = r[bonds + 1, bonds] = np.inf
        assert r.min() > 0.355 * (1 - 1e-4)
    assert len(chain_charges) > 2


def test_the_kept_potentials_are_the_plain_sum_over_nearest_images():
    walker = Walker(MIXED, 0.1, site_concentration=0.1, divalent_cations=0.01)
    walker.advance(20)
    tallied = walker.advance(1, chain_moves=0, ion_moves=2000)[tallies.ENERGY]
    r = walker.distances()
    charge = walker.charge[: len(r)]
    terms = (charge * (0.71 / r @ charge))[walker.given.sites.bead]
    assert tallied == pytest.approx(terms.sum(), abs=1e-4 * np.abs(terms).sum())


def test_a_thick_chain_keeps_its_ions_away_and_has_the_plain_sum_of_its_potentials():
    walker = Walker(MIXED, 0.1, site_concentration=0.1, divalent_cations=0.01, radius=0.6)
    walker.advance(20)
    tallied = walker.advance(1, chain_moves=0, ion_moves=2000)[tallies.ENERGY]
    r = walker.distances()
    assert 0.6 * (1 - 1e-4) < r[:24, 24:].min() < 0.7
    assert r[24:, 24:].min() > 0.355 * (1 - 1e-4)
    r[:24, :24] = np.hypot(r[:24, :24], 0.6)
    energy, bonds = 0.71 / r, np.arange(23)
    energy[bonds, bonds + 1] += 0.71 / 0.6 / 4
    energy[bonds + 1, bonds] += 0.71 / 0.6 / 4
    charge = walker.charge[: len(r)]
    terms = (charge * (energy @ charge))[walker.given.sites.bead]
    assert tallied == pytest.approx(terms.sum(), abs=1e-4 * np.abs(terms).sum())


@pytest.mark.parametrize("salt", SALTS)
def test_a_neutral_chain_leaves_the_concentrations_of_the_reservoir(salt):
    strength, ions = SALTS[salt]
    walker = Walker(Chain(N, repeats=5), strength, site_concentration=0.003, **ions)
    walker.advance(100, chain_moves=1)
    found = walker.advance(4000, chain_moves=1)[tallies.OWN :] / (0.602214 * walker.energy.side**3)
    cations, anions = ions.get("divalent_cations", 0), ions.get("divalent_anions", 0)
    assert found @ np.square(VALENCES) / 2 == pytest.approx(strength, rel=0.03)
    assert_allclose(found[2:], [cations, anions], rtol=0.03)


def test_ties_change_the_speed_and_not_the_size():
    """Without ties, each move of the chain is a plain Metropolis step."""
    chain, sizes = Chain(Site.fixed(-1), repeats=10, bond_length=0.35), []
    for strength in (0.0, 0.5, 1.5):
        walker = Walker(chain, 0.02, site_concentration=0.1, divalent_cations=0.002)
        carrying = walker.given.carrying._replace(strength=strength)
        blocks = [walker.advance(400, carrying=carrying)[tallies.RG2] for _ in range(21)][1:]
        sizes.append((np.mean(blocks), np.std(blocks, ddof=1) / np.sqrt(len(blocks))))
    for size, error in sizes[1:]:
        assert error < 0.01 * size
        assert size == pytest.approx(sizes[0][0], abs=4 * np.hypot(error, sizes[0][1]))


def test_two_calls_give_the_numbers_of_one():
    once, twice = (Walker(MIXED, 0.05, site_concentration=0.1) for _ in range(2))
    once.advance(7)
    twice.advance(3)
    twice.advance(4)
    assert_array_equal(once.charge, twice.charge)
    assert_array_equal(once.distances(), twice.distances())
