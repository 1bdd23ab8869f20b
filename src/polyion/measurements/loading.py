"""From a file to checked measurements: tables, then runs, then numbers, then sets."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from polyion.errors import InputError, Message, named, unknown, warn
from polyion.files.cells import TableRow, as_text, is_data, with_skipped
from polyion.files.lab_tables import Table, Vocabulary, read_tables
from polyion.files.skipped_lines import lines_by_sheet
from polyion.files.text import FilePath, read_bytes
from polyion.measurements import signals, turns
from polyion.measurements.data import MAX_SETS, Series, Titration, chain_length
from polyion.measurements.quantities import Choice, quantity_of
from polyion.measurements.raw import raw_series
from polyion.measurements.rows import PH_LIMITS, Mask, Numbers, read_numbers
from polyion.measurements.runs import (
    TitrationRun,
    chosen_runs,
    find_runs,
    in_hidden_sheets,
    no_titration,
    passed_over,
    titrations_among,
    too_short,
)
from polyion.measurements.vessels import StatedVessel
from polyion.model import checks
from polyion.model.checks import Floats
from polyion.model.solvent import WATER, Solvent

Source = FilePath | bytes | Mapping[str, ArrayLike] | xr.Dataset

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ",", None: None}

MAX_OLIGOMER = 200


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """The arguments of `read_titration` that are about the file; None leaves it to the file."""

    run: int | Sequence[int] | str | None
    columns: Choice | None
    encoding: str | None
    decimal: str | None
    skip_lines: str | Collection[int]
    pH_range: tuple[float | None, float | None] | None
    pH: float | None = None

    def __post_init__(self) -> None:
        if self.decimal not in _DECIMAL_MARKS:
            raise unknown("decimal mark", self.decimal, ("point", "comma"), "decimal")
        if isinstance(self.columns, str) or not isinstance(self.columns, Collection | None):
            raise InputError(
                f"{named('columns')} must be a mapping or a list of names, not {self.columns!r}",
                "wrong-type",
                "columns",
            )

    @property
    def decimal_mark(self) -> str | None:
        """The point or comma that the user named, if any."""
        return _DECIMAL_MARKS[self.decimal]


def read_titration(
    path: Source,
    *,
    name: str | None = None,
    run: int | Sequence[int] | str | None = None,
    columns: Choice | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_lines: str | Collection[int] = (),
    pH_range: tuple[float | None, float | None] | None = None,
    ionic_strength: ArrayLike | None = None,
    solvent: Solvent = WATER,
    initial_volume: float | None = None,
    site_concentration: float | None = None,
    titrant: str | None = None,
    titrant_concentration: float | None = None,
    initial_acid: float | None = None,
    pH_scale: str | None = None,
    pKw: float | None = None,
    E0: float | None = None,
    slope: float | None = None,
    pH_error: float | None = None,
    volume_error: float | None = None,
    volumes: str | None = None,
    ph_offset: float | None = None,
    carbonate: float | None = None,
    back_titrant_concentration: float | None = None,
    turn_volume: float | None = None,
    mass_concentration: float | None = None,
    site_mass: float | None = None,
    weighed_as: str | None = None,
    add: Mapping[Any, ArrayLike] | None = None,
    first_reading: float | None = None,
    pH: float | None = None,
) -> Titration:
    """Read a raw titration, stepwise constants, or θ, α, signals, a charge or a free metal.

    The result's `notes` say which columns and how many rows were used.

    Args:
        path: A CSV, TSV, text, xlsx, xls or ods file; its bytes; or columns by heading.
        name: What messages call the data.
        run: Which of the file's titrations: a number from 1, several, or "all".
        columns: What columns hold, by number from 1 or by heading: `{"volume_uL": 1, "pH": "E"}`,
            or all in order: `["volume", "pH"]`. The others are still found by their headings.
            "run" is a column of labels that tell titrations apart. "signal" takes several
            columns, as `"2:21"` or `"2+5"`, and "signal@H12" says whose they are.
        encoding: For text that is not UTF-8, UTF-16 or cp1252.
        decimal: "point" or "comma", where the other mark groups thousands.
        skip_lines: Lines of the file to leave out: their numbers, or text such as "7,39-110". In a
            workbook, "Sheet2!7; Sheet3!9" names the sheets.
        pH_range: Use only the rows from this pH to that.
        ionic_strength: In mol/L. It selects rows if the file has such a column.
        solvent: Its temperature sets pKw and the Nernst slope.
        initial_volume: Of a raw titration, in mL. The arguments below are for these alone.
        site_concentration: Titratable sites in the initial volume, in mol/L; 0 for a blank.
        titrant: "acid" or "base"; by default, as the direction of the curve says.
        titrant_concentration: In mol/L.
        initial_acid: Strong acid beside the uncharged polymer, in mol/L; negative for base.
        pH_scale: "activity" (the default for pH) or "concentration" (the default for mV).
        pKw: Water's ion product on that scale.
        E0: The electrode's E = E0 − slope × pH, in mV.
        slope: In mV; Nernst's by default.
        pH_error: The standard error of a pH reading. A fit takes it from the scatter by default.
        volume_error: That of a volume, in mL; likewise.
        volumes: "total" if each is all the titrant added so far, or "additions" if each is one
            addition; by default, as the heading and the values say.
        ph_offset: The electrode's reading less the true pH.
        carbonate: In a base titrant, in mol for each mol of base.
        back_titrant_concentration: Of the second titrant in a run there and back, in mol/L.
        turn_volume: The first titrant's whole volume, in mL; by default, where the pH turns.
        mass_concentration: In mg/mL, in place of `site_concentration`; the fit's chain converts it.
        site_mass: The mean mass of a site of the free form, in g/mol, if the chain has no masses.
        weighed_as: "free" (the default), or the salt that was dissolved, such as "hydrochloride"
            or "sodium". It adds to the mass, and brings acid or base beside `initial_acid`.
        add: In place of `ionic_strength`: the mol/L of each solute in the initial volume, as for
            `mix`; `{}` is water. The ionic strength then follows the titrant and the dilution.
        first_reading: What the burette showed before any titrant was added, in mL.
        pH: The one at which a free metal was measured, if the file has no such column.
    """
    checks.instance("solvent", solvent, Solvent)
    options = FileOptions(
        run=run,
        columns=columns,
        encoding=encoding,
        decimal=decimal,
        skip_lines=skip_lines,
        pH_range=pH_range,
        pH=pH,
    )
    vessel = StatedVessel(
        initial_volume=initial_volume,
        site_concentration=site_concentration,
        titrant=titrant,
        titrant_concentration=titrant_concentration,
        initial_acid=initial_acid,
        pH_scale=pH_scale,
        pKw=pKw,
        E0=E0,
        slope=slope,
        pH_error=pH_error,
        volume_error=volume_error,
        volumes=volumes,
        ph_offset=ph_offset,
        carbonate=carbonate,
        back_titrant_concentration=back_titrant_concentration,
        turn_volume=turn_volume,
        first_reading=first_reading,
        mass_concentration=mass_concentration,
        site_mass=site_mass,
        weighed_as=weighed_as,
    )
    if not name:
        name = Path(path).name if isinstance(path, str | Path) else "the data"
    return _read(path, name, options, vessel, solvent).containing(add).at(ionic_strength)


def _read(
    path: Source, name: str, options: FileOptions, vessel: StatedVessel, solvent: Solvent
) -> Titration:
    content: Any = path if hasattr(path, "keys") or isinstance(path, bytes) else read_bytes(path)
    tables, runs = _tables(content, name, options), []
    if not signals.are_chosen(options.columns):
        runs = find_runs(tables, options.columns, vessel.points_to, options.run is not None)
    if not runs:
        with_signals = _tables(content, name, options, signals.any_quantity_of)
        if found := signals.find_signals(with_signals, options.columns):
            return _read_signals(found, with_signals, name, options, vessel, solvent)
        raise no_titration(tables, name, columns_chosen=bool(options.columns))
    sets: list[Series] = []
    notes = []
    chosen = titrations_among(runs)
    has_two_raw_runs = [runs[number - 1].kind for number in chosen] == ["volume", "volume"]
    if options.run is None and has_two_raw_runs and vessel.back_titrant_concentration is not None:
        there, back = turns.ways(runs[chosen[0] - 1], runs[chosen[1] - 1], name)
        sets, note = _read_run(there, name, options, vessel, solvent, way_back=back)
        notes.append(note)
    else:
        chosen = chosen_runs(runs, options.run, name)
        for number in chosen:
            source = name if len(runs) == 1 or options.run is None else f"{name} run {number}"
            own_sets, note = _read_run(runs[number - 1], source, options, vessel, solvent)
            sets += own_sets
            notes.append(note)
    notes += in_hidden_sheets(runs, chosen, name)
    notes += too_short(runs, chosen, name) + passed_over(tables, runs, name)
    return Titration(tuple(sets), tuple(notes), solvent)


def _read_signals(
    found: list[signals.SignalRun],
    tables: list[Table],
    name: str,
    options: FileOptions,
    vessel: StatedVessel,
    solvent: Solvent,
) -> Titration:
    """Read the signals, charges or free metals. All of one table are taken, unless told."""
    runs = [one.run for one in found]
    is_one_experiment = options.run is None and signals.are_side_by_side(found)
    chosen = chosen_runs(runs, "all" if is_one_experiment else options.run, name)
    if not signals.are_chosen(options.columns):
        signals.warn_of_unused(found, name)
    sets, notes = [], []
    for number in chosen:
        one = found[number - 1]
        is_unique = sum(other.name == one.name for other in found) == 1
        source = name if len(found) == 1 else f"{name} {one.name[:40]}"
        source += "" if is_unique else f" run {number}"
        numbers = read_numbers(one.run, source, options.decimal_mark)
        shared = signals.signal_series(numbers, one, vessel, options.pH)
        if options.pH_range is not None:
            _keep_pH_range(numbers, options.pH_range)
        numbers.report_hidden()
        sets += _split_into_sets(numbers, shared)
        notes.append(Message(numbers.account(), "rows-read"))
    notes += in_hidden_sheets(runs, chosen, name) + passed_over(tables, runs, name)
    notes += signals.about_the_vessel(found, vessel, name)
    return Titration(tuple(sets), tuple(notes), solvent)


def _read_run(
    run: TitrationRun,
    source: str,
    options: FileOptions,
    vessel: StatedVessel,
    solvent: Solvent,
    way_back: TitrationRun | None = None,
) -> tuple[list[Series], Message]:
    """Read one run, and return its sets with a note on how they were read."""
    numbers = read_numbers(run, source, options.decimal_mark)
    if run.kind == "volume":
        back = read_numbers(way_back, source, options.decimal_mark) if way_back else None
        shared = raw_series(numbers, vessel, solvent, back)
        if back and way_back and way_back.table is not run.table:
            back.report_hidden()
    elif vessel.given:
        raise InputError(
            f"{named(vessel.given[0])} is for a raw titration, but {source} holds {run.kind} "
            f"({run}); if it has volumes, name them with {named('columns')}",
            "not-raw",
            vessel.given[0],
        )
    else:
        shared = _plain_series(numbers)
    if options.pH_range is not None:
        _keep_pH_range(numbers, options.pH_range)
    numbers.report_hidden()
    if run.label and not run.part_of:
        warn(
            f"{source}: {run.label} is not used, but each of its values has a curve of its own, "
            f"and they are pooled. Say {named('columns', f'run={run.label.number}')} and "
            f"choose with {named('run')}; or "
            f"{named('columns', f'ionic_strength={run.label.number}')} "
            f"if it is the salt, or {named('columns', 'run=none')} to pool them",
            "column-passed-over",
            "run",
        )
    return _split_into_sets(numbers, shared), Message(numbers.account(), "rows-read")


def _tables(
    source: Any, name: str, options: FileOptions, vocabulary: Vocabulary = quantity_of
) -> list[Table]:
    """Return the tables of a file, or make one of a result, a dictionary or a data frame."""
    if not hasattr(source, "keys"):
        return read_tables(source, name, options.encoding, options.skip_lines, vocabulary)
    if isinstance(source, xr.Dataset):  # θ and its coordinates are brought to one shape
        wanted = [key for key in ("theta", "theta_error") if key in source]
        kept = source[wanted] if wanted else source
        arrays = xr.broadcast(*(kept[key] for key in kept.variables))
        source = dict(zip(kept.variables, arrays, strict=True))
    columns = {str(key): np.ravel(source[key]).tolist() for key in source}
    if len({len(column) for column in columns.values()}) != 1:
        raise InputError(f"the columns of {name} must all have the same length", "uneven-columns")
    records = zip(*columns.values(), strict=True)
    rows = [TableRow.of(line, list(map(as_text, record))) for line, record in enumerate(records, 1)]
    rows = with_skipped(rows, set().union(*lines_by_sheet(options.skip_lines).values()))
    if not any(map(is_data, rows)):
        raise InputError(f"{name} holds no row with two numbers", "no-table")
    return [Table("", tuple(columns), tuple(rows))]


def _plain_series(numbers: Numbers) -> Series:
    """Check θ, α or constants; the result holds what all the run's sets share."""
    kind = numbers.run.kind
    for quantity in ("error", "pH_error"):
        if quantity in numbers.values:
            why = (
                "is no standard error, which must be positive; to fit without this column, say "
                f"{named('columns', f'{quantity}=none')}"
            )
            numbers.refuse(quantity, numbers.values[quantity] <= 0, why)
    if "length" in numbers.values:
        longest = MAX_OLIGOMER if kind == "logK" else np.inf
        why = f"is not a whole number of sites from 1 to {longest}"
        if kind != "logK":
            why += f"; if the column holds something else, say {named('columns', 'length=none')}"
        numbers.refuse("length", ~_counts_up_to(longest, numbers.values["length"]), why)
    if kind == "logK":
        _check_constants(numbers)
    else:
        _check_fractions(numbers)
    measured = numbers.values[kind]
    heading = numbers.run.columns[kind].heading
    return Series(numbers.source, kind, numbers.lines, measured, measured, heading=heading)


