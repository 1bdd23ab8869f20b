"""Conformations and the form factor of the chain that `simulate` samples."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice, product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import pdist

from polyion import results
from polyion.advice.trust import trusted
from polyion.constants import USUAL_TIME_LIMIT
from polyion.errors import InputError, warn
from polyion.model import checks
from polyion.model.chain import beads
from polyion.model.checks import Floats
from polyion.model.conditions import Conditions, warn_of_first_proton
from polyion.model.interactions import Interaction
from polyion.model.solvent import Solvent
from polyion.model.system import ChainLike, System, as_system, without_field
from polyion.montecarlo.convergence import Progress
from polyion.montecarlo.energies.kinds import energy_of
from polyion.montecarlo.energies.residues import ResidueEnergy
from polyion.montecarlo.replicas import REPLICAS
from polyion.montecarlo.snapshots import Camera, Snapshot
from polyion.montecarlo.stopping import Goal
from polyion.threads import cores

MAX_PHASE = 100  # q b; it bounds the number of bins, and P(q) has long reached 1/N there
_LOOSE = 0.5  # stands in where a precision is asked for, since these runs aim at none
_PERIODS = 8
_BIN = 0.05  # the largest q times the width of a bin of distances, which holds P(q) to 10⁻⁴


def simulated_sample(
    chain: ChainLike,
    pH: ArrayLike,
    ionic_strength: ArrayLike,
    *,
    count: int,
    seed: int | None = None,
    interaction: Interaction | None = None,
    solvent: Solvent | None = None,
    reach: int | None = None,
    threads: int | None = None,
    time_limit: float | None = USUAL_TIME_LIMIT,
    progress: Progress | None = None,
) -> xr.Dataset:
    """`count` states of the chain with all pairs interacting, far enough apart to be independent.

    `positions` (nm) is over (sample, site, axis) and `charges` over (sample, site), as in `sample`.
    A peptide's residue model has `residue` in place of `site`, and the charges of the termini are
    in those of the end residues. The first bead is at the origin.

    The other arguments are those of `simulate`, but each pH is a run of its own. One that meets
    its time limit warns and sets the attribute `converged` to 0.
    """
    system = without_field(as_system(chain, interaction, solvent), "simulate")
    conditions = Conditions(system.solvent, ionic_strength=ionic_strength, pH=pH)
    runs = _Runs(system, conditions, reach, seed, threads, time_limit, progress)
    count = checks.setting("count", count)
    conditions.check_room("the sample", 10 * count * runs.length)  # with its working arrays
    drawn = []
    for snapshots in runs.each(count):
        drawn.append([np.concatenate(part)[:count] for part in zip(*snapshots, strict=True)])
    positions, charges = (np.array(part) for part in zip(*drawn, strict=True))
    shape = (*conditions.shape, count, runs.length)
    values = {"positions": positions.reshape(*shape, 3), "charges": charges.reshape(shape)}
    axes: dict[str, NDArray[Any]] = {"sample": np.arange(count), "axis": np.array(["x", "y", "z"])}
    energy = runs.energies[0]
    if not isinstance(energy, ResidueEnergy):
        sites = results.site_labels(beads(system.chain), titratable_only=False)
        found = results.labelled(values, conditions, runs.attrs(), **axes, **sites)
        return trusted(found, system, reach=reach)
    found = results.labelled(values, conditions, runs.attrs(), **axes).rename_dims(site="residue")
    return trusted(found, system, reach=reach).assign_coords(
        residue=results.variable("residue", np.arange(runs.length) + 1, ("residue",)),
        residue_name=results.variable("residue_name", np.array(energy.residues.kinds(), object)),
    )


def simulated_form_factor(
    chain: ChainLike,
    q: ArrayLike,
    pH: ArrayLike,
    ionic_strength: ArrayLike,
    *,
    count: int = 1024,
    seed: int | None = None,
    interaction: Interaction | None = None,
    solvent: Solvent | None = None,
    reach: int | None = None,
    threads: int | None = None,
    time_limit: float | None = USUAL_TIME_LIMIT,
    progress: Progress | None = None,
) -> xr.Dataset:
    """P(q) = Σ_ij ⟨sin(q r_ij)/(q r_ij)⟩/N² with all pairs interacting; q is in 1/nm.

    It is the mean over at least `count` conformations of `simulated_sample`, whose arguments these
    are. The default makes `form_factor_error` about 1% at most; it is NaN where the time ran out.
    Every bead is a point that scatters equally, so P starts as 1 − q² R_g²/3 and tends to 1/N.
    """
    system = without_field(as_system(chain, interaction, solvent), "simulate")
    conditions = Conditions(system.solvent, ionic_strength=ionic_strength, pH=pH, q=q)
    runs = _Runs(system, conditions, reach, seed, threads, time_limit, progress)
    count = checks.setting("count", count)
    bond_length = runs.energies[0].bearers().bond_length
    if conditions["q"].max() * bond_length > MAX_PHASE:
        raise InputError(
            f"q must be at most {MAX_PHASE / bond_length:.3g} /nm for a simulated chain with bonds "
            f"of {bond_length:g} nm, not {conditions['q'].max():g}",
            "out-of-range",
            "q",
        )
    contour = bond_length * (runs.length - 1)
    periods = np.array_split(range(math.ceil(count / REPLICAS)), _PERIODS)
    lengths = [len(period) for period in periods if len(period)]  # in snapshots
    found = []
    for snapshots in runs.each(count):
        # P is over (period, q, replica). The replicas' spread is the error however slowly they
        # move, and that of their periods is a steadier floor, as in `simulate`.
        P = np.array([_debye_sums(islice(snapshots, k), conditions["q"], contour) for k in lengths])
        by_replica = np.average(P, axis=0, weights=lengths)
        mean = by_replica.mean(axis=1)
        squares = np.average((P - mean[:, None]) ** 2, axis=0, weights=lengths).sum(axis=1)
        floor = squares / (len(lengths) * REPLICAS - 1)
        found.append([mean, np.sqrt(np.maximum(by_replica.var(axis=1, ddof=1), floor) / REPLICAS)])
    curves, error = np.swapaxes(found, 0, 1)
    error[~np.array(runs.in_time)] = np.nan
    values = {"form_factor": curves, "form_factor_error": error}
    values = {name: value.reshape(conditions.shape) for name, value in values.items()}
    return trusted(results.labelled(values, conditions, runs.attrs()), system, reach=reach)


def _debye_sums(snapshots: Iterable[Snapshot], q: Floats, contour: float) -> Floats:
    """P over (q, replica). The distances of a bin all count as their mean."""
    per_nm = q.max() / _BIN + 1000 / (contour or 1)  # enough for the Guinier range, too
    bins = int(contour * per_nm) + 2
    pairs, summed = np.zeros((REPLICAS, bins)), np.zeros(bins)
    taken = 0
    for snapshot in snapshots:
        taken, length = taken + 1, snapshot.positions.shape[1]
        for own, positions in zip(pairs, snapshot.positions, strict=True):
            r = pdist(positions)
            index = (r * per_nm).astype(np.int64)
            own += np.bincount(index, minlength=bins)
            summed += np.bincount(index, r, minlength=bins)
    met = pairs.any(axis=0)
    pairs = pairs[:, met]
    distance = summed[met] / pairs.sum(axis=0)
    waves = [np.einsum("jr,r->j", pairs, np.sinc(one * distance / np.pi)) for one in q]
    return np.asarray((length + 2 * np.array(waves) / taken) / length**2)


class _Runs:
    """There is a run for each ionic strength and pH, and all are checked before any begins."""

    def __init__(
        self,
        system: System,
        conditions: Conditions,
        reach: int | None,
        seed: int | None,
        threads: int | None,
        time_limit: float | None,
        progress: Progress | None,
    ) -> None:
        salts, self._pH = conditions["ionic_strength"].tolist(), conditions["pH"].tolist()
        self.energies = [energy_of(system, salt, reach) for salt in salts]
        self.length = int(self.energies[0].bearers().bearer[-1]) + 1  # beads
        self._seed = checks.chosen_seed(seed)
        self._threads = cores() if threads is None else checks.setting("threads", threads)
        self._time_limit = Goal(_LOOSE, time_limit).time_limit
        if progress is not None and not callable(progress):
            raise InputError(
                f"progress must be a function of the share done, not {progress!r}",
                "wrong-type",
                "progress",
            )
        self._progress = progress
        self.in_time: list[bool] = []  # of each finished run
        warn_of_first_proton(system.chain, conditions["pH"])
        for text in dict.fromkeys(t for e in self.energies for t in e.forewarnings(_LOOSE)):
            warn(text)

    def each(self, count: int) -> Iterator[Iterator[Snapshot]]:
        """The snapshots of each run, which hold `count` conformations or a few more."""
        runs = list(product(self.energies, self._pH))

        def report(share: float) -> None:
            if self._progress:
                self._progress((len(self.in_time) + share) / len(runs))

        seeds = np.random.SeedSequence(self._seed).spawn(len(runs))
        for (energy, pH), seed in zip(runs, seeds, strict=True):
            camera = Camera(energy, pH, seed, self._threads, self._time_limit)
            yield camera.series(math.ceil(count / REPLICAS), report)
            self.in_time.append(camera.in_time)
            if not camera.in_time:
                warn(
                    f"the conformations at pH {pH:g} and {energy.ionic_strength:g} mol/L met the "
                    f"time limit of {self._time_limit:g} s, so they are not independent and may be "
                    "far from equilibrium; raise the time limit",
                    "not-converged",
                    "time_limit",
                )
        report(0)

    def attrs(self) -> dict[str, Any]:
        """Return the attributes of the result."""
        energy = self.energies[0]
        return results.provenance(
            energy.system.chain,
            energy.system.solvent,
            f"Monte Carlo, {energy.description}",
            seed=self._seed,
            converged=int(all(self.in_time)),
        )
