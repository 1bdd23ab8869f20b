"""`polyion fit`."""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from polyion.cli import flags, lab_files, streams
from polyion.cli.flags import Flag, Given, Outputs, command
from polyion.errors import InputError, Message, named, quietly, warn
from polyion.settings import names

if TYPE_CHECKING:
    from polyion.advice.headline import Line
    from polyion.files.output import Writer
    from polyion.fitting import Fit
    from polyion.model.chain import Chain
    from polyion.model.system import System

_WITH_IONS, _IN_A_FIELD = "explicit-ions", "poisson-boltzmann"
_CHAIN = tuple(flag.name for flag in flags.CHAIN)
_SOLVENT = names("solvent")
_TEMPERATURES: dict[str, Any] = {
    "form": "each",
    "help": "In K: one value, or one for each file, which gives the pK at 25 °C and the enthalpy.",
}
_OF_A_UNIFORM_CHAIN = ("length", "molar_mass", *names("weighing"), "contact_distance", "stiffness")
_IONS = tuple(
    name
    for name in names("reservoir", "ions")
    if name not in ("site_concentration", "explicit_ions")
)
_OF_THE_INTERACTION = (*_IONS, *names("field"))
_AT_ONE_PH = Flag("pH", form="one", help="The pH of a free metal, if its file has no such column.")


@command(
    Flag(
        "ionic_strength",
        help="In mol/L: one for all sets or one for each. "
        "It selects rows of a file that has such a column.",
    ),
    *names("fit"),
    "seed",
    "precision",
    "save_chain",
    "convert",
    *flags.under("Reading the files", 0, *lab_files.OF_ALL_FILES, _AT_ONE_PH),
    *flags.under(
        "Raw titrations (one value, or a list with one a file)",
        1,
        Flag(
            "site_concentration",
            form="each",
            help="Titratable sites in the initial volume, in mol/L.",
        ),
        *(Flag(name, form="each") for name in lab_files.OF_EACH_FILE[1:]),
        Flag(
            "add",
            help="In place of --ionic-strength: a solute and its mol/L in the initial volume, as "
            "in NaCl=0.01,0.2. Repeat it for each solute; none is water.",
        ),
        "blank",
    ),
    *flags.under(
        "The ions of a field, or explicit ones",
        3,
        Flag(
            "explicit_ions",
            help="Short for --model explicit-ions. The pK is then the one at zero salt.",
        ),
        *_IONS,
    ),
    *flags.CHAIN,
    *(f._replace(**_TEMPERATURES) if f.name == "temperature" else f for f in flags.SOLVENT),
    *flags.FIELD,
    *flags.OUTPUT,
    flags.APPARENT_PK,
)
def fit(files: list[Path], /, given: Given) -> None:
    """Fit the pK and the interactions to measured titrations, with 95% intervals.

    -o writes the whole fit as .json, or the table of parameters as .csv. As .md or .tex, the table
    is rounded for a paper, and has a statement of the method.

    Example: polyion fit curve.csv --kind base --ionic-strength 0.1 -o fit.json --plot fit.png

    Args:
        files: CSV, text, xlsx, xls or ods: θ, α, signals, a charge or a free metal against pH; pH
            or mV against volume; or length, step, logK.
    """
    from polyion import fitting
    from polyion.advice.idle import warn_of_idle
    from polyion.cli import report
    from polyion.files.output import save_all
    from polyion.fitting.fits import specimen_of
    from polyion.model.description import Description, build_solvent, describe
    from polyion.model.system import System

    out, save_chain, convert = given.out, given.get("save_chain"), given.get("convert")
    inputs = [*files, *map(Path, given.only("chain", "peptide", "blank").values())]
    _check_destinations(inputs, out, save_chain, convert)
    kind, model, apparent_pK = given.get("kind"), given.get("model"), given.apparent_pK
    if save_chain and model == "hill":
        text = "--save-chain: the hill model is a line, and has no chain"
        raise InputError(text, "conflict", "save_chain")
    if given.get("explicit_ions"):
        model = f"{model},{_WITH_IONS}" if model else _WITH_IONS

    temperatures = given.pop("temperature", [None])
    if temperatures[0] is not None:
        given["temperature"] = temperatures[0]

    # What was measured: a chain that the flags describe, or else a uniform one.
    system = _stated_system(given)
    with quietly():  # the fit repeats the chain's warnings
        template = specimen_of(kind, system, None, None).template
    length = _length(given, system, template.chain)
    solvent = system.solvent if system else build_solvent(Description(**given.only(*_SOLVENT)))
    arguments = given.only("free", "fix", "per_set", "seed", "precision")
    if system is None:
        arguments |= given.only("contact_distance", "stiffness")
    if "bounds" in given:
        bounds = flags.pairs("bounds", given["bounds"])
        arguments["bounds"] = {name: flags.ends("bounds", text) for name, text in bounds.items()}
    if interaction := _interaction(given, model, system):
        if "site_concentration" in given and "initial_volume" not in given:  # a curve has no vessel
            sites = _single("site_concentration", given.pop("site_concentration"))
            interaction = replace(interaction, site_concentration=sites)
        arguments["interaction"] = interaction

    own = describe(System(template.chain, solvent=solvent))
    others = [own.overridden_by(Description(temperature=one)) for one in temperatures[1:]]
    data = lab_files.read(files, given, [solvent, *map(build_solvent, others)])
    if "weighed_as" in given:  # the model may have taken the amount that this form belongs to
        data = data.with_samples_of(given["weighed_as"])
    data = data.at(given.get("ionic_strength"), length).holding(template.chain)
    told = [*data.notes, *data.conventions()]
    for note in told:  # before the fit, so that a refusal comes with what was read
        report.note(note)
    if convert:
        if template.kind == "ampholyte":
            raise InputError(
                "--convert takes bases alone or acids alone; with --kind base in place of the "
                "chain, its theta is the net charge for each titratable site",
                "conflict",
                "convert",
            )
        save_all((convert, partial(data.save_curve, kind=template.kind)))
        if sys.stdout.isatty():
            _name_files([("Curve", convert)])
        return
    with streams.progress_bar("Fitting") as progress:
        result = fitting.fit(
            data, kind=kind, model=model, chain=system, progress=progress, **arguments
        )
    for note in result.notes[len(told) :]:
        report.note(note)
    warn_of_idle(given.typed, None, is_random=any(one.seed is not None for one in result.ranking))
    _deliver(result, out, save_chain, inputs, apparent_pK=apparent_pK)