def _counts_up_to(top: Floats | float, values: Floats) -> Mask:
    return np.asarray((values == np.round(values)) & (values >= 1) & (values <= top))


def _check_fractions(numbers: Numbers) -> None:
    kind = numbers.run.kind
    column = numbers.run.columns[kind]
    fraction = numbers.values[kind]
    margin = 0.75 + 5 * numbers.values.get("error", 0)
    why = f"is no fraction; for percent, say {named('columns', f'{kind}%={column.number}')}"
    numbers.refuse(kind, np.abs(fraction - 0.5) > margin, why)
    if column.unit == "%" and not column.chosen and np.abs(fraction).max() < 0.0125:
        raise InputError(
            f"{numbers.source}: {column} is headed as percent but never passes 1.25; if it holds "
            f"fractions, say {named('columns', f'{kind}={column.number}')}",
            "ambiguous-unit",
            "columns",
        )


def _check_constants(numbers: Numbers) -> None:
    length, step, logK = (numbers.values[name] for name in ("length", "step", "logK"))
    numbers.refuse("step", ~_counts_up_to(length, step), "is not a step from 1 to the length")
    numbers.refuse("logK", np.abs(logK) > 20, "is no stepwise constant; is it a cumulative log β?")
    # Constants that rise with the step are dissociation constants, or cumulative ones.
    salt = numbers.values.get("ionic_strength", np.zeros(len(step)))
    order = np.lexsort((step, length, salt))
    same_chain = (np.diff(length[order]) == 0) & (np.diff(salt[order]) == 0)
    change = np.diff(logK[order])[same_chain & (np.diff(step[order]) > 0)]
    if change.size and (change > 0).all():
        warn(
            f"{numbers.source}: log K rises at every step, which needs attraction between the "
            "sites. Step 1 must bind the first proton, and the constants must be stepwise, not "
            "cumulative",
            "rising-constants",
        )


