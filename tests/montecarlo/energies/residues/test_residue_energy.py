"""The residue model, through `simulate`."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from cases import DATA
from messages import refused, warned
from montecarlo import plain_residues as plain
from montecarlo.scores import LARGEST, largest, z_scores
from numpy.testing import assert_allclose, assert_array_equal

from polyion import Chain, Solvent, simulate, titrate
from polyion.model.system import System, as_system
from polyion.montecarlo.energies.residues import ResidueEnergy, calvados
from polyion.montecarlo.energy import lone_walk

PH = np.array([3.0, 4.5, 6.5, 8, 10.5])


def test_the_beads_are_the_published_ones():
    assert {kind: bead for kind, bead in calvados.BEADS.items() if kind != "pY"} == plain.BEADS


@pytest.mark.parametrize(
    ("sequence", "kinds", "stiffness"),
    [("KWpSFHD", ["K", "W", "pS", "F", "H", "D"], 0), ("Ac-EEK[Trimethyl]YE-NH2", "EEKYE", 1.5)],
)
def test_against_brute_force(sequence, kinds, stiffness):
    chain, solvent = Chain.peptide(sequence, stiffness=stiffness), Solvent(278)
    energy = ResidueEnergy(as_system(chain, solvent=solvent), 0.01)
    expected = plain.brute_force(energy, kinds, PH)
    result = simulate(chain, PH, 0.01, solvent=solvent, per_site=True, precision=0.0005, seed=1)
    scores = {name: z_scores(result, expected, name) for name in ("charge", "r2", "rg2", "rg")}
    assert largest(scores) < LARGEST
    assert np.max(expected["rg_error"] / expected["rg"]) < 0.003
    # A site's rare state is met a few times only, so its error is far from Gaussian.
    titrating = abs(expected["site_theta"] - 0.5) < 0.49
    assert abs(z_scores(result, expected, "site_theta")[titrating]).max() < LARGEST
    assert_allclose(result.site_theta, expected["site_theta"], atol=0.01)
    assert_allclose(result.r2_ratio, result.r2 / ((len(kinds) - 1) * 0.38**2), rtol=1e-12)
    assert result.site_name.values.tolist() == [s.name for s in chain.sites if s.titratable]


def walked(energy, *stretches):
    positions, charge, stream = energy.start(np.random.default_rng(0), coiled=True)
    steps = np.full(len(energy.sites().bead) + 2, 6 * np.log(10))
    for cycles in stretches:
        energy.kernel()(positions, charge, lone_walk(steps, cycles, energy.own_columns), stream)
    return positions, charge


def test_two_calls_are_one_and_the_bonds_stay_rigid():
    energy = ResidueEnergy(System(Chain.peptide("HDGWKpYE" * 12)), 0.05)
    positions, charge = walked(energy, 12)
    in_parts = walked(pickle.loads(pickle.dumps(energy)), 5, 1, 6)
    assert_array_equal(in_parts[0], positions)
    assert_array_equal(in_parts[1], charge)
    assert_allclose(np.linalg.norm(np.diff(positions), axis=0), 1, rtol=1e-10)


@pytest.mark.parametrize(
    ("sequence", "rg"), [("K", 0), ("G", 0), ("DK", 0.19), ("Ac-GG-NH2", 0.19)]
)
def test_the_shortest_peptides_are_rigid(sequence, rg):
    result = simulate(Chain.peptide(sequence), [2, 7], 0.1, seed=1)
    assert_allclose(result.rg, rg, atol=1e-9)
    assert result.attrs["converged"]


def test_two_thousand_residues_with_their_termini():
    longest = Chain.peptide("GSKE" * 500)
    positions, charge = walked(ResidueEnergy(System(longest), 0.15), 1)
    assert (positions.shape, charge.shape) == ((3, 2000), (2002,))
    with refused("too-large", "peptide", match="at most 2,000 residues, not 2,001"):
        simulate(Chain.peptide("G" * 2001, termini=False), 7, 0.15)


@pytest.mark.parametrize("stated", [{"bond_length": 0.7}, {"contact_distance": 0.5}])
def test_a_stated_length_keeps_the_chain_of_sites(stated):
    result = simulate(Chain.peptide("GKDG", **stated), 7, 0.1, seed=1, precision=0.01)
    assert "rg" not in result
    assert result.r2.item() == pytest.approx(5 * 0.7**2 * result.r2_ratio.item(), rel=1e-12)


def test_a_reach_of_two_is_what_titrate_solves():
    chain = Chain.peptide("DKHEK")
    result, exact = simulate(chain, PH, 0.02, reach=2, seed=1), titrate(chain, PH, 0.02)
    assert "rg" not in result
    assert "size is no prediction" in result.attrs["note"]
    assert largest({name: z_scores(result, exact, name) for name in ("theta", "r2")}) < LARGEST


def test_another_solvent_is_warned_of():
    with warned("extrapolated"):
        simulate(
            Chain.peptide("GKG"), 7, 0.1, solvent=Solvent(permittivity=33), precision=0.01, seed=1
        )


def test_a_checkpoint_tells_residues_apart_that_titrate_alike(tmp_path):
    path, options = tmp_path / "kept", {"precision": 0.01, "seed": 1}
    first = simulate(Chain.peptide("KGGAD"), 7, 0.1, checkpoint=path, **options)
    assert json.loads(path.read_text().splitlines()[0])["format_version"] == 2
    assert simulate(Chain.peptide("KGGAD"), 7, 0.1, checkpoint=path, **options).identical(first)
    with refused("other-sweep", "checkpoint"):
        simulate(Chain.peptide("KGWAD"), 7, 0.1, checkpoint=path, **options)


def test_a_checkpoint_of_the_release_resumes_with_its_own_model(tmp_path):
    """The sample is of this very call."""
    sample = DATA / "formats" / "sweep-1-peptide.checkpoint"
    path = shutil.copy(sample, tmp_path)
    chains = [Chain.peptide("GKDHEK", pK={"H": 6.1}), Chain.peptide("DKR", pK_set="hass2015")]
    options = {"solvent": Solvent(bjerrum_length=0.715), "precision": 0.01, "checkpoint": path}
    with warned("bead-model"):
        found = simulate(chains, [4, 7], 0.1, **options)
    stored = [json.loads(line)["values"] for line in sample.read_text().splitlines()[1:]]
    assert [result.r2.values.tolist() for result in found] == [values["r2"] for values in stored]
    assert not any("rg" in result for result in found)
    with refused("other-sweep", "checkpoint"):
        simulate(chains, [4, 8], 0.1, **options)
    with refused("other-sweep", "checkpoint"):
        simulate([Chain.peptide("GKDHEK"), chains[1]], [4, 7], 0.1, **options)
    assert Path(path).read_bytes() == sample.read_bytes()
