"""The routes of simulations, stated chains, predictions and doses. All data here are synthetic."""

import io
import tomllib
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from explorer.visitor import ask, assert_same_table, run
from numpy.testing import assert_allclose

import polyion
from polyion.explorer.chain_controls import EXAMPLES, menu

PH = np.linspace(3, 11, 25)
NOISE = np.random.default_rng(3).normal(0, 0.003, PH.size)
VESSEL = {"initial_volume": 10, "titrant_concentration": 0.1}
WITH_IONS = """format_version = 2
pattern = "acid"
repeats = 4
explicit_ions = true
site_concentration = 0.02
[sites]
acid = { kind = "acid", pK = 4.0 }
"""


def curve_of(system, ionic_strength=0.1):
    theta = polyion.titrate(system, PH, ionic_strength).theta.values + NOISE
    return pd.DataFrame({"pH": PH, "theta": theta}).to_csv(index=False).encode()


def write(folder, file):
    path = folder / file["name"]
    path.write_text(file["text"], "utf-8")
    return path


def assert_command_gives(answer, folder, *files):
    for file in files:
        write(folder, file)
    assert_same_table(answer["csv"], run(answer["command"], folder))


@pytest.mark.parametrize(
    ("settings", "suits"),
    [
        ({"length": 3}, "exact"),
        ({"chain": "branched-pei", "molar_mass": 800, "pH_step": 1}, "exact"),
        ({"chain": "peptide"}, "all-pairs"),
        ({"chain": "polyacrylic-acid"}, "poisson-boltzmann"),
        ({"chain": "acid", "length": 500}, "poisson-boltzmann"),
        ({"chain": "acid", "length": 500, "radius": 0.5}, "poisson-boltzmann"),
        ({"length": 3, "divalent_anions_mM": 1}, "explicit-ions"),
        ({"chain": "file", "chain_file": WITH_IONS}, "explicit-ions"),
    ],
    ids=lambda value: list(value)[-1] if isinstance(value, dict) else value,
)
def test_the_model_that_suits_a_case(server, settings, suits):
    assert ask(server, "titrate", **settings)["verdict"]["suits"] == suits


@pytest.mark.parametrize(
    "settings",
    [
        {"chain": "polyacrylic-acid", "length": 4, "mass_concentration": 2, "weighed_as": "sodium"},
        {"chain": "file", "chain_file": WITH_IONS, "divalent_cations_mM": 5},
    ],
    ids=["flags", "file"],
)
def test_the_command_gives_the_pages_simulation_with_ions(server, tmp_path, settings):
    quick = {"ionic_strength": 0.1, "pH_min": 4, "pH_max": 6, "pH_step": 1, "precision": 0.05}
    answer = ask(server, "simulate", **settings, **quick, solver="explicit-ions")
    assert "donnan_shift" in answer["variables"]
    assert_command_gives(answer, tmp_path, answer["chain_file"])
    sites = 0.02 if "chain_file" in settings else 2 / (72.06 + 21.98)
    assert tomllib.loads(answer["chain_file"]["text"])["site_concentration"] == pytest.approx(sites)


def test_a_refusal_has_the_whole_form_of_its_own_chain(server):
    good = ask(server, "titrate", chain="chitosan", length=9)
    bad = ask(server, "titrate", chain="chitosan", fraction_acetyl=2, length="x", celsius="warm")
    assert bad["setting"] == "fraction_acetyl"
    assert bad["settings"].keys() == good["settings"].keys() - {"show"}
    assert bad["settings"]["length"] == "x"


def test_the_temperature_of_a_saved_address_is_in_kelvin(server):
    saved, typed = ask(server, "titrate", temperature=310), ask(server, "titrate", celsius=36.85)
    assert saved["settings"] == typed["settings"]
    assert saved["csv"] == typed["csv"] != ask(server, "titrate")["csv"]