def _keep_pH_range(numbers: Numbers, pH_range: Any) -> None:
    """Drop the rows outside the range of pH. An end that is None is open."""
    if np.shape(pH_range) != (2,) or "pH" not in numbers.values:
        raise InputError(
            f"{named('pH_range')} is two numbers, and applies to curves only",
            "wrong-type",
            "pH_range",
        )
    low, high = sorted(
        limit if end is None else checks.setting("pH_range", end)
        for end, limit in zip(pH_range, PH_LIMITS, strict=True)
    )
    inside = (numbers.values["pH"] >= low) & (numbers.values["pH"] <= high)
    if not inside.any():
        raise InputError(
            f"{numbers.source} has no row from pH {low:g} to {high:g}; widen {named('pH_range')}",
            "no-rows",
            "pH_range",
        )
    numbers.notes.append(f"{np.sum(~inside)} more lie outside the pH range")
    numbers.keep(inside)


def _split_into_sets(numbers: Numbers, shared: Series) -> list[Series]:
    """Make one set for each ionic strength and, for curves, each length."""
    salts = lengths = [None] * len(numbers.lines)
    if "ionic_strength" in numbers.values:
        salts = numbers.values["ionic_strength"].tolist()
    if "length" in numbers.values and shared.quantity != "logK":
        lengths = numbers.values["length"].tolist()
    rows_at: dict[tuple[float | None, float | None], list[int]] = {}
    for row, conditions in enumerate(zip(salts, lengths, strict=True)):
        rows_at.setdefault(conditions, []).append(row)
    if len(rows_at) > MAX_SETS:
        raise InputError(
            f"{shared.source} has more than {MAX_SETS} ionic strengths and lengths; to give one "
            f"for all rows, set the column aside, as in {named('columns', 'ionic_strength=none')}",
            "too-large",
            "columns",
        )
    constants = shared.quantity == "logK"
    sets = []
    for (salt, length), rows in rows_at.items():
        own = {quantity: column[rows] for quantity, column in numbers.values.items()}
        series = replace(
            shared,
            lines=numbers.lines[rows],
            value=own[shared.quantity],
            pH=own["step" if constants else "pH"],
            error=own.get("error"),
            pH_error=own.get("pH_error"),
            back_volume=own.get("back_volume"),
            total_metal=own.get("total_metal"),
            ionic_strength=salt,
            length=None if length is None else chain_length("length", length),
            lengths=own["length"].astype(np.int64) if constants else None,
        )
        sets.append(series)
    return sets
