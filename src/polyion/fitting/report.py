"""A fit in the words of a paper: the conditions of its sets, its table, and its method."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from polyion.files import typeset
from polyion.fitting.models import FitModel
from polyion.fitting.parameters import PARAMETERS, Estimate
from polyion.fitting.problem import Problem
from polyion.model import words
from polyion.model.checks import Floats
from polyion.model.display import counted
from polyion.settings import SETTINGS

TYPESETTERS = {"markdown": typeset.markdown, "latex": typeset.latex}

_NUMBER = re.compile(r"^set \d+(, )?")  # before the conditions of a set
_PAPER = (
    "J. Orradre, P. M. Blanco, S. Madurga, F. Mas and J. L. Garcés, Exact solution for a general "
    "FJC polyelectrolyte model with up to Next Nearest Neighbour Interactions, arXiv:2406.03991 "
    "(2024)"
)
_MODELS = {
    "ideal": "independent sites",
    "hill": "the extended Henderson–Hasselbalch equation, pH = pK + log((1 − θ)/θ)/hill",
    "cluster": "a site-binding model with constant energies between neighbouring charges, solved "
    "exactly",
    "debye-huckel": "a chain with Debye–Hückel interactions up to the second neighbour, solved "
    "exactly",
    "all-pairs": "a chain with Debye–Hückel interactions between all pairs, simulated by Monte "
    "Carlo",
    "explicit-ions": "a chain among explicit ions, simulated by Monte Carlo, whose pK is the one "
    "at zero salt",
    "poisson-boltzmann": "a site-binding model in the Poisson–Boltzmann field of a cylinder, whose "
    "pK is the one at zero salt",
}


def described(problem: Problem, x: Floats, sets: Sequence[xr.Dataset]) -> tuple[xr.Dataset, ...]:
    """Give each set its `conditions` in words, with its number if they do not tell it apart."""
    lengths_differ = len({series.length for series in problem.samples}) > 1
    found = []
    for place, series in enumerate(problem.sets):
        parts = ["blank"] if series.is_blank else []
        if series.add:
            parts.append(series.add.text)
        elif series.ionic_strength is not None:
            parts.append(f"I = {series.ionic_strength:.3g} M")
        if series.vessel and not series.is_blank:
            stated = series.vessel.site_concentration or 0.0
            sites = problem.values(x, place).get("site_concentration", stated)
            parts.append(f"{float(f'{1000 * sites:.3g}'):g} mM of sites")
        if series.sample and series.sample.add:
            parts = [series.sample.add.text]
        if series.site and problem.model.has_chain:
            parts.append(f"site {series.site}")
        if residues := problem.model.template.chain.residues:  # its length counts the termini too
            parts.append(counted(len(residues.peptide.letters), "residue"))
        elif series.length and (lengths_differ or math.isfinite(series.length)):
            parts.append(f"N = {series.length:,.0f}".replace("inf", "∞"))
        found.append(", ".join(parts))

    counts = Counter(found)
    for number, (series, data, text) in enumerate(zip(problem.sets, sets, found, strict=True), 1):
        if len(sets) > 1 and (counts[text] > 1 or not text or problem.wishes.per_set):
            text = f"set {number}, {text}".removesuffix(", ")
        data.attrs |= {"conditions": text, "source": series.source}
        if series.vessel:
            data.attrs["pH_scale"] = series.vessel.pH_scale
        if series.has_errors:
            data.attrs["errors"] = "from the scatter" if any(series.assumed_errors) else "stated"
    return tuple(sets)


def rounded(estimate: Estimate) -> tuple[str, str, str]:
    """Write the value, the error and the interval, to the second digit of the error."""
    style = ".4g"
    if 1e-8 < estimate.error < 100:
        decimals = max(1 - math.floor(math.log10(float(f"{estimate.error:.2g}"))), 0)
        style = f"z.{decimals}f"
    low, high = estimate.interval
    interval = f"{low:{style}} to {high:{style}}"
    return f"{estimate.value:{style}}", f"{estimate.error:{style}}", interval


def table(
    form: str,
    parameters: Mapping[str, Estimate],
    fixed: Mapping[str, float],
    sets: Sequence[xr.Dataset],
    statement: str,
) -> str:
    """Typeset the parameters, with the sets and the statement below them."""
    rows = [["Parameter", "Value", "95% interval", "Unit", "Remark"]]
    for name, estimate in parameters.items():
        value, error, interval = (text.replace("-", "−") for text in rounded(estimate))
        if estimate.status == "determined":
            rows.append([name, f"{value} ± {error}", interval, estimate.unit, ""])
        else:  # its standard error means little
            value = value if estimate.status == "on a bound" else "—"
            rows.append([name, value, interval, estimate.unit, estimate.status])
    for name, held in fixed.items():
        rows.append([name, f"{held:g}".replace("-", "−"), "", unit_of(name), "fixed"])
    if not any(row[-1] for row in rows[1:]):
        rows = [row[:-1] for row in rows]

    key = []
    for number, data in enumerate(sets, 1):
        conditions = _NUMBER.sub("", data.attrs["conditions"])
        key.append(
            f"Set {number} is {data.attrs['source']}" + f" ({conditions})" * bool(conditions)
        )
    paragraphs = ["; ".join(key) + "."] if len(sets) > 1 else []
    return TYPESETTERS[form](rows, "lrrll"[: len(rows[0])], [*paragraphs, statement])


def unit_of(name: str) -> str:
    """Return the unit of a parameter, such as `nearest` or `amine.pK`."""
    parameter = PARAMETERS.get(name.rpartition(".")[2])
    return parameter.unit if parameter else ""


def statement(document: Mapping[str, Any], model: FitModel) -> str:
    """Say what was fitted to what, how, and with which version, from what `Fit.to_dict` gives."""
    sets, version = document["sets"], document["polyion_version"]
    data = counted(document["points"], "point")
    if len(sets) > 1:
        data += f" in {len(sets)} sets"
    each = dict.fromkeys(_NUMBER.sub("", one["conditions"]) for one in sets)
    if conditions := "; ".join(filter(None, each)):
        data += f" ({conditions})"
    sentences = [
        f"The data, {data} in {words.of_solvent(model.solvent)}, were fitted by least squares "
        f"with polyion {version}.",
        f"The model, {model.name}, was {_MODELS[model.name]}.",
    ]

    # The settings that are no parameters.
    if model.template.is_stated:
        chain = words.of_chain(model.template.chain, with_geometry=False)
        sentences.append(f"Before the fit, the chain was {chain}.")
    else:
        is_endless = all(one["length"] == "inf" for one in sets)
        sentences.append(f"The sites were {model.kind}s{' in an infinite chain' * is_endless}.")
    reservoir = vars(model.subject_interaction) if model.subject_interaction else {}
    geometry = {"contact_distance": model.contact_distance, "stiffness": model.stiffness}
    settings = (geometry if model.has_geometry else {}) | reservoir | document["fixed"]
    fitted = {label.partition("[")[0] for label in document["parameters"]}
    held = [
        f"{name} = {value:g} {SETTINGS[name].unit if name in SETTINGS else unit_of(name)}".strip()
        for name, value in settings.items()
        if name not in fitted and isinstance(value, int | float)
        if value or name in document["fixed"]
    ]
    if held:
        sentences.append(f"Held constant: {', '.join(held)}.")
    if scales := sorted({one["pH_scale"] for one in sets if "pH_scale" in one}):
        sentences.append(f"The proton balance took the pH on the {' and '.join(scales)} scale.")
    if document["seed"] is not None:
        sentences.append(f"The simulations had the seed {document['seed']}.")

    # The errors, and what speaks against them.
    errors = {one.get("errors") for one in sets}
    weights = "weighted by reading errors that were estimated from the scatter"
    if "from the scatter" not in errors:
        weights = "weighted by their stated errors" if "stated" in errors else "weighted equally"
    if "quantile" in document:
        weights = "weighted by a noise for each set, from its scatter or its stated errors"
    if "limits" in document:
        sentences.append(
            "A signal was taken as linear in the protonation, with both limits fitted."
        )
    sentences.append(
        f"The points were {weights}. Each ± is a standard error, and the 95% intervals come from "
        "the profile of χ²; both cover random scatter only."
    )
    if others := document["ranking"][1:]:
        behind = [
            one["model"]
            + ("" if one["delta_aicc"] is None else f" (ΔAICc {one['delta_aicc']:.1f})")
            for one in others
        ]
        sentences.append(f"The model was chosen by AICc over {', '.join(behind)}.")
    codes = document["warning_codes"]
    if "residual-trend" in codes:
        sentences.append("The residuals show a trend, so the errors and intervals are too narrow.")
    if count := sum(code != "residual-trend" for code in codes):
        sentences.append(f"The fit gave {counted(count, 'warning')} that this text leaves out.")
    sentences.append(f"Please cite polyion {version} (The polyion developers), and {_PAPER}.")
    return " ".join(sentences)
