"""The controls of each sort of chain, read as the settings that the command would be given.

Those take the one road of `chains.py`. What no flag can say, such as the pK of one kind of site, is
then changed in the description, and the command gets that chain as a file.
"""

import json
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from polyion import chains
from polyion.errors import InputError, named
from polyion.explorer.form import Flags, Form, blaming, written
from polyion.files.chains import parse_chain, read_description
from polyion.model import amounts, peptides
from polyion.model.chain import Chain
from polyion.model.description import (
    CLUSTER,
    FIELD,
    Description,
    build,
    build_interaction,
    describe,
)
from polyion.model.interactions import DEBYE_HUCKEL
from polyion.model.pk_sets import BEAD_MODEL_SET, DEFAULT_SET, PHOSPHATES, PK_SETS
from polyion.model.polymers import registry
from polyion.model.polymers.branched import USUAL_SHARES
from polyion.model.polymers.entry import DEFAULT_LENGTH
from polyion.model.polymers.linear import CARBOXYMETHYLCELLULOSE
from polyion.model.site import Site
from polyion.notation.definitions import definitions
from polyion.notation.peptide import Peptide
from polyion.notation.sequence_formats import Records, is_fasta, only_record
from polyion.settings import SETTINGS

EXAMPLES = Path(__file__).parents[1] / "examples"
MAX_RESIDUES = 2000
# What a chain has until its control is moved.
_MOLAR_MASS = 5000  # g/mol
_LENGTH = 50
_USUAL_PK = {"base": 9.0, "acid": 4.5}
_MOST_MARKS = 3  # modifications that a peptide's title names
_CONTACT = 0.35  # nm; it keeps a copolymer's opposite charges from collapsing onto each other
_MOST_SLIDERS = 6  # of pK values; a file with more kinds of site is changed in its text


class Described(NamedTuple):
    """A chain as the page's controls describe it."""

    description: Description
    flags: Flags  # those of the same chain; none if the command needs its file
    title: str = ""  # for a chain without a name
    name: str = ""  # for its tables, where the title may be cut short


@cache
def sorts() -> dict[str, Callable[[Form], Described]]:
    """Return what the control `chain` may be, each with the reader of its further controls."""
    uniform = {
        kind: _described({kind: pK, "length": _LENGTH}).but(name=f"uniform {kind}")
        for kind, pK in _USUAL_PK.items()
    }
    return {
        **{key: partial(_example, own) for key, own in (uniform | examples()).items()},
        **{name: partial(_named_polymer, name) for name in registry.polymers()},
        "copolymer": _copolymer,
        "peptide": _peptide,
        "smiles": _polyamine,
        "file": _from_file,
    }


@cache
def examples() -> dict[str, Description]:
    """Return the polymers among the examples. The peptide there is what `sequence` starts as."""
    described = {file.stem: read_description(file) for file in sorted(EXAMPLES.glob("*.toml"))}
    return {
        key: example.but(name=example.name or key.replace("_", " "))
        for key, example in described.items()
        if example.peptide is None
    }


def superseded() -> list[str]:
    """List the examples that a named polymer has replaced. Only a saved address chooses them."""
    return [key for key, example in examples().items() if registry.find(example.name)]


def menu() -> dict[str, dict[str, str]]:
    """Return the options of the control `chain`, under their headings."""
    titles = {key: example.name for key, example in examples().items()}
    return {
        "Named polymers": {name: entry.title for name, entry in registry.polymers().items()},
        "Your own": {
            "base": "uniform base",
            "acid": "uniform acid",
            "copolymer": "random copolymer",
            "peptide": "peptide, from its sequence",
            "smiles": "polyamine, from its SMILES",
            "file": "chain file",
        },
        "Example files": titles | {key: f"{titles[key]}, example file" for key in superseded()},
    }


def _described(stated: chains.Stated) -> Description:
    (description,) = chains.descriptions(stated)
    return description


def _example(own: Description, form: Form) -> Described:
    """Read a uniform chain or an example. It has flags if --base or --acid says all of it."""
    description = _changed(own, form)
    system = build(description)
    chain, site = system.chain, system.chain.sites[0]
    uniform = Chain(site, repeats=chain.repeats, bond_length=chain.bond_length)
    if chain != uniform or system.interaction != DEBYE_HUCKEL:
        return Described(description, {})
    flags: Flags = {site.kind: site.pK, "length": chain.repeats, "bond_length": chain.bond_length}
    return Described(description.but(name=None), flags, description.name or "")


