"""Salts, acids, bases and buffers, from their formulas and names to what they consist of.

Whatever is weighed in is neutral, so its protons and hydroxide need no counting: NaOH is sodium,
Na₂HPO₄ is two of sodium and one of phosphate, and electroneutrality says the rest.
"""

import csv
import difflib
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources

from polyion.constants import LN10
from polyion.errors import InputError
from polyion.model import checks
from polyion.model.temperature import pK_shift

MOST_STEPS = 8


@dataclass(frozen=True, init=False)
class Solute:
    """A small acid, base or ion. As a key of `add` it is its neutral form.

    An ion that has no neutral form comes with sodium or chloride.

    Args:
        name: What results and messages call it.
        pK: That of each proton in turn, at 25 °C and zero salt.
        charge: That of the form with all these protons: 0 for acetic acid, and 1 for Tris.
        enthalpy: ΔH of losing each proton, in kJ/mol.
        heat_capacity: ΔC_p likewise, in J/(K mol).
    """

    name: str
    pK: tuple[float, ...]
    charge: int
    enthalpy: tuple[float, ...] = field(repr=False)
    heat_capacity: tuple[float, ...] = field(repr=False)

    def __init__(
        self,
        name: str,
        pK: float | Sequence[float] = (),
        *,
        charge: int = 0,
        enthalpy: float | Sequence[float] = (),
        heat_capacity: float | Sequence[float] = (),
    ) -> None:
        object.__setattr__(self, "name", checks.instance("name", name, str))
        object.__setattr__(self, "charge", checks.whole(f"the charge of {name}", charge, -6, 6))
        given = {"pK": pK, "enthalpy": enthalpy, "heat_capacity": heat_capacity}
        for key, limit in zip(given, (20, 500, 5000), strict=True):
            values = given[key]
            values = tuple(values) if isinstance(values, Iterable) else (values,)
            values = tuple(checks.number(f"the {key} of {name}", v, -limit, limit) for v in values)
            steps = len(values) if key == "pK" else len(self.pK)
            if steps > MOST_STEPS or len(values) not in (0, steps):
                raise InputError(
                    f"{name} takes up to {MOST_STEPS} pK values, and one {key} for each or none",
                    "bad-solute",
                    "add",
                )
            object.__setattr__(self, key, values or (0.0,) * steps)

    @property
    def bare_charge(self) -> int:
        """The charge of the form without any of its protons."""
        return self.charge - len(self.pK)

    def binding(self, temperature: float) -> list[float]:
        """ln K of binding 0, 1, 2 … protons to the bare form, by van 't Hoff with ΔC_p."""
        found = [0.0]
        for pK, heat, capacity in zip(self.pK, self.enthalpy, self.heat_capacity, strict=True):
            found.insert(1, LN10 * (pK + pK_shift(heat, temperature, capacity)))
        return [math.fsum(found[: count + 1]) for count in range(len(found))]


Parts = dict[Solute, float]  # mol of each for a mol of what was weighed


@cache
def table(name: str) -> list[dict[str, str]]:
    """The rows of one of this package's tables."""
    lines = resources.files(__package__).joinpath(name).read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


@cache
def known() -> dict[str, Solute]:
    """Return the solutes of solutes.csv, by name and by formula."""
    rows, found = table("solutes.csv"), {}
    for name in dict.fromkeys(row["name"] for row in rows):
        own = [row for row in rows if row["name"] == name]
        steps = {
            key: [float(row[key] or 0) for row in own if row["pK"]]
            for key in ("pK", "enthalpy", "heat_capacity")
        }
        found[name] = Solute(name, charge=int(own[0]["charge"]), **steps)
        if own[0]["formula"]:
            found[own[0]["formula"]] = found[name]
    return found


def parts_of(solute: str | Solute) -> Parts:
    """Return what a solute consists of, from its formula, its name or its definition."""
    if isinstance(solute, Solute):
        return _neutral(solute)
    text = checks.instance("a solute", solute, str).strip()[:200]
    if "pk" in text.lower().partition("(")[2] or "charge" in text.partition("(")[2]:
        return _neutral(_defined(text))
    bare = re.sub(r"\s*[·.*]\s*\d*\s*H2O$|\s+(anhydrous|[a-z]*hydrate)$", "", _plain(text))
    forms = _names().get(_letters(bare))
    if forms is not None and len(forms) > 1:
        raise InputError(
            f"{text!r} may be {' or '.join(forms)}; say which", "ambiguous-solute", "add"
        )
    if forms is not None:
        return dict(*forms.values())
    if (parts := _of_formula(bare)) is not None:
        return parts
    spelt = {_letters(name): name for forms in _names().values() for name in forms}
    spelt |= {_letters(name): name for name in _USUAL_FORMULAS}
    near = _as_usual_salts(bare) or [
        spelt[name] for name in difflib.get_close_matches(_letters(text), spelt, 3)
    ]
    hint = f"did you mean {' or '.join(near)}? " if near else ""
    raise InputError(
        f"unknown solute {text!r}: {hint}a solute of your own is written as "
        "bicine(pK 8.33, charge 0), with the charge of its acid form",
        "unknown-name",
        "add",
    )


def _as_usual_salts(text: str) -> list[str]:
    """List the usual compounds of an ion that was named alone, such as calcium, Ca or Ca2+."""
    ion = known().get(name := re.sub(r"\d?[+-]+$", "", text)) or known().get(name.lower())
    return [formula for formula in _USUAL_FORMULAS if ion in (_of_formula(formula) or {})][:3]


