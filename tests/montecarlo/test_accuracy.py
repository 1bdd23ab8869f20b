"""A seeded part of `make validate ONLY=simulation`."""

import numpy as np
import pytest
from cases import A, B, N
from montecarlo import scores
from montecarlo.scores import LARGEST, PH, largest, rms, z_scores

from polyion import Chain, Site, Solvent, simulate, titrate
from polyion.montecarlo import simulated_binding, standard_error
from polyion.montecarlo.estimates import shares


@pytest.mark.parametrize("case", scores.SHORT_RANGE)
def test_reach_2_is_the_exact_solver(case):
    assert largest(scores.against_exact(case, seed=1)) < LARGEST


def test_the_comparison_can_fail():
    chain, salt = scores.SHORT_RANGE["polybase"]
    third_neighbours = simulate(chain, PH, salt, reach=3, seed=1)
    assert abs(z_scores(third_neighbours, titrate(chain, PH, salt), "theta")).max() > 5 * LARGEST


@pytest.mark.parametrize("salt", [0.001, 1])
def test_all_pairs_match_the_reference(salt):
    """At the usual precision the run's own noise decides, and fails a few seeds in a hundred."""
    table = scores.reference_curves()[50, salt]
    assert largest(scores.against_reference(table, seed=1, precision=0.0005)) < 4


@pytest.mark.parametrize("reach", scores.FAUNUS)
def test_faunus_agrees(reach):
    assert largest(scores.against_faunus(reach, seed=1, precision=0.001)) < 4


def test_all_pairs_of_a_mixed_chain_match_brute_force():
    assert largest(scores.against_brute_force(None, seed=1, precision=0.001)) < LARGEST


def test_the_errors_are_honest():
    for name, z in scores.over_seeds("mixed", range(30)).items():
        assert 0.7 < rms(z) < 1.4, name


def test_no_reach_is_the_ideal_chain():
    result = simulate(Chain(A(5), repeats=15), PH, 0.1, reach=0, seed=1)
    ideal = {"theta": 1 / (1 + 10 ** (PH - 5)), "r2_ratio": 1.0, "rg2": 0.25**2 * 224 / 90}
    assert largest({name: z_scores(result, ideal, name) for name in ideal}) < LARGEST


@pytest.mark.parametrize(
    "sites", [[B(9)], [B(9), A(3)], [N], [Site.fixed(1), N, Site.fixed(1)], [N, B(4), N]]
)
def test_the_shortest_chains_are_exact_at_any_pH(sites):
    pH = [-250, 4, 9, 250]
    result, exact = simulate(Chain(sites), pH, 1e30, seed=1), titrate(Chain(sites), pH, 1e30)
    names = set(exact) - {"log_partition"}
    assert set(result) == names | {f"{name}_error" for name in names}
    assert largest({name: z_scores(result, exact, name) for name in names}) < LARGEST


def test_the_apparent_pK_outlasts_the_range_of_a_double():
    result = simulate(Chain(B(100), repeats=3), [-300, 300], 1e30, reach=0, seed=1)
    assert result.pK_apparent.values == pytest.approx([100, 100], abs=1e-9)


def test_the_result_without_pH_gives_every_pH():
    chain, salt = scores.SHORT_RANGE["polyacid with ends"]
    log_weight = simulated_binding(chain, Solvent(), salt, reach=2, seed=1)
    theta = shares(log_weight, PH) @ np.linspace(0, 1, 21)
    error = standard_error(theta)
    assert error.max() < 0.0022
    assert (abs(theta[0] - titrate(chain, PH, salt).theta.values) < LARGEST * error).all()


def test_a_thousand_sites():
    chain = Chain([A(4.5), *[N] * 49], repeats=20, bond_length=0.4)
    result = simulate(chain, [3], 0.1, reach=2, precision=0.01, seed=1)
    exact = titrate(chain, [3], 0.1)
    assert largest({n: z_scores(result, exact, n) for n in ("theta", "r2", "rg2")}) < LARGEST


@pytest.mark.parametrize("length", [16, 17, 31, 112])
def test_a_stiff_chain_is_exact_however_its_beads_fill_the_last_block(length):
    chain = Chain(N, repeats=length, stiffness=15)
    result, exact = simulate(chain, [7], 0.1, seed=1), titrate(chain, [7], 0.1)
    assert largest({name: z_scores(result, exact, name) for name in ("r2", "rg2")}) < LARGEST
