"""Every setting, declared once under its Python name.

The checks, the command's flags, the keys of a chain file and the page's fields all come from this
table. It imports nothing numerical, so that the command shows its help quickly.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

Range = tuple[float, float]

INF = math.inf
MAX_PH = 300.0  # of a pH or a pK: past it, 10^−pH leaves the range of a double


class Slider(NamedTuple):
    """The stops of a slider on the page. Without a `step`, they are spaced logarithmically."""

    low: float
    high: float
    step: float | None = None


@dataclass(frozen=True)
class Setting:
    """What a user may state, and how each front end offers it.

    Attributes:
        label: Its name on the page.
        help: One or two sentences. The command adds the unit and the default to them.
        unit: The same in Python, the command, a file and the page.
        range: The lowest and the highest value that the library takes.
        default: What holds unless it is stated; None if that depends on the case.
        kind: The type of one value.
        form: How the command takes it: "one" value, "many" as a value, a list or a range, "pairs"
            as in a=1,b=2, "amounts" as pairs whose values may be many, or the two "ends" of
            low:high. With None it has no flag.
        choices: The words that it may be, each with its label on the page.
        flag: The name of its flag and its field, where that is not its Python name.
        example: Some pairs, for the message about a slip in them.
        aliases: Further spellings of its flag.
        slider: Gives its field on the page a slider.
        page_range: The narrower range that the page takes. With one, a setting of a system gets
            a field in Explore.
        hint: What its field on the page shows while it is empty.
    """

    label: str
    help: str
    unit: str = ""
    range: Range = (-INF, INF)
    default: Any = None
    kind: type = float
    form: Literal["one", "many", "pairs", "amounts", "ends"] | None = "one"
    choices: Mapping[str, str] = field(default_factory=dict)
    flag: str = ""
    example: str = ""
    aliases: tuple[str, ...] = ()
    slider: Slider | None = None
    page_range: Range | None = None
    hint: str = ""


def _energy(label: str, help: str) -> Setting:
    return Setting(
        label, help, "pK units", (-1000, 1000), slider=Slider(0, 4, 0.05), page_range=(-10, 10)
    )


_PK = (-MAX_PH, MAX_PH)

# A command takes whole groups, and so do a chain file and the objects that make up a system.
# fmt: off
GROUPS: dict[str, dict[str, Setting]] = {
    # What a chain starts from.
    "source": {
        "base": Setting("Polybase", "A uniform polybase with this pK.", range=_PK),
        "acid": Setting("Polyacid", "A uniform polyacid with this pK.", range=_PK),
        "peptide": Setting(
            "Sequence",
            "A sequence, such as Ac-GKpSG-NH2 or K10, or a file of them: FASTA, a list or a table.",
            kind=str),
        "smiles": Setting(
            "SMILES",
            "An aliphatic polyamine, such as NCCN(CCN)CCN, with calibrated pK values and energies.",
            kind=str),
        "chain": Setting("Chain file", "A TOML chain file; other flags override it.", kind=Path),
        "polymer": Setting(
            "Polymer or peptide",
            "A named polymer, such as chitosan, PAA or linear-pei; `polyion polymers` lists them.",
            kind=str),
    },
    # Which molecule of that kind.
    "molecule": {
        "substitution": Setting(
            "Substitution",
            "The carboxyls on a glucose of CMC, pectin's esterified share, or chitosan's "
            "acetylated share.",
            range=(0, 3), aliases=("esterification",)),
        "generation": Setting(
            "Generation", "The generation of a dendrimer, such as ppi.",
            range=(1, 12), kind=int, slider=Slider(1, 10, 1), page_range=(1, 10)),
        "composition": Setting(
            "Fractions",
            "A random copolymer's fractions, as in base=0.8,neutral=0.2 or by the names of its "
            "sites.",
            range=(0, INF), form="pairs", example="base=0.8,neutral=0.2",
            slider=Slider(0, 1, 0.01), page_range=(0, 1)),
        "draw": Setting(
            "Molecule",
            "Take one molecule of a random or branched polymer, by this seed, in place of their "
            "mean.",
            range=(0, 2**128), kind=int),
        "ends": Setting(
            "End sites", "The two end sites: a pK, or base:PK, acid:PK, fixed:CHARGE or neutral.",
            kind=str),
        "enthalpy": Setting(
            "Enthalpy",
            "ΔH of losing the proton, for every titratable site. The pK is then the one at 25 °C, "
            "and follows the temperature.",
            "kJ/mol", (-200, 200)),
        "angles": Setting(
            "Angles", "Freeze the angles γ: one for all, or N − 2 of them.",
            "radians", (0, math.pi), form="many"),
    },
    "size": {
        "length": Setting(
            "Length", "The number of sites; inf is an endless chain.",
            "monomers", (1, 10**9), kind=int, form="many", slider=Slider(1, 1000)),
        "repeats": Setting(
            "Length", "How often the chain file's pattern is repeated, in place of a length.",
            "repeating units", (1, 10**9), kind=int, form="many", slider=Slider(1, 1000)),
        "molar_mass": Setting(
            "Molar mass", "The number average, in place of a length.",
            "g/mol", (0, INF), form="many", slider=Slider(500, 1e6), page_range=(10, 1e9)),
    },
    "weighing": {
        "site_mass": Setting(
            "Monomer mass",
            "The mean mass of a site, as free base or acid; it overrides the chain's own.",
            "g/mol", (1, 1e9)),
        "weighed_as": Setting(
            "Weighed as", "The form that the masses are of.", default="free", kind=str,
            choices={
                "free": "free acid or base",
                "hydrochloride": "hydrochloride",
                "hydrobromide": "hydrobromide",
                "acetate": "acetate",
                "trifluoroacetate": "trifluoroacetate",
                "sodium": "sodium salt",
                "potassium": "potassium salt",
                "ammonium": "ammonium salt",
            }),
    },
    # Arguments of every linear `Chain`.
    "geometry": {
        "bond_length": Setting(
            "Bond length",
            "The distance between neighbouring sites. For a peptide, any but 0.77 asks for the "
            "bead model.",
            "nm", (1e-6, 1e6), 0.25, slider=Slider(0.1, 1.5, 0.01), page_range=(0.05, 5)),
        "contact_distance": Setting(
            "Contact distance", "How close sites that are not bonded may come.",
            "nm", (0, INF), 0.0),
        "stiffness": Setting(
            "Stiffness", "K in the bending energy K (1 − cos β).", "kT", (0, 1e6), 0.0),
    },
    # Arguments of `Chain.peptide`.
    "peptide": {
        "pK_set": Setting(
            "pK set",
            "A peptide's pK values: the calibrated polyion2026, unless this or a length is stated; "
            "nozaki1967, thurlkill2006, platzer2014, hass2015 or crc1991.",
            kind=str),
        "pK": Setting(
            "pK", "Override some of a peptide's pK values, as in H=6.5,D12=3.2,n=8.",
            range=_PK, form="pairs", example="H=6.5,D12=3.2",
            slider=Slider(0, 14, 0.05), page_range=(-10, 25)),
        "termini": Setting(
            "Termini", "Whether a peptide's termini titrate; they do unless told.", kind=bool),
        "enthalpies": Setting(
            "Enthalpies",
            "Whether the pK set follows the temperature; unless told it does, but for the bead "
            "model.",
            kind=bool),
        "define": Setting(
            "Own words",
            "What words and marks in a sequence mean, as in Orn=base:10.5,Nle=L,TMT=base:8.5,"
            "n=free. A meaning is acid:PK, base:PK, fixed:CHARGE, neutral, unchanged, or a known "
            "residue or modification.",
            kind=str, form="pairs", example="Orn=base:10.5,Nle=L"),
    },
    "peptide_table": {
        "sequence_column": Setting(
            "Column of sequences",
            "The column of a table of peptides, by its heading or its number from 1. In a "
            "workbook, Sheet2!3 names the sheet too.",
            kind=str),
    },
    # Arguments of `Tree`.
    "tree": {
        "bonds": Setting("Bonds", "The pairs of sites that are bonded.", kind=int, form=None),
        "spacers": Setting(
            "Spacers", "The carbon atoms in each bond.", range=(0, 1000), form=None),
        "isolated_with": Setting(
            "Isolated with", "The molecules of acid or water that each molecule was isolated with.",
            range=(0, 10**6), form=None),
        "isomers": Setting(
            "Isomers", "The number of molecules of a random polymer that the bonds hold.",
            range=(1, 1000), kind=int, form=None),
    },
    # Arguments of `Solvent`.
    "solvent": {
        "temperature": Setting(
            "Temperature",
            "It changes kT and the permittivity, and moves each pK that has an enthalpy, as those "
            "of peptides, polyamines and named polymers do.",
            "K", (1, 1e4), 298.15),
        "permittivity": Setting(
            "Permittivity", "The relative permittivity; water's unless told.", range=(1e-3, 1e30)),
        "bjerrum_length": Setting(
            "Bjerrum length", "The Bjerrum length, in place of the permittivity.",
            "nm", (1e-20, 1e4)),
    },
    # Arguments of `Cluster`, and of `PoissonBoltzmann`.
    "cluster": {
        "nearest": _energy(
            "Nearest pairs",
            "The energy between neighbours. Any of these three replaces Debye–Hückel, or a named "
            "polymer's field; with a radius that you state, they add to the field. One that you "
            "leave out is the chain's own, or else 0."),
        "next_nearest": _energy("Next-nearest pairs", "The energy between second neighbours."),
        "triplet": _energy("Triplets", "The energy of three like charges in a row."),
    },
    # Arguments of `PoissonBoltzmann`.
    "field": {
        "radius": Setting(
            "Radius",
            "How close an ion's centre comes to the chain's axis; a real polymer has about 0.5 to "
            "0.8. It chooses the Poisson–Boltzmann field: the pK is then the one at zero salt, "
            "and the bond length runs along the axis.",
            "nm", (0.02, 100), hint="none"),
        "persistence_length": Setting(
            "Persistence length",
            "The persistence length of the uncharged chain. With it, the field gives the size.",
            "nm", (0.01, 1e9), page_range=(0.01, 1000), hint="none"),
        "dispersity": Setting(
            "Dispersity",
            "Mw/Mn of a Schulz–Zimm distribution. It adds the weight and z averages of the size.",
            range=(1, 20), page_range=(1, 20), hint="1"),
    },
    # Arguments of both `PoissonBoltzmann` and `ExplicitIons`.
    "reservoir": {
        "site_concentration": Setting(
            "Titratable groups",
            "The concentration of titratable sites; infinite dilution unless told.",
            "mol/L", (1e-12, 10)),
        "divalent_cations": Setting(
            "Ca²⁺ or Mg²⁺",
            "Free divalent cations. The ionic strength stays the total: 2 mM CaCl₂ makes up 0.006 "
            "of it.",
            "mol/L", (0, 2), 0.0),
        "divalent_anions": Setting(
            "Divalent anions", "Free divalent anions, which count in the ionic strength too.",
            "mol/L", (0, 2), 0.0),
    },
    "by_weight": {
        "mass_concentration": Setting(
            "Polymer",
            "The polymer by weight, in place of the concentration of its sites. It is the free "
            "form, unless it was weighed as a salt.",
            "mg/mL", (0, 2000)),
    },
    # Arguments of `ExplicitIons`, and the switch that chooses them.
    "ions": {
        "explicit_ions": Setting(
            "Explicit ions",
            "Simulate the salt's ions: for dense chains, real concentrations and divalent ions.",
            kind=bool),
        "diameter": Setting(
            "Ion diameter", "The diameter of the ions and the beads.",
            "nm", (0.05, 2), 0.355, aliases=("ion_diameter",)),
    },
    # What `mix`, `dose` and `fit` find in the beaker beside the polymer.
    "mixture": {
        "add": Setting(
            "Also holds",
            "A salt, an acid, a base or a buffer with its total, as in NaCl=0.15. Repeat it for "
            "each; none is water.",
            "mol/L", (0, 20), form="amounts", example="NaCl=0.15", hint="such as NaCl=0.15"),
        "binds": Setting(
            "Metals bind",
            "log K of Ca, Mg, Cu or Zn on one titratable site and between two, as in "
            "Ca.one_site=1.2,Ca.two_sites=2. It replaces that metal's own constants.",
            range=(-20, 30), form="pairs", example="Ca.one_site=1.2"),
    },
    # Arguments of `swell`.
    "gel": {
        "uncharged_concentration": Setting(
            "Uncharged gel", "The titratable sites in the uncharged gel, at rest in water.",
            "mol/L", (1e-4, 10)),
        "synthesis_concentration": Setting(
            "Monomer at synthesis",
            "All the monomers when the gel was made, which is taken as the uncharged gel at rest.",
            "mol/L", (1e-4, 15)),
        "crosslinker_fraction": Setting(
            "Crosslinker",
            "The mole fraction of a crosslinker that joins two chains, in place of the length of "
            "a strand.",
            range=(1e-6, 0.5)),
        "measured_swelling": Setting(
            "Measured swelling", "One measured volume over that of the uncharged gel.",
            range=(1, 1e6)),
        "measured_uptake": Setting(
            "Measured uptake", "One measured mass of water for each gram of polymer.",
            "g/g", (0.1, 1e6)),
        "measured_pH": Setting("pH of that bath", "The pH of that measurement.", range=(0, 14)),
        "measured_ionic_strength": Setting(
            "Salt of that bath", "The ionic strength of that measurement.", "mol/L", (0, 6)),
    },
    "conditions": {
        "pH": Setting(
            "pH", "The pH.", range=_PK, form="many",
            slider=Slider(2, 12, 0.1), page_range=(-2, 16)),
        "ionic_strength": Setting(
            "Ionic strength", "The total ionic strength.", "mol/L", (0, 1e30), form="many",
            slider=Slider(1e-4, 5), page_range=(0, 10)),
        "force": Setting(
            "Pulling force", "Pull the ends apart.", "pN", (0, INF), form="many",
            slider=Slider(0.1, 200), page_range=(0, 200)),
        "q": Setting("q", "The scattering vector.", "1/nm", (0, INF), form="many"),
    },
    # What a result holds.
    "detail": {
        "per_site": Setting(
            "Each site", "Give a row for each site, and draw the map of the sites.",
            default=False, kind=bool),
        "max_separation": Setting(
            "Largest separation", "How far apart, in bonds; 100 unless the chain is shorter.",
            range=(0, 10_000), kind=int),
        "count": Setting(
            "Conformations", "How many conformations.", range=(1, 250_000_000), kind=int),
    },
    "simulation": {
        "simulate": Setting(
            "Simulate", "Use the model of `polyion simulate`: all pairs, and a peptide's residues.",
            default=False, kind=bool),
        "reach": Setting(
            "Reach", "How many sites apart a pair may be and still interact; any unless told.",
            range=(0, 10**9), kind=int),
        "precision": Setting(
            "Precision in θ", "The standard error in θ that a simulation aims for.",
            range=(1e-6, 0.5), default=0.002, page_range=(0.001, 0.05)),
        "charge_only": Setting(
            "Charge only", "End a simulation once the charge has converged. Among explicit ions "
            "the size takes many times as long.", default=False, kind=bool),
        "seed": Setting(
            "Seed", "The same seed gives the same numbers; one is chosen and recorded unless told.",
            range=(0, 2**128), kind=int),
        "time_limit": Setting(
            "Time limit", "The longest that one chain in one condition may take; inf for no limit.",
            "s", (0, INF), 600.0),
    },
    "sweep": {
        "threads": Setting(
            "Threads", "Threads for each condition: all cores unless told, and one on a cluster.",
            range=(1, 10**6), kind=int),
        "scheduler": Setting(
            "Scheduler", "The address of a Dask scheduler, whose workers take one condition each.",
            kind=str),
        "checkpoint": Setting(
            "Checkpoint",
            "Keep finished conditions in this file, and resume from it. Unless told, a sweep keeps "
            "one beside its output until it has finished.",
            kind=Path),
    },
    # What is titrated with what, for `dose` and `read_titration`.
    "vessel": {
        "initial_volume": Setting(
            "Initial volume", "The volume before any titrant is added.", "mL", (1e-6, 1e6)),
        "titrant": Setting(
            "Kind of titrant", "What is added; as the pH falls or rises, unless told.",
            kind=str, choices={"acid": "acid", "base": "base"}),
        "titrant_concentration": Setting(
            "Titrant", "The concentration of the titrant.", "mol/L", (1e-9, 20)),
        "initial_acid": Setting(
            "Strong acid",
            "Strong acid beside the polymer; negative for base. A salt's own counts too, unless "
            "the polymer is stated to be weighed as that salt.",
            "mol/L", (-20, 20), 0.0, hint="0; base: < 0"),
        "carbonate": Setting(
            "Carbonate", "The carbonate in a base titrant.",
            "mol/mol base", (0, 0.5), 0.0, hint="0"),  # at 0.5 it is sodium carbonate alone
        "ph_offset": Setting(
            "Electrode offset", "The electrode's reading less the true pH.",
            "pH units", (-2, 2), 0.0, hint="0"),
        "pH_scale": Setting(
            "pH scale",
            "What the pH measures. Unless told, a pH is an activity and mV give a concentration.",
            kind=str, choices={"activity": "activity", "concentration": "concentration"},
            hint="usual"),
        "pKw": Setting("pKw", "Water's ion product on that scale.", range=(10, 20), hint="water's"),
    },
    # How a raw titration was read, for `read_titration`.
    "readings": {
        "E0": Setting(
            "Electrode E0", "For millivolts: E0 in E = E0 − slope × pH.", "mV", (-5000, 5000)),
        "slope": Setting(
            "Slope", "The electrode's slope; Nernst's unless told.",
            "mV per pH", (-100, 100), hint="Nernst's"),
        "pH_error": Setting(
            "Error of a pH", "The standard error of a pH reading; from the scatter unless told.",
            range=(1e-6, 2)),
        "volume_error": Setting(
            "Error of a volume", "The standard error of a volume; from the scatter unless told.",
            "mL", (1e-9, 1e3)),
        "volumes": Setting(
            "Volumes",
            "Whether a row has all the titrant so far, or one addition; as they look, unless told.",
            kind=str, choices={"total": "totals", "additions": "additions"}, hint="as found"),
        "first_reading": Setting(
            "Burette's first reading", "What the burette showed before any titrant was added.",
            "mL", (0, 1e6), hint="0"),
        "back_titrant_concentration": Setting(
            "Back titrant", "The second titrant of a run that goes there and back.",
            "mol/L", (1e-9, 20), hint="none"),
        "turn_volume": Setting(
            "Turning volume",
            "The first titrant's whole volume in such a run; where the pH turns, unless told.",
            "mL", (1e-9, 1e6)),
    },
    # What a lab file leaves open, for `read_titration`.
    "lab_file": {
        "run": Setting(
            "Titration", "Which of a file's titrations: a number from 1, a list, or all.",
            kind=str),
        "columns": Setting(
            "Columns",
            "What columns hold, by number or heading (volume_uL=1,pH=3), or in order "
            "(volume,-,pH). Signals may be many (signal=2:21) or one site's (signal@H12=3).",
            kind=str, example="volume=1,pH=2"),
        "skip_lines": Setting(
            "Skip lines",
            "Lines to leave out, as in 7,39-110. In a workbook, Sheet2!7 is in that sheet alone.",
            range=(1, 10**9), kind=str, hint="such as 7 12"),
        "pH_range": Setting(
            "pH range", "Use only the rows in this range, as in 3:11.",
            range=(-100, 100), form="ends"),
        "decimal": Setting(
            "Decimal mark", "The decimal mark, where the other mark groups thousands.",
            kind=str, choices={"point": "point", "comma": "comma"}, hint="as found"),
        "encoding": Setting(
            "Encoding", "For text that is not UTF-8, UTF-16 or cp1252.", kind=str, hint="as found"),
    },
    # Arguments of `fit`.
    "fit": {
        "kind": Setting(
            "The sample is",
            "The sites of a uniform chain. For any other, describe the chain or name the polymer.",
            kind=str, choices={"base": "a polybase", "acid": "a polyacid"}),
        "model": Setting(
            "Interactions",
            "A list of models is ranked by AICc. Unless told, it is poisson-boltzmann for a long "
            "chain at several salts, and else cluster or the chain's own.",
            kind=str,
            choices={
                "cluster": "Constant energies between neighbours",
                "poisson-boltzmann": "Poisson–Boltzmann field, for any salt",
                "debye-huckel": "Debye–Hückel, to the second neighbour",
                "all-pairs": "Debye–Hückel, all pairs (simulated)",
                "explicit-ions": "Explicit ions (simulated)",
                "hill": "Hill line",
                "ideal": "Ideal: independent sites",
            }),
        "free": Setting(
            "Fit",
            "What to fit, out of pK, end_pK, bond_length, radius, nearest, next_nearest, triplet "
            "and hill; enthalpy; a chain's amine.pK, H12.pK or amine.fraction; and "
            "site_concentration, initial_acid, ph_offset, carbonate and "
            "back_titrant_concentration.",
            kind=str),
        "fix": Setting(
            "Held parameters", "Hold parameters, as in pK=9,triplet=0.",
            form="pairs", example="pK=9"),
        "bounds": Setting(
            "Bounds", "Limit parameters, as in pK=8:10,triplet=0:.", kind=str, example="pK=8:10"),
        "per_set": Setting(
            "For each set", "Parameters that get a value of their own in each set.", kind=str),
    },
    # Parameters of a fit that are no setting of a chain.
    "fitted": {
        "end_pK": Setting("pK of the ends", "The pK of the two end sites.", range=_PK, form=None),
        "hill": Setting("Hill coefficient", "The slope of the Hill line.", form=None),
    },
    # Arguments of `predict`.
    "prediction": {
        "number": Setting(
            "Set", "Which set of the fit, from 1, if the sets differ.",
            range=(1, INF), kind=int, flag="set"),
    },
    # The files that a command reads or writes beside its main ones.
    "fit_files": {
        "blank": Setting(
            "Blank",
            "The same titration without polymer, fitted with the others. It comes last in a list.",
            kind=Path),
        "save_chain": Setting(
            "Fitted chain", "Write the fitted chain to this .toml chain file.", kind=Path),
        "convert": Setting(
            "Curve", "Write θ against pH to this .csv file, and fit nothing.", kind=Path),
    },
    "server": {
        "port": Setting(
            "Port", "On 127.0.0.1. 8765 unless told, or a free one if that is taken; 0 is any.",
            range=(0, 65535), kind=int),
        "no_browser": Setting("No browser", "Only print the address.", default=False, kind=bool),
    },
    "output": {
        "output": Setting(
            "Output",
            "Write a file in place of printing: .csv, .json or .nc, unless described above.",
            kind=Path, aliases=("o",)),
        "plot": Setting("Figure", "Draw a figure: .png, .svg or .pdf.", kind=Path),
    },
    "figure": {
        "apparent_pK": Setting(
            "Apparent pK", "Let the figure show the apparent pK against α.",
            default=False, kind=bool),
    },
}
# fmt: on

SETTINGS = {name: row for group in GROUPS.values() for name, row in group.items()}


def names(*groups: str) -> tuple[str, ...]:
    """The names of the settings in these groups, in the table's order."""
    return tuple(name for group in groups for name in GROUPS[group])
