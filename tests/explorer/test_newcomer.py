"""A newcomer's questions, the README's among them, answered in Chromium from a first visit."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from explorer.visitor import run
from numpy.testing import assert_allclose

import polyion
from polyion.explorer.chain_controls import EXAMPLES

PH = np.linspace(2, 12, 101)


def choose(visitor, label):
    visitor.open()
    visitor.page.select_option("#explore-chain", label=label)
    visitor.settle()


def loosen(visitor, precision):
    visitor.page.get_by_text("More conditions").click()
    visitor.enter("explore-precision", precision)
    visitor.settle()


def assert_as_the_command(visitor, line, *names):
    """The numbers at the head of Explore, and their ranges, are the command's to the last digit."""
    (row,) = pd.read_csv(io.StringIO(run(f"polyion {line}", visitor.folder))).to_dict("records")
    for name in names:
        shown = re.findall(r"[−\d][\d,.]*", visitor.text(f"#answer-{name} dd"))
        wanted = [row[key] for key in (name, f"{name}_low", f"{name}_high") if key in row]
        for text, value in zip(shown, wanted, strict=True):
            digits = len(text.partition(".")[2])
            assert text == f"{value:,.{digits}f}".replace("-", "−")
    return row


PAA = "--polymer PAA --molar-mass 450000"


def test_the_base_that_takes_polyacrylic_acid_to_a_pH_and_then_its_dose(visitor):
    visitor.open()
    visitor.fill("explore", molar_mass=450000, medium="beaker", pH=6.5)
    line = f"mix {PAA} --mass-concentration 10"
    row = assert_as_the_command(visitor, f"{line} --ph 6.5", "base_added", "ionic_strength")
    assert row["overlap_concentration"] < row["site_concentration"]
    assert not visitor.page.locator("#answer-rg").count()  # as in the terminal
    assert "Size of a chain alone" in visitor.text("#size")
    assert row["base_added"] == pytest.approx(row["alpha"] * 10 / 72.06, rel=1e-3)
    mixed = pd.read_csv(io.StringIO(run(f"polyion {line}", visitor.folder)))
    assert visitor.number("as_mixed") == round(mixed.pH[0], 2)
    assert not {"ionic_strength", "force", "precision", "binds"} & visitor.fields("explore")

    visitor.fill("explore", add="NaCl=0.1, CaCl2=0.002")
    line += " --add NaCl=0.1,CaCl2=0.002 --ph 6.5"
    row = assert_as_the_command(visitor, line, "base_added", "osmotic_pressure")
    visitor.go_to("Dose")
    visitor.fill("dose", initial_volume=100, titrant_concentration=20)  # which hardly dilutes
    visitor.wait_for_job("Find the dose", "dose")
    millilitres = float(visitor.text("#doses td strong").split()[0])
    assert millilitres == pytest.approx(100 * row["base_added"] / 20, rel=0.005)


def test_a_beaker_has_a_size_while_its_coils_are_apart(visitor):
    visitor.open()
    visitor.fill("explore", molar_mass=450000, medium="beaker", pH=6.5)
    visitor.fill("explore", mass_concentration=0.1, add="NaCl=0.1")
    assert_as_the_command(
        visitor, f"mix {PAA} --mass-concentration 0.1 --add NaCl=0.1 --ph 6.5", "rg"
    )
    assert "alone" not in visitor.text("#size")


def test_the_charge_and_size_of_polyacrylic_acid_in_two_salts(visitor):
    visitor.open()
    visitor.fill("explore", molar_mass=450000)
    for salt in (0.01, 0.15):
        visitor.fill("explore", ionic_strength=salt)
        line = f"titrate {PAA} --ionic-strength {salt} --ph 7.4"
        assert_as_the_command(visitor, line, "charge", "rg", "end_to_end")
    assert visitor.page.is_hidden("#explore-radius")  # folded away
    visitor.unfold("Where its parameters come from")
    assert "Radius" in visitor.text("#origins ul")


