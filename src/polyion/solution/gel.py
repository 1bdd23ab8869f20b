"""A gel as a diamond network of strands, each of which is a chain in its cell.

With nodes D apart, a strand has the volume V = 4D³/√27. The gel swells until the small ions'
osmotic pressure Π against the bath is held by the strands' tension f:

    Π = (f − f₀ (D₀/D)²) D/(3V),

where the uncharged gel is at rest at D₀, with the tension f₀.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from polyion import threads
from polyion.constants import PER_NM3
from polyion.errors import InputError, warn
from polyion.exact.legendre import legendre_nodes
from polyion.exact.weights import each_salt
from polyion.model.chain import Chain, mean_per_site
from polyion.model.checks import Floats
from polyion.model.interactions import DEBYE_HUCKEL, PoissonBoltzmann
from polyion.model.site import Site
from polyion.model.solvent import Solvent
from polyion.model.system import System
from polyion.solution.charge import ChargedCylinder

FEWEST_SITES = 5
_TAUTEST = 0.99  # D over the contour length; past it, bonds stretch and break
_TAUTEST_AT_REST = 0.9
_VOLUMES = 20  # at which the cell is solved
_CHARGES = 5  # at which the force curve is
_PULLS = np.geomspace(1e-4, 300, 36)  # f b/kT
_STIFFEST = 1000  # sites in a persistence length; the least pull then extends a strand by 7%
OF_THE_CHAIN = ("theta", "alpha", "pK_apparent", "surface_potential", "donnan_shift")


def swollen(
    system: System,
    sites: float,
    uncharged_concentration: float,
    salt: float,
    pH: Floats,
) -> dict[str, Floats]:
    """The variables over the bath's pH, for strands of so many `sites` of the system's chain."""
    field, spacing = system.interaction, system.chain.bond_length
    assert isinstance(field, PoissonBoltzmann)
    # The field runs on through the nodes, so a strand's is that of an endless chain.
    chain = replace(system.chain, repeats=math.inf, ends=None, angles=None)
    titratable = mean_per_site(chain, lambda site: site.titratable)
    counted = sites * (titratable or 1)
    contour = sites * spacing
    resting_volume = counted / (PER_NM3 * uncharged_concentration)
    resting = math.cbrt(resting_volume * math.sqrt(27) / 4) / contour  # D₀ over the contour
    persistence = field.persistence_length or chain.stiffness * spacing
    if sites < FEWEST_SITES or contour < 2 * persistence or resting > _TAUTEST_AT_REST:
        raise InputError(
            f"a strand of {sites:.3g} sites is too short for this model: it is {contour:.3g} nm "
            f"long, and must be at least {FEWEST_SITES} sites, two persistence lengths, and well "
            f"over the {resting * contour:.3g} nm between the uncharged gel's nodes",
            "strand-too-short",
        )
    cylinder_volume = math.pi * (1.001 * field.radius) ** 2 * contour
    if resting_volume < cylinder_volume:
        raise InputError(
            f"this gel is too dense: as cylinders of radius {field.radius:g} nm, its strands fill "
            f"all of it at {sites / (PER_NM3 * cylinder_volume):.2g} mol/L of monomer",
            "cell-too-narrow",
            "uncharged_concentration",
        )
    stiffness = chain.stiffness or persistence / spacing
    if stiffness > _STIFFEST:
        text = f"a gel's strand may have a persistence length of up to {_STIFFEST:,} sites"
        raise InputError(f"{text}, not {stiffness:,.0f}", "too-stiff", "persistence_length")

    # The cell at several extensions, from rest to taut, evenly spaced in their logit.
    logits = np.linspace(special.logit(resting), special.logit(_TAUTEST), _VOLUMES)
    stretch = special.expit(logits) / resting  # D/D₀
    by_volume, pressure, manning = [], [], []
    for concentration in (uncharged_concentration / stretch**3).tolist():
        cell = replace(field, site_concentration=max(concentration, 1e-12), persistence_length=None)
        cylinder = ChargedCylinder(System(chain, cell, system.solvent), salt)
        by_volume.append(cylinder.variables(pH))
        manning.append(cylinder.manning(by_volume[-1].get("theta", np.zeros(len(pH)))))
        pressure.append(cylinder.osmotic_pressure(manning[-1]))
    charge = np.array(manning) * spacing / system.solvent.bjerrum_length

    # The tension in kT/nm of a chain with the same mean charge, over (extension, pH).
    most = max(np.abs(charge).max(), 0.01)
    strand = replace(chain, stiffness=stiffness)
    log_pull = np.array(
        [
            _log_pull(_smeared(strand, share * most), system.solvent, salt)(logits)
            for share in np.linspace(0, 1, _CHARGES)
        ]
    )
    by_charge = CubicSpline(np.linspace(0, most, _CHARGES), np.eye(_CHARGES))(np.abs(charge))
    tension = np.exp(np.einsum("vpc,cv->vp", by_charge, log_pull)) / spacing
    at_rest = math.exp(log_pull[0, 0]) / spacing / stretch[:, None] ** 2
    pushing = np.maximum(pressure, 0) * (3 * resting_volume / (resting * contour))
    excess = np.log((pushing * stretch[:, None] ** 2 + at_rest) / tension)

    if (excess[-1] > 0).any():
        raise InputError(
            f"at pH {pH[excess[-1] > 0][0]:g} the gel finds no equilibrium: its strands would be "
            "pulled straight; give it more salt, or longer strands",
            "no-equilibrium",
        )
    if (np.diff(excess[1:] > 0, axis=0).sum(axis=0) > 1).any():
        warn("the gel has more than one equilibrium, and the least swollen is given", "several")
    fine = np.linspace(logits[0], logits[-1], 25 * _VOLUMES)
    smooth = CubicSpline(logits, np.eye(_VOLUMES))
    along, points = smooth(fine) @ excess, np.arange(len(pH))
    past = np.maximum((along <= 0).argmax(axis=0), 1)
    before, after = np.maximum(along[past - 1, points], 0), along[past, points]
    found = fine[past - 1] + (fine[1] - fine[0]) * before / np.maximum(before - after, 1e-300)

    weights = smooth(found)  # over (pH, extension)
    known = [name for name in (*OF_THE_CHAIN, "divalent_excess") if name in by_volume[0]]
    values = {name: np.einsum("pv,vp->p", weights, [v[name] for v in by_volume]) for name in known}
    for name in values.keys() & {"theta", "alpha"}:
        values[name] = np.clip(values[name], 0, 1)
    swelling = (special.expit(found) / resting) ** 3
    return values | {
        "charge": sites * np.einsum("pv,vp->p", weights, charge),
        "swelling": swelling,
        "site_concentration": uncharged_concentration / swelling,
        "extension_ratio": special.expit(found),
        "inner_pH": pH + values["donnan_shift"],
    }


def _smeared(strand: Chain, charge: float) -> Chain:
    """Make an endless chain with this charge on every site, which cannot fold back."""
    return Chain(
        Site.fixed(charge),
        repeats=math.inf,
        bond_length=strand.bond_length,
        contact_distance=max(strand.contact_distance, strand.bond_length),
        stiffness=strand.stiffness,
    )


def endless_extension(chain: Chain, solvent: Solvent, salt: float, pulls: Floats) -> Floats:
    """The extension over the contour length at each f b/kT, if all sites bear one fixed charge.

    This is the exact force curve. All joints are alike, so the transfer operator is symmetric, and
    the square of its leading eigenfunction is the distribution of x, a bond's cosine to the force.
    """
    (weights,) = each_salt(System(chain, DEBYE_HUCKEL, solvent), np.array([salt]))
    joint = weights.layout.joint[weights.layout.window[weights.layout.unit.start], 0]
    # The eigenfunction narrows with the pull and with the stiffness, and then needs more terms.
    stiffness = 1 / (1 - weights.joints.moments(1)[1][0, joint, 1])
    terms = 8 * np.ceil(1 + 0.5 * (pulls * (pulls + stiffness)) ** 0.25).astype(int)
    moments = weights.joints.moments(terms.max())[1][0, joint]
    extension = np.empty(len(pulls))
    with threads.one_blas_thread():
        for count in np.unique(terms).tolist():
            x, polynomials = legendre_nodes(count)
            half_bond = np.exp(np.outer(pulls[terms == count], x - 1) / 2)
            turning = (polynomials * moments[:count]) @ polynomials.T
            operators = half_bond[:, :, None] * turning * half_bond[:, None, :]
            extension[terms == count] = np.linalg.eigh(operators)[1][..., -1] ** 2 @ x
    return extension


@lru_cache(64)
def _log_pull(chain: Chain, solvent: Solvent, salt: float) -> CubicSpline:
    """ln(f b/kT) against the logit of the extension."""
    extension = endless_extension(chain, solvent, salt, _PULLS)
    return CubicSpline(special.logit(extension), np.log(_PULLS), bc_type="natural")
