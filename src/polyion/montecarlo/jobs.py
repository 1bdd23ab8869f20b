"""Running the conditions of a sweep, here or on any worker, to outcomes of plain arrays."""

from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from polyion.constants import LN10
from polyion.model import checks
from polyion.model.checks import Floats
from polyion.montecarlo.convergence import Job, Progress, Run, converge
from polyion.montecarlo.copolymer import OverSequences, mean_outcome
from polyion.montecarlo.estimates import Estimates, shares
from polyion.montecarlo.stopping import SIZES, Goal

_SCAN = 0.02  # pH units between the points at which a site's curve is searched


class Outcome(NamedTuple):
    """Variables and their errors, over pH and then site. An error not to be believed is NaN."""

    values: dict[str, Floats]
    converged: bool


def run_job(job: Job, threads: int | None, progress: Progress | None = None) -> Outcome:
    """Simulate one condition."""
    if isinstance(job.energy, OverSequences):
        return Outcome(*mean_outcome(job, lambda one, told: run_job(one, threads, told), progress))
    run = converge(job, threads, progress)
    estimates = run.estimates
    occupancy = np.array(list(estimates.site_occupancy()) if job.per_site else [])
    parts = []
    for pH in estimates.pieces(job.pH):
        samples = estimates.curves(pH)
        if job.per_site:
            share = shares(estimates.log_weight, pH)
            samples["site_theta"] = np.einsum("jpn,jns->jps", share, occupancy)
        parts.append(_with_errors(samples, pH, run, job.goal))
    values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if occupancy.size:
        roots, crossings = _midpoints(estimates, occupancy)
        site_pK = np.where(crossings == 1, roots, np.nan)
        values |= _with_errors({"site_pK": site_pK}, roots[0], run, job.goal)
        values["crossings"] = crossings
    return Outcome(values, run.converged)


def _with_errors(samples: dict[str, Floats], pH: Floats, run: Run, goal: Goal) -> dict[str, Floats]:
    """Return the estimate and the error of each variable, from its samples over (sample, pH, …)."""
    trusted = {}
    for of_size in (False, True):
        was_awaited = run.converged and not (of_size and goal.charge_only)
        is_settled = run.equilibrated & goal.trusts(run.estimates, pH, of_size=of_size)
        trusted[of_size] = was_awaited | is_settled
    grains = run.estimates.graininess(pH)
    values = {name: sample[0] for name, sample in samples.items()}
    for name, sample in samples.items():
        error = np.hypot(run.estimates.error(sample), grains.get(name, 0))
        values[f"{name}_error"] = np.where(trusted[name in SIZES], error.T, np.nan).T
    return values


def _midpoints(estimates: Estimates, occupancy: Floats) -> tuple[Floats, Floats]:
    """Return the lowest pH at which each site is half protonated, over (sample, site), and how
    often.
    """
    log_K, count = estimates.ln_K / LN10, occupancy.shape[-1]
    margin = 1 + np.log10(count)  # past it, every site is on one side of a half
    grid = np.arange(log_K.min() - margin, log_K.max() + margin, _SCAN)
    excess = np.einsum("pn,ns->ps", shares(estimates.log_weight[0], grid), occupancy[0]) - 0.5
    after, site = (excess < 0).argmax(axis=0), np.arange(count)
    slope = (excess[after, site] - excess[after - 1, site]) / _SCAN
    root = grid[after] - excess[after, site] / slope
    # One Newton step from there gives each sample's own root.
    samples = zip(estimates.log_weight, occupancy, strict=True)
    theta = np.array([np.einsum("sn,ns->s", shares(weight, root), own) for weight, own in samples])
    return root - (theta - 0.5) / slope, np.diff(excess < 0, axis=0).sum(axis=0, dtype=float)


def as_executor(given: Executor | None) -> Executor | None:
    """Return the user's executor. A Dask `Client` is no executor, but it has one."""
    if given is not None and hasattr(given, "get_executor"):
        return cast(Executor, given.get_executor(pure=False))
    if given is None or callable(getattr(given, "submit", None)):
        return given
    return checks.instance("executor", given, Executor)


def run_jobs(
    jobs: Mapping[int, Job], executor: Executor | None, threads: int | None, progress: Progress
) -> Generator[tuple[int, Outcome]]:
    """Yield each job's key and outcome as it finishes. `progress` is told how many are done.

    Without an executor the jobs take turns, each on all the cores; with one, each takes a worker.
    """
    if executor is None:
        return _in_turn(jobs, threads, progress)
    return _on_workers(jobs, executor, threads or 1, progress)


def _in_turn(
    jobs: Mapping[int, Job], threads: int | None, progress: Progress
) -> Generator[tuple[int, Outcome]]:
    def report(finished: int, share: float) -> None:
        progress(finished + share)

    for finished, (index, job) in enumerate(jobs.items()):
        yield index, run_job(job, threads, partial(report, finished))


def _on_workers(
    jobs: Mapping[int, Job], executor: Executor, threads: int, progress: Progress
) -> Generator[tuple[int, Outcome]]:
    pending: dict[Future[Outcome], int] = {}
    try:
        for index, job in jobs.items():
            pending[executor.submit(run_job, job, threads)] = index
        while pending:
            progress(len(jobs) - len(pending))
            ended, _ = wait(pending, timeout=0.2, return_when=FIRST_COMPLETED)
            # Failures come last, so that they cost no finished work.
            for future in sorted(ended, key=_has_failed):
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()


def _has_failed(future: Future[Outcome]) -> bool:
    return future.cancelled() or future.exception() is not None
