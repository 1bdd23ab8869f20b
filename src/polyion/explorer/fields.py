"""The page's fields: where each setting stands, and what the script needs to make its control.

Labels, units, ranges and sliders come from `settings.py`. A view may word one in its own way.
"""

import re
from dataclasses import replace
from typing import Any

from polyion.model.pk_sets import PK_SETS
from polyion.settings import SETTINGS, Setting, Slider, names

Spec = dict[str, Any]

_DIVALENT = {
    f"{name}_mM": replace(SETTINGS[name], unit="mmol/L", page_range=(0, 2000))
    for name in ("divalent_cations", "divalent_anions")
}
# The settings that the page alone has, or has under another name.
_OWN = {
    "sequence": SETTINGS["peptide"],
    "chain_file": SETTINGS["chain"],
    "chain": SETTINGS["polymer"],
    "part": SETTINGS["run"],
    "set": SETTINGS["number"],
    "size": Setting("Size given by", "", choices={"molar_mass": "molar mass", "length": "length"}),
    "celsius": Setting(SETTINGS["temperature"].label, "", "°C", page_range=(-20, 110)),
    "pH_min": Setting("From pH", "", page_range=(-2, 15)),
    "pH_max": Setting("To pH", "", page_range=(-1, 16)),
    "pH_step": Setting("pH step", "", page_range=(0.05, 1)),
    "show": Setting("Show", ""),
    "medium": Setting(
        "The chain is in",
        "",
        choices={"solution": "a salt solution", "beaker": "a closed beaker", "gel": "a gel"},
    ),
    "crosslinker_fraction": replace(
        SETTINGS["crosslinker_fraction"], unit="mole fraction", slider=Slider(0.001, 0.05)
    ),
    "solver": Setting("Charge from", ""),
    "per_set": Setting("A pK for each set", "", choices={"pK": "yes"}, hint="no, one for all"),
    "substitution": replace(
        SETTINGS["substitution"], unit="carboxyls a glucose", slider=Slider(0.1, 3, 0.05)
    ),
    **_DIVALENT,
}
# The control that stands for a setting of the library which has none of its own name.
_CONTROL_OF = {
    "peptide": "sequence",
    "pH_range": "pH_min",
    "free": "model",
    "run": "part",
    "number": "set",
    "uncharged_concentration": "synthesis_concentration",
    **{name.removesuffix("_mM"): name for name in _DIVALENT},
}
_WITHOUT_A_FIELD = {
    "free": "“fit”",
    "bounds": "the command's --bounds",
    "pH_range": "“From pH” and “To pH”",
    "composition": "the fraction under “Chain”",
}
_RESIDUES = {
    **{"D": "Asp", "E": "Glu", "H": "His", "C": "Cys", "Y": "Tyr", "K": "Lys", "R": "Arg"},
    **{"pS": "phospho-Ser", "pT": "phospho-Thr", "pY": "phospho-Tyr"},
    **{"n": "N-terminus", "c": "C-terminus"},
}
_SITES = {
    "primary": "primary amines",
    "secondary": "secondary amines",
    "neutral": "neutral monomers",
}
_BINDING = {"one_site": "on one site", "two_sites": "between two sites"}
_ROUND = (1, 1.1, 1.2, 1.3, 1.5, 1.7, 2, 2.2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9)

# The settings of a system that the page takes. One that has no special control gets a plain one.
OF_A_SYSTEM = {
    group: [name for name in names(group) if SETTINGS[name].page_range]
    for group in ("geometry", "field", "cluster", "reservoir", "solvent")
}
_FITTABLE: Spec = {"fittable": True}
_BY_WEIGHT: Spec = {"hint": "or by weight"}
_ALSO_HOLDS: Spec = {
    "lines": 1,
    "help": "In place of the ionic strength, as in NaCl=0.15, HEPES=0.01; none is water",
}
_OF_THE_DATA: Spec = {"hint": "the data's"}
_TARGETS: Spec = {"hint": "such as 5 7.4"}

