"""How large a run's errors are, what it waits for, and which samples it throws away."""

from functools import partial

import numpy as np
import pytest
from montecarlo.ion_cases import SOLVENT, polyacid
from montecarlo.scores import rms, z_scores
from numpy.testing import assert_allclose

from polyion import ExplicitIons, InputError, simulate
from polyion.model.system import System
from polyion.montecarlo.energies.ions.energy import IonEnergy
from polyion.montecarlo.estimates import Estimates, shares, standard_error
from polyion.montecarlo.replicas import REPLICAS, Replicas
from polyion.montecarlo.stopping import Goal, judge
from polyion.montecarlo.tallies import RG2, SQUARES, Tallies


def test_among_ions_a_settled_zone_does_not_hide_one_that_shows_its_start():
    energy = IonEnergy(System(polyacid(8), ExplicitIons(site_concentration=0.058), SOLVENT), 0.1)
    replicas = Replicas(energy, np.random.SeedSequence(1), per_site=False, workers=1)
    minor = range(5, 9)
    replicas.arrange(energy.guess_ln_K(), np.ones(9), [range(5), minor])
    replicas.run(200, lambda cycles: True)
    grid = np.linspace(3, 7, 81)
    share = shares(Estimates(energy, replicas.tallies).log_weight[0], grid)[:, minor].sum(axis=1)
    pH = grid[[np.abs(share - 0.12).argmin()]]

    def verdict():
        estimates = Estimates(energy, replicas.tallies)
        return judge(estimates, replicas.cycles, pH, 1, Goal(0.05, None))

    assert (verdict().unsound, verdict().converged) == ([], True)
    replicas.tallies.sums[1::2, :, minor, RG2] *= 2  # as if these were still stretched
    replicas.tallies.sums[1::2, :, minor, SQUARES + 1] *= 4
    assert (verdict().unsound, verdict().converged) == ([1], False)


PERIODS = 4


class Shifts:
    """Synthetic tallies of a quantity whose mean is 0, and the jackknife samples of that mean."""

    def __init__(self, values):
        parts = values.reshape(REPLICAS * PERIODS, -1)
        self.samples = np.vstack([parts.mean(axis=0), (parts.sum(axis=0) - parts) / 63])
        self.tallies = Tallies(values, None, None, None)

    by_replica, error = Estimates.by_replica, Estimates.error


def test_an_error_is_a_standard_deviation_of_independent_periods():
    values = np.random.default_rng(0).normal(size=(REPLICAS, PERIODS, 40_000))
    shifts = Shifts(values)
    of_replicas = standard_error(shifts.by_replica(shifts.samples))
    assert_allclose(of_replicas, values.mean(axis=1).std(axis=0, ddof=1) / 4, rtol=1e-9)
    student, z = shifts.samples[0] / of_replicas, shifts.samples[0] / shifts.error(shifts.samples)
    assert rms(student) == pytest.approx(np.sqrt(15 / 13), abs=0.015)
    assert 0.92 < rms(z) < 1  # the largest of several estimates errs on the safe side
    assert (abs(z) > 4).sum() < (abs(student) > 4).sum() / 4


def test_an_error_is_a_standard_deviation_of_correlated_periods():
    noise = np.random.default_rng(0).normal(size=(REPLICAS, PERIODS + 1, 40_000))
    shifts = Shifts(noise[:, 1:] + noise[:, :-1] / 2)  # neighbours correlate by 0.4
    assert 0.92 < rms(shifts.samples[0] / shifts.error(shifts.samples)) < 1


def test_an_error_holds_for_walkers_that_are_stuck_or_show_their_start():
    stuck = np.repeat(np.random.default_rng(0).normal(size=(REPLICAS, 1, 10_000)), PERIODS, axis=1)
    shifts = Shifts(stuck)
    assert rms(shifts.error(shifts.samples)) == pytest.approx(1 / 4, rel=0.05)
    # A value that lies anywhere from −1 to 1 has the standard deviation 1/√3.
    shifts = Shifts(np.tile([[-1.0], [1.0]], (REPLICAS // 2, PERIODS)))
    assert shifts.error(shifts.samples) == pytest.approx([1 / np.sqrt(3)], rel=1e-9)


@pytest.mark.filterwarnings("ignore:.*outgrows")
def test_the_charge_alone_does_not_wait_for_the_size(tmp_path):
    ions = {"interaction": ExplicitIons(site_concentration=0.058), "solvent": SOLVENT, "seed": 1}
    job = partial(simulate, polyacid(80), [8], 0.01, precision=0.01, **ions)
    alone, both = job(charge_only=True, checkpoint=tmp_path / "kept"), job()
    states = [(r.converged, r.charge_converged, r.size_converged) for r in (alone, both)]
    assert states == [(1, 1, 0), (1, 1, 1)]
    assert abs(z_scores(alone, both, "theta")) < 4
    assert np.isnan([alone.rg2, alone.rg2_error, alone.r2_ratio]).all()
    assert "only for the charge" in alone.note
    assert "only for the charge" not in both.note
    with pytest.raises(InputError, match="charge_only"):
        job(checkpoint=tmp_path / "kept")


def test_a_result_says_where_a_sites_error_is_only_a_guide():
    middle, tail = (simulate(polyacid(4), [pH], 0.1, per_site=True, seed=1) for pH in (4, 9))
    assert "only a guide" not in middle.trust
    assert "only a guide" in tail.trust
