"""A solution before any titrant: what it takes to bring it to a pH."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from polyion.calculations.mixtures import in_the_beaker
from polyion.errors import InputError, named, warn
from polyion.measurements.balance import Balance, Medium, filled, proton_balance
from polyion.measurements.vessels import SITES_IN_A_VESSEL, Vessel
from polyion.model.checks import Floats
from polyion.model.solvent import Solvent
from polyion.model.system import System
from polyion.solution.beaker import State
from polyion.solvers.field import with_ranges

_WIDEST_PH = (-6.0, 26.0)  # brackets the pH of anything that a vessel may hold
_NOTHING = 1e-11  # mol/L of acid or base: the rounding of a pH that is already there
_AT_ONCE = 500  # pH values
_LEAST_ROOM = 0.001  # in pH: nearer to the titrant's own, the solution is lost in titrant


@dataclass(frozen=True)
class Solution:
    """The vessel at one ionic strength. Each pH is the true one, but in messages."""

    vessel: Vessel
    sites: float  # mol/L of titratable ones
    free_theta: float  # θ of the free form
    ionic_strength: float
    solvent: Solvent

    def initial_pH(self, theta_at: Callable[[Floats], Floats]) -> float:
        """Where neither acid nor base is needed."""

        def acid_needed(pH: float) -> float:
            at = np.array([pH])
            return float(self._acid_needed(at, theta_at(at))[0])

        return float(optimize.brentq(acid_needed, *_WIDEST_PH, xtol=1e-11))

    def titrants(self, pH: Floats, theta: Floats, preferred: str | None) -> NDArray[np.str_]:
        """Acid or base for each pH; the `preferred` one where nothing is needed."""
        return titrant_for(self._acid_needed(pH, theta), preferred)

    def volumes(self, titrant: str, pH: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """In mL, and their change for a unit of θ. At one pH the balance is linear in them."""
        self._check_reach(titrant, pH)
        acid_per_mL = self._balance(titrant, pH).per_volume
        volume = np.maximum(self._acid_needed(pH, theta) / acid_per_mL, 0)
        self._warn_of_changed_salt(titrant, pH, volume)
        return volume, self.sites / acid_per_mL

    def _balance(self, titrant: str, pH: Floats) -> Balance:
        vessel = replace(self.vessel, titrant=titrant)
        return proton_balance(vessel, np.zeros(len(pH)), pH, self.ionic_strength, self.solvent)

    def _acid_needed(self, pH: Floats, theta: Floats) -> Floats:
        """In mol/L, if it took no room: the polymer's charge less what the balance allows it."""
        return self.sites * (theta - self.free_theta) - self._balance("acid", pH).charge

    def _check_reach(self, titrant: str, pH: Floats) -> None:
        """A titrant's own pH is where more of it changes nothing."""
        own = optimize.brentq(
            lambda at: self._balance(titrant, np.array([at])).per_volume[0], *_WIDEST_PH
        )
        check_reach(self.vessel, titrant, pH, own)

    def _warn_of_changed_salt(self, titrant: str, pH: Floats, volume: Floats) -> None:
        """The ionic strength is taken to stay, which a large dose does not let it do."""
        vessel = self.vessel
        reading = vessel.reading(pH)
        if volume.max() > vessel.initial_volume:
            warn(
                f"pH {reading[np.argmax(volume)]:g} takes {volume.max():.3g} mL, more than the "
                "initial volume; the ionic strength is taken to stay as it is, so the titrant "
                "should hold the same salt, or be stronger",
                "large-dose",
                "titrant_concentration",
            )
        share = volume / vessel.initial_volume
        at_first = abs(vessel.initial_acid) + abs(vessel.counterions or 0.0) * self.sites
        strong_ions = (at_first + vessel.titrant_concentration * share) / (1 + share)
        medium = Medium(self.solvent, self.ionic_strength, vessel.pH_scale, vessel.pKw)
        own = (strong_ions + np.add(*medium.water(pH))) / 2
        if own.max() > 1.02 * self.ionic_strength:
            warn(
                f"at pH {reading[np.argmax(own)]:g}, the {titrant} and the small ions that came "
                f"with the polymer alone make an ionic strength of {own.max():.2g} mol/L, more "
                f"than the {self.ionic_strength:g} mol/L that was given as the total",
                "salt-too-low",
                "ionic_strength",
            )