# By view and by its section. With each setting stands what it has beside its declaration.
VIEWS: dict[str, dict[str, dict[str, Spec]]] = {
    "explore": {
        "chain": {
            "chain": {},
            "sequence": {"lines": 3, "help": "Such as Ac-GKpSG-NH2, K10, ProForma or FASTA"},
            "define": {"lines": 1, "help": "Such as Orn=base:10.5, Nle=L, n=free"},
            "smiles": {"lines": 2, "help": "An aliphatic amine, such as NCCN(CCN)CCN"},
            "chain_file": {
                "lines": 7,
                "loads": ".toml",
                "help": "It holds no salt, pH or force, and calcium only with a radius: "
                "check the conditions",
            },
            "pK_set": {"options": {name: name for name in PK_SETS}},
            "termini": {"options": {"yes": "as written", "no": "both capped"}},
            **{name: {} for name in ("size", "molar_mass", "weighed_as", "repeats", "generation")},
            "substitution": {},
            "length": {"help": "inf is an endless chain"},
        },
        "parameters": {
            "pK": {},
            **{name: {} for group in OF_A_SYSTEM.values() for name in group},
            "radius": {
                "help": "A real polymer has 0.5 to 0.8. It chooses the Poisson–Boltzmann field"
            },
        },
        "conditions": {
            "medium": {},
            "pH": {},
            "ionic_strength": {},
            "divalent_cations_mM": {
                "help": "Count it in the ionic strength: 0.003 for each mmol/L"
            },
            "mass_concentration": {"hint": "dilute"},
            "site_concentration": {"hint": "dilute"},
            "force": {},
            "add": {"lines": 1, "help": "Totals, as in NaCl=0.15, CaCl2=0.002, HEPES=0.01"},
            "binds": {
                "lines": 1,
                "hint": "the chain's own constants",
                "help": "log K, as in Ca.one_site=1.2, Ca.two_sites=2",
            },
        },
        "gel": {"crosslinker_fraction": {}, "synthesis_concentration": {}},
        "measured": {name: {} for name in names("gel") if name.startswith("measured_")},
        "simulation": {"divalent_anions_mM": {}, "precision": {}},
        "more": {name: {} for name in ("pH_min", "pH_max", "pH_step", "celsius")},
        "show": {"show": {}},
    },
    # In Fit, a chain has Explore's section "chain" with these changes; the vessel has its own form.
    "sample": {"chain": {"celsius": {}, "weighed_as": {"label": "Molar mass is of"}}},
    "fit": {
        "part": {"part": {"options": {}}},
        "reading": {
            "pH_min": {"hint": "lowest"},
            "pH_max": {"hint": "highest"},
            "skip_lines": {"hint": "such as 7 39-110", "wide": True},
            **{name: {} for name in ("decimal", "encoding")},
        },
        "kind": {
            "kind": {
                "options": {"": "choose…", **SETTINGS["kind"].choices, "chain": "another chain"}
            }
        },
        "sample": {
            "length": {"hint": "file's, or inf"},
            "ionic_strength": {"hint": "the file's"},
            "celsius": {"hint": "25"},
            "pH": {},
        },
        "raw": {
            "initial_volume": {},
            "titrant_concentration": {},
            "site_concentration": _FITTABLE,
            "mass_concentration": _BY_WEIGHT,
            "site_mass": {},
            "weighed_as": {},
            "initial_acid": _FITTABLE,
            "add": _ALSO_HOLDS,
            "E0": {},
            "slope": {},
        },
        "corrections": {
            "ph_offset": _FITTABLE,
            "carbonate": _FITTABLE,
            **{name: {} for name in ("first_reading", "volumes", "back_titrant_concentration")},
            "turn_volume": {"hint": "where it turns"},
            **{name: {} for name in ("pH_scale", "pKw")},
        },
        "model": {"model": {}},
        "sets": {"per_set": {}},
        "ions": {name: {"hint": "0"} for name in _DIVALENT},
        "parameters": dict.fromkeys(
            ("pK", *names("fitted", "geometry", "field", "cluster")), _FITTABLE
        ),
    },
    "dose": {
        "solution": {
            "initial_volume": {},
            "site_concentration": {},
            "mass_concentration": _BY_WEIGHT,
            **{name: {} for name in ("site_mass", "weighed_as", "initial_acid", "ionic_strength")},
            "add": _ALSO_HOLDS,
        },
        "titrant": {
            "pH": {"label": "Target pH", **_TARGETS},
            "titrant_concentration": {"label": "Acid or base"},
            "solver": {
                "options": {
                    "exact": "the live curve",
                    "all-pairs": "simulation",
                    "explicit-ions": "explicit ions",
                }
            },
        },
        "corrections": {name: {} for name in ("carbonate", "ph_offset", "pH_scale", "pKw")},
    },
    "prediction": {
        "where": {
            "pH": {"label": "At pH", **_TARGETS},
            "ionic_strength": _OF_THE_DATA,
            "length": _OF_THE_DATA,
            "set": {},
        }
    },
}


def listed(view: str, *sections: str) -> dict[str, Spec]:
    """Return the settings in these sections of a view, or else in all, with their own wording."""
    own = VIEWS[view]
    return {name: spec for section in sections or own for name, spec in own[section].items()}


