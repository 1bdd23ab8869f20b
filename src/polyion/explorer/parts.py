"""What an upload offers to fit: each of its titrations or signals, and all of them together."""

from collections.abc import Sequence
from typing import NamedTuple

from polyion import InputError
from polyion.files.cells import usual_rows
from polyion.files.lab_tables import Table, read_tables
from polyion.measurements import signals
from polyion.measurements.quantities import LABEL, quantity_of
from polyion.measurements.runs import TitrationRun, find_runs, parted, titrations_among

MAX_PARTS = 200
_FEW_ROWS = 5
_POTENTIOMETRIC = ("volume", "theta", "alpha", "logK")

Choice = dict[str, str]  # the argument `columns` of `read_titration`


class Part(NamedTuple):
    """One run, several together, or a table without any."""

    table: Table
    runs: list[TitrationRun]
    title: str
    columns: Choice | None = None  # None if the headings decide
    caption: str = ""  # what stands above its columns, where titrations lie side by side
    pooled: str = ""  # the column of labels whose curves it takes as one
    is_one_experiment: bool = False  # of signals, which are all read unless some are chosen

    @property
    def has_signals(self) -> bool:
        """Whether it holds signals, a charge or a free metal."""
        return any(run.kind not in _POTENTIOMETRIC for run in self.runs)

    def read_as(self, columns: Choice) -> "Part":
        """Give its columns other roles. If it was one section or one label, it stays that."""
        columns = columns if self.pooled else (self.columns or {}) | columns
        runs = _runs_of(self.table, columns)
        if len(self.runs) == 1:
            (own,) = self.runs
            runs = [run for run in runs if run.section.lines[-1] in own.section.surroundings]
            runs = [run for run in runs if run.table.title == own.table.title] or runs
        are_signals = signals.are_chosen(columns) and len({run.place for run in runs}) == 1
        return self._replace(runs=runs, columns=columns, pooled="", is_one_experiment=are_signals)


def tables_of(content: bytes, name: str, encoding: str | None, skipped: str) -> list[Table]:
    """Read the tables as `read_titration` does: for signals, if the file has no titration."""
    tables = read_tables(content, name, encoding, skipped, quantity_of)
    if any(_titrations_of(table) for table in tables):
        return tables
    return read_tables(content, name, encoding, skipped, signals.any_quantity_of)


def runs_in(
    tables: Sequence[Table], columns: Choice | None, prefer: Sequence[str] = ()
) -> list[TitrationRun]:
    """List the runs in the order in which `read_titration` counts them."""
    runs = [] if signals.are_chosen(columns) else find_runs(tables, columns, prefer)
    return runs or [one.run for one in signals.find_signals(tables, columns)]


def _titrations_of(table: Table) -> list[TitrationRun]:
    try:
        return find_runs([table], None, ())
    except InputError:  # the columns do not pair up, which choosing their roles mends
        return []


def _runs_of(table: Table, columns: Choice) -> list[TitrationRun]:
    try:
        return runs_in([table], columns)
    except InputError:  # likewise
        return []


def parts_of(tables: list[Table], name: str) -> list[Part]:
    """List the parts, the likeliest first."""
    runs = [run for table in tables for run in _titrations_of(table)]
    parts = _of_titrations(runs) if runs else [one for t in tables for one in _of_signals(t)]
    recognised = {id(part.table) for part in parts}
    others = [table for table in tables if id(table) not in recognised]
    others.sort(key=lambda table: len(usual_rows(table.rows)) <= _FEW_ROWS)
    parts += [Part(table, [], f"{table.place} (not recognised)"[:200]) for table in others]
    if len(parts) > MAX_PARTS:
        text = f"{name} has more than the page's limit of {MAX_PARTS} tables"
        raise InputError(text, "too-large", "file")
    return parts


def _of_titrations(runs: list[TitrationRun]) -> list[Part]:
    titrations = [runs[number - 1] for number in titrations_among(runs)]
    parts = [_single(run, runs) for run in titrations]
    if len(titrations) > 1 and len({run.kind for run in titrations}) == 1:
        parts.append(_together(titrations))
    parts += [_single(run, runs) for run in runs if run not in titrations]  # tables of results

    # Points of θ are pooled unless their labels are named.
    for run in titrations:
        if run.label and not run.part_of and len(curves := parted(run, run.label)) > 1:
            columns = {LABEL: str(run.label.number)}
            parts += [_single(curve, curves)._replace(columns=columns) for curve in curves]
            parts.append(_together(curves)._replace(columns=columns))
    return parts


def _single(run: TitrationRun, runs: list[TitrationRun]) -> Part:
    beside = [other for other in runs if other.table is run.table]
    caption = _caption(run) if len(set(map(_caption, beside))) > 1 else ""
    title = f"{caption[:80]}: {run}" if caption else str(run)
    part = Part(run.part_of or run.table, [run], title[:200], caption=caption)
    if run.label and not run.part_of:
        title = f"all labels pooled: {title}"[:200]
        return part._replace(title=title, columns={LABEL: "none"}, pooled=str(run.label))
    return part


def _caption(run: TitrationRun) -> str:
    """The nearest words to the left, in the line above the headings."""
    last = max(column.position for column in run.needed)
    return next(filter(None, reversed(run.table.captions[: last + 1])), "")


def _together(runs: list[TitrationRun]) -> Part:
    return Part(runs[0].part_of or runs[0].table, runs, f"all {len(runs)} titrations together")


def _of_signals(table: Table) -> list[Part]:
    try:
        found = signals.find_signals([table], None)
    except InputError:  # there are too many, of which the user must choose some
        return []
    parts = [Part(table, [one.run], f"{one.name[:80]}: {one.run.place}"[:200]) for one in found]
    if len(found) > 1 and signals.are_side_by_side(found):
        title = f"all {len(found)} signals together: {table.place}"[:200]
        parts.insert(0, Part(table, [one.run for one in found], title, is_one_experiment=True))
    return parts
