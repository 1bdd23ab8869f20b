"""The polypeptides of one residue: peptides while they can be simulated, and then cylinders."""

from dataclasses import replace
from functools import partial

from polyion.model import calibration, peptides
from polyion.model.amounts import RESIDUE_MASSES
from polyion.model.description import Description, build
from polyion.model.polymers.entry import ESTIMATE, Caveat, NamedPolymer, Wanted, sized
from polyion.model.site import Site
from polyion.model.temperature import OF_GROUPS

MAX_RESIDUES = 2000  # as many as `simulate` takes
RESIDUE_LENGTH = 0.38  # nm, from one α carbon to the next
PERSISTENCE_LENGTH = 0.5  # nm
# The pK at zero salt and the radius in nm, as validation/polymers.py fits them from 0.05 to
# 0.2 mol/L. The radius is an effective one, and at 0.01 mol/L about half of it fits better.
FIELDS = {"K": (10.28, 1.76), "E": (4.4, 1.64), "D": (4.14, 1.58)}
_UNCERTAINTY = {"pK": (0.2, 0.2), "radius": (0.8, 0.3), "persistence_length": (0.15, 0.5)}


def _polypeptide(site: Site, wanted: Wanted) -> Description:
    """Make it a peptide where it can be one, since `simulate` then has the residue model for it."""
    bond, contact = peptides.lengths(calibration.NAME)
    plain = sized(Description(pattern=(site,), bond_length=bond, contact_distance=contact), wanted)
    length = build(plain).chain.length
    if length > MAX_RESIDUES:
        return in_its_field(plain, site.name)
    if plain.composition and plain.composition[0] < 1:
        return plain
    peptide = peptides.Peptide(site.name * int(length))
    # With these stated, another bond length changes the geometry alone.
    return Description(peptide=peptide, termini=False, pK_set=calibration.NAME, enthalpies=True)


def in_its_field(plain: Description, letter: str) -> Description:
    """Describe a chain of this residue as a cylinder."""
    pK, radius = FIELDS[letter]
    return plain.but(
        pattern=tuple(replace(s, pK=pK) if s.titratable else s for s in plain.pattern or ()),
        bond_length=RESIDUE_LENGTH,
        radius=radius,
        persistence_length=PERSISTENCE_LENGTH,
        uncertainty=_UNCERTAINTY,
    )


def _of_one_residue(
    letter: str, name: str, title: str, *aliases: str, caveats: tuple[Caveat, ...]
) -> NamedPolymer:
    make_site = Site.acid if letter in "DE" else Site.base
    site = make_site(
        calibration.PARAMETERS[letter],
        name=letter,
        mass=RESIDUE_MASSES[letter],
        enthalpy=OF_GROUPS[letter],
    )
    fitted = f"fitted to peptides, as the pK set {calibration.NAME}"
    pK, radius = FIELDS[letter]
    return NamedPolymer(
        name=name,
        title=title,
        aliases=aliases,
        solver="polyion simulate",
        origins={
            f"pK {site.pK}": fitted,
            f"enthalpy {site.enthalpy:g} kJ/mol": "the side chain's, by Dick and others (2006)",
            "distances between the charges": fitted,
            f"up to {MAX_RESIDUES:,} residues": (
                "a peptide, whose size is a prediction only when simulated; a longer chain has the "
                "Poisson–Boltzmann field"
            ),
            f"in the field, pK {pK} ± 0.2 at zero salt and radius {radius} nm (−0.8, +0.3)": (
                "fitted to simulations of the residue model"
            ),
            f"in the field, persistence length {PERSISTENCE_LENGTH} nm (0.35 to 1)": ESTIMATE,
        },
        caveats=caveats,
        make=partial(_polypeptide, site),
    )


_HELIX = Caveat(
    "it forms a helix as it loses its charge, and the model stays a coil", below_alpha=0.9
)
POLYLYSINE = _of_one_residue(
    "K",
    "polylysine",
    "polylysine",
    "PLL",
    "PDL",
    "PLys",
    "poly-L-lysine",
    "poly-D-lysine",
    caveats=(_HELIX,),
)
POLYGLUTAMIC_ACID = _of_one_residue(
    "E",
    "polyglutamic-acid",
    "poly(glutamic acid)",
    "PGA",
    "PLG",
    "PGlu",
    "poly(L-glutamic acid)",
    "polyglutamate",
    caveats=(_HELIX, Caveat("it is the α-linked polymer")),
)
POLYASPARTIC_ACID = _of_one_residue(
    "D",
    "polyaspartic-acid",
    "poly(aspartic acid)",
    "PAsp",
    "poly(L-aspartic acid)",
    "polyaspartate",
    caveats=(Caveat("it is the α-linked polymer, where the thermal product has β links too"),),
)
TITLES = {entry.title for entry in (POLYLYSINE, POLYGLUTAMIC_ACID, POLYASPARTIC_ACID)}
