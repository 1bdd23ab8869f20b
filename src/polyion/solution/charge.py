"""A chain in its own field: the sites see the pH + ψ(a)/ln 10, and ψ follows their charge."""

import math
from dataclasses import replace

import numpy as np

from polyion.constants import LN10, PER_NM3
from polyion.errors import InputError
from polyion.exact.averages import averages, rough_curve
from polyion.exact.observables import titration_curve
from polyion.exact.states import TRIPLES
from polyion.model.chain import Chain, site_shares
from polyion.model.checks import MAX_PH, Floats, Ints
from polyion.model.interactions import Cluster, PoissonBoltzmann
from polyion.model.solvent import (
    BRINE,
    PURE_WATER,
    VALENCES,
    donnan_shift,
    ion_concentrations,
    log_activity_coefficient,
    totals,
)
from polyion.model.system import System
from polyion.solution.cylinder import felt_share, field_of
from polyion.solution.size import sizes

_LATTICE = 65  # local pH values, which bracket each root
_MOST_STEPS = 100
_SETTLED = 1e-6  # pH units, of Newton's last step; what is left is its square


_INDEPENDENT = Cluster(0.0)


class Neighbours:
    """The exact solver's chain, or its closed form where the sites are independent.

    A site of charge z has the activity coefficient γ₁ to the power z², which shifts its pK.
    `log_gamma` is log10 γ₁.

    Attributes:
        sites: The sites of the unit, and then the end site.
        shares: The fraction of the chain that each of them makes up.
        titratable: The fraction of the sites that titrate.
        bare_charge: The mean charge of a site without any proton.
    """

    def __init__(self, chain: Chain, energies: Cluster, log_gamma: float) -> None:
        self.chain, self.sites, self.shares = chain, chain.site_arrays, site_shares(chain)
        self.titratable = float(self.shares @ self.sites.titratable)
        self.bare_charge = float(self.shares @ self.sites.charge)
        self._bare_energy = LN10 * log_gamma * float(self.shares @ self.sites.charge**2)  # kT
        shifted = self.sites.pK - (2 * self.sites.charge + 1) * log_gamma
        self._pK = np.clip(shifted, -MAX_PH, MAX_PH)

        # A long sequence has few sorts of site, and the closed form needs each sort once.
        pK = np.where(self.sites.titratable, self._pK, -1e4)  # such a site never has a proton
        sorts, self._sort = np.unique(pK + 1j * self.sites.charge, return_inverse=True)
        self._sort_pK, self._sort_charge = sorts.real, sorts.imag
        self._sort_shares = np.bincount(self._sort, self.shares)
        self._titrating = self._sort_shares * (self._sort_pK > -1e4)

        self._coupled = None
        if energies != _INDEPENDENT:
            *unit, end = (
                replace(site, pK=pK) if site.titratable else site
                for site, pK in zip(
                    (*chain.sites, chain.ends or chain.sites[0]), self._pK.tolist(), strict=True
                )
            )
            self._coupled = System(
                replace(chain, sites=tuple(unit), ends=chain.ends and end), energies
            )

    def protons(self, pH: Floats, *, roughly: bool = False) -> tuple[Floats, Floats]:
        """The mean number bound to a site of any kind, and how fast it falls with the pH."""
        if self._coupled is None or not self.titratable:
            bound, free = self._bound_and_free(pH)
            return bound @ self._titrating, LN10 * (bound * free) @ self._titrating
        if roughly:
            theta, buffer_capacity = rough_curve(self._coupled, 0.0, pH)
        else:
            found = averages(self._coupled, np.zeros(1), pH)
            theta, buffer_capacity = found["theta"][0], found["buffer_capacity"][0]
        return self.titratable * theta, self.titratable * buffer_capacity

    def variables(self, pH: Floats, *, per_site: bool = False) -> dict[str, Floats]:
        """Return the variables that the exact solver gives for constant energies."""
        if self._coupled is None:
            values = self._independent(pH, per_site)
        else:
            found = averages(self._coupled, np.zeros(1), pH, per_site=per_site)
            values = {name: over_salts[0] for name, over_salts in found.items()}
        return values | {"log_partition": values["log_partition"] - self._bare_energy}

    def _bound_and_free(self, pH: Floats) -> tuple[Floats, Floats]:
        """Return θ and 1 − θ over (pH, sort), each by itself, so that no tail is a difference."""
        gain = LN10 * (self._sort_pK - pH[:, None])
        rarer = np.exp(-np.abs(gain))
        often, seldom = 1 / (1 + rarer), rarer / (1 + rarer)
        return np.where(gain > 0, often, seldom), np.where(gain > 0, seldom, often)

    def _independent(self, pH: Floats, per_site: bool) -> dict[str, Floats]:
        length, charge, titrating = self.chain.length, self._sort_charge, self._titrating
        bound, free = self._bound_and_free(pH)
        charged = bound * (charge != -1) + free * (charge != 0)
        uncharged = bound * (charge == -1) + free * (charge == 0)
        variance = (bound * free) @ titrating
        gain = LN10 * (self._sort_pK - pH[:, None])
        values = {"log_partition": np.logaddexp(0, gain) @ titrating}
        if self.titratable:
            alpha = charged @ titrating / self.titratable
            values |= titration_curve(pH, free @ titrating, bound @ titrating, alpha, variance)
        if math.isfinite(length):
            values["charge"] = length * (bound * (charge + 1) + free * charge) @ self._sort_shares
            values["capacitance"] = length * variance
        if length >= 3:
            # The last column stands for any site of a random copolymer.
            chance = {
                digit: np.column_stack([share, share @ self._mixture()])
                for digit, share in (("1", charged), ("0", uncharged))
            }
            sorts, weights = self._triples()
            for pattern in TRIPLES:
                first, second, third = (
                    chance[d][:, own] for d, own in zip(pattern, sorts, strict=True)
                )
                values[f"fraction_{pattern}"] = (first * second * third) @ weights
        if per_site:
            shown = self._written_out(1 if math.isinf(length) else int(self.chain.repeats))
            values["site_theta"] = bound[:, shown[self._sort_pK[shown] > -1e4]]
        return values

    def _mixture(self) -> Floats:
        """The share of each sort among the sites that a copolymer draws."""
        return np.bincount(self._sort[:-1], self.chain.composition, len(self._sort_pK)).astype(
            float
        )

    def _written_out(self, repeats: int) -> Ints:
        """The sort of each site along so many units, with the ends of a finite chain."""
        unit = np.array([len(self._sort_pK)]) if self.chain.composition else self._sort[:-1]
        sorts = np.tile(unit, repeats)
        if self.chain.ends and math.isfinite(self.chain.length):
            sorts[[0, -1]] = self._sort[-1]
        return sorts

    def _triples(self) -> tuple[Ints, Floats]:
        """The sorts of three sites in a row, over (place, triple), and how often each occurs."""
        chain = self.chain
        unit = 1 if chain.composition else len(chain.sites)
        repeats = int(min(chain.repeats, 6 if unit < 3 else 3))
        sorts = self._written_out(repeats)
        counts = np.ones(len(sorts) - 2) / (chain.length - 2)
        # The triples that begin in the second unit meet no end, and stand for the units left out.
        counts[unit : 2 * unit] += (
            1 / unit
            if math.isinf(chain.length)
            else ((chain.repeats - repeats) / (chain.length - 2))
        )
        base = len(self._sort_pK) + 1
        codes, which = np.unique(
            (sorts[:-2] * base + sorts[1:-1]) * base + sorts[2:], return_inverse=True
        )
        return np.array(np.unravel_index(codes, (base,) * 3)), np.bincount(which, counts).astype(
            float
        )


