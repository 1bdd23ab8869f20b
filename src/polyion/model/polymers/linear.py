"""The linear polymers that have a name, with the origin of each parameter."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from polyion.model import checks
from polyion.model.amines import nitrogen_enthalpy
from polyion.model.description import Description, build
from polyion.model.polymers.entry import (
    ESTIMATE,
    FROM_POLYAMINES,
    Caveat,
    NamedPolymer,
    Wanted,
    sized,
)
from polyion.model.site import METALS, Site


class Known(NamedTuple):
    """A parameter's value, the range in which it may lie, and where both come from."""

    value: float
    low: float
    high: float
    origin: str


class Metals(NamedTuple):
    """log K at zero salt of each metal on one site and between two, and where they come from."""

    log_K: dict[str, Any]
    origin: str


# By each polymer's name: ΔH in kJ/mol of losing a proton, and the small molecule that has it.
ENTHALPIES = {
    "polyacrylic-acid": (-3.2, "isobutyric acid"),
    "polymethacrylic-acid": (-2.8, "pivalic acid"),
    **dict.fromkeys(
        ("hyaluronan", "alginate", "pectin", "carboxymethylcellulose"), (-0.4, "acetic acid")
    ),
    "chitosan": (42.9, "glycinamide"),
    "polyallylamine": (58.2, "isobutylamine"),
    "polyvinylamine": (58.7, "s-butylamine"),
    "pdmaema": (40.2, "N,N-dimethylbutylamine"),
    "polyphosphate": (-6.1, "pyrophosphoric acid"),
}
ACETATE = {"Ca": 1.18, "Mg": 1.26, "Cu": 2.21, "Zn": 1.57}
# Glutarate's are 1.18, 1.2 and 2.37 at 0.1 mol/L, where Davies's equation takes 0.86 off them.
_GLUTARATE = {"Ca": 2.04, "Mg": 2.06, "Cu": 3.23, "Zn": 2.45}
_OF_VINYL_ACIDS = Metals(
    {metal: (ACETATE[metal], _GLUTARATE[metal]) for metal in ACETATE},
    "acetate's for one site and glutarate's for two (NIST SRD 46)",
)
_OF_SUGAR_ACIDS = Metals(ACETATE, f"{ESTIMATE}: acetate's (NIST SRD 46), for one site")
_OF_PHOSPHATES = Metals(
    dict.fromkeys(ACETATE, (1.35, 2.9)),
    f"{ESTIMATE}: calcium's with H₂PO₄⁻, and copper's with H₂P₂O₇²⁻ (NIST SRD 46)",
)


def _in_a_field(
    name: str,
    title: str,
    *aliases: str,
    unit: Callable[[float], Description],
    caveats: tuple[Caveat, ...],
    make: Callable[[Description, Wanted], Description] = sized,
    assumed: dict[str, str] | None = None,
    binds: Metals | None = None,
    **known: Known,
) -> NamedPolymer:
    """A polymer in the Poisson–Boltzmann field. `unit` gives its sites from their pK."""
    origins = {}
    for parameter, (value, low, high, origin) in known.items():
        in_nm = "" if parameter in ("pK", "nearest") else " nm"
        span = f" ({low:g} to {high:g})" if low < high else ""
        origins[f"{parameter.replace('_', ' ')} {value:g}{in_nm}{span}"] = origin
    spacing, persistence = known["bond_length"].value, known["persistence_length"].value
    bare = unit(known["pK"].value)
    enthalpy, molecule = ENTHALPIES[name]
    origins[f"enthalpy {enthalpy:g} kJ/mol"] = f"{ESTIMATE}: the measured one of {molecule}"
    if binds:
        origins[f"log K of {', '.join(binds.log_K)}, each ± 1"] = binds.origin
    own: dict[str, Any] = {"enthalpy": enthalpy, "binds": binds and binds.log_K}
    described = bare.but(
        pattern=tuple(replace(site, **own) if site.titratable else site for site in bare.pattern),
        bond_length=spacing,
        radius=known["radius"].value,
        nearest=known["nearest"].value if "nearest" in known else None,
        persistence_length=persistence,
        stiffness=round(persistence / spacing, 1),  # the same persistence, for a simulation
        uncertainty={
            parameter: (round(own.value - own.low, 6), round(own.high - own.value, 6))
            for parameter, own in known.items()
            if own.low < own.high
        }
        | ({"binds": (1.0, 1.0)} if binds else {}),
    )
    takes = ("length", "molar_mass", "composition")
    return NamedPolymer(
        name=name,
        title=title,
        aliases=aliases,
        solver="polyion titrate",
        origins=origins | (assumed or {}),
        caveats=caveats,
        make=partial(make, described),
        takes=takes if make is sized else (*takes, "substitution"),
    )


