"""Find the tables in a file as labs save it, each by the header above its numbers.

Cells stay text, and rows keep their line numbers.
"""

import itertools
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from polyion.errors import InputError, named
from polyion.files import cells, text, workbook
from polyion.files.cells import (
    COMMENT,
    MAX_COLUMNS,
    TableRow,
    Worksheet,
    is_comment,
    is_data,
    usual_rows,
)
from polyion.files.skipped_lines import EVERY_SHEET, MAX_LINES, lines_by_sheet

_ROWS_AHEAD = 200  # that show where the columns under a header are

# The quantity that a heading names; empty if it names none.
Vocabulary = Callable[[str], str]

_PHRASE = re.compile(r"\S+(?: \S+)*")
_PROSE = re.compile(r"\b(vs|versus|against|and|with|as|for|by|titration|curve|data)\b", re.I)
_NEVER_FIRST = re.compile(r"of|in|added|value|[mµμu]l|cm[3³]|[(\[].*", re.I)
_MOST_WORDS = 14  # beyond that there are too many ways to group them
_MOST_LINES = 4  # of words, that are tried as the header
# A Metrohm PC/LIMS report names no columns, but the line above them names the mode.
_METROHM_MODE = re.compile(r"\$S Mode \d+ \d+ [DM]ET (pH|U)\b")
_METROHM_READING = {"pH": "pH", "U": "U [mV]"}


@dataclass(frozen=True)
class Table:
    """A header and every non-blank row below it, up to the next table's header."""

    title: str  # the sheet's name, and a lone line just above the header
    headings: tuple[str, ...]  # with their units; empty text where a column has none
    rows: tuple[TableRow, ...]
    header_line: int | None = None
    header_width: int = 0  # the cells in that line, empty ones too
    separator: str = ""  # empty if the cells were never one line of text
    hidden: bool = False  # its sheet is
    sheet: str = ""  # its name; empty for text
    captions: tuple[str, ...] = ()  # the cells of the line above the header, if it has several

    @property
    def place(self) -> str:
        """The table's lines and title, for messages."""
        return self.place_of(range(1, self.rows[-1].line + 1))

    def place_of(self, lines: range) -> str:
        """Name the table's rows of data among these lines, for messages."""
        filled = [row.line for row in self.rows if is_data(row) and row.line in lines]
        place = f"lines {filled[0]}–{filled[-1]}" + (f" of {self.title!r}" if self.title else "")
        return place + (" in a hidden sheet" if self.hidden else "")


@dataclass
class _Draft:
    """A table whose rows are still being gathered."""

    title: str = ""
    headings: list[str] = field(default_factory=list)
    header_line: int | None = None
    captions: tuple[str, ...] = ()
    rows: list[TableRow] = field(default_factory=list)

    def finished(self, sheet: Worksheet) -> Table:
        rows = self.rows
        if sheet.separator == " ":
            width = len(self.headings) or len(usual_rows(rows)[0].cells)
            full = [row for row in rows if is_data(row) and len(row.cells) == width]
            rows = cells.in_columns(rows, usual_rows(full))
        # One or two wide lines among many, such as a footer, add no column.
        widths = sorted(len(row.cells) for row in rows if is_data(row))
        width = widths[-3] if len(widths) > 6 else widths[-1]
        headings = self.headings + [""] * (width - len(self.headings))
        title = ": ".join(filter(None, [sheet.name, self.title]))
        return Table(
            title,
            tuple(headings),
            tuple(rows),
            self.header_line,
            len(self.headings),
            sheet.separator,
            sheet.hidden,
            sheet.name,
            self.captions,
        )


