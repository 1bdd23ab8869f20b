"""Find the tables in a file as labs save it. Cells stay text, and rows keep their line numbers."""

import csv
import io
import itertools
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from polyion.errors import InputError
from polyion.files import cells, text, workbook

MAX_LINES = 200_000
MAX_COLUMNS = 1_000

_SAMPLE = 300_000  # characters that decide the separator
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: ?[(\[][^)\]]*[)\]]| / ?\S+| %)?')
_COMMENT = re.compile(r"\s*(#|//)")


class Row(NamedTuple):
    """The cells of one line of the file, or one row of the sheet, counted from 1."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """The cell at this position, from 0; a short row has empty ones."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """A header and every non-blank row below it, up to the next table's header."""

    title: str  # the sheet's name, and a lone line just above the header
    headings: tuple[str, ...]  # with their units; empty text where a column has none
    rows: tuple[Row, ...]
    header_line: int | None = None
    spaced: bool = False  # split at spaces, so an empty cell shifts those after it

    @property
    def place(self) -> str:
        """Where the table is, for messages."""
        filled = [row.line for row in self.rows if is_data(row)]
        return f"lines {filled[0]}–{filled[-1]}" + (f" of {self.title!r}" if self.title else "")


def read_tables(
    content: bytes, name: str, encoding: str | None = None, not_headers: Collection[int] = ()
) -> list[Table]:
    """Every table of at least one row of numbers, in the order of the file."""
    if len(content) > text.MAX_BYTES:
        raise InputError(f"{name} is larger than the limit of {text.MAX_BYTES // 10**6} MB")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or encrypted Excel file; save it as xlsx or CSV")
    tables = []
    if workbook.is_workbook(content):
        for sheet, grid in workbook.sheets(content, name).items():
            tables += _tables([Row(*row) for row in enumerate(grid, 1)], name, sheet, not_headers)
    else:
        decoded = text.decode(content, name, encoding, ", or name its --encoding")
        decoded = re.sub(r"\r\n?", "\n", decoded).rstrip("\x1a")
        if decoded.count("\n") > MAX_LINES:
            raise InputError(f"{name} has more than the limit of {MAX_LINES:,} lines")
        separator = _separator(decoded[:_SAMPLE])
        tables = _tables(_split(decoded, separator), name, "", not_headers, spaced=separator == " ")
    if not tables:
        raise InputError(
            f"{name} holds no table: no row has two numbers separated by a comma, a semicolon, "
            "a tab or spaces"
        )
    return tables


def is_comment(row: Row) -> bool:
    """A line that starts with # or //, and not with a spreadsheet's #N/A."""
    first = row.cell(0)
    return bool(_COMMENT.match(first)) and not cells.is_missing(first)


def is_data(row: Row) -> bool:
    """Whether the row holds at least two numbers."""
    numbers = filter(None, map(cells.numeral, row.cells))
    return len(list(itertools.islice(numbers, 2))) == 2 and not is_comment(row)


def _split(decoded: str, separator: str) -> list[Row]:
    lines = decoded.split("\n")
    if separator == " ":
        found = (_SPACED_CELL.findall(line) for line in lines)
        return [Row(n, [cell.strip('"') for cell in row]) for n, row in enumerate(found, 1)]
    bare = [
        Row(n, [cell.strip().strip('"') for cell in line.split(separator)])
        for n, line in enumerate(lines, 1)
    ]
    if '"' not in decoded:
        return bare
    reader = csv.reader(io.StringIO(decoded), delimiter=separator, skipinitialspace=True)
    rows, done = [], 0
    try:
        for record in reader:
            if any(map(is_data, bare[done + 1 : reader.line_num - 1])) or (
                reader.line_num > done + 1 and is_data(bare[done]) and is_data(bare[done + 1])
            ):
                return bare  # a stray quote would have swallowed rows
            rows.append(Row(done + 1, [cell.strip() for cell in record]))
            done = reader.line_num
    except csv.Error:
        return bare
    return rows


def _separator(sample: str) -> str:
    def score(separator: str) -> float:
        rows = filter(is_data, _split(sample, separator))
        filled = ([cell for cell in row.cells[:MAX_COLUMNS] if cell] for row in rows)
        return sum(sum(bool(cells.numeral(c)) for c in row) / max(len(row), 1) for row in filled)

    scores = {separator: score(separator) for separator in "\t;|, "}
    # Commas and spaces also occur inside cells, so the others win when they come close.
    scores.update({separator: 2 * scores[separator] for separator in "\t;|"})
    return max(scores, key=scores.__getitem__)


def _tables(
    rows: list[Row], name: str, sheet: str, not_headers: Collection[int], spaced: bool = False
) -> list[Table]:
    found: list[tuple[str, list[str], list[Row], int | None]] = []
    gap: list[Row] = []
    for row in rows:
        if any(row.cells[MAX_COLUMNS:]):
            raise InputError(f"{name}, line {row.line}: more than {MAX_COLUMNS:,} columns")
        if not is_data(row):
            gap += [row] if any(row.cells) else []
            continue
        start, end, headings = _header(
            gap, not_headers, first=not found, width=len(row.cells) * spaced
        )
        if headings or not found:
            above = [cell for cell in gap[start - 1].cells if cell] if start else []
            titled = len(above) == 1 and not is_comment(gap[start - 1])
            if found:
                found[-1][2].extend(gap[: start - titled])
            title = ": ".join(filter(None, [sheet, above[0] if titled else ""]))
            found.append((title, headings, [], gap[start].line if headings else None))
        found[-1][2].extend([*gap[end:], row])
        gap = []
    if found:
        found[-1][2].extend(gap)
    tables = []
    for title, headings, body, line in found:
        width = max(len(row.cells) for row in body if is_data(row))
        padded = (*headings, *[""] * (width - len(headings)))
        tables.append(Table(title, padded, tuple(body), line, spaced))
    return tables


def _header(
    gap: list[Row], not_headers: Collection[int], first: bool, width: int
) -> tuple[int, int, list[str]]:
    """Where the header lies among the lines before a row of numbers, and its headings."""

    def wordy(row: Row) -> bool:
        words = [cell for cell in row.cells if not cells.is_missing(cell)]
        return (
            len(words) >= 2 and not any(map(cells.numeral, words)) and row.line not in not_headers
        )

    def units(row: Row) -> bool:
        return all(map(cells.is_unit, row.cells))

    candidates = [i for i, row in enumerate(gap) if wordy(row) and not is_comment(row)]
    if not candidates and first and gap and wordy(gap[-1]):  # as NumPy writes it: "# pH theta"
        bare = [_COMMENT.sub("", gap[-1].cells[0], count=1).strip(), *gap[-1].cells[1:]]
        gap = [*gap[:-1], Row(gap[-1].line, bare[1:] if width and not bare[0] else bare)]
        candidates = [len(gap) - 1]
    if not candidates:
        return 0, 0, []
    start = candidates[-1]
    if units(gap[start]) and start - 1 in candidates:
        start -= 1
    headings, end = gap[start].cells, start + 1
    if end < len(gap) and units(gap[end]):
        if width and len(gap[end].cells) != width:  # no telling which unit is whose
            return start, end + 1, [""] * width
        pairs = itertools.zip_longest(headings, gap[end].cells, fillvalue="")
        headings = [f"{a} [{b.strip('()[]')}]" if b.strip("()[]-") else a for a, b in pairs]
        end += 1
    if width and len(headings) != width:  # headings that hold spaces cannot be told apart
        return (start, end, [""] * width) if first else (0, 0, [])
    return start, end, [" ".join(heading.split()) for heading in headings]
