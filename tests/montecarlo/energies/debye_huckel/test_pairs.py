"""The energy between two runs of beads."""

import numpy as np
import pytest
from cases import B
from montecarlo.walkers import Walker

from polyion import Chain
from polyion.montecarlo.energies.debye_huckel.beads import NOW, TRIAL, list_charged
from polyion.montecarlo.energies.debye_huckel.kernel import holding
from polyion.montecarlo.energies.debye_huckel.pairs import electric_change
from polyion.montecarlo.energies.screening import screened

LENGTH = 150


@pytest.mark.parametrize(("nearest", "reach"), [(2, 2), (3, 16), (17, 149), (2, 149)])
@pytest.mark.parametrize("charged", [0.1, 0.6, 1])
def test_it_is_the_plain_sum_for_runs_of_any_length(charged, nearest, reach):
    random, given = np.random.default_rng(1), Walker(Chain(B(9), repeats=LENGTH), 0.01).given
    forces = given.forces._replace(coupling=1.4, screening=0.1)
    charge = random.choice([-1, 0.5, 2], LENGTH) * (random.random(LENGTH) < charged)
    old, new = random.normal(size=(2, 3, LENGTH)).cumsum(axis=-1)
    beads = holding(given, old)
    beads.points[NOW, :, :LENGTH], beads.points[TRIAL, :, :LENGTH] = old, new
    beads.q[:LENGTH] = charge
    list_charged(beads)
    apart = np.abs(np.subtract.outer(np.arange(LENGTH), np.arange(LENGTH)))

    def energies(moved):
        r = np.linalg.norm(moved[:, :, None] - old[:, None], axis=0) + np.eye(LENGTH)
        each = 1.4 * np.outer(charge, charge) * np.exp(-0.1 * r) / r
        return each * (apart >= nearest) * (apart <= reach)

    before, after = energies(old), energies(new)
    for low, cut, high in np.sort(random.integers(LENGTH + 1, size=(60, 3))).tolist():
        for own, others in (((low, cut), (cut, high)), ((cut, high), (low, cut))):
            between = slice(*own), slice(*others)
            rounding = 1e-5 * np.abs([before[between], after[between]]).sum()
            found = electric_change(beads, forces, (NOW, TRIAL), own, others, (nearest, reach))
            assert found == pytest.approx((after - before)[between].sum(), rel=0, abs=rounding)


def test_the_screening_is_the_exponential_to_a_millionth():
    x = np.linspace(0.01, 60, 3000, dtype=np.float32)
    found = np.array([one / screened(one, np.float32(1)) for one in x])
    assert np.abs(found - np.exp(-x.astype(float))).max() < 1e-6
