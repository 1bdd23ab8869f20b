"""Running one energy until its errors are both small and believable."""

import hashlib
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from polyion.constants import LN10
from polyion.model.checks import Floats
from polyion.montecarlo.energy import Energy
from polyion.montecarlo.estimates import Estimates, cumulative, importance
from polyion.montecarlo.replicas import Replicas, outposts, widened, zones_over
from polyion.montecarlo.stopping import Goal, Verdict, judge
from polyion.threads import cores

Progress = Callable[[float], object]

_MAX_PROBES = 400
_SCOUTINGS = (3, 3, 3)  # cycles
_MOST_SETTLING = 12  # cycles
_SHORT_PERIOD = 12  # cycles; shorter ones are too much alike to steady an error further


class Job(NamedTuple):
    """A job is one condition of a sweep, with all that its numbers depend on."""

    energy: Energy
    pH: Floats
    goal: Goal
    seed: int
    per_site: bool


class Run(NamedTuple):
    """The end of a run."""

    estimates: Estimates
    equilibrated: bool
    converged: bool


def converge(job: Job, threads: int | None = None, progress: Progress | None = None) -> Run:
    """Sample the numbers of protons that the job's pH values need.

    With `per_site`, or with no pH at all, that is every number.

    Short runs refine the weights and equilibrate the walkers, and are thrown away. The first trial
    that finds them in place is kept, and extended as far as it falls short.
    """
    sampler = _Sampler(job, threads or cores(), progress)
    run = sampler.scout()
    if run and not sampler.clock.carry_on():
        return run
    cycles = _first_trial(job.energy)
    run, equilibrated = sampler.settle(min(cycles // 4, _MOST_SETTLING))
    if not sampler.clock.carry_on():
        return run
    while True:
        sampler.trial(cycles)
        if sampler.replicas.cycles.min() < cycles // 2:
            return run  # the time limit has cut this trial short, so the last one is better
        estimates, verdict = sampler.pursue() if equilibrated else sampler.take_stock()
        run = Run(estimates, equilibrated, equilibrated and verdict.converged)
        if run.converged or not sampler.clock.carry_on():
            return run
        cycles, equilibrated = 2 * cycles, verdict.in_place


def _first_trial(energy: Energy) -> int:
    """Choose the cycles of the first trial. A long chain averages itself, and so needs fewer.

    A short one can afford periods that are long beside its memory, which steadies its errors.
    """
    return int(np.clip(4800 // len(energy.sites().charge), 16, 96))


class _Clock:
    """Keeps the time limit, and tells the caller how far the run has probably come."""

    def __init__(self, limit: float | None, progress: Progress | None) -> None:
        self.limit = math.inf if limit is None else limit
        self.progress = progress
        self.start = time.monotonic()
        self.done = 0  # cycles
        self.expected = math.inf  # cycles
        self.shown = 0.0

    def spent(self) -> float:
        return time.monotonic() - self.start

    def carry_on(self, cycles: int = 0) -> bool:
        self.done += cycles
        spent = self.spent() / self.limit if self.limit else 1.0
        self.shown = min(max(self.shown, spent, self.done / self.expected), 0.99)
        if self.progress:
            self.progress(self.shown)
        return spent < 1


class _Sampler:
    """The stages of a run, and the best stepwise constants so far."""

    def __init__(self, job: Job, threads: int, progress: Progress | None) -> None:
        self.energy, self.goal = job.energy, job.goal
        self.whole = job.per_site or not len(job.pH)
        self.pH = np.unique(job.pH)
        if len(self.pH) > _MAX_PROBES:
            self.pH = np.unique((self.pH * 50).round()) / 50
        self.ln_K = job.energy.guess_ln_K()
        self.replicas = Replicas(job.energy, _own_seed(job), job.per_site, threads)
        # Making the walkers has compiled the kernel, which is not to count against the limit.
        self.clock = _Clock(job.goal.time_limit, progress)

    def scout(self) -> Run | None:
        """Correct the guess by short runs at a few n: what it lacks changes smoothly with n."""
        count, run = len(self.ln_K), None
        if self.energy.guess_is_exact or not count:
            return None
        for cycles in _SCOUTINGS:
            zones = outposts(count)
            self.replicas.arrange(self.ln_K, np.ones(count + 1), zones)
            self.replicas.run(cycles, self.clock.carry_on)
            run = Run(Estimates(self.energy, self.replicas.tallies), False, False)
            if not self.clock.carry_on():
                break
            at = [zone.start for zone in zones]
            correction = (run.estimates.ln_K - self.ln_K)[at]
            self.ln_K = self.ln_K + _through(at, correction, count)
        return run

    def settle(self, cycles: int) -> tuple[Run, bool]:
        """Let the walkers settle at posts spread over the zones, and take the constants there.

        Left free under weights that are a little off, they would gather at a wide zone's edge.
        Also returns whether the new constants find the zones in place.
        """
        wanted = self._wanted(self.ln_K)
        zones = self._zones(wanted)
        self.replicas.arrange(self.ln_K, wanted, zones, posted=True)
        self._run_settled(cycles, cycles)
        estimates = Estimates(self.energy, self.replicas.tallies)
        # Each post has one walker's noise, which would add up across the zone.
        smoothing = max(map(len, zones)) / 6
        self.ln_K = self.ln_K + gaussian_filter1d(estimates.ln_K - self.ln_K, smoothing)
        matters = importance(cumulative(self.ln_K), self._probes())
        in_place = matters[:, np.concatenate(zones)].sum(axis=1).min() > 0.5
        return Run(estimates, False, False), bool(in_place)

    def trial(self, cycles: int) -> None:
        """Lay out new zones, let the walkers settle in them, and run."""
        wanted = self._wanted(self.ln_K)
        zones = self._zones(wanted)
        periods = 8 if cycles >= 8 * _SHORT_PERIOD else 4
        self.replicas.arrange(self.ln_K, wanted, zones, periods=periods)
        self.clock.expected = self.clock.done + 6 * cycles * len(zones)
        self._run_settled(cycles // 8, cycles)

    def _run_settled(self, discarded: int, kept: int) -> None:
        if self.replicas.run(discarded, self.clock.carry_on):
            self.replicas.forget(range(len(self.replicas.cycles)))
            self.replicas.run(kept, self.clock.carry_on)

    def take_stock(self) -> tuple[Estimates, Verdict]:
        """Return what the tallies say. Their constants are the best from now on."""
        estimates = Estimates(self.energy, self.replicas.tallies)
        self.ln_K = estimates.steering_ln_K()
        verdict = judge(estimates, self.replicas.cycles, self._probes(), len(self.pH), self.goal)
        return estimates, verdict

    def pursue(self) -> tuple[Estimates, Verdict]:
        """Extend a trial until it converges, its zones prove far off, or the time is up."""
        estimates, verdict = self.take_stock()
        while not verdict.converged and self.clock.carry_on():
            if not verdict.covered and not (verdict.in_place and self.widen(estimates)):
                break
            self.extend(verdict)
            estimates, verdict = self.take_stock()
        return estimates, verdict

    def widen(self, estimates: Estimates) -> bool:
        """Take in the n that have come to matter beside the zones; returns whether that will do."""
        zones = self.replicas.tallies.zones
        grown = widened(zones, self._zones(self._wanted(estimates.ln_K)))
        if grown is None or grown == zones:
            return False
        self.replicas.widen(grown)
        return True

    def extend(self, verdict: Verdict) -> None:
        """Run on each zone that falls short, or begin the unsound ones again for twice as long."""
        cycles = self.replicas.cycles
        lacking = verdict.needed - cycles
        self.clock.expected = self.clock.done + 1.1 * lacking.sum()
        # Smaller steps would save time, but each look is a chance to stop on an error too low.
        more = np.minimum(lacking, cycles)
        if verdict.unsound:  # the others wait, since their errors lean on these
            more = np.zeros_like(cycles)
            more[verdict.unsound] = 2 * cycles[verdict.unsound]
            self.replicas.forget(verdict.unsound)
        self.replicas.steer(self.ln_K, verdict.wanted)  # averages at fixed n need no fixed weights
        self.replicas.run(more, self.clock.carry_on)

    def _probes(self) -> Floats:
        """Return the pH values that steer the run: those asked for, then those of all the
        constants.
        """
        if not self.whole:
            return self.pH
        return np.concatenate([self.pH, np.unique((self.ln_K / LN10).round(1))])

    def _wanted(self, ln_K: Floats) -> Floats:
        """Return how much each n matters."""
        return np.asarray(importance(cumulative(ln_K), self._probes()).max(axis=0))

    def _zones(self, wanted: Floats) -> list[range]:
        return zones_over(wanted, self.goal.max_unseen / 100)


def _through(n: list[int], values: Floats, count: int) -> Floats:
    """Return a smooth curve through these points, at 0…count − 1."""
    if len(n) < 2:
        return np.full(count, values[0])
    return np.asarray(PchipInterpolator(n, values)(np.arange(count)))


def _own_seed(job: Job) -> np.random.SeedSequence:
    """Each chain and salt has its own random numbers, wherever it stands in a sweep."""
    numbers = np.concatenate([*job.energy.sites(), [job.energy.ionic_strength]])
    digest = hashlib.sha256(numbers.astype("<f8").tobytes()).digest()
    return np.random.SeedSequence(job.seed, spawn_key=[int.from_bytes(digest[:8])])
