"""How far to trust a result, and which solver suits its case. Every front end shows these lines.

A stated accuracy holds only under the conditions of its measurement, which stand beside it here.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from polyion.advice.far_pairs import LENGTHS, Shortfall, shortfall
from polyion.errors import InputError, Message
from polyion.exact.sequences import over_sequences
from polyion.model import amines, calibration, words
from polyion.model.chain import Chain, titratable_sites
from polyion.model.checks import Floats
from polyion.model.interactions import ExplicitIons
from polyion.model.pk_sets import BEAD_MODEL_SET
from polyion.model.polymers import polypeptides, registry
from polyion.model.polymers.entry import Caveat
from polyion.model.site import METALS
from polyion.model.solvent import WATER, is_water
from polyion.model.system import System
from polyion.model.temperature import pK_shift
from polyion.results import DISORDERED_ONLY, is_simulated, predicts_size
from polyion.solution.solutes import Solute, known
from polyion.solvers import ALL_PAIRS, EXACT, EXPLICIT_IONS, FIELD, SOLVERS, Solver, solver_for

Range = tuple[float, float]

# Where each stated error was measured: docs/measurements.md and validation/field.py.
_PK_SALTS, _PK_TEMPERATURES = (0.02, 5.0), (283.15, 298.15)  # mol/L and K
_PI = (4.0, 6.5)
_SIZE_RESIDUES, _SIZE_PH = (16, 467), (5.5, 8.5)
_SIZE_SALTS, _SIZE_TEMPERATURES = (0.01, 0.5), (277.0, 298.15)
_FIELD_SALTS = (0.01, 0.2)
_LARGEST_AMINE = 8  # nitrogens

# A difference from all pairs below both is not worth a simulation.
_SMALL_IN_THETA = 0.02
_SMALL_IN_SIZE = 1.05
_SAME_TEMPERATURE = 0.5  # K
_ENTHALPY_ERROR = 4  # kJ/mol, by validation/enthalpies.py
_STRETCH = 10  # sites; the field was checked on no shorter chain
_LEAST_SALT, _MOST_SALT = 0.005, 0.5  # mol/L; past them, the field's assumptions fail
_SOLUBLE = 0.1  # net charges a site
_SHORTEST_FOLDED = 10  # residues, as the smallest designed proteins have
_EVERY_PH = np.linspace(0, 14, 57)
_SHAPES = {"r2", "rg", "persistence_length", "extension_ratio"}
_SHAPES |= {"form_factor", "bond_correlation", "positions"}
_READ = (
    "pH",
    "ionic_strength",
    "isoelectric_point",
    "theta",
    "alpha",
    "charge",
    "rg2",
    "site_concentration",
    "overlap_concentration",
)
_NO_SIZE = {"no-size", "bead-model"}  # these notes give a result the attribute `size`
_CUT = "interactions stop at the second neighbour"
# How each caveat of a size begins. A terminal that hides the size leaves these out.
_OF_THE_SIZE = {
    "no-size": f"{_CUT}, with lengths that suit a peptide's charges",
    "worm-like-size": "R_g is that of a swollen worm-like chain",
    "overlap": "the coils overlap",
    "little-charge": f"with a net charge below {_SOLUBLE} a site",
    "untested-size": "the size was tested only",
}

_estimates_far_pairs = ContextVar("estimates_far_pairs", default=True)
_remembered: dict[object, tuple[Shortfall | None, Solver]] = {}
_MAX_REMEMBERED = 16


class Advice(NamedTuple):
    """The solver that `suits` a case, and `notes` on the one that was used, each with its code."""

    suits: Solver
    notes: tuple[Message, ...]

    @property
    def text(self) -> str:
        """The notes as the attribute `trust` has them, one to a line."""
        return "\n".join(self.notes)


def trusted(result: xr.Dataset, *systems: System, reach: int | None = None) -> xr.Dataset:
    """Give a new result its attributes `trust` and `suits`, and return it."""
    return _with_advice(result, _judged(result, systems, reach))


def _with_advice(result: xr.Dataset, advice: Advice) -> xr.Dataset:
    result.attrs["trust"] = advice.text
    if _NO_SIZE & {note.code for note in advice.notes} and not _SHAPES.isdisjoint(result.variables):
        result.attrs.setdefault("size", "this peptide's size and shape are no prediction")
    result.attrs["suits"] = advice.suits.name
    return result


def _judged(
    result: xr.Dataset,
    systems: Sequence[System],
    reach: int | None = None,
    solutes: Collection[Solute] = (),
) -> Advice:
    """Judge a result. The longest chain of each kind stands for the rest, as it is furthest off."""
    variables = result.variables
    own = {name: variables[name].values for name in _READ if name in variables}
    longest: dict[object, System] = {}
    for system in systems:
        chain = system.chain
        origin = (chain.residues and chain.residues.pK_set, _caveats().get(system.name))
        kind = (system.interaction.in_words(), system.solvent, system.fitted_with, origin)
        if kind not in longest or chain.length > longest[kind].chain.length:
            longest[kind] = system
    is_one_curve = "record" not in result.dims and own["ionic_strength"].size == 1
    is_crowded = _is_crowded(result)
    found = [
        advise(
            system,
            own.get("pH"),
            own["ionic_strength"],
            simulated=is_simulated(result),
            reach=reach,
            has_size=not (_SHAPES.isdisjoint(variables) or is_crowded),
            pI=own.get("isoelectric_point"),
            curve=own if is_one_curve else None,
            alpha=own.get("alpha"),
            solutes=solutes,
        )
        for system in longest.values()
    ]
    notes = [Message(line) for line in result.attrs.get("note", "").splitlines()]
    # A simulation's own note says at which pH the chain is too dense, and that is enough.
    said = {"too-dense"} if any("for linear screening" in note for note in notes) else set()
    notes += [note for one in found for note in one.notes if note.code not in said]
    notes += _of_size(systems[0], own, is_crowded) if len(systems) == 1 else ()
    return Advice(found[0].suits, tuple(dict.fromkeys(notes)))


def _is_crowded(result: xr.Dataset) -> bool:
    """Tell whether the coils overlap in every mixture of a result."""
    if "overlap_concentration" not in result or "site_concentration" not in result.variables:
        return False
    return bool((result.site_concentration > result.overlap_concentration).all())


def hides_size(result: xr.Dataset) -> bool:
    """Tell whether a result's size is kept for files alone.

    That is one that is not the real size, or one that a series of mixtures has beside its answer.
    """
    is_a_series = "buffer_value" in result and result.buffer_value.size > 1
    return "r2" in result and (is_a_series or not predicts_size(result) or _is_crowded(result))


def trust_lines(
    systems: Sequence[System], results: Sequence[xr.Dataset], *, shows_all: bool = True
) -> list[str]:
    """Give the `trust` of the longest chain's result, and what any other simulation has noted.

    Unless the reader gets all variables, the caveat of a size that is hidden is left out too.
    """
    noted = [line for result in results for line in result.attrs.get("note", "").splitlines()]
    longest = of_the_longest(systems, results)[1] if systems else results[0]
    texts = noted + longest.attrs.get("trust", "").splitlines()
    if not shows_all and hides_size(longest):
        texts = [text for text in texts if not text.startswith(tuple(_OF_THE_SIZE.values()))]
    return list(dict.fromkeys(texts))


def of_the_longest(
    systems: Sequence[System], results: Sequence[xr.Dataset]
) -> tuple[System, xr.Dataset]:
    """Pick the system and the result of the longest chain, which is the furthest off."""
    return max(zip(systems, results, strict=False), key=lambda pair: pair[0].chain.length)


@contextmanager
def without_estimates() -> Iterator[None]:
    """Open a block whose results say what is left out, but not how much, which takes a solve."""
    token = _estimates_far_pairs.set(False)
    try:
        yield
    finally:
        _estimates_far_pairs.reset(token)


def advise(
    system: System,
    pH: ArrayLike | None,
    ionic_strength: ArrayLike,
    *,
    simulated: bool = False,
    reach: int | None = None,
    has_size: bool = True,
    pI: Floats | None = None,
    curve: Mapping[str, Floats] | None = None,
    alpha: Floats | None = None,
    solutes: Collection[Solute] = (),
) -> Advice:
    """Judge a result of this system. The far pairs are estimated at its lowest ionic strength.

    Args:
        pH: None stands for the whole titration.
        simulated: Whether the result is from Monte Carlo.
        reach: The reach of that simulation.
        has_size: Whether the result gives a size or a shape.
        pI: The isoelectric points, if those are the result.
        curve: The result's own variables at one salt, which may spare solving the chain again.
        alpha: The result's charged fractions. None stands for any.
        solutes: What a closed beaker holds.
    """
    chain, interaction = system.chain, system.interaction
    salts = np.ravel(ionic_strength).astype(float)
    shows_pI = pH is not None and _is_ampholyte(chain)  # as the answer of a titration does
    pH = _EVERY_PH if pH is None else np.ravel(pH).astype(float)
    salt, used = float(salts.min()), solver_for(interaction, simulated=simulated)

    # The estimate goes by the net charge, and so says nothing at an isoelectric point.
    if interaction.is_screened and chain.length > 3 and pI is None and _estimates_far_pairs.get():
        lost, suits = _estimated(system, pH, salt, has_size, None if simulated else curve)
    else:
        lost, suits = None, _suits(system, salt, None, has_size)

    if used.doubts:
        notes = list(used.doubts)
    elif used.is_simulated:
        notes = list(_of_simulation(system, pH, salts, lost, suits, reach, has_size))
    elif interaction.is_mean_field:
        notes = list(_of_field(system, salts, suits, has_size))
    elif not interaction.has_geometry:
        notes = [_of_constant_energies(system, salts)]
    elif chain.residues:
        notes = list(_of_exact_peptide(system, salts, lost, has_size))
    else:
        notes = [_of_far_pairs(system, salt, lost, suits, has_size)]
    if chain.residues and interaction.is_screened and reach is None and not used.doubts:
        notes.insert(0, _of_pK_set(system, salts, pI, shows_pI))
    notes += _of_named_polymer(system, pH, alpha, solutes)
    return Advice(suits, (*notes, *_of_the_description(system, simulated, reach, has_size)))


def without_ions(system: System, ions: ExplicitIons, salt: float, suits: Solver) -> Advice:
    """Judge a result without the `ions` that were asked for. `suits` is the next best."""
    if ions.divalent_ions:
        text = (
            "the exact solver counts divalent ions only as part of the ionic strength; "
            f"{EXPLICIT_IONS.title} lets them gather at the chain"
        )
    else:
        text = "the chain file asks for explicit ions, which this result is without"
    if not EXPLICIT_IONS.obstacle(replace(system, interaction=ions), salt):
        suits = EXPLICIT_IONS
    return Advice(suits, (Message(text, "ions-left-out"),))


def _estimated(
    system: System, pH: Floats, salt: float, has_size: bool, curve: Mapping[str, Floats] | None
) -> tuple[Shortfall | None, Solver]:
    """Estimate what the far pairs would do, and so which solver suits. Both are remembered."""
    case = (
        system.chain,
        system.solvent,
        system.fitted_with,
        hash(pH.tobytes()),
        salt,
        has_size,
        "rg2" in (curve or ()),
    )
    if (found := _remembered.get(case)) is None:
        try:
            lost = shortfall(system, pH, salt, curve)
        except InputError:  # the exact solver refuses some other pH, which is no matter here
            lost = None
        if len(_remembered) >= _MAX_REMEMBERED:
            _remembered.clear()
        found = _remembered[case] = lost, _suits(system, salt, lost, has_size)
    return found


def _suits(system: System, salt: float, lost: Shortfall | None, has_size: bool) -> Solver:
    """Find the first solver that would do better and has no obstacle, or else the system's own."""
    own = solver_for(system.interaction)
    if system.fitted_with:  # its parameters belong to the model of the fit
        return SOLVERS.get(system.fitted_with, own)
    better: list[Solver] = []
    if own is EXACT and system.chain.residues:
        better = [ALL_PAIRS] if has_size or (lost and lost.theta >= _SMALL_IN_THETA) else []
    elif own is FIELD and system.interaction.divalent_ions:
        better = [EXPLICIT_IONS]
    elif lost and lost.is_dense:
        better = [EXPLICIT_IONS, FIELD, ALL_PAIRS]
    elif lost and not _is_small(lost, has_size):
        better = [ALL_PAIRS, FIELD]
    for solver in better:
        if not solver.obstacle(system, salt) and (solver is not FIELD or _is_even(system.chain)):
            return solver
    return own


