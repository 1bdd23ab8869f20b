"""The single sites: the map of their protonation, and their pK values."""

import base64
import math

import numpy as np
import xarray as xr

from polyion import macro_pK, site_pK
from polyion.errors import quietly
from polyion.explorer.cases import Case, read_case
from polyion.explorer.form import Form
from polyion.explorer.media import SOLUTION
from polyion.explorer.work import Answer, Progress, finite
from polyion.model.chain import beads
from polyion.model.polymers.branched import BRANCHED_PEI

MAX_MAPPED = 1000  # sites
MAX_MAPPED_UNDER_FORCE = 200
MAX_LISTED = 300  # titratable sites; the cost of their pK values grows as the square
MAX_STEPS = 12  # a titration tells no more of them apart
_MAP_CELLS = 26_000  # past it, the map takes fewer pH values, or drawing it slows the sliders


def why_no_map(case: Case) -> Answer | None:
    """Say why the chain has no map of its sites, or return None if it has one."""
    chain = case.system.chain
    limit = MAX_MAPPED if case.force is None else MAX_MAPPED_UNDER_FORCE
    if case.medium != SOLUTION:
        return {"medium": case.medium}
    if chain.composition:
        return {"random": True}
    sites = len(chain.sites) if math.isinf(chain.length) else chain.length
    return None if sites <= limit else {"limit": limit}


def tell_little(case: Case) -> bool:
    """Tell whether the chain has many sites of which none is worth looking up.

    A field is the same at every site of a homopolymer, and a random tree has them in no order.
    """
    chain, interaction = case.system.chain, case.system.interaction
    is_uniform = len({*chain.sites, chain.ends} - {None}) == 1
    are_alike = is_uniform and interaction.is_mean_field and not interaction.has_energies
    return chain.length > MAX_STEPS and (are_alike or case.chosen.key == BRANCHED_PEI.name)


def site_map(result: xr.Dataset) -> Answer:
    """θ over (pH, site), packed as plotly.js reads it: as text it would slow the sliders."""
    stride = 1 + result["site_theta"].size // _MAP_CELLS
    result = result.isel(pH=slice(None, None, stride))
    theta = np.ascontiguousarray(result["site_theta"].values, "<f4")
    return {
        "pH": result["pH"].values.tolist(),
        "positions": result["site"].values.tolist(),
        "names": result["site_name"].values.tolist(),
        "theta": {
            "dtype": "f4",
            "shape": f"{theta.shape[0]},{theta.shape[1]}",
            "bdata": base64.b64encode(theta.tobytes()).decode(),
        },
    }


def midpoints(form: Form, progress: Progress) -> Answer:
    """What `site_pK` and `macro_pK` give, apart from the curve, so that no slider waits for it."""
    with quietly():  # the curve's answer has these warnings, and the table marks the crossings
        case = read_case(form)
        if case.force is not None:
            return {"note": "The pK values of the sites are those of a chain at rest."}
        chain = case.system.chain
        if why_no_map(case):
            return {"note": "There is no map, and so no table."}
        sites = beads(chain, 1 if math.isinf(chain.length) else None)
        if not 0 < sites.titratable.sum() <= MAX_LISTED:
            return {"note": f"The table is made for 1 to {MAX_LISTED} titratable sites."}
        found = site_pK(case.system, case.ionic_strength)
        steps = []
        if math.isfinite(chain.length) and found.size <= MAX_STEPS:
            steps = finite(macro_pK(case.system, case.ionic_strength).values)
    return {
        "steps": steps,
        "positions": found["site"].values.tolist(),
        "names": found["site_name"].values.tolist(),
        "pK": finite(found.values),
    }
