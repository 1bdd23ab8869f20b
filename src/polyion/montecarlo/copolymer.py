"""A random copolymer: simulate one frozen sequence after another, and average the results.

The sequences are independent, so the scatter of their results holds both the noise of each run and
the spread between sequences. Most of that spread follows from things whose true mean is known, such
as the number of each kind of site, and is taken out by regression on them (control variates).
"""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from polyion.errors import InputError, Message
from polyion.model.chain import Chain, beads, mean_per_site, with_sequence
from polyion.model.checks import Floats, Ints
from polyion.model.solvent import inverse_debye_length
from polyion.montecarlo.convergence import Job, Progress
from polyion.montecarlo.energies.kinds import energy_of
from polyion.montecarlo.energy import Energy
from polyion.montecarlo.estimates import standard_error
from polyion.montecarlo.stopping import SIZE_TOLERANCE, SIZES, Goal, size_error

Values = dict[str, Floats]
RunOne = Callable[[Job, Progress], tuple[Values, bool]]

MIN_SEQUENCES = 24  # an error from fewer would itself be too uncertain
_FEW = 8  # sequences: when the time limit leaves fewer, the errors are NaN
_FOR_EACH_CONTROL = 4  # sequences
_LOOSER = 3.0  # each sequence's precision, over that of the mean
_MAX_GROWTH = 3  # of the number of sequences, from one round to the next
_GROUPS = 100  # of sequences, which the jackknife leaves out in turn
_RARE = 10  # sites of the rarest kind must be met, or the scatter would not show them
_MAX_FOR_RARE = 500  # sequences
_PER_TITRATABLE_SITE = ("alpha", "buffer_capacity", "divalent_excess")