def declared(name: str) -> Setting:
    """Return the declaration behind a control, or behind a parameter such as `amine.pK`."""
    if name in _OWN or name in SETTINGS:
        return _OWN.get(name) or SETTINGS[name]
    what, site = _of_a_site(name)
    if not site:
        return Setting(name, "")
    if what == "fraction":
        return replace(SETTINGS["composition"], label=f"Fraction of {_SITES.get(site, site)}")
    if what in _BINDING:
        return Setting(f"log K of {site} {_BINDING[what]}", "")
    called = site if "." in name else (_RESIDUES | _SITES).get(site, site)
    return replace(SETTINGS["pK"], label=f"pK of {called}")


def control_of(setting: str | None) -> str | None:
    """Return the control beside which a message about this setting belongs."""
    return _CONTROL_OF.get(setting or "", setting)


def spelling(view: str, setting: str, value: str | None) -> str:
    """Spell a setting by its label in this view, with any value."""
    if setting == "columns" and value and "=" in value:
        places = (pair.partition("=") for pair in value.split(","))
        return " and ".join(
            f"“not used” above the {role}" if number == "none" else f"{role} above column {number}"
            for role, _, number in places
        )
    if setting == "model" and value and "," in value:
        # The command ranks the model that was tried beside the others. The page fits one at a time.
        others = (f"“{declared(setting).choices[name]}”" for name in value.split(",")[1:])
        return f"{' or '.join(others)} under “{declared(setting).label}”"
    if setting == "free" and value:
        return "“fit” ticked beside " + ", ".join(
            f"“{declared(n).label}”" for n in value.split(",")
        )
    if setting == "fix" and value:
        name, _, held = value.partition("=")
        return f"“{declared(name).label}” set to {held}, with “fit” unticked"
    if setting in _WITHOUT_A_FIELD:
        return _WITHOUT_A_FIELD[setting] + (f" for {value}" if value else "")
    own = declared(setting)
    label = listed(view).get(setting, {}).get("label", own.label)
    return f"“{label}”" if value is None else f"“{label}” set to {own.choices.get(value, value)}"


def of_views() -> dict[str, dict[str, Spec]]:
    """Describe every field of each view, for the script. Explore alone has sliders."""
    return {
        view: {
            name: _spec(name, section, slides=view == "explore") | own
            for section, settings in sections.items()
            for name, own in settings.items()
        }
        for view, sections in VIEWS.items()
    }


def of_sites(wanted: list[str]) -> dict[str, Spec]:
    """Describe those of these fields that are named after a site, and so follow the chain."""
    found = {}
    for name in wanted:
        what, site = _of_a_site(name)
        if site and "." in name:
            found[name] = _spec(name, "parameters", slides=False) | _FITTABLE
            if what == "fraction":  # its box is among those of the chain
                found[name]["tick_only"] = True
        elif site and what == "fraction":
            found[name] = _spec(name, "chain", slides=True)
        elif site:
            found[name] = _spec(name, "groups" if site in _RESIDUES else "parameters", slides=True)
    return found


def _of_a_site(name: str) -> tuple[str, str]:
    """Split Explore's `pK_amine` or a fit's `amine.pK` into "pK" and the site, if it is one."""
    if found := re.fullmatch(r"(.+)\.(pK|fraction|one_site|two_sites)", name):
        return found[2], found[1]
    found = None if name in SETTINGS else re.fullmatch(r"(pK|fraction)_(.+)", name)
    return (found[1], found[2]) if found else ("", "")


def _spec(name: str, section: str, *, slides: bool) -> Spec:
    own = declared(name)
    spec: Spec = {"group": section, "label": own.label, "unit": own.unit, "hint": own.hint}
    if own.choices:  # a hint is then the option that leaves it unstated
        spec["options"] = ({"": own.hint} if own.hint else {}) | dict(own.choices)
    if slides and own.slider:
        spec["stops"] = _stops(own, own.slider)
    return spec


def _stops(setting: Setting, slider: Slider) -> list[float | str]:
    """List round values for a slider to run over, so that an arrow key always reaches the next."""
    low, high, step = slider
    if step:
        return [round(low + step * place, 6) for place in range(round((high - low) / step) + 1)]
    values = [float(f"{digits}e{power}") for power in range(-6, 7) for digits in _ROUND]
    values = [value for value in values if low <= value <= high]
    if setting.kind is int:  # a length, which may be endless
        return [*dict.fromkeys(int(value + 0.5) for value in values), "Infinity"]
    return [0, *values] if setting is SETTINGS["force"] else [*values]
