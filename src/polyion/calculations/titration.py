"""The titration curve and the size of a chain."""

import math
from collections.abc import Iterable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from polyion import results
from polyion.advice.trust import trusted
from polyion.calculations import records
from polyion.errors import InputError, named
from polyion.exact.force.averages import pulled_averages
from polyion.exact.weights import each_salt, require_geometry
from polyion.model.chain import Chain, beads, finite_length, require_sequence
from polyion.model.checks import Floats
from polyion.model.conditions import FIRST_PROTON_GONE, Conditions, warn_of_first_proton
from polyion.model.interactions import Cluster, Interaction
from polyion.model.solvent import PURE_WATER, WATER, Solvent
from polyion.model.system import ChainLike, System, as_system, is_list, without_field
from polyion.solvers import EXACT, quick_solver


def titrate(
    chain: ChainLike | Iterable[ChainLike],
    pH: ArrayLike,
    ionic_strength: ArrayLike,
    *,
    interaction: Interaction | None = None,
    solvent: Solvent | None = None,
    force: ArrayLike | None = None,
    per_site: bool = False,
    progress: records.Progress | None = None,
) -> xr.Dataset:
    """The charge and size of a chain, without simulation.

    The solution is exact for interactions up to the second neighbour. `PoissonBoltzmann`, which
    the named polymers have, adds the distant charges as a field, and with it `surface_potential`,
    `donnan_shift` and `divalent_excess`. A named polymer's main variables come with the ends of
    their range, such as `alpha_low` and `alpha_high`.

    Each condition is a number, which becomes a scalar coordinate, or a sequence, which becomes a
    dimension. A variable that the chain does not have, such as `r2` of an infinite one, is left
    out. For all pairs interacting, see `simulate`.

    Args:
        chain: Any chain, finite or infinite. A list of them is solved in compiled batches, and
            gives a result over `record`; one that fails has NaN and draws a `ModelWarning`.
        pH: From −300 to 300.
        ionic_strength: The total one, I, in mol/L; 0 is allowed.
        interaction: `DebyeHuckel`, `PoissonBoltzmann`, `PairPotential` or `Cluster`.
        solvent: Sets kT and the Bjerrum length l_B.
        force: f in pN, pulling the ends apart. Adds the extension, and leaves out the sizes.
        per_site: Adds `site_theta`; for an infinite chain, over the sites of its unit.
        progress: Called with the share of a list that is done.
    """
    axes = {"ionic_strength": ionic_strength, "pH": pH}
    if force is not None:
        axes["force"] = force
    if is_list(chain):
        if per_site:
            raise InputError(
                f"{named('per_site')} needs one chain at a time, since each has its own sites",
                "conflict",
                "per_site",
            )
        return _over_records(records.as_systems(chain, interaction, solvent), axes, progress)

    system = as_system(chain, interaction, solvent)
    if force is not None:
        system = without_field(system, "force")
    solver = quick_solver(system.interaction)
    least_salt = PURE_WATER if system.interaction.is_mean_field else 0
    conditions = Conditions(system.solvent, least_salt, **axes)
    warn_of_first_proton(system.chain, conditions["pH"])
    labels = {}
    if per_site:
        require_sequence(system.chain, "per_site")
        # A finite chain is shown whole, and of an infinite chain one unit.
        if math.isfinite(system.chain.length):
            finite_length(system.chain, "per_site")
        units = 1 if math.isinf(system.chain.length) else int(system.chain.repeats)
        labels = results.site_labels(beads(system.chain, units))
        conditions.check_room("site_theta", len(labels["site"]))
    if force is None:
        salts = conditions["ionic_strength"]
        values = solver.curve(system, salts, conditions["pH"], per_site=per_site).values
    else:
        values = _under_force(system, conditions, per_site)
    result = results.labelled(values, conditions, solver.provenance(system), **labels)
    return trusted(result, system)


def _over_records(
    systems: list[System], axes: dict[str, ArrayLike], progress: records.Progress | None
) -> xr.Dataset:
    conditions = Conditions(systems[0].solvent, **axes)
    salts, pH = conditions["ionic_strength"], conditions["pH"]
    if pH.min() < FIRST_PROTON_GONE:
        for system in systems:
            # Few have a phosphate, and the rest are spared the arrays that the warning reads.
            if any(site.charge == -2 for site in system.chain.sites):
                warn_of_first_proton(system.chain, pH.min())
    pulled = "force" in axes
    if pulled:
        systems = [without_field(system, "force") for system in systems]

    def alone(system: System) -> dict[str, Floats]:
        if pulled:
            return _under_force(system, conditions, per_site=False)
        return quick_solver(system.interaction).curve(system, salts, pH).values

    ways = records.Ways(
        alone=alone,
        together=None if pulled else lambda row: row.averages(salts, pH),
        always="log_partition",
    )
    return records.over_records(systems, conditions, ways, progress)


def _under_force(system: System, conditions: Conditions, per_site: bool) -> dict[str, Floats]:
    """Return every variable over (ionic strength, pH, force)."""
    require_geometry(system, "force")
    require_sequence(system.chain, "force")
    written_out = per_site and math.isfinite(system.chain.length)
    by_salt = [
        pulled_averages(weights, conditions["pH"], conditions["force"], per_site)
        for weights in each_salt(system, conditions["ionic_strength"], written_out=written_out)
    ]
    return {name: np.array([values[name] for values in by_salt]) for name in by_salt[0]}


def ideal(chain: Chain, pH: ArrayLike) -> xr.Dataset:
    """The Henderson–Hasselbalch curve: the same sites with no interaction."""
    conditions = Conditions(WATER, pH=pH)
    values = EXACT.curve(System(chain, Cluster(0)), np.zeros(1), conditions["pH"]).values
    attrs = results.provenance(chain, WATER, "ideal")
    return results.labelled({name: value[0] for name, value in values.items()}, conditions, attrs)
