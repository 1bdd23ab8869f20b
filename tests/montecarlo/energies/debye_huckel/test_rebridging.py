"""The move that reroutes a chain through its globule."""

import numpy as np
import pytest
from cases import A, B, N
from montecarlo.walkers import Walker, z_between
from numpy.testing import assert_allclose

from polyion import Chain, Site

DENSE = {"bond_length": 0.25, "contact_distance": 0.25}


def bridges_of(sites, reach=None, **geometry):
    found = Walker(Chain(sites, **DENSE | geometry), 0.1, reach).given.bridges
    return [] if found is None else found.tolist()


def test_only_a_run_that_reads_the_same_reversed_is_rebridged():
    assert bridges_of([A(4)] * 4 + [B(9)] * 3) == [[0, 3], [6, 3], [0, 4]]
    assert bridges_of([A(4), B(9), A(4), N, N]) == [[0, 3]]
    assert bridges_of([A(4), B(9), A(5), N, N]) == []
    assert bridges_of([A(4), B(9), Site.fixed(-1), N, N]) == []


@pytest.mark.parametrize("limit", [{"stiffness": 1}, {"angles": 2.0}, {"reach": 4}])
def test_no_bridge_where_the_numbering_matters(limit):
    assert bridges_of([A(4)] * 4 + [B(9)] * 4, **limit) == []


@pytest.mark.parametrize("contact", [0.15, 0.25, 0.3])
def test_it_leaves_the_averages_as_they_are(contact):
    """The acids are partly charged, and the bridges far outnumber the other moves."""
    chain = Chain([A(5)] * 6 + [B(9)] * 4, bond_length=0.25, contact_distance=contact)
    plain, rebridged = Walker(chain, 0.05, pH=4), Walker(chain, 0.05, pH=4)
    bridges = plain.given.bridges
    plain.given = plain.given._replace(bridges=None)
    rebridged.given = rebridged.given._replace(bridges=np.tile(bridges, (5, 1)))
    rebridged.set_moves(per_cycle=6)
    assert np.abs(z_between(plain.means(1500), rebridged.means(2500))).max() < 4


def test_alone_it_moves_the_ends_and_keeps_the_bonds():
    walker = Walker(Chain([A(3)] * 12 + [B(9)] * 12, **DENSE), 0.01, pH=6)
    walker.advance(2000)
    ends = set()
    for _ in range(120):
        walker.set_moves(per_cycle=20)
        walker.advance(20)
        before = np.linalg.norm(walker.positions[:, -1] - walker.positions[:, 0])
        walker.set_moves(per_cycle=0)
        walker.advance(50)
        ends.add(
            round(np.linalg.norm(walker.positions[:, -1] - walker.positions[:, 0]) - before, 6)
        )
    assert len(ends) > 10
    assert_allclose(np.linalg.norm(np.diff(walker.positions), axis=0), 1, rtol=1e-10)
