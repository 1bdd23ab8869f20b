"""The titration curve with all pairs interacting."""

from collections.abc import Sequence
from concurrent.futures import Executor
from os import PathLike
from typing import TypedDict, Unpack, cast, overload

import xarray as xr
from numpy.typing import ArrayLike

from polyion.advice.trust import trusted
from polyion.compiled import sparingly
from polyion.constants import USUAL_PRECISION, USUAL_TIME_LIMIT
from polyion.model import checks
from polyion.model.interactions import Interaction
from polyion.model.solvent import Solvent
from polyion.model.system import ChainLike, as_system, without_field
from polyion.montecarlo.convergence import Progress
from polyion.montecarlo.simulation import naming_the_chain, sweep


class _Options(TypedDict, total=False):
    interaction: Interaction | None
    solvent: Solvent | None
    reach: int | None
    precision: float
    charge_only: bool
    seed: int | None
    per_site: bool
    executor: Executor | None
    threads: int | None
    time_limit: float | None
    checkpoint: str | PathLike[str] | None
    progress: Progress | None


@overload
def simulate(
    chain: ChainLike, pH: ArrayLike, ionic_strength: ArrayLike, **options: Unpack[_Options]
) -> xr.Dataset: ...
@overload
def simulate(
    chain: Sequence[ChainLike],
    pH: ArrayLike,
    ionic_strength: ArrayLike,
    **options: Unpack[_Options],
) -> list[xr.Dataset]: ...
def simulate(
    chain: ChainLike | Sequence[ChainLike],
    pH: ArrayLike,
    ionic_strength: ArrayLike,
    *,
    interaction: Interaction | None = None,
    solvent: Solvent | None = None,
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
) -> xr.Dataset | list[xr.Dataset]:
    """The charge and size of a chain with all pairs interacting, by Monte Carlo.

    One run for each condition, that is each chain and ionic strength, gives every pH. The variables
    are those of `titrate`, each with one standard error as `NAME_error`. A run that the time limit
    ends warns and sets the attribute `converged` to 0, and wherever it had not equilibrated its
    errors are NaN. `charge_converged` and `size_converged` tell of each alone. The attribute
    `note`, if there is one, says how to read the result.

    A peptide has the residue model, which adds `rg`, the radius of gyration that scattering
    measures. It is for disordered chains: a folded protein's pK values and size are not predicted.

    Args:
        chain: A finite chain of at most 5,000 sites or 2,000 residues, or what `read_chain` or
            `fit` returns. A list of them gives a list of results.
        pH: From −300 to 300.
        ionic_strength: The total one, I, in mol/L; 0 is allowed.
        interaction: `DebyeHuckel`, or `ExplicitIons`, which adds `divalent_excess` and
            `donnan_shift`. The chain's own unless told.
        solvent: Sets kT and the Bjerrum length l_B. The chain's own, or water, unless told.
        reach: How many sites apart a pair may be and still interact, by charge or by contact.
            `None` is all pairs, and 2 the model of `titrate`. With a reach, a peptide is a plain
            chain of its sites, as there.
        precision: The standard error wanted in `theta` at every pH. The run also goes on until
            the relative error of `r2` is ten times this: 2% by default.
        charge_only: Ends the run once the charge has converged, which among explicit ions is many
            times sooner. A size that has not settled by then is NaN.
        seed: Gives the same numbers on any number of workers, unless the time limit ends the run.
        per_site: Adds `site_theta` and `site_pK`, for which the whole titration is sampled.
        executor: Runs each condition as one task; a Dask `Client` will do. Without one they
            take turns.
        threads: For each condition: all cores by default, and one under an executor.
        time_limit: In seconds, for each condition; `None` for no limit.
        checkpoint: A file that keeps each condition as it finishes. The same call resumes from
            it, with its seed if none is given; a call with other parameters is refused.
        progress: Called in the caller's thread with the estimated share of the work done, from 0
            to 1: several times a second, or every few seconds for the longest chains. An
            exception that it raises cancels the simulation.
    """
    several = isinstance(chain, Sequence) and not isinstance(chain, str) and len(chain) > 0
    chains = cast(Sequence[ChainLike], chain if several else [chain])
    if solvent is not None:
        checks.instance("solvent", solvent, Solvent)
    systems = []
    for place, one in enumerate(chains):
        with naming_the_chain(place, len(chains)):
            systems.append(without_field(as_system(one, interaction, solvent), "simulate"))
    found = sweep(
        systems,
        pH,
        ionic_strength,
        reach=reach,
        precision=precision,
        charge_only=charge_only,
        seed=seed,
        per_site=per_site,
        executor=executor,
        threads=threads,
        time_limit=time_limit,
        checkpoint=checkpoint,
        progress=progress,
    )
    with sparingly():  # the advice solves a short chain exactly, which is not worth compiling
        found = [trusted(*pair, reach=reach) for pair in zip(found, systems, strict=True)]
    return found if several else found[0]