def read_tables(
    content: bytes,
    name: str,
    encoding: str | None = None,
    skipped: str | Collection[int] = (),
    quantity_of: Vocabulary = lambda heading: "",
) -> list[Table]:
    """Return every table of at least one row of numbers, in the order of the file.

    Args:
        content: The file.
        name: What messages call it.
        encoding: Of text, if the user names it.
        skipped: Lines that the user leaves out. They stay in the tables, but decide nothing.
        quantity_of: What a heading names. It tells a header from other lines of words.
    """
    if len(content) > text.MAX_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {text.MAX_BYTES // 10**6} MB", "too-large"
        )
    by_sheet = lines_by_sheet(skipped)
    if content.startswith(workbook.SIGNATURES):
        sheets = workbook.read_sheets(content, name, by_sheet)
    else:
        decoded = text.decode(content, name, encoding, f", or name its {named('encoding')}")
        decoded = re.sub(r"\r\n?", "\n", decoded).rstrip("\x1a")  # DOS ends a file with that mark
        if decoded.count("\n") > MAX_LINES:
            raise InputError(f"{name} has more than the limit of {MAX_LINES:,} lines", "too-large")
        sheets = [cells.read_sheet(decoded, by_sheet.get(EVERY_SHEET, ()))]
    for title in by_sheet.keys() - {EVERY_SHEET, *(sheet.name for sheet in sheets)}:
        fault = f"{name} has no sheet {title[:40]!r}, which {named('skip_lines')} names"
        raise InputError(fault, "unknown-name", "skip_lines")

    tables = []
    for sheet in sheets:
        for row in sheet.rows:
            if any(row.cells[MAX_COLUMNS:]):
                raise InputError(
                    f"{name}, line {row.line}: more than {MAX_COLUMNS:,} columns", "too-large"
                )
        tables += _tables(sheet, quantity_of)
    if not tables:
        raise InputError(
            f"{name} holds no table: no row has two numbers separated by a comma, a semicolon, "
            "a tab or spaces"
            + (f", but for those in {named('skip_lines')}" if any(by_sheet.values()) else ""),
            "no-table",
        )
    return tables


def _tables(sheet: Worksheet, quantity_of: Vocabulary) -> list[Table]:
    """Cut a sheet into tables. Each starts at a header, and takes the lines down to the next."""
    drafts: list[_Draft] = []
    for above, below in _words_and_numbers(sheet, quantity_of):
        header = None
        if above and below:
            search = _HeaderSearch(above, below[:_ROWS_AHEAD], sheet.separator, quantity_of)
            header = search.header(first=not drafts)
        if header:
            # Of the lines above a header, a last one with a single cell is the title.
            footer, title = above[: header.start], ""
            if footer and len(footer[-1].filled) == 1 and not is_comment(footer[-1]):
                title = footer.pop().filled[0]
            has_captions = footer and len(footer[-1].filled) > 1 and not is_comment(footer[-1])
            captions = tuple(footer[-1].cells) if has_captions else ()
            if drafts:
                drafts[-1].rows += footer
            drafts.append(_Draft(title, header.headings, above[header.start].line, captions))
            above = above[header.end :]
        elif below and not drafts:
            drafts.append(_Draft())
        if drafts:
            drafts[-1].rows += above + below
    return [draft.finished(sheet) for draft in drafts]


def _words_and_numbers(
    sheet: Worksheet, quantity_of: Vocabulary
) -> Iterator[tuple[list[TableRow], list[TableRow]]]:
    """Yield each stretch of lines that are no data, with the rows of data that follow it."""
    rows = [row for row in sheet.rows if row.filled or row.skipped]
    blank = TableRow.of(0, [])
    above: list[TableRow] = []
    below: list[TableRow] = []
    for before, row, after in zip([blank, *rows], rows, [*rows[1:], blank], strict=False):
        if is_data(row) and not _is_header_beside_results(row, before, after, quantity_of):
            below.append(row)
            continue
        if below:
            yield above, below
            above, below = [], []
        above.append(row)
    yield above, below


class Header(NamedTuple):
    """The headings, and which of the lines above the numbers they take up."""

    start: int
    end: int  # one past the last
    headings: list[str]  # with their units; empty text where a column has none


def _is_words(row: TableRow) -> bool:
    """Tell whether the row holds two words and no number."""
    if row.numbers or row.skipped:
        return False
    return sum(not cells.is_missing(cell) for cell in row.cells) >= 2


def _is_header_beside_results(
    row: TableRow, before: TableRow, after: TableRow, quantity_of: Vocabulary
) -> bool:
    """Tell whether a row with numbers in it also names two quantities, over the numbers below."""
    if row.skipped or is_comment(row) or not set(after.numbers) - set(row.numbers):
        return False
    if len(set(before.numbers) & set(row.numbers) & set(after.numbers)) >= 2:
        return False  # a table runs through this row, so the words head what is beside it
    # In "Volume, 25, pH, 7" each word has its number, and heads nothing.
    for start, end in itertools.pairwise((-1, *row.numbers, len(row.cells))):
        over_numbers = [row.cell(i) for i in after.numbers if start < i < end]
        if _count_quantities(over_numbers, quantity_of) >= 2:
            return True
    return False