class ChargedCylinder:
    """A system with a `PoissonBoltzmann` interaction, at one ionic strength in mol/L.

    `reach` has further charges of a site that its field must cover, such as those with metal ions.
    """

    def __init__(self, system: System, ionic_strength: float, reach: Floats | None = None) -> None:
        assert isinstance(system.interaction, PoissonBoltzmann)
        self.system, self.interaction = system, system.interaction
        self.ionic_strength = salt = max(ionic_strength, PURE_WATER)
        chain, bjerrum, own = system.chain, system.solvent.bjerrum_length, system.interaction
        # Past saturation, Davies's linear term would grow without meaning.
        log_gamma = float(log_activity_coefficient(system.solvent, min(salt, BRINE)))
        self.sites = sites = Neighbours(chain, own.neighbours, log_gamma)

        # Each chain has a cell of π R² b for each site. A concentration counts those that titrate.
        self._counted = sites.titratable or 1.0
        self._cell_area = math.inf  # nm²
        if own.site_concentration is not None:
            all_sites = PER_NM3 * own.site_concentration / self._counted
            self._cell_area = 1 / (all_sites * chain.bond_length)
        wall = math.sqrt(self._cell_area / math.pi)
        if wall < 1.001 * own.radius:
            raise InputError(
                f"at a site_concentration of {own.site_concentration:g} mol/L each chain has a "
                f"cell of radius {wall:.3g} nm, which leaves no room around its own radius of "
                f"{own.radius:g} nm; lower the concentration or the radius",
                "cell-too-narrow",
                "site_concentration",
            )

        self._ions = PER_NM3 * ion_concentrations(salt, own.divalent_cations, own.divalent_anions)
        self._per_charge = bjerrum / chain.bond_length  # ξ of a unit charge on every site
        charges = [sites.bare_charge, sites.bare_charge + sites.titratable, 0.0]
        charges += [] if reach is None else [reach.min(), reach.max()]
        lowest, highest = self._per_charge * min(charges), self._per_charge * max(charges)
        screening = tuple((4 * math.pi * bjerrum * self._ions).tolist())
        self.field = field_of(own.radius, wall, screening, lowest, highest)
        # A finite chain has the field of an endless one with less charge. One site has none.
        self.contour = (chain.length - 1) * chain.bond_length
        self._felt = max(float(felt_share(self.contour, own.radius, self.field.kappa)), 1e-12)

    def potential(self, protons: Floats) -> tuple[Floats, Floats]:
        """ψ(a) with so many protons on the mean site, and its derivative by their number."""
        scale = self._felt * self._per_charge
        psi, slope = self.field.surface(scale * (self.sites.bare_charge + protons))
        return psi, scale * slope

    def local_pH(self, pH: Floats, *, roughly: bool = False) -> Floats:
        """The x at which x − ψ/ln 10 is the reservoir's pH. The left side rises steadily with x."""
        emptiest, fullest = self.potential(np.array([0, self.sites.titratable]))[0] / LN10
        lattice = np.linspace(pH.min() + emptiest - 0.01, pH.max() + fullest + 0.01, _LATTICE)
        protons, _ = self.sites.protons(lattice, roughly=roughly)
        reached = lattice - self.potential(protons)[0] / LN10
        above = np.searchsorted(reached, pH)
        low, high, local = lattice[above - 1], lattice[above], np.interp(pH, reached, lattice)
        for count in range(_MOST_STEPS):
            protons, buffering = self.sites.protons(local, roughly=roughly)
            psi, slope = self.potential(protons)
            miss = pH - local + psi / LN10
            step = miss / (1 + slope * buffering / LN10)
            if np.abs(miss).max() < _SETTLED:
                return np.asarray(local + step)
            low, high = np.where(miss > 0, local, low), np.where(miss < 0, local, high)
            local = local + step
            # A steep curve can throw Newton's method to and fro, and bisection ends that.
            astray = (local < low) | (local > high) | (count % 5 == 4)
            local = np.where(astray & (np.abs(miss) >= _SETTLED), (low + high) / 2, local)
        raise InputError(
            "the charge and the Poisson–Boltzmann field did not converge; check the constant "
            "energies, which may attract so strongly that the chain titrates in one jump",
            "no-convergence",
        )

    def rough_curve(self, pH: Floats) -> tuple[Floats, Floats]:
        """θ and the buffer capacity alone. For a copolymer with energies they are good to 10⁻⁴."""
        protons, buffering = self.sites.protons(self.local_pH(pH, roughly=True), roughly=True)
        following = 1 / (1 + self.potential(protons)[1] * buffering / LN10)
        return protons / self._counted, buffering * following / self._counted

    def variables(self, pH: Floats, *, per_site: bool = False) -> dict[str, Floats]:
        """Return every variable over the pH."""
        local = self.local_pH(pH)
        values = self.sites.variables(local, per_site=per_site)
        protons = self.sites.titratable * values.get("theta", np.zeros(len(pH)))
        manning = self._per_charge * (self.sites.bare_charge + protons)
        psi, slope = self.potential(protons)
        values["surface_potential"] = psi

        # The field resists a change of the charge, so the local pH follows the pH only in part.
        if "theta" in values:
            following = 1 / (1 + slope * self.sites.titratable * values["buffer_capacity"] / LN10)
            for name in values.keys() & {"buffer_capacity", "capacitance"}:
                values[name] = values[name] * following
            values["pK_apparent"] = values["pK_apparent"] + (pH - local)
        # The local pH charges ψ for each proton, where the field costs only its charging work.
        work = self.field.charging_work(self._felt * manning) / (self._felt * self._per_charge)
        values["log_partition"] = values["log_partition"] + protons * psi - work

        # A finite chain's ions gather as for its felt charge, scaled up to balance the whole.
        volume = self.field.volume * self.system.chain.bond_length / self._counted  # nm³ a site
        gathered = self.field.gathered(self._felt * manning) / self._felt
        values["divalent_excess"] = volume * self._ions[2:] @ gathered[2:]
        open_area = self._cell_area - math.pi * self.interaction.radius**2
        enriched = 1 + self.field.gathered(manning) * min(self.field.volume / open_area, 1)
        values["donnan_shift"] = donnan_shift(self._ions[:, None] * enriched, self._ions)
        if self.interaction.site_concentration is not None:
            held = self._ions[:, None] * enriched * open_area / self._cell_area
            values |= totals(held / PER_NM3, self._ions)
        return values | self._size(manning)

    def manning(self, theta: Floats) -> Floats:
        """ξ at this protonated fraction."""
        return self._per_charge * (self.sites.bare_charge + self.sites.titratable * theta)

    def osmotic_pressure(self, manning: Floats) -> Floats:
        """Return the excess of small ions at the cell's wall, which is a pressure in kT/nm³."""
        psi = self.field.at_the_wall(manning)
        return np.asarray(self._ions @ np.expm1(-np.outer(VALENCES, psi)))

    def _size(self, manning: Floats) -> dict[str, Floats]:
        """Return the size of a chain alone in the reservoir's salt, at the charge it has here."""
        own, field = self.interaction, self.field
        if own.persistence_length is None:
            return {}
        if own.site_concentration is not None:
            alone = replace(self.system, interaction=replace(own, site_concentration=None))
            field = ChargedCylinder(alone, self.ionic_strength).field
        far = field.log_far_charge(manning)
        return sizes(self.system, self.sites.titratable, field.kappa, manning, far)