def _is_even(chain: Chain) -> bool:
    """Tell whether every stretch of the chain has about the mean charge, as the field assumes."""
    if chain.composition or len(chain.sites) <= _STRETCH:
        return True
    sites = chain.site_arrays
    for charge in (sites.charge[:-1], (sites.charge + sites.titratable)[:-1]):
        total = np.cumsum(np.append(0, charge))
        if np.ptp(total[_STRETCH:] - total[:-_STRETCH]) > 0.75 * _STRETCH:
            return False
    return True


def _is_small(lost: Shortfall, has_size: bool) -> bool:
    is_same_size = lost.size < _SMALL_IN_SIZE and not lost.is_longer
    return lost.theta < _SMALL_IN_THETA and not lost.is_stronger and (is_same_size or not has_size)


def _within(values: ArrayLike, measured: Range) -> bool:
    low, high = measured
    given = np.asarray(values)
    return bool(0.999 * low <= given.min() and given.max() <= 1.001 * high)


def _in_water_at(system: System, temperatures: Range) -> bool:
    return is_water(system.solvent) and _within(system.solvent.temperature, temperatures)


def _span(measured: Range) -> str:
    return "{:g} to {:g}".format(*measured)


def _of_simulation(
    system: System,
    pH: Floats,
    salts: Floats,
    lost: Shortfall | None,
    suits: Solver,
    reach: int | None,
    has_size: bool,
) -> Iterator[Message]:
    residues = system.chain.residues
    if residues and has_size and (reach is not None or system.interaction.has_explicit_ions):
        yield Message(
            "here a peptide is a plain chain of its sites, with lengths that suit its charges, so "
            f"its size is no prediction and may be twice too large; {ALL_PAIRS.title} predicts it",
            "no-size",
        )
    if reach is not None:
        yield Message(f"pairs that are more than {reach} sites apart are left out", "far-pairs")
    elif residues and system.interaction.is_screened:
        if not has_size:
            return
        is_like_them = (
            _within(len(residues.peptide.letters), _SIZE_RESIDUES)
            and _within(salts, _SIZE_SALTS)
            and _in_water_at(system, _SIZE_TEMPERATURES)
            and residues.pK_set == calibration.NAME
        )
        error = "the residue model's R_g is off by 11% (rms) on measured disordered proteins"
        if is_like_them and _within(pH, _SIZE_PH):
            yield Message(error, "accuracy-of-size")
        elif is_like_them and any(_within(one, _SIZE_PH) for one in pH):
            text = f"{error} at pH {_span(_SIZE_PH)}; at any other pH its error is not known"
            yield Message(text, "accuracy-of-size")
        else:
            yield Message(
                "the error of this R_g is not known: the residue model was compared only with "
                f"proteins of {_span(_SIZE_RESIDUES)} residues in water, at pH {_span(_SIZE_PH)}, "
                f"{_span(_SIZE_SALTS)} mol/L and 4 to 25 °C, with its own pK set",
                "untested-size",
            )
    elif lost and lost.is_dense and suits in (EXPLICIT_IONS, FIELD):
        yield Message(
            f"its charges are too dense for linear screening; {suits.title} suits it", "too-dense"
        )
    else:
        text = "the errors are those of sampling, and leave out how far the model is from a polymer"
        yield Message(text, "sampling-errors")