def test_the_pK_of_each_site(server):
    found = ask(server, "site-pk", chain="smiles", smiles="NCCCN", ionic_strength=0.1)
    steps = polyion.macro_pK(polyion.polyamine("NCCCN"), 0.1)
    assert found["names"] == ["N1", "N5"]
    assert_allclose(found["pK"], [steps.mean()] * 2, rtol=0, atol=1e-8)  # by the symmetry
    assert_allclose(found["steps"], steps, rtol=1e-12)
    assert ask(server, "site-pk", length="inf")["steps"] == []
    assert "300" in ask(server, "site-pk", length=301)["note"]


@pytest.mark.parametrize(
    ("chain", "models"),
    [
        ("smiles", {"ideal", "cluster"}),
        ("copolymer", {"ideal", "cluster", "debye-huckel", "poisson-boltzmann"}),
        (
            "polyacrylic-acid",
            {"ideal", "cluster", "debye-huckel", "all-pairs", "explicit-ions", "poisson-boltzmann"},
        ),
    ],
)
def test_a_chain_is_offered_the_models_that_take_it(server, chain, models):
    assert ask(server, "chain", chain=chain)["models"].keys() == models


@pytest.mark.parametrize(
    ("chain", "truth", "more", "parameter", "value"),
    [
        (
            {"chain": "peptide", "sequence": "Ac-HGHD-NH2"},
            lambda: polyion.Chain.peptide("Ac-HGHD-NH2", pK={"H": 7}),
            {"model": "debye-huckel", "free_bond_length": "no", "free_D.pK": "no"},
            "H.pK",
            7,
        ),
        (
            {"chain": "smiles", "smiles": "NCCN", "celsius": 24},
            lambda: polyion.polyamine("NCCN"),
            {"free_N.pK": "no", "free_triplet": "no"},
            "nearest",
            2.28,
        ),
    ],
    ids=["peptide", "amine"],
)
def test_the_command_gives_the_pages_fit_of_a_chain_and_its_prediction(
    server, tmp_path, chain, truth, more, parameter, value
):
    file = curve_of(truth())
    stated = {"kind": "chain", "chain": urlencode(chain), "ionic_strength": 0.1, **more}
    answer = ask(server, "fit", file, name="data.csv", **stated)
    assert list(answer["fit"]["parameters"]) == [parameter]
    assert answer["fit"]["parameters"][parameter]["value"] == pytest.approx(value, abs=0.05)
    (tmp_path / "data.csv").write_bytes(file)
    assert_command_gives(answer, tmp_path, answer["stated_chain"])

    predicted = ask(server, "predict", answer["json"].encode(), pH="6 7.4")
    assert predicted["columns"]["pH"] == [6, 7.4]
    fitted = polyion.read_chain(write(tmp_path, answer["chain_file"]))
    expected = polyion.titrate(fitted, [6, 7.4], 0.1).charge
    assert_allclose(predicted["columns"]["charge"], expected, rtol=0, atol=1e-9)
    assert_command_gives(predicted, tmp_path, {"name": "fit.json", "text": answer["json"]})


def test_a_fitted_composition_gives_the_charge_an_interval(server):
    sites = [polyion.Site.base(9), polyion.Site.acid(4.5)]
    file = curve_of(polyion.Chain(sites, composition=[0.6, 0.4], repeats=3, contact_distance=0.35))
    chain = urlencode({"chain": "copolymer", "fraction_acid": 0.3, "length": 3})
    stated = {"kind": "chain", "chain": chain, "model": "ideal", "free_base.fraction": "yes"}
    answer = ask(server, "fit", file, name="data.csv", **stated)
    columns = ask(server, "predict", answer["json"].encode(), pH=7)["columns"]
    assert columns["charge"] == pytest.approx([3 * (0.6 - 0.4)], abs=0.2)
    assert "theta_low" in columns
    assert columns["charge_low"][0] < columns["charge"][0] < columns["charge_high"][0]


