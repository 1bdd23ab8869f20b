"""Read a run's rows as numbers in polyion's units. Every row is used, reported or refused."""

import itertools
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyion.errors import InputError, named, warn
from polyion.files import cells
from polyion.files.cells import TableRow, is_comment, is_data, usual_rows
from polyion.files.skipped_lines import skipping
from polyion.measurements.data import MAX_SALT
from polyion.measurements.quantities import Column
from polyion.measurements.runs import KINDS, TitrationRun
from polyion.model.checks import Floats, Ints

_SUMMARY = re.compile(r"(grand )?(total|sum|summe|mean|average|mittelwert|min|max)\W*", re.I)
_BOTCHED_NUMBER = re.compile(r"[(+-]?\d[\d\s.,']*[)-]?")
_MOST_LISTED = 6

Mask = NDArray[np.bool_]
PH_LIMITS = (-1.0, 15.0)

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"[+-]?[1-9]\d\d")
_FRACTION = {"": 1.0, "%": 0.01}
_OF_A_METAL = {"": 1.0, "p": 1.0, "nm": 1e-9, "pm": 1e-12} | cells.MOLAR  # p is for pCa
# The factor from each unit to mL, mV, mol/L or a fraction.
_FACTORS = {
    "volume": {"": 1.0} | {unit: 1e3 * litres for unit, litres in cells.LITRES.items()},
    "mV": {"": 1.0} | {unit: 1e3 * volts for unit, volts in cells.VOLTS.items()},
    "pH": {"": 1.0, "ph": 1.0},
    "reading": {"": 1.0, "mv": 1.0, "ph": 1.0},
    "ionic_strength": {"": 1.0} | cells.MOLAR,
    "theta": _FRACTION,
    "alpha": _FRACTION,
    "error": _FRACTION | _OF_A_METAL,
    "site_theta": _FRACTION,
    "free_metal": _OF_A_METAL,
    "total_metal": _OF_A_METAL,
}
_WITH_USUAL_UNIT = {"volume": "volume_mL", "ionic_strength": "ionic_strength_M", "reading": "mV"}


class RowKind(Enum):
    """The part that a row plays in one run."""

    COMPLETE = auto()  # a number in each of the run's columns
    SKIPPED = auto()  # by the user
    WORDS = auto()  # a comment, a remark, a mean, a preamble or a footer
    ELSEWHERE = auto()  # nothing in the run's columns
    INCOMPLETE = auto()  # a value is missing
    GARBLED = auto()  # something else stands where a number should
    SHORT = auto()  # fewer values than columns, with only spaces between them
    SPLIT = auto()  # a number beyond the last heading, as if a decimal mark had cut one in two
    SHIFTED = auto()  # a number beyond the last heading, as if the first column had none


Rows = dict[RowKind, list[TableRow]]


class _Frame(NamedTuple):
    """The usual extent of a run's rows, by which a faulty row is recognised."""

    inner: range  # the lines from the first row with all the needed numbers to the last
    width: int  # the cells that a row must have, if only spaces separate them
    headed: int | None  # how far the headings reach; None if the run uses a column without one
    may_be_shifted: bool


def listed(lines: Iterable[int]) -> str:
    """Name lines for a message, as in 'line 7' or 'lines 7, 9, 12 and 40 more'."""
    numbers = [str(line) for line in lines]
    text = ("lines " if len(numbers) > 1 else "line ") + ", ".join(numbers[:_MOST_LISTED])
    if len(numbers) > _MOST_LISTED:
        text += f" and {len(numbers) - _MOST_LISTED} more"
    return text