@dataclass(frozen=True)
class OverSequences(Energy):
    """Stands for the energies of all of a copolymer's sequences. Only they have walkers."""

    def __post_init__(self) -> None:
        if math.isinf(self.system.chain.length):
            raise InputError(
                "simulate needs a finite chain, not an infinite one; give it a length",
                "too-large",
                "length",
            )
        self.example()  # refuses what cannot be simulated

    def of(self, molecule: Chain) -> Energy:
        """Return the energy of one sequence."""
        return energy_of(replace(self.system, chain=molecule), self.ionic_strength, self.reach)

    def example(self) -> Energy:
        """Return the energy of one molecule, which stands for any."""
        return self.of(self.system.chain.draw(0))

    @property
    def description(self) -> str:
        return f"{self.example().description}, averaged over random sequences"

    def settings(self) -> dict[str, Any]:
        return {"composition": self.system.chain.composition, **self.example().settings()}

    def forewarnings(self, precision: float, charge_only: bool = False) -> Iterator[Message]:
        return self.example().forewarnings(precision, charge_only)

    def notes(self, pH: Floats, values: Mapping[str, Floats]) -> Iterator[str]:
        yield from self.example().notes(pH, values)
        yield "the results are means over random sequences, and their errors include the spread"

    def complaints(self, pH: Floats, values: Mapping[str, Floats]) -> Iterator[Message]:
        yield from self.example().complaints(pH, values)
        if np.isnan(values["charge_error"]).all():
            yield Message(
                f"fewer than {_FEW} sequences were simulated in time, too few for any error",
                "few-sequences",
                "time_limit",
            )

    def _no_walker(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a copolymer is simulated by `mean_outcome`, one sequence at a time")

    start = kernel = guess_ln_K = _no_walker


def mean_outcome(job: Job, run_one: RunOne, progress: Progress | None) -> tuple[Values, bool]:
    """Give the variables with their errors, and whether those have reached the job's precision."""
    ensemble = _Ensemble(job, run_one, progress)
    chain = ensemble.chain
    rarest = chain.length * min(fraction for fraction in chain.composition or () if fraction)
    for_rare = math.ceil(min(_RARE / rarest, _MAX_FOR_RARE))
    wanted = max(MIN_SEQUENCES, _FOR_EACH_CONTROL * ensemble.control_count, for_rare)
    while True:
        in_time = ensemble.grow_to(wanted)
        values = ensemble.estimates()
        shortfall = _shortfall(values, job.goal)
        if shortfall <= 1 or not in_time:
            return values, in_time
        wanted = math.ceil(wanted * min(1.15 * shortfall, _MAX_GROWTH))


def _shortfall(values: Values, goal: Goal) -> float:
    """Return the sequences that are needed over those done."""
    error = 0.0 if goal.charge_only else size_error(values) / SIZE_TOLERANCE
    if "theta" in values:
        error = np.maximum(error, values["theta_error"].max())
    return float(np.nan_to_num(error / goal.precision, nan=_MAX_GROWTH) ** 2)


class _Ensemble:
    """The sequences so far, each with its results. The seed fixes them and their order."""

    def __init__(self, job: Job, run_one: RunOne, progress: Progress | None) -> None:
        assert isinstance(job.energy, OverSequences)
        self.job, self.energy, self.chain = job, job.energy, job.energy.system.chain
        self.run_one, self.progress = run_one, progress
        self.random = np.random.default_rng(job.seed)
        self.results: list[Values] = []
        self.controls: list[Floats] = []
        self.control_count = len(_controls(self.energy, np.zeros(int(self.chain.length), int)))
        self.start = time.monotonic()
        self.shown = 0.0

    def grow_to(self, count: int) -> bool:
        """Simulate sequences until there are so many. False if the time limit came first."""
        while len(self.results) < count:
            sequence = self.random.choice(
                len(self.chain.sites), int(self.chain.length), p=self.chain.composition
            )
            molecule = with_sequence(self.chain, sequence)
            values, converged = self.run_one(self._job(molecule), partial(self._report, count))
            if converged or not self.results:
                self.results.append(_as_sums(values, molecule, self.job.pH))
                self.controls.append(_controls(self.energy, sequence))
            if not converged or self._time_left() == 0:
                return False
        return True

    def _job(self, molecule: Chain) -> Job:
        """Make a sequence's job, with its own seed, since a short chain's sequences recur."""
        precision = min(_LOOSER * self.job.goal.precision, 0.5)
        goal = replace(self.job.goal, precision=precision, time_limit=self._time_left())
        seed = int(self.random.integers(2**62))
        return self.job._replace(energy=self.energy.of(molecule), goal=goal, seed=seed)

    def _time_left(self) -> float | None:
        limit = self.job.goal.time_limit
        return None if limit is None else max(limit - (time.monotonic() - self.start), 0.0)

    def _report(self, count: int, share: float) -> None:
        self.shown = max(self.shown, 0.9 * (len(self.results) + share) / count)
        if self.progress:
            self.progress(self.shown)

    def estimates(self) -> Values:
        """Return each variable over pH, with its jackknife error."""
        controls = np.array(self.controls)
        if len(controls) < _FOR_EACH_CONTROL * self.control_count:
            controls = controls[:, :0]
        weights = _jackknife_weights(controls)
        means = {}
        for name in {name: None for result in self.results for name in result}:
            each = [result.get(name, np.zeros(len(self.job.pH))) for result in self.results]
            means[name] = _mean(np.array(each), weights)
        values = {}
        for name, samples in _as_ratios(means, self.chain, self.job.pH).items():
            values[name] = samples[0]
            values[f"{name}_error"] = np.full(len(self.job.pH), np.nan)
            if len(controls) >= _FEW and not (self.job.goal.charge_only and name in SIZES):
                values[f"{name}_error"] = standard_error(samples)
        return values


def _as_sums(values: Values, molecule: Chain, pH: Floats) -> Values:
    """Return a sequence's results as what can be averaged: sums over its sites, in place of
    fractions.
    """
    count = beads(molecule).titratable.sum()
    sums = {name: value for name, value in values.items() if not name.endswith("_error")}
    for name in sums.keys() & _PER_TITRATABLE_SITE:
        sums[name] = sums[name] * count
    if count:
        odds = 10 ** np.clip(sums.pop("pK_apparent") - pH, -300, 300)  # keeps both tails
        del sums["theta"]
        sums["bound"], sums["free"] = count / (1 + 1 / odds), count / (1 + odds)
    return sums


def _as_ratios(means: Values, chain: Chain, pH: Floats) -> Values:
    """Undo `_as_sums`. Where no sequence had a titratable site, they are NaN."""
    if not mean_per_site(chain, lambda site: site.titratable):
        return means
    values = dict(means)
    nothing = np.zeros_like(means["r2"])
    bound, free = values.pop("bound", nothing), values.pop("free", nothing)
    with np.errstate(divide="ignore", invalid="ignore"):
        values["theta"] = bound / (bound + free)
        values["pK_apparent"] = pH + np.log10(bound) - np.log10(free)
        for name in {"alpha", "buffer_capacity"} | (means.keys() & _PER_TITRATABLE_SITE):
            values[name] = means.get(name, nothing) / (bound + free)
    return values


def _controls(energy: OverSequences, sequence: Ints) -> Floats:
    """Numbers that go with a sequence's results, and whose mean over all sequences is zero.

    They are the surplus of each kind of site, and the screened sum over pairs of such surpluses.
    """
    chain = energy.system.chain
    fractions = np.array(chain.composition)
    kinds = np.argsort(-fractions, kind="stable")[1 : np.count_nonzero(fractions)]
    surplus = (sequence == kinds[:, None]) - fractions[kinds, None]
    if chain.ends:
        surplus[:, [0, -1]] = 0

    apart = np.arange(len(sequence))
    kappa = float(inverse_debye_length(energy.system.solvent, np.array(energy.ionic_strength)))
    closeness = np.exp(-kappa * chain.bond_length * apart) / np.maximum(apart, 1)
    closeness[(apart == 0) | (apart > (energy.reach or len(apart)))] = 0
    felt = [np.convolve(own, closeness)[: len(apart)] for own in surplus]
    pairs = itertools.combinations_with_replacement(range(min(len(kinds), 3)), 2)
    paired = [np.sum(surplus[a] * felt[b] + surplus[b] * felt[a]) for a, b in pairs]
    return np.concatenate([surplus.sum(axis=1), paired])


def _jackknife_weights(controls: Floats) -> Floats:
    """Give the weights of the regression's value at zero, over (jackknife sample, sequence)."""
    count = len(controls)
    if count == 1:
        return np.ones((1, 1))
    group = np.arange(count) % _GROUPS
    weights = np.zeros((min(count, _GROUPS) + 1, count))
    for row in range(len(weights)):
        kept = group != row - 1
        mean = controls[kept].mean(axis=0)
        centred = controls[kept] - mean
        spread = np.einsum("si,sj->ij", centred, centred) + 1e-9 * np.eye(len(mean))
        slope = np.linalg.solve(spread, mean)
        weights[row, kept] = 1 / kept.sum() - np.einsum("si,i->s", centred, slope)
    return weights


def _mean(each: Floats, weights: Floats) -> Floats:
    """Average over (jackknife sample, pH). No mean lies outside its own values."""
    return np.asarray(
        np.clip(np.einsum("js,sp->jp", weights, each), each.min(axis=0), each.max(axis=0))
    )
