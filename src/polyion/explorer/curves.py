"""The live curve and the simulated curves of the settings."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from polyion import mix, simulate, swell, titrate
from polyion.advice import headline, landmarks
from polyion.advice.landmarks import Landmark
from polyion.advice.trust import trusted
from polyion.calculations.titration import ideal
from polyion.errors import InputError, quietly, warn
from polyion.explorer import chain_controls, sites
from polyion.explorer.cases import Case, feels_salt, read_case
from polyion.explorer.chosen import Chosen, residue_count
from polyion.explorer.form import Flags, Form, command, written
from polyion.explorer.media import BEAKER, GEL
from polyion.explorer.simulations import (
    SEED,
    TIME_LIMIT,
    obstacle,
    offered,
    refuse_obstacle,
    simulations,
)
from polyion.explorer.work import Answer, Progress, finite
from polyion.model.chain import Chain, with_each_site
from polyion.model.interactions import ExplicitIons, in_place_of
from polyion.model.site import METALS
from polyion.model.solvent import Solvent
from polyion.model.system import System, at_its_temperature
from polyion.results import charge_variable, is_simulated, with_radius
from polyion.solvers import EXPLICIT_IONS, SOLVERS, solver_for

# What the first panel may show.
_SHOWN = (
    *("swelling", "water_uptake", "inner_pH", "base_added"),
    *("theta", "alpha", "charge", "pK_apparent", "buffer_capacity", "buffer_value"),
    *(f"{state}_{metal}" for metal in METALS for state in ("free", "bound")),
)
_FINE_STEP = 0.11  # in the pH; a spline over it is as good as a search
_AT_ONCE = 20_000  # pH values × sites of the unit under force; then the work can be cancelled


def exact(form: Form, progress: Progress) -> Answer:
    """Answer with what `titrate`, `mix` or `swell` gives, with the map and the ideal curve.

    `brief=yes` spares a slider what is not drawn: the files, a map that would tell little, and θ
    of each kind of nitrogen.
    """
    case = read_case(form)
    is_brief = form.given.get("brief") == "yes"
    chain = case.system.chain
    no_map = (
        {"tells_little": True} if is_brief and sites.tell_little(case) else sites.why_no_map(case)
    )
    arguments: dict[str, Any] = case.arguments
    progress(0)
    if case.medium == BEAKER:
        verb, result = "mix", mix(case.system, pH=case.pH, **arguments)
    elif case.medium == GEL:
        verb, result = "swell", swell(case.system, case.pH, case.ionic_strength, **arguments)
    else:
        system = case.system
        if is_brief and no_map and chain.is_branched:
            system = replace(system, chain=_without_kinds(chain))
        verb, result = "titrate", _titrated(system, case, progress, per_site=no_map is None)
    present = [name for name in _SHOWN if name in result]
    wishes = ("swelling", "base_added", charge_variable([chain]), *present)
    form.wish("show", present, next((name for name in wishes if name in present), ""))
    progress(0)  # each step takes a copolymer a while, so each may be the last
    answer = _answer(result, case, case.chosen, verb, {"force": case.force} | arguments)
    progress(0)
    return answer | {
        **({"is_brief": True} if is_brief else _files(result, case.chosen)),
        **form.shown(),
        "solver": solver_for(case.system.interaction).name,
        "ideal": _ideal(chain, case.system.solvent, tuple(case.pH)),
        "sites": no_map or sites.site_map(result),
        "simulations": offered(case),
        "obstacle": obstacle(case),
        **chain_controls.weighing(form, chain),
    }


@lru_cache(8)
def _without_kinds(tree: Chain) -> Chain:
    """Drop the sites' names, so that `titrate` spends no pass on θ of each kind of nitrogen."""
    return with_each_site(tree, lambda site: replace(site, name=""))