def _stated_system(given: Given) -> "System | None":
    """Return the one chain that the flags describe, or None for a uniform one."""
    others = [name for name in given.only(*_CHAIN) if name not in _OF_A_UNIFORM_CHAIN]
    if not others:
        return None
    if "kind" in given and not given.only("chain", "peptide"):
        raise InputError(
            f"{named(others[0])} does not go with --kind; hold a uniform chain's parameters with "
            "--fix, as in --fix bond_length=0.3, or give a --chain in place of the kind",
            "conflict",
            others[0],
        )
    from polyion.cli.batch import all_systems

    first, *more = all_systems(given.only(*_CHAIN, *_SOLVENT))
    if more:
        raise InputError(
            f"a fit takes one chain, but the flags describe {len(more) + 1}", "one-only"
        )
    return first


def _length(given: Given, system: "System | None", uniform: "Chain") -> float | None:
    """Return the number of sites, if a flag gives it."""
    from polyion import chains

    sizes = given.only(*chains.SIZES)
    if not sizes or system is not None:
        return system.chain.length if system and sizes else None
    if len(sizes) > 1:
        raise InputError("give --length or --molar-mass, not both", "conflict", "molar_mass")
    ((name, values),) = sizes.items()
    size = _single(name, values.ravel().tolist())
    return size if name == "length" else chains.lengths_by_weight(uniform, given, streams.note)[0]


def _single(name: str, values: list[float | None]) -> float | None:
    if len(values) > 1:
        raise InputError(
            f"{named(name)} takes one value here, with a decimal point", "one-only", name
        )
    return values[0]


def _interaction(given: Given, model: str | None, system: "System | None") -> Any:
    """Return the explicit ions or the field that the flags describe, if the model has either."""
    from polyion.fitting.fits import MODELS
    from polyion.fitting.models import USUAL_FIELD
    from polyion.fitting.problem import known_names
    from polyion.model.interactions import ExplicitIons, PoissonBoltzmann

    stated = given.only(*_OF_THE_INTERACTION)
    own = system.interaction if system else None
    asked = [] if model is None else known_names("model", model, MODELS)
    usual: Any
    if _WITH_IONS in asked or (not asked and isinstance(own, ExplicitIons)):
        usual = own if isinstance(own, ExplicitIons) else ExplicitIons()
    elif _IN_A_FIELD in asked or (not asked and ("radius" in stated or hasattr(own, "radius"))):
        usual = own if isinstance(own, PoissonBoltzmann) else USUAL_FIELD
    elif stated:
        text = f"{named(min(stated))} needs --explicit-ions, or --model {_IN_A_FIELD}"
        raise InputError(text, "conflict", min(stated))
    else:
        return None
    for name in stated.keys() - vars(usual).keys():
        raise InputError(f"{named(name)} does not go with this model", "conflict", name)
    return replace(usual, **stated)