def _of_field(system: System, salts: Floats, suits: Solver, has_size: bool) -> Iterator[Message]:
    chain, field = system.chain, system.interaction
    is_rough = chain.length < _STRETCH or not _is_even(chain)
    least, most = salts.min(), salts.max()
    if field.has_ranges:
        yield Message(
            "the ranges span the uncertainties of the polymer's parameters, some of which are "
            "estimates; no whole measured curve has been compared, so fit your own if it matters",
            "estimated-parameters",
        )
    elif system.fitted_with:
        text = "the field's parameters are fitted, and are surest near the conditions of the fit"
        yield Message(text, "fitted-parameters")
    else:
        effect = "0.1 nm in the radius moves a dense chain's midpoint by 0.1 to 0.15"
        if _within(salts, _FIELD_SALTS) and not (is_rough or field.divalent_ions):
            yield Message(
                "with a fitted radius, the field is within 0.03 in α of simulations of a polyacid "
                f"with explicit ions; {effect}",
                "accuracy-of-field",
            )
        else:
            yield Message(
                "the field's error is not known here: it was measured for evenly charged chains "
                f"in {_span(_FIELD_SALTS)} mol/L of a 1:1 salt; {effect}",
                "untested-field",
            )
    if field.divalent_ions:
        better = f"; {suits.title} suits it" if suits is EXPLICIT_IONS else ""
        yield Message(
            "the field lets divalent ions gather, but not bind or correlate; it left a dense "
            f"polyacid up to 0.2 less charged than explicit ions did{better}",
            "divalent-ions",
        )
    if is_rough:
        yield Message(
            "the field spreads the mean charge evenly along the chain, which is rough for "
            f"blocks and for fewer than {_STRETCH} sites",
            "uneven-charge",
        )
    if least < _LEAST_SALT:
        yield Message(
            f"below {_LEAST_SALT} mol/L the field is least sure: a real chain is no rod over so "
            "long a Debye length, and titrates more steeply",
            "little-salt",
        )
    if most > _MOST_SALT:
        text = f"above {_MOST_SALT} mol/L, the field's point ions and Davies's equation are rough"
        yield Message(text, "much-salt")
    if has_size and math.isfinite(chain.length) and field.settings().get("persistence_length"):
        text = (
            f"{_OF_THE_SIZE['worm-like-size']}, which is within 8% of simulations of "
            "sparse charges, but up to 29% below chitosan's measured size"
        )
        yield Message(text, "worm-like-size")


