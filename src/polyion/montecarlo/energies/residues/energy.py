"""The residue model: from a peptide in its medium to the kernel's numbers, and back to nm."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from polyion.constants import BOLTZMANN
from polyion.errors import InputError, Message
from polyion.exact.species import log_binding
from polyion.model.calibration import SIDE_CHAIN_DISTANCE
from polyion.model.checks import Floats
from polyion.model.peptides import Residues
from polyion.model.solvent import inverse_debye_length
from polyion.montecarlo.energies.backbone import Mix, backbone
from polyion.montecarlo.energies.debye_huckel.energy import DebyeHuckelEnergy
from polyion.montecarlo.energies.debye_huckel.far_pairs import Bursts
from polyion.montecarlo.energies.debye_huckel.kernel import ChainInMedium, advance, stir
from polyion.montecarlo.energies.debye_huckel.moves import Moves
from polyion.montecarlo.energies.debye_huckel.pairs import Forces
from polyion.montecarlo.energies.residues import calvados
from polyion.montecarlo.energies.residues.calvados import BOND_LENGTH
from polyion.montecarlo.energies.screening import horizon
from polyion.montecarlo.energy import Bearers, Energy, Kernel, Walker
from polyion.montecarlo.streams import new_stream

MAX_RESIDUES = 2000
_STIRRING = 6  # moves for each residue, from the rod to a first state
_BURST = 4  # moves
_LONG = 80  # residues; in fewer, every pair counts as near
_MIX = Mix(crankshafts=0.05, pivots=0.5, twists=0.4, boldness=1.5)
_WATER = (50.0, 100.0)  # the permittivities that it has as a liquid


@dataclass(frozen=True)
class ResidueEnergy(Energy):
    """The beads of CALVADOS 2, whose charges titrate and meet at the distance √(r² + d²).

    d stands for how far the charges sit from the beads' centres.
    """

    side_chain_distance: float = SIDE_CHAIN_DISTANCE  # d, in nm

    def __post_init__(self) -> None:
        if self.length > MAX_RESIDUES:
            raise InputError(
                f"simulate needs a finite chain of at most {MAX_RESIDUES:,} residues, not "
                f"{self.length:,}; give it a part of the sequence",
                "too-large",
                "peptide",
            )

    @property
    def residues(self) -> Residues:
        """The residues of the peptide."""
        assert self.system.chain.residues is not None
        return self.system.chain.residues

    @property
    def length(self) -> int:
        """The number of residues."""
        return len(self.residues.peptide.letters)

    @property
    def description(self) -> str:
        return "one bead a residue (CALVADOS 2), with charges that titrate"

    @property
    def own_columns(self) -> int:
        return 2

    def own_variables(self, means: Floats) -> dict[str, Floats]:
        """The sizes are those of the residues, not of the sites."""
        r2, rg2 = means * BOND_LENGTH**2
        ratio = means[0] / (self.length - 1) if self.length > 1 else np.ones_like(r2)
        return {"r2": r2, "rg2": rg2, "rg": np.sqrt(np.maximum(rg2, 0)), "r2_ratio": ratio}

    def settings(self) -> dict[str, Any]:
        return {
            "model": "residues",
            "residues": "".join(self.residues.kinds()),
            "temperature": self.system.solvent.temperature,
            "side_chain_distance": self.side_chain_distance,
        }

    def forewarnings(self, precision: float, charge_only: bool = False) -> Iterator[Message]:
        permittivity = self.system.solvent.permittivity
        if not _WATER[0] < permittivity < _WATER[1]:
            yield (
                Message(
                    "the residues are as sticky as in water, but a permittivity of "
                    f"{permittivity:.3g} "
                    "is not water's, so the size is no prediction",
                    "extrapolated",
                    "permittivity",
                )
            )

    def guess_ln_K(self) -> Floats:
        """Take the constants of the exact short-range chain."""
        return np.asarray(np.diff(log_binding(self.system, np.array([self.ionic_strength]))[0]))

    def start(self, rng: np.random.Generator, *, coiled: bool) -> Walker:
        """Return the uncharged chain, which is swollen by leaving out its stickiness unless
        `coiled`.

        It is stirred here, once for all zones: a straight rod takes long to forget its joints.
        """
        positions = np.zeros((3, self.length))
        positions[0] = np.arange(self.length)
        given = self.parameters()
        if not coiled:
            given = given._replace(soft_beads=given.soft_beads * [[1], [0]])
        walker = Walker(positions, given.sites.charge, new_stream(rng))
        stir(given, walker, _STIRRING * self.length // given.moves.per_cycle)
        return walker

    def bearers(self) -> Bearers:
        return Bearers(BOND_LENGTH, np.array(self.residues.of_sites(), np.int64))

    def kernel(self) -> Kernel:
        return partial(advance, self.parameters())

    def parameters(self) -> ChainInMedium:
        """Return the peptide in the kernel's units."""
        solvent, sites = self.system.solvent, self.sites()
        coupling, cutoff = solvent.bjerrum_length / BOND_LENGTH, calvados.CUTOFF / BOND_LENGTH
        screening = float(inverse_debye_length(solvent, self.ionic_strength)) * BOND_LENGTH
        strongest = np.abs([1, *sites.charge, *(sites.charge[sites.bead] + 1)]).max()
        forces = Forces(
            coupling,
            screening,
            softening=(self.side_chain_distance / BOND_LENGTH) ** 2,
            contact=cutoff,
            depth=calvados.WELL_DEPTH / (BOLTZMANN * solvent.temperature),
            horizon=max(horizon(coupling * strongest**2, screening), cutoff),
            nearest=2,
            reach=self.length - 1,
        )
        # The charges hardly bend the chain. With short cycles and quick protons, one conformation
        # thus serves many numbers of protons.
        joints = backbone(self.system.chain, _MIX)
        moves = Moves(joints, 16 + self.length // 16, sweeps=2)
        table = np.array([calvados.BEADS[kind] for kind in self.residues.kinds()])
        return ChainInMedium(
            sites,
            self.bearers().bearer,
            forces,
            moves,
            bursts=Bursts(_BURST, _BURST, tension=0.0) if self.length >= _LONG else None,
            bridges=None,
            soft_beads=table.T / [[BOND_LENGTH], [1]],
        )


@dataclass(frozen=True)
class SiteChainEnergy(DebyeHuckelEnergy):
    """A peptide as the exact functions see it: its sites in a row, at their effective lengths."""

    def notes(self, pH: Floats, values: Mapping[str, Floats]) -> Iterator[str]:
        yield from super().notes(pH, values)
        yield (
            "with a reach, a peptide is the chain of sites that titrate solves, whose size is no "
            "prediction; without one it has the residue model"
        )
