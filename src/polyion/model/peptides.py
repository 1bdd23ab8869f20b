"""From one-letter text to sites."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from polyion.errors import InputError, unknown, warn
from polyion.model import checks
from polyion.model.site import Site

# Charges sit on side chains, further apart than the backbone's 0.38 nm: see docs/sequences.md.
BOND_LENGTH = 0.7
CONTACT_DISTANCE = 0.5
DEFAULT_SET = "nozaki1967"

# As compiled by pyMBE; n and c are the termini.
_GROUPS = "DEHCYKRnc"
_VALUES = {
    # doi:10.1016/S0076-6879(67)11088-4
    "nozaki1967": (4.0, 4.4, 6.3, 9.5, 9.6, 10.4, 12.0, 7.5, 3.8),
    # doi:10.1110/ps.051840806
    "thurlkill2006": (3.67, 4.25, 6.54, 8.55, 9.84, 10.4, None, 8.0, 3.67),
    # doi:10.1007/s10858-014-9862-y
    "platzer2014": (3.86, 4.34, 6.45, 8.49, 9.76, 10.34, 13.9, 8.23, 3.55),
    # doi:10.1146/annurev-biophys-083012-130351
    "hass2015": (4.0, 4.4, 6.8, 8.3, 9.6, 10.4, 13.5, 8.0, 3.6),
    # CRC Handbook of Chemistry and Physics, 72nd edition
    "crc1991": (3.65, 4.25, 6.0, 8.18, 10.07, 10.54, 12.48, 8.0, 3.6),
}
PK_SETS = {name: dict(zip(_GROUPS, values, strict=True)) for name, values in _VALUES.items()}
_ACIDS = "DECYc"
_LETTERS = "ACDEFGHIKLMNPQRSTVWY"
_NAMES = "Ala Cys Asp Glu Phe Gly His Ile Lys Leu Met Asn Pro Gln Arg Ser Thr Val Trp Tyr"
_ONE_LETTER = dict(zip(_NAMES.split(), _LETTERS, strict=True))
_TERMINI = {"n": "N-term", "c": "C-term"}


class Record(NamedTuple):
    """One sequence, in capitals, and its FASTA header without the `>`."""

    header: str
    letters: str


def records(text: str) -> list[Record]:
    """The sequences in FASTA or plain text, without spaces, position numbers or a final `*`."""
    found: list[tuple[str, list[str]]] = []
    # Files that were joined together keep a byte-order mark at each seam.
    for line in map(str.strip, re.split(r"\r\n?|\n", re.sub("[\ufeff\u200b\x1a]", "", text))):
        if line.startswith(">"):
            found.append((line[1:].strip(), []))
        elif line and not line.startswith((";", "#")) and line not in ("ORIGIN", "//"):
            if not found:
                found.append(("", []))
            found[-1][1].append(line)
    if not found:
        raise InputError("sequence is empty; give one-letter codes such as DSHAKRHHGY")
    return [_record(header, " ".join(lines)) for header, lines in found]


def _record(header: str, text: str) -> Record:
    letters = re.sub(r"[\s0-9]", "", text).removesuffix("*")
    where = f"record {header!r}" if header else "sequence"
    if not letters:
        raise InputError(f"{where} has no residues")
    _check_not_three_letter(where, text)
    if bad := re.search(f"[^{_LETTERS}{_LETTERS.lower()}]", letters):
        raise InputError(
            f"{where}: unknown letter {bad[0]!r} at position {bad.end()}; "
            f"allowed are the one-letter codes {_LETTERS}"
        )
    return Record(header, letters.upper())


def _check_not_three_letter(where: str, text: str) -> None:
    """Most three-letter codes also spell one-letter text: ALA is three residues."""
    words = re.findall("[A-Za-z]+", text)
    codes = re.findall(".{1,3}", "".join(words))
    if codes and all(code.title() in _ONE_LETTER for code in codes):
        meant = "".join(_ONE_LETTER[code.title()] for code in codes[:30]) + "…" * (len(codes) > 30)
        if codes[0].istitle() or (len(words) > 1 and words == codes):
            raise InputError(f"{where} is in three-letter codes; give one-letter codes: {meant}")
        warn(f"{where} is read as one-letter text; if it is three-letter codes, write {meant}")


def sites(letters: str, pK_set: str, termini: bool, overrides: Mapping[str, float]) -> list[Site]:
    """One site for each residue, named like `E13`, between the termini if they are charged."""
    if checks.instance("pK_set", pK_set, str) not in PK_SETS:
        raise unknown("pK_set", pK_set, PK_SETS)
    groups = [(letter, f"{letter}{position}") for position, letter in enumerate(letters, 1)]
    if termini:
        groups = [("n", _TERMINI["n"]), *groups, ("c", _TERMINI["c"])]
    checks.instance("termini", termini, bool, np.bool_)
    values = dict(PK_SETS[pK_set])
    residues = {name for group, name in groups if group in values}
    for key, value in checks.instance("pK", overrides, Mapping).items():
        if key not in values and key not in residues:
            raise InputError(
                f"pK: {key!r} names no titratable group; allowed are {', '.join(_GROUPS)}, "
                "or such a residue of this sequence with its position, as in H12"
            )
        values[key] = checks.number(f"pK of {key}", value, -checks.MAX_PH, checks.MAX_PH)

    def site(group: str, name: str) -> Site:
        if group not in values:
            return Site.neutral(name=name)
        pK = values.get(name, values[group])
        if pK is None:
            raise InputError(
                f"pK_set {pK_set!r} has no value for {group} at position {name[1:]}; "
                f"choose another set or override the pK of {group}"
            )
        return Site.acid(pK, name=name) if group in _ACIDS else Site.base(pK, name=name)

    return [site(group, name) for group, name in groups]
