"""The Explore view, in Chromium."""

import math
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from explorer.visitor import run
from numpy.testing import assert_allclose

from polyion import Chain, Site, read_chain, simulate, titrate

PH = np.linspace(2, 12, 101)
MARKUP = '<img src=x onerror="window.ran=1"><b>bold</b> &amp;'


def base(pK=9, length=50, **more):
    return Chain(Site.base(pK), repeats=length, **more)


def assert_shows(visitor, expected, name="live"):
    assert_allclose(visitor.line("titration", name), expected.theta, rtol=0, atol=1e-9)


def test_the_plots_follow_the_sliders_with_the_librarys_numbers(visitor):
    visitor.open()
    page = visitor.page
    box = page.locator("#explore-pK-slider").bounding_box()
    page.mouse.move(box["x"] + 0.64 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + box["height"] / 2, steps=4)
    visitor.settle()  # with the button still down
    pK = float(page.input_value("#explore-pK"))
    assert pK == pytest.approx(7, abs=0.2)
    assert_shows(visitor, titrate(base(pK), PH, 0.01))
    page.mouse.up()

    page.press("#explore-ionic_strength-slider", "ArrowRight")
    page.press("#explore-bond_length-slider", "ArrowRight")
    visitor.settle()
    expected = titrate(base(pK, bond_length=0.26), PH, 0.011, per_site=True)
    assert_shows(visitor, expected)
    assert_allclose(visitor.line("size"), expected.r2_ratio, rtol=1e-9)
    drawn = "document.querySelector('#sites .plot').calcdata[0][0].z.map(row => [...row])"
    assert_allclose(page.evaluate(drawn), expected.site_theta, rtol=0, atol=1e-6)
    ideal = 1 / (1 + 10 ** (PH - pK))
    assert_allclose(visitor.line("titration", "no interactions"), ideal, rtol=0, atol=1e-9)

    page.press("#explore-force-slider", "ArrowRight")
    visitor.settle()
    pulled = titrate(base(pK, bond_length=0.26), PH, 0.011, force=0.1)
    assert_allclose(visitor.line("size"), pulled.extension_ratio, rtol=1e-8)
    page.press("#explore-force-slider", "Home")
    page.press("#explore-length-slider", "End")
    visitor.settle()
    assert_shows(visitor, titrate(base(pK, math.inf, bond_length=0.26), PH, 0.011))


def test_a_late_answer_never_replaces_a_newer_one(visitor):
    visitor.open()
    page, held = visitor.page, []
    page.route("**/api/titrate", lambda route: route.continue_() if held else held.append(route))
    with page.expect_request("**/api/titrate"):
        visitor.enter("explore-pK", 5)
    visitor.enter("explore-pK", 7)
    page.wait_for_function("() => location.hash.includes('pK=7')")
    held[0].continue_()
    page.evaluate("fetch('/api/titrate', {method: 'POST'}).then(response => response.text())")
    visitor.settle()
    assert_shows(visitor, titrate(base(7), PH, 0.01))


def test_bad_input_is_explained_beside_its_control_and_keeps_the_plot(visitor):
    visitor.open(pK=8)
    for name, value, good, message in [
        ("ionic_strength", "-1", "0.01", "Ionic strength must be a number from 0 to 10 mol/L"),
        ("pK", "4,5", "8", "the decimal mark is a point"),
        ("length", "2.5", "50", "Length must be a whole number"),
    ]:
        visitor.enter(f"explore-{name}", value)
        assert message in visitor.text(f"#explore-{name}-error")
        assert visitor.page.get_attribute(f"#explore-{name}", "aria-invalid") == "true"
        assert_shows(visitor, titrate(base(8), PH, 0.01))
        visitor.enter(f"explore-{name}", good)
        visitor.settle()
        assert visitor.page.is_hidden(f"#explore-{name}-error")
    visitor.page.route("**/api/titrate", lambda route: route.abort())
    visitor.enter("explore-pK", 7)
    assert "does not answer" in visitor.text("#explore [data-error]")
    assert_shows(visitor, titrate(base(8), PH, 0.01))