def _titrated(system: System, case: Case, progress: Progress, *, per_site: bool) -> xr.Dataset:
    pH, salt = case.pH, case.ionic_strength
    if not feels_salt(system):
        warn(
            "this chain's energies were found at one salt; the ionic strength has no effect here",
            "no-salt-effect",
            "ionic_strength",
        )
    count = len(pH) if case.force is None else max(_AT_ONCE // len(system.chain.sites), 1)
    parts = []
    for start in range(0, len(pH), count):
        progress(start / len(pH))
        some_pH = pH[start : start + count]
        parts.append(titrate(system, some_pH, salt, force=case.force, per_site=per_site))
    if len(parts) == 1:
        return parts[0]
    return trusted(xr.concat(parts, "pH", coords="minimal", compat="override"), system)


@lru_cache(8)
def _ideal(chain: Chain, solvent: Solvent, pH: tuple[float, ...]) -> dict[str, list[float | None]]:
    """Compute the ideal curve, which stays while the salt moves, for a few open pages."""
    return _variables(ideal(at_its_temperature(System(chain, solvent=solvent)).chain, pH))


def simulated(form: Form, progress: Progress) -> Answer:
    """Answer with what `simulate` gives, with all pairs or with explicit ions."""
    case = read_case(form)
    refuse_obstacle(case, "solver")
    solver = form.choice("solver", simulations(case), simulations(case)[0])
    chosen = case.chosen
    options: dict[str, Any] = {"seed": SEED, "precision": case.precision, "time_limit": TIME_LIMIT}
    flags: Flags = {}
    if solver == EXPLICIT_IONS.name and case.ions:
        chosen, flags = _with_ions(chosen, case.ions)
    else:
        chosen = chosen.without_field("simulate")
    progress(0)
    result = simulate(chosen.system, case.pH, case.ionic_strength, progress=progress, **options)
    answer = _answer(result, case, chosen, "simulate", flags | options)
    return answer | _files(result, chosen) | form.shown() | {"solver": solver}


def _with_ions(chosen: Chosen, ions: ExplicitIons) -> tuple[Chosen, Flags]:
    """The ions go into the chain's file, or else beside its flags."""
    if not chosen.own_flags:
        return chosen.among(ions), {}
    usual = vars(in_place_of(chosen.system.interaction, ExplicitIons()))
    stated = {name: value for name, value in vars(ions).items() if value != usual[name]}
    system = replace(chosen.system, interaction=ions)
    return chosen._replace(system=system), {"explicit_ions": True, **stated}


def _answer(result: xr.Dataset, case: Case, chosen: Chosen, verb: str, flags: Flags) -> Answer:
    curve = result.drop_dims("site", errors="ignore")
    return {
        "case": case.digest(),
        "title": chosen.title,
        "length": written(chosen.system.chain.length),
        "residues": residue_count(chosen.system.chain),
        "pH": curve["pH"].values.tolist(),
        "variables": _variables(curve),
        "verdict": verdict(case, chosen.system, curve),
        "command": command([verb], chosen.flags() | case.flags | flags),
    }


def _files(result: xr.Dataset, chosen: Chosen) -> Answer:
    return {
        "csv": chosen.table(result.drop_dims("site", errors="ignore")),
        "chain_file": chosen.file(),
    }


def _variables(curve: xr.Dataset) -> dict[str, list[float | None]]:
    return {str(name): finite(curve.variables[name].values) for name in curve.data_vars}


def verdict(case: Case, system: System, curve: xr.Dataset) -> Answer:
    """Say what stands beside a curve: its chain and model, its landmark, and its trust."""
    suits, notes = case.advice(system, curve)
    lines = dict(headline.setting([replace(system, name="")], curve))
    return {
        "chain": lines["Chain"],
        "model": lines["Model"],
        "has_residues": system.chain.residues is not None,
        "is_fitted": bool(system.fitted_with),
        "suits": suits.name,
        "titles": {name: solver.title for name, solver in SOLVERS.items()},
        "notes": notes,
        "landmark": _as_mixed(case) if case.medium == BEAKER else _landmark(system, curve),
        "derived": _derived(system, curve),
    }


def _as_mixed(case: Case) -> Answer | None:
    """The pH of the beaker before any acid or base is added, unless it is beyond the model."""
    arguments: dict[str, Any] = case.arguments
    try:
        with quietly():  # the curve has given these warnings
            found = mix(case.system, **arguments)
    except InputError:
        return None
    span = [float(found.pH_low), float(found.pH_high)] if "pH_low" in found else None
    return {"name": "as_mixed", "pH": float(found.pH), "error": 0.0, "span": span}


def _landmark(system: System, curve: xr.Dataset) -> Answer | None:
    """The pI or the midpoint. A search would slow the slider of a tree, a mean or a range."""
    chain = system.chain
    is_fine = np.diff(curve["pH"].values)[0] < _FINE_STEP
    is_slow = chain.is_ensemble or chain.is_branched or "theta_low" in curve
    is_smooth = is_fine and "theta" in curve and not is_simulated(curve)
    found = _on_the_curves(chain, curve) if is_slow and is_smooth else None
    with quietly():
        found = found or headline.landmark(system, curve)
    if found is None:
        return None
    error = found.error if math.isfinite(found.error) else None
    return {"name": found.name, "pH": found.pH, "error": error, "span": found.span}


def _on_the_curves(chain: Chain, curve: xr.Dataset) -> Landmark | None:
    """Read the landmark off θ, and its span off the edges of any range."""
    coarse = curve["pH"].values
    pH = np.linspace(coarse[0], coarse[-1], 10 * len(coarse))
    found = []
    for name in ("theta", "theta_low", "theta_high") if "theta_low" in curve else ("theta",):
        theta = CubicSpline(coarse, curve[name].values)(pH)
        one = landmarks.on_curve(chain, xr.Dataset({"theta": ("pH", theta)}, {"pH": pH}))
        if one is None:
            return None
        found.append(one)
    middle, *edges = found
    return middle._replace(span=(edges[0].pH, edges[1].pH)) if edges else middle


def _derived(system: System, curve: xr.Dataset) -> Answer:
    """R_g in nm where it is a prediction, and the charge for each site of an endless chain.

    In a beaker, the coils overlap where `crowding` is above 1.
    """
    sized = with_radius(curve)
    derived = {name: finite(sized[name].values) for name in ("rg", "rg_error") if name in sized}
    if "overlap_concentration" in curve and "site_concentration" in curve.variables:
        derived["crowding"] = finite(
            (curve.site_concentration / curve.overlap_concentration).values
        )
    if "charge" not in curve and "theta" in curve:
        lowest, highest = (landmarks.charge_per_site(system.chain, theta) for theta in (0, 1))
        for end in ("", "_low", "_high") if "theta_low" in curve else ("",):
            theta = curve[f"theta{end}"].values
            derived[f"charge_per_site{end}"] = finite(lowest + (highest - lowest) * theta)
    return derived
