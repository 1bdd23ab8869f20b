"""Where the walkers are put, and what happens when that proves wrong."""

import numpy as np
import pytest
from cases import B
from montecarlo import scores

from polyion import Chain, simulate, titrate
from polyion.model.system import System
from polyion.montecarlo.energies.debye_huckel.energy import DebyeHuckelEnergy
from polyion.montecarlo.replicas import REPLICAS, Replicas, outposts, widened


def test_no_two_outposts_share_a_tally():
    """Or the order of their sums, and so its rounding, would depend on the machine's load."""
    for count in range(1, 100):
        states = [n for zone in outposts(count) for n in zone]
        assert states == sorted(set(states))
        assert states[-1] <= count


@pytest.mark.parametrize("n", [0, 5, 20, 30, 39])
def test_new_walkers_come_on_average_from_their_own_number_of_protons(n):
    energy = DebyeHuckelEnergy(System(Chain(B(9), repeats=40)), 0.1)
    replicas = Replicas(energy, np.random.SeedSequence(1), per_site=False, workers=1)
    weights = np.zeros(40), np.ones(41)
    replicas.arrange(*weights, [range(1), range(39, 40)])
    for own in replicas.walkers:
        for walker in own:
            walker.positions[0, 0] = walker.charge.sum()  # a mark that a copy inherits
    replicas.arrange(*weights, [range(n, n + 1)])
    assert {walker.charge.sum() for (walker,) in replicas.walkers} == {n}
    origins = [walker.positions[0, 0] for (walker,) in replicas.walkers]
    assert np.mean(origins) == pytest.approx(n, abs=1.5 * 39 / REPLICAS)


def test_zones_grow_into_a_gap_but_not_far():
    zones = [range(10, 20), range(24, 40)]
    assert widened(zones, [range(8, 35)]) == [range(8, 22), range(22, 40)]
    assert widened(zones, [range(12, 15)]) == zones
    assert widened(zones, [range(60, 62)]) is None


def test_a_zone_that_stops_short_grows_and_keeps_its_samples(monkeypatch):
    trials = []
    arrange = Replicas.arrange

    def arrange_short(self, ln_K, wanted, zones, **options):
        *others, last = zones
        trials.append("posted" not in options)
        arrange(self, ln_K, wanted, [*others, last[: 2 * len(last) // 3]], **options)

    monkeypatch.setattr(Replicas, "arrange", arrange_short)
    chain = Chain(B(9), repeats=40)
    result = simulate(chain, [8], 0.1, reach=2, seed=1, time_limit=60)
    assert sum(trials) == 1
    exact = titrate(chain, [8], 0.1)
    found = {name: scores.z_scores(result, exact, name) for name in ("theta", "capacitance", "r2")}
    assert scores.largest(found) < 4
