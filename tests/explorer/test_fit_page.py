"""The Fit view, in Chromium. All data here are synthetic."""

import json
import shutil

import numpy as np
import pytest
from cases import DATA
from numpy.testing import assert_allclose

from polyion import read_chain
from polyion.explorer.chain_controls import EXAMPLES

MARKUP = "<img src=x onerror=window.ran=1><b>bold"


def fit_and_wait(visitor):
    visitor.wait_for_job("Fit", "fit")


def test_upload_fit_and_download(visitor):
    path = visitor.folder / "my run's.csv"
    shutil.copy(EXAMPLES / "synthetic_polyamine_raw.csv", path)
    visitor.open()
    page = visitor.page
    visitor.go_to("Fit")
    visitor.upload(path)
    assert [page.input_value(f"#column-{n}") for n in (1, 2)] == ["volume_mL", "pH"]

    visitor.settle("fit")
    (points,) = visitor.traces("points")
    rows = np.loadtxt(path, delimiter=",", skiprows=6)
    assert_allclose([points["x"], points["y"]], rows.T, rtol=1e-12)
    for control in (page.locator("#fit-model"), visitor.button("Fit")):
        is_in_sight = """control => {
          const {x, y, width, height} = control.getBoundingClientRect();
          return document.elementFromPoint(x + width / 2, y + height / 2) === control;
        }"""
        assert control.evaluate(is_in_sight)

    assert page.input_value("#fit-kind") == ""
    visitor.button("Fit").click()
    assert visitor.text("#fit-kind-error") == "Say whether the sites are acids or bases"
    page.select_option("#fit-kind", "base")
    fit_and_wait(visitor)
    assert visitor.text("#fit-initial_volume-error") == "“Initial volume” must be a number"
    for name, value in [
        ("initial_volume", 25),
        ("titrant_concentration", 0.1),
        ("initial_acid", 0.024),
        ("ionic_strength", 0.15),
    ]:
        visitor.enter(f"fit-{name}", value)
    page.get_by_label("Fit Titratable groups").check()
    fit_and_wait(visitor)
    for name, made_with in [
        ("pK", 9),
        ("Nearest pairs (pK units)", 1.9),
        ("Titratable groups (mol/L)", 0.0184),
    ]:
        value, low, high = visitor.estimate(name)
        assert low < made_with < high
        assert value == pytest.approx(made_with, rel=0.01)

    assert "Sites taken as bases" in visitor.text("#estimates .quiet")
    saved = json.loads(visitor.download("JSON").read_text("utf-8"))
    (data,) = saved["sets"]
    scaled = (np.array(data["observed"]) - data["fitted"]) / data["error"]
    assert_allclose(visitor.line("residuals", "residuals"), scaled, rtol=0, atol=1e-9)
    model = read_chain(visitor.download("Chain file"))
    assert model.interaction.nearest == saved["parameters"]["nearest"]["value"]
    assert visitor.download("Figure (PNG)").read_bytes().startswith(b"\x89PNG")
    visitor.assert_the_command_gives_the_csv()

    assert page.is_hidden("#outdated")
    visitor.enter("fit-initial_volume", "-25")
    fit_and_wait(visitor)
    assert "“Initial volume” must be a number from" in visitor.text("#fit-initial_volume-error")
    assert page.is_visible("#outdated")
    empty = {"name": "notes.txt", "mimeType": "text/plain", "buffer": b"no numbers here"}
    visitor.upload(empty)
    assert "notes.txt holds no table" in visitor.text("#file-error")


def test_the_volumes_can_be_declared_single_additions(visitor):
    visitor.open()
    page = visitor.page
    visitor.go_to("Fit")
    visitor.upload(DATA / "lab_files" / "increments.csv")
    page.get_by_text("Electrode, burette and back titration").click()
    for name, value in [
        ("initial_volume", 25),
        ("titrant_concentration", 0.1),
        ("site_concentration", 0.02),
        ("pKw", 14),
    ]:
        visitor.enter(f"fit-{name}", value)
    choices = {
        "kind": "acid",
        "model": "ideal",
        "pH_scale": "concentration",
        "volumes": "additions",
    }
    for name, choice in choices.items():
        page.select_option(f"#fit-{name}", choice)
    fit_and_wait(visitor)
    assert visitor.estimate("pK")[0] == pytest.approx(4.70, abs=0.01)
    assert "--volumes additions" in visitor.copied_command()


def test_a_dropped_file_with_markup_and_a_change_of_columns(visitor):
    pH = np.linspace(3, 9, 25)
    noise = np.random.default_rng(1).normal(0, 0.003, (2, 25))
    first, second = 1 / (1 + 10 ** (pH - [[5], [7]])) + noise
    lines = [f"{a},{b},{c}" for a, b, c in zip(pH, first, second, strict=True)]
    text = "\n".join([f"pH,theta,{MARKUP}", *lines])
    visitor.open()
    page = visitor.page
    visitor.drop(f"{MARKUP}.csv", text)
    assert visitor.text("#file-name") == f"{MARKUP}.csv"
    assert page.locator("#columns thead th").last.text_content() == MARKUP
    page.select_option("#fit-kind", "acid")
    page.select_option("#fit-model", "hill")
    fit_and_wait(visitor)
    assert visitor.estimate("pK")[0] == pytest.approx(5, abs=0.02)

    page.select_option("#column-2", "")
    assert "say above each column" in visitor.text("#columns-error")
    assert visitor.button("Fit").is_disabled()
    page.select_option("#column-3", "theta")
    fit_and_wait(visitor)
    assert visitor.estimate("pK")[0] == pytest.approx(7, abs=0.02)
    assert MARKUP in visitor.text("#notes")
    assert MARKUP not in page.text_content("#residuals .legendtext")  # it gives the conditions
    assert page.locator("main img, main b").count() == 0
    assert page.evaluate("window.ran") is None


def test_a_vessel_says_what_it_holds(visitor):
    visitor.open()
    page = visitor.page
    visitor.go_to("Fit")
    visitor.upload(DATA / "titrations" / "polyacid_calcium.csv")
    page.select_option("#fit-kind", "acid")
    vessel = {"initial_volume": 25, "titrant_concentration": 0.1, "site_concentration": 0.01}
    for name, value in (vessel | {"add": "NaCl=0.05, CaCl2=0.002"}).items():
        visitor.enter(f"fit-{name}", value)
    page.select_option("#fit-model", "ideal")
    visitor.wait_for_job("Fit", "fit")
    assert visitor.estimate("log K of Ca on one site")[0] > 0

    visitor.button("Find a dose").click()
    visitor.settle()
    for view in ("explore", "dose"):
        assert page.input_value(f"#{view}-add") == "NaCl=0.05, CaCl2=0.002"
    assert page.text_content("#answer-free_Ca strong")
    for name, value in {"initial_volume": 10, "site_concentration": 0.02, "add": "none"}.items():
        visitor.enter(f"dose-{name}", value)
    visitor.wait_for_job("Find the dose", "dose")
    assert not page.is_visible("#dose-ionic_strength")
    visitor.download("Chain file")
    visitor.assert_the_command_gives_the_csv()
