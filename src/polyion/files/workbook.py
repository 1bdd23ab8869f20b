"""The cells of an xlsx, xls or ods workbook, read only after its true size is known.

Calamine reads the values. It tells neither the size beforehand nor the hidden rows, so an outline
of the workbook is read first.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple
from xml.etree import ElementTree

from polyion.errors import InputError
from polyion.files.cells import MAX_COLUMNS, TableRow, Worksheet, as_text, numeral, with_skipped
from polyion.files.skipped_lines import EVERY_SHEET

MAX_UNPACKED = 50_000_000  # bytes
MAX_CELLS = 2_000_000  # from A1 to each sheet's last cell, since a sheet is loaded as a rectangle

_ZIP = b"PK\x03\x04"  # xlsx and ods
_COMPOUND = b"\xd0\xcf\x11\xe0"  # xls, and any workbook with a password
# A workbook is known by its content, since instruments often save text as .xls.
SIGNATURES = (_ZIP, _COMPOUND)

_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,7})(\d{1,12})["']""")
_FILLED = re.compile(rb"<(?:\w+:)?c(\s[^<>]*[^/<>])>")
_ROW_OF_BARE_CELLS = re.compile(rb"<(?:\w+:)?row(\s[^<>]*[^/<>])>(?=\s*<(?:\w+:)?c>)")
_ROW = re.compile(rb"<(?:\w+:)?row(\s[^<>]*)?>")
_HIDDEN = re.compile(rb"""\shidden\s*=\s*["'](1|true)["']""")
_MERGED = re.compile(
    rb"""<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']"""
)

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_MOST_ROWS = 2**20  # that a spreadsheet has


class Merge(NamedTuple):
    """A merged cell. Only its first column has a value."""

    column: int  # from 0
    lines: range  # from 1


class Outline(NamedTuple):
    """A workbook without its values."""

    cells: int  # in the rectangles from A1 to each sheet's last value
    hidden_rows: dict[str, set[int]]  # from 1, by the sheet's name
    merges: dict[str, list[Merge]]


def read_sheets(content: bytes, name: str, skipped: Mapping[str, set[int]]) -> list[Worksheet]:
    """Return each sheet's rows from A1, with numbers in full precision."""
    try:
        outline = _outline(content, name)
        if outline.cells > MAX_CELLS:
            raise InputError(
                f"the sheets of {name} span {outline.cells:,} cells; the limit is {MAX_CELLS:,}. "
                "Delete stray cells far from the table",
                "too-large",
            )
        return _sheets(content, outline, skipped)
    except (InputError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage shows as any error, and a panic in Rust is no Exception
        if content.startswith(_COMPOUND):
            raise InputError(
                f"{name} is an old or encrypted Excel file that cannot be read ({error}); save it "
                "as xlsx or CSV, without a password",
                "damaged-file",
            ) from None
        raise InputError(
            f"{name} is not a readable xlsx or ods workbook: {error}", "damaged-file"
        ) from None


def _outline(content: bytes, name: str) -> Outline:
    if content.startswith(_COMPOUND):
        return _outline_of_xls(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_UNPACKED // 10**6} MB", "too-large"
            )
        parts = {}
        for member in archive.infolist():
            with archive.open(member) as part:
                # A part that is longer than it declares fails its checksum here.
                parts[member.filename.replace("\\", "/").lower()] = part.read(member.file_size + 1)
    if any(path.endswith("workbook.xml") for path in parts):
        return _outline_of_xlsx(parts)
    if b"spreadsheet" in parts.get("mimetype", b""):
        return _outline_of_ods(parts["content.xml"])
    raise InputError(
        f"{name} is a zip archive but not an xlsx or ods workbook; save it as xlsx",
        "unsupported-format",
    )


def _sheets(content: bytes, outline: Outline, skipped: Mapping[str, set[int]]) -> list[Worksheet]:
    import python_calamine

    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    for about in book.sheets_metadata:
        title = about.name
        grid = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        hidden = outline.hidden_rows.get(title, ())
        rows = [
            TableRow.of(line, list(map(as_text, row)), hidden=line in hidden)
            for line, row in enumerate(grid, 1)
        ]
        _fill_down(rows, outline.merges.get(title, []))
        is_hidden = about.visible != python_calamine.SheetVisibleEnum.Visible
        lines = {*skipped.get(EVERY_SHEET, ()), *skipped.get(title, ())}
        sheets.append(Worksheet(title, with_skipped(rows, lines), hidden=is_hidden))
    return sheets


def _fill_down(rows: list[TableRow], merges: list[Merge]) -> None:
    """Give a merged cell's value to the rows of numbers that it spans, but not to a header's."""
    reached: dict[int, int] = {}  # by column; only a damaged file has merged cells that overlap
    for column, lines in sorted(merges, key=lambda merge: merge.lines.start):
        if column >= MAX_COLUMNS or not reached.get(column, 0) < lines.start <= len(rows):
            continue
        reached[column] = lines.stop - 1
        value = rows[lines.start - 1].cell(column)
        for row in rows[lines.start : lines.stop - 1] if value else ():
            if row.numbers and not row.cell(column):
                row.cells[column] = value
                numbers = sorted({*row.numbers, column}) if numeral(value) else row.numbers
                merged = (*row.merged, column)
                rows[row.line - 1] = replace(row, numbers=tuple(numbers), merged=merged)


def _outline_of_xlsx(parts: dict[str, bytes]) -> Outline:
    """Outline an xlsx workbook from the archive's parts, given by their paths in lower case."""
    hidden, merges = {}, {}
    for title, path in _paths(parts).items():
        xml = parts.get(path, b"")
        hidden[title] = _hidden_in_xlsx(xml)
        merges[title] = [
            Merge(_column_number(letters) - 1, range(int(top), int(bottom) + 1))
            for letters, top, bottom in _MERGED.findall(xml)
        ]
    return Outline(sum(map(_area_of_xlsx, parts.values())), hidden, merges)


def _column_number(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))))


