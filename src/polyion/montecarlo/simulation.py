"""A sweep of runs over chains and ionic strengths, and the results that they give."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from os import PathLike

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from polyion import results
from polyion.constants import USUAL_PRECISION, USUAL_TIME_LIMIT
from polyion.errors import InputError, Message, named, warn
from polyion.model import checks
from polyion.model.chain import Chain, beads, require_sequence
from polyion.model.checks import Floats
from polyion.model.conditions import Conditions, warn_of_first_proton
from polyion.model.interactions import DEBYE_HUCKEL, Interaction
from polyion.model.solvent import Solvent
from polyion.model.system import System, without_field
from polyion.montecarlo.checkpoint import Checkpoint
from polyion.montecarlo.convergence import Job, Progress, converge
from polyion.montecarlo.copolymer import OverSequences
from polyion.montecarlo.energies.kinds import energy_of
from polyion.montecarlo.energy import Energy
from polyion.montecarlo.jobs import Outcome, as_executor, run_jobs
from polyion.montecarlo.replicas import MAX_RESOLVED
from polyion.montecarlo.stopping import SIZE_TOLERANCE, SIZES, Goal, size_error

_TAIL = 0.01  # of a site's θ from 0 or 1, within which its error is only a guide


def sweep(
    systems: Sequence[System],
    pH: ArrayLike,
    ionic_strength: ArrayLike,
    *,
    reach: int | None = None,
    precision: float = USUAL_PRECISION,
    charge_only: bool = False,
    seed: int | None = None,
    per_site: bool = False,
    executor: Executor | None = None,
    threads: int | None = None,
    time_limit: float | None = USUAL_TIME_LIMIT,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> list[xr.Dataset]:
    """Run each system at each ionic strength. `simulate` explains the arguments."""
    systems = [without_field(system, "simulate") for system in systems]
    conditions = Conditions(systems[0].solvent, ionic_strength=ionic_strength, pH=pH)
    goal, chosen = Goal(precision, time_limit, bool(charge_only)), checks.chosen_seed(seed)
    jobs = [
        Job(energy, conditions["pH"], goal, chosen, bool(per_site))
        for energy in _energies(systems, conditions, reach, per_site)
    ]
    _forewarn(jobs)
    kept = None
    if checkpoint is not None:
        kept = Checkpoint(checkpoint, jobs, None if seed is None else chosen)
        jobs = kept.jobs
    outcomes = _outcomes(jobs, executor, threads, kept, progress)
    return _by_chain(jobs, outcomes, conditions)


def _label(place: int, count: int) -> str:
    """Return how a message about one of several chains begins."""
    return f"chain {place + 1}: " if count > 1 else ""


@contextmanager
def naming_the_chain(place: int, count: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise (error.at(f"chain {place + 1}") if count > 1 else error) from None


def _energies(
    systems: Sequence[System], conditions: Conditions, reach: int | None, per_site: bool
) -> list[Energy]:
    """Make the energy of each system in each salt, so that all are checked before any is run."""
    conditions.check_room("the sweep", 2 * len(results.QUANTITIES) * len(systems))
    salts, energies = conditions["ionic_strength"].tolist(), []
    for place, system in enumerate(systems):
        with naming_the_chain(place, len(systems)):
            make = OverSequences if system.chain.composition else energy_of
            energies += [make(system, salt, reach) for salt in salts]
            if per_site:
                require_sequence(system.chain, "per_site")
                count = int(beads(system.chain).titratable.sum())
                if count > MAX_RESOLVED:
                    raise InputError(
                        f"per_site takes at most {MAX_RESOLVED:,} titratable sites, not {count:,}",
                        "too-large",
                        "per_site",
                    )
                conditions.check_room("site_theta", count)
        warn_of_first_proton(system.chain, conditions["pH"])
    return energies


def _forewarn(jobs: Sequence[Job]) -> None:
    goal = jobs[0].goal
    texts = [t for job in jobs for t in job.energy.forewarnings(goal.precision, goal.charge_only)]
    for text in dict.fromkeys(texts):
        warn(text)


def _outcomes(
    jobs: Sequence[Job],
    executor: Executor | None,
    threads: int | None,
    kept: Checkpoint | None,
    progress: Progress | None,
) -> list[Outcome]:
    """Return the outcome of every job, from the checkpoint or from a run."""
    if progress is not None and not callable(progress):
        raise InputError(
            f"progress must be a function of the share done, not {progress!r}",
            "wrong-type",
            "progress",
        )
    if threads is not None:
        threads = checks.setting("threads", threads)
    outcomes = dict(kept.finished) if kept else {}
    todo = {index: job for index, job in enumerate(jobs) if index not in outcomes}

    def report(done: float) -> None:
        if progress:
            progress((len(jobs) - len(todo) + done) / len(jobs))

    with closing(run_jobs(todo, as_executor(executor), threads, report)) as running:
        for index, outcome in running:
            outcomes[index] = outcome
            if kept:
                kept.add(index, outcome)
    report(len(todo))
    return [outcomes[index] for index in range(len(jobs))]


def _by_chain(
    jobs: Sequence[Job], outcomes: Sequence[Outcome], conditions: Conditions
) -> list[xr.Dataset]:
    """Give each chain's warnings, and return one result for each."""
    salts = len(conditions["ionic_strength"])
    count, found = len(jobs) // salts, []
    for place in range(count):
        own = slice(place * salts, (place + 1) * salts)
        for job, outcome in zip(jobs[own], outcomes[own], strict=True):
            for complaint in complaints(job, outcome):
                warn(_label(place, count) + complaint, complaint.code, complaint.setting)
        found.append(assembled(jobs[own], outcomes[own], conditions))
    return found


