"""From a chain file to a `Description`."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import replace

from polyion.constants import GAS_CONSTANT, LN10
from polyion.errors import InputError, literal_pairs, named, spelt, unknown
from polyion.files.chains import keys
from polyion.files.chains.keys import NEWEST_VERSION, TOP_LEVEL, Toml
from polyion.files.chains.site_tables import read_composition, read_pattern, read_sites, site_named
from polyion.files.chains.version_1 import as_in_version_1
from polyion.files.text import FilePath, read_text
from polyion.model import checks
from polyion.model.amines import USUAL_SALT
from polyion.model.description import CLUSTER, FIELD, RESERVOIR, SOLVENT, TREE, Description, build
from polyion.model.polymers import registry
from polyion.model.site import Site
from polyion.model.solvent import WATER, log_activity_coefficient
from polyion.model.system import System, repeat_warnings

_MODELS = ("debye-huckel", "cluster", "polyamine", "poisson-boltzmann")
# What people type or paste, and TOML refuses without saying why.
_SLIPS = {
    r"=\s*-?\d+,\d": "numbers take a decimal point",
    r"=\s*[“”„‘’]": 'text takes straight quotes, as in "base"',
    r"=\s*−": "a negative number takes the keyboard's hyphen",
    r"(?m)^```": "the lines of ``` are not part of it",
    "\u00a0": "the file has no-break spaces, which TOML allows only in quotes",
    r'"format":\s*"polyion fit"': "it is a saved fit, whose chain must be saved on its own",
}
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
# The parser's memory grows as the square of a key's parts. No key of ours has more than four.
_MOST_DOTS = 8
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{_MOST_DOTS}}}")


def read_chain(path: FilePath) -> System:
    """Read a TOML chain file, for any function that takes a `Chain`.

    The result has `chain`, `interaction`, `solvent`, `name` and `warnings`.
    """
    _, system = _parse(_text(path, lambda name: f'polymer("{name}")'), path)
    return system


def read_description(path: FilePath) -> Description:
    """Read what a sound chain file states, for other settings to override."""
    description, _ = _parse(_text(path, lambda name: named("polymer", name)), path)
    return description


def parse_chain(text: str, source: str) -> System:
    """Read the text of a chain file; `source` names it in messages."""
    _, system = _parse(text, source)
    return system


def _as_key(setting: str, value: str | None) -> str:
    """Spell a setting as a line of a chain file."""
    if value is None:
        return setting
    pairs = literal_pairs(value, " = ")
    return f"{setting} = {{ {pairs} }}" if pairs else f"{setting} = {value}"


def _parse(text: str, path: FilePath) -> tuple[Description, System]:
    file = _load(text, path)
    try:
        with spelt(_as_key):
            description = _description(file)
            system = build(description)
    except InputError as error:
        raise error.at(str(path)) from None
    repeat_warnings(system)  # here too, since a caller may go on with `chain` alone
    return description, system


def _text(path: FilePath, by_name: Callable[[str], str]) -> str:
    """Read the file. If a polymer's name was meant, `by_name` says how to ask for it."""
    try:
        return read_text(path)
    except InputError as error:
        entry = registry.find(str(path).removesuffix(".toml"))
        if entry is None:
            raise
        hint = f"for {entry.title}, use {by_name(entry.name)}"
        if entry.name == "linear-pei":  # the plain name is used for both
            hint += "; the branched polymer is branched-pei"
        raise InputError(f"{error}; {hint}", error.code, "chain") from None


def _load(text: str, path: FilePath) -> Toml:
    text = re.sub(r"\r\n?", "\n", text)
    if not text.strip():
        raise InputError(
            f"{path} is empty; the examples have chain files to start from", "empty-file", "chain"
        )
    bare = _TEXT_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    if deep := _DEEP_KEY.search(bare):
        line = bare.count("\n", 0, deep.start()) + 1
        raise InputError(
            f"{path}, line {line}: a key has more than {_MOST_DOTS} parts, which no chain file "
            "needs; if it is text, put it in quotes",
            "damaged-file",
            "chain",
        )
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hints = [hint for slip, hint in _SLIPS.items() if re.search(slip, text)]
        raise InputError(
            "; ".join([f"{path} is not valid TOML: {error}", *hints]), "damaged-file", "chain"
        ) from None


