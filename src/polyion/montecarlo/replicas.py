"""Independent copies of a simulation, each spread over zones of the number n of bound protons."""

import math
import time
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from polyion import threads
from polyion.model.checks import Floats, Ints
from polyion.montecarlo.energy import Energy, Walk, Walker
from polyion.montecarlo.streams import new_stream
from polyion.montecarlo.tallies import OWN, Tallies

REPLICAS = 16
MAX_RESOLVED = 1200  # titratable sites; their tallies take about 500 bytes × their number squared
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fall evenly between whole numbers
_SLICE = 0.15  # s between two looks at the clock


def zones_over(wanted: Floats, threshold: float) -> list[range]:
    """Zones that cover the n that matter, each narrow enough for a walker to cross it often.

    A walker's steps go as √(θ(1 − θ)), so the zones are of equal width in arcsin √θ.
    """
    states = len(wanted)
    kept = np.convolve(wanted > threshold, np.ones(3))[1:-1] > 0  # with a neighbour to each side
    edges = np.flatnonzero(np.diff(kept, prepend=False, append=False))
    widest = np.pi / 2 / min(states / 13, 2 * states**0.25)
    zones: list[range] = []
    for low, high in np.arcsin(np.sqrt(edges / states)).reshape(-1, 2):
        angles = np.linspace(low, high, math.ceil((high - low) / widest) + 1)
        cuts = np.unique((states * np.sin(angles) ** 2).round().astype(int))
        zones += map(range, cuts[:-1], cuts[1:])
    return zones


def widened(zones: list[range], wider: list[range]) -> list[range] | None:
    """Return the zones, each grown by the n of `wider` that are nearest to it.

    None if one would double, for its walkers would then be slow to cross it.
    """
    n = np.concatenate([*zones, *wider])
    distances = [np.maximum(zone[0] - n, n - zone[-1]) for zone in zones]
    nearest = np.argmin(distances, axis=0)
    grown = [range(n[nearest == k].min(), n[nearest == k].max() + 1) for k in range(len(zones))]
    doubles = any(len(new) >= 2 * len(old) for old, new in zip(zones, grown, strict=True))
    return None if doubles else grown