def _sort_rows(run: TitrationRun, source: str) -> Rows:
    """Sort the rows by kind, refuse the first faulty one, and warn of those that are left out."""
    frame = _frame(run)
    rows: Rows = {kind: [] for kind in RowKind}
    for row in run.table.rows:
        if row.line in run.section.surroundings:
            kind = _kind_of(row, run, frame)
            _refuse_if_faulty(row, kind, run, frame, source)
            rows[kind].append(row)

    lines_lacking: dict[Column, list[int]] = {}
    for row in rows[RowKind.INCOMPLETE]:
        lines_lacking.setdefault(_without_number(row, run)[0], []).append(row.line)
    for column, lines in lines_lacking.items():
        count = "1 row" if len(lines) == 1 else f"{len(lines)} rows"
        text = f"{source}: left out {count} with no number in {column}: {listed(lines)}"
        if column not in run.needed:
            text += (
                "; fill in each row, or do without the column by "
                f"{named('columns', f'{column.quantity}=none')}"
            )
        warn(text, "rows-left-out")
    if not rows[RowKind.COMPLETE]:
        columns = ", ".join(map(str, run.columns.values()))
        raise InputError(
            f"{source}: no row has a number in each of {columns}; choose others with "
            f"{named('columns')}",
            "no-rows",
            "columns",
        )

    # These were left out by a guess, and might belong.
    if doubtful := run.section.doubtful:
        warn(
            f"{source}: left out the numbers in {listed(doubtful)}, which stand apart from the "
            "titration. If they belong to it, name the lines that set them off in "
            f"{named('skip_lines')}; if not, say {skipping(doubtful, run.table.sheet)}",
            "stray-rows",
            "skip_lines",
        )
    for column in run.set_aside:
        warn(
            f"{source}: {column} has numbers in its top rows alone, so it is not taken for "
            f"{column.quantity}; {named('columns', f'{column.quantity}={column.number}')} uses "
            f"it, and {named('columns', f'{column.quantity}=none')} does not",
            "column-left-out",
            "columns",
        )
    return rows


def _frame(run: TitrationRun) -> _Frame:
    table = run.table
    needed = {column.position for column in run.needed}
    data = [row for row in table.rows if is_data(row) and row.line in run.section.lines]
    full = [row for row in data if needed.issubset(row.numbers)] or data
    usual = usual_rows(full)[0]
    headed = None
    if table.separator and all(column.heading for column in run.columns.values()):
        headed = max(number for number, heading in enumerate(table.headings, 1) if heading)
    # R, for one, gives the rows' numbers no heading, so each heading stands one too far left.
    may_lack_a_heading = table.separator == " " or table.header_width == headed
    widest = max(row.end_of_numbers(max(needed)) for row in full)
    return _Frame(
        inner=range(full[0].line, full[-1].line + 1),
        width=max(usual.numbers[-1] + 1, min(widest, headed or widest)),
        headed=headed,
        may_be_shifted=may_lack_a_heading and not all(column.chosen for column in run.needed),
    )


def _kind_of(row: TableRow, run: TitrationRun, frame: _Frame) -> RowKind:
    if row.skipped:
        return RowKind.SKIPPED
    if is_comment(row) or _is_summary(row, run):
        return RowKind.WORDS
    if not any(row.cell(column.position) for column in run.columns.values()):
        return RowKind.ELSEWHERE
    wordy = len(_without_number(row, run)) == len(run.columns)
    if row.line not in run.section.lines or (wordy and not is_data(row)):
        return RowKind.WORDS

    # The row is meant as a measurement, but may have too few numbers or too many.
    if run.table.separator == " " and is_data(row) and len(row.cells) < frame.width:
        return RowKind.SHORT
    # Before or after all measurements, words label something else, but "1 000" is a reading.
    garbled = [row.cell(column.position) for column in _garbled(row, run)]
    if garbled and (row.line in frame.inner or _BOTCHED_NUMBER.fullmatch(garbled[0])):
        return RowKind.GARBLED
    if _without_number(row, run):
        return RowKind.INCOMPLETE
    if frame.headed is not None and frame.headed in row.numbers:
        pairs = itertools.pairwise(row.cells[: frame.headed + 1])
        if any(whole.lstrip("+-").isdigit() and rest.isdigit() for whole, rest in pairs):
            return RowKind.SPLIT
        if frame.may_be_shifted:
            return RowKind.SHIFTED
    return RowKind.COMPLETE


