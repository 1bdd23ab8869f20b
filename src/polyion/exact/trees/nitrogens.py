"""A polyamine's averages: those of any tree, and what a chemist asks of its nitrogens."""

import numpy as np

from polyion.exact.transfer import batches
from polyion.exact.trees import kernel
from polyion.exact.trees.averages import average, observables
from polyion.exact.trees.steps import each_molecule
from polyion.model.amines import KINDS
from polyion.model.chain import beads
from polyion.model.checks import Floats
from polyion.model.system import System

ENDOSOME_AND_BLOOD = (5.0, 7.4)  # pH


def amine_averages(
    system: System, ionic_strength: Floats, pH: Floats, *, per_site: bool = False
) -> dict[str, Floats]:
    """Give every variable of a tree over (ionic strength, pH), and those of a polyamine.

    These are θ of the sites that are named for a kind of nitrogen, and the protons that each
    nitrogen takes up from pH 7.4 to 5. One pass over the molecules gives them all.
    """
    sites = beads(system.chain)
    names = sites.name[sites.titratable]
    kinds = {f"theta_{kind}": names == kind for kind in KINDS if kind in names}
    all_pH = np.append(pH, ENDOSOME_AND_BLOOD)
    shape = (len(ionic_strength), len(all_pH))
    sums = np.empty((*shape, kernel.SUMS))
    of_sites = {name: np.empty(shape) for name in kinds}
    if per_site:
        of_sites["site_theta"] = np.empty((*shape, len(names)))
    for row, salt in enumerate(ionic_strength):
        molecules = list(each_molecule(system, salt))
        for part in batches(len(all_pH), len(sites.name)):
            thetas = np.empty((len(all_pH[part]), len(names) if of_sites else 0))
            average(molecules, all_pH[part], sums[row, part], thetas)
            for name, chosen in kinds.items():
                of_sites[name][row, part] = thetas[:, chosen].mean(axis=1)
            if per_site:
                of_sites["site_theta"][row, part] = thetas

    values = observables(sites, pH, sums[:, :-2])
    values |= {name: own[:, :-2] for name, own in of_sites.items()}
    if len(names):
        endosome, blood = sums[:, -2:, kernel.BOUND].T / len(names)
        values["endosomal_buffering"] = np.outer(endosome - blood, np.ones(len(pH)))
    return values