def _acid(mass: float) -> Callable[[float], Description]:
    return lambda pK: Description(pattern=(Site.acid(pK, name="carboxyl", mass=mass),))


def _amine(mass: float) -> Callable[[float], Description]:
    return lambda pK: Description(pattern=(Site.base(pK, name="amine", mass=mass),))


def _blocked(unit: Description, wanted: Wanted) -> Description:
    """The substitution is the share of the second kind of site, which does not titrate."""
    if wanted.substitution is not None:
        share = checks.setting("substitution", wanted.substitution, high=1)
        unit = unit.but(composition=(1 - share, share))
    return sized(unit, wanted)


_GLUCOSE, _CARBOXYMETHYL = 162.14, 58.04  # g/mol: C₆H₁₀O₅, and what C₂H₂O₂ adds to it


def _carboxymethylated(unit: Description, wanted: Wanted) -> Description:
    """With over one carboxyl on a glucose, each is a site, and they stand that much closer."""
    if wanted.substitution is None:
        return sized(unit, wanted)
    degree = checks.setting("substitution", wanted.substitution)
    if degree <= 1:
        return sized(unit.but(composition=(degree, 1 - degree)), wanted)
    chain = build(unit).chain
    denser = unit.but(
        pattern=(replace(chain.sites[0], mass=_GLUCOSE / degree + _CARBOXYMETHYL),),
        composition=None,
        bond_length=chain.bond_length / degree,
        stiffness=chain.stiffness * degree,
    )
    return sized(denser, wanted)


def _radius(value: float, spread: float = 0.1) -> Known:
    origin = f"{ESTIMATE}: a cylinder of the monomer's volume, and 0.25 nm for a hydrated ion"
    return Known(value, round(value - spread, 2), round(value + spread, 2), origin)


def _remembered(value: float, low: float, high: float) -> Known:
    return Known(value, low, high, f"{ESTIMATE}, from memory of the literature")


_VINYL = Known(0.252, 0.252, 0.252, "the structure: two C–C bonds of a stretched chain")
_MARINSKY = "the intrinsic pK of Marinsky and Reddy (1984)"
_LIKE_PAA = Known(2.1, 1.0, 3.0, f"{ESTIMATE}: that of poly(acrylic acid), with the same backbone")

POLYACRYLIC_ACID = _in_a_field(
    "polyacrylic-acid",
    "poly(acrylic acid)",
    *("PAA", "PAAc", "polyacrylate"),
    unit=_acid(72.06),
    binds=_OF_VINYL_ACIDS,
    pK=Known(4.25, 4.22, 4.28, _MARINSKY),
    bond_length=_VINYL,
    radius=Known(0.55, 0.45, 0.65, f"{ESTIMATE}: the pair energy of glutaric acid gives 0.60 nm"),
    persistence_length=Known(2.1, 1.0, 2.5, "half the Kuhn length in Polymer 44, 7131 (2003)"),
    caveats=(
        Caveat(
            "much calcium or another metal precipitates it, and the model stays in solution",
            beside=METALS,
        ),
    ),
)

POLYMETHACRYLIC_ACID = _in_a_field(
    "polymethacrylic-acid",
    "poly(methacrylic acid)",
    *("PMAA", "polymethacrylate"),
    unit=_acid(86.09),
    binds=_OF_VINYL_ACIDS,
    pK=Known(4.8, 4.7, 4.9, _MARINSKY),
    bond_length=_VINYL,
    radius=_radius(0.6),
    persistence_length=_LIKE_PAA,
    caveats=(
        Caveat(
            "it is compact at a low charge and opens between α = 0.2 and 0.5; below that it is "
            "less charged and far smaller than the model, which stays an open coil",
            below_alpha=0.6,
        ),
    ),
)

HYALURONAN = _in_a_field(
    "hyaluronan",
    "hyaluronan",
    *("HA", "hyaluronic acid", "hyaluronate"),
    unit=_acid(379.32),  # C₁₄H₂₁NO₁₁, the disaccharide
    binds=_OF_SUGAR_ACIDS,
    pK=Known(
        3.23,
        2.85,
        3.25,
        "glucuronic acid (Cleland and others, 1982); the low end is estimated, since pectin "
        "lies below its monomer",
    ),
    bond_length=Known(1.0, 0.95, 1.0, "its mass for each nm of chain (Hayashi and others)"),
    radius=_radius(0.6),
    persistence_length=Known(
        4.2, 4.1, 7.5, "Hayashi and others; the high end is that of Mendichi and others (2003)"
    ),
    caveats=(
        Caveat("a site is one disaccharide"),
        Caveat("near pH 2.5 it forms a gel, and the model stays dissolved", pH=(1.5, 3.5)),
    ),
)