def _is_summary(row: TableRow, run: TitrationRun) -> bool:
    """Tell whether a word such as "mean" labels the run's numbers, and not a result beside them."""
    own = [column.position for column in run.columns.values()]
    for position, cell in enumerate(row.cells):
        if not _SUMMARY.fullmatch(cell):
            continue
        is_minutes = cell == "min" and position - 1 in row.numbers
        stands_apart = position > max(own) or "" in row.cells[position : min(own)]
        if not is_minutes and not (stands_apart and position + 1 in row.numbers):
            return True
    return False


def _without_number(row: TableRow, run: TitrationRun) -> list[Column]:
    return [column for column in run.columns.values() if column.position not in row.numbers]


def _garbled(row: TableRow, run: TitrationRun) -> list[Column]:
    lacking = _without_number(row, run)
    return [column for column in lacking if not cells.is_missing(row.cell(column.position))]


def _refuse_if_faulty(
    row: TableRow, kind: RowKind, run: TitrationRun, frame: _Frame, source: str
) -> None:
    sheet = run.table.sheet
    if kind is RowKind.GARBLED:
        raise _not_a_number(row, _garbled(row, run)[0], source, sheet)
    if kind is RowKind.SHORT:
        raise InputError(
            f"{source}, line {row.line}: {len(row.cells)} values for {frame.width} columns, and "
            "spaces do not show which is missing; mend it or use "
            f"{skipping([row.line], sheet)}",
            "short-row",
            "skip_lines",
        )
    too_many = f"{source}, line {row.line}: more numbers than the {frame.headed} headings"
    if kind is RowKind.SPLIT:
        raise InputError(
            f"{too_many}. If commas are both decimal marks and separators, save the file with "
            "semicolons; else give every column a heading, or leave out the header with "
            f"{skipping([run.table.header_line or 1], sheet)} and name the columns with "
            f"{named('columns')}. If it is this row alone, say "
            f"{skipping([row.line], sheet)}",
            "long-row",
            "columns",
        )
    if kind is RowKind.SHIFTED:
        example = ",".join(
            f"{'pH' if column.quantity == 'reading' else column.quantity}={column.number}"
            for column in run.needed
        )
        raise InputError(
            f"{too_many}, which may thus stand over the wrong columns. If they do not, say "
            f"{named('columns', example)}; if the row is no measurement, say "
            f"{skipping([row.line], sheet)}",
            "long-row",
            "columns",
        )


def _not_a_number(row: TableRow, column: Column, source: str, sheet: str) -> InputError:
    """Return the refusal of one cell."""
    return InputError(
        f"{source}, line {row.line}: {row.cell(column.position)[:40]!r} in {column} is not a "
        f"number; mend it, or leave the row out with {skipping([row.line], sheet)}",
        "not-a-number",
        "skip_lines",
    )


