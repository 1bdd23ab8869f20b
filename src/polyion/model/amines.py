"""The pK of an aliphatic amine's nitrogen, and the energies between such nitrogens.

The constants are for concentrations, at 0.1 mol/L and 25 °C, as the measurements that gave them
are. Davies's equation puts the results on the activity scale. For the errors, see
docs/measurements.md.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from polyion.errors import InputError, warn
from polyion.model.checks import Floats
from polyion.model.interactions import Cluster
from polyion.model.solvent import WATER, Solvent, is_water, log_activity_coefficient
from polyion.model.temperature import OF_AMINES, AmineEnthalpies

KINDS = ("primary", "secondary", "tertiary")
USUAL_SALT = 0.1  # mol/L
SALTS = (0.1, 1.0)  # the range of the calibration, in mol/L
TEMPERATURES = (293.15, 298.15)  # and in K; enthalpies at 25 °C carry it beyond them
LONGEST_SPACER = 10  # and in carbon atoms
_MOST_SALT = 10.0  # mol/L; past it, Davies's equation alone moves every pK by more than 1


class Constants(NamedTuple):
    """The calibrated constants are in pK units, but for the last three."""

    primary: float  # the pK of a nitrogen between long alkyl chains
    secondary: float
    tertiary: float
    methyl: float  # a methyl group lowers it by this, since it gives less charge than a chain
    induction: float  # another nitrogen does so across two carbons, and by half with each further
    nearest: float  # the energy of two charges across two carbons
    next_nearest: float  # across two such bonds
    triplet: float
    falloff: float  # energies fall with this power of the number of carbons
    salting: float  # each pK rises by this times √I
    screening: float  # each energy falls as exp(−screening √I)


# As validation/polyamines.py prints them.
CALIBRATED = Constants(
    primary=10.65,
    secondary=11.23,
    tertiary=10.78,
    methyl=0.27,
    induction=1.19,
    nearest=2.28,
    next_nearest=0.21,
    triplet=0.26,
    falloff=2.02,
    salting=0.48,
    screening=0.13,
)


class Energies(NamedTuple):
    """These energies are in pK units, and between unit charges."""

    nearest: Floats  # over some spacers
    next_nearest: Floats  # over (spacer, spacer)
    triplet: Floats  # likewise


def nitrogen_pK(
    carbons: int, methyls: int, others: Iterable[int], constants: Constants = CALIBRATED
) -> float:
    """Return a nitrogen's pK at 0.1 mol/L and 25 °C, on the activity scale.

    The nitrogen is bonded to `carbons` carbon atoms, of which some are `methyls`. `others` has the
    number of carbons on the way to each neighbouring nitrogen.
    """
    alone = (constants.primary, constants.secondary, constants.tertiary)[carbons - 1]
    withdrawn = constants.induction * math.fsum(0.5 ** (spacer - 2) for spacer in others)
    return alone - methyls * constants.methyl - withdrawn + _to_activity(WATER, USUAL_SALT)


def nitrogen_enthalpy(
    carbons: int, methyls: int, others: Iterable[int], heats: AmineEnthalpies = OF_AMINES
) -> float:
    """Return ΔH in kJ/mol of losing the proton of a nitrogen, described as for `nitrogen_pK`."""
    alone = (heats.primary, heats.secondary, heats.tertiary)[carbons - 1]
    withdrawn = heats.induction * math.fsum(0.5 ** (spacer - 2) for spacer in others)
    return round(alone - methyls * heats.methyl - withdrawn, 6)


def _to_activity(solvent: Solvent, ionic_strength: float) -> float:
    """Return what a constant gains when the proton's activity stands in it, and not its
    concentration.
    """
    return -float(log_activity_coefficient(solvent, ionic_strength))


def molar_mass(carbons: int, nitrogens: int) -> float:
    """Return the g/mol of a saturated amine without a ring, as the free base."""
    return 12.011 * carbons + 14.007 * nitrogens + 1.008 * (2 * carbons + nitrogens + 2)


@dataclass(frozen=True)
class AmineCluster(Cluster):
    """Energies that follow a tree's spacers, the salt and the temperature, as its pK values do.

    The three energies are those across two carbons, at 0.1 mol/L and 25 °C.
    """

    nearest: float = CALIBRATED.nearest
    next_nearest: float = CALIBRATED.next_nearest
    triplet: float = CALIBRATED.triplet
    constants: Constants = field(default=CALIBRATED, repr=False)
    enthalpic_share: float = field(default=OF_AMINES.share, repr=False)
    feels_salt: ClassVar[bool] = True
    follows_spacers: ClassVar[bool] = True

    def in_words(self) -> str:
        return "energies calibrated on polyamines"

    def energies(self, spacers: Floats, ionic_strength: float, solvent: Solvent) -> Energies:
        """Give the energies across so many carbons. A branching carbon counts half in a bond."""
        screened = math.exp(-self.constants.screening * _more_salt(ionic_strength))
        # In units of kT, an energy's enthalpy falls as 1/T, and its entropy stays.
        colder = 1 + self.enthalpic_share * (WATER.temperature / solvent.temperature - 1)

        def strength(carbons: Floats) -> Floats:
            return np.asarray(screened * colder * (2 / carbons) ** self.constants.falloff)

        both = spacers[:, None] + spacers
        next_nearest = self.next_nearest * strength(both / 2)
        # Nitrogens that meet at a branching carbon are nearest neighbours, across both bonds.
        at_carbon = np.outer(spacers % 1, spacers % 1) > 0
        return Energies(
            self.nearest * strength(spacers),
            np.where(at_carbon, self.nearest * strength(both), next_nearest),
            self.triplet * strength(both / 2),
        )

    def pK(self, usual: Floats, ionic_strength: float, solvent: Solvent) -> Floats:
        """Return the sites' pK values, from those at 0.1 mol/L and this temperature."""
        salted = self.constants.salting * _more_salt(ionic_strength)
        for_concentrations = usual - _to_activity(WATER, USUAL_SALT) + salted
        return for_concentrations + _to_activity(solvent, ionic_strength)


def _more_salt(ionic_strength: float) -> float:
    return math.sqrt(ionic_strength) - math.sqrt(USUAL_SALT)


def check_range(ionic_strength: float, solvent: Solvent) -> None:
    """Warn of conditions that the calibration did not have."""
    if ionic_strength > _MOST_SALT:
        raise InputError(
            f"a polyamine's constants are for ionic strengths of {SALTS[0]:g} to {SALTS[1]:g} "
            f"mol/L, and mean nothing at {ionic_strength:g} mol/L",
            "out-of-range",
            "ionic_strength",
        )
    if not 0.999 * SALTS[0] <= ionic_strength <= 1.001 * SALTS[1]:
        warn(
            f"a polyamine's constants are calibrated for ionic strengths of {SALTS[0]:g} to "
            f"{SALTS[1]:g} mol/L; at another salt they are extrapolated",
            "extrapolated",
            "ionic_strength",
        )
    if not is_water(solvent):
        warn(
            "a polyamine's constants are calibrated in water, and do not follow another solvent",
            "extrapolated",
            "permittivity",
        )
