"""The titration curve with all pairs interacting."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from os import PathLike
from typing import TypedDict, Unpack, cast, overload

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from polyion import results
from polyion.errors import InputError, warn
from polyion.model import checks
from polyion.model.chain import Chain, beads
from polyion.model.checks import Floats
from polyion.model.conditions import Conditions
from polyion.model.interactions import DEBYE_HUCKEL, DebyeHuckel, Interaction
from polyion.model.solvent import WATER, Solvent
from polyion.montecarlo.checkpoint import Checkpoint
from polyion.montecarlo.convergence import SIZE_TOLERANCE, Goal, Progress, converge
from polyion.montecarlo.jobs import Job, Outcome, run_jobs
from polyion.montecarlo.system import System

TIME_LIMIT = 600.0  # s
MAX_RESOLVED = 1200  # titratable sites; their tallies take about 500 bytes × their number squared


class _Options(TypedDict, total=False):
    interaction: Interaction
    solvent: Solvent
    reach: int | None
    precision: float
    seed: int | None
    per_site: bool
    executor: Executor | None
    threads: int | None
    time_limit: float | None
    checkpoint: str | PathLike[str] | None
    progress: Progress | None


@overload
def simulate(
    chain: Chain, pH: ArrayLike, ionic_strength: ArrayLike, **options: Unpack[_Options]
) -> xr.Dataset: ...
@overload
def simulate(
    chain: Sequence[Chain], pH: ArrayLike, ionic_strength: ArrayLike, **options: Unpack[_Options]
) -> list[xr.Dataset]: ...
def simulate(
    chain: Chain | Sequence[Chain],
    pH: ArrayLike,
    ionic_strength: ArrayLike,
    *,
    interaction: Interaction = DEBYE_HUCKEL,
    solvent: Solvent = WATER,
    reach: int | None = None,
    precision: float = 0.002,
    seed: int | None = None,
    per_site: bool = False,
    executor: Executor | None = None,
    threads: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> xr.Dataset | list[xr.Dataset]:
    """The charge and size of a chain with Debye–Hückel between all pairs, by Monte Carlo.

    One run for each condition, that is each chain and ionic strength, gives every pH. The variables
    are those of `titrate`, each with one standard error as `NAME_error`. A run that the time limit
    ends warns and sets the attribute `converged` to 0, and wherever it had not equilibrated its
    errors are NaN.

    Args:
        chain: A finite chain of at most 2,000 sites. A list of them gives a list of results.
        pH: From −300 to 300.
        ionic_strength: The total one, I, in mol/L; 0 is allowed.
        interaction: Only `DebyeHuckel` can be simulated.
        solvent: Sets kT and the Bjerrum length l_B.
        reach: How many sites apart a pair may be and still interact, by charge or by contact.
            `None` is all pairs, and 2 the model of `titrate`.
        precision: The standard error wanted in `theta` at every pH. The run also goes on until
            the relative error of `r2` is ten times this: 2% by default.
        seed: Gives the same numbers on any number of workers, unless the time limit ends the run.
        per_site: Adds `site_theta` and `site_pK`, for which the whole titration is sampled.
        executor: Runs each condition as one task. Without one they take turns.
        threads: For each condition: all cores by default, and one under an executor.
        time_limit: In seconds, for each condition; `None` for no limit.
        checkpoint: A file that keeps each condition as it finishes. The same call resumes from
            it, with its seed if none is given; a call with other parameters is refused.
        progress: Called in the caller's thread with the estimated share of the work done, from 0
            to 1: several times a second, or every few seconds for the longest chains. An
            exception that it raises cancels the simulation.
    """
    if not isinstance(interaction, DebyeHuckel):
        raise InputError(
            f"interaction: simulate takes only DebyeHuckel, not {type(interaction).__name__}; "
            "titrate solves Cluster and PairPotential exactly"
        )
    if executor is not None and not callable(getattr(executor, "submit", None)):
        checks.instance("executor", executor, Executor)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of the share done, not {progress!r}")
    threads = None if threads is None else checks.whole("threads", threads, 1, 10**6)
    several = isinstance(chain, Sequence) and not isinstance(chain, str) and len(chain) > 0
    chains = cast(Sequence[Chain], chain if several else [chain])
    conditions = Conditions(solvent, ionic_strength=ionic_strength, pH=pH)
    goal, chosen = Goal(precision, time_limit), checks.chosen_seed(seed)
    jobs = [
        Job(system, conditions["pH"], goal, chosen, bool(per_site))
        for system in _systems(chains, conditions, solvent, reach, per_site)
    ]
    kept = None
    if checkpoint is not None:
        kept = Checkpoint(checkpoint, jobs, None if seed is None else chosen)
        jobs = [job._replace(seed=kept.seed) for job in jobs]
    outcomes = _sweep(jobs, executor, threads, kept, progress or (lambda share: None))
    salts, found = conditions.shape[0], []
    for place in range(len(chains)):
        own = slice(place * salts, (place + 1) * salts)
        which = f"chain {place + 1}: " * (len(chains) > 1)
        for job, outcome in zip(jobs[own], outcomes[own], strict=True):
            for complaint in _complaints(job, outcome):
                warn(which + complaint)
        found.append(_assembled(jobs[own][0], outcomes[own], conditions))
    return found if several else found[0]


def _systems(
    chains: Sequence[Chain],
    conditions: Conditions,
    solvent: Solvent,
    reach: int | None,
    per_site: bool,
) -> list[System]:
    """Each chain at each ionic strength, all checked before any is run."""
    conditions.check_room("the sweep", 2 * len(results.QUANTITIES) * len(chains))
    systems = []
    for place, chain in enumerate(chains, 1):
        try:
            salts = conditions["ionic_strength"].tolist()
            systems += [System(chain, solvent, salt, reach) for salt in salts]
            count = int(beads(chain).titratable.sum()) if per_site else 0
            if count > MAX_RESOLVED:
                raise InputError(
                    f"per_site takes at most {MAX_RESOLVED:,} titratable sites, not {count:,}"
                )
            conditions.check_room("site_theta", count)
        except InputError as error:
            raise InputError(f"chain {place}: " * (len(chains) > 1) + str(error)) from None
    return systems


def _sweep(
    jobs: Sequence[Job],
    executor: Executor | None,
    threads: int | None,
    kept: Checkpoint | None,
    progress: Progress,
) -> list[Outcome]:
    """The outcome of every job, from the checkpoint or from a run."""
    outcomes = dict(kept.finished) if kept else {}
    todo = {index: job for index, job in enumerate(jobs) if index not in outcomes}

    def report(done: float) -> None:
        progress((len(jobs) - len(todo) + done) / len(jobs))

    with closing(run_jobs(todo, executor, threads, report)) as running:
        for index, outcome in running:
            outcomes[index] = outcome
            if kept:
                kept.add(index, outcome)
    progress(1.0)
    return [outcomes[index] for index in range(len(jobs))]


def _assembled(job: Job, outcomes: Sequence[Outcome], conditions: Conditions) -> xr.Dataset:
    """The result of one chain, from its outcome at each ionic strength."""
    system, _, goal, seed, per_site = job
    pairs = "all pairs" if system.reach is None else f"sites up to {system.reach} apart"
    attrs = results.provenance(
        system.chain,
        system.solvent,
        f"Monte Carlo, {DEBYE_HUCKEL} between {pairs}",
        seed=seed,
        precision=goal.precision,
        converged=int(all(outcome.converged for outcome in outcomes)),
    )
    values = {name: np.array([o.values[name] for o in outcomes]) for name in outcomes[0].values}
    labels = results.site_labels(beads(system.chain)) if per_site else {}
    if "crossings" not in values:
        return results.labelled(values, conditions, attrs, **labels)
    midpoints = {name: values.pop(name) for name in ("site_pK", "site_pK_error")}
    midpoints["crossings"] = values.pop("crossings").astype(int)
    salts = Conditions(system.solvent, ionic_strength=conditions.axes["ionic_strength"])
    by_site = results.labelled(midpoints, salts, {}, **labels).set_coords("crossings")
    return results.labelled(values, conditions, attrs, **labels).assign(by_site.data_vars)


def _complaints(job: Job, outcome: Outcome) -> Iterator[str]:
    """What the user must know of one outcome."""
    if not outcome.converged:
        yield _shortfall(job, outcome.values)
    elif several := np.count_nonzero(outcome.values.get("crossings", np.ones(0)) != 1):
        yield (
            f"at ionic strength {job.system.ionic_strength:g} mol/L, {several} site(s) cross one "
            "half more than once, and so have no single pK"
        )


def _stopped(system: System, goal: Goal) -> str:
    return (
        f"the simulation of {system.chain.length} sites at {system.ionic_strength:g} mol/L has "
        f"not converged in its time limit of {goal.time_limit:g} s"
    )


def _shortfall(job: Job, values: dict[str, Floats]) -> str:
    opening = _stopped(job.system, job.goal)
    if lost := np.isnan(values["r2_error"]).sum():
        return (
            f"{opening}: it was not in equilibrium at {lost} of {len(job.pH)} pH values, which "
            "may be far off and have NaN as their errors; raise the time limit"
        )
    size = np.max(values["r2_error"] / (values["r2"] + 1e-300))
    reached = f"{size:.1%} in r2 ({SIZE_TOLERANCE * job.goal.precision:.1%} wanted)"
    if "theta" in values:
        theta = values["theta_error"].max()
        reached = f"{theta:.2g} in theta ({job.goal.precision:g} wanted) and {reached}"
    sites = ", and site_pK may fall short" if job.per_site else ""
    return f"{opening}: its errors hold, but reach {reached}{sites}; raise the time limit"


def simulated_binding(
    chain: Chain,
    solvent: Solvent,
    ionic_strength: float,
    *,
    reach: int | None = None,
    precision: float = 0.002,
    seed: int,
    time_limit: float | None = TIME_LIMIT,
    progress: Progress | None = None,
) -> Floats:
    """ln a_n in Ξ = Σ a_n 10^(−n pH), with a_0 = 1, over (jackknife sample, n).

    Row 0 is the estimate, and each other row leaves out one independent replica: compute anything
    from each row, and `standard_error` gives its error. θ has the `precision` at every pH.
    """
    system, goal = System(chain, solvent, ionic_strength, reach), Goal(precision, time_limit)
    if not beads(chain).titratable.any():
        raise InputError("the chain has no titratable site")
    run = converge(system, np.empty(0), goal, seed, whole=True, progress=progress)
    if not run.converged:
        warn(f"{_stopped(system, goal)}, and what rests on it may be far off")
    return run.estimates.log_weight
