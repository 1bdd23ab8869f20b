"""What `titrate` adds for a polyamine."""

import numpy as np

from polyion.exact.transfer import batches
from polyion.exact.trees.averages import site_theta, theta
from polyion.exact.trees.steps import each_molecule
from polyion.model.amines import KINDS
from polyion.model.chain import beads
from polyion.model.checks import Floats
from polyion.model.system import System

ENDOSOME_AND_BLOOD = np.array([5.0, 7.4])  # pH


def amine_averages(
    system: System, ionic_strength: Floats, pH: Floats, site_thetas: Floats | None = None
) -> dict[str, Floats]:
    """Give over (ionic strength, pH) the protons taken up from pH 7.4 to 5 for each nitrogen, and θ
    of the sites that are named for a kind of nitrogen. `site_thetas` spares a pass, if it is known.
    """
    sites = beads(system.chain)
    names = sites.name[sites.titratable]
    if not len(names):
        return {}
    kinds = {f"theta_{kind}": names == kind for kind in KINDS if kind in names}
    shape = (len(ionic_strength), len(pH))
    values = {name: np.empty(shape) for name in [*kinds, "endosomal_buffering"]}
    for row, salt in enumerate(ionic_strength):
        molecules = list(each_molecule(system, salt))
        endosome, blood = theta(molecules, ENDOSOME_AND_BLOOD)
        values["endosomal_buffering"][row] = endosome - blood
        for part in batches(len(pH), len(names)) if kinds else ():
            if site_thetas is None:
                thetas = site_theta(molecules, pH[part])
            else:
                thetas = site_thetas[row, part]
            for name, chosen in kinds.items():
                values[name][row, part] = thetas[:, chosen].mean(axis=1)
    return values
