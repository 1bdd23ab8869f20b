"""The contract between the sampler and the energy that it samples.

The sampler decides which numbers of bound protons are visited and for how long, and turns the
tallies into curves with errors. An `Energy` knows the forces: it makes a walker and moves it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from polyion.constants import LN10
from polyion.errors import Message
from polyion.model.chain import beads
from polyion.model.checks import Floats, Ints
from polyion.model.system import System
from polyion.montecarlo.streams import Stream
from polyion.montecarlo.tallies import OWN


class Sites(NamedTuple):
    """These arrays say where protons bind, and how strongly."""

    charge: Floats  # of every bead, without a proton
    bead: Ints  # of each titratable site
    binding: Floats  # ln 10 × their pK


class Bearers(NamedTuple):
    """How a walker's beads stand for the chain's sites."""

    bond_length: float  # nm
    bearer: Ints  # the bead of each site, in rising order


class Walker(NamedTuple):
    """A walker is one state of the chain, with its own stream of random numbers.

    The beads come first in both arrays; an energy may keep more particles after them.
    """

    positions: Floats  # over (axis, particle), in bond lengths
    charge: Floats
    stream: Stream


class Walk(NamedTuple):
    """A walk says where a walker is sent, for how long, and where its tallies go."""

    bias: Floats  # binding proton n is weighed by exp(−bias[n]); ±inf is a wall
    ln_K: Floats  # a guess of ln(a_n/a_(n−1)), which only the tallies depend on
    periods: Ints  # for each cycle, the period in which it is tallied
    sums: Floats  # over (period, n, column); the columns are named in tallies.py
    site_sums: Floats  # over (period, n, BOUND or FLIP_OFF or FLIP_ON, site), if sites are wanted


def lone_walk(bias: Floats, cycles: int, own_columns: int = 0) -> Walk:
    """Return a walk with empty tallies of its own, in one period."""
    rows, periods = (1, len(bias) - 1), np.zeros(cycles, np.int64)
    sums, site_sums = np.zeros((*rows, OWN + own_columns)), np.zeros((*rows, 3, 0))
    return Walk(bias, np.zeros(len(bias)), periods, sums, site_sums)


Kernel = Callable[[Floats, Floats, Walk, Stream], None]


@dataclass(frozen=True)
class Energy(ABC):
    """This is one system in one salt. A subclass refuses, when made, what it cannot simulate."""

    system: System
    ionic_strength: float
    reach: int | None = None  # how many sites apart a pair may be and still interact

    @abstractmethod
    def start(self, rng: np.random.Generator, *, coiled: bool) -> Walker:
        """Return a first state without protons: a coil, or as stretched as it can be."""

    @abstractmethod
    def kernel(self) -> Kernel:
        """`kernel(positions, charge, walk, stream)` runs a walker on, in place.

        Two calls give the very numbers of one with all their cycles. Between calls the sampler
        may have added or taken protons.
        """

    @abstractmethod
    def guess_ln_K(self) -> Floats:
        """ln(a_n/a_(n−1)) for n = 1…T. A poor guess costs time, not accuracy."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The model in a few words, for the result's attributes."""

    # An energy replaces the rest only if it has something to add.

    @property
    def guess_is_exact(self) -> bool:
        """Whether `guess_ln_K` needs no refining."""
        return False

    @property
    def swells_smoothly(self) -> bool:
        """Whether the size changes so gradually with n that neighbours may pool their samples."""
        return False

    @property
    def settles_slowly(self) -> bool:
        """Whether a stretched start takes as long to fade as a walker's memory of any shape."""
        return False

    @property
    def own_columns(self) -> int:
        """How many columns of the tallies, from OWN on, the kernel fills with its own sums."""
        return 0

    def own_variables(self, means: Floats) -> dict[str, Floats]:
        """More variables of the result, from the means of those columns over (column, …)."""
        return {}

    def settings(self) -> dict[str, Any]:
        """Give what the numbers depend on beside the chain, the solvent, the salt and the reach."""
        return {}

    def forewarnings(self, precision: float, charge_only: bool = False) -> Iterator[Message]:
        """Yield what the user must know before the run."""
        yield from ()

    def notes(self, pH: Floats, values: Mapping[str, Floats]) -> Iterator[str]:
        """Say how to read a finished result. They become its attribute `note`, one to a line."""
        yield from ()

    def complaints(self, pH: Floats, values: Mapping[str, Floats]) -> Iterator[Message]:
        """Yield the warnings that a finished result needs."""
        yield from ()

    def sites(self) -> Sites:
        """Return the chain's titratable sites."""
        table = beads(self.system.chain)
        return Sites(
            charge=table.charge.astype(np.float64),
            bead=np.flatnonzero(table.titratable).astype(np.int64),
            binding=LN10 * table.pK[table.titratable],
        )

    def bearers(self) -> Bearers:
        """Return a bead for each site."""
        chain = self.system.chain
        return Bearers(chain.bond_length, np.arange(int(chain.length)))