def titrant_for(acid: Floats, preferred: str | None) -> NDArray[np.str_]:
    """Name the titrant where so many mol/L of acid are needed; the `preferred` one for none."""
    needed = np.where(acid > 0, "acid", "base")
    if preferred is not None:
        needed[np.abs(acid) < _NOTHING] = preferred
    return needed


def check_reach(vessel: Vessel, titrant: str, pH: Floats, own: float) -> None:
    """Refuse a pH beyond the titrant's `own`."""
    room = pH - own if titrant == "acid" else own - pH
    if room.min() < _LEAST_ROOM:
        asked, limit = vessel.reading(np.array([pH[np.argmin(room)], own]))
        raise InputError(
            f"no volume of {vessel.titrant_concentration:g} mol/L {titrant} reaches pH "
            f"{asked:g}, since its own pH is {limit:.2f}; take a higher "
            f"{named('titrant_concentration')}",
            "out-of-reach",
            "titrant_concentration",
        )


def closed_doses(
    vessel: Vessel, system: System, pH: Floats, preferred: str | None
) -> dict[str, NDArray[Any]]:
    """Return the doses over the true pH for a vessel that says what it holds, with their ranges."""
    assert vessel.add is not None
    system = replace(system, interaction=in_the_beaker(system.interaction))
    sites = max(vessel.site_concentration or 0.0, SITES_IN_A_VESSEL[0])
    mixture, totals = filled(vessel, system, system.solvent)
    titrants = mixture.titrants(vessel.titrant_concentration, vessel.carbonate)
    initial_pH = mixture.solve(totals, sites).pH

    water, _ = filled(vessel, None, system.solvent)
    burettes = vessel.titrant_concentration * np.array([titrants.acid, titrants.base])
    of_acid, of_base = water.solve(burettes, 0.0).pH
    for name, own, rows in (("acid", of_acid, pH < initial_pH), ("base", of_base, pH > initial_pH)):
        if rows.any():
            check_reach(vessel, name, pH[rows], own)

    pieces = np.array_split(pH, math.ceil(len(pH) / _AT_ONCE))
    starts: dict[int, State] = {}  # by piece: each extreme starts from the polymer's own state

    def solve(one: System) -> dict[str, Floats]:
        own, each = filled(vessel, one, system.solvent)[0], []
        for piece, part in enumerate(pieces):
            found = own.solve(totals, sites, part, titrants, starts.get(piece))
            starts.setdefault(piece, found.state)
            own.warn_of_doubts(found)
            each.append([found.sought, own.protonation(found)[0], found.ionic_strength])
        base, theta, salt = np.concatenate(each, axis=1)
        return {"base_added": base, "theta": np.clip(theta, 0, 1), "ionic_strength": salt}

    doses: dict[str, NDArray[Any]] = with_ranges(solve, system, with_metals=bool(vessel.add.metals))
    doses["titrant"] = titrant_for(-doses["base_added"], preferred)
    per_mol = vessel.initial_volume / vessel.titrant_concentration  # mL for each mol/L
    per_base = np.where(doses["titrant"] == "base", per_mol, -per_mol)
    bases = [doses.pop(name) for name in list(doses) if name.startswith("base_added")]
    volumes = np.maximum(per_base * bases, 0)  # an extreme may need none of this titrant
    doses["volume"] = volumes[0]
    if len(volumes) > 1:
        doses |= {"volume_low": volumes.min(axis=0), "volume_high": volumes.max(axis=0)}
    return doses | {"initial_pH": np.full(len(pH), vessel.reading(initial_pH)[0])}