def _from_file(form: Form) -> Described:
    """Read the text of a chain file. A peptide or a tree is changed in that text alone."""
    name = form.text("file_name", "chain file")[:80]
    form.idle.add("file_name")
    usual = (EXAMPLES / "polyampholyte.toml").read_text("utf-8")
    with blaming("chain_file"):
        system = parse_chain(form.text("chain_file", usual), name)
    description = describe(system)
    if description.peptide is None and description.bonds is None:
        description = _changed(description, form)
    return Described(description, {}, name, description.peptide or "")


def _changed(own: Description, form: Form) -> Description:
    """Give a linear polymer the page's composition, size and parameters."""
    chain = build(own).chain
    stated: dict[str, Any] = {"chain": own}
    usual = _own_fractions(chain)
    if (fractions := _fractions(form, usual)) != usual:
        stated["composition"] = fractions
    count = "length" if chain.composition or len(chain.sites) == 1 else "repeats"
    size = _by_mass(form, chain, usual="length") or {count: _count(form, count, chain.repeats)}
    with blaming(next(iter(size))):
        sized = _described(stated | size)
    return _with_parameters(sized, form)


def _named_polymer(name: str, form: Form) -> Described:
    """Read a named polymer's size and composition, and the parameters of a plain linear one."""
    flags: Flags = {"polymer": name}
    if "generation" in registry.entry_of(name).takes:
        size: Flags = {"generation": form.within("generation", 4)}
    else:
        usual = _usual_chain(name)
        own = {"secondary": USUAL_SHARES[1]} if usual.is_branched else _own_fractions(usual)
        if name == CARBOXYMETHYLCELLULOSE.name and "fraction_glucose" not in form.given:
            # A glucose may have several carboxyls, which no fraction can say.
            degree = round(1 - own["glucose"], 12)
            if (stated := form.within("substitution", degree)) != degree:
                flags["substitution"] = stated
        elif (fractions := _fractions(form, own)) != own:
            if usual.is_branched:  # each branch point adds one end
                half = round((1 - fractions["secondary"]) / 2, 12)
                fractions |= {"primary": half, "tertiary": half}
            flags["composition"] = fractions
        size = _by_mass(form, usual, usual="molar_mass")
        size = size or {"length": _count(form, "length", DEFAULT_LENGTH)}
    flags |= size
    with blaming(next(iter(size))):
        made = _named(json.dumps(flags))
    if made.pattern is None or made.bonds is not None:  # its parameters are calibrated
        return Described(made, flags)
    changed = _with_parameters(made, form)
    return Described(changed, flags if build(changed) == build(made) else {})


@lru_cache(8)
def _named(flags: str) -> Description:
    """Describe a named polymer once while its conditions move: a tree takes a while to grow."""
    return _described(json.loads(flags))


@cache
def _usual_chain(name: str) -> Chain:
    return registry.polymer(name).chain


def _copolymer(form: Form) -> Described:
    """Read bases, acids and neutral monomers in random order."""
    fractions = _fractions(form, {"base": 0.7, "acid": 0.0})
    present = {kind: fraction for kind, fraction in fractions.items() if fraction > 0}
    if not present:
        raise InputError("give the copolymer some bases or some acids", "missing", "fraction_base")
    length = _count(form, "length", _LENGTH)
    flags: Flags = {kind: form.within(f"pK_{kind}", _USUAL_PK[kind]) for kind in present}
    neutral = max(round(1 - sum(present.values()), 12), 0.0)
    flags |= {"composition": present | {"neutral": neutral}, "length": length}
    contact = _CONTACT if len(present) > 1 else 0.0
    if contact:
        flags["contact_distance"] = contact
    flags["bond_length"] = _bond_length(form, SETTINGS["bond_length"].default, contact)
    with blaming("radius"):
        if (radius := form.optional("radius")) is not None:
            flags["radius"] = radius
            build_interaction(_described(flags))
    return Described(_described(flags), flags, "random copolymer")


