"""What the walkers add up at each number n of bound protons."""

from typing import NamedTuple

from polyion.model.checks import Floats

# The columns of `sums`.
VISITS = 0
ARRIVING, LEAVING = 1, 2  # the sites' summed chances to bind a proton, and to release one
CHARGED = 3
TRIPLES = 4  # and the next two: 110, 101 and 111
R2, RG2, ENERGY = 7, 8, 9  # the quantities that a walker is slowest to forget
SQUARES = 10  # and the next two: the squares of those three
OWN = 13  # from here on, the energy's own

# The rows of `site_sums`: whether a site holds its proton, and its chances to flip.
BOUND, FLIP_OFF, FLIP_ON = 0, 1, 2


class Tallies(NamedTuple):
    """The sums of all replicas, over (replica, period, n, …).

    A walker's time is cut into periods of about equal length, which are tallied apart.
    """

    sums: Floats
    site_sums: Floats
    ln_K: Floats  # the guess of ln(a_n/a_(n−1)) that the chances to flip were taken about
    zones: list[range]  # of n; each replica has one walker in each
