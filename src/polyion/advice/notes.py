"""Which model suits a case, and how far off the one in use is."""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polyion.advice.far_pairs import Shortfall, shortfall
from polyion.errors import InputError
from polyion.exact.sequences import over_sequences
from polyion.model import calibration, words
from polyion.model.amines import AmineCluster
from polyion.model.checks import Floats
from polyion.model.interactions import Cluster, DebyeHuckel, ExplicitIons
from polyion.model.polymers import registry
from polyion.model.solvent import WATER
from polyion.model.system import System
from polyion.results import DISORDERED_ONLY


class Solver(IntEnum):
    """From the quickest to the most complete."""

    EXACT = 0
    ALL_PAIRS = 1
    EXPLICIT_IONS = 2


COMMANDS = {
    Solver.EXACT: "`polyion titrate`",
    Solver.ALL_PAIRS: "`polyion simulate`",
    Solver.EXPLICIT_IONS: "`polyion simulate --explicit-ions`",
}

# A difference from all pairs below both is not worth a simulation.
_SMALL_IN_THETA = 0.02
_SMALL_IN_SIZE = 1.05
_SAME_TEMPERATURE = 0.5  # K
_LONG = 1000  # sites; a simulation of more is slow, or refused
_EVERY_PH = np.linspace(0, 14, 57)
_CUT = "interactions stop at the second neighbour"

# Root-mean-square errors against measurement: docs/peptides.md and docs/residues.md.
_PEPTIDE_CHARGES = "a peptide's pK values are good to about 0.2, and its pI to 0.3"
_PEPTIDE_SIZE = "R_g is off by 11% (rms) on measured disordered proteins"


class Advice(NamedTuple):
    """The solver that `suits` a case, and `notes` on the one that was used."""

    suits: Solver
    notes: tuple[str, ...]


class _Case(NamedTuple):
    system: System
    salt: float
    lost: Shortfall | None
    suits: Solver
    names: Mapping[Solver, str]
    subject: str
    has_size: bool


def advise(
    system: System,
    pH: ArrayLike | None,
    ionic_strength: ArrayLike,
    *,
    simulated: bool = False,
    reach: int | None = None,
    names: Mapping[Solver, str] = COMMANDS,
    subject: str = "this chain",
    has_size: bool = True,
) -> Advice:
    """For a result of this system, at the least of its ionic strengths. It takes milliseconds.

    A simulation's result has further notes of its own, in its attribute `note`.

    Args:
        pH: None stands for the whole titration.
        simulated: Whether the result is that of `simulate`, and not the exact solver's.
        reach: That of the simulation.
        names: What the notes call each solver, and `subject` what they call the chain.
        has_size: Whether the result gives a size or a shape.
    """
    salt = float(np.min(ionic_strength))
    lost = _shortfall(system, _EVERY_PH if pH is None else np.ravel(pH).astype(float), salt)
    suits = _suits(system, lost)
    if simulated:
        trust = tuple(_of_simulation(system)) if reach is None else ()
    else:
        trust = tuple(_of_exact_solver(_Case(system, salt, lost, suits, names, subject, has_size)))
    return Advice(suits, (*trust, *asides(system, simulated=simulated)))


def asides(system: System, *, simulated: bool) -> Iterator[str]:
    """Those of the notes that do not say how far off a result may be."""
    if system.chain.residues:
        yield DISORDERED_ONLY
    if system.chain.composition and not simulated:
        yield f"the random copolymer is {over_sequences(system.chain)}"
    yield from _of_temperature(system)


def _shortfall(system: System, pH: Floats, salt: float) -> Shortfall | None:
    """None where no pair is left out, or where the energies are not Debye–Hückel's."""
    if not isinstance(system.interaction, DebyeHuckel) or system.chain.length <= 3:
        return None
    try:
        return shortfall(system, pH, salt)
    except InputError:  # the chain is beyond the exact solver at some pH, which is no matter here
        return None


def _suits(system: System, lost: Shortfall | None) -> Solver:
    if isinstance(system.interaction, ExplicitIons):
        return Solver.EXPLICIT_IONS
    if system.fitted_with:  # its parameters belong to the model of the fit
        return Solver.ALL_PAIRS if system.fitted_with == "all-pairs" else Solver.EXACT
    if system.chain.residues:
        return Solver.ALL_PAIRS
    if lost is None:
        return Solver.EXACT
    if lost.is_dense:
        return Solver.EXPLICIT_IONS
    return max(Solver.EXACT if _is_small(lost) else Solver.ALL_PAIRS, _of_named_polymer(system))


def _is_small(lost: Shortfall) -> bool:
    return lost.theta < _SMALL_IN_THETA and lost.size < _SMALL_IN_SIZE and not lost.may_be_more


