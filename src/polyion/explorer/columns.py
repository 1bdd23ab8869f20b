"""Which table of an upload is read, and what each of its columns is taken for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from polyion import InputError
from polyion.errors import quietly
from polyion.explorer.form import Form, blaming
from polyion.explorer.parts import Choice, Part, parts_of, runs_in, tables_of
from polyion.explorer.work import Answer, Progress, finite
from polyion.files import cells
from polyion.files.cells import TableRow, is_data, usual_rows
from polyion.files.lab_tables import Table
from polyion.measurements import signals
from polyion.measurements.quantities import QUANTITIES, Column, understand
from polyion.measurements.rows import read_numbers
from polyion.measurements.runs import KINDS, TitrationRun
from polyion.model.site import METALS

# As --columns spells them, and as the page does. The first of a quantity has its usual unit.
_OF_TITRATIONS = {
    "pH": "pH",
    "theta": "θ, protonated",
    "theta%": "θ (%)",
    "alpha": "α, charged",
    "alpha%": "α (%)",
    "volume_mL": "volume (mL)",
    "volume_uL": "volume (µL)",
    "volume_L": "volume (L)",
    "potential_mV": "potential (mV)",
    "potential_V": "potential (V)",
    "reading": "pH or mV, by range",  # a heading such as "E"; --columns has no word for it
    "logK": "log K",
    "step": "step",
    "length": "length (sites)",
    "ionic_strength_M": "salt (mol/L)",
    "ionic_strength_mM": "salt (mmol/L)",
    "ionic_strength_uM": "salt (µmol/L)",
    "error": "standard error",
    "error%": "standard error (%)",
    "pH_error": "error of pH",
}
# Several columns may have one of these. A metal's unit is that of its heading, or else mol/L.
_OF_SIGNALS = {
    "signal": "signal",
    "charge": "net charge",
    "charge_per_site": "charge per site",
    **{
        role: role.replace("_", " ")
        for metal in METALS
        for role in (f"free_{metal}", f"p{metal}", f"added_{metal}")
    },
}
ROLES = _OF_TITRATIONS | _OF_SIGNALS
_PREVIEW = 5  # rows
_MOST_POINTS = 5000  # that are plotted before anything is fitted
_SIZES = cells.LITRES | cells.VOLTS | cells.MOLAR
_NEEDS = (
    "say above each column what it holds: pH with θ, α, a signal, a charge or a free metal; a "
    "volume with pH or a potential; or length, step and log K. Set the others to “not used”"
)


@dataclass
class Upload:
    """A file, and the part of it that the settings choose."""

    name: str
    content: bytes = field(repr=False)
    options: dict[str, str | None]  # the encoding, the decimal mark and the lines to skip
    tables: list[Table]
    parts: dict[str, str]  # what `part` may be, with a description
    part: Part  # it has no runs if the roles make no titration
    roles: list[str]  # of each column

    @property
    def kind(self) -> str | None:
        """The kind of data, as `KINDS` names it."""
        return self.part.runs[0].kind if self.part.runs else None

    @property
    def sites(self) -> list[str]:
        """The site that each run's label or heading names; empty text where it names none."""
        names = (
            run.table.title.rpartition(": ")[2] if run.part_of else run.needed[-1].heading
            for run in self.part.runs
        )
        return list(map(signals.site_in, names))

    @property
    def metals(self) -> list[str]:
        """The metals whose free concentration was measured."""
        return [metal for metal in METALS if {f"free_{metal}", f"p{metal}"} & set(self.roles)]

    def run_numbers(self, prefer: Sequence[str]) -> list[int] | None:
        """The chosen runs as `read_titration` counts them; None if it takes just these unasked."""
        found = list(map(_identity, runs_in(self.tables, self.part.columns, prefer)))
        chosen = set(map(_identity, self.part.runs))
        if not chosen or not chosen <= set(found):
            raise InputError(f"{self.name}: {_NEEDS}", "unknown-columns", "columns")
        if len(found) == 1 or (self.part.is_one_experiment and len(found) == len(chosen)):
            return None
        return [number for number, run in enumerate(found, 1) if run in chosen]


def _identity(run: TitrationRun) -> tuple[object, ...]:
    """A run stays the same whether the user or its headings have named its columns."""
    return run.place, run.kind, *(column.position for column in run.needed)


def examine(content: bytes, form: Form) -> Upload:
    """Find the file's titrations. `columns` holds a role for each column of the chosen table."""
    name = form.text("name")[:255] or "the file"
    options = {key: form.text(key).strip() or None for key in ("encoding", "skip_lines")}
    options["decimal"] = form.choice("decimal", ("", "point", "comma"), "") or None
    with blaming("encoding" if options["encoding"] else "file", unless="skip_lines"):
        tables = tables_of(content, name, options["encoding"], options["skip_lines"] or "")
        parts = parts_of(tables, name)
    described = {str(number): part.title for number, part in enumerate(parts, 1)}
    part = parts[int(form.choice("part", described, "1")) - 1]
    roles = _roles(part)
    if form.text("columns"):
        roles = form.text("columns").split(",")
        part = part.read_as(_columns(part.table, roles))
    # What is fitted is what the page shows: the runs that use just the columns with a role.
    taken = {position for position, role in enumerate(roles) if role}
    if part.has_signals:
        is_shown = set().union(*map(_positions, part.runs)) == taken
        runs = part.runs if is_shown else []
    else:
        runs = [run for run in part.runs if _positions(run) == taken]
        runs = part.runs if runs and not form.text("columns") else runs
    return Upload(name, content, options, tables, described, part._replace(runs=runs), roles)


