"""`simulate` with explicit ions. The comparisons are a seeded part of `make validate ONLY=ions`."""

import json
import math
import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from cases import DATA, A, B, N
from messages import refused, warned
from montecarlo import ion_cases
from montecarlo.ion_cases import SOLVENT, polyacid, scatter_over_error, with_ions
from montecarlo.scores import LARGEST, largest, z_scores
from numpy.testing import assert_allclose

from polyion import Chain, ExplicitIons, ModelWarning, Site, Solvent, simulate, titrate

PH = np.arange(3.0, 9)
CALCIUM = {"site_concentration": 0.05, "divalent_cations": 0.002}


def test_a_curve_of_the_published_grid():
    table = ion_cases.grid_curves()[0.058, 0.01]
    result = with_ions(polyacid(), table["pH"], 0.01, site_concentration=0.058)
    assert_allclose(result.alpha, table["alpha"], atol=0.015)
    assert_allclose(result.rg2, table["rg2"], rtol=0.08)
    assert "the one at zero salt" in result.note


def test_the_reference_with_calcium():
    table = ion_cases.reference_curves()[50]
    result = ion_cases.as_in_reference(table, precision=0.004)
    assert_allclose(result.alpha, table["alpha"], atol=0.015)
    assert_allclose(result.divalent_excess, table["divalent_excess"], atol=0.015)


def test_an_acid_mirrors_a_base():
    acid = with_ions(polyacid(12), PH, 0.016, **CALCIUM)
    chain = Chain(B(10), repeats=12, bond_length=0.346)
    base = with_ions(chain, 14 - PH, 0.016, site_concentration=0.05, divalent_anions=0.002)
    base["donnan_shift"] = -base.donnan_shift
    names = ("alpha", "rg2", "divalent_excess", "donnan_shift")
    assert largest({name: z_scores(acid, base, name) for name in names}) < LARGEST
    assert acid.divalent_excess[-1] > 0.25
    assert acid.donnan_shift[-1] < -0.1


def test_weak_coupling_gives_debye_huckel():
    """But for the pK's convention: the ions also lower a lone charge's energy, by l_B κ/2."""
    solvent, salt, pH = Solvent(bjerrum_length=0.15), 0.3, np.arange(3, 6.1, 0.5)
    kappa = math.sqrt(8 * math.pi * 0.15 * 0.602214 * salt)
    options = {"solvent": solvent, "precision": 0.0007, "seed": 1}  # R_g² to about 0.4%
    ions = ExplicitIons(diameter=0.1)
    found = simulate(polyacid(8, 0.3), pH, salt, interaction=ions, **options)
    screened = ions.with_hard_beads(polyacid(8, 0.3, pK=4 - 0.075 * kappa / math.log(10)))
    expected = simulate(screened, pH, salt, **options)
    assert_allclose(found.alpha, expected.alpha, atol=0.01)
    assert_allclose(found.rg2, expected.rg2, rtol=0.03)
    assert abs(found.alpha - 1 / (1 + 10 ** (4 - pH))).max() > 0.15  # the coupling is felt


def test_without_coupling_the_box_is_donnans_ideal_equilibrium():
    """The chain's own pH is that of the box, which its counterions lower."""
    ions = ExplicitIons(diameter=0.05, site_concentration=0.05)
    options = {"interaction": ions, "solvent": Solvent(bjerrum_length=1e-6), "seed": 1}
    result = simulate(polyacid(60, 0.1), [5], 0.02, precision=0.003, **options)
    half_charge = result.alpha.values * 0.05 / (2 * 0.02)
    shift = -np.arcsinh(half_charge) / math.log(10)
    assert_allclose(result.donnan_shift, shift, atol=0.01)
    assert_allclose(result.alpha, 1 / (1 + 10 ** (4 - result.pH.values - shift)), atol=0.01)


def test_a_larger_box_changes_nothing_at_infinite_dilution():
    dilute = with_ions(polyacid(10), PH, 0.02)
    larger = with_ions(polyacid(10), PH, 0.02, site_concentration=0.0015)  # 3 times the volume
    assert largest({name: z_scores(dilute, larger, name) for name in ("alpha", "rg2")}) < 4
    assert (dilute.donnan_shift == 0).all()


def test_a_dilute_sample_is_run_at_infinite_dilution_and_still_balances_its_charge():
    sites = 2e-4  # mol/L; its own box would hold 2,000 ions
    result = with_ions(polyacid(10), PH, 0.02, site_concentration=sites)
    assert "simulated at infinite dilution" in result.note
    assert_allclose(result.alpha, with_ions(polyacid(10), PH, 0.02).alpha, atol=1e-12)
    surplus = result.total_monovalent_cations - result.total_monovalent_anions
    assert_allclose(surplus, sites * result.alpha, rtol=1e-6)
    assert_allclose(result.total_monovalent_anions, 0.02, rtol=0.01)


@pytest.mark.parametrize("ions", [{"site_concentration": 0.05}, CALCIUM], ids=["1:1", "calcium"])
def test_the_errors_are_honest(ions):
    results = [
        with_ions(polyacid(8), [4, 5, 6], 0.016, precision=0.005, seed=seed, **ions)
        for seed in range(30)
    ]
    for name in ("alpha", "rg2"):
        assert 0.7 < scatter_over_error(results, name) < 1.4, name


