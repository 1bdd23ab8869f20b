"""The case that Explore shows: a chain in its solution."""

import hashlib
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from polyion.advice.trust import without_ions
from polyion.explorer import chain_controls, media
from polyion.explorer.chosen import Chosen, choose, with_whole_form
from polyion.explorer.form import Flags, Form, blaming, written
from polyion.explorer.media import BEAKER, GEL, SOLUTION
from polyion.model.amounts import has_masses, site_concentration
from polyion.model.chain import titratable_sites
from polyion.model.checks import Floats
from polyion.model.description import RESERVOIR
from polyion.model.interactions import ExplicitIons, Interaction
from polyion.model.system import System
from polyion.solvers import SOLVERS, Solver

SALT = 0.01  # mol/L, until another is given
SALT_OF_AMINES = 0.15  # within their calibration
PRECISION = 0.005  # of a simulation, in θ
_DIVALENT = ("divalent_cations", "divalent_anions")


@dataclass(frozen=True)
class Case:
    """What the settings of Explore say."""

    chosen: Chosen
    ionic_strength: float  # a beaker finds its own
    pH: Floats
    flags: Flags  # of the two above
    force: float | None = None  # in pN; None for a chain that is not pulled
    ions: ExplicitIons | None = None  # for a simulation with them, if there can be one
    precision: float = PRECISION
    medium: str = SOLUTION
    arguments: Flags = field(default_factory=dict)  # those of `mix` or of `swell`

    def digest(self) -> str:
        """Name the case by its values, however they were typed."""
        conditions = (self.flags, self.force, self.ions, self.medium, self.arguments)
        text = repr((self.chosen.flags(), self.chosen.name, conditions))
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    @property
    def system(self) -> System:
        """The chain, with its interaction and its solvent."""
        return self.chosen.system

    @property
    def has_divalent_ions(self) -> bool:
        """Only explicit ions and the field tell these from any other salt."""
        return any(getattr(self.ions, name, 0) for name in _DIVALENT)

    def advice(self, system: System, result: xr.Dataset) -> tuple[Solver, list[str]]:
        """Give the solver that suits a result, and its `trust`, with any ions that it lacks."""
        suits, lines = SOLVERS[result.attrs["suits"]], result.attrs["trust"].splitlines()
        is_asked = self.has_divalent_ions or self.chosen.ions
        if not (self.ions and is_asked) or system.interaction.has_reservoir:
            return suits, lines
        suits, notes = without_ions(system, self.ions, self.ionic_strength, suits)
        return suits, [*notes, *lines]


def read_case(form: Form) -> Case:
    """Read and check the case."""
    return with_whole_form(_read, form)


def feels_salt(system: System) -> bool:
    """Constant energies do not know the salt."""
    return system.interaction.has_geometry or system.interaction.follows_spacers


def _read(form: Form) -> Case:
    chosen = choose(form)
    system = chosen.system
    medium = media.medium_of(form, system)
    form.within("pH", 7.4)  # where the page reads its numbers off the curves
    usual = SALT_OF_AMINES if system.interaction.follows_spacers else SALT
    if medium == BEAKER:
        chosen, contents = media.in_a_beaker(form, chosen)
        pH, pH_flag = _grid(form)
        return Case(chosen, usual, pH, {"pH": pH_flag}, medium=medium, arguments=contents)

    salt = float(form.within("ionic_strength", usual))
    pH, pH_flag = _grid(form)
    case = Case(chosen, salt, pH, {"ionic_strength": salt, "pH": pH_flag})
    if medium == GEL:
        bath = divalent_ions(form, system.interaction) | {"site_concentration": None}
        chosen, network = media.in_a_gel(form, chosen.with_settings(dict(bath)))
        return replace(case, chosen=chosen, medium=medium, arguments=network)
    if not feels_salt(system):
        form.idle.add("ionic_strength")
        if all(site.enthalpy is None for site in titratable_sites(system.chain)):
            form.idle.add("celsius")
    if not system.interaction.has_geometry:
        return case

    ions, force = _ions(form, chosen), _force(form, system)
    precision = form.within("precision", PRECISION)
    if system.interaction.is_mean_field:
        form.folded.add("force")
    else:  # only a simulation feels them
        form.folded |= {"divalent_cations_mM", "mass_concentration", "site_concentration"}
    if force is not None:
        chosen = chosen.without_field("force")
    elif system.interaction.is_mean_field:
        chosen = chosen.with_settings({name: getattr(ions, name) for name in RESERVOIR})
    return replace(case, chosen=chosen, force=force, ions=ions, precision=precision)


def _grid(form: Form) -> tuple[Floats, str]:
    """Read the pH values of the curves, and write the same for the command."""
    low = form.within("pH_min", 2)
    high = form.within("pH_max", max(12, low + 1), low + 1)
    step = form.within("pH_step", 0.1)
    pH = (low + step * np.arange(int((high - low) / step + 1e-9) + 1)).round(12)
    return pH, ":".join(map(written, (low, high, step)))


def _force(form: Form, system: System) -> float | None:
    if system.chain.composition:  # a force needs a definite sequence
        return None
    force = form.within("force", 0)
    if system.chain.residues and force == 0:  # its lengths suit the charges, and not an extension
        form.idle.add("force")
    return force or None


def divalent_ions(form: Form, usual: Interaction) -> dict[str, float]:
    """Read the controls of the divalent ions, which are in mmol/L, as mol/L."""
    found = {}
    for name in _DIVALENT:
        default = round(1000 * getattr(usual, name), 9)
        found[name] = round(form.within(f"{name}_mM", default) / 1000, 12)
    return found


def _ions(form: Form, chosen: Chosen) -> ExplicitIons:
    stated = vars(chosen.system.interaction)
    own = chosen.ions or ExplicitIons(
        **{n: stated[n] for n in ("radius", *RESERVOIR) if n in stated}
    )
    divalent = divalent_ions(form, own)
    chain = chosen.system.chain
    is_stated = own.site_concentration is not None or "site_concentration" in form.given
    if is_stated or not has_masses(chain):
        with blaming("site_concentration"):
            sites = form.optional("site_concentration", own.site_concentration)
            return replace(own, site_concentration=sites, **divalent)
    mass = form.optional("mass_concentration")
    if not mass:
        return replace(own, **divalent)
    salt = chain_controls.weighed_as(form, chain)
    with blaming("mass_concentration"):
        return replace(own, site_concentration=site_concentration(chain, mass, **salt), **divalent)
