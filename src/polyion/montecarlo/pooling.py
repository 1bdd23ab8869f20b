"""Sharing the samples of a long chain's size between neighbouring numbers n of bound protons.

A long chain has hundreds of n, and a run has few visits for each. Where the size is known to change
smoothly with n, a spline through all of them has less noise than the mean at any one.
"""

import numpy as np
from scipy.interpolate import make_lsq_spline

from polyion.constants import LN10
from polyion.model.checks import Floats, Ints

_PH_PER_PIECE = 1 / 3  # the spline then misses a swelling curve by under 0.2%
_VISITS_PER_PIECE = 2000  # so that the spline's own error falls as a run goes on
_UNVISITED = 0.01  # visits, for which a guess counts: it only holds the spline where none has been


def joins(ln_K: Floats, visits: Floats) -> Ints:
    """The n at which the pieces of the spline meet.

    They follow the pH, and so crowd at the ends of the titration and at a plateau between two pK,
    where the size has its sharpest bends.
    """
    pH_passed = np.sort(-ln_K) / LN10
    pieces_passed = pH_passed / _PH_PER_PIECE + np.cumsum(visits[:-1]) / _VISITS_PER_PIECE
    n = 1 + np.flatnonzero(np.diff(np.floor(pieces_passed - pieces_passed[0])))
    return n[(n >= 2) & (n <= len(ln_K) - 2)]  # or there could be more coefficients than n


def pooled(sizes: Floats, visits: Floats, at: Ints) -> Floats:
    """The smooth curves through these mean sizes, over (n, kind), with joins `at` these n."""
    n = np.arange(len(visits))
    knots = np.concatenate([[n[0]] * 4, at, [n[-1]] * 4])
    weights = np.sqrt(visits + _UNVISITED)

    def fitted(values: Floats) -> Floats:
        return np.asarray(make_lsq_spline(n, values, knots, w=weights)(n))

    # The noise is in proportion to the size, but the mean of a logarithm is too low.
    trend = np.exp(fitted(np.log(sizes)))
    return trend * fitted(sizes / trend)
