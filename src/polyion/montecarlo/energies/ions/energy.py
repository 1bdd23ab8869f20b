"""A chain among explicit ions, as the sampler sees it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from polyion.constants import PER_NM3
from polyion.errors import InputError, Message, named
from polyion.exact.species import log_binding
from polyion.model.chain import finite_length
from polyion.model.checks import Floats, Ints
from polyion.model.interactions import Cluster, PoissonBoltzmann
from polyion.model.ion_box import IonBox, side_at
from polyion.model.linearity import span_of
from polyion.model.solvent import VALENCES, donnan_shift, totals
from polyion.model.system import System
from polyion.montecarlo.energies.backbone import backbone, check_zigzag
from polyion.montecarlo.energies.ions import geometry, reservoir
from polyion.montecarlo.energies.ions.carrying import Carrying
from polyion.montecarlo.energies.ions.exchange import LARGEST_GROUP, Exchange, Groups, groups
from polyion.montecarlo.energies.ions.kernel import ChainInBox, advance
from polyion.montecarlo.energy import Energy, Kernel, Walker, lone_walk
from polyion.montecarlo.streams import new_stream
from polyion.solution.charge import ChargedCylinder

MAX_SITES = 1000
FEW_IONS = 3  # in the box

# These set the speed alone, and are the fastest of those tried on the benchmark's polyacid.
_SHELL = 2.7  # diameters from a bead's centre, within which ions are put beside it
_TIE_STRENGTH = 0.45  # of the energy at contact
_TIE_REACH = 4.0  # Bjerrum lengths


@dataclass(frozen=True)
class IonEnergy(IonBox, Energy):
    """Bare Coulomb energies between beads and ions, all hard spheres, in a periodic cube."""

    def __post_init__(self) -> None:
        if self.reach is not None:
            raise InputError(
                "reach does not go with explicit ions, where all pairs must interact",
                "conflict",
                "reach",
            )
        length = finite_length(self.system.chain, "simulate with explicit ions", MAX_SITES)
        check_zigzag(self.chain, self.chain.contact_distance, length - 1)
        net = self.sites().charge.sum()
        if abs(net - round(net)) > 1e-6:
            raise InputError(
                f"explicit ions can balance only a whole net charge, and the chain's is {net:g}",
                "fractional-charge",
            )
        reservoir.check(self.ions, self.ionic_strength, self.system.solvent)
        self.check_box()

    # What the sampler needs ----------------------------------------------------------------------

    @property
    def description(self) -> str:
        around = f" around a radius of {self.ions.radius:g} nm" if self.ions.radius else ""
        return f"{self.ions}{around}, with the pK at zero salt and the reservoir's pH"

    def settings(self) -> dict[str, Any]:
        stated = asdict(self.ions)
        if self.ions.radius is None:  # a checkpoint of thin beads has no such key
            del stated["radius"]
        return {"explicit_ions": stated}

    @property
    def settles_slowly(self) -> bool:
        """Gathered ions hold even a stretched chain in its shape."""
        return True

    def guess_ln_K(self) -> Floats:
        """Take the constants of independent sites in the chain's Poisson–Boltzmann field."""
        ideal = np.diff(log_binding(System(self.chain, Cluster(0.0)), np.zeros(1))[0])
        cell = math.sqrt(self.side**3 / (math.pi * self.chain.length * self.chain.bond_length))
        field = PoissonBoltzmann(min(self.closest, cell / 2), **self.ions.reservoir)
        cylinder = ChargedCylinder(replace(self.system, interaction=field), self.ionic_strength)
        protons = (np.arange(len(ideal)) + 0.5) / self.chain.length  # on the mean site
        return np.asarray(ideal - cylinder.potential(protons)[0])

    def start(self, rng: np.random.Generator, *, coiled: bool) -> Walker:
        """The kernel adds the counterions."""
        given = self.parameters()
        beads = geometry.stretched(self.chain, rng)
        points, ions = geometry.filled(
            beads, self.salt(), given.side, given.diameter, given.closest, rng
        )
        room = round(1.5 * self.particles()) + 50  # far past any fluctuation
        positions = np.pad(points, ((0, 0), (0, room - points.shape[1])))
        charge = np.pad(np.concatenate([given.sites.charge, ions]), (0, room - points.shape[1]))
        walker = Walker(np.ascontiguousarray(positions), charge, new_stream(rng))
        if coiled:
            _coil(given, walker)
        return walker

    def kernel(self) -> Kernel:
        return partial(advance, self.parameters())

    def parameters(self) -> ChainInBox:
        """Return the system in the kernel's units."""
        b, sites = self.chain.bond_length, self.sites()
        return ChainInBox(
            sites,
            side=self.side / b,
            diameter=self.ions.diameter / b,
            closest=self.closest / b,
            thickness2=((self.ions.radius or 0.0) / b) ** 2,
            beside=self._own_stretch(),
            coupling=self.system.solvent.bjerrum_length / b,
            exchange=self._exchange(),
            carrying=self._carrying(),
            ion_moves=self.particles() // 2,
            chain_moves=24 + len(sites.charge) // 3,
        )

    def _own_stretch(self) -> float:
        """Return the energy in kT that each neighbour adds, so that a thick chain matches its
        cylinder.

        A site on an evenly charged cylinder also feels the stretch on which it stands, which a sum
        over the other sites lacks. By Poisson's formula that is l_B (1/a − 4 Σ K₀(2πka/b)/b).
        The ions screen part of it: a half is what matches the field in validation/polymers.py.
        """
        a, b = self.ions.radius, self.chain.bond_length
        if a is None:
            return 0.0
        lacking = 1 / a - 4 / b * special.k0(2 * np.pi * np.arange(1, 200) * a / b).sum()
        return float(self.system.solvent.bjerrum_length * lacking / 4)

    def _exchange(self) -> Exchange:
        b, solvent, salt = self.chain.bond_length, self.system.solvent, self.salt()
        kinds = np.flatnonzero(salt).tolist()
        return Exchange(
            activity=reservoir.activities(self.ions, self.ionic_strength, solvent) * b**3,
            jumps=Groups(self._jumps(), near=0.6),
            salts=Groups(groups(kinds, 0, LARGEST_GROUP), near=0.1),
            partners=Groups(groups(kinds, -1, 2), near=0.6),
            shell=min(_SHELL * self.closest, self.side / 2) / b,
            draws=2 + self.particles() // len(self.sites().charge),
        )

    def _jumps(self) -> Ints:
        """Each kind jumps by its share of the salt, and as often again if it is a counterion."""
        sites, salt = self.sites(), self.salt()
        charges = np.concatenate([sites.charge, sites.charge[sites.bead] + 1])
        rows = []
        for kind in np.flatnonzero(salt):
            is_counterion = (VALENCES[kind] * charges < 0).any()
            count = math.ceil(10 * salt[kind] / salt.sum()) + 10 * is_counterion
            rows += [[-kind - 1, kind + 1, 0]] * count
        return np.array(rows, np.int64)

    def _carrying(self) -> Carrying:
        b, closest = self.chain.bond_length, self.closest
        bjerrum = self.system.solvent.bjerrum_length
        valence = 2 if self.salt()[2:].any() else 1
        reach = min(_TIE_REACH * bjerrum / math.sqrt(valence), 2.5 * self.debye_length)
        return Carrying(
            backbone(self.chain),
            contact=self.chain.contact_distance / b,
            strength=_TIE_STRENGTH * bjerrum / closest,
            reach=max(reach, 2 * closest) / b,
        )

    # What the user learns ------------------------------------------------------------------------

    @property
    def own_columns(self) -> int:
        return len(VALENCES)

    def own_variables(self, means: Floats) -> dict[str, Floats]:
        """`means` is the number of ions of each kind in the box."""
        salt = self.salt()
        excess = (means[2] + means[3] - salt[2] - salt[3]) / self.counted_sites
        if self.ions.site_concentration is None:  # the box's own shift is an artefact of its size
            return {"divalent_excess": excess, "donnan_shift": np.zeros_like(excess)}
        # What a dilute sample has beyond the box is plain reservoir.
        volume = side_at(self.ions.site_concentration, self.counted_sites) ** 3
        beyond = salt * (volume / self.side**3 - 1)
        ions, salt = (means.T + beyond).T, salt + beyond
        held = totals(ions / (PER_NM3 * volume), salt)
        return {"divalent_excess": excess, "donnan_shift": donnan_shift(ions, salt), **held}

    def forewarnings(self, precision: float, charge_only: bool = False) -> Iterator[Message]:
        yield from reservoir.doubts(self.ions, self.ionic_strength, self.system.solvent)
        hours = self.expected_seconds(precision, charge_only) / 3600
        if hours > 1:
            sooner = "" if charge_only else f"set {named('charge_only')}, "
            yield Message(
                f"with {self.particles():,} beads and ions, a whole curve needs roughly "
                f"{hours:.0f} hour(s) of CPU time; {sooner}raise the time limit, ask for fewer pH "
                f"values or less precision, or {self.smaller_box()}",
                "slow-run",
                "time_limit",
            )

    def notes(self, pH: Floats, values: Mapping[str, Floats]) -> Iterator[str]:
        yield (
            "with explicit ions a pK is the one at zero salt, and the pH and the ionic strength "
            "are those of a reservoir in equilibrium with the polymer solution"
        )
        if self.is_dilute and self.ions.site_concentration:
            yield (
                f"{self.ions.site_concentration:.3g} mol/L of sites are few beside "
                f"{self.ionic_strength:g} mol/L of salt, so the chain is simulated at "
                "infinite dilution"
            )

    def complaints(self, pH: Floats, values: Mapping[str, Floats]) -> Iterator[Message]:
        at = f"at {self.ionic_strength:g} mol/L"
        outgrown = values["r2"] > self.side**2
        if outgrown.any():
            yield Message(
                f"{at} the chain outgrows its box of {self.side:.3g} nm at "
                f"{span_of(pH[outgrown])}: real chains overlap there, and this one meets only its "
                "own images, so its size is a rough guide; its charge is affected much less",
                "outgrown-box",
                "site_concentration",
            )
        sparse = self.salt().sum() + np.abs(values["charge"]) < FEW_IONS
        if sparse.any():
            yield Message(
                f"{at} the box holds fewer than {FEW_IONS} ions at {span_of(pH[sparse])}, too few "
                "to stand for a solution; take a longer chain or a lower site_concentration",
                "few-ions",
                "site_concentration",
            )


def _coil(given: ChainInBox, walker: Walker) -> None:
    """Move every joint a few times, with the forces switched off and no proton let in."""
    walls = np.array([-np.inf, *[np.inf] * (len(given.sites.bead) + 1)])
    free = given._replace(coupling=0.0, ion_moves=0, carrying=given.carrying._replace(strength=0.0))
    cycles = 1 + 3 * len(given.sites.charge) // given.chain_moves
    advance(
        free,
        walker.positions,
        walker.charge,
        lone_walk(walls, cycles, len(VALENCES)),
        walker.stream,
    )
