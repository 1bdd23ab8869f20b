"""`polyion fit`."""

import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from polyion.cli import options as flags
from polyion.errors import InputError, as_flag, warn

if TYPE_CHECKING:
    from polyion.fitting import Fit, Titration
    from polyion.model.solvent import Solvent

# The flags are in lower case; the library spells these as the chemistry does.
_SPELLING = {"ph_scale": "pH_scale", "ph_error": "pH_error", "pkw": "pKw", "e0": "E0"}


@Parameter(name="*", group=Group("Reading the files", sort_key=0))
@dataclass(frozen=True, kw_only=True)
class FileFlags:
    """What a file leaves open."""

    run: str | None = None
    """Which of a file's titrations: a number from 1, a list, or all."""
    columns: str | None = None
    """What columns hold, by number or heading (volume_uL=1,pH=3), or in order (volume,-,pH)."""
    skip_lines: str | None = None
    """Lines to leave out: a value, a list or a range."""
    ph_range: flags.Numbers | None = None
    """Use only the rows in this range, as in 3:11."""
    decimal: str | None = None
    """point or comma, where the other mark groups thousands."""
    encoding: str | None = None
    """For text that is not UTF-8, UTF-16 or cp1252."""


@Parameter(
    name="*", group=Group("Raw titrations (one value, or a list with one a file)", sort_key=1)
)
@dataclass(frozen=True, kw_only=True)
class RawFlags:
    """What was titrated with what."""

    initial_volume: flags.Numbers | None = None
    """In mL."""
    site_concentration: flags.Numbers | None = None
    """Titratable sites in the initial volume, in mol/L; --free can fit it."""
    titrant: str | None = None
    """acid or base; as the direction of the curve says, unless told."""
    titrant_concentration: flags.Numbers | None = None
    """In mol/L."""
    initial_acid: flags.Numbers | None = None
    """Strong acid beside the uncharged polymer, in mol/L; negative for base. 0 unless told."""
    ph_scale: str | None = None
    """activity (the default for pH) or concentration (the default for mV)."""
    pkw: flags.Numbers | None = None
    """Water's ion product on that scale."""
    e0: Annotated[flags.Numbers | None, Parameter(name="--e0")] = None
    """For millivolts: E0 in E = E0 − slope × pH."""
    slope: flags.Numbers | None = None
    """In mV; Nernst's unless told."""
    ph_error: flags.Numbers | None = None
    """The standard error of a pH reading; from the scatter unless told."""
    volume_error: flags.Numbers | None = None
    """That of a volume, in mL; from the scatter unless told."""


_AS_FOUND, _NOT_RAW = FileFlags(), RawFlags()


def fit(
    files: list[Path],
    /,
    *,
    kind: str,
    model: str = "cluster",
    length: flags.Numbers | None = None,
    ionic_strength: flags.Numbers | None = None,
    free: str | None = None,
    fix: str | None = None,
    bounds: str | None = None,
    per_set: str | None = None,
    contact_distance: float = 0.0,
    stiffness: float = 0.0,
    seed: int | None = None,
    precision: float = 0.002,
    save_chain: Path | None = None,
    convert: Path | None = None,
    reading: FileFlags = _AS_FOUND,
    raw: RawFlags = _NOT_RAW,
    solvent: flags.SolventFlags = flags.NO_SOLVENT,
    out: flags.OutputFlags = flags.NO_OUTPUT,
) -> None:
    """Fit the pK and the interactions to measured titrations, with 95% intervals.

    -o writes the whole fit as .json, or the table of parameters as .csv.

    Example: polyion fit curve.csv --kind base --ionic-strength 0.1 -o fit.json --plot fit.png

    Args:
        files: CSV, text or xlsx: θ or α against pH, pH or mV against volume, or length, step, logK.
        kind: The sites: base or acid.
        model: ideal, hill, debye-huckel, cluster or all-pairs; a list is ranked by AICc.
        length: Number of sites; inf unless told.
        ionic_strength: In mol/L: one for all sets or one for each. It selects rows of a file that
            has such a column.
        free: What to fit, out of pK, end_pK, bond_length, nearest, next_nearest, triplet, hill,
            site_concentration and initial_acid.
        fix: Hold parameters, as in pK=9,triplet=0.
        bounds: Limit them, as in pK=8:10,triplet=0:.
        per_set: Parameters that get a value of their own in each set.
        contact_distance: How close non-bonded sites may come, in nm.
        stiffness: K in the bending energy K (1 − cos β), in kT.
        seed: For the simulations of all-pairs.
        precision: Their standard error in θ.
        save_chain: Write the fitted chain as a .toml file for --chain.
        convert: Write θ against pH to this .csv file, and fit nothing.
    """
    from polyion import fitting
    from polyion.cli import parse, report

    _check_destinations(files, out, save_chain, convert)
    if save_chain and model.strip().lower() == "hill":
        raise InputError("--save-chain: the hill model is a line, and has no chain")
    data = _read(files, reading, raw, parse.solvent(solvent)).at(
        None if ionic_strength is None else parse.numbers("--ionic-strength", ionic_strength),
        None if length is None else parse.number("--length", length),
    )
    told = [*data.notes, *data.conventions()]
    for note in told:  # before the fit, so that a refusal comes with what was read
        report.note(note)
    if convert:
        data.save_curve(convert, kind)
        return
    result = fitting.fit(
        data,
        kind=kind,
        model=model,
        free=free,
        fix={name: parse.number("--fix", text) for name, text in _pairs("--fix", fix, "pK=9")},
        bounds={
            name: _ends("--bounds", text) for name, text in _pairs("--bounds", bounds, "pK=8:10")
        },
        per_set=per_set or (),
        contact_distance=contact_distance,
        stiffness=stiffness,
        seed=seed,
        precision=precision,
        progress=_show_progress if sys.stderr.isatty() else None,
    )
    for note in result.notes[len(told) :]:
        report.note(note)
    _deliver(result, out.output)
    if save_chain:
        _save_chains(result, save_chain)
    if out.plot:
        report.save_figure(result.figure(), out.plot)