def outposts(count: int) -> list[range]:
    """Zones of two n, from no proton to all `count`: closer at the ends, where ln K curves."""
    places = np.sin(np.linspace(0, np.pi / 2, min(3 + math.isqrt(count) // 2, 7))) ** 2
    lows = np.unique((places * (count - 1)).round().astype(int))
    # Two walkers at one n would add to its tally in an order that the clock sets.
    apart = np.diff(lows, prepend=-2) >= 2
    return [range(low, low + 2) for low in lows[apart]]


def _post(zone: range, replica: int) -> range:
    """Return a replica's own part of a zone: at least two n, so that protons can come and go."""
    low = max(min(replica * len(zone) // REPLICAS, len(zone) - 2), 0)
    high = max((replica + 1) * len(zone) // REPLICAS, low + 2)
    return zone[low:high]


def _walled(bias: Floats, allowed: range) -> Floats:
    """Return the bias, with walls around these n."""
    walled = np.full(len(bias), np.inf)
    walled[allowed.start] = -np.inf
    walled[allowed[1:]] = bias[allowed[1:]]
    return walled


def _copy_with(
    more: int, original: Walker, beads: Ints, holds: NDArray[np.bool_], rng: np.random.Generator
) -> Walker:
    """Return a copy with `more` protons, or fewer.

    `holds` says which titratable `beads` have one.
    """
    walker = Walker(original.positions.copy(), original.charge.copy(), new_stream(rng))
    if more:
        able = beads[~holds] if more > 0 else beads[holds]
        walker.charge[rng.permutation(able)[: abs(more)]] += np.sign(more)
    return walker


class Replicas:
    """The walkers, over (replica, zone), and their tallies since the last `arrange`.

    Replicas share weights but never a conformation, so their spread is an honest error however
    slowly they move. Half start stretched and half coiled, so that it shows a remembered start.
    """

    def __init__(
        self, energy: Energy, seed: np.random.SeedSequence, per_site: bool, workers: int
    ) -> None:
        self._energy, self._sites = energy, energy.sites()
        self._kernel = energy.kernel()
        self._resolved = len(self._sites.bead) if per_site else 0
        self._workers = workers
        self._pace = 0.0  # cycles a second
        self._allowed: list[list[range]] = []  # the n of each walker
        self._rng = np.random.default_rng(seed)  # for all that happens outside the kernel
        self.walkers = [
            [energy.start(self._rng, coiled=number % 2 == 0)] for number in range(REPLICAS)
        ]

    def arrange(
        self,
        ln_K: Floats,
        wanted: Floats,
        zones: list[range],
        *,
        posted: bool = False,
        periods: int = 1,
    ) -> None:
        """Start afresh in `zones`. If `posted`, each walker keeps to its replica's part of one.

        A walker's time is tallied in `periods`, whose number is a power of two.
        """
        allowed = [
            [_post(zone, replica) if posted else zone for zone in zones]
            for replica in range(REPLICAS)
        ]
        if allowed != self._allowed:
            self._allowed = allowed
            self.walkers = [self._moved(replica) for replica in range(REPLICAS)]
        while periods > 1 and periods * self._resolved**2 > MAX_RESOLVED**2:
            periods //= 2
        rows = REPLICAS, periods, len(wanted)
        sums = np.zeros((*rows, OWN + self._energy.own_columns))
        site_sums = np.zeros((*rows, 3, self._resolved))
        self.tallies = Tallies(sums, site_sums, ln_K, zones)
        self._spent = np.zeros((rows[1], len(zones)), np.int64)  # cycles, over (period, zone)
        self.steer(ln_K, wanted)

    @property
    def cycles(self) -> Ints:
        """How many cycles each walker of a zone has tallied."""
        return np.asarray(self._spent.sum(axis=0))

    def widen(self, zones: list[range]) -> None:
        """Take wider zones before the next `steer`. An average at fixed n knows no walls."""
        self._allowed = [zones] * REPLICAS
        self.tallies = self.tallies._replace(zones=zones)

    def forget(self, zones: Iterable[int]) -> None:
        """Empty the tallies of these zones."""
        for index in zones:
            self.tallies.sums[:, :, self.tallies.zones[index]] = 0
            self.tallies.site_sums[:, :, self.tallies.zones[index]] = 0
            self._spent[:, index] = 0

    def steer(self, ln_K: Floats, wanted: Floats) -> None:
        """Take weights that, were `ln_K` right, would visit n in proportion to `wanted`."""
        bias = np.zeros(len(ln_K) + 2)
        for zone in self.tallies.zones:
            share = np.maximum(wanted[zone], 0.5 * wanted[zone].mean()) + 1e-300
            bias[zone[1:]] = ln_K[zone[:-1]] - np.diff(np.log(share))
        self._biases = {allowed: _walled(bias, allowed) for allowed in set().union(*self._allowed)}

    def _moved(self, replica: int) -> list[Walker]:
        """For each of the replica's zones, copy a walker that was near it.

        A long chain is slow to forget the shape that it had at another n. So some replicas copy
        from below and some from above: their memories then cancel, and show in the errors.
        """
        walkers, index = self.walkers[replica], self._sites.bead
        holds = np.array([walker.charge[index] for walker in walkers]) != self._sites.charge[index]
        protons = holds.sum(axis=1)
        low, high = np.array([(zone[0], zone[-1]) for zone in self._allowed[replica]]).T
        nearest = np.abs(protons[:, None] - (low + high) / 2).argmin(axis=0)
        n = np.clip(protons[nearest], low, high)
        places = np.interp(n, protons, np.arange(len(walkers)))
        sources = (places + (replica + 1) * _GOLDEN % 1).astype(int)
        return [
            _copy_with(missing, walkers[source], index, holds[source], self._rng)
            for source, missing in zip(sources, (n - protons[sources]).tolist(), strict=True)
        ]

    def run(self, cycles: Ints | int, carry_on: Callable[[int], bool]) -> bool:
        """Give each zone its cycles, unless `carry_on`, told of each slice's cycles, says no.

        How the work is sliced, and on how many threads, has no effect on the numbers.
        """
        cycles = np.broadcast_to(cycles, self.cycles.shape)
        edges = self._make_room(cycles)
        share, done = 0.0, np.zeros_like(self._spent)
        while share < 1 and cycles.any():
            share = min(1, share + max(_SLICE * self._pace / cycles.sum(), 1 / cycles.max()))
            todo = np.clip(np.ceil(share * cycles).astype(int), edges[:-1], edges[1:])
            todo -= edges[:-1] + done
            start = time.perf_counter()
            periods = [np.repeat(np.arange(len(own), dtype=np.int64), own) for own in todo.T]
            tasks = [partial(self._run_replica, replica, periods) for replica in range(REPLICAS)]
            threads.run(tasks, self._workers)
            self._pace = todo.sum() / (time.perf_counter() - start)
            done += todo
            self._spent += todo
            if not carry_on(int(todo.sum())) and share < 1:
                return False
        return True

    def _make_room(self, cycles: Ints) -> Ints:
        """Join periods, so that with these cycles they will again be about equally long.

        Each stays one unbroken span of time, as short pieces would be correlated with each other.
        Returns the new cycle at which each period starts, and the last ends, over (period, zone).
        """
        periods, before = len(self._spent), self.cycles
        total = np.maximum(before + cycles, 1)
        middles = self._spent.cumsum(axis=0) - self._spent / 2
        joined = (middles * periods / total).astype(int)
        for (old, zone), new in np.ndenumerate(joined):
            if new < old and self._spent[old, zone]:
                n = self.tallies.zones[zone]
                for tally in (self.tallies.sums, self.tallies.site_sums):
                    tally[:, new, n] += tally[:, old, n]
                    tally[:, old, n] = 0
                self._spent[new, zone] += self._spent[old, zone]
                self._spent[old, zone] = 0
        edges = np.arange(periods + 1)[:, None] * total // periods - before
        return np.asarray(np.clip(edges, 0, cycles))

    def _run_replica(self, replica: int, periods: list[Ints]) -> None:
        """Run each zone's walker, with the period of each of its cycles."""
        ln_K = np.concatenate([[0], self.tallies.ln_K, [0]])
        tallies = self.tallies.sums[replica], self.tallies.site_sums[replica]
        walkers = zip(self.walkers[replica], self._allowed[replica], periods, strict=True)
        for walker, allowed, own in walkers:
            if len(own):
                walk = Walk(self._biases[allowed], ln_K, own, *tallies)
                self._kernel(walker.positions, walker.charge, walk, walker.stream)