@dataclass
class Numbers:
    """A run's values by quantity. The steps that follow check them, drop rows and add notes."""

    source: str  # what messages call the run
    run: TitrationRun
    rows: Rows  # as they were read, by kind
    decimal: str
    lines: Ints
    values: dict[str, Floats]
    notes: list[str]

    def keep(self, rows: Mask) -> None:
        """Keep only the rows that the mask marks."""
        self.lines = self.lines[rows]
        self.values = {quantity: column[rows] for quantity, column in self.values.items()}

    def rows_by_salt(self) -> list[Ints]:
        """Return the indices of the rows at each ionic strength, each a titration of its own."""
        salt = self.values.get("ionic_strength", np.zeros(len(self.lines)))
        order = np.argsort(salt, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(salt[order])) + 1)

    def number_in(self, row: TableRow, column: Column) -> float:
        """Read the number in any one cell of the run's table."""
        return _number(row, column, self.decimal, self.source, self.run.table.sheet)

    def has_units(self, column: Column) -> bool:
        """Tell whether each of the column's values comes with its own unit."""
        return all(_own_unit(row, column) for row in self.rows[RowKind.COMPLETE])

    def skipping(self, lines: Iterable[int]) -> str:
        """Name the setting that leaves out these of its lines."""
        return skipping(lines, self.run.table.sheet)

    def refuse(self, quantity: str, bad: Mask, why: str) -> None:
        """Refuse the first of the `bad` rows, if there is any."""
        if not bad.any():
            return
        row = np.argmax(bad)
        setting = "columns"
        if bad.mean() < 0.25:
            why += f"; to leave out what is wrong, say {self.skipping(self.lines[bad].tolist())}"
            setting = "skip_lines"
        elif named("columns") not in why:
            why += f"; {named('columns')} names another column"
        raise InputError(
            f"{self.source}, line {self.lines[row]}: {self.values[quantity][row]:g} in "
            f"{self.run.columns[quantity]} {why}",
            "impossible-value",
            setting,
        )

    def report_hidden(self) -> None:
        """Say what a spreadsheet shows otherwise than it is read: hidden or merged cells."""
        if self.run.table.hidden:
            warn(
                f"{self.source}: the data are taken from {self.run.place}; check that they are "
                "the ones meant",
                "hidden-sheet",
            )
        kept = set(self.lines.tolist())
        for column in (*self.run.columns.values(), *filter(None, [self.run.label])):
            rows = (row for row in self.run.table.rows if column.position in row.merged)
            if merged := [row.line for row in rows if row.line in kept]:
                text = f"a merged cell of {column} holds for each of its rows ({listed(merged)})"
                self.notes.append(text)
                if column in self.run.needed:  # a reading or an addition would count twice
                    advice = f"to count it once, say {self.skipping(merged)}"
                    if column.quantity == "volume":  # a skipped addition still counts
                        advice = "if it is one addition, unmerge it and put 0 below it"
                    warn(f"{self.source}: {text}; {advice}", "merged-cells")
        hidden = [row.line for row in self.run.table.rows if row.hidden and row.line in kept]
        if hidden:
            self.notes.append(f"hidden in the sheet, but used: {listed(hidden)}")
            warn(
                f"{self.source}: hidden rows are used like the others ({listed(hidden)}); to "
                f"leave them out, say {self.skipping(hidden)}",
                "hidden-rows",
                "skip_lines",
            )

    def account(self) -> str:
        """Say which rows and columns were used, and add the notes."""
        rows = f"{self.source}: {len(self.lines)} rows in {self.run.place}"
        columns = [f"{column.quantity} from {column}" for column in self.run.columns.values()]
        return "; ".join([rows, ", ".join(columns), *self.notes])


class _Marked(NamedTuple):
    """A cell of text that holds a point or a comma."""

    line: int
    position: int
    text: str


def read_numbers(run: TitrationRun, source: str, decimal: str | None) -> Numbers:
    """Return the values of the complete rows, each within the range that its quantity can have."""
    # An optional column that is empty throughout is no column.
    inside = [row for row in run.table.rows if row.line in run.section.lines and not row.skipped]
    filled = {}
    for quantity, column in run.columns.items():
        empty = all(cells.is_missing(row.cell(column.position)) for row in inside)
        if quantity in KINDS[run.kind].needed or not empty:
            filled[quantity] = column
    run = replace(run, columns=filled)

    by_kind = _sort_rows(run, source)
    rows = by_kind[RowKind.COMPLETE]
    decimal = decimal or _decimal_mark(rows, run.columns.values(), source)
    values = {}
    for quantity, column in run.columns.items():
        if quantity == "error" and not column.unit:
            column = column._replace(unit=run.columns.get("free_metal", run.columns[run.kind]).unit)
        values[quantity] = np.array(
            [_number(row, column, decimal, source, run.table.sheet) for row in rows]
        )
    lines = np.array([row.line for row in rows])
    notes = []
    for kind, words in ((RowKind.WORDS, "not data"), (RowKind.SKIPPED, "skipped as asked")):
        if by_kind[kind]:
            notes.append(f"{words}: {listed(row.line for row in by_kind[kind])}")
    numbers = Numbers(source, run, by_kind, decimal, lines, values, notes)

    for quantity, column in run.columns.items():
        if column.quantity == "pH":
            low, high = PH_LIMITS
            why = (
                f"is no pH; for millivolts, say {named('columns', f'mV={column.number}')} and "
                f"give {named('E0')}"
            )
        elif column.quantity == "volume":
            low, high = 0, np.inf
            why = (
                f"is no volume added, which cannot be negative; {named('columns')} names another "
                "column"
            )
        elif column.quantity == "ionic_strength":
            low, high = 0, MAX_SALT
            why = (
                "is no ionic strength; for mM, say "
                f"{named('columns', f'ionic_strength_mM={column.number}')}"
            )
        else:
            continue
        numbers.refuse(quantity, (values[quantity] < low) | (values[quantity] > high), why)
    return numbers


