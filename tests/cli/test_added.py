"""`--add` in `fit` and `dose`. The files are synthetic."""

import json
import shutil

import pytest
from cases import DATA

DOSE = "dose --polymer PAA --length 500 --mass-concentration 10 --ph 6.5 --initial-volume 100"
DOSE += " --titrant-concentration 1"
FIT = "fit polyacid_50mM.csv polyacid_calcium.csv --kind acid --initial-volume 25"
FIT += " --site-concentration 0.002,0.01 --titrant-concentration 0.05,0.1"


@pytest.fixture
def files(tmp_path):
    for name in ("50mM", "calcium"):
        shutil.copy(DATA / "titrations" / f"polyacid_{name}.csv", tmp_path)
    return tmp_path


def test_a_dose_in_water_and_in_salt(command):
    water, salt = command(f"{DOSE} --add none"), command(f"{DOSE} --add NaCl=0.15")
    assert water.column("volume_low") < water.column("volume") < salt.column("volume")
    assert command(f"{DOSE} --ionic-strength 0.15").column("volume") == salt.column("volume")


def test_each_file_has_its_own_amounts(command, files):
    held = "--model poisson-boltzmann --fix radius=0.55,bond_length=0.252"
    command(f"{FIT} {held} --add NaCl=0.05 --add CaCl2=none,0.002 -o fit.json")
    saved = json.loads((files / "fit.json").read_text("utf-8"))
    assert [one["add"] for one in saved["sets"]] == ["0.05 M NaCl", "0.05 M NaCl + 0.002 M CaCl2"]
    assert saved["parameters"]["Ca.one_site"]["value"] == pytest.approx(0.8, abs=0.1)


def test_the_salt_of_a_SMILES_is_in_the_vessel(command):
    line = "dose --ph 7.4 --initial-volume 10 --titrant-concentration 0.1 --site-concentration 0.01"
    salt = command(f"{line} --smiles NCCN.Cl.Cl --add none")
    mixed = command(f"{line} --smiles NCCN --add HCl=0.01")
    assert salt.column("volume") == pytest.approx(mixed.column("volume"), rel=1e-9)


def test_a_salt_that_follows_the_dose_is_not_said_to_be_too_little(command):
    vessel = "--site-concentration 0.01 --initial-volume 10 --titrant-concentration 1"
    done = command(f"dose --polymer PAA {vessel} --ionic-strength 0.001 --ph 11.5")
    assert done.status == 0
    assert "too-little-salt" not in done.codes