def _paths(parts: dict[str, bytes]) -> dict[str, str]:
    """Find the part of the archive that holds each sheet."""
    book = next(path for path in parts if path.endswith("workbook.xml"))
    folder, file = posixpath.split(book)
    links = ElementTree.fromstring(parts[posixpath.join(folder, "_rels", f"{file}.rels")])
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    paths = {}
    for sheet in ElementTree.fromstring(parts[book]).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.normpath(posixpath.join(folder, targets.get(link, "")))
        paths[sheet.get("name", "")] = path.lstrip("/")
    return paths


def _hidden_in_xlsx(xml: bytes) -> set[int]:
    hidden = set()
    line = 0
    for attributes in _ROW.findall(xml):
        address = _ADDRESS.search(attributes)
        line = int(address[2]) if address else line + 1
        if _HIDDEN.search(attributes):
            hidden.add(line)
    return hidden


def _area_of_xlsx(xml: bytes) -> int:
    height, last = 0, b""
    for attributes in _FILLED.findall(xml) + _ROW_OF_BARE_CELLS.findall(xml):
        if address := _ADDRESS.search(attributes):
            height = max(height, int(address[2]))
            last = max(last, address[1].upper(), key=lambda letters: (len(letters), letters))
    return height * max(_column_number(last), 1)


def _outline_of_ods(xml: bytes) -> Outline:
    """Outline an ods workbook. One element may stand for any number of rows, cells or spaces."""
    cells = 0
    hidden: dict[str, set[int]] = {}
    merges: dict[str, list[Merge]] = {}
    rows: list[_OdsRows] = []
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TEXT}s":
            cells += _repeats(element, f"{_TEXT}c")
        elif element.tag == f"{_TABLE}table-row":
            rows.append(_ods_rows(element, first=rows[-1].lines.stop if rows else 1))
            element.clear()
        elif element.tag == f"{_TABLE}table":
            filled = [row for row in rows if row.width]
            if filled:
                cells += (filled[-1].lines.stop - 1) * max(row.width for row in filled)
            title = element.get(f"{_TABLE}name", "")
            hidden[title] = _hidden_in_ods(filled)
            merges[title] = [merge for row in filled for merge in row.merges]
            rows = []
    return Outline(cells, hidden, merges)


class _OdsRows(NamedTuple):
    """Consecutive rows of an ods sheet that one element stands for."""

    lines: range
    width: int  # up to the last value
    hidden: bool
    merges: list[Merge]  # that start here


def _ods_rows(element: ElementTree.Element, first: int) -> _OdsRows:
    column = width = 0
    merges = []
    for cell in element:
        if (spanned := _repeats(cell, f"{_TABLE}number-rows-spanned")) > 1:
            merges.append(Merge(column, range(first, first + spanned)))
        column += _repeats(cell, f"{_TABLE}number-columns-repeated")
        if len(cell) or cell.get(_VALUE_TYPE) or cell.get(f"{_TABLE}formula"):
            width = column
    lines = range(first, first + _repeats(element, f"{_TABLE}number-rows-repeated"))
    is_hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
    return _OdsRows(lines, width, is_hidden, merges)


def _repeats(element: ElementTree.Element, attribute: str) -> int:
    return max(int(element.get(attribute, "1")), 0)


def _hidden_in_ods(rows: list[_OdsRows]) -> set[int]:
    hidden = (row.lines for row in rows if row.hidden and row.lines.stop <= _MOST_ROWS + 1)
    return {line for lines in hidden for line in lines}


def _outline_of_xls(content: bytes) -> Outline:
    """Outline an xls workbook with xlrd, which keeps each row only as long as it is."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    cells = 0
    hidden, merges = {}, {}
    for number in range(book.nsheets):
        sheet = book.sheet_by_index(number)
        hidden[sheet.name] = {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden}
        merges[sheet.name] = [
            Merge(left, range(top + 1, bottom + 1)) for top, bottom, left, _ in sheet.merged_cells
        ]
        height = width = 0
        for row in range(sheet.nrows):
            for column, value in enumerate(sheet.row_values(row)):
                if value != "":
                    height, width = row + 1, max(width, column + 1)
        cells += height * width
        book.unload_sheet(number)
    return Outline(cells, hidden, merges)
