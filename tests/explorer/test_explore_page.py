"""The Explore view, in Chromium."""

import json
import math
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from cases import DATA
from explorer.visitor import run
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose

from polyion import Chain, Site, macro_pK, polyamine, read_chain, simulate, site_pK, titrate
from polyion.explorer.chain_controls import EXAMPLES
from polyion.plot.maps import site_map

PH = np.linspace(2, 12, 101)
MARKUP = '<img src=x onerror="window.ran=1"><b>bold</b> &amp;'


def base(pK=9, length=50, **more):
    return Chain(Site.base(pK), repeats=length, **more)


def assert_shows(visitor, expected, name="live"):
    assert_allclose(visitor.line("titration", name), expected.theta, rtol=0, atol=1e-9)


def test_the_plots_follow_the_sliders_with_the_librarys_numbers(visitor):
    visitor.open(chain="base")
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
    assert_allclose(visitor.line("size"), np.sqrt(expected.rg2), rtol=1e-9)
    drawn = "document.querySelector('#sites .plot').calcdata[0][0].z.map(row => [...row])"
    assert_allclose(page.evaluate(drawn), expected.site_theta.T, rtol=0, atol=1e-6)
    ideal = 1 / (1 + 10 ** (PH - pK))
    assert_allclose(visitor.line("titration", "no interactions"), ideal, rtol=0, atol=1e-9)

    page.press("#explore-force-slider", "ArrowRight")
    visitor.settle()
    pulled = titrate(base(pK, bond_length=0.26), PH, 0.011, force=0.1)
    assert_allclose(visitor.line("size"), pulled.extension, rtol=1e-8)
    page.press("#explore-force-slider", "Home")
    page.press("#explore-length-slider", "End")
    visitor.settle()
    assert_shows(visitor, titrate(base(pK, math.inf, bond_length=0.26), PH, 0.011))


def test_a_late_answer_never_replaces_a_newer_one(visitor):
    visitor.open(chain="base")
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
        ("ionic_strength", "-1", "0.01", "“Ionic strength” must be a number from 0 to 10 mol/L"),
        ("pK", "4,5", "8", "the decimal mark is a point"),
        ("length", "2.5", "50", "“Length” must be a whole number"),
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
    assert "does not answer" in visitor.text("#explore-error")
    assert_shows(visitor, titrate(base(8), PH, 0.01))
    assert visitor.text("#subtitle").startswith("polyion does not answer")
    assert visitor.page.is_hidden("#keep-curve")
    assert visitor.page.text_content("#dose-about").startswith("polyion does not answer")


def test_a_bad_value_leaves_no_mixed_form(visitor):
    visitor.open(chain="chitosan", length=9)
    chitosan = visitor.fields("explore")
    visitor.open(chain="peptide")
    visitor.enter("explore-ionic_strength", "much")
    visitor.page.select_option("#explore-chain", "chitosan")
    visitor.page.select_option("#explore-size", "length")
    visitor.settle()
    assert "not 'much'" in visitor.text("#explore-ionic_strength-error")
    assert visitor.fields("explore") == chitosan
    assert "are old" in visitor.text("#subtitle")


def test_a_chain_has_only_the_controls_that_act_on_it(visitor):
    visitor.open(chain="linear-pei", length=6)
    grid = {"chain", "medium", "celsius", "show", "pH", "pH_min", "pH_max", "pH_step"}
    own = {"size", "length", "pK_primary", "pK_secondary", "nearest", "next_nearest", "triplet"}
    assert visitor.fields("explore") == grid | own
    assert visitor.page.locator("#simulate button:visible").count() == 0
    visitor.page.select_option("#explore-chain", "smiles")
    visitor.page.fill("#explore-smiles", "NCCN(CCN)CCN")
    visitor.settle()
    assert visitor.fields("explore") == grid | {"smiles", "ionic_strength"}
    expected = titrate(polyamine("NCCN(CCN)CCN"), 7.4, 0.15)
    assert visitor.number("charge") == pytest.approx(float(expected.charge), abs=0.005)


