"""When a run may stop, and where it falls short."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyion.model import checks
from polyion.model.checks import Floats, Ints
from polyion.montecarlo.estimates import Estimates, importance, shares

SIZES = ("r2", "r2_ratio", "rg2", "rg")  # the variables that converge apart from the charge
SIZE_TOLERANCE = 10  # the relative error wanted in r², over the precision
MAX_MEMORY = 0.2  # so each walker has had at least five independent conformations
_UNSETTLED = 2 * MAX_MEMORY  # walkers with this much memory still show their start
_MINOR_SHARE = 0.05  # of a pH's weight; a zone with less does little harm
_MARGIN = 1.25  # on the cycles that seem needed, so that the next look is seldom a close call
_WITNESSES = 4  # replicas, that must have been at each n which matters


@dataclass(frozen=True)
class Goal:
    """A run stops at this precision, or at this time limit."""

    precision: float
    time_limit: float | None  # s
    charge_only: bool = False  # the size is not waited for

    def __post_init__(self) -> None:
        object.__setattr__(self, "precision", checks.setting("precision", self.precision))
        if isinstance(self.time_limit, float) and self.time_limit == math.inf:
            object.__setattr__(self, "time_limit", None)
        if self.time_limit is not None:
            limit = checks.setting("time_limit", self.time_limit)
            object.__setattr__(self, "time_limit", limit)

    @property
    def max_unseen(self) -> float:
        """The importance that may fall on numbers of protons which were hardly visited."""
        return min(self.precision, 0.002)

    def trusts(self, estimates: Estimates, pH: Floats, *, of_size: bool) -> NDArray[np.bool_]:
        """Tell at which pH values the errors of the charge, or of the size, can be believed."""
        unseen = estimates.unvisited(pH, _WITNESSES).sum(axis=1)
        memory = estimates.memory(pH, of_size=of_size).sum(axis=1)
        return np.asarray((unseen <= self.max_unseen) & (memory <= MAX_MEMORY))


def size_error(values: Mapping[str, Floats]) -> float:
    """Return the largest relative error of a result's r²; NaN if one is not to be believed."""
    return float(np.max(values["r2_error"] / (values["r2"] + 1e-9)))


class Verdict(NamedTuple):
    """What the tallies so far are good for."""

    in_place: bool  # the walkers have been where they belong, and so have been equilibrating
    covered: bool  # the zones hold every n that matters
    unsound: list[int]  # the zones in which more of the same will not do
    converged: bool
    needed: Ints  # cycles in each zone
    wanted: Floats  # how much each n is in need of them


def judge(estimates: Estimates, cycles: Ints, probes: Floats, sized: int, goal: Goal) -> Verdict:
    """Give the verdict at the pH values `probes`, of which the first `sized` need the size too."""
    zones = estimates.tallies.zones
    matters = importance(estimates.log_weight[0], probes)
    unseen = estimates.unvisited(probes, _WITNESSES)
    missed = estimates.unvisited(probes, 2)
    outside = matters.sum(axis=1) - _by_zone(zones, matters).sum(axis=0)
    memory = estimates.memory(probes, of_size=not goal.charge_only)
    unsettled = _unsettled(estimates, probes, memory)

    shortfall = _shortfall(estimates, probes, 0 if goal.charge_only else sized, goal.precision)
    shortfall = np.maximum(shortfall, memory.sum(axis=1) / MAX_MEMORY)
    thin = unseen.sum(axis=1) > goal.max_unseen
    needed = np.maximum(
        _cycles_needed(_by_zone(zones, matters), cycles, shortfall),
        _cycles_needed(_by_zone(zones, unseen), cycles, np.where(thin, 1.3, 0.0)),
    )
    return Verdict(
        in_place=missed.sum(axis=1).max() < 0.5,
        covered=outside.max() <= goal.max_unseen / 2,
        unsound=sorted(_culprits(zones, missed, 0.5) | unsettled),
        converged=bool(shortfall.max() <= 1 and not thin.any() and not unsettled),
        needed=np.ceil(np.clip(needed, cycles, 1e15)).astype(np.int64),
        # Not by the shortfall: each pH would then stop just when its own error happens to be low.
        wanted=(matters + 10 * unseen).max(axis=0),
    )


def _shortfall(estimates: Estimates, probes: Floats, sized: int, precision: float) -> Floats:
    """Give, at each probe, the work that is needed over the work done."""
    samples = estimates.theta_and_r2(probes)
    errors, of_r2 = estimates.error(samples)
    relative = of_r2[:sized] / (samples[0, 1, :sized] + 1e-9)
    errors[:sized] = np.maximum(errors[:sized], relative / SIZE_TOLERANCE)
    return np.asarray((errors / precision) ** 2)


def _unsettled(estimates: Estimates, probes: Floats, memory: Floats) -> set[int]:
    """Return the zones whose samples are spoilt by their start. `memory` is over (probe, n)."""
    zones = estimates.tallies.zones
    if not estimates.energy.settles_slowly:
        return _culprits(zones, memory, _UNSETTLED)
    # Each zone is judged alone, or one that has settled would hide a neighbour that has not.
    share = _by_zone(zones, shares(estimates.log_weight[0], probes))
    spoilt = (_by_zone(zones, memory) > _UNSETTLED * share) & (share > _MINOR_SHARE)
    return set(np.flatnonzero(spoilt.any(axis=1)).tolist())


def _by_zone(zones: list[range], parts: Floats) -> Floats:
    """Sum an array over (probe, n) to (zone, probe)."""
    return np.array([parts[:, zone].sum(axis=1) for zone in zones])


def _culprits(zones: list[range], parts: Floats, limit: float) -> set[int]:
    """Find the zone with the most parts, at each probe where they add up to more than `limit`."""
    return set(_by_zone(zones, parts).argmax(axis=0)[parts.sum(axis=1) > limit].tolist())


def _cycles_needed(mass: Floats, cycles: Ints, shortfall: Floats) -> Floats:
    """Return the cycles with which each zone makes up the shortfall at every probe.

    A probe that puts the mass m on a zone of c cycles has a variance of Σ m²/c, which is least
    for the work when c goes as m.
    """
    mass = mass / (mass.sum(axis=0) + 1e-300)
    variance = (mass**2 / cycles[:, None]).sum(axis=0) + 1e-300
    short = np.where(shortfall > 0.9, shortfall, 0.0)
    return np.asarray((mass / variance * _MARGIN * short).max(axis=1))