def _of_constant_energies(system: System, salts: Floats) -> Message:
    cluster = system.interaction.neighbours
    if cluster.follows_spacers:
        if _within(salts, amines.SALTS) and _in_water_at(system, amines.TEMPERATURES):
            text = (
                f"{_CUT}; the log K values of small polyamines are good to about 0.2 if they are "
                "above 2, and are for the pH that a meter shows"
            )
            if system.chain.length > _LARGEST_AMINE:
                text += "; a molecule as large as this is an extrapolation from those"
            return Message(text, "accuracy-of-amines")
        return Message(
            f"{_CUT}, with constants whose error is not known here: they were compared with small "
            f"polyamines in water, at {_span(amines.SALTS)} mol/L and 20 to 25 °C",
            "untested-amines",
        )
    text = (
        f"{cluster.in_words()} replace all other interactions: they hold at one "
        "salt, so the ionic strength does not move the charge, and they give no size"
    )
    if (
        cluster.nearest == 0
        and (cluster.next_nearest or cluster.triplet)
        and not system.fitted_with
    ):
        return Message(f"{text}; without `nearest`, neighbours do not repel at all", "no-nearest")
    return Message(text, "constant-energies")


def _is_ampholyte(chain: Chain) -> bool:
    """Tell whether a peptide has both acids and bases."""
    return bool(chain.residues) and {"acid", "base"} <= {site.kind for site in chain.sites}