def _polyamine(form: Form) -> Described:
    """Read an amine from its SMILES."""
    smiles = form.text("smiles", "NCCCNCCCCNCCCN").strip()
    with blaming("smiles"):
        written_out = describe(build(_described({"smiles": smiles})))
    return Described(written_out, {"smiles": smiles}, _shortened(smiles), smiles)


def _peptide(form: Form) -> Described:
    """Read a peptide. Only an address can state a length, and so ask for the bead model."""
    text = form.text("sequence", (EXAMPLES / "histatin.fasta").read_text("utf-8").strip())
    pairs = (pair.partition("=") for pair in form.text("define").split(",") if pair.strip())
    define = {word.strip(): meaning for word, _, meaning in pairs}
    definitions(define)  # a slip in it is no fault of the sequence
    with blaming("sequence"):
        if is_fasta(text) and (count := len(Records(text))) > 1:
            raise InputError(f"{named('sequence')} holds {count} records; paste one", "one-only")
        record = only_record(text, define)
        sequence = record.peptide()
        if (count := len(sequence.letters)) > MAX_RESIDUES:
            fault = f"{named('sequence')} has {count:,} residues; the limit is {MAX_RESIDUES:,}"
            raise InputError(fault, "too-large")

    is_bead_model = "bond_length" in form.given
    pK_set = form.choice("pK_set", PK_SETS, BEAD_MODEL_SET if is_bead_model else DEFAULT_SET)
    termini = form.choice("termini", ("yes", "no"), "yes") == "yes"
    if sequence.n_cap and sequence.c_cap:
        form.idle.add("termini")

    # A control for each group that is present. The calibrated set gives termini their own pK.
    usual: dict[str, float | None] = dict(PK_SETS[pK_set])
    if pK_set == DEFAULT_SET:
        own = {site.name: site.pK for site in peptides.sites(sequence, pK_set, True, {})}
        usual |= {"n": own.get("N-term"), "c": own.get("C-term")}
    present = {group for group, _ in peptides.named_groups(sequence, termini)}
    moved = {}
    for group, pK in (usual | PHOSPHATES).items():
        if group in present and pK is not None and (value := form.within(f"pK_{group}", pK)) != pK:
            moved[group] = value

    flags: Flags = {"peptide": str(sequence)}
    if sequence.defined:
        flags["define"] = dict(sequence.defined)
    if pK_set != DEFAULT_SET or is_bead_model:
        flags["pK_set"] = pK_set
    flags["pK"] = moved
    if not termini:
        flags["termini"] = False
    if is_bead_model:
        flags["bond_length"] = _bond_length(form, peptides.BOND_LENGTH, peptides.CONTACT_DISTANCE)
    typed = " ".join(text.split())
    title = record.name[:80] or _shortened(typed)
    if title != typed:  # which would show the modifications
        title += _modifications(sequence)
    return Described(_described(flags), flags, title, title if record.name else str(sequence))


def _modifications(peptide: Peptide) -> str:
    """Name the modified residues, as in " (Phospho S30)"."""
    marks = [f"{name} {peptide.letters[at - 1]}{at}" for at, name in peptide.modifications]
    if len(marks) > _MOST_MARKS:
        marks[_MOST_MARKS:] = [f"and {len(marks) - _MOST_MARKS} more"]
    return f" ({', '.join(marks)})" if marks else ""


def _shortened(text: str, most: int = 24) -> str:
    return text if len(text) <= most else f"{text[:most]}…"


def weighed_forms(chain: Chain) -> list[str]:
    """Return the free form, and the salts as which this chain can be weighed."""
    kinds = {site.kind for site in (*chain.sites, chain.ends) if site}
    return [amounts.FREE, *(name for name, salt in amounts.SALTS.items() if salt.kind in kinds)]


def weighed_as(form: Form, chain: Chain) -> dict[str, Any]:
    """Read the argument for a salt. The free form needs none."""
    salt = form.choice("weighed_as", weighed_forms(chain), amounts.FREE)
    return {} if salt == amounts.FREE else {"weighed_as": salt}


