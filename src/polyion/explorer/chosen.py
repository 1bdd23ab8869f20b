"""The chain that the settings choose."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import xarray as xr

from polyion.errors import InputError
from polyion.explorer import chain_controls, fields
from polyion.explorer.form import Flags, Form
from polyion.explorer.work import Answer, csv_text
from polyion.files.chains import chain_text
from polyion.model.chain import Chain
from polyion.model.description import Description, build, build_interaction
from polyion.model.interactions import ExplicitIons
from polyion.model.solvent import WATER
from polyion.model.system import System, without_field

T = TypeVar("T")
_SPECIAL = ("bond_length", "radius")
_TEXTS = ("sequence", "smiles", "chain_file")  # these decide what other settings there are


class Chosen(NamedTuple):
    """A system, with the ways to name it."""

    key: str
    system: System  # without explicit ions, which the exact solver does not take
    title: str
    own_flags: Flags  # none if the command needs the chain file
    ions: ExplicitIons | None  # those of a chain file
    name: str  # what a table calls it; empty for a chain that has no name and no sequence

    def file(self) -> Answer:
        """Write the chain file. Its name follows its content, so no other can be taken for it."""
        text = chain_text(**vars(self.system))
        digest = hashlib.sha256(text.encode()).hexdigest()[:6]
        return {"name": f"{self.key}-{digest}.toml", "text": text}

    def table(self, result: xr.Dataset) -> str:
        """Write a result as CSV, with the chain's length, and any name and count of residues."""
        chain = self.system.chain
        labels = {"name": self.name, "length": chain.length, "residues": residue_count(chain)}
        return csv_text(result, **{key: label for key, label in labels.items() if label})

    def flags(self) -> Flags:
        """Return the flags that give the command the same system."""
        if not self.own_flags:
            return {"chain": self.file()["name"]}
        if self.system.solvent == WATER:
            return self.own_flags
        return self.own_flags | {"temperature": self.system.solvent.temperature}

    def with_settings(self, stated: Flags) -> "Chosen":
        """Make these changes to the interaction, and to the flags too."""
        own: Any = self.system.interaction
        changed = {name: value for name, value in stated.items() if value != getattr(own, name)}
        system = replace(self.system, interaction=replace(own, **changed))
        return self._replace(system=system, own_flags=self.own_flags and self.own_flags | changed)

    def without_field(self, purpose: str) -> "Chosen":
        """Drop the field for a calculation that cannot follow it, as the command does."""
        dilute = self
        if hasattr(self.system.interaction, "site_concentration"):
            dilute = self.with_settings({"site_concentration": None})
        return dilute._replace(system=without_field(dilute.system, purpose))

    def among(self, ions: ExplicitIons) -> "Chosen":
        """Put the chain among these ions, which its chain file then holds."""
        return self._replace(system=replace(self.system, interaction=ions), own_flags={})


def residue_count(chain: Chain) -> int | None:
    """Count a peptide's residues. Its `length` counts the sites, and so the termini too."""
    return len(chain.residues.peptide.letters) if chain.residues else None


def choose(form: Form) -> Chosen:
    """Read the chain, the interaction and the solvent."""
    key = form.choice("chain", chain_controls.sorts(), "base")
    description, flags, title, name = chain_controls.sorts()[key](form)
    moved = _plain_controls(description, form)
    description, flags = description.but(**moved), flags and flags | moved
    temperature = form.temperature(description.temperature or WATER.temperature)
    own = build_interaction(description)
    changes = Description(temperature=temperature, explicit_ions=False)
    system = build(description.overridden_by(changes))
    ions = own.as_ions() if own.has_explicit_ions else None
    return Chosen(key, system, system.name or title, flags, ions, system.name or name)


def _plain_controls(description: Description, form: Form) -> Flags:
    """Read the settings of a system that have no control of a special kind, and return the moved.

    A chain has those of its geometry and of its field where it has the first control of each.
    """
    groups = ["solvent"]
    if "bond_length" in form.used:
        groups.append("geometry")
    if "radius" in form.used and description.radius and not description.explicit_ions:
        groups += ["field", "reservoir"]
    moved: Flags = {}
    for name in (name for group in groups for name in fields.OF_A_SYSTEM[group]):
        own = description.stated(name).get(name, fields.declared(name).default)
        if name in _SPECIAL or form.optional(name, own) == own:
            continue
        moved[name] = form.within(name, own)
    return moved


def with_whole_form(read: Callable[[Form], T], form: Form) -> T:
    """Read the form. Past a bad value, the rest is still read, so that no control is lost."""
    try:
        return read(form)
    except InputError as error:
        blamed = fields.control_of(error.setting)
        if blamed in form.given.keys() - form.faulty and blamed not in _TEXTS:
            form.faulty.add(blamed)
            with suppress(InputError):
                with_whole_form(read, form)
        raise