def test_the_size_axis_starts_at_zero(visitor):
    visitor.open(length=10, bond_length=1.5, ionic_strength=1)
    sizes = visitor.line("size")
    assert max(sizes) < 1.02 * min(sizes)
    assert visitor.page.evaluate("document.querySelector('#size .plot').layout.yaxis.range")[0] == 0


def test_the_map_is_the_commands_and_the_table_has_the_sites_pK(visitor):
    visitor.open(chain="peptide", sequence="DHKGE", ionic_strength=0.15)
    visitor.settle("site-pKs")
    chain = Chain.peptide("DHKGE")
    expected = site_pK(chain, 0.15)
    assert visitor.page.locator("#site-pKs th").all_text_contents() == list(expected.site_name)
    listed = visitor.page.locator("#site-pKs td").all_text_contents()
    assert_allclose(list(map(float, listed)), expected, rtol=0, atol=0.005)

    panel = site_map([titrate(chain, PH, 0.15, per_site=True)]).axes[0]
    shades, dots = visitor.traces("sites")
    assert_allclose(dots["x"], expected, rtol=1e-9)
    for theta, colour in shades["colorscale"]:
        assert colour == to_hex(panel.collections[0].to_rgba(float(theta)))
    layout = visitor.page.evaluate("document.querySelector('#sites .plot').layout")
    x, y = layout["xaxis"], layout["yaxis"]
    assert (x["title"]["text"], y["title"]["text"]) == (panel.get_xlabel(), panel.get_ylabel())
    assert y["ticktext"] == [label.get_text() for label in panel.get_yticklabels()]
    assert (y["range"][0] > y["range"][1]) == panel.yaxis_inverted()

    steps = visitor.text("#steps p").split(", ")
    assert_allclose(list(map(float, steps)), macro_pK(chain, 0.15), rtol=0, atol=0.005)
    visitor.page.route("**/api/site-pk", lambda route: None)  # it is never answered
    visitor.page.select_option("#explore-chain", "acid")
    visitor.settle()
    assert visitor.page.locator("#site-pKs td, #steps:visible").count() == 0


def test_a_chain_file_is_loaded_and_survives_a_reload(visitor):
    visitor.open(pK=3, length=7)
    page, path = visitor.page, EXAMPLES / "block_copolymer.toml"
    visitor.drop("broken.toml", "pattern = amine")
    assert "broken.toml is not valid TOML" in visitor.text("#explore-chain_file-error")
    assert not {"pK", "length"} & visitor.fields("explore")
    page.set_input_files("#explore-chain_file-load", path)
    page.wait_for_function("() => location.hash.includes('block_copolymer.toml')")
    visitor.go_to("Dose")
    page.reload()
    visitor.settle()
    assert page.is_visible("#run-dose")
    assert visitor.text("#dose-chain") == "block copolymer"
    expected = titrate(read_chain(path), PH, 0.01)
    assert_allclose(visitor.line("titration"), expected.charge, rtol=0, atol=1e-9)


def test_an_address_of_the_release_gives_its_curve(visitor):
    record = json.loads((DATA / "release" / "372f16e" / "routes.json").read_text("utf-8"))
    for name in ("uniform", "cluster", "peptide"):
        released = record[name]["result"]["answer"]
        visitor.open(**released["settings"])
        visitor.page.wait_for_function("() => location.hash.includes('celsius')")
        shown = released["variables"][released["settings"]["show"]]
        assert_allclose(visitor.line("titration"), shown, rtol=1e-9)
        assert "The address has" not in visitor.page.text_content("#trust")


