"""The page shows only what is true of its present settings, in Chromium. All data are synthetic."""

import io
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cases import DATA
from numpy.testing import assert_allclose

import polyion
from polyion.explorer.chain_controls import EXAMPLES

RAW = EXAMPLES / "synthetic_polyamine_raw.csv"
PH = np.linspace(3, 9, 25)
NOISE = np.random.default_rng(4).normal(0, 0.003, PH.size)
QUICK = {"pH_min": 6, "pH_max": 8, "pH_step": 1, "pH": 7, "precision": 0.05}


def theta(pK):
    return 1 / (1 + 10 ** (PH - pK)) + NOISE


def fit_of_the_sample(visitor):
    visitor.open(tab="fit")
    visitor.button("a synthetic titration").click()
    visitor.page.wait_for_selector("#data:visible")
    visitor.wait_for_job("Fit", "fit")
    assert visitor.page.is_visible("#estimates")


def assert_no_result(visitor, view):
    assert visitor.page.locator(f"#{view} :is(.figures, .take-away button):visible").count() == 0


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


def test_a_fit_goes_with_its_file_and_its_settings_and_returns_with_them(visitor):
    fit_of_the_sample(visitor)
    found = visitor.estimate("pK")
    visitor.enter("fit-initial_volume", 0)
    assert_no_result(visitor, "fit")
    visitor.wait_for_job("Fit", "fit")
    assert "“Initial volume”" in visitor.text("#fit-initial_volume-error")
    assert_no_result(visitor, "fit")
    visitor.enter("fit-initial_volume", "25.00")
    assert visitor.estimate("pK") == found
    assert visitor.page.is_hidden("#fit-initial_volume-error")
    visitor.page.wait_for_selector("#predicted:visible")

    visitor.upload(EXAMPLES / "synthetic_copolymer_raw.csv")
    assert_no_result(visitor, "fit")
    assert visitor.page.is_visible("#outdated")
    visitor.button("a synthetic titration").click()
    visitor.page.wait_for_selector("#estimates:visible")
    visitor.upload(DATA.parents[1] / "docs" / "figures" / "titration.png")
    assert "titration.png" in visitor.text("#file-error")
    assert_no_result(visitor, "fit")


def test_a_dose_goes_with_its_chain_and_its_settings(visitor):
    visitor.open(tab="dose", chain="acid", length=5, ionic_strength=0.1)
    visitor.fill("dose", initial_volume=10, site_concentration=0.01)
    visitor.wait_for_job("Find the dose", "dose")
    found = visitor.text("#doses td")
    visitor.enter("dose-initial_volume", 0)
    visitor.wait_for_job("Find the dose", "dose")
    assert_no_result(visitor, "dose")
    visitor.enter("dose-initial_volume", "1e1")
    assert visitor.text("#doses td") == found
    visitor.go_to("Explore")
    visitor.fill("explore", pK=5)
    visitor.go_to("Dose")
    assert_no_result(visitor, "dose")


def test_the_downloads_are_those_of_the_peptide_on_show(visitor):
    visitor.open(chain="peptide", sequence="GKDE", **QUICK)
    visitor.wait_for_job("Simulate the residues", "simulate")
    simulated = visitor.download("CSV")
    assert "theta_error" in pd.read_csv(simulated)
    visitor.fill("explore", sequence="GHHR")
    assert visitor.page.locator("#curves li", has_text="GKDE").count() == 0
    live = visitor.download("CSV")
    assert [path.name[:4] for path in (simulated, live)] == ["GKDE", "GHHR"]
    for path in (simulated, live):
        assert set(pd.read_csv(path)["name"]) == {path.name[:4]}
        assert set(pd.read_csv(path)["residues"]) == {4}
    assert polyion.read_chain(visitor.download("Chain file")).chain == polyion.Chain.peptide("GHHR")
    assert "titrate --peptide GHHR" in visitor.copied_command()