def _check_destinations(
    files: list[Path], out: flags.OutputFlags, chain: Path | None, curve: Path | None
) -> None:
    from polyion.cli import report
    from polyion.files.output import check_writable
    from polyion.fitting.result import SUFFIXES

    if curve and (out.output or out.plot or chain):
        raise InputError(
            "--convert fits nothing, so it does not go with -o, --plot or --save-chain"
        )
    report.check_destinations(out, SUFFIXES)
    for path, suffix in ((chain, ".toml"), (curve, ".csv")):
        if path:
            check_writable(path, [suffix])
    sources = set(map(os.path.realpath, files))
    if len(sources) < len(files):
        raise InputError("a file is named twice, which would count its rows twice")
    for path in filter(None, (out.output, out.plot, chain, curve)):
        if os.path.realpath(path) in sources:
            raise InputError(f"cannot write {path}: it holds the data")


def _read(files: list[Path], given: FileFlags, raw: RawFlags, solvent: "Solvent") -> "Titration":
    from polyion.cli import parse
    from polyion.fitting import Titration, read_titration

    shared: dict[str, Any] = {"decimal": given.decimal, "encoding": given.encoding}
    if given.run is not None:
        shared["run"] = "all" if given.run.lower() == "all" else parse.numbers("--run", given.run)
    if given.columns is not None and "=" in given.columns:
        shared["columns"] = dict(_pairs("--columns", given.columns, "volume=1,pH=2"))
    elif given.columns is not None:
        shared["columns"] = [name.strip() for name in given.columns.split(",")]
    if given.skip_lines is not None:
        shared["skip_lines"] = parse.numbers("--skip-lines", given.skip_lines, 200_000).ravel()
    if given.ph_range is not None:
        shared["pH_range"] = _ends("--ph-range", given.ph_range.replace(",", ":"))
    own = {
        _SPELLING.get(name, name): _for_each_file(name, text, len(files))
        for name, text in vars(raw).items()
        if text is not None
    }
    alike = len({path.name for path in files}) < len(files)
    return Titration.joined(
        [
            read_titration(
                path,
                name=str(path) if alike else path.name,
                solvent=solvent,
                **shared,
                **{name: values[place] for name, values in own.items()},
            )
            for place, path in enumerate(files)
        ]
    )


def _for_each_file(name: str, text: str, count: int) -> list[Any]:
    from polyion.cli import parse

    flag, words = as_flag(name), text.split(",")
    if len(words) not in (1, count):
        raise InputError(
            f"{flag} takes one value, or one for each file, with a decimal point; not {text!r}"
        )
    wordy = name in ("titrant", "ph_scale")
    values = [word.strip().lower() if wordy else parse.number(flag, word) for word in words]
    return values * (count // len(values))


def _pairs(flag: str, text: str | None, example: str) -> Iterator[tuple[str, str]]:
    seen = set[str]()
    for item in text.split(",") if text else ():
        name, sign, value = (part.strip() for part in item.partition("="))
        if not sign:
            raise InputError(f"{flag} takes pairs such as {example}, not {text!r}")
        if name.lower() in seen:
            raise InputError(f"{flag} names {name} twice")
        seen.add(name.lower())
        yield name, value


def _ends(flag: str, text: str) -> tuple[float | None, float | None]:
    from polyion.cli import parse

    if not (match := re.fullmatch(r"([^:]*):([^:]*)", text)):
        raise InputError(f"{flag} takes low:high, of which one may be left out; not {text!r}")
    low, high = (parse.number(flag, end) if end.strip() else None for end in match.groups())
    return low, high


def _show_progress(share: float) -> None:
    print(f"simulating: {share:4.0%}" if 0 < share < 1 else " " * 16, end="\r", file=sys.stderr)


def _deliver(result: "Fit", path: Path | None) -> None:
    """The summary always; the table goes to the file, or else into a pipe."""
    piped = path is None and not sys.stdout.isatty()
    try:
        if path:
            result.save(path)
    finally:  # a file that cannot be written does not cost the numbers
        print(result.summary(), file=sys.stderr if piped else sys.stdout)
    if piped:
        sys.stdout.write(result.table())


def _save_chains(result: "Fit", path: Path) -> None:
    """One file, or one for each set where the sets' chains differ."""
    from polyion.cli import report
    from polyion.files.output import write_text

    best = next((one for one in result.ranking if one.model != "hill"), result)
    if best is not result:
        warn(f"the hill model has no chain, so {path} gets the next best, {best.model}")
    numbers = range(1, len(best.sets) + 1)
    if len({(best.chain(n), best.interaction(n)) for n in numbers}) == 1:
        write_text(path, best.chain_file())
        return
    for number in numbers:
        own = path.with_stem(f"{path.stem}-{number}")
        write_text(own, best.chain_file(number))
        report.note(f"the sets differ, so the chain of set {number} is in {own}")
