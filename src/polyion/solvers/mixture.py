"""A chain among solutes in a closed beaker, for `mix`, and for `dose` and `fit` with `add`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from polyion.constants import BOLTZMANN, LN10, PER_NM3
from polyion.errors import InputError, named, quietly, warn
from polyion.model.amounts import FREE, SALTS, own_acid, own_salt
from polyion.model.chain import mean_per_site
from polyion.model.checks import Floats
from polyion.model.site import METALS
from polyion.model.solvent import Solvent, inverse_debye_length
from polyion.model.system import System
from polyion.solution import beaker
from polyion.solution.beaker import Beaker, Equilibrium, Polymer, State, Titrants
from polyion.solution.binding import Binding
from polyion.solution.charge import ChargedCylinder
from polyion.solution.size import sizes
from polyion.solution.solutes import Parts, Solute, known
from polyion.solution.species import log_gamma, saturation, species_of, without_constants
from polyion.solvers import quick_solver

Values = dict[str, Floats]

_SALTS_AT_MOST = 9  # at which a chain is solved, when each point has an ionic strength of its own
_COUNTERIONS = {"hydrochloride": "chloride", "hydrobromide": "bromide", "hydroiodide": "iodide"}


def counterions(system: System, weighed_as: str) -> Parts:
    """Return what the polymer's salt form brings, in mol for each mol of titratable sites."""
    if own_acid(own := own_salt(system.chain, weighed_as)):  # as its SMILES has it
        sites = sum(site.titratable for site in system.chain.sites)
        acids = (name for name in own if name != "hydrate")
        return {known()[_COUNTERIONS.get(name, name)]: own[name] / sites for name in acids}
    if weighed_as == FREE:
        return {}
    kind, chain = SALTS[weighed_as].kind, system.chain
    share = mean_per_site(chain, lambda site: site.kind == kind)
    if not share:
        text = f"the chain has no {kind}, so it forms no {weighed_as} salt"
        raise InputError(text, "conflict", "weighed_as")
    per_site = share / mean_per_site(chain, lambda site: site.titratable)
    return {known()[_COUNTERIONS.get(weighed_as, weighed_as)]: per_site}


def fixed_counterions(system: System) -> Parts:
    """Return the sodium or chloride of a charge that the free form still has, likewise."""
    charge = mean_per_site(system.chain, lambda site: site.charge + (site.kind == "acid"))
    titratable = mean_per_site(system.chain, lambda site: site.titratable) or 1
    return {known()["Cl" if charge > 0 else "Na"]: abs(charge) / titratable}