def _of_named_polymer(system: System) -> Solver:
    entry = registry.find(system.name)
    by_command = {command.strip("`"): solver for solver, command in COMMANDS.items()}
    return by_command[entry.solver] if entry else Solver.EXACT


def _of_simulation(system: System) -> Iterator[str]:
    if _is_calibrated(system) and isinstance(system.interaction, DebyeHuckel):
        yield f"{_PEPTIDE_CHARGES}; the residue model's {_PEPTIDE_SIZE}"


def _is_calibrated(system: System) -> bool:
    residues = system.chain.residues
    return residues is not None and residues.pK_set == calibration.NAME


def _of_exact_solver(case: _Case) -> Iterator[str]:
    system = case.system
    if isinstance(system.interaction, Cluster):
        yield _of_constant_energies(system.interaction, is_fitted=bool(system.fitted_with))
    elif system.chain.residues:
        yield from _of_exact_peptide(case)
    elif system.chain.length <= 3:
        return  # no pair is left out
    elif system.fitted_with == "debye-huckel":
        yield f"{_CUT}, and the fitted parameters make up for that only in θ, near the fit's salt"
    elif case.lost is None:
        yield f"{_CUT}; whatever acts between sites further apart is left out"
    else:
        yield _of_far_pairs(case, case.lost)


def _of_constant_energies(cluster: Cluster, *, is_fitted: bool) -> str:
    if isinstance(cluster, AmineCluster):
        return (
            f"{_CUT}, with constants that predict a small polyamine's log K above 2 to about 0.2, "
            "for the proton's activity; a polymer is an extrapolation from those"
        )
    text = (
        f"constant energies ({words.energies(cluster)}) turn Debye–Hückel off: they hold at one "
        "salt, so the ionic strength does not move θ, and they give no size"
    )
    if not is_fitted and cluster.nearest == 0 and (cluster.next_nearest or cluster.triplet):
        text += "; without `nearest`, neighbours do not repel at all"
    return text


def _of_exact_peptide(case: _Case) -> Iterator[str]:
    charges = [_PEPTIDE_CHARGES] if _is_calibrated(case.system) else []
    if case.lost and case.lost.theta >= _SMALL_IN_THETA:
        charges.append(_moved(case, case.lost))
    if charges:
        yield "; ".join(charges)
    if case.has_size:
        yield (
            f"{_CUT}, with lengths that suit a peptide's charges, so no size or shape here is a "
            f"prediction; {case.names[Solver.ALL_PAIRS]} predicts them"
        )


def _of_far_pairs(case: _Case, lost: Shortfall) -> str:
    if _is_small(lost):
        text = (
            f"{_CUT}, which at {case.salt:g} mol/L costs {case.subject} under {_SMALL_IN_THETA} "
            f"in θ and {_SMALL_IN_SIZE - 1:.0%} in R_g"
        )
    else:
        text = f"{_CUT}: {_moved(case, lost)} and make R_g {_in_size(lost)}"
    if case.suits == Solver.EXACT:
        return text
    if lost.is_dense:
        text += "; its charges are also too dense for linear screening"
    text += f"; {case.names[case.suits]} suits it"
    return f"{text}, at a few hundred sites or fewer" if case.system.chain.length > _LONG else text


def _moved(case: _Case, lost: Shortfall) -> str:
    return f"at {case.salt:g} mol/L, all pairs would move θ of {case.subject} by {_in_theta(lost)}"


def _in_theta(lost: Shortfall) -> str:
    if lost.theta < _SMALL_IN_THETA:
        return f"under {_SMALL_IN_THETA}"
    step = 0.01 if lost.theta < 0.1 else 0.05  # no finer than the estimate is good
    return f"up to about {step * round(lost.theta / step):.2g}"


def _in_size(lost: Shortfall) -> str:
    if lost.size < 1.5:
        amount = f"{max(5 * round(20 * (lost.size - 1)), 5)}% larger"
    else:
        amount = f"{lost.size:.2g} times as large"
    return f"some {amount}, or more" if lost.may_be_more else f"up to about {amount}"


def _of_temperature(system: System) -> Iterator[str]:
    """A polyamine's constants do follow the temperature, and warn of it themselves."""
    is_usual = abs(system.solvent.temperature - WATER.temperature) <= _SAME_TEMPERATURE
    if is_usual or isinstance(system.interaction, AmineCluster):
        return
    temperature = words.of_temperature(system.solvent)
    if isinstance(system.interaction, Cluster):
        effect = "and no constant energy"
    else:
        effect = "only kT and the permittivity"
    if system.chain.residues:
        yield f"the temperature shifts no pK, {effect}: the pK set is for 25 °C, not {temperature}"
    else:
        yield f"the temperature shifts no pK, {effect}: each pK must be the one at {temperature}"
