"""The main path in Firefox: a curve, a simulation, a fit, its dose, a download and Back."""

import numpy as np
import pandas as pd
import pytest
from explorer.browsing import require
from explorer.firefox import ENTER, NO_FIREFOX, RIGHT, eventually, firefox, running_firefox
from numpy.testing import assert_allclose

import polyion
from polyion.explorer.chain_controls import EXAMPLES

AT_REST = "#explore[aria-busy=false]"


def test_the_main_path(server, tmp_path):
    require(firefox(), NO_FIREFOX)
    with running_firefox(tmp_path) as page:
        page.send("Navigate", url=server.address)
        page.find(AT_REST)
        page.type("#explore-molar_mass", f"450000{ENTER}")
        page.press("#explore-ionic_strength-slider", RIGHT)
        page.find(AT_REST)
        chain = polyion.polymer("PAA", molar_mass=450_000)
        expected = polyion.titrate(chain, np.linspace(2, 12, 101), 0.011)
        drawn = page.evaluate("document.querySelector('#titration .plot').data.at(-1).y")
        assert_allclose(drawn, expected.theta, rtol=0, atol=1e-9)
        page.click("//*[@id='keep-curve']//button[.='CSV']")
        (table,) = eventually(lambda: [p for p in tmp_path.glob("*.csv") if p.stat().st_size])
        assert_allclose(pd.read_csv(table).rg, expected.rg, rtol=1e-9)

        page.click("#explore-chain [value=peptide]")
        page.type("#explore-sequence", "GKDEH")
        page.find(AT_REST)
        page.click("#simulate [value=all-pairs]")
        assert 0.3 < float(page.text("#answer-rg strong")) < 0.6

        page.click("[role=tab][aria-controls=fit]")
        page.press("#drop input", str(EXAMPLES / "synthetic_polyamine_raw.csv"))
        page.click("#fit-kind [value=base]")
        vessel = {"initial_volume": 25, "titrant_concentration": 0.1, "initial_acid": 0.024}
        for name, value in (vessel | {"ionic_strength": 0.15}).items():
            page.type(f"#fit-{name}", str(value))
        page.type("#fit-site_concentration", f"0.0184{ENTER}")
        assert float(page.text("#estimates td")) == pytest.approx(9, abs=0.02)  # as it was made
        page.find("#predicted:not([hidden])")

        page.click("#carry [value=dose]")
        volume, pH = np.loadtxt(
            EXAMPLES / "synthetic_polyamine_raw.csv", delimiter=",", skiprows=6
        )[40]
        page.find(AT_REST)
        page.type("#dose-pH", f"{pH}{ENTER}")
        assert float(page.text("#doses td strong").split()[0]) == pytest.approx(volume, abs=0.03)

        page.send("Back")
        page.find("#fit:not([hidden]) #outcome:not([hidden])")
        page.find("//*[@id='title'][.='GKDEH']")
