"""Conformations and P(q) by simulation."""

import numpy as np
import pytest
from cases import A, B, N
from messages import refused, warned
from montecarlo import plain_residues as plain
from montecarlo.scores import LARGEST, largest, z_scores
from numpy.testing import assert_allclose

import polyion
from polyion import Chain, simulated_form_factor, simulated_sample
from polyion.model.system import System
from polyion.montecarlo.energies.residues import ResidueEnergy

Q = np.array([0, 0.3, 1, 4, 12])
PEPTIDE = Chain.peptide("KWpSFHD")


def test_the_form_factor_within_a_reach_of_two_is_the_exact_one():
    chain = Chain([B(7), B(6), N, A(5)], repeats=6, bond_length=0.4, contact_distance=0.3)
    found = simulated_form_factor(chain, Q, [3, 6.5], [0.001, 0.1], reach=2, seed=1)
    exact = polyion.form_factor(chain, Q, [3, 6.5], [0.001, 0.1])
    assert found.form_factor.dims == exact.dims
    assert largest({"P": z_scores(found, {"form_factor": exact}, "form_factor").ravel()}) < LARGEST
    assert (found.form_factor_error / found.form_factor).max() < 0.02


def test_the_error_of_the_form_factor_is_a_standard_deviation():
    chain = polyion.Chain(polyion.Site.base(9), repeats=8)
    exact = {"form_factor": polyion.form_factor(chain, 3, 7, 0.1)}
    curves = [
        simulated_form_factor(chain, 3, 7, 0.1, count=160, reach=2, seed=k) for k in range(200)
    ]
    z = np.array([z_scores(curve, exact, "form_factor") for curve in curves])
    assert 0.8 < np.sqrt(np.mean(z**2)) < 1.1
    # From the 16 walkers alone, one error in twenty would be below 0.7 of the usual one.
    errors = np.array([curve.form_factor_error for curve in curves])
    assert errors.min() > 0.7 * np.median(errors)


def test_a_peptide_against_brute_force():
    pH, count = np.array([3.0, 6.5]), 2000
    kinds = ["K", "W", "pS", "F", "H", "D"]
    expected = plain.brute_force(ResidueEnergy(System(PEPTIDE), 0.01), kinds, pH, q=3, batches=10)
    drawn = simulated_sample(PEPTIDE, pH, 0.01, count=count, seed=1)
    assert drawn.positions.dims == ("pH", "sample", "residue", "axis")
    assert drawn.residue_name.values.tolist() == kinds
    assert_allclose(np.linalg.norm(drawn.positions.diff("residue"), axis=-1), 0.38, rtol=1e-10)
    r = plain.distances(drawn.positions.values)
    each = {"charge": drawn.charges.values.sum(axis=-1), "r2": r[..., 0, -1] ** 2}
    for name, values in each.items():
        error = np.hypot(values.std(axis=1) / np.sqrt(count), expected[f"{name}_error"])
        assert (abs(values.mean(axis=1) - expected[name]) < 4 * error).all()

    curve = simulated_form_factor(PEPTIDE, 3, pH, 0.01, count=count, seed=1)
    assert largest({"P": z_scores(curve, expected, "form_factor")}) < LARGEST
    # The same seed gives the same conformations, so this leaves only the binning.
    assert_allclose(curve.form_factor, np.sinc(3 * r / np.pi).mean(axis=(1, 2, 3)), atol=1e-4)


def test_the_guinier_range_gives_the_radius_of_simulate():
    chain = Chain.peptide("DSHAKRHHGYKR")
    rg = polyion.simulate(chain, 5, 0.02, seed=1, precision=0.0007).rg.item()
    curve = simulated_form_factor(chain, 0.02, 5, 0.02, count=2000, seed=1)
    assert np.sqrt(3 * (1 - curve.form_factor.item())) / 0.02 == pytest.approx(rg, rel=0.01)


def test_consecutive_conformations_of_a_walker_are_independent():
    drawn = simulated_sample(Chain.peptide("GYKDFW" * 6), 7, 0.15, count=1600, seed=2)
    rg2 = drawn.positions.var("residue").sum("axis").values
    assert abs(np.corrcoef(rg2[:-16], rg2[16:])[0, 1]) < 0.12


def test_a_seed_gives_the_same_states_on_any_threads():
    chain, shares = Chain([B(7), A(5)], repeats=3, contact_distance=0.2), []
    one = simulated_sample(chain, 6, 0.1, count=19, seed=3, threads=1, progress=shares.append)
    assert one.identical(simulated_sample(chain, 6, 0.1, count=19, seed=3, threads=2))
    assert one.positions.shape == (19, 6, 3)
    assert one.site.values.tolist() == [1, 2, 3, 4, 5, 6]
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_one_residue_is_a_point():
    curve = simulated_form_factor(Chain.peptide("K"), Q, 7, 0.1, count=1)
    assert_allclose(curve.form_factor, 1, rtol=0, atol=0)


def test_a_run_out_of_time_says_so():
    with warned("not-converged"):
        curve = simulated_form_factor(PEPTIDE, Q, 7, 0.1, count=32, time_limit=0, seed=1)
    assert not curve.attrs["converged"]
    assert curve.form_factor_error.isnull().all()


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"q": 1000}, ("out-of-range", "q", "q must be at most 263")),
        ({"count": 0}, ("out-of-range", "count")),
        ({"threads": 0}, ("out-of-range", "threads")),
        ({"time_limit": -1}, ("out-of-range", "time_limit")),
        ({"progress": 1}, ("wrong-type", "progress")),
        ({"interaction": polyion.Cluster(1)}, ("wrong-type", "interaction")),
    ],
)
def test_bad_input(options, fault):
    with refused(*fault):
        simulated_form_factor(PEPTIDE, **{"q": 1, "pH": 7, "ionic_strength": 0.1, **options})
