"""Running one system until its errors are both small and believable."""

import hashlib
import math
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyion.model import checks
from polyion.model.checks import Floats, Ints
from polyion.model.joints import LN10
from polyion.montecarlo.estimates import Estimates, cumulative, importance, standard_error
from polyion.montecarlo.kernel import VISITS
from polyion.montecarlo.replicas import REPLICAS, Replicas, split
from polyion.montecarlo.system import System

Progress = Callable[[float], object]

SIZE_TOLERANCE = 10  # the relative error wanted in r², over the precision
MAX_MEMORY = 0.2  # so each walker has had at least five independent conformations
_MAX_PROBES = 400
_MAX_GROWTH = 4.0  # of the work from one round to the next


@dataclass(frozen=True)
class Goal:
    """When a run stops."""

    precision: float
    time_limit: float | None  # s

    def __post_init__(self) -> None:
        object.__setattr__(self, "precision", checks.number("precision", self.precision, 1e-6, 0.5))
        if isinstance(self.time_limit, float) and self.time_limit == math.inf:
            object.__setattr__(self, "time_limit", None)
        if self.time_limit is not None:
            limit = checks.number("time_limit", self.time_limit, 0, unit="s")
            object.__setattr__(self, "time_limit", limit)

    @property
    def max_unseen(self) -> float:
        """The importance that may fall on numbers of protons which were hardly visited."""
        return min(self.precision, 0.002)

    def trusts(self, estimates: Estimates, pH: Floats) -> NDArray[np.bool_]:
        """Where the errors can be believed."""
        return (estimates.unseen(pH) <= self.max_unseen) & (estimates.memory(pH) <= MAX_MEMORY)


class Run(NamedTuple):
    """The end of a run."""

    estimates: Estimates
    equilibrated: bool
    converged: bool


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Clock:
    """Keeps the time limit, and tells the caller how far the run has probably come."""

    def __init__(self, limit: float | None, progress: Progress | None) -> None:
        self.limit = math.inf if limit is None else limit
        self.progress, self.start = progress, time.monotonic()
        self.done, self.expected, self.shown = 0, math.inf, 0.0

    def carry_on(self, cycles: int = 0) -> bool:
        self.done += cycles
        spent = (time.monotonic() - self.start) / self.limit if self.limit else 1.0
        self.shown = min(max(self.shown, spent, self.done / self.expected), 0.99)
        if self.progress:
            self.progress(self.shown)
        return spent < 1


def _streams(system: System, seed: int) -> np.random.SeedSequence:
    """Each system has its own random numbers, wherever it stands in a sweep."""
    model = system.model()
    numbers = np.concatenate([model.charge, model.sites, model.binding, [system.ionic_strength]])
    digest = hashlib.sha256(numbers.astype("<f8").tobytes()).digest()
    return np.random.SeedSequence(seed, spawn_key=[int.from_bytes(digest[:8])])


def _probes(pH: Floats, steps: Floats, whole: bool) -> Floats:
    """The pH values that steer a run: those asked for come first, then those of all steps."""
    return np.concatenate([pH, np.unique((steps / LN10).round(1))]) if whole else pH


def _shortfall(estimates: Estimates, probes: Floats, sized: int, precision: float) -> Floats:
    """At each probe, the work that is needed over the work done; `sized` of them need r² too."""
    curves = estimates.curves(probes, 1.0)
    errors = standard_error(curves["theta"]) if "theta" in curves else np.zeros(len(probes))
    if "r2_ratio" in curves:
        size = curves["r2_ratio"][:, :sized]
        relative = standard_error(size) / (size[0] + 1e-9)
        errors[:sized] = np.maximum(errors[:sized], relative / SIZE_TOLERANCE)
    return (errors / precision) ** 2


def _growth(replicas: Replicas, matters: Floats, shortfall: Floats) -> Floats:
    """By what factor each window's work should grow, for the pH values that lean on it."""
    mass = np.array([matters[:, window].sum(axis=1) for window in replicas.tallies.windows])
    leaning = mass >= 0.1 * mass.max(axis=0)
    return np.asarray(np.where(leaning & (shortfall > 0.9), 1.15 * shortfall, 1).max(axis=1))


def converge(
    system: System,
    pH: Floats,
    goal: Goal,
    seed: int,
    *,
    whole: bool = False,
    per_site: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Run:
    """Sample what `pH` needs, or with `whole` every number of protons.

    Ever longer trial runs refine the weights and equilibrate the walkers, and are thrown away.
    The first one that can be trusted is kept, and is extended where its errors are too large.
    """
    model, steps = system.model(), system.first_steps()
    if len(pH := np.unique(pH)) > _MAX_PROBES:
        pH = np.unique((pH * 50).round()) / 50
    replicas = Replicas(model, system.stretched(), _streams(system, seed), per_site)
    clock = _Clock(goal.time_limit, progress)  # after the first kernel call, which may compile

    with ThreadPoolExecutor(min(threads or cores(), REPLICAS)) as pool:

        def trial(steps: Floats, length: int, settling: int) -> Ints | None:
            """The cycles that each window ran, or None if the time ended before they counted."""
            wanted = importance(cumulative(steps), _probes(pH, steps, whole)).max(axis=0)
            replicas.arrange(steps, wanted, split(wanted, goal.max_unseen / 100))
            each = np.ones(len(replicas.tallies.windows), int)
            if settling and not replicas.run(settling * each, pool, clock.carry_on):
                return None
            replicas.tallies.sums[:] = 0
            replicas.run(length * each, pool, clock.carry_on)
            return length * each

        length, equilibrated = 8, False
        cycles = trial(steps, length, 0)
        estimates = Estimates(model, replicas.tallies)
        while True:
            steps = np.diff(estimates.log_weight[0])
            probes = _probes(pH, steps, whole)
            trusted = equilibrated and goal.trusts(estimates, probes).all()
            shortfall = _shortfall(estimates, probes, len(pH), goal.precision)
            converged = bool(trusted and shortfall.max() <= 1)
            if converged or not clock.carry_on() or cycles is None:
                return Run(estimates, equilibrated, converged)
            if trusted:
                growth = _growth(replicas, importance(estimates.log_weight[0], probes), shortfall)
                clock.expected = clock.done + 1.1 * (cycles * (growth - 1)).sum()
                more = np.ceil(cycles * (np.minimum(growth, _MAX_GROWTH) - 1)).astype(int)
                replicas.run(more, pool, clock.carry_on)
                cycles += more
            else:
                # Walkers that were far from where they belong have not been equilibrating.
                in_place = bool(estimates.unseen(probes).max() < 0.5)
                slowness = estimates.memory(probes).max() / MAX_MEMORY
                length = round(length * np.clip(2 * slowness, 2, _MAX_GROWTH))
                clock.expected = clock.done + 6 * length * len(cycles)
                cycles = trial(steps, length, length // 4)
                visits = (t.sums[..., VISITS].sum() for t in (replicas.tallies, estimates.tallies))
                if not clock.carry_on() and (cycles is None or next(visits) < next(visits)):
                    return Run(estimates, equilibrated, False)
                equilibrated = in_place
            estimates = Estimates(model, replicas.tallies)