class Mixture:
    """The equilibria of one system, or of none, with these solutes in any amounts.

    Args:
        solutes: All that any of its beakers will hold. Sodium and chloride are always there.
        pKw: Water's ion product on the scale of the pH, if the user states it.
        by_concentration: Whether a pH is −log [H⁺].
    """

    def __init__(
        self,
        system: System | None,
        solutes: Iterable[Solute],
        solvent: Solvent,
        *,
        pKw: float | None = None,
        by_concentration: bool = False,
    ) -> None:
        self.system, self.solvent, self._by_concentration = system, solvent, by_concentration
        self.solutes = list(dict.fromkeys([known()["Na"], known()["Cl"], *solutes]))
        davies_of_OH = -1 if pKw and by_concentration else 1  # [H⁺][OH⁻] is then the constant
        self.species = species_of(self.solutes, solvent, pKw, davies_of_OH)
        self.metals = [metal for metal in METALS if known()[metal] in self.solutes]
        self._polymer, self._binding, self._titratable = beaker.NO_POLYMER, None, 0.0
        if system is None:
            return

        chain, interaction = system.chain, system.interaction
        self._solver = quick_solver(interaction)
        self._titratable = mean_per_site(chain, lambda site: site.titratable)
        bare_charge = mean_per_site(chain, lambda site: site.charge)
        bindable = {
            metal for site in (*chain.sites, chain.ends) if site for metal in site.binds or ()
        }
        bound = [metal for metal in self.metals if metal in bindable]
        cylinder = self._solver.cylinder(system)
        if cylinder is None and not bound:
            self._polymer = Polymer(self._protons_by_its_solver, bare_charge)
            return
        if cylinder is None and (interaction.feels_salt or chain.is_branched):
            way = (
                "this chain is branched, so leave out the metal's constants"
                if chain.is_branched
                else f"give the chain a {named('radius')}"
            )
            text = f"{bound[0]} binds only to a linear chain with a field or with constant energies"
            raise InputError(f"{text}; {way}", "conflict", "binds")
        binding = Binding(chain, interaction.neighbours, bound, salted=cylinder is not None)
        self._binding = binding
        self._polymer = Polymer(
            lambda log_activity, salt: binding.occupancy(log_activity, log_gamma(solvent, salt)),
            bare_charge,
            [self.solutes.index(known()[metal]) for metal in bound],
            cylinder,
        )

    def of_parts(self, *weighed: tuple[Parts, Floats | float]) -> Floats:
        """Return the mol/L of `solutes` over (point, solute), from pairs of parts and amounts."""
        found = np.zeros((1, len(self.solutes)))
        for parts, amount in weighed:
            each = [parts.get(solute, 0.0) for solute in self.solutes]
            found = found + np.outer(amount, each)
        return found

    def titrants(self, concentration: float = math.inf, carbonate: float = 0.0) -> Titrants:
        """Return NaOH and HCl of this strength. `carbonate` is in mol for each mol of base."""
        base = {known()["Na"]: 1.0, known()["carbonate"]: carbonate}
        acid = self.of_parts(({known()["Cl"]: 1.0}, 1.0))
        return Titrants(self.of_parts((base, 1.0))[0], acid[0], concentration)

    def solve(
        self,
        totals: Floats,
        site_concentration: Floats | float,
        pH: Floats | None = None,
        titrants: Titrants | None = None,
        start: State | None = None,
    ) -> Equilibrium:
        """Find the pH; or with a pH, the titrant that reaches it, or else the charge it lacks."""
        points = np.broadcast_shapes(
            totals.shape[:1], np.shape(site_concentration), () if pH is None else pH.shape
        )
        sought: Literal["pH", "titrant", "imbalance"] = "titrant" if titrants else "imbalance"
        stated = Beaker(
            self.species,
            np.broadcast_to(totals, (*points, len(self.solutes))),
            np.broadcast_to(site_concentration / (self._titratable or 1), points),
            self._polymer,
            self.solvent,
            "pH" if pH is None else sought,
            None if pH is None else np.broadcast_to(pH, points),
            titrants,
            self._by_concentration,
        )
        return beaker.equilibrium(stated, start)

    def protonation(self, found: Equilibrium) -> tuple[Floats, Floats]:
        """Return θ, and how fast it falls with a pH that was given."""
        share = self._titratable or 1
        return found.occupancy[:, 0] / share, -found.protons_per_pH / share

    def free(self, found: Equilibrium, metal: str) -> Floats:
        """Return the mol/L of a metal's bare ion far from the chains, as an electrode sees it."""
        is_alone = (self.species.made_of.sum(axis=1) == 1) & (self.species.protons == 0)
        holds = self.species.made_of[:, self.solutes.index(known()[metal])]
        return np.asarray(found.at_the_wall @ (holds * is_alone))

    def variables(self, found: Equilibrium) -> Values:
        """Return those of the mixture and of its chain, from an equilibrium at a given pH."""
        kT = BOLTZMANN * self.solvent.temperature * 1e24  # kPa nm³
        values = {
            "ionic_strength": found.ionic_strength,
            "buffer_value": found.sought_per_pH,
            "osmotic_pressure": kT * PER_NM3 * found.at_the_wall.sum(axis=1),
        }
        is_alone = (self.species.made_of.sum(axis=1) == 1) & (self.species.protons == 0)
        bound = dict(zip(self._polymer.metals, found.occupancy.T[1:], strict=True))
        for metal in self.metals:
            place = self.solutes.index(known()[metal])
            holds = self.species.made_of[:, place]
            values[f"free_{metal}"] = self.free(found, metal)
            values[f"complexed_{metal}"] = found.amounts @ (holds * ~is_alone)
            if self.system is not None:
                per_site = bound.get(place, np.zeros(len(found.pH)))
                values[f"bound_{metal}"] = per_site / (self._titratable or 1)
        return values if self.system is None else self._of_the_chain(self.system, found) | values

    def _of_the_chain(self, system: System, found: Equilibrium) -> Values:
        chain, salt = system.chain, found.ionic_strength
        theta, buffer_capacity = self.protonation(found)
        if self._binding is None:
            values = self._by_its_solver(-found.at_the_surface[:, 0] / LN10, salt)
            return values | ({"buffer_capacity": buffer_capacity} if self._titratable else {})

        charge = found.state.unknowns[:, len(self.solutes)]
        values = {"charge": chain.length * charge} if math.isfinite(chain.length) else {}
        if self._titratable:
            charged = self._binding.charged(found.at_the_surface, log_gamma(self.solvent, salt))
            theta = np.clip(theta, 1e-300, 1 - 1e-16)
            values |= {
                "theta": theta,
                "alpha": np.clip(charged / self._titratable, 0, 1),
                "pK_apparent": found.pH + np.log10(theta / (1 - theta)),
                "buffer_capacity": buffer_capacity,
            }
        if self._polymer.cylinder is None:
            return values
        values["surface_potential"] = found.state.psi[:, 0]
        if not system.interaction.settings().get("persistence_length"):
            return values
        # The size is that of a chain alone, with this charge, in a 1:1 salt of the wall's strength.
        manning = charge * self.solvent.bjerrum_length / chain.bond_length
        dilute = replace(system, interaction=system.interaction.dilute())

        def far_charges(salts: Floats) -> Values:
            fields = [ChargedCylinder(dilute, one, reach=charge).field for one in salts.tolist()]
            return {"far": np.array([field.log_far_charge(manning) for field in fields])}

        far, kappa = (
            _at_own_salts(far_charges, salt)["far"],
            inverse_debye_length(self.solvent, salt),
        )
        return values | sizes(system, self._titratable, kappa, manning, far)

    def _by_its_solver(self, pH: Floats, salt: Floats) -> Values:
        """Return the variables of a chain without a field, each point at its own ionic strength."""
        system = self.system
        assert system is not None
        salt = salt if system.interaction.feels_salt else np.full(len(salt), 0.1)
        return _at_own_salts(lambda salts: self._solver.curve(system, salts, pH).values, salt)

    def _protons_by_its_solver(self, log_activity: Floats, salt: Floats) -> Floats:
        system, pH = self.system, np.clip(-log_activity[:, 0] / LN10, -5, 19)
        assert system is not None
        if not self._titratable:
            return np.zeros((len(pH), 1))

        def theta(salts: Floats) -> Values:
            each = [self._solver.protonation(system, one)(pH) for one in salts.tolist()]
            return {"theta": np.array(each)}

        salt = np.minimum(salt, 6) if system.interaction.feels_salt else np.full(len(salt), 0.1)
        with quietly():  # of salts that the search only passes through
            return self._titratable * _at_own_salts(theta, salt)["theta"][:, None]

    def warn_of_doubts(self, found: Equilibrium) -> None:
        """Warn of complexes whose constants are missing, and of solids that are likely."""
        for metal, ligand in without_constants(self.solutes):
            warn(
                f"no constant of {metal} with {ligand} is at hand, so none of it is complexed, "
                f"and the free {metal} may be too high",
                "no-constants",
                "add",
            )
        hydrogen = found.at_the_wall[:, 0] * np.exp(log_gamma(self.solvent, found.ionic_strength))
        for solid, index in saturation(
            self.solutes, found.log_activity, -np.log10(hydrogen)
        ).items():
            if (pH := found.pH[index > 0]).size:
                where = " to ".join(dict.fromkeys(f"{end:.2f}" for end in (pH.min(), pH.max())))
                warn(
                    f"at pH {where} the mixture is up to {10 ** index.max():.2g} times saturated "
                    f"with {solid}, which may precipitate; the result keeps it dissolved",
                    "solid-likely",
                    "add",
                )


def _at_own_salts(solve: Callable[[Floats], Values], salt: Floats) -> Values:
    """Return each variable at each point's own ionic strength.

    `solve` gives them over (ionic strength, point). Between many strengths they are interpolated
    in ln I, through Chebyshev's points.
    """
    salts, which = np.unique(salt, return_inverse=True)
    if len(salts) <= _SALTS_AT_MOST:
        return {name: own[which, np.arange(len(salt))] for name, own in solve(salts).items()}
    middle, half = np.log(salts[0] * salts[-1]) / 2, np.log(salts[-1] / salts[0]) / 2 + 1e-9
    degree = min(2 + math.ceil(4 * half), 2 * _SALTS_AT_MOST)
    nodes = np.polynomial.chebyshev.chebpts2(degree + 1)
    at_nodes, at_points = (
        np.polynomial.chebyshev.chebvander(x, degree)
        for x in (nodes, (np.log(salt) - middle) / half)
    )
    weights = np.linalg.solve(at_nodes.T, at_points.T)
    found = solve(np.exp(middle + half * nodes))
    return {name: (weights * own).sum(axis=0) for name, own in found.items()}