def test_a_simulation_stays_while_the_values_do(visitor):
    visitor.open(chain="peptide", sequence="GKDE", ionic_strength=0.15, **QUICK)
    visitor.wait_for_job("Simulate the residues", "simulate")
    radius = visitor.number("rg")
    visitor.page.press("#explore-sequence", "End")
    visitor.page.press("#explore-sequence", "Enter")
    visitor.fill("explore", ionic_strength="0.150")
    assert visitor.page.input_value("#explore-sequence") == "GKDE\n"
    assert visitor.number("rg") == radius
    visitor.fill("explore", ionic_strength=0.1)
    assert visitor.page.locator("#answer-rg").count() == 0
    visitor.fill("explore", ionic_strength=".15")
    assert visitor.number("rg") == radius


@pytest.mark.parametrize("is_a_salt", [True, False], ids=["sodium salt", "free offset"])
def test_the_dose_from_a_fit_is_that_of_its_vessel(visitor, is_a_salt):
    """The file is a balance of charges, written here, for 25 mL of an ideal acid of pK 5."""
    sites, offset = (0.02, 0) if is_a_salt else (0.0184, 0.1)
    pH = np.linspace(7, 4, 31) if is_a_salt else np.linspace(4, 7, 31)
    charged = sites / (1 + 10 ** (5 - pH))
    lacking = 10**-pH - 10 ** (pH - 14)
    if is_a_salt:
        volume = 25 * (sites - charged + lacking) / (0.1 - lacking)
    else:
        volume = 25 * (charged - lacking) / (0.1 + lacking)
    path = visitor.folder / "run.csv"
    pd.DataFrame({"mL": volume.round(4), "pH": (pH + offset).round(3)}).to_csv(path, index=False)

    visitor.open(tab="dose")
    visitor.fill("dose", ionic_strength=1, initial_acid=0.5)
    visitor.go_to("Fit")
    visitor.upload(path)
    visitor.unfold("Electrode")
    visitor.fill("fit", kind="acid", model="ideal", ionic_strength=0.1, pH_scale="concentration")
    visitor.fill("fit", initial_volume=25, titrant_concentration=0.1, pKw=14)
    if is_a_salt:
        visitor.fill("fit", weighed_as="sodium", mass_concentration=0.02 * 94.04, site_mass=72.06)
    else:
        visitor.fill("fit", site_concentration=0.02)
        visitor.page.get_by_label("Fit Titratable groups").check()
        visitor.page.get_by_label("Fit Electrode offset").check()
    visitor.wait_for_job("Fit", "fit")
    visitor.button("Find a dose").click()
    visitor.settle()
    assert visitor.page.input_value("#dose-ionic_strength") == "0.1"
    visitor.fill("dose", pH=pH[15] + offset, initial_volume=25, titrant_concentration=0.1)
    visitor.wait_for_job("Find the dose", "dose")
    millilitres = float(visitor.text("#doses td strong").split()[0])
    assert millilitres == pytest.approx(volume[15], abs=0.01)
    assert ("0.0184" in visitor.text("#dose-carried")) != is_a_salt
    visitor.download("Chain file")
    visitor.assert_the_command_gives_the_csv()


def test_a_folded_setting_shows_in_its_heading(visitor):
    visitor.open(tab="fit")
    visitor.upload(RAW)
    visitor.unfold("Electrode")
    visitor.fill("fit", ph_offset=0.1)
    visitor.unfold("Electrode")
    visitor.upload(EXAMPLES / "synthetic_copolymer_raw.csv")
    assert visitor.page.is_hidden("#fit-ph_offset")
    assert visitor.page.locator("#fit summary small:visible").all_inner_texts() == [
        "Electrode offset 0.1 pH units"
    ]


