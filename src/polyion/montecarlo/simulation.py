"""The titration curve with all pairs interacting."""

from collections.abc import Sequence
from concurrent.futures import Executor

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
from polyion.montecarlo.convergence import SIZE_TOLERANCE, Goal, Progress, converge
from polyion.montecarlo.jobs import Job, Outcome, run_jobs
from polyion.montecarlo.system import System

TIME_LIMIT = 600.0  # s
MAX_RESOLVED = 1200  # titratable sites; their tallies take about 500 bytes × their number squared


def simulate(
    chain: Chain,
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
    time_limit: float | None = TIME_LIMIT,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The charge and size of a chain with Debye–Hückel between all pairs, by Monte Carlo.

    One run for each ionic strength gives every pH. The variables are those of `titrate`, each with
    one standard error as `NAME_error`. A run that the time limit ends warns and sets the attribute
    `converged` to 0, and wherever it had not equilibrated its errors are NaN.

    Args:
        chain: A finite chain of at most 2,000 sites.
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
        executor: Runs each ionic strength as one task. By default they take turns on all cores.
        time_limit: In seconds, for each ionic strength; `None` for no limit.
        progress: Called in the caller's thread, several times a second, with the estimated share
            of the work done, from 0 to 1. An exception that it raises cancels the simulation.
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
    conditions = Conditions(solvent, ionic_strength=ionic_strength, pH=pH)
    goal, seed = Goal(precision, time_limit), checks.chosen_seed(seed)
    jobs = jobs_for(chain, conditions, solvent, reach, goal, seed, per_site)
    outcomes = dict(run_jobs(jobs, executor, progress))
    return assembled(jobs, [outcomes[index] for index in range(len(jobs))], conditions)


def jobs_for(
    chain: Chain,
    conditions: Conditions,
    solvent: Solvent,
    reach: int | None,
    goal: Goal,
    seed: int,
    per_site: bool,
) -> list[Job]:
    """One checked job for each ionic strength."""
    salts = conditions["ionic_strength"].tolist()
    systems = [System(chain, solvent, salt, reach) for salt in salts]
    if per_site:
        if (count := int(beads(chain).titratable.sum())) > MAX_RESOLVED:
            raise InputError(
                f"per_site can simulate at most {MAX_RESOLVED:,} titratable sites, not {count:,}"
            )
        conditions.check_room("site_theta", count)
    return [Job(system, conditions["pH"], goal, seed, bool(per_site)) for system in systems]


def assembled(
    jobs: Sequence[Job], outcomes: Sequence[Outcome], conditions: Conditions
) -> xr.Dataset:
    """The result of one chain's jobs, with a warning for each that fell short."""
    for job, outcome in zip(jobs, outcomes, strict=True):
        if not outcome.converged:
            warn(_complaint(job, outcome.values))
    system, _, goal, seed, per_site = jobs[0]
    pairs = "all pairs" if system.reach is None else f"sites up to {system.reach} apart"
    attrs = results.provenance(
        system.chain,
        system.solvent,
        f"Monte Carlo, {DEBYE_HUCKEL} between {pairs}",
        seed=seed if seed < 2**31 else str(seed),  # netCDF 3 has no wider integer
        precision=goal.precision,
        converged=int(all(outcome.converged for outcome in outcomes)),
    )
    values = {name: np.array([o.values[name] for o in outcomes]) for name in outcomes[0].values}
    labels = results.site_labels(beads(system.chain)) if per_site else {}
    midpoints = {name: values.pop(name) for name in list(values) if name.startswith("site_pK")}
    result = results.labelled(values, conditions, attrs, **labels)
    if midpoints:
        salts = Conditions(system.solvent, ionic_strength=conditions.axes["ionic_strength"])
        result = result.assign(results.labelled(midpoints, salts, {}, **labels).data_vars)
    return result


def _stopped(system: System, goal: Goal) -> str:
    return (
        f"the simulation of {system.chain.length} sites at {system.ionic_strength:g} mol/L has "
        f"not converged in its time limit of {goal.time_limit:g} s"
    )


def _complaint(job: Job, values: dict[str, Floats]) -> str:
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
