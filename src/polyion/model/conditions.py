"""The grid of conditions that a result is computed on, and warnings of those that make no sense."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

from polyion.errors import InputError, warn
from polyion.model import checks
from polyion.model.chain import Chain
from polyion.model.checks import Floats
from polyion.model.solvent import BRINE, Solvent, water_pKw

FIRST_PROTON_GONE = 2.5  # the pH above which a phosphate ester has lost its first proton
MAX_VALUES = 250_000_000  # in one variable: 2 GB


class Conditions:
    """These are checked conditions, in the order given. Indexing by name gives a 1-d array.

    An ionic strength below `least_salt` is not computed as given, which the caller says itself.
    """

    def __init__(self, solvent: Solvent, least_salt: float = 0, /, **given: ArrayLike) -> None:
        checks.instance("solvent", solvent, Solvent)
        self.axes = {name: checks.values(name, given[name]) for name in given}
        self.shape = tuple(values.size for values in self.axes.values())
        self.size = math.prod(self.shape)
        if self.size > checks.MAX_CONDITIONS:
            raise InputError(
                f"the grid of {' × '.join(self.axes)} has {self.size:,} points; "
                f"the limit is {checks.MAX_CONDITIONS:,}",
                "too-large",
            )
        if "ionic_strength" in self.axes:
            salt = self["ionic_strength"].max()
            if BRINE < salt < 1000 * BRINE:  # still more is a limit taken on purpose
                warn(
                    f"the ionic strength {salt:g} mol/L is more than water dissolves of "
                    "most salts, "
                    f"and is computed as given; {salt:g} mM is {salt / 1000:g} mol/L",
                    "likely-unit",
                    "ionic_strength",
                )
            as_given = self["ionic_strength"][self["ionic_strength"] >= least_salt]
            if "pH" in self.axes and as_given.size:
                _warn_of_too_little_salt(as_given.min(), self["pH"], solvent)

    def __getitem__(self, name: str) -> Floats:
        return self.axes[name].reshape(-1)

    def check_room(self, what: str, count: int) -> None:
        """Refuse a result that has `count` values at each point and would not fit."""
        if self.size * count > MAX_VALUES:
            raise InputError(
                f"{what} would hold {self.size * count:,} values ({count:,} at each of "
                f"{self.size:,} conditions); the limit is {MAX_VALUES:,}",
                "too-large",
            )


def _warn_of_too_little_salt(salt: float, pH: Floats, solvent: Solvent) -> None:
    """H⁺ at the lowest pH, or OH⁻ at the highest, is itself part of the ionic strength."""
    hydrogen = 10 ** -pH.min()
    hydroxide = 10 ** (pH.max() - water_pKw(solvent))
    if hydrogen > hydroxide:
        implied, extreme = hydrogen, pH.min()
    else:
        implied, extreme = hydroxide, pH.max()
    # The margin lets pH 12 pass at 0.01 mol/L, where pKw is a shade under 14.
    if salt < 0.98 * implied:
        warn(
            f"the ionic strength {salt:g} mol/L is less than the {implied:.3g} mol/L "
            f"that pH {extreme:g} itself implies; computed as given",
            "too-little-salt",
            "ionic_strength",
        )


def warn_of_first_proton(chain: Chain, pH: ArrayLike) -> None:
    """Warn if the chain has pS, pT or pY, and a pH that was given or found is too low for them."""
    if not np.any(np.asarray(pH) < FIRST_PROTON_GONE):
        return
    sites = chain.site_arrays
    names, charges = sites.name[:-1], sites.charge[:-1]  # the unit, without the end site
    if any(re.match("p[STY]", name) for name in names[charges == -2]):
        warn(
            f"below pH {FIRST_PROTON_GONE} a phosphate binds its first proton too, which is left "
            "out: the charge there is too negative, and an isoelectric point there too low",
            "first-proton",
            "pH",
        )