def _of_pK_set(system: System, salts: Floats, pI: Floats | None, shows_pI: bool) -> Message:
    """Give the root-mean-square errors of a peptide's charges, where those were measured."""
    residues = system.chain.residues
    if not residues or residues.pK_set != calibration.NAME:
        text = f"the errors of this pK set are not known here; {calibration.NAME} is calibrated"
        return Message(text, "untested-pK")
    if not (_within(salts, _PK_SALTS) and _in_water_at(system, _PK_TEMPERATURES)):
        return Message(
            "the error of a peptide's pK values and pI is not known here: it was measured in "
            f"water, at {_span(_PK_SALTS)} mol/L and 10 to 25 °C",
            "untested-pK",
        )
    if pI is not None and not ((_PI[0] <= pI) & (pI <= _PI[1])).any():
        text = f"the error of this pI is not known: it was measured only from pI {_span(_PI)}"
        return Message(text, "untested-pI")
    errors = ["a peptide's pK values are good to about 0.2"] if pI is None else []
    if pI is not None or shows_pI:
        errors.append(f"a pI from {_span(_PI)} is good to about 0.3; no other pI was tested")
    return Message(", and ".join(errors), "accuracy-of-pK")


def _of_exact_peptide(
    system: System, salts: Floats, lost: Shortfall | None, has_size: bool
) -> Iterator[Message]:
    if lost and lost.theta >= _SMALL_IN_THETA:
        yield Message(_moved(system.chain, float(salts.min()), lost), "far-pairs")
    if has_size:
        yield Message(
            f"{_OF_THE_SIZE['no-size']}, so no size or shape here is a prediction; "
            f"{ALL_PAIRS.title} suits it",
            "no-size",
        )