ALGINATE = _in_a_field(
    "alginate",
    "alginate",
    *("alginic acid", "ALG"),
    unit=_acid(176.12),  # C₆H₈O₆
    binds=_OF_SUGAR_ACIDS,
    pK=Known(
        3.5,
        3.0,
        3.65,
        "the mean of mannuronic and guluronic acid (Handbook of Hydrocolloids); the low end is "
        "estimated, since pectin lies below its monomer",
    ),
    bond_length=Known(0.48, 0.437, 0.518, f"{ESTIMATE}: between pectin's and cellulose's"),
    radius=_radius(0.6),
    persistence_length=_remembered(12, 7, 16),
    caveats=(
        Caveat("it has as much mannuronic as guluronic acid"),
        Caveat(
            "it precipitates below about pH 3.5, and the model stays in solution", pH=(-math.inf, 4)
        ),
        Caveat("calcium sets it to a gel, which the field leaves out", beside=METALS),
    ),
)

PECTIN = _in_a_field(
    "pectin",
    "pectin",
    unit=lambda pK: Description(
        pattern=(
            Site.acid(pK, name="carboxyl", mass=176.12),  # C₆H₈O₆
            Site.neutral(name="ester", mass=190.15),  # C₇H₁₀O₆
        ),
        composition=(0.3, 0.7),
    ),
    make=_blocked,
    binds=_OF_SUGAR_ACIDS,
    assumed={"70% esterified unless told": "assumed, as for a high-methoxyl pectin"},
    pK=Known(
        2.9,
        2.75,
        3.47,
        "the intrinsic pK of Ralet and others (2001); the high end is galacturonic acid's",
    ),
    bond_length=Known(0.437, 0.437, 0.437, "the fibre repeat of sodium pectate, 1.31 nm for three"),
    radius=_radius(0.6),
    persistence_length=_remembered(8, 4, 13),
    caveats=(
        Caveat(
            "70% of it is esterified, at random, unless you state your batch's substitution, and "
            "it has no neutral sugars"
        ),
        Caveat("real pectin gels in acid, and the model does not", pH=(-math.inf, 4)),
        Caveat("real pectin gels with calcium, and the model does not", beside=METALS),
    ),
)

CARBOXYMETHYLCELLULOSE = _in_a_field(
    "carboxymethylcellulose",
    "carboxymethylcellulose",
    *("CMC", "cellulose gum", "carmellose"),
    unit=lambda pK: Description(
        pattern=(
            Site.acid(pK, name="carboxyl", mass=_GLUCOSE + _CARBOXYMETHYL),
            Site.neutral(name="glucose", mass=_GLUCOSE),
        ),
        composition=(0.8, 0.2),
    ),
    make=_carboxymethylated,
    binds=_OF_SUGAR_ACIDS,
    assumed={"a substitution of 0.8 unless told": "assumed"},
    pK=Known(3.42, 3.2, 3.65, "Neale's pK at α = 0 in KCl; the range is estimated"),
    bond_length=Known(0.518, 0.518, 0.518, "the fibre repeat of cellulose (Kolpak and Blackwell)"),
    radius=_radius(0.65, 0.15),
    persistence_length=Known(12, 10, 16, "Hoogendam and others (1998), by Odijk's theory"),
    caveats=(
        Caveat(
            "it has 0.8 carboxyls a glucose, at random, unless you state your batch's "
            "substitution; with fewer than about 0.5, the real polymer aggregates"
        ),
    ),
)

CHITOSAN = _in_a_field(
    "chitosan",
    "chitosan",
    *("CS", "CHI", "CHT"),
    unit=lambda pK: Description(
        pattern=(
            Site.base(pK, name="amine", mass=161.16),  # C₆H₁₁NO₄
            Site.neutral(name="acetyl", mass=203.19),  # C₈H₁₃NO₅
        ),
        composition=(0.85, 0.15),
        contact_distance=0.5,
    ),
    make=_blocked,
    assumed={"15% acetyl unless told": "assumed"},
    pK=Known(
        6.78,
        6.5,
        6.95,
        "fitted to four midpoints in 0.1 and 0.5 mol/L of salt (J. Beijing Univ. Chem. Technol. "
        "2002, 85); the range is estimated",
    ),
    bond_length=Known(0.515, 0.515, 0.515, "its fibre repeat (Okuyama and others, 1997)"),
    radius=_radius(0.6),
    persistence_length=Known(7.7, 5, 12, "Kang and others (2021); the range is estimated"),
    caveats=(
        Caveat(
            "it precipitates between pH 6 and 7.5, and the model stays in solution",
            pH=(5.5, math.inf),
        ),
    ),
)