def _count_quantities(headings: list[str], quantity_of: Vocabulary) -> int:
    return len(set(filter(None, map(quantity_of, headings))))


@dataclass(frozen=True)
class _HeaderSearch:
    """The lines between two rows of numbers, of which some may head the rows below."""

    above: list[TableRow]
    below: list[TableRow]  # rows of data, up to the next line that is none
    separator: str
    quantity_of: Vocabulary

    def header(self, first: bool) -> Header | None:
        """Find the likeliest header that names two quantities, or else the last line of words.

        `first` says that no table came before.
        """
        if known := self._metrohm():
            return known
        usual = self._usual_row()
        headers = list(self._possible(usual, first))
        for header in headers:
            over_numbers = [text for i, text in enumerate(header.headings) if i in usual.numbers]
            if _count_quantities(over_numbers, self.quantity_of) >= 2:
                return header
        if headers and (first or any(headers[0].headings)):
            return headers[0]
        return None

    def _metrohm(self) -> Header | None:
        mode = _METROHM_MODE.match(cells.plain(" ".join(self.above[-1].filled)))
        if not mode or self.below[0].cell(0) != "1":  # the points are numbered
            return None
        headings = ["Point", "Volume [mL]", _METROHM_READING[mode[1]]]
        width = len(self.below[0].cells)
        return Header(len(self.above) - 1, len(self.above), headings + [""] * (width - 3))

    def _usual_row(self) -> TableRow:
        """Return a row that shows where the columns are."""
        usual = min(usual_rows(self.below), key=lambda row: len(row.filled))  # without a remark
        if self.separator != " ":
            return usual
        # Most rows may lack a cell. One that has a number for each word of the header lacks none.
        words = {len(row.cells) for row in self.above[-2:] if not _is_units(row)}
        for count, row in enumerate(self.below[:-1]):  # the last may be a footer
            if row.line != self.below[0].line + count:
                break
            if len(usual.cells) < len(row.cells) == len(row.numbers) and len(row.cells) in words:
                return row
        return usual

    def _possible(self, usual: TableRow, first: bool) -> Iterator[Header]:
        """Yield every way to read the last lines of words as a header, the likeliest first."""
        starts = [i for i, row in enumerate(self.above) if self._could_head(row, usual)]
        if not starts and first and _is_words(self.above[-1]) and is_comment(self.above[-1]):
            yield self._with_units(len(self.above) - 1, usual)
        for start in reversed(starts[-_MOST_LINES:]):
            if _is_units(self.above[start]) and start - 1 in starts:
                yield self._with_units(start - 1, usual)
            elif start + 1 in starts:
                yield self._in_two_lines(start, usual)
            yield self._with_units(start, usual)

    def _could_head(self, row: TableRow, usual: TableRow) -> bool:
        if is_comment(row):
            return False
        if row.numbers:
            return _is_header_beside_results(row, TableRow.of(0, []), usual, self.quantity_of)
        return _is_words(row) and any(row.cell(position) for position in usual.numbers)

    def _headings(self, row: TableRow, usual: TableRow) -> list[str] | None:
        if is_comment(row) and row.text:  # as NumPy writes a header: "# pH theta"
            blanked = COMMENT.sub(lambda mark: " " * len(mark[0]), row.text, 1)
            row = cells.split_at_spaces(row.line, blanked)
        elif is_comment(row):
            first = COMMENT.sub("", row.cells[0], count=1).strip()
            row = TableRow.of(row.line, [first, *row.cells[1:]])
        if self.separator == " ":
            return _headings_over(row, usual, self.quantity_of)
        if self.separator == "\t":
            return _past_extra_tabs(row, usual)
        return row.cells

    def _with_units(self, start: int, usual: TableRow) -> Header:
        """Read a line and the units below it as a header. Vernier puts symbols between them."""
        end = start + 1
        while end < min(len(self.above), start + 3) and _is_units(self.above[end]):
            end += 1
        headings = self._headings(self.above[start], usual)
        units: list[str] | None = []
        if end > start + 1:
            row = self.above[end - 1]
            units = _units_over(row, usual) if self.separator == " " else row.cells
        if headings is None or units is None:
            return Header(start, end, [""] * len(usual.cells))
        bracketed = [f"[{unit.strip('()[]')}]" if unit.strip("()[]-") else "" for unit in units]
        return Header(start, end, _joined(headings, bracketed))

    def _in_two_lines(self, start: int, usual: TableRow) -> Header:
        upper = self._headings(self.above[start], usual) or []
        lower = self._with_units(start + 1, usual)
        return Header(start, lower.end, _joined(upper, lower.headings))