def _of_far_pairs(
    system: System, salt: float, lost: Shortfall | None, suits: Solver, has_size: bool
) -> Message:
    chain = system.chain
    if chain.length <= 3:
        return Message("no pair is left out, so the result is exact for its model", "no-far-pairs")
    if system.fitted_with == "debye-huckel":
        text = f"{_CUT}, and the fitted parameters make up for that only in θ, near the fit's salt"
        return Message(text, "fitted-parameters")
    if lost is None:
        text = f"{_CUT}; whatever acts between sites further apart is left out"
        return Message(text, "far-pairs-unknown")

    if _is_small(lost, has_size):
        code, in_size = "far-pairs-small", f" and {_SMALL_IN_SIZE - 1:.0%} in R_g" * has_size
        text = f"{_CUT}, which at {salt:g} mol/L costs under {_SMALL_IN_THETA} in θ{in_size}"
    else:
        code, text = "far-pairs", f"{_CUT}: {_moved(chain, salt, lost)}"
        if lost.size < 1.5:
            larger = f"{max(5 * round(20 * (lost.size - 1)), 5)}% larger"
        else:
            larger = f"{lost.size:.2g} times as large"
        if has_size and (lost.is_longer or lost.is_stronger):
            code = "far-pairs-untested"
            nearest = f"{LENGTHS[-1]} sites" if lost.is_longer else "weaker repulsion"
            text += (
                " and swell it by a factor that is not known, and may be several: with "
                f"{nearest}, where the comparisons end, R_g is already about {larger}"
            )
        elif has_size:
            text += f" and make R_g up to about {larger}"
    if lost.is_dense:
        text += "; its charges are also too dense for linear screening"
    return Message(text if suits is EXACT else f"{text}; {suits.title} suits it", code)


def _moved(chain: Chain, salt: float, lost: Shortfall) -> str:
    step = 0.01 if lost.theta < 0.1 else 0.05  # no finer than the estimate is good
    about = f"about {step * max(round(lost.theta / step), 1):.2g}"
    if lost.is_stronger:
        amount = f"{about} or more"
    else:
        amount = f"under {_SMALL_IN_THETA}" if lost.theta < _SMALL_IN_THETA else f"up to {about}"
    if chain.residues:
        subject = f"{len(chain.residues.peptide.letters):,} residues"
    else:
        subject = "an infinite chain" if math.isinf(chain.length) else f"{chain.length:,} sites"
    return f"at {salt:g} mol/L, all pairs would move θ of {subject} by {amount}"


def _of_named_polymer(
    system: System, pH: Floats, alpha: Floats | None, solutes: Collection[Solute]
) -> Iterator[Message]:
    """Give those limits of a named polymer that apply somewhere in a result."""
    divalent = system.interaction.divalent_ions
    present = {name for name, solute in known().items() if solute in solutes}
    present |= {*METALS} if "cations" in divalent else set()
    present |= {"SO4"} if "anions" in divalent else set()
    texts = [
        caveat.text
        for caveat in _caveats().get(system.name, ())
        if ((caveat.pH[0] <= pH) & (pH <= caveat.pH[1])).any()
        and (alpha is None or not (alpha >= caveat.below_alpha).all())
        and (not caveat.beside or present.intersection(caveat.beside))
    ]
    if texts:
        yield Message(f"a limit for {system.name}: {'; '.join(texts)}", "polymer-limits")