def test_the_address_holds_the_settings(visitor):
    visitor.open(chain="acid", length="many", lenght=3)
    assert "not 'many'" in visitor.text("#explore-length-error")
    visitor.page.evaluate("location.hash = 'chain=acid&lenght=3'")
    assert "“lenght”" in visitor.text("#explore .warnings")
    visitor.enter("explore-length", 12)
    visitor.page.wait_for_function("() => location.hash.includes('length=12')")
    visitor.page.reload()
    visitor.settle()
    assert_shows(visitor, titrate(Chain(Site.acid(4.5), repeats=12), PH, 0.01))


def test_a_peptide_with_markup_in_its_header_and_its_downloads(visitor):
    visitor.open(pK=3, ionic_strength=0.15)
    page = visitor.page
    page.select_option("#explore-chain", "peptide")
    page.fill("#explore-sequence", f">{MARKUP}\nDEKHGK")
    visitor.settle()
    chain = Chain.peptide("DEKHGK")
    assert_allclose(visitor.line("titration"), titrate(chain, PH, 0.15).charge, rtol=0, atol=1e-9)
    assert visitor.text("#title") == MARKUP
    assert page.locator("main img, main b").count() == 0

    assert read_chain(visitor.download("Chain file")).chain == chain
    table = visitor.download("CSV").read_text("utf-8")
    assert table == run(visitor.copied_command(), visitor.folder)
    assert visitor.download("Figure (PNG)").read_bytes().startswith(b"\x89PNG")
    assert MARKUP in "".join(ET.parse(visitor.download("Figure (SVG)")).getroot().itertext())
    assert page.evaluate("window.ran") is None

    page.fill("#explore-sequence", "DEKXK")
    assert "'X' at position 4" in visitor.text("#explore-sequence-error")


def test_pinned_and_all_pairs_curves(visitor):
    visitor.open(length=20)
    page = visitor.page
    visitor.button("Pin this curve").click()
    visitor.enter("explore-length", 8)
    visitor.button("Add all-pairs curve").click()
    page.wait_for_selector("#curves li:has-text('all pairs')")
    assert_shows(visitor, titrate(base(length=8), PH, 0.01))
    assert_shows(visitor, titrate(base(length=20), PH, 0.01), "pinned: uniform base, N = 20")
    expected = simulate(base(length=8), PH, 0.01, seed=1, precision=0.005)
    assert_shows(visitor, expected, "all pairs")
    (band,) = (trace["y"] for trace in visitor.traces("titration") if "fill" in trace)
    low, high = (expected.theta + sign * 2 * expected.theta_error for sign in (-1, 1))
    assert_allclose(band[:-1], [*low, *high[::-1]], rtol=0, atol=1e-9)

    page.select_option("#kept", index=2)
    table = visitor.download("CSV").read_text("utf-8")
    assert "theta_error" in table
    assert table == run(visitor.copied_command(), visitor.folder)
    page.get_by_label("Remove all pairs").click()

    visitor.enter("explore-length", 500)
    visitor.button("Add all-pairs curve").click()
    page.wait_for_selector("#all-pairs progress[value]")
    visitor.button("Cancel").click()
    visitor.button("Add all-pairs curve").wait_for()
    assert page.locator("#curves li").count() == 3  # live, pinned and ideal
    assert page.is_hidden("#all-pairs-error")
    page.press("#explore-length-slider", "End")
    visitor.button("Add all-pairs curve").click()
    assert "up to 500 sites" in visitor.text("#all-pairs-error")


def test_a_narrow_window_and_the_keyboard(visitor):
    page = visitor.page
    page.set_viewport_size({"width": 360, "height": 740})
    visitor.open(chain="polyampholyte")
    fits = "() => document.documentElement.scrollWidth <= innerWidth"
    assert page.evaluate(fits)
    reached = set()
    for _ in range(30):
        page.keyboard.press("Tab")
        reached.add(page.evaluate("document.activeElement.id"))
    assert {"explore-chain", "explore-pK_amine-slider", "explore-force", "pin"} <= reached
    page.get_by_role("tab", name="Explore").press("ArrowRight")
    visitor.button("measured constants").press("Enter")
    visitor.settle("fit")
    visitor.button("Fit").press("Enter")
    page.wait_for_selector("#residuals .main-svg")
    assert page.evaluate(fits)
    assert "rms 0.0954 in log K" in visitor.text("#estimates .quiet")  # an independent fit's