def weighing(form: Form, chain: Chain) -> dict[str, Any]:
    """Tell the page whether and as what the chain can be weighed, and its size."""
    has_masses = amounts.has_masses(chain)
    return {"has_masses": has_masses, "forms": weighed_forms(chain), "sizes": _sizes(form, chain)}


def _sizes(form: Form, chain: Chain) -> dict[str, str]:
    """Give the size in each way that "Size given by" offers, so that a change of it converts."""
    if "size" not in form.used:
        return {}
    found = {"length": written(chain.length), "repeats": written(chain.repeats)}
    if math.isfinite(chain.length):
        salt = form.given.get("weighed_as", "")
        salt = salt if salt in weighed_forms(chain) else amounts.FREE
        mass = chain.length * amounts.mean_site_mass(chain, weighed_as=salt)
        found["molar_mass"] = str(round(mass))
    return found


def _by_mass(form: Form, chain: Chain, usual: str) -> Flags:
    """Read `molar_mass` and `weighed_as`, if the size is given so."""
    if not amounts.has_masses(chain):
        return {}
    ways = ("molar_mass", "length")
    implied = next((way for way in ways if way in form.given), usual)
    if form.choice("size", ways, implied) == "length":
        return {}
    return {"molar_mass": form.within("molar_mass", _MOLAR_MASS), **weighed_as(form, chain)}


def _count(form: Form, control: str, default: float) -> float:
    """Read a number of sites or of repeats."""
    number = form.number(control, default)
    low, high = SETTINGS[control].range
    if number != math.inf and not (low <= number <= high and number.is_integer()):
        allowed = f"a whole number from {low} to {high:,}, or inf"
        fault = f"{named(control)} must be {allowed}, not {written(number)}"
        raise InputError(fault, "out-of-range", control)
    return number


def _fractions(form: Form, usual: dict[str, float]) -> dict[str, float]:
    """Read the fractions of these kinds of site, which leave the rest to one other kind."""
    found: dict[str, float] = {}
    for name, default in usual.items():
        control = f"fraction_{name}"
        fraction = form.within(control, default)
        if (total := fraction + sum(found.values())) > 1 + 1e-9:
            if control not in form.faulty:
                fault = f"the fractions add up to {total:g}, more than 1"
                raise InputError(fault, "out-of-range", control)
            fraction = 0.0
        found[name] = fraction
    return found


def _own_fractions(chain: Chain) -> dict[str, float]:
    """Return the fractions of a random copolymer, but for its first kind."""
    if chain.composition is None:
        return {}
    return dict(zip(map(_name, chain.sites[1:]), chain.composition[1:], strict=True))


def _name(site: Site) -> str:
    return site.name or site.kind


def _with_parameters(description: Description, form: Form) -> Description:
    """Give a linear polymer the page's pK values, and its lengths or its constant energies."""
    own = build(description)
    chain = own.chain
    sites = {_name(site): site for site in (*chain.sites, chain.ends) if site}
    usual = {name: site.pK for name, site in sites.items() if site.pK is not None}
    for name, default in usual.items() if len(usual) <= _MOST_SLIDERS else ():
        control = "pK" if len(sites) == 1 else f"pK_{name}"
        sites[name] = replace(sites[name], pK=form.within(control, default))
    changed = description.but(
        pattern=tuple(sites[_name(site)] for site in chain.sites),
        ends=sites[_name(chain.ends)] if chain.ends else None,
    )
    if not own.interaction.has_geometry:
        return changed.but(**{n: form.within(n, getattr(own.interaction, n)) for n in CLUSTER})
    length = _bond_length(form, chain.bond_length, chain.contact_distance)
    with blaming("radius"):
        radius = form.optional("radius", description.radius)
        if radius is None:  # the rest of the field goes with it
            changed = changed.but(**dict.fromkeys((*FIELD, *CLUSTER)))
        changed = changed.but(bond_length=length, radius=radius)
        build_interaction(changed)
    return changed


def _bond_length(form: Form, default: float, contact_distance: float) -> float:
    length = form.within("bond_length", default)
    if length <= contact_distance / 2 and length != default:
        raise InputError(
            f"{named('bond_length')} must be more than {contact_distance / 2:g} nm for this chain, "
            f"whose sites keep {contact_distance:g} nm apart",
            "out-of-range",
            "bond_length",
        )
    return length