def test_ranges_of_lines_are_skipped_and_in_one_sheet_alone(visitor):
    rows = [("pH", "theta"), *zip(PH, theta(5), strict=True)]
    visitor.open(tab="fit")
    visitor.upload(workbook(visitor.folder / "two.xlsx", **{"Run 1": rows, "Run 2": rows}))
    visitor.unfold("Reading options")
    for typed in ("20:26:1", "20-26", "20 21,22–26"):
        visitor.fill("fit", skip_lines=typed)
        assert visitor.traces("points")[0]["customdata"] == list(range(2, 20))
    visitor.fill("fit", part=3, kind="acid", model="ideal")
    assert [len(trace["x"]) for trace in visitor.traces("points")] == [18, 25]
    visitor.wait_for_job("Fit", "fit")
    assert "43 rows" in visitor.text("#estimates .quiet")
    visitor.assert_the_command_gives_the_csv()


def test_titrations_side_by_side_go_by_their_titles(visitor):
    titles = [f"Batch {letter}" for letter in "ABCDEFGH"]
    rows = [
        [cell for title in titles for cell in (title, None, None)],
        ["pH", "theta", None] * 8,
        *(
            [cell for pK in range(8) for cell in (pH, theta(4 + pK / 2)[row], None)]
            for row, pH in enumerate(PH)
        ),
    ]
    visitor.open(tab="fit")
    visitor.upload(workbook(visitor.folder / "wide.xlsx", Runs=rows))
    offered = visitor.page.locator("#fit-part option").all_text_contents()
    assert [text.partition(":")[0] for text in offered[:8]] == titles
    visitor.fill("fit", part=7)
    is_in_sight = """control => {
      const {x, y, width, height} = control.getBoundingClientRect();
      return document.elementFromPoint(x + width / 2, y + height / 2) === control;
    }"""
    for control in ("#column-19", "#column-20", "#columns th:text('Batch G')"):
        assert visitor.page.locator(control).evaluate(is_in_sight)


def test_peptides_that_differ_have_different_names(visitor):
    long = "GSGSGKGSGSGDGSGSGKGSGSGDGSGSGS"
    for header in ("", ">one\n"):
        visitor.open(chain="peptide", sequence=header + long)
        visitor.page.reload()
        visitor.settle()
        for changed in (long[:-1] + "pS", long[:-1] + "E"):
            visitor.button("Pin this curve").click()
            visitor.fill("explore", sequence=header + changed)
        labels = visitor.page.locator("#curves li:has-text(':')").all_text_contents()
        names = [label.partition(":")[2].removesuffix("×") for label in labels]
        assert len(set(names)) == 3
        assert "Phospho S30" in names[2]


def test_a_chain_file_gives_its_curve_again(visitor):
    page = visitor.page
    for settings in (
        {"chain": "acid", "ionic_strength": 0.1, "force": 5},
        {"chain": "polyacrylic-acid", "ionic_strength": 0.1, "divalent_cations_mM": 2},
        {"chain": "branched-pei", "molar_mass": 120_000, "pH_step": 1},
    ):
        visitor.open(**settings)
        before = visitor.line("titration")
        path = visitor.download("Chain file")
        assert "no salt, pH or force" in visitor.text("#keep-curve [role=status]")
        page.select_option("#explore-chain", "file")
        page.set_input_files("#explore-chain_file-load", path)
        page.wait_for_function(f"() => location.hash.includes('{path.name}')")
        assert_allclose(visitor.line("titration"), before, rtol=1e-9)
        assert page.get_by_text("It holds no salt, pH or force").is_visible()
    page.reload()  # that file is too long for an address
    visitor.settle()
    assert_allclose(visitor.line("titration"), before, rtol=1e-9)


def test_a_temperature_that_is_edited_in_the_text_counts_after_a_reload(visitor):
    text = (EXAMPLES / "polyampholyte.toml").read_text("utf-8") + "\n[solvent]\ntemperature = "
    visitor.open(chain="file", chain_file=f"{text}300")
    visitor.page.wait_for_function("() => location.hash.includes('celsius')")
    visitor.page.reload()
    visitor.settle()
    visitor.fill("explore", chain_file=f"{text}350")
    assert polyion.read_chain(visitor.download("Chain file")).solvent.temperature == 350