def _description(file: Toml) -> Description:
    """A key that is not named here is the setting of the same name."""
    version = _version(file)
    _check_top_level(file, version)
    settings = dict(file)
    del settings["format_version"]
    solvent = keys.as_table("[solvent]", settings.pop("solvent", {}))
    later = tuple(name for name in SOLVENT if name not in keys.SOLVENT_1)
    keys.check_known_to_version("[solvent]", solvent, version, keys.SOLVENT_1, later)
    settings.update(solvent)
    interaction = keys.as_table("[interaction]", settings.pop("interaction", {}))
    if "smiles" in file and interaction:
        interaction = _of_a_smiles(interaction)
    if interaction.get("model") == "poisson-boltzmann" or "radius" in (*file, *interaction):
        settings.update(_field(interaction, file, version))
    else:
        settings.update(_energies(interaction))
    if "warnings" in file:
        settings["warnings"] = _warnings(file["warnings"])

    if "smiles" in file:
        return Description(**settings)
    if "peptide" in file:
        if settings.get("temperature", WATER.temperature) != WATER.temperature:
            settings.setdefault("enthalpies", False)  # as such a file has always been read
        peptide = Description(**settings)
        return as_in_version_1(peptide) if version == 1 else peptide

    keys.require(TOP_LEVEL, file, ["sites"])
    sites = read_sites(settings.pop("sites"), version)
    if "amine_energies" in settings and all(site.enthalpy is None for site in sites.values()):
        sites = {name: _as_all_enthalpy(site) for name, site in sites.items()}
    if "composition" in file:
        keys.require("a random copolymer", file, ["repeats"])
        settings["pattern"], settings["composition"] = read_composition(file["composition"], sites)
    else:
        keys.require(TOP_LEVEL, file, ["pattern"])
        settings["pattern"] = read_pattern(file["pattern"], sites)
    if "ends" in file:
        settings["ends"] = site_named(file["ends"], sites)
    return Description(**settings)


def _as_all_enthalpy(site: Site) -> Site:
    """A polyamine's file that has no enthalpies means that each site's free energy is one."""
    if site.pK is None:
        return site
    for_concentrations = site.pK + float(log_activity_coefficient(WATER, USUAL_SALT))
    enthalpy = 1e-3 * GAS_CONSTANT * WATER.temperature * LN10 * for_concentrations
    return replace(site, enthalpy=min(max(round(enthalpy, 3), -200), 200))


def _version(file: Toml) -> int:
    version = checks.whole("format_version", file.get("format_version", NEWEST_VERSION), 1, 999)
    if version > NEWEST_VERSION:
        raise InputError(
            f"format_version is {version}, and this polyion reads up to {NEWEST_VERSION}; "
            "a newer file needs a newer polyion",
            "newer-version",
            "format_version",
        )
    return version


def _check_top_level(file: Toml, version: int) -> None:
    keys.check_known_to_version(TOP_LEVEL, file, version, keys.KEYS_1, keys.NEW_KEYS)
    if "format_version" not in file:
        needed = 2 if "peptide" in file or file.keys() & keys.NEW_KEYS else 1
        raise InputError(
            f"add format_version = {needed} as the first line", "missing", "format_version"
        )
    of_sites = {*keys.POLYMER_KEYS, *TREE, "composition"}
    if "smiles" in file:
        chosen, foreign = "a SMILES", file.keys() & {*of_sites, *keys.PEPTIDE_KEYS}
    elif "peptide" in file:
        chosen, foreign = "a peptide", file.keys() & of_sites
    elif "composition" in file:
        chosen, foreign = "a composition", file.keys() & {*keys.PEPTIDE_KEYS, *TREE, "pattern"}
    else:
        chosen, foreign = "a pattern", file.keys() & keys.PEPTIDE_KEYS
    if foreign:
        raise InputError(f"{min(foreign)} does not go with {chosen}", "conflict", min(foreign))


def _of_a_smiles(interaction: Toml) -> Toml:
    if interaction.get("model", "polyamine") != "polyamine":
        raise InputError('a SMILES has model = "polyamine", and no other', "conflict", "model")
    return {**interaction, "model": "polyamine"}


def _energies(table: Toml) -> Toml:
    """Return the constant energies of [interaction]: none for Debye–Hückel."""
    energies = dict(table)
    keys.check_known("[interaction]", energies, ("model", *CLUSTER))
    model = energies.pop("model", None)
    if model is not None and model not in _MODELS:
        raise unknown("interaction model", str(model), _MODELS, "model")
    if model == "polyamine":
        return {"amine_energies": True, **energies}
    if model == "debye-huckel" and energies:
        raise InputError(f'{min(energies)} needs model = "cluster"', "conflict", min(energies))
    if model == "cluster" or energies:
        keys.require("[interaction]", energies, ["nearest"])
    return energies


def _field(table: Toml, file: Toml, version: int) -> Toml:
    """Read [interaction] for a chain with a radius. Its keys may stand above it too."""
    settings = dict(table)
    allowed = (*CLUSTER, *FIELD, *RESERVOIR)
    keys.check_known_to_version("[interaction]", settings, version, ("model",), allowed)
    model = settings.pop("model", "poisson-boltzmann")
    if model != "poisson-boltzmann" and not file.get("explicit_ions"):
        raise InputError(
            f'radius needs model = "poisson-boltzmann", not {model!r}', "conflict", "radius"
        )
    for key in settings.keys() & file.keys():
        raise InputError(
            f"{key} stands twice: above the first [table], and in [interaction]", "named-twice", key
        )
    keys.require('model = "poisson-boltzmann"', file | settings, ["radius"])
    return settings


def _warnings(texts: object) -> tuple[str, ...]:
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise InputError(
            'warnings must be a list of texts, as in warnings = ["a poor fit"]',
            "wrong-type",
            "warnings",
        )
    return tuple(texts)