def simulated_binding(
    chain: Chain,
    solvent: Solvent,
    ionic_strength: float,
    *,
    interaction: Interaction = DEBYE_HUCKEL,
    reach: int | None = None,
    precision: float = USUAL_PRECISION,
    seed: int,
    time_limit: float | None = USUAL_TIME_LIMIT,
    progress: Progress | None = None,
) -> Floats:
    """ln a_n in Ξ = Σ a_n 10^(−n pH), with a_0 = 1, over (jackknife sample, n).

    Row 0 is the estimate, and each other row leaves out one independent replica: compute anything
    from each row, and `standard_error` gives its error. θ has the `precision` at every pH.
    """
    energy = energy_of(System(chain, interaction, solvent), ionic_strength, reach)
    if not beads(chain).titratable.any():
        raise InputError("the chain has no titratable site", "no-titratable-site")
    job = Job(energy, np.empty(0), Goal(precision, time_limit), seed, per_site=False)
    _forewarn([job])
    run = converge(job, progress=progress)
    if not run.converged:
        warn(
            f"{out_of_time(job)}, and what rests on it may be far off",
            "not-converged",
            "time_limit",
        )
    return run.estimates.by_replica(run.estimates.log_weight)


def assembled(
    jobs: Sequence[Job], outcomes: Sequence[Outcome], conditions: Conditions
) -> xr.Dataset:
    """Return the result of one chain, from its job and outcome at each ionic strength."""
    job, system = jobs[0], jobs[0].energy.system
    attrs = results.provenance(
        system.chain,
        system.solvent,
        f"Monte Carlo, {job.energy.description}",
        seed=job.seed,
        precision=job.goal.precision,
        converged=int(all(outcome.converged for outcome in outcomes)),
        charge_converged=int(all(_has_charge(job.goal, outcome) for outcome in outcomes)),
        size_converged=int(all(_has_size(job.goal, outcome) for outcome in outcomes)),
    )
    notes = _notes(jobs, outcomes)
    if notes:
        attrs["note"] = "\n".join(notes)
    # An outcome from an older checkpoint, or in another salt, may lack a variable.
    shared = [name for name in outcomes[0].values if all(name in o.values for o in outcomes)]
    values = {name: np.array([o.values[name] for o in outcomes]) for name in shared}
    if job.goal.charge_only:  # no warning has told of sizes that may be far off
        for name in values.keys() & SIZES:
            values[name][np.isnan(values[f"{name}_error"])] = np.nan
    labels = results.site_labels(beads(system.chain)) if job.per_site else {}
    if "crossings" not in values:
        return results.labelled(values, conditions, attrs, **labels)
    # These do not depend on the pH.
    midpoints = {name: values.pop(name) for name in ("site_pK", "site_pK_error")}
    midpoints["crossings"] = values.pop("crossings").astype(int)
    salts = Conditions(system.solvent, ionic_strength=conditions.axes["ionic_strength"])
    by_site = results.labelled(midpoints, salts, {}, **labels).set_coords("crossings")
    return results.labelled(values, conditions, attrs, **labels).assign(by_site.data_vars)