def test_back_returns_to_the_chain_and_the_tab_before(visitor):
    page = visitor.page
    visitor.open(chain="acid")
    visitor.fill("explore", pK=5.5, chain="chitosan")
    visitor.go_to("Dose")
    page.go_back()
    visitor.settle()
    assert (page.is_visible("#explore"), visitor.text("#title")) == (True, "chitosan")
    page.go_back()
    page.wait_for_selector("#title:text('uniform acid')")
    assert page.input_value("#explore-pK") == "5.5"
    page.go_forward()
    page.wait_for_selector("#title:text('chitosan')")


def test_no_polymer_is_listed_twice_and_its_old_address_works(visitor):
    visitor.open(chain="polyacrylic_acid")
    assert visitor.page.input_value("#explore-chain") == "polyacrylic_acid"
    visitor.fill("explore", chain="base")
    listed = visitor.page.locator("#explore-chain option:not([hidden])").all_text_contents()
    for title in ("poly(acrylic acid)", "linear poly(ethylenimine)"):
        assert sum(text.startswith(title) for text in listed) == 1


def test_a_copolymer_has_one_box_for_a_fraction(visitor):
    visitor.open(tab="fit")
    visitor.fill("fit", kind="chain")
    visitor.page.get_by_label("Fit Fraction of base").wait_for()
    assert visitor.page.get_by_role("textbox", name="Fraction of base").count() == 1


def test_what_was_typed_after_a_sample_outlives_it(visitor):
    visitor.open(tab="fit")
    visitor.button("a synthetic titration").click()
    visitor.page.wait_for_selector("#data:visible")
    visitor.fill("fit", initial_volume=30)
    visitor.upload(EXAMPLES / "synthetic_copolymer_raw.csv")
    values = [
        visitor.page.input_value(f"#fit-{name}") for name in ("initial_volume", "initial_acid")
    ]
    assert values == ["30", ""]


def test_a_molar_mass_and_a_length_convert(visitor):
    visitor.open(chain="polyacrylic-acid", molar_mass=450_000)
    visitor.fill("explore", size="length")
    assert visitor.page.input_value("#explore-length") == str(round(450_000 / 72.06))
    visitor.fill("explore", length=1000, size="molar_mass")
    assert visitor.page.input_value("#explore-molar_mass") == "72060"


def test_enter_fits_and_finds_a_small_dose(visitor):
    page = visitor.page
    visitor.open(tab="fit", chain="acid", length=1, ionic_strength=0.1)
    visitor.button("measured constants").click()
    page.wait_for_selector("#data:visible")
    page.fill("#fit-ionic_strength", "0.10")
    page.press("#fit-ionic_strength", "Enter")
    page.wait_for_selector("#estimates:visible")

    visitor.go_to("Dose")
    visitor.fill("dose", initial_volume=0.2, site_concentration=0.001)
    page.press("#dose-site_concentration", "Enter")
    number, unit = visitor.text("#doses td strong").split()
    assert unit == "µL"
    assert math.isclose(float(number), 1000 * 0.2 * 0.001 / 0.1, rel_tol=0.005)


def test_a_peptides_length_is_that_of_its_residues(visitor):
    visitor.open(chain="file", chain_file=(EXAMPLES / "histatin.toml").read_text("utf-8"))
    assert "24 residues" in visitor.text("#curves li")
    assert set(pd.read_csv(io.StringIO(visitor.download("CSV").read_text("utf-8"))).residues) == {
        24
    }
    visitor.open(chain="peptide", sequence="G500")
    assert visitor.button("Simulate the residues").is_visible()


