"""Signals, labelled curves and several files in Fit, in Chromium. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest

import polyion

PH = np.linspace(3, 9, 25)


def theta(pK, noise=0.003):
    return 1 / (1 + 10 ** (PH - pK)) + np.random.default_rng(5).normal(0, noise, PH.size)


def saved(visitor, name, columns):
    pd.DataFrame(columns).to_csv(visitor.folder / name, index=False)
    return visitor.folder / name


def assert_holds(visitor, name, truth, margin):
    assert visitor.estimate(name)[0] == pytest.approx(truth, abs=margin)


def test_signals_together_and_under_other_headings(visitor):
    shifts = {"shift a": 2.5 + 0.4 * theta(5), "shift b": 8 - theta(7), "x": 3 * theta(6)}
    visitor.open(tab="fit")
    visitor.upload(saved(visitor, "shifts.csv", {"pH": PH, **shifts}))
    visitor.fill("fit", kind="acid")
    assert len(visitor.traces("points")) == 2
    visitor.wait_for_job("Fit", "fit")
    assert_holds(visitor, "pK[1]", 5, 0.02)
    assert_holds(visitor, "pK[2]", 7, 0.02)
    assert_holds(visitor, "Signal, protonated[1]", 2.9, 0.01)
    assert {"shift a", "shift b"} <= set(
        visitor.page.locator("#residuals text").all_text_contents()
    )
    visitor.assert_the_command_gives_the_csv()
    are_stacked = """() => {
      const {xaxis, xaxis3} = document.querySelector("#residuals .plot").layout;
      return String(xaxis.domain) === String(xaxis3.domain);
    }"""
    assert not visitor.page.evaluate(are_stacked)
    visitor.page.set_viewport_size({"width": 390, "height": 800})
    visitor.page.wait_for_function(are_stacked, timeout=20_000)

    for column, role in {2: "", 3: "", 4: "signal"}.items():
        visitor.page.select_option(f"#column-{column}", role)
        visitor.settle("fit")
    visitor.wait_for_job("Fit", "fit")
    assert_holds(visitor, "pK", 6, 0.02)
    visitor.assert_the_command_gives_the_csv()


def test_the_signals_of_two_residues_give_each_its_pK(visitor):
    shifts = {"H1 (ppm)": 7.7 + theta(5.5), "H3 (ppm)": 7.7 + theta(6.8)}
    visitor.open(tab="fit")
    visitor.upload(saved(visitor, "nmr.csv", {"pH": PH, **shifts}))
    visitor.fill("fit", kind="chain")
    visitor.fill("sample", chain="peptide", sequence="Ac-HGH-NH2")
    visitor.page.get_by_label("Fit pK of H3").wait_for()
    visitor.fill("fit", model="ideal")
    visitor.wait_for_job("Fit", "fit")
    assert_holds(visitor, "pK of H1", 5.5, 0.02)
    assert_holds(visitor, "pK of H3", 6.8, 0.02)
    assert "N = " not in visitor.page.text_content("#estimates")
    visitor.download("Chain before the fit")
    visitor.assert_the_command_gives_the_csv()


def test_a_free_metal_gives_its_constant(visitor):
    """The data come from `mix`, with a known constant."""
    total, sites = np.geomspace(2e-4, 2e-3, 9), 0.01
    chain = polyion.Chain(polyion.Site.acid(4.5, binds={"Ca": (3.0, None)}), repeats=np.inf)
    beaker = {"pH": 9, "site_concentration": sites, "interaction": polyion.Cluster(0)}
    free = polyion.mix(chain, {"NaCl": 0.1, "CaCl2": total}, **beaker).free_Ca.values
    free = free * np.exp(np.random.default_rng(6).normal(0, 0.005, 9))
    visitor.open(tab="fit")
    visitor.upload(
        saved(visitor, "ca.csv", {"added Ca (mM)": 1e3 * total, "free Ca (mM)": 1e3 * free})
    )
    assert visitor.traces("points")[0]["y"] == pytest.approx(free, rel=1e-9)
    visitor.fill("fit", kind="acid", model="ideal", pK=4.5, pH=9)
    visitor.fill("fit", site_concentration=sites, add="NaCl=0.1")
    visitor.wait_for_job("Fit", "fit")
    assert_holds(visitor, "log K of Ca on one site", 3, 0.02)
    visitor.assert_the_command_gives_the_csv()


def test_a_labelled_curve_can_be_chosen(visitor):
    columns = {"sample": ["A"] * 25 + ["B"] * 25, "pH": [*PH, *PH], "theta": [*theta(5), *theta(7)]}
    visitor.open(tab="fit")
    visitor.upload(saved(visitor, "both.csv", columns))
    visitor.fill("fit", kind="acid", model="ideal")
    visitor.wait_for_job("Fit", "fit")
    assert "pooled as one" in visitor.text("#estimates .warnings")
    assert "sample B" in visitor.page.locator("#fit-part option").nth(2).text_content()
    visitor.fill("fit", part=3)
    visitor.wait_for_job("Fit", "fit")
    assert_holds(visitor, "pK", 7, 0.02)
    visitor.assert_the_command_gives_the_csv()
    visitor.fill("fit", part=4, per_set="pK")
    visitor.wait_for_job("Fit", "fit")
    assert_holds(visitor, "pK[1]", 5, 0.02)
    visitor.assert_the_command_gives_the_csv()


def test_a_misfit_names_only_the_model_to_try(visitor):
    chain = polyion.Chain(polyion.Site.base(8), repeats=4)
    curve = polyion.titrate(chain, PH, 0.1, interaction=polyion.Cluster(1.5)).theta
    visitor.open(tab="fit")
    visitor.upload(saved(visitor, "steps.csv", {"pH": PH, "theta": curve}))
    visitor.fill("fit", kind="base", model="ideal", length=4)
    visitor.wait_for_job("Fit", "fit")
    advice = visitor.text("#estimates .warnings").partition("; try ")[2]
    assert advice.startswith("“Constant energies between neighbours” under “Interactions”")
    assert "deal" not in advice


def test_several_files_are_fitted_together(visitor):
    """Two hold an ideal acid of pK 5, by a balance of charges that is written here."""
    paths, pH = [], np.linspace(4, 6.5, 21)
    for name, millilitres, sites in (("a.csv", 25, 0.02), ("b.csv", 20, 0.01)):
        volume = millilitres * (sites / (1 + 10 ** (5 - pH)) - 10**-pH) / (0.1 + 10**-pH)
        paths.append(saved(visitor, name, {"mL": volume.round(3), "pH": pH}))
    paths.append(saved(visitor, "c.csv", {"pH": PH, "absorbance": 0.2 + theta(5)}))
    page = visitor.page
    visitor.open(tab="fit")
    visitor.upload(*paths[:2])
    visitor.unfold("Electrode")
    visitor.fill("fit", kind="acid", model="ideal", ionic_strength=0.1, pH_scale="concentration")
    visitor.fill("fit", initial_volume="25 20 15", titrant_concentration=0.1)
    visitor.fill("fit", site_concentration="0.02 0.01")
    visitor.wait_for_job("Fit", "fit")
    assert "each of the 2 files" in visitor.text("#fit-initial_volume-error")
    visitor.fill("fit", initial_volume="25 20")
    visitor.wait_for_job("Fit", "fit")
    assert_holds(visitor, "pK", 5, 0.005)
    visitor.assert_the_command_gives_the_csv()
    page.select_option("#predict-set", "2")
    visitor.button("Find a dose").click()
    visitor.settle()
    assert page.input_value("#dose-initial_volume") == "20"
    assert visitor.text("#dose-chain").startswith("the fit of b.csv")

    visitor.go_to("Fit")
    page.set_input_files("#add-file input", paths[2])
    page.wait_for_selector("#file-name:text('c.csv')")
    assert page.is_hidden("#outcome")
    page.get_by_label("Remove b.csv").click()
    visitor.fill("fit", initial_volume=25, site_concentration=0.02)
    visitor.wait_for_job("Fit", "fit")
    assert_holds(visitor, "pK", 5, 0.01)
    visitor.assert_the_command_gives_the_csv()

    visitor.unfold("Reading options")
    visitor.fill("fit", skip_lines=3)
    visitor.button("a.csv").click()
    page.wait_for_selector("#file-name:text('a.csv')")
    assert page.input_value("#fit-skip_lines") == ""
    visitor.wait_for_job("Fit", "fit")
    assert "45 rows" in visitor.text("#estimates .quiet")
    assert visitor.button("Copy command").count() == 0  # it would skip the line in both


def test_advice_to_hold_a_parameter_names_its_box(visitor):
    visitor.open(tab="fit")
    visitor.upload(saved(visitor, "one.csv", {"pH": PH, "theta": theta(5)}))
    visitor.fill("fit", kind="acid", model="poisson-boltzmann", ionic_strength=0.1)
    visitor.wait_for_job("Fit", "fit")
    assert "“Bond length” set to 0.252, with “fit” unticked" in visitor.text("#estimates .warnings")
