"""Figures on the caller's axes, and what a notebook shows."""

from importlib import resources

import numpy as np
import pytest
from matplotlib.figure import Figure

import polyion
from polyion import Chain, Site


@pytest.fixture(scope="module")
def fit():
    content = resources.files("polyion").joinpath("examples/ethyleneamines.csv").read_bytes()
    data = polyion.read_titration(content, ionic_strength=0.1)
    return polyion.fit(data, kind="base", free=["pK", "end_pK", "nearest", "triplet"])


def test_a_curve_is_drawn_on_the_callers_axes_alone():
    curve = polyion.titrate(Chain(Site.base(9), repeats=10), np.linspace(2, 12, 21), 0.1)
    own = Figure(figsize=(3, 2))
    used, spare = own.subplots(1, 2)
    assert polyion.figure(curve, used) is own
    np.testing.assert_allclose(used.lines[0].get_ydata(), curve.theta)
    assert not spare.lines
    assert own.get_size_inches().tolist() == [3, 2]


def test_constants_without_their_residuals_have_whole_numbers_of_sites(fit):
    panel = Figure().subplots()
    polyion.figure(fit, panel)
    assert not (panel.get_xticks() % 1).any()


def test_chains_and_fits_show_as_tables(fit):
    assert "H3" in Chain.peptide("DSHAK")._repr_html_()
    assert "&lt;b&gt;" in Chain(Site.base(9, name="<b>"))._repr_html_()
    assert "<td>nearest</td><td>1.899</td>" in fit._repr_html_()


def test_a_figure_counts_a_peptides_residues_and_not_its_termini():
    peptide, pH = Chain.peptide("GHKG"), np.linspace(2, 12, 21)
    curve = polyion.titrate(peptide, pH, 0.1)
    for result in (curve, polyion.site_pK(peptide, 0.1)):
        assert polyion.figure(result, chain=peptide).get_suptitle() == "4 residues, $I$ = 0.1 M"
    # Without the chains, only the number of sites is known.
    assert "N" not in polyion.figure(polyion.titrate([peptide], pH, 0.1)).get_suptitle()
    data = {"pH": pH, "theta": curve.theta.values + 0.002 * (-1) ** np.arange(21)}
    fit = polyion.fit(polyion.read_titration(data, ionic_strength=0.1), chain=peptide, free="H.pK")
    assert fit.sets[0].attrs["conditions"] == "I = 0.1 M, 4 residues"