def test_the_curve_without_interactions_is_that_of_the_temperature(visitor):
    """A lone site has no interaction, so its two curves are one."""
    visitor.open(chain="peptide", sequence="Ac-GKG-NH2")
    cool = visitor.line("titration", "no interactions")
    visitor.unfold("temperature")
    visitor.fill("explore", celsius=60)
    warm = visitor.line("titration", "no interactions")
    assert_allclose(warm, visitor.line("titration"), rtol=0, atol=1e-9)
    assert max(np.subtract(cool, warm)) > 0.3


def test_a_dose_names_the_conditions_of_explore_and_ignores_its_force(visitor):
    def dose_with(**settings):
        visitor.open(tab="dose", chain="polyacrylic-acid", pH=6, **settings)
        visitor.page.reload()
        visitor.settle()
        visitor.fill("dose", initial_volume=10, site_concentration=0.01)
        visitor.wait_for_job("Find the dose", "dose")
        return visitor.text("#doses")

    assert dose_with(force=5) == dose_with()
    found = dose_with(celsius=37, divalent_cations_mM=2)
    assert "for water at 37 °C, with 2 mmol/L of free divalent cations" in found
    visitor.fill("dose", add="NaCl=0.1, CaCl2=0.001")
    visitor.wait_for_job("Find the dose", "dose")
    assert "for water at 37 °C." in visitor.page.inner_text("#doses")
    visitor.assert_the_command_gives_the_csv()


def test_a_dose_takes_no_salt_that_is_not_on_show(visitor):
    visitor.open(tab="dose", chain="polyacrylic-acid", medium="beaker")
    visitor.fill("dose", initial_volume=10, add="")
    assert visitor.page.input_value("#dose-ionic_strength") == ""
    visitor.wait_for_job("Find the dose", "dose")
    assert_no_result(visitor, "dose")
    assert "“Ionic strength”" in visitor.text("#dose-ionic_strength-error")


def test_a_gel_starts_at_a_density_and_without_the_measurement_of_another(visitor):
    measured = {"measured_swelling": 9, "measured_pH": 7, "measured_ionic_strength": 0.1}
    visitor.open(chain="polyacrylic-acid", medium="gel", synthesis_concentration=3, **measured)
    visitor.fill("explore", chain="hyaluronan")
    assert visitor.page.input_value("#explore-measured_swelling") == ""
    assert visitor.page.input_value("#explore-synthesis_concentration") == "0.5"
    assert visitor.number("swelling") > 1
    visitor.fill("explore", synthesis_concentration=3)
    assert "too dense" in visitor.text("#explore-synthesis_concentration-error")


def test_a_long_copolymer_can_be_given_the_radius_that_it_is_told_to_take(visitor):
    visitor.open(chain="copolymer", length=5000)
    assert "give it a radius" in visitor.text("#standing")
    visitor.fill("explore", radius=0.6)
    assert visitor.text("#standing") == "From the Poisson–Boltzmann field, which suits this case."
    visitor.assert_the_command_gives_the_csv()


def test_a_burette_that_did_not_start_at_zero_can_be_stated(visitor):
    fit_of_the_sample(visitor)
    found = visitor.estimate("pK")
    table = pd.read_csv(RAW, comment="#")
    table.iloc[:, 0] += 2
    table.round(6).to_csv(visitor.folder / "shifted.csv", index=False)
    visitor.upload(visitor.folder / "shifted.csv")
    visitor.fill("fit", kind="base", ionic_strength=0.15, initial_volume=25, initial_acid=0.024)
    visitor.fill("fit", titrant_concentration=0.1, site_concentration=0.02)
    visitor.page.get_by_label("Fit Titratable groups").check()
    visitor.unfold("burette")
    visitor.fill("fit", first_reading=2)
    visitor.wait_for_job("Fit", "fit")
    assert visitor.estimate("pK") == found
    visitor.assert_the_command_gives_the_csv()