def _has_charge(goal: Goal, outcome: Outcome) -> bool:
    error = outcome.values.get("theta_error", outcome.values["charge_error"])
    return outcome.converged or bool(error.max() <= goal.precision)


def _has_size(goal: Goal, outcome: Outcome) -> bool:
    was_awaited = outcome.converged and not goal.charge_only
    return was_awaited or size_error(outcome.values) <= SIZE_TOLERANCE * goal.precision


def _notes(jobs: Sequence[Job], outcomes: Sequence[Outcome]) -> list[str]:
    """Collect the notes of all ionic strengths, each once."""
    notes: list[str] = []
    for job, outcome in zip(jobs, outcomes, strict=True):
        notes += job.energy.notes(job.pH, outcome.values)
        if job.goal.charge_only and np.isnan(outcome.values["r2_error"]).any():
            notes.append("the run waited only for the charge; a size that had not settled is NaN")
        if (np.abs(outcome.values.get("site_theta", np.array(0.5)) - 0.5) > 0.5 - _TAIL).any():
            notes.append(
                f"where a site_theta is within {_TAIL:g} of 0 or 1, a few rare events decide, and "
                "its error is only a guide"
            )
    return list(dict.fromkeys(notes))


def complaints(job: Job, outcome: Outcome) -> Iterator[Message]:
    """Yield the warnings that go with one outcome."""
    yield from job.energy.complaints(job.pH, outcome.values)
    if not outcome.converged:
        has_charge = _has_charge(job.goal, outcome) and not job.goal.charge_only
        other_way = f", or set {named('charge_only')}" if has_charge else ""
        yield Message(
            f"{out_of_time(job)}: {_shortfall(job, outcome)}; raise the time limit{other_way}",
            "not-converged",
            "time_limit",
        )
    elif "crossings" in outcome.values:
        ambiguous = np.count_nonzero(outcome.values["crossings"] != 1)
        if ambiguous:
            yield Message(
                f"at ionic strength {job.energy.ionic_strength:g} mol/L, {ambiguous} site(s) "
                "cross one half more than once, and so have no single pK",
                "several-crossings",
            )


def out_of_time(job: Job) -> str:
    """Return the opening of a warning that a run has not converged."""
    length, salt = job.energy.system.chain.length, job.energy.ionic_strength
    return (
        f"the simulation of {length} sites at {salt:g} mol/L has not converged in its time limit "
        f"of {job.goal.time_limit:g} s"
    )


def _shortfall(job: Job, outcome: Outcome) -> str:
    """Say how far the charge has come, and the size if it is wanted."""
    values, goal = outcome.values, job.goal

    def unsettled(error: str) -> str:
        return (
            f"was not in equilibrium at {np.isnan(values[error]).sum()} of {len(job.pH)} pH "
            "values, which may be far off and have NaN as their errors"
        )

    if np.isnan(values["charge_error"]).any():
        return f"it {unsettled('charge_error')}"
    reached = []
    if "theta" in values:
        reached += [f"{values['theta_error'].max():.2g} in theta ({goal.precision:g} wanted)"]
    if not goal.charge_only and np.isnan(values["r2_error"]).any():
        charge = f"; the charge's errors hold, and reach {reached[0]}" if reached else ""
        return f"its size {unsettled('r2_error')}{charge}"
    if not goal.charge_only:
        reached += [
            f"{size_error(values):.1%} in r2 ({SIZE_TOLERANCE * goal.precision:.1%} wanted)"
        ]
    sites = ", and site_pK may fall short" if job.per_site else ""
    return f"its errors hold, but reach {' and '.join(reached)}{sites}"
