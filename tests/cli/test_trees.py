"""Trees at the command line."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import polyion
from polyion.model.topology import random_bonds
from polyion.plot.molecule import molecule_figure
from polyion.plot.tree_layout import positions

TREN = "NCCN(CCN)CCN"
AMINE = f"--smiles '{TREN}' --ionic-strength 0.15"


def test_a_smiles_gives_what_the_library_does(command):
    done = command(f"macro-pk {AMINE}")
    assert_allclose(done.column("macro_pK"), polyion.macro_pK(polyion.polyamine(TREN), 0.15))
    assert "warning" not in done.err
    stronger = command(f"macro-pk {AMINE} --nearest 3").column("macro_pK")
    assert stronger[3] < done.column("macro_pK")[3] - 1.5


def test_each_doubt_is_said_once(command):
    done = command("titrate --smiles 'CC(N)CN' --ionic-strength 0.01,0.02 --temperature 310 --ph 7")
    for words in ("branches at a carbon", "ionic strengths of", "to 36.85 °C"):
        assert done.err.count(words) == 1


def test_branched_pei(command, tmp_path):
    done = command(
        "titrate --polymer branched-pei --molar-mass 2000 --composition primary=0.35,tertiary=0.3 "
        "--ionic-strength 0.15 --ph 5,7.4 --plot pei.png"
    )
    endosome, blood = done.column("theta")
    assert_allclose(done.column("endosomal_buffering"), endosome - blood, rtol=1e-12)
    assert done.column("theta_primary")[1] > 0.9 > 0.1 > done.column("theta_tertiary")[1]
    assert (tmp_path / "pei.png").exists()


def test_molecule(command, tmp_path):
    done = command(f"molecule {AMINE} --ph 7.4 --plot tren.svg")
    assert [row["site_name"] for row in done.rows] == ["N1", "N4", "N7", "N10"]
    assert (tmp_path / "tren.svg").exists()
    pei = "molecule --polymer bpei --length 20 --ionic-strength 0.15"
    assert "one-molecule" in command(pei).codes
    assert command(pei).out == command(f"{pei} --draw 0").out != command(f"{pei} --draw 1").out


@pytest.mark.filterwarnings("ignore:the amine")
@pytest.mark.parametrize("smiles", ["CN", "NCCN", "NCC(N)CCN", "N" + "CCN" * 20])
def test_the_figure_colours_each_site_by_its_theta(smiles):
    amine = polyion.polyamine(smiles)
    found = polyion.titrate(amine, [4, 9], 0.1, per_site=True)
    for panel, theta in zip(
        molecule_figure(found, amine.chain).axes, found.site_theta, strict=False
    ):
        assert_allclose(panel.collections[-1].get_array(), theta)


@pytest.mark.parametrize("branches", [10, 400])
def test_drawn_bonds_keep_their_lengths(branches):
    neighbours = [1] * (branches + 2) + [2] * branches + [3] * branches
    bonds = np.array(random_bonds(neighbours, seed=1))
    points = positions(len(neighbours), bonds, np.ones(len(bonds)))
    lengths = np.linalg.norm(points[bonds[:, 0]] - points[bonds[:, 1]], axis=1)
    assert_allclose(lengths, 1, rtol=0, atol=0.25)
    assert pdist(points).min() > 0


def test_a_dose_brings_the_protons_that_the_tree_binds(command):
    vessel = "--initial-volume 10 --titrant-concentration 0.1 --ph 7"
    done = command(f"dose {AMINE} {vessel} --mass-concentration 1.4624")  # 0.1 mmol of tren
    charge = polyion.titrate(polyion.polyamine(TREN), 7, 0.15).charge
    assert_allclose(done.column("volume"), charge, rtol=1e-4)
    pei = "--polymer bpei --length 30 --ionic-strength 0.15"
    dosed = command(f"dose {pei} {vessel} --site-concentration 0.01").column("volume")
    assert_allclose(dosed, command(f"titrate {pei} --ph 7").column("theta"), rtol=1e-4)


@pytest.mark.parametrize(
    ("line", "code", "setting", "fact"),
    [
        ("simulate --ph 7", "no-geometry", None, ""),
        ("simulate --ph 7 --explicit-ions", "conflict", "explicit_ions", ""),
        ("titrate --force 1", "no-geometry", None, ""),
        ("bond-correlation --ph 7", "no-geometry", None, ""),
        ("scatter --ph 7", "no-geometry", None, ""),
        ("scatter --ph 7 --simulate", "no-geometry", None, ""),
        ("sample --ph 7 -o tren.xyz", "no-geometry", None, ""),
        ("sample --ph 7 --simulate -o tren.xyz", "no-geometry", None, ""),
        ("titrate --length 8", "conflict", "length", ""),
        ("titrate --molar-mass 800", "conflict", "molar_mass", ""),
        ("titrate --bond-length 0.3", "no-geometry", "bond_length", ""),
        ("titrate --ends 9", "no-geometry", "ends", ""),
        ("titrate --composition N1=0.5", "no-geometry", None, ""),
        ("titrate --draw 1", "conflict", "draw", ""),
        ("titrate --generation 2", "conflict", "generation", ""),
        ("titrate --base 9", "conflict", "smiles", ""),
    ],
)
def test_refusals(command, line, code, setting, fact):
    done = command(f"{line} {AMINE}")
    assert (done.status, done.out) == (2, "")
    assert done.refusal == (code, setting)
    assert fact in done.err


def test_a_metal_on_a_tree_is_refused_with_advice_that_works(command):
    beaker = "--site-concentration 0.01 --add CuCl2=0.001 --add NaCl=0.1 --ph 5"
    tree = command(f"mix --smiles '{TREN}' {beaker} --binds Cu.one_site=4")
    assert tree.refusal == ("conflict", "binds")
    assert "radius" not in tree.err
    assert command(f"mix --smiles '{TREN}' {beaker}").status == 0
    linear = f"mix --base 9 --length 20 {beaker} --binds Cu.one_site=4"
    assert "--radius" in command(linear).err
    assert command(f"{linear} --radius 0.5").status == 0


def test_molecule_refuses_a_linear_chain(command):
    assert command("molecule --base 9 --length 5 --ionic-strength 0.1").codes == ["needs-tree"]
