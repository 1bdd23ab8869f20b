"""The exact solver's errors against the independent values in data/."""

import json

import numpy as np
from cases import DATA, A, B, N, polybase, rows

from polyion import Chain, Site, Solvent, form_factor, macro_pK, titrate

TOLERANCES = {
    "uniform.csv": 1e-10,
    "sequences.json": 1e-9,
    "force.csv": 1e-8,
    "form_factor.csv": 1e-8,
}
_GIVEN = {"length", "pK", "bond_length", "bjerrum_length", "pH", "ionic_strength", "force", "q"}


def _polybase(row):
    chain, solvent = polybase(row)
    conditions = row["pH"], row["ionic_strength"]
    if "q" in row:
        found = form_factor(chain, row["q"], *conditions, solvent=solvent).to_dataset()
    else:
        found = titrate(chain, *conditions, solvent=solvent, force=row.get("force"))
    return found, {name: row[name] for name in row.keys() - _GIVEN}


def _sequence(case):
    inert = {"N": N, "+": Site.fixed(1), "-": Site.fixed(-1)}
    sites = [
        inert.get(kind) or {"A": A, "B": B}[kind](pK)
        for kind, pK in zip(case["sites"], case["pK"], strict=True)
    ]
    chain = Chain(sites, **{k: case[k] for k in ("bond_length", "contact_distance", "stiffness")})
    solvent = Solvent(bjerrum_length=case["bjerrum_length"])
    found = titrate(chain, case["pH"], case["ionic_strength"], solvent=solvent, per_site=True)
    found["macro_pK"] = macro_pK(chain, case["ionic_strength"], solvent=solvent)
    return found, case["expected"]


def errors(file):
    """By (case, variable): the relative error, or the absolute one of `pK_apparent`."""
    if file.endswith(".json"):
        cases = map(_sequence, json.loads((DATA / file).read_text()))
    else:
        cases = map(_polybase, rows(file))
    found = {}
    for case, (result, expected) in enumerate(cases, 1):
        for name, value in expected.items():
            scale = 1 if name == "pK_apparent" else np.maximum(np.abs(value), 1e-300)
            found[case, name] = np.max(np.abs(result[name].values - value) / scale)
    return found
