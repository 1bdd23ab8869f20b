"""The swelling of a gel in a bath."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import optimize

from polyion import results
from polyion.advice.trust import of_gel
from polyion.errors import InputError, named, quietly, warn
from polyion.model import amounts, checks
from polyion.model.chain import mean_per_site, require_linear
from polyion.model.checks import Floats
from polyion.model.conditions import Conditions
from polyion.model.interactions import Interaction
from polyion.model.solvent import Solvent, water_pKw
from polyion.model.system import ChainLike, System, as_system
from polyion.solution.gel import FEWEST_SITES, swollen
from polyion.solvers import FIELD
from polyion.solvers.field import with_ranges

MAX_POINTS = 20_000
_DRY_VOLUME = 0.7  # mL/g of polymer: an estimate, which matters only for a gel that is hardly wet


def swell(
    strand: ChainLike,
    pH: ArrayLike,
    ionic_strength: ArrayLike,
    *,
    uncharged_concentration: float | None = None,
    synthesis_concentration: float | None = None,
    crosslinker_fraction: float | None = None,
    measured_swelling: float | None = None,
    measured_uptake: float | None = None,
    measured_pH: float | None = None,
    measured_ionic_strength: float | None = None,
    site_mass: float | None = None,
    weighed_as: str = amounts.FREE,
    interaction: Interaction | None = None,
    solvent: Solvent | None = None,
) -> xr.Dataset:
    """The volume, the charge and the inner pH of a gel against the pH and the salt of its bath.

    The result has `swelling`, the volume over that of the uncharged gel, with the chain's
    variables, `site_concentration`, `donnan_shift` and `inner_pH`. Where the masses are known it
    has `water_uptake`, in grams for each gram of polymer as it was weighed.

    Args:
        strand: The chain between two crosslinks. It needs the field of `PoissonBoltzmann`, whose
            divalent ions are those of the bath.
        pH: That of the bath.
        ionic_strength: That of the bath in mol/L, and at least what its pH implies.
        uncharged_concentration: The titratable sites in the uncharged gel at rest, in mol/L.
        synthesis_concentration: In its place, all the monomers when the gel was made, in mol/L.
        crosslinker_fraction: In place of the strand's length, the mole fraction of a crosslinker
            that joins two chains.
        measured_swelling: One measurement, made at `measured_pH` and `measured_ionic_strength`.
            It sets the strand's effective length; or the concentration, if that is not given.
        measured_uptake: In its place, grams of water for each gram of polymer. It sets the length.
        site_mass: The mean mass of a site of the free form in g/mol, if the chain has no masses.
        weighed_as: "free", or the salt as which the dry gel was weighed, such as "sodium".
        interaction: As for `titrate`.
        solvent: As for `titrate`.
    """
    system = as_system(strand, interaction, solvent)
    chain = system.chain
    require_linear(chain, "a gel's strand")
    if not system.interaction.is_mean_field:
        text = f"a gel needs a strand in a field; give it a {named('radius')}"
        raise InputError(text, "missing", "radius")
    if system.interaction.reservoir["site_concentration"] is not None:
        text = f"a gel finds its own concentration, so leave out {named('site_concentration')}"
        raise InputError(text, "conflict", "site_concentration")
    with quietly():  # too little salt is raised here, and not computed as given
        conditions = Conditions(
            system.solvent,
            ionic_strength=checks.values("ionic_strength", ionic_strength, high=6),
            pH=checks.values("pH", pH, -1, 15),
        )
    if conditions.size > MAX_POINTS or conditions.shape[0] > 200:
        text = f"a gel takes up to 200 ionic strengths and {MAX_POINTS:,} conditions"
        raise InputError(text, "too-large")

    # The network as it was stated.
    titratable = mean_per_site(chain, lambda site: site.titratable) or 1
    sites, concentration, grams = float(chain.length), None, None
    if crosslinker_fraction is not None:  # each crosslinker ends four strands, and so makes two
        fraction = checks.setting("crosslinker_fraction", crosslinker_fraction)
        sites = (1 - fraction) / (2 * fraction)
    if synthesis_concentration is not None:
        monomers = checks.setting("synthesis_concentration", synthesis_concentration)
        concentration = titratable * monomers
    if uncharged_concentration is not None:
        if concentration is not None:
            raise InputError(f"give {_either_concentration()}, not both", "conflict")
        concentration = checks.setting("uncharged_concentration", uncharged_concentration)
    if site_mass is not None or amounts.has_masses(chain) or measured_uptake is not None:
        grams = amounts.mean_site_mass(chain, site_mass, weighed_as) / titratable
    measured = _measurement(
        measured_swelling, measured_uptake, measured_pH, measured_ionic_strength
    )

    # Each extreme of a named polymer meets the measurement with a network of its own.
    pH, salts = conditions["pH"], conditions["ionic_strength"]
    gels: list[_Gel] = []

    def solve(one: System) -> dict[str, Floats]:
        gels.append(_gel(one, sites, concentration, grams, measured))
        each = [gels[-1].in_bath(salt, pH) for salt in salts.tolist()]
        return {name: np.array([own[name] for own in each]) for name in each[0]}

    values = with_ranges(solve, system)
    if (_bath_salt(system.solvent, salts.min(), pH) > salts.min()).any():
        warn(
            f"where the pH implies more H⁺ or OH⁻ than the ionic strength of {salts.min():g} "
            "mol/L, the bath is given that much salt",
            "little-salt",
            "ionic_strength",
        )
    attrs = FIELD.provenance(system)
    attrs["model"] = f"diamond network; {attrs['model']}"
    attrs["strand_length"], attrs["uncharged_concentration"] = gels[0].sites, gels[0].concentration
    result = results.labelled(values, conditions, attrs)
    return of_gel(result, system, is_calibrated=measured is not None)


class _Gel(NamedTuple):
    """A network of one polymer."""

    system: System
    sites: float  # in a strand
    concentration: float  # mol/L of titratable sites, when it is uncharged and at rest
    grams: float | None  # of polymer for each mol of titratable sites, if that is known

    def in_bath(self, salt: float, pH: Floats) -> dict[str, Floats]:
        """Return the variables over the pH."""
        salts = _bath_salt(self.system.solvent, salt, pH)
        values: dict[str, Floats] = {}
        for own in np.unique(salts).tolist():
            found = swollen(self.system, self.sites, self.concentration, own, pH[salts == own])
            for name, part in found.items():
                values.setdefault(name, np.empty(len(pH)))[salts == own] = part
        if self.grams:
            volume = 1000 / (self.grams * values["site_concentration"])  # mL/g
            values["water_uptake"] = volume - _DRY_VOLUME
        return values


def _bath_salt(solvent: Solvent, salt: float, pH: Floats) -> Floats:
    """The ionic strength at each pH: the acid or base of an extreme pH is salt too."""
    implied = np.maximum(10**-pH, 10 ** (pH - water_pKw(solvent)))
    return np.where(implied > 1.02 * salt, implied, salt)


class _Measurement(NamedTuple):
    """One measurement of a gel, and the bath in which it was made."""

    variable: str  # "swelling" or "water_uptake"
    value: float
    pH: float
    salt: float

    def miss(self, gel: _Gel) -> float:
        """The logarithm of this gel's value over the measured one."""
        (found,) = gel.in_bath(self.salt, np.array([self.pH]))[self.variable]
        return math.log(max(found, 1e-9) / self.value)


