"""The dose of acid or base for the chain of Explore."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from polyion import dose
from polyion.errors import quietly
from polyion.explorer import chain_controls, fields
from polyion.explorer.cases import Case, read_case
from polyion.explorer.chosen import Chosen
from polyion.explorer.form import Form, blaming, command
from polyion.explorer.media import GEL
from polyion.explorer.simulations import SEED, TIME_LIMIT, refuse_obstacle, simulations
from polyion.explorer.vessels import NEEDED
from polyion.explorer.work import Answer, Progress, finite
from polyion.model import words
from polyion.model.chain import Chain
from polyion.model.solvent import WATER
from polyion.model.system import System

MAX_TARGETS = 100
_DRAWN = 80  # pH values of the curve


def dosed(form: Form, progress: Progress) -> Answer:
    """Answer with what `dose` gives. The setting `chain` holds those of Explore."""
    of_explore = form.nested("chain")
    of_explore.given.pop("force", None)  # nothing pulls on a chain in a vessel
    if form.amounts("add") is not None:  # its totals take the place of all of Explore's salt
        of_explore.given |= {"divalent_cations_mM": "0", "divalent_anions_mM": "0"}
    with blaming("chain"):
        case = read_case(of_explore)
    pH = form.pH_values(MAX_TARGETS)
    vessel = _vessel(form, case.system.chain)
    salt = form.within("ionic_strength", case.ionic_strength) if vessel["add"] is None else None
    case = replace(
        case, pH=np.array(pH), ionic_strength=case.ionic_strength if salt is None else salt
    )
    solver = form.choice("solver", ["exact", *simulations(case)], "exact")
    chosen = _for_the_command(case, solver, vessel)
    how: dict[str, Any] = {}
    if solver != "exact":
        refuse_obstacle(case, "solver")
        chosen = chosen.without_field("simulate")
        how = {"simulate": True, "seed": SEED, "precision": case.precision}
        how["time_limit"] = TIME_LIMIT
    progress(0)
    result = dose(chosen.system, pH, salt, progress=progress, **vessel, **how)
    flags = chosen.flags() | {"ionic_strength": salt, "pH": pH} | vessel | how
    return {
        "title": chosen.title,
        "pH": result["pH"].values.tolist(),
        "titrant": result["titrant"].values.tolist(),
        "variables": {
            str(name): finite(result[name].values) for name in result.drop_vars("titrant")
        },
        "curve": None if how else _curve(case, vessel, result),
        "sample": result.attrs.get("sample"),
        "notes": [
            *_from_explore(chosen.system),
            *result.attrs.get("salt", "").splitlines(),
            *case.advice(chosen.system, result)[1],
        ],
        "csv": chosen.table(result),
        "chain_file": chosen.file(),
        "command": command(["dose"], flags),
    }


def _from_explore(system: System) -> list[str]:
    """Name the conditions that act on the dose, although their controls are in Explore."""
    ions = system.interaction.divalent_ions
    found = [f"{1000 * amount:g} mmol/L of free divalent {name}" for name, amount in ions.items()]
    if system.solvent != WATER:
        found.insert(0, words.of_solvent(system.solvent))
    return [f"as set in Explore, the dose is for {', with '.join(found)}"] if found else []


def _for_the_command(case: Case, solver: str, vessel: dict[str, Any]) -> Chosen:
    """The chain, by its file wherever its flags would clash with those of the vessel."""
    if solver == "explicit-ions" and case.ions:
        return case.chosen.among(case.ions)
    chosen = case.chosen
    if "site_concentration" in chosen.own_flags:  # the vessel has its own
        chosen = chosen.with_settings({"site_concentration": None})
    flags = chosen.own_flags
    differs = flags.get("weighed_as") != vessel.get("weighed_as") or vessel["site_mass"]
    if ("molar_mass" in flags and differs) or case.medium == GEL:  # a gel's flags lack a length
        return chosen._replace(own_flags={})
    return chosen


def _vessel(form: Form, chain: Chain) -> dict[str, Any]:
    """Read the arguments that say what is in the vessel and the burette."""
    vessel: dict[str, Any] = {name: form.number(name) for name in NEEDED}
    for name in fields.listed("dose", "solution", "corrections"):
        if name not in (*NEEDED, "weighed_as", "ionic_strength"):
            vessel[name] = form.stated(name)
    return vessel | chain_controls.weighed_as(form, chain)


def _curve(case: Case, vessel: dict[str, Any], asked: xr.Dataset) -> Answer:
    """The way from the initial pH to the farthest doses. Acid counts as a negative volume."""
    ends = [*asked["pH"].values, float(asked["initial_pH"][0])]
    pH = np.linspace(min(ends), max(ends), _DRAWN)
    with quietly():  # what there is to say of these doses has been said
        salt = case.ionic_strength if vessel["add"] is None else None
        found = dose(case.system, pH, salt, **vessel)
    volume = found["volume"].where(found["titrant"] == "base", -found["volume"])
    return {"pH": found["pH"].values.tolist(), "volume": finite(volume.values)}