def test_how_far_a_gel_of_polyacrylic_acid_swells(visitor):
    visitor.open()
    visitor.fill("explore", medium="gel", crosslinker_fraction=0.01, ionic_strength=0.15)
    line = "swell --polymer PAA --crosslinker-fraction 0.01 --synthesis-concentration 3"
    line += " --ionic-strength 0.15 --ph 7.4"
    assert_as_the_command(visitor, line, "swelling", "water_uptake", "inner_pH")
    assert not {"molar_mass", "force", "precision"} & visitor.fields("explore")
    visitor.unfold("One measurement")
    visitor.fill("explore", measured_uptake=40, measured_pH=7.4, measured_ionic_strength=0.15)
    assert visitor.number("water_uptake") == 40
    visitor.fill("explore", chain="peptide")  # which forms none
    assert visitor.page.input_value("#explore-medium") == "solution"


def test_the_charge_and_size_of_polyacrylic_acid_with_calcium(visitor):
    choose(visitor, "poly(acrylic acid)")
    visitor.enter("explore-molar_mass", 5000)
    visitor.enter("explore-divalent_cations_mM", 2)
    loosen(visitor, 0.05)
    visitor.enter("explore-mass_concentration", 5)  # a small box is quick
    visitor.page.get_by_text("pH range and temperature").click()
    for name, value in [("pH_min", 4), ("pH_max", 5), ("pH", 5)]:
        visitor.enter(f"explore-{name}", value)
    visitor.settle()
    assert visitor.text("#subtitle").startswith("69 sites")  # 5000 / 72.06
    assert "needs a simulation of explicit ions" in visitor.text("#standing")
    assert "some of which are estimates" in visitor.text("#trust .notes")
    assert visitor.page.locator("#simulate button:visible").count() == 1
    assert " to " in visitor.text("#answer-charge")  # the range

    visitor.wait_for_job("Simulate with ions", "simulate")
    assert "explicit ions, which suits" in visitor.text("#standing")
    chain = polyion.polymer("PAA", molar_mass=5000)
    ions = polyion.ExplicitIons(site_concentration=5 / 72.06, divalent_cations=0.002)
    pH = np.linspace(4, 5, 11)
    expected = polyion.simulate(chain, pH, 0.01, interaction=ions, seed=1, precision=0.05)
    expected = expected.isel(pH=-1)
    assert visitor.number("charge") == pytest.approx(float(expected.charge), abs=0.005)
    assert visitor.number("rg") == pytest.approx(float(expected.rg2) ** 0.5, abs=0.005)
    gathered = visitor.number("divalent_excess")
    assert gathered > 0

    visitor.enter("explore-divalent_cations_mM", 1)  # the simulation is of another case now
    visitor.settle()
    assert "A first look" in visitor.text("#standing")
    assert 0 < visitor.number("divalent_excess") < gathered


def test_the_radius_and_the_pI_of_a_phosphorylated_peptide(visitor):
    choose(visitor, "peptide, from its sequence")
    visitor.page.fill("#explore-sequence", "RRApSVAGDEHK")
    visitor.enter("explore-ionic_strength", 0.15)
    loosen(visitor, 0.02)
    chain = polyion.Chain.peptide("RRApSVAGDEHK")
    pI = float(polyion.isoelectric_point(chain, 0.15))
    assert visitor.number("pI") == pytest.approx(pI, abs=0.006)
    assert visitor.page.locator("#answer-rg").count() == 0  # the exact size is no prediction

    visitor.wait_for_job("Simulate the residues", "simulate")
    with pytest.warns(polyion.ModelWarning, match="phosphate"):
        expected = polyion.simulate(chain, PH, 0.15, seed=1, precision=0.02)
    assert_allclose(visitor.line("size", "residues"), expected.rg, rtol=1e-9)
    assert visitor.number("pI") == pytest.approx(pI, abs=0.2)
    visitor.enter("explore-pH", 4)  # one run holds every pH
    visitor.settle()
    assert visitor.number("rg") == pytest.approx(float(expected.rg[20]), abs=0.005)
    assert "disordered" in visitor.text("#trust .notes")