def _measurement(
    swelling: float | None, uptake: float | None, pH: float | None, salt: float | None
) -> _Measurement | None:
    """Check the measurement, if any part of one is given."""
    if swelling is None and uptake is None and pH is None and salt is None:
        return None
    if (swelling is None) == (uptake is None) or pH is None or salt is None:
        raise InputError(
            f"give {named('measured_swelling')} or {named('measured_uptake')}, with "
            f"{named('measured_pH')} and {named('measured_ionic_strength')}",
            "missing",
            "measured_pH",
        )
    bath = checks.setting("measured_pH", pH), checks.setting("measured_ionic_strength", salt)
    if uptake is None:
        return _Measurement("swelling", checks.setting("measured_swelling", swelling), *bath)
    return _Measurement("water_uptake", checks.setting("measured_uptake", uptake), *bath)


def _gel(
    system: System,
    sites: float,
    concentration: float | None,
    grams: float | None,
    measured: _Measurement | None,
) -> _Gel:
    """Complete the network. A measurement sets a strand's length, or a missing concentration."""
    if measured and concentration is not None:
        with_sites = partial(_Gel, system, concentration=concentration, grams=grams)
        return with_sites(_root(lambda n: measured.miss(with_sites(n)), FEWEST_SITES, 1e5))
    if measured and measured.variable == "water_uptake":  # it hardly depends on the concentration
        text = f"a measured uptake sets the strand's length; give {_either_concentration()} too"
        raise InputError(text, "missing", "uncharged_concentration")
    if math.isinf(sites):
        raise InputError(
            f"an infinite strand makes no network; give its {named('length')}, or the "
            f"{named('crosslinker_fraction')}",
            "infinite-strand",
            "length",
        )
    if measured:
        concentration = _root(lambda c: measured.miss(_Gel(system, sites, c, grams)), 0.01, 10)
    if concentration is None:
        text = f"say how dense the network is: {_either_concentration()}, or a measured volume"
        raise InputError(text, "missing", "uncharged_concentration")
    return _Gel(system, sites, concentration, grams)


def _either_concentration() -> str:
    return f"{named('uncharged_concentration')} or {named('synthesis_concentration')}"


def _root(miss: Callable[[float], float], low: float, high: float) -> float:
    """Return where `miss` is zero, among the values from low to high that make a gel."""
    before = None
    for x in np.geomspace(low, high, 16).tolist():
        try:
            now = miss(x)
        except InputError:  # this strand is too short, or this gel too dense
            continue
        if before and before[1] * now <= 0:
            return float(optimize.brentq(miss, before[0], x, rtol=1e-6))
        before = x, now
    raise InputError(
        "no gel of this polymer swells as was measured; check the measurement, its pH and its "
        "ionic strength",
        "no-equilibrium",
        "measured_swelling",
    )
