"""The limit of treating a phosphorylated residue as one site, which goes from −1 to −2."""

import re

import numpy as np
from numpy.typing import ArrayLike

from polyion.errors import warn
from polyion.model.chain import Chain

FIRST_PROTON_GONE = 2.5  # the pH above which a phosphate ester has lost its first proton


def warn_of_first_proton(chain: Chain, pH: ArrayLike) -> None:
    """Warn if the chain has pS, pT or pY, and a pH that was given or found is too low for them."""
    if not np.any(np.asarray(pH) < FIRST_PROTON_GONE):
        return
    sites = chain.site_arrays
    names, charges = sites.name[:-1], sites.charge[:-1]  # the unit, without the end site
    if any(re.match("p[STY]", name) for name in names[charges == -2]):
        warn(
            f"below pH {FIRST_PROTON_GONE} a phosphate binds its first proton too, which is left "
            "out: the charge there is too negative, and an isoelectric point there too low"
        )
