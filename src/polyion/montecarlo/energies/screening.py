"""The screened Coulomb energy, as the kernels compute it. Lengths are in bonds."""

import math

from numpy import float32 as single
from scipy.special import lambertw

from polyion.montecarlo.energies.vectors import inlined

NEGLIGIBLE = 1e-6  # kT; a pair with less may be left out
_FURTHEST = 1e4  # longer than any chain that is simulated


def horizon(coupling: float, screening: float) -> float:
    """Return the r at which coupling × exp(−κr)/r is negligible."""
    if screening < 1 / _FURTHEST:
        return _FURTHEST
    return float(lambertw(screening * coupling / NEGLIGIBLE).real / screening)


@inlined
def separation(r2: single) -> single:
    """r from its square, and never 0, so that a bead's energy with itself stays finite."""
    return single(math.sqrt(r2 + single(1e-12)))


@inlined
def screened(r: single, screening: single) -> single:
    """r exp(κr), whose inverse is right to 10⁻⁶/r. A call to exp would not be vectorised."""
    y = r * (screening * single(1 / 8))
    y = y if y < single(4) else single(4)
    # Taylor's series, but for three coefficients that make the largest error least.
    series = single(0.16680238) + y * (single(0.04058608) + y * single(0.01073146))
    series = single(1) + y * (single(1) + y * (single(1 / 2) + y * series))
    series *= series
    series *= series
    return single(series * series * r)
