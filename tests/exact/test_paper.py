"""What the paper says of pK 9, b = 0.25 nm and I = 0.01 M."""

import math

import numpy as np
import pytest
from cases import B
from numpy.testing import assert_allclose

from polyion import Chain, bond_correlation, site_pK, titrate

PH = np.linspace(2, 12, 501)


def curve(length, salt=0.01):
    return titrate(Chain(B(9), repeats=length), PH, salt)


@pytest.mark.parametrize(
    ("length", "name", "distance"),
    [(30, "theta", 0.022), (30, "r2_ratio", 0.056), (500, "r2_ratio", 0.003)],
)
def test_distance_from_the_infinite_chain(length, name, distance):
    assert_allclose(abs(curve(length) - curve(math.inf))[name].max(), distance, rtol=0, atol=6e-4)


def test_short_chains_are_more_charged():
    assert (np.diff([curve(n).theta for n in (3, 10, 30, 500, math.inf)], axis=0) < 0).all()


def test_three_and_four_sites_swell_more_at_intermediate_pH():
    endless = curve(math.inf).r2_ratio
    swollen = PH[(curve(3).r2_ratio > endless) & (curve(4).r2_ratio > endless)]
    assert_allclose([swollen.min(), swollen.max()], [5.8, 9.2], rtol=0, atol=0.15)


def test_salt_approaches_but_does_not_reach_the_ideal_curve():
    thetas = [curve(math.inf, salt).theta for salt in (0.001, 0.01, 0.1, 1, 5)]
    assert (np.diff(thetas, axis=0) > 0).all()
    assert_allclose((1 / (1 + 10 ** (PH - 9)) - thetas[-1]).max(), 0.19, rtol=0, atol=0.005)
    assert_allclose(site_pK(Chain(B(9), repeats=math.inf), 5), 8.67, rtol=0, atol=0.005)


def test_the_closed_form_of_the_size():
    result = curve(math.inf).sel(pH=slice(2, 10))
    correlation = bond_correlation(Chain(B(9), repeats=math.inf), result.pH, 0.01).values
    cosine = correlation[:, 1] / (result.fraction_101 + result.fraction_111)
    decay = correlation[:, 3] / correlation[:, 2]
    expected = 1 + 2 * cosine * (result.fraction_101 + result.fraction_111 / (1 - decay))
    assert_allclose(result.r2_ratio, expected, rtol=1e-10)