def _check_destinations(
    files: Sequence[Path], out: Outputs, chain: Path | None, curve: Path | None
) -> None:
    from polyion.cli import report
    from polyion.files.output import check_writable, protect_inputs
    from polyion.fitting.result import SUFFIXES

    if curve and (out.output or out.plot or chain):
        raise InputError(
            "--convert fits nothing, so it does not go with -o, --plot or --save-chain",
            "conflict",
            "convert",
        )
    report.check_destinations(out, SUFFIXES)
    if chain:
        check_writable(chain, [".toml"])
    if curve:
        check_writable(curve, [".csv"])
    if len(set(map(os.path.realpath, files))) < len(files):
        raise InputError("a file is named twice, which would count its rows twice", "named-twice")
    protect_inputs(files, [out.output, out.plot, chain, curve])


def _deliver(
    result: "Fit", out: Outputs, chain: Path | None, inputs: Sequence[Path], *, apparent_pK: bool
) -> None:
    """Write the files, and show the summary. Without a file of its own, a pipe gets the table."""
    from polyion.cli import report
    from polyion.files.output import save_all

    chain_files = _chain_files(result, chain, inputs) if chain else []
    try:
        save_all(
            (out.output, result.save),
            *chain_files,
            (
                out.plot,
                lambda path: report.save_figure(result.figure(apparent_pK=apparent_pK), path),
            ),
        )
    finally:  # a file that cannot be written does not cost the numbers
        if sys.stdout.isatty():
            _show(result)
        elif out.output is None:
            print(result.summary(), file=sys.stderr)
            sys.stdout.write(result.table())
        else:
            print(result.summary())
    chains = [("Chain file", path) for path, _ in chain_files]
    if sys.stdout.isatty() and (out.output or out.plot or chains):
        print()
        _name_files([("Result", out.output), ("Figure", out.plot), *chains])


def _name_files(written: Sequence[tuple[str, Path | None]]) -> None:
    from polyion.advice.headline import Line
    from polyion.cli import terminal

    terminal.print_lines([Line(label, str(path)) for label, path in written if path])


def _show(result: "Fit") -> None:
    """Print what the fit says of the charge, and then its parameters."""
    from polyion.cli import terminal

    if lines := _answer(result):
        terminal.print_lines(lines)
        print()
    for line in result.summary().splitlines():
        print(streams.wrapped(line, indent=4))


def _answer(result: "Fit") -> list["Line"]:
    """Predict at the measured pH nearest 7.4, unless that needs a simulation or a chosen set."""
    from polyion.advice.headline import of_prediction
    from polyion.fitting import predict

    if result.seed is not None:
        return []
    try:
        with quietly():  # the fit has given its warnings
            chain, predicted = result.chain(), predict(result)
    except InputError:
        return []
    return of_prediction(chain, predicted)


def _chain_files(result: "Fit", path: Path, inputs: Sequence[Path]) -> list[tuple[Path, "Writer"]]:
    """Plan one chain file, or one for each set where the sets' chains differ."""
    from polyion.cli import report
    from polyion.files.output import protect_inputs, write_text

    best = next((one for one in result.ranking if one.model != "hill"), result)
    if best is not result:
        warn(
            f"the hill model has no chain, so {path} gets the next best, {best.model}",
            "no-chain",
            "save_chain",
        )

    def write(number: int, destination: Path) -> None:
        protect_inputs(inputs, [destination])  # a numbered name was not known at the start
        write_text(destination, best.chain_file(number))

    numbers = [n for n, data in enumerate(best.sets, 1) if data.attrs["quantity"] != "blank"]
    if len({best.system(number) for number in numbers}) == 1:
        return [(path, partial(write, 1))]
    files: list[tuple[Path, Writer]] = []
    for number in numbers:
        own = path.with_stem(f"{path.stem}-{number}")
        text = f"the sets differ, so the chain of set {number} is in {own}"
        report.note(Message(text, "sets-differ", "save_chain"))
        files.append((own, partial(write, number)))
    return files
