"""Find the runs of a file, and choose those that are read.

A run is one titration: the columns and the lines of a table that belong together.
"""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from polyion.errors import InputError, Message, named, warn
from polyion.files import cells
from polyion.files.cells import TableRow, is_data, usual_rows
from polyion.files.lab_tables import Table
from polyion.files.skipped_lines import skipping
from polyion.measurements import labels, sections
from polyion.measurements.data import MAX_SETS
from polyion.measurements.quantities import (
    LABEL,
    ByQuantity,
    Choice,
    Column,
    is_derivative,
    positions,
    quantity_of,
    told_by_headings,
    told_by_user,
    told_by_values,
)
from polyion.model import checks

_FEW_ROWS = 3  # as many as a table of results has

_MOST_LISTED = 12


class Kind(NamedTuple):
    """The columns of one kind of data."""

    needed: tuple[str, ...]
    optional: tuple[str, ...]


KINDS = {
    "logK": Kind(("length", "step", "logK"), ("error", "ionic_strength")),
    "theta": Kind(("pH", "theta"), ("error", "pH_error", "ionic_strength", "length")),
    "alpha": Kind(("pH", "alpha"), ("error", "pH_error", "ionic_strength", "length")),
    "volume": Kind(("volume", "reading"), ("ionic_strength",)),
    # signals.py finds these.
    **{
        name: Kind(("pH", name), ("error", "ionic_strength", "length", "total_metal"))
        for name in ("signal", "site_theta", "charge", "charge_per_site", "free_metal")
    },
    "total_metal": Kind(("total_metal", "free_metal"), ("error", "ionic_strength", "length")),
}
_OTHER_FRACTION = {"theta": "alpha|α", "alpha": "theta|θ"}

Columns = dict[str, Column]


@dataclass(frozen=True)
class TitrationRun:
    """One titration in a file: a table, and the columns and lines that belong together."""

    table: Table
    kind: str  # a key of KINDS
    columns: Columns
    section: sections.Section
    set_aside: tuple[Column, ...] = ()  # optional columns that seem to hold results
    label: Column | None = None  # tells curves apart
    part_of: Table | None = None  # the file's table, if `table` has one label's rows alone

    @property
    def needed(self) -> list[Column]:
        """The columns without which the run is no titration."""
        return [self.columns[name] for name in KINDS[self.kind].needed]

    @property
    def place(self) -> str:
        """The run's lines and its table's title, for messages."""
        return self.table.place_of(self.section.lines)

    @property
    def count(self) -> int:
        """The number of rows that have the needed numbers."""
        rows = _rows_with(self.table, self.needed)
        return sum(row.line in self.section.lines for row in rows)

    def __str__(self) -> str:
        return f"{self.place}, {' and '.join(map(str, self.needed))}"