def _neutral(solute: Solute) -> Parts:
    """The solute with the fewest counterions that leave it a neutral form."""
    parts = {solute: 1.0}
    if solute.bare_charge > 0:
        parts[known()["Cl"]] = solute.bare_charge
    elif solute.charge < 0:
        parts[known()["Na"]] = -solute.charge
    return parts


def _defined(text: str) -> Solute:
    """Read a definition such as `bicine(pK 1.8 8.33, charge +1, enthalpy 0 26)`."""
    name, _, inside = text.removesuffix(")").partition("(")
    stated: dict[str, list[float]] = {}
    try:
        for item in re.split("[,;]", inside.replace("−", "-")):
            key, *values = re.split(r"[\s=:/]+", item.strip())
            stated["pK" if key.lower() in ("pk", "pka") else key] = list(map(float, values))
        (charge,) = stated.pop("charge")
        return Solute(name.strip(), charge=charge, **stated)  # type: ignore[arg-type]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{text!r} must be written as name(pK 2.3 9.6, charge +1, enthalpy 4 44), with the "
            "charge of its acid form, and the enthalpies in kJ/mol or left out",
            "bad-solute",
            "add",
        ) from None


_USUAL_FORMULAS = (
    *("NaCl", "KCl", "CaCl2", "MgCl2", "NaOH", "KOH", "HCl", "H3PO4", "NaH2PO4", "Na2HPO4"),
    *("KH2PO4", "K2HPO4", "NaHCO3", "Na2CO3", "NaNO3", "CuSO4", "ZnCl2"),
)
_SPELLINGS = {"OAc": "CH3COO", "AcO": "CH3COO", "CH3CO2": "CH3COO", "NH3": "NH4OH", "CO2": "H2CO3"}


def _plain(text: str) -> str:
    return text.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold()).replace("sulph", "sulf")


def _of_formula(text: str) -> Parts | None:
    """Read a neutral compound of known ions, H and OH; any other text gives None."""
    for spelling, usual in _SPELLINGS.items():
        text = text.replace(spelling, usual)
    charges = {"OH": -1, "H": 1, "NH4": 1} | {
        row["formula"]: known()[row["name"]].bare_charge
        for row in table("solutes.csv")
        if row["formula"] not in ("", "NH4")
    }
    ion = "|".join(sorted(charges, key=len, reverse=True))
    group = rf"(?:({ion})|\(((?:(?:{ion})\d?)+)\))(\d?)"
    if not re.fullmatch(f"(?:{group})+", text):
        return None
    counts: Counter[str] = Counter()
    for single, bracketed, times in re.findall(group, text):
        for name, own in re.findall(rf"({ion})(\d?)", single or bracketed):
            counts[name] += int(own or 1) * int(times or 1)
    if sum(charges[name] * count for name, count in counts.items()):
        return None
    return {known()[name]: float(count) for name, count in counts.items() if name in known()}


_ACIDS = {
    "chloride": "hydrochloric",
    "bromide": "hydrobromic",
    "nitrate": "nitric",
    "perchlorate": "perchloric",
    "trifluoroacetate": "trifluoroacetic",
    "sulfate": "sulfuric",
    "acetate": "acetic",
    "phosphate": "phosphoric",
    "citrate": "citric",
    "borate": "boric",
    "carbonate": "carbonic",
    "succinate": "succinic",
}
_PREFIXES = ("mono", "di", "tri")


@cache
def _names() -> dict[str, dict[str, Parts]]:
    """Map the letters of a name to each thing that it may mean, under its own full name."""
    solutes, found = known(), {}

    def enter(parts: Parts, name: str, *others: str) -> None:
        found.update({_letters(spelling): {name: parts} for spelling in (name, *others)})

    cations = {n: solutes[n].charge for n in ("sodium", "potassium", "lithium", "ammonium")}
    cations |= dict.fromkeys(("calcium", "magnesium", "copper", "zinc"), 2)
    for cation in cations:
        enter({solutes[cation]: 1}, f"{cation} hydroxide")
    enter({solutes["ammonium"]: 1}, "ammonia")
    for anion in (*_ACIDS, "iodide"):
        own, valence = solutes[anion], -solutes[anion].bare_charge
        enter({own: 1}, f"{_ACIDS.get(anion, 'hydroiodic')} acid")
        for cation, charge in cations.items():
            common = math.gcd(charge, valence)
            enter({solutes[cation]: valence // common, own: charge // common}, f"{cation} {anion}")
            forms = {
                f"{_PREFIXES[count]}{cation} {anion}": {solutes[cation]: count + 1.0, own: 1.0}
                for count in range(valence if charge == 1 and valence > 1 else 0)
            }
            for name, parts in forms.items():
                enter(parts, name)
            if forms and anion == "carbonate":
                enter({solutes[cation]: 1, own: 1}, f"{cation} bicarbonate")
            elif forms and anion != "sulfate":  # the plain name is used for each of them
                found[_letters(f"{cation} {anion}")] = forms

    for name, own in solutes.items():
        if name == own.name and own.pK and name not in (*_ACIDS, "ammonium"):
            enter({own: 1}, name, f"{name} base", f"{name} free acid")
            if own.charge > 0:
                enter({own: 1, solutes["Cl"]: 1}, f"{name}-HCl", f"{name} hydrochloride")
            for metal, cation in (("Na", "sodium"), ("K", "potassium")) if own.bare_charge else ():
                spellings = (f"{metal}-{name}", f"{cation} {name}", f"{name} {cation} salt")
                enter({own: 1, solutes[metal]: 1}, f"{name}-{metal}", *spellings)
    return found
