"""The lines that a user leaves out."""

import openpyxl
import pytest
from messages import refused

from polyion.files.skipped_lines import lines_by_sheet


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ([3, 5.0], {"": {3, 5}}),
        ("'Run 1'!7", {"Run 1": {7}, "": set()}),
        ("7 9,11", {"": {7, 9, 11}}),
        ("1:7:3, 9 - 11,20–21", {"": {1, 4, 7, 9, 10, 11, 20, 21}}),
        ("Run 1!7; pH 3-5; b!9-10; 2", {"Run 1": {7}, "pH 3-5; b": {9, 10}, "": {2}}),
    ],
)
def test_the_spellings(stated, expected):
    assert lines_by_sheet(stated) == expected


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("9-7", "bad-range"),
        ("1:2:3:4", "bad-range"),
        ("2; Run!7", "bad-range"),
        ("-3", "out-of-range"),
        ("1:9:0", "out-of-range"),
        ("2.5", "out-of-range"),
        ("1-3-5", "not-a-number"),
        ("10-30-50", "not-a-number"),
        ("seven", "not-a-number"),
        ("1-999999999", "too-large"),
    ],
)
def test_a_slip_is_refused(text, code):
    with refused(code, "skip_lines"):
        lines_by_sheet(text)


def test_the_advice_for_a_workbook_spares_its_other_sheets(command, tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title in ("Run 1", "Run 2"):
        sheet = book.create_sheet(title)
        sheet.append(["pH", "theta"])
        for pH in (3 + step / 2 for step in range(16)):
            sheet.append([pH, 1 / (1 + 10 ** (pH - 6.5)) + 0.001 * (pH < 6)])
    book["Run 1"]["B9"] = "oops"
    book.save(tmp_path / "two.xlsx")
    fit = "fit two.xlsx --run all --kind base --model ideal --length 1"
    advice = command(fit).err.strip().partition("leave the row out with ")[2]
    assert "31 rows" in command(f"{fit} {advice}").err