def test_the_charge_is_never_that_of_another_sets_length(server):
    curves = []
    for length, salt in ((4, 0.01), (40, 0.1)):
        chain = polyion.Chain(polyion.Site.base(9), repeats=length)
        curve = pd.read_csv(io.BytesIO(curve_of(chain, salt)))
        curves.append(curve.assign(length=length, ionic_strength=salt))
    file = pd.concat(curves).to_csv(index=False).encode()
    fit = ask(server, "fit", file, name="data.csv", kind="base", model="debye-huckel")["json"]
    asked = {"pH": 3, "ionic_strength": 0.1}
    for chosen in ({}, {"set": 2}):
        columns = ask(server, "predict", fit.encode(), **chosen, **asked)["columns"]
        assert_allclose(columns["charge"], 40 * np.array(columns["theta"]), rtol=1e-12)


def test_a_prediction_names_no_path_of_the_server(server):
    error = ask(server, "predict", b"[]", pH=7)["error"]
    assert error.startswith("the fit is not a saved fit")


@pytest.mark.parametrize(
    ("chain", "more"),
    [
        ({"chain": "acid", "length": 5}, {"mass_concentration": 2, "site_mass": 72}),
        ({"chain": "linear-pei"}, {"mass_concentration": 2, "weighed_as": "hydrochloride"}),
        ({"length": 4, "precision": 0.05}, {"site_concentration": 0.01, "solver": "all-pairs"}),
        (
            {"chain": "acid", "length": 4, "precision": 0.05, "divalent_cations_mM": 2},
            {"site_concentration": 0.01, "solver": "explicit-ions"},
        ),
        ({"chain": "alginate", "medium": "gel"}, {"mass_concentration": 2}),
        ({"chain": "alginate", "medium": "beaker", "add": "NaCl=1"}, {"mass_concentration": 2}),
    ],
    ids=["site mass", "salt", "all pairs", "ions", "gel", "beaker"],
)
def test_the_command_gives_the_pages_dose(server, tmp_path, chain, more):
    asked = {"pH": "5 7.4", "ionic_strength": 0.1, **VESSEL, **more}
    answer = ask(server, "dose", chain=urlencode(chain), **asked)
    assert ("volume_error" in answer["variables"]) == ("solver" in more)
    assert_command_gives(answer, tmp_path, answer["chain_file"])


def test_an_upload_comes_with_its_points_in_the_usual_units(server):
    (points,) = ask(server, "columns", "V (µL);pH\n0;3,0\n500;4,5\n1000;9,0\n".encode())["points"]
    assert points == {"x": [0, 0.5, 1], "y": [3, 4.5, 9], "line": [2, 3, 4]}
    (points,) = ask(server, "columns", b"mL,pH\n0,3\n1,45\n2,9\n")["points"]
    assert "is no pH" in points["fault"]


def test_a_chain_file_is_decoded_as_the_command_does(server):
    text = (EXAMPLES / "block_copolymer.toml").read_text("utf-8")
    assert ask(server, "text", text.encode("utf-16"))["text"] == text


@pytest.mark.parametrize("name", menu()["Named polymers"])
def test_every_polymer_that_is_offered_a_gel_starts_with_one(server, name):
    answer = ask(server, "titrate", chain=name, medium="gel", pH_step=1, brief="yes")
    assert "error" not in answer
    assert ("swelling" in answer["variables"]) == ("gel" in answer["offered"]["medium"])
    assert "partial-range" not in [warning["code"] for warning in answer["warned"]]


def test_a_brief_answer_for_a_tree_lacks_only_what_is_not_drawn(server):
    asked = {"chain": "branched-pei", "molar_mass": 2000, "celsius": 37}
    brief, whole = ask(server, "titrate", **asked, brief="yes"), ask(server, "titrate", **asked)
    for kind in ("primary", "secondary", "tertiary"):
        del whole["variables"][f"theta_{kind}"]
    for part in ("variables", "verdict", "warnings", "case", "command"):
        assert brief[part] == whole[part]