def _is_units(row: TableRow) -> bool:
    return not row.skipped and all(map(cells.is_unit, row.cells))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    pairs = itertools.zip_longest(upper, lower, fillvalue="")
    return [" ".join(f"{above} {below}".split()) for above, below in pairs]


def _past_extra_tabs(header: TableRow, usual: TableRow) -> list[str]:
    """Move headings over their numbers, where tabs were typed to line the columns up."""
    filled = [position for position, cell in enumerate(usual.cells) if cell]
    doubled = "" in header.cells[1:-1] or "" in usual.cells[1:-1]
    if not doubled or len(filled) != len(header.filled) or len(header.cells) == len(usual.cells):
        return header.cells
    headings = [""] * len(usual.cells)
    for position, heading in zip(filled, header.filled, strict=True):
        headings[position] = heading
    return headings


def _headings_over(header: TableRow, below: TableRow, quantity_of: Vocabulary) -> list[str] | None:
    """Find a heading for each cell of a row split at spaces, or None if that is ambiguous."""
    widths = (len(below.cells), below.numbers[-1] + 1)  # with and without a remark at the end
    phrases = _PHRASE.findall(header.text)
    aligned = _aligned(header, below, _PHRASE)
    if aligned and all(aligned[position] for position in below.numbers):
        return aligned
    if len(header.cells) in widths:
        return header.cells
    if len(phrases) in widths:
        return phrases
    if _PROSE.search(header.text):  # "pH against volume" says nothing of their order
        return None
    return _grouped(header.cells, widths[1], quantity_of)


def _units_over(units: TableRow, below: TableRow) -> list[str] | None:
    """Find a unit for each cell of a row split at spaces, where some columns have none."""
    if len(units.cells) in (len(below.cells), below.numbers[-1] + 1):
        return units.cells
    aligned = _aligned(units, below, cells.SPACED_CELL)
    if aligned and len(list(filter(None, aligned))) == len(units.cells):
        return aligned
    return None


def _aligned(header: TableRow, below: TableRow, heading: re.Pattern[str]) -> list[str] | None:
    """List what stands over each cell of a padded table, or None if headings straddle cells."""
    if not cells.PADDING.search(below.text):
        return None
    spans = [cell.span() for cell in cells.SPACED_CELL.finditer(below.text)]
    headings = [""] * len(spans)
    for words in heading.finditer(header.text):
        under = [
            i for i, (low, high) in enumerate(spans) if low < words.end() and words.start() < high
        ]
        if len(under) > 1 or any(headings[i] for i in under):
            return None
        if under:
            headings[under[0]] = words[0]
    return headings


def _grouped(words: list[str], width: int, quantity_of: Vocabulary) -> list[str] | None:
    """Group the words into `width` headings, if every way to do so puts the quantities alike."""
    if not width < len(words) <= _MOST_WORDS:
        return None
    may_start = [i for i in range(1, len(words)) if not _NEVER_FIRST.fullmatch(words[i])]
    meanings = {}
    for cuts in itertools.combinations(may_start, width - 1):
        groups = [words[start:end] for start, end in itertools.pairwise((0, *cuts, len(words)))]
        named = [frozenset(filter(None, map(quantity_of, group))) for group in groups]
        if max(map(len, named)) <= 1:
            meanings[tuple(named)] = [" ".join(group) for group in groups]
    if len(meanings) != 1:
        return None
    ((named_once, headings),) = meanings.items()
    return headings if sum(map(bool, named_once)) >= 2 else None