def _positions(run: TitrationRun) -> set[int]:
    return {column.position for column in run.columns.values()}


def _roles(part: Part) -> list[str]:
    """What the first run takes each column for; of signals, what all do."""
    roles = [""] * len(part.table.headings)
    for run in part.runs if part.has_signals else part.runs[:1]:
        for column in run.columns.values():
            roles[column.position] = _role(column)
    return roles


def _role(column: Column) -> str:
    """Return a column's role. One whose unit is not on offer gets none, so the user is asked."""
    if column.quantity in ("free_metal", "total_metal"):
        start = "added_" if column.quantity == "total_metal" else "free_"
        return ("p" if column.unit == "p" else start) + signals.measured_in(column.heading).metal
    if column.quantity in _OF_SIGNALS:
        return column.quantity
    for role in _OF_TITRATIONS:
        quantity, unit, _ = understand(role)
        same_unit = _SIZES.get(unit, unit) == _SIZES.get(column.unit, column.unit)
        if quantity == column.quantity and (same_unit or not column.unit):
            return role
    return ""


def _columns(table: Table, roles: list[str]) -> Choice:
    """The roles as `read_titration` takes them, with the headings that they overrule set aside."""
    if len(roles) != len(table.headings) or not set(roles) <= {"", *ROLES}:
        raise InputError(
            f"columns needs a role for each of {len(table.headings)}", "wrong-count", "columns"
        )
    columns: Choice = {}
    for role in dict.fromkeys(role for role in roles if role not in ("", "reading")):
        numbers = [str(number) for number, own in enumerate(roles, 1) if own == role]
        if role in _OF_SIGNALS or len(numbers) == 1:  # or else only their headings can pair them
            columns[role] = "+".join(numbers)
    named = {understand(role).quantity for role in roles if role not in _OF_SIGNALS}
    headed = {understand(heading).quantity for heading in table.headings}
    return columns | {name: "none" for name in QUANTITIES if name in headed - named}


def preview(content: bytes, form: Form, progress: Progress) -> Answer:
    """The first rows of the chosen table, with the role of each column, and its points."""
    upload = examine(content, form)
    table, runs = upload.part.table, upload.part.runs
    rows = _rows_shown(upload.part)
    places = range(len(upload.roles))
    reading = runs[0].columns.get("reading") if runs else None
    has_sheets = len({one.sheet for one in upload.tables}) > 1
    return {
        "parts": upload.parts,
        "sheet": table.sheet if has_sheets else "",
        "headings": [heading[:80] for heading in table.headings],
        "captions": [caption[:80] for caption in table.captions] if upload.part.caption else [],
        "rows": [[row.line, *(row.cell(i)[:30] for i in places)] for row in rows[:_PREVIEW]],
        "count": len(rows),
        "roles": upload.roles,
        "together": len(runs) > 1 and not upload.part.has_signals,
        "kind": upload.kind,
        "electrode": reading is not None and reading.quantity != "pH",
        "sites": upload.sites,
        "metals": upload.metals,
        "needs": None if runs else _NEEDS,
        "points": [_points(run, upload) for run in runs],
    }


def _rows_shown(part: Part) -> list[TableRow]:
    """Return the rows without a preamble of numbers, which would hide what the columns hold."""
    if len(part.runs) == 1:
        (run,) = part.runs
        return [row for row in run.table.rows if is_data(row) and row.line in run.section.lines]
    rows = list(filter(is_data, part.table.rows))
    if any(map(signals.any_quantity_of, part.table.headings)):
        return rows
    first = usual_rows(rows)[0]
    return [row for row in rows if row.line >= first.line]


def _points(run: TitrationRun, upload: Upload) -> Answer:
    """Return `x`, `y` and the `line` of each row as they stand, or else the `fault`."""
    decimal = {"point": ".", "comma": ","}.get(upload.options["decimal"] or "")
    try:
        with quietly():  # the fit gives these warnings
            numbers = read_numbers(run, upload.name, decimal)
    except InputError as error:
        return {"fault": str(error)}
    shown = slice(None, None, 1 + len(numbers.lines) // (_MOST_POINTS + 1))
    along, *_, measured = KINDS[run.kind].needed
    x, y = (finite(numbers.values[quantity][shown]) for quantity in (along, measured))
    return {"x": x, "y": y, "line": numbers.lines[shown].tolist()}
