"""Branched poly(ethylenimine) and the poly(propylenimine) dendrimers, as calibrated polyamines."""

import math
from collections.abc import Sequence

from polyion.errors import InputError, Message, named
from polyion.model import checks
from polyion.model.amines import KINDS, molar_mass, nitrogen_enthalpy, nitrogen_pK
from polyion.model.chain import Chain, checked_fractions
from polyion.model.description import Description
from polyion.model.polymers.entry import FROM_POLYAMINES, Caveat, NamedPolymer, Wanted
from polyion.model.site import Site
from polyion.model.topology import random_bonds

USUAL_SHARES = (0.25, 0.5, 0.25)  # of primary, secondary and tertiary amine
MAX_NITROGENS = 200_000
_SITES_AVERAGED = 20_000  # over all isomers
_MOST_ISOMERS = 100
_SHARES_AGREE = 0.04


def _branched_pei(wanted: Wanted) -> Description:
    """Average over random trees with the wanted shares of the three kinds of amine."""
    length = wanted.length_of(_linear_isomer())
    size = "length" if wanted.molar_mass is None else "molar_mass"
    nitrogens = checks.whole("the number of nitrogens", length, 2, MAX_NITROGENS, setting=size)
    mass = molar_mass(2 * (nitrogens - 1), nitrogens) / nitrogens
    kinds = [_nitrogen([2] * bonds, mass) for bonds in (1, 2, 3)]
    shares = checked_fractions(wanted.composition or USUAL_SHARES, kinds)
    counts = _counts(nitrogens, shares[1])
    neighbours = [bonds for bonds, count in enumerate(counts, 1) for _ in range(count)]
    return Description(
        pattern=tuple(kinds[bonds - 1] for bonds in neighbours),
        bonds=random_bonds(neighbours, seed=0),
        spacers=2,
        isomers=min(math.ceil(_SITES_AVERAGED / nitrogens), _MOST_ISOMERS),
        amine_energies=True,
        warnings=_doubts(shares, counts),
    )


def _linear_isomer() -> Chain:
    """Return the linear isomer, which has a tree's mass at any number of nitrogens."""
    end = molar_mass(2, 2) / 2
    inner = molar_mass(4, 3) - 2 * end
    return Chain(Site.base(0, mass=inner), ends=Site.base(0, mass=end))


def _counts(nitrogens: int, secondary: float) -> tuple[int, int, int]:
    """The share of secondary amine settles all three, since each branch point adds one end."""
    tertiary = round((nitrogens * (1 - secondary) - 2) / 2)
    tertiary = min(max(tertiary, 0), (nitrogens - 2) // 2)
    return tertiary + 2, nitrogens - 2 * tertiary - 2, tertiary


def _doubts(shares: Sequence[float], counts: Sequence[int]) -> tuple[str, ...]:
    nitrogens = sum(counts)
    surplus = shares[0] - shares[2]  # 2/N in a tree, and 0 as shares are quoted for a polymer
    if -_SHARES_AGREE <= surplus <= 2 / nitrogens + _SHARES_AGREE:
        return ()
    taken = ", ".join(f"{count / nitrogens:.1%}" for count in counts)
    text = (
        f"a tree of {nitrogens:,} nitrogens has two more primary amines than tertiary ones, not "
        f"{shares[0]:.0%} and {shares[2]:.0%}; the three shares are taken as {taken}"
    )
    return (Message(text, "impossible-shares", "composition"),)


def _ppi_dendrimer(wanted: Wanted) -> Description:
    """Grow shells around 1,4-diaminobutane. The first generation has four primary amines."""
    if wanted.generation is None:
        raise InputError(
            f"a dendrimer needs its {named('generation')}: 1 has 4 primary amines",
            "missing",
            "generation",
        )
    generation = checks.setting("generation", wanted.generation)
    nitrogens = 2 ** (generation + 2) - 2
    mass = molar_mass(4 + 3 * (nitrogens - 2), nitrogens) / nitrogens
    core, inner, outer = (_nitrogen(spacers, mass) for spacers in ([4, 3, 3], [3, 3, 3], [3]))
    ends = 2 ** (generation + 1)
    sites = [core] * 2 + [inner] * (nitrogens - ends - 2) + [outer] * ends
    bonds = [(0, 1)] + [(site // 2 - 1, site) for site in range(2, nitrogens)]
    spacers = [4] + [3] * (nitrogens - 2)
    return Description(pattern=tuple(sites), bonds=bonds, spacers=spacers, amine_energies=True)


def _nitrogen(spacers: list[int], mass: float) -> Site:
    """Return a nitrogen whose every carbon chain leads to another nitrogen."""
    pK = nitrogen_pK(len(spacers), 0, spacers)
    enthalpy = nitrogen_enthalpy(len(spacers), 0, spacers)
    return Site.base(pK, name=KINDS[len(spacers) - 1], mass=mass, enthalpy=enthalpy)


_CALIBRATED = "fitted to 30 small polyamines (NIST SRD 46), which they predict to 0.16 in log K"

BRANCHED_PEI = NamedPolymer(
    name="branched-pei",
    title="branched poly(ethylenimine)",
    aliases=("bPEI", "branched polyethyleneimine", "hyperbranched PEI"),
    solver="polyion titrate",
    origins={
        "pK values and energies": _CALIBRATED,
        "enthalpies": FROM_POLYAMINES,
        "25% primary, 50% secondary and 25% tertiary amine": "assumed",
    },
    caveats=(
        Caveat(
            "it is an average over random trees of one size, without rings, and has 25% primary, "
            "50% secondary and 25% tertiary amine unless you state your batch's composition"
        ),
    ),
    make=_branched_pei,
)

PPI_DENDRIMER = NamedPolymer(
    name="ppi-dendrimer",
    title="poly(propylenimine) dendrimer",
    aliases=("PPI", "polypropylenimine", "polypropyleneimine", "DAB-Am"),
    solver="polyion titrate",
    origins={"pK values and energies": _CALIBRATED, "enthalpies": FROM_POLYAMINES},
    caveats=(
        Caveat(
            "it is perfect, around 1,4-diaminobutane, and generation g has 2^(g + 1) primary amines"
        ),
    ),
    make=_ppi_dendrimer,
    takes=("generation",),
)