def _of_the_description(
    system: System, simulated: bool, reach: int | None, has_size: bool
) -> Iterator[Message]:
    """Give the limits that come with the chain and its solvent, under any solver."""
    chain, interaction = system.chain, system.interaction
    if system.fitted_with == "all-pairs" and not simulated:
        text = f"this chain was fitted with all pairs, so only {ALL_PAIRS.title} matches its data"
        yield Message(text, "other-model")
    if system.fitted_with == "debye-huckel" and simulated and reach != 2:
        text = "the chain was fitted up to the second neighbour, so a simulation misses its data"
        yield Message(text, "other-model")
    is_polypeptide = system.name in polypeptides.TITLES
    if chain.residues:
        # A shorter peptide buries no group, but a turn would still change its simulated shape.
        may_fold = len(chain.residues.peptide.letters) >= _SHORTEST_FOLDED and not is_polypeptide
        if may_fold or (simulated and has_size):
            yield Message(DISORDERED_ONLY, "disordered-only")
        if interaction.has_reservoir and not system.fitted_with:
            yield Message(
                f"the pK set was taken from {calibration.SALT} mol/L to zero salt by Davies's "
                "equation, and a pK of your own as the one at zero salt; this is not the "
                "calibrated model of a peptide, whose charge may differ by 0.1 in α",
                "zero-salt",
            )
    elif is_polypeptide and not interaction.is_mean_field:
        yield Message(
            f"with other sites or lengths, {system.name} is a plain chain of beads and not the "
            "residue model: a simulated θ may differ by 0.08, and its size is no prediction",
            "bead-model",
        )
    elif (has_size or not system.fitted_with) and _is_written_out_peptide(chain):
        yield Message(
            "a peptide with another bond length or contact distance is a plain chain of beads, "
            f"with the pK set {BEAD_MODEL_SET} unless told, and its size is no prediction; the "
            f"calibrated model has the pK set {calibration.NAME}",
            "bead-model",
        )
    is_sampled = interaction.has_energies or not interaction.is_mean_field
    if chain.composition and is_sampled and not simulated:
        yield Message(f"the random copolymer is {over_sequences(chain)}", "sampled-sequences")

    if abs(system.solvent.temperature - WATER.temperature) > _SAME_TEMPERATURE:
        yield from _of_temperature(system)


def _is_written_out_peptide(chain: Chain) -> bool:
    """Tell by their names whether the sites are those of a peptide, such as N-term or K1."""
    return re.fullmatch(r"N-term|p?[A-Z]1", chain.sites[0].name) is not None and (
        not chain.is_branched
        and re.fullmatch(r"C-term|p?[A-Z]\d+", chain.sites[-1].name) is not None
    )


def _of_temperature(system: System) -> Iterator[Message]:
    """Say which pK values followed the temperature, and how well that is known."""
    chain, temperature = system.chain, system.solvent.temperature
    at, sites = words.of_temperature(system.solvent), titratable_sites(chain)
    follow = [site.enthalpy is not None for site in sites]
    if any(follow):
        error = abs(pK_shift(_ENTHALPY_ERROR, temperature))
        yield Message(
            f"enthalpies carry the pK values from 25 °C to {at}, without heat capacities; "
            f"{_ENTHALPY_ERROR} kJ/mol, about the error of those built in, is {error:.2f} in a pK",
            "enthalpies",
            "temperature",
        )
    if not all(follow):
        which = "a pK that has no enthalpy" if any(follow) else "no pK has an enthalpy, and each"
        text = f"{which} is taken as the one at {at}"
        if chain.residues and not any(follow) and not system.fitted_with:
            text += "; the pK set is for 25 °C, and follows the temperature with enthalpies = true"
        yield Message(text, "temperature", "temperature")


@cache
def _caveats() -> dict[str, tuple[Caveat, ...]]:
    """Return what the model leaves out for each named polymer, by the title that its chain has."""
    return {entry.title: entry.caveats for entry in registry.polymers().values()}