def test_the_buffer_capacity_of_branched_polyethylenimine(visitor):
    choose(visitor, "branched poly(ethylenimine)")
    visitor.enter("explore-molar_mass", 25000)
    visitor.settle()
    expected = polyion.titrate(polyion.polymer("branched-pei", molar_mass=25000), PH, 0.15)
    assert_allclose(visitor.line("size"), expected.buffer_capacity, rtol=1e-9)
    assert visitor.text("#size h3") == "Buffering"
    at_blood = float(expected.buffer_capacity[54])
    assert visitor.number("buffer_capacity") == pytest.approx(at_blood, abs=0.0005)
    assert "the exact solver, which suits" in visitor.text("#standing")
    assert "--polymer branched-pei --molar-mass 25000" in visitor.copied_command()


def test_a_copolymers_charge_from_its_raw_titration_and_then_a_dose(visitor):
    """The file is synthetic, and its heading has the truth."""
    visitor.open()
    page = visitor.page
    visitor.go_to("Fit")
    visitor.upload(EXAMPLES / "synthetic_copolymer_raw.csv")
    page.select_option("#fit-kind", "chain")
    visitor.enter("sample-fraction_base", 0.7)
    visitor.enter("sample-length", "inf")
    vessel = {"initial_volume": 25, "titrant_concentration": 0.1, "initial_acid": 0.024}
    for name, value in (vessel | {"ionic_strength": 0.15}).items():
        visitor.enter(f"fit-{name}", value)
    page.select_option("#fit-model", "cluster")
    page.get_by_text("Electrode, burette and back titration").click()
    page.get_by_label("Fit Titratable groups").check()
    page.get_by_label("Fit Electrode offset").check()
    page.get_by_label("Fit Triplets").uncheck()
    visitor.wait_for_job("Fit", "fit")

    sites = [polyion.Site.base(8.9), polyion.Site.neutral()]
    truth = polyion.Chain(sites, composition=[0.7, 0.3], repeats=np.inf)
    coupled = {"interaction": polyion.Cluster(1.1)}
    true_alpha = float(polyion.titrate(truth, 7.4, 0.15, **coupled).alpha)
    alpha, low, high = map(float, re.findall(r"\d\.\d+", visitor.text("#predicted .alpha")))
    assert low <= round(true_alpha, 3) <= high
    assert low < alpha < high < low + 0.01
    assert visitor.text("#predicted-charge") == "Charge per monomer"
    charges = re.findall(r"\+\d\.\d+", visitor.text("#predicted .charge_per_site"))
    assert_allclose(list(map(float, charges)), 0.7 * np.array([alpha, low, high]), atol=0.001)

    visitor.button("Explore this chain").click()
    visitor.settle()
    assert visitor.number("alpha") == pytest.approx(alpha, abs=0.001)
    assert visitor.number("charge_per_site") == pytest.approx(0.7 * alpha, abs=0.001)

    visitor.go_to("Dose")
    assert page.input_value("#dose-ionic_strength") == "0.15"
    visitor.unfold("Electrode")
    visitor.fill("dose", initial_volume=10, site_concentration="", initial_acid="", ph_offset="")
    visitor.wait_for_job("Find the dose", "dose")
    assert "say how much polymer" in visitor.text("#dose-site_concentration-error")
    visitor.enter("dose-site_concentration", 0.02)
    visitor.wait_for_job("Find the dose", "dose")
    # At pH 7.4 the water takes none: the acid is that of the charged amines.
    millilitres = 10 * 0.02 * true_alpha / 0.1
    assert page.locator("#doses td").all_text_contents()[1] == "acid"
    assert float(visitor.text("#doses td strong").split()[0]) == pytest.approx(
        millilitres, abs=0.01
    )
    way, _ = visitor.traces("dose-curve")
    assert max(way["x"]) == pytest.approx(millilitres, abs=0.01)
    assert page.text_content("#dose-curve .xtitle") == "Acid added (mL)"
    visitor.download("Chain file")
    visitor.assert_the_command_gives_the_csv()
    visitor.enter("dose-pH", 6)
    assert page.is_visible("#dose-outdated")
