"""Sizes that neighbouring numbers of protons share. The curves here are synthetic."""

import numpy as np
import pytest
from cases import A, B
from montecarlo import scores
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from polyion import Chain, Site
from polyion.constants import LN10
from polyion.model.system import System
from polyion.montecarlo.energies.debye_huckel.energy import DebyeHuckelEnergy
from polyion.montecarlo.estimates import cumulative, shares
from polyion.montecarlo.pooling import joins, pooled

PH = np.linspace(0, 14, 141)


def flory(repulsion):
    """α², where α³ − α is the repulsion: the swelling of a chain without salt."""
    roots = [brentq(lambda a, x: a**3 - a - x, 0.9, 1e4, args=(x,)) for x in repulsion]
    return np.square(roots)


def independent(count, pK):
    """The stepwise constants of as many equal sites."""
    n = np.arange(count)
    return LN10 * pK + np.log((count - n) / (n + 1))


def polybase(count):
    return independent(count, 9), flory(0.3 * np.arange(count + 1) ** 2 / np.sqrt(count))


def two_blocks(count):
    """A tenth of the sites titrate first, and the slope of the size jumps after them."""
    first, n = count // 10, np.arange(count + 1)
    ln_K = np.concatenate([independent(first, 10), independent(count - first, 4)])
    return ln_K, flory(2 * (n + np.maximum(n - first, 0)) ** 2 / np.sqrt(count))


def spread_visits(count, total):
    """As a run spreads them: more at each end."""
    n = np.arange(count + 1)
    density = 1 / np.sqrt((n + 1) * (count + 1 - n))
    return total * density / density.sum()


def pooled_at_each_pH(ln_K, sizes, visits):
    at = joins(ln_K, np.arange(len(visits)), visits)
    return shares(cumulative(ln_K), PH) @ pooled(sizes, visits, at)


@pytest.mark.parametrize("chain", [polybase, two_blocks])
@pytest.mark.parametrize("count", [100, 600, 5000])
@pytest.mark.parametrize(("total", "tolerance"), [(5e3, 2e-3), (5e5, 2e-4)])
def test_the_spline_misses_by_a_tenth_of_the_error_of_its_run(chain, count, total, tolerance):
    ln_K, sizes = chain(count)
    visits = spread_visits(count, total)
    found = pooled_at_each_pH(ln_K, sizes, visits)
    assert_allclose(found, shares(cumulative(ln_K), PH) @ sizes, rtol=tolerance)


def test_noise_in_proportion_to_the_size_falls_and_leaves_no_bias():
    ln_K, sizes = polybase(2000)
    random, share = np.random.default_rng(1), shares(cumulative(ln_K), PH)
    plain, smooth = [], []
    for _ in range(100):
        visits = np.ceil(spread_visits(2000, 5000) * random.exponential(size=2001) ** 2)
        noisy = sizes * random.gamma(4 * visits) / (4 * visits)
        plain.append(share @ noisy / (share @ sizes))
        smooth.append(pooled_at_each_pH(ln_K, noisy, visits) / (share @ sizes))
    middle = np.abs(PH - 9) < 1
    assert np.mean(np.array(smooth)[:, middle]) == pytest.approx(1, abs=0.003)
    assert np.std(np.array(smooth)[:, middle]) < 0.6 * np.std(np.array(plain)[:, middle])


def test_a_very_long_run_keeps_its_own_means():
    ln_K, _ = polybase(100)
    rough, visits = np.random.default_rng(1).uniform(1, 2, (101, 2)), np.full(101, 1e4)
    at = joins(ln_K, np.arange(101), visits)
    assert_allclose(pooled(rough, visits, at), rough, rtol=1e-9)


@pytest.mark.parametrize(
    ("unit", "repeats", "pools"),
    [
        ([B(9)], 100, True),
        ([A(4), A(8), Site.fixed(-1)], 50, True),
        ([B(9)], 99, False),
        ([B(9), A(4)], 100, False),
        ([B(9), Site.fixed(-1)], 100, False),
    ],
)
def test_only_a_long_chain_that_cannot_collapse_pools(unit, repeats, pools):
    chain = Chain(unit, repeats=repeats, contact_distance=0.25)
    assert DebyeHuckelEnergy(System(chain), 0.01).swells_smoothly == pools


def test_a_pooled_run_agrees_with_the_exact_solver():
    assert scores.largest(scores.long_against_exact(300, seed=1)) < scores.LARGEST