def of_mixture(
    result: xr.Dataset, system: System | None, solutes: Collection[Solute]
) -> xr.Dataset:
    """Give a closed beaker's result its `trust`, and return it."""
    lines: list[str] = []
    if system:
        advice = _judged(result, [system], solutes=solutes)
        _with_advice(result, advice)
        # The lines below say more of these two, and in terms of the pH.
        lines = [note for note in advice.notes if note.code not in ("little-salt", "much-salt")]
    salt = float(result.ionic_strength.max())
    if salt > _MOST_SALT:
        lines.append(
            f"the ionic strength reaches {salt:.2g} mol/L, past the {_MOST_SALT} of Davies's "
            "equation, so the pH may be off by 0.1 or more, and a free metal twofold"
        )
    elif system is None:
        lines.append("activities follow Davies's equation, which is good to about 0.03 in the pH")
    if system and system.interaction.is_mean_field and result.ionic_strength.min() < _LEAST_SALT:
        lines.append(
            f"below {_LEAST_SALT} mol/L, as without added salt, the field's curve is too flat: for "
            "pectic acid, it takes 0.4 pH units too many to get from α = 0.5 to 0.8"
        )
    sites = [site for site in (*system.chain.sites, system.chain.ends) if site] if system else []
    for metal in (metal for metal in METALS if system and known()[metal] in solutes):
        if not any(metal in (site.binds or ()) for site in sites):
            lines.append(
                f"the chain has no constant for {metal} and binds none, so the free {metal} is an "
                "upper limit, and may be a hundred times too high"
            )
        elif system and system.interaction.has_ranges:
            lines.append(
                f"the constants for {metal} are those of small molecules, and the ranges admit a "
                f"factor of ten; the free {metal} is an order of magnitude until they are fitted"
            )
    result.attrs["trust"] = "\n".join(lines)
    return result


def of_gel(result: xr.Dataset, system: System, *, is_calibrated: bool) -> xr.Dataset:
    """Give a gel's result its `trust`, and return it."""
    lines = [
        "the volume is within 19% (rms) of one simulated network, and up to 35% too small when it "
        "is fully charged in 0.2 mol/L; no real gel has been compared"
    ]
    if not is_calibrated:
        lines.append(
            "the network is a perfect one; entanglements and loose ends can change a real gel's "
            "swelling severalfold, so give one measured swelling if you have it"
        )
    kinds = {site.kind for site in system.chain.sites}
    if {"acid", "base"} <= kinds or system.interaction.divalent_ions:
        lines.append("the mean field has no attraction, so this gel never collapses as it might")
    result.attrs["trust"] = "\n".join([*lines, trusted(result, system).attrs["trust"]])
    return result


def _of_size(system: System, values: Mapping[str, Floats], is_crowded: bool) -> Iterator[Message]:
    """Say where the worm-like chain's size does not hold, from a result's own variables."""
    if "overlap_concentration" not in values:
        return
    sites = values.get("site_concentration", system.interaction.reservoir["site_concentration"])
    if sites is not None and np.max(sites) > (
        overlap := np.nanmin(values["overlap_concentration"])
    ):
        yield Message(
            f"{_OF_THE_SIZE['overlap']} from {overlap:.2g} mol/L of sites on, so here they are "
            "smaller than R_g, which is that of a chain alone",
            "overlap",
        )
    if is_crowded:  # no other caveat of that size adds anything
        return
    if np.nanmin(np.abs(values["charge"])) < _SOLUBLE * system.chain.length:
        yield Message(
            f"{_OF_THE_SIZE['little-charge']}, many polymers collapse or precipitate; "
            "the size there is that of a chain that stays an open coil",
            "little-charge",
        )
    if (
        not _within(values["ionic_strength"], (_LEAST_SALT, _MOST_SALT))
        or system.interaction.divalent_ions
    ):
        yield Message(
            f"{_OF_THE_SIZE['untested-size']} in {_LEAST_SALT} to {_MOST_SALT} mol/L of a 1:1 "
            "salt; in much salt or with divalent ions, a real chain is smaller",
            "untested-size",
        )