def test_sites_of_an_ampholyte_with_fixed_charges():
    chain = Chain([A(4), N, B(7), Site.fixed(-1), N, A(4)], bond_length=0.4)
    ions = ExplicitIons(site_concentration=0.005)
    result = simulate(chain, [3, 5, 8], 0.02, interaction=ions, per_site=True, seed=1)
    assert_allclose(result.site_theta.mean("site"), result.theta, atol=1e-4)
    screened = simulate(ions.with_hard_beads(chain), [3, 5, 8], 0.02, per_site=True, seed=1)
    # At this salt the two conventions for a pK differ by 0.06.
    assert_allclose(result.site_pK, screened.site_pK, atol=0.12)
    assert result.site_pK[2] > result.site_pK[0] + 0.2  # it is nearer the fixed charge


def test_a_sweep_resumes_and_is_the_same_on_any_workers(tmp_path):
    arguments = polyacid(6), [4, 6], [0.016, 0.05]
    options = {"precision": 0.01, "seed": 1, "checkpoint": tmp_path / "kept"}
    first = simulate(*arguments, interaction=ExplicitIons(**CALCIUM), threads=1, **options)
    with refused("other-sweep", "checkpoint"):
        simulate(*arguments, interaction=ExplicitIons(site_concentration=0.05), **options)
    with refused("other-sweep", "checkpoint"):
        simulate(*arguments, **options)
    with ThreadPoolExecutor(2) as pool:
        for changes in ({"time_limit": 0}, {"checkpoint": None, "executor": pool}):
            again = simulate(*arguments, interaction=ExplicitIons(**CALCIUM), **options | changes)
            xr.testing.assert_identical(again, first)


def test_checkpoint_format_2_opens(tmp_path):
    sample = DATA / "formats" / "sweep-2.checkpoint"
    path = shutil.copy(sample, tmp_path)
    options = {"interaction": ExplicitIons(**CALCIUM), "solvent": SOLVENT, "time_limit": 0}
    result = simulate(polyacid(6), [4, 6], [0.016, 0.05], checkpoint=path, **options)
    stored = [json.loads(line)["values"] for line in sample.read_text().splitlines()[1:]]
    assert result.divalent_excess.values.tolist() == [own["divalent_excess"] for own in stored]


def test_a_size_that_has_not_converged_says_so():
    ions = ExplicitIons(**CALCIUM | {"site_concentration": 0.01})  # a box longer than the chain
    with warned("not-converged"):
        result = simulate(polyacid(), 7, 0.016, interaction=ions, time_limit=0, seed=1)
    assert (result.converged, math.isnan(result.rg2_error)) == (0, True)


@pytest.mark.parametrize(
    ("chain", "salt", "ions", "message"),
    [
        (polyacid(20), 0.05, {"site_concentration": 2}, "outgrows its box of 2.55 nm at pH 8:"),
        (polyacid(2), 0.001, {"site_concentration": 0.1}, "fewer than 3 ions at pH 3 to 8"),
        (polyacid(4), 0.05, {"divalent_cations": 0.005, "divalent_anions": 0.005}, "form pairs"),
    ],
)
def test_warnings(chain, salt, ions, message):
    pH = [8] if chain.length == 20 else [3, 8]
    with pytest.warns(ModelWarning, match=message):
        simulate(chain, pH, salt, interaction=ExplicitIons(**ions), precision=0.02, seed=1)


def test_a_run_of_hours_says_so_before_it_starts():
    def started(share):
        pytest.fail("no warning came first")

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(ModelWarning, match=r"hour.* give site_concentration"):
            simulate(polyacid(300), 7, 0.1, interaction=ExplicitIons(), progress=started)


@pytest.mark.parametrize(
    ("chain", "salt", "ions", "fault"),
    [
        (polyacid(), 0, {}, ("no-salt", "ionic_strength")),
        (
            polyacid(),
            0.005,
            {"divalent_cations": 0.002},
            ("conflict", "ionic_strength", "alone make 0.006 mol/L"),
        ),
        (
            polyacid(),
            0.04,
            {"divalent_cations": 0.01, "divalent_anions": 0.01},
            ("no-salt", "ionic_strength", "some 1:1 salt"),
        ),
        (polyacid(400), 0.1, {"site_concentration": 0.01}, ("too-large", "site_concentration")),
        (polyacid(400), 0.5, {}, ("too-large", "site_concentration")),
        (polyacid(), 0.1, {"site_concentration": 10}, ("crowded-box", "site_concentration")),
        (polyacid(), 0.1, {"diameter": 0.7}, ("conflict", "diameter")),
        (polyacid(), 0.1, {"diameter": 0.05}, ("ion-pairs", "diameter")),
        (polyacid(), 0.1, {"site_concentration": -1}, ("out-of-range", "site_concentration")),
        (polyacid(math.inf), 0.1, {}, ("too-large", "length")),
        (Chain([A(4), Site.fixed(0.5)]), 0.1, {}, ("fractional-charge", None)),
    ],
)
def test_refusals(chain, salt, ions, fault):
    with refused(*fault):
        simulate(chain, 7, salt, interaction=ExplicitIons(**ions))


def test_what_needs_screening_refuses_ions():
    with refused("needs-simulation", "interaction"):
        titrate(polyacid(), 7, 0.1, interaction=ExplicitIons())
    with refused("conflict", "reach"):
        simulate(polyacid(), 7, 0.1, interaction=ExplicitIons(), reach=2)