def _decimal_mark(rows: list[TableRow], columns: Collection[Column], source: str) -> str:
    """Return the one mark that the cells use, unless it may as well group thousands."""
    marked = []
    for row in rows:
        for column in columns:
            text = row.cell(column.position)
            if not isinstance(text, cells.Stored) and ("." in text or "," in text):
                marked.append(_Marked(row.line, column.position, text))
    point = next((cell for cell in marked if "." in cell.text), None)
    comma = next((cell for cell in marked if "," in cell.text), None)
    if point and comma:
        raise InputError(
            f"{source} has both {point.text!r} in line {point.line} and {comma.text!r} in line "
            f"{comma.line}; if one mark groups thousands, name the other with "
            f"{named('decimal', 'point')} or {named('decimal', 'comma')}",
            "ambiguous-decimal",
            "decimal",
        )
    if all(_GROUPED.fullmatch(cell.text) for cell in marked):
        # 1,000 may well be a thousand beside 750, or as text among a workbook's numbers.
        first_in_column = {cell.position: cell for cell in reversed(marked)}
        for position, cell in first_in_column.items():
            texts = [row.cell(position) for row in rows]
            if any(isinstance(text, cells.Stored) or _HUNDREDS.fullmatch(text) for text in texts):
                raise InputError(
                    f"{source}, line {cell.line}: the mark in {cell.text!r} may group thousands; "
                    f"name the decimal mark with {named('decimal', 'point')} or "
                    f"{named('decimal', 'comma')}",
                    "ambiguous-decimal",
                    "decimal",
                )
    return "," if comma else "."


def _number(row: TableRow, column: Column, decimal: str, source: str, sheet: str) -> float:
    cell = row.cell(column.position)
    numeral = cells.numeral(cell)
    if numeral is None:
        raise _not_a_number(row, column, source, sheet)
    number = cells.value(numeral.digits, "." if isinstance(cell, cells.Stored) else decimal)
    endless_chain = number == np.inf and column.quantity == "length"
    if number is None or not (abs(number) < 1e100 or endless_chain):
        raise _not_a_number(row, column, source, sheet)
    factors = _FACTORS.get(column.quantity, {"": 1.0})
    unit = _own_unit(row, column) or column.unit
    if unit not in factors:
        example = _WITH_USUAL_UNIT.get(column.quantity, column.quantity)
        raise InputError(
            f"{source}, line {row.line}: {unit!r} in {column} is no unit of {column.quantity}; "
            f"say what the column holds, as in {named('columns', f'{example}={column.number}')}",
            "unknown-unit",
            "columns",
        )
    return number * factors[unit]


def _own_unit(row: TableRow, column: Column) -> str:
    """Find the unit after a cell's number. Some meters write a volume's in a cell of its own."""
    numeral = cells.numeral(row.cell(column.position))
    if numeral and numeral.unit:
        return numeral.unit
    if column.quantity != "volume" or column.unit:
        return ""
    beside = cells.plain(row.cell(column.position + 1)).lower()
    return beside if beside in cells.LITRES else ""