def few_beside(rows: int) -> int:
    """Return how many rows are results and no titration, beside a titration of `rows` rows."""
    return min(_FEW_ROWS, max(rows - 1, 0) // 3)


def _rows_with(table: Table, columns: Sequence[Column]) -> list[TableRow]:
    wanted = {column.position for column in columns}
    return [row for row in table.rows if wanted.issubset(row.numbers) and is_data(row)]


def find_runs(
    tables: Sequence[Table],
    choice: Choice | None,
    prefer: Sequence[str],
    is_run_named: bool = False,
) -> list[TitrationRun]:
    """Find a file's runs. `prefer` lists the kinds and readings that the conditions point to.

    Labels always part raw titrations. Points of θ may be pooled, so they are parted on request:
    by naming the labels, or by naming a run in a file that has no other to count.
    """
    found = [run for table in tables for run in _runs_of(table, choice, prefer)]
    is_wanted = is_run_named and len(found) == 1
    runs = []
    for run in found:
        if run.label and (run.kind == "volume" or run.label.chosen or is_wanted):
            runs += parted(run, run.label)
        else:
            runs.append(run)
    # Columns that are chosen by number match in every table, a titrator's derivatives too.
    runs = [run for run in runs if not any(is_derivative(c.heading) for c in run.needed)] or runs
    return [run for run in runs if run.count] or runs[:1]


def _runs_of(table: Table, choice: Choice | None, prefer: Sequence[str]) -> list[TitrationRun]:
    chosen = told_by_user(table, choice) if choice else told_by_values(table, prefer)
    if chosen is None:
        return []
    # The rest are told as if the user had not named the labels.
    stated_label = chosen.pop(LABEL, None)
    if stated_label is not None and not chosen:
        chosen = told_by_values(table, prefer)
    kind, side_by_side = _columns_of_runs(table, chosen, prefer)
    runs = []
    for columns in side_by_side:
        kept, set_aside = _without_results(table, kind, columns)
        label = stated_label[0] if stated_label else None
        if kind == "logK":
            runs.append(TitrationRun(table, kind, kept, sections.whole(table), set_aside, label))
            continue
        along, reading = (kept[name] for name in KINDS[kind].needed)
        axes = sections.Axes(along, reading, not kept.keys() & {"ionic_strength", "length"})
        for part in sections.find_sections(table, axes):
            if stated_label is None:
                used = [column for own in side_by_side for column in own.values()]
                label = labels.label_column(table, part.lines, axes, used)
            runs.append(TitrationRun(table, kind, kept, part, set_aside, label))
    return runs


def parted(run: TitrationRun, label: Column) -> list[TitrationRun]:
    """Make a run of each label's rows. Lines that are no data stay with all of them."""
    data = [row for row in run.table.rows if row.line in run.section.lines and row.numbers]
    groups = labels.by_label(data, label.position)
    if len(groups) > sections.MOST_SECTIONS:
        raise InputError(
            f"{run.table.place}: {label} has more than the limit of {sections.MOST_SECTIONS} "
            f"labels; name another with {named('columns')}, or say {named('columns', 'run=none')}",
            "too-large",
            "columns",
        )
    runs = []
    for text, own in groups.items():
        if not any(map(is_data, own)):
            continue
        others = {row.line for row in data} - {row.line for row in own}
        table = replace(
            run.table,
            title=": ".join(
                filter(None, [run.table.title, f"{label.heading} {text[:40]}".strip()])
            ),
            rows=tuple(row for row in run.table.rows if row.line not in others),
        )
        runs.append(replace(run, table=table, part_of=run.table))
    return runs or [run]


def _columns_of_runs(
    table: Table, chosen: ByQuantity, prefer: Sequence[str]
) -> tuple[str, list[Columns]]:
    """Find a table's kind of data, and the columns of each run.

    Empty columns count only to keep runs apart, as in a form that is partly filled in.
    """
    free = [place for place in range(len(table.headings)) if place not in positions(chosen)]
    kind, used = _kind_and_columns(table, free, chosen, prefer)
    if kind and _stand_apart(used, kind):
        paired = _side_by_side(table, used)
        if any(_rows_with(table, [own[name] for name in KINDS[kind].needed]) for own in paired):
            return kind, paired
    kind_of_filled, used_of_filled = _kind_and_columns(table, _filled(table, free), chosen, prefer)
    if kind_of_filled:
        return kind_of_filled, _side_by_side(table, used_of_filled)
    return kind, _side_by_side(table, used)


def _filled(table: Table, places: list[int]) -> list[int]:
    """List the columns with numbers. A few among many rows are results, unless conditions."""
    counts = Counter(place for row in filter(is_data, table.rows) for place in row.numbers)
    few = few_beside(max(counts.values()))
    filled = []
    for place in places:
        is_optional = quantity_of(table.headings[place]) in KINDS["theta"].optional
        if counts[place] > (0 if is_optional else few):
            filled.append(place)
    return filled


def _kind_and_columns(
    table: Table, free: list[int], chosen: ByQuantity, prefer: Sequence[str]
) -> tuple[str, ByQuantity]:
    """Find the first kind of data whose needed columns are there. It is empty if none is."""
    found = told_by_headings(table, free) | chosen
    preferred = [quantity for quantity in chosen if chosen[quantity]] + list(prefer)

    # The electrode's columns are those of pH, of mV, or else those that may be either.
    order = [quantity for quantity in preferred if quantity in ("pH", "mV")]
    if "mV" in order:
        order.append("reading")
    found["reading"] = next(filter(None, map(found.get, (*order, "pH", "mV", "reading"))), [])

    for kind in (*preferred, *KINDS):
        if kind in KINDS and all(map(found.get, KINDS[kind].needed)):
            wanted = KINDS[kind].needed + KINDS[kind].optional
            used = {quantity: found[quantity] for quantity in wanted if found.get(quantity)}
            if "error" in used and kind in _OTHER_FRACTION:
                # An "alpha_error" beside "theta_error" is not a second run.
                other = re.compile(_OTHER_FRACTION[kind])
                own = [c for c in used["error"] if not other.search(c.heading.lower())]
                used["error"] = own or used["error"]
            return kind, used
    return "", {}


def _stand_apart(used: ByQuantity, kind: str) -> bool:
    """Tell whether there are several runs, each with all its columns to the left of the next."""
    counts = {len(columns) for columns in used.values()}
    if len(counts) > 1 or counts == {1}:
        return False
    needed = (used[name] for name in KINDS[kind].needed)
    places = [[column.position for column in run] for run in zip(*needed, strict=True)]
    return all(max(left) < min(right) for left, right in itertools.pairwise(places))


def _side_by_side(table: Table, used: ByQuantity) -> list[Columns]:
    """Pair the k-th columns of each quantity into run k. A single column serves all runs."""
    count = max(map(len, used.values()), default=0)
    if any(1 < len(columns) < count for columns in used.values()):
        counts = ", ".join(f"{len(columns)} of {quantity}" for quantity, columns in used.items())
        raise InputError(
            f"{table.place}: the columns do not pair up ({counts}); choose them with "
            f"{named('columns')}",
            "ambiguous-columns",
            "columns",
        )
    return [
        {name: columns[k] if len(columns) > 1 else columns[0] for name, columns in used.items()}
        for k in range(count)
    ]


def _without_results(
    table: Table, kind: str, columns: Columns
) -> tuple[Columns, tuple[Column, ...]]:
    """Set aside optional columns with numbers in their top rows alone, such as a result "n"."""
    rows = _rows_with(table, [columns[name] for name in KINDS[kind].needed])
    kept = {}
    set_aside = []
    for quantity, column in columns.items():
        filled = [i for i, row in enumerate(rows) if column.position in row.numbers]
        at_the_top = filled and filled[-1] < few_beside(len(rows))
        if quantity in KINDS[kind].optional and at_the_top and not column.chosen:
            set_aside.append(column)
        else:
            kept[quantity] = column
    return kept, tuple(set_aside)


def chosen_runs(runs: list[TitrationRun], choice: Any, name: str) -> list[int]:
    """Return the numbers, from 1, of the runs that the user's `choice` names."""
    if choice is None:
        numbers = titrations_among(runs)
        first = runs[numbers[0] - 1]
        table = first.part_of if 1 < len(numbers) <= MAX_SETS else None
        if table is None or any(runs[n - 1].part_of is not table for n in numbers):
            return [_only_titration(runs, name)]
        warn(  # the runs of one table may be replicates
            f"{name}: {first.label} tells {len(numbers)} runs apart, and they are all taken as "
            f"one sample's. Choose one with {named('run', str(numbers[0]))}; or if they are no "
            f"runs, say {named('columns', 'run=none')}",
            "labelled-runs",
            "run",
        )
        return numbers
    if isinstance(choice, str) and choice == "all":
        numbered = list(enumerate(runs, 1))
        # One volume and one reading are an end point or a setting.
        choice = [n for n, run in numbered if run.kind != "volume" or run.count > 1] or [1]
    numbers = [checks.whole("run", number, 1, len(runs)) for number in np.ravel(choice)]
    if not 0 < len(numbers) <= MAX_SETS:
        raise InputError(
            f"{named('run')} must name from 1 to {MAX_SETS} runs, not {len(numbers)}",
            "out-of-range",
            "run",
        )
    return list(dict.fromkeys(numbers))


def titrations_among(runs: list[TitrationRun]) -> list[int]:
    """List the runs' numbers, but not those of a few rows beside a long one, which are results."""
    counts = [run.count for run in runs]
    few = few_beside(max(counts, default=0))
    return [number for number, count in enumerate(counts, 1) if count > few or len(runs) == 1]


def _only_titration(runs: list[TitrationRun], name: str) -> int:
    numbers = titrations_among(runs)
    shown = [number for number in numbers if not runs[number - 1].table.hidden] or numbers
    if len(shown) == 1:
        return shown[0]
    first, second = numbers[:2]
    listing = [f"{number}: {runs[number - 1]}" for number in numbers[:_MOST_LISTED]]
    message = (
        f"{name} holds {len(numbers)} titrations; choose with {named('run', str(first))}, "
        f"{named('run', f'{first},{second}')} or {named('run', 'all')}\n  "
    ) + _few(listing, "\n  ", len(numbers))
    if [runs[number - 1].kind for number in numbers] == ["volume", "volume"]:
        message += (
            f"\nIf they are one run there and back, give {named('back_titrant_concentration')} "
            "instead"
        )
    if runs[first - 1].part_of and (label := runs[first - 1].label):
        message += f"\nIf {label} does not tell runs apart, say {named('columns', 'run=none')}"
    raise InputError(message, "several-runs", "run")


def in_hidden_sheets(runs: list[TitrationRun], chosen: list[int], name: str) -> list[Message]:
    """Return a note on the titrations that were passed over in hidden sheets."""
    hidden = [n for n in titrations_among(runs) if runs[n - 1].table.hidden and n not in chosen]
    listing = [f"{named('run', str(number))} ({runs[number - 1]})" for number in hidden]
    note = f"{name}: hidden sheets are passed over, with {_few(listing, '; ')}"
    return [Message(note, "hidden-sheet", "run")] if hidden else []


def too_short(runs: list[TitrationRun], chosen: list[int], name: str) -> list[Message]:
    """Return a note on the runs that were passed over as results."""
    passed = sorted(set(range(1, len(runs) + 1)) - {*titrations_among(runs), *chosen})
    if not passed:
        return []
    listing = [
        f"{named('run', str(number))} ({runs[number - 1]})" for number in passed[:_MOST_LISTED]
    ]
    note = f"{name}: too few rows for a titration in {_few(listing, '; ', len(passed))}"
    return [Message(note, "short-runs", "run")]


def no_titration(tables: list[Table], name: str, columns_chosen: bool) -> InputError:
    """Return the refusal of a file without a run, with what it does hold."""
    found = []
    lies_on_its_side = False
    for table in tables:
        headings = _few([f"{i} {heading!r}" for i, heading in enumerate(table.headings, 1)], ", ")
        if not any(table.headings):
            headings = f"{len(table.headings)} columns without headings"
        found.append(f"{table.place}: {headings}")
        labels = {quantity_of(row.filled[0]) for row in usual_rows(table.rows)[:_MOST_LISTED]}
        lies_on_its_side |= len(labels - {""}) >= 2
    trouble = (
        f"{named('columns')} matches no titration" if columns_chosen else "no titration was found"
    )
    message = (
        f"{name}: {trouble}. It needs pH and theta, alpha, signal, charge or a free metal; volume "
        "and pH or mV; or length, step and logK. "
        f"Say what the columns hold, as in {named('columns', 'volume=1,pH=2')}. The "
        "file has\n  "
    ) + _few(found, "\n  ")
    if not "".join(found).replace("–", "").isascii():
        message += (
            f"\nIf a heading looks garbled, name the file's code page with {named('encoding')}"
        )
    if lies_on_its_side:
        message += (
            "\nEach quantity seems to fill a row; transpose the table, so that it is a column"
        )
    return InputError(message, "no-titration", "columns")


def passed_over(tables: list[Table], runs: list[TitrationRun], name: str) -> list[Message]:
    """Return a note on the tables without a run, and warn if one may be the rest of a run."""
    used = {id(run.part_of or run.table): run for run in runs}
    for above, below in itertools.pairwise(tables):
        if id(above) in used and id(below) not in used and _may_continue(used[id(above)], below):
            warn(
                f"{name}: line {below.header_line} was taken for the header of another table, so "
                f"{below.place} were left out; if it is a remark, say "
                f"{skipping([below.header_line or 1], below.sheet)}",
                "remark-as-header",
                "skip_lines",
            )
    others = [table.place for table in tables if id(table) not in used]
    note = f"{name}: no titration was recognised in {_few(others, '; ')}"
    return [Message(note, "tables-passed-over")] if others else []


def _may_continue(run: TitrationRun, below: Table) -> bool:
    """Tell whether a table's header may be only a remark in the run, like "paused, refilled"."""
    if below.header_line is None or below.header_line < run.section.lines.stop:
        return False
    if usual_rows(below.rows)[0].numbers not in {row.numbers for row in run.table.rows}:
        return False
    own = [below.headings[c.position] for c in run.needed if c.position < len(below.headings)]
    # A heading is one word, or ends in a unit, unlike "pH drifts".
    short = [text for text in own if len(text.split()) == 1 or text.endswith((")", "]"))]
    return not any(map(quantity_of, short)) or any(map(cells.numeral, below.headings))


def _few(items: Sequence[str], separator: str, count: int | None = None) -> str:
    """Join the first few of the items, of which there are `count` in all."""
    shown = list(items[:_MOST_LISTED])
    count = count or len(items)
    if count > _MOST_LISTED:
        shown.append(f"and {count - _MOST_LISTED} more")
    return separator.join(shown)