def test_every_link_to_the_help_has_its_place(visitor):
    visitor.open(tab="fit")
    links = visitor.page.locator("a").evaluate_all("all => all.map(link => link.href)")
    assert f"{visitor.address}static/help.html#fit" in links
    visitor.page.goto(links[0])
    for place in ["explore", "dose", *(link.partition("#")[2] for link in links)]:
        assert visitor.page.is_visible(f"#{place} h2")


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
    visitor.assert_the_command_gives_the_csv()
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
    visitor.button("Simulate all pairs").click()
    page.wait_for_selector("#curves li:has-text('all pairs')")
    assert_shows(visitor, titrate(base(length=8), PH, 0.01))
    assert_shows(visitor, titrate(base(length=20), PH, 0.01), "pinned: uniform base, N = 20")
    expected = simulate(base(length=8), PH, 0.01, seed=1, precision=0.005)
    assert_shows(visitor, expected, "all pairs")
    (band,) = (trace["y"] for trace in visitor.traces("titration") if "fill" in trace)
    low, high = (expected.theta + sign * 2 * expected.theta_error for sign in (-1, 1))
    assert_allclose(band[:-1], [*low, *high[::-1]], rtol=0, atol=1e-9)

    page.wait_for_selector(".job.running", state="detached")
    table = visitor.download("CSV").read_text("utf-8")
    assert "theta_error" in table
    assert table == run(visitor.copied_command(), visitor.folder)

    visitor.enter("explore-length", 500)
    visitor.button("Simulate all pairs").click()
    page.wait_for_selector("#simulate progress[value]")
    visitor.button("Cancel").click()
    visitor.button("Simulate all pairs").wait_for()
    assert page.locator("#curves li").count() == 3  # live, pinned and ideal
    assert page.is_hidden("#simulate-error")
    page.press("#explore-length-slider", "End")
    visitor.settle()
    assert "up to 500 sites" in visitor.text("#standing")
    assert visitor.button("Simulate all pairs").count() == 0


def test_a_narrow_window_and_the_keyboard(visitor):
    page = visitor.page
    page.set_viewport_size({"width": 360, "height": 740})
    visitor.open(chain="polyampholyte")
    fits = "() => document.documentElement.scrollWidth <= innerWidth"
    assert page.evaluate(fits)
    reached = set()
    for _ in range(34):
        page.keyboard.press("Tab")
        reached.add(page.evaluate("document.activeElement.id"))
    assert {"explore-chain", "explore-pK_amine-slider", "explore-force", "pin"} <= reached
    page.get_by_role("tab", name="Explore").press("ArrowLeft")
    assert page.is_visible("#run-dose")
    assert page.evaluate(fits)
    page.keyboard.press("ArrowLeft")
    visitor.button("measured constants").press("Enter")
    visitor.settle("fit")
    visitor.button("Fit").press("Enter")
    page.wait_for_selector("#residuals .main-svg")
    assert page.evaluate(fits)
    assert "rms 0.0954 in log K" in visitor.text("#estimates .quiet")  # an independent fit's


def test_a_pinned_field_is_not_called_a_simulation(visitor):
    visitor.open(chain="polyacrylic-acid", length=20)
    visitor.button("Pin this curve").click()
    visitor.page.wait_for_selector("#curves button")
    labels = visitor.page.locator("#curves li").all_text_contents()
    assert [label.partition(":")[0] for label in labels[:2]] == ["live, field", "pinned"]


def test_a_word_of_ones_own_is_defined_beside_the_sequence(visitor):
    visitor.open(chain="peptide", sequence="GKG")
    usual = visitor.line("titration")
    visitor.open(chain="peptide", sequence="GOrnG", define="Orn=base:10.36")
    visitor.page.reload()
    visitor.settle()
    assert "define" in visitor.fields("explore")
    assert "Orn=residue:base:10.36" in visitor.copied_command()
    assert visitor.line("titration") == pytest.approx(usual, abs=1e-9)


def test_the_page_says_while_its_simulation_is_being_compiled(visitor):
    pending = ["residues"]
    visitor.page.route("**/api/compiling", lambda route: route.fulfill(json={"pending": pending}))
    visitor.open(chain="peptide", sequence="GKG")
    assert visitor.text("#compiling").startswith("Compiling")
    visitor.fill("explore", chain="acid")
    assert visitor.page.text_content("#compiling") == ""
    visitor.fill("explore", chain="peptide")
    visitor.text("#compiling")
    pending.clear()
    visitor.page.wait_for_selector("#compiling:empty", state="attached")
