"""Files of sequences: text, packed by gzip or not, and workbooks."""

import csv
import gzip
import io
import zlib
from collections.abc import Mapping
from typing import Any

from polyion.errors import InputError, named, unknown, warn
from polyion.files import workbook
from polyion.files.cells import Stored, Worksheet
from polyion.files.text import FilePath, as_text, read_bytes
from polyion.model.chain import Chain
from polyion.model.system import System
from polyion.notation import tables
from polyion.notation.sequence_formats import Records

MAX_BYTES = 200_000_000  # a million peptides under UniProt's headers
_GZIP = b"\x1f\x8b"


def read_peptides(
    path: FilePath,
    *,
    sequence_column: str | int | None = None,
    define: Mapping[str, str] | None = None,
    **settings: Any,
) -> list[System]:
    """Read a file of sequences as a list of named peptides, for `titrate` or `isoelectric_point`.

    It may be FASTA, a list, a table, mzTab or a workbook. A record that cannot be read is left out
    with a `ModelWarning`, and it is an error if none can.

    Args:
        sequence_column: A table's column, by its heading or its number from 1. In a workbook,
            `"Sheet2!3"` names the sheet too.
        define: What words and marks in the sequences mean, as in `Chain.peptide`.
        settings: Further arguments of `Chain.peptide`, such as `pK_set`.
    """
    shared = {name: value for name, value in settings.items() if name != "pK"}
    Chain.peptide("G", **shared)  # so that no record is blamed for a wrong setting
    systems, faults = [], []
    for record in read_records(path, sequence_column, define):
        try:
            systems.append(System(Chain.peptide(record.peptide(), **settings), name=record.name))
        except InputError as error:
            faults.append(error.with_traceback(None))
    if not systems:
        raise faults[0]
    for fault in faults:
        warn(f"{fault}. The record is left out", fault.code, fault.setting)
    return systems


def read_records(
    path: FilePath, column: str | int | None = None, define: Mapping[str, str] | None = None
) -> Records:
    """Read a file's records. None is read as a peptide yet, so a bad one stops nothing."""
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(_GZIP):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
                content = file.read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is a damaged gzip file: {error}", "damaged-file") from None
        if len(content) > MAX_BYTES:
            raise InputError(
                f"{path} unpacks to more than the limit of {MAX_BYTES // 10**6} MB", "too-large"
            )
    if content.startswith(workbook.SIGNATURES):
        text, column = _sheet(workbook.read_sheets(content, str(path), {}), column)
        return Records(text, column, define, may_wrap=False)
    text = as_text(content, str(path))
    del content  # or a large file would be held twice
    return Records(text, column, define)


def _sheet(sheets: list[Worksheet], column: str | int | None) -> tuple[str, str | int | None]:
    """Return the text of the sheet with the peptides, and the column without the sheet's name."""
    texts = {sheet.name: text for sheet in sheets if (text := _as_table(sheet)).strip()}
    title, mark, rest = str(column).rpartition("!")
    if mark:
        if title not in texts:
            raise unknown("sheet", title, texts, "sequence_column")
        column = rest or None
    elif not texts:
        return "", None
    else:
        # A sheet that has the stated heading comes first, and then one with a usual heading.
        wanted = "" if column is None or str(column).isdigit() else str(column).lower()
        title = max(
            texts,
            key=lambda name: (
                wanted in texts[name].lower(),
                bool(tables.with_heading(texts[name])),
            ),
        )
        if others := [name for name in texts if name != title]:
            example = named("sequence_column", f"{others[0]}!{column or ''}")
            warn(
                f"the sheet {title!r} is read, and not {', '.join(map(repr, others[:10]))}; to "
                f"choose a sheet, give {example}",
                "unread-sheet",
                "sequence_column",
            )
    (sheet,) = (sheet for sheet in sheets if sheet.name == title)
    if hidden := sum(row.hidden and any(row.cells) for row in sheet.rows):
        warn(f"the hidden rows of the sheet {title!r} are read too: {hidden:,}", "hidden-rows")
    filled = {k for row in sheet.rows for k, cell in enumerate(row.cells) if cell}
    if len(filled) == 1 and column is None:  # a list, or FASTA that was pasted into a column
        return "\n".join(row.cell(min(filled)) for row in sheet.rows), None
    return texts[title], column


def _as_table(sheet: Worksheet) -> str:
    """Write a sheet as text with tabs. A whole number loses the .0 that it is stored with."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [cell.removesuffix(".0") if isinstance(cell, Stored) else cell for cell in row.cells]
        for row in sheet.rows
    )
    return text.getvalue()
