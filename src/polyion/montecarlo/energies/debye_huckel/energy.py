"""The Debye–Hückel energy of a system, and how its kernel is set up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from polyion.constants import LN10
from polyion.errors import InputError
from polyion.exact.species import log_binding
from polyion.model import checks, linearity
from polyion.model.chain import Chain, beads, finite_length
from polyion.model.checks import Floats
from polyion.model.interactions import DEBYE_HUCKEL, Cluster, Interaction
from polyion.model.solvent import inverse_debye_length
from polyion.model.system import System
from polyion.montecarlo.energies.backbone import (
    Mix,
    backbone,
    check_zigzag,
    zigzag,
)
from polyion.montecarlo.energies.debye_huckel.beads import MAX_BEADS
from polyion.montecarlo.energies.debye_huckel.far_pairs import NEAR, Bursts
from polyion.montecarlo.energies.debye_huckel.kernel import ChainInMedium, advance, stir
from polyion.montecarlo.energies.debye_huckel.moves import Moves
from polyion.montecarlo.energies.debye_huckel.pairs import Forces
from polyion.montecarlo.energies.debye_huckel.rebridging import bridges
from polyion.montecarlo.energies.screening import horizon
from polyion.montecarlo.energy import Energy, Kernel, Sites, Walker
from polyion.montecarlo.streams import new_stream

_LONG = 100  # sites; fewer gain nothing from bursts
_GLOBULE = Mix(crankshafts=0.55, pivots=0.3, twists=0.0)  # which crankshafts loosen from within


@dataclass(frozen=True)
class DebyeHuckelEnergy(Energy):
    """q q′ l_B exp(−κr)/r between the beads, which keep their contact distance."""

    def __post_init__(self) -> None:
        chain = self.system.chain
        finite_length(chain, "simulate", MAX_BEADS)
        if self.reach is not None:
            object.__setattr__(self, "reach", checks.setting("reach", self.reach))
        self._check_bounded()
        check_zigzag(chain, chain.contact_distance, self.span)

    @property
    def span(self) -> int:
        """How many sites apart the furthest interacting pair is."""
        longest = int(self.system.chain.length) - 1
        return longest if self.reach is None else min(self.reach, longest)

    @property
    def description(self) -> str:
        pairs = "all pairs" if self.reach is None else f"sites up to {self.reach} apart"
        return f"{DEBYE_HUCKEL} between {pairs}"

    @property
    def guess_is_exact(self) -> bool:
        return self.span <= 2

    @property
    def swells_smoothly(self) -> bool:
        """A long chain does, unless opposite charges can make it collapse."""
        sites = self.sites()
        return len(sites.bead) >= _LONG and not _has_both_signs(sites)

    def guess_ln_K(self) -> Floats:
        """Take the constants of the exact short-range chain."""
        chain, solvent = self.system.chain, self.system.solvent
        salt = np.array([self.ionic_strength])
        interaction: Interaction = DEBYE_HUCKEL
        if self.span < 2:
            bonded = DEBYE_HUCKEL.energy_between(np.array([chain.bond_length]), salt, solvent)
            interaction = Cluster(self.span * bonded.item() / LN10)
        return np.asarray(np.diff(log_binding(System(chain, interaction, solvent), salt)[0]))

    def start(self, rng: np.random.Generator, *, coiled: bool) -> Walker:
        parameters = self.parameters()
        walker = Walker(zigzag(self.system.chain), parameters.sites.charge, new_stream(rng))
        if coiled:  # every joint moves about once
            stir(parameters, walker, 1 + len(walker.charge) // parameters.moves.per_cycle)
        return walker

    def kernel(self) -> Kernel:
        return partial(advance, self.parameters())

    def notes(self, pH: Floats, values: Mapping[str, Floats]) -> Iterator[str]:
        if self.reach is None:
            chain, solvent = self.system.chain, self.system.solvent
            yield from linearity.unfit(chain, pH, values, self.ionic_strength, solvent)

    def parameters(self) -> ChainInMedium:
        """Return the system in the kernel's units."""
        chain, solvent, sites = self.system.chain, self.system.solvent, self.sites()
        coupling = solvent.bjerrum_length / chain.bond_length
        screening = float(inverse_debye_length(solvent, self.ionic_strength)) * chain.bond_length
        contact = chain.contact_distance / chain.bond_length
        nearest = 2 if chain.angles is None else 3
        strongest = coupling * float(np.abs(_possible_charges(sites)).max(initial=1)) ** 2
        furthest = max(horizon(strongest, screening), contact)
        forces = Forces(coupling, screening, 0.0, contact, 0.0, furthest, nearest, self.span)
        has_far_contacts = self.span == int(chain.length) - 1
        can_collapse = has_far_contacts and _has_both_signs(sites)
        is_free = chain.angles is None and not chain.stiffness
        return ChainInMedium(
            sites,
            self.bearers().bearer,
            forces,
            _moves(chain, can_collapse),
            _bursts(int(chain.length), forces),
            bridges(sites) if can_collapse and is_free else None,
            np.zeros((2, 0)),
        )

    def _check_bounded(self) -> None:
        """The weight exp(l_B/r) of opposite charges has no finite integral."""
        chain = self.system.chain
        if chain.contact_distance:
            return
        kept_apart = chain.angles is not None and np.min(chain.angles, initial=1) > 0
        nearest = 3 if kept_apart else 2
        table = beads(chain)
        plus = np.flatnonzero(table.charge + table.titratable > 0)
        minus = np.flatnonzero(table.charge < 0)
        apart = np.abs(plus[:, None] - minus)
        meeting = np.argwhere((apart >= nearest) & (apart <= self.span))
        if len(meeting):
            first, second = sorted((plus[meeting[0, 0]] + 1, minus[meeting[0, 1]] + 1))
            raise InputError(
                f"the opposite charges of sites {first} and {second} would collapse onto each "
                f"other: give the chain a contact_distance, such as {chain.bond_length:g} nm",
                "collapse",
                "contact_distance",
            )


def _possible_charges(sites: Sites) -> Floats:
    return np.concatenate([sites.charge, sites.charge[sites.bead] + 1])


def _has_both_signs(sites: Sites) -> bool:
    charges = _possible_charges(sites)
    return bool(charges.min() < 0 < charges.max())


def _moves(chain: Chain, can_collapse: bool) -> Moves:
    length = int(chain.length)
    is_long = length >= _LONG
    # A long chain's size needs no more pivots than a short one's, but each of its bonds must turn.
    turning = min(0.75, 7 / length**0.5)
    open_mix = Mix(0.02, pivots=0.6 * turning, twists=0.4 * turning, boldness=3 - 2 * turning)
    per_cycle = 24 + (2 if is_long or can_collapse else 1) * length // 3
    return Moves(
        backbone(chain, _GLOBULE if can_collapse else open_mix),
        per_cycle=min(per_cycle, 90 + length // 2),
        sweeps=1,
    )


def _bursts(length: int, forces: Forces) -> Bursts | None:
    if length < _LONG:
        return None
    # Of the pairs s sites apart, s span a bond. Were the chain straight, each would pull by −u′(s).
    apart = np.arange(NEAR + 1, forces.reach + 1)
    screened = forces.screening * apart
    tension = float(np.sum(forces.coupling * (1 + screened) * np.exp(-screened) / apart))
    return Bursts(1, int(np.clip(length // 70, 3, 14)), tension)
