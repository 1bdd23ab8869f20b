"""The change of energy between two runs of charges."""

import numpy as np
import pytest

from polyion.montecarlo.energies.debye_huckel.charges import (
    Pairs,
    energy_change,
    pack,
    place,
    room_for_charges,
)

LENGTH = 150


@pytest.mark.parametrize(("nearest", "reach"), [(2, 2), (3, 16), (17, 149), (2, 149)])
@pytest.mark.parametrize("charged", [0.1, 0.6, 1])
def test_it_is_the_plain_sum_for_runs_of_any_length(charged, nearest, reach):
    random, pairs = np.random.default_rng(1), Pairs(1.4, 0.1, nearest, reach)
    charge = random.choice([-1, 0.5, 2], LENGTH) * (random.random(LENGTH) < charged)
    old, new = random.normal(size=(2, 3, LENGTH)).cumsum(axis=-1)
    charges = room_for_charges(LENGTH)
    pack(charge, charges)
    place(old, (0, LENGTH), charges, charges.old)
    place(new, (0, LENGTH), charges, charges.new)
    apart = np.abs(np.subtract.outer(np.arange(LENGTH), np.arange(LENGTH)))

    def energies(positions):
        r = np.linalg.norm(positions[:, :, None] - positions[:, None], axis=0) + np.eye(LENGTH)
        each = pairs.coupling * np.outer(charge, charge) * np.exp(-pairs.screening * r) / r
        return each * (apart >= nearest) * (apart <= reach)

    before, after = energies(old), energies(new)
    for low, cut, high in np.sort(random.integers(LENGTH + 1, size=(60, 3))):
        between = slice(low, cut), slice(cut, high)
        expected = (after - before)[between].sum()
        rounding = 1e-5 * np.abs([before[between], after[between]]).sum()
        runs = tuple(charges.rank[[low, cut]]), tuple(charges.rank[[cut, high]])
        for own, others in (runs, runs[::-1]):
            found = energy_change(pairs, charges, own, others)
            assert found == pytest.approx(expected, rel=0, abs=rounding)
