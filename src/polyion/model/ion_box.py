"""The periodic cube in which one chain is simulated among explicit ions. Sides are in nm."""

import math
from dataclasses import dataclass
from functools import cached_property

from polyion.constants import PER_NM3
from polyion.errors import InputError, named
from polyion.model.chain import Chain, beads
from polyion.model.checks import Floats
from polyion.model.interactions import ExplicitIons
from polyion.model.solvent import inverse_debye_length, ion_concentrations
from polyion.model.system import System

MAX_PARTICLES = 5000  # beads and ions; a cycle costs their number squared
MAX_PACKING = 0.2  # of the box's volume; in a fuller one, ions find no room to enter
DEBYE_LENGTHS = 6  # between the chain's end and its image, at infinite dilution
LEAST_DIAMETERS = 12  # across the box at infinite dilution, which strong salt would leave too small
_MANY_IONS = 1000  # a box of fewer is quick enough as it is
_DILUTE = 0.025  # the chain's charges over the salt's ions; the Donnan shift is then 0.01 at most
# A proton needs a monovalent ion to balance it. With hardly any, the box favours even charges.
_LEAST_MONOVALENT = 0.01  # of the ionic strength


@dataclass(frozen=True)
class IonBox:
    """The size and the contents of the box tell before any run whether one is feasible."""

    system: System
    ionic_strength: float

    @cached_property
    def ions(self) -> ExplicitIons:
        """The system's explicit ions."""
        return self.system.interaction.as_ions()

    @cached_property
    def chain(self) -> Chain:
        """The chain with beads as wide as the ions, unless its own are wider."""
        return self.ions.with_hard_beads(self.system.chain)

    @cached_property
    def closest(self) -> float:
        """How near an ion's centre comes to a bead's, in nm."""
        return self.ions.radius or self.ions.diameter

    @cached_property
    def counted_sites(self) -> int:
        """The concentration counts the titratable sites, or all sites if none titrates."""
        return int(beads(self.chain).titratable.sum()) or int(self.chain.length)

    @cached_property
    def debye_length(self) -> float:
        """The Debye length of the reservoir, in nm."""
        return 1 / float(inverse_debye_length(self.system.solvent, self.ionic_strength))

    @cached_property
    def side(self) -> float:
        """The side of the box, in nm."""
        if self.ions.site_concentration is None or self.is_dilute:
            return self._side_when_dilute
        return side_at(self.ions.site_concentration, self.counted_sites)

    @cached_property
    def is_dilute(self) -> bool:
        """Whether the box is that of infinite dilution, which also stands in for a larger one if
        the chain's charges are few beside the salt.
        """
        if self.ions.site_concentration is None:
            return True
        side = side_at(self.ions.site_concentration, self.counted_sites)
        ions = concentrations(self.ions, self.ionic_strength).sum() * PER_NM3 * side**3
        is_large = ions > _MANY_IONS and side > self._side_when_dilute
        return bool(is_large and self._counterions < _DILUTE * ions)

    @cached_property
    def _side_when_dilute(self) -> float:
        widest = max(self.ions.diameter, self.closest)
        return side_when_dilute(self.chain, self.debye_length, widest)

    @cached_property
    def _counterions(self) -> float:
        """The most that the chain needs at any pH."""
        sites = beads(self.chain)
        lowest = sites.charge.sum()
        return float(max(abs(lowest), abs(lowest + sites.titratable.sum())))

    def salt(self) -> Floats:
        """Return how many ions of each kind the box's volume of reservoir holds."""
        return concentrations(self.ions, self.ionic_strength) * PER_NM3 * self.side**3

    def particles(self) -> int:
        """Estimate how many particles the box holds at most: beads, salt and counterions."""
        return round(float(self.chain.length + self.salt().sum() + self._counterions))

    def check_box(self) -> None:
        """Refuse a box with too many particles, or with no room for them."""
        count, side, chain = self.particles(), self.side, self.chain
        if count > MAX_PARTICLES:
            raise InputError(
                f"the box of {side:.3g} nm would hold {count:,} beads and ions, and the limit is "
                f"{MAX_PARTICLES:,}; {self.smaller_box()}",
                "too-large",
                "site_concentration",
            )
        packing = math.pi / 6 * count * self.ions.diameter**3 / side**3
        widest = max(chain.bond_length, chain.contact_distance, self.ions.radius or 0)
        if packing > MAX_PACKING or side < 3 * widest:
            raise InputError(
                f"the box of {side:.3g} nm is too small for its {count:,} beads and ions; lower "
                f"{named('site_concentration')}, {named('ionic_strength')} or {named('diameter')}",
                "crowded-box",
                "site_concentration",
            )

    def smaller_box(self) -> str:
        """Say how to get a smaller box."""
        if self.is_dilute:
            return f"give {named('site_concentration')}, such as 0.05 mol/L, or a shorter chain"
        return f"raise {named('site_concentration')}, lower the salt or shorten the chain"

    def expected_seconds(self, precision: float, charge_only: bool = False) -> float:
        """Give the CPU time to a factor of three, scaled from the benchmark's 50 to 200 sites."""
        seconds, power = (4, 1) if charge_only else (6, 3)
        size = (self.particles() / 270) ** 1.5 * (self.chain.length / 50) ** power
        return float(seconds * size * max(0.003 / precision, 0.5) ** 2)


def concentrations(ions: ExplicitIons, ionic_strength: float) -> Floats:
    """Return the mol/L of the four kinds of ion, from I = ½ Σ c z² and Σ c z = 0."""
    if ionic_strength <= 0:
        raise InputError(
            "explicit ions need a reservoir of salt, so an ionic strength above 0; for a "
            f"solution without added salt, give {named('site_concentration')} and about 1e-4 mol/L",
            "no-salt",
            "ionic_strength",
        )
    found = ion_concentrations(ionic_strength, ions.divalent_cations, ions.divalent_anions)
    if found[:2].sum() / 2 < _LEAST_MONOVALENT * ionic_strength:
        least = 2 * found[2:].sum() + abs(found[2] - found[3])
        raise InputError(
            "explicit ions need some 1:1 salt beside a 2:2 one: raise the ionic strength to "
            f"{least * (1 + 2 * _LEAST_MONOVALENT):.3g} mol/L or more",
            "no-salt",
            "ionic_strength",
        )
    return found


def side_at(site_concentration: float, sites: int) -> float:
    """Return the side of the cube that holds one chain at this concentration, in mol/L."""
    return math.cbrt(sites / (PER_NM3 * site_concentration))


def side_when_dilute(chain: Chain, debye_length: float, diameter: float) -> float:
    """Return the side of a cube which holds the chain and its cloud of ions.

    The chain is taken as a swollen coil of segments as long as the Debye length, by Flory's law,
    or as nearly straight if that is shorter.
    """
    contour = (chain.length - 1) * chain.bond_length
    segment = max(chain.bond_length, diameter) + debye_length
    segment += 2 * chain.stiffness * chain.bond_length
    size = min(0.6 * contour, 1.2 * segment**0.4 * contour**0.6)
    if chain.angles is not None or chain.stiffness > chain.length / 10:
        size = contour
    return float(max(size + DEBYE_LENGTHS * debye_length, LEAST_DIAMETERS * diameter))
