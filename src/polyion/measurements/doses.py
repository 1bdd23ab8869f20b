"""The proton balance the other way round: from a pH to the volume that reaches it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from polyion import results
from polyion.advice.trust import of_mixture, trusted
from polyion.errors import InputError, named, warn
from polyion.measurements.balance import DAVIES_LIMIT
from polyion.measurements.data import MAX_SALT
from polyion.measurements.rows import PH_LIMITS
from polyion.measurements.solution import Solution, closed_doses
from polyion.measurements.vessels import (
    StatedVessel,
    Vessel,
    Weighed,
    added,
    both_salts,
    share_of,
    taken_as_NaCl,
)
from polyion.model import checks
from polyion.model.amounts import FREE
from polyion.model.checks import Floats
from polyion.model.conditions import Conditions, warn_of_first_proton
from polyion.model.interactions import Interaction
from polyion.model.solvent import Solvent
from polyion.model.system import ChainLike, System, as_system
from polyion.results import COMPANIONS
from polyion.solvers import Solver, solver_for

Values = dict[str, NDArray[Any]]

_DONNAN_SHIFT = 0.05  # in the pH; a larger one is worth a warning


def dose(
    chain: ChainLike,
    pH: ArrayLike,
    ionic_strength: ArrayLike | None = None,
    *,
    add: Mapping[Any, float] | None = None,
    initial_volume: float,
    titrant_concentration: float,
    site_concentration: float | None = None,
    mass_concentration: float | None = None,
    site_mass: float | None = None,
    weighed_as: str | None = None,
    initial_acid: float | None = None,
    titrant: str | None = None,
    carbonate: float | None = None,
    ph_offset: float | None = None,
    pH_scale: str | None = None,
    pKw: float | None = None,
    interaction: Interaction | None = None,
    solvent: Solvent | None = None,
    simulate: bool = False,
    precision: float = 0.002,
    seed: int | None = None,
    time_limit: float | None = 600,
    progress: Callable[[float], None] | None = None,
) -> xr.Dataset:
    """The volume of strong acid or base that brings a solution of the chain to each pH.

    The result has the `titrant`, its `volume` in mL, the `theta` that is reached, and the
    `initial_pH`. Each volume is counted from the initial solution. The chain's charge is that of
    `titrate`, and the proton balance that of `fit`. A named polymer's volume has a range.

    Args:
        chain: Any that `titrate` takes, a fit too.
        pH: As the electrode will read it. One that the titrant cannot reach is an `InputError`.
        ionic_strength: The total one, in mol/L, taken to stay as it is. For a chain in a field
            without divalent ions, it is that much NaCl in the initial volume, as with `add`.
        add: In place of `ionic_strength`: the mol/L of each solute in the initial volume, as for
            `mix`; `{}` is water. The result then has the `ionic_strength` that each dose leaves.
        initial_volume: In mL.
        titrant_concentration: In mol/L.
        site_concentration: Titratable sites in the initial volume, in mol/L.
        mass_concentration: In mg/mL, in place of `site_concentration`.
        site_mass: The mean mass of a site of the free form, in g/mol, if the chain has no masses.
        weighed_as: "free" (the default), or the salt that was dissolved, such as "hydrochloride"
            or "sodium". It adds to the mass, and brings its acid or base.
        initial_acid: Any further strong acid in the initial volume, in mol/L; negative for base.
        titrant: "acid" or "base"; by default, whichever each pH needs.
        carbonate: In the base, in mol for each mol of it.
        ph_offset: The electrode's reading less the true pH.
        pH_scale: "activity" (the default) or "concentration".
        pKw: Water's ion product on that scale.
        interaction: As for `titrate`.
        solvent: As for `titrate`; its temperature also sets pKw.
        simulate: Take the charge from `simulate`, as is always done with `ExplicitIons`, which
            get the solution's site concentration. The result then has `volume_error` and
            `theta_error`, and no `initial_pH`.
        precision: For the simulation, as are `seed`, `time_limit` and `progress`.
    """
    system = as_system(chain, interaction, solvent)
    solver = solver_for(system.interaction, simulated=simulate)
    salt = {}
    if ionic_strength is not None:
        if add is not None:
            raise both_salts()
        salt["ionic_strength"] = checks.values("ionic_strength", ionic_strength, high=MAX_SALT)
    elif add is None:
        raise InputError(
            f"give {named('ionic_strength')}, in mol/L, or say what the solution holds, as in "
            f"{named('add', 'NaCl=0.15')}",
            "missing",
            "ionic_strength",
        )
    elif solver.is_simulated:
        raise InputError(
            f"a simulation runs at one ionic strength, and cannot follow {named('add')}; give "
            f"{named('ionic_strength')}",
            "conflict",
            "add",
        )
    in_a_field = system.interaction.is_mean_field and not solver.is_simulated
    is_closed = add is not None or (in_a_field and not system.interaction.divalent_ions)
    pH = checks.values("pH", pH, *PH_LIMITS)
    conditions = Conditions(system.solvent, math.inf if is_closed else 0, **salt, pH=pH)
    if site_concentration is None and mass_concentration is None:
        raise InputError(
            f"say how much polymer there is: {named('site_concentration')}, in mol/L of "
            f"titratable sites, or {named('mass_concentration')}, in mg/mL",
            "missing",
            "site_concentration",
        )
    stated = StatedVessel(
        initial_volume=initial_volume,
        site_concentration=site_concentration,
        mass_concentration=mass_concentration,
        site_mass=site_mass,
        weighed_as=weighed_as,
        titrant=titrant,
        titrant_concentration=titrant_concentration,
        initial_acid=initial_acid,
        pH_scale=pH_scale,
        pKw=pKw,
        ph_offset=ph_offset,
        carbonate=carbonate,
    )
    vessel = stated.checked("base").holding(system.chain, conditions["pH"].min())
    assert vessel.site_concentration is not None
    free_theta = share_of("acid", system.chain)
    if is_closed:
        return _in_a_closed_vessel(system, vessel, conditions, add, titrant)
    salts, true_pH = conditions["ionic_strength"], vessel.true_pH(conditions["pH"])
    solutions = [
        Solution(vessel, vessel.site_concentration, free_theta, salt, system.solvent)
        for salt in salts.tolist()
    ]
    sampling = {"precision": precision, "seed": seed, "time_limit": time_limit}
    values, attrs = _protonation(solver, system, solutions, true_pH, progress=progress, **sampling)
    by_salt = [
        _doses(solution, true_pH, {name: own[place] for name, own in values.items()}, titrant)
        for place, solution in enumerate(solutions)
    ]
    if salts.max() > DAVIES_LIMIT:
        warn(
            f"Davies's equation holds up to {DAVIES_LIMIT} mol/L, so a dose to a pH at which H⁺ "
            "or OH⁻ take much of the titrant is rough",
            "davies-limit",
            "ionic_strength",
        )
    values |= {name: np.array([one[name] for one in by_salt]) for name in by_salt[0]}
    result = results.labelled(values, conditions, attrs | _attributes(system, vessel))
    return trusted(result, system)


def _in_a_closed_vessel(
    system: System,
    vessel: Vessel,
    conditions: Conditions,
    add: Mapping[Any, float] | None,
    titrant: str | None,
) -> xr.Dataset:
    """The doses where the ionic strength follows them. Without `add`, each stated one is NaCl."""
    pH, solver = vessel.true_pH(conditions["pH"]), solver_for(system.interaction)
    warn_of_first_proton(system.chain, pH)
    contents = [{"NaCl": salt} for salt in conditions["ionic_strength"]] if add is None else [add]
    each = [closed_doses(replace(vessel, add=added(one)), system, pH, titrant) for one in contents]
    for doses in each:
        _check_titrant(titrant, doses["titrant"], conditions["pH"], doses)

    attrs = solver.beaker_provenance(solver.in_vessel(system, None)) | _attributes(system, vessel)
    if add is None:
        names = each[0].keys() - {"ionic_strength"}
        values = {name: np.array([doses[name] for doses in each]) for name in names}
        attrs["salt"] = str(taken_as_NaCl())
    else:
        values, attrs["add"] = each[0], added(add).text
    result = results.labelled(values, conditions, attrs)
    return of_mixture(result, system, dict(added(add or {}).totals))


def _protonation(
    solver: Solver, system: System, solutions: list[Solution], pH: Floats, **sampling: Any
) -> tuple[Values, dict[str, Any]]:
    """θ with its error or range and the initial pH, over (ionic strength, pH); and their origin."""
    sites, vessel = solutions[0].sites, solutions[0].vessel
    salts = np.array([solution.ionic_strength for solution in solutions])
    system = solver.in_vessel(system, sites)
    gap = solver.pH_gap(salts.min(), sites)
    if gap and vessel.pH_scale != "activity":
        complaint = f"the pH of {solver.title} is on the activity scale; drop {named('pH_scale')}"
        if not system.interaction.has_ranges:
            raise InputError(complaint, "conflict", "pH_scale")
        warn(complaint, "wrong-ph-scale", "pH_scale")

    if not solver.is_simulated:  # a simulation gives this warning itself
        warn_of_first_proton(system.chain, pH)
    found, of_the_run = solver.curve_in_vessel(system, salts, pH, **sampling)
    values = {name: found[name] for name in found.keys() & {f"theta{end}" for end in COMPANIONS}}
    if solver.is_simulated:  # it has measured the gap, and is too slow to seek the initial pH
        gap = float(np.abs(found.get("donnan_shift", 0.0)).max())
    else:
        starts = [
            one.initial_pH(solver.protonation(system, one.ionic_strength)) for one in solutions
        ]
        values["initial_pH"] = vessel.reading(np.outer(starts, np.ones(len(pH))))
    if gap > _DONNAN_SHIFT:
        warn(
            "the sites are not few beside the salt, so the pH in the vessel may differ from that "
            f"of the model's reservoir by up to {gap:.2f}",
            "donnan-shift",
        )
    return values, solver.provenance(system) | of_the_run


def _doses(solution: Solution, pH: Floats, known: Values, titrant: str | None) -> Values:
    """The titrant and its volume over the pH, from what is known of the chain there."""
    theta = known["theta"]
    needed = solution.titrants(pH, theta, titrant)
    _check_titrant(titrant, needed, solution.vessel.reading(pH), known)
    volume, per_theta = np.empty((2, len(pH)))
    for name in np.unique(needed).tolist():
        rows = needed == name
        volume[rows], per_theta[rows] = solution.volumes(name, pH[rows], theta[rows])
    doses = {"titrant": needed, "volume": volume}
    if "theta_error" in known:
        doses["volume_error"] = np.abs(per_theta) * known["theta_error"]
    if "theta_low" in known:
        ends = [volume + per_theta * (known[end] - theta) for end in ("theta_low", "theta_high")]
        doses["volume_low"], doses["volume_high"] = np.maximum(np.sort(ends, axis=0), 0)
    return doses


def _check_titrant(
    titrant: str | None, needed: NDArray[Any], reading: Floats, known: Values
) -> None:
    """Refuse a pH that needs the other titrant than the stated one."""
    if titrant is not None and (needed != titrant).any():
        wrong = reading[needed != titrant][0]
        start = "above it" if titrant == "base" else "below it"
        if "initial_pH" in known:
            start = f"at pH {known['initial_pH'][0]:.2f}"
        raise InputError(
            f"{titrant} cannot reach pH {wrong:g}, since the solution starts {start}; leave out "
            f"{named('titrant')}, or check {named('initial_acid')} and {named('weighed_as')}",
            "wrong-titrant",
            "titrant",
        )


def _attributes(system: System, vessel: Vessel) -> dict[str, float | str]:
    """The solution that the volumes are for."""
    names = ("initial_volume", "site_concentration", "titrant_concentration", "initial_acid")
    names_of_readings = ("carbonate", "ph_offset", "pH_scale")
    found = {name: getattr(vessel, name) for name in (*names, *names_of_readings)}
    if vessel.pKw:
        found["pKw"] = vessel.pKw
    if vessel.weighed:
        found["sample"] = str(vessel.weighed.account(system.chain))
    elif not vessel.initial_acid:  # a salt that goes unstated would reverse the dose
        found["sample"] = str(Weighed(None, None, FREE).account(system.chain))
    return found