POLYALLYLAMINE = _in_a_field(
    "polyallylamine",
    "polyallylamine",
    *("PAH", "PAAm", "poly(allylamine hydrochloride)"),
    unit=_amine(57.09),
    pK=Known(10.0, 9.5, 10.6, f"{ESTIMATE}: between allylamine's 9.52 and a saturated amine's"),
    bond_length=_VINYL,
    radius=_radius(0.6),
    persistence_length=_LIKE_PAA,
    caveats=(
        Caveat("it is sold as the hydrochloride, so an amount by weight must name that salt"),
        Caveat(
            "phosphate and sulfate bind to it and precipitate it, which the field leaves out",
            beside=("PO4", "SO4"),
        ),
    ),
)

POLYVINYLAMINE = _in_a_field(
    "polyvinylamine",
    "polyvinylamine",
    "PVAm",
    unit=_amine(43.07),
    pK=Known(10.0, 9.8, 10.2, "J. Phys. Chem. 100, 9000 (1996); the range is estimated"),
    bond_length=_VINYL,
    radius=_radius(0.55),
    nearest=Known(
        1.2,
        0.7,
        1.7,
        f"{ESTIMATE}: between 1,3-diaminopropane's pair energy less the field's part, and the "
        "same paper's 3.9, read as kT",
    ),
    persistence_length=_LIKE_PAA,
    caveats=(
        Caveat(
            "it is fully hydrolysed, unless a composition gives the formamides as neutral sites"
        ),
    ),
)

PDMAEMA = _in_a_field(
    "pdmaema",
    "poly(2-(dimethylamino)ethyl methacrylate)",
    *("PDMAEMA", "poly(DMAEMA)"),
    unit=_amine(157.21),
    pK=_remembered(8.0, 7.5, 8.4),
    bond_length=_VINYL,
    radius=_radius(0.8, 0.15),
    persistence_length=_LIKE_PAA,
    caveats=(
        Caveat("no measured pK of it was found, so fit your own titration"),
        Caveat(
            "it collapses and clouds when it is neutralised or warmed, near 50 °C in water, and "
            "the model stays an open coil"
        ),
    ),
)

END_GROUP_PK = 6.7
POLYPHOSPHATE = _in_a_field(
    "polyphosphate",
    "polyphosphate",
    *("polyP", "polyphosphoric acid"),
    unit=lambda pK: Description(
        pattern=(Site.acid(pK, name="phosphate", mass=79.98),),  # HPO₃
        ends=Site.acid(END_GROUP_PK, charge=-2, name="end", mass=88.99, enthalpy=0.5),
    ),
    binds=_OF_PHOSPHATES,
    assumed={f"the second pK of an end group, {END_GROUP_PK}": f"{ESTIMATE}: diphosphate's third"},
    pK=Known(
        2.22,
        1.2,
        2.23,
        "Cini (2023); the low end is estimated, since that value may include part of the field",
    ),
    bond_length=Known(0.25, 0.24, 0.29, f"{ESTIMATE}: a stretched chain in crystals has 0.243 nm"),
    radius=_radius(0.5),
    persistence_length=_remembered(0.7, 0.4, 2),
    caveats=(
        Caveat("even sodium binds to it, and it hydrolyses in acid; the model leaves both out"),
    ),
)

_INNER, _END = nitrogen_enthalpy(2, 0, [2, 2]), nitrogen_enthalpy(1, 0, [2])
_OLIGOMERS = "fitted to the oligomers' constants at 0.1 mol/L (NIST SRD 46), rms 0.095 in log K"
LINEAR_PEI = NamedPolymer(
    name="linear-pei",
    title="linear poly(ethylenimine)",
    aliases=("LPEI", "PEI", "polyethylenimine", "polyethyleneimine", "linear polyethyleneimine"),
    solver="polyion titrate",
    origins={
        "pK 8.363, and 9.528 at the ends": _OLIGOMERS,
        "nearest 1.899, triplet 0.408": _OLIGOMERS,
        "enthalpies": FROM_POLYAMINES,
    },
    caveats=(
        Caveat(
            "its constants are those of unbranched oligomers, at 0.1 mol/L of salt; the branched "
            "polymer is branched-pei"
        ),
    ),
    make=partial(
        sized,
        Description(
            # NIST's constants are for concentrations; a meter's pH is 0.107 higher.
            pattern=(Site.base(8.363, name="secondary", mass=43.07, enthalpy=_INNER),),  # CH₂NHCH₂
            ends=Site.base(9.528, name="primary", mass=30.05, enthalpy=_END),  # CH₂NH₂
            nearest=1.899,
            triplet=0.408,
        ),
    ),
)
